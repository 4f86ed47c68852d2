"""Lists equilibria and local optima one at a time by SAT, for graphs too big to enumerate."""

from collections.abc import Callable, Iterator

from _compcheck.deadlines import UNLIMITED, Deadline, accepts_watch
from _compcheck.errors import require_type
from _compcheck.solvers.sat import SatSolver
from compensation.dynamics import better_response_dynamics
from compensation.dynamics.walkers import start_walk
from oracles.coalitions import Coalition
from reductions.checkers.encoding.circuits import Circuit, GameEncoding, settled
from reductions.problems.maxcut import Side, climb, flip_gains, random_sides
from reductions.reduction import Reduction

_GUESSES_AN_ANSWER = 4
_WANTED = "a Reduction, such as `reduce_graph(graph)`"
_GUESS_STEPS_AN_AGENT = 50


@accepts_watch
def iter_local_optima(reduction: Reduction, *, deadline: Deadline = UNLIMITED) -> Iterator[Side]:
    """Yield every local optimum once, as vertex numbers, from an encoding of the graph alone.

    Parameters
    ----------
    reduction : Reduction
        The result of `reduce_graph`, of any size.
    deadline : Deadline, optional
        Raises `OutOfTime` when it passes.

    Yields
    ------
    frozenset of int
        One side of a cut. The other side is yielded too, at some point.

    Examples
    --------
    >>> import compcheck as cc
    >>> len(list(iter_local_optima(cc.reduce_graph(cc.torus_graph(3, 3)))))
    102
    """
    require_type(reduction, Reduction, _WANTED)
    graph, circuit = reduction.graph, Circuit(deadline)
    for vertex, row in enumerate(reduction.rows):
        deadline.step("encoding the local optima", vertex, graph.n)
        circuit.formula.add([settled(circuit, vertex, row, ties_inside=True)])
    starts = random_sides(graph)
    for side in _models(circuit, lambda: climb(graph, next(starts), deadline=deadline)):
        if max(flip_gains(graph, side), default=0) > 0:
            raise AssertionError("the graph does not confirm a SAT model as a local optimum")
        yield side


@accepts_watch
def iter_equilibria(reduction: Reduction, *, deadline: Deadline = UNLIMITED) -> Iterator[Coalition]:
    """Yield every pure equilibrium once, from an encoding of the game alone.

    Parameters
    ----------
    reduction : Reduction
        The result of `reduce_graph`, of any size. Its game must be quadratic under `marginal`.
    deadline : Deadline, optional
        Raises `OutOfTime` when it passes.

    Yields
    ------
    frozenset of int
        The agents who are in, the anchor among them.

    Examples
    --------
    >>> import compcheck as cc
    >>> reduction = cc.reduce_graph(cc.torus_graph(3, 3))
    >>> reduction.game.is_equilibrium(next(iter_equilibria(reduction)))
    True
    """
    require_type(reduction, Reduction, _WANTED)
    game, anchor = reduction.game, reduction.anchor
    encoding, probe = GameEncoding(game), Circuit(deadline)
    probe.formula.add([encoding.content(probe, anchor)])
    with SatSolver(probe.formula, deadline) as solver:
        # Once the anchor is known to be in, the other agents' circuits are far smaller.
        can_be_out = solver.solve([-probe.is_in(anchor)]) is not None
    circuit = Circuit(deadline, {} if can_be_out else {anchor: True})
    for agent in range(game.n):
        deadline.step("encoding the equilibria", agent, game.n)
        circuit.formula.add([encoding.content(circuit, agent)])
    starts, limit = random_sides(reduction.graph), _GUESS_STEPS_AN_AGENT * game.n

    def guess() -> Coalition:
        start = next(starts) | {anchor}
        return better_response_dynamics(game, start, max_steps=limit, deadline=deadline).end

    for coalition in _models(circuit, guess):
        if start_walk(game, coalition).first_deviator() is not None:
            raise AssertionError("the game does not confirm a SAT model as an equilibrium")
        yield coalition


def _models(
    circuit: Circuit, guess: Callable[[], frozenset[int] | None]
) -> Iterator[frozenset[int]]:
    """Yield each model once. Guesses by local search come first, as SAT alone is slow."""

    def literals(present: frozenset[int]) -> list[int]:
        return [x if agent in present else -x for agent, x in circuit.variables.items()]

    with SatSolver(circuit.formula, circuit.deadline) as solver:
        guesses_left = _GUESSES_AN_ANSWER
        while True:
            hint = guess() if guesses_left else None
            model = solver.solve([] if hint is None else literals(hint))
            if model is None and hint is None:
                return
            if model is None:
                guesses_left -= 1
                continue
            guesses_left = _GUESSES_AN_ANSWER if guesses_left else 0
            found = circuit.coalition(model)
            yield found
            circuit.formula.add(-literal for literal in literals(found))
