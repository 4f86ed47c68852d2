"""The speed and memory of the query experiments. The test of two cores needs both idle."""

from measure import Scoreboard, best_time, run_compcheck

from _compcheck.running.pool import to_workers
from lowerbounds.queries.experiment import distinguish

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


def main() -> None:
    board = Scoreboard()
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

    for delta in ("0.1", "0.2"):
        run = run_compcheck(
            "distinguish", "--n", "1e8", "--delta", delta, "--trials", "1", "--workers", "1"
        )
        board.require("the pair at n = 10^8 is hard", run.status == 0)
        board.at_most(f"every distinguisher, n = 10^8, δ = {delta}", run.megabytes, 500, "MB")
    board.finish()


if __name__ == "__main__":
    main()
