"""Rules with a formula. Each `name` is a comprehension, and `name_loop` the same in plain loops."""

from fractions import Fraction

import compcheck as cc


def gain(v, S, i):
    return v(S) - v(S - {i})


def marginal(v, S, budget):
    return {i: budget * (v(S) - v(S - {i})) / v(S) for i in S} if v(S) else {}


def marginal_loop(v, S, budget):
    paid, whole = {}, v(S)
    if whole == 0:
        return paid
    for i in S:
        others = set(S)
        others.remove(i)
        paid[i] = budget * (whole - v(others)) / whole
    return paid


def shapley(v, S, budget):
    return {i: budget * phi / v(S) for i, phi in v.shapley_values(S).items() if v(S) > 0}


def shapley_loop(v, S, budget):
    values, paid = v.shapley_values(S), [0] * v.n
    for i in range(v.n):
        if i not in S or not v(S):
            continue
        paid[i] = budget * values[i] / v(S)
    return paid


def normalised(v, S, budget):
    total = sum(gain(v, S, i) for i in S)
    return {i: budget * gain(v, S, i) / total for i in S} if total else {}


def normalised_loop(v, S, budget):
    gains, total = {}, 0
    for i in S:
        gains[i] = gain(v, S, i)
        total += gains[i]
    if total <= 0:
        return {}
    for i in gains:
        gains[i] *= budget / total
    return gains


def equal_rest(v, S, budget):
    paid = cc.marginal(v, S, budget)
    return {i: paid.get(i, 0) + (budget - sum(paid.values())) / len(S) for i in S}


def equal_rest_loop(v, S, budget):
    paid, left = dict.fromkeys(S, 0), budget
    for i, amount in marginal_loop(v, S, budget).items():
        paid[i] = amount
        left -= amount
    for i in sorted(S):
        paid[i] += left / len(S)
    return paid


def tau(v, S, budget):
    if not v(S):
        return {}
    m = v.marginals(S)
    room = sum(v({i}) - m[i] for i in S)
    alpha = (v(S) - sum(m.values())) / room if room else 0
    return {i: budget * (m[i] + alpha * (v({i}) - m[i])) / v(S) for i in S}


def tau_loop(v, S, budget):
    low = high = Fraction(0)
    for i in S:
        low, high = low + gain(v, S, i), high + v([i])
    paid = {}
    for i in S if v(S) else ():
        share = gain(v, S, i)
        if high > low:
            share += (v(S) - low) / (high - low) * (v([i]) - share)
        paid[i] = budget * share / v(S)
    return paid


def taxed(v, S, budget, tax=Fraction(1, 10)):
    return {i: (1 - tax) * paid for i, paid in marginal(v, S, budget).items()}


def taxed_loop(v, S, budget):
    paid = cc.marginal(v, S, budget)
    for i in paid:
        paid[i] = paid[i] * 9 / 10
    return paid


def capped(v, S, budget):
    return {i: min(paid, 3 * budget / 4) for i, paid in marginal(v, S, budget).items()}


def capped_loop(v, S, budget):
    paid = marginal_loop(v, S, budget)
    for i, amount in paid.items():
        if amount > budget * Fraction(3, 4):
            paid[i] = budget * Fraction(3, 4)
    return paid


def blend(v, S, budget):
    fair = cc.shapley(v, S, budget)
    return {i: 3 * fair.get(i, Fraction(0)) / 4 + budget / (4 * len(S)) for i in S}


def blend_loop(v, S, budget):
    paid, count = shapley_loop(v, S, 3 * budget / 4), 0
    for _ in S:
        count += 1
    for i in S:
        paid[i] += budget / 4 / count
    return paid


def pro_rata(v, S, budget):
    total = sum(v({i}) for i in S)
    return {i: budget * v({i}) / total for i in S} if total else {}


def pro_rata_loop(v, S, budget):
    members, worth, paid = sorted(S), [], {}
    for i in members:
        worth.append(v({i}))
    for i, own in zip(members, worth, strict=True):
        paid[i] = budget * own / sum(worth) if own else 0
    return paid


def squares(v, S, budget):
    total = sum(gain(v, S, i) ** 2 for i in S)
    return {i: budget * gain(v, S, i) ** 2 / total for i in S if total}


def squares_loop(v, S, budget):
    paid = {}
    for i in S:
        total = 0
        for j in S:
            total += gain(v, S, j) * gain(v, S, j)
        if gain(v, S, i) > 0:
            paid[i] = budget * gain(v, S, i) ** 2 / total
    return paid


def threshold(v, S, budget):
    return {i: paid for i, paid in marginal(v, S, budget).items() if paid >= budget / 100}


def threshold_loop(v, S, budget):
    paid = {}
    for i, amount in marginal_loop(v, S, budget).items():
        if 100 * amount < budget:
            continue
        paid[i] = amount
    return paid


def unguarded(v, S, budget):
    return {i: budget * gain(v, S, i) / v(S) for i in S}


def unguarded_loop(v, S, budget):
    paid = {}
    for i in S:
        paid[i] = budget * gain(v, S, i) / v(S)
    return paid


def minimum_wage(v, S, budget):
    return {i: max(paid, budget / 1000) for i, paid in marginal(v, S, budget).items()}


def minimum_wage_loop(v, S, budget):
    paid = marginal_loop(v, S, budget)
    for i in paid:
        if paid[i] < budget / 1000:
            paid[i] = budget / 1000
    return paid


def bonus(v, S, budget):
    return {i: paid + budget / 10**6 for i, paid in marginal(v, S, budget).items()}


def bonus_loop(v, S, budget):
    paid = marginal_loop(v, S, budget)
    for i in paid:
        paid[i] += budget / 10**6
    return paid
