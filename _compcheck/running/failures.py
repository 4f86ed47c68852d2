"""Says where in users' code something went wrong."""

import functools
import inspect
import sysconfig
import traceback
from collections.abc import Callable, Iterable
from pathlib import Path

from _compcheck import OWN_PACKAGES
from _compcheck.text import plain

_LIBRARY_FOLDERS = (
    *(Path(__file__).parents[2] / package for package in OWN_PACKAGES),
    *(Path(sysconfig.get_path(name)) for name in ("stdlib", "platstdlib")),
)


@functools.cache
def is_users_file(file: str) -> bool:
    """Return whether the file is neither ours, nor Python's, nor an installed library's."""
    path = Path(file)
    installed = {"site-packages", "dist-packages"}.intersection(path.parts)
    is_library = file.startswith("<frozen ") or any(map(path.is_relative_to, _LIBRARY_FOLDERS))
    return not installed and not is_library


def is_ours(thing: object) -> bool:
    """Return whether the function, class or instance comes from one of our own packages."""
    return str(getattr(thing, "__module__", "")).partition(".")[0] in OWN_PACKAGES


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
