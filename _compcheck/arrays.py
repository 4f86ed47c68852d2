"""NumPy arrays of exact integers: int64 where that cannot overflow, Python integers elsewhere."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

IntegerArray = NDArray[Any]
IntegerType = type[np.int64] | type[object]


def integer_type(largest: int) -> IntegerType:
    """Return the dtype for a computation in which no magnitude passes `largest`."""
    return np.int64 if largest < 2**63 else object


def subset_sums(terms: Iterable[int], dtype: IntegerType, start: int = 0) -> IntegerArray:
    """Return `start` plus the sum of each subset of `terms`, indexed by bit mask.

    >>> subset_sums([1, 10], np.int64).tolist()
    [0, 1, 10, 11]
    """
    sums: IntegerArray = np.array([start], dtype=dtype)
    for term in terms:
        sums = np.concatenate([sums, sums + term])
    return sums


def split_by_agent(table: IntegerArray, agent: int) -> tuple[IntegerArray, IntegerArray]:
    """Return views of a mask-indexed array at the sets without `agent`, and at those plus it."""
    halves = table.reshape(-1, 2, 1 << agent)
    return halves[:, 0, :], halves[:, 1, :]
