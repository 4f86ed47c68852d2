"""Sections 5.4 to 6.1: coarse correlated equilibria, whose chances are further unknowns."""

from collections.abc import Callable
from fractions import Fraction

from compcheck.claims.arithmetic.market import Bound, Market, Parts, Real, each, statement
from compensation.rules import marginal
from oracles.coalitions import Coalition, mask_of

Chances = dict[Coalition, Real]

_NOTHING = Fraction(0)


def _distribution(m: Market) -> Chances:
    chances: Chances = {}
    for S in m.coalitions[1:]:
        chances[S] = m.number(f"mu{mask_of(S)}", least=0, most=1 - sum(chances.values()))
    return {frozenset(): 1 - sum(chances.values()), **chances}


def _mean(chances: Chances, of: Callable[[Coalition], Real]) -> Real:
    return sum((chance * of(S) for S, chance in chances.items()), _NOTHING)


def _earnings_under_any_rule(m: Market, chances: Chances) -> list[Real]:
    """Return each agent's expected payment. The unknowns are the payments times their chances."""
    earned = [_NOTHING] * m.n
    for S in m.coalitions:
        left = chances[S]
        for agent in sorted(S):
            share = m.number(f"paid{agent}_{mask_of(S)}", least=0, most=left)
            earned[agent], left = earned[agent] + share * m.budget, left - share
    return earned


def _chance_in(chances: Chances, agent: int) -> Real:
    return _mean(chances, lambda S: int(agent in S))


@statement("additive")
def cce_costs_fit_on_average(m: Market) -> Parts:
    def bound() -> Bound | None:
        if any(earned[i] < m.costs[i] * _chance_in(chances, i) for i in m.agents):
            return None
        return Bound(_mean(chances, m.cost), m.budget)

    m.price()
    earned = _earnings_under_any_rule(m, chances := _distribution(m))
    return each(bound)


@statement("additive")
def the_unaffordable_stay_out(m: Market, share: Fraction = Fraction(1)) -> Parts:
    def is_out(i: int) -> bool | None:
        present = _chance_in(chances, i)
        applies = m.costs[i] > share * m.budget and earned[i] >= m.costs[i] * present
        return bool(present == 0) if applies else None

    m.price()
    earned = _earnings_under_any_rule(m, chances := _distribution(m))
    return each(is_out, i=m.agents)


@statement("additive")
def few_agents_are_in(m: Market) -> Parts:
    def bound() -> Bound | None:
        if any(earned[i] - _chance_in(chances, i) < -eta for i in m.agents):
            return None
        return Bound(_mean(chances, len), m.budget + m.n * eta)

    eta = m.number("eta", least=0)
    earned = _earnings_under_any_rule(m, chances := _distribution(m))
    return each(bound)


@statement("additive")
def fractions_at_most_double(m: Market) -> Parts:
    def bound() -> Bound | None:
        if sum(x * cost for x, cost in zip(parts, m.costs, strict=True)) > m.budget:
            return None
        return Bound(sum(x * m.v({i}) for i, x in enumerate(parts)), 2 * m.optimum())

    m.price(most=1)
    parts = [m.number(f"x{agent}", least=0, most=1) for agent in m.agents]
    return each(bound)


@statement("additive", agents=2)
def no_cce_beats_twice_the_optimum(m: Market) -> Parts:
    def bound() -> Bound | None:
        if any(earned[i] < m.costs[i] * _chance_in(chances, i) for i in m.agents):
            return None
        return Bound(_mean(chances, m.v), 2 * m.optimum())

    m.price()
    earned = _earnings_under_any_rule(m, chances := _distribution(m))
    return each(bound)


def _cce_bound(m: Market, factor: Callable[[Real], Real], below: Fraction) -> Parts:
    """It is enough that nobody gains by always being in."""

    def regret(i: int) -> Real:
        return _mean(chances, lambda S: 0 if i in S else m.surplus(marginal, i, S))

    def bound(T: Coalition) -> Bound | None:
        if m.cost(T) > m.budget or any(regret(i) > 0 for i in T):
            return None
        return Bound(m.v(T), factor(largest) * _mean(chances, m.v))

    largest = m.number("lambda", above=0, below=below)
    m.price(most=largest)
    chances = _distribution(m)
    return each(bound, T=m.coalitions)


@statement(agents=2)
def cce_price_of_anarchy(m: Market) -> Parts:
    return _cce_bound(m, lambda largest: 2 + 1 / (1 - largest), Fraction(1))
