"""Sound rules, each in another style of Python. Those named `covers_…` are 1-marginal-covering."""

# ruff: noqa: C420
import abc
import dataclasses
import enum
import functools
import logging
import math
from fractions import Fraction
from typing import NamedTuple

import compcheck as cc

log = logging.getLogger(__name__)
SETTINGS = {"share": Fraction(1), "tiers": [(Fraction(1, 2), 1), (0, 1)]}


def gain(v, S, i):
    return v.value(S) - v([j for j in S if j != i])


@functools.cache
def value_without(v, S, i):
    return v(S.difference({i}))


def logged(rule):
    @functools.wraps(rule)
    def wrapper(*arguments, **keywords):
        log.debug("calling with %d arguments", len(arguments))
        return rule(*arguments, **keywords)

    return wrapper


@logged
def covers_decorated(v, S, budget):
    """It has a docstring, too."""
    assert isinstance(S, frozenset), f"{S} is no set"
    assert 0 <= len(S) <= v.n
    if budget <= 0 or not isinstance(budget, (int, float, Fraction)):
        raise ValueError("no budget")
    whole: Fraction = v(S)
    return {i: budget * (1 - value_without(v, S, i) / whole) for i in S} if whole else dict()  # noqa: C408


def covers_with_try(v, S, budget):
    paid = {}
    for i in sorted(S):
        try:
            share = Fraction(gain(v, S, i), v(S))
        except ZeroDivisionError:
            share = 0
        else:
            logging.debug(f"{i} gets {share}")
        paid[i] = share * budget * SETTINGS["share"]
    return paid


def covers_as_a_vector(v, S, budget):
    from fractions import Fraction as F

    whole = v(S | S) or F(1)
    return [budget * gain(v, S, i) / whole if i in S else 0 for i in range(v.n)]


def covers_by_zip(v, S, budget):
    members = list(S)
    gains = [gain(v, S, i) for i in members]
    if not any(one > 0 for one in gains):
        return dict.fromkeys(members, 0)
    return dict(zip(members, [budget * one / sum(gains) for one in gains], strict=True))


def covers_with_a_walrus(v, S, budget):
    def scaled(amount, /, *, by=budget):
        return amount * by

    rate = lambda amount: scaled(amount) / v(S)  # noqa: E731
    return {i: rate(m) for i in S if (m := gain(v, S, i)) > 0}


def covers_by_tiers(v, S, budget):
    def factor(share):
        for least, multiple in SETTINGS["tiers"]:
            if share >= least:
                return multiple
        return 0

    return {i: paid * factor(paid / budget) for i, paid in cc.marginal(v, S, budget).items()}


def covers_by_the_others(v, S, budget):
    paid = {}
    for i in S:
        mine, theirs = gain(v, S, i), sum(gain(v, S, j) for j in S - {i})
        paid[i] = budget * mine / (mine + theirs) if mine + theirs else 0
    return paid


def covers_after_a_check(v, S, budget):
    for i in S:
        if gain(v, S, i) < 0:
            return {}
    return cc.shapley(v, set(S), budget).copy()


def covers_with_the_rest_to_the_best(v, S, budget):
    paid, gains = cc.marginal(v, S, budget), v.marginals(S)
    best = max(gains.values(), default=0)
    winners = {i for i in S if gains[i] == best}
    left = budget - sum(paid.values())
    return {i: paid.get(i, 0) + (left / len(winners) if i in winners else 0) for i in S}


class Basis(enum.Enum):
    MARGINAL = 1
    ALONE = 2


class Weights(NamedTuple):
    first: Fraction


class Base(abc.ABC):
    def __call__(self, v, S, budget):
        total = sum(self.claim(v, S, i) for i in S)
        return {i: self.part(budget * self.claim(v, S, i), total) for i in S}

    @staticmethod
    def part(amount, total):
        return amount / total if total > 0 else 0

    @abc.abstractmethod
    def claim(self, v, S, i): ...


@dataclasses.dataclass(frozen=True)
class ByBasis(Base):
    basis: Basis
    weights: Weights

    @property
    def weight(self):
        return self.weights.first

    def claim(self, v, S, i):
        return self.weight * (gain(v, S, i) if self.basis is Basis.MARGINAL else v({i}))


covers_as_an_object = ByBasis(Basis.MARGINAL, Weights(Fraction(2)))


def mix(v, S, budget, a, *, first=cc.marginal):
    one, other = first(v, S, (1 - a) * budget), cc.shapley(v, S, a * budget)
    return {i: one.get(i, 0) + other.get(i, 0) for i in one.keys()}  # noqa: SIM118


covers_as_a_partial = functools.partial(mix, a=Fraction(1, 3), first=cc.shapley)
_, covers_as_a_lambda = lambda *_: {}, lambda v, S, budget: cc.positive_part(v, S, budget)


def relative_to_the_best(v, S, budget):
    best = 0
    for i in S:
        if v({i}) > best:
            best = v({i})
    return {i: budget * v({i}) / (best * len(S)) for i in S} if best else {}


def the_least_for_all(v, S, budget):
    least = float("inf")
    for i in S:
        least = min(least, gain(v, S, i))
    return dict.fromkeys(S, budget * least / v(S)) if least < math.inf and v(S) else {}


def to_the_useful(v, S, budget):
    useful = set()
    for i in S:
        if abs(gain(v, S, i)) != 0:
            useful.add(i)
    return {i: budget / len(useful) for i in useful}


def by_squares_of_own_value(v, S, budget):
    if v(S) == 0:
        return {}
    return {i: budget * pow(v({i}), 2) / sum(v({j}) ** 2 for j in S) for i in S}


def by_concave_own_value(v, S, budget):
    weight = {i: v({i}) / (1 + v({i})) for i in S}
    total = sum(weight.values(), start=Fraction(0))
    return {i: budget * weight[i] / total for i in weight if total}


def concave_in_the_share(v, S, budget):
    return {i: budget * gain(v, S, i) / (v(S) + gain(v, S, i)) for i in S if v(S)}


def convex_in_the_share(v, S, budget):
    return {i: paid**2 / budget for i, paid in cc.marginal(v, S, budget).items()}


def a_seat_for_everybody(v, S, budget):
    return {i: budget / v.n for i in S}


def posted_prices(v, S, budget):
    asked = {i: min(v({i}), budget) for i in S}
    scale = min(1, budget / sum(asked.values())) if any(asked.values()) else 1
    return {i: scale * price for i, price in asked.items()}


def above_the_mean(v, S, budget):
    if not S:
        return {}
    mean = sum(v({i}) for i in S) / len(S)
    chosen = [i for i in S if v({i}) >= mean]
    return {i: budget / len(chosen) for i in chosen}
