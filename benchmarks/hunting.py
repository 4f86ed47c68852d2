"""How many wrong reductions a default `hunt` refutes, and whether `reduce` refutes each again."""

import argparse
import runpy
import tempfile
from pathlib import Path

from measure import Scoreboard, run_compcheck

FILES = sorted(Path(__file__).parent.glob("wrong_reductions*.py"))


def is_refuted(board: Scoreboard, build: str, options: tuple[str, ...], scratch: str) -> bool:
    run = run_compcheck("hunt", build, *options, "--out", scratch)
    found = run.json() if run.status != 2 else {"verdict": "an error", "witness": None}
    witness, name = found["witness"], build.rpartition(":")[2]
    outcome = found["verdict"] if witness is None else f"refuted at size {witness['size']}"
    print(f"{'':8}{name:46} {outcome:20} {run.seconds:5.1f} s {run.megabytes:4.0f} MB", flush=True)
    if witness is not None:
        again = run_compcheck("reduce", witness["file"], "--using", build, *options)
        board.require(f"reduce refutes {name} again", again.status == 1)
    return witness is not None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only these reductions")
    names, board = parser.parse_args().names, Scoreboard()
    with tempfile.TemporaryDirectory() as scratch:
        refuted = [
            is_refuted(board, f"{file}:{name}", options, scratch)
            for file in FILES
            for name, options in runpy.run_path(str(file))["WRONG"].items()
            if name in names or not names
        ]
    share = 100 * sum(refuted) / len(refuted)
    board.at_least(f"refuted, of {len(refuted)} wrong reductions", share, 95, "%")
    board.finish()


if __name__ == "__main__":
    main()
