"""Algorithms that try to tell v_T from v_0 by asking the oracle.

A distinguisher is a function `f(oracle, pair, rng)` that returns True for "planted". It gets the
counted oracle, the public parameters and random numbers of its own, and nothing else.
"""

import itertools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from oracles.agent_arrays import AgentArray, random_agents, with_newcomers
from oracles.counting import CountingOracle
from oracles.hard_pair import HardPair

_LADDER = [2 ** (step / 2) for step in range(-6, 3)]
_GREEDY_STEPS, _GREEDY_CHOICES = 8, 4
_SWAPPED_ON_THE_PLATEAU = 4

NOBODY: AgentArray = np.zeros(0, dtype=np.int64)


@dataclass(frozen=True, repr=False)
class PublicParameters(HardPair):
    """The pair, the size of query most likely to reveal T, and the budget of value queries."""

    best_size: int
    queries: int


Distinguisher = Callable[[CountingOracle, PublicParameters, Generator], bool]
# Looks for T, and returns the best set that it saw to be worth more than under v_0, or nobody.
Seeker = Callable[[CountingOracle, PublicParameters, Generator], AgentArray]


class Valued(NamedTuple):
    """A set with the oracle's answer for it."""

    value: Fraction
    agents: AgentArray


def random_sets(oracle: CountingOracle, pair: PublicParameters, rng: Generator) -> bool:
    """Ask random sets of the best size, for an advantage of exactly 1 − (1 − p*)^q."""
    return first_hit(oracle, pair, rng, itertools.repeat(pair.best_size)) is not None


def size_ladder(oracle: CountingOracle, pair: PublicParameters, rng: Generator) -> bool:
    """Ask random sets whose sizes go round a ladder, from 1/8 of the best size to twice it."""
    rungs = (min(math.ceil(share * pair.best_size), pair.n) for share in _LADDER)
    # The upper rungs move up to the last size with the same ⌊v_0⌋, which can only help.
    sizes = [
        pair.largest_size_below(max(math.floor(pair.base_value(rung)), pair.h) + 1)
        if 2 * rung > pair.best_size + 1
        else rung
        for rung in rungs
    ]
    return first_hit(oracle, pair, rng, itertools.cycle(sizes)) is not None


def greedy(oracle: CountingOracle, pair: PublicParameters, rng: Generator) -> AgentArray:
    """Grow a set to the best size, each time by the best of a few blocks; then start afresh."""
    steps = range(1, _GREEDY_STEPS + 1)
    sizes = itertools.cycle(sorted({-(-pair.best_size * step // _GREEDY_STEPS) for step in steps}))
    current, best = NOBODY, Valued(Fraction(0), NOBODY)
    while oracle.remaining:
        start = NOBODY if current.size == pair.best_size else current
        block = next(sizes) - start.size
        choices = range(min(_GREEDY_CHOICES, oracle.remaining))
        grown = (with_newcomers(start, block, pair.n, rng) for _ in choices)
        value, current = max((Valued(oracle(S), S) for S in grown), key=lambda asked: asked.value)
        if value > max(best.value, pair.base_value(current.size)):
            best = Valued(value, current)
    return best.agents


def local_search(oracle: CountingOracle, pair: PublicParameters, rng: Generator) -> AgentArray:
    """Keep a set of the best size, and swap a run of members for others unless the value falls."""
    size, plateau = pair.best_size, pair.base_value(pair.best_size)
    value, current = plateau, random_agents(pair.n, size, rng)
    while oracle.remaining:
        # Once members of T show, a swap is kept small enough to spare most of them.
        swapped = max(size // (_SWAPPED_ON_THE_PLATEAU if value == plateau else int(value)), 1)
        start = rng.integers(size)
        kept = np.concatenate(
            [current[max(start + swapped - size, 0) : start], current[start + swapped :]]
        )
        neighbour = with_newcomers(kept, swapped, pair.n, rng)
        if (answer := oracle(neighbour)) >= value:
            value, current = answer, neighbour
    return current if value > plateau else NOBODY


def one_demand_query(oracle: CountingOracle, pair: PublicParameters, rng: Generator) -> bool:
    """At a price between β and 1, v_0 demands h agents, and v_T demands T."""
    return len(oracle.demand((1 + pair.beta) / 2)) > pair.h


def first_hit(
    oracle: CountingOracle, pair: PublicParameters, rng: Generator, sizes: Iterable[int]
) -> Valued | None:
    """Ask random sets of these sizes, and return the first whose value is not that of v_0."""
    for size in itertools.islice(sizes, oracle.remaining):
        agents = random_agents(pair.n, size, rng)
        if (value := oracle(agents)) != pair.base_value(size):
            return Valued(value, agents)
    return None
