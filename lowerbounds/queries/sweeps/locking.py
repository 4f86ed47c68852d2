"""Keeps two sweeps from writing to one file."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from _compcheck.errors import InputError
from _compcheck.files import cannot_write, display_name


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Hold a lock file beside `path`. A lock ends with its process, so a kill blocks nobody."""
    with warnings.catch_warnings(action="ignore"):  # It warns where the system has no locks.
        import filelock

    target = Path(os.path.realpath(path))
    lock = filelock.FileLock(target.with_name(f".{target.name}.lock"), timeout=0)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except filelock.Timeout:
        raise InputError(
            f"{display_name(path)}: another sweep is writing to this file; if none is, delete "
            f"{display_name(lock.lock_file)}"
        ) from None
    except OSError as error:
        raise cannot_write(path, error.strerror) from None
    try:
        yield
    finally:
        # A soft lock is its file, and removes that itself.
        if not isinstance(lock, filelock.SoftFileLock):
            with suppress(OSError):
                Path(lock.lock_file).unlink()
        lock.release()
