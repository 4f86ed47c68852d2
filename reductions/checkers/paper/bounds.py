"""Proves the reduction in linear time, by interval bounds on the game's own coefficients.

An agent with cost share c wants to be in according to the sign of (1 − c)·Δ − c·v(S − i), where Δ
is its marginal. If Δ stays within a narrow band of what entering adds to the cut, a whole number,
and v stays within a narrow band too, then that sign follows the cut. A failure proves nothing.
"""

from fractions import Fraction

from _compcheck.deadlines import UNLIMITED, Deadline
from _compcheck.ownership import is_ours
from _compcheck.verdicts import Verdict
from compensation.enumeration.masks import is_marginal
from oracles.quadratic import Quadratic
from reductions.checkers.witnesses import CheckOutcome
from reductions.reduction import Reduction

_VERTICES_BETWEEN_CHECKS = 1024


def check_bounds(reduction: Reduction, deadline: Deadline = UNLIMITED) -> CheckOutcome:
    """Return holds where the bounds prove the claim, and inconclusive otherwise."""
    game, anchor = reduction.game, reduction.anchor
    v = game.valuation
    if not is_marginal(game) or not is_ours(v, Quadratic):
        return CheckOutcome(
            Verdict.INCONCLUSIVE, "bounds need a quadratic valuation under marginal"
        )
    least, most = _value_range(v, anchor)
    if least <= 0 or not _anchor_always_joins(v, anchor, game.costs[anchor] / game.budget, most):
        return CheckOutcome(
            Verdict.INCONCLUSIVE, "the bounds do not show that the anchor is always in"
        )
    budget, per = game.budget.as_integer_ratio()
    for vertex, row in enumerate(reduction.rows):
        if vertex % _VERTICES_BETWEEN_CHECKS == 0:
            deadline.step("bounds", vertex, anchor)
        cost = game.costs[vertex].numerator * per
        kept = game.costs[vertex].denominator * budget - cost
        low, high = _excess_over_cut(v, vertex, row, anchor)
        joins_to_improve = kept * (low + v.denominator) > cost * most
        leaves_otherwise = kept * high < cost * least
        if not (kept > 0 and joins_to_improve and leaves_otherwise):
            name = reduction.name(vertex)
            return CheckOutcome(Verdict.INCONCLUSIVE, f"the bounds are too weak at vertex {name}")
    return CheckOutcome(Verdict.HOLDS, "a proof by interval bounds on the game's coefficients")


def _value_range(v: Quadratic, anchor: int) -> tuple[int, int]:
    """Bound the scaled value of the sets that hold the anchor."""
    singles = v.least_singles
    others = singles[:anchor]
    # In the one-signed form a negative pair term counts once, and a positive one twice.
    pair_terms = (
        sum(3 * sum(map(abs, row.values())) + sum(row.values()) for row in v.interactions) // 4
    )
    twice_least = singles[anchor] + sum(term for term in others if term < 0)
    twice_most = singles[anchor] + sum(term for term in others if term > 0) + pair_terms
    return -(-twice_least // 2), twice_most // 2


def _anchor_always_joins(v: Quadratic, anchor: int, share: Fraction, most: int) -> bool:
    least_marginal = v.linear[anchor] + sum(t for t in v.interactions[anchor].values() if t < 0)
    return least_marginal > share * most


def _excess_over_cut(
    v: Quadratic, vertex: int, row: dict[int, int], anchor: int
) -> tuple[int, int]:
    """Bound the vertex's scaled marginal, with the anchor in, less what it adds to the cut."""
    terms, unit = v.interactions[vertex], v.denominator
    low = high = v.linear[vertex] + terms.get(anchor, 0) - unit * sum(row.values())
    for other in (terms.keys() | row.keys()) - {anchor}:
        difference = terms.get(other, 0) + 2 * unit * row.get(other, 0)
        if difference < 0:
            low += difference
        else:
            high += difference
    return low, high
