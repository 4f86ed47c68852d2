"""The format of Gset, rudy, Biq Mac and MQLib: a line "n m", then m lines "i j weight"."""

from _compcheck.errors import InputError
from _compcheck.tables.cells import CellGrid, CellRow
from _compcheck.tables.source import MAX_TITLE_LINES, TextFile, at_line, is_title
from _compcheck.text import quote
from generators.graph import Graph
from generators.graph_files.listing import ListedEdges, read_sizes
from generators.graph_files.tables.columns import named_ends


def read(source: TextFile) -> list[Graph]:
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
    table.skip_titles_above(number)
    listing = ListedEdges(source, semicolons=table.separator == ";")
    width = listing.add_numbered(table.trimmed_rows(after=number))
    return [listing.numbered_graph(n, m, "column 3" if width == 3 else None)]


def first_numbers(table: CellGrid) -> CellRow | None:
    """Return the first row below the titles, which is the header if the file has one."""
    for number, cells in table.sample[: MAX_TITLE_LINES + 1]:
        if not is_title(" ".join(cells)):
            return number, cells
    return None
