"""Runs mutmut over the code that decides verdicts, and scores the tests: `make mutants`.

    python tools/mutants.py [--report] [MODULE_PREFIX...]

`[tool.mutmut]` in pyproject.toml names the code and the tests. A mutant counts as dealt with if a
test kills it, if it never ends, or if harmless_mutants.toml says why it cannot change a verdict.
"""

import argparse
import json
import re
import subprocess
import sys
import tomllib
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from mutmut.mutation.diff_apply import get_diff_for_mutant
from mutmut.stats import status_by_exit_code

REQUIRED_PERCENT = 95
AREAS = {
    "compensation.certification": "the recheck",
    "lowerbounds.exact": "the exact searches",
    "lowerbounds.queries": "the query bound",
    "lowerbounds.symbolic": "the prover",
    "oracles": "the query bound",
    "reductions": "the reduction's checkers",
}
COLUMNS = ("killed", "timeout", "harmless", "open")

# Without `strict`, zip only stops asserting that its lists are equally long. Without its deadline,
# a search only runs on after the time limit.
_NO_PART_IN_A_VERDICT = re.compile(r"strict=\w+|(deadline=)?(\w+\._?)?deadline\b|[\s,]")


class Mutant(NamedTuple):
    name: str
    path: Path
    status: str

    @property
    def function(self) -> str:
        """The mutated function's own dotted name."""
        module, _, mangled = self.name.partition("__mutmut_")[0].rpartition(".")
        return f"{module}.{mangled[2:].replace('ǁ', '.')}"

    def lines(self) -> tuple[str, str]:
        """Return the changed lines, before and after. Unlike its number, they are stable."""
        diff = get_diff_for_mutant(self.name, path=self.path).splitlines()[2:]
        old, new = (" ".join(x[1:].strip() for x in diff if x.startswith(sign)) for sign in "-+")
        return old, new


def mutants(prefixes: tuple[str, ...]) -> Iterator[Mutant]:
    for results in sorted(Path("mutants").rglob("*.py.meta")):
        path = results.relative_to("mutants").with_suffix("")
        for name, code in json.loads(results.read_text())["exit_code_by_key"].items():
            if name.startswith(prefixes):
                yield Mutant(name, path, status_by_exit_code[code])


def harmless_changes() -> set[tuple[str, str]]:
    listed = tomllib.loads(Path(__file__).with_name("harmless_mutants.toml").read_text())
    return {
        (function, change)
        for function, by_reason in listed.items()
        for changes in by_reason.values()
        for change in changes
    }


def judge(mutant: Mutant, harmless: set[tuple[str, str]]) -> str:
    """Return the mutant's column, and print it if it is open."""
    if mutant.status in COLUMNS:
        return mutant.status
    if mutant.status == "not checked":
        return "open"
    old, new = mutant.lines()
    change = new or f"without {old}"
    is_alike = _NO_PART_IN_A_VERDICT.sub("", old) == _NO_PART_IN_A_VERDICT.sub("", new)
    if mutant.status == "survived" and (is_alike or (mutant.function, change) in harmless):
        return "harmless"
    print(f"{mutant.status}: {mutant.function}: {change}")
    return "open"


def report(prefixes: tuple[str, ...]) -> bool:
    """Print the open mutants and each area's score, and return whether all scores are enough."""
    harmless, counts = harmless_changes(), defaultdict[str, Counter[str]](Counter)
    for mutant in mutants(prefixes):
        outcome = judge(mutant, harmless)
        counts[next(AREAS[p] for p in AREAS if mutant.name.startswith(p))][outcome] += 1
    print(f"\n{'':26}{''.join(f'{column:>10}' for column in (*COLUMNS, 'score'))}")
    scores = []
    for area, count in counts.items():
        scores.append(100 * (1 - count["open"] / count.total()))
        print(f"{area:26}{''.join(f'{count[column]:10}' for column in COLUMNS)}{scores[-1]:9.1f}%")
    return min(scores, default=0) >= REQUIRED_PERCENT


def main() -> int:
    parser = argparse.ArgumentParser(description="Score the tests by the mutants that they kill.")
    parser.add_argument("prefixes", nargs="*", help="only these modules, such as lowerbounds.exact")
    parser.add_argument("--report", action="store_true", help="only report the last run")
    options = parser.parse_args()
    if not options.report:
        patterns = [f"{prefix}*" for prefix in options.prefixes]
        command = [sys.executable, "-m", "mutmut", "run", "--max-children", "1", *patterns]
        subprocess.run(command, check=True)
    return 0 if report(tuple(options.prefixes or AREAS)) else 1


if __name__ == "__main__":
    sys.exit(main())
