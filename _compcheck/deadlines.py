"""The time limit and the progress report of one long job.

A public entry point takes `timeout` and `progress`, makes one `Watch` of them, hands it down,
and turns `OutOfTime` into an inconclusive result.
"""

import math
import time
from collections.abc import Callable

from _compcheck.errors import InputError

# Called with the stage's name, the steps done, and the steps in all where they are known.
Progress = Callable[[str, int, int | None], None]


class OutOfTime(BaseException):
    """The time limit has passed. Like Ctrl-C, it gets past `except Exception` in users' code."""


class Watch:
    """Knows when a job must stop, and whom to tell how far it has come."""

    def __init__(self, timeout: float | None = None, progress: Progress | None = None) -> None:
        if timeout is not None and not timeout > 0:
            raise InputError(f"the timeout must be a positive number of seconds, not {timeout}")
        self._deadline = math.inf if timeout is None else time.monotonic() + timeout
        self._progress = progress

    def remaining(self) -> float:
        """Return the seconds left, which are infinite without a time limit."""
        return max(self._deadline - time.monotonic(), 0.0)

    def within(self, seconds: float) -> "Watch":
        """Return a watch for one part of the job, which stops after `seconds` at the latest."""
        part = Watch(seconds, self._progress)
        part._deadline = min(part._deadline, self._deadline)
        return part

    def check(self) -> None:
        """Raise `OutOfTime` once the time limit has passed."""
        if time.monotonic() > self._deadline:
            raise OutOfTime

    def step(self, stage: str, done: int, total: int | None = None) -> None:
        """Report progress, and check the time."""
        if self._progress is not None:
            self._progress(stage, done, total)
        self.check()


UNLIMITED = Watch()
