"""Theorem 4.3 made concrete: a game in which better responses are forced for 7·3^K − 5 steps."""

from _compcheck.deadlines import Deadline, OutOfTime, Progress
from _compcheck.errors import require_at_most
from _compcheck.numbers import to_count
from _compcheck.records import Record
from _compcheck.results import Result
from _compcheck.verdicts import Verdict
from compensation.dynamics.walkers import start_walk
from generators.graph_families import exponential_graph, exponential_start
from oracles.coalitions import Coalition
from reductions.reduction import Reduction, reduce_graph

MAX_PATH_LEVELS = 16

_STEPS_BETWEEN_CHECKS = 4096


class PathWitness(Record):
    """Where the walk went wrong: several agents can move there, or none though one should."""

    coalition: tuple[str, ...]
    better_responses: tuple[str, ...]


class PathReport(Result):
    """A walk in the game. `forced` says that each step was the only better response.

    Examples
    --------
    >>> import compcheck as cc
    >>> cc.exponential_path(1).steps
    16
    """

    verdict: Verdict
    agents: int
    steps: int
    expected_steps: int
    forced: bool | None
    witness: PathWitness | None


def exponential_path(
    levels: int, *, timeout: float | None = None, progress: Progress | None = None
) -> PathReport:
    """Walk the game of the exponential family from its start to its equilibrium.

    Each step is confirmed to be the only better response, so every order takes that long
    (Theorem 4.3).

    Parameters
    ----------
    levels : int
        K, at most 16. The game has 10K + 5 agents, and the path 7·3^K − 5 steps.
    timeout : float, optional
        Seconds after which the verdict is inconclusive.
    progress : callable, optional
        Called as ``progress(stage, done, total)``.

    Returns
    -------
    PathReport

    Examples
    --------
    >>> exponential_path(3).steps
    184
    """
    count = to_count(levels, "the number of levels")
    require_at_most(count, MAX_PATH_LEVELS, "walking the exponential path", "levels")
    reduction = reduce_graph(exponential_graph(count))
    start = exponential_start(reduction.graph) | {reduction.anchor}
    return walk_forced(reduction, start, 7 * 3**count - 5, Deadline(timeout, progress))


def walk_forced(
    reduction: Reduction, start: Coalition, expected: int, deadline: Deadline
) -> PathReport:
    """Check that exactly `expected` steps, each the only one possible, lead to an equilibrium."""
    game, steps = reduction.game, 0
    walker = start_walk(game, start)
    try:
        while (mover := walker.first_deviator()) is not None:
            if len(walker.deviators) > 1 or steps > expected:
                break
            if steps % _STEPS_BETWEEN_CHECKS == 0:
                deadline.step("better responses", steps, expected)
            walker.switch(mover)
            steps += 1
    except OutOfTime:
        return PathReport(Verdict.INCONCLUSIVE, game.n, steps, expected, None, None)
    end = walker.coalition()
    movers = frozenset(deviation.agent for deviation in game.deviations(end))
    if movers != walker.deviators:
        raise AssertionError("the slow path does not confirm the end of the walk")
    if not movers and steps == expected:
        return PathReport(Verdict.HOLDS, game.n, steps, expected, True, None)
    witness = PathWitness(reduction.names(end), reduction.names(movers))
    return PathReport(Verdict.REFUTED, game.n, steps, expected, len(movers) <= 1, witness)
