"""Watches each run on symbols for what a function's bytecode leaves open.

Its data must stay as it was, a cache must change no answer, a type test must never meet a symbol,
and a symbol may become text only on its way into a log.
"""

import ast
import builtins
import collections
import dataclasses
import enum
import functools
import inspect
import logging
import operator
import sys
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from fractions import Fraction
from types import CellType, CodeType, FrameType, MappingProxyType, MethodType
from typing import Any

from _compcheck.exact_float import unrounded
from _compcheck.numbers import Symbol
from _compcheck.ownership import is_users_file
from _compcheck.running.exact_reading import source_as_written
from lowerbounds.symbolic.algebra.branching import Unsupported, only_logged, unsupported
from lowerbounds.symbolic.tracing.harmless import (
    CONSTANTS,
    LOG_METHODS,
    all_loggers,
    is_standard_method,
    users_classes,
)
from oracles.valuation import Valuation

TYPE_TESTS = ("isinstance", "type", "hasattr")
CONTAINERS = (
    *(list, dict, set, tuple, frozenset, CellType, MappingProxyType),
    *(collections.deque, collections.defaultdict, collections.Counter, collections.OrderedDict),
)
_SHOWING = frozenset({"float", "format", "print", "repr", "round", "str"})
_MISSING = object()

# A place in the source, as `co_positions` gives it.
_Span = tuple[int | None, ...]


class Watch:
    """What has to be watched. `Inspection` fills it in.

    `loggers` are the names of the methods that can only be a logger's. Where the function is read
    exactly, `held` has the ids of all that it holds.
    """

    def __init__(self) -> None:
        self.loggers = set(LOG_METHODS)
        self.held: Container[int] | None = None
        self._kept: list[tuple[Callable[[], list[object]], list[object], str]] = []
        self._sets: list[object] = []
        self._caches: list[Any] = []
        self._cached: dict[CodeType, str] = {}
        self._key_types: dict[tuple[object, ...], list[type]] = {}
        self._type_tests: dict[tuple[int, str], dict[str, Any]] = {}

    @contextmanager
    def on_symbols(self) -> Iterator[None]:
        """Hold one run on symbols, inside `explore`. It changes settings of the whole process."""
        with ExitStack() as undo:
            undo.callback(self.require_unchanged)
            undo.callback(only_logged.reset, only_logged.set(self._is_only_logged))
            undo.callback(logging.disable, logging.root.manager.disable)
            logging.disable()
            for (_, name), names in self._type_tests.items():
                names[name] = functools.partial(self._test_type, getattr(builtins, name))
                undo.callback(names.pop, name)
            if self._caches:
                undo.enter_context(self._with_cold_caches())
            yield

    def require_unchanged(self) -> None:
        """Raise `Unsupported` if a run has changed any data that the rule keeps between calls."""
        for read, before, what in self._kept:
            if len(now := read()) != len(before) or not all(map(operator.is_, now, before)):
                raise Unsupported(
                    f"it keeps state in {what}; work on a copy, and memoise with `functools.cache`"
                )

    def kept_sets(self) -> list[object]:
        """Return the sets that outlive a call. A run may fill one and empty it again."""
        return self._sets

    def keep(self, container: object, what: str) -> None:
        """Require that the container's contents stay the very same objects."""
        self._kept.append((functools.partial(contents, container), contents(container), what))
        self._sets += [container] * (type(container) is set)

    def keep_attribute(self, owners: Iterable[object], name: str, where: str) -> None:
        """Require that the attribute is assigned only on objects that a call has made."""
        listed = [owner for owner in owners if type(owner) not in (*CONSTANTS, *CONTAINERS)]

        def read() -> list[object]:
            found = (_attributes(owner).get(name, _MISSING) for owner in (*listed, *all_loggers()))
            return [value for value in found if value is not _MISSING]

        self._kept.append((read, read(), f"the attribute `{name}`{where}"))

    def guard_type_test(self, names: dict[str, Any], name: str) -> None:
        """Watch a built-in test, for the functions with these globals."""
        self._type_tests[id(names), name] = names

    def add_cache(self, cache: Any, what: str) -> None:
        """Watch a function under `functools.cache` or `lru_cache`."""
        code = getattr(function := cache.__wrapped__, "__code__", None)
        if code and is_users_file(code.co_filename) and not code.co_flags & inspect.CO_GENERATOR:
            self._cached[code] = what
        elif getattr(function, "__module__", None) != "math":
            raise Unsupported(f"it caches what is no plain function in {what}; drop the cache")
        self._caches.append(cache)

    def _test_type(self, test: Callable[..., Any], thing: object, *rest: Any) -> Any:
        # Symbols that cancel leave a fraction, where numbers may leave an exact float.
        may_be_a_float = self.held is not None and id(thing) not in self.held
        is_symbol = isinstance(thing, Symbol) or (type(thing) is Fraction and may_be_a_float)
        if is_symbol or (isinstance(thing, Valuation) and rest != (Valuation,)):
            remedy = "drop the test: values and budgets are Fractions, and v is any Valuation"
            unsupported(f"tests the type of a value or of v with `{test.__name__}`", remedy)
        return unrounded(test)(thing, *rest)

    @contextmanager
    def _with_cold_caches(self) -> Iterator[None]:
        """Trace with empty caches, and see that full ones would give the same answers.

        They do if equal arguments are alike, the function finds and leaves the kept data as it
        always is, and nobody changes what it has returned.
        """

        def on_event(frame: FrameType, event: str, returned: object) -> None:
            if event in ("call", "return") and (what := self._cached.get(frame.f_code)):
                try:
                    self.require_unchanged()
                    if event == "call":
                        self._require_plain_call(frame, what)
                    else:
                        self._keep_result(returned, what)
                except Unsupported as fault:
                    faults.append(fault)

        faults: list[Unsupported] = []
        profiler, kept, sets = sys.getprofile(), len(self._kept), len(self._sets)
        self._clear_caches()
        sys.setprofile(on_event)
        try:
            yield
        finally:
            sys.setprofile(profiler)
            self._clear_caches()
            self.require_unchanged()
            del self._kept[kept:], self._sets[sets:]
            if faults:
                raise faults[0]

    def _clear_caches(self) -> None:
        for cache in self._caches:
            cache.cache_clear()

    def _require_plain_call(self, frame: FrameType, what: str) -> None:
        given = inspect.getargvalues(frame)
        names = [name for name in (*given.args, given.varargs, given.keywords) if name]
        leaves = list(_compared_parts([given.locals[name] for name in names], what))
        types = list(map(type, leaves))
        if self._key_types.setdefault((frame.f_code, *leaves), types) != types:
            raise Unsupported(f"it gives the cache {what} equal keys of two types; keep to one")

    def _keep_result(self, thing: Any, what: str) -> None:
        if type(thing) in CONTAINERS or users_classes(type(thing)):
            self.keep(thing, f"a result of {what}")
            for part in () if isinstance(thing, enum.Enum) else contents(thing):
                self._keep_result(part, what)
        elif type(thing) not in CONSTANTS and not isinstance(thing, Symbol | Fraction):
            raise Unsupported(f"it caches what is no plain data in {what}; return a tuple")

    def _is_only_logged(self, frame: FrameType) -> bool:
        """Return whether the running step makes text or a float that only a log will see."""
        code = frame.f_code
        unshadowed = _SHOWING.difference(frame.f_globals, frame.f_locals)
        spans = _logged_spans(code, unshadowed, frozenset(self.loggers))
        return [*code.co_positions()][frame.f_lasti // 2] in spans


def contents(thing: Any) -> list[object]:
    """Return all that a container, a cell or an object of the user's holds."""
    if isinstance(thing, CellType):
        with suppress(ValueError):
            return [thing.cell_contents]
        return []
    if type(thing) not in CONTAINERS:
        held = tuple.__iter__(thing) if isinstance(thing, tuple) else ()
        return [*held, *_attributes(thing).values()]
    return [*thing, *thing.values()] if isinstance(thing, Mapping) else list(thing)


def _attributes(thing: object) -> Mapping[str, object]:
    slots = [name for kind in users_classes(type(thing)) for name in _slots(kind)]
    own = getattr(thing, "__dict__", {})
    return {name: getattr(thing, name, None) for name in slots} | dict(own) if slots else own


def _slots(kind: type) -> list[str]:
    return [name for name, value in vars(kind).items() if inspect.ismemberdescriptor(value)]


def _compared_parts(thing: Any, what: str) -> Iterator[object]:
    """Yield the parts by which a cache tells its keys apart, which must be all that they have."""
    equals: object = type(thing).__eq__
    is_record = (
        dataclasses.is_dataclass(thing)
        and is_standard_method(equals)
        and sum(field.compare for field in dataclasses.fields(thing)) == len(contents(thing))
    )
    is_atom = type(thing) in (*CONSTANTS, MethodType) or isinstance(thing, enum.Enum)
    if is_atom or equals is object.__eq__:
        yield thing
    elif (
        type(thing) in CONTAINERS
        or is_record
        or (equals is tuple.__eq__ and not _attributes(thing))
    ):
        for part in contents(thing):
            yield from _compared_parts(part, what)
    else:
        raise Unsupported(f"it gives the cache {what} a key with an `==` of its own; pass a tuple")


@functools.lru_cache
def _logged_spans(
    code: CodeType, unshadowed: frozenset[str], loggers: frozenset[str]
) -> set[_Span]:
    """Return each statement that prints or logs, with the conversions that feed nothing else."""
    source, found = source_as_written(code), list[ast.expr]()
    for node in ast.walk(source.tree) if source else ():
        match node:
            case ast.Expr(ast.Call(ast.Name(name) | ast.Attribute(attr=name)) as call):
                is_print = (
                    isinstance(call.func, ast.Name) and name == "print" and name in unshadowed
                )
                is_log = isinstance(call.func, ast.Attribute) and name in loggers
                if (is_print or is_log) and _is_plain(call):
                    found += [call, *(x for part in call.args for x in _shown(part, unshadowed))]
    return {(x.lineno, x.end_lineno, x.col_offset, x.end_col_offset) for x in found}


def _shown(node: ast.expr, unshadowed: frozenset[str]) -> Iterator[ast.expr]:
    """Yield the conversions whose results go into this expression's value and nowhere else."""
    converts = True
    match node:
        case ast.Tuple(inner) | ast.List(inner) | ast.Dict(_, inner):
            converts = False
        case ast.ListComp(one) | ast.GeneratorExp(one) | ast.DictComp(_, one):
            converts, inner = False, [one]
        case ast.JoinedStr(inner):
            pass
        case ast.FormattedValue(one) | ast.BinOp(ast.Constant(str()), ast.Mod(), one):
            inner = [one]
        case ast.Call(ast.Name(name), given) if name in unshadowed and _is_plain(node):
            inner = given[:1]
        case ast.Call(ast.Attribute(ast.Constant(str()), "format"), given) if _is_plain(node):
            inner = given
        case ast.Call(
            ast.Attribute(ast.Constant(str()), "join"), [ast.GeneratorExp() | ast.ListComp() as one]
        ):
            converts, inner = False, [one]
        case _:
            return
    yield from [node] * converts
    for part in inner:
        yield from _shown(part, unshadowed)


def _is_plain(call: ast.Call) -> bool:
    """Any code could run as `*` unpacks an argument, or as `print` writes to a user's object."""
    files = {ast.unparse(given.value) for given in call.keywords if given.arg in ("file", None)}
    is_unpacked = any(isinstance(part, ast.Starred) for part in call.args)
    return not is_unpacked and files <= {"sys.stderr", "sys.stdout"}
