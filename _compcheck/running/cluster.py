"""Runs tasks on a Dask cluster, which hands the tasks of a lost worker to another."""

import importlib
import logging
import queue
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any, TypeVar

from _compcheck.deadlines import Deadline, OutOfTime, Progress
from _compcheck.errors import InputError
from _compcheck.release import release
from _compcheck.running.channel import IN_OUR_CODE
from _compcheck.running.pickling import Unpicklable, pack, unpack
from _compcheck.running.worker import WorkerLost
from _compcheck.text import plain, quote

Task = TypeVar("Task")
Result = TypeVar("Result")

CONNECT_SECONDS = 5.0
_POLL_SECONDS, _QUIET_SECONDS = 0.1, 1.0
_logger = logging.getLogger("compcheck")


def run_on_cluster(
    job: Callable[[Task], Result], tasks: Sequence[Task], scheduler: str, deadline: Deadline
) -> Generator[tuple[Task, Result | WorkerLost], None, None]:
    """Yield each task with its result as it finishes. The workers need this very release."""
    try:
        sealed, packed = _sealed(pack(job)), list(map(pack, tasks))
    except Unpicklable as error:
        raise InputError(f"your code cannot be sent to a cluster: {plain(str(error))}") from None
    with _without_dasks_tracebacks(), _connect(scheduler, deadline) as client:
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        futures = client.map(sealed, packed, pure=False)
        waiting = dict(zip(futures, tasks, strict=True))
        for future in futures:
            future.add_done_callback(finished.put)
        try:
            while waiting:
                future = _next_finished(finished, client, scheduler, deadline)
                yield waiting.pop(future), _result_of(future)
        except ImportError as error:
            raise InputError(
                f"the cluster's workers need compcheck {release()} installed: {plain(str(error))}"
            ) from None
        except (CancelledError, OSError):
            raise InputError(f"the scheduler at {plain(scheduler)} was lost") from None


def _result_of(future: Any) -> Any:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker:
        cause = "one task has killed several workers, and was given up"
        return WorkerLost(cause, IN_OUR_CODE, killed=True)


def _next_finished(
    finished: queue.SimpleQueue[Any], client: Any, scheduler: str, deadline: Deadline
) -> Any:
    next_look, has_said = time.monotonic() + _QUIET_SECONDS / 4, False
    while True:
        deadline.check()
        try:
            return finished.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            if client.status != "running":
                raise CancelledError from None
        if not has_said and time.monotonic() > next_look:
            next_look, has_said = time.monotonic() + _QUIET_SECONDS, not client.nthreads()
            if has_said:
                _logger.warning(
                    "waiting for a worker to join the scheduler at %s", plain(scheduler)
                )


def _sealed(job: bytes) -> Callable[[bytes], Any]:
    """Return the job as a closure that only a worker opens: the scheduler needs no compcheck."""
    wanted, home = release(), __name__

    def compcheck_task(task: bytes) -> Any:
        from _compcheck.release import release

        if release() != wanted:
            raise ImportError(f"one of them has {release()}")
        return importlib.import_module(home).run_on_worker(job, task)

    return compcheck_task


def run_on_worker(job: bytes, task: bytes) -> Any:
    """Run one task on a Dask worker, until it ends or its caller no longer wants it."""
    try:
        return unpack(job)(unpack(task))
    except Unpicklable as error:
        raise InputError(f"your code cannot be sent to a cluster: {plain(str(error))}") from None
    except OutOfTime:
        return None


def threads_of_worker() -> int:
    """Return how many tasks the Dask worker that runs this one may run at once."""
    from distributed import get_worker

    return int(get_worker().state.nthreads)


class WhileWanted(Deadline):
    """Dask cannot stop a running task, but it does say when the task has been cancelled."""

    def __init__(self) -> None:
        from distributed import get_worker

        super().__init__()
        worker = get_worker()
        self._task = worker.state.tasks[worker.get_current_task()]

    def check(self) -> None:
        if self._task.state == "cancelled":
            raise OutOfTime

    def reporting_to(self, progress: Progress | None) -> Deadline:
        return self


@contextmanager
def _without_dasks_tracebacks() -> Iterator[None]:
    """The client logs one when it loses its scheduler, which we report in a line of our own."""
    logger = logging.getLogger("distributed.client")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was_disabled


def _connect(scheduler: str, deadline: Deadline) -> Any:
    try:
        from distributed import Client
        from distributed.comm.addressing import get_address_host_port
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'dask[distributed]'") from None
    try:
        # A client that is given a malformed address hangs when it is closed.
        get_address_host_port(scheduler)
    except (ValueError, NotImplementedError):
        raise InputError(
            f"a scheduler's address looks like tcp://HOST:8786, not {quote(scheduler)}"
        ) from None
    try:
        wait = min(CONNECT_SECONDS, deadline.remaining())
        return Client(scheduler, timeout=wait, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        deadline.check()
        raise InputError(
            f"no Dask scheduler answers at {plain(scheduler)}: {plain(str(error))}"
        ) from None
