"""A forked child that serves requests, and the parent's watch over it.

A fork, unlike a fresh interpreter, can run lambdas and closures.
"""

import ctypes
import faulthandler
import gc
import mmap
import os
import re
import select
import signal
import sys
import tempfile
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Pipe
from typing import Any, NoReturn

from _compcheck.deadlines import Deadline
from _compcheck.errors import InputError
from _compcheck.running.user_code import user_line

# Takes a request, and memory in which to keep the number of the call that is under way.
Server = Callable[[Any, mmap.mmap], object]

_TICK_SECONDS = 0.05
_STACK_TICKS = 10
_OUTPUT_KEPT = 200
_PR_SET_PDEATHSIG = 1
_FRAME = re.compile(r'File "(.*)", line (\d+) in (.*)')


class Lost(Exception):
    """The child ended, or stayed too long in one call. `position` is that call's number."""

    def __init__(self, cause: str, position: int, hung: bool) -> None:
        super().__init__(cause)
        self.cause, self.position, self.hung = cause, position, hung


class Child:
    """One child process. `output` is the start of whatever it has printed."""

    def __init__(self, server: Server) -> None:
        if not hasattr(os, "fork"):
            raise InputError("running a rule safely needs fork(); on Windows, use WSL")
        self.output = b""
        self._position = mmap.mmap(-1, 8)
        self._stack = tempfile.TemporaryFile()  # noqa: SIM115
        self._channel, far_end = Pipe()
        self._printed, printing = os.pipe()
        self._status: int | None = None
        self._pid = os.fork()
        if self._pid == 0:
            self._serve(server, far_end, printing)
        far_end.close()
        os.close(printing)

    def request(self, message: object, patience: float, deadline: Deadline) -> Any:
        """Return the reply. Raise `Lost` where one call takes longer than `patience` seconds."""
        self._position[:] = bytes(len(self._position))
        position, waited, sources = 0, 0.0, [self._channel.fileno(), self._printed]
        try:
            self._channel.send(message)
            while waited <= patience:
                deadline.check()
                started = time.monotonic()
                ready = select.select(sources, [], [], _TICK_SECONDS)[0]
                if self._printed in ready:
                    if not (text := os.read(self._printed, 1 << 16)):
                        sources.remove(self._printed)
                    self.output = (self.output + text)[:_OUTPUT_KEPT]
                if self._channel.fileno() in ready:
                    return self._channel.recv()
                # Time for which we were suspended is not held against the rule.
                waited += min(time.monotonic() - started, 2 * _TICK_SECONDS)
                if position != self.position():
                    position, waited = self.position(), 0.0
        except (EOFError, OSError):
            raise Lost(self._ending() + self._line(), self.position(), hung=False) from None
        raise Lost(f"no answer within {patience:g} s{self.whereabouts()}", position, hung=True)

    def position(self) -> int:
        """Return the number of the call that is under way."""
        return int.from_bytes(self._position[:])

    def whereabouts(self) -> str:
        """Return the user's line that is running. This works inside C code as well."""
        os.kill(self._pid, signal.SIGUSR1)
        for _ in range(_STACK_TICKS):
            time.sleep(_TICK_SECONDS)
            if line := self._line():
                return line
        return ""

    def close(self) -> None:
        """End the child, and whatever it has started."""
        self._end()
        self._channel.close()
        self._stack.close()
        self._position.close()
        os.close(self._printed)

    def _end(self) -> int:
        if self._status is None:
            for kill in (os.killpg, os.kill):
                with suppress(ProcessLookupError, PermissionError):
                    kill(self._pid, signal.SIGKILL)
            self._status = os.waitstatus_to_exitcode(os.waitpid(self._pid, 0)[1])
        return self._status

    def _ending(self) -> str:
        status = self._end()
        if status >= 0:
            return f"it ended the process with status {status}"
        return f"the process died of signal {-status}, {signal.strsignal(-status)}"

    def _line(self) -> str:
        # faulthandler writes file names in ASCII, with escapes.
        stack = os.pread(self._stack.fileno(), 1 << 16, 0).decode("unicode_escape", "replace")
        frames = []
        for path, line, name in _FRAME.findall(stack):
            if path == __file__ and name == "_serve":
                break  # The frames beyond are the caller's, from before the fork.
            frames.append(traceback.FrameSummary(path, int(line), name))
        return user_line(frames)

    def _serve(self, server: Server, channel: Any, printing: int) -> NoReturn:
        leave = os._exit
        try:
            self._channel.close()
            os.close(self._printed)
            # Collecting the parent's objects would copy its memory, and run its finalisers.
            gc.freeze()
            _detach(printing)
            _report_stacks_to(self._stack.fileno())
            while True:
                channel.send(server(channel.recv(), self._position))
        finally:
            leave(1)


def _detach(printing: int) -> None:
    """Leave the terminal and its signals to the parent, and do not outlive the parent."""
    os.setsid()
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(printing, 1)
    os.dup2(printing, 2)
    sys.stdin = os.fdopen(0, closefd=False)
    sys.stdout = sys.stderr = os.fdopen(1, "w", 1, "utf-8", "replace", closefd=False)


def _report_stacks_to(descriptor: int) -> None:
    """Write the Python stack on a fatal signal, at `os._exit`, and when the parent asks."""
    faulthandler.enable(descriptor, all_threads=False)
    faulthandler.register(signal.SIGUSR1, descriptor, all_threads=False)
    leave = os._exit

    def report_and_leave(status: int) -> NoReturn:
        faulthandler.dump_traceback(descriptor, all_threads=False)
        leave(status)

    os._exit = report_and_leave
