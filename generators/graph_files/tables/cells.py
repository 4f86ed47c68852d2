"""Splits the lines of a table into cells, at the separator that the file turns out to use."""

import csv
import re
from collections.abc import Iterator
from functools import cached_property
from itertools import chain, islice, takewhile

from generators.graph_files.source import (
    COMMENT_MARKS,
    MAX_TITLE_LINES,
    SAMPLE_LINES,
    Source,
    at_line,
    is_numeric,
    words,
)
from generators.graph_files.tables.columns import named_ends

CellRow = tuple[int, list[str]]

_SEPARATORS = "\t;,|"
_EXCEL_HINT = re.compile(r'"?sep=([^\w"])"?[,;\s]*', re.I)
# "Room #5" and "Room # 5" are names.
_END_COMMENT = re.compile(r"(?<=\d) +#(?!\d).*| # [^\d,;\t|#]*$")
# Besides plain words: quoted names, and the tuples and attributes that networkx writes.
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\([^()]*\)(?!\S)|\{.*|(?:#|//|%\s).*|\S+)')
_NEEDS_CARE = re.compile(r'["({]')
_SPACED_EDGE = re.compile(r"(?:[^\s,;|]+\s+){2}[-+]?[\d.][\d.,/eE+-]*(?:\s+#.*)?")
_NETWORKX_LINE = re.compile(r"\([^()]*\)(?:\s+[^\s,;]|$)|\[|[^\s,;]+ [^\s,;]+ \{")


class CellGrid:
    """The rows of a file. `separator` is None where spaces separate the cells."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._start = 0
        if source.sample and (hint := _EXCEL_HINT.fullmatch(source.lines[source.sample[0][0] - 1])):
            self._start = source.sample[0][0]
            self.separator: str | None = hint[1].strip(" ") or None
        else:
            self.separator = _separator([line for _, line in source.sample])

    def rows(self, after: int = 0) -> Iterator[CellRow]:
        """Yield the number and the cells of each row below line `after`, empty rows left out."""
        start = max(after, self._start)
        lines = enumerate(islice(self.source.lines, start, None), start + 1)
        if self.separator is None:
            return _spaced_rows(lines, careful=bool(_NEEDS_CARE.search(self.source.text)))
        return _separated_rows(lines, self.separator)

    def trimmed_rows(self, after: int = 0) -> Iterator[CellRow]:
        """Yield the rows without the empty cells at their ends."""
        if self.separator is None:
            return self.rows(after)
        return ((number, trimmed(cells)) for number, cells in self.rows(after))

    @cached_property
    def sample(self) -> list[CellRow]:
        """The first rows, trimmed."""
        return list(islice(self.trimmed_rows(), SAMPLE_LINES))

    def split(self, line: str) -> list[str]:
        """Return the cells of one line, trimmed."""
        return _split(line, self.separator)


def trimmed(cells: list[str]) -> list[str]:
    """Drop the empty cells at the end of a row."""
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _spaced_rows(lines: Iterator[tuple[int, str]], *, careful: bool) -> Iterator[CellRow]:
    split = _quoted_words if careful else words
    for number, line in lines:
        if not line.lstrip().startswith(COMMENT_MARKS) and (cells := split(line)):
            yield number, cells


def _quoted_words(line: str) -> list[str]:
    found = _WORD.findall(line.rstrip())
    return [
        bare or quoted.replace('""', '"')
        for quoted, bare in found
        if not bare.startswith(("#", "//", "% "))
    ]


def _separated_rows(lines: Iterator[tuple[int, str]], separator: str) -> Iterator[CellRow]:
    for number, line in lines:
        if line.lstrip().startswith(COMMENT_MARKS):
            continue
        if '"' in line:
            # A quoted cell may go on over the next lines.
            rest = (text + "\n" for text in chain([line.rstrip(" ")], (text for _, text in lines)))
            try:
                cells = next(
                    csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=True)
                )
            except csv.Error:
                raise at_line(number, "a quoted cell is not closed, or text follows it") from None
        else:
            cells = (_END_COMMENT.sub("", line) if "#" in line else line).split(separator)
        cells = list(map(str.strip, cells))
        if any(cells):
            yield number, cells


def _split(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return _quoted_words(line)
    if '"' in line:
        line = re.sub(r'"([^"]*)"', lambda cell: cell[1].replace(separator, "_"), line)
    return trimmed([cell.strip() for cell in line.split(separator)])


def _separator(lines: list[str]) -> str | None:
    lines = [line for line in lines if line.strip(_SEPARATORS + '" ')]
    for separator in _SEPARATORS:
        if any(named_ends(_split(line, separator)) for line in lines[: MAX_TITLE_LINES + 1]):
            return separator
    # Titles say nothing of the separator, so the later lines decide.
    body = lines[min(MAX_TITLE_LINES, len(lines) // 2) :]
    if _mostly([bool(_NETWORKX_LINE.match(line)) for line in body]):
        return None
    spaced = list(takewhile(_SPACED_EDGE.fullmatch, reversed(lines)))
    if len(spaced) >= len(body) and not all("\t" in line for line in spaced):
        return None
    for separator in _SEPARATORS:
        if _mostly([_separates(line, separator) for line in body]):
            # Tabs between numbers are just spaces, and files mix the two.
            numbers = all(is_numeric(word) for line in lines for word in line.split())
            return None if separator == "\t" and numbers else separator
    return None


def _separates(line: str, separator: str) -> bool:
    cells = _split(" ".join(words(line)) if separator != "\t" else line, separator)
    if len(cells) < 2 or (cells[0].endswith((",", ";")) and '"' not in line):
        return False
    # In "a b 0,5" and in "a b<tab>5" it is the spaces that separate.
    spaced = _quoted_words(line)
    if len(cells) == 2 and len(spaced) > 2:
        numbers = all(map(is_numeric, spaced))
        return not (numbers or (is_numeric(cells[1]) and is_numeric(spaced[-1])))
    return True


def _mostly(votes: list[bool]) -> bool:
    return any(votes) and 2 * sum(votes) >= len(votes)
