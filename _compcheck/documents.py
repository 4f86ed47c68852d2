"""Stored JSON documents: their objects, lists and format versions, and records read back."""

import dataclasses
import json
import math
import re
from collections.abc import Callable, Collection
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from enum import Enum
from fractions import Fraction
from functools import cache, reduce
from operator import or_
from types import NoneType, UnionType
from typing import Any, TypeVar, Union, get_args, get_origin, get_type_hints

from _compcheck.errors import InputError, unknown_name
from _compcheck.files import located
from _compcheck.numbers import Ratio, to_count, to_fraction
from _compcheck.records import Record, json_value
from _compcheck.text import quote

Value = TypeVar("Value")
AnyRecord = TypeVar("AnyRecord", bound=Record)

_JSON_TYPES = {str: "a string", bool: "true or false", dict: "a JSON object", list: "a JSON list"}
_LINE_WIDTH = 80


def expect_object(
    data: Any, what: str, required: Collection[str], optional: Collection[str] = ()
) -> dict[str, Any]:
    """Return `data` as an object with the `required` keys. A misspelt key is never ignored."""
    for key in _expect(dict, data, what):
        if key not in required and key not in optional:
            raise unknown_name(f"key in {what}:", key, [*required, *optional])
    for key in required:
        if key not in data:
            raise InputError(f'{what} needs the key "{key}"')
    return dict(data)


def expect_list(data: Any, what: str) -> list[Any]:
    """Return `data` as a list."""
    return _expect(list, data, what)


def expect_format(data: Any, what: str, newest: int) -> int:
    """Return the document's format version, which must be one that this release knows."""
    if "format" not in _expect(dict, data, what):
        raise InputError(f'{what} needs its format version: add "format": {newest}')
    version = data["format"]
    if isinstance(version, str) and version.strip() in map(str, range(1, newest + 1)):
        return int(version)
    if type(version) is not int or version < 1:
        raise InputError(f'"format" must be a version such as 1, not {quote(json_value(version))}')
    if version > newest:
        raise InputError(
            f"format {version} is newer than this compcheck, which reads up to {newest}; upgrade it"
        )
    return version


def read_record(
    kind: type[AnyRecord], data: Any, what: str, /, *, unread: Collection[str] = (), **given: Any
) -> AnyRecord:
    """Return the record that `Record.to_json` wrote, reading each field by its annotation.

    A field with a default may be missing, so a later format can add one. The fields that are
    `given` and the keys in `unread` are passed over, and any other key is refused.

    >>> class Offer(Record):
    ...     agents: frozenset[int]
    ...     price: Fraction | None = None
    >>> read_record(Offer, {"agents": [2, 0], "price": "5/2"}, "an offer")
    Offer(agents={0, 2}, price=5/2)
    """
    fields = [field for field in dataclasses.fields(kind) if field.name not in given]
    required = [f.name for f in fields if f.default is f.default_factory is dataclasses.MISSING]
    optional = [field.name for field in fields if field.name not in required]
    stored = expect_object(data, what, required, [*optional, *unread, *given])
    names, annotations = (f.name for f in fields if f.name in stored), _annotations(kind)
    read = {name: read_as(annotations[name], stored[name], f'"{name}"') for name in names}
    return kind(**read, **given)


def read_as(annotation: Any, data: Any, what: str) -> Any:
    """Return the value of this type that `json_value` wrote. An `int` is a count.

    >>> read_as(dict[int, Ratio], {"0": "1/2", "1": "inf"}, "the ratios")
    {0: Fraction(1, 2), 1: inf}
    """
    if annotation in _NUMBER_READERS:
        return _NUMBER_READERS[annotation](data, what)
    if annotation in (str, bool):
        return _expect(annotation, data, what)
    if annotation is Any:
        return data
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin in (Union, UnionType) and NoneType in parts:
        present = reduce(or_, (part for part in parts if part is not NoneType))
        return None if data is None else read_as(present, data, what)
    if origin is tuple:
        return _read_tuple(parts, data, what)
    if origin is frozenset:
        listed = [read_as(parts[0], x, f"a member of {what}") for x in expect_list(data, what)]
        return _without_repeats(frozenset(listed), listed, what)
    if origin is dict:
        keys = [read_as(parts[0], key, f"a key of {what}") for key in _expect(dict, data, what)]
        values = (read_as(parts[1], value, f"a value in {what}") for value in data.values())
        return _without_repeats(dict(zip(keys, values, strict=True)), keys, what)
    if issubclass(annotation, Enum):
        return annotation(_expect(str, data, what))
    with located(what):
        if hasattr(annotation, "from_json"):
            return annotation.from_json(data)
        return read_record(annotation, data, "it")


def dumps(data: Any, indent: str = "") -> str:
    """Return indented JSON that keeps short parts, and each list of numbers, on one line."""
    line = json.dumps(data, ensure_ascii=False)
    children = list(data.values()) if isinstance(data, dict) else data
    nested = isinstance(children, list) and any(isinstance(x, dict | list) for x in children)
    if not nested or len(indent) + len(line) <= _LINE_WIDTH:
        return line
    inner = indent + "  "
    if isinstance(data, dict):
        parts = [f"{inner}{json.dumps(key)}: {dumps(item, inner)}" for key, item in data.items()]
    else:
        parts = [inner + dumps(item, inner) for item in data]
    return f"{line[0]}\n" + ",\n".join(parts) + f"\n{indent}{line[-1]}"


def _expect(kind: type[Value], data: Any, what: str) -> Value:
    if not isinstance(data, kind):
        raise InputError(f"{what} must be {_JSON_TYPES[kind]}, not {quote(json_value(data))}")
    return data


def _read_tuple(parts: tuple[Any, ...], data: Any, what: str) -> tuple[Any, ...]:
    listed = expect_list(data, what)
    if parts[-1] is ...:
        parts = parts[:1] * len(listed)
    if len(parts) != len(listed):
        raise InputError(f"{what} must have {len(parts)} entries, not {len(listed)}")
    name = what.strip('"')
    return tuple(read_as(parts[k], entry, f"{name}[{k}]") for k, entry in enumerate(listed))


def _without_repeats(distinct: Collection[Any], listed: list[Any], what: str) -> Collection[Any]:
    if len(distinct) != len(listed):
        raise InputError(f"{what} names something twice: {quote(json_value(listed))}")
    return distinct


def _read_decimal(data: Any, what: str) -> Decimal:
    with suppress(InvalidOperation):
        if (number := Decimal(str(data))).is_finite():
            return number
    raise InputError(f"{what} must be a decimal, not {quote(json_value(data))}")


def _read_ratio(data: Any, what: str) -> Ratio:
    return math.inf if data == "inf" else to_fraction(data, what)


def _read_as_written(data: Any, what: str) -> Fraction | Decimal:
    is_exact = re.fullmatch(r"-?\d+(/\d+)?", str(data))
    return to_fraction(data, what) if is_exact else _read_decimal(data, what)


_NUMBER_READERS: dict[Any, Callable[[Any, str], Any]] = {
    int: to_count,
    Fraction: to_fraction,
    Ratio: _read_ratio,
    Decimal: _read_decimal,
    Fraction | Decimal: _read_as_written,
}
_annotations: Callable[[Any], dict[str, Any]] = cache(get_type_hints)
