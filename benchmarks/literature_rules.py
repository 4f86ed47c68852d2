"""Payment rules from cooperative games, cost sharing, contests and data valuation.

A model wrote them without knowledge of the prover. Leave them as they are.
"""

import logging
import math
from abc import ABC, abstractmethod
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial
from itertools import chain, combinations, permutations
from statistics import mean

import numpy as np

log = logging.getLogger(__name__)


def powerset(players):
    players = sorted(players)
    sizes = range(len(players) + 1)
    return map(frozenset, chain.from_iterable(combinations(players, k) for k in sizes))


def normalise(scores, budget):
    total = sum(scores.values())
    if total <= 0:
        return dict.fromkeys(scores, 0)
    return {i: budget * score / total for i, score in scores.items()}


def shapley_value(v, S):
    n = len(S)
    phi = {}
    for i in S:
        phi[i] = 0
        for T in powerset(S - {i}):
            weight = Fraction(math.factorial(len(T)) * math.factorial(n - len(T) - 1))
            phi[i] += weight / math.factorial(n) * (v(T | {i}) - v(T))
    return phi


def shapley(v, S, budget):
    """Shapley (1953): the average marginal contribution over all orders of arrival."""
    phi = defaultdict(Fraction)
    for order in permutations(S):
        before = set()
        for i in order:
            phi[i] += v(before | {i}) - v(before)
            before.add(i)
    return normalise(phi, budget)


def banzhaf(v, S, budget):
    """The normalised Banzhaf value, with the usual float weight."""
    weight = 0.5 ** (len(S) - 1)
    beta = {i: weight * sum(v(T | {i}) - v(T) for T in powerset(S - {i})) for i in S}
    log.debug("Banzhaf values on %s: %s", sorted(S), beta)
    return normalise(beta, budget)


def tau_value(v, S, budget):
    """Tijs (1981): the efficient compromise between marginal and stand-alone values."""
    if not S or v(S) == 0:
        return dict.fromkeys(S, 0)
    low = {i: v(S) - v(S - {i}) for i in S}
    high = {i: v({i}) for i in S}
    gap = sum(high.values()) - sum(low.values())
    try:
        lam = (v(S) - sum(low.values())) / gap
    except ZeroDivisionError:
        lam = 0
    return {i: budget * (low[i] + lam * (high[i] - low[i])) / v(S) for i in S}


def solidarity(v, S, budget):
    """Nowak and Radzik (1994): Shapley weights on average marginal contributions."""
    n = len(S)
    psi = dict.fromkeys(S, 0)
    for T in powerset(S):
        if not T:
            continue
        average = mean(v(T) - v(T - {k}) for k in T)
        for i in T:
            psi[i] += average / (n * math.comb(n - 1, len(T) - 1))
    return normalise(psi, budget)


@dataclass(frozen=True)
class EgalitarianShapley:
    """Joosten (1996): a mixture of the Shapley value and equal division."""

    alpha: float = 0.5

    def __call__(self, v, S, budget):
        phi = shapley_value(v, S)
        mixed = {i: self.alpha * phi[i] + (1 - self.alpha) * v(S) / len(S) for i in S}
        return normalise(mixed, budget)


egalitarian_shapley = EgalitarianShapley(alpha=0.75)


def cis(v, S, budget):
    """Driessen and Funaki (1991): the centre of the imputation set, truncated at zero."""
    if len(S) == 0:
        return {}
    surplus = v(S) - sum(v({j}) for j in S)
    return normalise({i: max(0.0, v({i}) + surplus / len(S)) for i in S}, budget)


def ensc(v, S, budget):
    """Egalitarian non-separable contribution: marginals plus an equal share of the rest."""
    separable = {i: v(S) - v(S.difference([i])) for i in S}
    rest = v(S) - sum(separable.values())
    return normalise({i: m + rest / len(S) for i, m in separable.items()}, budget)


def proportional(v, S, budget):
    """Shares in proportion to stand-alone values, vectorised."""
    agents = sorted(S)
    worth = np.array([float(v({i})) for i in agents])
    if np.isclose(worth.sum(), 0.0):
        return dict.fromkeys(agents, 0.0)
    return dict(zip(agents, float(budget) * worth / worth.sum(), strict=True))


def serial(v, S, budget):
    """Moulin and Shenker (1992): each increment is split among those at least as large."""
    order = sorted(S, key=lambda i: (v({i}), i))
    shares, previous, running = {}, 0, 0
    for rank, i in enumerate(order):
        running += (v({i}) - previous) / (len(order) - rank)
        shares[i], previous = running, v({i})
    return normalise(shares, budget)


def tullock_contest(v, S, budget, r):
    return normalise({i: v({i}) ** r for i in S}, budget)


tullock = partial(tullock_contest, r=2)
tullock.__doc__ = "Tullock (1980): a lottery contest with exponent two."


def square_root_contest(v, S, budget):
    """A concave contest on the square roots of marginal contributions."""
    return normalise({i: math.sqrt(v(S) - v(S - {i})) for i in S}, budget)


def logit_contest(v, S, budget, temperature=1.0):
    """Hirshleifer (1989): a difference-form contest, or softmax."""
    weights = {i: math.exp(v({i}) / temperature) for i in S}
    z = math.fsum(weights.values())
    return {i: budget * w / z for i, w in weights.items()}


def top_k(k):
    def rule(v, S, budget):
        """The k best stand-alone entries share the prize equally."""
        winners = sorted(S, key=lambda i: (-v({i}), i))[:k]
        return {i: budget / k if i in winners else 0 for i in S}

    return rule


top_two = top_k(2)


def winner_takes_all(v, S, budget):
    """The best stand-alone entry takes the budget, and ties go to the lowest index."""
    best, winner = float("-inf"), None
    for i in sorted(S):
        if (score := v({i})) > best:
            best, winner = score, i
    return {i: budget if i == winner else 0.0 for i in S}


PRIZES = (0.5, 0.3, 0.2)


def rank_order_prizes(v, S, budget):
    """Moldovanu and Sela (2001): fixed prizes by rank of marginal contribution."""
    ranking = sorted(S, key=lambda i: (v(S - {i}), i))
    pay = dict.fromkeys(S, 0.0)
    for i, prize in zip(ranking, PRIZES, strict=False):
        pay[i] = prize * budget
    return pay


def leave_one_out(v, S: frozenset[int], budget: Fraction) -> dict[int, Fraction]:
    """Leave-one-out data valuation, as a fraction of the value of the data set."""
    assert budget >= 0, "the budget must not be negative"
    total = v(S)
    if not total:
        log.info("worthless coalition %r", S)
        return {i: Fraction(0) for i in S}
    return {i: budget * (1 - v(S - {i}) / total) for i in S}


def capped_marginal(v, S, budget, cap=0.75):
    """Marginal shares, with no one paid more than three quarters of the budget."""
    total = v(S)
    pay = {}
    for i in S:
        share = (total - v(S - {i})) / total if total > 0 else 0.0
        pay[i] = min(share, cap) * budget
    return pay


class Semivalue(ABC):
    """A weighted sum of marginal contributions, normalised to the budget."""

    @abstractmethod
    def weight(self, size, n):
        """The weight of one coalition of this size among n players."""

    def __call__(self, v, S, budget):
        scores = {
            i: sum(self.weight(len(T), len(S)) * (v(T | {i}) - v(T)) for T in powerset(S - {i}))
            for i in S
        }
        return normalise(scores, budget)


class BetaShapley(Semivalue):
    """Kwon and Zou (2022): a semivalue with beta-distributed weights."""

    def __init__(self, alpha, beta):
        self.alpha, self.beta = alpha, beta

    @staticmethod
    def beta_function(a, b):
        return math.gamma(a) * math.gamma(b) / math.gamma(a + b)

    def weight(self, size, n):
        top = self.beta_function(size + self.beta, n - 1 - size + self.alpha)
        return top / self.beta_function(self.alpha, self.beta)


beta_shapley = BetaShapley(alpha=4, beta=1)


def potential_shapley(v, S, budget):
    """Hart and Mas-Colell (1989): differences of the potential, scaled by the grand value."""

    @cache
    def potential(T):
        return (v(T) + sum(potential(T - {i}) for i in T)) / len(T) if T else 0

    grand = v(frozenset(range(v.n)))
    if grand == 0:
        return dict.fromkeys(S, 0)
    return {i: budget * (potential(S) - potential(S - {i})) / grand for i in S}


def proportional_shapley(v, S, budget):
    """Beal et al. (2018): Harsanyi dividends split by stand-alone value, truncated at zero."""
    dividend, pay = {}, defaultdict(int)
    for T in powerset(S):
        dividend[T] = v(T) - sum(d for R, d in dividend.items() if R < T)
        weight = sum(v({i}) for i in T)
        if weight > 0:
            for i in T:
                pay[i] += dividend[T] * v({i}) / weight
    return normalise({i: max(pay[i], 0) for i in S}, budget)


def incremental(v, S, budget):
    """Moulin (1999): marginal contributions along a fixed priority order."""
    order = sorted(S)
    prefix = [v(frozenset(order[:k])) for k in range(len(order) + 1)]
    gains = np.diff(prefix)
    return normalise(dict(zip(order, gains, strict=True)), budget)


def constrained_equal_awards(claims, estate):
    awards = {}
    waiting = sorted(claims, key=claims.get)
    while waiting:
        i = waiting.pop(0)
        awards[i] = min(claims[i], estate / (len(waiting) + 1))
        estate -= awards[i]
    return awards


def talmud(v, S, budget):
    """Aumann and Maschler (1985): the Talmud division of v(S) among stand-alone claims."""
    halves = {i: v({i}) / 2 for i in S}
    half_total = sum(halves.values())
    if v(S) <= half_total:
        awards = constrained_equal_awards(halves, v(S))
    else:
        losses = constrained_equal_awards(halves, 2 * half_total - v(S))
        awards = {i: 2 * halves[i] - losses[i] for i in S}
    return normalise(awards, budget)


def equal_split(v, S, budget):
    """Equal division among those whose marginal contribution is not negligible."""
    useful = [i for i in S if v(S) - v(S - {i}) > 1e-9]
    return {i: budget / len(useful) if i in useful else 0 for i in S}


def marginal_with_bonus(v, S, budget):
    """Half of the budget by marginal shares, and half to the best stand-alone entry."""
    if not S or v(S) == 0:
        return dict.fromkeys(S, 0)
    star = max(sorted(S), key=lambda i: v({i}))
    pay = {i: 0.5 * budget * (v(S) - v(S - {i})) / v(S) for i in S}
    pay[star] += 0.5 * budget
    log.debug(f"bonus to agent {star}")
    return pay


RULES = {
    "shapley": shapley,
    "banzhaf": banzhaf,
    "tau_value": tau_value,
    "solidarity": solidarity,
    "egalitarian_shapley": egalitarian_shapley,
    "cis": cis,
    "ensc": ensc,
    "proportional": proportional,
    "serial": serial,
    "tullock": tullock,
    "square_root_contest": square_root_contest,
    "logit_contest": logit_contest,
    "top_two": top_two,
    "winner_takes_all": winner_takes_all,
    "rank_order_prizes": rank_order_prizes,
    "leave_one_out": leave_one_out,
    "capped_marginal": capped_marginal,
    "beta_shapley": beta_shapley,
    "potential_shapley": potential_shapley,
    "proportional_shapley": proportional_shapley,
    "incremental": incremental,
    "talmud": talmud,
    "equal_split": equal_split,
    "marginal_with_bonus": marginal_with_bonus,
}
