"""Adversaries against one agent with m equal actions at a uniform cost: section 7.1."""

import math
from fractions import Fraction

from _compcheck.errors import InputError, require_at_most
from _compcheck.numbers import Number, ratio, to_count, to_fraction, to_text
from compensation.action_game import MAX_ACTIONS, ActionGame, ActionRule
from compensation.game_file import Instance
from compensation.guarantees.constants import harmonic_number
from compensation.lottery import Lottery
from compensation.optimum import optimum
from compensation.rules.lookup import AnyRule, as_lottery
from lowerbounds.adversaries.outcome import BlackBox, Defeat, adversary
from oracles.structured import Additive


@adversary
def theorem_7_1(rule: ActionRule, m: int) -> Defeat:
    """Force a ratio of m or more on a deterministic rule, with 2 to 16 actions.

    At a cost just below B the agent does nothing, or else some single action pays so well that
    the agent still takes only one when all m are affordable.

    Parameters
    ----------
    rule : function
        A rule ``(v, S, budget, owners)`` for one agent.
    m : int
        The number of actions.

    Returns
    -------
    Defeat or Exemption

    Examples
    --------
    >>> from compensation.rules.actions import best_action_prize
    >>> theorem_7_1(best_action_prize, 5).ratio
    Fraction(5, 1)
    """
    count = _to_actions(m, least=2)
    agent = _Agent("Theorem 7.1", Lottery([(1, rule)]), Additive([Fraction(1, count)] * count))
    high = agent.at_cost(1 - Fraction(1, 2 * count), "nothing chosen at a high cost")
    return agent.at_cost(Fraction(1, count), "one action at a low cost") if high.value else high


@adversary
def theorem_7_4(rule: AnyRule, m: int, max_cost: Number = 1) -> Defeat:
    """Force `harmonic_bound(m, max_cost)` or more on any lottery, with up to 16 actions.

    It tries each uniform cost B/k within λ and keeps the worst. With λ < 1 this is Corollary 7.1.
    `rule` is a lottery, a function from m to one, or a deterministic rule.

    Parameters
    ----------
    rule : Lottery or function
    m : int
        The number of actions.
    max_cost : number
        λ, at least 1/m.

    Returns
    -------
    Defeat or Exemption

    Examples
    --------
    >>> from compensation.rules.actions import harmonic_lottery
    >>> theorem_7_4(harmonic_lottery, 4).ratio
    Fraction(25, 12)
    """
    count, largest = _to_actions(m, least=1), to_fraction(max_cost, "λ")
    first = _fewest_affordable(count, largest)
    result = "Theorem 7.4" if largest >= 1 else "Corollary 7.1"
    lottery = as_lottery(rule, count, min(largest, Fraction(1)))
    agent = _Agent(result, lottery, Additive([1] * count))
    tried = (agent.at_cost(Fraction(1, k), f"cost B/{k}") for k in range(first, count + 1))
    return max(tried, key=lambda defeat: defeat.ratio or 0)


def harmonic_bound(m: int, max_cost: Number = 1) -> Fraction:
    """Return 1 + H_m − H_k for k = ⌈1/λ⌉, which is H_m at λ = 1.

    The number of actions chosen falls as the cost t rises, and its integral over t is at most B.
    A lottery that gets a share ρ of the optimum at each of B/k, ..., B/m spends ρ times this.

    Parameters
    ----------
    m : int
        The number of actions.
    max_cost : number
        λ, at least 1/m.

    Returns
    -------
    Fraction

    Examples
    --------
    >>> harmonic_bound(3)
    Fraction(11, 6)

    References
    ----------
    *Compensation Design*, Theorem 7.4 and Corollary 7.1.
    """
    m = to_count(m, "the number of actions", least=1)
    first = _fewest_affordable(m, to_fraction(max_cost, "λ"))
    return 1 + harmonic_number(m) - harmonic_number(first)


class _Agent:
    """One owner of all the actions, who faces each branch of a lottery in turn."""

    def __init__(self, result: str, lottery: Lottery, v: Additive) -> None:
        self._result, self._v, self._owners = result, v, (0,) * v.n
        self._branches = [
            (chance, BlackBox(result, rule, v, self._owners).as_rule)
            for chance, rule in lottery.branches
        ]

    def at_cost(self, cost: Fraction, case: str) -> Defeat:
        """Return what the agent chooses, with ties for the principal, when each action costs so."""
        chosen, value = [], Fraction(0)
        for chance, rule in self._branches:
            game = ActionGame(self._v, [cost] * self._v.n, self._owners, rule)
            chosen.append(game.best_responses(0)[0])
            value += chance * self._v.value(chosen[-1])
        best, instance = optimum(game), Instance.of(game)
        return Defeat(
            self._result, case, instance, tuple(chosen), value, best, ratio(best.value, value)
        )


def _to_actions(m: int, least: int) -> int:
    count = to_count(m, "the number of actions", least)
    require_at_most(count, MAX_ACTIONS, "this adversary", "actions")
    return count


def _fewest_affordable(m: int, max_cost: Fraction) -> int:
    if max_cost * m < 1:
        raise InputError(f"with {m} actions λ must be at least 1/{m}, not {to_text(max_cost)}")
    return math.ceil(1 / max_cost)
