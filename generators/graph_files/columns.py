"""Which of a table's columns, or of an edge's attributes, hold the vertices and the weights."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from _compcheck.errors import InputError, unknown_name
from _compcheck.tables.cells import counts_up, folded, holds_numbers
from _compcheck.tables.source import TextFile
from _compcheck.text import argument, quote
from generators.graph import UNWEIGHTED_NOTE

_PAIRS = (
    ("source", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("source", "sink"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("from", "to"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("node1", "node2"),
    ("vertex1", "vertex2"),
    ("nodea", "nodeb"),
    ("vertexa", "vertexb"),
    ("id1", "id2"),
)
# These are as likely to be the names of two vertices.
_DOUBTFUL_PAIRS = (
    ("u", "v"),
    ("i", "j"),
    ("tail", "head"),
    ("start", "end"),
    ("parent", "child"),
    ("row", "col"),
    ("row", "column"),
)
_DECORATION = re.compile(r"^(?:node|vertex)(?=..)|(?<=.)(?:node|vertex)?(?:id|name)?$")
_ROW_LABEL = re.compile(r"|id|index|edge|edgeid|no|unnamed0|year|date|time|timestamp")
_ROW_NUMBERS = re.compile(r"X(?:\.\d)?|\.{3}1|(?i:row_?(?:n\w*)?|nr)")
_FIRST_OF_TWO = re.compile(r"(.+)(1|a)")

NO_WEIGHTS = "none"

_WEIGHT = re.compile(r"(edge|e)?weights?")
_WEIGHT_SYNONYM = re.compile(r"w|wt|wgt|(edge)?(val|value|cost|capacity|strength|count)")
_NOT_A_WEIGHT = re.compile(
    r"|(edge|link|row|source|target)?(id|index|key|label|name|type|no|number)|unnamed0"
    r"|time|timestamp|ts|date|year|colou?r|group|class|category|directed"
)


def named_ends(header: list[str], *, doubtful: bool = False) -> tuple[int, int] | None:
    """Return the two columns that are named as an edge's ends, if there are such.

    >>> named_ends(["Weight", "ToNodeId", "FromNodeId"])
    (2, 1)
    """
    exact = [folded(name) for name in header]
    for names in (exact, [_DECORATION.sub("", name) for name in exact]):
        for tail, head in _PAIRS + _DOUBTFUL_PAIRS * doubtful:
            if names.count(tail) == names.count(head) == 1:
                return names.index(tail), names.index(head)
    return None


def without_row_numbers(header: list[str], rows: Iterable[Any], weight: str | None) -> list[str]:
    """Blank the name of a column that only numbers the rows, such as the X of R."""
    ends, names = named_ends(header, doubtful=True) or (), list(header)
    for i, name in enumerate(header if len(header) > 2 and "Y" not in header else ()):
        if i not in ends and name != weight and _ROW_NUMBERS.fullmatch(name):
            names[i] = "" if counts_up(row[i] for row in rows if i < len(row)) else name
    return names


def implied_ends(
    header: list[str], numeric: list[bool], weight: str | None
) -> tuple[int, int] | None:
    """Return the two columns that a header of other names leaves for an edge's ends."""
    if ends := named_ends(header, doubtful=True):
        return ends
    names = [folded(name) for name in header]
    positions = {name: i for i, name in enumerate(names)}
    twins = [
        (i, positions[twin])
        for i, name in enumerate(names)
        if (first := _FIRST_OF_TWO.fullmatch(name))
        and (twin := first[1] + ("2" if first[2] == "1" else "b")) in positions
    ]
    if len(twins) == 1:
        return twins[0]
    left = [
        i
        for i, name in enumerate(header)
        if not is_weight_name(name) and (weight is None or folded(weight) != names[i])
    ]
    weight_is_named = len(left) < len(header)
    if len(left) > 2 and _ROW_LABEL.fullmatch(names[left[0]]):
        del left[0]
    if len(left) == 3 and not weight_is_named:
        usual_order = numeric[left[2]] or numeric[left[0]] == numeric[left[1]]
        return (left[0], left[1]) if usual_order else None
    if len(left) == 2:
        return left[0], left[1]
    # A column called w may hold vertices, but one called weight does not.
    return (0, 1) if names in (["v", "w"], ["u", "w"]) else None


def is_weight_name(name: str) -> bool:
    """Tell whether a column is called "weight" or one of the usual other words."""
    return bool(_WEIGHT.fullmatch(folded(name)) or _WEIGHT_SYNONYM.fullmatch(folded(name)))


def choose_weight(source: TextFile, values: Mapping[str, Iterable[str]], kind: str) -> str | None:
    """Return which of the columns or attributes gives the weights, and note the choice."""
    if source.weight is None:
        chosen = _evident_weight(values, kind)
    else:
        chosen = _asked_weight(source.weight, list(values), kind)
    source.notes.append(
        UNWEIGHTED_NOTE if chosen is None else f"Weights come from the {kind} {quote(chosen)}."
    )
    if ignored := [name for name in values if name and name != chosen]:
        source.notes.append(f"Ignored the {kind}{'s' * (len(ignored) > 1)} {_listed(ignored)}.")
    return chosen


def takes_weights(source: TextFile, place: str | None) -> bool:
    """Note the weights' `place` in a format that leaves no choice; tell whether to read them."""
    asked = source.weight and source.weight.casefold()
    if asked not in (None, NO_WEIGHTS) and not (place and asked in ("weight", "3")):
        raise InputError(
            f"the file has no column or attribute named {quote(source.weight)}; "
            f"leave out {argument('weight')}"
        )
    taken = place is not None and asked != NO_WEIGHTS
    source.notes.append(f"Weights come from {place}." if taken else UNWEIGHTED_NOTE)
    return taken


def _asked_weight(asked: str, names: list[str], kind: str) -> str | None:
    if asked in names:
        return asked
    alike = [name for name in names if folded(name) == folded(asked)]
    if len(alike) == 1:
        return alike[0]
    if asked.casefold() == NO_WEIGHTS:
        return None
    raise unknown_name(f"weight {kind}", asked, [*filter(None, names), NO_WEIGHTS])


def _evident_weight(values: Mapping[str, Iterable[str]], kind: str) -> str | None:
    candidates = (
        [name for name in values if _WEIGHT.fullmatch(folded(name))]
        or [name for name in values if _WEIGHT_SYNONYM.fullmatch(folded(name))]
        or [
            name
            for name, texts in values.items()
            if not _NOT_A_WEIGHT.fullmatch(folded(name)) and holds_numbers(texts)
        ]
    )
    if len(candidates) > 1:
        raise InputError(
            f"the {kind}s {_listed(candidates)} could each give the weights; "
            f"choose with {argument('weight', 'NAME')}, or {argument('weight', NO_WEIGHTS)}"
        )
    return candidates[0] if candidates else None


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - 5:,} more" if len(names) > 5 else ""
    return ", ".join(map(quote, names[:5])) + more
