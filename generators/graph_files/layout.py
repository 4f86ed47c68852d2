"""Tells the titles and the header of an edge list from its edges."""

import re
from collections import Counter
from typing import NamedTuple

from generators.graph_files.cells import Row, Table
from generators.graph_files.columns import named_ends
from generators.graph_files.source import MAX_TITLE_LINES, at_line, is_numeric, is_title
from generators.graph_files.weights import is_weight_name
from oracles.errors import quote


class Layout(NamedTuple):
    """The rows above a table's data, and the sampled rows of the data."""

    titles: list[Row]
    header: Row | None
    body: list[Row]
    width: int


def find_layout(table: Table) -> Layout:
    """Return how the table is laid out, or refuse one whose first row could be either thing."""
    rows = table.sample
    widths = Counter(len(cells) for _, cells in reversed(rows[len(rows) // 3 :]))
    width = max(widths, key=lambda size: (size > 1, widths[size], size))
    for k, (_, cells) in enumerate(rows[: MAX_TITLE_LINES + 1]):
        sentence = table.separator is None and len(cells) > width + 1
        if named_ends(cells) and not sentence and not _is_edge(rows[k], rows[k + 1 :]):
            return Layout(rows[:k], rows[k], rows[k + 1 :], len(cells))
    k = 0
    while k < min(MAX_TITLE_LINES, len(rows) - 1) and _is_title(table, rows, k, width):
        k += 1
    first = rows[k]
    if _is_header(table, first, rows[k + 1 :]):
        return Layout(rows[:k], first, rows[k + 1 :], len(first[1]))
    return Layout(rows[:k], _commented_header(table, first), rows[k:], width)


def _is_edge(row: Row, below: list[Row]) -> bool:
    # Vertices may be called "source" and "sink", or "node1" and "node2".
    cells = row[1]
    if len(cells) > 2:
        return is_numeric(cells[2]) or cells[2].startswith("{")
    names = {cell for _, other in below for cell in other[:2]}
    stem = cells[0].rstrip("1aA")
    numbered_alike = stem != cells[0] and any(name.startswith(stem) for name in names)
    return numbered_alike or not names.isdisjoint(cells)


def _is_title(table: Table, rows: list[Row], k: int, width: int) -> bool:
    number, cells = rows[k]
    if not is_title(table.source.lines[number - 1].strip()):
        return False
    below = rows[k + 1][1]
    if len(cells) == width:
        # Words alone, above a header, are a title even where they number as many as the columns.
        return (
            width > 2
            and len(below) == width
            and not any(map(is_numeric, cells + below))
            and any(map(is_weight_name, below))
        )
    if table.separator is not None:
        return len(list(filter(None, cells))) == 1 or not _looks_like_data(cells, rows[k + 1 :])
    return not _looks_like_data(cells, rows[k + 1 :])


def _looks_like_data(cells: list[str], below: list[Row]) -> bool:
    """Tell whether a row of the wrong width is a damaged edge or header, and so no title."""
    names = {cell for _, other in below for cell in other[:2] if not is_numeric(cell)}
    if not names.isdisjoint(cells) and (len(cells) <= 2 or is_numeric(cells[-1])):
        return True
    # R writes its header in quotes or not, but always one cell short of rows with row names.
    counting = all(other[0] == str(i) for i, (_, other) in enumerate(below, 1))
    return counting and len(below) > 3 and len(cells) == len(below[0][1]) - 1 > 1


def _is_header(table: Table, first: Row, below: list[Row]) -> bool:
    number, cells = first
    if len(cells) < 2 or any(map(is_numeric, cells)) or cells[-1].startswith("{"):
        return False
    if any(map(is_weight_name, cells[2:])) or (len(cells) > 2 and is_weight_name(cells[0])):
        return True
    if not below or _recurs(table, first):
        return False
    if named_ends(cells, doubtful=True) and table.source.format != "edges":
        return True
    if any(
        all(map(is_numeric, column)) for column in zip(*(row for _, row in below), strict=False)
    ):
        return True
    shapes = {_shape(cell) for _, row in below for cell in row[:2]}
    if table.source.format == "edges" or (len(shapes) == 1 and {*map(_shape, cells[:2])} == shapes):
        return False
    if len({cell for _, row in below for cell in row[:2]}) == 2 * len(below):
        return False
    raise at_line(
        number,
        f"{quote(table.source.lines[number - 1].strip())} may be a heading or an edge. Call the "
        "columns source and target if it is a heading, or pass --format edges if it is an edge",
    )


def _shape(name: str) -> str:
    return "letter" if len(name) == 1 else re.sub(r"\d+", "0", name)


def _recurs(table: Table, first: Row) -> bool:
    names = set(first[1][:2]) - {""}
    return any(not names.isdisjoint(cells[:2]) for _, cells in table.rows(after=first[0]))


def _commented_header(table: Table, first: Row) -> Row | None:
    """Return a header that is written as a comment, as SNAP and NumPy do."""
    number = first[0] - 1
    line = table.source.lines[number - 1].strip() if number else ""
    cells = table.split(line.lstrip("#% \t"))
    named = len(cells) == len(first[1]) and named_ends(cells, doubtful=True)
    return (number, cells) if named and line.startswith(("#", "%")) else None
