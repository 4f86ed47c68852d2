"""Weighted MAX-2SAT as a problem to reduce from, and the formulas that a hunt goes through."""

import os
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, combinations, product
from math import comb
from typing import TYPE_CHECKING, Any, Self

from _compcheck.converters import is_instance_of
from _compcheck.errors import InputError
from _compcheck.numbers import scale_to_integers, to_text
from _compcheck.text import counted, quote
from oracles.quadratic import Pair, Quadratic
from reductions.problems.landscape import (
    Family,
    FeasibleSolution,
    Landscape,
    Terms,
)
from reductions.problems.quadratic import QuadraticLandscape, QuadraticProblem, Term
from reductions.problems.two_cnf import TwoCNF, from_python_sat, read_formula
from reductions.problems.weights import weight_lists

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

_TERMS = Terms("MAX-2SAT", "formula", "assignment", "variable", "variables")
_MOST_FORMULAS_A_SIZE = 1000


class FormulaLandscape(QuadraticLandscape):
    """The assignments of one formula, each as the set of its true variables."""

    terms, comment_mark = _TERMS, "c"

    def __init__(self, formula: TwoCNF) -> None:
        self.formula, self.size, self.notes = formula, formula.n, formula.notes
        weights, self.scale = scale_to_integers(weight for _, weight in formula.clauses)
        self._whole = [(x, weight) for (x, _), weight in zip(formula.clauses, weights, strict=True)]

    def argument(self) -> TwoCNF:
        return TwoCNF(self.size, self._whole)

    def objective(self, solution: FeasibleSolution) -> Fraction:
        return Fraction(self.formula.satisfied(solution))

    def summary(self) -> str:
        return f"{self.terms.sized(self.size)}, {counted(len(self._whole), 'clause')}"

    def describe(self) -> str:
        weighted = any(weight != 1 for _, weight in self.formula.clauses)
        listed = ", ".join(
            "(" + " or ".join("not " * (x < 0) + self.name(abs(x) - 1) for x in literals) + ")"
            + f" of weight {to_text(weight)}" * weighted
            for literals, weight in self.formula.clauses
        )  # fmt: skip
        which = f"the clause{'s' * (len(self._whole) > 1)} {listed}" if listed else "no clauses"
        return f"the formula with {self.terms.sized(self.size)} and {which}"

    def _file_text(self) -> str:
        return self.formula.to_wcnf()

    @property
    def bits(self) -> int:
        return max((weight.bit_length() for _, weight in self._whole), default=0)

    def name(self, element: int) -> str:
        return f"x{element + 1}"

    @classmethod
    def of_terms(cls, size: int, terms: Iterable[Term]) -> Self:
        return cls(TwoCNF(size, terms))

    def listed_terms(self) -> Sequence[Term]:
        return self.formula.clauses

    def _polynomial(self) -> Quadratic:
        # A clause loses its weight times the product of "this literal is false", 1 − x or x.
        values, pairs = [0] * self.size, dict[Pair, int]()
        for literals, weight in self._whole:
            if len(set(map(abs, literals))) < len(literals):
                continue
            for x in literals:
                if all(other > 0 for other in literals if other != x):
                    values[abs(x) - 1] += weight if x > 0 else -weight
            if len(literals) == 2:
                x, y = literals
                pair = (abs(x) - 1, abs(y) - 1)
                pairs[pair] = pairs.get(pair, 0) + (-weight if x * y > 0 else weight)
        return Quadratic(values, pairs)


class Max2Sat(QuadraticProblem):
    """The most weight of satisfied clauses, under flips of one variable."""

    terms, suffix, default_size = _TERMS, "wcnf", 5
    landscape_type = FormulaLandscape

    def landscape(self, instance: Any) -> FormulaLandscape:
        if isinstance(instance, str | os.PathLike):
            return FormulaLandscape(read_formula(instance)).as_saved_in(instance)
        if any(is_instance_of(instance, "pysat.formula", name) for name in ("CNF", "WCNF")):
            instance = from_python_sat(instance)
        if not isinstance(instance, TwoCNF):
            raise InputError(
                "a formula is a file's path, a TwoCNF, or a CNF or WCNF of python-sat, not "
                + quote(instance)
            )
        return FormulaLandscape(instance)

    def terms_at(
        self, element: int, others: Iterable[int], solution: frozenset[int], holds: bool
    ) -> list[tuple[int, ...]]:
        def false_literal(variable: int) -> int:
            return -variable - 1 if variable in solution else variable + 1

        own = -false_literal(element) if holds else false_literal(element)
        return [(own,), *((own, false_literal(other)) for other in others)]

    def families(self, size: int) -> Iterator[Family]:
        clauses = [(literals, 1) for literals in _all_clauses(size)]
        yield Family(
            FormulaLandscape(TwoCNF(size, chosen))
            for count in range(_most_clauses(size) + 1)
            for chosen in combinations(clauses, count)
        )

    def draws(self, size: int) -> "SearchStrategy[Landscape]":
        from hypothesis import strategies as st

        # Clauses may repeat here, and hold a variable together with its negation.
        possible = [*_all_clauses(size), *((x, -x) for x in range(1, size + 1))]
        length = 4 * size
        return st.builds(
            lambda chosen, weights: FormulaLandscape(
                TwoCNF(
                    size, [pair for pair in zip(chosen, weights, strict=True) if None not in pair]
                )
            ),
            st.lists(st.sampled_from(possible), min_size=length, max_size=length),
            weight_lists(length),
        )

    def extent(self, size: int, count: int) -> str:
        limits = [
            f"{counted(_most_clauses(k), 'clause')} on {k} variables" for k in range(3, size + 1)
        ]
        few = f"few distinct clauses of weight 1 (at most {', '.join(limits)})"
        clauses = few if limits else "distinct clauses of weight 1"
        return f"all {count:,} formulas with at most {self.terms.sized(size)} and {clauses}"


def _all_clauses(size: int) -> list[tuple[int, ...]]:
    signed = [(x, -x) for x in range(1, size + 1)]
    units: list[tuple[int, ...]] = [(x,) for both in signed for x in both]
    return units + [pair for two in combinations(signed, 2) for pair in product(*two)]


def _most_clauses(size: int) -> int:
    possible = 2 * size * size
    totals = accumulate(comb(possible, count) for count in range(possible + 1))
    return sum(total <= _MOST_FORMULAS_A_SIZE for total in totals) - 1
