"""p* of any pair: the largest chance, over query sizes, of an overlap at which the two differ.

Floats only discard sizes that lose by thousands of times their error. The rest are counted.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from _compcheck.deadlines import Deadline
from oracles.agent_arrays import AgentArray
from oracles.demand import Floats
from oracles.pairs.classes import ClassCheck
from oracles.pairs.grid import Grid, Mask
from oracles.pairs.hypergeometric import Chance, count_hidden_sets

_CELLS_AT_ONCE = 100_000
# The logarithm of a binomial coefficient of n is off by less than 1e-13·n.
_MARGIN_AN_AGENT = 1e-10
_ZOOMS, _FEWEST_SIZES, _MOST_SIZES = 4, 6, 300


class BestQuery(NamedTuple):
    """The most revealing of the sizes that were `examined`, and its chance."""

    size: int
    chance: Chance
    examined: int


def scan_all(grid: Grid, check: ClassCheck, deadline: Deadline) -> BestQuery:
    """Look at every size and overlap, and show each value to `check`."""
    differs = np.zeros((grid.n - grid.k + 1, grid.k + 1), dtype=np.bool_)
    for block in grid.blocks(shared_rows=2):
        deadline.step("sizes", block.first, len(differs))
        check.look_at_block(block)
        differs[block.first : block.first + len(block.planted.scaled)] = grid.differences(block)

    best_size, most, every = grid.k, 0, math.comb(grid.n, grid.k)
    for size in _finalists(grid, differs, deadline):
        deadline.check()
        overlaps = np.asarray(grid.overlaps(size))
        revealing = count_hidden_sets(grid.n, grid.k, size, differs[size - overlaps, overlaps])
        if revealing > most:
            best_size, most = size, revealing
    return BestQuery(best_size, Chance.of(Fraction(most, every)), grid.n + 1)


def scan_some(grid: Grid, cells: int, deadline: Deadline) -> BestQuery:
    """Look at about so many cells: a ladder of sizes, and then finer ones around the best."""
    count = min(max(cells // (_ZOOMS * _width(grid)), _FEWEST_SIZES), _MOST_SIZES)
    odds: dict[int, float] = {}
    ladder = [grid.k, 0, *np.geomspace(1, grid.n, count)]
    for _ in range(_ZOOMS):
        for size in (round(rung) for rung in ladder):
            deadline.step("sizes", len(odds))
            if size not in odds:
                inside, differs = np.asarray(grid.overlaps(size)), grid.of_size(size)[1]
                odds[size] = _log_odds(grid, inside, size - inside, differs, ~differs).item()
        best, sizes = max(odds, key=odds.__getitem__), sorted(odds)
        near = sizes[max(sizes.index(best) - 1, 0) : sizes.index(best) + 2]
        ladder = list(np.linspace(near[0], near[-1], count))
    revealing = count_hidden_sets(grid.n, grid.k, best, grid.of_size(best)[1])
    return BestQuery(best, Chance.of(Fraction(revealing, math.comb(grid.n, grid.k))), len(odds))


def _width(grid: Grid) -> int:
    return min(grid.k, grid.n - grid.k) + 1


def _finalists(grid: Grid, differs: Mask, deadline: Deadline) -> list[int]:
    margin, best = _MARGIN_AN_AGENT * (grid.n + 1000), -math.inf
    kept: list[tuple[int, float]] = []
    for sizes, odds in _odds_by_size(grid, differs):
        deadline.check()
        if (best := max(best, odds.max())) == math.inf:
            return [sizes.item(odds.argmax())]
        is_close = (odds >= best - margin) & (odds > -math.inf)
        kept += zip(sizes[is_close].tolist(), odds[is_close].tolist(), strict=True)
    return [size for size, odds in kept if odds >= best - margin]


def _odds_by_size(grid: Grid, differs: Mask) -> Iterator[tuple[AgentArray, Floats]]:
    step = _CELLS_AT_ONCE // _width(grid) + 1
    for start in range(0, grid.n + 1, step):
        sizes = np.arange(start, min(start + step, grid.n + 1))[:, np.newaxis]
        overlaps = np.maximum(sizes - (grid.n - grid.k), 0) + np.arange(_width(grid))
        inside = np.minimum(overlaps, np.minimum(sizes, grid.k))
        exists, reveals = inside == overlaps, differs[sizes - inside, inside]
        odds = _log_odds(grid, inside, sizes - inside, exists & reveals, exists & ~reveals)
        yield sizes[:, 0], odds


def _log_odds(
    grid: Grid, inside: AgentArray, outside: AgentArray, reveals: Mask, hides: Mask
) -> Floats:
    """Return log(p/(1 − p)) of each row, which tells chances apart near 1 as well as near 0."""
    ways = _log_choose(grid.k, inside) + _log_choose(grid.n - grid.k, outside)
    first, second = (
        np.logaddexp.reduce(ways, axis=-1, where=counted, initial=-math.inf)
        for counted in (reveals, hides)
    )
    return np.asarray(first - second)


def _log_choose(total: int, chosen: AgentArray) -> Floats:
    """Return the logarithms of the binomial coefficients, but for a constant."""
    least, most = int(chosen.min()), int(chosen.max())
    table = [-math.lgamma(x + 1) - math.lgamma(total - x + 1) for x in range(least, most + 1)]
    return np.array(table)[chosen - least]
