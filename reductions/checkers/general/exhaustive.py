"""Decides a claim by listing every equilibrium, and apart from them every local optimum."""

from typing import NamedTuple

import numpy as np

from _compcheck.deadlines import Deadline
from _compcheck.errors import require_at_most
from _compcheck.verdicts import Verdict
from compensation.enumeration.marginal_scan import Masks
from compensation.enumeration.masks import equilibrium_masks, most_agents
from oracles.coalitions import mask_of, members
from reductions.builds.construction import Construction
from reductions.checkers.exhaustive import MAX_EXHAUSTIVE_VERTICES, local_optimum_masks
from reductions.checkers.request import CheckRequest, ReductionClaim
from reductions.checkers.witnesses import confirmed_unsound, unreached, without_equilibrium
from reductions.problems.landscape import FeasibleSolution, Landscape
from reductions.problems.quadratic import QuadraticLandscape
from reductions.witness import CheckOutcome

MAX_LISTED_SOLUTIONS = 2**20

# Under `sound` the local optima are only counted, so a plain objective is not asked for many.
_MOST_COUNTED_SOLUTIONS = 2**12
_STEPS_BETWEEN_CHECKS = 256


class _Comparison(NamedTuple):
    """The first equilibrium that is unsound, and the first local optimum that is not reached."""

    unsound: int | None
    local_optima: int | None
    missing: FeasibleSolution | None


def can_enumerate(construction: Construction, claim: ReductionClaim) -> bool:
    """Return whether the game, and for `coincide` the instance too, is small enough."""
    game, landscape = construction.fast_game, construction.landscape
    return game.n <= most_agents(game) and (
        claim is ReductionClaim.SOUND
        or _has_masks(landscape)
        or landscape.solution_count() <= MAX_LISTED_SOLUTIONS
    )


def check_exhaustive(
    construction: Construction, request: CheckRequest, deadline: Deadline
) -> CheckOutcome:
    """Decide the claim on all coalitions, and count both sets."""
    game, landscape = construction.fast_game, construction.landscape
    require_at_most(game.n, most_agents(game), "for this game, the method exhaustive")
    if not can_enumerate(construction, request.claim):
        count = landscape.solution_count()
        require_at_most(count, MAX_LISTED_SOLUTIONS, "the method exhaustive", "solutions")
    blocks = equilibrium_masks(game, deadline=deadline)
    equilibria = np.concatenate([np.zeros(0, dtype=np.int64), *blocks])
    if isinstance(landscape, QuadraticLandscape) and _has_masks(landscape):
        found = _compare_masks(construction, landscape, equilibria, deadline)
    else:
        found = _compare_solutions(construction, equilibria, request.claim, deadline)
    witness = None
    if not len(equilibria):
        witness = without_equilibrium(construction, deadline)
    elif found.unsound is not None:
        witness = confirmed_unsound(construction, members(found.unsound), deadline)
    is_sound = witness is None
    if is_sound and found.missing is not None:
        witness = unreached(construction, found.missing)
    holds = is_sound if request.claim is ReductionClaim.SOUND else witness is None
    return CheckOutcome(
        verdict=Verdict.HOLDS if holds else Verdict.REFUTED,
        evidence=f"all {2**game.n:,} coalitions",
        witness=witness,
        local_optima=found.local_optima,
        equilibria=len(equilibria),
        coincide=None if is_sound and found.local_optima is None else witness is None,
        equilibrium=members(int(equilibria[0])) if len(equilibria) else None,
    )


def _has_masks(landscape: Landscape) -> bool:
    return isinstance(landscape, QuadraticLandscape) and landscape.size <= MAX_EXHAUSTIVE_VERTICES


def _compare_masks(
    construction: Construction, landscape: QuadraticLandscape, equilibria: Masks, deadline: Deadline
) -> _Comparison:
    reached, which = np.unique(_decoded(construction, equilibria, deadline), return_inverse=True)
    is_optimum = np.zeros(len(reached), dtype=bool)
    # With spins s = ±1, an element's entry gains minus half of its field plus Σ w·s.
    form = landscape.polynomial
    rows = [{j: -term for j, term in row.items()} for row in form.interactions]
    fields = [sum(row.values()) - 2 * own for own, row in zip(form.linear, rows, strict=True)]
    count, missing = 0, None
    for optima, _ in local_optimum_masks(rows, deadline, fields):
        count += len(optima)
        places = np.searchsorted(reached, optima)
        is_reached = places < len(reached)
        is_reached[is_reached] = reached[places[is_reached]] == optima[is_reached]
        is_optimum[places[is_reached]] = True
        if missing is None and not is_reached.all():
            missing = members(int(optima[~is_reached][0]))
    unsound = equilibria[~is_optimum[which]]
    return _Comparison(int(unsound[0]) if len(unsound) else None, count, missing)


def _decoded(construction: Construction, equilibria: Masks, deadline: Deadline) -> Masks:
    """Return the mask of each equilibrium's solution."""
    solutions = np.zeros(len(equilibria), dtype=np.int64)
    if (projection := construction.known_projection) is not None:
        for element, agent in enumerate(projection.agents):
            if agent is not None:
                solutions |= (equilibria >> agent & 1) << element
        return solutions ^ mask_of(projection.negated)
    for position, mask in enumerate(equilibria):
        if position % _STEPS_BETWEEN_CHECKS == 0:
            deadline.step("equilibria", position, len(equilibria))
        solutions[position] = mask_of(construction.decode(members(int(mask))))
    return solutions


def _compare_solutions(
    construction: Construction, equilibria: Masks, claim: ReductionClaim, deadline: Deadline
) -> _Comparison:
    landscape, reached = construction.landscape, dict[FeasibleSolution, int]()
    for position, mask in enumerate(equilibria):
        if position % _STEPS_BETWEEN_CHECKS == 0:
            deadline.step("equilibria", position, len(equilibria))
        reached.setdefault(construction.decode(members(int(mask))), int(mask))

    def is_optimum(solution: FeasibleSolution) -> bool:
        deadline.check()
        return landscape.better_neighbour(solution) is None

    unsound = next((mask for solution, mask in reached.items() if not is_optimum(solution)), None)
    if claim is ReductionClaim.SOUND and landscape.solution_count() > _MOST_COUNTED_SOLUTIONS:
        return _Comparison(unsound, None, None)
    optima = list(filter(is_optimum, landscape.solutions()))
    return _Comparison(unsound, len(optima), next((x for x in optima if x not in reached), None))
