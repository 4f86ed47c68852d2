"""The base of all results: a frozen dataclass that prints readably and converts to JSON."""

import dataclasses
import math
from collections.abc import Mapping
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from pathlib import PurePath
from typing import Any, dataclass_transform

from _compcheck.numbers import to_text
from _compcheck.text import plain, show_set

_LINE_WIDTH = 80
_MOST_ITEMS = 6


@dataclass_transform(frozen_default=True, field_specifiers=(dataclasses.field,))
@dataclasses.dataclass(frozen=True, repr=False)
class Record:
    """Subclasses list their fields as a dataclass does, and need no decorator.

    A field that holds an exact number is a `Fraction`, so that JSON gets a string; an `int` is a
    count. A field declared with ``repr=False`` is left out of both the printout and the JSON.

    >>> class Offer(Record):
    ...     agents: frozenset[int]
    ...     price: Fraction
    >>> Offer(frozenset({2, 0}), Fraction(5, 2))
    Offer(agents={0, 2}, price=5/2)
    >>> _.to_json()
    {'agents': [0, 2], 'price': '5/2'}
    """

    def __init_subclass__(cls) -> None:
        dataclasses.dataclass(frozen=True, repr=False)(cls)

    def to_json(self) -> dict[str, Any]:
        """Return the fields as plain data, as `--json` prints them."""
        return {name: json_value(value) for name, value in self._shown_fields()}

    def __repr__(self) -> str:
        parts = [f"{name}={show_value(value)}" for name, value in self._shown_fields()]
        return _enclosed(f"{type(self).__name__}(", parts, ")")

    def _shown_fields(self) -> list[tuple[str, Any]]:
        return [(f.name, getattr(self, f.name)) for f in dataclasses.fields(self) if f.repr]


def json_value(value: Any) -> Any:
    """Return `value` as plain data: exact numbers as strings and sets as sorted lists."""
    if isinstance(value, Record):
        return value.to_json()
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, Fraction) or (isinstance(value, float) and math.isinf(value)):
        return to_text(value)
    if isinstance(value, Decimal):
        return f"{value:g}"
    if isinstance(value, Mapping):
        return {str(key): json_value(item) for key, item in value.items()}
    if isinstance(value, set | frozenset):
        return sorted(value)
    if isinstance(value, list | tuple):
        return [json_value(item) for item in value]
    return str(value) if isinstance(value, PurePath) else value


def show_value(value: object) -> str:
    """Return `value` for a person to read, with long collections cut short."""
    if isinstance(value, Fraction | Decimal):
        return str(json_value(value))
    if isinstance(value, set | frozenset):
        return plain(show_set(value))
    if isinstance(value, Mapping):
        return show_set(f"{show_value(key)}: {show_value(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        rest = [f"... {len(value):,} in all"] if len(value) > _MOST_ITEMS else []
        parts = [*map(show_value, value[:_MOST_ITEMS]), *rest]
        if value and isinstance(value[0], Record):
            return _enclosed("[", parts, "]")
        return f"[{', '.join(parts)}]"
    return repr(value)


def _enclosed(opening: str, parts: list[str], closing: str) -> str:
    """Put the parts on one line where they fit, and otherwise one below the other."""
    line = opening + ", ".join(parts) + closing
    if len(line) <= _LINE_WIDTH and "\n" not in line:
        return line
    indented = "".join(f"\n{part}," for part in parts).replace("\n", "\n    ")
    return f"{opening}{indented}\n{closing}"
