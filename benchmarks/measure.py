"""What the benchmark scripts share: timing a call or a whole command, and the table of targets."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

Result = TypeVar("Result")

COMPCHECK = (sys.executable, "-m", "compcheck")


class Run(NamedTuple):
    """One finished process. `megabytes` is the peak of the largest process that it waited for."""

    seconds: float
    megabytes: float
    status: int
    output: str

    def json(self) -> Any:
        return json.loads(self.output)


def run_process(command: Sequence[str | Path]) -> Run:
    """Run a command to its end, and measure its wall time and peak memory."""
    with tempfile.TemporaryFile("w+") as output:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        bytes_a_unit = 1 if sys.platform == "darwin" else 1024
        return Run(seconds, usage.ru_maxrss * bytes_a_unit / 1e6, process.returncode, output.read())


def run_compcheck(*arguments: str | Path) -> Run:
    """Run one whole compcheck command with `--json`, start-up included."""
    return run_process([*COMPCHECK, *arguments, "--json"])


def best_time(call: Callable[[], Result], repeats: int = 3) -> tuple[float, Result]:
    """Return the shortest of several timings of a call, and what it returned."""
    timings = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = call()
        timings.append(time.perf_counter() - started)
    return min(timings), result


class Scoreboard:
    """Prints each measurement beside its target. `finish` exits with 1 if any was missed."""

    def __init__(self) -> None:
        self._missed = 0

    def at_most(self, job: str, measured: float, target: float, unit: str) -> None:
        self._row(job, measured, f"<= {target:,g}", unit, measured <= target)

    def at_least(self, job: str, measured: float, target: float, unit: str) -> None:
        self._row(job, measured, f">= {target:,g}", unit, measured >= target)

    def require(self, what: str, is_true: bool) -> None:
        """Record a check of an answer: a fast wrong answer meets no target."""
        if not is_true:
            self._missed += 1
            print(f"WRONG   {what}", flush=True)

    def skip(self, job: str, why: str) -> None:
        print(f"skipped {job}: {why}", flush=True)

    def finish(self) -> None:
        sys.exit(1 if self._missed else 0)

    def _row(self, job: str, measured: float, target: str, unit: str, met: bool) -> None:
        self._missed += not met
        shown = f"{measured:,.0f}" if measured >= 1000 else f"{measured:.3g}"
        print(f"{'met' if met else 'MISSED':7} {job:58} {shown:>7} {unit} ({target})", flush=True)
