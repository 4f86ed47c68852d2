"""Keeps two runs from writing to one file, and two proofs from mixing in one folder."""

import os
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from _compcheck.converters import to_path
from _compcheck.errors import InputError
from _compcheck.files import FilePath, cannot_write, display_name, require_writable


@contextmanager
def locked(path: Path, writer: str, *, inside: bool = False) -> Iterator[None]:
    """Hold a lock file beside or `inside` `path`. It ends with its process, even a killed one."""
    with warnings.catch_warnings(action="ignore"):  # It warns where the system has no locks.
        import filelock

    target = Path(os.path.realpath(path))
    file = target / ".lock" if inside else target.with_name(f".{target.name}.lock")
    lock = filelock.FileLock(file, timeout=0)
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except filelock.Timeout:
        raise InputError(
            f"{display_name(path)}: another {writer} is writing there; if none is, delete "
            f"{display_name(file)}"
        ) from None
    except OSError as error:
        raise cannot_write(path, error.strerror) from None
    try:
        yield
    finally:
        # A soft lock is its file, and removes that itself.
        if not isinstance(lock, filelock.SoftFileLock):
            with suppress(OSError):
                file.unlink()
        lock.release()


@contextmanager
def proof_folder(
    path: FilePath, suffixes: Collection[str], heading: str | None = None
) -> Iterator[Path]:
    """Hold a folder for the files of one proof, and refuse one that has those of another.

    Files that begin with `heading` are from an earlier run of the same proof, and are removed.
    """
    require_writable(path, folder=True)
    folder = Path(to_path(path))
    with locked(folder, "run", inside=True):
        earlier = [file for file in folder.iterdir() if file.suffix in suffixes]
        if not all(heading and _begins_with(file, heading.encode()) for file in earlier):
            raise InputError(
                f"{display_name(path)} already holds proof files, which must not be mixed with "
                "new ones; name another folder or remove them"
            )
        for file in earlier:
            file.unlink()
        yield folder.resolve()


def _begins_with(file: Path, heading: bytes) -> bool:
    with suppress(OSError), file.open("rb") as stream:
        return stream.read(len(heading)) == heading
    return False
