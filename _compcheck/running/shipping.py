"""Carries users' code to workers on other file systems, and notices when it changes."""

import ast
import hashlib
import importlib
import sys
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from _compcheck.files import display_name, located, read_bytes
from _compcheck.running.user_code import OWN_PACKAGES, load_object, split_spec

_lock = threading.Lock()
_loaded: dict["Parcel", object] = {}
_folders_in_use: set[str] = set()
_unpacked: list[tempfile.TemporaryDirectory[str]] = []


class Parcel(NamedTuple):
    """The object `name` of a file or module, with the Python files in `folder` that it imports."""

    source: str
    name: str
    is_file: bool
    folder: str
    files: tuple[tuple[str, bytes], ...]

    def load(self) -> object:
        """Return the object, running its module once in each process."""
        with _lock:
            if self not in _loaded:
                folder = Path(self.folder) if self._is_in_place() else self._unpack()
                self._prefer(folder)
                source = folder / self.source if self.is_file else self.source
                _loaded[self] = load_object(f"{source}:{self.name}")
            return _loaded[self]

    def digest(self) -> str:
        """Return a fingerprint of the code, wherever it lies and however its lines end."""
        contents = [content for _, content in self.files]
        if not contents and (installed := getattr(sys.modules[self.source], "__file__", None)):
            contents = [read_bytes(installed)]
        whole = b"\0".join(content.replace(b"\r\n", b"\n") for content in contents)
        return hashlib.sha256(whole).hexdigest()

    def _is_in_place(self) -> bool:
        try:
            return all(Path(self.folder, path).read_bytes() == text for path, text in self.files)
        except OSError:
            return False

    def _unpack(self) -> Path:
        _unpacked.append(tempfile.TemporaryDirectory(prefix="compcheck-"))
        folder = Path(_unpacked[-1].name).resolve()
        for path, content in self.files:
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_bytes(content)
        return folder

    def _prefer(self, folder: Path) -> None:
        """Let these files win over those of earlier parcels, which a lasting worker still holds."""
        _folders_in_use.add(str(folder))
        stale = {str(Path(used, path)) for used in _folders_in_use for path, _ in self.files}
        for name, module in list(sys.modules.items()):
            if name != "__main__" and getattr(module, "__dict__", {}).get("__file__") in stale:
                del sys.modules[name]
        earlier = (k for k, entry in enumerate(sys.path) if entry in _folders_in_use)
        sys.path.insert(next(earlier, len(sys.path)), str(folder))
        importlib.invalidate_caches()


def pack(spec: str) -> Parcel:
    """Return the parcel for ``file.py:name`` or ``module:name``, once it is seen to load."""
    source, name, is_file = split_spec(spec)
    folder = Path(source).resolve().parent if is_file else Path.cwd()
    waiting = [Path(source).resolve()] if is_file else list(_files_of(source, folder))
    source = waiting[0].name if is_file else source
    files: dict[str, bytes] = {}
    while waiting:
        path = waiting.pop()
        if (relative := path.relative_to(folder).as_posix()) not in files:
            with located(display_name(path)):
                files[relative] = read_bytes(path)
            for module in _imports(files[relative]):
                waiting += _files_of(module, folder)
    parcel = Parcel(source, name, is_file, str(folder), tuple(sorted(files.items())))
    parcel.load()
    return parcel


def _files_of(module: str, folder: Path) -> Iterator[Path]:
    top = module.partition(".")[0]
    if top.isidentifier() and top not in sys.stdlib_module_names and top not in OWN_PACKAGES:
        candidates = [folder / f"{top}.py", *(folder / top).rglob("*.py")]
        yield from (path for path in candidates if path.is_file())


def _imports(source: bytes) -> Iterator[str]:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return  # Loading reports it, if the file is ever run.
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module
