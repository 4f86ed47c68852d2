"""All the valuations of a class on n agents and all budgets, and the search for one point of it."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from random import Random

import z3

from _compcheck.deadlines import UNLIMITED, Deadline
from _compcheck.solvers.smt import QUERY_SECONDS, Constraint, SmtSolver, Undecided
from generators.randomised.valuations import random_recipe
from lowerbounds.symbolic.numbers import BUDGET, Symbolic, variable
from lowerbounds.symbolic.polynomials import Condition, Point, any_of, as_constraint, unknown
from lowerbounds.symbolic.valuation import SymbolicValuation
from oracles.classes import ValuationClass
from oracles.valuation import Table

# Called with each query that has no solution, as an SMT-LIB script.
QueryLog = Callable[[str], None]

_POINTS_KEPT = 48
_SAMPLE_UNITS = [
    (Fraction(unit), Fraction(budget)) for unit in ("1", "1/700") for budget in ("1", "7/3", "1/50")
]
# z3 has two procedures for polynomials, and each is quick where the other may never end.
_FIRST_TURN_SECONDS = 0.5
_TURN_GROWTH = 4


class Counterexample(Exception):
    """The claim looks false at this point. Only a replay on real numbers can say that it is."""

    def __init__(self, point: Point, again: Callable[[], Point | None] | None = None) -> None:
        self._point, self._again = point, again

    def point(self) -> Point:
        """Return such a point, with small numbers where the solver soon finds them."""
        with suppress(Undecided):
            return (self._again and self._again()) or self._point
        return self._point


class Domain:
    """The unknowns `v` and `budget`, with any others that `number` adds.

    A search raises `Undecided` where the solver gives no answer within `seconds`.

    >>> from lowerbounds.symbolic.numbers import compare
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
        self._standing = [unknown(BUDGET) > 0]
        self._linear = SmtSolver(self._standing, deadline, seconds=seconds)
        self._is_linear = True
        self._points: deque[Point] = deque(maxlen=_POINTS_KEPT)
        self._tables: dict[int, tuple[Point, Table]] = {}
        self.assume(self.v.conditions())
        rng = Random(n)
        self._samples = [
            self.v.point_of(random_recipe(valuation_class, n, rng).in_units_of(unit).valuation())
            | {BUDGET: budget}
            for unit, budget in _SAMPLE_UNITS
        ]

    def samples(self, conditions: Sequence[Condition]) -> Iterator[Point]:
        """Yield random games of the class that meet conditions on `v` and `budget`."""
        return (p for p in self._samples if all(one.holds_at(p) for one in reversed(conditions)))

    def valuation_at(self, point: Point) -> Table:
        """Return the ordinary valuation at a point."""
        if id(point) not in self._tables:
            if len(self._tables) > 4 * _POINTS_KEPT:
                self._tables.clear()
            self._tables[id(point)] = point, self.v.at_point(point)
        return self._tables[id(point)][1]

    def rule_out(self, given: Sequence[Condition], cases: Sequence[Condition], about: str) -> None:
        """Raise `Counterexample` where any of the cases can hold beside the given conditions."""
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
        """Show that nothing meets the query, or raise `Counterexample`."""
        constraints = list(map(as_constraint, query))
        found = self.search(constraints, about, linear=linear, simple=False, seconds=seconds)
        if found is not None:
            raise Counterexample(found, partial(self.search, constraints, linear=linear, seconds=2))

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
            self._standing.append(condition.constraint())
            self._linear.add(self._standing[-1:])

    def point(self, conditions: Sequence[Condition], about: str = "") -> Point | None:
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
    ) -> Point | None:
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
            for nonlinear in (True, False):
                solver = SmtSolver(self._standing, self.deadline, seconds=turn, nonlinear=nonlinear)
                with suppress(Undecided):
                    return solver.model(query, self._unknowns, simple=simple)
            turn, left = turn * _TURN_GROWTH, left - 2 * turn
        raise Undecided(f"the solver found no rational point and no proof in {seconds:g} s")
