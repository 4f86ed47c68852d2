"""What a function is made of, for the readers of users' code."""

from collections.abc import Iterator
from contextlib import suppress
from types import CodeType
from typing import Any


def nested_code(code: CodeType) -> Iterator[CodeType]:
    """Yield the code, and then that of each function or comprehension inside it, depth first."""
    yield code
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from nested_code(inner)


def enclosed_values(function: object) -> Iterator[Any]:
    """Yield the values in a function's closure. A cell that is still empty has none."""
    for cell in getattr(function, "__closure__", None) or ():
        with suppress(ValueError):
            yield cell.cell_contents
