"""Runs a function on symbolic numbers, once down each branch that some point can take."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic, NoReturn, TypeVar

from _compcheck.solvers.smt import Irrational
from lowerbounds.symbolic.algebra.branching import (
    Unsupported,
    current_run,
    running_line,
    unsupported,
)
from lowerbounds.symbolic.algebra.domain import Domain, PossibleCounterexample
from lowerbounds.symbolic.algebra.polynomials import Assignment, Condition

MAX_PATHS = 2000
MAX_BRANCHES = 200

_CLOSED_FORM = "use a closed form in place of a loop that converges"

Returned = TypeVar("Returned")


@dataclass(frozen=True)
class Trace(Generic[Returned]):
    """Wherever the `conditions` hold, as at `point`, the function gives `result` or `error`."""

    conditions: tuple[Condition, ...]
    point: Assignment
    result: Returned | None
    error: Exception | None


def explore(
    function: Callable[[Assignment], Returned], domain: Domain, about: str = ""
) -> Iterator[Trace[Returned]]:
    """Yield traces whose conditions divide the domain among them, each point to exactly one.

    The function is told the point whose way it will go. It must be pure and blind to types, which
    traces cannot show. Raises `Unsupported`, `Undecided` or `OutOfTime`, even where
    the function catches them.

    >>> from oracles.classes import ValuationClass
    >>> domain = Domain(2, ValuationClass.SUBMODULAR)
    >>> v = domain.v
    >>> sorted(t.result for t in explore(lambda _: (v({0}) < v({1}), v({0}) > v({0, 1})), domain))
    [(False, False), (True, False)]
    """
    start = domain.point([])
    waiting = [] if start is None else [_Branch((), start, "")]
    count = 0
    while waiting:
        branch, count = waiting.pop(), count + 1
        if count > MAX_PATHS:
            raise Unsupported(
                f"it has more than {MAX_PATHS:,} paths{branch.where}; try fewer agents"
            )
        domain.deadline.check()
        yield _follow_path(function, _PathExecution(domain, branch, waiting, about))


@dataclass(frozen=True)
class _Branch:
    """The first conditions of a path, and a point that meets them."""

    conditions: tuple[Condition, ...]
    point: Assignment
    where: str


class _PathExecution:
    """Goes the way of one point, and past the branch's own conditions notes each other way."""

    def __init__(self, domain: Domain, branch: _Branch, waiting: list[_Branch], about: str) -> None:
        self._domain, self._waiting, self._about = domain, waiting, about
        self.branch = branch
        self.taken: dict[Condition, None] = {}
        self.stopped_by: BaseException | None = None

    def decide(self, condition: Condition) -> bool:
        if self.stopped_by is not None:
            raise self.stopped_by
        try:
            return self._decide(condition)
        except BaseException as error:
            self.stop(error)

    def stop(self, reason: BaseException) -> NoReturn:
        self.stopped_by = self.stopped_by or reason
        raise self.stopped_by

    def _decide(self, condition: Condition) -> bool:
        holds = condition.holds_at(self.branch.point)
        taken = condition if holds else condition.negated()
        if taken in self.taken:
            return holds
        if (depth := len(self.taken)) >= MAX_BRANCHES:
            unsupported(f"makes more than {MAX_BRANCHES} comparisons in one call", _CLOSED_FORM)
        if depth >= len(self.branch.conditions):
            other = (*self.taken, taken.negated())
            try:
                point = self._domain.point(other, self._about)
            except Irrational:
                raise Irrational(
                    f"the solver finds only irrational numbers that take one branch{running_line()}"
                    ", so the only counterexample there would be irrational"
                ) from None
            if point is not None:
                self._waiting.append(_Branch(other, point, running_line()))
        elif taken != self.branch.conditions[depth]:
            unsupported("does not repeat itself when it is called again")
        self.taken[taken] = None
        return holds


def _follow_path(
    function: Callable[[Assignment], Returned], run: _PathExecution
) -> Trace[Returned]:
    result, error, token = None, None, current_run.set(run)
    try:
        result = function(run.branch.point)
    except PossibleCounterexample:
        raise
    except Exception as raised:
        error = raised
    finally:
        current_run.reset(token)
    if run.stopped_by is not None:
        raise run.stopped_by
    if len(run.taken) < len(run.branch.conditions):
        raise Unsupported("it does not repeat itself when it is called again")
    return Trace(tuple(run.taken), run.branch.point, result, error)
