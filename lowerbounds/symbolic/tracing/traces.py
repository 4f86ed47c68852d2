"""A rule's payments on all the games of one size, path by path, each checked on real numbers."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple, NoReturn

from _compcheck.exact_float import ExactFloat
from _compcheck.running import mark
from _compcheck.running.failures import describe_failure
from _compcheck.solvers.smt import Constraint, Irrational
from _compcheck.text import show_set
from compensation.rules import PLAIN_RULES, Rule
from compensation.rules.payments import RuleError, ask_rule
from lowerbounds.symbolic.algebra.branching import (
    Unsupported,
    current_run,
    is_only_logged,
    unsupported,
)
from lowerbounds.symbolic.algebra.domain import (
    Domain,
    PossibleCounterexample,
    SymbolicValuation,
    value_name,
)
from lowerbounds.symbolic.algebra.numbers import (
    BUDGET,
    Real,
    Symbolic,
    compare,
    parts,
    renamed,
    value_at,
)
from lowerbounds.symbolic.algebra.polynomials import (
    Assignment,
    Condition,
    Polynomial,
    all_of,
    any_of,
)
from lowerbounds.symbolic.tracing.inspection import Inspection
from lowerbounds.symbolic.tracing.paths import Trace, explore
from lowerbounds.symbolic.tracing.set_order import refusing_unordered_sets
from oracles.coalitions import Coalition, all_coalitions, to_agent
from oracles.valuation import Valuation

# The smallest hash table has 8 places, so sets of the agents 0 to 7 have no collisions.
MOST_AGENTS_IN_ORDER = 8
_MOST_INNER_POINTS, _MOST_BOUNDARIES = 3, 6
_NOTHING, _ZERO = Fraction(0), frozenset({0})


class Piece(NamedTuple):
    """Wherever the conditions hold, these are the payments. An agent left out gets 0."""

    conditions: tuple[Condition, ...]
    payments: dict[int, Real]

    def pays(self, agent: int) -> Real:
        """Return the agent's payment."""
        return self.payments.get(agent, _NOTHING)


class Traces:
    """Indexed by coalition. Each gives pieces that divide the domain among them."""

    def __init__(self, rule: Rule, inspection: Inspection, domain: Domain) -> None:
        if domain.n > MOST_AGENTS_IN_ORDER and rule not in PLAIN_RULES:
            raise Unsupported(
                f"it may depend on the order in which a set is iterated, which is fixed only "
                f"up to {MOST_AGENTS_IN_ORDER} agents"
            )
        self._rule, self._inspection, self.domain = rule, inspection, domain
        self._shown = _ShownValuation(domain.v)
        self._pieces: dict[Coalition, list[Piece]] = {}

    def __getitem__(self, S: Coalition) -> list[Piece]:
        if S not in self._pieces:
            about = f"a branch that the rule never takes at S = {show_set(S)}"
            traces = explore(lambda point: self._run(S, point), self.domain, about)
            self._pieces[S] = [self._checked(S, trace) for trace in traces]
        return self._pieces[S]

    def complete(self) -> None:
        """Trace every coalition, or raise `PossibleCounterexample` where the rule crashes."""
        n = self.domain.n
        for done, S in enumerate(all_coalitions(n)):
            self.domain.deadline.step(f"the paths with {n}", done, 1 << n)
            self[S]

    def coalitions(self) -> list[Coalition]:
        """Return them all, or one of each size where the rule is seen to be symmetric."""
        if self.is_symmetric:
            return [frozenset(range(size)) for size in range(self.domain.n + 1)]
        return list(all_coalitions(self.domain.n))

    def normalised(
        self, query: Sequence[Constraint | Condition], *values: Real
    ) -> Iterator[list[Constraint | Condition]]:
        """Yield cases of a query that is free of units but for the rule's, in fewer unknowns.

        Where the traces allow it, the budget is 1, and so is the first of `values` that is not 0.
        """
        fixed = list(query)
        if self._scales_with_the_budget:
            fixed.append(compare(self.domain.budget, "==", 1))
        for value in values if self._ignores_the_unit_of_value else ():
            yield [*fixed, compare(value, "==", 1)]
            fixed.append(compare(value, "==", 0))
        yield fixed

    def where(self, S: Coalition, claim: Callable[[Piece], Constraint]) -> Constraint:
        """Return the constraint that the claim holds of the payments at S."""
        if len(pieces := self[S]) == 1:
            return claim(pieces[0])
        return any_of(all_of([*piece.conditions, claim(piece)]) for piece in pieces)

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether renumbering the agents renumbers the pieces. A swap and a rotation make all."""
        n = self.domain.n
        orders = [[*range(1, n), 0], [1, 0, *range(2, n)]] if n > 1 else []
        return all(self._follows(order, S) for order in orders for S in all_coalitions(n))

    @cached_property
    def _ignores_the_unit_of_value(self) -> bool:
        """Whether multiplying all values by one positive number changes no piece."""
        return self._scales_with(lambda name: name != BUDGET, 0)

    @cached_property
    def _scales_with_the_budget(self) -> bool:
        """Whether the payments are shares of the budget that do not depend on it."""
        return self._scales_with(lambda name: name == BUDGET, 1)

    def _run(self, S: Coalition, point: Assignment) -> dict[int, Real]:
        # On numbers first, where a rule that hangs can be stopped.
        self._on_numbers(S, point)
        with self._inspection.on_symbols():
            returned: Any = self._rule(self._shown, S, self.domain.budget)  # type: ignore[arg-type]
        n = self.domain.n
        if isinstance(returned, list | tuple) and len(returned) == n:
            returned = dict(enumerate(returned))
        if not isinstance(returned, Mapping):
            raise TypeError
        return {to_agent(agent, n): _exact(paid) for agent, paid in returned.items()}

    def _on_numbers(self, S: Coalition, point: Assignment) -> dict[int, Fraction]:
        v = self.domain.valuation_at(point)
        mark(0)
        try:
            return ask_rule(self._rule, v, S, point[BUDGET]).payments
        except RuleError:
            raise PossibleCounterexample(point) from None
        finally:
            mark()
            self._inspection.require_unchanged()

    def _checked(self, S: Coalition, trace: Trace[dict[int, Real]]) -> Piece:
        if trace.result is None:
            where = f"at S = {show_set(S)} it fails on symbols, and not on numbers"
            raise Unsupported(f"{where}: {describe_failure(trace.error or TypeError())}")
        piece = Piece(trace.conditions, trace.result)
        with refusing_unordered_sets(self._inspection.kept_sets()):
            paid = self._on_numbers(S, trace.point)
        _require_alike(S, piece, trace.point, paid)
        for point in self._further_points(trace.conditions):
            _require_alike(S, piece, point, self._on_numbers(S, point))
        return piece

    def _further_points(self, conditions: tuple[Condition, ...]) -> Iterator[Assignment]:
        yield from islice(self.domain.samples(conditions), _MOST_INNER_POINTS)
        closed = [one for one in conditions if 0 in one.signs and len(one.signs) > 1]
        for condition in closed[-_MOST_BOUNDARIES:]:
            # A boundary may have no rational point, and is then no game to check.
            with suppress(Irrational):
                if edge := self.domain.point([*conditions, condition._replace(signs=_ZERO)]):
                    yield edge

    def _follows(self, order: list[int], S: Coalition) -> bool:
        def image(agents: Iterable[int]) -> Coalition:
            return frozenset(order[agent] for agent in agents)

        self.domain.deadline.check()
        names = {name: value_name(image(T)) for name, T in self.domain.v.unknowns.items()}
        moved = {
            _key(
                (condition.renamed(names) for condition in piece.conditions),
                {order[agent]: renamed(paid, names) for agent, paid in piece.payments.items()},
            )
            for piece in self[S]
        }
        return moved == {_key(*piece) for piece in self[image(S)]}

    def _scales_with(self, is_scaled: Callable[[str], bool], power: int) -> bool:
        def degree(polynomial: Polynomial) -> float:
            found = {sum(map(is_scaled, monomial)) for monomial, _ in polynomial}
            return found.pop() if len(found) == 1 else math.nan

        for piece in (piece for S in all_coalitions(self.domain.n) for piece in self[S]):
            factors = (factor for one in piece.conditions for factor, _ in one.factors)
            if any(math.isnan(degree(factor)) for factor in factors):
                return False
            for scale, powers in map(parts, piece.payments.values()):
                if scale and sum(degree(factor) * own for factor, own in powers.items()) != power:
                    return False
        return True


@Valuation.register
class _ShownValuation:
    """What the rule gets as `v`: only that which every kind of valuation offers alike."""

    def __init__(self, v: SymbolicValuation) -> None:
        self.n, self.__v = v.n, v

    def __setattr__(self, name: str, value: object) -> None:
        if current_run.get() is not None:
            unsupported(f"keeps state in v.{name}", "use a local variable, or `functools.cache`")
        super().__setattr__(name, value)

    def __call__(self, agents: Iterable[int]) -> Real:
        return self.__v.value(self.__coalition(agents))  # type: ignore[no-any-return]

    def value(self, coalition: Iterable[int]) -> Real:
        # This one takes its argument on trust, and each kind would misread another in its own way.
        is_sized = isinstance(coalition, Collection)
        if not is_sized or len([*coalition]) != len(self.__coalition(coalition)):
            unsupported("gives v.value what is no set", "call v(...) instead")
        return self(coalition)

    def marginals(self, coalition: Iterable[int]) -> dict[int, Fraction]:
        return self.__v.marginals(self.__coalition(coalition))

    def shapley_values(self, coalition: Iterable[int]) -> dict[int, Fraction]:
        return self.__v.shapley_values(self.__coalition(coalition))

    def __coalition(self, agents: Iterable[int]) -> Coalition:
        is_listed = isinstance(agents, Iterable) and not isinstance(agents, Mapping)
        listed = list(agents) if is_listed else []
        if not is_listed or not all(type(i) is int and 0 <= i < self.n for i in listed):
            unsupported("asks v about what is no set of its agents", "give it a set of ints")
        return frozenset(listed)

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("__"):
            raise AttributeError(name)
        unsupported(f"reads v.{name}, which not every valuation has", "call v(...) instead")

    def __repr__(self) -> str:
        if not is_only_logged():
            unsupported("turns the valuation into text", "do so only in a log line")
        return "a valuation"


def _require_alike(
    S: Coalition, piece: Piece, point: Assignment, paid: dict[int, Fraction]
) -> None:
    agents = paid.keys() | piece.payments.keys()
    if any(paid.get(i, 0) != value_at(piece.pays(i), point) for i in agents):
        raise Unsupported(f"at S = {show_set(S)} it pays otherwise on numbers than on symbols")


def _exact(paid: object) -> Real:
    if isinstance(paid, ExactFloat):
        return paid.fraction
    if isinstance(paid, float):
        if paid != 0:
            unsupported("returns a float, which rounds", "return a Fraction", needs_exact=True)
        return _NOTHING
    if not isinstance(paid, Symbolic | Fraction | int):
        raise TypeError
    return paid


def _key(conditions: Iterable[Condition], payments: Mapping[int, Real]) -> object:
    written = ((agent, *parts(paid)) for agent, paid in payments.items())
    amounts = (
        (agent, scale, frozenset(powers.items())) for agent, scale, powers in written if scale
    )
    return frozenset(conditions), frozenset(amounts)
