"""Sets of agents, as frozensets and as bit masks (agent 0 is the lowest bit)."""

import operator
from collections.abc import Iterable, Iterator

from _compcheck.errors import InputError
from _compcheck.text import quote

Coalition = frozenset[int]


def to_agent(value: object, n: int) -> int:
    """Return `value` as one of the agents 0 to n − 1, or refuse it."""
    try:
        agent = operator.index(value)  # type: ignore[arg-type]
    except TypeError:
        raise InputError(f"an agent is a whole number, not {quote(value)}") from None
    if not 0 <= agent < n:
        raise InputError(f"there is no agent {agent} among {n}; they are numbered from 0")
    return agent


def to_coalition(agents: Iterable[int], n: int) -> Coalition:
    """Return `agents` as a set of plain integers, each checked to be one of the n agents."""
    return frozenset(a if type(a) is int and 0 <= a < n else to_agent(a, n) for a in agents)


def mask_of(coalition: Coalition) -> int:
    """Return the bit mask of a coalition."""
    return sum(1 << agent for agent in coalition)


def members(mask: int) -> Coalition:
    """Return the coalition of a bit mask.

    >>> sorted(members(0b101))
    [0, 2]
    """
    agents = []
    while mask:
        highest = mask.bit_length() - 1
        agents.append(highest)
        mask ^= 1 << highest
    return frozenset(reversed(agents))


def all_coalitions(n: int) -> Iterator[Coalition]:
    """Yield the 2^n coalitions in the order of their masks."""
    return map(members, range(1 << n))
