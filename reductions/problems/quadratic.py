"""Instances whose objective is quadratic in the solution's bits, as in MaxCut and MAX-2SAT."""

from abc import abstractmethod
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from math import gcd
from typing import NamedTuple

from _compcheck.deadlines import Deadline
from _compcheck.numbers import Exact
from oracles.quadratic import Quadratic
from reductions.problems.landscape import FeasibleSolution, Landscape

_MOST_ROUNDS = 50
_MOST_HALF_SUMS = 256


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

    @abstractmethod
    def _polynomial(self) -> Quadratic: ...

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

    def is_move(self, solution: FeasibleSolution, other: FeasibleSolution) -> bool:
        return len(solution ^ other) == 1

    def better_neighbour(self, solution: FeasibleSolution) -> FeasibleSolution | None:
        improving = (i for i in range(self.size) if self.flip_gain(solution, i) > 0)
        return next((solution ^ {element} for element in improving), None)

    def climb(self, start: FeasibleSolution, deadline: Deadline) -> FeasibleSolution | None:
        """Flip elements until none improves, or give up after 50 rounds."""
        solution = set(start)
        for _ in range(_MOST_ROUNDS):
            deadline.check()
            before = frozenset(solution)
            for element in range(self.size):
                if self.flip_gain(solution, element) > 0:
                    solution ^= {element}
            if solution == before:
                return before
        return None
