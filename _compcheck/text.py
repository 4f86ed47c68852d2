"""The pieces that messages are made of. Users' text stays text in all of them."""

import difflib
from collections.abc import Iterable
from contextvars import ContextVar

# The command line sets this, so that a message names its flag and not the library's argument.
SPELL_AS_FLAGS = ContextVar("spell_as_flags", default=False)

_FLAGS = {"valuation_class": "class", "list_first": "list", "proof_dir": "proof"}
_MOST_SHOWN = 12
_LONGEST_QUOTE = 60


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


def argument(name: str, value: object = None) -> str:
    """Return how the user gives this argument: in a call, or on the command line as a flag.

    >>> argument("max_cost"), argument("weight", "none")
    ('`max_cost`', "weight='none'")
    """
    if not SPELL_AS_FLAGS.get():
        return f"`{name}`" if value is None else f"{name}={value!r}"
    flag = "--" + _FLAGS.get(name, name).replace("_", "-")
    return flag if value is None or value is True else f"{flag} {value}"


def sentence(text: str) -> str:
    """Return a phrase with a capital and a full stop."""
    return f"{text[:1].upper()}{text[1:]}."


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


def show_set(items: Iterable[object], most: int = _MOST_SHOWN) -> str:
    """Write a set for a person to read: agents sorted, and a long one cut short.

    >>> show_set(frozenset({2, 0}))
    '{0, 2}'
    """
    listed = sorted(items) if isinstance(items, set | frozenset) else list(items)
    shown = [str(item) for item in listed[:most]]
    if len(listed) > most:
        shown.append(f"... {len(listed):,} in all")
    return "{" + ", ".join(shown) + "}"
