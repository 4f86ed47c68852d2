"""Valuations given by a few numbers: additive, symmetric, coverage and explicit XOS."""

import numbers
from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np

from _compcheck.arrays import IntegerArray, integer_type, split_by_agent, subset_sums
from _compcheck.converters import (
    aligned,
    is_boolean,
    is_sparse,
    labels_of,
    to_matrix,
    to_pairs,
    to_vector,
    vector_entries,
)
from _compcheck.errors import InputError
from _compcheck.numbers import Number, scale_to_integers, to_count, to_fraction, to_non_negative
from _compcheck.ownership import is_ours
from _compcheck.rounding import rounding_among
from _compcheck.text import quote
from oracles.coalitions import Coalition, mask_of, to_coalition
from oracles.demand import (
    AnyPrices,
    DemandOptions,
    GroupPrices,
    demand_of_clauses,
    demanded_set,
    nearest_floats,
    to_prices,
)
from oracles.valuation import Table, Valuation, Vector, closed_form


class Additive(Valuation):
    """v(S) is the sum of the members' own values.

    Parameters
    ----------
    values : vector
        Each agent's value: a list, an array, a Series, or a mapping from the agents 0 to n − 1.

    Examples
    --------
    >>> Additive([1, "1/2", 0.25])({1, 2}), Additive({1: 2, 0: 3})({0})
    (Fraction(3, 4), Fraction(3, 1))
    """

    def __init__(self, values: Vector) -> None:
        self.values = tuple(to_vector(values, "values", to_fraction))
        self.n, self.names = len(self.values), labels_of(values)
        self._scaled, self._denominator = scale_to_integers(self.values)

    def value(self, coalition: Coalition) -> Fraction:
        return Fraction(sum(map(self._scaled.__getitem__, coalition)), self._denominator)

    @closed_form
    def marginals(self, coalition: Coalition) -> dict[int, Fraction]:
        return {agent: self.values[agent] for agent in self._checked(coalition)}

    @closed_form
    def shapley_values(self, coalition: Coalition) -> dict[int, Fraction]:
        return self.marginals(coalition)

    def demand(self, prices: AnyPrices) -> Coalition:
        """Return a set that maximises value less price, given one price for all or one each.

        >>> Additive([1, 3]).demand(2)
        frozenset({1})
        """
        if not is_ours(self):
            return demanded_set(self.table(), to_prices(prices, self.n))
        return demand_of_clauses([self.values], to_prices(prices, self.n))

    @closed_form
    def _tabulate(self) -> Table:
        sums = subset_sums(self._scaled, integer_type(sum(map(abs, self._scaled))))
        return Table.from_integers(sums.tolist(), self._denominator)


class Symmetric(Valuation):
    """v(S) depends on |S| alone.

    Parameters
    ----------
    values : vector
        `values[k]` is the value of any k agents, for k from 0 to n.

    Examples
    --------
    >>> Symmetric([0, 2, 3])({1})
    Fraction(2, 1)
    """

    def __init__(self, values: Vector) -> None:
        given = vector_entries(values, "values")
        self.values = tuple(to_vector(given, "values", to_fraction))
        self.rounding = rounding_among(given)
        if not self.values:
            raise InputError("a symmetric valuation needs a value for each size from 0 to n")
        self.n = len(self.values) - 1

    def value(self, coalition: Coalition) -> Fraction:
        return self.values[len(coalition)]

    @closed_form
    def marginals(self, coalition: Coalition) -> dict[int, Fraction]:
        size = len(coalition := self._checked(coalition))
        return dict.fromkeys(coalition, self.values[size] - self.values[size - 1])

    @closed_form
    def shapley_values(self, coalition: Coalition) -> dict[int, Fraction]:
        size = len(coalition := self._checked(coalition))
        return dict.fromkeys(coalition, (self.values[size] - self.values[0]) / max(size, 1))

    def demand(self, prices: AnyPrices) -> Coalition:
        """Return a set that maximises value less price, given one price for all or one each.

        >>> Symmetric([0, 2, 3]).demand([1.5, 1.25])
        frozenset({1})
        """
        if not is_ours(self):
            return demanded_set(self.table(), to_prices(prices, self.n))
        offered, sizes = GroupPrices(to_prices(prices, self.n)), np.arange(self.n + 1)
        options = DemandOptions(np.zeros_like(sizes), sizes, nearest_floats(self.values))
        return offered.cheapest(*offered.best([options], lambda _, size: self.values[size]))

    @closed_form
    def _tabulate(self) -> Table:
        by_size, denominator = scale_to_integers(self.values)
        scaled = [by_size[mask.bit_count()] for mask in range(1 << self.n)]
        return Table.from_integers(scaled, denominator)


class Coverage(Valuation):
    """Each item counts once any of its agents is in. This is monotone and submodular.

    Parameters
    ----------
    n : int, or matrix
        The number of agents. Or, in place of `n` and `items`, a matrix or DataFrame with a row for
        each item and a column for each agent, which is 1 or True where the agent covers the item.
    items : list of (agents, weight), or mapping from agents to weight
        No weight may be negative.
    weights : vector, optional
        Of the matrix's rows. By default each is 1.

    Examples
    --------
    >>> Coverage(3, [({0, 1}, 4), ({2}, 1)])({0, 1}), Coverage(3, {(0, 1): 4})({2})
    (Fraction(4, 1), Fraction(0, 1))
    >>> Coverage([[1, 1, 0], [0, 0, 1]], weights=[4, 1])({0, 1})
    Fraction(4, 1)
    """

    def __init__(
        self,
        n: int | Iterable[Vector],
        items: Iterable[tuple[Iterable[int], Number]]
        | Mapping[Iterable[int], Number]
        | None = None,
        *,
        weights: Vector | None = None,
    ) -> None:
        if items is None:
            n, self.names, items = _items_of_matrix(n, weights)
        elif weights is not None:
            raise InputError("`weights` is for a matrix; `items` have their own")
        self.n = to_count(n, "the number of agents")
        self.items = tuple(
            (
                to_coalition(agents, self.n, "an item's agents"),
                to_non_negative(weight, "an item's weight"),
            )
            for agents, weight in to_pairs(items, "items", "(agents, weight)")
        )
        scaled, self._denominator = scale_to_integers(weight for _, weight in self.items)
        # Items of one agent are summed beforehand, since large games consist mostly of those.
        self._own: defaultdict[int, int] = defaultdict(int)
        self._shared: list[tuple[Coalition, int]] = []
        for (agents, _), weight in zip(self.items, scaled, strict=True):
            if len(agents) == 1:
                self._own[min(agents)] += weight
            else:
                self._shared.append((agents, weight))

    def value(self, coalition: Coalition) -> Fraction:
        total = sum(map(self._own.__getitem__, coalition))
        for agents, weight in self._shared:
            if not agents.isdisjoint(coalition):
                total += weight
        return Fraction(total, self._denominator)

    @closed_form
    def shapley_values(self, coalition: Coalition) -> dict[int, Fraction]:
        coalition = self._checked(coalition)
        shares = dict.fromkeys(coalition, Fraction(0))
        for agents, weight in self.items:
            present = agents & coalition
            for agent in present:
                shares[agent] += weight / len(present)
        return shares

    @closed_form
    def _tabulate(self) -> Table:
        weights, denominator = scale_to_integers(weight for _, weight in self.items)
        within: IntegerArray = np.zeros(1 << self.n, dtype=integer_type(sum(weights)))
        for (agents, _), weight in zip(self.items, weights, strict=True):
            within[mask_of(agents)] += weight
        for agent in range(self.n):
            without, including = split_by_agent(within, agent)
            including += without
        # An item is missed exactly when all its agents lie within the complement.
        return Table.from_integers((sum(weights) - within[::-1]).tolist(), denominator)


def _items_of_matrix(
    matrix: Any, weights: Vector | None
) -> tuple[int, tuple[str, ...] | None, list[tuple[Iterable[int], Number]]]:
    """Return the number of agents, their names, and each row as an item with its weight."""
    if isinstance(matrix, numbers.Number):
        raise InputError("Coverage takes a number of agents and `items`, or else a matrix")
    if is_sparse(matrix):
        n, names, listed = matrix.shape[1], None, matrix.tolil()
        rows = [zip(*row, strict=True) for row in zip(listed.rows, listed.data, strict=True)]
        covers = [{i for i, entry in row if _covers(entry, "an entry")} for row in rows]
    else:
        marks, names = to_matrix(matrix, "the matrix of items by agents", _covers)
        if len({len(row) for row in marks}) != 1:
            raise InputError("the matrix needs one or more items, in rows of the same length")
        n, covers = len(marks[0]), [{i for i, mark in enumerate(row) if mark} for row in marks]
    labels = list(map(str, matrix.index)) if hasattr(matrix, "columns") else None
    given = [1] * len(covers) if weights is None else aligned(weights, labels, "weights")
    each = to_vector(given, "weights", to_non_negative, len(covers))
    return n, names, list(zip(covers, each, strict=True))


def _covers(entry: object, place: str) -> bool:
    if not (is_boolean(entry) or isinstance(entry, numbers.Real)) or entry not in (0, 1):
        raise InputError(
            f"{place} must be 0, 1, True or False, not {quote(entry)}; the items' names belong in "
            "a DataFrame's index, and their weights in `weights`"
        )
    return bool(entry)


class XOS(Valuation):
    """v(S) is the largest of several additive clauses.

    Parameters
    ----------
    clauses : list of vectors, array, sparse matrix or DataFrame
        One row for each clause, with a non-negative value for each agent.

    Examples
    --------
    >>> XOS([[2, 0, 0], [1, 1, 1]])({0, 1})
    Fraction(2, 1)
    """

    def __init__(self, clauses: Iterable[Vector]) -> None:
        rows, self.names = to_matrix(clauses, "clauses", to_non_negative)
        self.clauses = tuple(map(tuple, rows))
        if len({len(clause) for clause in self.clauses}) != 1:
            raise InputError("an XOS valuation needs one or more clauses, all of the same length")
        self.n = len(self.clauses[0])
        flat, self._denominator = scale_to_integers(x for clause in self.clauses for x in clause)
        self._scaled = [flat[k * self.n : (k + 1) * self.n] for k in range(len(self.clauses))]

    def value(self, coalition: Coalition) -> Fraction:
        best = max(sum(map(clause.__getitem__, coalition)) for clause in self._scaled)
        return Fraction(best, self._denominator)

    def demand(self, prices: AnyPrices) -> Coalition:
        """Return a set that maximises value less price, given one price for all or one each.

        >>> XOS([[2, 0, 0], [1, 1, 1]]).demand("1/4")
        frozenset({0, 1, 2})
        """
        if not is_ours(self):
            return demanded_set(self.table(), to_prices(prices, self.n))
        return demand_of_clauses(self.clauses, to_prices(prices, self.n))

    @closed_form
    def _tabulate(self) -> Table:
        dtype = integer_type(max(map(sum, self._scaled)))
        best = reduce(np.maximum, (subset_sums(clause, dtype) for clause in self._scaled))
        return Table.from_integers(best.tolist(), self._denominator)
