"""Runs tasks on the local cores. No worker outlives its job, however the job ends."""

import multiprocessing
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import TypeVar, cast

from _compcheck.deadlines import UNLIMITED, Deadline
from _compcheck.errors import InputError, require_at_most
from _compcheck.numbers import to_count

Task = TypeVar("Task")
Result = TypeVar("Result")
# Takes a task, and a function to call often, which raises once the time is up.
Job = Callable[[Task, Callable[[], None]], Result]

POLL_SECONDS = 0.1
MAX_WORKERS = 256


def to_workers(workers: int | None) -> int:
    """Return the number of processes to use; None is one for each core that we may run on."""
    if workers is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return min(cores or 1, MAX_WORKERS)
    count = to_count(workers, "the number of workers", least=1)
    require_at_most(count, MAX_WORKERS, "a job", "workers")
    return count


def run_locally(
    job: Job[Task, Result], tasks: Sequence[Task], workers: int, deadline: Deadline
) -> Generator[tuple[Task, Result], None, None]:
    """Yield each task with its result as it finishes. One worker means this very process."""
    if min(workers, len(tasks)) <= 1:
        yield from ((task, job(task, deadline.check)) for task in tasks)
        return
    waiting = list(reversed(tasks))
    busy: dict[Connection, Task] = {}
    with _workers(job, min(workers, len(tasks))) as idle:
        while waiting or busy:
            deadline.check()
            with _noticing_deaths():
                while idle and waiting:
                    line = idle.pop()
                    busy[line] = waiting.pop()
                    line.send(busy[line])
                ready = cast(list[Connection], wait(list(busy), POLL_SECONDS))
                replies = [(line, line.recv()) for line in ready]
            for line, reply in replies:
                if isinstance(reply, BaseException):
                    raise reply
                idle.append(line)
                yield busy.pop(line), reply


@contextmanager
def _noticing_deaths() -> Iterator[None]:
    try:
        yield
    except (EOFError, OSError):
        raise InputError(
            "a worker process died: it was killed, ran out of memory, or the code that it ran "
            "ended it. Try one worker to see why"
        ) from None


@contextmanager
def _workers(job: Job[Task, Result], count: int) -> Iterator[list[Connection]]:
    context = multiprocessing.get_context("spawn")
    started: list[tuple[BaseProcess, Connection]] = []
    try:
        for _ in range(count):
            ours, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(job, theirs))
            with theirs, _deaf_to_interrupts():
                process.start()
                started.append((process, ours))
        yield [line for _, line in started]
    finally:
        for worker, line in started:
            worker.kill()
            worker.join()
            line.close()


@contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """A process started in here ignores Ctrl-C from its first instruction: we stop it ourselves."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def _serve(job: Job[Task, Result], line: Connection) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        while True:
            reply = _attempt(job, line.recv())
            sys.stdout.flush()
            line.send(reply)
    except (EOFError, OSError):
        return


def _attempt(job: Job[Task, Result], task: Task) -> Result | BaseException:
    try:
        return job(task, UNLIMITED.check)
    except (InputError, MemoryError, KeyboardInterrupt) as error:
        return error
    except Exception:
        return RuntimeError(f"in a worker process:\n{traceback.format_exc()}")


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
