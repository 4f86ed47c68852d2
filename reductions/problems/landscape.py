"""What the checkers need to know of a local-search problem, and of one instance of it."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

from _compcheck.deadlines import Deadline
from _compcheck.numbers import Exact
from _compcheck.text import counted, show_set
from oracles.coalitions import all_coalitions, to_coalition

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

# A frozenset of the elements 0 to size − 1, unless a user's problem lists its own solutions.
FeasibleSolution = Any
# An improving move, as the positions of two solutions in `LocalSearch.solutions`.
Step = tuple[int, int]

# A climb gives up after this many moves for each element.
MOST_ROUNDS = 50
# The counterexample of a default hunt is shown in full.
MOST_SHOWN_ELEMENTS = 32


class Terms(NamedTuple):
    """The words that reports use for a problem."""

    problem: str
    instance: str
    solution: str
    element: str
    elements: str

    def sized(self, size: int) -> str:
        """Return a size with its unit."""
        return counted(size, self.element, self.elements)


class LocalSearch(ABC):
    """Solutions, and the moves that improve them. Both ends of a reduction are one.

    An instance is a `Landscape`. In a game the moves are better responses, so its local optima
    are its pure equilibria.
    """

    terms: Terms
    size: int
    # Whether rounding could have decided if a move improves.
    saw_close_call = False
    # Whether the solutions are all the sets of elements. They are listed by their masks.
    has_all_subsets = True
    # Whether closed forms list the local optima, some hundred times as fast as otherwise.
    is_quadratic = False

    @abstractmethod
    def improves(self, solution: FeasibleSolution, other: FeasibleSolution) -> bool:
        """Return whether the move to a neighbour is an improving one."""

    @abstractmethod
    def numbers_at(self, solution: FeasibleSolution) -> object:
        """Return the numbers that belong to a solution, to compare two copies by."""

    @property
    def labels(self) -> Sequence[Hashable]:
        """What the user's code knows the elements by."""
        return range(self.size)

    def neighbours(self, solution: FeasibleSolution) -> Iterable[FeasibleSolution]:
        """Return the solutions one move away."""
        return (solution ^ {element} for element in range(self.size))

    def is_move(self, solution: FeasibleSolution, other: FeasibleSolution) -> bool:
        """Return whether `other` is a neighbour of `solution`."""
        return len(solution ^ other) == 1

    def flipped(self, solution: FeasibleSolution, other: FeasibleSolution) -> int | None:
        """Return the element in which two solutions differ, if they are sets that differ in one."""
        if not isinstance(solution, frozenset) or not isinstance(other, frozenset):
            return None
        differing = list(solution ^ other)
        return differing[0] if len(differing) == 1 and isinstance(differing[0], int) else None

    def better_neighbour(self, solution: FeasibleSolution) -> FeasibleSolution | None:
        """Return the first neighbour that is better, or None at a local optimum."""
        return next((x for x in self.neighbours(solution) if self.improves(solution, x)), None)

    def climb(self, start: FeasibleSolution, deadline: Deadline) -> FeasibleSolution | None:
        """Return the local optimum that improving moves reach, or None if they take too long."""
        solution = start
        for _ in range(MOST_ROUNDS * self.size + 1):
            deadline.check()
            if (better := self.better_neighbour(solution)) is None:
                return solution
            solution = better
        return None

    def improving_steps(self, deadline: Deadline) -> Iterator[Step]:
        """Yield every improving move."""
        positions = {solution: position for position, solution in enumerate(self.solutions())}
        for solution, position in positions.items():
            deadline.check()
            better = (x for x in self.neighbours(solution) if self.improves(solution, x))
            yield from ((position, positions[other]) for other in better)

    def solutions(self) -> Iterable[FeasibleSolution]:
        """Return every solution."""
        return all_coalitions(self.size)

    def solution_count(self) -> int:
        """Return the number of solutions."""
        return 1 << self.size

    def name(self, element: int) -> str:
        """Return what reports call an element."""
        return str(element)

    def names(self, solution: FeasibleSolution) -> tuple[str, ...] | None:
        """Return the names of a solution's elements, or None where it is not a set of them."""
        return tuple(map(self.name, sorted(solution)))

    def show(self, solution: FeasibleSolution) -> str:
        """Return a solution for a person to read."""
        return show_set(map(self.name, sorted(solution)), MOST_SHOWN_ELEMENTS)


class Landscape(LocalSearch):
    """One instance of a problem, where a move improves if it betters the objective."""

    notes: tuple[str, ...] = ()
    # A solution that only just fails to be a local optimum, or only just is one. It is tried first.
    near_miss: frozenset[int] | None = None

    @abstractmethod
    def argument(self) -> Any:
        """Return a fresh copy of the instance, as a user's reduction is given it."""

    @abstractmethod
    def objective(self, solution: FeasibleSolution) -> Fraction:
        """Return the objective, in the instance's own units."""

    @abstractmethod
    def summary(self) -> str:
        """Return the instance's size in a few words."""

    @abstractmethod
    def describe(self) -> str:
        """Return a small instance in full, on one line."""

    @abstractmethod
    def file_text(self) -> str | None:
        """Return a file that reads back as this instance, or None where there is no such form."""

    @property
    def bits(self) -> int | None:
        """The length of the instance's longest number, where that is known."""
        return None

    def gain(self, solution: FeasibleSolution, other: FeasibleSolution) -> Exact:
        """Return by how much `other` is better than `solution`."""
        return self.objective(other) - self.objective(solution)

    def improves(self, solution: FeasibleSolution, other: FeasibleSolution) -> bool:
        return self.gain(solution, other) > 0

    def numbers_at(self, solution: FeasibleSolution) -> Fraction:
        return self.objective(solution)

    def to_solution(self, value: object) -> FeasibleSolution:
        """Return what a user's `decode` gave in the form of a solution, or refuse it."""
        return to_coalition(value, self.size, f"a {self.terms.solution}")

    def is_feasible(self, solution: FeasibleSolution) -> bool:
        """Return whether something that has the form of a solution is one."""
        return True

    def smaller(self) -> Iterator["Landscape"]:
        """Yield the instances that lack one part of this one, or have lighter weights."""
        return iter(())


class Family(NamedTuple):
    """Instances of one size. They are `relabelled` if each is a copy of an earlier one."""

    members: Iterable[Landscape]
    relabelled: bool = False


class SearchProblem(ABC):
    """A local-search problem: how to read an instance, list the small ones and draw others."""

    terms: Terms
    suffix: str
    default_size: int

    @abstractmethod
    def landscape(self, instance: Any) -> Landscape:
        """Return the landscape of an instance, in any of the forms that users have one in."""

    @abstractmethod
    def families(self, size: int) -> Iterator[Family]:
        """Yield the instances of this size that a hunt goes through, the simplest first."""

    @abstractmethod
    def draws(self, size: int) -> "SearchStrategy[Landscape] | None":
        """Return a Hypothesis strategy for further instances of this size, if there is one."""

    @abstractmethod
    def extent(self, size: int, count: int) -> str:
        """Say what the families up to this size are. They hold `count` instances."""
