"""Distinguishers that look for a set whose value is not that of v_0."""

import itertools
import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from _compcheck.ownership import is_ours
from lowerbounds.queries.distinguishers.interface import PublicParameters
from oracles.agent_arrays import NOBODY, AgentArray, among, random_agents, with_newcomers
from oracles.counting import CountingOracle

_LADDER = [2 ** (step / 2) for step in range(-6, 3)]
_GREEDY_STEPS, _GREEDY_CHOICES = 8, 4
_SWAPPED_ON_THE_PLATEAU = 4

# Looks for T, and returns the best set that it saw to differ from v_0, if it saw any.
Seeker = Callable[[CountingOracle, PublicParameters, Generator], AgentArray | None]


class Valued(NamedTuple):
    """A set with the oracle's answer for it."""

    value: Fraction
    agents: AgentArray


def random_sets(oracle: CountingOracle, pair: PublicParameters, rng: Generator) -> bool:
    """Ask random sets of the best size, for an advantage of exactly 1 − (1 − p*)^q."""
    return first_hit(oracle, pair, rng, itertools.repeat(pair.best_size)) is not None


def size_ladder(oracle: CountingOracle, pair: PublicParameters, rng: Generator) -> bool:
    """Ask random sets whose sizes go round a ladder, from 1/8 of the best size to twice it."""
    sizes = [min(math.ceil(share * pair.best_size), pair.n) for share in _LADDER]
    if is_ours(pair.definition):
        sizes = [pair.no_worse_size(x) if 2 * x > pair.best_size + 1 else x for x in sizes]
    return first_hit(oracle, pair, rng, itertools.cycle(sizes)) is not None


def greedy(oracle: CountingOracle, pair: PublicParameters, rng: Generator) -> AgentArray | None:
    """Grow a set to the best size, each time by the most telling of a few blocks; repeat."""
    steps = range(1, _GREEDY_STEPS + 1)
    sizes = itertools.cycle(sorted({-(-pair.best_size * step // _GREEDY_STEPS) for step in steps}))
    current, best = NOBODY, None
    while oracle.remaining:
        start = NOBODY if current.size == pair.best_size else current
        block = next(sizes) - start.size
        choices = range(min(_GREEDY_CHOICES, oracle.remaining))
        grown = (with_newcomers(start, block, pair.n, rng) for _ in choices)
        usual = pair.base_value(start.size + block)
        answers = [Valued(oracle(S), S) for S in grown]
        value, current = answers[_furthest(usual, answers)]
        if value != usual and (best is None or value > best.value):
            best = Valued(value, current)
    return None if best is None else best.agents


def local_search(
    oracle: CountingOracle, pair: PublicParameters, rng: Generator
) -> AgentArray | None:
    """Keep a set of the best size, and swap a run of members unless that brings it nearer v_0."""
    size, plateau = pair.best_size, pair.base_value(pair.best_size)
    value, current = plateau, random_agents(pair.n, size, rng)
    while oracle.remaining:
        # Once members of T show, a swap is kept small enough to spare most of them.
        parts = _SWAPPED_ON_THE_PLATEAU if value == plateau else max(int(value), 1)
        swapped = max(size // parts, 1)
        start = rng.integers(size)
        kept = np.concatenate(
            [current[max(start + swapped - size, 0) : start], current[start + swapped :]]
        )
        neighbour = with_newcomers(kept, swapped, pair.n, rng)
        if abs((answer := oracle(neighbour)) - plateau) >= abs(value - plateau):
            value, current = answer, neighbour
    return None if value == plateau else current


def first_hit(
    oracle: CountingOracle, pair: PublicParameters, rng: Generator, sizes: Iterable[int]
) -> Valued | None:
    """Ask random sets of these sizes, and return the first whose value is not that of v_0."""
    for size in itertools.islice(sizes, oracle.remaining):
        agents = random_agents(pair.n, size, rng)
        if (value := oracle(agents)) != pair.base_value(size):
            return Valued(value, agents)
    return None


def _furthest(usual: Fraction, answers: list[Valued]) -> int:
    return max(range(len(answers)), key=lambda place: abs(answers[place].value - usual))


def recover(oracle: CountingOracle, pair: PublicParameters, rng: Generator) -> AgentArray | None:
    """Ask random sets until one reveals, shrink it to members of T, and sift all others with them.

    On the XOS pair one revealing query gives all of T away in this way, for about √n·log n more.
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
