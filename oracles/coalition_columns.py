"""Finds the header of a table of coalitions, and the columns of its members and values."""

import re
from collections.abc import Sequence
from statistics import median_high

from _compcheck.errors import InputError
from _compcheck.tables.cells import (
    SERIES_HEADER,
    CellGrid,
    CellRow,
    counts_up,
    folded,
    holds_numbers,
    trimmed,
)
from _compcheck.tables.source import (
    MAX_TITLE_LINES,
    SAMPLE_LINES,
    at_line,
    is_numeric,
)
from _compcheck.text import counted, quote, show_set

_VALUE_HEADER = re.compile(r"v|vs|val|valuation|worth|(?:coalition|characteristic)?(?:values?)")
_MEMBERS_HEADER = re.compile(r"s|(?:coalition|member|subset|set|agent|player|team|group)s?")
_COUNT_HEADER = re.compile(r"|unnamed0|id|index|no|nr|row|rank|(?:bit)?mask|.*size|cardinality")
IS_IN = dict.fromkeys(["1", "1.0", "1,0", "true", "yes", "x"], True)
IS_IN |= dict.fromkeys(["0", "0.0", "0,0", "false", "no", ""], False)


def is_named_header(cells: list[str]) -> bool:
    names = list(map(folded, cells))
    return len(cells) > 1 and any(
        header.fullmatch(name) for header in (_VALUE_HEADER, _MEMBERS_HEADER) for name in names
    )


def ends_in_number(cells: list[str]) -> bool:
    return len(cells) > 1 and is_numeric(cells[-1])


def header_and_body(grid: CellGrid) -> tuple[list[str], list[CellRow]]:
    """Return the columns' names, which are blank without a header, and rows of that many cells."""
    rows = list(grid.rows())
    last = [cells for _, cells in rows[len(rows) // 2 :][-SAMPLE_LINES:]]
    width = median_high(map(len, last or [[]]))
    if width < 2:
        raise InputError("expected a row for each coalition, with its members and its value")
    start = _first_row([cells for _, cells in rows[: MAX_TITLE_LINES + 2]], last, width)
    above, body, header = rows[:start], rows[start:], [""] * width
    if not body:
        raise InputError("the table ends after its header, without a coalition")
    # Without all the rows of an agent called #1, the rest would be a whole table.
    grid.refuse_commented_rows(above[-1][0] if above else 0, width)
    if above:
        cells = above[-1][1]
        # R writes no cell above its row names.
        padded = ["", *cells] if all(len(row) == len(cells) + 1 for _, row in body) else cells
        is_worded = sum(map(bool, cells)) > 1 and not all(map(is_numeric, cells))
        if cells == SERIES_HEADER:
            above.pop()
        elif (is_worded and len(padded) == width) or (grid.separator and is_named_header(cells)):
            header = padded
            above.pop()
    for number, _ in above:
        grid.source.skip_title(number)
    for number, cells in body:
        if len(trimmed(cells)) > len(header):
            raise at_line(
                number,
                f"expected {counted(len(header), 'cell')}, but found {len(cells):,}; put a "
                "coalition in braces or double quotes if it holds the separator",
            )
        cells += [""] * (len(header) - len(cells))
    return header, body


def _first_row(top: list[list[str]], last: list[list[str]], width: int) -> int:
    """Return where the data start: below a known header, or else with a row like the last ones."""
    whole = [cells for cells in last if len(cells) >= width]
    numeric = [i for i in range(width) if all(is_numeric(cells[i]) for cells in whole)]
    alike = [
        k
        for k, cells in enumerate(top)
        if numeric and len(cells) >= width and all(is_numeric(cells[i]) for i in numeric)
    ]
    headers = [
        k
        for k, cells in enumerate(top)
        if (is_named_header(cells) and k not in alike) or (k == 0 and cells == SERIES_HEADER)
    ]
    return headers[-1] + 1 if headers else next(iter(alike), 1)


def choose_columns(
    header: list[str], columns: Sequence[Sequence[str]]
) -> tuple[int | list[int], int]:
    """Return the column of the members, or else one for each agent; and that of the values."""
    names, cells = list(map(folded, header)), list(map(set, columns))
    filled = [i for i, column in enumerate(cells) if any(column)]
    binary = [i for i in filled if all(cell.lower() in IS_IN for cell in cells[i])]
    values = [i for i, name in enumerate(names) if _VALUE_HEADER.fullmatch(name)]
    # An agent may be called V: if the rows need every 0/1 column, or the values are elsewhere.
    if len(binary) > 1 and 2 ** len(binary) - len(columns[0]) in (0, 1):
        values = [i for i in values if i not in binary or names[i] != "v"]
    values = [i for i in values if i not in binary] or values
    counting = {i for i in filled if any(header) and _COUNT_HEADER.fullmatch(names[i])}
    # Under another name, a first column 1, 2, 3, … may be the values, unless the rest are agents.
    if len(filled) > 2 and counts_up(columns[0]) and (len(binary) > 1 or not any(header)):
        counting |= {0} - {*binary}
    others = [i for i in filled if i not in values]
    flags = [i for i in others if i in binary and i not in counting]
    taken = _members_columns(header, columns, others, flags)
    used = {*flags} if isinstance(taken, list) else {taken}
    values = values or [i for i in others if i not in used | counting and holds_numbers(cells[i])]
    if len(flags) > 1 and {*values} <= {*flags}:
        raise InputError(
            "no column holds the values; call it value. If the rows are items that the agents "
            "cover, make the valuation in Python, as "
            "cc.Coverage(pandas.read_csv(FILE, index_col=0)), and save it with cc.write_game"
        )
    return taken, _only(header, values, "values", "value")


def _members_columns(
    header: list[str], columns: Sequence[Sequence[str]], others: list[int], flags: list[int]
) -> int | list[int]:
    """Return a column named for the members; else the agents' `flags`; else the one of words."""
    rows = len(columns[0])
    # Coalitions differ from row to row, as their sizes and kinds do not.
    varied = [i for i in others if 4 * len(set(columns[i])) > 3 * rows]
    worded = [i for i in others if i not in flags and not all(map(is_numeric, columns[i]))]
    named = [i for i in others if _MEMBERS_HEADER.fullmatch(folded(header[i]))]
    named = [i for i in named if i in worded or (i in varied and not counts_up(columns[i]))]
    candidates = [i for i in named if i in varied] or named
    if not candidates and (len(flags) < 2 or 2 ** len(flags) < rows):
        candidates = [i for i in worded if i in varied]
    if not candidates and flags and (len(flags) > 1 or rows <= 2):
        return flags
    if not candidates and len(columns) == 2:
        candidates = others[:1]
    return _only(header, candidates, "members", "coalition, or give each agent a 0/1 column")


def _only(header: list[str], candidates: list[int], content: str, name: str) -> int:
    if len(candidates) == 1:
        return candidates[0]
    shown = headings(header, candidates or range(len(header)))
    raise InputError(
        f"{'each' if candidates else 'none'} of the columns {shown} could hold "
        f"the {content}; call the right one, and no other, {name}"
    )


def headings(header: list[str], columns: Sequence[int]) -> str:
    return show_set([quote(header[i]) if header[i] else str(i + 1) for i in columns])[1:-1]
