"""The targets of the catalogue, of exact CCE bounds, of start-up, and of the test suite."""

import runpy
import sys
import tempfile
from fractions import Fraction
from pathlib import Path
from random import Random

from measure import COMPCHECK, Scoreboard, run_compcheck, run_process

import compcheck as cc
from compcheck.claims.runner import CATALOGUE
from compensation.game import PricedInstance
from compensation.game_file import write_game
from oracles.structured import Coverage

AGENTS = 12
HERE = Path(__file__).resolve().parent


def coverage_market(seed: int) -> PricedInstance:
    rng = Random(seed)
    items = [(rng.sample(range(AGENTS), rng.randint(1, 4)), rng.randint(1, 100)) for _ in range(30)]
    return PricedInstance(
        Coverage(AGENTS, items), [Fraction(rng.randint(3, 30), 100) for _ in range(AGENTS)]
    )


def score_false_variants(board: Scoreboard, file: Path) -> None:
    names = [k for k, x in runpy.run_path(str(file)).items() if isinstance(x, cc.Conjecture)]
    found = cc.check_claims(*(f"{file}:{name}" for name in names), workers=2).claims
    missed = [name for name, one in zip(names, found, strict=True) if one.verdict != "refuted"]
    share = 100 * (1 - len(missed) / len(names))
    board.at_least(f"{file.name}: refuted, of {len(names)}; missed {missed}", share, 90, "%")


def main() -> None:
    board = Scoreboard()
    start_up = min(run_process([*COMPCHECK, "--help"]).seconds for _ in range(5))
    board.at_most("compcheck --help", start_up, 0.3, "s")
    run = run_compcheck("claims", "--workers", "2")
    board.require("all 64 results hold", run.status == 0 and len(run.json()["claims"]) == 64)
    board.at_most("the whole catalogue", run.seconds, 30, "s")
    alone = run_compcheck("claims", "--workers", "1")
    board.at_most("its time on two cores, over that on one", run.seconds / alone.seconds, 0.6, "")
    run = run_compcheck("claims", "--prove", "--workers", "2")
    reached = {one["result"]: one["proved_agents"] or 0 for one in run.json()["claims"]}
    board.require(
        "each proof reaches its size", reached == {k: x.proved for k, x in CATALOGUE.items()}
    )
    board.at_least(
        "results proved for 3 agents or more", sum(n >= 3 for n in reached.values()), 27, ""
    )
    board.at_most("claims --prove", run.seconds, 240, "s")
    run = run_compcheck("claims", f"{HERE.parent}/examples/conjectures.py:repaired")
    board.require("a true conjecture holds", run.status == 0)
    board.at_most("the search of a user's conjecture", run.seconds, 10, "s")
    for file in sorted(HERE.glob("false_variants*.py")):
        score_false_variants(board, file)
    with tempfile.TemporaryDirectory() as scratch:
        for rule in ("marginal", "shapley"):
            timings = []
            for seed in range(3):
                write_game(coverage_market(seed), path := Path(scratch, "game.json"))
                run = run_compcheck("solve", path, "--rule", rule, "--cce")
                board.require("both bounds are found", run.status == 0 and bool(run.json()["cce"]))
                timings.append(run.seconds)
            board.at_most(
                f"both CCE bounds, 12 agents, {rule}: worst of 3 games", max(timings), 10, "s"
            )
    run = run_process([sys.executable, "-m", "pytest", "-q", "-n", "2", "--dist", "worksteal"])
    board.require("the tests pass", run.status == 0)
    board.at_most("the test suite, on two cores", run.seconds, 240, "s")
    board.finish()


if __name__ == "__main__":
    main()
