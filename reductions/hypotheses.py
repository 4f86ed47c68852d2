"""Lemma 4.3 for one reduction: is its valuation monotone and submodular?"""

from fractions import Fraction

from _compcheck.records import Record
from oracles.classes import Violation, monotonicity_violation, submodularity_violation
from reductions.reduction import Reduction


class ClassWitness(Record):
    """The sets in `low` are worth less in all than those in `high`, which the class forbids."""

    low: tuple[tuple[str, ...], ...]
    high: tuple[tuple[str, ...], ...]
    low_value: Fraction
    high_value: Fraction


def monotonicity_witness(reduction: Reduction) -> ClassWitness | None:
    """Return a vertex's entry that lowers the value, which happens where L is too small."""
    return _by_name(reduction, monotonicity_violation(reduction.game.valuation))


def submodularity_witness(reduction: Reduction) -> ClassWitness | None:
    """Return two vertices that are worth more together, which a negative weight makes them."""
    return _by_name(reduction, submodularity_violation(reduction.game.valuation))


def _by_name(reduction: Reduction, violation: Violation | None) -> ClassWitness | None:
    if violation is None:
        return None
    return ClassWitness(
        low=tuple(reduction.names(agents) for _, agents in violation.low),
        high=tuple(reduction.names(agents) for _, agents in violation.high),
        low_value=violation.low_total,
        high_value=violation.high_total,
    )
