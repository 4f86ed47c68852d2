"""The family of Theorem 4.2, in which Shapley payments leave no pure equilibrium."""

from _compcheck.numbers import Number
from compensation.dynamics import better_response_dynamics
from compensation.equilibria import pure_equilibria
from compensation.game import Game
from compensation.game_file import Instance
from compensation.optimum import optimum
from compensation.rules import Rule
from generators.paper_instances import SHAPLEY_CYCLE, shapley_game
from lowerbounds.adversaries.outcome import PAYS_AS, BlackBox, Defeat, adversary
from oracles.coalitions import Coalition

_RESULT = "Theorem 4.2"


@adversary
def theorem_4_2(rule: Rule, t: Number = 1) -> Defeat:
    """Leave `shapley` without an equilibrium, with costs up to t/3 for any 0 < t ≤ 1.

    The cycle is that of Corollary 4.1 where the rule follows it, and else another one.

    Parameters
    ----------
    rule : function
        A deterministic rule ``(v, S, budget)``.
    t : number
        The parameter of the paper's family.

    Returns
    -------
    Defeat or Exemption

    Examples
    --------
    >>> from compensation.rules import shapley
    >>> len(theorem_4_2(shapley, "1/100").cycle)
    6
    """
    paper = shapley_game(t)
    box = BlackBox(_RESULT, rule, paper.valuation)
    game = Game(paper.valuation, paper.costs, box.as_rule)
    if equilibria := pure_equilibria(game):
        box.exempt(PAYS_AS + "shapley", "nobody would switch", equilibria[0], game.costs)
    steps = zip(SHAPLEY_CYCLE, (*SHAPLEY_CYCLE[1:], SHAPLEY_CYCLE[0]), strict=True)
    cycle: tuple[Coalition, ...] | None
    if all(any(S ^ {move.agent} == after for move in game.deviations(S)) for S, after in steps):
        case, cycle = "the cycle of Corollary 4.1", SHAPLEY_CYCLE
    else:
        case, cycle = "another cycle", better_response_dynamics(game).cycle
    return Defeat(_RESULT, case, Instance.of(game), (), None, optimum(game), None, cycle)
