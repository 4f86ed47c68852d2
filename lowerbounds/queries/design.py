"""What a hard pair means for payment rules: Theorem 6.1 at a finite size, for exact CCEs.

Take unit costs, the budget k, and a deterministic rule that keeps its contract and asks at most q
values in a call. The game on v_0 has a CCE on at most 2n + 1 coalitions, since it has only 2n
constraints. To check it and its value takes `queries_to_check` queries, all fixed by v_0. If their
number times p* is below 1, some v_T answers them all as v_0 does, and so has the same CCE with the
same value. At most k agents are in on average (Lemma 6.2), so it is at most `base_envelope`.
"""

from decimal import Decimal
from fractions import Fraction

import numpy as np

from _compcheck.deadlines import Deadline
from _compcheck.numbers import Ratio
from _compcheck.records import Record
from _compcheck.solvers.intervals import DIGITS, rounding_down, rounding_up
from oracles.pairs.grid import Grid

_SIZES_AT_ONCE = 10_000


class DesignBound(Record):
    """Every deterministic rule within `queries_per_call` has a CCE of `ratio` or more on some v_T.

    The first is a whole number, rounded down to twelve digits, and the second is exact.

    Examples
    --------
    >>> import compcheck as cc
    >>> design = cc.query_bound("1e8", "0.1").design
    >>> design.queries_per_call, f"{float(design.ratio):.1f}"
    (Decimal('359405'), '200.4')
    """

    queries_per_call: Decimal
    ratio: Ratio

    def rounded_ratio(self, digits: int) -> Decimal:
        """Return the ratio, rounded down to so many digits."""
        if isinstance(self.ratio, float):
            return Decimal(self.ratio)
        return rounding_down(digits).divide(*self.ratio.as_integer_ratio())


def queries_to_check(n: int, queries_per_call: int) -> int:
    """Return the most queries that a CCE's 2n + 1 coalitions take: n calls and one value each."""
    return (2 * n + 1) * (n * queries_per_call + 1)


def most_queries_per_call(n: int, chance: Decimal) -> Decimal | None:
    """Return the largest q, if any, at which `queries_to_check` times a positive chance is below 1.

    >>> [most_queries_per_call(2, Decimal(p)) for p in ("0.2", "0.04", "0.039")]
    [None, Decimal('1'), Decimal('2')]
    """
    down, up = rounding_down(4 * DIGITS), rounding_up(4 * DIGITS)
    each = down.divide(1, up.multiply(chance, queries_to_check(n, 0)))
    too_many = up.to_integral_value(down.divide(down.subtract(each, 1), n))
    return rounding_down().subtract(too_many, 1).copy_abs() if too_many > 0 else None


def base_envelope(grid: Grid, deadline: Deadline) -> tuple[Fraction, Fraction]:
    """Return the least value of v_0, and the most that it averages at a mean size of at most k.

    The second is the value at k of the lowest line that does not fall and lies above v_0. The line
    starts flat, and tilts about the sizes up to k whenever a larger size lies above it. That only
    raises it beyond k, so the sizes already seen stay below.
    """
    small = [Fraction(grid.base(size)) for size in range(grid.k + 1)]
    least, intercept, slope = min(small), max(small), Fraction(0)
    for start in range(grid.k + 1, grid.n + 1, _SIZES_AT_ONCE):
        sizes = range(start, min(start + _SIZES_AT_ONCE, grid.n + 1))
        values = grid.base_values(sizes)
        least = min(least, values.at(values.scaled.argmin()))
        scaled, counts = values.scaled.ravel().astype(object), np.array(sizes, dtype=object)
        while True:
            deadline.step("envelope", start, grid.n)
            top, bottom = (slope * values.denominator).as_integer_ratio()
            place = int((scaled * bottom - counts * top).argmax())
            size, value = sizes[place], values.at(place)
            if value <= intercept + slope * size:
                break
            slope = min((value - below) / (size - fewer) for fewer, below in enumerate(small))
            intercept = value - slope * size
    return least, intercept + slope * grid.k
