"""The errors that bad input raises."""

from collections.abc import Iterable
from decimal import Decimal
from types import UnionType
from typing import Any

from _compcheck.text import nearest_hint, plain, quote


class InputError(ValueError):
    """The input is wrong. The message names the cause and is fit to show as it is.

    Examples
    --------
    >>> import compcheck as cc
    >>> try:
    ...     cc.Game(cc.Additive([1]), [-1])
    ... except cc.InputError as error:
    ...     print(error)
    the cost of agent 0 is negative: -1
    """

    def __reduce__(self) -> tuple[Any, ...]:
        # A subclass's own arguments would otherwise be lost on the way back from a worker.
        return type(self).__new__, (type(self), *self.args), vars(self)


class LimitError(InputError):
    """The input is well formed, but past a documented limit."""


def unknown_name(what: str, name: str, choices: Iterable[str]) -> InputError:
    """Return the error for a name that is not among `choices`, with the nearest as a hint.

    >>> print(unknown_name("rule", "shaply", ["marginal", "shapley"]))
    unknown rule 'shaply'. Did you mean 'shapley'? The choices are: marginal, shapley
    """
    known = [str(choice) for choice in choices]
    hint = nearest_hint(name, known)
    return InputError(
        f"unknown {what} {quote(name)}.{hint} The choices are: {plain(', '.join(known))}"
    )


def require_type(value: object, kind: type | UnionType, wanted: str) -> None:
    """Refuse an argument of the wrong type. `wanted` says what it should be."""
    if not isinstance(value, kind):
        raise InputError(f"this takes {wanted}; it was given {plain(type(value).__name__)}")


def require_at_most(count: int, limit: int, job: str, unit: str = "agents") -> None:
    """Refuse a job whose size is past its limit, before any memory is taken for it."""
    if count > limit:
        shown = f"{count:,}" if count < 10**24 else f"{Decimal(count):.2e}"
        raise LimitError(f"{job} takes at most {limit:,} {unit}, not {shown}")
