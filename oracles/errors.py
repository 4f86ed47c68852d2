"""The errors that bad input raises, and the pieces that their messages are made of."""

import difflib
from collections.abc import Iterable
from decimal import Decimal
from types import UnionType

_LONGEST_QUOTE = 60


class InputError(ValueError):
    """The input is wrong. The message names the cause and is fit to show as it is."""


class LimitError(InputError):
    """The input is well formed, but past a documented limit."""


def plain(text: str) -> str:
    r"""Return `text` with control characters escaped, so that a terminal only displays it.

    >>> print(plain("a\x1b[2Jb"))
    a\x1b[2Jb
    """
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def quote(value: object) -> str:
    """Return a short, one-line rendering of a bad value for an error message."""
    text = plain(repr(value))
    return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "..."


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """Return a count with its noun.

    >>> counted(1, "edge"), counted(1200, "vertex", "vertices")
    ('1 edge', '1,200 vertices')
    """
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def nearest_hint(name: str, choices: Iterable[str]) -> str:
    """Return a question that offers the choice most like `name`, or nothing if none is like it."""
    by_spelling = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(name.lower(), by_spelling, n=1)
    return f" Did you mean {quote(by_spelling[nearest[0]])}?" if nearest else ""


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
