"""Runs a command's job and owns the terminal meanwhile: output, progress, errors, exit status."""

import json
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any, NamedTuple, NoReturn

from _compcheck.deadlines import Deadline, OutOfTime, Progress
from _compcheck.errors import InputError
from _compcheck.records import json_value
from _compcheck.text import SPELL_AS_FLAGS
from _compcheck.verdicts import Verdict
from compcheck.signals import INTERRUPTED, alarm, interruptible

_EXIT_STATUS = {Verdict.HOLDS: 0, Verdict.REFUTED: 1, Verdict.INCONCLUSIVE: 3}
_BAD_INPUT = 2
# A fault of our own must never look like a refutation, which is Python's status for a crash.
_INTERNAL_ERROR = 70

_QUIET_SECONDS = 0.5


class Outcome(NamedTuple):
    """What a job hands back: its verdict, the data for `--json`, and the report for a person.

    `finish`, such as drawing a plot, runs last, when the time limit can no longer cost the result.
    """

    verdict: Verdict
    data: object
    text: str
    finish: Callable[[], None] | None = None


def run(
    job: Callable[[Progress | None], Outcome], *, as_json: bool, timeout: float | None = None
) -> NoReturn:
    """Run `job`, print its outcome and exit. The job is to watch `timeout` itself."""
    flags = SPELL_AS_FLAGS.set(True)
    try:
        Deadline(timeout)
        with interruptible(), _output_to_stderr(), _progress_display() as progress:
            with alarm(timeout, OutOfTime):
                outcome = job(progress)
            if outcome.finish is not None:
                outcome.finish()
    except OutOfTime:
        reason = "the time limit passed before there was anything to report"
        data = {"verdict": Verdict.INCONCLUSIVE, "reason": reason}
        outcome = Outcome(Verdict.INCONCLUSIVE, data, f"inconclusive: {reason}")
    except InputError as error:
        _fail(f"error: {error}", _BAD_INPUT)
    except MemoryError:
        _fail("error: this input needs more memory than there is", _BAD_INPUT)
    except KeyboardInterrupt as stop:
        _fail("; ".join(["interrupted", *getattr(stop, "__notes__", ())]), INTERRUPTED)
    except Exception:
        sys.excepthook(*sys.exc_info())
        _fail("error: this is a fault in compcheck, and no verdict on your input", _INTERNAL_ERROR)
    finally:
        SPELL_AS_FLAGS.reset(flags)
    _print(json.dumps(json_value(outcome.data)) if as_json else outcome.text)
    sys.exit(_EXIT_STATUS[outcome.verdict])


def _fail(message: str, status: int) -> NoReturn:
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
            _fail(f"error: standard output cannot be written: {error.strerror}", _BAD_INPUT)


@contextmanager
def _output_to_stderr() -> Iterator[None]:
    """Keep whatever users' code prints, by any route, out of the report."""
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        with suppress(OSError, ValueError):
            if sys.__stdout__ is not None:
                sys.__stdout__.flush()
        os.dup2(saved, 1)
        os.close(saved)


@contextmanager
def _progress_display() -> Iterator[Progress | None]:
    if not sys.stderr.isatty():
        yield None
        return
    bar = _ProgressBar()
    try:
        yield bar.update
    finally:
        bar.close()


class _ProgressBar:
    """A bar on standard error that appears once a job turns out to be long, and leaves no trace."""

    def __init__(self) -> None:
        self._next_update = time.monotonic() + _QUIET_SECONDS
        self._display: Any = None
        self._stage: str | None = None

    def update(self, stage: str, done: int, total: int | None) -> None:
        if time.monotonic() < self._next_update:
            return
        self._next_update = time.monotonic() + 0.1
        if self._display is None:
            self._open()
        if stage != self._stage:
            for task in self._display.task_ids:
                self._display.remove_task(task)
            self._stage, self._task = stage, self._display.add_task(stage, total=total)
        self._display.update(self._task, completed=done, total=total, refresh=True)

    def close(self) -> None:
        if self._display is not None:
            self._display.stop()

    def _open(self) -> None:
        from rich import progress
        from rich.console import Console

        self._display = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            console=Console(stderr=True),
            transient=True,
            auto_refresh=False,
            redirect_stdout=False,
        )
        self._display.start()
