"""METIS: a line "n m [fmt [ncon]]", then one line of neighbours for each vertex."""

import re
from collections.abc import Iterator
from itertools import islice

from _compcheck.errors import InputError
from _compcheck.tables.cells import CellRow
from _compcheck.tables.source import COMMENT_MARKS, TextFile, at_line, is_title, words
from _compcheck.text import counted, quote
from generators.graph import Graph
from generators.graph_files.listing import ListedEdges, read_sizes

HEADER = re.compile(r"(\d+) (\d+)(?: ([01]{1,3})(?: (\d{1,3}))?)?", re.ASCII)


def read(source: TextFile) -> list[Graph]:
    """Return the graph of a METIS file, which must list each edge at both of its ends."""
    number, line = next(
        (row for row in source.sample if not is_title(row[1])), (len(source.lines), "")
    )
    header = HEADER.fullmatch(" ".join(words(line)))
    if header is None:
        raise at_line(number, f"expected a METIS header 'VERTICES EDGES [FMT]', not {quote(line)}")
    n, m = read_sizes(number, header[1], header[2])
    source.skip_titles_above(number)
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
