"""Shows from a rule's bytecode that a run on symbols says what it does on numbers.

No trace can show that a rule has no state, reads no clock and tests no type. So everything that the
rule can name must be the user's own or on the list in `harmless`. What the bytecode leaves open,
such as whether a list changes or which object's type is tested, is left to a `Watch` on each run.
"""

import builtins
import dataclasses
import dis
import enum
import functools
import importlib
import inspect
import sys
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from types import (
    CodeType,
    FunctionType,
    MemberDescriptorType,
    MethodType,
    ModuleType,
    SimpleNamespace,
)
from typing import Any, NoReturn

from _compcheck.ownership import is_users_file
from _compcheck.running.exact_reading import HELPERS
from _compcheck.running.failures import defined_at
from lowerbounds.symbolic.algebra.branching import Unsupported, line_at
from lowerbounds.symbolic.tracing import harmless as lists
from lowerbounds.symbolic.tracing.set_order import UNORDERED_SET, is_unordered_set
from lowerbounds.symbolic.tracing.watch import CONTAINERS, TYPE_TESTS, Watch, contents

# Each release changes the bytecode, and a step that we overlook could hide a flaw.
_NEWEST_PYTHON = (3, 14)
_CACHE = type(functools.cache(abs))
_METHODS = (
    MethodType,
    staticmethod,
    classmethod,
    property,
    functools.cached_property,
    enum.property,
)
_CONSTRUCTORS = ("__new__", "__init__", "__post_init__")
_NEVER_CALLED = ("__annotate__", "__annotate_func__", "__init_subclass__")
_ATTRIBUTE_LOADS = ("LOAD_ATTR", "LOAD_METHOD", "LOAD_SUPER_ATTR", "IMPORT_FROM")

# What is refused, and an edit that would help.
_IN_A_GLOBAL = "keeps state in a global", "use a local variable, or `functools.cache`"
_FORBIDDEN = {
    "STORE_GLOBAL": _IN_A_GLOBAL,
    "DELETE_GLOBAL": _IN_A_GLOBAL,
    "CHECK_EG_MATCH": ("catches a group of exceptions", "write a plain `except`"),
    "MATCH_CLASS": ("tests a type in a pattern", "write `isinstance`"),
    "LOAD_BUILD_CLASS": ("defines a class as it runs", "move the class out of the function"),
}
_REMEDIES = {
    ("numpy", "scipy", "pandas"): "use lists and dicts, with `sum`, `min`, `max` and `sorted`",
    ("random", "secrets"): "a rule must be deterministic, so pay the expected amount",
    ("time", "datetime", "os", "sys", "io", "pathlib"): "read what you need outside the rule",
    ("decimal",): "write `Fraction` for `Decimal`",
    ("operator",): "write the operator or a lambda",
}
_ANY_REMEDY = "write it out in plain Python, or work out its result before the rule is called"


class Inspection(Watch):
    """Raises `Unsupported`, with the user's line, unless the function is pure and blind to types.

    That holds only for runs inside `on_symbols`. The function may also use the `harmless` objects,
    and read the `attributes` of anything.

    >>> Inspection(lambda v, S, budget: {i: id(budget) for i in S})
    Traceback (most recent call last):
    lowerbounds.symbolic.algebra.branching.Unsupported: it uses `id`, which the prover...
    """

    def __init__(
        self, function: object, harmless: Iterable[object] = (), attributes: Iterable[str] = ()
    ) -> None:
        super().__init__()
        self._seen = {id(thing): thing for thing in harmless}
        # The bytecode does not say whose attribute is read, so each name is asked of each owner.
        self._owners: list[Callable[[str], list[object]]] = []
        self._attributes: dict[str, str] = {}
        self._assigned: dict[str, str] = {}
        self._classes: list[type] = []
        self._explained = set(attributes)
        self._visit(function, "the rule", "")
        self._follow_attributes()
        for name, where in self._attributes.items():
            if name not in self._explained and name not in lists.ATTRIBUTES:
                remedy = "log without this test" if name == "isEnabledFor" else _ANY_REMEDY
                _refuse(f"reads .{name}, which the prover cannot follow", remedy, where)
            if name in self.loggers and lists.logging_runs_users_code():
                _refuse("logs through a handler or filter of its own", "drop that line", where)
        for name, where in self._assigned.items():
            self.keep_attribute([*self._seen.values(), *self._classes], name, where)
        if id(HELPERS) in self._seen:
            self.held = self._seen

    def _follow_attributes(self) -> None:
        done: set[tuple[int, str]] = set()
        while new := [
            (k, name) for k in range(len(self._owners)) for name in self._attributes
            if (k, name) not in done
        ]:  # fmt: skip
            done.update(new)
            for k, name in new:
                is_hidden = name.startswith("__") and name not in (*_CONSTRUCTORS, "__call__")
                for value in () if is_hidden else self._owners[k](name):
                    self._explained.add(name)
                    self._visit(value, name, self._attributes[name])

    def _visit(self, thing: Any, name: str, where: str) -> None:
        if id(thing) in self._seen:
            return
        self._seen[id(thing)] = thing
        if lists.is_harmless(thing) and getattr(thing, "__name__", None) == "replace":
            self._name_the_constructors(where)
        if not lists.is_harmless(thing):
            for part in self._parts(thing, name, where):
                self._visit(part, name, where)

    def _parts(self, thing: Any, name: str, where: str) -> Iterable[object]:
        """Return what can be reached through the object, other than by an attribute's name."""
        kind = type(thing)
        if is_unordered_set(thing):
            _refuse(*UNORDERED_SET, where)
        if kind in CONTAINERS:
            self.keep(thing, f"`{name}`{where}")
            return [*contents(thing), getattr(thing, "default_factory", None)]
        if kind is functools.partial:
            return [thing.func, thing.args, thing.keywords]
        if kind in _METHODS:
            if kind is classmethod:
                self._name_the_constructors(where)
            keys = ("__func__", "__self__", "fget", "fset", "fdel", "func")
            return [getattr(thing, key, None) for key in keys]
        if kind is _CACHE:
            self.add_cache(thing, f"`{name}`{where}")
            return [thing.__wrapped__]
        if kind is FunctionType and is_users_file(thing.__code__.co_filename):
            self._owners.append(functools.partial(self._entries, thing, [vars(thing)]))
            self._read(thing.__code__, thing)
            positional = thing.__code__.co_varnames[: thing.__code__.co_argcount]
            last = zip(reversed(positional), reversed(thing.__defaults__ or ()), strict=False)
            for key, default in (*last, *(thing.__kwdefaults__ or {}).items()):
                self._visit(default, key, defined_at(thing) or where)
            return []
        if kind is SimpleNamespace:
            self._owners.append(functools.partial(self._entries, thing, [vars(thing)]))
            return list(vars(thing).values())
        if isinstance(thing, ModuleType) and (thing is sys or lists.is_known_module(thing)):
            self._owners.append(functools.partial(self._in_module, thing))
            return []
        if classes := lists.users_classes(thing if isinstance(thing, type) else kind):
            return self._parts_of_class_or_instance(thing, classes, name, where)
        return _refuse_object(thing, name, where)

    def _parts_of_class_or_instance(
        self, thing: Any, classes: list[type], name: str, where: str
    ) -> Iterator[object]:
        if leave := getattr(classes[0], "__exit__", None):
            action = f"lets `{name}` look at a caught exception"
            _refuse(action, "write `try` for `with`", defined_at(leave) or where)
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
        # The constructors that Python writes have no code of the user's, but use these.
        defaults: list[object] = [(field.default, field.default_factory) for field in fields]
        defaults.append(getattr(classes[0], "_field_defaults", ()))
        tables = [getattr(thing, "__dict__", {}), *map(vars, classes), {"__init__": defaults}]
        self._owners.append(functools.partial(self._entries, thing, tables))
        self._classes += classes
        is_class = isinstance(thing, type)
        # The rule's own constructor has run already, and may do what it likes.
        skipped = _NEVER_CALLED if is_class else (*_NEVER_CALLED, *_CONSTRUCTORS)
        for key, value in (item for kind in classes for item in vars(kind).items()):
            is_special = (key.startswith("__") and key not in skipped) or key == "_missing_"
            is_method = callable(value) or isinstance(value, classmethod | property)
            if is_special and is_method and not lists.is_standard_method(value):
                yield value
        for field in fields:
            self._explained.add(field.name)
            self.loggers.discard(field.name)
            self._attributes.setdefault(field.name, where)
        if is_class:
            self._explained.update(_CONSTRUCTORS)
            yield defaults
            yield from thing if issubclass(thing, enum.Enum) else ()
        elif isinstance(thing, enum.Enum):
            yield from (thing.value, type(thing))
        elif isinstance(thing, tuple):
            yield from tuple.__iter__(thing)

    def _name_the_constructors(self, where: str) -> None:
        """The function can get at the class of an instance, and so make another."""
        self._explained.update(_CONSTRUCTORS)
        self._attributes = dict.fromkeys(_CONSTRUCTORS, where) | self._attributes

    def _entries(self, owner: object, tables: list[Any], name: str) -> list[object]:
        found = [table[name] for table in tables if name in table]
        if found and name in lists.LOG_METHODS:
            self.loggers.discard(name)
        is_fetched = (MemberDescriptorType, functools.cached_property)
        if not isinstance(owner, type) and any(isinstance(one, is_fetched) for one in found):
            found.append(getattr(owner, name, None))
        return [None if name[0] == "_" and lists.is_standard_method(x) else x for x in found]

    def _in_module(self, module: ModuleType, name: str) -> list[object]:
        if module is sys:
            return [None] if name in ("stderr", "stdout", "maxsize") else []
        if is_users_file(getattr(module, "__file__", None) or dis.__file__):
            return self._entries(module, [vars(module)], name)
        return [getattr(module, name)] if name[0] != "_" and hasattr(module, name) else []

    def _read(self, code: CodeType, function: FunctionType) -> None:
        if sys.version_info[:2] > _NEWEST_PYTHON:
            newest = ".".join(map(str, _NEWEST_PYTHON))
            raise Unsupported(f"the prover reads the bytecode of Python up to {newest} only")
        cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for place, step in enumerate(steps):
            line, name = step.positions and step.positions.lineno, step.argval
            where = line_at(code.co_filename, line or code.co_firstlineno)
            if objection := _objection(steps, place, function.__globals__):
                _refuse(*objection, where)
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                self._read_global(function.__globals__, name, where)
            elif step.opname in _ATTRIBUTE_LOADS:
                self._attributes.setdefault(name, where)
            elif step.opname in ("STORE_ATTR", "DELETE_ATTR") and not name.startswith("__"):
                self._assigned.setdefault(name, self._attributes.setdefault(name, where))
                self._explained.add(name)
                self.loggers.discard(name)
            elif step.opname == "IMPORT_NAME":
                self._visit(_imported(name, where), name, where)
            elif step.opname.endswith("_DEREF") and name in cells and name != "__class__":
                self._visit(cells[name], name, where)
            elif step.opcode in dis.hasname:
                _refuse(f"uses `{name}`, which the prover cannot follow", _ANY_REMEDY, where)
        for inner in code.co_consts:
            if isinstance(inner, CodeType):
                self._read(inner, function)

    def _read_global(self, names: dict[str, Any], name: str, where: str) -> None:
        if name.startswith("@py"):
            # The exact reading compiles the source again, without pytest's help.
            raise Unsupported(f"pytest has rewritten its `assert`{where}", needs_exact=True)
        if name in TYPE_TESTS and name not in names:
            self.guard_type_test(names, name)
            if name == "type":
                self._name_the_constructors(where)
        else:
            self._visit(names.get(name, getattr(builtins, name, None)), name, where)


def _objection(
    steps: list[dis.Instruction], place: int, names: dict[str, Any]
) -> tuple[str, str] | None:
    step = steps[place]
    if step.opname == "IS_OP" and not _is_singleton(steps[: place + 1], names):
        return "compares objects with `is`", "write `==`"
    if step.opname == "CHECK_EXC_MATCH":
        # An exception's text is not the same for symbols as for numbers.
        bound = next(later for later in steps[place + 2 :] if later.opname != "NOT_TAKEN")
        is_read = bound.opname != "STORE_FAST" or any(
            "LOAD" in one.opname and bound.argval in _as_tuple(one.argval)
            for one, after in pairwise(steps)
            if after.opname != "RAISE_VARARGS"
        )
        if bound.opname != "POP_TOP" and is_read:
            return "looks at a caught exception", "catch it without `as`"
    if step.opname == "LOAD_CONST" and is_unordered_set(step.argval):
        return None if steps[place + 1].opname == "CONTAINS_OP" else UNORDERED_SET
    return _FORBIDDEN.get(step.opname)


def _is_singleton(steps: list[dis.Instruction], names: dict[str, Any]) -> bool:
    """Return whether the last step's right operand is None, a class, an enum's member or such."""
    start = len(steps) - 2
    while steps[start].opname == "LOAD_ATTR":
        start -= 1
    first, *rest = steps[start:]
    if any(step.is_jump_target for step in rest):
        return False
    if first.opname != "LOAD_GLOBAL":
        # The compiler itself asks whether `any`, `all` and `tuple` are the built-in ones.
        is_constant = first.opname == "LOAD_CONST" and type(first.argval) in (type(None), bool)
        return is_constant or first.opname == "LOAD_COMMON_CONSTANT"
    operand = names.get(first.argval, getattr(builtins, first.argval, None))
    for step in rest[:-1]:
        if not isinstance(operand, enum.EnumType | ModuleType):
            return False
        operand = getattr(operand, step.argval, None)
    return isinstance(operand, enum.Enum | type) or type(operand) is object


def _as_tuple(names: object) -> tuple[object, ...]:
    return names if isinstance(names, tuple) else (names,)


def _refuse(action: str, remedy: str, where: str) -> NoReturn:
    raise Unsupported(f"it {action}{where}; {remedy}")


def _refuse_object(thing: object, name: str, where: str) -> NoReturn:
    if any(thing is getattr(builtins, test) for test in (*TYPE_TESTS, "getattr")):
        remedy = "name the attribute" if thing is getattr else "call it by its own name"
        _refuse(f"tests a type with `{name}`", remedy, where)
    owner = getattr(thing, "__self__", None) or thing
    module = inspect.getmodule(owner) or inspect.getmodule(type(owner))
    home = getattr(module, "__name__", "").partition(".")[0].lstrip("_")
    remedy = next((text for homes, text in _REMEDIES.items() if home in homes), _ANY_REMEDY)
    _refuse(f"uses `{name}`, which the prover cannot follow", remedy, where)


def _imported(name: str, where: str) -> ModuleType:
    if name not in sys.modules and name != "compcheck":
        _refuse(f"imports `{name}` as it runs", "import it at the top of the file", where)
    return importlib.import_module(name)
