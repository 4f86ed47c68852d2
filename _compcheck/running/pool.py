"""Maps independent tasks over local cores or a cluster. No worker outlives its job."""

import contextvars
import os
import queue
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from typing import Any, TypeVar

from _compcheck.deadlines import UNLIMITED, Deadline, OutOfTime
from _compcheck.errors import require_at_most, require_type
from _compcheck.numbers import to_count
from _compcheck.running.cluster import WhileWanted, run_on_cluster, threads_of_worker
from _compcheck.running.pickling import Unpicklable, pack
from _compcheck.running.worker import Worker, WorkerLost

Task = TypeVar("Task")
Result = TypeVar("Result")
Job = Callable[[Task, Deadline], Result]

MAX_WORKERS = 256

_POLL_SECONDS = 0.1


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
    threads: bool = False,
    call_timeout: float | None = None,
    if_lost: Callable[[Task, WorkerLost], Result] | None = None,
) -> Generator[tuple[Task, Result], None, None]:
    """Yield each task with ``job(task, deadline)`` as it finishes. Close the generator when done.

    One worker means this very process, unless the job must be `isolated` because it runs users'
    code. `scheduler` is the address of a Dask cluster, to use in place of the local cores.
    A job that only waits on a process of its own gets local `threads` in place of processes.
    With `if_lost`, a task whose worker dies or hangs gets the result that this gives, and the
    other tasks go on.

    >>> list(run_tasks(lambda task, deadline: task**2, [2, 3]))
    [(2, 4), (3, 9)]
    """
    count, waiting = min(to_workers(workers), len(tasks)), deque(range(len(tasks)))
    require_type(scheduler, str | None, "the address of a Dask scheduler as `scheduler`")
    work: Generator[tuple[Task, Result | WorkerLost], None, None]
    if scheduler is not None and tasks:
        on_worker = partial(_run_on_dask_worker, job, isolated, call_timeout)
        work = run_on_cluster(on_worker, tasks, scheduler, deadline)
    elif threads:
        turns = partial(_take_turns_here, job, tasks, waiting)
        work = _in_parallel(turns, count, deadline) if count > 1 else turns(deadline)
    elif count > 1 and _can_travel(job, tasks):
        apart = partial(_take_turns, job, tasks, waiting, isolated=True, call_timeout=call_timeout)
        work = _in_parallel(apart, count, deadline)
    else:
        work = _take_turns(job, tasks, waiting, deadline, isolated, call_timeout)
    with closing(work):
        for task, result in work:
            if not isinstance(result, WorkerLost):
                yield task, result
            elif if_lost is None:
                raise result
            else:
                yield task, if_lost(task, result)


def _run_on_dask_worker(
    job: Job[Task, Result], isolated: bool, call_timeout: float | None, task: Task
) -> Result | WorkerLost:
    # z3, mpmath and the prover's hooks keep state for a whole process, which threads would share.
    isolated = isolated or threads_of_worker() > 1
    deadline = WhileWanted()
    ((_, result),) = _take_turns(job, [task], deque([0]), deadline, isolated, call_timeout)
    return result


def _take_turns(
    job: Job[Task, Result],
    tasks: Sequence[Task],
    waiting: deque[int],
    deadline: Deadline,
    isolated: bool,
    call_timeout: float | None,
) -> Generator[tuple[Task, Result | WorkerLost], None, None]:
    """Keep one worker busy with the `waiting` tasks, from which other threads may take too."""
    limit = call_timeout if isolated else None
    with Worker((job, tasks), deadline, call_timeout=limit, echo=True, isolated=isolated) as worker:
        while (number := _take(waiting)) is not None:
            result: Result | WorkerLost
            try:
                result = worker.call(_run_numbered, number, deadline.reporting_to(None))
            except WorkerLost as lost:
                result = lost
            yield tasks[number], result


def _take_turns_here(
    job: Job[Task, Result], tasks: Sequence[Task], waiting: deque[int], deadline: Deadline
) -> Generator[tuple[Task, Result | WorkerLost], None, None]:
    while (number := _take(waiting)) is not None:
        result: Result | WorkerLost
        try:
            result = job(tasks[number], deadline)
        except WorkerLost as lost:
            result = lost
        yield tasks[number], result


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
    turns: Callable[[Deadline], Iterator[Result]], count: int, deadline: Deadline
) -> Generator[Result, None, None]:
    shared = deadline.reporting_to(None)
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def keep_one_worker_busy() -> None:
        try:
            for done in turns(shared):
                finished.put(done)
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
            item = finished.get(timeout=_POLL_SECONDS)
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
