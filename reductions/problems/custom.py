"""A user's own local-search problem, given by its objective, its neighbours and its instances."""

import copy
import numbers
import os
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from itertools import chain, count, islice
from typing import TYPE_CHECKING, Any, NamedTuple

from _compcheck.converters import to_flag, to_list
from _compcheck.errors import InputError, require_type
from _compcheck.files import FilePath, decode, display_name, located, read_bytes
from _compcheck.numbers import Exact, to_count, to_fraction
from _compcheck.rounding import DOUBLE, EXACT, residue, rounding_of
from _compcheck.running import UserCode
from _compcheck.text import plain, quote
from reductions.problems.landscape import (
    Family,
    FeasibleSolution,
    Landscape,
    SearchProblem,
    Terms,
)
from reductions.problems.literals import Listed, literal_text, read_literal

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

_LONGEST_DESCRIPTION = 600
_END = object()


class InstanceFile(NamedTuple):
    """A file's text, which only the user's problem can make an instance of."""

    name: str
    text: str

    @classmethod
    def read(cls, path: FilePath, encoding: str | None = None) -> "InstanceFile":
        """Read the file, or standard input for ``-``."""
        with located(display_name(path)):
            return cls(display_name(path), decode(read_bytes(path), encoding))


class Problem(SearchProblem):
    """A local-search problem of your own, to reduce from or to in `check_reduction` and `hunt`.

    An instance is any Python value. A solution is a frozenset of the elements 0 to size − 1,
    unless `solutions` says otherwise.

    Parameters
    ----------
    objective : callable
        ``objective(instance, solution)`` returns the number to maximise.
    instances : callable or collection, optional
        ``instances(size)`` yields all the small instances of that size, for `hunt`. A collection
        of instances will do too.
    size : callable, default `len`
        ``size(instance)`` returns the number of elements.
    neighbours : callable, optional
        ``neighbours(instance, solution)`` yields the solutions one move away. By default a move
        adds or removes one element.
    solutions : callable, optional
        ``solutions(instance)`` yields the feasible solutions, which may be any hashable values.
    minimise : bool, default False
        Whether a smaller objective is better.
    strategy : callable, optional
        ``strategy(size)`` returns a Hypothesis strategy for further instances.
    read, write : callable, optional
        From a file's text to an instance, and back. By default a file is JSON or a Python literal.
    name : str, optional
        What reports call the problem.

    Examples
    --------
    >>> import compcheck as cc
    >>> heaviest = cc.Problem(lambda weights, chosen: sum(weights[i] for i in chosen))
    >>> heaviest
    <Problem 'your problem', to maximise>
    >>> free_agents = lambda weights: cc.Game(cc.Additive(weights), [0] * len(weights))
    >>> cc.check_reduction((2, 5), using=free_agents, problem=heaviest).holds
    True
    """

    suffix, default_size = "txt", 4

    def __init__(
        self,
        objective: Callable[[Any, Any], Any],
        instances: Callable[[int], Iterable[Any]] | Iterable[Any] | None = None,
        *,
        size: Callable[[Any], int] = len,
        neighbours: Callable[[Any, Any], Iterable[Any]] | None = None,
        solutions: Callable[[Any], Iterable[Any]] | None = None,
        minimise: bool = False,
        strategy: "Callable[[int], SearchStrategy[Any]] | None" = None,
        read: Callable[[str], Any] | None = None,
        write: Callable[[Any], str] | None = None,
        name: str = "your problem",
    ) -> None:
        optional = {"neighbours": neighbours, "solutions": solutions, "strategy": strategy}
        optional |= {"read": read, "write": write}
        for role, function in {"objective": objective, "size": size, **optional}.items():
            if not callable(function) and not (function is None and role in optional):
                raise InputError(f"a problem's `{role}` is a function, not {quote(function)}")
        if write is not None and read is None:
            raise InputError("a problem with `write` needs `read` too")
        self.objective, self.size, self.neighbours = objective, size, neighbours
        self.solutions, self.strategy, self.read, self.write = solutions, strategy, read, write
        self.minimise = to_flag(minimise, "`minimise`")
        self.terms = Terms(plain(str(name)), "instance", "solution", "element", "elements")
        self.instances = (
            instances
            if instances is None or callable(instances)
            else to_list(instances, "`instances`", "a function of the size, or a collection")
        )
        if isinstance(self.instances, list):
            self.default_size = max([1, *map(self.size_of, self.instances)])

    def __repr__(self) -> str:
        return f"<Problem {self.terms.problem!r}, to {'minimise' if self.minimise else 'maximise'}>"

    def size_of(self, instance: Any) -> int:
        """Return the number of elements of an instance."""
        if self.size is len and not hasattr(instance, "__len__"):
            raise InputError(f"{quote(instance)} has no length, so the problem needs a `size`")
        return UserCode(self.size, "size").returning(lambda n: to_count(n, ""), "a whole number")(
            instance
        )

    def landscape(self, instance: Any) -> Landscape:
        """Return the landscape of an instance, or of the one in the file at a `Path`."""
        if isinstance(instance, os.PathLike):
            instance = InstanceFile.read(instance)
        if isinstance(instance, InstanceFile):
            with located(instance.name):
                instance = self._parse(instance.text)
        return _OwnLandscape(self, instance)

    def families(self, size: int) -> Iterator[Family]:
        """Yield the listed instances of one size."""
        if self.instances is None and self.strategy is None:
            raise InputError("a hunt needs the problem's `instances` or its `strategy`")
        yield Family(
            _OwnLandscape(self, instance, Listed(size, position))
            for instance, position in zip(self._listed(size), count())
        )

    def draws(self, size: int) -> "SearchStrategy[Landscape] | None":
        """Return the user's strategy for one size, if there is one."""
        if self.strategy is None:
            return None
        from hypothesis.strategies import SearchStrategy

        def to_strategy(given: Any) -> "SearchStrategy[Landscape]":
            require_type(given, SearchStrategy, "a strategy")
            return given.map(lambda instance: _OwnLandscape(self, instance))  # type: ignore[no-any-return]

        code = UserCode(self.strategy, "strategy")
        return code.returning(to_strategy, "a Hypothesis strategy")(size)

    def extent(self, size: int, count: int) -> str:
        """Say which instances were listed."""
        return f"all {count:,} listed instances with at most {self.terms.sized(size)}"

    def _listed(self, size: int) -> Iterator[Any]:
        listed = self.instances
        if not callable(listed):
            # A hunt starts at size 1, and must not pass over an empty instance.
            yield from (x for x in listed or () if max(self.size_of(x), 1) == size)
            return
        supply = UserCode(lambda: iter(listed(size)), "instances")()
        while (instance := UserCode(next, "instances")(supply, _END)) is not _END:
            yield instance

    def _parse(self, text: str) -> Any:
        if self.read is not None and not text.startswith("Listed("):
            return UserCode(self.read, "read")(text)
        if not isinstance(value := read_literal(text), Listed):
            return value
        size, position = (to_count(number, "a listed instance's place") for number in value)
        for instance in islice(self._listed(size), position, None):
            return instance
        raise InputError(f"the problem lists no instance {position} of size {size}")


class _OwnLandscape(Landscape):
    def __init__(self, problem: Problem, instance: Any, place: Listed | None = None) -> None:
        self._problem, self._place = problem, place
        # A generator may go on to change the object that it has yielded.
        self._instance = UserCode(copy.deepcopy, "copying the instance")(instance)
        self.terms, self.size = problem.terms, problem.size_of(instance)
        self._values: dict[FeasibleSolution, Fraction] = {}
        self._largest: dict[FeasibleSolution, Fraction] = {}
        self._evaluate = UserCode(problem.objective, "objective").returning(
            self._to_value, "a number"
        )
        self._moves = UserCode(problem.neighbours, "neighbours")
        self._rounding, self.has_all_subsets = EXACT, problem.solutions is None

    def argument(self) -> Any:
        return copy.deepcopy(self._instance)

    def objective(self, solution: FeasibleSolution) -> Fraction:
        if solution not in self._values:
            self._values[solution] = self._evaluate(self._instance, solution)
        return self._values[solution]

    def gain(self, solution: FeasibleSolution, other: FeasibleSolution) -> Exact:
        before, after = self.objective(solution), self.objective(other)
        if self._rounding and abs(after - before) <= max(
            self._rounding * max(abs(before), abs(after)), self._residue_near(solution)
        ):
            self.saw_close_call |= solution != other
        return before - after if self._problem.minimise else after - before

    def neighbours(self, solution: FeasibleSolution) -> Iterable[FeasibleSolution]:
        if self._problem.neighbours is not None:
            ask = self._moves.returning(self._to_neighbours, "feasible solutions")
            moves = ask(self._instance, solution)
            self._moves.require_same(solution, frozenset(moves))
            return moves
        if not isinstance(solution, frozenset):
            raise InputError("the solutions are not sets, so the problem needs its `neighbours`")
        flips = super().neighbours(solution)
        return flips if self._feasible is None else filter(self._feasible.__contains__, flips)

    def is_move(self, solution: FeasibleSolution, other: FeasibleSolution) -> bool:
        return other in self.neighbours(solution)

    def solutions(self) -> Iterable[FeasibleSolution]:
        return super().solutions() if self._feasible is None else self._feasible

    def solution_count(self) -> int:
        return super().solution_count() if self._feasible is None else len(self._feasible)

    def to_solution(self, value: object) -> FeasibleSolution:
        if self._feasible is None:
            return super().to_solution(value)
        forms = [_hashable(value), *([frozenset(value)] if isinstance(value, list) else [])]
        alike = (x for x in forms if any(type(x) is type(known) for known in self._feasible))
        for solution in chain(filter(self.is_feasible, forms), alike):
            return solution
        raise InputError(f"{quote(value)} is not of the form of the solutions")

    def is_feasible(self, solution: FeasibleSolution) -> bool:
        return self._feasible is None or solution in self._feasible

    def names(self, solution: FeasibleSolution) -> tuple[str, ...] | None:
        is_plain = isinstance(solution, frozenset) and all(type(x) is int for x in solution)
        return super().names(solution) if is_plain else None

    def show(self, solution: FeasibleSolution) -> str:
        return quote(solution) if self.names(solution) is None else super().show(solution)

    def summary(self) -> str:
        return self.terms.sized(self.size)

    def describe(self) -> str:
        text = plain(literal_text(self._instance) or UserCode(repr, "repr")(self._instance))
        rest = "..." * (len(text) > _LONGEST_DESCRIPTION)
        return f"the instance {text[:_LONGEST_DESCRIPTION]}{rest}"

    def file_text(self) -> str | None:
        if self._problem.write is not None:
            return UserCode(self._problem.write, "write").returning(_to_text, "text")(
                self._instance
            )
        text = literal_text(self._instance) if self._problem.read is None else None
        if text is None and self._place is not None:
            text = literal_text(self._place)
        return None if text is None else text + "\n"

    @cached_property
    def _feasible(self) -> dict[FeasibleSolution, None] | None:
        if self._problem.solutions is None:
            return None
        listed = UserCode(self._problem.solutions, "solutions").returning(
            lambda found: dict.fromkeys(map(_hashable, to_list(found, "the solutions"))),
            "hashable solutions",
        )
        return listed(self._instance)

    def _to_neighbours(self, found: object) -> list[FeasibleSolution]:
        moves = [self.to_solution(x) for x in to_list(found, "the neighbours")]
        if not all(map(self.is_feasible, moves)):
            raise InputError("a neighbour is not among the solutions")
        return moves

    def _residue_near(self, solution: FeasibleSolution) -> Fraction:
        """Near 0 a value's own size says nothing of its error, but those of its neighbours do."""
        if solution not in self._largest:
            sizes = (abs(self.objective(other)) for other in self.neighbours(solution))
            self._largest[solution] = max(sizes, default=EXACT)
        return residue(self._largest[solution], self._rounding)

    def _to_value(self, value: object) -> Fraction:
        if isinstance(value, numbers.Real) and not isinstance(value, numbers.Rational):
            self._rounding = max(self._rounding, rounding_of(value), DOUBLE)
        return to_fraction(int(value) if isinstance(value, bool) else value)


def _hashable(value: Any) -> Any:
    if isinstance(value, set):
        return frozenset(value)
    return tuple(value) if isinstance(value, list) else value


def _to_text(value: object) -> str:
    require_type(value, str, "text")
    return str(value)
