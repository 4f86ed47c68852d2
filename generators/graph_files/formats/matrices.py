"""Adjacency matrices as tables, with or without the vertices' names along their sides."""

import re
from itertools import islice
from typing import NamedTuple

from _compcheck.errors import InputError
from _compcheck.tables.cells import CellGrid, CellRow
from _compcheck.tables.source import MAX_TITLE_LINES, TextFile, at_line, composed, is_numeric
from _compcheck.text import argument, quote
from generators.graph import Graph
from generators.graph_files.columns import is_weight_name, named_ends, takes_weights
from generators.graph_files.listing import ListedEdges, wrong_width

_ZERO = re.compile(r"[-+]?(?:0+(?:[.,]0*)?|[.,]0+)(?:[eE][-+]?\d+)?")


class _Frame(NamedTuple):
    """Where the entries start, and the names above them."""

    first_line: int
    header: CellRow | None
    named_rows: bool
    n: int


def is_zero(entry: str) -> bool:
    """Tell whether a matrix's entry stands for no edge."""
    return entry == "0" or _ZERO.fullmatch(entry) is not None


def is_matrix(table: CellGrid) -> bool:
    """Tell whether a table is an adjacency matrix; refuse one that is an edge list as well."""
    frame = _frame(table)
    if frame is None or frame.n < 2:
        return False
    if frame.named_rows and (frame.n > 3 or not all(map(is_numeric, _names(frame)))):
        return True
    rows = [
        cells[frame.named_rows :]
        for _, cells in islice(table.trimmed_rows(frame.first_line - 1), frame.n + 1)
    ]
    if len(rows) != frame.n or any(len(cells) != frame.n for cells in rows):
        return False
    hollow = all(is_zero(cells[i]) for i, cells in enumerate(rows))
    symmetric = rows == [list(column) for column in zip(*rows, strict=True)]
    if frame.n > 3 or frame.named_rows:
        return (hollow or symmetric) and table.source.weight in (None, "none")
    binary = {cell for cells in rows for cell in cells} <= {"0", "1"}
    if not (hollow or (symmetric and binary)) or (frame.n == 2 and binary):
        return False
    raise at_line(
        frame.first_line,
        f"this may be a {frame.n} by {frame.n} adjacency matrix or a list of {frame.n} edges; "
        f"choose with {argument('format', 'matrix')} or {argument('format', 'edges')}",
    )


def read(source: TextFile) -> list[Graph]:
    """Return the graph of an adjacency matrix."""
    table = CellGrid(source, named_ends)
    frame = _frame(table)
    if frame is None:
        raise InputError("found no rows of numbers to read as an adjacency matrix")
    source.skip_titles_above(frame.header[0] if frame.header else frame.first_line, table.sample)
    names = _names(frame)
    vertices = {name: i for i, name in enumerate(names)}
    if frame.header is None:
        source.notes.append("Vertices are numbered from 1.")
    elif len(vertices) < frame.n or "" in vertices:
        raise at_line(frame.header[0], "the columns' names must be distinct and not empty")
    listing = ListedEdges(source, semicolons=table.separator == ";")
    _add_rows(listing, table, frame, names)
    weighted = takes_weights(source, "the matrix's nonzero entries")
    return [listing.graph(list(map(composed, names)), vertices, weighted=weighted)]


def _add_rows(listing: ListedEdges, table: CellGrid, frame: _Frame, names: list[str]) -> None:
    width, count = frame.n + frame.named_rows, 0
    waiting = set(names)
    for count, (number, cells) in enumerate(table.rows(frame.first_line - 1), 1):
        if count > frame.n:
            raise at_line(number, f"a matrix of {frame.n:,} columns has no further row")
        if len(cells) < width or any(cells[width:]):
            raise wrong_width(table.source, number, len(cells), width)
        name = cells[0] if frame.named_rows else names[count - 1]
        if name not in waiting:
            raise at_line(number, f"the matrix's row {quote(name)} is repeated, or has no column")
        waiting.remove(name)
        for other, entry in zip(names, cells[frame.named_rows : width], strict=True):
            if entry and not is_zero(entry):
                listing.add(number, name, other, entry)
    if count < frame.n:
        raise at_line(
            len(table.source.lines),
            f"the matrix has {count:,} of its {frame.n:,} rows: it is truncated, or not square",
        )


def _names(frame: _Frame) -> list[str]:
    return frame.header[1][-frame.n :] if frame.header else [str(i + 1) for i in range(frame.n)]


def _frame(table: CellGrid) -> _Frame | None:
    rows = table.sample
    for k, (number, cells) in enumerate(rows[: MAX_TITLE_LINES + 1]):
        below = rows[k + 1 :]
        if below and (n := _named_columns(cells, [other for _, other in below])):
            return _Frame(below[0][0], rows[k], True, n)
        of_edges = named_ends(cells) or is_weight_name(cells[-1])
        if of_edges and len(cells) == len(rows[-1][1]) and table.source.format is None:
            return None
        if all(map(is_numeric, cells)):
            n = len(cells)
            if cells == list(map(str, range(n))) and len([*islice(table.rows(number), n + 1)]) == n:
                return _Frame(below[0][0], rows[k], False, n)
            return _Frame(number, rows[k - 1] if k and len(rows[k - 1][1]) == n else None, False, n)
    return None


def _named_columns(header: list[str], below: list[list[str]]) -> int:
    """Return the number of columns, if the rows start with their names."""
    starts = [cells[0] for cells in below]
    if not all(is_numeric(cell) or not cell for cell in below[0][1:3]):
        return 0
    if not header[0] and len(header) > 2 and not any(map(is_numeric, starts)):
        return 0 if named_ends(header) else len(header) - 1
    candidates = [] if is_numeric(header[0]) else [header[1:]]
    if len(below[0]) == len(header) + 1:
        candidates.append(header)
    for names in candidates:
        shared = min(len(names), len(starts))
        enough = shared > 1 or not header[0]
        if len(names) > 1 and enough and names[:shared] == starts[:shared]:
            return len(names)
    return 0
