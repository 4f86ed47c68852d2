"""Tells the titles and the header of an edge list from its edges, and checks that reading."""

import re
from collections import Counter
from typing import NamedTuple

from _compcheck.tables.cells import CellGrid, CellRow, counts_up
from _compcheck.tables.source import (
    COMMENT_MARKS,
    MAX_TITLE_LINES,
    SPREADSHEET_ERROR,
    at_line,
    is_numeric,
    is_title,
    whole_number,
)
from _compcheck.text import argument, counted, quote
from generators.graph_files.columns import is_weight_name, named_ends

_TITLE_WORD = re.compile(
    r"\b(?:graph|network|edges|list|example|instance|problem|figure|report|max-?cut)\b", re.I
)
_FAILED_WEIGHT = re.compile(r"n/?a|null|none|missing|unknown|\W.*|.*\s\d.*|\d.*", re.I)

_ARROW = re.compile(r"<?-{1,2}>?|[–—→↔:]|\d+:")
_MISSING = re.compile(r"nan|-?inf|n/?a|null|none|[-?]|" + SPREADSHEET_ERROR.pattern, re.I)


class Layout(NamedTuple):
    """The rows above a table's data, and the sampled rows of the data."""

    titles: list[CellRow]
    header: CellRow | None
    body: list[CellRow]
    width: int


def find_layout(table: CellGrid) -> Layout:
    """Return how the table is laid out, or refuse one whose first row could be either thing."""
    rows = table.sample
    width = _width(table)
    if _has_row_names(table):
        return Layout([], (rows[0][0], ["", *rows[0][1]]), rows[1:], len(rows[1][1]))
    for k, (_, cells) in enumerate(rows[: MAX_TITLE_LINES + 1]):
        sentence = table.separator is None and len(cells) > width + 1
        if named_ends(cells) and not sentence and not _is_edge(table, rows[k], rows[k + 1 :]):
            return Layout(rows[:k], rows[k], rows[k + 1 :], len(cells))
        if header := commented_header(table, rows[k]):
            return Layout(rows[:k], header, rows[k:], len(cells))
        if len(cells) == width and _starts_the_edges(table, rows[k:]):
            break
    k = 0
    while k < min(MAX_TITLE_LINES, len(rows) - 1) and _is_title(table, rows[k:], width):
        k += 1
    if len(rows[k][1]) == width and _is_header(table, rows[k], rows[k + 1 :]):
        return Layout(rows[:k], rows[k], rows[k + 1 :], width)
    return Layout(rows[:k], None, rows[k:], width)


def commented_header(table: CellGrid, row: CellRow) -> CellRow | None:
    """Return the header above the first row, if it is a comment, as SNAP and NumPy write it."""
    number = row[0] - 1
    line = table.source.lines[number - 1].strip() if number and row == table.sample[0] else ""
    cells = table.split(line.lstrip("#% \t"))
    named = len(cells) == len(row[1]) and named_ends(cells, doubtful=len(cells) > 2)
    return (number, cells) if named and line.startswith(("#", "%")) else None


def numeric_columns(rows: list[CellRow], width: int) -> list[bool]:
    """Tell for each column whether it holds only numbers, in the rows that reach it."""
    columns = ([cells[i] for _, cells in rows if i < len(cells)] for i in range(width))
    return [bool(column) and all(map(is_numeric, column)) for column in columns]


def has_attributes(cells: list[str]) -> bool:
    """Tell whether a row ends in a dictionary, as networkx writes an edge."""
    return len(cells) > 2 and cells[2].startswith("{")


def _has_row_names(table: CellGrid) -> bool:
    """Tell whether this is a table of R's, whose header has no cell above the row numbers."""
    (top, header), below = table.sample[0], table.sample[1:]
    numbers = {
        cells[0] for _, cells in below if cells[0].isdigit() and len(cells) == len(header) + 1
    }
    if len(header) < 2 or any(map(is_numeric, header)) or not 0 < len(numbers) == len(below):
        return False
    quoted = all(table.source.lines[line - 1].startswith('"') for line in (top, below[0][0]))
    return quoted or (counts_up(cells[0] for _, cells in below) and is_weight_name(header[-1]))


def _width(table: CellGrid) -> int:
    """Return the number of cells that most rows have, apart from the likely titles."""
    rows = [cells for _, cells in table.sample[len(table.sample) // 3 :]]
    while table.separator is None and len(rows) > 1 and _is_sentence(rows[0]):
        del rows[0]
    widths = Counter(map(len, rows))
    return max(widths, key=lambda size: (size > 1, widths[size], size))


def _is_sentence(cells: list[str]) -> bool:
    return len(cells) > 2 and not has_attributes(cells) and not any(map(is_numeric, cells))


def _starts_the_edges(table: CellGrid, rows: list[CellRow]) -> bool:
    """Tell whether a row is so like an edge that no header can come after it."""
    cells = rows[0][1]
    if len(rows) > 1 and _is_title(table, rows, len(cells)):
        return False
    return len(cells) > 1 and (any(map(is_numeric, cells)) or _recurs(table, rows[0]))


def _is_edge(table: CellGrid, row: CellRow, below: list[CellRow]) -> bool:
    """Tell whether names such as "source" and "sink", or "node1" and "node2", are vertices."""
    cells = row[1]
    if len(cells) > 2:
        weights = all(is_numeric(other[2]) for _, other in below if len(other) > 2)
        return (is_numeric(cells[2]) and weights) or has_attributes(cells)
    # Files that were joined repeat their header.
    others = (other for _, other in table.trimmed_rows(after=row[0]) if other != cells)
    below = [other for other in below if other[1] != cells]
    return _named_alike(cells, below) or any(not {*cells}.isdisjoint(other[:2]) for other in others)


def _is_title(table: CellGrid, rows: list[CellRow], width: int) -> bool:
    (number, cells), below = rows[0], rows[1:]
    line = table.source.lines[number - 1].strip()
    if not is_title(line) or has_attributes(cells) or _named_alike(cells, below):
        return False
    one_cell = len(list(filter(None, cells))) == 1
    prose = one_cell or table.separator is None or (len(cells) == 2 and is_numeric(cells[1]))
    worded = prose and _TITLE_WORD.search(line) is not None
    if len(cells) == width:
        if worded and not is_weight_name(cells[-1]):
            return not _recurs(table, rows[0])
        # Words above a header are a title, even where they number as many as the columns.
        following = below[0][1]
        return any(map(is_weight_name, following[2:])) and not any(map(is_numeric, cells))
    if len(cells) <= 2 or is_numeric(cells[-1]):
        # This could be an edge that lacks its weight, or has a field too many.
        named = not all(is_numeric(cell) for _, other in below for cell in other[:2])
        if named and not worded and (not prose or _recurs(table, rows[0])):
            return False
    # R writes row numbers, and a header that is one cell short.
    counting = counts_up(other[0] for _, other in below)
    return worded or not (counting and len(below) > 3 and len(cells) == width - 1 > 1)


def _is_header(table: CellGrid, first: CellRow, below: list[CellRow]) -> bool:
    cells = first[1]
    if len(cells) < 2 or has_attributes(cells):
        return False
    worded = not any(map(is_numeric, cells))
    if worded and len(cells) > 2 and any(map(is_weight_name, [cells[0], *cells[2:]])):
        return True
    if not below:
        return False
    numbers = numeric_columns(below, len(cells))
    if _is_pandas_default(table, cells):
        if cells[0] and all(numbers[:2]) and table.source.format != "edges":
            _doubt_pandas_header(table, first)
        return not cells[0] or not (any(numbers[:2]) or _recurs(table, first))
    if all(map(is_numeric, cells[:2])) or _recurs(table, first):
        return False
    if worded and any(numbers):
        failed = len(cells) > 2 and _FAILED_WEIGHT.fullmatch(cells[2])
        alike = _named_alike(cells, below) and not named_ends(cells, doubtful=True)
        return all(numbers[:2]) or not (failed or alike)
    return table.source.format != "edges" and _is_evident_header(table, first, below)


def _is_evident_header(table: CellGrid, first: CellRow, below: list[CellRow]) -> bool:
    """Judge a first row whose names never come again, though it has the form of an edge."""
    number, cells = first
    if named_ends(cells):  # Such names come this far only if they are vertices.
        return False
    if named_ends(cells, doubtful=True) and not any(map(is_numeric, cells)):
        return True
    names = {cell for _, row in below for cell in row[:2]}
    if _named_alike(cells, below) or len(names) == 2 * len(below):
        return False
    if any(map(is_numeric, cells)) and not all(map(is_numeric, names)):
        return False
    raise at_line(
        number,
        f"{quote(table.source.lines[number - 1].strip())} may be a title, a header or an edge. "
        "Put # before a title, call a header's columns source and target, or pass "
        + argument("format", "edges"),
    )


def _is_pandas_default(table: CellGrid, cells: list[str]) -> bool:
    counting = (["0", "1"], ["0", "1", "2"], ["", "0", "1"], ["", "0", "1", "2"])
    return table.separator is not None and cells in counting


def _doubt_pandas_header(table: CellGrid, first: CellRow) -> None:
    """Refuse a first row 0,1,2 that fits the edges badly, and note one that fits them."""
    pairs = {(cells[0], cells[1]) for _, cells in table.rows(after=first[0]) if len(cells) > 1}
    if ("0", "1") in pairs or (len(first[1]) > 2 and not any("0" in pair for pair in pairs)):
        raise at_line(
            first[0],
            "this is ambiguous: it may be an edge, or the header that pandas writes. Call a "
            f"header's columns source and target, or pass {argument('format', 'edges')}",
        )
    table.source.notes.append(f"Line {first[0]} is read as an edge, not as pandas' header.")


def _named_alike(cells: list[str], below: list[CellRow]) -> bool:
    """Tell whether a row starts with names of the others' pattern, such as v1 or one letter."""
    shapes = {_shape(cell) for _, row in below for cell in row[:2]} - {"0"}
    return all(_shape(cell) in shapes for cell in cells[:2])


def _shape(name: str) -> str:
    return "letter" if len(name) == 1 and name.isalpha() else re.sub(r"\d+", "0", name)


def _recurs(table: CellGrid, row: CellRow) -> bool:
    """Tell whether one of the words that start a row is a vertex further down."""
    names = {cell for cell in row[1][:2] if cell and not is_numeric(cell)}
    return any(not names.isdisjoint(cells[:2]) for _, cells in table.rows(after=row[0]))


def check_rows(table: CellGrid, layout: Layout, names: dict[str, int]) -> None:
    """Refuse a likely misreading, and note a possible one. `names` has each name's first line."""
    _check_names(table, layout, names)
    _check_numbers(table, layout, names)
    _check_header(table, layout, names)
    _check_comments(table, layout, names)


def _check_numbers(table: CellGrid, layout: Layout, names: dict[str, int]) -> None:
    odd = [name for name in names if not name.isdigit() and whole_number(name) is None]
    if not odd or not all(is_numeric(name) or _MISSING.fullmatch(name) for name in odd):
        return
    missing = next(filter(_MISSING.fullmatch, odd), None)
    if missing and len(odd) < len(names) - 1:
        raise at_line(names[missing], f"expected a vertex's number, not {quote(missing)}")
    if layout.header is None and table.source.format is None:
        raise at_line(
            names[odd[0]],
            f"{quote(odd[0])} looks like a weight, but stands in place of a vertex; "
            f"pass {argument('format', 'edges')} if it is a vertex's name",
        )


def _check_header(table: CellGrid, layout: Layout, names: dict[str, int]) -> None:
    if layout.header is None:
        number, cells = layout.body[0]
        if not any(map(is_numeric, cells)) and len(cells) == 2:
            table.source.notes.append(f"Line {number} is read as an edge, not as a header.")
        return
    top, header = layout.header
    for number in {names[name] for name in header if name in names}:
        if table.source.lines[number - 1].lstrip("\ufeff") == table.source.lines[top - 1]:
            raise at_line(number, "the header comes a second time, as if two files were joined")


def _check_names(table: CellGrid, layout: Layout, names: dict[str, int]) -> None:
    if "" in names:
        raise at_line(names[""], "a vertex's name is empty; write a lone vertex as a self-loop")
    bare = table.separator is None and layout.header is None
    if bare and (mark := next(filter(_ARROW.fullmatch, names), None)):
        raise at_line(
            names[mark],
            f"{quote(mark)} is punctuation, not a vertex: write an edge as two names "
            "and a weight, with only spaces between them",
        )


def _check_comments(table: CellGrid, layout: Layout, names: dict[str, int]) -> None:
    """See that no edge is lost without a word because its first name starts like a comment."""
    top = layout.header[0] if layout.header else 0
    if not (hidden := table.commented_rows(top, layout.width)):
        return
    if table.separator and any(name.startswith(COMMENT_MARKS) for name in names):
        table.refuse_commented_rows(top, layout.width)
    table.source.notes.append(
        f"Skipped {counted(len(hidden), 'comment')} shaped like an edge, from line {hidden[0]}."
    )
