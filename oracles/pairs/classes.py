"""Whether a pair's functions are normalised, monotone and submodular.

A function of the counts inside and outside T is monotone where no first difference is negative,
and submodular where no second difference is positive.
"""

import math
from fractions import Fraction
from functools import reduce

import numpy as np

from _compcheck.arrays import IntegerArray
from _compcheck.numbers import to_text
from _compcheck.records import Record
from oracles.pairs.grid import ROUNDING, Grid, Mask, Values, show_point

PROPERTIES = NORMALISED, MONOTONE, SUBMODULAR = ("normalised", "monotone", "submodular")

# A size, and for the planted function an overlap.
GridPoint = tuple[int, ...]
# Steps outside and inside T from one corner.
_Side = tuple[tuple[int, int], ...]

# Each property needs the values on the first side to add up to no less than those on the second.
_INEQUALITIES: tuple[tuple[str, _Side, _Side], ...] = (
    (MONOTONE, ((1, 0),), ((0, 0),)),
    (MONOTONE, ((0, 1),), ((0, 0),)),
    (SUBMODULAR, ((1, 0), (1, 0)), ((2, 0), (0, 0))),
    (SUBMODULAR, ((0, 1), (0, 1)), ((0, 2), (0, 0))),
    (SUBMODULAR, ((1, 0), (0, 1)), ((1, 1), (0, 0))),
)


class PairViolation(Record):
    """Sums of values, `low_total` < `high_total`, where the property `name` needs ≥.

    Each point is ``(size,)`` for the base function, and ``(size, overlap)`` for the planted one.
    """

    name: str
    low: tuple[GridPoint, ...]
    high: tuple[GridPoint, ...]
    low_total: Fraction
    high_total: Fraction

    def __str__(self) -> str:
        low, high = (
            " + ".join(show_point(*point) for point in points) + f" = {to_text(total)}"
            if points
            else "0"
            for points, total in ((self.low, self.low_total), (self.high, self.high_total))
        )
        return f"{low} < {high}"


class ClassCheck:
    """Collects a witness against each property. A `close` one could be due to rounding."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self.violations: dict[str, PairViolation] = {}
        self.close: dict[str, PairViolation] = {}

    def verdicts(self, is_complete: bool) -> dict[str, bool | None]:
        """Return whether both functions have each property, or None where that is not known."""
        return {
            name: False
            if name in self.violations
            else ((is_complete or name == NORMALISED) and name not in self.close) or None
            for name in PROPERTIES
        }

    def look_at_empty_set(self) -> None:
        """Check that both functions are normalised."""
        both = self._grid.base_values(range(1)), self._grid.of_size(0)[0]
        for point, values in zip([(0,), (0, 0)], both, strict=True):
            if value := values.at(0):
                is_float = values.inexact is not None and values.inexact.any()
                is_close = is_float and abs(value) * ROUNDING <= self._grid.unit
                low, high = ((), (point,)) if value > 0 else ((point,), ())
                found = PairViolation(NORMALISED, low, high, *sorted([value, Fraction(0)]))
                (self.close if is_close else self.violations).setdefault(NORMALISED, found)

    def look_at(self, values: Values, first: int, planted: bool) -> None:
        """Check rows of one function's values, of which the first has `first` agents outside T."""
        for name, low, high in _INEQUALITIES:
            if name in self.violations:
                continue
            corners, is_clear = self._broken(values, low, high)
            if not corners.size:
                continue
            row, column = corners[is_clear.argmax()].tolist()
            sides = [[(row + down, column + right) for down, right in side] for side in (low, high)]
            low_points, high_points = (
                tuple((first + i + a, a) if planted else (first + i,) for i, a in side)
                for side in sides
            )
            totals = (sum(map(values.at, side), Fraction(0)) for side in sides)
            found = PairViolation(name, low_points, high_points, *totals)
            (self.violations if is_clear.any() else self.close).setdefault(name, found)

    def _broken(self, values: Values, low: _Side, high: _Side) -> tuple[IntegerArray, Mask]:
        """Return the corners at which the inequality fails, and where that is beyond rounding."""
        steps = (*low, *high)
        rows, columns = np.maximum(np.subtract(values.scaled.shape, np.max(steps, axis=0)), 0)
        terms = [values.scaled[i : i + rows, a : a + columns] for i, a in steps]
        excess = reduce(np.add, terms[len(low) :]) - reduce(np.add, terms[: len(low)])
        fails = excess > 0
        corners = np.argwhere(fails)
        if values.inexact is None or not corners.size:
            return corners, np.ones(len(corners), dtype=np.bool_)
        floats = [values.inexact[i : i + rows, a : a + columns][fails] for i, a in steps]
        unit = np.array(math.ceil(self._grid.unit * values.denominator), dtype=object)
        largest = reduce(np.maximum, (abs(term[fails]) for term in terms), unit)
        return corners, ~np.any(floats, axis=0) | (excess[fails] * ROUNDING > largest)
