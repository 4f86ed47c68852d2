"""Tables of coalitions and their values: in a file, a DataFrame, a Series or a mapping.

A table must hold each set of its agents once, so a wrong reading of the members ends in a
refusal and not in wrong values. No such check covers the choice of the values' column, which is
therefore made only where the header leaves one candidate.
"""

import re
from collections.abc import Collection, Sequence
from contextlib import nullcontext
from itertools import chain, combinations, islice
from typing import Any, NamedTuple

from _compcheck.choice import Choice
from _compcheck.converters import flattened, is_instance_of, keyed_entries, vector_entries
from _compcheck.errors import InputError, require_at_most
from _compcheck.files import located
from _compcheck.tables.cells import (
    CellGrid,
    counts_up,
    read_numbers,
)
from _compcheck.tables.source import (
    TextFile,
    at_line,
    composed,
    unshielded,
    whole_number,
)
from _compcheck.text import counted, plain, quote, show_set
from oracles.coalition_columns import (
    IS_IN,
    choose_columns,
    ends_in_number,
    header_and_body,
    headings,
    is_named_header,
)
from oracles.coalitions import MAX_TABLE_AGENTS, members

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
    grid = CellGrid(TextFile(text, notes=notes), is_named_header, ends_in_number)
    is_table = any(is_named_header(cells) for _, cells in grid.sample)
    with nullcontext() if is_table else located("not valid JSON, nor a table of coalitions"):
        header, body = header_and_body(grid)
    numbers = [number for number, _ in body]
    columns = list(zip(*(cells for _, cells in body), strict=True))
    taken, at = choose_columns(header, columns)
    first_lines: dict[str, int] = {}
    for cell, number in zip(columns[at], numbers, strict=True):
        first_lines.setdefault(cell, number)
    exact = read_numbers(grid.source, first_lines, "value", semicolons=grid.separator == ";")
    of_members = taken if isinstance(taken, list) else [taken]
    unused = [i for i, cells in enumerate(columns) if any(cells) and i not in (*of_members, at)]
    if unused := [i for i in unused if header[i] or not counts_up(columns[i])]:
        notes.append(
            f"Read the values from column {headings(header, [at])}, "
            f"and passed over {headings(header, unused)}."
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
        is_one_row = len(values) == 1 and not is_named_header(list(map(str, values.columns)))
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
    taken, at = choose_columns(header, texts)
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
        sum(1 << agent for agent, cell in enumerate(row) if IS_IN[cell.lower()])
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
