"""Does each better response map to an improving move, or to none? Long paths then carry over.

An agent who prefers one side everywhere and never affects the solution, as the anchor does, is
taken to be on that side: no better response leads away from there.
"""

import dataclasses
from fractions import Fraction
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from _compcheck.deadlines import Deadline
from _compcheck.records import Record
from compensation.game import Game
from compensation.rules import marginal
from oracles.coalitions import Coalition, all_coalitions, members
from reductions.builds.construction import Construction
from reductions.problems.landscape import FeasibleSolution

MAX_TIGHTNESS_AGENTS = 12

_MOST_SAMPLED_AGENTS = 500


class MoveWitness(Record):
    """A better response of `agent` at `coalition` that maps to no improving move.

    It changes the solution `before` into `after`, which is better by `gain`, and which differs in
    the element `flipped` if it is just one. `only_ties` says that every bad response of the game
    maps to a move that gains exactly 0.
    """

    coalition: Coalition
    agent: int
    joins: bool
    before: str
    after: str
    flipped: str | None
    gain: Fraction
    is_move: bool
    only_ties: bool = False

    @property
    def is_tie(self) -> bool:
        """Whether the response maps to a move that gains exactly 0."""
        return self.is_move and not self.gain


def bad_response(construction: Construction, deadline: Deadline) -> MoveWitness | None:
    """Go through every better response of a small game, and return a bad one: a tie last."""
    game, landscape = construction.game, construction.landscape
    preferences, masks = _preferences(game, deadline), np.arange(1 << game.n)
    solutions = [construction.decode(coalition) for coalition in all_coalitions(game.n)]
    reachable = _after_dominance(preferences, solutions)
    tie, judged = None, set()
    for agent in range(game.n):
        deadline.check()
        signs = preferences[agent, masks | 1 << agent]
        moves = np.where(masks >> agent & 1, signs < 0, signs > 0)
        for mask in np.flatnonzero(moves & reachable).tolist():
            before, after = step = solutions[mask], solutions[mask ^ 1 << agent]
            if before == after or step in judged:
                continue
            judged.add(step)
            gain = landscape.gain(before, after) if landscape.is_move(before, after) else -1
            if gain < 0 or (gain == 0 and tie is None):
                if (witness := response_at(construction, members(mask), agent)) is None:
                    raise AssertionError("the slow path does not confirm a better response")
                if gain < 0:
                    return witness
                tie = dataclasses.replace(witness, only_ties=True)
    return tie


def bad_response_near(
    construction: Construction, equilibrium: Coalition, deadline: Deadline
) -> MoveWitness | None:
    """Look among the better responses that lead into an equilibrium. None proves nothing."""
    for agent in islice(range(construction.game.n), _MOST_SAMPLED_AGENTS):
        deadline.check()
        if witness := response_at(construction, equilibrium ^ {agent}, agent):
            return witness
    return None


def response_at(
    construction: Construction, coalition: Coalition, agent: int, payment: Fraction | None = None
) -> MoveWitness | None:
    """Return a witness if the agent's switch is a better response, and a bad one.

    `payment` is what the agent is paid when in, where that is known already.
    """
    landscape, joins = construction.landscape, agent not in coalition
    before, after = construction.decode(coalition), construction.decode(coalition ^ {agent})
    if before == after:
        return None
    is_move, gain = landscape.is_move(before, after), Fraction(landscape.gain(before, after))
    if is_move and gain > 0:
        return None
    cost = construction.game.costs[agent]
    utility = construction.entry_utility(agent, coalition) if payment is None else payment - cost
    if utility == 0 or (utility > 0) != joins:
        return None
    first, second = landscape.show(before), landscape.show(after)
    element = landscape.flipped(before, after)
    flipped = None if element is None else landscape.name(element)
    return MoveWitness(coalition, agent, joins, first, second, flipped, gain, is_move)


def _preferences(game: Game, deadline: Deadline) -> NDArray[np.int8]:
    """Return, by agent and by the mask of a coalition that holds it, the sign of its utility."""
    table = game.valuation.table()
    signs = np.zeros((game.n, 1 << game.n), dtype=np.int8)
    if game.rule is marginal:
        values, masks = np.array(table.scaled, dtype=object), np.arange(1 << game.n)
        for agent, cost in enumerate(game.costs):
            share, whole = (cost / game.budget).as_integer_ratio()
            surplus = (whole - share) * values - whole * values[masks & ~(1 << agent)]
            signs[agent] = np.where(values > 0, np.sign(surplus), -(share > 0))
        return signs
    for mask, coalition in enumerate(all_coalitions(game.n)):
        deadline.check()
        payments = game.payments_under(table, coalition)
        for agent in coalition:
            paid, cost = payments.get(agent, 0), game.costs[agent]
            signs[agent, mask] = (paid > cost) - (paid < cost)
    return signs


def _after_dominance(
    preferences: NDArray[np.int8], solutions: list[FeasibleSolution]
) -> NDArray[np.bool_]:
    """Return which coalitions have the agents that never affect the solution on their best side."""
    masks = np.arange(len(solutions))
    kept = np.ones(len(solutions), dtype=bool)
    unseen = [
        agent
        for agent in range(len(preferences))
        if all(solution == solutions[mask ^ 1 << agent] for mask, solution in enumerate(solutions))
    ]
    for agent in unseen * len(unseen):
        signs = preferences[agent, masks[kept] | 1 << agent]
        if (signs > 0).all() or (signs < 0).all():
            kept &= (masks >> agent & 1) == (signs[0] > 0)
    return kept
