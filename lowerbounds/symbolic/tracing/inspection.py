"""Shows from a rule's bytecode that a run on symbols says what it does on numbers.

No trace can show that a rule has no state, reads no clock and tests no type. So everything that the
rule can name must be on a list of what is harmless. Its lists and dicts are watched for changes.
"""

import bisect
import builtins
import collections
import contextlib
import dataclasses
import dis
import functools
import heapq
import importlib
import inspect
import itertools
import math
import operator
import sys
import typing
from collections.abc import Callable, Iterator
from fractions import Fraction
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NoReturn

from _compcheck.errors import InputError
from _compcheck.exact_float import ExactFloat
from _compcheck.ownership import is_users_file
from _compcheck.running.exact_reading import HELPERS
from compensation.rules import PLAIN_RULES
from lowerbounds.symbolic.algebra.branching import Unsupported, line_at
from lowerbounds.symbolic.tracing.set_order import UNORDERED_SET, is_unordered_set
from oracles.valuation import Valuation


def _public(*owners: object) -> list[str]:
    return [name for owner in owners for name in vars(owner) if not name.startswith("_")]


# A symbol refuses to be rounded, hashed or made a float, so those functions need not be barred.
_FUNCTIONS: dict[ModuleType, list[str]] = {
    builtins: [
        *("abs", "all", "any", "bool", "dict", "divmod", "enumerate", "filter", "float", "int"),
        *("frozenset", "iter", "len", "list", "map", "max", "min", "next", "pow", "print"),
        *("range", "reversed", "round", "set", "slice", "sorted", "str", "sum", "tuple", "zip"),
    ],
    operator: [
        *("abs", "add", "and_", "contains", "eq", "ge", "getitem", "gt", "index", "itemgetter"),
        *("le", "lt", "mul", "ne", "neg", "not_", "or_", "pow", "sub", "truediv", "xor"),
    ],
    functools: ["cache", "cmp_to_key", "lru_cache", "partial", "reduce"],
    collections: ["Counter", "OrderedDict", "defaultdict", "deque"],
    # For the annotations of inner functions.
    collections.abc: list(collections.abc.__all__),
    typing: [
        *("Any", "Callable", "Dict", "FrozenSet", "Iterable", "Iterator", "List", "Mapping"),
        *("Optional", "Sequence", "Set", "Tuple", "Union"),
    ],
    contextlib: ["suppress"],
    sys.modules["fractions"]: ["Fraction"],
    **{module: _public(module) for module in (bisect, heapq, itertools, math)},
}
_HARMLESS = {
    id(thing): thing
    for thing in (
        *(getattr(module, name) for module, names in _FUNCTIONS.items() for name in names),
        *(x for x in vars(builtins).values() if isinstance(x, type) and issubclass(x, Exception)),
        *(*PLAIN_RULES, InputError, Valuation, HELPERS),
    )
}
_METHODS = {
    *_public(dict, list, set, frozenset, tuple, int, collections.deque, collections.Counter),
    *("n", "value", "marginals", "shapley_values", "from_iterable", "limit_denominator"),
    *("endswith", "lower", "startswith", "upper"),
    *vars(HELPERS),
}
# Each release changes the bytecode, and a step that we overlook could hide a flaw.
_NEWEST_PYTHON = (3, 14)
_CONSTANTS = (type(None), bool, int, float, ExactFloat, str, Fraction, range)
_NEVER_CALLED = {"__init__", "__post_init__", "__annotate__", "__annotate_func__"}
_FORBIDDEN = {
    "STORE_GLOBAL": "keeps state in a global",
    "DELETE_GLOBAL": "keeps state in a global",
    "STORE_ATTR": "keeps state in an attribute",
    "DELETE_ATTR": "keeps state in an attribute",
    "CHECK_EG_MATCH": "catches a group of exceptions",
    "MATCH_CLASS": "tests a type",
    "LOAD_BUILD_CLASS": "defines a class",
}
_TYPE_TESTS = {id(test) for test in (isinstance, issubclass, type, hasattr, getattr, callable)}


class Inspection:
    """Raises `Unsupported`, with the user's line, unless the rule is pure and blind to types.

    That rests on its data staying as it is, so call `require_unchanged` after each run.

    >>> Inspection(lambda v, S, budget: {i: id(budget) for i in S})
    Traceback (most recent call last):
    lowerbounds.symbolic.algebra.branching.Unsupported: it uses `id`, which the prover...
    """

    def __init__(self, rule: object) -> None:
        self._seen: dict[int, object] = {}
        self._owners: list[Callable[[str], list[object]]] = []
        self._attributes: dict[str, str] = {}
        self._watched: list[tuple[Any, list[object], str]] = []
        self._visit(rule, "the rule", "")
        explained = set(_METHODS)
        done: set[tuple[int, str]] = set()
        while new := [
            (k, name) for k in range(len(self._owners)) for name in self._attributes
            if (k, name) not in done
        ]:  # fmt: skip
            done.update(new)
            for k, name in new:
                for value in () if name.startswith("__") else self._owners[k](name):
                    explained.add(name)
                    self._visit(value, name, self._attributes[name])
        for name, where in self._attributes.items():
            if name not in explained:
                _refuse(f"reads .{name}, which the prover cannot follow", where)

    def require_unchanged(self) -> None:
        """Raise `Unsupported` if a run has changed any data that the rule keeps between calls."""
        for container, before, what in self._watched:
            now = _contents(container)
            if len(now) != len(before) or not all(map(operator.is_, now, before)):
                raise Unsupported(f"it keeps state in {what}")

    def kept_sets(self) -> list[object]:
        """Return the sets that outlive a call. A run may fill one and empty it again."""
        return [container for container, _, _ in self._watched if type(container) is set]

    def _visit(self, thing: Any, name: str, where: str) -> None:
        if id(thing) in self._seen or id(thing) in _HARMLESS or type(thing) in _CONSTANTS:
            return
        self._seen[id(thing)] = thing
        if is_unordered_set(thing):
            _refuse(UNORDERED_SET, where)
        if type(thing) in (list, dict, set, tuple, frozenset, CellType):
            self._watched.append((thing, _contents(thing), f"`{name}`{where}"))
            parts = _contents(thing)
        elif type(thing) is functools.partial:
            parts = [thing.func, thing.args, thing.keywords]
        elif type(thing) in (MethodType, staticmethod, classmethod, property):
            parts = [getattr(thing, key, None) for key in ("__func__", "__self__", "fget")]
        elif type(thing) is FunctionType and is_users_file(thing.__code__.co_filename):
            self._owners.append(functools.partial(_entries, [vars(thing)]))
            self._read(thing.__code__, thing)
            parts = [thing.__defaults__, thing.__kwdefaults__]
        elif isinstance(thing, ModuleType) and _is_known(thing):
            self._owners.append(lambda key: [getattr(thing, key)] if hasattr(thing, key) else [])
            parts = []
        elif _is_plain_object(thing):
            if hasattr(type(thing), "__exit__"):
                _refuse(f"lets `{name}` look at a caught exception", where)
            classes = [vars(kind) for kind in type(thing).__mro__[:-1]]
            self._owners.append(functools.partial(_entries, [vars(thing), *classes]))
            parts = list(_special_methods(type(thing)))
        elif id(thing) in _TYPE_TESTS:
            _refuse(f"tests a type with `{name}`", where)
        else:
            _refuse(f"uses `{name}`, which the prover cannot follow", where)
        for part in parts:
            self._visit(part, name, where)

    def _read(self, code: CodeType, function: FunctionType) -> None:
        if sys.version_info[:2] > _NEWEST_PYTHON:
            newest = ".".join(map(str, _NEWEST_PYTHON))
            raise Unsupported(f"the prover reads the bytecode of Python up to {newest} only")
        cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for place, step in enumerate(steps):
            line, name = step.positions and step.positions.lineno, step.argval
            where = line_at(code.co_filename, line or code.co_firstlineno)
            if why := _objection(steps, place):
                _refuse(why, where)
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                self._visit(
                    function.__globals__.get(name, getattr(builtins, name, None)), name, where
                )
            elif step.opname in ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM"):
                self._attributes.setdefault(name, where)
            elif step.opname == "IMPORT_NAME":
                self._visit(_imported(name, where), name, where)
            elif step.opname.endswith("_DEREF") and name in cells:
                self._visit(cells[name], name, where)
            elif step.opcode in dis.hasname:
                _refuse(f"uses `{name}`, which the prover cannot follow", where)
        for inner in code.co_consts:
            if isinstance(inner, CodeType):
                self._read(inner, function)


def _objection(steps: list[dis.Instruction], place: int) -> str | None:
    step, before = steps[place], steps[place - 1]
    if step.opname == "IS_OP":
        is_constant = before.opname == "LOAD_CONST" and type(before.argval) in (type(None), bool)
        # The compiler itself asks whether `any`, `all` and `tuple` are the built-in ones.
        is_constant |= before.opname == "LOAD_COMMON_CONSTANT"
        return None if is_constant and not step.is_jump_target else "compares objects with `is`"
    if step.opname == "CHECK_EXC_MATCH":
        # An exception's text is not the same for symbols as for numbers.
        after = (later for later in steps[place + 2 :] if later.opname != "NOT_TAKEN")
        bound = next(after)
        is_read = bound.opname != "STORE_FAST" or any(
            "LOAD" in other.opname and bound.argval in _as_tuple(other.argval) for other in steps
        )
        return "looks at a caught exception" if bound.opname != "POP_TOP" and is_read else None
    if step.opname == "LOAD_CONST" and is_unordered_set(step.argval):
        return None if steps[place + 1].opname == "CONTAINS_OP" else UNORDERED_SET
    return _FORBIDDEN.get(step.opname)


def _as_tuple(names: object) -> tuple[object, ...]:
    return names if isinstance(names, tuple) else (names,)


def _refuse(action: str, where: str) -> NoReturn:
    raise Unsupported(f"it {action}{where}")


def _contents(container: Any) -> list[object]:
    if isinstance(container, CellType):
        with contextlib.suppress(ValueError):
            return [container.cell_contents]
        return []
    return [*container, *container.values()] if isinstance(container, dict) else list(container)


def _entries(tables: list[Any], name: str) -> list[object]:
    return [table[name] for table in tables if name in table]


def _is_known(module: ModuleType) -> bool:
    is_own = module.__name__ in ("compcheck", "compensation.rules")
    return (
        module in _FUNCTIONS
        or is_own
        or is_users_file(getattr(module, "__file__", None) or dis.__file__)
    )


def _imported(name: str, where: str) -> ModuleType:
    if name not in sys.modules and name != "compcheck":
        _refuse(f"imports `{name}` as it runs", where)
    return importlib.import_module(name)


def _is_plain_object(thing: object) -> bool:
    """Return whether it is an instance of ordinary classes that the user wrote."""

    def is_users_class(kind: type) -> bool:
        module = sys.modules.get(kind.__module__)
        file = getattr(module, "__file__", None)
        is_builtin = kind.__module__.partition(".")[0] in sys.stdlib_module_names
        return type(kind) is type and not is_builtin and (file is None or is_users_file(file))

    return hasattr(thing, "__dict__") and all(map(is_users_class, type(thing).__mro__[:-1]))


def _special_methods(kind: type) -> Iterator[object]:
    for base in kind.__mro__[:-1]:
        for name, value in vars(base).items():
            if name.startswith("__") and name not in _NEVER_CALLED and callable(value):
                code = getattr(inspect.unwrap(value), "__code__", None)
                is_generated = code is not None and (
                    code.co_qualname.startswith("__create_fn__")
                    or code.co_filename == dataclasses.__file__
                )
                if not is_generated:
                    yield value
