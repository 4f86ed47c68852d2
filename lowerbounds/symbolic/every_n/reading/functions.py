"""Finds the source behind a function, its variables, and the attributes of the user's objects."""

import ast
import builtins
import inspect
from collections import namedtuple
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from types import CodeType, FunctionType, MemberDescriptorType, ModuleType
from typing import Any

from _compcheck.ownership import is_ours, is_users_file
from _compcheck.running.exact_reading import source_as_written
from _compcheck.running.functions import definition
from lowerbounds.symbolic.every_n.cases import refuse
from lowerbounds.symbolic.every_n.reading.values import ABSENT

Definition = ast.FunctionDef | ast.Lambda

# These change what a function means, even on a line that is never reached.
_CHANGES_MEANING = (ast.Global, ast.Nonlocal, ast.Yield, ast.YieldFrom, ast.Await, ast.ClassDef)
_FIELD = type(vars(namedtuple("Pair", "first"))["first"])


@dataclass(eq=False)
class Scope:
    """One call or comprehension, which binds the `names`, somewhere within the real `function`."""

    names: frozenset[str]
    parent: "Scope | None"
    function: FunctionType

    def home(self, name: str) -> "Scope | None":
        """Return the innermost scope that binds the name."""
        return self if name in self.names else self.parent and self.parent.home(name)

    def outer_value(self, name: str) -> Any:
        """Return what the real function's closure or module has under the name."""
        free, cells = self.function.__code__.co_freevars, self.function.__closure__ or ()
        try:
            if name in free:
                return cells[free.index(name)].cell_contents
            return self.function.__globals__.get(name, vars(builtins).get(name, ABSENT))
        except ValueError:
            return ABSENT


@dataclass(frozen=True, eq=False)
class Closure:
    """A function whose source is followed, with the `scope` around it and its defaults."""

    definition: Definition
    scope: Scope
    defaults: tuple[Any, ...]
    keyword_defaults: dict[str, Any]

    def bind(self, arguments: list[Any], keywords: dict[str, Any]) -> dict[str, Any]:
        """Return the value of each parameter in a call."""
        given, kinds = self.definition.args, inspect.Parameter
        positional = [*given.posonlyargs, *given.args]
        defaults = dict(zip((x.arg for x in positional[::-1]), self.defaults[::-1], strict=False))
        defaults |= self.keyword_defaults
        groups: list[tuple[Any, Sequence[ast.arg | None]]] = [
            (kinds.POSITIONAL_ONLY, given.posonlyargs),
            (kinds.POSITIONAL_OR_KEYWORD, given.args),
            (kinds.VAR_POSITIONAL, [given.vararg]),
            (kinds.KEYWORD_ONLY, given.kwonlyargs),
            (kinds.VAR_KEYWORD, [given.kwarg]),
        ]
        named = [(one.arg, kind) for kind, group in groups for one in group if one]
        signature = inspect.Signature(
            [kinds(name, kind, default=defaults.get(name, kinds.empty)) for name, kind in named]
        )
        try:
            bound = signature.bind(*arguments, **keywords)
        except TypeError as error:
            refuse(f"calls a function wrongly: {error}")
        bound.apply_defaults()
        return dict(bound.arguments)


def closure_of(function: FunctionType) -> Closure:
    """Return a real function, of the user's or of ours, as its source has it."""
    code = function.__code__
    if not is_users_file(code.co_filename) and not is_ours(function):
        refuse(f"calls `{code.co_name}`, which a formula cannot follow")
    if (text := _text_of(code, code.co_filename)) is None:
        refuse(f"has no source for `{code.co_name}`, or one that has changed since it was loaded")
    scope = Scope(frozenset(), None, function)
    return Closure(text, scope, function.__defaults__ or (), function.__kwdefaults__ or {})


@cache
def _text_of(code: CodeType, file: str) -> Definition | None:
    """The file is part of the key, since code objects compare equal without regard to it."""
    return definition(code, source_as_written)


@cache
def bound_names(*nodes: ast.AST) -> frozenset[str]:
    """Return the names that the nodes bind in their own scope."""
    return frozenset(name for node in nodes for name in _bound_in(node))


def _bound_in(node: ast.AST) -> Iterator[str]:
    if isinstance(node, _CHANGES_MEANING):
        refuse(f"has `{ast.unparse(node).splitlines()[0]}`, which a formula cannot follow")
    match node:
        case ast.Name(id=name, ctx=ast.Store() | ast.Del()):
            yield name
        case ast.alias(name=name, asname=other):
            yield other or name.partition(".")[0]
        case ast.FunctionDef() | ast.AsyncFunctionDef():
            yield node.name
        case ast.Lambda():
            pass
        case ast.comprehension():
            yield from bound_names(node.iter, *node.ifs)
        case _:
            # An `except` or a pattern binds a name too.
            yield from filter(None, (getattr(node, field, None) for field in ("name", "rest")))
            yield from bound_names(*ast.iter_child_nodes(node))


def attribute(owner: Any, name: str) -> Any:
    """Return an attribute of a module, class or object, as long as no unread code computes it.

    A property comes back as it is, for the caller to follow.
    """
    if isinstance(owner, ModuleType):
        return getattr(owner, name, ABSENT)
    kind = owner if isinstance(owner, type) else type(owner)
    lookup = inspect.getattr_static(type(owner), "__getattribute__")
    if is_ours(kind) or isinstance(lookup, FunctionType):
        return ABSENT
    found = inspect.getattr_static(owner, name, ABSENT)
    if name.startswith("__"):
        is_call = name == "__call__" and found is inspect.getattr_static(kind, name, None)
        return getattr(owner, name) if is_call and type(found) is FunctionType else ABSENT
    is_own = owner is not kind and name in getattr(owner, "__dict__", ())
    if is_own and found is vars(owner)[name]:
        return found
    if type(found) in (FunctionType, staticmethod, classmethod, MemberDescriptorType, _FIELD):
        return getattr(owner, name, ABSENT)
    is_computed = hasattr(type(found), "__get__")
    return found if not is_computed or (type(found) is property and owner is not kind) else ABSENT
