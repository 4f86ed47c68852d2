"""From the bytes of a graph or cut file to its text."""

import re
from contextlib import suppress

from _compcheck.errors import InputError
from _compcheck.files import FilePath, decode, read_bytes
from _compcheck.text import argument
from generators.graph_files.unsupported import refuse_binary

# A declaration that can be read as ASCII is wrong if it says UTF-16, as .NET's often do.
_DECLARED = re.compile(rb"""<\?xml[^>]*?encoding\s*=\s*["'](?!(?i:utf-?(?:16|32)))([\w.-]+)""")
_COMMENT = re.compile(rb"^(?:# |%)[^\r\n]*", re.M)
_DIMACS_COMMENT = re.compile(rb"^[c#%] [^\r\n]*", re.M)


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
