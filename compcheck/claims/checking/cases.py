"""What a check says of one instance: that it keeps a bound, or that something is true of it."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

from _compcheck.numbers import to_fraction
from _compcheck.records import Record
from compensation.game import PricedInstance
from compensation.game_file import Instance
from oracles.valuation import Valuation

# A fraction, or a symbol that behaves as one.
Real = Any


class NotSettled(Exception):
    """The check found no failure, and yet cannot say that the claim holds. The text says why."""


class Bound(Record):
    """The claim that `small` ≤ `large`, as `at_most` makes it. It is true or false as that is.

    Examples
    --------
    >>> bool(Bound(2, 3, {})), bool(Bound(3, 2, {}))
    (True, False)
    """

    small: Real
    large: Real
    numbers: dict[str, object]

    def __bool__(self) -> bool:
        return bool(self.small <= self.large)


class Case(Record):
    """One instance, and whether the claim holds of it.

    `numbers` has both sides of a bound and what else the claim turns on. `closeness` is the lower
    side over the upper one, so 1 is tight.

    Examples
    --------
    >>> on(None, at_most(2, 3)).closeness
    Fraction(2, 3)
    """

    holds: bool
    numbers: dict[str, object]
    closeness: Fraction | None = None
    instance: Instance | None = None


Cases = Iterator[Case | None]
Subject = PricedInstance | Valuation | Instance | None


def at_most(small: Real, large: Real, **numbers: object) -> Bound:
    """Return the claim that `small` ≤ `large`, for a conjecture to return or to yield.

    Unlike ``small <= large``, it lets a report show both sides, and say how close the search came.

    Parameters
    ----------
    small, large : number
    **numbers
        Anything else that the report should show, by name.

    Returns
    -------
    Bound

    Examples
    --------
    >>> at_most(2, 3, size=4)
    Bound(small=2, large=3, numbers={'size': 4})
    """
    return Bound(_to_side(small), _to_side(large), numbers)


def fact(is_true: bool, **numbers: object) -> Case:
    """Return the case of a statement that is simply true or false."""
    return Case(is_true, numbers)


def equal(found: object, expected: object, **numbers: object) -> Case:
    """Return the case of an identity."""
    return Case(found == expected, {**numbers, "found": found, "expected": expected})


def on(subject: Subject, *parts: Case | Bound | Iterable[Bound], **numbers: object) -> Case:
    """Return the one case for an instance: a part that fails, or else the closest."""
    listed = [x for part in parts for x in ([part] if isinstance(part, Case | Bound) else part)]
    worst = max((x if isinstance(x, Case) else _sides(x) for x in listed), key=severity)
    if isinstance(subject, PricedInstance | Valuation):
        subject = Instance(subject) if isinstance(subject, Valuation) else Instance.of(subject)
    return replace(worst, numbers=numbers | worst.numbers, instance=subject)


def severity(case: Case) -> tuple[bool, Fraction]:
    """Order cases so that a failure comes last, and before it the one closest to its bound."""
    return not case.holds, Fraction(-1) if case.closeness is None else case.closeness


def _to_side(side: object) -> Real:
    """A float stays one, so that its rounding shows."""
    if isinstance(side, float) and not math.isnan(side):
        return float(side)
    return to_fraction(side, "each side of at_most")


def _sides(bound: Bound) -> Case:
    small, large = bound.small, bound.large
    is_measured = 0 <= small < math.inf and 0 < large < math.inf
    numbers = {**bound.numbers, "lower side": small, "upper side": large}
    return Case(bool(bound), numbers, Fraction(small) / Fraction(large) if is_measured else None)
