"""Polynomials with whole coefficients, and conditions on the signs of their products."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from math import gcd, prod
from typing import NamedTuple

import z3

from _compcheck.solvers.smt import (
    Constraint,
    Expression,
    conjunction,
    constant,
    disjunction,
    has_sign,
    negation,
    product,
    total,
)

# A monomial is the sorted names of its variables, with repeats.
Monomial = tuple[str, ...]
Polynomial = frozenset[tuple[Monomial, int]]
Assignment = Mapping[str, Fraction]

_CACHED = 1 << 14


def monic(name: str) -> Polynomial:
    """Return the polynomial that is one variable."""
    return frozenset({((name,), 1)})


def times(first: Mapping[Monomial, int], second: Polynomial) -> dict[Monomial, int]:
    """Return the coefficients of the product."""
    result: dict[Monomial, int] = {}
    for left, a in first.items():
        for right, b in second:
            monomial = tuple(sorted(left + right))
            result[monomial] = result.get(monomial, 0) + a * b
    return result


def split(coefficients: Mapping[Monomial, int]) -> tuple[int, dict[Polynomial, int]]:
    """Return a whole number and powers of polynomials, whose product is the given polynomial.

    Only common numbers and variables are taken out. Multiples of one polynomial give the same
    factor, which lets a quotient cancel.
    """
    terms = {monomial: c for monomial, c in coefficients.items() if c}
    if not terms:
        return 0, {}
    leading = max(terms, key=lambda monomial: (len(monomial), monomial))
    content = gcd(*terms.values()) * (1 if terms[leading] > 0 else -1)
    factors: dict[Polynomial, int] = {}
    for name in leading:
        if all(name in monomial for monomial in terms):
            factors[monic(name)] = factors.get(monic(name), 0) + 1
            terms = {_without(monomial, name): c for monomial, c in terms.items()}
    if len(terms) > 1:
        factors[frozenset((monomial, c // content) for monomial, c in terms.items())] = 1
    return content, factors


def _without(monomial: Monomial, name: str) -> Monomial:
    place = monomial.index(name)
    return monomial[:place] + monomial[place + 1 :]


def renamed_terms(polynomial: Polynomial, names: Mapping[str, str]) -> dict[Monomial, int]:
    """Return the coefficients after the unknowns have been permuted."""
    return {tuple(sorted(names.get(x, x) for x in monomial)): c for monomial, c in polynomial}


def polynomial_at(polynomial: Polynomial, point: Assignment) -> Fraction:
    """Return the value of the polynomial."""
    # Whole numbers are many times faster than fractions, and most points share a denominator.
    top, bottom = 0, 1
    for monomial, coefficient in polynomial:
        below = 1
        for name in monomial:
            value = point[name]
            coefficient, below = coefficient * value.numerator, below * value.denominator
        if below != bottom:
            shared = gcd(below, bottom)
            top, coefficient = top * (below // shared), coefficient * (bottom // shared)
            bottom *= below // shared
        top += coefficient
    return Fraction(top, bottom)


def degrees(polynomial: Polynomial) -> set[int]:
    """Return the degrees of its monomials."""
    return {len(monomial) for monomial, _ in polynomial}


class Condition(NamedTuple):
    """The claim that the product of `factors` has one of the `signs`, among −1, 0 and 1.

    A factor comes with its power, 1 or 2. The solver is told about each factor's sign apart, so
    a comparison of quotients of linear terms is often linear.
    """

    factors: frozenset[tuple[Polynomial, int]]
    signs: frozenset[int]

    def negated(self) -> "Condition":
        """Return the condition that holds exactly where this one fails."""
        return Condition(self.factors, frozenset({-1, 0, 1}) - self.signs)

    def holds_at(self, point: Assignment) -> bool:
        """Return whether the point meets the condition."""
        values = ((polynomial_at(factor, point).numerator, power) for factor, power in self.factors)
        return prod(((top > 0) - (top < 0)) ** power for top, power in values) in self.signs

    def renamed(self, names: Mapping[str, str]) -> "Condition":
        """Return the condition with its unknowns permuted."""
        sign, factors = 1, set()
        for factor, power in self.factors:
            content, parts = split(renamed_terms(factor, names))
            sign *= (1 if content > 0 else -1) ** power
            factors |= {(part, power) for part in parts}
        return Condition(frozenset(factors), frozenset(sign * own for own in self.signs))

    def is_linear(self) -> bool:
        """Return whether no factor multiplies two variables."""
        return all(max(degrees(factor)) == 1 for factor, _ in self.factors)

    def constraint(self) -> Constraint:
        """Return the condition as the solver takes it."""
        return _constraint(self)


def all_of(parts: Iterable[Constraint | Condition]) -> Constraint:
    """Return the constraint that every part holds."""
    return conjunction(list(map(as_constraint, parts)))


def any_of(parts: Iterable[Constraint | Condition]) -> Constraint:
    """Return the constraint that at least one part holds."""
    return disjunction(list(map(as_constraint, parts)))


def as_constraint(part: Constraint | Condition) -> Constraint:
    """Return a condition as the solver takes it, and a constraint as it is."""
    return part.constraint() if isinstance(part, Condition) else part


@lru_cache(_CACHED)
def _constraint(condition: Condition) -> Constraint:
    signs = condition.signs
    if not condition.factors or len(signs) in (0, 3):
        return z3.BoolVal(1 in signs)
    # Sets of text have another order in each process, and the solver's path depends on the order.
    ordered = sorted((sorted(factor), power, factor) for factor, power in condition.factors)
    terms = [(_expression(factor), power) for _, power, factor in ordered]
    if len(signs) == 2:
        return negation(_constraint(condition.negated()))
    if 0 in signs:
        return disjunction([has_sign(term, 0) for term, _ in terms])
    # The ways in which the factors so far can have each sign, as lists of what must hold.
    ways: dict[int, list[list[Constraint]]] = {1: [[]], -1: []}
    for term, power in terms:
        before = {
            sign: [disjunction(list(map(conjunction, way)))] for sign, way in ways.items() if way
        }
        ways = {1: [], -1: []}
        for sign, given in before.items():
            for own in (1, -1):
                ways[sign * own**power].append([*given, has_sign(term, own)])
    return disjunction(list(map(conjunction, ways[min(signs)])))


@lru_cache(_CACHED)
def _expression(polynomial: Polynomial) -> Expression:
    terms = []
    for monomial, coefficient in sorted(polynomial):
        parts = [constant(coefficient)] * (coefficient != 1 or not monomial)
        parts += map(unknown, monomial)
        terms.append(product(parts))
    return total(terms)


@lru_cache(_CACHED)
def unknown(name: str) -> Expression:
    """Return the solver's variable of this name."""
    return z3.Real(name)
