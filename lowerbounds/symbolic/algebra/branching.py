"""How a symbolic number reaches the run that it is part of: to branch, or to end the attempt."""

import sys
import traceback
from collections.abc import Callable
from contextvars import ContextVar
from types import FrameType
from typing import NoReturn, Protocol

from _compcheck.ownership import is_users_file
from _compcheck.running.failures import user_line
from lowerbounds.symbolic.algebra.polynomials import Condition


class Unsupported(BaseException):
    """The code did something that real arithmetic cannot follow. The text says what, and where."""

    def __init__(self, text: str, *, needs_exact: bool = False) -> None:
        super().__init__(text)
        self.needs_exact = needs_exact


class Execution(Protocol):
    """One execution of a function on symbolic numbers."""

    def decide(self, condition: Condition) -> bool:
        """Return whether the condition holds on this run's path."""

    def stop(self, reason: BaseException) -> NoReturn:
        """Raise `reason`, and raise it again after the run, in case the code catches it."""


current_run: ContextVar[Execution | None] = ContextVar("current_run", default=None)
# Says whether what a frame of the user's is making will go nowhere but into a log.
only_logged: ContextVar[Callable[[FrameType], bool] | None] = ContextVar("logged", default=None)


def decide(condition: Condition) -> bool:
    """Return the branch that the current run takes."""
    if not condition.factors:
        return 1 in condition.signs
    if (run := current_run.get()) is None:
        raise Unsupported("symbolic numbers are compared outside `explore`")
    return run.decide(condition)


def unsupported(action: str, remedy: str = "", *, needs_exact: bool = False) -> NoReturn:
    """End the attempt, since the running line does `action`. The exact reading may get past it."""
    text = f"it {action}{running_line()}{remedy and '; '}{remedy}"
    reason = Unsupported(text, needs_exact=needs_exact)
    if (run := current_run.get()) is None:
        raise reason
    run.stop(reason)


def running_frame() -> FrameType | None:
    """Return the innermost frame of the user's code within the current run."""
    for frame, _ in traceback.walk_stack(sys._getframe()):
        if frame.f_code.co_name == "_follow_path":
            break
        if is_users_file(frame.f_code.co_filename):
            return frame
    return None


def running_line() -> str:
    """Return the line of `running_frame`, in brackets."""
    frame = running_frame()
    return "" if frame is None else line_at(frame.f_code.co_filename, frame.f_lineno)


def is_only_logged() -> bool:
    """Return whether the user's code is converting something for a log, and for nothing else."""
    test, frame = only_logged.get(), running_frame()
    return test is not None and frame is not None and test(frame)


def line_at(file: str, number: int) -> str:
    """Return a line of the user's in brackets, by its number alone where the source is lost."""
    if not is_users_file(file):
        return ""
    return user_line([traceback.FrameSummary(file, number, "")]) or f" (line {number})"
