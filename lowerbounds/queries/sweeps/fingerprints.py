"""A fingerprint of users' code, by which a sweep refuses to mix the rows of two versions.

A live function has no file, and its pickle changes with the notebook cell that it was typed in.
So its fingerprint is taken of what it does: its instructions, and all the values that they use.
"""

import dis
import hashlib
import sys
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from types import CodeType, FunctionType, ModuleType
from typing import Any

from _compcheck.files import read_bytes
from _compcheck.ownership import is_users_file
from _compcheck.running.functions import enclosed_values, nested_code
from _compcheck.running.shipping import ShippedCode
from oracles.pairs.grid import Grid

_PLAIN = (bool, float, complex, str, Decimal, range, type(None), type(...))


def fingerprint(code: object) -> str:
    """Return a SHA-256 that changes with the code, but not with where or when it was defined.

    >>> fingerprint(lambda size: size + 1) == fingerprint(lambda size: size + 2)
    False
    """
    return code.digest() if isinstance(code, ShippedCode) else _digest(code, ()).hex()


def _digest(thing: Any, outer: tuple[int, ...]) -> bytes:
    if id(thing) in outer:
        return f"loop {outer.index(id(thing))}".encode()
    digest = hashlib.sha256(type(thing).__qualname__.encode())
    if isinstance(thing, bytes):
        digest.update(thing)
    elif isinstance(thing, int | Fraction):
        digest.update(f"{thing.numerator:x}/{thing.denominator:x}".encode())
    elif isinstance(thing, _PLAIN):
        digest.update(ascii(thing).encode())
    else:
        parts = [_digest(part, (*outer, id(thing))) for part in _parts(thing)]
        digest.update(b"".join(sorted(parts) if isinstance(thing, set | frozenset) else parts))
    return digest.digest()


def _parts(thing: Any) -> list[Any]:
    match thing:
        case list() | tuple() | set() | frozenset():
            return list(thing)
        case dict():
            return list(thing.items())
        case CodeType():
            return [thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames]
        case FunctionType() if _is_users(thing):
            return list(_uses(thing))
        case ModuleType():
            file = getattr(thing, "__file__", None)
            return [thing.__name__, read_bytes(file) if file and is_users_file(file) else None]
        case type() if _is_users(thing):
            own = vars(thing).items()
            return [thing.__bases__, [x for x in own if callable(x[1]) or x[0][0] != "_"]]
        case FunctionType() | type():
            return [thing.__module__, thing.__qualname__, *enclosed_values(thing)]
    return _state(thing)


def _state(thing: Any) -> list[Any]:
    if isinstance(thing, property):
        return [thing.fget]
    if isinstance(thing, Grid):
        return [thing.n, thing.k, *thing.functions]  # The rest is only what it has cached.
    with suppress(Exception):
        if (wrapped := getattr(thing, "__wrapped__", None)) is not None:
            return [wrapped]
        state = thing.__reduce_ex__(4)
        return [list(part) if isinstance(part, Iterator) else part for part in state]
    # What cannot be copied, such as a lock, is known by its type alone.
    return []


def _uses(function: FunctionType) -> Iterator[Any]:
    yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
    yield from enclosed_values(function)
    known = function.__globals__
    yield from (known[name] for name in _names(function.__code__) if name in known)


def _names(code: CodeType) -> Iterator[str]:
    """Yield the global names that the code reads. An attribute of the same name is not one."""
    for part in nested_code(code):
        yield from (x.argval for x in dis.get_instructions(part) if x.opname == "LOAD_GLOBAL")


def _is_users(thing: Any) -> bool:
    if isinstance(thing, FunctionType):
        return is_users_file(thing.__code__.co_filename)
    file = getattr(sys.modules.get(thing.__module__), "__file__", None)
    return is_users_file(file) if file else thing.__module__ not in sys.builtin_module_names
