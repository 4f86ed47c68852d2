"""An agent's payments cut its range of costs into cells, in which its preferences stay fixed."""

from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple

from compensation.game import Ties
from lowerbounds.exact.payment_table import PaymentTable
from lowerbounds.exact.simple_numbers import simplest_between


class Preference(NamedTuple):
    """At the coalition `mask`, the agent strictly wants to be in while its cost is in a cell
    before `joins_before`, and strictly wants to be out from the cell `leaves_from` on."""

    mask: int
    joins_before: int
    leaves_from: int


class CostCells:
    """One agent's cells up to `ceiling`, in rising order, and its preference at each coalition.

    The cells are the open gaps between payments. A cost that equals a payment only adds equilibria
    under plain ties, so it is a cell only where ties favour the principal or 0 is the only cost.
    With floats, only costs that keep clear of every payment count.
    """

    def __init__(self, table: PaymentTable, agent: int, ceiling: Fraction, ties: Ties) -> None:
        masks = [mask for mask in range(1 << table.n) if mask >> agent & 1]
        paid = [table.pays(agent, mask) for mask in masks]
        margin = self._margin = table.margin
        marks, (bottom, top, *ranks) = _ranked([Fraction(0), ceiling, *paid])
        with_ties = not margin and (ties is Ties.PRINCIPAL or not ceiling)
        # Each mark is followed by the gap above it.
        spans = [span for low, high in pairwise(marks) for span in ((low, low), (low, high))]
        spans.append((marks[-1], marks[-1]))
        first, last = 2 * bottom, 2 * top
        allowed = [
            first <= k <= last and (not margin or high - low > 2 * margin if k % 2 else with_ties)
            for k, (low, high) in enumerate(spans)
        ]
        self._cells = [span for span, is_cell in zip(spans, allowed, strict=True) if is_cell]
        self.count = len(self._cells)
        before = [0, *accumulate(allowed)]
        self.preferences = []
        for mask, rank in zip(masks, ranks, strict=True):
            tie = 2 * rank
            lean = table.contribution(agent, mask) if ties is Ties.PRINCIPAL else 0
            self.preferences.append(
                Preference(mask, before[tie + (lean > 0)], before[tie + (lean >= 0)])
            )

    def cost(self, cell: int) -> Fraction:
        """Return a readable cost in the cell."""
        low, high = self._cells[cell]
        return low if low == high else simplest_between(low + self._margin, high - self._margin)


def _ranked(numbers: list[Fraction]) -> tuple[list[Fraction], list[int]]:
    """Return the distinct numbers in order, and the place of each number among them."""
    # Two fractions differ by at least 1/(q·q'), so these integers sort exactly as they do.
    shift = 2 * max(number.denominator for number in numbers).bit_length()
    keys = [(number.numerator << shift) // number.denominator for number in numbers]
    by_key = dict(zip(keys, numbers, strict=True))
    place = {key: rank for rank, key in enumerate(sorted(by_key))}
    return [by_key[key] for key in place], [place[key] for key in keys]
