"""Times `attack` with its defaults, `worst-case` with 12 and 14 agents, and `best-rule`."""

import tempfile
from pathlib import Path
from random import Random

from measure import Scoreboard, run_compcheck

from compensation.game_file import Instance, write_game
from oracles.structured import Additive, Coverage

MY_RULE = Path(__file__).parent.parent / "examples" / "my_rule.py"
PLAIN_MARGINAL = f"{MY_RULE}:mended"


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
        time_worst_cases(board, Path(name), 12, 10)
        time_worst_cases(board, Path(name), 14, 60)
        time_best_rules(board, Path(name))
    board.finish()


if __name__ == "__main__":
    main()
