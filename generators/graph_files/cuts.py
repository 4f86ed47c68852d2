"""Reads a cut, from a file or from a Python value, as the vertices of one side."""

import numbers
import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from _compcheck.converters import is_boolean, keyed_entries, to_list
from _compcheck.errors import InputError, require_type
from _compcheck.files import FilePath, display_name, located
from _compcheck.tables.cells import SERIES_HEADER, CellGrid, CellRow, counts_up, folded
from _compcheck.tables.source import (
    COMMENT_MARKS,
    MAX_TITLE_LINES,
    SPREADSHEET_ERROR,
    TextFile,
    at_line,
    composed,
    is_numeric,
    is_title,
    read_text,
    unshielded,
    whole_number,
)
from _compcheck.text import quote, show_set
from generators.graph import Graph

_CELL = re.compile(
    r"""\s*(?:"(?P<double>(?:[^"]|"")*)"|'(?P<single>[^']*)'(?![^\s,;])"""
    r"""|(?P<bare>(?:[^,;\t"(]+|\([^()"]*\)|\()++)|(?P<stray>")|[,;]|$)"""
)
_BRACKETS = re.compile(r"\s*(?:(?:frozen)?set\(\)|\[(.*)\]|\{(.*)\}|\(([^()]*)\))\s*", re.S)
_HEADING = re.compile(
    r"sep=.|(?:vertex|vertices|nodes?|names?|ids?|labels?|side|cut)[\s:,;]*", re.I
)
_VERTEX_COLUMN = re.compile(r"(?:vertex|vertices|nodes?)(?:id|name|label)?|names?|labels?")
_INDEX_COLUMN = re.compile(r"|index|id|no|nr|row|unnamed0")
_SIDE_COLUMN = re.compile(r"(?:in)?(?:side|cut|set|s)|part(?:ition)?|spin|in|selected|chosen")
_VECTOR_ENTRIES = ({0, 1}, {-1, 1}, {1, 2})


def read_cut(path: FilePath, graph: Graph, *, encoding: str | None = None) -> frozenset[int]:
    """Return the vertices that a file names, separated by spaces, commas, semicolons or lines.

    In a table, they are those of the column that is called vertex or node. A file that names none
    is the empty side. A vector with an entry for each vertex is refused, as are both sides.

    Parameters
    ----------
    path : str or Path
        The file, or ``-`` for standard input.
    graph : Graph
        The graph whose labels the file uses.
    encoding : str, optional
        The file's encoding, if it is not Unicode.

    Returns
    -------
    frozenset of int
        The vertices' numbers, which are their places in ``graph.labels``.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "cut.txt")
    ...     _ = path.write_text("a, c")
    ...     sorted(read_cut(path, Graph.from_edges("abc", [(0, 1, 1)])))
    [0, 2]
    """
    require_type(graph, Graph, "a Graph, such as `to_graph` returns")
    names = _Names(graph)
    with located(display_name(path)):
        text = read_text(path, encoding)
        if (listed := _column(text, names)) is None:
            listed = list(_listed(text, names))
        _refuse_vector(listed, graph.n)
        lines: dict[int, int] = {}
        for number, name in listed:
            vertex = names.find(name)
            if vertex is None:
                raise at_line(number, f"the graph has no vertex named {quote(name)}{_hint(graph)}")
            if vertex in lines:
                raise at_line(
                    number, f"{quote(name)} is listed twice; list each vertex of one side once"
                )
            lines[vertex] = number
        if len(lines) == graph.n > 2 and len(set(lines.values())) == 2:
            raise InputError("its two lines name every vertex; list only one side of the cut")
    return frozenset(lines)


def to_side(cut: Any, graph: Graph, given: int | None = None) -> frozenset[int]:
    """Return the numbers of the vertices on the side of a cut that a Python value stands for.

    That is a collection of labels; both sides, as networkx returns them; or, by label or in the
    graph's order, an entry for each vertex, where True or 1 is inside and False, 0 or −1 outside.
    Only the first `given` vertices need a side.

    >>> graph = Graph.from_edges("abc", [(0, 1, 1)])
    >>> {to_side(cut, graph) for cut in (["b"], ({"b"}, {"a", "c"}), [-1, 1, -1])}
    {frozenset({1})}
    """
    needed = graph.n if given is None else given
    keyed = keyed_entries(cut)
    if keyed is not None and (isinstance(cut, Mapping) or _is_labelled_vector(keyed, graph)):
        return _side_by_label(keyed, graph, needed)
    listed = list(cut) if isinstance(cut, str) else to_list(cut, "a cut", "the labels of one side")
    are_labels = all(_is_label(entry, graph) for entry in listed)
    if len(listed) == 2 and not are_labels and _is_group(listed[1]):
        if isinstance(listed[0], numbers.Number):  # networkx puts the cut's weight first.
            return to_side(listed[1], graph, given)
        if _is_group(listed[0]):
            return _first_side(listed, graph, needed)
    if listed and _are_side_marks(listed):
        fits = len(listed) in (needed, graph.n)
        if fits and not are_labels:
            return frozenset(vertex for vertex, mark in enumerate(listed) if mark == 1)
        if any(map(is_boolean, listed)) and not are_labels:
            raise InputError(f"the cut has {len(listed):,} truth values for {needed:,} vertices")
        if fits and len(set(listed)) < len(listed):
            raise InputError(
                f"{quote(listed)} is ambiguous as a cut: give the labels of one side once each, "
                "or True or False for every vertex"
            )
    return frozenset(_vertex(label, graph) for label in listed)


def _vertex(label: Any, graph: Graph) -> int:
    try:
        vertex = graph.vertex(label)
    except TypeError:
        vertex = None
    # True equals 1, but does not name the vertex 1.
    if vertex is None or (is_boolean(label) and str(graph.labels[vertex]) != str(label)):
        raise InputError(f"the graph has no vertex named {quote(label)}")
    return vertex


def _is_label(entry: Any, graph: Graph) -> bool:
    try:
        _vertex(entry, graph)
    except InputError:
        return False
    return True


def _is_group(entry: object) -> bool:
    return isinstance(entry, Collection) and not isinstance(entry, str | bytes)


def _are_side_marks(entries: list[Any]) -> bool:
    if not all(is_boolean(entry) or isinstance(entry, numbers.Real) for entry in entries):
        return False
    return set(entries) <= {0, 1} or set(entries) <= {-1, 1}


def _is_labelled_vector(keyed: list[tuple[Any, Any]], graph: Graph) -> bool:
    marks = [mark for _, mark in keyed]
    are_names = all(_is_label(mark, graph) for mark in marks) and len(set(marks)) == len(marks)
    return not are_names and _are_side_marks(marks) and all(_is_label(k, graph) for k, _ in keyed)


def _side_by_label(keyed: list[tuple[Any, Any]], graph: Graph, needed: int) -> frozenset[int]:
    if not _are_side_marks([mark for _, mark in keyed]):
        raise InputError(
            "as a cut, a mapping must give each vertex True or False, 1 or 0, or 1 or -1, not "
            f"{quote(dict(keyed))}; for its keys, pass set(...) of it"
        )
    marks = {_vertex(label, graph): mark for label, mark in keyed}
    side = frozenset(vertex for vertex, mark in marks.items() if mark == 1)
    if len(side) < len(marks):
        _require_all_placed(marks, graph, needed)
    return side


def _first_side(sides: list[Any], graph: Graph, needed: int) -> frozenset[int]:
    first, second = (frozenset(_vertex(label, graph) for label in side) for side in sides)
    if first & second:
        raise InputError(f"the cut has {quote(graph.labels[min(first & second)])} on both sides")
    _require_all_placed(first | second, graph, needed)
    return first


def _require_all_placed(placed: Collection[int], graph: Graph, needed: int) -> None:
    for vertex in range(needed):
        if vertex not in placed:
            raise InputError(f"the cut has {quote(graph.labels[vertex])} on neither side")


class _Names:
    def __init__(self, graph: Graph) -> None:
        self._exact = {str(label): i for i, label in enumerate(graph.labels)}
        self._composed = {composed(name): i for name, i in self._exact.items()}
        self.n = graph.n
        self.numbered = all(map(str.isdigit, self._exact))
        self.most_words = max((name.count(" ") + 1 for name in self._exact), default=1)

    def find(self, name: str) -> int | None:
        if name in self._exact:
            return self._exact[name]
        number = None if name.isdigit() else whole_number(name)
        # "1,0" is two names, never the number 1.
        plain = number is None or "," in name
        return self._composed.get(composed(unshielded(name)) if plain else str(number))

    def __contains__(self, name: str) -> bool:
        return self.find(name) is not None


def _listed(text: str, names: _Names) -> Iterator[tuple[int, str]]:
    lines = ["" if _is_comment(line, names) else line for line in map(str.strip, text.split("\n"))]
    text = "\n".join(lines)
    if (brackets := _BRACKETS.fullmatch(text)) and text.strip() not in names:
        above = text.count("\n", 0, len(text) - len(text.lstrip()))
        lines = [""] * above + "".join(filter(None, brackets.groups())).split("\n")
    filled = [(number, line) for number, line in enumerate(map(str.strip, lines), 1) if line]
    for number, line in filled[_headings([line for _, line in filled], names) :]:
        with located(f"line {number}"):
            found = _line_names(line, names)
        yield from ((number, name) for name in found)


def _headings(lines: list[str], names: _Names) -> int:
    """Return how many of the first lines are titles or a heading."""
    count = 0
    for k, line in enumerate(lines[: MAX_TITLE_LINES + 1]):
        if line in names:
            break
        if _HEADING.fullmatch(line.replace('"', "")):
            count = k + 1
            continue
        words = re.findall(r"\w+", line)
        if words and (not is_title(line) or words[0] in names):
            break
        # Where vertices have names, only a heading below tells a title from a misspelt one.
        worded = words and words[0].isalpha() and len(words[0]) > 2 and not is_numeric(words[0])
        is_clear = worded and names.numbered and not any(word in names for word in words)
        if is_clear and count == k < len(lines) - 1:
            count += 1
    return count


def _column(text: str, names: _Names) -> list[tuple[int, str]] | None:
    """Return the vertices in a table of several columns, or None if the file is a plain list."""
    grid = CellGrid(TextFile(text), _names_vertices)
    try:
        rows = list(grid.trimmed_rows())
    except InputError:  # Quotes that no table has, as in a JSON list.
        return None
    # The data start with the first row that has a vertex. The 0 above a pandas Series is none.
    has_vertex = (c != SERIES_HEADER and any(cell in names for cell in c) for _, c in rows)
    start = next((k for k, found in enumerate(has_vertex) if found), len(rows))
    headers = [k for k, (_, c) in enumerate(rows[: MAX_TITLE_LINES + 1]) if _names_vertices(c)]
    if headers and grid.separator and not any(cell in names for cell in rows[headers[-1]][1]):
        start = headers[-1] + 1
    if not start or len(header := rows[start - 1][1]) < 2:
        return _without_index(rows[start:], names)
    number, body = rows[start - 1][0], rows[start:]
    is_named = _names_vertices(header)
    fits = body and all(len(cells) == len(header) for _, cells in body)
    if fits and is_named and not grid.separator and len(body) == 1:
        raise at_line(number, "this may be a title or a header; put # before a title")
    if not ((fits or is_named) if grid.separator else (fits and len(body) > 1)):
        return _without_index(body, names)
    grid.refuse_commented_rows(number, len(header))
    return _named_column(next(grid.rows(number - 1)), body, names)


def _names_vertices(header: list[str]) -> bool:
    return len(header) > 1 and any(_VERTEX_COLUMN.fullmatch(folded(name)) for name in header)


def _named_column(header: CellRow, rows: list[CellRow], names: _Names) -> list[tuple[int, str]]:
    line, titles = header[0], list(map(folded, header[1]))
    columns = [[(number, "".join(c[i : i + 1])) for number, c in rows] for i in range(len(titles))]
    for number, cells in rows:
        if len(cells) > len(titles):
            raise at_line(number, f"the row has more cells than the header in line {line}")
    others = [i for i, title in enumerate(titles) if not _INDEX_COLUMN.fullmatch(title)]
    if "id" in titles and not counts_up(cell for _, cell in columns[titles.index("id")]):
        others.append(titles.index("id"))
    named = [i for i in others if _VERTEX_COLUMN.fullmatch(titles[i])] or others
    named = [i for i in named if any(cell in names for _, cell in columns[i])] or named
    if len(named) != 1 or ("id" in titles and not _names_vertices(header[1]) and len(titles) == 2):
        shown = show_set(list(map(quote, header[1])))[1:-1]
        raise at_line(
            line,
            f"cannot tell which of the columns {shown} holds the vertices; call one vertex, or put "
            "# before a title",
        )
    for i in set(others) - set(named):
        marks = {cell for _, cell in columns[i]}
        if len(marks) > 1 and (len(rows) == names.n or _SIDE_COLUMN.fullmatch(titles[i])):
            raise at_line(
                line,
                f"the column {quote(header[1][i])} may give each vertex's side; list only the "
                "vertices of one side",
            )
    return columns[named[0]]


def _without_index(rows: list[CellRow], names: _Names) -> list[tuple[int, str]] | None:
    """Drop a first column that numbers the rows of a table without a header."""
    widths, index = {len(cells) for _, cells in rows}, [cells[0] for _, cells in rows]
    if len(rows) < 2 or len(widths) > 1 or widths == {1} or not counts_up(index):
        return None
    if widths == {2} and not any(cell in names for cell in index):
        return [(number, cells[1]) for number, cells in rows]
    raise at_line(
        rows[0][0],
        "the first column may number the rows or name vertices; add a header that calls one "
        "column vertex, or list the vertices in one line",
    )


def _is_comment(line: str, names: _Names) -> bool:
    if not line.startswith(COMMENT_MARKS) or SPREADSHEET_ERROR.match(line):
        return False
    return line not in names and re.split(r"[\s,;]", line, maxsplit=1)[0] not in names


def _line_names(line: str, names: _Names) -> list[str]:
    found: list[str] = []
    for cell in _CELL.finditer(line):
        if cell["stray"] and line not in names:
            raise InputError("a quote is not closed")
        if cell["double"] or cell["single"]:
            quoted = cell["single"] or cell["double"].replace('""', '"')
            found.append(quoted if quoted in names else quoted.strip())
        elif bare := (cell["bare"] or "").strip():
            parts = _spaced_names(bare, names)
            kept = next((k for k, part in enumerate(parts) if _is_comment(part, names)), None)
            found += parts[:kept]
            if kept is not None:
                break
    if line not in names or found == [line]:
        return found
    if found and all(name in names for name in found):
        raise _two_readings(line)
    return [line]


def _spaced_names(text: str, names: _Names) -> list[str]:
    """Split text at the spaces that are not inside a name."""
    words = text.split()
    found, start = [], 0
    while start < len(words):
        longest = min(len(words), start + names.most_words)
        end = next(
            (end for end in range(longest, start + 1, -1) if " ".join(words[start:end]) in names),
            start + 1,
        )
        found.append(" ".join(words[start:end]))
        if end > start + 1 and all(word in names for word in words[start:end]):
            raise _two_readings(found[-1])
        start = end
    return found


def _two_readings(text: str) -> InputError:
    return InputError(f"{quote(text)} may be one name or several; put each name in double quotes")


def _refuse_vector(listed: list[tuple[int, str]], n: int) -> None:
    if len(listed) != n or n < 2:
        return
    entries = {whole_number(name.removeprefix("+")) for _, name in listed}
    if any(entries <= allowed for allowed in _VECTOR_ENTRIES) and (n, entries) != (2, {1, 2}):
        raise at_line(
            listed[0][0],
            f"this looks like a vector with an entry for each of the {n:,} vertices; "
            "list the names of the vertices of one side instead",
        )


def _hint(graph: Graph) -> str:
    if not graph.n:
        return ""
    first, last = (quote(str(graph.labels[i])) for i in (0, -1))
    return f"; its names run from {first} to {last}"
