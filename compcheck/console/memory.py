"""Copes with `ulimit -v`, under which native libraries crash or hang and raise no error."""

import os
from contextlib import suppress

LEAST_ADDRESS_SPACE_MIB = 460

_M_ARENA_MAX = -8


def fit_into_memory_limit() -> str | None:
    """Reserve less address space where that is limited. Return why it is too little, if it is."""
    # OpenBLAS reserves memory for each core as it loads, and we multiply no large matrices.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if (limit := _memory_limit()) is None:
        return None
    if limit >> 20 < LEAST_ADDRESS_SPACE_MIB:
        return (
            f"compcheck needs {LEAST_ADDRESS_SPACE_MIB} MiB of memory for each process, and the "
            f"limit here is {limit >> 20} MiB; raise it with ulimit"
        )
    import ctypes

    # glibc reserves 64 MiB for each thread, here and in the workers.
    os.environ.setdefault("MALLOC_ARENA_MAX", "1")
    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
    return None


def _memory_limit() -> int | None:
    try:
        import resource
    except ImportError:
        return None
    limits = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return min((limit for limit in limits if limit != resource.RLIM_INFINITY), default=None)
