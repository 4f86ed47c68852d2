"""Finds how valuable an agent can be made before the rule offers it more than a given amount."""

from collections.abc import Callable
from fractions import Fraction

from _compcheck.numbers import simplest_between

_LEAPS = (2, 4, 16, 256, 2**16, 2**20)
_MOST_STEPS = 7
_CLOSE = Fraction(1, 10**7)
_LONGEST_DENOMINATOR = 10**9


def largest_within(
    offer: Callable[[Fraction], Fraction], start: Fraction, limit: Fraction
) -> Fraction | None:
    """Return a large x > 0 with ``offer(x) <= limit``, or None where none was found.

    For most rules the offer is a quotient of two linear functions of x. Three calls then give the
    exact answer. For the others this is a bisection that prefers plain fractions.

    >>> largest_within(lambda x: x / (1 + x), Fraction(5), Fraction(3, 10))
    Fraction(3, 7)
    """
    seen = {start: offer(start)}
    x, rising = start, seen[start] <= limit
    if seen[start] == limit > 0:
        return start
    for leap in _LEAPS:
        x = x * leap if rising else x / leap
        seen[x] = offer(x)
        if (seen[x] <= limit) != rising:
            break
    else:
        return x if rising else None
    low, high = sorted(list(seen)[-2:])
    for _ in range(_MOST_STEPS):
        if limit > 0 and seen[low] >= limit * (1 - 2 * _CLOSE):
            break
        x = _interpolated(seen, limit) or low
        if x.denominator > _LONGEST_DENOMINATOR and x > 0:
            x = simplest_between(x * (1 - _CLOSE), x)
        if not low < x < high:
            x = simplest_between(low + (high - low) / 4, high - (high - low) / 4)
        seen[x] = offer(x)
        low, high = (x, high) if seen[x] <= limit else (low, x)
        if seen[x] == limit == 0 and _interpolated(seen, limit) == x:
            break
    return low


def _interpolated(seen: dict[Fraction, Fraction], target: Fraction) -> Fraction | None:
    """Solve for the target through the last three positive offers, by keeping the cross-ratio."""
    points = [(x, y) for x, y in seen.items() if y > 0][-3:]
    if len({y for _, y in points} | {target}) < 4:
        return None
    (x1, y1), (x2, y2), (x3, y3) = points
    k = (target - y1) * (y2 - y3) * (x2 - x1) / ((target - y3) * (y2 - y1) * (x2 - x3))
    return None if k == 1 else (x1 - k * x3) / (1 - k)
