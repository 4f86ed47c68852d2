"""All the valuations of a class on n agents and all budgets, and the search for one point of it."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import combinations
from math import factorial
from random import Random
from typing import Any

import z3

from _compcheck.deadlines import UNLIMITED, Deadline
from _compcheck.solvers.smt import QUERY_SECONDS, Constraint, Irrational, SmtSolver, Undecided
from generators.randomised.valuations import random_recipe
from lowerbounds.symbolic.algebra.numbers import BUDGET, Symbolic, compare, value_at, variable
from lowerbounds.symbolic.algebra.polynomials import (
    Assignment,
    Condition,
    any_of,
    as_constraint,
    unknown,
)
from oracles.classes import ValuationClass
from oracles.coalitions import Coalition, mask_of, members
from oracles.valuation import Table, Valuation

# Called with each query that has no solution, as an SMT-LIB script.
QueryLog = Callable[[str], None]

_POINTS_KEPT = 48
_SAMPLE_UNITS = [
    (Fraction(unit), Fraction(budget)) for unit in ("1", "1/700") for budget in ("1", "7/3", "1/50")
]
# z3 has two procedures for polynomials, and each is quick where the other may never end.
_FIRST_TURN_SECONDS = 0.5
_TURN_GROWTH = 4


class PossibleCounterexample(Exception):
    """The claim looks false at this point. Only a replay on real numbers can say that it is."""

    def __init__(
        self, point: Assignment, again: Callable[[], Assignment | None] | None = None
    ) -> None:
        self._point, self._again = point, again

    def point(self) -> Assignment:
        """Return such a point, with small numbers where the solver soon finds them."""
        with suppress(Undecided):
            return (self._again and self._again()) or self._point
        return self._point


def value_name(coalition: Coalition) -> str:
    """Return the name of the unknown v(S), such as ``v_0_2``."""
    return "_".join(["v", *map(str, sorted(coalition))])


class SymbolicValuation(Valuation):
    """Every valuation of a class at once. An additive one has n unknowns, the others 2^n − 1.

    XOS has no description by few linear conditions, so it stands for a wider class: the subadditive
    valuations in which the members' marginals add up to at most the value.
    """

    def __init__(self, n: int, valuation_class: ValuationClass) -> None:
        self.n, self.valuation_class = n, valuation_class
        additive = valuation_class is ValuationClass.ADDITIVE
        self.unknowns: dict[str, Coalition] = {}
        self._by_mask: list[Any] = [Fraction(0)]
        self._potentials: dict[int, Any] = {0: Fraction(0)}
        for mask in range(1, 1 << n):
            if additive and (rest := mask & mask - 1):
                self._by_mask.append(self._by_mask[rest] + self._by_mask[mask ^ rest])
            else:
                self.unknowns[value_name(members(mask))] = members(mask)
                self._by_mask.append(variable(value_name(members(mask))))

    def value(self, coalition: Coalition) -> Any:
        return self._by_mask[mask_of(coalition)]

    def shapley_values(self, coalition: Coalition) -> dict[int, Any]:
        mask = mask_of(coalition)
        whole = self.shapley_potential(mask)
        return {agent: whole - self.shapley_potential(mask ^ 1 << agent) for agent in coalition}

    def shapley_potential(self, mask: int) -> Any:
        """Return the potential of Hart and Mas-Colell, whose differences are Shapley values."""
        if mask not in self._potentials:
            size, total, part = mask.bit_count(), Fraction(0), mask
            while part:
                inside = part.bit_count()
                weight = Fraction(factorial(inside - 1) * factorial(size - inside), factorial(size))
                total, part = total + weight * self._by_mask[part], part - 1 & mask
            self._potentials[mask] = total
        return self._potentials[mask]

    def at_point(self, point: Assignment) -> Table:
        """Return the ordinary valuation that the unknowns' values make."""
        return Table([value_at(value, point) for value in self._by_mask])

    def point_of(self, v: Valuation) -> dict[str, Fraction]:
        """Return the values of the unknowns that make `v`, a valuation of the class."""
        return {name: v.value(coalition) for name, coalition in self.unknowns.items()}

    def conditions(self) -> Iterator[Condition]:
        """Yield conditions that hold together exactly in the class, or for XOS in a wider one."""
        v, kind, everyone = self._by_mask, self.valuation_class, (1 << self.n) - 1
        bits = [1 << agent for agent in range(self.n)]
        if kind is ValuationClass.ADDITIVE:
            yield from (compare(v[bit], ">=", 0) for bit in bits)
            return
        for mask in range(everyone + 1):
            outside = [bit for bit in bits if not mask & bit]
            yield compare(v[mask], ">=", 0)
            if kind is ValuationClass.XOS:
                yield compare(sum(self.marginals(members(mask)).values()), "<=", v[mask])
            if kind in (ValuationClass.XOS, ValuationClass.SUBADDITIVE):
                yield from (compare(v[mask | bit], ">=", v[mask]) for bit in outside)
                # With monotonicity, disjoint pairs are enough.
                part = mask - 1 & mask
                while part > mask ^ part:
                    yield compare(v[part] + v[mask ^ part], ">=", v[mask])
                    part = part - 1 & mask
            else:
                for i, j in combinations(outside, 2):
                    yield compare(v[mask | i] + v[mask | j], ">=", v[mask | i | j] + v[mask])
        if kind is ValuationClass.SUBMODULAR:
            # An agent adds least when it comes last.
            yield from (compare(v[everyone], ">=", v[everyone ^ bit]) for bit in bits)


class Domain:
    """The unknowns `v` and `budget`, with any others that `number` adds.

    A search raises `Undecided` where the solver gives no answer within `seconds`.

    >>> from lowerbounds.symbolic.algebra.numbers import compare
    >>> domain = Domain(2, ValuationClass.SUBMODULAR)
    >>> v = domain.v
    >>> domain.point([compare(v({0, 1}), ">", v({0}) + v({1}))]) is None
    True
    """

    def __init__(
        self,
        n: int,
        valuation_class: ValuationClass,
        deadline: Deadline = UNLIMITED,
        *,
        seconds: float = QUERY_SECONDS,
        log: QueryLog | None = None,
    ) -> None:
        self.n, self.deadline, self.seconds, self._log = n, deadline, seconds, log
        self.v, self.budget = SymbolicValuation(n, valuation_class), variable(BUDGET)
        self._unknowns = {name: unknown(name) for name in (BUDGET, *self.v.unknowns)}
        self._assumptions = [unknown(BUDGET) > 0]
        self._linear = SmtSolver(self._assumptions, deadline, seconds=seconds)
        self._is_linear = True
        self._points: deque[Assignment] = deque(maxlen=_POINTS_KEPT)
        self._tables: dict[int, tuple[Assignment, Table]] = {}
        self.assume(self.v.conditions())
        rng = Random(n)
        self._samples = [
            self.v.point_of(random_recipe(valuation_class, n, rng).in_units_of(unit).valuation())
            | {BUDGET: budget}
            for unit, budget in _SAMPLE_UNITS
        ]

    def samples(self, conditions: Sequence[Condition]) -> Iterator[Assignment]:
        """Yield random games of the class that meet conditions on `v` and `budget`."""
        return (p for p in self._samples if all(one.holds_at(p) for one in reversed(conditions)))

    def valuation_at(self, point: Assignment) -> Table:
        """Return the ordinary valuation at a point."""
        if id(point) not in self._tables:
            if len(self._tables) > 4 * _POINTS_KEPT:
                self._tables.clear()
            self._tables[id(point)] = point, self.v.at_point(point)
        return self._tables[id(point)][1]

    def rule_out(self, given: Sequence[Condition], cases: Sequence[Condition], about: str) -> None:
        """Raise `PossibleCounterexample` where a case can hold beside the given conditions."""
        if any(not one.factors and 1 not in one.signs for one in given):
            return
        denied = {one.negated() for one in given}
        cases = [one for one in cases if (one.factors or 1 in one.signs) and one not in denied]
        linear = [one for one in cases if one.is_linear()]
        if linear and all(one.is_linear() for one in given):
            self.refute([*given, any_of(linear)], about, linear=True)
            cases = [one for one in cases if one not in linear]
        for case in cases:
            self.refute([*given, case], about)

    def refute(
        self,
        query: Sequence[Constraint | Condition],
        about: str,
        *,
        linear: bool = False,
        seconds: float | None = None,
    ) -> None:
        """Show that nothing meets the query, or raise `PossibleCounterexample`."""
        constraints = list(map(as_constraint, query))
        found = self.search(constraints, about, linear=linear, simple=False, seconds=seconds)
        if found is not None:
            raise PossibleCounterexample(
                found, partial(self.search, constraints, linear=linear, seconds=2)
            )

    def number(self, name: str) -> Symbolic:
        """Return a further unknown, such as a cost. It is any real number until `assume` says."""
        if name not in self._unknowns:
            self._unknowns[name] = unknown(name)
            self._points.clear()
        return variable(name)

    def assume(self, conditions: Iterable[Condition]) -> None:
        """Narrow the domain for good."""
        self._points.clear()
        for condition in conditions:
            self._is_linear &= condition.is_linear()
            self._assumptions.append(condition.constraint())
            self._linear.add(self._assumptions[-1:])

    def point(self, conditions: Sequence[Condition], about: str = "") -> Assignment | None:
        """Return a rational point that meets the conditions, or None where no real one does.

        Only the second answer is a step of a proof, so only that is logged, under `about`.
        """
        for known in self._points:
            if all(condition.holds_at(known) for condition in reversed(conditions)):
                return known
        linear = all(condition.is_linear() for condition in conditions)
        query = [condition.constraint() for condition in conditions]
        found = self.search(query, about, linear=linear, simple=False)
        if found is not None:
            if not all(condition.holds_at(found) for condition in conditions):
                raise Undecided("the solver gave a point that does not meet its query")
            self._points.appendleft(found)
        return found

    def search(
        self,
        query: Sequence[Constraint],
        about: str = "",
        *,
        linear: bool = False,
        simple: bool = True,
        seconds: float | None = None,
    ) -> Assignment | None:
        """Return `point` for any constraints, with small numbers in it if `simple`."""
        if any(map(z3.is_false, query)):
            return None
        if linear and self._is_linear:
            found = self._linear.model(query, self._unknowns, simple=simple)
        else:
            found = self._in_turns(query, simple, seconds or self.seconds)
        if found is None and about and self._log is not None:
            self._log(self._linear.to_smtlib(query, "unsat", about))
        return found

    def _in_turns(
        self, query: Sequence[Constraint], simple: bool, seconds: float
    ) -> dict[str, Fraction] | None:
        turn, left = _FIRST_TURN_SECONDS, seconds
        while left > 0:
            turn = min(turn, left / 2)
            is_irrational = False
            for nonlinear in (True, False):
                solver = SmtSolver(
                    self._assumptions, self.deadline, seconds=turn, nonlinear=nonlinear
                )
                try:
                    return solver.model(query, self._unknowns, simple=simple)
                except Undecided as failure:
                    is_irrational |= isinstance(failure, Irrational)
            if is_irrational:
                raise Irrational("the only counterexample that the solver finds is irrational")
            turn, left = turn * _TURN_GROWTH, left - 2 * turn
        raise Undecided(f"the solver found no rational point and no proof in {seconds:g} s")
