"""Clopper–Pearson intervals, whose ends are rounded outwards and checked in exact arithmetic."""

import math
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

_PLACES = 4
_SCALE = 10_000


def advantage_interval(
    said_if_planted: int, said_if_base: int, trials: int, risk: Fraction
) -> tuple[Decimal, Decimal]:
    """Return an interval for the difference of two chances, wrong with probability at most `risk`.

    Each chance has two ends, and each of the four gets a quarter of the risk.

    >>> advantage_interval(30, 0, 30, Fraction(1, 100))
    (Decimal('0.6378'), Decimal('1.0000'))
    """

    def least_difference(first: int, second: int) -> int:
        most_second = _SCALE - _least_chance(trials - second, trials, risk / 4)
        return _least_chance(first, trials, risk / 4) - most_second

    low = least_difference(said_if_planted, said_if_base)
    high = -least_difference(said_if_base, said_if_planted)
    return Decimal(f"{low}e-{_PLACES}"), Decimal(f"{high}e-{_PLACES}")


@lru_cache(maxsize=4096)
def _least_chance(successes: int, trials: int, risk: Fraction) -> int:
    """Return a chance, times the scale, below which so many successes are rarer than `risk`."""
    if not successes:
        return 0
    from scipy.special import betaincinv

    scaled = math.floor(betaincinv(successes, trials - successes + 1, float(risk)) * _SCALE)
    while _chance_of_at_least(successes, trials, scaled) > risk:
        scaled -= 1
    return int(scaled)


def _chance_of_at_least(successes: int, trials: int, scaled: int) -> Fraction:
    term = total = scaled**trials
    for count in range(trials, successes, -1) if scaled else ():
        term = term * count * (_SCALE - scaled) // ((trials - count + 1) * scaled)
        total += term
    return Fraction(total, _SCALE**trials)
