"""Appends to a sweep's results file, and takes it up where an earlier run stopped."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from _compcheck.errors import InputError
from _compcheck.files import (
    FilePath,
    cannot_write,
    display_name,
    located,
    read_bytes,
    require_writable,
    write_text,
)
from _compcheck.locking import locked
from lowerbounds.queries.sweeps import storage
from lowerbounds.queries.sweeps.plan import PairParameters, Plan, Row, SweptPair


class Journal:
    """A results file that this process alone may append to. Each line is on the disk at once."""

    def __init__(self, path: Path, stored: storage.Stored) -> None:
        self._path, self._stored, self.pairs, self.rows = path, stored, stored.pairs, stored.rows

    def add_pair(self, point: PairParameters, pair: SweptPair) -> None:
        """Store a pair's survey, so that it is made only once."""
        self._append(storage.pair_line(pair))
        self._stored.add_pair(point, pair)

    def needs_survey(self, point: PairParameters) -> bool:
        """Return whether the file lacks all or part of a pair's survey."""
        return point not in self.pairs or point in self._stored.outdated

    def add_row(self, row: Row) -> None:
        """Store a finished row."""
        self._append(storage.row_line(row))
        self.rows[row.cell] = row

    def _append(self, line: str) -> None:
        try:
            with self._path.open("ab") as stream:
                stream.write(line.encode())
                stream.flush()
                os.fsync(stream.fileno())
        except OSError as error:
            raise cannot_write(self._path, error.strerror) from None


@contextmanager
def open_journal(path: FilePath, plan: Plan) -> Iterator[Journal]:
    """Start the file, or resume it if it has the same plan."""
    target = Path(path)
    if os.fspath(path) == "-" or (target.exists() and not target.is_file()):
        raise InputError(f"{display_name(path)}: a sweep's results go to an ordinary file")
    require_writable(target)
    with locked(target, "sweep"):
        is_new = not target.exists()
        with located(display_name(path)):
            data = b"" if is_new else read_bytes(target)
            stored = storage.resume(data, plan)
            if not is_new and len(data) != target.stat().st_size:
                raise InputError("unpack this file before resuming the sweep")
        if data != stored.text.encode():
            write_text(target, stored.text)
        try:
            yield Journal(target, stored)
        except InputError:
            # Once its fault is mended, the run must not be refused over a file without rows.
            if is_new and not stored.rows:
                target.resolve().unlink(missing_ok=True)
            raise
