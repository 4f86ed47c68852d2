"""Additive adversaries whose costs stay below the budget: section 5.2 and Proposition B.1."""

from fractions import Fraction

from _compcheck.errors import InputError, require_at_most
from _compcheck.numbers import Number, to_count, to_fraction, to_text
from compensation.dynamics import better_response_dynamics
from compensation.equilibria import pure_equilibria
from compensation.game import Game
from compensation.rules import Rule
from generators.paper_instances import equal_split_game, tight_game, to_share
from lowerbounds.adversaries.outcome import BlackBox, Defeat, adversary, try_instance
from oracles.coalitions import Coalition
from oracles.structured import Additive

EQUILIBRIUM_AT_UNIFORM_COSTS = "an equilibrium at uniform costs"
MAX_ENUMERATED_AGENTS = 15

_STEPS_AN_AGENT = 4


@adversary
def proposition_5_1(rule: Rule, max_cost: Number, *, shade: Number = 0) -> Defeat:
    """Force the ratio 1 + κ(λ) on `marginal`: each outsider would be paid exactly its cost.

    A positive `shade` takes that share off the outsiders' values, so that none is indifferent.

    Parameters
    ----------
    rule : function
        A deterministic rule ``(v, S, budget)``.
    max_cost : number
        λ, strictly between 0 and 1.
    shade : number
        The share by which the outsiders are worth less, so that none is tied.

    Returns
    -------
    Defeat or Exemption

    Examples
    --------
    >>> from compensation.rules import marginal
    >>> proposition_5_1(marginal, "3/10").ratio
    Fraction(151, 63)
    """
    tight, kept = tight_game(max_cost), 1 - to_fraction(shade, "the shade")
    if not 0 < kept <= 1:
        raise InputError(f"the shade must lie in [0, 1), not {to_text(1 - kept)}")
    v = Additive([1, *(kept * tight.valuation({agent}) for agent in range(1, tight.n))])
    return try_instance("Proposition 5.1", "marginal", Game(v, tight.costs, rule), {0})


@adversary
def proposition_5_2(rule: Rule, max_cost: Number, *, k: int | None = None) -> Defeat:
    """Force the ratio 2 on an anonymous rule: k free agents keep k others out.

    It needs 1/(k + 1) < λ, and by default takes the least such k.

    Parameters
    ----------
    rule : function
        A deterministic rule ``(v, S, budget)``.
    max_cost : number
        λ, strictly between 0 and 1.
    k : int, optional
        At least ⌊1/λ⌋, which is the default.

    Returns
    -------
    Defeat or Exemption

    Examples
    --------
    >>> from compcheck import equal_split
    >>> proposition_5_2(equal_split, "1/2").ratio
    Fraction(2, 1)
    """
    largest = to_share(max_cost, "λ")
    least = 1 // largest
    half = least if k is None else to_count(k, f"at λ = {to_text(largest)}, k", least)
    box = BlackBox("Proposition 5.2", rule, Additive([1] * (2 * half)))
    free = range(half)
    for entrant in range(half, 2 * half):
        box.common_payment([*free, entrant], "anonymous", "are interchangeable")
    cost = min(largest, Fraction(1, half + 1) + Fraction(1, 2 * half * (half + 1)))
    return box.conclude("equal shares", [Fraction(0)] * half + [cost] * half, free)


@adversary
def theorem_5_2(rule: Rule, max_cost: Number) -> Defeat:
    """Force a ratio of 2 or more on any rule that has an equilibrium when all costs are λ.

    There are 2⌊1/λ⌋ + 1 agents. Where better responses do not reach an equilibrium, every
    coalition is tried, and that takes at most 15 agents.

    Parameters
    ----------
    rule : function
        A deterministic rule ``(v, S, budget)``.
    max_cost : number
        λ, strictly between 0 and 1.

    Returns
    -------
    Defeat or Exemption

    Examples
    --------
    >>> from compcheck import marginal
    >>> theorem_5_2(marginal, "1/2").ratio
    Fraction(3, 1)
    """
    largest = to_share(max_cost, "λ")
    k = 1 // largest
    n = 2 * k + 1
    v = Additive([Fraction(1, n)] * n)
    box, costs = BlackBox("Theorem 5.2", rule, v), [largest] * n
    inside = _any_equilibrium(Game(v, costs, box.as_rule))
    if inside is None:
        evidence = f"{n} equal agents of cost {to_text(largest)} have no pure equilibrium"
        box.exempt(EQUILIBRIUM_AT_UNIFORM_COSTS, evidence, costs=costs)
    outsiders = [agent for agent in range(n) if agent not in inside][:k]
    # Only rounding can leave a payment below 0 here.
    offers = {agent: max(box.pays(agent, inside | {agent}), Fraction(0)) for agent in outsiders}
    eta = min(
        (1 - sum(offers.values())) / Fraction(len(inside) + k), largest - max(offers.values())
    )
    for agent in (*inside, *offers):
        costs[agent] = offers.get(agent, 0) + eta
    case = f"{len(inside)} in at uniform costs" if inside else "nobody in at uniform costs"
    return box.conclude(case, costs, inside)


@adversary
def proposition_b_1(rule: Rule, max_cost: Number, *, high_value: Number = 100) -> Defeat:
    """Force a ratio above `high_value` on `equal-split`: free agents dilute the valuable one.

    Parameters
    ----------
    rule : function
        A deterministic rule ``(v, S, budget)``.
    max_cost : number
        λ, strictly between 0 and 1.
    high_value : number

    Returns
    -------
    Defeat or Exemption

    Examples
    --------
    >>> from compcheck import equal_split
    >>> proposition_b_1(equal_split, "1/2").ratio
    Fraction(301, 1)
    """
    paper = equal_split_game(max_cost, high_value)
    game = Game(paper.valuation, paper.costs, rule)
    return try_instance("Proposition B.1", "equal-split", game, range(game.n - 1))


def _any_equilibrium(game: Game) -> Coalition | None:
    walk = better_response_dynamics(game, max_steps=_STEPS_AN_AGENT * game.n - 1)
    if walk.converged:
        return walk.end
    require_at_most(game.n, MAX_ENUMERATED_AGENTS, "looking for an equilibrium at uniform costs")
    return next(iter(pure_equilibria(game)), None)
