"""The axes of a sweep's grid, from whatever a user gives for them."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from _compcheck.converters import is_boolean, to_list
from _compcheck.errors import InputError
from _compcheck.numbers import Number, simplest, to_count, to_exact, to_fraction
from _compcheck.text import quote

Numbers = Number | Iterable[Number]


def count_axis(values: Numbers, what: str) -> tuple[int, ...]:
    """Return whole numbers in order, once each. They may come as one text with commas."""
    return tuple(sorted({to_count(value, what) for value in _listed(values, what)}))


def fraction_axis(values: Numbers, what: str) -> tuple[Fraction, ...]:
    """Return exact numbers in order, once each. They may come as one text with commas."""
    return tuple(sorted({to_fraction(value, what) for value in _listed(values, what)}))


def parameter_axes(parameters: object) -> dict[str, tuple[Any, ...]]:
    """Return the values of each of a pair's parameters. A collection is several, all else is one.

    >>> parameter_axes({"n": [400, 100], "kind": "flat", "share": 0.1})
    {'n': (100, 400), 'kind': ('flat',), 'share': (Fraction(1, 10),)}
    """
    if not isinstance(parameters, Mapping) or not all(isinstance(key, str) for key in parameters):
        raise InputError(f"the parameters must map names to values, not {quote(parameters)}")
    axes = {}
    for name, given in in_order(parameters):
        value = _literal(given, f"the parameter {name}")
        values = set(value) if isinstance(value, tuple) else {value}
        axes[name] = tuple(sorted(values, key=None if is_numeric(values) else repr))
    return axes


def in_order(parameters: Mapping[str, Any]) -> list[tuple[str, Any]]:
    """Return the parameters with n first and the rest by name, however they were written."""
    return sorted(parameters.items(), key=lambda item: (item[0] != "n", item[0]))


def is_numeric(values: Iterable[object]) -> bool:
    """Return whether the values of a parameter are all numbers."""
    return all(type(value) in (int, Fraction) for value in values)


def _literal(value: Any, what: str) -> Any:
    if value is None or isinstance(value, str):
        return value and str(value)
    if is_boolean(value):
        return bool(value)
    if isinstance(value, Iterable) and getattr(value, "shape", None) != ():
        return tuple(_literal(item, what) for item in to_list(value, what))
    return simplest(to_exact(value, what))


def _listed(values: Numbers, what: str) -> Iterable[Any]:
    if not isinstance(values, str):
        is_several = isinstance(values, Iterable) and getattr(values, "shape", None) != ()
        return to_list(values, what) if is_several else [values]
    parts = [part.strip() for part in values.split(",") if part.strip()]
    if any(len(part) == 3 and part.isdigit() and part[0] == "0" for part in parts[1:]):
        raise InputError(f"commas separate the values of {what}, so write 10000 or 1e4, not 10,000")
    return parts
