"""Edge lists and CSV: two vertex names a row, with or without a header, a weight and more."""

import ast
import re
import unicodedata
from collections.abc import Iterable

from _compcheck.errors import InputError
from _compcheck.tables.cells import NUMPY_SCALAR, CellGrid
from _compcheck.tables.source import (
    TextFile,
    at_line,
    composed,
    is_numeric,
    unshielded,
    whole_number,
)
from _compcheck.text import argument, quote
from generators.graph import UNWEIGHTED_NOTE, Graph
from generators.graph_files.columns import (
    NO_WEIGHTS,
    choose_weight,
    implied_ends,
    named_ends,
    takes_weights,
    without_row_numbers,
)
from generators.graph_files.layout import (
    Layout,
    check_rows,
    find_layout,
    has_attributes,
    numeric_columns,
)
from generators.graph_files.listing import (
    AttributedEdge,
    ListedEdges,
    attributed_listing,
    wrong_width,
)
from generators.graph_files.unsupported import likely_format

_KONECT_BIPARTITE = re.compile(r"\s*%\s*bip\s")
_UNIX_TIME = re.compile(r"(?:[6-9]\d|[12]\d\d)\d{7}(?:\d{3})?(?:\.\d*)?")
_FRACTION = re.compile(r"Fraction\((-?\d+), ?(\d+)\)")
_PLAIN_ATTRIBUTE = re.compile(r"\{'(\w+)': ([-+.\w]+)\}")
_MAX_ATTRIBUTES_LENGTH = 10_000


def read(source: TextFile) -> list[Graph]:
    """Return the graph of an edge list."""
    table = CellGrid(source, named_ends)
    if not table.sample:
        raise InputError("the file lists no edges")
    layout = find_layout(table)
    for number, _ in layout.titles:
        source.skip_title(number)
    if not layout.body:
        raise at_line(table.sample[-1][0], "the file ends after its header, without an edge")
    after = layout.body[0][0] - 1
    if layout.header is None and has_attributes(layout.body[0][1]):
        listing = attributed_listing(source, _networkx_edges(table, after))
    else:
        listing = _listing(table, layout, after)
    check_rows(table, layout, listing.name_lines)
    labels, vertices, notes = settle_names(listing.name_lines)
    source.notes += notes
    return [listing.graph(labels, vertices)]


def _listing(table: CellGrid, layout: Layout, after: int) -> ListedEdges:
    source, width = table.source, layout.width
    if width < 2:
        number, cells = layout.body[0]
        raise at_line(number, f"an edge needs two vertices, but the line holds {quote(cells[0])}")
    tail, head, weight = _by_name(source, layout) if layout.header else _by_place(source, layout)
    listing = ListedEdges(source, semicolons=table.separator == ";")
    left, right = ("L", "R") if _KONECT_BIPARTITE.match(source.text) else ("", "")
    if left:
        source.notes.append("The columns number two sets of vertices, named L1, … and R1, ….")
    if weight is not None and all(
        _UNIX_TIME.fullmatch("".join(c[weight:][:1])) for _, c in layout.body
    ):
        hint = argument("weight", NO_WEIGHTS)
        source.notes.append(f"The weights look like Unix times; if they are, pass {hint}.")
    for number, cells in table.rows(after):
        if len(cells) != width and (len(cells) < width or any(cells[width:])):
            raise wrong_width(source, number, len(cells), width)
        text = None if weight is None else cells[weight]
        listing.add(number, left + cells[tail], right + cells[head], text)
    return listing


def _by_name(source: TextFile, layout: Layout) -> tuple[int, int, int | None]:
    assert layout.header is not None
    number, header = layout.header
    header = without_row_numbers(header, [cells for _, cells in layout.body], source.weight)
    numeric = numeric_columns(layout.body, len(header))
    ends = implied_ends(header, numeric, source.weight)
    if ends is None:
        raise at_line(
            number, "cannot tell which two columns hold the vertices: call them source and target"
        )
    tail, head = ends
    source.notes.append(f"Edges join the columns {quote(header[tail])} and {quote(header[head])}.")
    if not named_ends(header, doubtful=True) and all(numeric[end] for end in ends):
        source.notes.append(
            "Equal numbers in the two columns are one vertex, not one of each kind."
        )
    others = {name: i for i, name in enumerate(header) if i not in ends}
    values = {name: [c[i] for _, c in layout.body if i < len(c)] for name, i in others.items()}
    chosen = choose_weight(source, values, "column")
    if chosen is not None and header.count(chosen) > 1:
        raise at_line(number, f"two columns are called {quote(chosen)}")
    return tail, head, None if chosen is None else others[chosen]


def _by_place(source: TextFile, layout: Layout) -> tuple[int, int, int | None]:
    width, asked = layout.width, source.weight
    if width <= 3:
        return 0, 1, 2 if takes_weights(source, "column 3" if width == 3 else None) else None
    if asked is None:
        rows = [cells for _, cells in layout.body]
        if any(len(cells) < 3 or not is_numeric(cells[2]) for cells in rows[:1]) or any(
            is_numeric(cell) for cells in rows for cell in cells[3:]
        ):
            raise at_line(
                layout.body[0][0],
                f"found {width:,} columns and no header. If this is an edge list, choose the "
                f"weights' column with {argument('weight', '3')}, say, or "
                f"{argument('weight', NO_WEIGHTS)}; if it is an adjacency matrix, it must be "
                f"square, and {argument('format', 'matrix')} reads it{likely_format(source)}",
            )
        asked = "3"
    if asked.casefold() == NO_WEIGHTS:
        source.notes.append(UNWEIGHTED_NOTE)
        return 0, 1, None
    if asked not in map(str, range(3, width + 1)):
        raise InputError(
            f"the file has no header, so {argument('weight')} takes a column's number from 3 to "
            f"{width}, not {quote(asked)}"
        )
    source.notes.append(f"Weights come from column {asked}; other columns are ignored.")
    return 0, 1, int(asked) - 1


def _networkx_edges(table: CellGrid, after: int) -> list[AttributedEdge]:
    edges = []
    for number, cells in table.trimmed_rows(after):
        if len(cells) < 3:
            raise wrong_width(table.source, number, len(cells), 3)
        attributes = _attributes((table.separator or " ").join(cells[2:]))
        if attributes is None:
            raise at_line(
                number, f"expected attributes such as {{'weight': 3}}, not {quote(cells[2])}"
            )
        edges.append(AttributedEdge(number, cells[0], cells[1], attributes))
    return edges


def _attributes(text: str) -> dict[str, str] | None:
    """Return the text of each value in a Python dictionary, which is parsed but never run."""
    if text == "{}":
        return {}
    if plain := _PLAIN_ATTRIBUTE.fullmatch(text):
        return {plain[1]: plain[2]}
    text = _FRACTION.sub(r"\1/\2", NUMPY_SCALAR.sub(r"\1\2", text))
    try:
        tree = ast.parse(text, mode="eval").body if len(text) <= _MAX_ATTRIBUTES_LENGTH else None
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None
    if not isinstance(tree, ast.Dict):
        return None
    encoded = text.encode()

    def spelling(node: ast.expr | None) -> str:
        span = encoded[node.col_offset : node.end_col_offset] if node else b""
        return span.decode().strip("'\"")

    return dict(zip(map(spelling, tree.keys), map(spelling, tree.values), strict=True))


def settle_names(spelled: Iterable[str]) -> tuple[list[str], dict[str, int], list[str]]:
    """Return an edge list's labels, the vertex of each spelling, and notes.

    Numbers are put in order, and other names keep the order in which they first occur.
    """
    numbers = {name: whole_number(name) for name in spelled}
    notes = []
    if None in numbers.values():
        meant = {name: composed(unshielded(name)) for name in numbers}
        labels = list(dict.fromkeys(meant.values()))
        worded = [name for name, number in numbers.items() if number is None]
        if len(worded) <= 2 < len(numbers) - len(worded):
            notes.append(f"Unlike most vertices, {quote(worded[0])} is not a whole number.")
    else:
        meant = {name: name if name.isdigit() else str(numbers[name]) for name in numbers}
        labels = sorted(dict.fromkeys(meant.values()), key=int)
        if changed := next((name for name in meant if meant[name] != name), None):
            notes.append(f"Vertex numbers such as {quote(changed)} are read as whole numbers.")
    vertices = {label: i for i, label in enumerate(labels)}
    return labels, {name: vertices[meant[name]] for name in meant}, notes + _look_alikes(labels)


def _look_alikes(labels: list[str]) -> list[str]:
    seen: dict[str, str] = {}
    for label in labels:
        outline = unicodedata.normalize("NFKC", label).casefold().lstrip("0").rstrip(".")
        other = seen.setdefault(outline, label)
        if other != label:
            return [f"Names as alike as {quote(other)} and {quote(label)} are different vertices."]
    return []
