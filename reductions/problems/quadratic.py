"""Instances whose objective is quadratic in the solution's bits, as in MaxCut and MAX-2SAT."""

import os
import re
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from math import gcd
from pathlib import Path
from typing import NamedTuple, Self

from _compcheck.deadlines import Deadline
from _compcheck.numbers import Exact
from oracles.quadratic import Quadratic
from reductions.problems.landscape import MOST_ROUNDS, FeasibleSolution, Landscape, SearchProblem
from reductions.problems.weights import lighter

_MOST_HALF_SUMS = 256
# The comment that opens a saved counterexample, after the format's own mark.
_NEAR_MISS = "near miss, as the elements counted from 0:"
_LONGEST_COMMENT = 2000

# An edge or a clause with its weight. It holds elements counted from 1, with a sign in a clause.
Term = tuple[tuple[int, ...], Exact]


class LinearForm(NamedTuple):
    """A whole `constant`, plus `terms[i]` for each i that is in."""

    constant: int
    terms: dict[int, int]

    def least_positive(self) -> int | None:
        """Return a lower bound on the positive values, or None where there are none."""
        least = self.constant + sum(term for term in self.terms.values() if term < 0)
        if self.constant + sum(term for term in self.terms.values() if term > 0) <= 0:
            return None
        return least if least > 0 else (self.constant - 1) % gcd(*self.terms.values()) + 1

    def negated(self) -> "LinearForm":
        """Return minus the form."""
        return LinearForm(-self.constant, {i: -term for i, term in self.terms.items()})

    def may_vanish(self) -> bool:
        """Return False only where the value is surely never 0."""
        return may_sum_to(-self.constant, self.terms.values())


def may_sum_to(target: int, numbers: Iterable[int]) -> bool:
    """Return False only where surely no subset of `numbers` adds up to `target`."""
    terms = [number for number in numbers if number]
    if terms and target % gcd(*terms):
        return False
    halves = [{0}, {0}]
    for position, term in enumerate(terms):
        sums = halves[position % 2]
        sums |= {total + term for total in sums}
        if len(sums) > _MOST_HALF_SUMS:
            return True
    return any(target - total in halves[1] for total in halves[0])


class QuadraticLandscape(Landscape):
    """Solutions are sets, a move is one flip, and the objective is maximised.

    The fast checkers read `polynomial`. `objective` follows the problem's definition, and
    confirms their witnesses.
    """

    # The instance's weights were multiplied by this, to make them whole.
    scale: Exact = 1
    is_quadratic = True
    comment_mark: str

    @classmethod
    @abstractmethod
    def of_terms(cls, size: int, terms: Iterable[Term]) -> Self:
        """Return the instance with these edges or clauses."""

    @abstractmethod
    def listed_terms(self) -> Sequence[Term]:
        """Return the edges or clauses."""

    @abstractmethod
    def _polynomial(self) -> Quadratic: ...

    @abstractmethod
    def _file_text(self) -> str: ...

    @cached_property
    def polynomial(self) -> Quadratic:
        """The objective times `scale`, less its value at the empty set. It is whole."""
        return self._polynomial()

    def entry_gain(self, element: int) -> LinearForm:
        """Return what the element adds to `polynomial`, as a form in the other elements."""
        return LinearForm(self.polynomial.linear[element], self.polynomial.interactions[element])

    def flip_gain(self, solution: FeasibleSolution, element: int) -> int:
        """Return what flipping one element adds to `polynomial`."""
        entry = self.polynomial.linear[element] + self.polynomial.interaction(element, solution)
        return -entry if element in solution else entry

    def gain(self, solution: FeasibleSolution, other: FeasibleSolution) -> Exact:
        if len(flipped := solution ^ other) != 1:
            return super().gain(solution, other)
        gain = self.flip_gain(solution, min(flipped))
        return gain if self.scale == 1 else Fraction(gain) / self.scale

    def better_neighbour(self, solution: FeasibleSolution) -> FeasibleSolution | None:
        improving = (i for i in range(self.size) if self.flip_gain(solution, i) > 0)
        return next((solution ^ {element} for element in improving), None)

    def climb(
        self, start: FeasibleSolution, deadline: Deadline, held: int | None = None
    ) -> FeasibleSolution | None:
        """Flip elements, all but the one that is `held`, until none of them improves."""
        solution = set(start)
        for _ in range(MOST_ROUNDS):
            deadline.check()
            before = frozenset(solution)
            for element in range(self.size):
                if element != held and self.flip_gain(solution, element) > 0:
                    solution ^= {element}
            if solution == before:
                return before
        return None

    def around(self, near_miss: Iterable[int] | None) -> Self:
        """Give the instance its `near_miss`, and return it."""
        self.near_miss = None if near_miss is None else frozenset(near_miss)
        return self

    def smaller(self) -> Iterator["QuadraticLandscape"]:
        terms, near_miss = list(self.listed_terms()), self.near_miss
        # Many terms go in runs: halves first, then quarters, and so on.
        runs = [len(terms) >> k for k in range(1, len(terms).bit_length() - 2)]
        for run in [*runs, 1]:
            for place in range(0, len(terms), run):
                rest = terms[:place] + terms[place + run :]
                yield self.of_terms(self.size, rest).around(near_miss)
        for gone in range(1, self.size + 1 if self.size > 1 else 0):
            kept = (
                (tuple(x - (x > gone) + (x < -gone) for x in held), weight)
                for held, weight in terms
                if gone not in map(abs, held)
            )
            inside = near_miss and [j - (j >= gone) for j in near_miss - {gone - 1}]
            yield self.of_terms(self.size - 1, kept).around(inside)
        for weights in lighter([weight for _, weight in terms]):
            lowered = zip((held for held, _ in terms), weights, strict=True)
            yield self.of_terms(self.size, lowered).around(near_miss)

    def file_text(self) -> str:
        if self.near_miss is None:
            return self._file_text()
        words = [self.comment_mark, _NEAR_MISS, *map(str, sorted(self.near_miss))]
        return f"{' '.join(words)}\n{self._file_text()}"

    def as_saved_in(self, source: object) -> Self:
        """Take up the `near_miss` that `file_text` wrote, where `source` is the path of that."""
        if not isinstance(source, str | os.PathLike) or not Path(source).is_file():
            return self
        with Path(source).open(errors="replace") as file:
            found = re.search(f"{_NEAR_MISS}([ 0-9]*)$", file.readline(_LONGEST_COMMENT))
        return self.around(found and {*map(int, found[1].split())}.intersection(range(self.size)))


class QuadraticProblem(SearchProblem):
    """A problem in which a near miss can be built, one edge or clause at a time.

    A term *holds* an element if flipping that loses the term's weight, and else *pulls* at it.
    """

    landscape_type: type[QuadraticLandscape]

    @abstractmethod
    def landscape(self, instance: object) -> QuadraticLandscape: ...

    @abstractmethod
    def terms_at(
        self, element: int, others: Iterable[int], solution: frozenset[int], holds: bool
    ) -> list[tuple[int, ...]]:
        """Return the terms that hold the element, or pull at it, and mention only `others` beside.

        One that holds it pulls at nothing.
        """
