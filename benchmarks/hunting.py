"""How many wrong reductions a default `hunt` refutes, and whether `reduce` refutes each again."""

import argparse
import runpy
import tempfile
from pathlib import Path

from measure import Scoreboard, run_compcheck

FILES = sorted(Path(__file__).parent.glob("wrong_reductions*.py"))


def hunted(board: Scoreboard, build: str, options: tuple[str, ...], scratch: str) -> str:
    run = run_compcheck("hunt", build, *options, "--out", scratch)
    found = run.json() if run.status != 2 else {"verdict": "an error", "witness": None}
    witness, name = found["witness"], build.rpartition(":")[2]
    outcome = found["verdict"] if witness is None else f"refuted at size {witness['size']}"
    print(f"{'':8}{name:46} {outcome:20} {run.seconds:5.1f} s {run.megabytes:4.0f} MB", flush=True)
    if witness is not None:
        again = run_compcheck("reduce", witness["file"], "--using", build, *options)
        board.require(f"reduce refutes {name} again", again.status == 1)
    return found["verdict"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only these reductions")
    names, board = parser.parse_args().names, Scoreboard()
    refuted = []
    with tempfile.TemporaryDirectory() as scratch:
        for file in FILES:
            listed = runpy.run_path(str(file))
            for name, options in (listed["WRONG"] | listed.get("SOUND", {})).items():
                if names and name not in names:
                    continue
                verdict = hunted(board, f"{file}:{name}", options, scratch)
                if name in listed["WRONG"]:
                    refuted.append(verdict == "refuted")
                else:
                    board.require(f"{name} holds", verdict == "holds")
    share = 100 * sum(refuted) / max(len(refuted), 1)
    board.at_least(f"refuted, of {len(refuted)} wrong reductions", share, 95, "%")
    board.finish()


if __name__ == "__main__":
    main()
