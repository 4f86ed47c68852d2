"""Finds all equilibria under the `marginal` rule with integer arrays, never calling the rule.

Agent i, with cost c, gains from being in S exactly when (B − c)·v(S) − B·v(S − i) is positive,
provided that v(S) is. Where it is not, the agent is paid nothing. `shares` are the costs c/B.

A table is scanned whole. A quadratic is too large for that, so each agent's `_Sieve` first strikes
out most coalitions in bulk. A sieve never strikes out an equilibrium, and whatever it leaves is
tested exactly by `_keep_equilibria`.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from _compcheck.arrays import IntegerArray, integer_type, subset_sums
from _compcheck.deadlines import Deadline
from oracles.quadratic import Quadratic
from oracles.valuation import Table

Masks = NDArray[np.int64]

MAX_QUADRATIC_AGENTS = 31

_BLOCK_STATES = 2**18


def scan_table(v: Table, shares: list[Fraction], favour_principal: bool) -> Masks:
    """Return the masks of the equilibria, from the valuation's full table."""
    table = v.array(headroom=_headroom(shares))
    masks: Masks = np.arange(1 << v.n, dtype=np.int64)
    return _keep_equilibria(
        masks, table, lambda agent, at: table[at ^ 1 << agent] - table[at], shares, favour_principal
    )


def scan_quadratic(
    v: Quadratic, shares: list[Fraction], favour_principal: bool, deadline: Deadline
) -> Iterator[Masks]:
    """Yield the masks of the equilibria in ascending blocks, without a table of 2^n values."""
    grid = _SplitQuadratic(v, _headroom(shares))
    # The sieve's inequalities take v ≥ 0 for granted.
    sieves = (
        [_Sieve(grid, agent, share) for agent, share in enumerate(shares)]
        if v.is_surely_non_negative()
        else []
    )
    rows_a_block = max(_BLOCK_STATES // grid.width, 1)
    for first in range(0, grid.height, rows_a_block):
        deadline.step("coalitions", first * grid.width, 1 << v.n)
        rows = slice(first, min(first + rows_a_block, grid.height))
        possible = np.ones((rows.stop - first, grid.width), dtype=bool)
        for sieve in sieves:
            sieve.apply(possible, rows)
        masks = np.flatnonzero(possible) + first * grid.width
        if masks.size:
            yield _keep_equilibria(
                masks, grid.values(masks), grid.switch_effects, shares, favour_principal
            )


def _headroom(shares: list[Fraction]) -> int:
    """Bound how many times the largest value any number in the scan can be."""
    return 8 * max((share.numerator + share.denominator for share in shares), default=1)


def _keep_equilibria(
    masks: Masks,
    values: IntegerArray,
    switch_effects: Callable[[int, Masks], IntegerArray],
    shares: list[Fraction],
    favour_principal: bool,
) -> Masks:
    """Drop the masks at which some agent switches. `switch_effects` gives the change in value."""
    for agent, share in enumerate(shares):
        inside = (masks >> agent & 1).astype(bool)
        effect = switch_effects(agent, masks)
        with_agent = np.where(inside, values, values + effect)
        contribution = np.where(inside, -effect, effect)
        preference = np.where(
            with_agent > 0,
            contribution * share.denominator - with_agent * share.numerator,
            -(share > 0),
        )
        if favour_principal:
            preference = np.where(preference == 0, contribution, preference)
        stays = np.where(inside, preference >= 0, preference <= 0)
        masks, values = masks[stays], values[stays]
    return masks


class _SplitQuadratic:
    """A quadratic on a grid of coalitions: the high bits pick the row, the low bits the column.

    An agent's marginal is a row term plus a column term. So is the value, but for the cross term:
    the pairs with one agent in each half.
    """

    def __init__(self, v: Quadratic, headroom: int) -> None:
        self.low_bits = v.n // 2
        self.width, self.height = 1 << self.low_bits, 1 << v.n - self.low_bits
        low, high = range(self.low_bits), range(self.low_bits, v.n)
        dtype = integer_type(max(v.magnitude(), 1) * headroom)
        self.column_value = v.subset_values(low, dtype)
        self.row_value = v.subset_values(high, dtype)
        self.column_marginal = [
            subset_sums((terms.get(j, 0) for j in low), dtype, start=own)
            for own, terms in zip(v.linear, v.interactions, strict=True)
        ]
        self.row_marginal = [
            subset_sums((terms.get(j, 0) for j in high), dtype) for terms in v.interactions
        ]
        crossing = self.row_marginal[: self.low_bits]
        self.least_in_row = self.row_value + sum(np.minimum(term, 0) for term in crossing)
        self.most_in_row = self.row_value + sum(np.maximum(term, 0) for term in crossing)

    def values(self, masks: Masks) -> IntegerArray:
        """Return the scaled value at each mask."""
        rows, columns = np.divmod(masks, self.width)
        values: IntegerArray = self.row_value[rows] + self.column_value[columns]
        for agent in range(self.low_bits):
            values += np.where(columns >> agent & 1, self.row_marginal[agent][rows], 0)
        return values

    def switch_effects(self, agent: int, masks: Masks) -> IntegerArray:
        """Return the scaled change in value when `agent` switches sides at each mask."""
        rows, columns = masks >> self.low_bits, masks & self.width - 1
        marginal = self.row_marginal[agent][rows] + self.column_marginal[agent][columns]
        effects: IntegerArray = np.where(masks >> agent & 1, -marginal, marginal)
        return effects


class _Sieve:
    """Rules out the coalitions at which one agent switches whatever the cross term is.

    What is left of the agent's condition compares a column term with a row term. Both are replaced
    by exact ranks, so the sweep over the grid is in small integers however large the weights are.
    """

    def __init__(self, grid: _SplitQuadratic, agent: int, share: Fraction) -> None:
        cost, budget = share.as_integer_ratio()
        column, row = grid.column_marginal[agent], grid.row_marginal[agent]
        column_cost = cost * grid.column_value
        # Outside, it stays where (B − c)·marginal ≤ c·v; inside, where B·marginal ≥ c·v.
        outside = _ranks(
            (budget - cost) * column - column_cost, cost * grid.most_in_row - (budget - cost) * row
        )
        inside = _ranks(column_cost - budget * column, budget * row - cost * grid.least_in_row)
        if cost == 0:
            # At v = 0 an agent without a cost stays, even with a negative marginal.
            inside[1].fill(grid.width)
        self._by_side = (outside, inside)
        self._bit = agent - grid.low_bits
        self._columns_inside = (np.arange(grid.width) >> agent & 1).astype(bool)

    def apply(self, possible: NDArray[np.bool_], rows: slice) -> None:
        """Clear `possible`, which holds these rows of the grid, where the agent surely switches."""
        (out_rank, out_limit), (in_rank, in_limit) = self._by_side
        if self._bit < 0:
            possible &= np.where(self._columns_inside, -1, out_rank) < out_limit[rows, None]
            possible &= np.where(self._columns_inside, in_rank, -1) < in_limit[rows, None]
        else:
            inside = (np.arange(rows.start, rows.stop) >> self._bit & 1).astype(bool)
            possible[~inside] &= out_rank < out_limit[rows][~inside, None]
            possible[inside] &= in_rank < in_limit[rows][inside, None]


def _ranks(columns: IntegerArray, rows: IntegerArray) -> tuple[IntegerArray, IntegerArray]:
    """Return (rank, limit) such that columns[c] ≤ rows[r] exactly when rank[c] < limit[r]."""
    order = np.argsort(columns)
    rank = np.empty(len(columns), dtype=np.int32)
    rank[order] = np.arange(len(columns))
    return rank, np.searchsorted(columns[order], rows, side="right").astype(np.int32)
