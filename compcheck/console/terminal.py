"""Runs a command's job and owns the terminal meanwhile: output, errors and the exit status."""

import dataclasses
import json
import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple, NoReturn

from _compcheck.deadlines import Deadline, OutOfTime
from _compcheck.errors import InputError
from _compcheck.records import json_value
from _compcheck.results import Result, report
from _compcheck.text import SPELL_AS_FLAGS, plain
from _compcheck.verdicts import Verdict
from compcheck.console import statuses
from compcheck.console.progress import progress_display
from compcheck.console.signals import Stopper, leave_now, status_after
from compcheck.plots.figure import require_plottable

_NO_MEMORY = "this input needs more memory than there is"
_STATUS = {
    Verdict.HOLDS: statuses.HOLDS,
    Verdict.REFUTED: statuses.REFUTED,
    Verdict.INCONCLUSIVE: statuses.INCONCLUSIVE,
}


class Outcome(NamedTuple):
    """What a job hands back that is no `Result`: a verdict, the data for `--json`, and the text."""

    verdict: Verdict
    data: object
    text: str


def run(
    job: Callable[..., Result | Outcome],
    *,
    as_json: bool,
    as_latex: bool = False,
    timeout: float | None = None,
    plot: str | None = None,
    draw: Callable[[Any, str], object] | None = None,
    finish: Callable[[Any], object] | None = None,
) -> NoReturn:
    """Run ``job(progress=...)``, print its report and exit. The job is to watch `timeout` itself.

    A `plot` that could not be saved is refused first. ``draw(result, plot)`` and ``finish(result)``
    can no longer cost the result: if the first fails the report gets a note, and if the second does
    an error follows the report.
    """
    command, flags = _Command(as_json, as_latex, timeout), SPELL_AS_FLAGS.set(True)
    try:
        if as_json and as_latex:
            raise InputError("give --json or --latex, not both")
        require_plottable(plot)
        command.work(job, (lambda result: draw(result, plot)) if draw and plot else None, finish)
    except InputError as error:
        _fail(f"error: {error}", statuses.BAD_INPUT)
    except MemoryError:
        _fail(f"error: {_NO_MEMORY}", statuses.BAD_INPUT)
    except Exception:
        sys.excepthook(*sys.exc_info())
        message = "error: this is a fault in compcheck, and no verdict on your input"
        _fail(message, statuses.INTERNAL_ERROR)
    finally:
        SPELL_AS_FLAGS.reset(flags)
    status = command.report()
    if command.stopper.received:
        _fail("interrupted", status)
    if command.late_error is not None:
        _fail(f"error: {command.late_error}", statuses.BAD_INPUT)
    raise statuses.VerdictExit(status)


class _Command:
    def __init__(self, as_json: bool, as_latex: bool, timeout: float | None) -> None:
        self._as_json, self._as_latex, self._timeout = as_json, as_latex, timeout
        self._outcome: Result | Outcome | None = None
        self.late_error: str | None = None
        self.stopper = Stopper(timeout, self._give_up)

    def work(
        self,
        job: Callable[..., Result | Outcome],
        draw: Callable[[Any], object] | None,
        finish: Callable[[Any], object] | None,
    ) -> None:
        Deadline(self._timeout)  # Refuses a bad limit.
        try:
            with self.stopper.watching(), progress_display() as progress:
                self._outcome = job(progress=progress)
                self.stopper.may_raise = False
                if cause := self._failure_of(draw):
                    self._add_note(f"there is no plot: {cause}")
                self.late_error = self._failure_of(finish)
        except OutOfTime as stop:
            self._outcome = self._outcome or self._nothing(stop)

    def report(self) -> int:
        """Print what there is, and return the exit status."""
        outcome = self._outcome or self._nothing(OutOfTime())
        if outcome is not None:
            _print(self._text(outcome))
        if self.stopper.received or outcome is None:
            return status_after(self.stopper.received or signal.SIGINT)
        return _STATUS[outcome.verdict]  # type: ignore[union-attr]

    def _failure_of(self, step: Callable[[Any], object] | None) -> str | None:
        try:
            if step is not None and not self.stopper.received:
                step(self._outcome)
        except OutOfTime as stop:
            self._add_note(f"there is no plot: {stop}")
        except InputError as error:
            return str(error)
        except MemoryError:
            return _NO_MEMORY
        except Exception as error:
            return f"compcheck failed with {plain(repr(error))}"
        return None

    def _add_note(self, note: str) -> None:
        result: Any = self._outcome
        if "notes" in vars(result):
            self._outcome = dataclasses.replace(result, notes=(*result.notes, note))
        else:
            _complain(f"note: {note}")

    def _text(self, outcome: Result | Outcome) -> str:
        if self._as_json:
            return json.dumps(json_value(outcome.data if isinstance(outcome, Outcome) else outcome))
        if isinstance(outcome, Outcome):
            return f"% {outcome.text}" if self._as_latex else outcome.text
        return outcome.to_latex() if self._as_latex else report(outcome)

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


def _complain(message: str) -> None:
    with suppress(OSError):
        print(message, file=sys.stderr)


def _fail(message: str, status: int) -> NoReturn:
    _complain(message)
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
