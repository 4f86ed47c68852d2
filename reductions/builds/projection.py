"""Maps back in which each element copies one agent, as `sat` and `bounds` need them."""

import ast
import functools
import inspect
from collections.abc import Callable, Iterator
from fractions import Fraction
from types import CodeType, FunctionType
from typing import Any, NamedTuple

from _compcheck.deadlines import Deadline
from _compcheck.ownership import is_ours
from _compcheck.running.functions import definition, nested_code
from oracles.coalitions import Coalition

# A hunt meets the same decode on every instance, and reading its source is slow.
_REMEMBERED_FUNCTIONS = 16
_COPIES = ("set", "frozenset", "list", "tuple", "sorted")
_PURE_CALLS = (*_COPIES, "range", "len", "enumerate")
_SET_METHODS = ("difference", "intersection", "union")
_COMPREHENSIONS = (ast.SetComp, ast.ListComp, ast.GeneratorExp)
_ATOMS = (int, bool, float, Fraction, str, range, type(None))
_VIEWS: tuple[type, ...] = (type({}.keys()), type({}.values()), type({}.items()))


class Projection(NamedTuple):
    """Element j is in while `agents[j]` is, and never for None; or the reverse, if `negated`."""

    agents: tuple[int | None, ...]
    negated: frozenset[int] = frozenset()

    @classmethod
    def of_first(cls, size: int, agents: int) -> "Projection":
        """Return the map that keeps the agents below `size`."""
        return cls((*range(min(size, agents)), *[None] * (size - agents)))

    def __call__(self, coalition: Coalition) -> frozenset[int]:
        copied = frozenset(j for j, agent in enumerate(self.agents) if agent in coalition)
        return copied ^ self.negated

    @property
    def is_one_to_one(self) -> bool:
        """Whether each element has an agent of its own."""
        return len({*self.agents} - {None}) == len(self.agents)

    def members_for(self, solution: frozenset[int]) -> frozenset[int]:
        """Return which of the elements' agents are in, where the map gives this solution."""
        return frozenset(a for j in solution ^ self.negated if (a := self.agents[j]) is not None)


def proved_projection(
    function: object,
    decode: Callable[[Coalition], frozenset[int]],
    size: int,
    agents: int,
    deadline: Deadline,
) -> Projection | None:
    """Return the projection that equals a user's `function`, where that can be proved.

    Samples cannot show what a function does on all coalitions. But if its text shows that each
    element is monotone in the coalition, rising or falling, then an element that follows an agent
    both alone and among all the others follows that agent everywhere.
    """
    if not _is_monotone(function):
        return None
    everyone = frozenset(range(agents))
    negated, at_everyone = decode(frozenset()), decode(everyone)
    sources: list[int | None] = [None] * size
    for agent in range(agents):
        deadline.step("reading decode", agent, agents)
        for element in (decode(frozenset({agent})) ^ negated) & (
            decode(everyone - {agent}) ^ at_everyone
        ):
            sources[element] = agent
    if any(sources[element] is None for element in negated ^ at_everyone):
        return None
    return Projection(tuple(sources), negated)


def _is_monotone(function: object) -> bool:
    """Recognise one expression that uses the coalition once, under set operations only."""
    if not isinstance(function, FunctionType) or not function.__code__.co_argcount:
        return False
    code, body = function.__code__, _expression(function.__code__)
    shadowed = {*function.__globals__, *code.co_freevars, *code.co_varnames} & {*_PURE_CALLS}
    if body is None or shadowed:
        return False
    nodes = list(ast.walk(body))
    parents = {child: node for node in nodes for child in ast.iter_child_nodes(node)}
    uses = [x for x in nodes if isinstance(x, ast.Name) and x.id == code.co_varnames[0]]
    if len(uses) != 1 or not all(map(_is_pure, nodes)):
        return False
    node: ast.AST | None = uses[0]
    while node is not None and node is not body:
        node = _enclosing_set(node, parents)
    return node is body and _is_data(_values_read(function, nodes))


def _values_read(function: FunctionType, nodes: list[ast.AST]) -> list[Any]:
    """Return what the expression takes from outside: globals, enclosed variables and defaults."""
    names = {x.id for x in nodes if isinstance(x, ast.Name)}
    read = names & {name for code in nested_code(function.__code__) for name in code.co_names}
    parameters = inspect.signature(function).parameters.values()
    return [
        *(function.__globals__.get(name) for name in read),
        *(cell.cell_contents for cell in function.__closure__ or ()),
        *(x.default for x in parameters if x.default is not x.empty),
    ]


def _is_data(values: list[Any]) -> bool:
    """An object of the user's may mean anything by `&` or `union`, and an iterator is used up."""
    seen = set()
    for value in values:
        if (kind := type(value)) in _ATOMS or id(value) in seen:
            continue
        seen.add(id(value))
        is_known = is_ours(kind) or kind.__module__.partition(".")[0] in ("networkx", "numpy")
        if kind is dict:
            values += (*value, *value.values())
        elif kind in (set, frozenset, list, tuple, *_VIEWS):
            values += value
        elif not is_known or isinstance(value, Iterator):
            return False
    return True


def _is_pure(node: ast.AST) -> bool:
    match node:
        case ast.Call(func=ast.Name(id=name), keywords=[]):
            return name in _PURE_CALLS
        case ast.Call(func=ast.Attribute(attr=name), keywords=[]):
            return name in (*_SET_METHODS, "items")
    return not isinstance(node, ast.Call | ast.NamedExpr | ast.Lambda | ast.Yield | ast.Await)


def _enclosing_set(node: ast.AST, parents: dict[ast.AST, ast.AST]) -> ast.AST | None:
    """Return the next larger expression, if it is a set that is monotone in the set `node`."""
    match parent := parents[node]:
        case ast.BinOp(op=ast.Sub() | ast.BitAnd() | ast.BitOr()):
            return parent
        case ast.Call(func=ast.Name(id=name)) if name in _COPIES:
            return parent
        case ast.Call(func=ast.Attribute(attr=name)) if name in _SET_METHODS:
            return parent
        case ast.Attribute(attr=name) if name in _SET_METHODS:
            call = parents.get(parent)
            return call if isinstance(call, ast.Call) and call.func is parent else None
        case ast.Compare(ops=[ast.In() | ast.NotIn()], comparators=[right]) if right is node:
            loop = parents.get(parent)
            is_filter = isinstance(loop, ast.comprehension) and parent in loop.ifs
            return parents[loop] if is_filter and loop and _is_set(parents[loop]) else None
        case ast.comprehension(iter=source) if source is node:
            return parents[parent] if _is_set(parents[parent]) else None
    return None


def _is_set(node: ast.AST) -> bool:
    """A list of truth values would be read as a mask, by position."""
    return isinstance(node, _COMPREHENSIONS) and not any(
        isinstance(part, ast.Compare | ast.BoolOp | ast.Not) for part in ast.walk(node.elt)
    )


@functools.lru_cache(_REMEMBERED_FUNCTIONS)
def _expression(code: CodeType) -> ast.expr | None:
    """Return what the function returns, if that is all it does and its source still says so."""
    node = definition(code)
    if not isinstance(node, ast.FunctionDef):
        return None if node is None else node.body
    match node.body[ast.get_docstring(node) is not None :]:
        case [ast.Return(value=value)]:
            return value
    return None
