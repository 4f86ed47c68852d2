"""The valuation whose values are unknowns, and the linear conditions that put it in a class."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations
from math import factorial
from typing import Any

from lowerbounds.symbolic.numbers import compare, value_at, variable
from lowerbounds.symbolic.polynomials import Condition, Point
from oracles.classes import ValuationClass
from oracles.coalitions import Coalition, mask_of, members
from oracles.valuation import Table, Valuation


def value_name(coalition: Coalition) -> str:
    """Return the name of the unknown v(S), such as ``v_0_2``."""
    return "_".join(["v", *map(str, sorted(coalition))])


class SymbolicValuation(Valuation):
    """Every valuation of a class at once. An additive one has n unknowns, the others 2^n − 1.

    XOS has no description by few linear conditions, so it stands for a wider class: the subadditive
    valuations in which the members' marginals add up to at most the value.
    """

    def __init__(self, n: int, valuation_class: ValuationClass) -> None:
        self.n, self.valuation_class = n, valuation_class
        additive = valuation_class is ValuationClass.ADDITIVE
        self.unknowns: dict[str, Coalition] = {}
        self._by_mask: list[Any] = [Fraction(0)]
        self._potentials: dict[int, Any] = {0: Fraction(0)}
        for mask in range(1, 1 << n):
            if additive and (rest := mask & mask - 1):
                self._by_mask.append(self._by_mask[rest] + self._by_mask[mask ^ rest])
            else:
                self.unknowns[value_name(members(mask))] = members(mask)
                self._by_mask.append(variable(value_name(members(mask))))

    def value(self, coalition: Coalition) -> Any:
        return self._by_mask[mask_of(coalition)]

    def shapley_values(self, coalition: Coalition) -> dict[int, Any]:
        mask = mask_of(coalition)
        whole = self.shapley_potential(mask)
        return {agent: whole - self.shapley_potential(mask ^ 1 << agent) for agent in coalition}

    def shapley_potential(self, mask: int) -> Any:
        """Return the potential of Hart and Mas-Colell, whose differences are Shapley values."""
        if mask not in self._potentials:
            size, total, part = mask.bit_count(), Fraction(0), mask
            while part:
                inside = part.bit_count()
                weight = Fraction(factorial(inside - 1) * factorial(size - inside), factorial(size))
                total, part = total + weight * self._by_mask[part], part - 1 & mask
            self._potentials[mask] = total
        return self._potentials[mask]

    def at_point(self, point: Point) -> Table:
        """Return the ordinary valuation that the unknowns' values make."""
        return Table([value_at(value, point) for value in self._by_mask])

    def point_of(self, v: Valuation) -> dict[str, Fraction]:
        """Return the values of the unknowns that make `v`, a valuation of the class."""
        return {name: v.value(coalition) for name, coalition in self.unknowns.items()}

    def conditions(self) -> Iterator[Condition]:
        """Yield conditions that hold together exactly in the class, or for XOS in a wider one."""
        v, kind, everyone = self._by_mask, self.valuation_class, (1 << self.n) - 1
        bits = [1 << agent for agent in range(self.n)]
        if kind is ValuationClass.ADDITIVE:
            yield from (compare(v[bit], ">=", 0) for bit in bits)
            return
        for mask in range(everyone + 1):
            outside = [bit for bit in bits if not mask & bit]
            yield compare(v[mask], ">=", 0)
            if kind is ValuationClass.XOS:
                yield compare(sum(self.marginals(members(mask)).values()), "<=", v[mask])
            if kind in (ValuationClass.XOS, ValuationClass.SUBADDITIVE):
                yield from (compare(v[mask | bit], ">=", v[mask]) for bit in outside)
                # With monotonicity, disjoint pairs are enough.
                part = mask - 1 & mask
                while part > mask ^ part:
                    yield compare(v[part] + v[mask ^ part], ">=", v[mask])
                    part = part - 1 & mask
            else:
                for i, j in combinations(outside, 2):
                    yield compare(v[mask | i] + v[mask | j], ">=", v[mask | i | j] + v[mask])
        if kind is ValuationClass.SUBMODULAR:
            # An agent adds least when it comes last.
            yield from (compare(v[everyone], ">=", v[everyone ^ bit]) for bit in bits)
