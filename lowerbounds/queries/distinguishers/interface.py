"""What a distinguisher is given, and what it hands back.

A user's own is a function `f(oracle, pair, rng)` that returns True for "planted". It gets the
counted oracle, the public parameters and random numbers of its own, and nothing else.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from numpy.random import Generator

from _compcheck.deadlines import Deadline
from oracles.counting import CountingOracle
from oracles.pairs.planted import PairValuation, PlantedPair


class PublicParameters:
    """The pair without T, the size of query most likely to reveal T, and the two budgets.

    Every other attribute is that of the `definition`, such as `h` or `planted_value`.
    """

    def __init__(
        self, definition: PlantedPair, best_size: int, queries: int, demand_queries: int = 0
    ) -> None:
        self.definition, self.best_size = definition, best_size
        self.queries, self.demand_queries = queries, demand_queries
        self.n, self.hidden_size = definition.n, definition.hidden_size
        self.base_value = definition.base_value

    def __getattr__(self, name: str) -> Any:
        if name == "definition":
            raise AttributeError(name)  # A copy is asked for attributes before it has any.
        return getattr(self.definition, name)

    def __repr__(self) -> str:
        return f"<{self.definition!r}, with {self.queries} value queries of size {self.best_size}>"


Guesser = Callable[[CountingOracle, PublicParameters, Generator], bool]


class Regret(NamedTuple):
    """The largest average regret of an agent; a lower bound on it unless it is `exact`."""

    amount: Fraction
    exact: bool


class Guess(NamedTuple):
    """A distinguisher's guess, with whatever else was measured of it."""

    says_planted: bool
    overspent: bool = False
    recovered: Fraction | None = None
    rounds: int | None = None
    value: Fraction | None = None
    regret: Regret | None = None
    breach: str | None = None


class RunContext(NamedTuple):
    """One run, as the code around a distinguisher sees it.

    `valuation` is what stands behind the oracle, for measuring after the guess. `decoy` is v_T in
    both worlds, since a control that is told T must not learn the world by being told.
    """

    oracle: CountingOracle
    pair: PublicParameters
    rng: Generator
    valuation: PairValuation
    decoy: PairValuation
    optima: tuple[Fraction, Fraction]
    code: Any
    deadline: Deadline
