"""Carries named code to workers on other file systems, and notices when it changes."""

import functools
import hashlib
import importlib.util
import sys
from pathlib import Path
from typing import NamedTuple, Self

from _compcheck.files import read_bytes
from _compcheck.running.loading import Spec, read_spec, split_call, with_keywords
from _compcheck.running.serving import scratch_folder


class ShippedCode(NamedTuple):
    """The user's ``file.py:name`` or ``module:name``, with the files that it imports.

    Making one runs nothing. It is loaded inside a `Worker`.
    """

    text: str
    source: str
    is_file: bool
    folder: str
    files: tuple[tuple[str, bytes], ...]

    @classmethod
    def of(cls, text: str) -> Self:
        """Read the files."""
        spec = read_spec(text)
        folder = spec.folder()
        files = {path.relative_to(folder).as_posix(): data for path, data in spec.files().items()}
        source = Path(spec.source).resolve().name if spec.is_file else spec.source
        return cls(text, source, spec.is_file, str(folder), tuple(sorted(files.items())))

    def find(self) -> object:
        """Return the object without its keyword arguments, running its module once a process."""
        return _find(self)

    def load(self) -> object:
        """Return the object, with its keyword arguments."""
        spec = self._spec(Path(self.folder))
        return with_keywords(self.find(), spec.keywords, spec.name)

    def name_here(self) -> str:
        """Put the files in place, and return the name by which this process can load the code."""
        folder = self._folder_here()
        if not self.is_file:
            return self.text
        target, _ = split_call(self.text)
        return str(folder / self.source) + self.text[self.text.index(target) + target.rindex(":") :]

    def digest(self) -> str:
        """Return a fingerprint of the code, wherever it lies and however its lines end."""
        contents = [content for _, content in self.files]
        if not contents and (found := importlib.util.find_spec(self.source)) and found.has_location:
            contents = [read_bytes(str(found.origin))]
        whole = b"\0".join(content.replace(b"\r\n", b"\n") for content in contents)
        return hashlib.sha256(whole).hexdigest()

    def _spec(self, folder: Path) -> Spec:
        target, keywords = split_call(self.text)
        source = str(folder / self.source) if self.is_file else self.source
        return Spec(source, target.rpartition(":")[2], self.is_file, keywords)

    def _folder_here(self) -> Path:
        folder = Path(self.folder)
        if not self._is_in_place():
            folder = scratch_folder() / self.digest()
            for path, content in self.files:
                (folder / path).parent.mkdir(parents=True, exist_ok=True)
                (folder / path).write_bytes(content)
        if str(folder) not in sys.path:
            sys.path.append(str(folder))
        return folder

    def _is_in_place(self) -> bool:
        try:
            return all(Path(self.folder, path).read_bytes() == text for path, text in self.files)
        except OSError:
            return False


@functools.cache
def _find(code: ShippedCode) -> object:
    return code._spec(code._folder_here()).find()
