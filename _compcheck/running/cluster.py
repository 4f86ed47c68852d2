"""Runs tasks on a Dask cluster, which hands the tasks of a lost worker to another."""

import logging
import pickle
import queue
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from _compcheck.deadlines import UNLIMITED, Deadline
from _compcheck.errors import InputError
from _compcheck.running.pool import POLL_SECONDS, Job, Result, Task
from _compcheck.text import plain, quote

CONNECT_SECONDS = 5.0


def run_on_cluster(
    job: Job[Task, Result], tasks: Sequence[Task], scheduler: str, deadline: Deadline
) -> Generator[tuple[Task, Result], None, None]:
    """Yield each task with its result as it finishes. The workers need compcheck installed."""
    with _without_dasks_tracebacks(), _connect(scheduler, deadline) as client:
        from distributed import KilledWorker

        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        futures = client.map(_sealed(job), [pickle.dumps(task) for task in tasks], pure=False)
        waiting = dict(zip(futures, tasks, strict=True))
        for future in futures:
            future.add_done_callback(finished.put)
        try:
            while waiting:
                deadline.check()
                try:
                    future = finished.get(timeout=POLL_SECONDS)
                except queue.Empty:
                    if client.status != "running":
                        raise CancelledError from None
                    continue
                yield waiting.pop(future), future.result()
        except KilledWorker:
            raise InputError(
                "one row has killed several workers in turn, and was given up"
            ) from None
        except ImportError as error:
            raise InputError(
                f"the cluster's workers need this release of compcheck installed: {error}"
            ) from None
        except (CancelledError, OSError):
            raise InputError(f"the scheduler at {plain(scheduler)} was lost") from None


@contextmanager
def _without_dasks_tracebacks() -> Iterator[None]:
    """The client logs one when it loses its scheduler, which we report in a line of our own."""
    logger = logging.getLogger("distributed.client")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was_disabled


def _sealed(job: Job[Task, Result]) -> Callable[[bytes], Any]:
    """Return the job as a closure that only a worker opens: the scheduler needs no compcheck."""
    packed = pickle.dumps((job, UNLIMITED.check))

    def sweep_row(task: bytes) -> Any:
        function, check_time = pickle.loads(packed)
        return function(pickle.loads(task), check_time)

    return sweep_row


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
