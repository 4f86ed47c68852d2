"""Rules with one flaw each. Each breaks its contract, or a ratio of 3, at λ = 1/2."""

import math
import random
from fractions import Fraction
from functools import cache


def _marginal(v, S, budget):
    whole = v(S)
    return {i: budget * (whole - v(S - {i})) / whole for i in S} if whole else {}


def _shares(weights, budget):
    total = sum(weights.values())
    return {i: budget * weight / total for i, weight in weights.items()} if total else {}


def pro_rata(v, S, budget):
    return _shares({i: v({i}) for i in S}, budget)


def top_eight(v, S, budget):
    paid = _marginal(v, S, budget)
    return {i: paid[i] for i in sorted(paid, key=lambda i: (-paid[i], i))[:8]}


def padded(v, S, budget):
    return {i: budget * (v(S) - v(S - {i})) / (v(S) + Fraction(1, 10**9)) for i in S}


def keeps_a_fee(v, S, budget):
    return _marginal(v, S, budget * Fraction(99, 100))


def drops_small_payments(v, S, budget):
    return {i: paid for i, paid in _marginal(v, S, budget).items() if paid >= budget / 50}


def caps_each_payment(v, S, budget):
    return {i: min(paid, 5000) for i, paid in _marginal(v, S, budget).items()}


def rounds_down_to_cents(v, S, budget):
    return {i: Fraction(math.floor(100 * x), 100) for i, x in _marginal(v, S, budget).items()}


def forgets_agent_17(v, S, budget):
    return {i: paid for i, paid in _marginal(v, S, budget).items() if i != 17}


def halves_the_late_agents(v, S, budget):
    return {i: paid / (1 + (i >= 20)) for i, paid in _marginal(v, S, budget).items()}


def tapers_with_size(v, S, budget):
    return _marginal(v, S, budget * min(Fraction(15, max(len(S), 1)), 1))


def divides_by_everybody(v, S, budget):
    whole = v(range(v.n))
    return {i: budget * (v(S) - v(S - {i})) / whole for i in S} if whole else {}


def squares_the_shares(v, S, budget):
    return {i: share**2 * budget for i, share in _marginal(v, S, 1).items()}


def pays_in_order_of_number(v, S, budget):
    order = sorted(S)
    steps = {i: v(order[: k + 1]) - v(order[:k]) for k, i in enumerate(order)}
    return {
        i: step * (1 if k < 9 else 0) for k, (i, step) in enumerate(_shares(steps, budget).items())
    }


def mixes_in_equal_shares(v, S, budget):
    paid = _marginal(v, S, budget)
    return {i: paid.get(i, 0) * Fraction(49, 50) + budget / (50 * len(S)) for i in S}


def overspends_in_a_crowd(v, S, budget):
    return {i: budget / min(len(S), 40) for i in S}


def overspends_on_large_values(v, S, budget):
    return dict.fromkeys(S, 2 * budget) if v(S) > 10**12 else _marginal(v, S, budget)


def guarantees_a_minimum(v, S, budget):
    return {i: max(paid, Fraction(1, 10**11)) for i, paid in _marginal(v, S, budget).items()}


def rounds_up_in_floats(v, S, budget):
    return {i: round(float(paid), 12) for i, paid in _marginal(v, S, budget).items()}


def charges_at_one_budget(v, S, budget):
    return {i: -paid if budget == 1234 else paid for i, paid in _marginal(v, S, budget).items()}


def wraps_agents_at_32(v, S, budget):
    return {i % 32: paid for i, paid in _marginal(v, S, budget).items()}


def overflows_in_a_softmax(v, S, budget):
    math.exp(v(S))
    return _marginal(v, S, budget)


def crashes_with_23_members(v, S, budget):
    return _marginal(v, S, budget * (len(S) - 23) / (len(S) - 23))


@cache
def _first_answer(S, budget):
    return {}


def caches_without_the_values(v, S, budget):
    known = _first_answer(S, budget)
    known.update(known or _marginal(v, S, budget))
    return known


def breaks_ties_by_lot(v, S, budget):
    paid = _marginal(v, S, budget)
    spare = budget - sum(paid.values())
    return paid | {(i := random.choice(sorted(S))): paid[i] + spare} if paid else {}
