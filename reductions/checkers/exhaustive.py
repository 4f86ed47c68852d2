"""Checks the reduction by listing the game's equilibria and the graph's local optima apart."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from _compcheck.arrays import integer_type, subset_sums
from _compcheck.deadlines import UNLIMITED, Deadline
from _compcheck.errors import LimitError
from _compcheck.verdicts import Verdict
from compensation.enumeration.marginal_scan import Masks
from compensation.enumeration.masks import equilibrium_masks
from oracles.coalitions import members
from reductions.reduction import Reduction
from reductions.witness import CheckOutcome, confirmed_mismatch, tie_at

MAX_EXHAUSTIVE_VERTICES = 28

_BLOCK_CUTS = 2**16
_NO_MASKS: Masks = np.zeros(0, dtype=np.int64)


def check_exhaustive(reduction: Reduction, deadline: Deadline = UNLIMITED) -> CheckOutcome:
    """Decide the claim on all 2^(n+1) coalitions, and count both sets."""
    n = reduction.graph.n
    if n > MAX_EXHAUSTIVE_VERTICES:
        raise LimitError(
            f"the method exhaustive takes at most {MAX_EXHAUSTIVE_VERTICES} vertices, not {n:,}; "
            "bounds and sat take any number"
        )
    equilibria = np.concatenate([_NO_MASKS, *equilibrium_masks(reduction.game, deadline=deadline)])
    untied, first_tied, local_optima = [], None, 0
    for optima, tied in local_optimum_masks(reduction.rows, deadline):
        local_optima += len(optima)
        untied.append(optima[~tied] | 1 << n)
        if first_tied is None and tied.any():
            first_tied = members(int(optima[tied][0]))
    expected = np.concatenate(untied)
    if np.array_equal(equilibria, expected):
        verdict = Verdict.HOLDS
        witness = None if first_tied is None else tie_at(reduction, first_tied)
    else:
        verdict = Verdict.REFUTED
        differing = np.setxor1d(equilibria, expected, assume_unique=True)
        witness = confirmed_mismatch(reduction, members(int(differing[-1])))
    coincide = local_optima == len(equilibria) and (
        verdict is Verdict.HOLDS or _are_the_local_optima(equilibria, reduction, deadline)
    )
    evidence = f"all {2 ** (n + 1):,} coalitions and all {2**n:,} cuts"
    return CheckOutcome(verdict, evidence, witness, local_optima, len(equilibria), coincide)


def local_optimum_masks(
    rows: Sequence[dict[int, int]], deadline: Deadline = UNLIMITED, fields: Sequence[int] = ()
) -> Iterator[tuple[Masks, NDArray[np.bool_]]]:
    """Yield the local optima in ascending blocks, each with whether a vertex inside it is tied.

    With spins s = ±1, vertex i gains s_i·(h_i + Σ_j w_ij·s_j) by a flip, where the `fields` h are 0
    for a cut. The sum is split over the low and the high bits of the mask, and only the order of
    the two parts matters, so ranks stand in for them and large weights cost nothing extra.
    """
    n, low_bits = len(rows), len(rows) // 2
    lows, highs = np.arange(1 << low_bits), np.arange(1 << n - low_bits)
    ranks = [
        _field_ranks(row, fields[i] if fields else 0, low_bits, n) for i, row in enumerate(rows)
    ]
    step = max(_BLOCK_CUTS >> low_bits, 1)
    for first in range(0, len(highs), step):
        deadline.step("cuts", first << low_bits, 1 << n)
        block = highs[first : first + step, None]
        # Twice the sign-true gain, plus 1 inside: above 1 improves, and exactly 1 is a tie inside.
        worst = np.zeros((len(block), len(lows)), dtype=np.int32)
        for vertex, (low_rank, high_rank) in enumerate(ranks):
            bit = lows >> vertex if vertex < low_bits else block >> vertex - low_bits
            inside = (bit & 1).astype(np.int32)
            score = low_rank - high_rank[block]
            score *= 4 * inside - 2
            score += inside
            np.maximum(worst, score, out=worst)
        found = np.flatnonzero(worst <= 1)
        yield found + (first << low_bits), worst.ravel()[found] == 1


def _field_ranks(
    row: dict[int, int], field: int, low_bits: int, n: int
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Return joint ranks of the low part of h + Σ_j w_j·s_j, and of minus its high part."""
    dtype = integer_type(4 * sum(map(abs, row.values())) + abs(field))
    low = subset_sums(
        (2 * row.get(j, 0) for j in range(low_bits)), dtype, field - sum(row.values())
    )
    high = subset_sums((-2 * row.get(j, 0) for j in range(low_bits, n)), dtype)
    ranks = np.unique(np.concatenate([low, high]), return_inverse=True)[1].astype(np.int32)
    return ranks[: len(low)], ranks[len(low) :]


def _are_the_local_optima(equilibria: Masks, reduction: Reduction, deadline: Deadline) -> bool:
    optima = np.concatenate([masks for masks, _ in local_optimum_masks(reduction.rows, deadline)])
    return np.array_equal(equilibria, optima | 1 << reduction.anchor)
