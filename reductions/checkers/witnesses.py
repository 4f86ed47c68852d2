"""Witnesses against `sound` and `coincide`, confirmed by the rule and by the objective itself."""

import random
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from _compcheck.deadlines import Deadline
from compensation.dynamics import better_response_dynamics
from compensation.dynamics.walkers import start_walk
from oracles.coalitions import Coalition
from reductions.builds.construction import Construction
from reductions.builds.projection import Projection
from reductions.problems.landscape import FeasibleSolution
from reductions.problems.quadratic import QuadraticLandscape
from reductions.witness import Witness, WitnessKind

# Asking the rule about every agent takes a time that grows with the square of the game.
_MOST_AGENTS_ASKED = 64
_CYCLE_STEPS = 10_000
_CLIMBS = 8


def unsound_at(
    construction: Construction, equilibrium: Coalition, deadline: Deadline
) -> Witness | None:
    """Return a witness if this equilibrium maps to a solution that a move improves."""
    landscape, solution = construction.landscape, construction.decode(equilibrium)
    if (better := landscape.better_neighbour(solution)) is None:
        return None
    before, after = landscape.objective(solution), landscape.objective(better)
    gain = Fraction(landscape.gain(solution, better))
    if abs(after - before) != gain or first_deviator(construction, equilibrium) is not None:
        raise AssertionError("the slow path does not confirm an unsound equilibrium")
    move: dict[str, Any] = {}
    if (element := landscape.flipped(solution, better)) is not None:
        is_small = construction.game.n <= _MOST_AGENTS_ASKED
        projection = construction.projection(deadline) if is_small else None
        move["vertex"] = landscape.name(element)
        if projection := projection or construction.known_projection:
            move |= _terms(construction, equilibrium, projection.agents[element])
    return Witness(
        kind=WitnessKind.EXTRA_EQUILIBRIUM,
        coalition=equilibrium,
        cut=landscape.names(solution),
        flip_gain=gain,
        solution=landscape.show(solution),
        objective=before,
        neighbour=landscape.show(better),
        neighbour_objective=after,
        **move,
    )


def confirmed_unsound(
    construction: Construction, equilibrium: Coalition, deadline: Deadline
) -> Witness:
    """Return the witness at an equilibrium that a checker says is unsound."""
    if (witness := unsound_at(construction, equilibrium, deadline)) is None:
        raise AssertionError("the objective does not confirm that a move improves")
    return witness


def unreached(
    construction: Construction, optimum: FeasibleSolution, nearest: Coalition | None = None
) -> Witness:
    """Return the witness for a local optimum that a checker found no equilibrium to map to.

    `nearest` is the one coalition that could have, if there is just one.
    """
    landscape = construction.landscape
    mover = None if nearest is None else first_deviator(construction, nearest)
    if landscape.better_neighbour(optimum) is not None or (nearest is not None and mover is None):
        raise AssertionError("the slow path does not confirm an unreached local optimum")
    return Witness(
        kind=WitnessKind.MISSING_EQUILIBRIUM,
        coalition=nearest,
        cut=landscape.names(optimum),
        solution=landscape.show(optimum),
        objective=landscape.objective(optimum),
        **({} if nearest is None else _terms(construction, nearest, mover)),
    )


def unreached_by_climbing(
    construction: Construction,
    landscape: QuadraticLandscape,
    projection: Projection,
    fixed: Mapping[int, bool],
    deadline: Deadline,
) -> Witness | None:
    """Try a few local optima. The elements and the `fixed` agents must make up the whole game."""
    rng = random.Random(0)
    for _ in range(_CLIMBS):
        start = frozenset(j for j in range(landscape.size) if rng.getrandbits(1))
        if (optimum := landscape.climb(start, deadline)) is not None:
            coalition = projection.members_for(optimum) | {a for a in fixed if fixed[a]}
            if first_deviator(construction, coalition) is not None:
                return unreached(construction, optimum, coalition)
    return None


def without_equilibrium(construction: Construction, deadline: Deadline) -> Witness:
    """Return a cycle of better responses, in a game that a checker found to have no equilibrium."""
    walk = better_response_dynamics(construction.game, max_steps=_CYCLE_STEPS, deadline=deadline)
    if walk.converged:
        raise AssertionError("better responses reach an equilibrium that a checker missed")
    return Witness(kind=WitnessKind.NO_EQUILIBRIUM, coalition=walk.end, cycle=walk.cycle)


def first_deviator(construction: Construction, coalition: Coalition) -> int | None:
    """Return an agent with a better response: by the rule itself, unless the game is large."""
    game = construction.game
    if game.n <= _MOST_AGENTS_ASKED:
        deviation = game.deviation(coalition)
        return None if deviation is None else deviation.agent
    if construction.quadratic is not None and construction.quadratic.is_surely_non_negative():
        return start_walk(construction.fast_game, coalition).first_deviator()
    utilities = (construction.entry_utility(agent, coalition) for agent in range(game.n))
    return next((i for i, u in enumerate(utilities) if u and (u > 0) != (i in coalition)), None)


def _terms(construction: Construction, coalition: Coalition, agent: int | None) -> dict[str, Any]:
    if agent is None:
        return {}
    cost = construction.game.costs[agent]
    payment = construction.entry_utility(agent, coalition) + cost
    return {"agent": agent, "inside": agent in coalition, "payment": payment, "cost": cost}
