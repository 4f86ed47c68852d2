"""Runs a command's job and owns the terminal meanwhile: output, errors and the exit status."""

import json
import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, NoReturn

from _compcheck.deadlines import Deadline, OutOfTime, Progress
from _compcheck.errors import InputError
from _compcheck.records import json_value
from _compcheck.results import Result
from _compcheck.text import SPELL_AS_FLAGS
from _compcheck.verdicts import Verdict
from compcheck.console import statuses
from compcheck.console.progress import progress_display
from compcheck.console.signals import Stopper, leave_now, status_after

_STATUS = {
    Verdict.HOLDS: statuses.HOLDS,
    Verdict.REFUTED: statuses.REFUTED,
    Verdict.INCONCLUSIVE: statuses.INCONCLUSIVE,
}


class Outcome(NamedTuple):
    """What a job hands back: its verdict, the data for `--json`, and the report for a person.

    `finish`, such as drawing a plot, runs last, when the time limit can no longer cost the result.
    """

    verdict: Verdict
    data: object
    text: str
    finish: Callable[[], object] | None = None


Job = Callable[[Progress | None], Outcome]


def run(
    job: Job, *, as_json: bool, as_latex: bool = False, timeout: float | None = None
) -> NoReturn:
    """Run `job`, print its outcome and exit. The job is to watch `timeout` itself."""
    command, flags = _Command(as_json, as_latex, timeout), SPELL_AS_FLAGS.set(True)
    try:
        if as_json and as_latex:
            raise InputError("give --json or --latex, not both")
        command.work(job)
    except InputError as error:
        _fail(f"error: {error}", statuses.BAD_INPUT)
    except MemoryError:
        _fail("error: this input needs more memory than there is", statuses.BAD_INPUT)
    except Exception:
        sys.excepthook(*sys.exc_info())
        message = "error: this is a fault in compcheck, and no verdict on your input"
        _fail(message, statuses.INTERNAL_ERROR)
    finally:
        SPELL_AS_FLAGS.reset(flags)
    status = command.report()
    if command.stopper.received:
        _fail("interrupted", status)
    raise statuses.VerdictExit(status)


class _Command:
    def __init__(self, as_json: bool, as_latex: bool, timeout: float | None) -> None:
        self._as_json, self._as_latex, self._timeout = as_json, as_latex, timeout
        self._outcome: Outcome | None = None
        self.stopper = Stopper(timeout, self._give_up)

    def work(self, job: Job) -> None:
        Deadline(self._timeout)  # Refuses a bad limit.
        try:
            with self.stopper.watching(), progress_display() as progress:
                self._outcome = outcome = job(progress)
                self.stopper.may_raise = False
                if outcome.finish is not None and not self.stopper.received:
                    outcome.finish()
        except OutOfTime as stop:
            self._outcome = self._outcome or self._nothing(stop)

    def report(self) -> int:
        """Print what there is, and return the exit status."""
        outcome = self._outcome or self._nothing(OutOfTime())
        if outcome is not None:
            _print(self._text(outcome))
        if self.stopper.received or outcome is None:
            return status_after(self.stopper.received or signal.SIGINT)
        return _STATUS[outcome.verdict]

    def _text(self, outcome: Outcome) -> str:
        if self._as_json:
            return json.dumps(json_value(outcome.data))
        if self._as_latex and isinstance(outcome.data, Result):
            return outcome.data.to_latex()
        return f"% {outcome.text}" if self._as_latex else outcome.text

    def _nothing(self, stop: OutOfTime) -> Outcome | None:
        if self.stopper.received:
            return None
        reason = f"{stop} before there was anything to report"
        data = {"verdict": Verdict.INCONCLUSIVE, "reason": reason}
        return Outcome(Verdict.INCONCLUSIVE, data, f"inconclusive: {reason}")

    def _give_up(self) -> NoReturn:
        status, message = statuses.BAD_INPUT, "stopped at the time limit"
        if self._outcome is not None:
            message += ", before the plot or the export was written"
        try:
            status = self.report()
        finally:
            leave_now(status, "interrupted" if self.stopper.received else message)


def _fail(message: str, status: int) -> NoReturn:
    with suppress(OSError):
        print(message, file=sys.stderr)
    sys.exit(status)


def _print(text: str) -> None:
    try:
        print(text, flush=True)
    except OSError as error:
        # Python would complain once more when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        # A reader that closes the pipe has seen enough.
        if not isinstance(error, BrokenPipeError):
            _fail(f"error: standard output cannot be written: {error.strerror}", statuses.BAD_INPUT)
