"""What a rule's variables can hold, and the arithmetic of those that are numbers.

A number is one of Python's, a `Symbolic` where Python would have a `Fraction`, or a `Count` where
it may have an `int`. The difference matters since a quotient of two ints is a float.
"""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from _compcheck.exact_float import ExactFloat, as_written
from lowerbounds.symbolic.algebra.numbers import MAX_POWER, Real, Symbolic, compare, quotient
from lowerbounds.symbolic.every_n.cases import Crash, GameCase, Someone, refuse

# A family's entry for an agent that it does not hold, and what the rule gets as `v`.
ABSENT, VALUATION = object(), object()
# The order of a family that lists its agents from the lowest number up.
BY_NUMBER = object()

CARRIES = "carries a variable from one member to the next, other than a sum, a minimum or a maximum"


@dataclass(frozen=True, eq=False)
class Count:
    """A number that Python may hold as an `int`."""

    value: Real


@dataclass(frozen=True, eq=False)
class Carried:
    """A variable in a loop over the members: whatever it was before, combined with a `term`.

    Each use of the variable adds its `operation`, "+", "max" or "min", to the shared `uses`.
    """

    uses: set[str]
    operation: str | None = None
    term: Any = ABSENT


def nothing(_: Someone) -> object:
    """Return the entry of an empty family."""
    return ABSENT


@dataclass(frozen=True, eq=False)
class AgentFamily:
    """A set, dict or sequence of the Python type `kind`, with at most one entry for each agent.

    A set's entry is the agent, and a dict's its value. Two families of one `order` list their
    agents alike. `edits` has the agents whose entries the current turn of a loop has changed.
    A sequence `is_vector` if each agent, in or out, has its entry at the place of its number.
    """

    kind: type
    entry: Callable[[Someone], Any] = nothing
    order: object = field(default_factory=object)
    edits: frozenset[Someone | None] = frozenset()
    is_vector: bool = False

    @property
    def is_by_agent(self) -> bool:
        """Whether an agent's entry is found under its number."""
        return self.kind is dict or (self.is_vector and self.kind in (list, tuple))


def is_number(thing: object) -> bool:
    """Return whether arithmetic takes it."""
    return type(thing) in (int, bool, float, ExactFloat, Fraction, Symbolic, Count)


def is_whole(thing: object) -> bool:
    """Return whether Python may hold it as an `int`."""
    return type(thing) in (int, bool, Count)


def as_entry(thing: Any) -> Any:
    """Return what a family may hold: a number, an agent, None, or a tuple of those."""
    if type(thing) is tuple:
        return tuple(map(as_entry, thing))
    if not is_number(thing) and type(thing) is not Someone and thing is not None:
        refuse(CARRIES if type(thing) is Carried else "keeps more than numbers for each member")
    return thing


class Arithmetic:
    """Numbers in one case. `rounds` says whether Python would have used a float by now.

    They are always read exactly, which is right only if the rule itself is read so: `exact`.
    """

    def __init__(self, case: GameCase, exact: bool) -> None:
        self._case, self.exact, self.rounds = case, exact, False

    def real(self, number: Any) -> Real:
        """Return the value of a number."""
        if type(number) is Someone:
            refuse("uses an agent's number, and so may tell the members apart")
        if not is_number(number):
            refuse(CARRIES if type(number) is Carried else "computes with what is no number")
        if isinstance(number, float):
            self.rounds = True
            number = as_written(number) if type(number) is float and not self.exact else number
            if type(number) is not ExactFloat:
                refuse("computes with a float that is infinite or has been rounded")
            return number.fraction
        return number.value if type(number) is Count else number

    def holds(self, left: Any, relation: str, right: Any) -> bool:
        """Return whether `left` <, <=, ==, !=, >= or > `right` on this branch."""
        if (_infinity(left) or _infinity(right)) and is_number(left) and is_number(right):
            left, right = _infinity(left), _infinity(right)
        return self._case.decide(compare(self.real(left), relation, self.real(right)))

    def combine(self, left: Any, operation: str, right: Any) -> Any:
        """Return the result of +, -, *, /, **, max or min."""
        if type(right) is Carried and operation in ("+", "max", "min"):
            left, right = right, left
        if type(left) is Carried:
            return self._carry(left, operation, right)
        if operation in ("max", "min"):
            return right if self.holds(right, ">" if operation == "max" else "<", left) else left
        first, second = self.real(left), self.real(right)
        if operation == "**":
            return self._power(left, right)
        if operation == "/":
            if self.holds(second, "==", 0):
                raise Crash("it may divide by zero", ZeroDivisionError)
            self.rounds |= is_whole(left) and is_whole(right)
            return quotient(first, second)
        result = {"+": operator.add, "-": operator.sub, "*": operator.mul}[operation](first, second)
        if is_whole(left) and is_whole(right):
            return result if type(result) is int else Count(result)
        return Fraction(result) if isinstance(result, int) else result

    def _power(self, base: Any, exponent: Any) -> Any:
        power = self.real(exponent)
        if (
            isinstance(power, Symbolic)
            or power.denominator != 1
            or abs(power.numerator) > MAX_POWER
        ):
            refuse(f"takes a power other than a fixed whole number up to {MAX_POWER}")
        raised = 1 if is_whole(base) else Fraction(1)
        for _ in range(abs(power.numerator)):
            raised = self.combine(raised, "*", base)
        return self.combine(1, "/", raised) if power.numerator < 0 else raised

    def _carry(self, carried: Carried, operation: str, term: Any) -> Carried:
        if operation == "-":
            operation, term = "+", self.combine(0, "-", term)
        carried.uses.add(operation)
        if operation not in ("+", "max", "min") or len(carried.uses) > 1:
            refuse(CARRIES)
        self.real(term)
        if carried.term is not ABSENT:
            term = self.combine(carried.term, operation, term)
        return Carried(carried.uses, operation, term)


def _infinity(number: object) -> int:
    """Return the sign of an infinite float, and 0 for anything else."""
    return int(math.copysign(1, number)) if type(number) is float and math.isinf(number) else 0
