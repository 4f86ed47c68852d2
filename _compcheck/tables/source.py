"""A user's text file: decoding it, and telling its comments, titles, numbers and names apart."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from _compcheck.errors import InputError
from _compcheck.files import FilePath, decode, read_bytes
from _compcheck.numbers import parse_number
from _compcheck.text import argument, quote

# A code fence comes along when a graph is copied from a README.
COMMENT_MARKS = ("#", "%", "//", "```")
SPREADSHEET_ERROR = re.compile(r"#(?:DIV/0!|N/A|REF!|VALUE!|NAME\?|NUM!)")
MAX_TITLE_LINES = 5
SAMPLE_LINES = 60

_LETTER = re.compile(r"[^\W\d_]")
_UNDERLINE = re.compile(r"[-=*_~]{3,}")
_NUMERIC = re.compile(
    r"[-+\N{MINUS SIGN}]?(?:(?:\d[\d.,]*|[.,]\d+)(?:e[-+]?\d+|/\d+)?|nan|inf|infinity)", re.I
)

# A declaration that can be read as ASCII is wrong if it says UTF-16, as .NET's often do.
_DECLARED = re.compile(rb"""<\?xml[^>]*?encoding\s*=\s*["'](?!(?i:utf-?(?:16|32)))([\w.-]+)""")
_COMMENT = re.compile(rb"^(?:# |%)[^\r\n]*", re.M)
_DIMACS_COMMENT = re.compile(rb"^[c#%] [^\r\n]*", re.M)
_SAVE_AS_TEXT = "which is not supported; save it as CSV or another text format"
_UNPACK = "which is not supported; unpack it first"

_ARCHIVES = (
    (rb"PK\x03\x04|PK\x05\x06", "a zip archive"),
    (rb"\x28\xb5\x2f\xfd", "Zstandard data"),
    (rb"7z\xbc\xaf", "a 7z archive"),
    (rb"Rar!\x1a", "a RAR archive"),
    (rb".{257}ustar[\0 ]", "a tar archive"),
    (rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ", "compressed data inside compressed data"),
)
_BINARY = (
    (rb"PK\x03\x04.*?xl/(?:workbook|worksheets)", "an Excel workbook (xlsx)"),
    (rb"PK\x03\x04.{26}mimetypeapplication/vnd.oasis", "an OpenDocument file"),
    (rb"PK\x03\x04.{26}\w+\.npy", "a NumPy archive (npz)"),
    (rb"\xd0\xcf\x11\xe0", "an old Office file (xls)"),
    (rb"\x93NUMPY", "a NumPy array (npy)"),
    (rb"\x80[\x02-\x05]", "a Python pickle"),
    (rb"MATLAB \d\.\d MAT", "a MATLAB file"),
    (rb"\x89HDF", "an HDF5 file"),
    (rb"PAR1\x15", "a Parquet file"),
    (rb"%PDF-", "a PDF document"),
    (rb"\x89PNG|\xff\xd8\xff", "an image"),
)

_FORMULA = re.compile(r"'*(?:[=@]|[-+](?![\d.]+$))")
_WHOLE = re.compile(r"-?\d{1,100}", re.ASCII)
_FLOAT = re.compile(r"-?\d{1,100}(?:[.,]0*|(?:\.\d{1,100})?[eE][-+]\d\d?)", re.ASCII)


@dataclass
class TextFile:
    """A decoded file. `format` and `weight` are the user's choices, where they made one."""

    text: str
    format: str | None = None
    weight: str | None = None
    notes: list[str] = field(default_factory=list)

    @cached_property
    def lines(self) -> list[str]:
        """Every line of the file."""
        return self.text.removesuffix("\n").split("\n")

    def content(self) -> Iterator[tuple[int, str]]:
        """Yield each line that is neither blank nor a comment, trimmed, after its number."""
        for number, line in enumerate(map(str.strip, self.lines), 1):
            if line and not line.startswith(COMMENT_MARKS):
                yield number, line

    @cached_property
    def sample(self) -> list[tuple[int, str]]:
        """The first lines of content, by which a layout is recognised."""
        return list(islice(self.content(), SAMPLE_LINES))

    def skip_title(self, number: int) -> None:
        """Note that a line above the data was passed over, or refuse one that holds data."""
        line = self.lines[number - 1].strip()
        if not is_title(line):
            raise at_line(number, f"{quote(line)} is neither a title nor part of the data")
        self.notes.append(f"Skipped line {number} as a title: {quote(line.rstrip(',;'))}.")

    def skip_titles_above(self, first: int, rows: Iterable[tuple[int, object]]) -> None:
        """Pass over those of the numbered `rows` that come before line `first`."""
        for number, _ in rows:
            if number < first:
                self.skip_title(number)


def is_numeric(text: str) -> bool:
    """Tell whether `text` is meant as a number, valid or not.

    >>> [is_numeric(text) for text in ("-1,5", "NaN", "weight")]
    [True, True, False]
    """
    return _NUMERIC.fullmatch(text) is not None


def is_title(line: str) -> bool:
    """Tell whether a line is words, as opposed to a damaged line of numbers."""
    opening = re.split(r"[\s,;]+", line, maxsplit=2)[:2]
    worded = _LETTER.search(line) is not None and not all(map(is_numeric, opening))
    return worded or _UNDERLINE.fullmatch(line) is not None


def words(line: str) -> list[str]:
    """Split a line of numbers at its spaces, leaving out a comment at its end."""
    if "#" in line or "%" in line or "//" in line:
        line = re.split(r"\s(?:#|%(?=\s*\w)|//)", line, maxsplit=1)[0]
    return line.split()


def at_line(number: int, cause: str) -> InputError:
    """Return the error for a fault in one line."""
    return InputError(f"line {number}: {cause}")


def read_text(path: FilePath, encoding: str | None, notes: list[str] | None = None) -> str:
    """Return a file's text, in the encoding that it marks or declares, else in `encoding`.

    Given `notes` to say so in, a code page is guessed where that can change only the names.
    """
    data = read_bytes(path)
    refuse_binary(data)
    if encoding is None and (declared := _DECLARED.search(data, 0, 1024)):
        encoding = declared[1].decode()
    try:
        return decode(data, encoding)
    except InputError:
        if encoding is not None or b"\0" in data:
            raise
    # Old benchmark files credit their authors in code pages, which does not touch the graph.
    comment = _DIMACS_COMMENT if re.search(rb"^p \w+ +\d+ +\d+", data, re.M) else _COMMENT
    data = comment.sub(lambda line: line[0].decode("ascii", "ignore").encode(), data)
    try:
        return decode(data)
    except InputError as error:
        advice = f"name its encoding, as in {argument('encoding', 'cp1252')}"
        if notes is None or (guess := _harmless_code_page(data)) is None:
            raise InputError(f"{error}, or {advice}") from None
    notes.append(f"Read in the code page {guess}, on which only names depend; or {advice}.")
    return decode(data, guess)


def _harmless_code_page(data: bytes) -> str | None:
    """Return a code page, unless the wrong one could move a separator or make two names of one."""
    lines = (line for line in data.splitlines() if not line.isascii())
    partly_utf8 = any(line.decode(errors="ignore").encode() == line for line in lines)
    # In East Asian encodings, the second byte of a letter can be one of these marks.
    if not partly_utf8 and not re.search(rb"[\x80-\xff][|\[\]{}]", data):
        for name in ("cp1252", "mac-roman"):
            with suppress(UnicodeDecodeError):
                return None if "\N{NO-BREAK SPACE}" in data.decode(name) else name
    return None


def refuse_binary(data: bytes) -> None:
    """Refuse a binary format that is known by its first bytes."""
    for formats, advice in ((_BINARY, _SAVE_AS_TEXT), (_ARCHIVES, _UNPACK)):
        for pattern, name in formats:
            if re.match(pattern, data[: 2**16], re.S):
                raise InputError(f"this is {name}, {advice}")


def composed(name: str) -> str:
    """Return the name with accents and spaces stored one way, so that like looks are equal."""
    return unicodedata.normalize("NFC", name).replace("\N{NO-BREAK SPACE}", " ")


def whole_number(text: str) -> int | None:
    """Return the integer that `text` spells, also in the ways of NumPy and spreadsheets.

    >>> [whole_number(text) for text in ("12", "12.0", "1.200e+01", "1.5")]
    [12, 12, 12, None]
    """
    if _WHOLE.fullmatch(text):
        return int(text)
    number = parse_number(text.replace(",", ".")) if _FLOAT.fullmatch(text) else None
    return number if isinstance(number, int) else None


def shielded(name: str) -> str:
    """Return a CSV cell that no spreadsheet takes for a formula."""
    return "'" + name if _FORMULA.match(name) else name


def unshielded(cell: str) -> str:
    """Undo `shielded`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
