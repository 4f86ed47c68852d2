"""Vertex names as files spell them."""

import re
import unicodedata
from collections.abc import Iterable

from _compcheck.numbers import parse_number
from _compcheck.text import quote

_FORMULA = re.compile(r"'*(?:[=@]|[-+](?![\d.]+$))")
_WHOLE = re.compile(r"-?\d{1,100}", re.ASCII)
_FLOAT = re.compile(r"-?\d{1,100}(?:[.,]0*|(?:\.\d{1,100})?[eE][-+]\d\d?)", re.ASCII)


def composed(name: str) -> str:
    """Return the name with accents and spaces stored one way, so that like looks are equal."""
    return unicodedata.normalize("NFC", name).replace("\N{NO-BREAK SPACE}", " ")


def whole_number(text: str) -> int | None:
    """Return the integer that `text` spells, also in the ways of NumPy and spreadsheets.

    >>> [whole_number(text) for text in ("12", "12.0", "1.200e+01", "1.5")]
    [12, 12, 12, None]
    """
    if _WHOLE.fullmatch(text):
        return int(text)
    number = parse_number(text.replace(",", ".")) if _FLOAT.fullmatch(text) else None
    return number if isinstance(number, int) else None


def shielded(name: str) -> str:
    """Return a CSV cell that no spreadsheet takes for a formula."""
    return "'" + name if _FORMULA.match(name) else name


def unshielded(cell: str) -> str:
    """Undo `shielded`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def settle_names(spelled: Iterable[str]) -> tuple[list[str], dict[str, int], list[str]]:
    """Return an edge list's labels, the vertex of each spelling, and notes.

    Numbers are put in order, and other names keep the order in which they first occur.
    """
    numbers = {name: whole_number(name) for name in spelled}
    notes = []
    if None in numbers.values():
        meant = {name: composed(unshielded(name)) for name in numbers}
        labels = list(dict.fromkeys(meant.values()))
        worded = [name for name, number in numbers.items() if number is None]
        if len(worded) <= 2 < len(numbers) - len(worded):
            notes.append(f"Unlike most vertices, {quote(worded[0])} is not a whole number.")
    else:
        meant = {name: name if name.isdigit() else str(numbers[name]) for name in numbers}
        labels = sorted(dict.fromkeys(meant.values()), key=int)
        if changed := next((name for name in meant if meant[name] != name), None):
            notes.append(f"Vertex numbers such as {quote(changed)} are read as whole numbers.")
    vertices = {label: i for i, label in enumerate(labels)}
    return labels, {name: vertices[meant[name]] for name in meant}, notes + _look_alikes(labels)


def _look_alikes(labels: list[str]) -> list[str]:
    seen: dict[str, str] = {}
    for label in labels:
        outline = unicodedata.normalize("NFKC", label).casefold().lstrip("0").rstrip(".")
        other = seen.setdefault(outline, label)
        if other != label:
            return [f"Names as alike as {quote(other)} and {quote(label)} are different vertices."]
    return []
