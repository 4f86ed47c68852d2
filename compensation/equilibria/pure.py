"""All the pure Nash equilibria of a game."""

from collections.abc import Iterator

import numpy as np

from _compcheck.deadlines import UNLIMITED, Deadline, accepts_watch
from _compcheck.errors import LimitError, require_at_most
from compensation.equilibria.marginal_scan import (
    MAX_QUADRATIC_AGENTS,
    Masks,
    scan_quadratic,
    scan_table,
)
from compensation.game import Game, Ties, require_game
from compensation.rules import marginal
from oracles.coalitions import Coalition, all_coalitions, members
from oracles.quadratic import Quadratic
from oracles.valuation import MAX_TABLE_AGENTS

MAX_RULE_AGENTS = 20
MAX_LISTED_EQUILIBRIA = 2**20

_STEPS_BETWEEN_CHECKS = 256


def most_agents(game: Game) -> int:
    """Return the most agents whose equilibria can be listed, under this rule and valuation."""
    if game.rule is not marginal:
        return MAX_RULE_AGENTS
    return MAX_QUADRATIC_AGENTS if isinstance(game.valuation, Quadratic) else MAX_TABLE_AGENTS


@accepts_watch
def pure_equilibria(
    game: Game, ties: str = Ties.PLAIN, *, deadline: Deadline = UNLIMITED
) -> list[Coalition]:
    """Return every pure Nash equilibrium, in the order of their bit masks.

    Floats from the rule or the valuation are read as they print. `game.saw_close_call` then says
    whether rounding could have decided a choice; `solve` reports that as inconclusive.

    Parameters
    ----------
    game : Game
        Of at most 20 agents; under `marginal` 22, or 31 if the valuation is quadratic.
    ties : {"plain", "principal"}
        An indifferent agent stays as it is, or takes the side of greater value.
    deadline : Deadline, optional
        `OutOfTime` is raised once it passes.

    Returns
    -------
    list of frozenset

    Examples
    --------
    >>> from oracles.structured import Additive
    >>> pure_equilibria(Game(Additive([1, 1]), ["2/3", "2/3"]))
    [frozenset({0}), frozenset({1})]
    """
    require_game(game)
    masks: list[int] = []
    for block in equilibrium_masks(game, ties, deadline=deadline):
        masks += block.tolist()
        if len(masks) > MAX_LISTED_EQUILIBRIA:
            raise LimitError(f"the game has over {MAX_LISTED_EQUILIBRIA:,} equilibria to list")
    return [members(mask) for mask in masks]


def equilibrium_masks(
    game: Game, ties: str = Ties.PLAIN, *, deadline: Deadline = UNLIMITED
) -> Iterator[Masks]:
    """Yield the equilibria as blocks of ascending bit masks, for games that have millions."""
    require_at_most(game.n, most_agents(game), "listing the equilibria of this game")
    if game.rule is not marginal:
        return iter([_scan_any_rule(game, Ties(ties), deadline)])
    if isinstance(game.valuation, Quadratic):
        return scan_quadratic(game, game.valuation, Ties(ties), deadline)
    if game.valuation.table().rounding:
        # Only this path looks at how close each choice is.
        return iter([_scan_any_rule(game, Ties(ties), deadline)])
    return iter([scan_table(game, Ties(ties))])


def _scan_any_rule(game: Game, ties: Ties, deadline: Deadline) -> Masks:
    """Go down from the full set, asking the rule only about sets that are not yet ruled out.

    One answer, at S, rules out S where a member would leave and S − i where i would join.
    """
    table = game.valuation.table().for_many_calls()
    costs = [cost.as_integer_ratio() for cost in game.costs]
    asked, ruled_out = bytearray(1 << game.n), bytearray(1 << game.n)

    half = game.n // 2
    lows, highs = (
        list(all_coalitions(half)),
        [members(k << half) for k in range(1 << game.n - half)],
    )

    def ask(mask: int) -> None:
        asked[mask] = True
        coalition = lows[mask % len(lows)] | highs[mask >> half]
        payments = game.payments_under(table, coalition)
        for agent in coalition:
            paid, per = payments.get(agent, 0).as_integer_ratio()
            preference, without = paid * costs[agent][1] - costs[agent][0] * per, mask ^ 1 << agent
            if preference == 0 and ties is Ties.PRINCIPAL:
                preference = table.scaled[mask] - table.scaled[without]
            if preference:
                ruled_out[without if preference > 0 else mask] = True

    entrants = [0, *(1 << agent for agent in range(game.n))]
    for done, mask in enumerate(reversed(range(1 << game.n))):
        if done % _STEPS_BETWEEN_CHECKS == 0:
            deadline.step("coalitions", done, 1 << game.n)
        for entrant in entrants:
            if ruled_out[mask]:
                break
            if not asked[mask | entrant]:
                ask(mask | entrant)
    return np.flatnonzero(np.frombuffer(ruled_out, dtype=np.uint8) == 0)
