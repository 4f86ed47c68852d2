"""graph6 and sparse6, the formats of nauty: one unweighted graph a line, six bits a letter."""

import re

from _compcheck.errors import InputError, require_at_most
from _compcheck.files import located
from _compcheck.tables.source import MAX_TITLE_LINES, TextFile
from _compcheck.text import quote
from generators.graph import MAX_VERTICES, Graph, merge, require_size
from generators.graph_files.columns import takes_weights

_HEADER = re.compile(r">>(?:graph|sparse|digraph)6<<")
_CODE = re.compile(r"[:;&]?[?-~]+")
_WORD = re.compile(r"[A-Z]?[a-z]{3,}")
# "a|b" is an edge, brackets are JSON, and a word is no graph at all.
_SOMETHING_ELSE = re.compile(r"\w+\|\w+|[\[\]{}]+|" + _WORD.pattern)
_BITS = {63 + value: f"{value:06b}" for value in range(64)}


def is_graph6(source: TextFile) -> bool:
    """Tell whether the file is made of graph6 codes, whole or cut short."""
    lines = [line for _, line in source.sample]
    if any(map(_HEADER.match, lines)):
        return True
    codes = lines[_titles(lines) :]
    likely = [
        code
        for code in codes
        if _is_whole(code) or (_CODE.fullmatch(code) and not _SOMETHING_ELSE.fullmatch(code))
    ]
    return 2 * len(likely) > len(codes)


def read(source: TextFile) -> list[Graph]:
    """Return each graph of a graph6 or sparse6 file, with its vertices numbered from 0."""
    import networkx as nx

    lines = [(number, _HEADER.sub("", line, count=1)) for number, line in source.content()]
    lines = [(number, code) for number, code in lines if code]
    titles = _titles([code for _, code in lines])
    for number, _ in lines[:titles]:
        source.skip_title(number)
    takes_weights(source, None)
    source.notes.append("Vertices are numbered from 0.")
    vertices = 0
    for number, code in lines[titles:]:
        with located(f"line {number}"):
            vertices += _checked_size(code) or 1
    require_at_most(vertices, MAX_VERTICES, "a file", "vertices in all")
    graphs = []
    for _, code in lines[titles:]:
        decoded = (nx.from_sparse6_bytes if code[0] == ":" else nx.from_graph6_bytes)(code.encode())
        rows, notes = merge(len(decoded), ((i, j, 1) for i, j in decoded.edges()))
        graphs.append(Graph(map(str, decoded), rows, source.notes + notes))
    return graphs


def _titles(lines: list[str]) -> int:
    count = 0
    for line in lines[: min(MAX_TITLE_LINES, len(lines) - 1)]:
        if _CODE.fullmatch(line) and (_is_whole(line) or not _WORD.fullmatch(line)):
            break
        count += 1
    return count


def _split(code: str) -> tuple[int, str]:
    """Return the number of vertices, or -1 where it is cut short, and the letters of the edges."""
    code = code.removeprefix(":")
    start, end = (2, 8) if code.startswith("~~") else (1, 4) if code.startswith("~") else (0, 1)
    return int(code[start:end].translate(_BITS), 2) if len(code) >= end else -1, code[end:]


def _letters(n: int) -> int:
    return (n * (n - 1) // 2 + 5) // 6


def _is_whole(code: str) -> bool:
    if not _CODE.fullmatch(code) or code[0] in ";&":
        return False
    n, letters = _split(code)
    return n >= 0 and (code[0] == ":" or len(letters) == _letters(n))


def _checked_size(code: str) -> int:
    if not _CODE.fullmatch(code):
        raise InputError(f"{quote(code)} is not graph6, which uses only the characters ? to ~")
    if code[0] in ";&":
        kind = "digraph6" if code[0] == "&" else "incremental sparse6"
        raise InputError(f"{kind} is not supported; convert it to graph6")
    n, letters = _split(code)
    require_size(n)
    if not _is_whole(code):
        needed = f"{_letters(n):,} characters for {n:,} vertices" if n >= 0 else "a whole size"
        raise InputError(
            f"graph6 needs {needed}, but {quote(code)} has {len(letters):,}: "
            "it is truncated, or not graph6"
        )
    if code[0] == ":":
        require_size(n, 6 * len(letters) // (n.bit_length() + 1))
    else:
        require_size(n, sum(letters.count(chr(c)) * bits.count("1") for c, bits in _BITS.items()))
    return n
