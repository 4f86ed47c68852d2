"""The expressions and calls on the list. None of them changes anything that existed before it.

A comprehension becomes a function from an agent to its entry, which runs the text again on the
variables as they were. A dict, list or set that may yet change is a `Box`.
"""

import ast
import functools
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable
from types import FunctionType, GeneratorType, MethodType
from typing import Any

from _compcheck.exact_float import literal
from lowerbounds.symbolic.every_n.cases import Someone, refuse
from lowerbounds.symbolic.every_n.reading.families import FLEETING, Families, mapped, only_itself
from lowerbounds.symbolic.every_n.reading.functions import (
    Closure,
    Scope,
    attribute,
    bound_names,
    closure_of,
)
from lowerbounds.symbolic.every_n.reading.library import EVERYBODY, SEQUENCES, Library
from lowerbounds.symbolic.every_n.reading.values import (
    ABSENT,
    BY_NUMBER,
    VALUATION,
    AgentFamily,
    as_entry,
    is_number,
)

Comprehension = ast.DictComp | ast.SetComp | ast.ListComp | ast.GeneratorExp

_ARITHMETIC = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_ON_SETS = {ast.BitOr: "|", ast.BitAnd: "&", ast.Sub: "-", ast.BitXor: "^"}
_ON_CONSTANTS = {ast.FloorDiv: operator.floordiv, ast.Mod: operator.mod}
_RELATIONS = {
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.GtE: ">=",
    ast.Gt: ">",
    ast.Is: "is",
    ast.IsNot: "is",
    ast.In: "in",
    ast.NotIn: "in",
}
_KINDS = {ast.DictComp: dict, ast.SetComp: set, ast.ListComp: list, ast.GeneratorExp: GeneratorType}
_CACHE = type(functools.cache(abs))
# Where the memory has a box's owner.
OWNER = object()
# What an f-string gives. It serves only as a message.
_TEXT = object()


class Box:
    """A collection that only its owner may change: the call that made it, or was given it back."""


class Expressions(ABC):
    """`memory` has the value of each variable, under its scope and name, and of each box."""

    def __init__(self, families: Families) -> None:
        self.families, self.library = families, Library(families)
        self.memory: dict[Any, Any] = {}

    @abstractmethod
    def follow(self, closure: Closure, values: dict[str, Any], heir: Scope | None) -> Any:
        """Return what a function returns. The boxes that it made pass to the `heir`."""

    def evaluate(self, node: ast.expr, scope: Scope) -> Any:
        """Return the value of an expression. Each kind on the list has a method of its name."""
        method = getattr(self, f"_evaluate_{type(node).__name__}", None)
        if method is None:
            refuse(f"has `{ast.unparse(node)}`, which a formula cannot follow")
        value = method(node, scope)
        if type(value) is AgentFamily and value.kind in (dict, list, set):
            return self.box(value, scope)
        return value

    def box(self, family: AgentFamily, owner: Scope) -> Box:
        """Return a new box with this content."""
        box = Box()
        self.memory |= {box: family, (box, OWNER): owner}
        return box

    def read(self, node: ast.expr, scope: Scope) -> Any:
        """Return the value of an expression, with a box's content in place of the box."""
        return self.content(self.evaluate(node, scope))

    def content(self, value: Any) -> Any:
        """Return what a box holds now, and anything else as it is."""
        return self.memory[value] if type(value) is Box else value

    def test(self, node: ast.expr, scope: Scope) -> bool:
        """Return the truth of an expression on this branch."""
        return self.library.truth(self.read(node, scope))

    def bind(self, target: ast.expr, value: Any, scope: Scope) -> None:
        """Give a name, or a tuple of names, its value."""
        match target:
            case ast.Name(id=name) if name in scope.names:
                self.memory[scope, name] = kept(value)
            case ast.Tuple(elts=parts) if type(value) in SEQUENCES and len(value) == len(parts):
                for part, item in zip(parts, value, strict=True):
                    self.bind(part, item, scope)
            case _:
                refuse(f"assigns to `{ast.unparse(target)}`, which a formula cannot follow")

    def frozen(self, function: Callable[[Someone, Any], Any]) -> Callable[[Someone, Any], Any]:
        """Return the function such that each call starts from the memory as it is now."""
        snapshot = dict(self.memory)

        def run(agent: Someone, element: Any) -> Any:
            self.families.case.queries.deadline.check()
            saved, self.memory = self.memory, dict(snapshot)
            try:
                return function(agent, element)
            finally:
                self.memory = saved

        return run

    def call(
        self, function: Any, arguments: list[Any], keywords: dict[str, Any], scope: Scope | None
    ) -> Any:
        """Return the result of a call from the `scope`."""
        if (listed := self.library.function(function)) is not None:
            named = {name: self.content(value) for name, value in keywords.items()}
            return listed(list(map(self.content, arguments)), named)
        if type(function) in (FunctionType, Closure):
            closure = closure_of(function) if type(function) is FunctionType else function
            named = {name: kept(value) for name, value in keywords.items()}
            return self.follow(closure, closure.bind(list(map(kept, arguments)), named), scope)
        if type(function) is functools.partial:
            arguments, keywords = [*function.args, *arguments], function.keywords | keywords
            return self.call(function.func, arguments, keywords, scope)
        if type(function) is MethodType:
            return self.call(function.__func__, [function.__self__, *arguments], keywords, scope)
        if type(function) is _CACHE:
            if not all(map(_is_hashable, [*arguments, *keywords.values()])):
                refuse("gives a cached function something that it may not be able to keep")
            # The cache keeps what is returned, so nobody may change that.
            return self.call(function.__wrapped__, arguments, keywords, None)
        method = ABSENT if isinstance(function, type) else attribute(function, "__call__")
        if type(method) is not MethodType:
            name = getattr(function, "__name__", type(function).__name__)
            verb = "makes an object of" if isinstance(function, type) else "calls"
            refuse(f"{verb} `{name}` as it runs, which a formula cannot follow")
        return self.call(method, arguments, keywords, scope)

    def operate(self, left: Any, kind: type[ast.operator], right: Any) -> Any:
        """Return the result of a binary operator."""
        are_sets = all(type(x) is AgentFamily and x.kind in (set, frozenset) for x in (left, right))
        if are_sets and kind in _ON_SETS:
            return self.families.combined(left, _ON_SETS[kind], right)
        if kind in _ON_CONSTANTS:
            return self.call(_ON_CONSTANTS[kind], [left, right], {}, None)
        if kind not in _ARITHMETIC:
            refuse("has an operator that a formula cannot follow")
        return self.families.arithmetic.combine(left, _ARITHMETIC[kind], right)

    def closure(self, node: ast.FunctionDef | ast.Lambda, scope: Scope) -> Closure:
        """Return a function that the rule defines as it runs."""
        named = zip(node.args.kwonlyargs, node.args.kw_defaults, strict=True)
        defaults = tuple(kept(self.evaluate(one, scope)) for one in node.args.defaults)
        keywords = {name.arg: kept(self.evaluate(one, scope)) for name, one in named if one}
        return Closure(node, scope, defaults, keywords)

    _evaluate_Lambda = closure

    def _evaluate_Constant(self, node: ast.Constant, scope: Scope) -> Any:
        return literal(node.value) if type(node.value) is float else node.value

    def _evaluate_Name(self, node: ast.Name, scope: Scope) -> Any:
        home = scope.home(node.id)
        found = self.memory.get((home, node.id), ABSENT) if home else scope.outer_value(node.id)
        if found is ABSENT:
            refuse(f"reads `{node.id}`, which may be unset, or left over from another member")
        return found

    def _evaluate_NamedExpr(self, node: ast.NamedExpr, scope: Scope) -> Any:
        self.bind(node.target, value := self.evaluate(node.value, scope), scope)
        return value

    def _evaluate_Attribute(self, node: ast.Attribute, scope: Scope) -> Any:
        owner = self.read(node.value, scope)
        if owner is VALUATION and node.attr == "n":
            return EVERYBODY
        if (method := self.library.method(owner, node.attr)) is not None:
            return method
        if (found := ABSENT if is_number(owner) else attribute(owner, node.attr)) is ABSENT:
            refuse(f"reads .{node.attr}, which a formula cannot follow")
        return self.call(found.fget, [owner], {}, scope) if type(found) is property else found

    def _evaluate_Call(self, node: ast.Call, scope: Scope) -> Any:
        function, arguments = self.evaluate(node.func, scope), self._items(node.args, scope)
        keywords: dict[str, Any] = {}
        for keyword in node.keywords:
            value = self.evaluate(keyword.value, scope)
            more = value if keyword.arg is None else {keyword.arg: value}
            if type(more) is not dict or keywords.keys() & more.keys():
                refuse("spreads with ** something other than keywords")
            keywords |= more
        return self.call(function, arguments, keywords, scope)

    def _evaluate_Subscript(self, node: ast.Subscript, scope: Scope) -> Any:
        return self.library.item(self.read(node.value, scope), self.read(node.slice, scope))

    def _evaluate_BinOp(self, node: ast.BinOp, scope: Scope) -> Any:
        left, right = self.read(node.left, scope), self.read(node.right, scope)
        match node:
            case ast.BinOp(left=ast.List(), op=ast.Mult()) if right is EVERYBODY:
                if type(left) is tuple and len(entries := as_entry(left)) == 1:
                    return AgentFamily(list, lambda _: entries[0], BY_NUMBER, is_vector=True)
        return self.operate(left, type(node.op), right)

    def _evaluate_UnaryOp(self, node: ast.UnaryOp, scope: Scope) -> Any:
        if isinstance(node.op, ast.Not):
            return not self.test(node.operand, scope)
        if not isinstance(node.op, ast.USub):
            refuse("has an operator that a formula cannot follow")
        return self.library.negated(self.read(node.operand, scope))

    def _evaluate_BoolOp(self, node: ast.BoolOp, scope: Scope) -> Any:
        for part in node.values[:-1]:
            value = self.evaluate(part, scope)
            if self.library.truth(self.content(value)) is isinstance(node.op, ast.Or):
                return value
        return self.evaluate(node.values[-1], scope)

    def _evaluate_Compare(self, node: ast.Compare, scope: Scope) -> bool:
        left = self.read(node.left, scope)
        for relation, other in zip(node.ops, node.comparators, strict=True):
            right = self.read(other, scope)
            holds = self.library.related(left, _RELATIONS[type(relation)], right)
            if holds is isinstance(relation, ast.IsNot | ast.NotIn):
                return False
            left = right
        return True

    def _evaluate_IfExp(self, node: ast.IfExp, scope: Scope) -> Any:
        return self.evaluate(node.body if self.test(node.test, scope) else node.orelse, scope)

    def _evaluate_Tuple(self, node: ast.Tuple, scope: Scope) -> tuple[Any, ...]:
        return tuple(map(kept, self._items(node.elts, scope)))

    def _evaluate_List(self, node: ast.List, scope: Scope) -> Any:
        # A list that is written out stands as a tuple, which no listed method changes.
        return tuple(map(kept, self._items(node.elts, scope))) if node.elts else AgentFamily(list)

    def _evaluate_Set(self, node: ast.Set, scope: Scope) -> AgentFamily:
        return self.families.agents(tuple(self._items(node.elts, scope)), set)

    def _evaluate_Dict(self, node: ast.Dict, scope: Scope) -> AgentFamily:
        if node.keys:
            refuse("writes out a dict, and so may tell the members apart")
        return AgentFamily(dict)

    def _evaluate_JoinedStr(self, node: ast.JoinedStr, scope: Scope) -> object:
        for part in node.values:
            if isinstance(part, ast.FormattedValue):
                self.call(print, [self.evaluate(part.value, scope)], {}, scope)
                if part.format_spec is not None:
                    refuse("formats a number, which may fail for a Fraction")
        return _TEXT

    def _comprehension(self, node: Comprehension, scope: Scope) -> AgentFamily:
        (loop, *further), kind = node.generators, _KINDS[type(node)]
        if further or loop.is_async:
            refuse("has a comprehension with more than one `for`")
        source = self.families.elements(self.read(loop.iter, scope))
        # A `:=` inside binds its name outside, to whatever the last member left there.
        leaked = bound_names(node)
        for name in leaked:
            self.memory[scope, name] = ABSENT

        def entry(agent: Someone, element: Any) -> Any:
            inner = Scope(bound_names(loop.target) | leaked, scope, scope.function)
            self.bind(loop.target, element, inner)
            if not all(self.test(condition, inner) for condition in loop.ifs):
                return ABSENT
            if isinstance(node, ast.DictComp):
                only_itself(agent, self.evaluate(node.key, inner))
                return as_entry(self.evaluate(node.value, inner))
            value = self.evaluate(node.elt, inner)
            return only_itself(agent, value) if kind is set else as_entry(value)

        # A generator may never be run, and an outsider may come first and fail in another way.
        may_raise = kind is not GeneratorType and source.entry(Someone(None)) is ABSENT
        family = mapped(source, kind, self.frozen(entry))
        family = self.families.checked(family, may_raise=may_raise)
        return AgentFamily(set, family.entry) if kind is set else family

    _evaluate_DictComp = _evaluate_SetComp = _comprehension
    _evaluate_ListComp = _evaluate_GeneratorExp = _comprehension

    def _items(self, nodes: list[ast.expr], scope: Scope) -> list[Any]:
        items = []
        for node in nodes:
            if not isinstance(node, ast.Starred):
                items.append(self.evaluate(node, scope))
            elif type(spread := self.evaluate(node.value, scope)) in SEQUENCES:
                items += spread
            else:
                refuse("spreads a collection of agents with *")
        return items


def kept(value: Any) -> Any:
    """Return a value that may be stored, as a generator or a view may not."""
    if type(value) is AgentFamily and value.kind in FLEETING:
        refuse("keeps a generator or a view for later; make it a list")
    return value


def _is_hashable(value: Any) -> bool:
    if type(value) is AgentFamily:
        return value.kind is frozenset
    return is_number(value) or value is VALUATION or type(value) in (Someone, str, type(None))
