"""Runs a user's reduction on one instance, and checks that what comes back is one."""

import copy
import functools
import io
import random
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from fractions import Fraction
from itertools import count, islice
from numbers import Rational
from typing import Any

from _compcheck.converters import to_vector
from _compcheck.errors import InputError, LimitError, unknown_name
from _compcheck.numbers import to_exact
from _compcheck.ownership import is_ours
from _compcheck.running import ChangedAnswer, UserCode, UserCodeError
from _compcheck.running.failures import defined_at
from _compcheck.running.loading import load_object, names_code, split_call, with_keywords
from _compcheck.text import argument, plain, quote
from compensation.action_game import ActionGame
from compensation.game import Game
from oracles.coalitions import Coalition, to_agent
from oracles.valuation import FunctionValuation, Valuation
from reductions.builds.construction import Construction
from reductions.builds.games import ActionSearch, CoalitionSearch
from reductions.builds.projection import Projection
from reductions.problems.landscape import Landscape, LocalSearch, SearchProblem
from reductions.problems.lookup import built_in_problem, find_problem
from reductions.problems.quadratic import QuadraticProblem
from reductions.reduction import Reduction, reduce_graph

BUILT_IN = "maxcut"

Build = str | Callable[[Any], Any]


_COMPARED_SOLUTIONS = 8
# A valuation is called 2^n times an instance, and most of its answers need no closer look.
_EXACT_TYPES = (int, Fraction)


class UserReduction:
    """A reduction and its two problems, as the user named them. They are loaded in the worker."""

    def __init__(
        self, build: Build, problem: str | SearchProblem, target: str | SearchProblem | None = None
    ) -> None:
        if not isinstance(build, str) and not callable(build):
            raise InputError(f"a reduction is a function or file.py:function, not {quote(build)}")
        known = built_in_problem(problem)
        if target is not None:
            built_in_problem(target)
        if isinstance(build, str) and not names_code(build):
            if (name := split_call(build)[0]) != BUILT_IN:
                raise unknown_name("reduction", name, [BUILT_IN, "file.py:function"])
            if known is not built_in_problem("maxcut") or target is not None:
                raise InputError("the built-in reduction is from MaxCut to a game, and no other")
        self._code = UserCode(build, "the reduction", _find_build)
        self._problem = UserCode(problem, "the problem", find_problem)
        self._target = None if target is None else UserCode(target, "the target", find_problem)
        self._is_compared = False
        self.name = plain(build if isinstance(build, str) else getattr(build, "__name__", "build"))

    @property
    def problem(self) -> SearchProblem:
        """The problem that the reduction starts from."""
        return self._problem.loaded  # type: ignore[no-any-return]

    @property
    def target(self) -> SearchProblem | None:
        """The problem that it leads to, or None for a game."""
        return None if self._target is None else self._target.loaded

    def load(self) -> None:
        """Run the user's files now, so that a fault in them is not put down to an instance."""
        _ = self.problem, self.target, self._code.loaded

    def construct(self, landscape: Landscape, code: UserCode | None = None) -> Construction:
        """Return what the reduction, or this copy of its `code`, makes of an instance."""
        if self.target is None:
            convert = functools.partial(_with_game, landscape)
            wanted = (
                "a Game or (game, decode), where decode is a function or each element's agent, "
                f"unless {argument('target')} names another problem"
            )
        else:
            convert = functools.partial(self._with_instance, landscape, self.target)
            wanted = f"an instance of {self.target.terms.problem}, or (instance, decode)"
        return (code or self._code).returning(convert, wanted)(landscape.argument())

    def require_repeatable(self, landscape: Landscape) -> None:
        """Refuse code that gives other numbers a second time, or when its file is run anew.

        One instance is enough for that. What the code prints has been shown once.
        """
        if self._is_compared or is_ours(self._code.loaded):
            return
        self._is_compared = True
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            self._code.require_repeatable(
                lambda code: _numbers(self.construct(landscape, code).target)
            )
            if not isinstance(self.problem, QuadraticProblem):
                given = landscape.argument()
                self._problem.require_repeatable(
                    lambda code: _numbers(code.loaded.landscape(given))
                )

    def _with_instance(
        self, landscape: Landscape, problem: SearchProblem, returned: Any
    ) -> Construction:
        # An instance may itself be a pair, such as two edges.
        is_pair = _is_pair(returned) and (
            callable(returned[1])
            or (isinstance(problem, QuadraticProblem) and not isinstance(returned[0], tuple | list))
        )
        instance, decode = returned if is_pair else (returned, None)
        if isinstance(instance, Game | ActionGame | Reduction | None):
            raise TypeError
        try:
            target = problem.landscape(instance)
        except (UserCodeError, LimitError):
            raise
        except InputError as error:
            raise UserCodeError(
                f"the reduction returns no instance of {problem.terms.problem}: {error}"
                + defined_at(self._code.loaded)
            ) from None
        return _with_decode(landscape, target, decode)


def _find_build(given: Build) -> object:
    if not isinstance(given, str):
        return given
    if not names_code(given):
        return with_keywords(reduce_graph, split_call(given)[1], BUILT_IN)
    if not callable(found := load_object(given)):
        raise InputError(f"{plain(given)} must be a function of an instance, not {quote(found)}")
    return found


def _numbers(search: LocalSearch) -> list[object]:
    """Return the numbers at a few small solutions, twice over. A failure counts as an answer."""
    rng, size = random.Random(0), search.size
    drawn = (frozenset(rng.sample(range(size), min(size, k))) for k in count())
    solutions = list(
        islice(drawn if search.has_all_subsets else search.solutions(), _COMPARED_SOLUTIONS)
    )
    numbers: list[object] = [size]
    for solution in solutions * 2:
        try:
            numbers.append(search.numbers_at(solution))
        except ChangedAnswer:
            raise
        except InputError:
            numbers.append(None)
    return numbers


def _is_pair(returned: object) -> bool:
    return isinstance(returned, tuple | list) and len(returned) == 2


def _with_game(landscape: Landscape, returned: Any) -> Construction:
    game, decode = returned if _is_pair(returned) else (returned, None)
    if isinstance(game, Reduction):
        labels = list(game.source.labels)
        is_reordered = labels != list(range(len(labels)))
        if decode is None and is_reordered and set(labels) <= set(range(landscape.size)):
            raise UserCodeError(
                f"the Reduction has its vertices in the order {quote(labels)}, so agent i is not "
                "vertex i; return (reduction.game, reduction.cut), or another decode"
            )
        game = game.game
    if not isinstance(game, Game | ActionGame):
        raise TypeError
    game = copy.copy(game)
    if isinstance(game.valuation, FunctionValuation) or not is_ours(game.valuation):
        game.valuation = _guarded_valuation(game.valuation)
    target = CoalitionSearch(game) if isinstance(game, Game) else ActionSearch(game)
    return _with_decode(landscape, target, decode)


def _with_decode(landscape: Landscape, target: LocalSearch, decode: Any) -> Construction:
    """Without a function, element j follows the target's element `decode[j]`, or else j."""
    if callable(decode):
        return Construction(landscape, target, decode)
    for end in (landscape, target):
        if not end.has_all_subsets and not all(isinstance(x, frozenset) for x in end.solutions()):
            raise UserCodeError(
                f"the solutions of {end.terms.problem} are not sets, so the reduction must return "
                "a function that decodes them too"
            )
    positions = {label: position for position, label in enumerate(target.labels)}
    if decode is None:
        agents = [positions.get(element) for element in range(landscape.size)]
        if agents and positions and positions.keys().isdisjoint(range(len(positions))):
            raise UserCodeError(
                f"the target's {target.terms.elements} are not numbered from 0, so the reduction "
                "must return (instance, decode)"
            )
    else:
        labels = to_vector(decode, "decode", lambda label, _: label, landscape.size)
        is_numbered = isinstance(target.labels, range)
        agents = [to_agent(x if is_numbered else positions.get(x), target.size) for x in labels]
    return Construction(landscape, target, Projection(tuple(agents)))


def _guarded_valuation(v: Valuation) -> Valuation:
    """Return the user's own valuation with each call timed, and held to its earlier answers."""
    code = UserCode(v.function if is_ours(v, FunctionValuation) else v.value, "the valuation")
    ask = code.returning(_as_given, "a number")

    def value(coalition: Coalition) -> Any:
        # A sum of floats may differ with the order in which equal sets are iterated.
        if type(worth := ask(coalition)) in _EXACT_TYPES or isinstance(worth, Rational):
            code.require_same(coalition, (int(worth.numerator), int(worth.denominator)))
        return worth

    guarded = FunctionValuation(v.n, value)
    guarded.rounding = v.rounding
    return guarded


def _as_given(value: Any) -> Any:
    """Check a number, and leave a float a float, so that the game knows of rounding."""
    if type(value) not in _EXACT_TYPES:
        to_exact(value)
    return value
