"""The caller's hold on one supervised process: its pipes, its marks, its stack and its end."""

import gc
import os
import queue
import re
import signal
import subprocess
import tempfile
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import psutil

from _compcheck.errors import InputError
from _compcheck.running import serving, supervisor
from _compcheck.running.channel import (
    STACK_FILE,
    Mark,
    create_marks,
    encode,
    open_marks,
    receive,
)
from _compcheck.running.failures import user_line

# An empty pipe takes this much without blocking.
_SURELY_FITS = 4096
_STACK_SECONDS, _ENDING_SECONDS = 0.3, 0.5
_FRAME = re.compile(r'File "(.*)", line (\d+) in (.*)')


class CannotFork(Exception):
    """There is no fork here, or another thread might hold a lock that the child would inherit."""


class Process:
    """A supervisor and its server. Replies come to `inbox` still pickled, and None ends them.

    It is a fresh interpreter that imports `modules`, or with `inherited` a fork that holds that.
    Threads read the pipes, as `select` fails on large descriptors and on some systems' pipes.
    """

    def __init__(
        self, modules: Iterable[str], on_output: Callable[[bytes], None], inherited: object = None
    ) -> None:
        if inherited is not None and (not hasattr(os, "fork") or threading.active_count() > 1):
            raise CannotFork
        self.inbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self.server: psutil.Process | None = None
        self._popen: subprocess.Popen[bytes] | None = None
        try:
            self._scratch = tempfile.TemporaryDirectory("", "compcheck-", None, True)
            self._folder = Path(self._scratch.name).resolve()
            create_marks(self._folder)
            self.marks = open_marks(self._folder)
            pipes = self._spawn(modules) if inherited is None else self._fork(inherited)
        except OSError as error:
            raise InputError(f"a worker process cannot be started: {error}") from None
        self._requests, replies, output = pipes
        self._threads = [_start(self._read, replies), _start(_forward, output, on_output)]

    def send(self, message: object) -> None:
        """Send a request without waiting. A dead server shows in `inbox`."""
        data = encode(message)
        if len(data) <= _SURELY_FITS:
            self._write(data)
        else:
            _start(self._write, data)

    def activity(self) -> tuple[float, bool]:
        """Return the server's processor seconds, and whether it waits of its own accord."""
        with suppress(psutil.Error):
            if self.server is not None:
                asleep = self.server.status() == psutil.STATUS_SLEEPING
                return sum(self.server.cpu_times()[:2]), asleep
        return 0.0, False

    def running_line(self) -> str:
        """Return the user's line that is running. This works inside C code as well."""
        if self.server is None or not hasattr(signal, "SIGUSR1"):
            return ""
        with suppress(psutil.Error):
            self.server.send_signal(signal.SIGUSR1)
        limit = time.monotonic() + _STACK_SECONDS
        while not (line := self.last_line()) and time.monotonic() < limit:
            time.sleep(0.01)
        return line

    def last_line(self) -> str:
        """Return the user's line in the stack that the server wrote."""
        frames = []
        with suppress(OSError):
            # faulthandler writes file names in ASCII, with escapes.
            stack = (self._folder / STACK_FILE).read_bytes().decode("unicode_escape", "replace")
            for path, line, name in _FRAME.findall(stack):
                if path == serving.__file__ and name == serving.serve.__name__:
                    break  # The frames beyond are the caller's, from before a fork.
                frames.append(traceback.FrameSummary(path, int(line), name))
        return user_line(frames)

    def was_killed(self) -> bool:
        """Return whether a signal from outside ended the server. A crash leaves a stack behind."""
        return self.exit_status() < 0 and not (self._folder / STACK_FILE).stat().st_size

    def exit_status(self) -> int:
        """Return how the server ended: its status, or minus the number of the signal."""
        return int(self.marks[Mark.EXIT_STATUS])

    def close(self) -> None:
        """End the processes, and whatever they have started."""
        supervisor.end_descendants(self._supervisor)
        # Given a moment, the supervisor collects the dead, and its exit ends the replies.
        self._threads[0].join(_ENDING_SECONDS * (self.server is not None))
        with suppress(psutil.Error):
            self._supervisor.suspend()
            supervisor.end_descendants(self._supervisor)
            self._supervisor.kill()
        if hasattr(os, "killpg"):
            with suppress(OSError):
                os.killpg(self._supervisor.pid, signal.SIGKILL)
        (self._popen or self._supervisor).wait()
        for thread in self._threads:
            thread.join(_ENDING_SECONDS)
        with suppress(OSError):
            self._requests.close()
        self._scratch.cleanup()

    def _spawn(self, modules: Iterable[str]) -> tuple[Any, Any, Any]:
        self._popen = subprocess.Popen(
            supervisor.command(self._folder, modules),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            # Every copy of the code must see sets of strings in the same order.
            env={"PYTHONHASHSEED": "0", **os.environ},
            start_new_session=True,
        )
        self._supervisor = psutil.Process(self._popen.pid)
        return self._popen.stdin, self._popen.stdout, self._popen.stderr

    def _fork(self, code: object) -> tuple[Any, Any, Any]:
        requests, replies, output = os.pipe(), os.pipe(), os.pipe()
        theirs, ours = (requests[0], replies[1], output[1]), (requests[1], replies[0], output[0])
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            pid = os.fork()
        if pid == 0:
            try:
                # Collecting the caller's objects would run their finalisers.
                gc.freeze()
                os.setsid()
                for number, end in enumerate(theirs):
                    os.dup2(end, number)
                for end in (*theirs, *ours):
                    os.close(end)
                supervisor.supervise(self._folder, code)
            finally:
                os._exit(1)
        self._supervisor = psutil.Process(pid)
        # Libraries that are ready for a fork have stopped their native threads by now.
        is_safe = psutil.Process().num_threads() == 1
        for end in theirs if is_safe else (*theirs, *ours):
            os.close(end)
        if not is_safe:
            self._supervisor.wait()  # It ends by itself, as nobody holds its pipes.
            self._scratch.cleanup()
            raise CannotFork
        return os.fdopen(ours[0], "wb"), os.fdopen(ours[1], "rb"), os.fdopen(ours[2], "rb")

    def _write(self, data: bytes) -> None:
        with suppress(OSError, ValueError):
            self._requests.write(data)
            self._requests.flush()

    def _read(self, replies: IO[bytes]) -> None:
        with replies, suppress(EOFError, OSError, MemoryError):
            while True:
                self.inbox.put(receive(replies))
        self.inbox.put(None)


def _forward(output: IO[bytes], on_output: Callable[[bytes], None]) -> None:
    with output:
        while chunk := os.read(output.fileno(), 1 << 16):
            on_output(chunk)


def _start(function: Callable[..., None], *arguments: object) -> threading.Thread:
    thread = threading.Thread(target=function, args=arguments, daemon=True)
    thread.start()
    return thread
