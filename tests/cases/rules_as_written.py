"""Rules as people write them."""

import abc
import functools
import logging
from fractions import Fraction
from itertools import combinations
from math import factorial

log = logging.getLogger(__name__)


def marginal(v, S, budget):
    return {i: budget * (v(S) - v(S - {i})) / v(S) for i in S} if v(S) else {}


def half_at_most(v, S, budget, cap=0.5):
    return {i: min(paid, cap * budget) for i, paid in marginal(v, S, budget).items()}


def textbook_shapley(v, S, budget):
    n, paid = len(S), dict.fromkeys(S, 0)
    for i in S if v(S) else ():
        for k in range(n):
            weight = factorial(k) * factorial(n - k - 1) / factorial(n)
            for T in combinations(S - {i}, k):
                paid[i] += budget * weight * (v({*T, i}) - v(T)) / v(S)
    return paid


class Base(abc.ABC):  # noqa: B024
    def __call__(self, v, S, budget):
        return self.pay(v, S, budget)

    @staticmethod
    def pay(v, S, budget):
        return marginal(v, S, budget)


by_class = Base()


@functools.cache
def one(size):
    return Fraction(size + 1, size + 1)


def cached(v, S, budget):
    return marginal(v, S, budget * one(len(S)))


def careful(v, S, budget):
    assert isinstance(S, frozenset)
    log.debug("paying %d agents", len(S))
    return marginal(v, S, budget)


def irrational(v, S, budget):
    return dict.fromkeys(S, 2 * budget) if v(S) * v(S) == 2 * budget * budget else {}
