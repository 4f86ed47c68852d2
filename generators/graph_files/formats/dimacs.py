"""DIMACS: a line "p edge n m", then m lines "e i j", with or without a weight."""

from collections import Counter
from collections.abc import Iterator

from _compcheck.tables.cells import CellRow
from _compcheck.tables.source import TextFile, at_line, words
from _compcheck.text import counted, quote
from generators.graph import DIRECTION_NOTE, Graph
from generators.graph_files.listing import ListedEdges, read_sizes

_OTHER_PROBLEMS = {"cnf": "CNF", "wcnf": "weighted CNF", "sat": "SAT", "min": "minimum-cost flow"}
# Vertex weights and colours, solutions, and the parameters of generators.
_IGNORED_KINDS = frozenset("nsvdxflb")


def read(source: TextFile) -> list[Graph]:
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
