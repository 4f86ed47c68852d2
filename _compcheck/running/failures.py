"""Says where in users' code something went wrong."""

import functools
import inspect
import traceback
from collections.abc import Callable, Iterable
from pathlib import Path

from _compcheck.ownership import is_users_file
from _compcheck.text import plain


def describe_failure(error: BaseException) -> str:
    """Return the exception on one line, with the last line of the user's code that it passed."""
    summary = f"{type(error).__name__}: {error}".removesuffix(": ")
    return plain(summary) + raised_at(error)


def raised_at(error: BaseException) -> str:
    """Return the last line of the user's code that the exception passed, as `user_line` does."""
    return user_line(reversed(traceback.extract_tb(error.__traceback__)))


def defined_at(function: Callable[..., object]) -> str:
    """Return where the function begins, for a bad answer, which has no line of its own."""
    while isinstance(function, functools.partial):
        function = function.func
    code = getattr(inspect.unwrap(function), "__code__", None)
    if code is None:
        return ""
    return user_line([traceback.FrameSummary(code.co_filename, code.co_firstlineno, code.co_name)])


def user_line(frames: Iterable[traceback.FrameSummary]) -> str:
    """Return the first of `frames` that is the user's own, in brackets, or else nothing."""
    for frame in frames:
        if is_users_file(frame.filename) and frame.line:
            return plain(f" ({Path(frame.filename).name}, line {frame.lineno}: {frame.line})")
    return ""
