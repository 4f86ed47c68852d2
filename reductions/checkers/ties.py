"""Decides, on a graph too big to enumerate, whether any local optimum has a tied vertex.

Once the claim holds, the equilibria and the local optima coincide exactly when none has.
"""

from contextlib import suppress
from itertools import islice
from math import gcd

from _compcheck.deadlines import Deadline, OutOfTime
from _compcheck.solvers.sat import SatSolver
from reductions.checkers.encodings import Circuit, settled
from reductions.problems.maxcut import climb, random_sides
from reductions.reduction import Reduction
from reductions.witness import Witness, tie_at

SAT_SECONDS = 20

_RESTARTS = 8
_MOST_HALF_SUMS = 256


def find_tie(
    reduction: Reduction, deadline: Deadline, *, use_sat: bool
) -> tuple[bool | None, Witness | None]:
    """Return whether the two sets coincide, or None if unknown, and a tie where they do not."""
    with suppress(OutOfTime):
        if not any(map(_may_tie, reduction.rows)):
            return True, None
        for start in islice(random_sides(reduction.graph), _RESTARTS):
            deadline.check()
            side = climb(reduction.graph, start, deadline=deadline)
            if side is not None and (witness := tie_at(reduction, side)):
                return False, witness
        if use_sat:
            witness = tie_by_sat(reduction, deadline.within(SAT_SECONDS))
            return witness is None, witness
    return None, None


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


def _may_tie(row: dict[int, int]) -> bool:
    """Return False only where the weights at a vertex surely cannot be split into equal halves."""
    sizes = [abs(weight) for weight in row.values() if weight]
    if sizes and sum(sizes) // gcd(*sizes) % 2:
        return False
    halves = [{0}, {0}]
    for position, size in enumerate(sizes):
        sums = halves[position % 2]
        sums |= {total + size for total in sums}
        if len(sums) > _MOST_HALF_SUMS:
            return True
    return any(sum(sizes) // 2 - total in halves[1] for total in halves[0])
