"""The options of an attack, checked, with the defaults that depend on the rule filled in."""

import math
from fractions import Fraction

from _compcheck.errors import InputError, require_at_most
from _compcheck.numbers import Number, to_count, to_fraction, to_text
from _compcheck.records import Record
from compensation.certification import Certificate
from compensation.game import Ties
from compensation.rules.contract import Kind
from oracles.classes import ValuationClass

MAX_ATTACK_ACTIONS = 12

_EXACT_TRIALS, _SAMPLED_TRIALS = 1000, 300
_DEFAULT_ACTIONS = 6


class Settings(Record):
    """What an attack was asked, and what kind of rule it met."""

    valuation_class: ValuationClass
    max_cost: Fraction
    max_ratio: Fraction | None
    require_equilibrium: bool
    ties: Ties
    seed: int
    trials: int
    actions: int
    lottery: bool
    combinatorial: bool

    @property
    def solves_exactly(self) -> bool:
        """Whether a valuation is solved over all cost vectors, and not over a sample of them."""
        return not (self.lottery or self.combinatorial)

    def fails(self, certificate: Certificate) -> bool:
        """Return whether the finding counts against the rule."""
        if certificate.ratio is not None:
            return self.max_ratio is not None and certificate.ratio > self.max_ratio
        return self.require_equilibrium or certificate.kind is not Kind.NO_EQUILIBRIUM


def read_settings(
    valuation_class: str,
    max_cost: Number,
    max_ratio: Number | None,
    require_equilibrium: bool,
    ties: str | None,
    seed: int,
    trials: Number | None,
    actions: Number | None,
    lottery: bool = False,
    combinatorial: bool = False,
) -> Settings:
    """Return the settings for a rule of this kind, or refuse an option."""
    largest = to_fraction(max_cost, "λ, the largest cost,")
    if largest <= 0:
        raise InputError(f"λ, the largest cost, must be positive, not {to_text(largest)}")
    allowed = None if max_ratio is None else to_fraction(max_ratio, "the largest ratio")
    if allowed is not None and allowed < 1:
        raise InputError(
            "a ratio is the optimum over the equilibrium's value, so the largest one allowed "
            f"must be at least 1, not {to_text(allowed)}"
        )
    if actions is None:
        actions = min(max(_DEFAULT_ACTIONS, math.ceil(1 / largest)), MAX_ATTACK_ACTIONS)
    m = to_count(actions, "the number of actions", least=2)
    require_at_most(m, MAX_ATTACK_ACTIONS, "an attack", "actions")
    sampled = lottery or combinatorial
    if ties is None:
        ties = Ties.PRINCIPAL if sampled else Ties.PLAIN
    if trials is None:
        trials = _SAMPLED_TRIALS if sampled else _EXACT_TRIALS
    return Settings(
        ValuationClass(valuation_class),
        largest,
        allowed,
        require_equilibrium,
        Ties(ties),
        seed,
        to_count(trials, "the number of trials"),
        m,
        lottery,
        combinatorial,
    )
