"""Decides, on a graph too big to enumerate, whether any local optimum has a tied vertex.

Once the claim holds, the equilibria and the local optima coincide exactly when none has.
"""

import dataclasses
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from math import gcd

from _compcheck.deadlines import Deadline, OutOfTime
from _compcheck.solvers.sat import SatSolver
from _compcheck.verdicts import Verdict
from reductions.checkers.encoding.circuits import Circuit, settled
from reductions.checkers.paper.bounds import check_bounds
from reductions.checkers.paper.witnesses import tie_at
from reductions.checkers.witnesses import CheckOutcome, Witness, WitnessKind
from reductions.problems.maxcut import climb, random_sides
from reductions.problems.quadratic import may_sum_to
from reductions.reduction import Reduction

# The search is optional, so it gets little time and memory.
SAT_SECONDS = 2
MAX_TIE_NODES = 60_000

_RESTARTS = 8


def with_ties(
    reduction: Reduction,
    outcome: CheckOutcome,
    deadline: Deadline,
    *,
    use_sat: bool,
    by_bounds: bool,
) -> CheckOutcome:
    """Return the outcome with what ties imply: whether the sets coincide, and moves improve."""
    coincide, witness, tight = outcome.coincide, outcome.witness, None
    if coincide is None and outcome.verdict is Verdict.HOLDS:
        coincide, witness = find_tie(reduction, deadline, use_sat=use_sat)
    elif coincide is None and witness is not None:
        # An extra equilibrium whose only fault is a tie is still a local optimum.
        only_tied = witness.kind is WitnessKind.EXTRA_EQUILIBRIUM and witness.flip_gain == 0
        coincide = None if only_tied else False
    if coincide and outcome.verdict is Verdict.HOLDS and has_no_ties(reduction):
        # The bounds show that a vertex moves exactly to improve the cut, or on a tie.
        with suppress(OutOfTime):
            bounded = outcome if by_bounds else check_bounds(reduction, deadline)
            tight = bounded.verdict is Verdict.HOLDS or None
    return dataclasses.replace(outcome, coincide=coincide, witness=witness, tight=tight)


def find_tie(
    reduction: Reduction, deadline: Deadline, *, use_sat: bool
) -> tuple[bool | None, Witness | None]:
    """Return whether the two sets coincide, or None if unknown, and a tie where they do not."""
    with suppress(OutOfTime, MemoryError):
        if has_no_ties(reduction):
            return True, None
        for start in islice(random_sides(reduction.graph), _RESTARTS):
            deadline.check()
            side = climb(reduction.graph, start, deadline=deadline)
            if side is not None and (witness := tie_at(reduction, side)):
                return False, witness
        if use_sat and _is_small_to_encode(reduction.rows):
            witness = tie_by_sat(reduction, deadline.within(SAT_SECONDS))
            return witness is None, witness
    return None, None


def has_no_ties(reduction: Reduction) -> bool:
    """Return whether the weights alone show that no flip is ever tied."""
    return not any(map(_may_tie, reduction.rows))


def tie_by_sat(reduction: Reduction, deadline: Deadline) -> Witness | None:
    """Return a local optimum with a tied vertex inside, or None where SAT proves there is none."""
    circuit, ties = Circuit(deadline), []
    for vertex, row in enumerate(reduction.rows):
        deadline.step("searching for a tie", vertex, reduction.graph.n)
        circuit.formula.add([settled(circuit, vertex, row, ties_inside=True)])
        if _may_tie(row):
            ties.append(-settled(circuit, vertex, row, ties_inside=False))
    circuit.formula.add(ties)
    with SatSolver(circuit.formula, deadline) as solver:
        model = solver.solve()
    if model is None:
        return None
    witness = tie_at(reduction, circuit.coalition(model))
    if witness is None:
        raise AssertionError("the graph does not confirm a SAT model as a tied local optimum")
    return witness


def _is_small_to_encode(rows: Iterable[dict[int, int]]) -> bool:
    """Bound the decision diagrams: a level has a node for each sum above it, or below it."""
    nodes = 0
    for row in rows:
        sizes = sorted((abs(weight) for weight in row.values() if weight), reverse=True)
        unit, above, below = gcd(*sizes), 0, sum(sizes)
        for level, size in enumerate(sizes):
            nodes += min(2 ** min(level, len(sizes) - level), min(above, below) // unit + 1)
            above, below = above + size, below - size
            if nodes > MAX_TIE_NODES:
                return False
    return True


def _may_tie(row: dict[int, int]) -> bool:
    """Return False only where the weights at a vertex surely cannot be split into equal halves."""
    sizes = [abs(weight) for weight in row.values() if weight]
    return sum(sizes) % 2 == 0 and may_sum_to(sum(sizes) // 2, sizes)
