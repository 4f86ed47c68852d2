"""The chance that a given set has certain overlaps with a uniformly random set T of k agents.

Chances are decimals of twelve digits, rounded outwards: as fractions they could run to millions.
"""

import math
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np

from _compcheck.solvers.intervals import (
    DIGITS,
    Interval,
    enclose,
    exp_rounded_up,
    intervals,
    round_up,
    rounding_down,
)
from oracles.pairs.grid import Mask

_MOST_HIDDEN_FOR_FRACTIONS = 50
_UNIT = 1 << 128
_NEGLIGIBLE = 1 << 64


class Chance(NamedTuple):
    """Two bounds on a probability. `low` is the exact fraction where that is short."""

    low: Fraction | Decimal
    high: Decimal

    @classmethod
    def of(cls, exact: Fraction) -> Self:
        """Return the bounds on a probability that is known exactly."""
        is_short = exact.denominator < 10**DIGITS
        low = exact if is_short else rounding_down().divide(*exact.as_integer_ratio())
        return cls(low, round_up(exact))


def count_hidden_sets(n: int, k: int, size: int, counts: Mask) -> int:
    """Return how many sets T have an overlap that `counts`, a mask from the least possible one.

    >>> count_hidden_sets(4, 2, 2, np.array([True, False, True]))
    2
    """
    if not (places := np.flatnonzero(counts)).size:
        return 0
    first, total = max(size + k - n, 0) + int(places[0]), 0
    ways = math.comb(size, first) * math.comb(n - size, k - first)
    for overlap, is_counted in enumerate(counts[places[0] : places[-1] + 1].tolist(), first):
        if is_counted:
            total += ways
        top, bottom = _ratio_to_next(n, k, size, overlap)
        ways = ways * top // bottom
    return total


def exact_upper_tail(n: int, k: int, size: int, least: int) -> Fraction:
    """Return the chance of an overlap of `least` or more, by counting, which is slow at large k."""
    overlaps = np.arange(max(size + k - n, 0), min(size, k) + 1)
    return Fraction(count_hidden_sets(n, k, size, overlaps >= least), math.comb(n, k))


def upper_tail(n: int, k: int, size: int, least: int) -> Chance:
    """Return the chance of an overlap of `least` or more.

    >>> [f"{end:.6e}" for end in upper_tail(400, 60, 60, 21)]
    ['1.848986e-5', '1.848986e-5']
    """
    if k <= _MOST_HIDDEN_FOR_FRACTIONS:
        return Chance.of(exact_upper_tail(n, k, size, least))
    if not max(size + k - n, 0) < least <= min(size, k):
        return Chance.of(Fraction(least <= min(size, k)))
    first = _log_choose(size, least) + _log_choose(n - size, k - least) - _log_choose(n, k)
    low, high = (first + intervals().log(enclose(x)) for x in _tail_over_first(n, k, size, least))
    return Chance(
        rounding_down().divide(1, exp_rounded_up(-low)), min(exp_rounded_up(high), Decimal(1))
    )


def _ratio_to_next(n: int, k: int, size: int, overlap: int) -> tuple[int, int]:
    return (k - overlap) * (size - overlap), (overlap + 1) * (n - size - k + overlap + 1)


def _log_choose(total: int, chosen: int) -> Interval:
    log_gamma = intervals().loggamma
    return log_gamma(total + 1) - log_gamma(chosen + 1) - log_gamma(total - chosen + 1)


def _tail_over_first(n: int, k: int, size: int, least: int) -> tuple[Fraction, Fraction]:
    """Return two bounds on P(X ≥ least)/P(X = least), for X the overlap."""
    overlap, low, high, low_total, high_total = least, _UNIT, _UNIT, _UNIT, _UNIT
    while True:
        top, bottom = _ratio_to_next(n, k, size, overlap)
        if not top or (high < _NEGLIGIBLE and top < bottom):
            # The ratio of successive terms only falls, so a geometric series covers the rest.
            rest = Fraction(high * top, bottom - top)
            return Fraction(low_total, _UNIT), (high_total + rest) / _UNIT
        overlap, low, high = overlap + 1, low * top // bottom, -(-high * top // bottom)
        low_total, high_total = low_total + low, high_total + high
