"""Matrix Market: a square real matrix, as coordinates or as an array, read as adjacencies."""

import re
from collections.abc import Iterator

from _compcheck.tables.cells import CellRow
from _compcheck.tables.source import TextFile, at_line, is_title, words
from _compcheck.text import quote
from generators.graph import Graph
from generators.graph_files.formats.matrices import is_zero
from generators.graph_files.listing import ListedEdges, read_sizes

BANNER = re.compile(r"^[ \t]*%+ ?MatrixMarket\b(.*)", re.I | re.M)

_QUALIFIERS = {
    *("matrix", "coordinate", "array"),
    *("real", "double", "integer", "unsigned-integer", "pattern"),
    *("general", "symmetric"),
}


def read(source: TextFile) -> list[Graph]:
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
    banner = BANNER.search(source.text)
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
