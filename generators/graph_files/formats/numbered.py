"""The formats whose header gives the sizes, and whose vertices are numbered.

Gset, rudy, Biq Mac and MQLib: a line "n m", then m lines "i j weight".
DIMACS: a line "p edge n m", then m lines "e i j", with or without a weight.
Matrix Market: a square real matrix, as coordinates or as an array, read as adjacencies.
METIS: a line "n m [fmt [ncon]]", then one line of neighbours for each vertex.
"""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from _compcheck.errors import InputError
from _compcheck.tables.cells import CellGrid, CellRow
from _compcheck.tables.source import (
    COMMENT_MARKS,
    MAX_TITLE_LINES,
    TextFile,
    at_line,
    is_title,
    words,
)
from _compcheck.text import counted, quote
from generators.graph import DIRECTION_NOTE, Graph
from generators.graph_files.columns import named_ends
from generators.graph_files.formats.matrices import is_zero
from generators.graph_files.listing import ListedEdges, read_sizes

_OTHER_PROBLEMS = {"cnf": "CNF", "wcnf": "weighted CNF", "sat": "SAT", "min": "minimum-cost flow"}
# Vertex weights and colours, solutions, and the parameters of generators.
_IGNORED_KINDS = frozenset("nsvdxflb")

MATRIX_MARKET_BANNER = re.compile(r"^[ \t]*%+ ?MatrixMarket\b(.*)", re.I | re.M)

_QUALIFIERS = {
    *("matrix", "coordinate", "array"),
    *("real", "double", "integer", "unsigned-integer", "pattern"),
    *("general", "symmetric"),
}

METIS_HEADER = re.compile(r"(\d+) (\d+)(?: ([01]{1,3})(?: (\d{1,3}))?)?", re.ASCII)


def read_rudy(source: TextFile) -> list[Graph]:
    """Return the graph of a rudy file."""
    table = CellGrid(source, named_ends)
    if not table.sample:
        raise InputError("the file has no header with the numbers of vertices and edges")
    number, header = first_numbers(table) or table.sample[0]
    if len(header) != 2:
        raise at_line(
            number,
            "expected the numbers of vertices and edges, "
            f"not {quote(source.lines[number - 1].strip())}",
        )
    n, m = read_sizes(number, *header)
    source.skip_titles_above(number, table.sample)
    listing = ListedEdges(source, semicolons=table.separator == ";")
    width = listing.add_numbered(table.trimmed_rows(after=number))
    return [listing.numbered_graph(n, m, "column 3" if width == 3 else None)]


def first_numbers(table: CellGrid) -> CellRow | None:
    """Return the first row below the titles, which is the header if the file has one."""
    for number, cells in table.sample[: MAX_TITLE_LINES + 1]:
        if not is_title(" ".join(cells)):
            return number, cells
    return None


def read_dimacs(source: TextFile) -> list[Graph]:
    """Return the graph of a DIMACS file."""
    rows = (
        (number, cells)
        for number, line in source.content()
        if (cells := words(line))[0] not in ("c", "C")
    )
    n, m = _problem(source, rows)
    kinds: Counter[str] = Counter()
    listing = ListedEdges(source)
    width = listing.add_numbered(_edges(rows, kinds))
    for kind in sorted(_IGNORED_KINDS & kinds.keys()):
        source.notes.append(f"Ignored {counted(kinds[kind], f'{kind!r} line')}.")
    if "a" in kinds:
        source.notes.append(DIRECTION_NOTE)
    return [listing.numbered_graph(n, m, "the last column" if width == 3 else None)]


def _problem(source: TextFile, rows: Iterator[CellRow]) -> tuple[int, int]:
    for number, cells in rows:
        kind = cells[0].lower()
        if kind == "p":
            if len(cells) > 1 and (other := _OTHER_PROBLEMS.get(cells[1].lower())):
                raise at_line(number, f"this is a DIMACS {other} file, which is not supported")
            if len(cells) != 4:
                raise at_line(number, "expected 'p edge', then the numbers of vertices and edges")
            return read_sizes(number, cells[2], cells[3])
        if kind in ("e", "a") and len(cells) > 2 and "".join(cells[1:3]).isdigit():
            raise at_line(number, "a DIMACS edge comes before any line 'p edge VERTICES EDGES'")
        source.skip_title(number)
    raise at_line(len(source.lines), "the file ends without a line 'p edge VERTICES EDGES'")


def _edges(rows: Iterator[CellRow], kinds: Counter[str]) -> Iterator[CellRow]:
    for number, cells in rows:
        kind = cells[0].lower()
        if kind == "e":
            yield number, cells[1:]
        elif kind.isdigit():  # The PACE challenges leave out the "e".
            yield number, cells
        elif kind == "a" or kind in _IGNORED_KINDS:
            kinds[kind] += 1
            if kind == "a":
                yield number, cells[1:]
        else:
            raise at_line(number, f"expected an edge 'e I J', not a line with {quote(cells[0])}")


def read_matrix_market(source: TextFile) -> list[Graph]:
    """Return the graph of a Matrix Market file."""
    qualifiers = _qualifiers(source)
    rows = ((number, words(line)) for number, line in source.content())
    for number, sizes in rows:
        if not is_title(" ".join(sizes)):
            break
        source.skip_title(number)
    else:
        raise at_line(len(source.lines), "the file ends before the matrix's size: it is truncated")
    dense = "array" in qualifiers
    if len(sizes) != (2 if dense else 3):
        expected = "rows and columns" if dense else "rows, columns and entries"
        raise at_line(number, f"expected the numbers of {expected}, not {quote(' '.join(sizes))}")
    n, m = read_sizes(number, sizes[0], "0" if dense else sizes[2])
    if read_sizes(number, sizes[1], "0")[0] != n:
        raise at_line(number, f"a graph's matrix is square, but this is {n} by {sizes[1]}")
    listing = ListedEdges(source)
    if dense:
        _add_array(listing, rows, n, symmetric="symmetric" in qualifiers)
        return [listing.numbered_graph(n, len(listing), "the matrix's nonzero entries")]
    width = listing.add_numbered(rows, 2 if "pattern" in qualifiers else 3 if qualifiers else 0)
    return [listing.numbered_graph(n, m, "the matrix's entries" if width == 3 else None)]


def _qualifiers(source: TextFile) -> list[str]:
    banner = MATRIX_MARKET_BANNER.search(source.text)
    if banner is None:
        return []
    qualifiers = banner[1].lower().split()
    for word in qualifiers:
        if word not in _QUALIFIERS:
            raise at_line(
                source.text.count("\n", 0, banner.start()) + 1,
                f"a {quote(word)} Matrix Market file is not supported: "
                "a graph needs a real, integer or pattern matrix, general or symmetric",
            )
    return qualifiers


def _add_array(listing: ListedEdges, rows: Iterator[CellRow], n: int, *, symmetric: bool) -> None:
    entries = ((number, cell) for number, cells in rows for cell in cells)
    for column in range(1, n + 1):
        for row in range(column if symmetric else 1, n + 1):
            entry = next(entries, None)
            if entry is None:
                raise at_line(
                    len(listing.source.lines),
                    f"the file ends before row {row} of column {column}: it is truncated",
                )
            if not is_zero(entry[1]):
                listing.add(entry[0], str(row), str(column), entry[1])
    if surplus := next(entries, None):
        raise at_line(surplus[0], f"there are more entries than a {n} by {n} matrix holds")


def read_metis(source: TextFile) -> list[Graph]:
    """Return the graph of a METIS file, which must list each edge at both of its ends."""
    number, line = next(
        (row for row in source.sample if not is_title(row[1])), (len(source.lines), "")
    )
    header = METIS_HEADER.fullmatch(" ".join(words(line)))
    if header is None:
        raise at_line(number, f"expected a METIS header 'VERTICES EDGES [FMT]', not {quote(line)}")
    n, m = read_sizes(number, header[1], header[2])
    source.skip_titles_above(number, source.sample)
    sized, vertex_weighted, weighted = (flag == "1" for flag in (header[3] or "").zfill(3))
    skipped = sized + vertex_weighted * int(header[4] or 1)
    if skipped:
        source.notes.append("Ignored the vertices' sizes and weights.")
    listing = ListedEdges(source)
    _add_edges(listing, _vertex_rows(source, number, n), skipped, weighted=weighted)
    if len(listing) != m:
        raise at_line(
            number, f"the METIS header promises {counted(m, 'edge')}, not {len(listing):,}"
        )
    return [listing.numbered_graph(n, m, "the number after each neighbour" if weighted else None)]


def _vertex_rows(source: TextFile, header: int, n: int) -> Iterator[CellRow]:
    filled = list(islice((number for number, _ in source.content() if number > header), n + 1))
    numbers = filled
    # A blank line is an isolated vertex, unless there are enough lines without it.
    if len(filled) < n:
        lines = enumerate(source.lines[header:], header + 1)
        numbers = [number for number, line in lines if not line.lstrip().startswith(COMMENT_MARKS)]
    if filled and len(numbers) > n and filled[-1] >= numbers[n]:
        raise at_line(filled[-1], f"a METIS file has one line for each of its {n:,} vertices")
    return ((number, words(source.lines[number - 1])) for number in numbers[:n])


def _add_edges(
    listing: ListedEdges, rows: Iterator[CellRow], skipped: int, *, weighted: bool
) -> None:
    unanswered: dict[tuple[int, int], tuple[int, str]] = {}
    vertex = 0
    for vertex, (number, cells) in enumerate(rows, 1):
        listed = cells[skipped:]
        if weighted and len(listed) % 2:
            raise at_line(number, "a METIS neighbour lacks its weight; the file may be truncated")
        weights = listed[1::2] if weighted else ["1"] * len(listed)
        for name, weight in zip(listed[:: 1 + weighted], weights, strict=True):
            other = int(name) if name.isdecimal() and len(name) < 20 else 0
            if other > vertex and (vertex, other) not in unanswered:
                unanswered[vertex, other] = number, weight
                listing.add(number, str(vertex), name, weight)
            elif unanswered.pop((other, vertex), (0, None))[1] != weight:
                raise _one_sided(number, vertex, name)
    for (lister, other), (number, _) in unanswered.items():
        if other > vertex:
            raise at_line(
                len(listing.source.lines),
                f"the METIS file has no line for vertex {other}, a neighbour of {lister}: "
                "it may be truncated",
            )
        raise _one_sided(number, lister, str(other))


def _one_sided(number: int, vertex: int, name: str) -> InputError:
    return at_line(
        number,
        f"vertex {vertex} lists {quote(name)}, but in a METIS file two different vertices "
        "list each other once, with the same weight",
    )
