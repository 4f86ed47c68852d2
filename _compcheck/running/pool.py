"""Maps independent tasks over local cores or a cluster. No worker outlives its job."""

import contextvars
import os
import queue
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

from _compcheck.deadlines import UNLIMITED, Deadline, OutOfTime
from _compcheck.errors import require_at_most, require_type
from _compcheck.numbers import to_count
from _compcheck.running.pickling import Unpicklable, pack
from _compcheck.running.worker import Worker

Task = TypeVar("Task")
Result = TypeVar("Result")
Job = Callable[[Task, Deadline], Result]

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


def run_tasks(
    job: Job[Task, Result],
    tasks: Sequence[Task],
    deadline: Deadline = UNLIMITED,
    *,
    workers: int | None = 1,
    scheduler: str | None = None,
    isolated: bool = False,
) -> Generator[tuple[Task, Result], None, None]:
    """Yield each task with ``job(task, deadline)`` as it finishes. Close the generator when done.

    One worker means this very process, unless the job must be `isolated` because it runs users'
    code. `scheduler` is the address of a Dask cluster, to use in place of the local cores.

    >>> list(run_tasks(lambda task, deadline: task**2, [2, 3]))
    [(2, 4), (3, 9)]
    """
    count = min(to_workers(workers), len(tasks))
    require_type(scheduler, str | None, "the address of a Dask scheduler as `scheduler`")
    if scheduler is not None and tasks:
        from _compcheck.running.cluster import run_on_cluster

        yield from run_on_cluster(job, tasks, scheduler, deadline, isolated)
    elif count > 1 and _can_travel(job, tasks):
        yield from _in_parallel(job, tasks, count, deadline)
    else:
        with Worker((job, tasks), deadline, echo=True, isolated=isolated) as worker:
            for number, task in enumerate(tasks):
                yield task, worker.call(_run_numbered, number, deadline.reporting_to(None))


def _can_travel(*things: object) -> bool:
    with suppress(Unpicklable):
        return bool(pack(things))
    return False


def _run_numbered(
    code: tuple[Job[Task, Result], Sequence[Task]], number: int, limit: Deadline
) -> Result:
    job, tasks = code
    return job(tasks[number], limit.reporting_to(None))


def _in_parallel(
    job: Job[Task, Result], tasks: Sequence[Task], count: int, deadline: Deadline
) -> Generator[tuple[Task, Result], None, None]:
    shared, waiting = deadline.reporting_to(None), deque(enumerate(tasks))
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def keep_one_worker_busy() -> None:
        try:
            with Worker((job, tasks), shared, echo=True) as worker:
                while (numbered := _take(waiting)) is not None:
                    finished.put((numbered[1], worker.call(_run_numbered, numbered[0], shared)))
        except BaseException as error:
            finished.put(error)
        finally:
            finished.put(None)

    with ThreadPoolExecutor(count) as threads:
        try:
            for _ in range(count):
                threads.submit(contextvars.copy_context().run, keep_one_worker_busy)
            yield from _collect(finished, count)
        finally:
            shared.expire()


def _take(waiting: deque[Task]) -> Task | None:
    with suppress(IndexError):
        return waiting.popleft()
    return None


def _collect(finished: queue.SimpleQueue[Any], running: int) -> Generator[Any, None, None]:
    """Yield the results. When time runs out, those that other workers have finished still come."""
    stops: list[OutOfTime] = []
    while running:
        try:
            item = finished.get(timeout=POLL_SECONDS)
        except queue.Empty:
            continue
        if item is None:
            running -= 1
        elif isinstance(item, OutOfTime):
            stops.append(item)
        elif isinstance(item, BaseException):
            raise item
        else:
            yield item
    if stops:
        raise max(stops, key=lambda stop: stop.where)
