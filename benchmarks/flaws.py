"""The share of flawed rules that a default `attack` catches, and that plain Hypothesis does.

The rules of `later_rules.py` were written once the search was finished, without reading it.
"""

import runpy
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from hypothesis import HealthCheck, Phase, given, seed, settings
from measure import Scoreboard, run_compcheck

import compcheck as cc
from oracles.coalitions import all_coalitions

FILES = ("flawed_rules.py", "later_rules.py")
BOUND = 3


def hypothesis_catches(rule: Callable[..., object], seconds: float) -> bool:
    """Run the test that a user would write with our strategies, on up to 8 agents."""
    end = time.monotonic() + seconds

    @seed(0)
    @settings(
        max_examples=10**9,
        phases=[Phase.generate],
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    @given(cc.strategies.games(rule, max_agents=8))
    def test(game: cc.Game) -> None:
        if time.monotonic() > end:
            raise cc.OutOfTime
        for S in all_coalitions(game.n):
            paid = game.payments(S)
            assert paid == game.payments(S)
            assert sum(paid.values()) <= game.budget * (1 + 1e-9)
            assert all(amount == 0 or (amount > 0 and i in S) for i, amount in paid.items())
        best = cc.optimum(game).value
        assert all(best <= BOUND * game.valuation(S) for S in cc.pure_equilibria(game))

    try:
        test()
    except cc.OutOfTime:
        return False
    except Exception:
        return True
    return False


def main() -> None:
    board = Scoreboard()
    for file in sys.argv[1:] or FILES:
        path = Path(__file__).with_name(file)
        names = runpy.run_path(str(path), run_name="rules").items()
        rules = {k: f for k, f in names if getattr(f, "__module__", "") == "rules" and k[0] != "_"}
        ours = theirs = 0
        for name, rule in rules.items():
            with tempfile.TemporaryDirectory() as out:
                run = run_compcheck(
                    "attack", f"{path}:{name}", "--max-ratio", str(BOUND), "--out", out
                )
            caught, plainly = run.status == 1, hypothesis_catches(rule, run.seconds)
            ours, theirs = ours + caught, theirs + plainly
            print(
                f"  {name:40} {run.seconds:5.1f} s  attack {caught}, Hypothesis {plainly}",
                flush=True,
            )
        job = f"{file}: {ours} of {len(rules)} caught; by Hypothesis {theirs}"
        board.at_least(job, 100 * ours / len(rules), 95, "%")
    board.finish()


if __name__ == "__main__":
    main()
