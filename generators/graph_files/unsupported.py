"""Names the formats that users may hand in, but that are not read."""

import re

from _compcheck.errors import InputError
from _compcheck.tables.source import TextFile, at_line, is_numeric

_ADVICE = "which is not supported; save the graph as an edge list, CSV, GML or GraphML"
_TEXT = (
    (r"\*(?:vertices|network)\s", "a Pajek file"),
    (r'\{\s*(?:"|\}|$)|\[\s*(?:[\[{\]"\d]|$)', "JSON"),
    (r'(?:strict\s+)?(?:di)?graph(?:\s+(?:\w+|"[^"]*"))?\s*\{(?![\'}])', "a Graphviz DOT file"),
    (r"digraph(?:\s+\w+)?$", "a Graphviz DOT file"),
    (r"<!doctype html|<html", "a web page (HTML)"),
    (r"<gexf|<\?xml[^>]*>\s*<gexf", "a GEXF file"),
    (r"nodedef>", "a GDF file"),
    (r"LEDA\.GRAPH", "a LEDA file"),
    (r"\(tlp ", "a Tulip file"),
    (r"dl[\s,]+n\s*=", "a UCINET DL file"),
    (r"33D32945 STP", "a SteinLib file"),
    (r"(?:DIMENSION|EDGE_WEIGHT_TYPE)\s*:|NODE_COORD_SECTION", "a TSPLIB file"),
    (r"\{\\rtf", "a rich-text document (RTF)"),
    (r"(?:\([^()]*\)|[^\s,;]+)[\s,;]\{(?:'|\}$)", "networkx's multi-line adjacency list"),
    (r"version https://git-lfs", "a Git LFS pointer in place of the file"),
)
_QUBO = re.compile(r"^[ \t]*(?:p\s+qubo\s|#\s*vartype\s*=)", re.I | re.M)
_NETWORKX_STAMP = re.compile(r"#.*\n# GMT \w{3} \w{3} ")
_HEADING = re.compile(r"^#[ \t]*(\S+)[ \t]*$", re.M)


def refuse_text(source: TextFile) -> None:
    """Refuse a text format that is known by one of its first lines."""
    for number, line in source.sample[:6]:
        for pattern, name in _TEXT:
            if re.match(pattern, line, re.I):
                raise at_line(number, f"this is {name}, {_ADVICE}")


def refuse_look_alikes(source: TextFile, head: str) -> None:
    """Refuse what would pass for a graph of a format that is read, and give another graph."""
    if _QUBO.search(head):
        raise InputError("this is a QUBO or an Ising model, not a graph; convert it to MaxCut")
    if _NETWORKX_STAMP.match(head):
        kind = "multi-line " * ("{" in source.sample[:2][-1][1])
        raise InputError(f"this is networkx's {kind}adjacency list, {_ADVICE}")
    # LGL puts each vertex after a #, and its neighbours on the lines below, with any weights.
    headings, rows = _HEADING.findall(head), [line.split() for _, line in source.sample]
    if _HEADING.match(head.lstrip()) and all(len(row) < 2 or is_numeric(row[1]) for row in rows):
        firsts, width = {row[0] for row in rows}, max(map(len, rows))
        are_vertices = not firsts.isdisjoint(headings) or all(map(is_numeric, headings))
        named_neighbours = width == 2 and not any(map(is_numeric, firsts))
        if width <= 2 and (are_vertices if len(headings) > 1 else named_neighbours):
            raise InputError(f"this is an LGL file, {_ADVICE}")


def likely_format(source: TextFile) -> str:
    """Return a remark on what a file may be whose lines differ in length, or nothing."""
    rows = [re.split(r"[\s,;]+", line) for _, line in source.sample]
    widths = [len(row) for row in rows]
    if widths[:3] == [1, 2, 3] and rows[0][0].isdigit():
        return ". It looks like OR-Library's layout for several QUBOs, which is not supported"
    if len({row[0] for row in rows}) == len(rows) and max(widths) - min(widths) > 1:
        return f". It looks like an adjacency list, {_ADVICE}"
    return ""
