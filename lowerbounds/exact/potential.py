"""Proves that every cost vector has an equilibrium, by finding a potential for each at once.

Take any φ > 0 on coalitions. Suppose that at each of its costs an agent has a threshold θ_i with
φ(S)/φ(S − i) > θ_i wherever it wants to be in, and < θ_i wherever it wants to be out. Every
deviation then raises φ(S)/Π θ_i, so a maximum is an equilibrium. With φ = v this is Theorem 4.1.
The same goes for differences in place of quotients. φ is a guess; the condition is checked exactly.

These are the rules on which SAT is slowest, since it cannot argue by a maximum.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from operator import attrgetter, sub

from _compcheck.arrays import subset_sums
from _compcheck.deadlines import Deadline
from _compcheck.numbers import Exact
from lowerbounds.exact.cost_cells import CostCells
from lowerbounds.exact.payment_table import PaymentTable

# Compares φ(S) with φ(S − i).
_Step = Callable[[Exact, Exact], Exact]


def has_potential(table: PaymentTable, cells: Sequence[CostCells], deadline: Deadline) -> bool:
    """Return whether one of the usual potentials works. False proves nothing."""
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
