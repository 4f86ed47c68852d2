"""Decides whether all costs leave a pure equilibrium: by a potential, or pattern by pattern."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache, partial
from itertools import permutations, product
from typing import NamedTuple

from _compcheck.solvers.sat import Formula, SatSolver
from _compcheck.solvers.smt import Constraint, Undecided
from _compcheck.text import show_set
from compensation.game import Ties
from lowerbounds.symbolic.algebra.domain import PossibleCounterexample, SymbolicValuation
from lowerbounds.symbolic.algebra.numbers import Real, compare, quotient
from lowerbounds.symbolic.algebra.polynomials import Condition, all_of, any_of
from lowerbounds.symbolic.tracing.traces import Piece, Traces
from oracles.classes import ValuationClass
from oracles.coalitions import Coalition, all_coalitions, mask_of

MAX_PATTERN_AGENTS = 4

_MOST_PATTERNS = 400
_QUICK_SECONDS = 0.5
_NOTHING = Fraction(0)

# How much a coalition gains by one of its members, piece by piece.
_Step = Callable[[int, Coalition], list[tuple[list[Condition], Real]]]


def prove_by_potential(traces: Traces, ties: Ties) -> str | None:
    """Find a potential whose steps each agent's payments follow, in order. Return the method.

    An agent on a cycle of better responses is paid more wherever it joins than wherever it leaves.
    Its steps are then larger there too, so the potential would rise all the way round.
    """
    v = traces.domain.v
    is_monotone = v.valuation_class is not ValuationClass.NON_MONOTONE
    if ties is Ties.PRINCIPAL and not is_monotone:
        return None
    for method, step in _potentials(v, is_monotone):
        with suppress(PossibleCounterexample, Undecided):
            _require_order(traces, step)
            return method
    return None


def _potentials(v: SymbolicValuation, is_monotone: bool) -> Iterator[tuple[str, _Step]]:
    def alone(S: Coalition) -> Real:
        return sum((v.value(frozenset({agent})) for agent in S), _NOTHING)

    def shapley(S: Coalition) -> Real:
        return v.shapley_potential(mask_of(S))  # type: ignore[no-any-return]

    theorem = "the potential of Theorem 4.1"
    if is_monotone:
        yield theorem, partial(_relative_step, v.value)
    yield f"{theorem}, on the members' own values", partial(_relative_step, alone)
    yield f"{theorem}, on the number of members", partial(_relative_step, len)
    yield "the value as a potential", partial(_absolute_step, v.value)
    yield "the potential of Hart and Mas-Colell", partial(_absolute_step, shapley)


def _relative_step(
    phi: Callable[[Coalition], Real], agent: int, S: Coalition
) -> list[tuple[list[Condition], Real]]:
    """What `marginal` pays on φ, which must be monotone and not negative."""
    whole = phi(S)
    share = quotient(whole - phi(S - {agent}), whole)
    return [([compare(whole, ">", 0)], share), ([compare(whole, "<=", 0)], _NOTHING)]


def _absolute_step(
    phi: Callable[[Coalition], Real], agent: int, S: Coalition
) -> list[tuple[list[Condition], Real]]:
    return [([], phi(S) - phi(S - {agent}))]


def _require_order(traces: Traces, step: _Step) -> None:
    domain, shapes = traces.domain, set()
    for agent in range(domain.n):
        own = sorted((S for S in all_coalitions(domain.n) if agent in S), key=len)
        for done, (A, B) in enumerate(permutations(own, 2)):
            shape = (len(A), len(B), len(A & B)) if traces.is_symmetric else (agent, A, B)
            if shape in shapes:
                continue
            shapes.add(shape)
            domain.deadline.step(f"a potential with {domain.n}", done, len(own) ** 2)
            about = (
                f"agent {agent} paid more at {show_set(A)} than at {show_set(B)}, by a lesser step"
            )
            for high, low, (at_a, up), (at_b, down) in product(
                traces[A], traces[B], step(agent, A), step(agent, B)
            ):
                given = [*high.conditions, *low.conditions, *at_a, *at_b, compare(up, "<=", down)]
                domain.rule_out(given, [compare(high.pays(agent), ">", low.pays(agent))], about)


class _Move(NamedTuple):
    """An agent wants to be in, or out, when the others of the coalition are in."""

    agent: int
    coalition: Coalition
    joins: bool

    def renumbered(self, order: Sequence[int]) -> "_Move":
        return _Move(order[self.agent], frozenset(order[i] for i in self.coalition), self.joins)

    def __str__(self) -> str:
        return f"{self.agent} {'joins' if self.joins else 'leaves'} {show_set(self.coalition)}"


def prove_by_patterns(traces: Traces, max_cost: Fraction, ties: Ties) -> str:
    """Give each coalition a deviator in every way, and rule each way out. Return the method.

    Costs for a pattern exist exactly if each agent is paid more wherever it joins than wherever it
    leaves, so the costs drop out. SAT proposes the patterns that are left.
    """
    domain, n = traces.domain, traces.domain.n
    if n > MAX_PATTERN_AGENTS:
        raise Undecided(f"no potential was found, and {n} agents can deviate in too many ways")
    patterns, formula = _Patterns(traces, max_cost, ties), Formula()
    chosen = {
        S: [_Move(agent, S | {agent}, agent not in S) for agent in range(n)]
        for S in all_coalitions(n)
    }
    literal = {move: formula.new_variable() for moves in chosen.values() for move in moves}
    for moves in chosen.values():
        formula.add(literal[move] for move in moves)
    orders = list(permutations(range(n))) if traces.is_symmetric else [tuple(range(n))]
    for done in range(_MOST_PATTERNS):
        domain.deadline.step(f"patterns of deviations with {n}", done)
        with SatSolver(formula, domain.deadline) as solver:
            if (model := solver.solve()) is None:
                return "every pattern of deviations ruled out"
        pattern = [next(m for m in moves if literal[m] in model) for moves in chosen.values()]
        for impossible in patterns.impossible_parts(pattern):
            for order in orders:
                formula.add(-literal[move.renumbered(order)] for move in impossible)
    raise Undecided(f"more than {_MOST_PATTERNS} patterns of deviations are left")


class _Patterns:
    def __init__(self, traces: Traces, max_cost: Fraction, ties: Ties) -> None:
        self._traces, self._max_cost, self._ties = traces, max_cost, ties
        self._is_soon_ruled_out = cache(self._try_briefly)

    def impossible_parts(self, pattern: list[_Move]) -> list[tuple[_Move, ...]]:
        """Return small sets of these moves that no game has, or raise `PossibleCounterexample`."""
        pairs = _opposed(pattern)
        for parts in ([(move,) for move in pattern], pairs):
            if found := [part for part in parts if self._is_soon_ruled_out(part)]:
                return found
        kept = tuple(pattern)
        self._refute(kept, None)
        for move in sorted(pattern, key=lambda move: sum(move in pair for pair in pairs)):
            if self._is_soon_ruled_out(rest := tuple(other for other in kept if other != move)):
                kept = rest
        return [kept]

    def _try_briefly(self, moves: tuple[_Move, ...]) -> bool:
        with suppress(PossibleCounterexample, Undecided):
            self._refute(moves, _QUICK_SECONDS)
            return True
        return False

    def _refute(self, moves: Sequence[_Move], seconds: float | None) -> None:
        traces, domain = self._traces, self._traces.domain
        query = [traces.where(move.coalition, partial(self._has_a_cost, move)) for move in moves]
        for join, leave in _opposed(moves):
            query.append(traces.where(join.coalition, partial(self._is_above, join, leave)))
        everybody = domain.v.value(frozenset(range(domain.n)))
        for case in traces.normalised(query, everybody):
            domain.refute(case, "a game where " + ", ".join(map(str, moves)), seconds=seconds)

    def _has_a_cost(self, move: _Move, piece: Piece) -> Constraint:
        paid = piece.pays(move.agent)
        if move.joins:
            return self._exceeds(paid, _NOTHING, [move])
        return self._exceeds(self._max_cost * self._traces.domain.budget, paid, [move])

    def _is_above(self, join: _Move, leave: _Move, high: Piece) -> Constraint:
        def beside(low: Piece) -> Constraint:
            return self._exceeds(high.pays(join.agent), low.pays(join.agent), [join, leave])

        return self._traces.where(leave.coalition, beside)

    def _exceeds(self, high: Real, low: Real, moves: list[_Move]) -> Constraint:
        """Equality will do where each of the moves is also made on a tie."""
        if self._ties is Ties.PLAIN:
            return compare(high, ">", low).constraint()
        v = self._traces.domain.v
        on_a_tie = [
            compare(v.value(S), ">" if joins else "<", v.value(S - {agent}))
            for agent, S, joins in moves
        ]
        return any_of([compare(high, ">", low), all_of([compare(high, "==", low), *on_a_tie])])


def _opposed(moves: Sequence[_Move]) -> list[tuple[_Move, ...]]:
    """Return each joining with each leaving of the same agent."""
    return [(a, b) for a, b in product(moves, moves) if a.agent == b.agent and a.joins > b.joins]
