"""Reads a graph file, whose content decides its format. A file that fits two is refused."""

import re
from collections.abc import Callable
from dataclasses import replace

from _compcheck.errors import InputError
from _compcheck.files import FilePath, display_name, located
from _compcheck.tables.cells import CellGrid, CellRow
from _compcheck.tables.source import TextFile, at_line, is_numeric, read_text, whole_number
from _compcheck.text import argument, quote
from generators.graph import Graph
from generators.graph_files.columns import named_ends
from generators.graph_files.formats import (
    DESCRIPTIONS,
    edge_lists,
    format_named,
    gml,
    graph6,
    graphml,
    matrices,
    numbered,
)
from generators.graph_files.layout import commented_header
from generators.graph_files.unsupported import refuse_look_alikes, refuse_text

_READERS: dict[str, Callable[[TextFile], list[Graph]]] = {
    "rudy": numbered.read_rudy,
    "dimacs": numbered.read_dimacs,
    "mtx": numbered.read_matrix_market,
    "edges": edge_lists.read,
    "csv": edge_lists.read,
    "gml": gml.read,
    "graphml": graphml.read,
    "g6": graph6.read,
    "metis": numbered.read_metis,
    "matrix": matrices.read,
}

_HEAD_CHARACTERS = 2**16
_DIMACS_PROBLEM = re.compile(r"^[ \t]*p[ \t]+[a-z]\w*[ \t]+\d+[ \t]+\d+(?!\S)", re.I | re.M)
_DIMACS_LINE = re.compile(r"c(?:\s.*)?|p\s+(?:edges?|col)\b.*|e\s+\d+\s+\d+.*", re.I)


def read_graphs(
    path: FilePath,
    *,
    format: str | None = None,
    weight: str | None = None,
    encoding: str | None = None,
) -> list[Graph]:
    """Return the graphs in a file, in time linear in its size.

    Parameters
    ----------
    path : path
        ``-`` is standard input.
    format : str, optional
        One of `FORMATS`. By default the content decides.
    weight : str, optional
        The column or attribute of the weights, or ``"none"`` to give every edge the weight 1.
    encoding : str, optional

    Returns
    -------
    list of Graph
        A damaged or ambiguous file raises `InputError`, with the line and the cause.

    Examples
    --------
    >>> read_graphs("examples/house.txt", weight="none")
    [<Graph vertices=5 edges=6 total_weight=6>]
    """
    chosen = None if format is None else format_named(format)
    notes: list[str] = []
    with located(display_name(path)):
        text = read_text(path, encoding, notes)
        source = TextFile(text, chosen, None if weight is None else str(weight), notes)
        if not source.text.strip():
            raise InputError("the file is empty")
        chosen = chosen or _recognise(source)
        notes.insert(0, f"Read as {DESCRIPTIONS[chosen]}.")
        graphs = _READERS[chosen](source)
        if not graphs:
            raise InputError("the file holds no graph")
        return graphs


def read_graph(
    path: FilePath,
    *,
    format: str | None = None,
    weight: str | None = None,
    encoding: str | None = None,
) -> Graph:
    """Return the one `Graph` in a file.

    Parameters
    ----------
    path, format, weight, encoding
        As in `read_graphs`.

    Returns
    -------
    Graph

    Examples
    --------
    >>> read_graph("examples/house.txt").n
    5
    """
    graphs = read_graphs(path, format=format, weight=weight, encoding=encoding)
    if len(graphs) > 1:
        raise InputError(f"{display_name(path)}: the file holds {len(graphs):,} graphs, not one")
    return graphs[0]


def _recognise(source: TextFile) -> str:
    """Return the name of the format that the file is in."""
    head = source.text[:_HEAD_CHARACTERS]
    if numbered.MATRIX_MARKET_BANNER.search(head):
        return "mtx"
    if not source.sample:
        raise InputError("the file holds only comments")
    if gml.OPENING.search(head):
        return "gml"
    refuse_look_alikes(source, head)
    if _is_dimacs(source, head):
        return "dimacs"
    if graph6.is_graph6(source):
        return "g6"
    refuse_text(source)
    if graphml.OPENING.search(head):
        return "graphml"
    table = CellGrid(source, named_ends)
    edge_list = "edges" if table.separator is None else "csv"
    if not table.sample or commented_header(table, table.sample[0]):
        return edge_list
    return _format_with_header(table) or ("matrix" if matrices.is_matrix(table) else edge_list)


def _is_dimacs(source: TextFile, head: str) -> bool:
    if _DIMACS_PROBLEM.search(head):
        return True
    # Its "p" line may be lost, damaged or far down. But a star may have a centre called c.
    lines = [line for _, line in source.sample]
    if not all(map(_DIMACS_LINE.fullmatch, lines)):
        return False
    has_edges = any(line[0] not in "cC" for line in lines)
    return has_edges or _DIMACS_PROBLEM.search(source.text) is not None


def _format_with_header(table: CellGrid) -> str | None:
    """Return rudy or METIS, if the first line of numbers gives sizes and is not an edge."""
    first = numbered.first_numbers(table)
    if first is None or not all(map(is_numeric, first[1])):
        return None
    number, header = first
    below = [cells for line, cells in table.sample if line > number]
    if _has_column_names(table, first):
        return None
    if table.separator is None and numbered.METIS_HEADER.fullmatch(" ".join(header)):
        found = _metis_or_rudy(table, first, set(map(len, below)))
        if found is not None:
            return found
    if len(header) == 2 and below and len(below[0]) > 2:
        return "rudy"
    sizes = [size for size in map(whole_number, header) if size is not None and size >= 0]
    if len(sizes) == len(header) == 2:
        return _unweighted_rudy(table, number, *sizes)
    if len(sizes) == len(header) == 3:
        _refuse_sizes_as_edge(table, number, sizes)
    return None


def _has_column_names(table: CellGrid, row: CellRow) -> bool:
    above = [cells for line, cells in table.sample if line < row[0]]
    return any(len(cells) == len(row[1]) and named_ends(cells, doubtful=True) for cells in above)


def _metis_or_rudy(table: CellGrid, header: CellRow, widths: set[int]) -> str | None:
    graph = _read_with(numbered.read_metis, table.source)
    if graph is None:
        # A damaged METIS file still has lines of many lengths, and deserves METIS's own error.
        ragged = len(widths) > 2 or (len(widths) > 1 and len(header[1]) > 2 and 3 not in widths)
        return "metis" if ragged and max(widths) > 3 else None
    if not graph.edge_count:
        return None
    other = _read_with(numbered.read_rudy, table.source)
    if other is None:
        return "metis"
    if other.neighbours != graph.neighbours:
        raise _ambiguous(table, header[0], "a METIS or a rudy header", "metis", "rudy")
    return "rudy"


def _read_with(read: Callable[[TextFile], list[Graph]], source: TextFile) -> Graph | None:
    trial = replace(source, weight=None, notes=[])
    trial.lines = source.lines
    try:
        return read(trial)[0]
    except InputError:
        return None


def _survey(table: CellGrid, number: int, pair: set[int]) -> tuple[int, set[int], bool] | None:
    """Return how many numbered edges follow a line, their vertices, and if `pair` is one."""
    names: set[str] = set()
    wanted = set(map(str, pair))
    count, listed = 0, False
    for _, cells in table.rows(after=number):
        count += 1
        names.update(cells[:2])
        listed = listed or (cells[0] in wanted and wanted == set(cells[:2]))
    vertices = {whole_number(name) for name in names if name}
    if None in vertices:
        return None
    return count, {vertex for vertex in vertices if vertex is not None}, listed


def _unweighted_rudy(table: CellGrid, number: int, n: int, m: int) -> str | None:
    """Tell a header "n m" from the first edge of a list that has two columns throughout."""
    if m > n * (n - 1):
        return None
    survey = _survey(table, number, {n, m})
    if survey is None:
        return None
    count, vertices, listed = survey
    strays = sum(vertex > n for vertex in vertices)
    could_be_vertex = m <= n + 1 or m in vertices
    # One vertex out of range may be a slip, where the count of edges is right.
    if strays > 1 or (strays and (count != m or could_be_vertex)):
        return None
    if count == m and not strays and (not could_be_vertex or m in (0, n) or listed):
        return "rudy"
    if count > m and could_be_vertex:
        return None
    cause = "" if count == m else f" that promises {m:,} edges but has {count:,} (truncated?)"
    raise _ambiguous(table, number, f"an edge, or a rudy header{cause}", "edges", "rudy")


def _refuse_sizes_as_edge(table: CellGrid, number: int, sizes: list[int]) -> None:
    n, second, third = sizes
    if second < n or n < 2:
        return
    count, vertices, _ = _survey(table, number, set()) or (0, set(), False)
    top = max(vertices, default=n + 1)
    if top <= n == second and 0 < count <= third:
        raise _ambiguous(table, number, "a self-loop or the size of a matrix", "edges", "mtx")
    if top <= n < second - 1 and count == second:
        raise at_line(
            number,
            "this may be an edge, or a header with a third number. For an edge, pass "
            f"{argument('format', 'edges')}, or leave only the numbers of vertices and edges",
        )


def _ambiguous(table: CellGrid, number: int, readings: str, one: str, other: str) -> InputError:
    return at_line(
        number,
        f"{quote(table.source.lines[number - 1].strip())} is ambiguous: it may be {readings}. "
        f"Choose with {argument('format', one)} or {argument('format', other)}",
    )
