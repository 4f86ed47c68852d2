"""The text of a graph file, with what the user said about it and what reading it has noted."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from _compcheck.errors import InputError
from _compcheck.text import quote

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


@dataclass
class Source:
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
            raise at_line(number, f"{quote(line)} is neither a title nor part of the graph")
        self.notes.append(f"Skipped line {number} as a title: {quote(line.rstrip(',;'))}.")

    def skip_titles_above(self, first: int) -> None:
        """Pass over the content that comes before line `first`."""
        for number, _ in self.sample:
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
