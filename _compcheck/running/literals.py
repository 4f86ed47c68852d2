"""Literals: those that a user types in place of code, and the numbers that occur in users' code."""

import ast
import dis
import functools
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from _compcheck.errors import InputError
from _compcheck.exact_float import ExactFloat
from _compcheck.numbers import parse_number, simplest
from _compcheck.ownership import is_ours, is_users_file
from _compcheck.running.functions import enclosed_values, nested_code
from _compcheck.text import quote

_MOST_NUMBERS, _MOST_OBJECTS, _MOST_BITS = 40, 5000, 120
_CONSTANT_LOADS = ("LOAD_CONST", "RETURN_CONST", "LOAD_SMALL_INT")


class NoLiteral(ValueError):
    """The `text` on this `line` is no value."""

    def __init__(self, line: int, text: str) -> None:
        super().__init__(f"line {line}: {quote(text)} is not a value")
        self.text = text


class LiteralReader:
    """Reads the nodes of a parsed `source` exactly, and runs nothing. `what` names a number.

    Beyond numbers, texts, lists and tuples it knows the `names`, which may be called. Braces need
    "set" and "dict" among them.

    >>> LiteralReader("[0.1, -1/3]").value(ast.parse("[0.1, -1/3]", mode="eval").body)
    [Fraction(1, 10), Fraction(-1, 3)]
    """

    def __init__(
        self, source: str, what: str = "a number", names: Mapping[str, Any] | None = None
    ) -> None:
        self._lines, self._what, self._names = source.encode().splitlines(), what, names or {}

    def value(self, node: Any) -> Any:
        """Return the node's value, or raise `NoLiteral`."""
        names = self._names
        match node:
            case ast.Constant(value=float()):
                return parse_number(self._spelling(node).replace("_", ""), self._what)
            case ast.Constant(value=int() | str() | None as constant):
                return constant
            case ast.Name(id=name) if name in names and not callable(names[name]):
                return names[name]
            case ast.List(elts=items) | ast.Tuple(elts=items):
                return (list if isinstance(node, ast.List) else tuple)(map(self.value, items))
            case ast.Set(elts=items) if "set" in names:
                return set(map(self.value, items))
            case ast.Dict(keys=keys, values=items) if "dict" in names and None not in keys:
                return dict(zip(map(self.value, keys), map(self.value, items), strict=True))
            case ast.Call(ast.Name(id=name), given, []) if callable(names.get(name)):
                return names[name](*map(self.value, given))
        return self._sign_or_quotient(node)

    def _sign_or_quotient(self, node: Any) -> Any:
        match node:
            case ast.UnaryOp(op=ast.USub(), operand=inner):
                if type(number := self.value(inner)) in (int, Fraction, float):
                    return -number
            case ast.BinOp(left=left, op=ast.Div(), right=right):
                top, bottom = self.value(left), self.value(right)
                if {type(top), type(bottom)} <= {int, Fraction} and bottom:
                    return simplest(Fraction(top, bottom))
        raise NoLiteral(node.lineno, self._spelling(node))

    def _spelling(self, node: Any) -> str:
        # `ast.get_source_segment` would split the whole source again for each number.
        end = node.end_col_offset if node.end_lineno == node.lineno else None
        line: bytes = self._lines[node.lineno - 1]
        return line[node.col_offset : end].decode()


def numbers_in(code: object) -> list[Fraction]:
    """Return the positive numbers in a function, and in the user's own objects that it names.

    Its behaviour is most likely to change near them. Neighbours in the source also give their
    quotient, as they do in ``Fraction(3, 7)``.
    """
    found: dict[Fraction, None] = {}
    # Each object is held on to, so that no later one gets its id.
    seen: dict[int, object] = {}
    waiting = [code]
    while waiting and len(seen) < _MOST_OBJECTS:
        thing = waiting.pop(0)
        if id(thing) not in seen:
            seen[id(thing)] = thing
            if number := _number(thing):
                found[number] = None
            waiting += _parts(thing)
    plain = [x for x in found if max(x.numerator, x.denominator).bit_length() <= _MOST_BITS]
    return plain[:_MOST_NUMBERS]


def _number(thing: object) -> Fraction | None:
    if isinstance(thing, int | Fraction | ExactFloat):
        return abs(Fraction(thing))
    if isinstance(thing, str | Decimal) or (isinstance(thing, float) and math.isfinite(thing)):
        with suppress(InputError):
            return abs(Fraction(parse_number(str(thing))))
    return None


def _parts(thing: object) -> Iterator[object]:
    match thing:
        case FunctionType() if is_users_file(thing.__code__.co_filename):
            yield from _function_parts(thing)
        case FunctionType() | MethodType():
            yield from (
                getattr(thing, name, None) for name in ("__wrapped__", "__func__", "__self__")
            )
        case CodeType():
            # From Python 3.14, small whole numbers are in the steps and not among the constants.
            loaded = [x.argval for x in dis.get_instructions(thing) if x.opname in _CONSTANT_LOADS]
            yield from loaded
            whole = [x for x in loaded if type(x) is int and x]
            yield from map(Fraction, whole, whole[1:])
        case slice():
            yield from (thing.start, thing.stop, thing.step)
        case functools.partial():
            yield from (thing.func, thing.args, thing.keywords)
        case dict():
            yield from list(thing.items())[:_MOST_NUMBERS]
        case list() | tuple() | set() | frozenset():
            yield from list(thing)[:_MOST_NUMBERS]
        case _ if callable(thing) and not isinstance(thing, type) and not is_ours(thing):
            yield from (getattr(thing, "__dict__", None), dict(vars(type(thing))))


def _function_parts(function: FunctionType) -> Iterator[object]:
    yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
    named = [name for code in nested_code(function.__code__) for name in code.co_names]
    for value in [function.__globals__.get(name) for name in named]:
        if not isinstance(value, ModuleType):
            yield value
        elif is_users_file(getattr(value, "__file__", None) or functools.__file__):
            yield from (vars(value).get(name) for name in named)
    yield from enclosed_values(function)
