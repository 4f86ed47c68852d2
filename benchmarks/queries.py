"""The speed and memory of the query experiments. The test of two cores needs both idle."""

import time
from fractions import Fraction
from functools import partial

import numpy as np
from measure import Scoreboard, best_time, run_compcheck

from _compcheck.running.pool import to_workers
from lowerbounds.queries.experiment import distinguish
from oracles.hard_pair import hard_pair
from oracles.pairs.matroid import matroid_pair
from oracles.pairs.planted import PlantedPair

QUERIES, TRIALS = 5000, 20


def queries_a_second(board: Scoreboard, workers: int) -> float:
    """Time `random` at n = 10^6 and δ = 0.1, with the drawing of sets and the start of workers."""
    seconds, result = best_time(
        lambda: distinguish(
            "1e6", "0.1", queries=QUERIES, trials=TRIALS, only="random", workers=workers
        ),
        repeats=1,
    )
    (score,) = result.distinguishers
    board.require("random spends its whole budget", score.queries == QUERIES)
    # A run that hits stops early, so none of its queries are counted.
    return (2 * TRIALS - score.planted.said_planted) * QUERIES / seconds


def plain_pairs(n: int = 10**4, k: int = 300) -> dict[str, PlantedPair]:
    """Return pairs as a user would write them, in each kind of number."""
    beta = Fraction(2 * k, n)
    return {
        "integers": PlantedPair(n, k, lambda s: min(s, k), lambda s, j: min(40 + s - j, s, k)),
        "Fractions": PlantedPair(
            n, k, lambda s: max(min(s, 60), beta * s), lambda s, j: max(min(s, 60), beta * s, j)
        ),
        "floats": PlantedPair(
            n, k, lambda s: min(s, k) ** 0.5, lambda s, j: min(40 + s - j, s, k) ** 0.5
        ),
    }


def classes(board: Scoreboard) -> None:
    """Time pairs of just under 20,000 cells that are not submodular, so that every cover counts."""
    functions = {
        "capped": (lambda s, j: max(min(s, 20), Fraction(s, 2), j), True, True),
        "stairs": (lambda s, j: 10**30 * ((s + 1) // 2), False, True),
        "unrelated fractions": (
            lambda s, j: max(Fraction(1000 * s, s + 1007), Fraction(200_000 * j, j + 10**5)),
            True,
            True,
        ),
        "floats": (lambda s, j: 0.1 * s, None, None),
    }
    for kind, (planted, *expected) in functions.items():
        pair = PlantedPair(280, 140, partial(planted, j=0), planted)
        seconds, result = best_time(partial(distinguish, pair, trials=0), repeats=1)
        board.require("its classes are right", [result.xos, result.subadditive] == expected)
        board.at_most(f"bound and classes, n = 280, k = 140, {kind}", seconds, 15, "s")


def users_pairs(board: Scoreboard) -> None:
    """Time whole calls, with the start of the worker that holds the pair."""
    for kind, pair in plain_pairs().items():
        alone, result = best_time(partial(distinguish, pair, trials=0), repeats=1)
        board.require("the pair is hard, and monotone", result.holds and bool(result.monotone))
        board.at_most(f"bound and classes, n = 10^4, k = 300, {kind}", alone, 15, "s")

        started: list[float] = []

        def note_time(stage: str, *_: object, times: list[float] = started) -> None:
            times += [time.perf_counter()] * (stage == "runs")

        result = distinguish(pair, queries=1000, trials=15, only="random", progress=note_time)
        board.require("no run ends early", result.distinguishers[0].advantage == 0)
        rate = (len(started) - 1) * result.queries / (started[-1] - started[0])
        board.at_least(f"random queries on that pair, {kind}", rate, 4000, "a second")


def demand_queries(board: Scoreboard, n: int = 10**6) -> None:
    floats = np.random.default_rng(0).random(n)
    fractions = [Fraction(top, n) for top in np.random.default_rng(0).permutation(n).tolist()]
    pairs = {"XOS": hard_pair(n, "0.1"), "matroid": matroid_pair(n)}
    pairs["plain"] = PlantedPair(n, 10, lambda s: min(s, 10), lambda s, j: min(3 + s - j, s, 10))
    for name, pair in pairs.items():
        v = pair.planted()
        v.demand(1)  # A plain pair is tabulated once, by its first query.
        for kind, prices in (("floats", floats), ("Fractions", fractions)):
            seconds, demanded = best_time(partial(v.demand, prices))
            board.require("something is demanded", v(demanded) > sum(prices[i] for i in demanded))
            board.at_most(f"a demand query, 10^6 {kind}, {name} pair", seconds, 1, "s")


def memory(board: Scoreboard) -> None:
    for delta in ("0.1", "0.2"):
        run = run_compcheck(
            "distinguish", "--n", "1e8", "--delta", delta, "--trials", "1", "--workers", "1"
        )
        board.require("the pair at n = 10^8 is hard", run.status == 0)
        board.at_most(f"every distinguisher, n = 10^8, δ = {delta}", run.megabytes, 500, "MB")


def main() -> None:
    board = Scoreboard()
    # First, since a child's peak counts the memory of the process that started it.
    memory(board)
    users_pairs(board)
    classes(board)
    demand_queries(board)
    one = queries_a_second(board, workers=1)
    board.at_least("random queries, n = 10^6, δ = 0.1, one core", one, 4000, "a second")
    if to_workers(None) >= 2:
        board.at_least("the same on two cores", queries_a_second(board, 2) / one, 1.7, "times")
    else:
        board.skip("the same on two cores", "there is only one")

    for delta in ("0.01", "0.1", "0.24"):
        run = run_compcheck("distinguish", "--n", "1e12", "--delta", delta, "--trials", "0")
        board.require("the bound is reported", run.json()["best_size"] > run.json()["h"])
        board.at_most(f"the exact bound, n = 10^12, δ = {delta}", run.seconds, 2, "s")

    for delta in ("0.1", "0.15"):
        run = run_compcheck("distinguish", "--n", "1e6", "--delta", delta)
        outcomes = {(entry["control"], entry["outcome"]) for entry in run.json()["distinguishers"]}
        board.require("only the controls win", outcomes == {(False, "fails"), (True, "wins")})
        board.at_most(f"a default distinguish, n = 10^6, δ = {delta}", run.seconds, 30, "s")
    board.finish()


if __name__ == "__main__":
    main()
