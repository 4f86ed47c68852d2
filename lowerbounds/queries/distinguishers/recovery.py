"""On the XOS pair, one revealing query gives all of T away, for about √n·log n more."""

import itertools
import math

import numpy as np
from numpy.random import Generator

from lowerbounds.queries.distinguishers.interface import PublicParameters
from lowerbounds.queries.distinguishers.searches import Valued, first_hit
from oracles.agent_arrays import NOBODY, AgentArray, among
from oracles.counting import CountingOracle


def recover(oracle: CountingOracle, pair: PublicParameters, rng: Generator) -> AgentArray | None:
    """Ask random sets until one reveals, shrink it to members of T, and sift all others with them.

    Where the budget ends before the set is shrunk, what is left of it is returned.
    """
    hit = first_hit(oracle, pair, rng, itertools.repeat(pair.best_size))
    if hit is None:
        return None
    known, start = _shrink(oracle, hit), 0
    while oracle.remaining and start < pair.n and known.size < pair.hidden_size:
        # While v_0 stays below |known| + 1, the value's whole part is the overlap with T.
        room = min(pair.largest_size_below(known.size + 1) - known.size, pair.best_size)
        block = np.arange(start, min(start + room, pair.n))
        start += room
        block = block[~among(block, known)]
        found = _sift(oracle, known, block, _members_within(oracle, known, block))
        known = np.sort(np.concatenate([known, found]))
    return known


def _shrink(oracle: CountingOracle, hit: Valued) -> AgentArray:
    """Drop every part whose loss leaves the value as it is: such a part has no member of T."""
    agents, parts = hit.agents, [hit.agents]
    while parts and oracle.remaining and agents.size > hit.value:
        part = parts.pop()
        rest = agents[~among(agents, part)]
        if oracle(rest) == hit.value:
            agents = rest
        elif part.size > 1:
            parts += np.array_split(part, 2)
    return agents


def _sift(oracle: CountingOracle, known: AgentArray, block: AgentArray, members: int) -> AgentArray:
    """Return the members of T in a block that is known to hold so many, as the budget allows."""
    if members == block.size:
        return block
    if not members or not oracle.remaining:
        return NOBODY
    left, right = np.array_split(block, 2)
    in_left = _members_within(oracle, known, left)
    found = _sift(oracle, known, left, in_left), _sift(oracle, known, right, members - in_left)
    return np.concatenate(found)


def _members_within(oracle: CountingOracle, known: AgentArray, block: AgentArray) -> int:
    return math.floor(oracle(np.concatenate([known, block]))) - known.size
