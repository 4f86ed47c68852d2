"""What every value function offers, with the slow and obvious way to compute each part.

A structured valuation overrides the parts for which it has a closed form.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np

from _compcheck.arrays import IntegerArray, integer_type
from _compcheck.errors import InputError, require_at_most
from _compcheck.numbers import Exact, Number, scale_to_integers, to_count, to_exact, to_fraction
from oracles.coalitions import Coalition, all_coalitions, mask_of, members, to_coalition
from oracles.shapley import ShapleyPotential

MAX_TABLE_AGENTS = 22


class Valuation(ABC):
    """The principal's value for each set of the agents 0 to n − 1."""

    n: int

    def __call__(self, agents: Iterable[int]) -> Fraction:
        """Return the value of a set of agents. Repeats count once; strangers are refused."""
        return self.value(to_coalition(agents, self.n, repeats=True))

    @abstractmethod
    def value(self, coalition: Coalition) -> Fraction:
        """Return the value of a coalition that is known to be valid."""

    def marginals(self, coalition: Coalition) -> dict[int, Fraction]:
        """Return v(S) − v(S − i) for each member i of S."""
        whole = self.value(coalition)
        return {agent: whole - self.value(coalition - {agent}) for agent in coalition}

    def shapley_values(self, coalition: Coalition) -> dict[int, Fraction]:
        """Return each member's Shapley value within the coalition.

        Without a closed form this reads every subset once, and remembers it for later calls.
        """
        return self._shapley_potential.values(coalition)

    def table(self) -> "Table":
        """Return the same function with all its 2^n values worked out."""
        require_at_most(self.n, MAX_TABLE_AGENTS, "listing every coalition")
        return self._table

    def _tabulate(self) -> "Table":
        return Table(self.value(coalition) for coalition in all_coalitions(self.n))

    @cached_property
    def _table(self) -> "Table":
        return self._tabulate()

    @cached_property
    def _shapley_potential(self) -> ShapleyPotential:
        return ShapleyPotential(self._value_of_mask)

    def _value_of_mask(self, mask: int) -> Exact:
        return self.value(members(mask))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} valuation of {self.n} agents>"


class Table(Valuation):
    """A valuation given by all its values, indexed by bit mask with agent 0 lowest.

    >>> Table([0, 3, 2, 4])({1})
    Fraction(2, 1)
    """

    def __init__(self, values: Iterable[Number]) -> None:
        self._adopt(*scale_to_integers(to_exact(value, "a table value") for value in values))

    @classmethod
    def from_integers(cls, scaled: list[int], denominator: int) -> Self:
        """Return the table whose values are `scaled` over `denominator`."""
        table = cls.__new__(cls)
        table._adopt(scaled, denominator)
        return table

    def _adopt(self, scaled: list[int], denominator: int) -> None:
        if len(scaled).bit_count() != 1:
            raise InputError(
                f"a table holds one value for each set of agents, so 2^n of them, not {len(scaled)}"
            )
        self.n = len(scaled).bit_length() - 1
        require_at_most(self.n, MAX_TABLE_AGENTS, "a table")
        self.scaled = scaled
        self.denominator = denominator
        self._bits = {agent: 1 << agent for agent in range(self.n)}
        self._fractions: dict[int, Fraction] = {}

    def __call__(self, agents: Iterable[int]) -> Fraction:
        # Users' rules spend most of their time here, so the set is never built.
        mask, bits = 0, self._bits
        for agent in agents:
            mask |= bits.get(agent) or mask_of(to_coalition([agent], self.n))
        return self.at(mask)

    def at(self, mask: int) -> Fraction:
        """Return the value of the coalition with this bit mask."""
        try:
            return self._fractions[mask]
        except KeyError:
            value = self._fractions[mask] = Fraction(self.scaled[mask], self.denominator)
            return value

    def value(self, coalition: Coalition) -> Fraction:
        return self(coalition)

    def marginals(self, coalition: Coalition) -> dict[int, Fraction]:
        mask, scaled = mask_of(coalition), self.scaled
        return {
            agent: Fraction(scaled[mask] - scaled[mask ^ 1 << agent], self.denominator)
            for agent in coalition
        }

    def table(self) -> Self:
        return self

    def array(self, headroom: int = 1) -> IntegerArray:
        """Return `scaled` as an array whose entries can be multiplied by `headroom` exactly."""
        largest = max(max(self.scaled), -min(self.scaled), 1)
        return np.array(self.scaled, dtype=integer_type(largest * headroom))

    @cached_property
    def _shapley_potential(self) -> ShapleyPotential:
        return ShapleyPotential(self.scaled.__getitem__, self.denominator)


class FunctionValuation(Valuation):
    """A valuation computed by any Python function of a frozenset of agents.

    >>> FunctionValuation(3, lambda S: min(len(S), 2))([0, 1, 2])
    Fraction(2, 1)
    """

    def __init__(self, n: int, function: Callable[[Coalition], Number]) -> None:
        self.n = to_count(n, "the number of agents")
        self.function = function

    def value(self, coalition: Coalition) -> Fraction:
        return to_fraction(self.function(coalition), "the value of a coalition")
