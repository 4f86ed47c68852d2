"""Ctrl-C, SIGTERM and `--timeout`. This loads first, so it imports next to nothing.

A job stops in three steps. Its deadlines pass, so it returns what it has finished. If it does not
look at them, `OutOfTime` is raised in it. If it is stuck in C code, the process ends without it.
"""

import _thread
import os
import signal
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

_RAISE_AFTER_SECONDS, _END_AFTER_SECONDS = 1.4, 0.8
_LONGEST_WAIT_SECONDS = 10**8
_SHOW_CURSOR = b"\x1b[?25h\n"


def leave_on_signals() -> None:
    """Make Ctrl-C and SIGTERM end the process at once. Outside a job there is nothing to keep."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _leave)
    signal.signal(signal.SIGTERM, _leave)


def status_after(number: int) -> int:
    """Return the exit status that shells give to a process ended by this signal."""
    return 128 + number


class Stopper:
    """Stops one job. `received` is the first signal, and `may_raise` allows the second step."""

    def __init__(self, timeout: float | None, give_up: Callable[[], NoReturn]) -> None:
        self._timeout, self._give_up = timeout, give_up
        self._done, self._overdue = threading.Event(), False
        self.received: int | None = None
        self.may_raise = True

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Guard the job, if this process is the command line's own."""
        taken = [n for n in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(n) is _leave]
        if not taken:
            yield
            return
        # Python runs handlers only between its own instructions, but writes here at once.
        listening, ringing = socket.socketpair()
        ringing.setblocking(False)
        signal.set_wakeup_fd(ringing.fileno(), warn_on_full_buffer=False)
        for number in taken:
            signal.signal(number, self._on_signal)
        watchdog = threading.Thread(target=self._enforce, args=(listening,), daemon=True)
        watchdog.start()
        try:
            yield
        finally:
            self.may_raise = False
            self._done.set()
            signal.set_wakeup_fd(-1)
            ringing.close()
            watchdog.join()
            listening.close()
            for number in taken:
                signal.signal(number, _leave)

    def _on_signal(self, number: int, _: object) -> None:
        from _compcheck.deadlines import OutOfTime, interrupt

        if self._overdue:
            if self.may_raise:
                raise OutOfTime
        elif self.received is None:
            self.received = number
            interrupt()

    def _enforce(self, listening: socket.socket) -> None:
        number = self._await_stop(listening)
        if self._done.wait(_RAISE_AFTER_SECONDS):
            return
        self.received, self._overdue = self.received or number, True
        if hasattr(signal, "pthread_kill"):
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
        else:
            _thread.interrupt_main(signal.SIGTERM)
        if not self._done.wait(_END_AFTER_SECONDS):
            self._give_up()

    def _await_stop(self, listening: socket.socket) -> int | None:
        """Return the signal that stops the job, or None when it ends or its time passes."""
        end = time.monotonic() + min(self._timeout or _LONGEST_WAIT_SECONDS, _LONGEST_WAIT_SECONDS)
        with suppress(TimeoutError):
            while (left := end - time.monotonic()) > 0:
                listening.settimeout(left)
                # Every handled signal rings, such as the alarm that times a call.
                number = next(iter(listening.recv(1)), None)
                if number in (None, signal.SIGINT, signal.SIGTERM):
                    return number
        return None


def leave_now(status: int, message: str) -> NoReturn:
    """End the process from any thread. Its workers notice, and end what they have started."""
    try:
        os.write(2, _SHOW_CURSOR * os.isatty(2) + message.encode() + b"\n")
    finally:
        os._exit(status)


def _leave(number: int, _: object) -> NoReturn:
    leave_now(status_after(number), "interrupted")
