"""The cells of a table and the numbers in them, by the punctuation that the file uses."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import chain, islice, product, takewhile

from _compcheck.errors import InputError
from _compcheck.numbers import Exact, parse_number
from _compcheck.tables.source import (
    COMMENT_MARKS,
    MAX_TITLE_LINES,
    SAMPLE_LINES,
    SPREADSHEET_ERROR,
    TextFile,
    at_line,
    is_numeric,
    whole_number,
    words,
)
from _compcheck.text import quote

CellRow = tuple[int, list[str]]
_Sign = Callable[[list[str]], object]

SERIES_HEADER = ["", "0"]  # As pandas writes a Series without a name.

_SEPARATORS = "\t;,|"
_EXCEL_HINT = re.compile(r'"?sep=([^\w"])"?[,;\s]*', re.I)
# "Room #5" and "Room # 5" are names.
_END_COMMENT = re.compile(r"(?<=\d) +#(?!\d).*| # [^\d,;\t|#]*$")
# Besides plain words: quoted names, and the tuples and attributes that networkx writes.
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\([^()]*\)(?!\S)|\{.*|(?:#|//|%\s).*|\S+)')
_NEEDS_CARE = re.compile(r'["({]')
_SPACED_EDGE = re.compile(r"(?:[^\s,;|]+\s+){2}[-+]?[\d.][\d.,/eE+-]*(?:\s+#.*)?")
_NETWORKX_LINE = re.compile(r"\([^()]*\)(?:\s+[^\s,;]|$)|\[|[^\s,;]+ [^\s,;]+ \{")
# networkx writes the repr of a number, in GML in capitals.
NUMPY_SCALAR = re.compile(r"(?:np|numpy)\.\w+\(([^()]*)\)|Decimal\('([^()]*)'\)", re.I)

_SIGN = r"[-+\N{MINUS SIGN}]?"
_EITHER_WAY = re.compile(_SIGN + r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(
    _SIGN + r"[1-9]\d{0,2}(?P<group>[.,'\xa0\u202f])\d{3}(?:(?P=group)\d{3})*"
    r"(?:(?!(?P=group))(?P<point>[.,])\d+)?"
)
_STARTS_AS_NUMBER = re.compile(r"\W{0,2}\d")
_OTHER_MARK = {".": ",", ",": "."}
_MARK_NAMES = {".": "point", ",": "comma"}


class CellGrid:
    """The rows of a file. `separator` is None where spaces separate the cells.

    Each of `signs` tests a row's cells, as for a known header. A separator under which one of the
    first lines shows such a sign goes before all others.
    """

    def __init__(self, source: TextFile, *signs: _Sign) -> None:
        self.source = source
        self._start = 0
        if source.sample and (hint := _EXCEL_HINT.fullmatch(source.lines[source.sample[0][0] - 1])):
            self._start = source.sample[0][0]
            self.separator: str | None = hint[1].strip(" ") or None
        else:
            self.separator = _separator([line for _, line in source.sample], signs)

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

    def commented_rows(self, after: int, width: int) -> list[int]:
        """Return the lines below `after` that start like comments, but are shaped like rows."""
        source = self.source
        marks = tuple(mark for mark in COMMENT_MARKS if mark in source.text)
        found = [
            number
            for number, line in enumerate(source.lines[after:] if marks else (), after + 1)
            if line.startswith(marks) and line[1:2].isalnum() and len(self.split(line[1:])) == width
        ]
        for number in found:
            if error := SPREADSHEET_ERROR.match(source.lines[number - 1]):
                raise at_line(number, f"a cell holds the spreadsheet error {error[0]}")
        return found

    def refuse_commented_rows(self, after: int, width: int) -> None:
        """See that no row is lost because its first name starts like a comment, as #1 does."""
        for number in self.commented_rows(after, width):
            raise at_line(
                number,
                "this may be a comment or a row of data; put the name in double quotes, or a space "
                "after the comment's mark",
            )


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


def _separator(lines: list[str], signs: Iterable[_Sign]) -> str | None:
    lines = [line for line in lines if line.strip(_SEPARATORS + '" ')]
    for shows, separator in product(signs, _SEPARATORS):
        if any(shows(_split(line, separator)) for line in lines[: MAX_TITLE_LINES + 1]):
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


def counts_up(cells: Iterable[object]) -> bool:
    """Tell whether a column counts up from 0 or 1."""
    numbers = [whole_number(str(cell)) for cell in cells]
    return numbers in (list(range(len(numbers))), list(range(1, len(numbers) + 1)))


def folded(name: str) -> str:
    """Return a column's name without its case, punctuation and unit.

    >>> folded("Edge_Weight (kg)")
    'edgeweight'
    """
    return re.sub(r"[(\[（][^(\[（]*$|[\W_]", "", name.casefold())


def holds_numbers(cells: Iterable[str]) -> bool:
    """Tell whether a column is meant for numbers, though some or all may be misspelt."""
    return any(is_numeric(cell) or _STARTS_AS_NUMBER.match(cell) for cell in cells)


def read_numbers(
    source: TextFile, first_lines: Mapping[str, int], noun: str, *, semicolons: bool = False
) -> dict[str, Exact]:
    """Return the value of each distinct number in a file, given the line where it first occurs.

    The file as a whole decides whether a comma is a decimal mark. Between `semicolons`, as
    European spreadsheets write, even 1.234 needs another number to settle its meaning.
    """
    point = "."
    if semicolons or any("," in text for text in first_lines):
        point = _decimal_mark(first_lines, noun)
    if point == ",":
        source.notes.append(f"Commas in the {noun}s are read as decimal marks.")
    values = {}
    for text, line in first_lines.items():
        try:
            values[text] = parse_number(_with_point(text, point), f"a {noun}")
        except InputError as error:
            raise type(error)(f"line {line}: {error}") from None
    return values


def _with_point(text: str, point: str) -> str:
    if text.isdigit():
        return text
    if scalar := NUMPY_SCALAR.fullmatch(text):
        return scalar[1] or scalar[2] or ""
    grouped = _GROUPED.fullmatch(text)
    if grouped and grouped["group"] != point:
        text = text.replace(grouped["group"], "")
    return text.replace(",", ".") if point == "," and is_numeric(text) else text


def _decimal_mark(first_lines: Mapping[str, int], noun: str) -> str:
    shown: dict[str, str] = {}
    groups: set[str] = set()
    doubtful: dict[str, str] = {}
    for text in first_lines:
        if _EITHER_WAY.fullmatch(text):
            doubtful.setdefault(text[-4], text)
        elif grouped := _GROUPED.fullmatch(text):
            groups.add(grouped["group"])
            if mark := grouped["point"] or _OTHER_MARK.get(grouped["group"]):
                shown.setdefault(mark, text)
        elif is_numeric(text):
            shown = {mark: text for mark in _OTHER_MARK if mark in text} | shown
    if len(shown) > 1:
        first, second = sorted(shown.values(), key=first_lines.__getitem__)
        raise at_line(
            first_lines[second],
            f"the {noun} {quote(second)} mixes decimal points and commas with {quote(first)} "
            f"in line {first_lines[first]}",
        )
    for mark, text in doubtful.items():
        if mark not in shown and mark not in groups:
            raise at_line(
                first_lines[text],
                f"the {noun} {quote(text)} is ambiguous: its {_MARK_NAMES[mark]} may mark decimals "
                f"or thousands. Write {text}0 or {text.replace(mark, '')}",
            )
    return next(iter(shown), ".")
