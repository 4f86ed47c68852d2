"""A coalition that changes one agent at a time, and always knows who wants to switch."""

import heapq
from abc import ABC, abstractmethod
from collections.abc import Set
from fractions import Fraction

from _compcheck.ownership import is_ours
from compensation.enumeration.masks import is_marginal
from compensation.game import Game, Ties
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
    if is_ours(v, Additive):
        v = Quadratic(v.values)
    structured = is_marginal(game) and ties is Ties.PLAIN
    if structured and is_ours(v, Quadratic) and v.is_surely_non_negative():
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
    changes v(S), and the marginals of the mover's partners only, so few preferences can change.

    The invariant: `_preferences[i]` is right as long as v(S) stays in the window `[_low, _high)`
    and i's marginal stays on its side of a limit, which is to say that `_excess[i]` keeps its sign.
    `switch` reviews those whose sign has changed, and everybody once v(S) leaves the window.
    """

    def __init__(self, game: Game, v: Quadratic, start: Coalition) -> None:
        self._game, self._v = game, v
        budget, per = game.budget.as_integer_ratio()
        costs = map(Fraction.as_integer_ratio, game.costs)
        self._shares = [(top * per, bottom * budget) for top, bottom in costs]
        self._inside = [agent in start for agent in range(v.n)]
        # A marginal is its base plus its excess in units. The excess is negative below the limit.
        self._unit, self._bases, self._excess = abs(v.factor), list(v.linear), [0] * v.n
        for member in start:
            for partner, term in v.rows[member].items():
                self._bases[partner] += v.factor * term
        self._value = sum(v.linear[i] + self._bases[i] for i in start) // 2
        self._preferences = [False] * v.n
        self._deviators: set[int] = set()
        self._queue: list[int] = []
        self._review_all()

    @property
    def deviators(self) -> Set[int]:
        return self._deviators

    def coalition(self) -> Coalition:
        return frozenset(agent for agent, inside in enumerate(self._inside) if inside)

    def switch(self, agent: int) -> None:
        self._inside[agent] = joins = not self._inside[agent]
        excess, preferences, in_doubt = self._excess, self._preferences, [agent]
        contribution = self._bases[agent] + self._unit * excess[agent]
        self._value += contribution if joins else -contribution
        # The two loops differ only in a sign. This is the hot path, and a product would slow it.
        if joins == (self._v.factor > 0):
            for partner, term in self._v.rows[agent].items():
                excess[partner] = now = excess[partner] + term
                if (now < 0) is preferences[partner]:
                    in_doubt.append(partner)
        else:
            for partner, term in self._v.rows[agent].items():
                excess[partner] = now = excess[partner] - term
                if (now < 0) is preferences[partner]:
                    in_doubt.append(partner)
        if self._low <= self._value < self._high:
            self._review(in_doubt)
        else:
            self._review_all()

    def gain(self, agent: int) -> Fraction:
        contribution = self._bases[agent] + self._unit * self._excess[agent]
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
        # Any upper end above the value is sound. This one is rarely reached.
        self._low, self._high = 0, (self._value + 1) << 64
        # For an agent who is out and one who is in: the marginals from which it is known to prefer
        # being in, and below which being out. They last, since the window only narrows.
        self._in_from: list[list[int | None]] = [[None] * self._v.n for _ in range(2)]
        self._out_below = [[1] * self._v.n for _ in range(2)]
        self._review(range(self._v.n))

    def _review(self, agents: list[int] | range) -> None:
        """Settle each agent's preference and limit, and narrow the window so that both last."""
        value, low, high, deviators = self._value, self._low, self._high, self._deviators
        shares, bases, excess, is_inside = self._shares, self._bases, self._excess, self._inside
        preferences, queue, unit = self._preferences, self._queue, self._unit
        in_from, out_below = self._in_from, self._out_below
        for agent in agents:
            cost, rate = shares[agent]
            contribution, inside = bases[agent] + unit * excess[agent], is_inside[agent]
            if (limit := in_from[inside][agent]) and contribution >= limit:
                prefers_in = True
            elif (limit := out_below[inside][agent]) > 1 and contribution < limit:
                prefers_in = False
            elif cost and (rate := rate if inside else rate - cost) > 0:
                # It prefers to be in while cost·v(S) < rate·marginal, or at equality if it is in.
                weight = rate * contribution + inside
                prefers_in = contribution > 0 and cost * value < weight
                if prefers_in:
                    if weight <= cost * (high - 1):
                        high = (weight - 1) // cost + 1
                    limit = (cost * (high - 1) - inside) // rate + 1 or 1
                    in_from[inside][agent] = limit
                else:
                    if contribution > 0 and weight > cost * low:
                        low = (weight - 1) // cost + 1
                    limit = (cost * low - inside) // rate + 1 or 1
                    out_below[inside][agent] = limit
            elif cost:
                # An outsider whose cost is the budget or more is never offered more than that.
                prefers_in, limit = False, contribution + 1
            else:
                # It joins to add value, and leaves when it is charged, which takes v(S) > 0.
                prefers_in = contribution + inside > 0 or (inside and not value)
                if inside and contribution < 0:
                    low, high = (low, 1) if prefers_in else (max(low, 1), high)
                limit = contribution + (not prefers_in)
            excess[agent] = units = (contribution - limit) // unit
            bases[agent], preferences[agent] = contribution - unit * units, prefers_in
            if prefers_in == inside:
                deviators.discard(agent)
            elif agent not in deviators:
                deviators.add(agent)
                heapq.heappush(queue, agent)
        self._low, self._high = low, high
