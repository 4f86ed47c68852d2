"""Whether a pair's functions are normalised, monotone and submodular.

A function of the counts inside and outside T is monotone where no first difference is negative,
and submodular where no second difference is positive. `covers` looks at XOS and subadditive.
"""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import reduce

import numpy as np

from _compcheck.arrays import IntegerArray, integer_type
from _compcheck.numbers import to_text
from _compcheck.records import Record
from oracles.pairs.grid import ROUNDING, Block, Grid, Mask, Values, show_point

NORMALISED, MONOTONE, SUBMODULAR = "normalised", "monotone", "submodular"
COVER_CLASSES = XOS, SUBADDITIVE = "xos", "subadditive"
PROPERTIES = (NORMALISED, MONOTONE, SUBMODULAR, *COVER_CLASSES)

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
    Where the `low` sets cover the `high` one, each has one of the `weights`.
    """

    name: str
    low: tuple[GridPoint, ...]
    high: tuple[GridPoint, ...]
    low_total: Fraction
    high_total: Fraction
    weights: tuple[Fraction, ...] = ()

    def __str__(self) -> str:
        return self.written(show_point, to_text, "·")

    def written(
        self, call: Callable[..., str], number: Callable[[Fraction], str], times: str
    ) -> str:
        """Return the inequality, given how to write the call at a point, a number and a product."""

        def side(points: Iterable[GridPoint], weights: Iterable[Fraction], total: Fraction) -> str:
            factors = (f"{number(weight)}{times}" * (weight != 1) for weight in weights)
            terms = [next(factors, "") + call(*point) for point in points]
            return f"{' + '.join(terms)} = {number(total)}" if terms else "0"

        low = side(self.low, self.weights, self.low_total)
        return f"{low} < {side(self.high, (), self.high_total)}"


class ClassCheck:
    """Collects a witness against each property. A `close` one could be due to rounding.

    For the base function and the planted one, `jumps` lists sets whose members' marginals add up
    to more than their value, as no XOS function allows: each as the excess and its two counts.
    """

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self.violations: dict[str, PairViolation] = {}
        self.close: dict[str, PairViolation] = {}
        self.jumps: tuple[list[tuple[Fraction, int, int]], ...] = ([], [])
        self.saw_all_covers = False

    def add(self, violation: PairViolation, is_clear: bool) -> None:
        """Keep a witness, if it is the first of its kind."""
        (self.violations if is_clear else self.close).setdefault(violation.name, violation)

    def verdicts(self, is_complete: bool) -> dict[str, bool | None]:
        """Return whether both functions have each property, or None where that is not known."""
        unbroken = {name for name in PROPERTIES if name not in self.violations | self.close}
        seen = {NORMALISED, MONOTONE, SUBMODULAR} if is_complete else {NORMALISED}
        if self.saw_all_covers and {NORMALISED, MONOTONE} <= seen & unbroken:
            seen |= set(COVER_CLASSES)
        return {
            name: False if name in self.violations else name in seen & unbroken or None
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
                least, most = sorted([value, Fraction(0)])
                found = PairViolation(NORMALISED, low, high, least, most)
                self.add(found, is_clear=not is_close)

    def look_at_block(self, block: Block) -> None:
        """Check both functions on some rows of the grid."""
        self.look_at(block.base, block.first, planted=False)
        self.look_at(block.planted, block.first, planted=True)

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
            less, more = (sum(map(values.at, side), Fraction(0)) for side in sides)
            self.add(PairViolation(name, low_points, high_points, less, more), bool(is_clear.any()))
        if SUBMODULAR in self.violations:
            self._look_for_jump(values, first, planted)

    def _look_for_jump(self, values: Values, first: int, planted: bool) -> None:
        scaled = values.scaled
        if scaled.dtype != object:
            scaled = scaled.astype(integer_type(4 * self._grid.n * int(abs(scaled).max())))
        rows, columns = np.arange(len(scaled))[:, np.newaxis], np.arange(scaled.shape[1])
        excess = (rows + first) * np.diff(scaled, axis=0, prepend=scaled[:1]) - scaled
        excess += columns * np.diff(scaled, axis=1, prepend=scaled[:, :1])
        row, column = divmod(int(excess.argmax()), scaled.shape[1])
        if (most := Fraction(excess.item(row, column), values.denominator)) > 0:
            self.jumps[planted].append((most, first + row, column))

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
