"""Tables of coalitions and their values: in a file, a DataFrame, a Series or a mapping.

A table must hold each set of its agents once, so a wrong reading of the members ends in a
refusal and not in wrong values. No such check covers the choice of the values' column, which is
therefore made only where the header leaves one candidate.
"""

import re
from collections.abc import Collection, Sequence
from contextlib import nullcontext
from itertools import chain, combinations, islice
from statistics import median_high
from typing import Any, NamedTuple

from _compcheck.choice import Choice
from _compcheck.converters import flattened, is_instance_of, keyed_entries, vector_entries
from _compcheck.errors import InputError, require_at_most
from _compcheck.files import located
from _compcheck.tables.cells import (
    SERIES_HEADER,
    CellGrid,
    CellRow,
    counts_up,
    folded,
    holds_numbers,
    read_numbers,
    trimmed,
)
from _compcheck.tables.source import (
    MAX_TITLE_LINES,
    SAMPLE_LINES,
    TextFile,
    at_line,
    composed,
    is_numeric,
    unshielded,
    whole_number,
)
from _compcheck.text import counted, plain, quote, show_set
from oracles.coalitions import MAX_TABLE_AGENTS, members

_VALUE_HEADER = re.compile(r"v|vs|val|valuation|worth|(?:coalition|characteristic)?(?:values?)")
_MEMBERS_HEADER = re.compile(r"s|(?:coalition|member|subset|set|agent|player|team|group)s?")
_COUNT_HEADER = re.compile(r"|unnamed0|id|index|no|nr|row|rank|(?:bit)?mask|.*size|cardinality")
_IS_IN = dict.fromkeys(["1", "1.0", "1,0", "true", "yes", "x"], True)
_IS_IN |= dict.fromkeys(["0", "0.0", "0,0", "false", "no", ""], False)

_BRACKETED = re.compile(r"\$?(?:frozenset|set|c|v)?(?:\\?\{(.*?)\\?\}|\((.*)\)|\[(.*)\])\$?", re.S)
_UNQUOTED_SET = re.compile(r"(?<![^\s,;])\w*(?:\{[^{}]*\}|\([^()]*\)|\[[^\[\]]*\])(?![^\s,;])")
_EMPTY_SET = re.compile(r"[∅⌀]|\$?\\(?:emptyset|varnothing)\$?|(?:character|integer)\(0\)")
# These could be an agent's name as well.
_NOBODY = re.compile(r"[-–—0Øø]|none|nobody|empty(?: ?set)?|null|nan?", re.I)


class TableOrder(Choice):
    """The order of values that have no labels."""

    MASK = "mask"
    SIZE = "size"


class Tabulated(NamedTuple):
    """The agents' names, or None where these are 0 to n − 1, and the values by bit mask."""

    names: tuple[str, ...] | None
    values: list[Any]


def read_table(text: str, notes: list[str]) -> Tabulated:
    """Return the table in the text of a CSV file, and add to `notes` what was passed over."""
    require_at_most(text.count("\n"), 3 << MAX_TABLE_AGENTS, "a table of coalitions", "lines")
    if any(bracket in text for bracket in "{(["):
        # Typed by hand, as in {1,2},4, a set is one cell without quotes.
        lines = (x if '"' in x else _UNQUOTED_SET.sub(_quoted, x) for x in text.split("\n"))
        text = "\n".join(lines)
    grid = CellGrid(TextFile(text, notes=notes), _is_named_header, _ends_in_number)
    is_table = any(_is_named_header(cells) for _, cells in grid.sample)
    with nullcontext() if is_table else located("not valid JSON, nor a table of coalitions"):
        header, body = _header_and_body(grid)
    numbers = [number for number, _ in body]
    columns = list(zip(*(cells for _, cells in body), strict=True))
    taken, at = _choose_columns(header, columns)
    first_lines: dict[str, int] = {}
    for cell, number in zip(columns[at], numbers, strict=True):
        first_lines.setdefault(cell, number)
    exact = read_numbers(grid.source, first_lines, "value", semicolons=grid.separator == ";")
    of_members = taken if isinstance(taken, list) else [taken]
    unused = [i for i, cells in enumerate(columns) if any(cells) and i not in (*of_members, at)]
    if unused := [i for i in unused if header[i] or not counts_up(columns[i])]:
        notes.append(
            f"Read the values from column {_headings(header, [at])}, "
            f"and passed over {_headings(header, unused)}."
        )
    if not any(columns[i][-1] for i in of_members) and exact[columns[at][-1]]:
        raise at_line(
            numbers[-1], "this may be a total or the empty set; delete it or put it first"
        )
    return _from_columns(header, columns, taken, [exact[cell] for cell in columns[at]], numbers)


def _quoted(group: re.Match[str]) -> str:
    """Quote a set, but not the brackets in a name such as Sales (EU)."""
    return f'"{group[0]}"' if re.search(r"[\s,;{]", group[0]) else group[0]


def tabulate(values: Any, order: str) -> Tabulated:
    """Return the table in what a user gives to `Table`. Labels go before `order`."""
    by_size = TableOrder(order) is TableOrder.SIZE
    if is_instance_of(values, "pandas", "Series") and values.index.nlevels > 1:
        values = values.to_frame("value") if all(values.index.names) else values
    if is_instance_of(values, "pandas", "DataFrame"):
        is_one_row = len(values) == 1 and not _is_named_header(list(map(str, values.columns)))
        if values.index.nlevels > 1 or (values.shape[1] > 1 and not is_one_row):
            return _from_frame(values)
        values = flattened(values, "values")
    keyed = keyed_entries(values)
    if keyed and not _are_positions([key for key, _ in keyed]):
        return _from_labels(*zip(*keyed, strict=True))
    listed = vector_entries(values, "values")
    return Tabulated(None, _from_size_order(listed) if by_size else listed)


def _are_positions(keys: Collection[object]) -> bool:
    return {whole_number(str(key)) for key in keys} == set(range(len(keys)))


def _from_frame(frame: Any) -> Tabulated:
    if not _are_positions(frame.index):
        frame = frame.reset_index(allow_duplicates=True)
    header = list(map(str, frame.columns))
    cells = [column.to_numpy() for _, column in frame.items()]
    texts = [list(map(_text, column)) for column in cells]
    taken, at = _choose_columns(header, texts)
    return _from_columns(header, cells if isinstance(taken, int) else texts, taken, list(cells[at]))


def _from_labels(
    labels: Sequence[Any], values: Sequence[Any], lines: Sequence[int] = ()
) -> Tabulated:
    """Return the table whose coalitions are given as collections of names, or as text.

    >>> _from_labels(["B", "A + B", "A"], [2, 4, 3])
    Tabulated(names=('A', 'B'), values=[0, 3, 2, 4])
    """
    rows = _flagged_members(labels) or _member_lists(labels, values)
    names = _in_order(rows)
    job = f"the coalitions name {plain(show_set(names))}, but a table"
    require_at_most(len(names), MAX_TABLE_AGENTS, job)
    bits = {name: 1 << agent for agent, name in enumerate(names)}
    masks = [sum(map(bits.__getitem__, row)) for row in rows]
    for k, row in enumerate(rows):
        if masks[k].bit_count() != len(row):
            hint = "; if these are flags, give each agent a 0/1 column" * ({*names} == {"0", "1"})
            raise _at(lines, k, f"the coalition {quote(labels[k])} names an agent twice{hint}")
    return _by_mask(names, masks, values, lines)


def _from_size_order(values: list[Any]) -> list[Any]:
    """Return by bit mask the values of ∅ (if it is given), {0}, {1}, …, {0, 1}, {0, 2}, ….

    >>> _from_size_order(["A", "B", "C", "AB", "AC", "BC", "ABC"])
    [0, 'A', 'B', 'AB', 'C', 'AC', 'BC', 'ABC']
    """
    listed = [0, *values] if (len(values) + 1).bit_count() == 1 else values
    if len(listed).bit_count() != 1:
        raise InputError(f"in order of size a table has 2^n − 1 or 2^n values, not {len(values):,}")
    bits = [1 << agent for agent in range(len(listed).bit_length() - 1)]
    sets = chain.from_iterable(combinations(bits, size) for size in range(len(bits) + 1))
    return _by_mask(list(map(str, bits)), list(map(sum, sets)), listed, ()).values


def _is_named_header(cells: list[str]) -> bool:
    names = list(map(folded, cells))
    return len(cells) > 1 and any(
        header.fullmatch(name) for header in (_VALUE_HEADER, _MEMBERS_HEADER) for name in names
    )


def _ends_in_number(cells: list[str]) -> bool:
    return len(cells) > 1 and is_numeric(cells[-1])


def _header_and_body(grid: CellGrid) -> tuple[list[str], list[CellRow]]:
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
        elif (is_worded and len(padded) == width) or (grid.separator and _is_named_header(cells)):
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
        if (_is_named_header(cells) and k not in alike) or (k == 0 and cells == SERIES_HEADER)
    ]
    return headers[-1] + 1 if headers else next(iter(alike), 1)


def _choose_columns(
    header: list[str], columns: Sequence[Sequence[str]]
) -> tuple[int | list[int], int]:
    """Return the column of the members, or else one for each agent; and that of the values."""
    names, cells = list(map(folded, header)), list(map(set, columns))
    filled = [i for i, column in enumerate(cells) if any(column)]
    binary = [i for i in filled if all(cell.lower() in _IS_IN for cell in cells[i])]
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
    shown = _headings(header, candidates or range(len(header)))
    raise InputError(
        f"{'each' if candidates else 'none'} of the columns {shown} could hold "
        f"the {content}; call the right one, and no other, {name}"
    )


def _headings(header: list[str], columns: Sequence[int]) -> str:
    return show_set([quote(header[i]) if header[i] else str(i + 1) for i in columns])[1:-1]


def _from_columns(
    header: list[str],
    columns: Sequence[Any],
    taken: int | list[int],
    values: list[Any],
    lines: Sequence[int] = (),
) -> Tabulated:
    if isinstance(taken, int):
        return _from_labels(columns[taken], values, lines)
    names = [_name(header[i]) or str(agent) for agent, i in enumerate(taken)]
    require_at_most(len(names), MAX_TABLE_AGENTS, "a table")
    if len(set(names)) < len(names):
        raise InputError(f"two agents' columns have one name, among {plain(show_set(names))}")
    masks = [
        sum(1 << agent for agent, cell in enumerate(row) if _IS_IN[cell.lower()])
        for row in zip(*(columns[i] for i in taken), strict=True)
    ]
    return _by_mask(names, masks, values, lines)


def _text(cell: Any) -> str:
    """Return a DataFrame's cell as a file would hold it. pandas reads an empty one as NaN."""
    if isinstance(cell, str):
        return cell.strip()
    is_missing = cell is None or is_instance_of(cell, "pandas.api.typing", "NAType")
    return "" if is_missing or str(cell) == "nan" else str(cell)


def _name(text: str) -> str:
    name = text.strip()
    if len(name) > 2 and name[0] == name[-1] and name[0] in "'\"":
        name = name[1:-1]
    number = None if name.isdigit() else whole_number(name)
    return composed(unshielded(name)) if number is None else str(number)


def _flagged_members(labels: Sequence[Any]) -> list[list[str]] | None:
    """Return the members where all labels are like (1, 0, 1), with a flag for each agent."""
    n = len(labels[0]) if isinstance(labels[0], tuple) else 0
    are_flags = (isinstance(x, tuple) and len(x) == n and {*x} <= {0, 1} for x in labels)
    if n < 2 or not all(are_flags):
        return None
    return [[str(agent) for agent, flag in enumerate(label) if flag] for label in labels]


def _member_lists(labels: Sequence[Any], values: Sequence[Any]) -> list[list[str]]:
    """Return the names in each label."""
    groups = (tuple, list, set, frozenset)
    texts = {k: _inside(_text(x)) for k, x in enumerate(labels) if not isinstance(x, groups)}
    nobody = {k for k, text in texts.items() if _NOBODY.fullmatch(text) and values[k] in (0, "0")}
    member, spellings = _best_reading([text for k, text in texts.items() if k not in nobody])
    names, rows = set(spellings.values()), []
    for k, label in enumerate(labels):
        if k in nobody:
            rows.append([texts[k]] if texts[k] in names or not names else [])
        elif k in texts:
            rows.append([spellings[part] for part in member.findall(texts[k]) if spellings[part]])
        else:
            listed = [_name(str(name)) for name in label]
            rows.append(sorted(listed) if isinstance(label, set | frozenset) else listed)
    return rows


def _inside(label: str) -> str:
    """Return what stands between a set's brackets."""
    for _ in range(2):  # There are two pairs in v({1, 2}) and frozenset({1, 2}).
        if bracketed := _BRACKETED.fullmatch(label):
            label = "".join(filter(None, bracketed.groups())).strip()
    return "" if _EMPTY_SET.fullmatch(label) else label


def _best_reading(texts: list[str]) -> tuple[re.Pattern[str], dict[str, str]]:
    """Return the pattern of one member that leaves the fewest agents, and the name in each match.

    Parting at the wrong mark makes a name of nearly every coalition.
    """
    whole = "\n".join(texts)
    patterns = [f"[^{mark}]+" for mark in ",|+;&/-" if mark in whole] + [r"[^\s,|+;&]+"]
    if re.fullmatch(r"[\w\n]*", whole):
        patterns.append(r"[^\W\d]\d+|\w")  # Run together, as in AB, 123 or P1P2.
    readings = []
    for member in map(re.compile, patterns):
        parts = set(chain.from_iterable(map(member.findall, texts)))
        readings.append((member, {part: _name(part) for part in parts}))
    return min(readings, key=lambda reading: len(set(reading[1].values()) - {""}))


def _in_order(rows: list[list[str]]) -> list[str]:
    """Return the agents as the first rows give them one by one, or else as the largest set does."""
    largest = max(rows, key=len)
    names = list(dict.fromkeys(chain(largest, chain.from_iterable(rows))))
    if all(map(str.isdecimal, names)) or all(len(name) == 1 for name in names):
        return sorted(names, key=lambda name: (len(name), name))
    first = [name for row in islice(filter(None, rows), len(names)) for name in row]
    return first if sorted(first) == sorted(names) else names


def _by_mask(
    names: list[str], masks: list[int], values: Sequence[Any], lines: Sequence[int]
) -> Tabulated:
    def show(mask: int) -> str:
        return plain(show_set([names[agent] for agent in sorted(members(mask))]))

    rows: list[int | None] = [None] * (1 << len(names))
    for k, mask in enumerate(masks):
        if (first := rows[mask]) is not None:
            where = f", first in line {lines[first]}" if lines else ""
            agents = f"; the agents are {show(len(rows) - 1)}"
            raise _at(lines, k, f"the coalition {show(mask)} is listed twice{where}{agents}")
        rows[mask] = k
    if missing := [mask for mask in range(1, len(rows)) if rows[mask] is None]:
        more = f", and lacks {counted(len(missing) - 1, 'other')}" * (len(missing) > 1)
        raise InputError(
            f"a table needs every coalition of {show(len(rows) - 1)}, but has no "
            f"{show(min(missing, key=int.bit_count))}{more}"
        )
    are_numbers = names == list(map(str, range(len(names))))
    by_mask = [0 if k is None else values[k] for k in rows]
    return Tabulated(None if are_numbers else tuple(names), by_mask)


def _at(lines: Sequence[int], row: int, cause: str) -> InputError:
    return at_line(lines[row], cause) if lines else InputError(cause)
