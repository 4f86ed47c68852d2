"""Loads the Python object that a user names, and says where in their code something went wrong."""

import hashlib
import importlib
import sys
import sysconfig
import traceback
from collections.abc import Iterable
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType

from _compcheck.errors import InputError, unknown_name
from _compcheck.text import plain, quote

OWN_PACKAGES = (
    "compcheck",
    "reductions",
    "lowerbounds",
    "generators",
    "compensation",
    "oracles",
    "_compcheck",
)
_LIBRARY_FOLDERS = (
    *(Path(__file__).parents[2] / package for package in OWN_PACKAGES),
    *(Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")),
)


def load_object(spec: str) -> object:
    """Return the object named by ``file.py:name`` or ``module:name``, running that module."""
    source, name, is_file = split_spec(spec)
    try:
        module = _run_file(Path(source)) if is_file else _import_module(source)
    except (Exception, SystemExit) as error:
        raise InputError(f"{plain(source)} cannot be loaded: {describe_failure(error)}") from error
    if not hasattr(module, name):
        public = [key for key in vars(module) if not key.startswith("_")]
        raise unknown_name(f"name in {plain(source)}:", name, public)
    return getattr(module, name)


def names_code(text: str) -> bool:
    """Return whether `text` is meant as a user's code, and not as a built-in name."""
    return ":" in text or text.endswith(".py")


def split_spec(spec: str) -> tuple[str, str, bool]:
    """Return the file or module in `spec`, the name within it, and whether it is a file."""
    source, _, name = spec.rpartition(":")
    if not source or not name:
        raise InputError(f"name the code as file.py:function or module:function, not {quote(spec)}")
    is_file = source.endswith(".py") or "/" in source
    if is_file and not Path(source).is_file():
        raise InputError(f"there is no file {plain(source)}")
    return source, name, is_file


def describe_failure(error: BaseException) -> str:
    """Return the exception on one line, with the last line of the user's code that it passed."""
    summary = f"{type(error).__name__}: {error}".removesuffix(": ")
    return plain(summary) + user_line(reversed(traceback.extract_tb(error.__traceback__)))


def user_line(frames: Iterable[traceback.FrameSummary]) -> str:
    """Return the first of `frames` that is the user's own, in brackets, or else nothing."""
    for frame in frames:
        path = Path(frame.filename)
        if frame.line and not any(path.is_relative_to(folder) for folder in _LIBRARY_FOLDERS):
            return plain(f" ({path.name}, line {frame.lineno}: {frame.line})")
    return ""


def _run_file(path: Path) -> ModuleType:
    path = path.resolve()
    # The file's own name could shadow a library, or another user's file in another folder.
    name = f"_compcheck_user_{hashlib.sha256(bytes(path)).hexdigest()[:12]}"
    loader = SourceFileLoader(name, str(path))
    module = ModuleType(name)
    module.__file__ = str(path)
    sys.modules[name] = module
    _make_importable(path.parent)
    # Compiled afresh: cached bytecode misses an edit of the same length within the same second.
    exec(loader.source_to_code(path.read_bytes(), str(path)), vars(module))
    return module


def _import_module(name: str) -> ModuleType:
    _make_importable(Path.cwd())
    return importlib.import_module(name)


def _make_importable(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
