"""Counts the rules from the literature that `prove` decides as they are written."""

import tempfile

import literature_rules
from measure import Scoreboard, run_compcheck

TARGET_PERCENT = 75
CLAIM = ["--agents", "3", "--max-ratio", "3", "--timeout", "120"]


def main() -> None:
    board, decided = Scoreboard(), 0
    for name in literature_rules.RULES:
        rule = f"{literature_rules.__file__}:{name}"
        with tempfile.TemporaryDirectory() as folder:
            run = run_compcheck("prove", rule, *CLAIM, "--out", folder)
            report = run.json()
            for finding in report["findings"]:
                replay = run_compcheck("verify", finding["certificate"], "--rule", rule)
                board.require(f"{name}: the certificate verifies", replay.status == 0)
        verdicts = {one["name"]: one["verdict"] for one in report["properties"]}
        decided += "inconclusive" not in verdicts.values()
        reading = ", read exactly" * report["exact_reading"]
        print(f"{name:22}{run.seconds:5.1f} s  {verdicts}{reading}", flush=True)
    percent = 100 * decided / len(literature_rules.RULES)
    board.at_least("rules from the literature decided with no edit", percent, TARGET_PERCENT, "%")
    board.finish()


if __name__ == "__main__":
    main()
