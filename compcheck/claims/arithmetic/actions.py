"""Section 7: the agents of the market are actions, shared among owners in every way."""

from collections.abc import Iterator
from fractions import Fraction

from compcheck.claims.arithmetic.market import Bound, Market, Parts, Real, each, statement
from compensation.action_game import ActionRule, Owners
from compensation.rules.actions import best_action_prize, capped_potential, scale_shares
from oracles.coalitions import Coalition


def _ownerships(m: Market) -> list[Owners]:
    """Return each way to divide the actions, with owners numbered as they first appear."""
    ways: list[Owners] = [()]
    for _ in m.agents:
        ways = [(*way, owner) for way in ways for owner in range(max(way, default=-1) + 2)]
    return ways


def _alternatives(m: Market, owners: Owners, S: Coalition) -> Iterator[tuple[int, Coalition]]:
    for T in m.coalitions:
        if len(movers := {owners[action] for action in S ^ T}) == 1:
            yield min(movers), T


def _gain(
    m: Market, rule: ActionRule, owners: Owners, agent: int, S: Coalition, T: Coalition
) -> Real:
    before, after = (rule(m.v, at, m.budget, owners).get(agent, 0) for at in (S, T))
    return after - before - m.cost(T) + m.cost(S)


def _is_equilibrium(
    m: Market, rule: ActionRule, owners: Owners, S: Coalition, favour: bool
) -> bool:
    for agent, T in _alternatives(m, owners, S):
        gain = _gain(m, rule, owners, agent, S, T)
        if gain > 0 or (favour and gain == 0 and m.v(T) > m.v(S)):
            return False
    return True


def _capped(cap: Real) -> ActionRule:
    def rule(v: Real, S: Coalition, budget: Real, owners: Owners) -> dict[int, Real]:
        whole = capped_potential(v(S), cap, budget)
        others = {agent: v(e for e in S if owners[e] != agent) for agent in set(owners)}
        return {
            agent: whole - capped_potential(rest, cap, budget) for agent, rest in others.items()
        }

    return rule


@statement()
def the_prize_secures_the_best_action(m: Market, favour: bool = True) -> Parts:
    def bound(owners: Owners, S: Coalition) -> Bound | None:
        applies = _is_equilibrium(m, best_action_prize, owners, S, favour)
        return Bound(m.best_single(), m.v(S)) if applies else None

    m.price(most=1)
    return each(bound, owners=_ownerships(m), S=m.coalitions)


@statement(agents=4)
def capping_keeps_submodularity(m: Market) -> Parts:
    def holds(S: Coalition, i: int, j: int) -> bool | None:
        if i >= j or S & {i, j}:
            return None
        sets = (S, S | {i}, S | {j}, S | {i, j})
        none, first, second, both = (capped_potential(m.v(T), cap, m.budget) for T in sets)
        return bool(first - none >= both - second >= 0 and both >= first and (S or none == 0))

    cap = m.number("R", above=0)
    return each(holds, S=m.coalitions, i=m.agents, j=m.agents)


@statement(agents=4)
def capped_rules_are_budget_feasible(m: Market) -> Parts:
    def spent(owners: Owners, S: Coalition) -> Bound:
        return Bound(sum(rule(m.v, S, m.budget, owners).values()), m.budget)

    rule = _capped(m.number("R", above=0))
    return each(spent, owners=_ownerships(m), S=m.coalitions)


@statement()
def capped_rules_have_equilibria(m: Market, weight: Fraction = Fraction(1)) -> Parts:
    """Each gain is the rise of F_R less the costs, so a set where that is greatest is stable."""

    def potential(S: Coalition) -> Real:
        return weight * capped_potential(m.v(S), cap, m.budget) - m.cost(S)

    def is_exact(owners: Owners, S: Coalition) -> bool:
        return all(
            _gain(m, _capped(cap), owners, agent, S, T) == potential(T) - potential(S)
            for agent, T in _alternatives(m, owners, S)
        )

    cap = m.number("R", above=0)
    m.price()
    return each(is_exact, owners=_ownerships(m), S=m.coalitions)


@statement()
def a_cap_secures_value(m: Market) -> Parts:
    def bound(owners: Owners, S: Coalition, T: Coalition) -> Bound | bool | None:
        least = min(cap - m.best_single(), m.v(T) - cap)
        if 2 * least <= m.v(S):
            return True  # Plainly, and this spares most paths.
        if m.cost(T) > m.budget:
            return None
        return Bound(least, m.v(S)) if _is_equilibrium(m, _capped(cap), owners, S, False) else None

    cap = m.number("R", above=0)
    m.price(most=1)
    # The bound is positive only where OPT > R > M, which takes two actions.
    larger = [T for T in m.coalitions if len(T) > 1]
    return each(bound, owners=_ownerships(m), S=m.coalitions, T=larger)


@statement()
def a_good_cap_secures_a_quarter(m: Market, share: Fraction = Fraction(1, 4)) -> Parts:
    """Up to four actions, one of them is worth a quarter of OPT, and so the prize does it."""

    def bound(owners: Owners, S: Coalition) -> Bound | None:
        applies = _is_equilibrium(m, best_action_prize, owners, S, True)
        return Bound(share * m.v(m.agents), m.v(S)) if applies else None

    m.price(most=1)
    return each(bound, owners=_ownerships(m), S=m.coalitions)


@statement()
def some_cap_is_good(m: Market, most: Fraction = Fraction(3, 4)) -> Parts:
    def exists(affordable: int) -> bool | None:
        if any(cost * affordable > m.budget for cost in m.costs):
            return None
        best, shares = m.optimum(), scale_shares(m.n, Fraction(1, affordable))
        return any(best / 2 <= share * m.v(m.agents) <= most * best for share in shares)

    m.price(most=1)
    return each(exists, affordable=range(1, m.n + 1))
