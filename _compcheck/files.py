"""The one place where users' files are opened: decoding on the way in, atomic writes out."""

import codecs
import errno
import importlib
import io
import json
import os
import re
import secrets
import shutil
import stat
import sys
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import combinations
from pathlib import Path
from typing import IO, Any

from _compcheck.converters import to_path
from _compcheck.errors import InputError, LimitError
from _compcheck.numbers import parse_number
from _compcheck.text import plain, quote

FilePath = str | os.PathLike[str]

MAX_FILE_BYTES = 256 * 2**20

MAX_FILE_LINES = 25_000_000
MAX_JSON_DEPTH = 50

# Deflate reaches 1,000 to 1 only on one short pattern repeated, which holds no data.
_MOST_COMPRESSION, _ALWAYS_UNPACKED_BYTES = 900, 64 * 2**20
# Each one's name, its first bytes, and its module, which a Python may have been built without.
_COMPRESSIONS = (
    ("gzip", rb"\x1f\x8b", "gzip"),
    ("xz", rb"\xfd7zXZ\0", "lzma"),
    ("bzip2", rb"BZh\d1AY&SY", "bz2"),
)
_TOO_DEEP = f"the JSON is nested too deeply: more than {MAX_JSON_DEPTH} levels"
_DESCRIPTOR_FOLDERS = (Path("/dev"), Path("/dev/fd"), Path("/proc/self/fd"))
_CHUNK_BYTES = 2**20
# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def display_name(path: FilePath) -> str:
    """Return what messages call the file."""
    return "standard input" if (name := to_path(path)) == "-" else plain(name)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place`, such as a file's name, before the message of an `InputError` from inside."""
    try:
        yield
    except InputError as error:
        error.args = (f"{place}: {error}",)
        raise


def suffix_of(path: FilePath) -> str:
    """Return the suffix of a file's name in lower case, without that of its compression.

    >>> suffix_of("frb10.WCNF.xz")
    '.wcnf'
    """
    return Path(re.sub(r"\.(?:gz|xz|bz2)$", "", os.fspath(path).lower())).suffix


def require_distinct(paths: Mapping[str, FilePath | None]) -> None:
    """Refuse two options that name one file, since one would overwrite or use up the other."""
    named = [(option, path) for option, path in paths.items() if path is not None]
    for (option, first), (other, second) in combinations(named, 2):
        if os.fspath(first) == os.fspath(second) or _identity(first) == _identity(second):
            raise InputError(f"{option} and {other} cannot both be {display_name(second)}")


def is_standard_output(path: FilePath) -> bool:
    """Return whether writing there means standard output: ``-``, or any other name for it."""
    with suppress(OSError, ValueError):
        return os.fspath(path) == "-" or os.path.samestat(Path(path).stat(), os.fstat(1))
    return False


def cannot_write(path: FilePath, cause: str | None) -> InputError:
    """Return the error for a file that cannot be written."""
    return InputError(f"{display_name(path)}: cannot be written: {cause}")


def require_writable(path: FilePath, *, folder: bool = False) -> None:
    """Refuse, before the long work, a file or folder that could not be written."""
    target = Path(to_path(path)).absolute()
    nearest = next(place for place in (target, *target.parents) if os.path.lexists(place))
    needs_folder = folder or nearest != target
    if nearest.is_dir() != needs_folder:
        cause = f"{plain(nearest.name)} is {'not ' * needs_folder}a folder"
        raise cannot_write(path, cause)
    try:
        _resolved(target)
    except OSError as error:
        raise cannot_write(path, error.strerror) from None
    if not os.access(nearest if nearest.exists() else nearest.parent, os.W_OK):
        raise cannot_write(path, "Permission denied")


def require_suffix(path: FilePath, what: str, suffixes: Sequence[str]) -> str:
    """Return the suffix of an output's name. Refusing others keeps a slip from costing a file."""
    suffix = Path(to_path(path)).suffix.lower().removeprefix(".")
    if suffix not in suffixes:
        *others, last = (f".{choice}" for choice in suffixes)
        choices = f"{', '.join(others)} or {last}" if others else last
        raise InputError(f"{display_name(path)}: {what} must end in {choices}")
    return suffix


def read_bytes(path: FilePath) -> bytes:
    """Return the content of a file, or of standard input for ``-``, with compression undone."""
    try:
        if os.fspath(path) == "-":
            if sys.stdin is None:
                raise InputError("cannot be read: it is closed")
            data = _read_within_limit(sys.stdin.buffer)
        else:
            with Path(path).open("rb") as stream:
                _require_within_limit(os.fstat(stream.fileno()).st_size)
                data = _read_within_limit(stream)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    for name, magic, module in _COMPRESSIONS:
        if re.match(magic, data):
            try:
                codec = importlib.import_module(module)
            except ImportError:
                raise InputError(f"this Python cannot read {name} data; unpack it first") from None
            try:
                return _read_within_limit(codec.open(io.BytesIO(data)), len(data))
            except (OSError, EOFError, zlib.error, getattr(codec, "LZMAError", OSError)):
                raise InputError(f"the {name} data is truncated or damaged") from None
    return data


def decode(data: bytes, encoding: str | None = None) -> str:
    """Return the text in `data`, with every line ending as a line feed.

    A byte-order mark decides the encoding, then `encoding`; else it is UTF-16 or UTF-8.
    """
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    chosen = marked or (_unmarked_encoding(data) if encoding is None else str(encoding))
    try:
        text = data.decode(chosen)
    except LookupError:
        raise InputError(f"unknown encoding {quote(chosen)}") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(
            f"line {line}: byte 0x{data[error.start]:02x} is not {chosen.upper()} text; "
            "save the file as UTF-8"
        ) from None
    except UnicodeError:
        raise InputError(f"this is not {chosen.upper()} text; save the file as UTF-8") from None
    if "\0" in text:
        raise InputError("this is binary data, not a text file")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def read_json(path: FilePath) -> Any:
    """Return the JSON value in a file, with decimals read exactly and repeated keys refused."""
    return parse_json(decode(read_bytes(path)))


def parse_json(text: str) -> Any:
    """Return the JSON value in a file's text, as `read_json` does."""
    if not text.strip():
        raise InputError("the file is empty")
    try:
        data = json.loads(
            text,
            parse_int=parse_number,
            parse_float=parse_number,
            parse_constant=float,
            object_pairs_hook=_without_repeated_keys,
        )
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})"
        ) from None
    except RecursionError:
        raise LimitError(_TOO_DEEP) from None
    require_shallow(data)
    if "NaN" in text or "Infinity" in text:
        for place, constant in _floats(data, ""):
            parse_number(json.dumps(constant), plain(place) or "the value")
    return data


def _floats(data: Any, place: str) -> Iterator[tuple[str, float]]:
    """Yield each NaN and infinity with its place, such as ``valuation.values[1]``."""
    if isinstance(data, float):
        yield place.removeprefix("."), data
    elif isinstance(data, dict):
        for key, item in data.items():
            yield from _floats(item, f"{place}.{key}")
    elif isinstance(data, list):
        for index, item in enumerate(data):
            yield from _floats(item, f"{place}[{index}]")


def require_shallow(data: Any) -> None:
    """Refuse JSON that is nested so deeply that a recursive walk through it could fail."""
    level = [data]
    for _ in range(MAX_JSON_DEPTH + 1):
        level = [
            item
            for outer in level
            if isinstance(outer, dict | list)
            for item in (outer.values() if isinstance(outer, dict) else outer)
            if isinstance(item, dict | list)
        ]
    if level:
        raise LimitError(_TOO_DEEP)


@contextmanager
def replacing(path: FilePath) -> Iterator[IO[bytes]]:
    """Yield a stream whose content takes the place of `path` only once it is whole."""
    target = Path(path)
    try:
        if is_standard_output(path):
            sys.stdout.flush()
            yield sys.stdout.buffer
            sys.stdout.flush()
            return
        is_descriptor = target.absolute().parent in _DESCRIPTOR_FOLDERS
        if target.exists() and (is_descriptor or not target.is_file()):
            # A pipe, a device or a shell's redirection must be written to, not replaced.
            with target.open("ab") as stream:
                yield stream
            return
        target = _resolved(target)
        # A rename would get past the permissions of the file that it replaces.
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{secrets.token_hex(8)}.part")
        try:
            with draft.open("xb") as stream:
                with suppress(OSError):
                    shutil.copymode(target, draft)
                yield stream
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(path, error.strerror) from None


def write_text(path: FilePath, text: str) -> None:
    """Write a UTF-8 file whole or not at all."""
    with replacing(path) as stream:
        stream.write(text.encode())


def _resolved(path: Path) -> Path:
    """Follow the links to a file that need not exist yet. A loop is an `OSError`."""
    with suppress(FileNotFoundError, NotADirectoryError):
        path.stat()
    return Path(os.path.realpath(path))


def _identity(path: FilePath) -> object:
    """Return what two names of one file have in common. ``-`` is the file behind standard input."""
    try:
        found = os.fstat(0) if os.fspath(path) == "-" else Path(path).stat()
    except OSError:
        return os.path.realpath(path)
    # One terminal or /dev/null can serve for several streams.
    return object() if stat.S_ISCHR(found.st_mode) else (found.st_dev, found.st_ino)


def _read_within_limit(stream: IO[bytes], packed: int = MAX_FILE_BYTES) -> bytes:
    buffer, lines = io.BytesIO(), 0
    while chunk := stream.read(_CHUNK_BYTES):
        buffer.write(chunk)
        _require_within_limit(buffer.tell())
        if (lines := lines + max(chunk.count(b"\n"), chunk.count(b"\r"))) > MAX_FILE_LINES:
            raise LimitError(f"a file may hold at most {MAX_FILE_LINES:,} lines")
        if buffer.tell() > max(_ALWAYS_UNPACKED_BYTES, packed * _MOST_COMPRESSION):
            raise LimitError(
                f"this unpacks to over {_MOST_COMPRESSION} times its size; if that is meant, "
                "unpack it first"
            )
    return buffer.getvalue()


def _require_within_limit(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise LimitError(f"a file may hold at most {MAX_FILE_BYTES >> 20} MiB, once unpacked")


def _unmarked_encoding(data: bytes) -> str:
    # Our formats are mostly ASCII, so UTF-16 shows as a zero in every other byte.
    sample = data[:512]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) // 4 and min(even, odd) <= len(sample) // 32:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _without_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        if key in mapping:
            raise InputError(f"the key {quote(key)} appears twice in one object")
        mapping[key] = value
    return mapping
