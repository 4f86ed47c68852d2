"""What the names in a table's header say about its columns."""

import re
from collections.abc import Iterable
from typing import Any

from generators.graph_files.names import whole_number
from generators.graph_files.tables.weights import folded, is_weight_name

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


def counts_up(cells: Iterable[object]) -> bool:
    """Tell whether a column counts up from 0 or 1."""
    numbers = [whole_number(str(cell)) for cell in cells]
    return numbers in (list(range(len(numbers))), list(range(1, len(numbers) + 1)))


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
