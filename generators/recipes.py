"""Valuations built from small integers, which stay in their class whatever the integers are.

A recipe is the largest of several sums of terms. Sums keep every class here; maxima keep XOS and
subadditive, and only those classes may have more than one sum. So any recipe drawn, mutated or
shrunk within `SHAPES` belongs to its class, and needs no check.
"""

import functools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from fractions import Fraction
from typing import NamedTuple

from _compcheck.errors import require_at_most
from oracles.classes import ValuationClass
from oracles.coalitions import Coalition, mask_of
from oracles.structured import XOS, Additive, Coverage
from oracles.valuation import Table, Valuation

MAX_RECIPE_AGENTS = 16

_SCALINGS = tuple(map(Fraction, ("1/30", "1/12", "1/7", "1/5", "1/4", "1/3", "1/2", "2/3", "4/5")))


class Shape(Enum):
    """What a term makes of the weights of those who are in. x is their sum, and k the level."""

    # x.
    LINEAR = auto()
    # Monotone submodular: 1 if x > 0; min(x, k); the k largest weights (a weighted matroid rank);
    # the rank of the weights as vectors of bits.
    COVER = auto()
    CAPPED = auto()
    BEST = auto()
    RANK = auto()
    # Monotone subadditive: ⌈x/k⌉; 1 if x > 0, and 1 more if x > k.
    CEILING = auto()
    BONUS = auto()
    # Non-negative submodular: x·(all the weights − x), which is concave in x; and the cut of a
    # directed hyperedge, 1 if an odd weight is in and a positive even one is out.
    HILL = auto()
    CUT = auto()


_SUBMODULAR = (Shape.LINEAR, Shape.COVER, Shape.CAPPED, Shape.BEST, Shape.RANK)
SHAPES = {
    ValuationClass.ADDITIVE: (Shape.LINEAR,),
    ValuationClass.SUBMODULAR: _SUBMODULAR,
    ValuationClass.XOS: _SUBMODULAR,
    ValuationClass.SUBADDITIVE: (*_SUBMODULAR, Shape.CEILING, Shape.BONUS),
    ValuationClass.NON_MONOTONE: (*_SUBMODULAR, Shape.HILL, Shape.CUT),
}
CLOSED_UNDER_MAXIMUM = (ValuationClass.XOS, ValuationClass.SUBADDITIVE)


class Term(NamedTuple):
    """`scale` times a shape of the weights. No number is negative, and `level` is positive.

    Terms with the same `group` are added.
    """

    shape: Shape
    weights: tuple[int, ...]
    scale: int = 1
    level: int = 1
    group: int = 0

    def unscaled(self, inside: tuple[int, ...]) -> int:
        """Return the shape's value where those with these weights are in."""
        x, k = sum(inside), self.level
        match self.shape:
            case Shape.LINEAR:
                return x
            case Shape.COVER:
                return int(x > 0)
            case Shape.CAPPED:
                return min(x, k)
            case Shape.BEST:
                return sum(sorted(inside)[-k:])
            case Shape.RANK:
                return _binary_rank(inside)
            case Shape.CEILING:
                return -(-x // k)
            case Shape.BONUS:
                return (x > 0) + (x > k)
            case Shape.HILL:
                return x * (sum(self.weights) - x)
            case Shape.CUT:
                tail_is_in = any(weight % 2 for weight in inside)
                return int(tail_is_in and _heads(inside) < _heads(self.weights))


class Recipe(NamedTuple):
    """A valuation of n agents: the largest sum of a group's terms, over `denominator`.

    >>> Recipe(2, (Term(Shape.CAPPED, (2, 3), level=4),)).valuation().table().scaled
    [0, 2, 3, 4]
    """

    n: int
    terms: tuple[Term, ...]
    denominator: int = 1

    def valuation(self) -> Valuation:
        """Return the valuation: additive, XOS or coverage where it is that, and else a table."""
        unit, shapes = Fraction(1, self.denominator), {term.shape for term in self.terms}
        groups = self._groups()
        if shapes <= {Shape.LINEAR}:
            clauses = [
                [unit * sum(t.scale * t.weights[i] for t in group) for i in range(self.n)]
                for group in groups
            ]
            return XOS(clauses) if len(clauses) > 1 else Additive(clauses[0])
        if shapes == {Shape.COVER} and len(groups) == 1:
            items = [
                ([i for i, w in enumerate(t.weights) if w], unit * t.scale) for t in self.terms
            ]
            return Coverage(self.n, items)
        return self.table()

    def table(self) -> Table:
        """Return the valuation as a table."""
        require_at_most(self.n, MAX_RECIPE_AGENTS, "a random valuation of this class")
        best = nothing = [0] * (1 << self.n)
        for group in self._groups():
            sums = nothing
            for term in group:
                unscaled = _unscaled_values(term.shape, term.weights, term.level)
                sums = [x + term.scale * y for x, y in zip(sums, unscaled, strict=True)]
            best = list(map(max, best, sums))
        return Table.from_integers(best, self.denominator)

    def scaled_value(self, coalition: Coalition) -> int:
        """Return the value of one coalition, times `denominator`."""
        mask, sums = mask_of(coalition), defaultdict[int, int](int)
        for shape, weights, scale, level, group in self.terms:
            sums[group] += scale * _unscaled_values(shape, weights, level)[mask]
        return max(sums.values(), default=0)

    def with_term(self, position: int, *replacements: Term) -> "Recipe":
        """Return the recipe with one term replaced by any number of others."""
        before, after = self.terms[:position], self.terms[position + 1 :]
        return self._replace(terms=(*before, *replacements, *after))

    def in_units_of(self, unit: Fraction) -> "Recipe":
        """Return the recipe with every value multiplied by `unit`."""
        terms = tuple(term._replace(scale=term.scale * unit.numerator) for term in self.terms)
        return Recipe(self.n, terms, self.denominator * unit.denominator)

    def with_agents(self, agents: Sequence[int]) -> "Recipe":
        """Return the recipe of these agents, renumbered. One who is listed twice gets a twin."""
        terms = (t._replace(weights=tuple(t.weights[i] for i in agents)) for t in self.terms)
        return self._replace(n=len(agents), terms=tuple(terms))

    def simplifications(self) -> Iterator["Recipe"]:
        """Yield recipes with an agent less, a term less or smaller numbers, in that order."""
        if self.n > 1:
            for gone in reversed(range(self.n)):
                yield self.with_agents([agent for agent in range(self.n) if agent != gone])
        for position in range(len(self.terms)):
            yield self.with_term(position)
        if self.denominator > 1:
            yield self._replace(denominator=1)
        if (common := math.gcd(*(term.scale for term in self.terms))) > 1:
            terms = tuple(term._replace(scale=term.scale // common) for term in self.terms)
            yield self._replace(terms=terms)
        for factor in _SCALINGS:
            # One number alone often cannot shrink, where all of them together can.
            if (scaled := tuple(_scaled_down(term, factor) for term in self.terms)) != self.terms:
                yield self._replace(terms=scaled)
        for position, term in enumerate(self.terms):
            for simpler in _simpler_terms(term):
                yield self.with_term(position, simpler)

    def _groups(self) -> list[list[Term]]:
        labels = sorted({term.group for term in self.terms}) or [0]
        return [[term for term in self.terms if term.group == label] for label in labels]


@functools.lru_cache(maxsize=64)
def _unscaled_values(shape: Shape, weights: tuple[int, ...], level: int) -> list[int]:
    """Return a term's value at each bit mask. A search changes the scales far more often."""
    term, inside = Term(shape, weights, level=level), [tuple[int, ...]()]
    for weight in weights:
        inside += [(*chosen, weight) for chosen in inside] if weight else inside
    known = {chosen: term.unscaled(chosen) for chosen in set(inside)}
    return [known[chosen] for chosen in inside]


def _scaled_down(term: Term, factor: Fraction) -> Term:
    """Return a term whose values are about `factor` times as large."""
    rate = term.scale * factor
    if term.shape not in (Shape.LINEAR, Shape.CAPPED, Shape.BEST) or rate >= 1:
        return term._replace(scale=max(round(rate), 1))
    level = max(round(term.level * rate), 1) if term.shape is Shape.CAPPED else term.level
    return Term(term.shape, tuple(round(w * rate) for w in term.weights), 1, level, term.group)


def _simpler_terms(term: Term) -> Iterator[Term]:
    yield from (term._replace(scale=scale) for scale in _smaller(term.scale, least=1))
    if max(term.weights, default=0) > 1:
        yield term._replace(weights=tuple(-(-weight // 2) for weight in term.weights))
    for agent, weight in enumerate(term.weights):
        for less in _smaller(weight, least=0):
            yield term._replace(weights=(*term.weights[:agent], less, *term.weights[agent + 1 :]))
    yield from (term._replace(level=level) for level in _smaller(term.level, least=1))


def _smaller(number: int, least: int) -> list[int]:
    options = {least, 1, number // 2, number * 3 // 4, number - 1}
    return sorted(option for option in options if least <= option < number)


def _heads(weights: tuple[int, ...]) -> int:
    return sum(weight > 0 and weight % 2 == 0 for weight in weights)


def _binary_rank(vectors: tuple[int, ...]) -> int:
    basis: list[int] = []
    for vector in vectors:
        for pivot in basis:
            vector = min(vector, vector ^ pivot)
        if vector:
            basis.append(vector)
    return len(basis)
