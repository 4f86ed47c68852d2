"""Instances of a user's problem as text: JSON or a Python literal, read exactly and never run."""

import ast
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from _compcheck.converters import is_instance_of
from _compcheck.errors import InputError
from _compcheck.numbers import to_text
from _compcheck.running.literals import LiteralReader


class Listed(NamedTuple):
    """An instance that has no literal, given by its place among those of its size."""

    size: int
    position: int


def literal_text(value: Any) -> str | None:
    """Return text that `read_literal` turns into an equal value, or None where there is none.

    >>> literal_text({"weights": (1, Fraction(1, 2))})
    "{'weights': (1, Fraction(1, 2))}"
    """
    try:
        return _text(value)
    except (TypeError, RecursionError):
        return None


def read_literal(text: str) -> Any:
    """Return the value that the text spells. A decimal is read as the exact fraction.

    >>> read_literal('{"weights": [0.5, 1/3], "directed": false}')
    {'weights': [Fraction(1, 2), Fraction(1, 3)], 'directed': False}
    """
    source = text.strip()
    try:
        return LiteralReader(source, names=_NAMES).value(ast.parse(source, mode="eval").body)
    except InputError:
        raise
    except SyntaxError as error:
        cause = f"line {error.lineno}: {error.msg}"
    except (TypeError, ValueError, ArithmeticError, RecursionError, MemoryError) as error:
        cause = str(error)
    raise InputError(
        f"this is neither JSON nor a Python literal ({cause}); for another format, give the "
        "Problem a `read` function"
    )


def _text(value: Any) -> str:
    kind = type(value)
    if value is None or kind in (bool, str):
        return repr(value)
    if kind is int:
        return to_text(value)
    if kind is float:
        return f"float({str(value)!r})"
    if kind is Fraction:
        return f"Fraction({to_text(value.numerator)}, {to_text(value.denominator)})"
    if kind is Listed:
        return f"Listed({value.size}, {value.position})"
    if kind is dict:
        return "{" + ", ".join(f"{_text(key)}: {_text(x)}" for key, x in value.items()) + "}"
    if kind in (list, tuple, set, frozenset):
        parts = ", ".join(map(_text, value))
        if kind is tuple:
            return f"({parts}{',' * (len(value) == 1)})"
        return f"[{parts}]" if kind is list else f"{kind.__name__}([{parts}])"
    if is_instance_of(value, "networkx", "Graph") and kind.__name__ in ("Graph", "DiGraph"):
        nodes, edges = list(value.nodes(data=True)), list(value.edges(data=True))
        return f"{kind.__name__}({_text(nodes)}, {_text(edges)}, {_text(value.graph)})"
    raise TypeError


def _graph_maker(name: str) -> Callable[..., Any]:
    def make(nodes: Any, edges: Any, attributes: Any = ()) -> Any:
        import networkx as nx

        graph = getattr(nx, name)()
        graph.add_nodes_from(nodes)
        graph.add_edges_from(edges)
        graph.graph.update(attributes)
        return graph

    return make


_NAMES: dict[str, Any] = {
    "true": True,
    "false": False,
    "null": None,
    **{kind.__name__: kind for kind in (Fraction, float, dict, set, frozenset, Listed)},
    **{name: _graph_maker(name) for name in ("Graph", "DiGraph")},
}
