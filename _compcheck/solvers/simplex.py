"""Exact linear programs with few rows and many columns: maximise c·x where Ax ≤ b, x ≥ 0, b ≥ 0.

HiGHS, in floats, only suggests which columns matter. An integer simplex method then finds the
optimum, and the answer is returned only once it and its dual have passed an exact check.
"""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from operator import mul
from typing import NamedTuple

from _compcheck.numbers import Exact, scale_to_integers

# Below this many columns the exact method is done before SciPy has been imported.
_COLUMNS_WORTH_A_HINT = 200


class Column(NamedTuple):
    """One variable: its coefficient in the objective, and in each row."""

    gain: Exact
    entries: Sequence[Exact]


class LinearOptimum(NamedTuple):
    """The optimum, the columns that are not zero, and the row prices that prove optimality."""

    value: Fraction
    levels: dict[int, Fraction]
    prices: tuple[Fraction, ...]


def maximise(
    columns: Sequence[Column], bounds: Sequence[int], on_pivot: Callable[[], None] = lambda: None
) -> LinearOptimum:
    """Solve a bounded program exactly. `on_pivot` is called at each step and may raise to stop.

    >>> maximise([Column(1, [2, 1]), Column(1, [1, 3])], [1, 1]).value
    Fraction(3, 5)
    """
    simplex = _Simplex(columns, bounds)
    slacks = range(len(columns), len(columns) + len(bounds))
    preferred = {*_suggested_columns(columns, bounds), *slacks}
    while True:
        on_pivot()
        entering = simplex.most_promising(preferred)
        if entering is None:
            entering = simplex.most_promising(range(len(columns)))
        if entering is None:
            break
        preferred.add(entering)
        simplex.pivot(entering)
    solution = simplex.solution()
    if not is_optimal(columns, bounds, solution):
        raise AssertionError("the simplex method returned a solution that fails its own proof")
    return solution


def is_optimal(columns: Sequence[Column], bounds: Sequence[int], solution: LinearOptimum) -> bool:
    """Check by weak duality, with nothing of the solver's, that `solution` is an optimum."""
    levels = solution.levels.items()
    feasible = all(level >= 0 for _, level in levels) and all(
        sum(columns[k].entries[row] * level for k, level in levels) <= bound
        for row, bound in enumerate(bounds)
    )
    prices, scale = scale_to_integers(solution.prices)
    dual_feasible = all(price >= 0 for price in prices) and all(
        sum(map(mul, prices, entries)) >= gain * scale
        for (gain, *entries), _ in map(_whole_column, columns)
    )
    attained = sum(columns[k].gain * level for k, level in levels)
    ceiling = sum(map(mul, solution.prices, bounds))
    return feasible and dual_feasible and attained == solution.value == ceiling


def _whole_column(column: Column) -> tuple[list[int], int]:
    return scale_to_integers([column.gain, *column.entries])


def _suggested_columns(columns: Sequence[Column], bounds: Sequence[int]) -> list[int]:
    if len(columns) < _COLUMNS_WORTH_A_HINT:
        return []
    import numpy as np
    from scipy.optimize import linprog

    try:
        gains = np.array([column.gain for column in columns], dtype=float)
        matrix = np.array([column.entries for column in columns], dtype=float).T
    except OverflowError:
        return []
    result = linprog(-gains, A_ub=matrix, b_ub=bounds, method="highs-ds")
    return [int(k) for k in np.flatnonzero(result.x)] if result.success else []


class _Simplex:
    """The revised simplex method without fractions (Bareiss), started at the slack basis.

    Each row holds its basic variable's level and then its row of the inverse basis; the objective
    row holds the value and then the prices. All are multiplied by the basis's determinant.
    """

    def __init__(self, columns: Sequence[Column], bounds: Sequence[int]) -> None:
        units = [[int(i == j) for j in range(len(bounds))] for i in range(len(bounds))]
        whole = [_whole_column(column) for column in columns]
        self._scales = [scale for _, scale in whole]
        self._gains = [numbers[0] for numbers, _ in whole] + [0] * len(bounds)
        self._entries = [numbers[1:] for numbers, _ in whole] + units
        self._basis = list(range(len(columns), len(self._gains)))
        self._rows = [[bound, *unit] for bound, unit in zip(bounds, units, strict=True)]
        self._objective = [0] * (len(bounds) + 1)
        self._determinant = 1

    def most_promising(self, candidates: Iterable[int]) -> int | None:
        """Return the candidate that improves the objective fastest, if any does."""
        profitable = {k: profit for k in candidates if (profit := self._profit(k)) > 0}
        return max(profitable, key=lambda k: Fraction(profitable[k], self._scale(k)), default=None)

    def pivot(self, entering: int) -> None:
        """Bring a column into the basis. The lexicographic ratio test rules out cycling."""
        column = [sum(map(mul, row[1:], self._entries[entering])) for row in self._rows]
        blocking = [r for r, entry in enumerate(column) if entry > 0]
        if not blocking:
            raise ValueError("the linear program is unbounded")
        for position in range(len(self._objective)):
            ratios = [Fraction(self._rows[r][position], column[r]) for r in blocking]
            least = min(ratios)
            blocking = [r for r, ratio in zip(blocking, ratios, strict=True) if ratio == least]
            if len(blocking) == 1:
                break
        leaving = blocking[0]
        pivot_row, pivot = self._rows[leaving], column[leaving]

        def eliminate(row: list[int], entry: int) -> list[int]:
            pairs = zip(row, pivot_row, strict=True)
            return [(own * pivot - entry * other) // self._determinant for own, other in pairs]

        self._objective = eliminate(self._objective, -self._profit(entering))
        self._rows = [
            row if r == leaving else eliminate(row, column[r]) for r, row in enumerate(self._rows)
        ]
        self._basis[leaving], self._determinant = entering, pivot

    def solution(self) -> LinearOptimum:
        """Return the current basic solution and its prices."""
        value, *prices = (Fraction(entry, self._determinant) for entry in self._objective)
        levels = {
            k: Fraction(row[0] * self._scales[k], self._determinant)
            for k, row in zip(self._basis, self._rows, strict=True)
            if k < len(self._scales) and row[0]
        }
        return LinearOptimum(value, dict(sorted(levels.items())), tuple(prices))

    def _profit(self, k: int) -> int:
        cost: int = sum(map(mul, self._objective[1:], self._entries[k]))
        return self._gains[k] * self._determinant - cost

    def _scale(self, k: int) -> int:
        return self._scales[k] if k < len(self._scales) else 1
