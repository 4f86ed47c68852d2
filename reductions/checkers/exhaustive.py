"""Decides a claim by listing every equilibrium, and apart from them every local optimum.

A state is held as its position among the target's solutions, which for a set is its bit mask.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from _compcheck.arrays import integer_type, subset_sums
from _compcheck.deadlines import UNLIMITED, Deadline
from _compcheck.errors import require_at_most
from _compcheck.verdicts import Verdict
from compensation.enumeration.marginal_scan import Masks
from compensation.enumeration.masks import equilibrium_masks, most_agents
from oracles.coalitions import mask_of, members
from reductions.builds.construction import Construction, State
from reductions.builds.games import ActionSearch, CoalitionSearch
from reductions.checkers import witnesses
from reductions.checkers.paper.witnesses import confirmed_mismatch, tie_at
from reductions.checkers.request import CheckRequest, ReductionClaim
from reductions.checkers.witnesses import CheckOutcome, Witness
from reductions.problems.landscape import FeasibleSolution, LocalSearch
from reductions.problems.quadratic import QuadraticLandscape
from reductions.reduction import Reduction

MAX_EXHAUSTIVE_VERTICES = 28
MAX_LISTED_SOLUTIONS = 2**20

# Under `sound` the local optima are only counted, so a plain objective is not asked for many.
_MOST_COUNTED_SOLUTIONS = 2**12
_FEW_EQUILIBRIA = 32
_BLOCK_CUTS = 2**16
_STEPS_BETWEEN_CHECKS = 256
_NO_MASKS: Masks = np.zeros(0, dtype=np.int64)

Item = TypeVar("Item")


class _Differences(NamedTuple):
    """The equilibria that are unsound, and the first local optimum that none maps to.

    Under the paper's policy on ties, a local optimum with a tied element inside it is counted, but
    stands for no equilibrium. `tied` is the first such.
    """

    unsound: Masks
    local_optima: int | None
    missing: FeasibleSolution | None
    tied: FeasibleSolution | None = None


def can_enumerate(construction: Construction, claim: ReductionClaim) -> bool:
    """Return whether the target, and unless the claim is `sound` the instance too, is small."""
    return all(count <= most for count, most, _ in _limits(construction, claim))


def check_exhaustive(
    construction: Construction, request: CheckRequest, deadline: Deadline
) -> CheckOutcome:
    """Decide the claim on all the target's states, and count both sets."""
    for count, most, unit in _limits(construction, request.claim):
        require_at_most(count, most, "here, the method exhaustive", unit)
    target, landscape = construction.target, construction.landscape
    equilibria = np.concatenate([_NO_MASKS, *_local_optima(target, deadline)])
    state_at = members if target.has_all_subsets else list(target.solutions()).__getitem__
    needs_optima = request.claim is not ReductionClaim.SOUND
    has_masks = landscape.size <= MAX_EXHAUSTIVE_VERTICES and (
        needs_optima or request.counts or len(equilibria) > _FEW_EQUILIBRIA
    )
    if has_masks and isinstance(landscape, QuadraticLandscape):
        solutions = _decoded(construction, equilibria, state_at, deadline)
        if request.claim is ReductionClaim.PAPER and construction.papers is not None:
            return _check_paper(construction.papers, landscape, equilibria, solutions, deadline)
        found = _compare_masks(landscape, equilibria, solutions, deadline)
    else:
        is_counted = request.counts and landscape.solution_count() <= _MOST_COUNTED_SOLUTIONS
        lists = needs_optima or is_counted
        found = _compare_solutions(construction, equilibria, state_at, lists, deadline)
    shown = next((state_at(int(x)) for x in (*found.unsound[:1], *equilibria[:1])), None)
    witness = None
    if not len(equilibria):
        witness = witnesses.without_equilibrium(construction, deadline)
    elif len(found.unsound):
        witness = witnesses.confirmed_unsound(construction, shown, deadline)
    is_sound = witness is None
    if is_sound and found.missing is not None:
        witness = witnesses.unreached(construction, found.missing)
    holds = is_sound if request.claim is ReductionClaim.SOUND else witness is None
    states = "coalitions" if isinstance(target, CoalitionSearch) else "solutions of the target"
    return CheckOutcome(
        verdict=Verdict.HOLDS if holds else Verdict.REFUTED,
        evidence=f"all {target.solution_count():,} {states}",
        witness=witness,
        local_optima=found.local_optima,
        equilibria=len(equilibria),
        coincide=None if is_sound and found.local_optima is None else witness is None,
        equilibrium=shown,
    )


def _check_paper(
    papers: Reduction,
    landscape: QuadraticLandscape,
    equilibria: Masks,
    cuts: Masks,
    deadline: Deadline,
) -> CheckOutcome:
    anchor = 1 << papers.anchor
    found = _compare_masks(landscape, equilibria, cuts, deadline, without_ties=True)
    wrong = [*found.unsound[-1:], *equilibria[equilibria < anchor][-1:]]
    wrong += [] if found.missing is None else [mask_of(found.missing) | anchor]
    witness: Witness | None
    if wrong:
        witness = confirmed_mismatch(papers, members(int(max(wrong))))
        # The tied local optima may be equilibria as well, and nothing else amiss.
        coincide = (
            found.local_optima == len(equilibria)
            and equilibria[0] >= anchor
            and _compare_masks(landscape, equilibria, cuts, deadline).missing is None
        )
    else:
        coincide = found.tied is None
        witness = None if found.tied is None else tie_at(papers, found.tied)
    return CheckOutcome(
        verdict=Verdict.REFUTED if wrong else Verdict.HOLDS,
        evidence=f"all {2 * anchor:,} coalitions and all {anchor:,} cuts",
        witness=witness,
        local_optima=found.local_optima,
        equilibria=len(equilibria),
        coincide=bool(coincide),
    )


def _limits(construction: Construction, claim: ReductionClaim) -> Iterator[tuple[int, int, str]]:
    """Yield each count that must stay within a limit, with that limit and its unit."""
    needs_instance = claim is not ReductionClaim.SOUND
    for end in [construction.landscape] * needs_instance + [construction.target]:
        if isinstance(end, CoalitionSearch):
            yield end.size, most_agents(end.fast_game), "agents"
        elif end.is_quadratic:
            yield end.size, MAX_EXHAUSTIVE_VERTICES, end.terms.elements
        else:
            yield end.solution_count(), MAX_LISTED_SOLUTIONS, "solutions"


def _local_optima(search: LocalSearch, deadline: Deadline) -> Iterator[Masks]:
    """Yield the positions of the local optima, in ascending blocks."""
    if isinstance(search, CoalitionSearch):
        yield from equilibrium_masks(search.fast_game, deadline=deadline)
    elif isinstance(search, ActionSearch):
        yield np.fromiter(map(mask_of, search.game.equilibria(deadline=deadline)), np.int64)
    elif isinstance(search, QuadraticLandscape):
        yield from (masks for masks, _ in _with_ties(search, deadline))
    else:
        states = enumerate(_each(search.solutions(), "solutions", deadline))
        yield np.fromiter((k for k, x in states if search.better_neighbour(x) is None), np.int64)


def _decoded(
    construction: Construction,
    equilibria: Masks,
    state_at: Callable[[int], State],
    deadline: Deadline,
) -> Masks:
    """Return the mask of each equilibrium's solution."""
    projection = construction.known_projection
    if projection is None or not construction.has_subsets:
        states = map(state_at, _each(equilibria.tolist(), "equilibria", deadline))
        return np.fromiter((mask_of(construction.decode(state)) for state in states), np.int64)
    solutions = np.zeros(len(equilibria), dtype=np.int64)
    for element, agent in enumerate(projection.agents):
        if agent is not None:
            solutions |= (equilibria >> agent & 1) << element
    return solutions ^ mask_of(projection.negated)


def _compare_masks(
    landscape: QuadraticLandscape,
    equilibria: Masks,
    solutions: Masks,
    deadline: Deadline,
    without_ties: bool = False,
) -> _Differences:
    """Look each block of local optima up among the sorted solutions, so that none is kept."""
    reached, which = np.unique(solutions, return_inverse=True)
    is_optimum = np.zeros(len(reached), dtype=bool)
    count, missing, tied = 0, None, None
    for optima, is_tied in _with_ties(landscape, deadline):
        count += len(optima)
        if without_ties and is_tied.any():
            tied = members(int(optima[is_tied][0])) if tied is None else tied
            optima = optima[~is_tied]
        places = np.searchsorted(reached, optima)
        is_reached = places < len(reached)
        is_reached[is_reached] = reached[places[is_reached]] == optima[is_reached]
        is_optimum[places[is_reached]] = True
        if missing is None and not is_reached.all():
            missing = members(int(optima[~is_reached][0]))
    return _Differences(equilibria[~is_optimum[which]], count, missing, tied)


def _compare_solutions(
    construction: Construction,
    equilibria: Masks,
    state_at: Callable[[int], State],
    lists_optima: bool,
    deadline: Deadline,
) -> _Differences:
    landscape, reached = construction.landscape, dict[FeasibleSolution, int]()
    for position in _each(equilibria.tolist(), "equilibria", deadline):
        reached.setdefault(construction.decode(state_at(position)), position)

    def is_optimum(solution: FeasibleSolution) -> bool:
        deadline.check()
        return landscape.is_feasible(solution) and landscape.better_neighbour(solution) is None

    failing = (position for solution, position in reached.items() if not is_optimum(solution))
    unsound = np.fromiter(islice(failing, 1), np.int64)
    if not lists_optima:
        return _Differences(unsound, None, None)
    optima = list(filter(is_optimum, landscape.solutions()))
    return _Differences(unsound, len(optima), next((x for x in optima if x not in reached), None))


def _each(items: Iterable[Item], stage: str, deadline: Deadline) -> Iterator[Item]:
    for done, item in enumerate(items):
        if done % _STEPS_BETWEEN_CHECKS == 0:
            deadline.step(stage, done)
        yield item


def _with_ties(
    landscape: QuadraticLandscape, deadline: Deadline
) -> Iterator[tuple[Masks, NDArray[np.bool_]]]:
    # With spins s = ±1, an element's entry gains minus half of its field plus Σ w·s.
    form = landscape.polynomial
    rows = [{j: -term for j, term in row.items()} for row in form.interactions]
    fields = [sum(row.values()) - 2 * own for own, row in zip(form.linear, rows, strict=True)]
    return local_optimum_masks(rows, deadline, fields)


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
