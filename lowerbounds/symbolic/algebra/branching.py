"""How a symbolic number reaches the run that it is part of: to branch, or to end the attempt."""

import sys
import traceback
from contextvars import ContextVar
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


def running_line() -> str:
    """Return the innermost line of the user's code within the current run, in brackets."""
    for frame, number in traceback.walk_stack(sys._getframe()):
        if frame.f_code.co_name == "_follow_path":
            break
        if is_users_file(frame.f_code.co_filename):
            return line_at(frame.f_code.co_filename, number)
    return ""


def line_at(file: str, number: int) -> str:
    """Return a line of the user's in brackets, by its number alone where the source is lost."""
    if not is_users_file(file):
        return ""
    return user_line([traceback.FrameSummary(file, number, "")]) or f" (line {number})"
