"""A game as one more local-search problem, whose improving moves are better responses."""

import random
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from _compcheck.deadlines import Deadline
from _compcheck.ownership import is_ours
from compensation.action_game import ActionGame
from compensation.dynamics import better_response_dynamics
from compensation.dynamics.walkers import start_walk
from compensation.game import BaseGame, Game
from compensation.game_file import Instance
from compensation.rules import marginal, shapley
from oracles.coalitions import Coalition, all_coalitions, mask_of
from oracles.quadratic import Pair, Quadratic
from oracles.structured import Additive, Coverage
from oracles.valuation import Valuation
from reductions.builds.watched_rules import RuleWatch, watched
from reductions.problems.landscape import MOST_ROUNDS, LocalSearch, Step, Terms

# Asking the rule about every agent takes a time that grows with the square of the game.
_MOST_AGENTS_ASKED = 64
_MOST_QUADRATIC_AGENTS_ASKED = 256


class GameSearch(LocalSearch):
    """The search for a pure equilibrium. `watch` has seen every answer of the game's rule."""

    game: BaseGame

    def __init__(self, game: Game | ActionGame) -> None:
        self.watch = RuleWatch(game.rule)
        self.game, self.size = watched(game, self.watch), game.n

    def numbers_at(self, solution: Coalition) -> object:
        game = self.game
        return game.valuation.value(solution), game.payments(solution), game.costs


class ActionSearch(GameSearch):
    """Each agent chooses a set of its actions. A tie goes to the principal, as in section 7."""

    game: ActionGame
    terms = Terms("a game", "game", "set of actions", "action", "actions")

    def neighbours(self, solution: Coalition) -> Iterable[Coalition]:
        return (other for _, other in Instance.of(self.game).alternatives(solution))

    def is_move(self, solution: Coalition, other: Coalition) -> bool:
        return len({self.game.owners[action] for action in solution ^ other}) == 1

    def improves(self, solution: Coalition, other: Coalition) -> bool:
        game, agent = self.game, self.game.owners[min(solution ^ other)]
        before, after = ((game.utility(agent, S), game.valuation(S)) for S in (solution, other))
        return after > before

    def better_neighbour(self, solution: Coalition) -> Coalition | None:
        move = self.game.deviation(solution)
        return None if move is None else solution - self.game.blocks[move.agent] | move.actions


class CoalitionSearch(GameSearch):
    """Each agent opts in or out. An indifferent one stays as it is."""

    game: Game
    terms = Terms("a game", "game", "coalition", "agent", "agents")

    def __init__(self, game: Game) -> None:
        super().__init__(game)
        form = as_quadratic(game.valuation) if game.rule in (marginal, shapley) else None
        # The valuation as a quadratic, where its form is one and the rule is `marginal`.
        self.quadratic = form if game.rule is marginal else None
        self.is_quadratic = self.quadratic is not None
        self._shapley = _QuadraticShapley(game, form) if form and game.rule is shapley else None

    @cached_property
    def fast_game(self) -> Game:
        """The same game, in the form that the fast paths take."""
        if self.quadratic is None or self.quadratic is self.game.valuation:
            return self.game
        return Game(self.quadratic, self.game.costs, budget=self.game.budget)

    def entry_utility(self, agent: int, coalition: Coalition) -> Fraction:
        """Return the agent's utility if it is in, together with this coalition."""
        game, joined = self.game, coalition | {agent}
        if game.rule is marginal:
            # The rule would work out every member's marginal.
            whole, rest = game.valuation.value(joined), game.valuation.value(joined - {agent})
            if not game.valuation.rounding:
                paid = game.budget * (whole - rest) / whole if whole > 0 else 0
                return paid - game.costs[agent]
        return game.utility(agent, joined)

    def improves(self, solution: Coalition, other: Coalition) -> bool:
        (agent,) = solution ^ other
        utility = (self._shapley or self).entry_utility(agent, solution)
        return utility > 0 if agent in other else utility < 0

    def better_neighbour(self, solution: Coalition) -> Coalition | None:
        """Return the first better response: by the plain game, unless that is large."""
        if self.size <= (_MOST_QUADRATIC_AGENTS_ASKED if self.quadratic else _MOST_AGENTS_ASKED):
            deviation = self.game.deviation(solution)
            return None if deviation is None else solution ^ {deviation.agent}
        if not self._has_walker:
            return super().better_neighbour(solution)
        agent = start_walk(self.fast_game, solution).first_deviator()
        return None if agent is None else solution ^ {agent}

    def climb(self, start: Coalition, deadline: Deadline) -> Coalition | None:
        if self._has_walker:
            limit = MOST_ROUNDS * self.size
            walk = better_response_dynamics(
                self.fast_game, start, max_steps=limit, deadline=deadline
            )
            return walk.end if walk.converged else None
        # Asking the agents in turn takes one call of the rule a step, and not one for every agent.
        coalition, agents = start, random.Random(mask_of(start)).sample(range(self.size), self.size)
        for _ in range(MOST_ROUNDS):
            before = coalition
            for agent in agents:
                deadline.check()
                if self.improves(coalition, switched := coalition ^ {agent}):
                    coalition = switched
            if coalition == before:
                return coalition
        return None

    def improving_steps(self, deadline: Deadline) -> Iterator[Step]:
        masks = np.arange(1 << self.size)
        for agent, by_coalition in enumerate(self._preferences(deadline)):
            signs = by_coalition[masks | 1 << agent]
            switching = np.flatnonzero(np.where(masks >> agent & 1, signs < 0, signs > 0))
            yield from ((mask, mask ^ 1 << agent) for mask in switching.tolist())

    @property
    def _has_walker(self) -> bool:
        return self.quadratic is not None and self.quadratic.is_surely_non_negative()

    def _preferences(self, deadline: Deadline) -> NDArray[np.int8]:
        """Return the sign of each agent's utility, by the mask of a coalition that holds it."""
        game, table = self.game, self.fast_game.valuation.table()
        signs = np.zeros((game.n, 1 << game.n), dtype=np.int8)
        if game.rule is marginal:
            values, masks = np.array(table.scaled, dtype=object), np.arange(1 << game.n)
            for agent, cost in enumerate(game.costs):
                share, whole = (cost / game.budget).as_integer_ratio()
                surplus = (whole - share) * values - whole * values[masks & ~(1 << agent)]
                signs[agent] = np.where(values > 0, np.sign(surplus), -(share > 0))
            return signs
        table = table.for_many_calls()
        for mask, coalition in enumerate(all_coalitions(game.n)):
            deadline.check()
            if (payments := self.watch.answers.get(coalition)) is None:
                payments = game.payments_under(table, coalition)
            for agent in coalition:
                paid, cost = payments.get(agent, 0), game.costs[agent]
                signs[agent, mask] = (paid > cost) - (paid < cost)
        return signs


class _QuadraticShapley:
    """Utilities under `shapley` from the agent's own pairs, as the value is carried along."""

    def __init__(self, game: Game, v: Quadratic) -> None:
        self._game, self._v = game, v
        self._coalition: Coalition = frozenset()
        self._value = 0

    def entry_utility(self, agent: int, coalition: Coalition) -> Fraction:
        v, joined = self._v, coalition | {agent}
        for other in joined ^ self._coalition:
            change = v.linear[other] + v.interaction(other, self._coalition)
            self._value += change if other in joined else -change
            self._coalition ^= {other}
        twice = 2 * v.linear[agent] + v.interaction(agent, joined)
        share = Fraction(twice, 2 * self._value) if self._value > 0 else 0
        return self._game.budget * share - self._game.costs[agent]


def as_quadratic(v: Valuation) -> Quadratic | None:
    """Return the same function as a `Quadratic`, where it is exact and its form shows it one."""
    if v.rounding:
        return None
    if is_ours(v, Additive):
        return Quadratic(v.values)
    if is_ours(v, Coverage) and all(len(agents) <= 2 for agents, _ in v.items):
        values, pairs = [Fraction(0)] * v.n, dict[Pair, Fraction]()
        for agents, weight in v.items:
            for agent in agents:
                values[agent] += weight
            if len(agents) == 2:
                pair = (min(agents), max(agents))
                pairs[pair] = pairs.get(pair, 0) - weight
        return Quadratic(values, pairs)
    return v if is_ours(v, Quadratic) else None
