"""Ctrl-C and the alarm of `--timeout`. This loads first, so it imports next to nothing."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NoReturn

INTERRUPTED = 130

_GRACE_SECONDS = 2.0
_TIDYING_SECONDS = 1.7
_LONGEST_ALARM_SECONDS = 10**8
_HAS_ALARM = hasattr(signal, "setitimer")
_SHOW_CURSOR = b"\x1b[?25h\n"


def leave_on_ctrl_c() -> None:
    """Make Ctrl-C end the process at once. Outside a job there is nothing to tidy."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _leave)


@contextmanager
def interruptible() -> Iterator[None]:
    """Raise `KeyboardInterrupt` on Ctrl-C, and stop even if users' code swallows it."""
    if signal.getsignal(signal.SIGINT) is not _leave:
        yield
        return
    pressed = False

    def interrupt(*_: object) -> NoReturn:
        nonlocal pressed
        if not pressed and _HAS_ALARM:
            signal.signal(signal.SIGALRM, _leave)
            signal.setitimer(signal.ITIMER_REAL, _TIDYING_SECONDS)
        pressed = True
        raise KeyboardInterrupt

    try:
        with _handling(signal.SIGINT, interrupt):
            yield
    except Exception:
        # An import or a bare `except` may have turned the interrupt into another error.
        if not pressed:
            raise
    finally:
        if pressed and _HAS_ALARM:
            signal.setitimer(signal.ITIMER_REAL, 0)
    if pressed:
        raise KeyboardInterrupt


@contextmanager
def alarm(timeout: float | None, error: type[BaseException]) -> Iterator[None]:
    """Raise `error` soon after the limit in code that ignores the time, such as a hung rule."""
    usable = _HAS_ALARM and threading.current_thread() is threading.main_thread()
    if timeout is None or timeout > _LONGEST_ALARM_SECONDS or not usable:
        yield
        return

    def ring(*_: object) -> NoReturn:
        raise error

    with _handling(signal.SIGALRM, ring):
        signal.setitimer(signal.ITIMER_REAL, timeout + _GRACE_SECONDS, _GRACE_SECONDS)
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)


@contextmanager
def _handling(number: signal.Signals, handler: Callable[..., None]) -> Iterator[None]:
    previous = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, previous)


def _leave(*_: object) -> NoReturn:
    try:
        os.write(2, _SHOW_CURSOR * os.isatty(2) + b"interrupted\n")
    finally:
        os._exit(INTERRUPTED)
