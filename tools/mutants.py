"""Runs mutmut over the code that decides verdicts, and scores the tests: `make mutants`.

    python tools/mutants.py [--report] [--sample N [--seed S]] [MODULE_PREFIX...]

`[tool.mutmut]` in pyproject.toml names the code and the tests. A mutant counts as dealt with if a
test kills it, if it never ends, or if harmless_mutants.toml says why it cannot change a verdict.
"""

import argparse
import json
import random
import re
import sys
import tomllib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

from mutmut import __main__ as mutmut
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


class Sample(NamedTuple):
    """A seeded random choice of `size` mutants, or all of them if that is None."""

    size: int | None
    seed: int

    def of(self, names: Iterable[str]) -> set[str]:
        listed = sorted(names)
        size = len(listed) if self.size is None else min(self.size, len(listed))
        return set(random.Random(self.seed).sample(listed, size))


def run(prefixes: list[str], sample: Sample) -> None:
    collect = mutmut.collect_source_file_mutation_data

    # The names exist only once mutmut has made the mutants, and it has no command for that alone.
    def collect_sample(**options: Any) -> Any:
        found, files = collect(**options)
        chosen = sample.of(name for _, name, _ in found)
        return [(file, name, code) for file, name, code in found if name in chosen], files

    with patch.object(mutmut, "collect_source_file_mutation_data", collect_sample):
        patterns = [f"{prefix}*" for prefix in prefixes]
        mutmut.cli(["run", "--max-children", "1", *patterns], standalone_mode=False)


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


def report(prefixes: tuple[str, ...], sample: Sample) -> bool:
    """Print the open mutants and each area's score, and return whether all scores are enough."""
    harmless, counts = harmless_changes(), defaultdict[str, Counter[str]](Counter)
    by_name = {mutant.name: mutant for mutant in mutants(prefixes)}
    chosen = sample.of(by_name)
    for mutant in (by_name[name] for name in by_name if name in chosen):
        outcome = judge(mutant, harmless)
        counts[next(AREAS[p] for p in AREAS if mutant.name.startswith(p))][outcome] += 1
    print(f"\n{'':26}{''.join(f'{column:>10}' for column in (*COLUMNS, 'score'))}")
    scores = []
    for area, count in counts.items():
        scores.append(100 * (1 - count["open"] / count.total()))
        print(f"{area:26}{''.join(f'{count[column]:10}' for column in COLUMNS)}{scores[-1]:9.1f}%")
    if sample.size is not None:
        print(f"\nA sample of {len(chosen):,} of {len(by_name):,} mutants, seed {sample.seed}.")
    return min(scores, default=0) >= REQUIRED_PERCENT


def main() -> int:
    parser = argparse.ArgumentParser(description="Score the tests by the mutants that they kill.")
    parser.add_argument("prefixes", nargs="*", help="only these modules, such as lowerbounds.exact")
    parser.add_argument("--report", action="store_true", help="only report the last run")
    parser.add_argument("--sample", type=int, metavar="N", help="only N mutants, drawn at random")
    parser.add_argument("--seed", type=int, default=0, help="the seed of the sample")
    options = parser.parse_args()
    if options.sample is not None and options.sample < 1:
        parser.error("--sample must be at least 1")
    sample = Sample(options.sample, options.seed)
    if not options.report:
        run(options.prefixes, sample)
    return 0 if report(tuple(options.prefixes or AREAS), sample) else 1


if __name__ == "__main__":
    sys.exit(main())
