"""All the valuations of a class on n agents and all budgets, and the search for one point of it."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from fractions import Fraction

import z3

from _compcheck.deadlines import UNLIMITED, Deadline
from _compcheck.solvers.smt import QUERY_SECONDS, Constraint, SmtSolver, Undecided
from lowerbounds.symbolic.numbers import BUDGET, Symbolic, variable
from lowerbounds.symbolic.polynomials import Condition, Point, unknown
from lowerbounds.symbolic.valuation import SymbolicValuation
from oracles.classes import ValuationClass

# Called with what a query asks, and the query as an SMT-LIB script.
QueryLog = Callable[[str, str], None]

_POINTS_KEPT = 48
# z3 has two procedures for polynomials, and each is quick where the other may never end.
_FIRST_TURN_SECONDS = 0.5
_TURN_GROWTH = 4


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
        self.assume(self.v.conditions())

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
            self._log(about, self._linear.to_smtlib(query, "unsat", about))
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
