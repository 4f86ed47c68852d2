"""Tells our own code from users'. Fast paths and guards both turn on this one answer."""

import functools
import sys
import sysconfig
from pathlib import Path
from types import FunctionType, MethodType
from typing import TypeGuard, TypeVar, overload

from _compcheck import OWN_PACKAGES

Kind = TypeVar("Kind")

_OWN_FOLDERS = tuple(Path(__file__).parents[1] / package for package in OWN_PACKAGES)
_PYTHONS_FOLDERS = tuple(Path(sysconfig.get_path(name)) for name in ("stdlib", "platstdlib"))


@overload
def is_ours(thing: object) -> bool: ...
@overload
def is_ours(thing: object, kind: type[Kind]) -> TypeGuard[Kind]: ...
def is_ours(thing: object, kind: type = object) -> bool:
    """Return whether a function, class or instance is exactly ours, and of this `kind`.

    A user's subclass, wrapper or decorated copy is not, nor is an instance with a method replaced.
    What an instance merely holds, such as a game's rule, is a question of its own.

    >>> from _compcheck.deadlines import Deadline
    >>> is_ours(Deadline(), Deadline), is_ours(type("Mine", (Deadline,), {})(), Deadline)
    (True, False)
    >>> is_ours(is_users_file.__wrapped__), is_ours(functools.wraps(is_ours)(lambda: 0))
    (True, False)
    """
    if not isinstance(thing, kind):
        return False
    if isinstance(thing, FunctionType):
        # Its `__module__` says nothing, since `functools.wraps` copies that.
        wrapped = getattr(thing, "__wrapped__", None)
        return _is_our_file(thing.__code__.co_filename) and (wrapped is None or is_ours(wrapped))
    if isinstance(thing, MethodType):
        return is_ours(thing.__func__)
    if isinstance(thing, functools.partial):
        held = (thing.func, *thing.args, *thing.keywords.values())
        return all(map(is_ours, filter(callable, held)))
    if isinstance(thing, type):
        return _is_our_class(thing)
    home: type = type(thing)
    return _is_our_class(home) and _methods(home).isdisjoint(getattr(thing, "__dict__", ()))


@functools.cache
def is_users_file(file: str) -> bool:
    """Return whether the file is neither ours, nor Python's, nor an installed library's."""
    path = Path(file)
    is_installed = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    is_pythons = file.startswith("<frozen ") or any(map(path.is_relative_to, _PYTHONS_FOLDERS))
    return not (is_installed or is_pythons or _is_our_file(file))


@functools.cache
def _is_our_file(file: str) -> bool:
    return any(map(Path(file).is_relative_to, _OWN_FOLDERS))


def _is_our_class(kind: type) -> bool:
    module = kind.__module__
    is_at_home = getattr(sys.modules.get(module), kind.__name__, None) is kind
    return is_at_home and module.partition(".")[0] in OWN_PACKAGES


@functools.cache
def _methods(kind: type) -> frozenset[str]:
    return frozenset(name for name in dir(kind) if isinstance(getattr(kind, name, 0), FunctionType))
