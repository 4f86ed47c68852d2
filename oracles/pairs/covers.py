"""Whether a pair's functions are subadditive and XOS: whether no set has a cheaper cover.

A subadditive function is never covered for less by two sets, and an XOS one not by any sets with
fractional weights. Both depend only on the counts inside and outside T, so each cell of the grid
is held against the cells below it. Floats only discard what loses by more than their error.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from _compcheck.deadlines import Deadline
from _compcheck.rounding import DOUBLE
from oracles.agent_arrays import AgentArray
from oracles.demand import Floats
from oracles.pairs.classes import SUBADDITIVE, XOS, ClassCheck, PairViolation
from oracles.pairs.grid import Grid, Values

# The work grows with the square of this.
MAX_DECIDED_CELLS = 20_000

_SEARCHED_CELLS, _SEARCHED_OVERLAPS, _SEARCHED_JUMPS = 3000, 40, 6
_FLOAT_ERROR, _UNDERFLOW = 1e-14, 1e-300

_Cell = tuple[int, int]
_Cover = list[tuple[Fraction, _Cell]]


def check_covers(grid: Grid, check: ClassCheck, deadline: Deadline) -> None:
    """Tell `check` about both classes: all there is on a small grid, and else any witness found."""
    is_whole = grid.cells <= MAX_DECIDED_CELLS
    is_xos = True
    for planted in (False, True):
        outside, inside = _counts(grid, planted, None if is_whole else check.jumps[planted])
        values = grid.planted_values(outside, inside) if planted else grid.base_values(outside)
        function = _CountedFunction(values, outside, inside, planted, Fraction(grid.unit))
        if XOS not in check.violations:
            is_xos &= function.check_xos(check, deadline)
        if not is_xos and SUBADDITIVE not in check.violations:
            function.check_subadditive(check, deadline)
    if split := check.violations.get(SUBADDITIVE):
        check.violations[XOS] = replace(split, name=XOS)  # Two sets make the plainer witness.
    check.saw_all_covers = is_whole


def _counts(
    grid: Grid, planted: bool, jumps: Iterable[tuple[Fraction, int, int]] | None
) -> tuple[Sequence[int], Sequence[int]]:
    """Return the counts outside and inside T to look at: all, or ladders with the largest jumps."""
    most_outside, most_inside = (grid.n - grid.k, grid.k) if planted else (grid.n, 0)
    if jumps is None:
        return range(most_outside + 1), range(most_inside + 1)
    largest = sorted(jumps)[-_SEARCHED_JUMPS:]
    inside = _ladder(most_inside, _SEARCHED_OVERLAPS, [a for _, _, a in largest])
    outside = _ladder(most_outside, _SEARCHED_CELLS // len(inside), [b for _, b, _ in largest])
    return outside, inside


def _ladder(most: int, rungs: int, jumps: list[int]) -> list[int]:
    spread = [*np.linspace(0, most, rungs // 2), *np.geomspace(1, most + 1, rungs // 2) - 1]
    around = (x for jump in jumps for x in (jump, max(jump - 1, 0), jump // 2, jump - jump // 2))
    return sorted({*map(round, spread), *around})


class _CountedFunction:
    """One function, whose value at cell (i, j) is for `outside[i]` and `inside[j]` agents."""

    def __init__(
        self,
        values: Values,
        outside: Sequence[int],
        inside: Sequence[int],
        planted: bool,
        unit: Fraction,
    ) -> None:
        self._values, self._planted, self._unit = values, planted, unit
        self._outside, self._inside = np.array(outside), np.array(inside)
        self._sizes = np.add.outer(self._outside, self._inside)
        self._exact = values.scaled.astype(object)
        self._rounded = (self._exact / (abs(self._exact).max() or 1)).astype(np.float64)
        largest = np.maximum.accumulate(np.maximum.accumulate(abs(self._rounded)), axis=1)
        # A bound on the error of a sum of a few rounded values from below each cell.
        self._error = largest * _FLOAT_ERROR + _UNDERFLOW

    def check_subadditive(self, check: ClassCheck, deadline: Deadline) -> None:
        """Look for two sets that are worth less than their union, the smallest first."""
        for i, j in np.ndindex(self._sizes.shape):
            deadline.check()
            # Each part goes with the least count on hand that covers the rest.
            rows = self._outside.searchsorted(self._outside[i] - self._outside[: i + 1])
            columns = self._inside.searchsorted(self._inside[j] - self._inside[: j + 1])
            rows = rows[rows >= np.arange(i + 1)]
            sums = self._rounded[: rows.size, : j + 1] + self._rounded[rows][:, columns]
            if SUBADDITIVE in check.close:
                p, q = np.divmod([sums.argmin()], j + 1)  # Only a clear violation matters now.
            else:
                p, q = np.nonzero(sums <= self._rounded[i, j] + self._error[i, j])
            exact = self._values.scaled[p, q] + self._values.scaled[rows[p], columns[q]]
            if exact.size and exact.min() < self._exact[i, j]:
                row, column = p[exact.argmin()], q[exact.argmin()]
                parts = [(row, column), (rows[row], columns[column])]
                self._report(check, SUBADDITIVE, (i, j), [(Fraction(1), part) for part in parts])
                if SUBADDITIVE in check.violations:
                    return

    def check_xos(self, check: ClassCheck, deadline: Deadline) -> bool:
        """Look for a set that no additive clause supports, and return whether there is none.

        The largest come first: a clause also supports each set below at which it is tight.
        """
        is_supported = self._sizes == 0
        for i, j in reversed(list(np.ndindex(self._sizes.shape))):
            if is_supported[i, j]:
                continue
            deadline.check()
            cover, tight = self._cheapest_cover(i, j, is_rough=XOS in check.close)
            if cover:
                self._report(check, XOS, (i, j), cover)
                if XOS in check.violations:
                    break
            is_supported[np.divmod(tight, j + 1)] = True
        return XOS not in check.violations and XOS not in check.close

    def _cheapest_cover(self, i: int, j: int, is_rough: bool) -> tuple[_Cover, AgentArray]:
        """Return a cover that is worth less than the cell, if any is, and where clauses are tight.

        By symmetry a clause has one weight inside T and one outside, and its total fixes all but
        their difference u. Each cell below asks that u·slope ≤ room. Those with the same share of
        T have no slope, and the others bound u from above or from below.
        """
        size, sizes = int(self._sizes[i, j]), self._sizes[: i + 1, : j + 1]
        slope = (self._inside[: j + 1] * size - self._inside[j] * sizes).ravel()
        room: Floats = (
            self._rounded[: i + 1, : j + 1] * size - self._rounded[i, j] * sizes
        ).ravel()
        error, sizes = 0 if is_rough else self._error[i, j] * size, sizes.ravel()

        def least(divisors: AgentArray) -> tuple[Fraction, AgentArray]:
            """Return the least room over a positive divisor, and each place that has it."""
            places = np.flatnonzero(divisors > 0)
            ratios = room[places] / divisors[places]
            places = places[ratios <= ratios.min() + error]
            tops = self._exact[np.divmod(places, j + 1)] * size
            tops -= sizes[places].astype(object) * self._exact[i, j]
            bottoms, best = divisors[places].astype(object), 0
            while (excess := tops * bottoms[best] - bottoms * tops[best]).min() < 0:
                best = int(excess.argmin())
            return Fraction(tops[best], bottoms[best]), places[excess == 0]

        def cover(*shares: tuple[int, int]) -> _Cover:
            total = sum(int(share) * int(sizes[place]) for share, place in shares)
            return [(Fraction(int(x) * size, total), divmod(place, j + 1)) for x, place in shares]

        spare, alike = least(sizes * (slope == 0))
        if spare < 0:
            return cover((1, alike[-1])), alike
        if not (i and j):
            return [], alike
        (most, above), (minus_least, below) = least(slope), least(-slope)
        tight = np.concatenate([alike, above, below])
        if most + minus_least < 0:
            return cover((-slope[below[-1]], above[-1]), (slope[above[-1]], below[-1])), tight
        return [], tight

    def _report(self, check: ClassCheck, name: str, whole: _Cell, cover: _Cover) -> None:
        weights, parts = zip(*cover, strict=True)
        low = sum((x * self._values.at(part) for x, part in cover), Fraction(0))
        high = self._values.at(whole)
        cells = [*parts, whole]
        *points, covered = (
            (int(self._sizes[i, j]), int(self._inside[j]))[: 1 + self._planted] for i, j in cells
        )
        found = PairViolation(name, tuple(points), (covered,), low, high, weights)
        is_float = self._values.inexact is not None and any(self._values.inexact[x] for x in cells)
        margin = DOUBLE * max(abs(low), abs(high), self._unit) * is_float
        check.add(found, is_clear=high - low > margin)
