"""Decides by SAT whether any costs up to λ·B leave a rule without a pure equilibrium.

An agent's payments cut its range of costs into cells, in which its preferences stay fixed. For each
cell, a variable says "the cost is in this cell or a later one". Each coalition gives a clause: a
member wants out, or an outsider wants in. A model picks a box of costs without an equilibrium, and
no model proves an equilibrium at every cost vector.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from operator import attrgetter, sub
from typing import NamedTuple

from _compcheck.arrays import subset_sums
from _compcheck.deadlines import UNLIMITED, Deadline
from _compcheck.numbers import Exact, simplest_between
from _compcheck.solvers.sat import FALSE, TRUE, Formula, SatSolver
from compensation.game import Ties
from lowerbounds.exact.payment_table import PaymentTable

_FEWEST_FOR_POTENTIAL = 8

# Compares φ(S) with φ(S − i).
_Step = Callable[[Exact, Exact], Exact]


def costs_without_equilibrium(
    table: PaymentTable, max_cost: Fraction, ties: Ties, deadline: Deadline = UNLIMITED
) -> tuple[Fraction, ...] | None:
    """Return costs under which somebody deviates from every coalition, or None where none do.

    For a rule that returns floats, only costs that keep clear of every payment are considered.
    """
    cells = []
    for agent in range(table.n):
        deadline.check()
        cells.append(CostCells(table, agent, max_cost * table.budget, ties))
    if not all(own.count for own in cells):
        return None
    if table.n >= _FEWEST_FOR_POTENTIAL:
        deadline.step("costs without an equilibrium", 0)
        if has_potential(table, cells, deadline):
            return None
    return _solve(cells, deadline)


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
            contribution = table.contribution(agent, mask) if ties is Ties.PRINCIPAL else 0
            self.preferences.append(
                Preference(
                    mask, before[tie + (contribution > 0)], before[tie + (contribution >= 0)]
                )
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


def _solve(cells: Sequence[CostCells], deadline: Deadline) -> tuple[Fraction, ...] | None:
    formula = Formula()
    deviations: list[list[int]] = [[] for _ in range(1 << len(cells))]
    ladders = [[formula.new_variable() for _ in range(own.count - 1)] for own in cells]
    for agent, (own, ladder) in enumerate(zip(cells, ladders, strict=True)):
        for lower, higher in pairwise(ladder):
            formula.add([lower, -higher])
        at_least = [TRUE, *ladder, FALSE]
        for mask, joins_before, leaves_from in own.preferences:
            deviations[mask ^ 1 << agent].append(-at_least[joins_before])
            deviations[mask].append(at_least[leaves_from])
    for clause in deviations:
        formula.add(clause)
    with SatSolver(formula, deadline) as solver:
        model = solver.solve()
    if model is None:
        return None
    chosen = (sum(literal in model for literal in ladder) for ladder in ladders)
    return tuple(own.cost(cell) for own, cell in zip(cells, chosen, strict=True))


def has_potential(table: PaymentTable, cells: Sequence[CostCells], deadline: Deadline) -> bool:
    """Return whether one of the usual potentials works. False proves nothing.

    Take any φ > 0 on coalitions. Suppose that at each of its costs an agent has a threshold θ_i
    with φ(S)/φ(S − i) > θ_i wherever it wants to be in, and < θ_i wherever it wants to be out.
    Every deviation then raises φ(S)/Π θ_i, so a maximum is an equilibrium. With φ = v this is
    Theorem 4.1. The same goes for differences in place of quotients. φ is a guess; the condition
    is checked exactly. SAT is slowest on these rules, since it cannot argue by a maximum.
    """
    return any(
        all(_has_thresholds(phi, step, agent, own, deadline) for agent, own in enumerate(cells))
        for phi, step in _guesses(table)
    )


def _guesses(table: PaymentTable) -> Iterator[tuple[Sequence[Exact], _Step]]:
    values = table.values.scaled
    alone = subset_sums([values[1 << agent] for agent in range(table.n)], object).tolist()
    for phi in (values, alone, [mask.bit_count() for mask in range(1 << table.n)]):
        # A value of 0 stands as one so small that leaving it beats every other quotient.
        large = max(*phi, 1) + 1
        yield [max(value * large, 1) for value in phi], Fraction
    yield values, sub
    paid_along_a_chain = [Fraction(0)]
    for mask in range(1, 1 << table.n):
        last = mask.bit_length() - 1
        paid_along_a_chain.append(paid_along_a_chain[mask ^ 1 << last] + table.pays(last, mask))
    yield paid_along_a_chain, sub


def _has_thresholds(
    phi: Sequence[Exact], step: _Step, agent: int, cells: CostCells, deadline: Deadline
) -> bool:
    """Return whether, in each cell, the step is smaller wherever the agent prefers out to in."""
    deadline.check()
    steps = {w.mask: step(phi[w.mask], phi[w.mask ^ 1 << agent]) for w in cells.preferences}
    leaving = sorted(cells.preferences, key=attrgetter("leaves_from"), reverse=True)
    largest_out: Exact | None = None
    for preference in sorted(cells.preferences, key=attrgetter("joins_before")):
        while leaving and leaving[-1].leaves_from < preference.joins_before:
            out = steps[leaving.pop().mask]
            largest_out = out if largest_out is None else max(largest_out, out)
        if largest_out is not None and steps[preference.mask] <= largest_out:
            return False
    return True
