"""Seeded instances for the checks that are no conjecture, and the cases that they share."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from random import Random

from _compcheck.deadlines import UNLIMITED, Deadline
from _compcheck.numbers import Ratio
from compcheck.claims.checking.cases import Case, at_most, equal, fact, on
from compensation import rules
from compensation.rules import Rule
from generators.randomised.rules import random_rule
from lowerbounds.adversaries import Defeat, Exemption
from oracles.classes import class_violation
from oracles.valuation import Valuation

_SHARES = tuple(map(Fraction, ("1/2", "1/3", "3/10", "1/4", "2/5", "2/3", "9/10", "1/7")))


class Sampler:
    """One result's source of chance. `effort` multiplies every number of samples."""

    def __init__(self, seed: str, effort: Fraction, deadline: Deadline = UNLIMITED) -> None:
        self.rng, self.effort, self.deadline = Random(seed), effort, deadline

    def times(self, count: int) -> range:
        """Return a range of `count` times the effort."""
        return range(math.ceil(count * self.effort))

    def seeds(self, count: int) -> Iterator[int]:
        """Yield seeds, for random rules."""
        return (self.rng.getrandbits(32) for _ in self.times(count))

    def share(self, least: Fraction = Fraction(1, 12)) -> Fraction:
        """Return a number from `least` up to but not including 1."""
        denominator = self.rng.randint(2, 24)
        return max(Fraction(self.rng.randrange(1, denominator), denominator), least)

    def shares(self, count: int, least: Fraction = Fraction(1, 12)) -> list[Fraction]:
        """Return distinct values for λ and the like: some with 1/λ whole, some without."""
        drawn = (self.share(least) for _ in self.times(count))
        return list(dict.fromkeys([*(share for share in _SHARES if share >= least), *drawn]))

    def rules(self, count: int, make: Callable[[int], Rule] = random_rule) -> Iterator[Rule]:
        """Yield the built-in rules, and then random ones."""
        yield from rules.PLAIN_RULES
        yield from map(make, self.seeds(count))


def in_class(v: Valuation, kind: str) -> Case:
    """Return the case that `v` is in the class."""
    violation = class_violation(v, kind)
    return fact(violation is None, valuation=violation or kind)


def forced(outcome: Defeat | Exemption, least: Ratio, max_cost: Fraction) -> Case | None:
    """Return the case that an adversary forced this ratio within λ, unless the rule is exempt."""
    if isinstance(outcome, Exemption) or outcome.ratio is None:
        return None
    reached = at_most(least, outcome.ratio, case=outcome.case, equilibria=outcome.equilibria)
    within = fact(outcome.instance.priced().max_cost <= max_cost)
    return on(outcome.instance, reached, within, λ=max_cost)


def attains(outcome: Defeat | Exemption, expected: Ratio, max_cost: Fraction) -> Case:
    """Return the case that an instance made for one rule gives that rule exactly this ratio."""
    if isinstance(outcome, Exemption):
        return on(outcome.instance, fact(False, failure=outcome.evidence))
    reached = equal(outcome.ratio, expected, equilibrium=outcome.equilibrium)
    within = fact(outcome.instance.priced().max_cost <= max_cost)
    return on(outcome.instance, reached, within, λ=max_cost)
