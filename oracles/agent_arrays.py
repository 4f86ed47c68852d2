"""Large sets of agents as sorted NumPy arrays. Nothing here takes time in the number of agents."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from _compcheck.errors import InputError
from _compcheck.text import quote
from oracles.coalitions import to_agent, to_coalition

# Distinct agents in ascending order.
AgentArray = NDArray[np.int64]

NOBODY: AgentArray = np.zeros(0, dtype=np.int64)

_DEVIATIONS = 2


def to_agent_array(agents: Iterable[int], n: int) -> AgentArray:
    """Return the agents in order. Repeats count once, and a number that is no agent is refused.

    >>> to_agent_array(np.array([3, 1, 3]), 4).tolist()
    [1, 3]
    """
    if isinstance(agents, range):
        for end in (*agents[:1], *agents[-1:]):
            to_agent(end, n)
        agents = np.arange(agents.start, agents.stop, agents.step)
    if not isinstance(agents, np.ndarray) or agents.dtype == object:
        if not isinstance(agents, Iterable):
            raise InputError(f"a query is a set of agents, not {quote(agents)}")
        return np.sort(np.fromiter(to_coalition(agents, n), np.int64))
    if agents.ndim != 1 or (agents.size and agents.dtype.kind not in "iu"):
        raise InputError(
            "an array of agents is one row of whole numbers, "
            f"not {agents.dtype} of shape {agents.shape}"
        )
    listed = agents.compressed() if isinstance(agents, np.ma.MaskedArray) else agents
    if not (listed[1:] > listed[:-1]).all():
        listed = _sorted_once_each(listed)
    if listed.size and not (listed.item(0) >= 0 and listed.item(-1) < n):
        to_agent(listed[0], n)
        to_agent(listed[-1], n)
    return listed.astype(np.int64, copy=False)


def among(agents: AgentArray, others: AgentArray) -> NDArray[np.bool_]:
    """Return which of `agents` are in `others`."""
    if not others.size:
        return np.zeros(agents.size, dtype=np.bool_)
    found: NDArray[np.bool_] = others.take(others.searchsorted(agents), mode="clip") == agents
    return found


def count_common(first: AgentArray, second: AgentArray) -> int:
    """Return the size of the intersection, by looking the smaller set up in the larger."""
    smaller, larger = sorted((first, second), key=len)
    return int(np.count_nonzero(among(smaller, larger)))


def random_agents(n: int, size: int, rng: np.random.Generator) -> AgentArray:
    """Return a uniformly random set of `size` out of n agents.

    Each agent is taken with a chance that yields a few too many, and the surplus is dropped at
    random. The gaps between those taken are geometric, so the set is in order without a sort.
    """
    if not 0 <= size <= n:
        raise InputError(f"a set holds from 0 to {n:,} agents, not {size:,}")
    generous = size + _DEVIATIONS * (math.isqrt(size) + 1)
    while (taken := _each_with_chance(n, generous, rng)).size < size:
        pass
    kept = np.ones(taken.size, dtype=np.bool_)
    kept[rng.choice(taken.size, taken.size - size, replace=False, shuffle=False)] = False
    return taken[kept]


def with_newcomers(agents: AgentArray, count: int, n: int, rng: np.random.Generator) -> AgentArray:
    """Return the agents together with `count` others, drawn uniformly."""
    ranks = random_agents(n - agents.size, count, rng)
    places = (agents - np.arange(agents.size)).searchsorted(ranks, side="right")
    # The stable sort merges two ordered runs in linear time.
    return np.sort(np.concatenate([agents, ranks + places]), kind="stable")


def _each_with_chance(n: int, expected: int, rng: np.random.Generator) -> AgentArray:
    """Take each agent with chance expected/n, or give up and take none if that makes too many."""
    if expected >= n:
        return np.arange(n)
    waits = rng.standard_exponential(expected + _DEVIATIONS * math.isqrt(expected))
    waits /= -math.log1p(-expected / n)
    gaps = waits.astype(np.int64)
    gaps[1:] += 1
    agents = gaps.cumsum()
    return agents[: agents.searchsorted(n) if agents[-1] >= n else 0]


def _sorted_once_each(agents: AgentArray) -> AgentArray:
    # np.unique hashes before it sorts, which takes several times as long.
    ordered = np.sort(agents)
    return ordered.compress(np.concatenate([[True], ordered[1:] != ordered[:-1]]))
