"""Signs, in the names that an edge list gave, that its rows are not what they were taken for."""

import re

from _compcheck.text import argument, counted, quote
from generators.graph_files.names import whole_number
from generators.graph_files.source import COMMENT_MARKS, SPREADSHEET_ERROR, at_line, is_numeric
from generators.graph_files.tables.cells import CellGrid
from generators.graph_files.tables.layout import Layout

_ARROW = re.compile(r"<?-{1,2}>?|[–—→↔:]|\d+:")
_MISSING = re.compile(r"nan|-?inf|n/?a|null|none|[-?]|" + SPREADSHEET_ERROR.pattern, re.I)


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
    source = table.source
    marks = tuple(mark for mark in COMMENT_MARKS if mark in source.text)
    top = layout.header[0] if layout.header else 0
    hidden = [
        number
        for number, line in enumerate(source.lines if marks else (), 1)
        if line.startswith(marks)
        and number > top
        and line[1:2].isalnum()
        and len(table.split(line[1:])) == layout.width
    ]
    if not hidden:
        return
    for number in hidden:
        if error := SPREADSHEET_ERROR.match(source.lines[number - 1]):
            raise at_line(number, f"expected a vertex, not the spreadsheet error {error[0]}")
    if table.separator and any(name.startswith(marks) for name in names):
        raise at_line(
            hidden[0],
            "this may be a comment or an edge, since some vertices' names start the same way; "
            "put the name in double quotes, or a space after the comment's mark",
        )
    source.notes.append(
        f"Skipped {counted(len(hidden), 'comment')} shaped like an edge, from line {hidden[0]}."
    )
