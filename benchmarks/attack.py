"""Times `attack` with its defaults, `worst-case` with 12 and 14 agents, and `best-rule`."""

import struct
import tempfile
from fractions import Fraction
from pathlib import Path
from random import Random

from measure import Run, Scoreboard, run_compcheck

from compensation.game_file import Instance, write_game
from oracles.structured import Additive, Coverage

MY_RULE = Path(__file__).parent.parent / "examples" / "my_rule.py"
PLAIN_MARGINAL = f"{MY_RULE}:mended"
TIMED_RULE = """
import mmap, os, pathlib, tempfile, time

handle, _ = tempfile.mkstemp(dir=pathlib.Path(__file__).parent / "clocks")
os.write(handle, bytes(8))
clock = memoryview(mmap.mmap(handle, 8)).cast("d")

def rule(v, S, budget):
    started = time.perf_counter()
    paid = {i: budget * (v(S) - v(S - {i})) / v(S) for i in S} if v(S) else {}
    clock[0] += time.perf_counter() - started
    return paid
"""


def time_attacks(board: Scoreboard, folder: Path) -> None:
    for label, rule, verdict in [
        ("marginal in plain Python", PLAIN_MARGINAL, "holds"),
        ("pro-rata in plain Python", f"{MY_RULE}:rule", "refuted"),
        ("shapley", "shapley", "refuted"),
        ("a lottery", f"{MY_RULE}:lottery", "holds"),
        ("capped-marginal", "capped-marginal", "refuted"),
    ]:
        run = run_compcheck(
            "attack", rule, "--max-ratio", "3", "--require-equilibrium", "--out", folder
        )
        board.at_most(f"attack, {label}", run.seconds, 20 if "plain" in label else 30, "s")
        board.at_most(f"attack, {label}", run.megabytes, 500, "MB")
        board.require(f"the verdict on {label} is {verdict}", run.json()["verdict"] == verdict)


def time_against_the_rule(board: Scoreboard, folder: Path) -> None:
    """The rule times its own calls, in whichever process they are made."""
    (folder / "timed.py").write_text(TIMED_RULE)
    (clocks := folder / "clocks").mkdir()
    run = run_compcheck(
        "attack", f"{folder / 'timed.py'}:rule", "--max-ratio", "3", "--out", folder
    )
    inside = sum(struct.unpack("d", clock.read_bytes())[0] for clock in clocks.iterdir())
    tried = run.json()["tried"]
    job = f"attack, {run.seconds:.1f} s over the {inside:.1f} s inside the rule"
    board.at_most(job, run.seconds / inside, 2, "times")
    board.at_least("valuations solved on full tables", tried["valuations"], 1000, "")
    board.at_least("valuations tried by types", tried["typed_valuations"], 927, "")


def time_cce_attacks(board: Scoreboard, folder: Path) -> None:
    def attack(rule: str, *flags: str) -> Run:
        return run_compcheck("attack", rule, "--equilibrium", "cce", "--out", folder, *flags)

    for max_cost, target in [("1/2", 3.2), ("2/3", 3.7)]:
        for seed in "01234":
            run = attack("marginal", "--max-cost", max_cost, "--seed", seed)
            found = float(Fraction(run.json()["worst_ratio"]))
            board.at_least(f"CCE of marginal, λ = {max_cost}, seed {seed}", found, target, "")
    run = attack(PLAIN_MARGINAL)
    board.at_most("CCE attack, marginal in plain Python", run.seconds, 30, "s")
    board.at_most("CCE attack, the largest process", run.megabytes, 500, "MB")
    additive = attack("marginal", "--class", "additive", "--max-ratio", "3")
    board.require("additive values keep the ratio 3", additive.json()["verdict"] == "holds")


def time_worst_cases(board: Scoreboard, folder: Path, n: int, target: int) -> None:
    rng = Random(n)
    items = [(rng.sample(range(n), rng.randint(1, 4)), rng.randint(1, 20)) for _ in range(3 * n)]
    coverage, additive = Coverage(n, items), Additive(rng.randint(1, 1000) for _ in range(n))
    for label, rule, v, always in [
        ("plain Python marginal, coverage", PLAIN_MARGINAL, coverage, True),
        ("marginal, additive", "marginal", additive, True),
        ("shapley, coverage", "shapley", coverage, False),
        ("positive-part, coverage", "positive-part", coverage, False),
    ]:
        write_game(Instance(v), folder / "game.json")
        run = run_compcheck("worst-case", rule, folder / "game.json", "--timeout", str(2 * target))
        job = f"worst-case, {n} agents, {label}"
        board.at_most(job, run.seconds, target, "s")
        board.at_most(job, run.megabytes, 2000, "MB")
        board.require(f"{job} is decided", run.json()["always_equilibrium"] is always)


def time_best_rules(board: Scoreboard, folder: Path) -> None:
    for values, max_cost, best in [
        ([1] * 4, "1/2", "2"),
        ([4, 3, 2, 1], "1/2", "5/3"),
        ([1] * 4, "1/3", "4/3"),
    ]:
        write_game(Instance(Additive(values)), folder / "game.json")
        run = run_compcheck("best-rule", folder / "game.json", "--max-cost", max_cost)
        board.at_most(f"best-rule, {values} at λ = {max_cost}", run.seconds, 60, "s")
        board.require(f"the best ratio is {best}", run.json()["ratio"] == best)


def main() -> None:
    board = Scoreboard()
    with tempfile.TemporaryDirectory() as name:
        time_attacks(board, Path(name))
        time_against_the_rule(board, Path(name))
        time_cce_attacks(board, Path(name))
        time_worst_cases(board, Path(name), 12, 10)
        time_worst_cases(board, Path(name), 14, 60)
        time_best_rules(board, Path(name))
    board.finish()


if __name__ == "__main__":
    main()
