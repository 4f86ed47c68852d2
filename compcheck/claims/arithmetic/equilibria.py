"""Sections 3 to 5.3 and appendix B: payments and pure equilibria."""

import math
from fractions import Fraction
from itertools import combinations, permutations

from compcheck.claims.arithmetic.market import Bound, Market, Parts, Real, each, statement
from compensation.game import Ties
from compensation.guarantees import kappa
from compensation.rules import Rule, marginal, shapley, singleton_prize
from oracles.coalitions import Coalition
from oracles.valuation import Valuation

_NOTHING = Fraction(0)


def _shapley_by_orders(v: Real, agent: int, S: Coalition) -> Real:
    """The definition: the mean of what the agent adds, over all orders of S."""
    before = (order[: order.index(agent)] for order in permutations(S))
    return sum((v({*T, agent}) - v(set(T)) for T in before), _NOTHING) / math.factorial(len(S))


@statement(agents=5)
def shapley_covers_marginals(m: Market) -> Parts:
    yield from each(lambda S: sum(m.v.shapley_values(S).values()) == m.v(S), S=m.coalitions)
    for S in m.coalitions:
        yield from each(
            lambda S, i: Bound(m.v.marginals(S)[i], m.v.shapley_values(S)[i]), S=[S], i=S
        )


@statement(agents=6)
def marginals_fit_in_the_value(m: Market) -> Parts:
    return each(lambda S: Bound(sum(m.v.marginals(S).values(), _NOTHING), m.v(S)), S=m.coalitions)


@statement(agents=6)
def marginal_is_budget_feasible(m: Market) -> Parts:
    def spent(S: Coalition) -> Bound:
        return Bound(sum(marginal(m.v, S, m.budget).values(), _NOTHING), m.budget)

    return each(spent, S=m.coalitions)


@statement(agents=4)
def better_responses_end(m: Market, rule: Rule = marginal) -> Parts:
    def potential(S: Coalition) -> tuple[Real, Real]:
        return m.v(S) * math.prod(1 - m.costs[i] / m.budget for i in S), -m.cost(S)

    def rises(S: Coalition, i: int) -> bool | None:
        return potential(S) < potential(S ^ {i}) if m.switches(rule, i, S) else None

    m.price(below=1)
    return each(rises, S=m.coalitions, i=m.agents)


@statement("additive", agents=4)
def quadratic_closed_forms(m: Market, half: Fraction = Fraction(1, 2)) -> Parts:
    b = {
        frozenset(pair): m.number("b{}_{}".format(*pair), least=0)
        for pair in combinations(m.agents, 2)
    }

    def v(S: Coalition) -> Real:
        return m.v(S) - sum(size for pair, size in b.items() if pair <= S)

    def holds(S: Coalition, i: int) -> bool:
        own, lost = m.v({i}), sum(b[frozenset({i, j})] for j in S - {i})
        adds, joined = v(S | {i}) - v(S - {i}), S | {i}
        falls = all(adds >= v(joined | {j}) - v(S - {i} | {j}) for j in m.agents if j != i)
        is_covered = own >= sum(size for pair, size in b.items() if i in pair)
        return bool(
            (adds, _shapley_by_orders(v, i, joined)) == (own - lost, own - half * lost)
            and falls
            and (adds >= 0 or not is_covered)
        )

    return each(holds, S=m.coalitions, i=m.agents)


@statement(agents=4)
def shapley_deviation_signs(m: Market, rule: Rule = shapley) -> Parts:
    def agrees(S: Coalition, i: int) -> bool | None:
        if not m.v(S | {i}) > 0:
            return None
        share, cost = _shapley_by_orders(m.v, i, S | {i}) / m.v(S | {i}), m.costs[i] / m.budget
        return bool(m.switches(rule, i, S) == (share < cost if i in S else share > cost))

    m.price()
    return each(agrees, S=m.coalitions, i=m.agents)


@statement("additive", agents=4)
def cut_valuation_is_submodular(m: Market, degrees_covered: Fraction = Fraction(1)) -> Parts:
    """The last agent is the anchor, and its value stands for any L/γ."""
    anchor, slope = m.n - 1, m.number("L", least=0)
    w = {pair: m.number("w{}_{}".format(*pair), least=0) for pair in combinations(range(anchor), 2)}

    def v(S: Coalition) -> Real:
        cut = sum(weight for (i, j), weight in w.items() if (i in S) != (j in S))
        return m.v(S & {anchor}) + slope * len(S - {anchor}) + cut

    def holds(S: Coalition, i: int, j: int) -> bool | None:
        if slope < degrees_covered * sum(weight for pair, weight in w.items() if i in pair):
            return None
        return bool(v(S | {i}) - v(S) >= v(S | {i, j}) - v(S | {j}) >= 0)

    return each(holds, S=m.coalitions, i=m.agents, j=m.agents)


@statement("additive")
def additive_potential_falls(m: Market, allow_worthless: bool = False) -> Parts:
    def potential(S: Coalition) -> Real:
        a, whole = [m.v({i}) for i in m.agents], m.v(m.agents)
        same = (a[i] * a[j] for i, j in combinations(m.agents, 2) if (i in S) == (j in S))
        return sum(same) + sum(a[i] * (whole + a[i] - 2 * a[i] * m.budget / m.costs[i]) for i in S)

    def falls(S: Coalition, i: int) -> bool | None:
        applies = (allow_worthless or m.v({i}) > 0) and m.switches(marginal, i, S)
        return bool(potential(S ^ {i}) < potential(S)) if applies else None

    m.price(above=0, below=1)
    return each(falls, S=m.coalitions, i=m.agents)


def _kappa(largest: Real, gamma: Real, n: int) -> Real:
    """Return κ_γ(λ). On symbols with nλ ≤ 1, a little less: n terms, and the rest as linear."""
    if isinstance(largest, Fraction):
        return kappa(largest, gamma)
    full = next((k for k in range(n) if (k + 1) * largest > 1), n)
    rest = 1 - full * largest
    return full * largest / (gamma - largest) + rest / (gamma - rest if full < n else gamma)


def _supersets(m: Market, check: Real) -> Parts:
    """With monotone values and free members, an optimum may as well hold the equilibrium."""
    return (
        part
        for S in m.coalitions
        for part in each(check, S=[S], T=(T for T in m.coalitions if T >= S))
    )


@statement()
def pure_price_of_anarchy(m: Market) -> Parts:
    def bound(S: Coalition, T: Coalition) -> Bound | None:
        if m.cost(T - S) > m.budget or not m.is_equilibrium(marginal, S):
            return None
        return Bound(m.v(T), (1 + _kappa(largest, 1, m.n)) * m.v(S))

    largest = m.number("lambda", above=0, below=1)
    m.price(most=largest)
    return _supersets(m, bound)


@statement()
def covering_rules_are_bounded(m: Market) -> Parts:
    """Outsiders stay out at what a γ-covering rule offers, so also at γ times `marginal`."""

    def least(v: Valuation, S: Coalition, budget: Real) -> dict[int, Real]:
        return {i: gamma * paid for i, paid in marginal(v, S, budget).items()}

    def bound(S: Coalition, T: Coalition) -> Bound | None:
        if m.cost(T - S) > m.budget or any(m.switches(least, i, S) for i in T - S):
            return None
        return Bound(m.v(T), (1 + _kappa(largest, gamma, m.n)) * m.v(S))

    gamma = m.number("gamma", above=0, most=1)
    largest = m.number("lambda", above=0, below=gamma)
    m.price(most=largest)
    return _supersets(m, bound)


@statement(agents=2)
def both_branches_have_equilibria(m: Market, second: Rule = marginal) -> Parts:
    def exists(rule: Rule) -> bool:
        return any(m.is_equilibrium(rule, S, Ties.PRINCIPAL) for S in m.coalitions)

    m.price()
    return each(exists, rule=[singleton_prize, second])


@statement()
def the_prize_secures_the_best_single(m: Market, ties: Ties = Ties.PRINCIPAL) -> Parts:
    def bound(S: Coalition, h: int) -> Bound | None:
        applies = m.costs[h] <= m.budget and m.is_equilibrium(singleton_prize, S, ties)
        return Bound(m.v({h}), m.v(S)) if applies else None

    m.price()
    return each(bound, S=m.coalitions, h=m.agents)


@statement()
def marginal_misses_one_agent_at_most(m: Market) -> Parts:
    def bound(S: Coalition, T: Coalition) -> Bound | None:
        if m.cost(T - S) > m.budget or not m.is_equilibrium(marginal, S, Ties.PRINCIPAL):
            return None
        return Bound(m.v(T), m.best_single() + 2 * m.v(S))

    m.price()
    return _supersets(m, bound)


@statement()
def the_lottery_earns_a_third(m: Market) -> Parts:
    def bound(S: Coalition, T: Coalition, R: Coalition) -> Bound | bool | None:
        if m.v(T) <= m.v(R) + m.v(S):
            return True  # Plainly, and this spares most paths.
        if m.cost(T) > m.budget:
            return None
        branches = [(marginal, S), (singleton_prize, R)]
        if not all(m.is_equilibrium(rule, at, Ties.PRINCIPAL) for rule, at in branches):
            return None
        return Bound(m.v(T), 3 * (m.v(R) / 3 + 2 * m.v(S) / 3))

    m.price()
    return each(bound, S=m.coalitions, T=m.coalitions, R=m.coalitions)
