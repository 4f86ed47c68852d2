"""What a rule may use of Python and its libraries: all that treats a symbol as it does a number."""

import abc
import bisect
import builtins
import collections
import contextlib
import copy
import dataclasses
import enum
import fractions
import functools
import heapq
import inspect
import itertools
import logging
import math
import numbers
import operator
import statistics
import sys
import typing
import warnings
from types import MemberDescriptorType, ModuleType

from _compcheck.errors import InputError
from _compcheck.exact_float import ExactFloat
from _compcheck.ownership import is_users_file
from _compcheck.running.exact_reading import HELPERS
from _compcheck.running.functions import is_generated
from compensation.rules import PLAIN_RULES
from oracles.valuation import Valuation


def _public(*owners: object) -> list[str]:
    return [name for owner in owners for name in vars(owner) if not name.startswith("_")]


LOG_METHODS = ("debug", "info", "warning", "warn", "error", "exception", "critical")

# A symbol refuses to be rounded, hashed or made a float, so those functions need not be barred.
_FUNCTIONS: dict[ModuleType, list[str]] = {
    builtins: [
        *("abs", "all", "any", "bin", "bool", "callable", "dict", "divmod", "enumerate", "filter"),
        *("float", "format", "frozenset", "int", "issubclass", "iter", "len", "list", "map", "max"),
        *("min", "next", "NotImplemented", "object", "pow", "print", "range", "repr", "reversed"),
        *("round", "set", "slice", "sorted", "str", "sum", "super", "tuple", "zip"),
    ],
    operator: [
        *("abs", "add", "and_", "contains", "eq", "ge", "getitem", "gt", "index", "itemgetter"),
        *("le", "lt", "mul", "ne", "neg", "not_", "or_", "pow", "sub", "truediv", "xor"),
    ],
    functools: ["cache", "cmp_to_key", "lru_cache", "partial", "reduce"],
    collections: ["Counter", "OrderedDict", "defaultdict", "deque"],
    collections.abc: list(collections.abc.__all__),
    typing: [
        *("Any", "Callable", "Dict", "FrozenSet", "Iterable", "Iterator", "List", "Mapping"),
        *("Optional", "Sequence", "Set", "Tuple", "Union", "cast"),
    ],
    contextlib: ["suppress"],
    copy: ["Error", "copy", "deepcopy", "replace"],
    dataclasses: ["asdict", "astuple", "replace"],
    fractions: ["Fraction"],
    logging: ["getLogger", "log", *LOG_METHODS],
    numbers: list(numbers.__all__),
    statistics: ["fmean", "mean", "median", "median_high", "median_low", "mode"],
    warnings: ["warn"],
    **{module: _public(module) for module in (bisect, heapq, itertools, math)},
}
_EXCEPTIONS = [
    x for x in vars(builtins).values() if isinstance(x, type) and issubclass(x, Exception)
]
_HARMLESS = {
    id(thing): thing
    for thing in (
        # Not every release of Python has them all.
        *(getattr(module, name, None) for module, names in _FUNCTIONS.items() for name in names),
        *_EXCEPTIONS,
        *(*PLAIN_RULES, InputError, Valuation, HELPERS, dataclasses.MISSING),
    )
}
ATTRIBUTES = frozenset(
    {
        *_public(dict, list, set, frozenset, tuple, int, float, str, HELPERS),
        *_public(collections.deque, collections.Counter, collections.OrderedDict),
        *("n", "value", "marginals", "shapley_values", "from_iterable", "limit_denominator"),
        *(*LOG_METHODS, "log", "name", "__name__", "__members__"),
    }
)
CONSTANTS = (type(None), bool, int, float, ExactFloat, str, fractions.Fraction, range)

_LOGGERS = (logging.Logger, logging.RootLogger)
_FIELDS = (MemberDescriptorType, type(collections.namedtuple("Pair", "first").first))  # type: ignore[attr-defined]
_METACLASSES = (type, abc.ABCMeta, enum.EnumType, type(typing.Protocol))
_BASES = (
    *(object, int, str, tuple, abc.ABC, typing.Generic, typing.Protocol),
    *(enum.Enum, enum.ReprEnum, enum.IntEnum, enum.StrEnum, BaseException, *_EXCEPTIONS),
)
_WRITE_METHODS = {module.__file__ for module in (collections, dataclasses, enum, functools, typing)}


def is_harmless(thing: object) -> bool:
    """Return whether a rule may do with the object whatever it likes."""
    return id(thing) in _HARMLESS or type(thing) in (*CONSTANTS, *_LOGGERS, *_FIELDS, object)


def all_loggers() -> list[logging.Logger]:
    """Return whatever `getLogger` may give a rule that has seen it before."""
    known = [logging.root, *logging.root.manager.loggerDict.values()]
    return [logger for logger in known if isinstance(logger, logging.Logger)]


def logging_runs_users_code() -> bool:
    """Return whether some logger, handler or filter is the user's own."""
    owners = [owner for logger in all_loggers() for owner in (logger, *logger.handlers)]
    parts = [part for owner in owners for part in (owner, *owner.filters)]
    return any(callable(part) or _is_users_class(type(part)) for part in parts)


def is_known_module(module: ModuleType) -> bool:
    """Return whether it is the user's, or offers anything harmless."""
    is_own = module.__name__ in ("compcheck", "compensation.rules")
    file = getattr(module, "__file__", None)
    return module in _FUNCTIONS or is_own or (file is not None and is_users_file(file))


def users_classes(kind: type) -> list[type]:
    """Return the class and its bases that the user wrote, or none if another base is not plain."""
    others = [base for base in kind.__mro__ if base not in _BASES]
    return others if type(kind) in _METACLASSES and all(map(_is_users_class, others)) else []


def _is_users_class(kind: type) -> bool:
    file = getattr(sys.modules.get(kind.__module__), "__file__", None)
    is_pythons = kind.__module__.partition(".")[0] in sys.stdlib_module_names
    return not is_pythons and (file is None or is_users_file(file))


def is_standard_method(method: object) -> bool:
    """Return whether Python put it into a user's dataclass, enum, named tuple or protocol."""
    function = inspect.unwrap(getattr(method, "__func__", method))  # type: ignore[arg-type]
    if (code := getattr(function, "__code__", None)) is not None:
        return is_generated(code) or code.co_filename in _WRITE_METHODS
    owner = getattr(function, "__objclass__", None) or getattr(function, "__self__", None)
    return any(owner is base for base in _BASES)
