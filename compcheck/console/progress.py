"""The progress bar of a long job."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from _compcheck.deadlines import Progress

_QUIET_SECONDS = 0.5


@contextmanager
def progress_display() -> Iterator[Progress | None]:
    """Yield the listener that draws the bar, or None where nobody is watching."""
    if not sys.stderr.isatty():
        yield None
        return
    bar = _ProgressBar()
    try:
        yield bar.update
    finally:
        bar.close()


class _ProgressBar:
    """A bar on standard error that appears once a job turns out to be long, and leaves no trace."""

    def __init__(self) -> None:
        self._next_update = time.monotonic() + _QUIET_SECONDS
        self._display: Any = None
        self._stage: str | None = None

    def update(self, stage: str, done: int, total: int | None) -> None:
        if time.monotonic() < self._next_update:
            return
        self._next_update = time.monotonic() + 0.1
        if self._display is None:
            self._open()
        if stage != self._stage:
            for task in self._display.task_ids:
                self._display.remove_task(task)
            self._stage, self._task = stage, self._display.add_task(stage, total=total)
        self._display.update(self._task, completed=done, total=total, refresh=True)

    def close(self) -> None:
        if self._display is not None:
            self._display.stop()

    def _open(self) -> None:
        from rich import progress
        from rich.console import Console

        self._display = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            console=Console(stderr=True),
            transient=True,
            auto_refresh=False,
            redirect_stdout=False,
        )
        self._display.start()
