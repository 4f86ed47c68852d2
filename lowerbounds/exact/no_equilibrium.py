"""Decides by SAT whether any costs up to λ·B leave a rule without a pure equilibrium.

For each cell of an agent's costs, a variable says "the cost is in this cell or a later one". Each
coalition gives a clause: a member wants out, or an outsider wants in. A model picks a box of costs
without an equilibrium, and no model proves an equilibrium at every cost vector.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from _compcheck.deadlines import UNLIMITED, Deadline
from _compcheck.solvers.sat import FALSE, TRUE, Formula, SatSolver
from compensation.game import Ties
from lowerbounds.exact.cost_cells import CostCells
from lowerbounds.exact.payment_table import PaymentTable
from lowerbounds.exact.potential import has_potential

_FEWEST_FOR_POTENTIAL = 8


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
