"""No-regret play: every agent learns by itself, and the rounds average to an approximate CCE.

Floats steer the learners. The distribution, its value and its regret are exact.
"""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import lru_cache, partial

import numpy as np
from numpy.typing import NDArray

from _compcheck.converters import to_seed
from _compcheck.deadlines import UNLIMITED, Deadline, accepts_watch
from _compcheck.errors import unknown_name
from _compcheck.numbers import to_count
from _compcheck.records import Record
from compensation.cce import Play, expected_value
from compensation.game import Game, require_game
from oracles.coalitions import Coalition

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_LARGEST_GAIN = Fraction(10**100)
_REMEMBERED_NUMBERS = 2**19


class Learners(ABC):
    """One independent learner for each agent. Staying out always earns 0."""

    @abstractmethod
    def chances(self) -> Floats:
        """Return each agent's probability of opting in this round."""

    @abstractmethod
    def learn(self, joined: Flags, gains: Floats) -> None:
        """Take in who opted in, and what opting in earned, or would have earned, each agent."""


class Hedge(Learners):
    """Exponential weights, at a rate that adapts to the gains seen: regret O(1/√rounds).

    `prior`, at most 1/2, is the chance of opting in before anything is known.
    """

    def __init__(self, agents: int, prior: float = 0.5) -> None:
        self._prior = prior
        self._totals, self._squares = np.zeros(agents), np.zeros(agents)

    def chances(self) -> Floats:
        spread = np.sqrt(np.where(self._squares > 0, self._squares, 1))
        rate = math.sqrt(-8 * math.log(self._prior)) / spread
        log_odds = math.log(self._prior / (1 - self._prior)) + rate * self._totals
        chances: Floats = (1 + np.tanh(log_odds / 2)) / 2
        return chances

    def learn(self, joined: Flags, gains: Floats) -> None:
        self._totals += gains
        self._squares += gains**2


class Bandit(Hedge):
    """Exp3: Hedge on unbiased estimates, for agents who see a payment only when they opt in.

    A share rounds^(−1/3) of play follows the prior, and the regret falls at that rate too.
    """

    def __init__(self, agents: int, prior: float = 0.5) -> None:
        super().__init__(agents, prior)
        self._round = 1

    def chances(self) -> Floats:
        exploring = math.pow(self._round, -1 / 3)
        return (1 - exploring) * super().chances() + exploring * self._prior

    def learn(self, joined: Flags, gains: Floats) -> None:
        super().learn(joined, np.where(joined, gains / self.chances(), 0))
        self._round += 1

    def add_agents(self, count: int) -> None:
        """Append agents who have stayed out so far, and so have learnt nothing."""
        self._totals = np.pad(self._totals, (0, count))
        self._squares = np.pad(self._squares, (0, count))


class RegretMatching(Learners):
    """Hart and Mas-Colell's rule: play each side in proportion to the regret for not having.

    An agent who regrets nothing repeats itself, and all start out. Regret O(1/√rounds).
    """

    def __init__(self, agents: int) -> None:
        self._for_in, self._for_out = np.zeros(agents), np.zeros(agents)
        self._last = np.zeros(agents)

    def chances(self) -> Floats:
        for_in = np.maximum(self._for_in, 0)
        both = for_in + np.maximum(self._for_out, 0)
        chances: Floats = np.divide(for_in, both, out=self._last.copy(), where=both > 0)
        return chances

    def learn(self, joined: Flags, gains: Floats) -> None:
        self._for_in += np.where(joined, 0, gains)
        self._for_out -= np.where(joined, gains, 0)
        self._last = joined.astype(np.float64)


LEARNERS: dict[str, Callable[[int], Learners]] = {
    "hedge": Hedge,
    "regret-matching": RegretMatching,
    "bandit": Bandit,
}


class LearnedPlay(Record):
    """The rounds of play as a distribution, which is an ε-CCE for ε = `regret` and for no less.

    Examples
    --------
    >>> from oracles.structured import Additive
    >>> play = no_regret_play(Game(Additive([1]), ["1/4"]), learner="regret-matching", rounds=4)
    >>> [(set(outcome.coalition), str(outcome.probability)) for outcome in play.distribution]
    [({0}, '3/4'), (set(), '1/4')]
    """

    learner: str
    rounds: int
    value: Fraction
    regret: Fraction
    distribution: tuple[Play, ...]


@accepts_watch
def no_regret_play(
    game: Game,
    *,
    learner: str = "hedge",
    rounds: int = 1000,
    seed: int = 0,
    deadline: Deadline = UNLIMITED,
) -> LearnedPlay:
    """Let every agent learn by itself, and measure the outcome exactly.

    Each new coalition costs one call of the rule, and one more for each agent outside it.

    Parameters
    ----------
    game : Game
    learner : {"hedge", "regret-matching", "bandit"}
    rounds : int
    seed : int or random generator
    deadline : Deadline, optional
        `OutOfTime` is raised once it passes.

    Returns
    -------
    LearnedPlay
        The rounds as a `distribution`, its expected `value`, and the largest average `regret`.

    Examples
    --------
    >>> from oracles.structured import Additive
    >>> game = Game(Additive([1, 1]), ["1/4", "1/4"])
    >>> play = no_regret_play(game, learner="regret-matching", rounds=100)
    >>> play.value, play.regret
    (Fraction(99, 50), Fraction(3, 400))
    """
    require_game(game)
    if not isinstance(learner, str) or learner not in LEARNERS:
        raise unknown_name("learner", str(learner), LEARNERS)
    rounds = to_count(rounds, "the number of rounds", least=1)
    learners, rng = LEARNERS[learner](game.n), np.random.default_rng(to_seed(seed, signed=False))
    remember = lru_cache(maxsize=_REMEMBERED_NUMBERS // (game.n + 1) + 1)
    payments = remember(partial(game.offers, game.valuation))

    @remember
    def gains_at(coalition: Coalition) -> tuple[list[Fraction], Floats]:
        gains, own = [], payments(coalition)
        for agent, cost in enumerate(game.costs):
            deadline.check()
            paid = own if agent in coalition else payments(coalition | {agent})
            gains.append(paid.get(agent, 0) - cost)
        return gains, as_floats(gain / game.budget for gain in gains)

    played: Counter[Coalition] = Counter()
    for done in range(rounds):
        deadline.step("rounds", done, rounds)
        joined = rng.random(game.n) < learners.chances()
        coalition = frozenset(np.flatnonzero(joined).tolist())
        learners.learn(joined, gains_at(coalition)[1])
        played[coalition] += 1

    for_in, for_out = [Fraction(0)] * game.n, [Fraction(0)] * game.n
    for coalition, times in played.items():
        deadline.check()
        for agent, gain in enumerate(gains_at(coalition)[0]):
            if agent in coalition:
                for_out[agent] -= times * gain
            else:
                for_in[agent] += times * gain
    plays = tuple(Play(S, Fraction(times, rounds)) for S, times in played.most_common())
    regret = max([Fraction(0), *for_in, *for_out]) / rounds
    return LearnedPlay(learner, rounds, expected_value(game, plays), regret, plays)


def as_floats(gains: Iterable[Fraction]) -> Floats:
    """Return gains for learners to steer by, cut off where their squares could overflow."""
    return np.array([float(max(-_LARGEST_GAIN, min(gain, _LARGEST_GAIN))) for gain in gains])
