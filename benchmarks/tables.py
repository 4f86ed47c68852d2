"""Time and memory on tables of unrelated fractions, and on a formula past the limit."""

import random
import sys
import tempfile
from pathlib import Path

from measure import COMPCHECK, Scoreboard, run_compcheck, run_process

BUILD = Path(__file__).parents[1] / "examples" / "max2sat_reduction.py:build"
CLASS_CHECK = (
    "import sys, compcheck as cc; "
    "print(cc.class_violation(cc.read_game(sys.argv[1]).valuation, 'submodular'))"
)


def write_table(path: Path, agents: int) -> None:
    """Write the submodular v(S) = w(S) / (w(S) + 10^5), whose denominators nearly all differ."""
    rng = random.Random(agents)
    rows = [("", 0)]
    for agent in range(1, agents + 1):
        weight = rng.randint(1, 10**5)
        rows += [(f"{members} {agent}", total + weight) for members, total in rows]
    lines = (f"{members},{total}/{total + 10**5}\n" for members, total in rows)
    path.write_text("coalition,value\n" + "".join(lines))


def main() -> None:
    board = Scoreboard()
    with tempfile.TemporaryDirectory() as folder:
        for agents, seconds in ((14, 4), (16, 12), (18, 48)):
            write_table(table := Path(folder, "table.csv"), agents)
            solved = run_compcheck("solve", table, "--costs", "1/50")
            checked = run_process([sys.executable, "-c", CLASS_CHECK, table])
            board.require("the game has an equilibrium", bool(solved.json()["equilibria"]))
            board.require("the table is submodular", checked.output == "None\n")
            for job, run in (("solve", solved), ("check the class of", checked)):
                board.at_most(f"read and {job} {agents} agents", run.seconds, seconds, "s")
                board.at_most(f"read and {job} {agents} agents", run.megabytes, 500, "MB")
        with (formula := Path(folder, "large.wcnf")).open("w") as stream:
            stream.writelines("3 1234 -5678 0\n" * 10**5 for _ in range(110))
        refused = run_process([*COMPCHECK, "reduce", formula, "--using", BUILD])
        board.require("11 million clauses are refused", refused.status == 2)
        board.at_most("refuse 11 million clauses", refused.seconds, 5, "s")
    board.finish()


if __name__ == "__main__":
    main()
