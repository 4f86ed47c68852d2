"""Exact numbers: reading them, writing them, and clearing their denominators."""

import math
import numbers
import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

from _compcheck.errors import InputError, LimitError
from _compcheck.text import quote

# Whole numbers stay `int` on hot paths, where `Fraction` is some twenty times slower.
Exact = int | Fraction
# What users may pass for a number. A float is read as it prints: 0.1 is 1/10.
Number = int | Fraction | Decimal | float | str
# A quotient that may be unbounded. The only float that it ever holds is `math.inf`.
Ratio = Fraction | float

MAX_DIGITS = 4000
MAX_EXPONENT = 1000

_NUMBER_TYPES = (str, Decimal, numbers.Real)
_DECIMAL = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE](?P<exponent>[+-]?\d+))?", re.ASCII)
_QUOTIENT = re.compile(r"(?P<top>[+-]?\d+) */ *(?P<bottom>\d+)", re.ASCII)


class Symbol:
    """The prover's number, which stands for many fractions at once and passes for one in a game."""

    __slots__ = ()


def parse_number(text: str, what: str = "a number") -> Exact:
    """Read an integer, a decimal or a quotient exactly.

    >>> parse_number("12"), parse_number(".25"), parse_number("1e3"), parse_number("2/6")
    (12, Fraction(1, 4), 1000, Fraction(1, 3))
    """
    if len(text) > MAX_DIGITS:
        raise LimitError(f"{what} may have at most {MAX_DIGITS:,} digits: {quote(text)}")
    if text.isascii() and text.removeprefix("-").isdigit():
        return int(text)
    cleaned = text.strip().replace("\N{MINUS SIGN}", "-")
    if decimal := _DECIMAL.fullmatch(cleaned):
        if abs(int(decimal["exponent"] or 0)) > MAX_EXPONENT:
            raise LimitError(
                f"{what} may have an exponent of at most ±{MAX_EXPONENT}: {quote(text)}"
            )
        return simplest(Fraction(cleaned))
    if (quotient := _QUOTIENT.fullmatch(cleaned)) and int(quotient["bottom"]):
        return simplest(Fraction(int(quotient["top"]), int(quotient["bottom"])))
    raise InputError(f"{what} must be a finite number such as 3, 0.25 or 1/4, not {quote(text)}")


def simplest(number: Exact) -> Exact:
    """Return `number` as an `int` where it is whole."""
    return number.numerator if number.denominator == 1 else number


def simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """Return the fraction of least denominator strictly between `low` ≥ 0 and `high` > `low`.

    >>> simplest_between(Fraction(3, 10), Fraction(1, 2))
    Fraction(1, 3)
    """
    # Follow the continued fraction that the two ends share; a/b and c/d are what is left of them.
    (a, b), (c, d) = low.as_integer_ratio(), high.as_integer_ratio()
    top, bottom, last_top, last_bottom = 1, 0, 0, 1
    while True:
        whole = a // b
        if (whole + 1) * d < c:
            return Fraction((whole + 1) * top + last_top, (whole + 1) * bottom + last_bottom)
        top, last_top = whole * top + last_top, top
        bottom, last_bottom = whole * bottom + last_bottom, bottom
        a, b, c, d = d, c - whole * d, b, a - whole * b


def to_exact(value: object, what: str = "a number") -> Exact:
    """Return `value` as an `int` or a `Fraction`; `what` names it in the error."""
    if type(value) is int or type(value) is Fraction:
        return value
    if getattr(value, "shape", None) == () and hasattr(value, "flat"):
        value = value.flat[0]  # A NumPy array without dimensions holds one number.
    is_duration = getattr(getattr(value, "dtype", None), "kind", None) == "m"
    if isinstance(value, bool) or is_duration or not isinstance(value, _NUMBER_TYPES):
        raise InputError(f"{what} must be a number, not {quote(value)}")
    if isinstance(value, numbers.Rational):
        # int() keeps NumPy's wrapping integers out of the Fraction.
        return simplest(Fraction(int(value.numerator), int(value.denominator)))
    return parse_number(str(value), what)


def to_fraction(value: object, what: str = "a number") -> Fraction:
    """Return `value` as a `Fraction`; `what` names it in the error.

    >>> to_fraction(0.1)
    Fraction(1, 10)
    """
    if type(value) is Fraction or isinstance(value, Symbol):
        return value  # type: ignore[return-value]
    return Fraction(to_exact(value, what))


def to_non_negative(value: object, what: str) -> Fraction:
    """Return `value` as a `Fraction` of 0 or more."""
    number = to_fraction(value, what)
    if number < 0:
        raise InputError(f"{what} cannot be negative: {to_text(number)}")
    return number


def to_integer(value: object, what: str) -> int:
    """Return `value`, which may be spelled like ``1e6``, as an integer of either sign."""
    number = to_exact(value, what)
    if number.denominator != 1:
        raise InputError(f"{what} must be a whole number, not {to_text(number)}")
    return int(number)


def to_count(value: object, what: str, least: int = 0) -> int:
    """Return `value`, which may be spelled like ``1e6``, as an integer of `least` or more."""
    number = to_exact(value, what)
    if number.denominator != 1 or number < least:
        raise InputError(f"{what} must be a whole number from {least} up, not {to_text(number)}")
    return int(number)


def to_text(number: Exact | Ratio) -> str:
    """Write a number as files and JSON reports hold it: ``"3"``, ``"5/2"`` or ``"inf"``."""
    if isinstance(number, float):
        return str(number)
    # Decimal, unlike str, writes integers of any length.
    top = f"{Decimal(number.numerator):f}"
    return top if number.denominator == 1 else f"{top}/{Decimal(number.denominator):f}"


def ratio(optimum: Exact, value: Exact) -> Ratio:
    """Return `optimum / value`: without a positive value, 1 if that is optimal, else infinite."""
    if value > 0:
        return Fraction(optimum) / value
    return math.inf if optimum > value else Fraction(1)


def scale_to_integers(values: Iterable[Exact]) -> tuple[list[int], int]:
    """Return the values times their least common denominator, and that denominator.

    >>> scale_to_integers([Fraction(1, 2), Fraction(2, 3), 1])
    ([3, 4, 6], 6)
    """
    listed = list(values)
    scale = math.lcm(*{value.denominator for value in listed})
    return [value.numerator * (scale // value.denominator) for value in listed], scale
