"""Times `prove` on rules in plain Python, with CrossHair beside the contract if it is installed."""

import importlib.util
import sys
import tempfile
from fractions import Fraction
from itertools import combinations
from math import comb
from pathlib import Path

from measure import Scoreboard, run_compcheck, run_process

CROSSHAIR_SECONDS = 45
# The same claim for two agents, with the values as arguments.
CROSSHAIR_CLAIM = '''
def spent(a: float, b: float, both: float, budget: float) -> float:
    """
    pre: 0 <= a <= both and 0 <= b <= both and both <= a + b and 0 < budget < 1e9 and both < 1e9
    post: __return__ <= budget
    """
    return budget * (both - b) / both + budget * (both - a) / both if both else 0
'''
RATIO_3, AT_3_10, EXISTS = ["--max-ratio", "3"], ["--max-cost", "3/10"], ["--require-equilibrium"]
JOBS = [
    ("the contract", "marginal", 8, [], "holds", 30),
    ("the contract", "shapley", 6, [], "holds", 30),
    ("ratio 3", "marginal", 8, RATIO_3, "holds", 60),
    ("ratio 3", "shapley", 6, RATIO_3, "holds", 60),
    ("ratio 151/63 at λ = 3/10", "marginal", 5, [*AT_3_10, "--max-ratio", "151/63"], "holds", 90),
    ("ratio 239/100 at λ = 3/10", "marginal", 5, [*AT_3_10, "--max-ratio", "2.39"], "refuted", 90),
    ("an equilibrium", "shapley", 3, [*EXISTS, "--max-cost", "1"], "holds", 120),
    ("an equilibrium", "shapley", 4, EXISTS, "refuted", 120),
    ("an equilibrium", "marginal", 5, EXISTS, "holds", 120),
]
# Each is a proof for every n, with the least ratio that it must give.
FORMULAS = Path(__file__).parents[1] / "tests/lowerbounds/symbolic/every_n/formulas.py"
EVERY_N_SECONDS = 3
EVERY_N = {
    **dict.fromkeys(["marginal", "shapley", "normalised", "equal_rest", "tau"], "3"),
    "taxed": "7/2",
    "capped": "5",
    "blend": "5",
    **dict.fromkeys(["pro_rata", "squares", "threshold"]),
}


def marginal(v, S, budget):
    return {i: budget * (v(S) - v(S - {i})) / v(S) for i in S} if v(S) else {}


def shapley(v, S, budget):
    def value(i):
        others = [T for size in range(len(S)) for T in combinations(S - {i}, size)]
        weight = [Fraction(1, len(S) * comb(len(S) - 1, size)) for size in range(len(S))]
        return sum(weight[len(T)] * (v({*T, i}) - v(T)) for T in others)

    return {i: budget * value(i) / v(S) for i in S} if v(S) else {}


def time_crosshair(board: Scoreboard, folder: Path) -> None:
    if importlib.util.find_spec("crosshair") is None:
        board.skip("CrossHair", "install the extra `peers`")
        return
    (folder / "claim.py").write_text(CROSSHAIR_CLAIM)
    options = ["--report_all", "--per_condition_timeout", str(CROSSHAIR_SECONDS)]
    run = run_process([sys.executable, "-m", "crosshair", "check", *options, folder / "claim.py"])
    print(f"CrossHair, the budget of marginal, 2 agents: {run.seconds:.1f} s: {run.output.strip()}")


def time_every_n(board: Scoreboard, folder: Path) -> None:
    for name, ratio in EVERY_N.items():
        for rule in (name, f"{name}_loop"):
            run = run_compcheck("prove", f"{FORMULAS}:{rule}", "--agents", "all")
            board.at_most(f"prove {rule} for every n", run.seconds, EVERY_N_SECONDS, "s")
            found = run.json()["verdict"], run.json()["proved_ratio"]
            board.require(f"{rule}: holds, with the ratio {ratio}", found == ("holds", ratio))
    tip = f"{FORMULAS.with_name('traps.py')}:tip"
    run = run_compcheck("prove", tip, "--agents", "all", "--out", folder)
    print(f"refute tip: {run.seconds:.1f} s")
    board.require("tip: 301 agents", [one["agents"] for one in run.json()["findings"]] == [301])


def main() -> None:
    board = Scoreboard()
    with tempfile.TemporaryDirectory() as folder:
        for claim, rule, n, options, verdict, target in JOBS:
            limits = ["--agents", str(n), "--timeout", str(2 * target), "--out", folder]
            run = run_compcheck("prove", f"{__file__}:{rule}", *options, *limits)
            job = f"prove {claim}, {rule}, {n} agents"
            board.at_most(job, run.seconds, target, "s")
            board.require(f"{job}: {verdict}", run.json()["verdict"] == verdict)
        time_every_n(board, Path(folder))
        time_crosshair(board, Path(folder))
    board.finish()


if __name__ == "__main__":
    main()
