"""Holds users' code where nothing that it does can stop or spoil the caller."""

import math
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from enum import Enum, auto
from typing import Any, NoReturn, Self, TypeVar

import psutil

from _compcheck.converters import to_seconds
from _compcheck.deadlines import UNLIMITED, Deadline, OutOfTime
from _compcheck.errors import InputError
from _compcheck.ownership import is_ours
from _compcheck.running import serving
from _compcheck.running.channel import IN_OUR_CODE, LOADING, Mark, Message, decode
from _compcheck.running.failures import raised_at
from _compcheck.running.pickling import Unpicklable, pack
from _compcheck.running.process import CannotFork, Process
from _compcheck.text import quote

Result = TypeVar("Result")

_TICK_SECONDS = 0.05
# Code that has been silent for this long when the time runs out is reported with its line.
_STUCK_SECONDS = 0.5
_OUTPUT_KEPT = 200
_LEAST_LOADING_SECONDS = 20.0


class WorkerLost(InputError):
    """Users' code ended its process, or `hung` in one call. `position` is its last `mark`.

    `killed` means that the signal came from outside, as when the memory runs out.
    """

    def __init__(self, cause: str, position: int, hung: bool = False, killed: bool = False) -> None:
        blame = "a worker process was ended from outside" if killed else "your code gave no answer"
        super().__init__(f"{blame}: {cause}")
        self.cause, self.position, self.hung, self.killed = cause, position, hung, killed


class _Place(Enum):
    """Where the code runs. Each is the fallback of the one before."""

    FRESH_INTERPRETER = auto()
    FORK = auto()
    THIS_PROCESS = auto()


class Worker:
    """Keeps `code`, any object, in a process of its own. Use it in a `with` block.

    `call(function, *arguments)` runs ``function(code, *arguments)`` there, and `stream` does so
    for a generator. The function is one of ours, and its results are ours or plain data. A
    `Deadline` among the arguments still reports its progress. What the code prints is dropped, or
    with `echo` goes to standard error. Without `isolated` the calls are made in this process.

    `WorkerLost` is raised where one call of users' code takes over `call_timeout` seconds. Time
    for which the machine keeps the code from running does not count.

    >>> with Worker([3, 1, 2]) as worker:
    ...     worker.call(sorted)
    [1, 2, 3]
    """

    def __init__(
        self,
        code: object,
        deadline: Deadline = UNLIMITED,
        *,
        call_timeout: float | None = None,
        echo: bool = False,
        isolated: bool = True,
    ) -> None:
        self._code, self._deadline, self._echo, self._isolated = code, deadline, echo, isolated
        self._call_timeout = to_seconds(call_timeout, "the call timeout")
        self._place = _Place.FRESH_INTERPRETER if isolated else _Place.THIS_PROCESS
        self._process: Process | None = None
        self._packed: bytes | None = None
        self._has_code = self._busy = False
        self._output = b""
        self.position = IN_OUR_CODE

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def call(self, function: Callable[..., Result], *arguments: object) -> Result:
        """Return the function's result."""
        ((_, result),) = self._replies(function, arguments)
        return result  # type: ignore[no-any-return]

    def stream(
        self, function: Callable[..., Iterator[Result]], *arguments: object
    ) -> Iterator[Result]:
        """Yield each item as soon as it is made, so that a hang or a time limit loses none."""
        return (item for kind, item in self._replies(function, arguments) if kind is Message.ITEM)

    def restart(self) -> None:
        """Let the next call meet a copy of the code that has never been called."""
        if self._busy:
            self.close()
        elif self._process is not None and self._process.server is not None:
            self._process.send(None)
            self._process.server, self._has_code = None, False

    def close(self) -> None:
        """End the process, and whatever the code has started. A later call starts another."""
        process, self._process = self._process, None
        self._has_code = self._busy = False
        if process is not None:
            process.close()

    def notes(self) -> list[str]:
        """End the process, and return remarks on how the code was run."""
        self.close()
        return self.remarks()

    @property
    def is_portable(self) -> bool:
        """Whether the code runs in a fresh interpreter, so that it can be sent anywhere."""
        return self._place is _Place.FRESH_INTERPRETER

    def remarks(self) -> list[str]:
        """Return remarks on how the code has been run so far."""
        notes = []
        if printed := self._output.decode(errors="replace").strip():
            notes.append(
                f"your code's output was dropped; it began {quote(printed.splitlines()[0])}"
            )
        if self._isolated and self._place is _Place.THIS_PROCESS:
            notes.append(
                "your code cannot be copied to another process, so it ran in this one, and kept "
                "its state between calls"
            )
        return notes

    def _replies(
        self, function: Callable[..., Any], arguments: tuple[object, ...]
    ) -> Iterator[tuple[Message, Any]]:
        if self._busy:
            self.close()
        while self._place is not _Place.THIS_PROCESS:
            self._deadline.check()
            try:
                process = self._request(function, arguments)
                yield from self._from_process(process)
                return
            except (Unpicklable, CannotFork):
                self.close()
                self._place = _Place(self._place.value + 1)
        replies = serving.replies_to(function, self._code, arguments)
        if not self._isolated and self._call_timeout == math.inf:
            yield from replies
            return
        while True:
            with self._interrupting():
                reply = next(replies, None)
            if reply is None:
                return
            yield reply

    def _request(self, function: Callable[..., Any], arguments: tuple[object, ...]) -> Process:
        call, is_fork = pack((function, arguments)), self._place is _Place.FORK
        if not is_fork and self._packed is None:
            self._packed = pack(self._code)
        if self._process is None:
            ours = [thing.__module__ for thing in (function, self._code) if is_ours(thing)]
            self._process = Process(ours, self._take_output, self._code if is_fork else None)
        process, self._busy = self._process, True
        if process.server is None:
            for _, pid in self._from_process(process):
                with suppress(psutil.Error):
                    process.server = psutil.Process(pid)
        self._busy = True
        process.send((None if self._has_code or is_fork else self._packed, call))
        self._has_code = True
        return process

    def _from_process(self, process: Process) -> Iterator[Any]:
        while self._busy:
            kind, content = decode(self._next_message(process))
            self._busy = kind in (Message.PROGRESS, Message.ITEM)
            if kind is Message.ERROR:
                raise content
            if kind is Message.PROGRESS:
                self._deadline.step(*content)
            else:
                yield kind, content

    def _next_message(self, process: Process) -> bytes:
        calls, waited, used, silent_since = -1, 0.0, 0.0, time.monotonic()
        while True:
            started = time.monotonic()
            with suppress(queue.Empty):
                if (message := process.inbox.get(timeout=_TICK_SECONDS)) is None:
                    self._report_end(process)
                return message
            self.position = process.marks[Mark.POSITION]
            before, (used, asleep) = used, process.activity()
            # Time for which we were suspended is not held against the code either.
            passed = min(time.monotonic() - started, 2 * _TICK_SECONDS)
            if calls != process.marks[Mark.CALLS]:
                calls, waited, silent_since = process.marks[Mark.CALLS], 0.0, started
            elif self.position != IN_OUR_CODE:
                waited += passed if asleep else min(max(used - before, 0), passed)
            if waited > self._allowance():
                cause = f"no answer within {self._allowance():g} s{process.running_line()}"
                self.close()
                raise WorkerLost(cause, self.position, hung=True)
            try:
                self._deadline.check()
            except OutOfTime as stop:
                if time.monotonic() - silent_since > _STUCK_SECONDS:
                    stop.where = process.running_line()
                self.close()
                raise

    def _allowance(self) -> float:
        return max(self._call_timeout, _LEAST_LOADING_SECONDS * (self.position == LOADING))

    def _report_end(self, process: Process) -> NoReturn:
        status, line, ready = process.exit_status(), process.last_line(), process.server is not None
        self.position, killed = process.marks[Mark.POSITION], process.was_killed()
        self.close()
        if not ready:
            said = self._output.decode(errors="replace").strip()
            raise InputError(f"a worker process cannot be started: {quote(said)}")
        how = f"it ended the process with status {status}"
        if status < 0:
            how = f"the process died of signal {-status}, {signal.strsignal(-status)}"
        raise WorkerLost(how + line, self.position, killed=killed)

    def _take_output(self, chunk: bytes) -> None:
        if not self._echo:
            self._output = (self._output + chunk)[:_OUTPUT_KEPT]
            return
        with suppress(OSError, ValueError, AttributeError):
            sys.stderr.write(chunk.decode(errors="replace"))

    @contextmanager
    def _interrupting(self) -> Iterator[None]:
        """In this process only a signal can stop a hang, and only on the main thread."""
        is_main = threading.current_thread() is threading.main_thread()
        if not is_main or not hasattr(signal, "setitimer"):
            yield
            return
        calls, waited = -1, 0.0

        def tick(*_: object) -> None:
            nonlocal calls, waited
            self.position = serving.marks[Mark.POSITION]
            is_same_call = calls == serving.marks[Mark.CALLS] and self.position != IN_OUR_CODE
            calls, waited = serving.marks[Mark.CALLS], (waited + _TICK_SECONDS) * is_same_call
            self._deadline.check()
            if waited > self._allowance():
                raise OutOfTime

        serving.mark()
        handler = signal.signal(signal.SIGALRM, tick)
        timer = signal.setitimer(signal.ITIMER_REAL, _TICK_SECONDS, _TICK_SECONDS)
        try:
            yield
        except OutOfTime as stop:
            if waited <= self._allowance():
                raise
            cause = f"no answer within {self._allowance():g} s{raised_at(stop)}"
            raise WorkerLost(cause, self.position, hung=True) from None
        finally:
            signal.setitimer(signal.ITIMER_REAL, *timer)
            signal.signal(signal.SIGALRM, handler)
