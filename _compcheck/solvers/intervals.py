"""Irrational numbers held between exact bounds, and decimals rounded in a chosen direction."""

import math
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from functools import cache
from typing import Any

from _compcheck.numbers import Exact

# One of mpmath's intervals, which has no type annotations.
Interval = Any

DIGITS = 12

_BITS = 256


@cache
def intervals(bits: int = _BITS) -> Any:
    """Return interval arithmetic of our own, whose precision nobody else can change."""
    from mpmath.ctx_iv import MPIntervalContext

    context = MPIntervalContext()
    context.prec = bits
    return context


def enclose(number: Exact, bits: int = _BITS) -> Interval:
    """Return a narrow interval around an exact number."""
    return intervals(bits).mpf(number.numerator) / number.denominator


def ends(interval: Interval) -> tuple[Fraction, Fraction]:
    """Return the two ends of a finite interval, exactly."""
    low, high = (
        (-1) ** sign * int(mantissa) * Fraction(2) ** exponent
        for sign, mantissa, exponent, _ in interval._mpi_
    )
    return low, high


def rounding_up(digits: int = DIGITS) -> Context:
    """Return decimal arithmetic that never errs downwards, and never underflows."""
    return Context(prec=digits, rounding=ROUND_CEILING, Emin=MIN_EMIN, Emax=MAX_EMAX)


def rounding_down(digits: int = DIGITS) -> Context:
    """Return decimal arithmetic that never errs upwards, and never overflows."""
    return Context(prec=digits, rounding=ROUND_FLOOR, Emin=MIN_EMIN, Emax=MAX_EMAX)


def round_up(number: Exact) -> Decimal:
    """Return the least decimal of twelve digits that is not below `number`.

    >>> round_up(Fraction(1, 3))
    Decimal('0.333333333334')
    """
    return rounding_up().divide(number.numerator, number.denominator)


def exp_rounded_up(logarithm: Interval) -> Decimal:
    """Return a decimal of twelve digits that is not below e^x for any x in the interval."""
    log_ten = intervals().log(10)
    power = math.floor(ends(logarithm / log_ten)[1])
    leading = ends(intervals().exp(logarithm - power * log_ten))[1]
    return rounding_up().scaleb(round_up(leading), power)


def rational_power(base: int, exponent: Fraction) -> Fraction | None:
    """Return base^exponent where it is rational, for a base below 2^53.

    >>> rational_power(8, Fraction(-2, 3)), rational_power(8, Fraction(1, 2))
    (Fraction(1, 4), None)
    """
    degree = exponent.denominator
    if degree > base.bit_length():
        return Fraction(1) if base == 1 else None
    root = round(base ** (1 / degree))
    return Fraction(root) ** exponent.numerator if root**degree == base else None


def enclose_power(base: int, exponent: Fraction, bits: int = _BITS) -> tuple[Fraction, Fraction]:
    """Return bounds on base^exponent, which are equal where it is rational."""
    if (exact := rational_power(base, exponent)) is not None:
        return exact, exact
    return ends(intervals(bits).exp(enclose(exponent, bits) * intervals(bits).log(base)))


def floor_of_power(factor: Fraction, base: int, exponent: Fraction) -> int:
    """Return ⌊factor·base^exponent⌋, at whatever precision it takes to be sure."""
    bits = _BITS
    while True:
        low, high = (math.floor(factor * end) for end in enclose_power(base, exponent, bits))
        if low == high:
            return low
        bits *= 2
