"""Ten more rules with one flaw each, written without a look at how `attack` searches."""

from fractions import Fraction
from itertools import takewhile
from statistics import median


def _gains(v, S):
    whole = v(S)
    return {i: whole - v(S - {i}) for i in S}


def _pay(gains, v, S, budget):
    whole = v(S)
    return {i: budget * gain / whole for i, gain in gains.items()} if whole else {}


def loses_tied_agents(v, S, budget):
    by_gain = {gain: i for i, gain in sorted(_gains(v, S).items())}
    return _pay({i: gain for gain, i in by_gain.items()}, v, S, budget)


def rejects_outliers(v, S, budget):
    gains = _gains(v, S)
    if len(S) >= 5 and (typical := median(gains.values())):
        gains = {i: gain for i, gain in gains.items() if gain <= 100 * typical}
    return _pay(gains, v, S, budget)


def demands_originality(v, S, budget):
    gains = {i: gain for i, gain in _gains(v, S).items() if 8 * gain >= v({i})}
    return _pay(gains, v, S, budget)


def treats_small_gains_as_noise(v, S, budget):
    gains = {i: gain for i, gain in _gains(v, S).items() if gain > Fraction(1, 10**8)}
    return _pay(gains, v, S, budget)


def sorts_names_as_text(v, S, budget):
    gains = _gains(v, S)
    column = [gains[i] for i in sorted(S)]
    return _pay(dict(zip(sorted(S, key=str), column, strict=True)), v, S, budget)


def looks_back_twelve_places(v, S, budget):
    order = sorted(S)
    windows = {i: frozenset(order[max(k - 12, 0) : k]) for k, i in enumerate(order)}
    return _pay({i: v(seen | {i}) - v(seen) for i, seen in windows.items()}, v, S, budget)


def simplifies_the_shares(v, S, budget):
    shares = _pay(_gains(v, S), v, S, Fraction(1))
    return {i: budget * share.limit_denominator(10**6) for i, share in shares.items()}


def truncates_the_budget(v, S, budget):
    return _pay(_gains(v, S), v, S, int(budget))


def subtracts_pairwise_overlaps(v, S, budget):
    overlaps = {i: sum(v({i}) + v({j}) - v({i, j}) for j in S - {i}) for i in S}
    return _pay({i: max(v({i}) - overlaps[i], 0) for i in S}, v, S, budget)


def stops_at_the_first_idle_agent(v, S, budget):
    gains = dict(takewhile(lambda item: item[1], sorted(_gains(v, S).items())))
    return _pay(gains, v, S, budget)
