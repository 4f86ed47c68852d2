"""Sets of agents, as frozensets and as bit masks (agent 0 is the lowest bit)."""

import numbers
import operator
from collections.abc import Iterator, Mapping
from typing import Any

from _compcheck.converters import is_boolean, keyed_entries, to_list, to_vector
from _compcheck.errors import InputError
from _compcheck.text import quote

MAX_TABLE_AGENTS = 22

Coalition = frozenset[int]


def to_agent(value: Any, n: int) -> int:
    """Return `value` as one of the agents 0 to n − 1, or refuse it."""
    if type(value) is not int:
        if is_boolean(value):
            raise InputError(f"an agent is a whole number, not the truth value {value}")
        try:
            value = operator.index(value)
        except TypeError:
            raise InputError(f"an agent is a whole number, not {quote(value)}") from None
    if not 0 <= value < n:
        raise InputError(f"there is no agent {value} among {n}; they are numbered from 0")
    return int(value)


def to_coalition(
    agents: Any, n: int, what: str = "a set of agents", *, repeats: bool = False
) -> Coalition:
    """Return the set of agents that a user means, each checked to be one of the n agents.

    That is a collection of their numbers, n truth values, or a mapping or Series from agents to
    truth values. A list of n zeros and ones with a repeat could be either of the first two, and is
    refused; with `repeats`, a plain list or an iterator is always taken for numbers of agents.

    >>> to_coalition([2, 0], 3) == to_coalition([True, False, True], 3) == {0, 2}
    True
    """
    if type(agents) is not frozenset and type(agents) is not set:
        agents = _listed_members(agents, n, what, repeats)
    return frozenset(a if type(a) is int and 0 <= a < n else to_agent(a, n) for a in agents)


def _listed_members(agents: Any, n: int, what: str, repeats: bool) -> list[Any]:
    keyed = keyed_entries(agents)
    if keyed is not None and all(is_boolean(entry) for _, entry in keyed):
        by_agent = [(to_agent(key, n), entry) for key, entry in keyed]
        return [agent for agent, is_in in by_agent if is_in]
    if isinstance(agents, Mapping):
        raise InputError(
            f"as {what}, a mapping must give True or False for each agent, not {quote(agents)}; "
            "for its keys, pass set(...) of it"
        )
    listed = to_list(agents, what, "a collection such as {0, 2}")
    if listed and all(map(is_boolean, listed)):
        mask = to_vector(listed, f"a mask for {what}", lambda entry, _: entry, length=n)
        return [agent for agent, is_in in enumerate(mask) if is_in]
    if (not repeats or hasattr(agents, "dtype")) and _could_be_mask(listed, n):
        raise InputError(
            f"{quote([int(entry) for entry in listed])} is ambiguous as {what}: give the numbers "
            "of the members once each, or True or False for every agent"
        )
    return listed


def _could_be_mask(listed: list[Any], n: int) -> bool:
    return (
        len(listed) == n
        and all(isinstance(entry, numbers.Real) and entry in (0, 1) for entry in listed)
        and len(set(listed)) < n
    )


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
