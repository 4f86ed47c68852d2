"""From the bytes of a graph or cut file to its text."""

import re

from _compcheck.errors import InputError
from _compcheck.files import FilePath, decode, read_bytes
from generators.graph_files.unsupported import refuse_binary

# A declaration that can be read as ASCII is wrong if it says UTF-16, as .NET's often do.
_DECLARED = re.compile(rb"""<\?xml[^>]*?encoding\s*=\s*["'](?!(?i:utf-?(?:16|32)))([\w.-]+)""")
_COMMENT = re.compile(rb"^(?:# |%)[^\r\n]*", re.M)
_DIMACS_COMMENT = re.compile(rb"^[c#%] [^\r\n]*", re.M)


def read_text(path: FilePath, encoding: str | None) -> str:
    """Return a file's text, in the encoding that it marks or declares, else in `encoding`."""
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
    try:
        return decode(comment.sub(lambda line: line[0].decode("ascii", "ignore").encode(), data))
    except InputError as error:
        raise InputError(f"{error}, or name its encoding, as in --encoding cp1252") from None
