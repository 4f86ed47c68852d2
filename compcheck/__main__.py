"""Starts the command line, for the `compcheck` command and for `python -m compcheck`."""

import io
import os
import sys
from contextlib import suppress
from typing import NoReturn

from compcheck.console.memory import fit_into_memory_limit
from compcheck.console.signals import leave_on_signals
from compcheck.console.statuses import BAD_INPUT, INTERNAL_ERROR, REFUTED, VerdictExit


def main() -> NoReturn:
    """Set up the process, and run the command line."""
    leave_on_signals()
    status = _run() if sys.stdout and sys.stderr else _complain("a standard stream is closed")
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            # Python would try once more at exit, and then change the status.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    sys.exit(status)


def _run() -> int:
    """Return the exit status. Python and Click use 1 for their own errors, and we must not."""
    # Exact numbers can pass Python's default of 4,300 digits; our readers have their own limit.
    sys.set_int_max_str_digits(0)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    is_inquiry = not {"-h", "--help", "--version"}.isdisjoint(sys.argv)
    if not is_inquiry and (shortage := fit_into_memory_limit()):
        return _complain(shortage)
    try:
        from compcheck.cli import build_app

        build_app()(prog_name="compcheck")
    except SystemExit as stop:
        is_accident = stop.code == REFUTED and not isinstance(stop, VerdictExit)
        return BAD_INPUT if is_accident else int(stop.code or 0)
    except OSError as error:
        return _complain(f"the output cannot be written: {error.strerror}")
    except MemoryError:
        return _complain("there is too little memory to start")
    except Exception:
        sys.excepthook(*sys.exc_info())
    return INTERNAL_ERROR


def _complain(message: str) -> int:
    with suppress(OSError):
        if sys.stderr:
            print(f"error: {message}", file=sys.stderr)
    return BAD_INPUT


if __name__ == "__main__":
    main()
