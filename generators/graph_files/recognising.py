"""Recognises a file's format by its content, and refuses a file that fits two."""

import re
from collections.abc import Callable
from dataclasses import replace

from generators.graph import Graph
from generators.graph_files import gml, graph6, graphml, matrices, matrix_market, metis, rudy
from generators.graph_files.cells import Table
from generators.graph_files.columns import named_ends
from generators.graph_files.names import whole_number
from generators.graph_files.source import Source, at_line, is_numeric, is_title
from generators.graph_files.unsupported import refuse_text
from oracles.errors import InputError, quote

_HEAD_CHARACTERS = 2**16
_DIMACS_PROBLEM = re.compile(r"^[ \t]*p[ \t]+[a-z]\w*[ \t]+\d+[ \t]+\d+(?!\S)", re.I | re.M)
_DIMACS_LINE = re.compile(r"c(?:\s.*)?|p\s+(?:edges?|col)\b.*|(e\s+\d+\s+\d+.*)", re.I)


def recognise(source: Source) -> str:
    """Return the name of the format that the file is in."""
    head = source.text[:_HEAD_CHARACTERS]
    if matrix_market.BANNER.search(head):
        return "mtx"
    if not source.sample:
        raise InputError("the file holds only comments")
    if gml.OPENING.search(head):
        return "gml"
    if graph6.is_graph6(source):
        return "g6"
    if _is_dimacs(source, head):
        return "dimacs"
    refuse_text(source)
    if graphml.OPENING.search(head):
        return "graphml"
    table = Table(source)
    if counted := _format_with_header(table):
        return counted
    if matrices.is_matrix(table):
        return "matrix"
    return "edges" if table.separator is None else "csv"


def _is_dimacs(source: Source, head: str) -> bool:
    if problem := _DIMACS_PROBLEM.search(head):
        # In a list of "name name weight time", a vertex may be called p.
        sample = source.sample[-3:]
        return not all(
            re.fullmatch(r"\S+\s+[^\W\d]\S*\s+\d+\s+\d+", line) for _, line in sample
        ) or (sample[-1][1] == problem[0].strip() and len(source.sample) == 1)
    lines = [_DIMACS_LINE.fullmatch(line) for _, line in source.sample]
    only_comments = len(lines) > 5 and len({len(line.split()) for _, line in source.sample}) > 2
    return all(lines) and (only_comments or any(line and line[1] for line in lines))


def _format_with_header(table: Table) -> str | None:
    """Return rudy or METIS, if the first line of numbers gives sizes and is not an edge."""
    first = rudy.first_numbers(table)
    if first is None or not 2 <= len(first[1]) <= 4 or _has_named_rows(table, first[0]):
        return None
    number, header = first
    below = [cells for line, cells in table.sample if line > number]
    widths = set(map(len, below))
    if table.separator is None and metis.HEADER.fullmatch(" ".join(header)):
        if graph := _read_with(metis.read, table.source):
            other = _read_with(rudy.read, table.source)
            if other is None or other.neighbours != graph.neighbours:
                if other is not None:
                    raise _ambiguous(table, number, "a METIS or a rudy header", "metis", "rudy")
                return "metis"
            return "rudy"
        if len(widths) > 2 and max(widths) > 3:
            return "metis"
    if len(header) == 2 and below and len(below[0]) > 2:
        return "rudy"
    sizes = [size for size in map(whole_number, header) if size is not None and size >= 0]
    if len(sizes) == len(header) == 2:
        return _unweighted_rudy(table, number, *sizes)
    if len(sizes) == len(header) == 3:
        _refuse_sizes_as_edge(table, number, sizes)
    return None


def _has_named_rows(table: Table, number: int) -> bool:
    """Tell whether the rows above a line of numbers are a header or edges, and not titles."""
    above = [cells for line, cells in table.sample if line < number]
    below = [cells for line, cells in table.sample if line >= number]
    if not all(map(is_numeric, below[0])) or any(is_title(" ".join(cells)) for cells in below[1:2]):
        return True
    return (
        bool(above)
        and named_ends(above[-1], doubtful=True) is not None
        and len(above[-1]) == len(below[0])
    )


def _read_with(read: Callable[[Source], list[Graph]], source: Source) -> Graph | None:
    trial = replace(source, weight=None, notes=[])
    trial.lines = source.lines
    try:
        return read(trial)[0]
    except InputError:
        return None


def _survey(table: Table, number: int, pair: set[int]) -> tuple[int, int, bool] | None:
    """Return how many numbered edges follow a line, their top vertex, and if `pair` is one."""
    names: set[str] = set()
    wanted = set(map(str, pair))
    count, listed = 0, False
    for _, cells in table.rows(after=number):
        count += 1
        names.update(cells[:2])
        listed = listed or (cells[0] in wanted and wanted == set(cells[:2]))
    vertices = [whole_number(name) for name in names if name]
    if None in vertices:
        return None
    return count, max(filter(None, vertices), default=0), listed


def _unweighted_rudy(table: Table, number: int, n: int, m: int) -> str | None:
    """Tell a header "n m" from the first edge of a list that has two columns throughout."""
    if m > n * n:
        return None
    survey = _survey(table, number, {n, m})
    if survey is None:
        return None
    count, top, listed = survey
    could_be_vertex = m <= max(n, top) + 1
    if top > n:
        return "rudy" if count == m and not could_be_vertex else None
    if count == m and (not could_be_vertex or m in (0, n) or listed):
        return "rudy"
    if count > m and could_be_vertex:
        return None
    cause = "" if count == m else f" that promises {m:,} edges where {count:,} follow (truncated?)"
    raise _ambiguous(table, number, f"an edge, or a rudy header{cause}", "edges", "rudy")


def _refuse_sizes_as_edge(table: Table, number: int, sizes: list[int]) -> None:
    n, second, third = sizes
    if second < n or n < 2:
        return
    count, top, _ = _survey(table, number, set()) or (0, n + 1, False)
    if top <= n == second and 0 < count <= third:
        raise _ambiguous(table, number, "a self-loop or the size of a matrix", "edges", "mtx")
    if top <= n < second - 1 and count == second:
        raise at_line(
            number,
            "this may be an edge, or a header with a third number. Pass --format edges for "
            "an edge, or leave only the numbers of vertices and edges",
        )


def _ambiguous(table: Table, number: int, readings: str, one: str, other: str) -> InputError:
    return at_line(
        number,
        f"{quote(table.source.lines[number - 1].strip())} is ambiguous: it may be {readings}. "
        f"Choose with --format {one} or --format {other}",
    )
