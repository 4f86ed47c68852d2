"""A coalition that changes one agent at a time, and always knows who wants to switch."""

import heapq
import math
from abc import ABC, abstractmethod
from collections.abc import Set
from fractions import Fraction

from compensation.game import Game, Ties
from compensation.rules import marginal
from oracles.coalitions import Coalition
from oracles.quadratic import Quadratic
from oracles.structured import Additive


class Walker(ABC):
    """A position in a game. A deviator is an agent with a better response."""

    @property
    @abstractmethod
    def deviators(self) -> Set[int]:
        """The deviators."""

    @abstractmethod
    def coalition(self) -> Coalition:
        """Return who is in."""

    @abstractmethod
    def switch(self, agent: int) -> None:
        """Move `agent` to the other side."""

    @abstractmethod
    def gain(self, agent: int) -> Fraction:
        """Return what a deviator gains by switching."""

    @abstractmethod
    def first_deviator(self) -> int | None:
        """Return the deviator with the lowest number, or None at an equilibrium."""


def start_walk(game: Game, start: Coalition, ties: Ties = Ties.PLAIN) -> Walker:
    """Return the fastest walker that is exact for this game."""
    v = game.valuation
    if isinstance(v, Additive):
        v = Quadratic(v.values)
    structured = game.rule is marginal and ties is Ties.PLAIN
    if structured and isinstance(v, Quadratic) and v.is_surely_non_negative():
        return QuadraticWalker(game, v, start)
    return RuleWalker(game, start, ties)


class RuleWalker(Walker):
    """The slow path: asks the rule afresh at every coalition."""

    def __init__(self, game: Game, start: Coalition, ties: Ties) -> None:
        self._game, self._ties, self._present = game, ties, start
        self._gains: dict[int, Fraction] | None = None

    @property
    def deviators(self) -> Set[int]:
        return self._all_gains().keys()

    def coalition(self) -> Coalition:
        return self._present

    def switch(self, agent: int) -> None:
        self._present, self._gains = self._present ^ {agent}, None

    def gain(self, agent: int) -> Fraction:
        return self._all_gains()[agent]

    def first_deviator(self) -> int | None:
        deviation = self._game.deviation(self._present, self._ties)
        return None if deviation is None else deviation.agent

    def _all_gains(self) -> dict[int, Fraction]:
        if self._gains is None:
            deviations = self._game.deviations(self._present, self._ties)
            self._gains = {deviation.agent: deviation.gain for deviation in deviations}
        return self._gains


class QuadraticWalker(Walker):
    """The `marginal` rule on a non-negative quadratic, in integers.

    Given its marginal, an agent prefers to be in exactly while v(S) is below a threshold. A move
    changes the marginals of the mover's partners only. The others keep their preferences while
    v(S) stays between the nearest thresholds on either side, and are looked at again only then.
    """

    def __init__(self, game: Game, v: Quadratic, start: Coalition) -> None:
        self._game, self._v = game, v
        budget, per = game.budget.as_integer_ratio()
        self._shares = [(c.numerator * per, c.denominator * budget) for c in game.costs]
        self._inside = [agent in start for agent in range(v.n)]
        self._marginals = list(v.linear)
        for member in start:
            for partner, term in v.interactions[member].items():
                self._marginals[partner] += term
        self._value = sum(v.linear[i] + self._marginals[i] for i in start) // 2
        self._reviewed_at, self._preferences = [0] * v.n, [False] * v.n
        self._deviators: set[int] = set()
        self._queue: list[int] = []
        self._review_all()

    @property
    def deviators(self) -> Set[int]:
        return self._deviators

    def coalition(self) -> Coalition:
        return frozenset(agent for agent, inside in enumerate(self._inside) if inside)

    def switch(self, agent: int) -> None:
        sign = -1 if self._inside[agent] else 1
        self._inside[agent] = sign > 0
        self._value += sign * self._marginals[agent]
        marginals, reviewed_at, preferences = self._marginals, self._reviewed_at, self._preferences
        in_doubt = [agent]
        for partner, term in self._v.interactions[agent].items():
            marginals[partner] = now = marginals[partner] + sign * term
            # A marginal that has moved the way the agent already leans changes no preference.
            if now < reviewed_at[partner] if preferences[partner] else now > reviewed_at[partner]:
                in_doubt.append(partner)
        if self._floor <= self._value < self._ceiling:
            self._review(in_doubt)
        else:
            self._review_all()

    def gain(self, agent: int) -> Fraction:
        contribution = self._marginals[agent]
        with_agent = self._value + (0 if self._inside[agent] else contribution)
        if not with_agent:
            return self._game.costs[agent]
        cost, budget = self._shares[agent]
        margin = abs(budget * contribution - cost * with_agent)
        return self._game.budget * Fraction(margin, budget * with_agent)

    def first_deviator(self) -> int | None:
        queue = self._queue
        while queue and queue[0] not in self._deviators:
            heapq.heappop(queue)
        return queue[0] if queue else None

    def _review_all(self) -> None:
        self._floor: float = 0
        self._ceiling: float = math.inf
        self._review(range(self._v.n))

    def _review(self, agents: list[int] | range) -> None:
        value, floor, ceiling, deviators = self._value, self._floor, self._ceiling, self._deviators
        shares, marginals, is_inside = self._shares, self._marginals, self._inside
        threshold: float
        for agent in agents:
            cost, budget = shares[agent]
            contribution, inside = marginals[agent], is_inside[agent]
            if not cost:
                # It joins to add value, and leaves when it is charged, which takes v(S) > 0.
                stays_or_joins = contribution >= 0 if inside else contribution > 0
                threshold = math.inf if stays_or_joins else int(inside)
            elif inside:
                threshold = budget * contribution // cost + 1 if contribution > 0 else 0
            else:
                threshold = -((cost - budget) * contribution // cost) if contribution > 0 else 0
            self._reviewed_at[agent] = contribution
            self._preferences[agent] = prefers_in = value < threshold
            if prefers_in:
                ceiling = threshold if threshold < ceiling else ceiling
            elif threshold > floor:
                floor = threshold
            if prefers_in == inside:
                deviators.discard(agent)
            elif agent not in deviators:
                deviators.add(agent)
                heapq.heappush(self._queue, agent)
        self._floor, self._ceiling = floor, ceiling
