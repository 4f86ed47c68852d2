"""Better-response dynamics: agents switch sides one at a time until none wants to."""

import random
from collections import Counter
from collections.abc import Iterable

from _compcheck.choice import Choice
from _compcheck.converters import to_seed
from _compcheck.deadlines import UNLIMITED, Deadline, accepts_watch
from _compcheck.numbers import to_count
from _compcheck.records import Record
from compensation.dynamics.walkers import Walker, start_walk
from compensation.game import Game, Ties, require_game
from oracles.coalitions import Coalition, to_coalition

_STEPS_BETWEEN_CHECKS = 16


class Pivot(Choice):
    """Who moves when several want to: the lowest number, the largest gain, or one by lot."""

    FIRST = "first"
    BEST = "best"
    RANDOM = "random"


class Trajectory(Record):
    """Where better responses led: to an equilibrium, round a cycle, or to the limit on steps.

    `moves` lists who switched. `cycle` lists the coalitions on the cycle, beginning with `end`.

    Examples
    --------
    >>> import compcheck as cc
    >>> cc.better_response_dynamics(cc.Game(cc.Additive([1]), "1/2")).end
    frozenset({0})
    """

    start: Coalition
    end: Coalition
    moves: tuple[int, ...]
    converged: bool
    cycle: tuple[Coalition, ...] | None


@accepts_watch
def better_response_dynamics(
    game: Game,
    start: Iterable[int] = (),
    *,
    pivot: str = Pivot.FIRST,
    ties: str = Ties.PLAIN,
    seed: int = 0,
    max_steps: int | None = None,
    deadline: Deadline = UNLIMITED,
) -> Trajectory:
    """Follow better responses, stopping at an equilibrium or the first repeat.

    Under `marginal` with a monotone valuation and costs below the budget they converge
    (Theorem 4.1). If the valuation is quadratic, a step of the first pivot costs about the mover's
    number of pairs. The other pivots also look at everybody who wants to move.

    Parameters
    ----------
    game : Game
    start : set of agents
    pivot : {"first", "best", "random"}
        Who moves when several want to: the lowest number, the largest gain, or one by lot.
    ties : {"plain", "principal"}
    seed : int or random generator
    max_steps : int, optional
    deadline : Deadline, optional
        `OutOfTime` is raised once it passes.

    Returns
    -------
    Trajectory
        The `moves`, the `end`, whether it `converged`, and any `cycle`.

    Examples
    --------
    >>> from oracles.structured import Additive
    >>> better_response_dynamics(Game(Additive([1, 3]), ["1/2", "1/2"])).moves
    (0, 1, 0)
    """
    require_game(game)
    origin, chosen_pivot = to_coalition(start, game.n, "`start`"), Pivot(pivot)
    walker, lots = start_walk(game, origin, Ties(ties)), random.Random(to_seed(seed))
    limit = None if max_steps is None else to_count(max_steps, "the limit on steps")
    history, cycle = _History(game.n), None
    while (agent := _choose(walker, chosen_pivot, lots)) is not None:
        if cycle is not None or len(history.moves) == limit:
            break
        if len(history.moves) % _STEPS_BETWEEN_CHECKS == 0:
            deadline.step("better responses", len(history.moves))
        walker.switch(agent)
        if loop := history.record(agent):
            cycle = _coalitions_along(walker.coalition(), loop)
    return Trajectory(origin, walker.coalition(), tuple(history.moves), agent is None, cycle)


def _choose(walker: Walker, pivot: Pivot, lots: random.Random) -> int | None:
    if pivot is Pivot.FIRST:
        return walker.first_deviator()
    if not (deviators := sorted(walker.deviators)):
        return None
    return max(deviators, key=walker.gain) if pivot is Pivot.BEST else lots.choice(deviators)


def _coalitions_along(start: Coalition, loop: list[int]) -> tuple[Coalition, ...]:
    coalitions = [start]
    for agent in loop[:-1]:
        coalitions.append(coalitions[-1] ^ {agent})
    return tuple(coalitions)


class _History:
    """The moves so far, with a fingerprint of each state so that memory does not grow with n."""

    def __init__(self, n: int) -> None:
        keys = random.Random(0)
        self.moves: list[int] = []
        self._keys = [keys.getrandbits(128) for _ in range(n)]
        self._fingerprint = 0
        self._last_seen = {0: 0}

    def record(self, agent: int) -> list[int]:
        """Add a move. Return the moves of the cycle that it closes, if it closes one."""
        self.moves.append(agent)
        self._fingerprint ^= self._keys[agent]
        loop = self.moves[self._last_seen.get(self._fingerprint, len(self.moves)) :]
        self._last_seen[self._fingerprint] = len(self.moves)
        # A fingerprint only suggests a repeat: everybody must have moved an even number of times.
        return loop if loop and not any(count % 2 for count in Counter(loop).values()) else []
