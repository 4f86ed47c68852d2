"""The inside of a worker: it answers requests, and leaves marks that show what it is doing."""

import faulthandler
import inspect
import itertools
import os
import signal
import sys
import tempfile
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, NoReturn

from _compcheck.deadlines import Deadline, OutOfTime
from _compcheck.errors import InputError
from _compcheck.ownership import is_ours
from _compcheck.running.channel import (
    IN_OUR_CODE,
    LOADING,
    STACK_FILE,
    Mark,
    Message,
    decode,
    encode,
    first_marks,
    open_marks,
    receive,
)
from _compcheck.running.failures import describe_failure
from _compcheck.running.pickling import Unpicklable, unpack

_PROGRESS_SECONDS = 0.05
_SHARING_CALLS, _QUICK_SECONDS = 64, 1e-4

# Outside a worker these are the process's own, for code that cannot be sent to one.
marks: Any = first_marks()
_folder: Path | None = None


def mark(position: int = IN_OUR_CODE) -> None:
    """Say that call number `position` of users' code begins, or without one, that it is over.

    A worker's `call_timeout` runs from the last such mark, and a loss names its position.
    """
    marks[Mark.POSITION] = position
    marks[Mark.CALLS] += 1


def timed(function: Callable[..., Any], /, *arguments: object, **keywords: object) -> Any:
    """Return the result of a call of users' code, marked unless it is part of another."""
    if marks[Mark.POSITION] != IN_OUR_CODE:
        return function(*arguments, **keywords)
    mark(0)
    try:
        return function(*arguments, **keywords)
    finally:
        mark()


def restart_call_timeout() -> None:
    """Give the call that is running its whole time again, since it has shown progress."""
    marks[Mark.CALLS] += 1


def each_timed(arguments: Sequence[int]) -> Iterator[int]:
    """Return the arguments of many calls within one `timed`, and restart the limit between them.

    A restart costs as much as a quick call, so after quick calls a few share one.
    """

    def runs() -> Iterator[Sequence[int]]:
        start, length = 0, 1
        while start < len(arguments):
            restart_call_timeout()
            began = time.monotonic()
            yield arguments[start : (start := start + length)]
            length = _SHARING_CALLS if time.monotonic() - began < _QUICK_SECONDS * length else 1

    return itertools.chain.from_iterable(runs())


@contextmanager
def loading() -> Iterator[None]:
    """Mark the time in which the user's files are run."""
    before = marks[Mark.POSITION]
    mark(LOADING)
    try:
        yield
    finally:
        mark(before)


def is_users_fault(error: BaseException) -> bool:
    """Return whether users' code is to blame for an exception that came out of it."""
    if isinstance(error, KeyboardInterrupt):
        return _folder is not None  # No Ctrl-C reaches a worker.
    is_our_signal = not isinstance(error, Exception) and is_ours(type(error))
    return not is_our_signal and not isinstance(error, MemoryError)


def scratch_folder() -> Path:
    """Return a folder that goes when this worker does."""
    return _folder or Path(tempfile.mkdtemp(prefix="compcheck-"))


def replies_to(
    function: Callable[..., Any], code: object, arguments: tuple[Any, ...]
) -> Iterator[tuple[Message, Any]]:
    """Make the call, and yield what a generator yields and then the result."""
    result = function(code, *arguments)
    if inspect.isgenerator(result):
        yield from ((Message.ITEM, item) for item in result)
        result = None
    yield Message.DONE, result


def serve(folder: Path, code: object = None) -> NoReturn:
    """Answer requests on standard input until told to retire. `code` is one inherited by a fork."""
    global marks, _folder
    leave = os._exit
    try:
        marks, _folder = open_marks(folder), folder
        requests, replies = _take_over_streams()
        _report_stacks_to(os.open(folder / STACK_FILE, os.O_WRONLY | os.O_APPEND))
        _Server(replies, code).run(requests)
        marks[Mark.RETIRED] = True
    finally:
        leave(1)


class _Server:
    def __init__(self, replies: IO[bytes], code: object) -> None:
        self._replies, self._code = replies, code
        self._stage, self._quiet_until = "", 0.0

    def run(self, requests: IO[bytes]) -> None:
        self._send(Message.READY, os.getpid())
        while (request := decode(receive(requests))) is not None:
            try:
                self._answer(*request)
            except BaseException as error:
                self._send(Message.ERROR, _portable(error))

    def _answer(self, code: bytes | None, call: bytes) -> None:
        if code is not None:
            self._code = unpack(code)
        function, given = unpack(call)
        arguments = (x.reporting_to(self._report) if isinstance(x, Deadline) else x for x in given)
        for kind, content in replies_to(function, self._code, tuple(arguments)):
            self._send(kind, content)

    def _report(self, stage: str, done: int, total: int | None) -> None:
        if stage != self._stage or time.monotonic() > self._quiet_until:
            self._stage, self._quiet_until = stage, time.monotonic() + _PROGRESS_SECONDS
            self._send(Message.PROGRESS, (stage, done, total))

    def _send(self, kind: Message, content: object) -> None:
        if kind is not Message.PROGRESS:
            mark()
            with suppress(Exception):
                sys.stdout.flush()
        self._replies.write(encode((kind, content)))
        self._replies.flush()


def _portable(error: BaseException) -> BaseException:
    """Return an error that the caller can unpickle, and that only a fault of ours makes a bug."""
    if isinstance(error, InputError):
        return error if is_ours(type(error)) else InputError(str(error))
    if isinstance(error, OutOfTime | MemoryError | Unpicklable):
        return error
    if isinstance(error, Exception):
        return RuntimeError("in a worker process:\n" + "".join(traceback.format_exception(error)))
    return InputError(f"your code fails with {describe_failure(error)}")


def _take_over_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Move the two pipes aside. Users' code then reads nothing, and prints to standard error."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdin = os.fdopen(0, closefd=False)
    sys.stdout = sys.stderr = os.fdopen(1, "w", 1, "utf-8", "replace", closefd=False)
    return requests, replies


def _report_stacks_to(descriptor: int) -> None:
    """Write the Python stack on a fatal signal, at `os._exit`, and when the caller asks."""
    faulthandler.enable(descriptor, all_threads=False)
    if hasattr(signal, "SIGUSR1"):
        faulthandler.register(signal.SIGUSR1, descriptor, all_threads=False)
    leave = os._exit

    def report_and_leave(status: int) -> NoReturn:
        faulthandler.dump_traceback(descriptor, all_threads=False)
        leave(status)

    os._exit = report_and_leave
