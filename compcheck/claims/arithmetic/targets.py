"""Appendix C: a principal who knows the costs, on values that need not be monotone."""

from compcheck.claims.arithmetic.market import Bound, Market, Parts, Real, each, statement
from compensation.rules import Rule
from oracles.coalitions import Coalition


def _bonuses(m: Market) -> list[Real]:
    return [m.budget * m.number(f"bonus{agent}", above=0) for agent in m.agents]


def _targeted(m: Market, T: Coalition, bonuses: list[Real]) -> Rule:
    return lambda v, S, budget: {agent: m.costs[agent] + bonuses[agent] for agent in S & T}


def _excludes(m: Market, T: Coalition) -> bool:
    return all(m.costs[agent] > 0 for agent in m.agents if agent not in T)


@statement("non-monotone", agents=4)
def the_target_is_the_only_outcome(m: Market, free_outsiders: bool = False) -> Parts:
    """Each agent has a strictly dominant side, so no equilibrium of any kind takes the other."""

    def is_dominant(T: Coalition, i: int) -> bool | None:
        if not (free_outsiders or _excludes(m, T)):
            return None
        sign, rule = 1 if i in T else -1, _targeted(m, T, bonuses)
        return all(sign * m.surplus(rule, i, S) > 0 for S in m.coalitions)

    m.price()
    bonuses = _bonuses(m)
    return each(is_dominant, T=m.coalitions, i=m.agents)


@statement("non-monotone")
def the_target_s_ratio_carries_over(m: Market) -> Parts:
    def bound(T: Coalition, S: Coalition) -> Bound | None:
        if not (_excludes(m, T) and m.is_equilibrium(_targeted(m, T, bonuses), S)):
            return None
        return Bound(best, m.v(S) / alpha) if m.v(T) >= alpha * (best := m.optimum()) else None

    alpha = m.number("alpha", above=0, most=1)
    m.price()
    bonuses = _bonuses(m)
    return each(bound, T=m.coalitions, S=m.coalitions)


def _reserve(m: Market) -> tuple[Real, Real]:
    """Return δ, and 1 − δ − λ."""
    largest = m.number("lambda", least=0, below=1)
    reserve = m.number("delta", least=0, below=1 - largest)
    m.price(most=largest)
    return reserve, 1 - reserve - largest


@statement("non-monotone")
def a_reserve_costs_little(m: Market) -> Parts:
    def bound(T: Coalition) -> Bound | None:
        return Bound(kept * m.v(T), m.optimum(1 - reserve)) if m.cost(T) <= m.budget else None

    reserve, kept = _reserve(m)
    return each(bound, T=m.coalitions)


@statement("non-monotone")
def reserved_bonuses_keep_the_ratio(m: Market) -> Parts:
    """By Theorem C.1 the outcome is the target."""

    def bound(target: Coalition, T: Coalition) -> Bound | None:
        if m.cost(T) > m.budget or m.v(target) < alpha * m.optimum(1 - reserve):
            return None
        return Bound(alpha * kept * m.v(T), m.v(target))

    alpha = m.number("alpha", above=0, most=1)
    reserve, kept = _reserve(m)
    return each(bound, target=m.coalitions, T=m.coalitions)
