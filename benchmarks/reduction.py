"""The targets of `reduce`, `hunt` and `path`, and how their cost grows with the graph.

Give the folder that holds the public files G81.txt, G14.txt and g05_60.0; without it, generated
graphs of the same size stand in for them.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from measure import Run, Scoreboard, best_time, run_compcheck, run_process

from generators.graph import Graph
from generators.graph_families import random_graph, regular_graph, torus_graph
from generators.graph_files import graph_text
from reductions.check import check_reduction

GROWTH_LIMIT = 12
PLAIN = Path(__file__).with_name("plain_reduction.py")
COVERAGE = Path(__file__).parents[1] / "examples" / "coverage_reduction.py"
READ_ONLY = "import sys; from generators.graph_files import read_graph; read_graph(sys.argv[1])"


def saved(graph: Graph, path: Path) -> Path:
    path.write_text(graph_text(graph, "rudy"))
    return path


def holding(board: Scoreboard, *arguments: str | Path) -> Run:
    run = run_compcheck(*arguments)
    board.require(f"{arguments} holds", run.status == 0)
    return run


def exhaustive(board: Scoreboard, scratch: Path) -> None:
    path = saved(random_graph(24, weights=(1, 100)), scratch / "dense24")
    run = holding(board, "reduce", path, "--method", "exhaustive")
    board.at_most("exhaustive, 24 vertices: time", run.seconds, 5, "s")
    board.at_most("exhaustive, 24 vertices: memory", run.megabytes, 1500, "MB")

    def seconds(weights: tuple[int, int]) -> float:
        graph = random_graph(20, weights=weights)
        taken, report = best_time(lambda: check_reduction(graph, method="exhaustive"))
        board.require(f"weights {weights} hold", report.verdict == "holds")
        return taken

    large, tied = seconds((1, 10**15)), seconds((10**15, 10**15))
    board.at_most(
        "20 vertices: weights to 10^15 against to 100", large / seconds((1, 100)), 10, "x"
    )
    board.at_most("20 vertices: all weights 10^15 against all 1", tied / seconds((1, 1)), 10, "x")


def large_graphs(board: Scoreboard, scratch: Path, public: Path | None) -> None:
    jobs = [
        ("G81.txt", "bounds", 3, lambda: torus_graph(100, 200, weights=(-1, 1))),
        ("g05_60.0", "sat", 10, lambda: random_graph(60)),
        ("G14.txt", "sat", 120, lambda: random_graph(800, "0.0147")),
    ]
    for name, method, target, stand_in in jobs:
        path = public / name if public else saved(stand_in(), scratch / name)
        run = holding(board, "reduce", path, "--method", method)
        board.at_most(
            f"{method} on {'' if public else 'a stand-in for '}{name}", run.seconds, target, "s"
        )
    run = holding(board, "path", "--levels", "10")
    board.require("413,338 steps", run.json()["steps"] == 413_338)
    board.at_most("path --levels 10", run.seconds, 10, "s")


def own_reductions(board: Scoreboard, scratch: Path, public: Path | None) -> None:
    for name, words in (("build", "valuation"), ("with_own_rule", "valuation and rule")):
        run = holding(board, "hunt", f"{PLAIN}:{name}")
        board.require("all 208 graphs", run.json()["exhaustive"] == 208)
        board.require("near misses of 30 vertices", run.json()["near_miss_size"] == 30)
        board.at_most(f"default hunt, {words} in plain Python", run.seconds, 20, "s")
        board.at_most(f"default hunt, {words}: memory", run.megabytes, 500, "MB")
    run = run_compcheck("hunt", f"{PLAIN}:under_shapley", "--out", scratch)
    board.require("4 vertices refute shapley", run.json()["witness"]["size"] == 4)
    board.at_most("hunt to a first counterexample", run.seconds, 3, "s")
    g14 = public / "G14.txt" if public else saved(random_graph(800, "0.0147"), scratch / "G14.txt")
    for words, options in (("the paper's", []), ("coverage", ["--using", f"{COVERAGE}:build"])):
        run = holding(board, "reduce", g14, "--claim", "sound", *options)
        graph = "G14" if public else "a stand-in for G14"
        board.at_most(f"--claim sound on {graph}, {words}", run.seconds, 10, "s")


def growth(board: Scoreboard, scratch: Path) -> None:
    """Compare whole commands at 40,000 and at 400,000 edges, each the best of three."""
    runs: dict[str, list[Run]] = {"reading": [], "bounds": [], "--cut": []}
    for vertices in (20_000, 200_000):
        graph = saved(regular_graph(vertices, 4, weights=(1, 100)), scratch / f"graph{vertices}")
        cut = scratch / f"cut{vertices}"
        cut.write_text(" ".join(map(str, range(1, vertices, 2))))
        bounds = ("reduce", graph, "--method", "bounds")
        runs["reading"].append(
            min(run_process([sys.executable, "-c", READ_ONLY, graph]) for _ in range(3))
        )
        runs["bounds"].append(min(holding(board, *bounds) for _ in range(3)))
        runs["--cut"].append(min(holding(board, *bounds, "--cut", cut) for _ in range(3)))
    for job, (small, large) in runs.items():
        label = f"ten times the edges, {job}"
        board.at_most(
            f"{label}: time, to {large.seconds:.2f} s",
            large.seconds / small.seconds,
            GROWTH_LIMIT,
            "x",
        )
        board.at_most(
            f"{label}: memory, to {large.megabytes:.0f} MB",
            large.megabytes / small.megabytes,
            GROWTH_LIMIT,
            "x",
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    public, board = parser.parse_args().folder, Scoreboard()
    with tempfile.TemporaryDirectory() as scratch:
        exhaustive(board, Path(scratch))
        large_graphs(board, Path(scratch), public)
        own_reductions(board, Path(scratch), public)
        growth(board, Path(scratch))
    board.finish()


if __name__ == "__main__":
    main()
