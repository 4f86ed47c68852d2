"""The time limit and the progress report of one long job.

A public entry point takes `timeout` and `progress`, makes one `Deadline` of them, hands it down,
and turns `OutOfTime` into an inconclusive result. The command line ends every deadline on Ctrl-C,
so an interrupted job keeps what it has finished by the same route.
"""

import functools
import inspect
import math
import time
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from _compcheck.converters import require_callable, to_seconds
from _compcheck.errors import require_type

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# Called with the stage's name, the steps done, and the steps in all where they are known.
Progress = Callable[[str, int, int | None], None]

_interrupted = False


class OutOfTime(BaseException):
    """The time limit has passed. Like Ctrl-C, it gets past `except Exception` in users' code.

    Its text is the reason to report. `where` is the line that users' code was stuck at, if any.

    Examples
    --------
    >>> print(OutOfTime())
    the time limit passed
    """

    where = ""

    def __str__(self) -> str:
        reason = "the run was interrupted" if _interrupted else "the time limit passed"
        return reason + (f" in your code{self.where}" if self.where else "")


class Deadline:
    """When a job must stop, and whom to tell how far it has come. `Watch` is its older name.

    Parameters
    ----------
    timeout : float, optional
        Seconds from now. By default there is no limit.
    progress : callable, optional
        Called as ``progress(stage, done, total)``; `total` may be None.

    Examples
    --------
    >>> Deadline(60).remaining() > 0
    True
    """

    def __init__(self, timeout: float | None = None, progress: Progress | None = None) -> None:
        if progress is not None:
            require_callable(progress, "`progress`", "a function of (stage, done, total)")
        self._end = time.monotonic() + to_seconds(timeout)
        self._progress = progress

    def remaining(self) -> float:
        """Return the seconds left, which are infinite without a time limit."""
        return 0.0 if _interrupted else max(self._end - time.monotonic(), 0.0)

    def within(self, seconds: float) -> "Deadline":
        """Return the deadline of one part of the job, which stops after `seconds` at the latest."""
        return _ending_in(min(seconds, self.remaining()), self._progress)

    def reporting_to(self, progress: Progress | None) -> "Deadline":
        """Return a deadline with the same limit, and another listener or none."""
        return _ending_in(self.remaining(), progress)

    def tighten(self, seconds: float) -> None:
        """Make the time limit pass after `seconds` at the latest."""
        self._end = min(self._end, time.monotonic() + seconds)

    def expire(self) -> None:
        """Make the time limit pass now."""
        self._end = -math.inf

    def check(self) -> None:
        """Raise `OutOfTime` once the time limit has passed."""
        if _interrupted or time.monotonic() > self._end:
            raise OutOfTime

    def step(self, stage: str, done: int, total: int | None = None) -> None:
        """Report progress, and check the time."""
        if self._progress is not None:
            self._progress(stage, done, total)
        self.check()

    def __reduce__(self) -> tuple[Any, ...]:
        # Another machine has another clock, and cannot reach our listener.
        return _ending_in, (self.remaining(), None)


Watch = Deadline
UNLIMITED = Deadline()


def interrupt() -> None:
    """End every deadline of this process, present and future."""
    global _interrupted
    _interrupted = True


def accepts_watch(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Let a released function take its `deadline` under the older name `watch` as well."""

    @functools.wraps(function)
    def either(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        if "watch" in options:
            options["deadline"] = options.pop("watch")
        require_type(options.get("deadline", UNLIMITED), Deadline, "a Deadline as `deadline`")
        return function(*arguments, **options)

    signature = inspect.signature(function)
    older = signature.parameters["deadline"].replace(name="watch")
    vars(either)["__signature__"] = signature.replace(
        parameters=[*signature.parameters.values(), older]
    )
    return either


def _ending_in(seconds: float, progress: Progress | None) -> Deadline:
    deadline = Deadline(None, progress)
    deadline._end = time.monotonic() + seconds if seconds > 0 else -math.inf
    return deadline
