"""Shapley values of a function without structure, through the potential of Hart and Mas-Colell.

With P(∅) = 0 and |S|·P(S) = v(S) − v(∅) + Σ_{i∈S} P(S − i), the Shapley value of i in S is
P(S) − P(S − i). One number for each subset therefore serves every member of every coalition.
"""

from collections.abc import Callable
from fractions import Fraction
from math import factorial

from _compcheck.errors import require_at_most
from _compcheck.numbers import Exact
from oracles.coalitions import Coalition, mask_of, members

MAX_SHAPLEY_AGENTS = 20


class ShapleyPotential:
    """Remembers |S|!·P(S), which is whole when the values are, for each mask that it has met."""

    def __init__(self, value_of_mask: Callable[[int], Exact], denominator: int = 1) -> None:
        self._value_of_mask = value_of_mask
        self._denominator = denominator
        self._empty_value = value_of_mask(0)
        self._known: dict[int, Exact] = {0: 0}

    def values(self, coalition: Coalition) -> dict[int, Fraction]:
        """Return the Shapley value of each member. The first call reads all 2^|S| subsets."""
        size, mask = len(coalition), mask_of(coalition)
        require_at_most(size, MAX_SHAPLEY_AGENTS, "a Shapley value without a closed form")
        whole, scale = self._at(mask), factorial(size) * self._denominator
        return {
            agent: Fraction(whole - size * self._at(mask ^ 1 << agent), scale)
            for agent in coalition
        }

    def _at(self, mask: int) -> Exact:
        if mask not in self._known:
            own = factorial(mask.bit_count() - 1) * (self._value_of_mask(mask) - self._empty_value)
            self._known[mask] = own + sum(self._at(mask ^ 1 << agent) for agent in members(mask))
        return self._known[mask]
