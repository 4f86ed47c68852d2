"""Reads a cut: the vertices of one side, by the names that the graph's file gave them."""

import re
from collections.abc import Iterator

from _compcheck.errors import InputError
from _compcheck.files import FilePath, display_name, located
from _compcheck.text import quote
from generators.graph import Graph
from generators.graph_files.decoding import read_text
from generators.graph_files.names import composed, unshielded, whole_number
from generators.graph_files.source import COMMENT_MARKS, SPREADSHEET_ERROR, at_line, is_numeric

_CELL = re.compile(
    r"""\s*(?:"(?P<double>(?:[^"]|"")*)"|'(?P<single>[^']*)'(?![^\s,;])"""
    r"""|(?P<bare>(?:[^,;\t"(]+|\([^()"]*\)|\()++)|(?P<stray>")|[,;]|$)"""
)
_BRACKETS = re.compile(r"\s*(?:(?:frozen)?set\(\)|\[(.*)\]|\{(.*)\}|\(([^()]*)\))\s*", re.S)
_HEADING = re.compile(
    r"sep=.|(?:vertex|vertices|nodes?|names?|ids?|labels?|side|cut)[\s:,;]*", re.I
)
_VECTOR_ENTRIES = ({0, 1}, {-1, 1}, {1, 2})


def read_cut(path: FilePath, graph: Graph, *, encoding: str | None = None) -> frozenset[int]:
    """Return the vertices that a file names, separated by spaces, commas, semicolons or lines.

    A file that names none is the empty side. A vector with one entry for each vertex is refused,
    and so is a file that lists both sides.
    """
    names = _Names(graph)
    with located(display_name(path)):
        listed = list(_listed(read_text(path, encoding), names))
        _refuse_vector(listed, graph.n)
        lines: dict[int, int] = {}
        for number, name in listed:
            vertex = names.find(name)
            if vertex is None:
                raise at_line(number, f"the graph has no vertex named {quote(name)}{_hint(graph)}")
            if vertex in lines:
                raise at_line(
                    number, f"{quote(name)} is listed twice; list each vertex of one side once"
                )
            lines[vertex] = number
        if len(lines) == graph.n > 2 and len(set(lines.values())) == 2:
            raise InputError("its two lines name every vertex; list only one side of the cut")
    return frozenset(lines)


class _Names:
    def __init__(self, graph: Graph) -> None:
        self._exact = {str(label): i for i, label in enumerate(graph.labels)}
        self._composed = {composed(name): i for name, i in self._exact.items()}
        self.numbered = all(map(str.isdigit, self._exact))
        self.most_words = max((name.count(" ") + 1 for name in self._exact), default=1)

    def find(self, name: str) -> int | None:
        if name in self._exact:
            return self._exact[name]
        number = None if name.isdigit() else whole_number(name)
        # "1,0" is two names, never the number 1.
        plain = number is None or "," in name
        return self._composed.get(composed(unshielded(name)) if plain else str(number))

    def __contains__(self, name: str) -> bool:
        return self.find(name) is not None


def _listed(text: str, names: _Names) -> Iterator[tuple[int, str]]:
    lines = ["" if _is_comment(line, names) else line for line in map(str.strip, text.split("\n"))]
    text = "\n".join(lines)
    if (brackets := _BRACKETS.fullmatch(text)) and text.strip() not in names:
        above = text.count("\n", 0, len(text) - len(text.lstrip()))
        lines = [""] * above + "".join(filter(None, brackets.groups())).split("\n")
    filled = [(number, line) for number, line in enumerate(map(str.strip, lines), 1) if line]
    if filled and _is_heading(filled[0][1], names, alone=len(filled) == 1):
        del filled[0]
    for number, line in filled:
        with located(f"line {number}"):
            found = _line_names(line, names)
        yield from ((number, name) for name in found)


def _is_heading(line: str, names: _Names, *, alone: bool) -> bool:
    if line in names:
        return False
    if _HEADING.fullmatch(line.replace('"', "")):
        return True
    # Where vertices have names, a title could not be told from a misspelt one.
    words = re.findall(r"\w+", line)
    worded = bool(words) and words[0].isalpha() and len(words[0]) > 2 and not is_numeric(words[0])
    return names.numbered and worded and not alone and not any(word in names for word in words)


def _is_comment(line: str, names: _Names) -> bool:
    if not line.startswith(COMMENT_MARKS) or SPREADSHEET_ERROR.match(line):
        return False
    return line not in names and re.split(r"[\s,;]", line, maxsplit=1)[0] not in names


def _line_names(line: str, names: _Names) -> list[str]:
    found: list[str] = []
    for cell in _CELL.finditer(line):
        if cell["stray"] and line not in names:
            raise InputError("a quote is not closed")
        if cell["double"] or cell["single"]:
            quoted = cell["single"] or cell["double"].replace('""', '"')
            found.append(quoted if quoted in names else quoted.strip())
        elif bare := (cell["bare"] or "").strip():
            parts = _spaced_names(bare, names)
            kept = next((k for k, part in enumerate(parts) if _is_comment(part, names)), None)
            found += parts[:kept]
            if kept is not None:
                break
    if line not in names or found == [line]:
        return found
    if found and all(name in names for name in found):
        raise _two_readings(line)
    return [line]


def _spaced_names(text: str, names: _Names) -> list[str]:
    """Split text at the spaces that are not inside a name."""
    words = text.split()
    found, start = [], 0
    while start < len(words):
        longest = min(len(words), start + names.most_words)
        end = next(
            (end for end in range(longest, start + 1, -1) if " ".join(words[start:end]) in names),
            start + 1,
        )
        found.append(" ".join(words[start:end]))
        if end > start + 1 and all(word in names for word in words[start:end]):
            raise _two_readings(found[-1])
        start = end
    return found


def _two_readings(text: str) -> InputError:
    return InputError(f"{quote(text)} may be one name or several; put each name in double quotes")


def _refuse_vector(listed: list[tuple[int, str]], n: int) -> None:
    if len(listed) != n or n < 2:
        return
    entries = {whole_number(name.removeprefix("+")) for _, name in listed}
    if any(entries <= allowed for allowed in _VECTOR_ENTRIES) and (n, entries) != (2, {1, 2}):
        raise at_line(
            listed[0][0],
            f"this looks like a vector with an entry for each of the {n:,} vertices; "
            "list the names of the vertices of one side instead",
        )


def _hint(graph: Graph) -> str:
    if not graph.n:
        return ""
    first, last = (quote(str(graph.labels[i])) for i in (0, -1))
    return f"; its names run from {first} to {last}"
