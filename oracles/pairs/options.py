"""The counts inside and outside T that a demand query on a pair can choose, at any prices.

No price is negative, so a set is never the smallest best one unless each agent outside T adds to
it. Most pairs level off, and then few counts are left.
"""

from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache

import numpy as np

from _compcheck.arrays import IntegerArray
from _compcheck.errors import require_at_most
from oracles.demand import Options
from oracles.pairs.grid import Grid, Values
from oracles.prices import Floats, nearest_floats

MAX_OPTIONS = 3 * 10**7

_SIZES_AT_ONCE = 256


# A run asks about one pair, and a sweep should not keep the tables of all the others.
@lru_cache(maxsize=1)
def base_options(grid: Grid) -> list[Options]:
    """Return the sizes that are worth more than the one before, under v_0."""
    starts = range(0, grid.n + 1, _SIZES_AT_ONCE)
    spans = (range(max(start - 1, 0), min(start + _SIZES_AT_ONCE, grid.n + 1)) for start in starts)
    found = _rising((sizes.start, grid.base_values(sizes)) for sizes in spans)
    return [Options(*map(np.concatenate, zip(*found, strict=True)))]


@lru_cache(maxsize=1)
def planted_options(grid: Grid) -> list[Options]:
    """Return the counts that are worth more than those with one outsider fewer, under v_T."""
    return _rising((block.first, block.planted) for block in grid.blocks(shared_rows=1))


def _rising(blocks: Iterable[tuple[int, Values]]) -> list[Options]:
    found: list[Options] = []
    count = 0
    for first, (scaled, denominator, _) in blocks:
        is_kept = np.vstack([np.full(scaled.shape[1], not found), scaled[1:] > scaled[:-1]])
        rows, inside = np.nonzero(is_kept)
        if rows.size:
            found.append(Options(inside, rows + first, _rounded(scaled[is_kept], denominator)))
        count += rows.size
        require_at_most(count, MAX_OPTIONS, "a demand query", "counts to choose from")
    return found


def _rounded(scaled: IntegerArray, denominator: int) -> Floats:
    try:
        return np.array([top / denominator for top in scaled.tolist()], dtype=np.float64)
    except OverflowError:
        return nearest_floats([Fraction(top, denominator) for top in scaled.tolist()])
