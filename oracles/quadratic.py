"""Valuations made of terms for single agents and for pairs, cut functions among them."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from _compcheck.arrays import IntegerArray, IntegerType, integer_type, subset_sums
from _compcheck.converters import labels_of, to_list, to_pairs, to_vector
from _compcheck.errors import InputError
from _compcheck.numbers import Exact, Number, to_exact
from _compcheck.text import quote
from oracles.coalitions import Coalition, to_agent
from oracles.valuation import Table, Valuation, Vector, closed_form

Pair = tuple[int, int]


class OneSignedForm(NamedTuple):
    """Twice a scaled quadratic, rewritten so that every pair term is positive.

    The terms are `single[i]` if i is in, `split[i, j]` if exactly one of i and j is in, and
    `together[i, j]` if both are. Interval bounds on this form are tight for cut functions.
    """

    single: list[int]
    split: dict[Pair, int]
    together: dict[Pair, int]


class Quadratic(Valuation):
    """A sum of terms for single agents and for pairs. The overlaps of Lemma 4.1 are negative pairs.

    Inside, cuts are folded into the other terms and everything is multiplied by `denominator`:
    `linear[i]` and `interactions[i][j]` are whole.

    Parameters
    ----------
    values : vector
        `values[i]` counts if agent i is in.
    pairs : mapping, optional
        `pairs[i, j]` counts if both are in.
    cuts : mapping, optional
        `cuts[i, j]` counts if exactly one of the two is in.

    Examples
    --------
    >>> Quadratic([3, 3], pairs={(0, 1): -1}, cuts={(0, 1): 5})({0})
    Fraction(8, 1)
    """

    def __init__(
        self,
        values: Vector,
        pairs: Mapping[Pair, Number] | None = None,
        cuts: Mapping[Pair, Number] | None = None,
    ) -> None:
        own, self.names = to_vector(values, "values", to_exact), labels_of(values)
        together, split = _pair_terms(pairs, "pairs", len(own)), _pair_terms(cuts, "cuts", len(own))
        scale = math.lcm(*{x.denominator for x in (*own, *together.values(), *split.values())})
        linear = [int(value * scale) for value in own]
        interactions: list[dict[int, int]] = [{} for _ in own]
        for (i, j), weight in together.items():
            interactions[i][j] = interactions[j][i] = int(weight * scale)
        for (i, j), weight in split.items():
            scaled = int(weight * scale)
            linear[i] += scaled
            linear[j] += scaled
            interactions[i][j] = interactions[j][i] = interactions[i].get(j, 0) - 2 * scaled
        self._adopt(linear, interactions, scale)

    @classmethod
    def from_integers(
        cls, linear: list[int], rows: Sequence[dict[int, int]], denominator: int, factor: int = 1
    ) -> Self:
        """Return the valuation whose `interactions` are `factor` times the symmetric `rows`.

        The rows are not copied, so a cut function can share those of its graph.
        """
        quadratic = cls.__new__(cls)
        quadratic._adopt(linear, rows, denominator, factor)
        return quadratic

    def _adopt(
        self, linear: list[int], rows: Sequence[dict[int, int]], scale: int, factor: int = 1
    ) -> None:
        self.n = len(linear)
        self.linear = linear
        self.rows, self.factor = rows, factor
        self.denominator = scale

    @cached_property
    def interactions(self) -> Sequence[dict[int, int]]:
        """For each agent, the scaled term that it shares with each partner."""
        factor = self.factor
        if factor == 1:
            return self.rows
        return [{other: factor * term for other, term in row.items()} for row in self.rows]

    @property
    def values(self) -> tuple[Fraction, ...]:
        """The value of each agent alone. With `pairs`, it gives the whole function."""
        return tuple(Fraction(term, self.denominator) for term in self.linear)

    @property
    def pairs(self) -> dict[Pair, Fraction]:
        """What each pair i < j adds when both are in, cut terms folded in."""
        return {
            (i, j): Fraction(term, self.denominator)
            for i, row in enumerate(self.interactions)
            for j, term in row.items()
            if i < j and term
        }

    def value(self, coalition: Coalition) -> Fraction:
        twice = sum(2 * self.linear[i] + self.interaction(i, coalition) for i in coalition)
        return Fraction(twice, 2 * self.denominator)

    @closed_form
    def marginals(self, coalition: Coalition) -> dict[int, Fraction]:
        coalition = self._checked(coalition)
        return {
            i: Fraction(self.linear[i] + self.interaction(i, coalition), self.denominator)
            for i in coalition
        }

    @closed_form
    def shapley_values(self, coalition: Coalition) -> dict[int, Fraction]:
        coalition = self._checked(coalition)
        return {
            i: Fraction(2 * self.linear[i] + self.interaction(i, coalition), 2 * self.denominator)
            for i in coalition
        }

    def interaction(self, agent: int, coalition: Coalition) -> int:
        """Return the scaled sum of the pair terms between `agent` and the coalition."""
        return sum([term for other, term in self.interactions[agent].items() if other in coalition])

    @cached_property
    def least_singles(self) -> list[int]:
        """For each agent, twice its scaled value alone plus all its negative pair terms.

        Twice the scaled v(S) is at least the sum of these over S.
        """
        factor, size = self.factor, abs(self.factor)
        return [
            2 * own + (factor * sum(terms) - size * sum(map(abs, terms))) // 2
            for own, terms in zip(self.linear, map(dict.values, self.rows), strict=True)
        ]

    def is_surely_non_negative(self) -> bool:
        """Return whether the coefficients alone show that no set has a negative value."""
        return min(self.least_singles, default=0) >= 0

    def one_signed(self) -> OneSignedForm:
        """Return twice the scaled function, with only positive pair terms."""
        form = OneSignedForm(self.least_singles, {}, {})
        for i, row in enumerate(self.interactions):
            for j, term in row.items():
                if i < j and term < 0:
                    form.split[i, j] = -term
                elif i < j and term > 0:
                    form.together[i, j] = 2 * term
        return form

    def magnitude(self) -> int:
        """Return a bound on the size of any sum of scaled terms."""
        pair_terms = sum(sum(map(abs, row.values())) for row in self.interactions)
        return sum(map(abs, self.linear)) + pair_terms

    def subset_values(self, agents: Sequence[int], dtype: IntegerType) -> IntegerArray:
        """Return the scaled value of each subset of `agents`, the first being the lowest bit."""
        values: IntegerArray = np.zeros(1, dtype=dtype)
        for position, agent in enumerate(agents):
            earlier = (self.interactions[agent].get(other, 0) for other in agents[:position])
            added = subset_sums(earlier, dtype, start=self.linear[agent])
            values = np.concatenate([values, values + added])
        return values

    @closed_form
    def _tabulate(self) -> Table:
        values = self.subset_values(range(self.n), integer_type(self.magnitude()))
        return Table.from_integers(values.tolist(), self.denominator)


def _pair_terms(terms: object, what: str, n: int) -> dict[Pair, Exact]:
    """Return the terms under sorted pairs; (i, j) and (j, i) add up."""
    merged: dict[Pair, Exact] = {}
    for pair, weight in () if terms is None else to_pairs(terms, what, "((i, j), weight)"):
        agents = to_list(pair, f"each key of {what}", "two agents")
        if len(agents) != 2:
            raise InputError(f"each key of {what} must be two agents, not {quote(pair)}")
        i, j = sorted(to_agent(agent, n) for agent in agents)
        if i == j:
            raise InputError(f"a pair needs two different agents, not {i} twice")
        merged[i, j] = merged.get((i, j), 0) + to_exact(weight, "a pair's weight")
    return merged
