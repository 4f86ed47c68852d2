"""Lists a game's pure equilibria as bit masks, by the quickest way that is exact for it."""

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import Protocol

import numpy as np

from _compcheck.deadlines import UNLIMITED, Deadline
from _compcheck.errors import require_at_most
from _compcheck.ownership import is_ours
from compensation.enumeration.marginal_scan import (
    MAX_QUADRATIC_AGENTS,
    Masks,
    scan_quadratic,
    scan_table,
)
from compensation.rules import marginal
from oracles.coalitions import Coalition, all_coalitions, members
from oracles.quadratic import Quadratic
from oracles.valuation import MAX_TABLE_AGENTS, Valuation

MAX_RULE_AGENTS = 20

_STEPS_BETWEEN_CHECKS = 256


class Enumerable(Protocol):
    """What enumeration needs of a `Game`."""

    n: int
    valuation: Valuation
    costs: tuple[Fraction, ...]
    budget: Fraction

    @property
    def rule(self) -> Callable[..., object]: ...
    def offers(self, v: Valuation, coalition: Coalition) -> Mapping[int, Fraction]: ...
    def is_equilibrium(self, coalition: Coalition, ties: str) -> bool: ...


def is_marginal(game: Enumerable) -> bool:
    """Return whether the game is our own under `marginal`, for which there are closed forms."""
    return game.rule is marginal and is_ours(game)


def most_agents(game: Enumerable) -> int:
    """Return the most agents whose equilibria can be listed, under this rule and valuation."""
    if not is_marginal(game):
        return MAX_RULE_AGENTS
    return MAX_QUADRATIC_AGENTS if is_ours(game.valuation, Quadratic) else MAX_TABLE_AGENTS


def equilibrium_masks(
    game: Enumerable, ties: str = "plain", *, deadline: Deadline = UNLIMITED
) -> Iterator[Masks]:
    """Yield the equilibria as blocks of ascending bit masks, for games that have millions."""
    require_at_most(game.n, most_agents(game), "listing the equilibria of this game")
    v, favour_principal = game.valuation, ties == "principal"
    shares = [cost / game.budget for cost in game.costs]
    if not is_ours(game):
        return iter([_ask_about_each(game, ties, deadline)])
    if is_marginal(game) and is_ours(v, Quadratic):
        return scan_quadratic(v, shares, favour_principal, deadline)
    # With floats the rule is asked, since only the game looks at how close each choice is.
    if is_marginal(game) and not v.table().rounding:
        return iter([scan_table(v.table(), shares, favour_principal)])
    return iter([_scan_any_rule(game, favour_principal, deadline)])


def _ask_about_each(game: Enumerable, ties: str, deadline: Deadline) -> Masks:
    found = []
    for mask, coalition in enumerate(all_coalitions(game.n)):
        deadline.step("coalitions", mask, 1 << game.n)
        if game.is_equilibrium(coalition, ties):
            found.append(mask)
    return np.array(found, dtype=np.int64)


def _scan_any_rule(game: Enumerable, favour_principal: bool, deadline: Deadline) -> Masks:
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
        payments = game.offers(table, coalition)
        for agent in coalition:
            paid, per = payments.get(agent, 0).as_integer_ratio()
            preference, without = paid * costs[agent][1] - costs[agent][0] * per, mask ^ 1 << agent
            if preference == 0 and favour_principal:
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
