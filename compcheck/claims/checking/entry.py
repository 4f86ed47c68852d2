"""What an entry of the catalogue is made of.

A check yields one `Case` for each instance that meets the result's hypotheses, and nothing for the
others. Its keyword arguments hold the paper's constants and hypotheses, so that a test can hand the
same check a false variant.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from enum import Enum
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from _compcheck.numbers import Exact, Ratio
from _compcheck.records import Record
from compensation.game import PricedInstance
from compensation.game_file import Instance
from oracles.valuation import Valuation

if TYPE_CHECKING:
    from compcheck.claims.arithmetic.market import Statement

Subject = PricedInstance | Valuation | Instance | None


class Basis(Enum):
    """What a verdict rests on. The value says so, around the number of instances."""

    CONSTRUCTION = "construction, exact on {}"
    SAMPLED = "sampled, {}"
    SEARCHED = "searched, {}"
    FINITE_FORM = "finite form, {}"


class Case(Record):
    """One instance. For a bound, `closeness` is how much of it was used: 1 is tight."""

    holds: bool
    numbers: dict[str, object]
    closeness: Fraction | None = None
    instance: Instance | None = None


Cases = Iterator[Case | None]
Check = Callable[..., Cases]


@dataclass(frozen=True)
class Claim:
    """One result. `caveat` and `sharpening` work out their own witness, and return the note.

    `narrower` says what of the result the check leaves out. `arithmetic` is the form to prove.
    `weight` is roughly how long the check takes, the usual one being 1. The heaviest start first.
    """

    result: str
    statement: str
    hypotheses: str
    basis: Basis
    check: Check
    caveat: Callable[[], str] | None = None
    weight: int = 1
    sharpening: Callable[[], str] | None = None
    narrower: str | None = None
    arithmetic: "Statement | None" = None


class UnconfirmedCaveatError(Exception):
    """A caveat's witness does not show what its note says."""


def claim(
    result: str,
    statement: str,
    hypotheses: str,
    basis: Basis = Basis.SAMPLED,
    caveat: Callable[[], str] | None = None,
    **more: Any,
) -> Callable[[Check], Claim]:
    """Make the decorated check an entry of the catalogue. `more` are its further fields."""
    return lambda check: Claim(result, statement, hypotheses, basis, check, caveat, **more)


def witnessed(is_true: bool, note: str) -> str:
    """Return a caveat's note, provided that its witness has been seen to work."""
    if not is_true:
        raise UnconfirmedCaveatError(note)
    return note


def fact(is_true: bool, **numbers: object) -> Case:
    """Return the case of a statement that is simply true or false."""
    return Case(is_true, numbers)


def equal(found: object, expected: object, **numbers: object) -> Case:
    """Return the case of an identity."""
    return Case(found == expected, {**numbers, "found": found, "expected": expected})


def at_most(small: Exact | Ratio, large: Exact | Ratio, **numbers: object) -> Case:
    """Return the case of the bound `small` ≤ `large`."""
    finite = not isinstance(small, float) and not isinstance(large, float)
    closeness = Fraction(small) / Fraction(large) if finite and small >= 0 and large > 0 else None
    sides = [x if isinstance(x, float) else Fraction(x) for x in (small, large)]
    return Case(
        small <= large, {**numbers, "lower side": sides[0], "upper side": sides[1]}, closeness
    )


def on(subject: Subject, *parts: Case | Iterable[Case], **numbers: object) -> Case | None:
    """Return the one case for an instance: a part that fails, or else the closest.

    With no parts the statement says nothing about this instance, which is then not counted.
    """
    cases = [case for part in parts for case in ([part] if isinstance(part, Case) else part)]
    if not cases:
        return None
    worst = max(cases, key=severity)
    return replace(worst, numbers=numbers | worst.numbers, instance=_as_instance(subject))


def severity(case: Case) -> tuple[bool, Fraction]:
    """Order cases so that a failure comes last, and before it the one closest to its bound."""
    return not case.holds, Fraction(-1) if case.closeness is None else case.closeness


def _as_instance(subject: Subject) -> Instance | None:
    if isinstance(subject, PricedInstance):
        return Instance.of(subject)
    return Instance(subject) if isinstance(subject, Valuation) else subject
