"""The paper's bounds for the kind of rule, the class and the λ of an attack."""

import math
from fractions import Fraction

from _compcheck.numbers import Ratio
from compensation.game import Ties
from compensation.guarantees import kappa
from lowerbounds.adversaries import harmonic_bound
from lowerbounds.attack.results import Bounds
from lowerbounds.attack.settings import AttackSettings
from oracles.classes import ValuationClass


def paper_bounds(settings: AttackSettings) -> Bounds:
    """Return the bounds. Those for combinatorial rules are for the attack's number of actions."""
    largest = settings.max_cost
    covered = ValuationClass.SUBMODULAR.includes(settings.valuation_class)
    applies = covered and largest < 1 and not settings.combinatorial
    return Bounds(largest, *_lower(settings), 1 + kappa(largest) if applies else None)


def _lower(settings: AttackSettings) -> tuple[Ratio | None, str | None]:
    largest, m, plain = settings.max_cost, settings.actions, settings.ties is Ties.PLAIN
    if settings.combinatorial:
        if not settings.lottery and largest > 1 - Fraction(1, m):
            return Fraction(m), "Theorem 7.1"
        if largest * m < 1:
            return None, None
        return harmonic_bound(m, largest), "Theorem 7.4" if largest >= 1 else "Corollary 7.1"
    if plain and settings.valuation_class is ValuationClass.NON_MONOTONE:
        return math.inf, "Proposition 6.2"
    if plain and largest >= 1:
        return math.inf, "Proposition 5.3"
    if settings.lottery:
        return None, None
    if largest > 1:
        return math.inf, "Theorem 5.3"
    return (Fraction(2), "Theorem 5.2") if plain else (None, None)
