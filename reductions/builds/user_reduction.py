"""Runs a user's reduction on one instance, and checks that what comes back is one."""

import copy
import functools
from collections.abc import Callable
from numbers import Rational
from typing import Any

from _compcheck.converters import to_vector
from _compcheck.errors import InputError, unknown_name
from _compcheck.numbers import to_exact
from _compcheck.ownership import is_ours
from _compcheck.running.loading import load_object, names_code, split_call, with_keywords
from _compcheck.text import plain, quote
from compensation.game import Game
from compensation.rules import Rule
from oracles.coalitions import Coalition, to_agent
from oracles.valuation import FunctionValuation, Valuation
from reductions.builds.construction import Construction
from reductions.builds.projection import Projection
from reductions.problems.landscape import Landscape, SearchProblem
from reductions.problems.lookup import built_in_problem, find_problem
from reductions.reduction import Reduction, reduce_graph
from reductions.user_calls import Answers, UserCodeError, checked, timed

BUILT_IN = "maxcut"

Build = str | Callable[[Any], Any]


class UserReduction:
    """A reduction and its problem, as the user named them. They are loaded in the worker."""

    def __init__(self, build: Build, problem: str | SearchProblem) -> None:
        if not isinstance(build, str) and not callable(build):
            raise InputError(f"a reduction is a function or file.py:function, not {quote(build)}")
        known = built_in_problem(problem)
        if isinstance(build, str) and not names_code(build):
            if (name := split_call(build)[0]) != BUILT_IN:
                raise unknown_name("reduction", name, [BUILT_IN, "file.py:function"])
            if known is not built_in_problem("maxcut"):
                raise InputError("the built-in reduction is from MaxCut, and from no other problem")
        self._build, self._problem = build, problem
        self.name = plain(build if isinstance(build, str) else getattr(build, "__name__", "build"))

    @functools.cached_property
    def problem(self) -> SearchProblem:
        """The problem that the reduction starts from."""
        return find_problem(self._problem)

    @functools.cached_property
    def function(self) -> Callable[[Any], Any]:
        """The reduction itself."""
        found: object = self._build
        if isinstance(found, str) and names_code(found):
            found = load_object(found)
        elif isinstance(found, str):
            found = with_keywords(reduce_graph, split_call(found)[1], BUILT_IN)
        if not callable(found):
            raise InputError(f"{self.name} must be a function of an instance, not {quote(found)}")
        return found

    def load(self) -> None:
        """Run the user's files now, so that a fault in them is not put down to an instance."""
        _ = self.problem, self.function

    def construct(self, landscape: Landscape) -> Construction:
        """Return what the reduction makes of an instance."""
        return checked(
            "the reduction",
            self.function,
            functools.partial(_to_construction, landscape),
            "a Game or (game, decode), where decode is a function or each element's agent",
        )(landscape.argument())


def _to_construction(landscape: Landscape, returned: Any) -> Construction:
    is_pair = isinstance(returned, tuple | list) and len(returned) == 2
    game, decode = returned if is_pair else (returned, None)
    if isinstance(game, Reduction):
        labels = list(game.source.labels)
        is_reordered = labels != list(range(len(labels)))
        if decode is None and is_reordered and set(labels) <= set(range(landscape.size)):
            raise UserCodeError(
                f"the Reduction has its vertices in the order {quote(labels)}, so agent i is not "
                "vertex i; return (reduction.game, reduction.cut), or another decode"
            )
        game = game.game
    if not isinstance(game, Game):
        raise TypeError
    if decode is not None and not callable(decode):
        agents = to_vector(decode, "decode", lambda x, _: to_agent(x, game.n), landscape.size)
        decode = Projection(tuple(agents))
    return Construction(landscape, _guarded(game), decode)


def _guarded(game: Game) -> Game:
    """Return the game with the user's own valuation and rule timed, and held to their answers."""
    guarded, v = copy.copy(game), game.valuation
    if isinstance(v, FunctionValuation) or not is_ours(type(v)):
        function = v.function if type(v) is FunctionValuation else v.value
        guarded.valuation = FunctionValuation(v.n, _guarded_value(function))
        guarded.valuation.rounding = v.rounding
    if not is_ours(game.rule):
        guarded.rule = functools.update_wrapper(_guarded_rule(game.rule), game.rule)
    return guarded


def _guarded_value(function: Callable[[Coalition], Any]) -> Callable[[Coalition], Any]:
    ask = checked("the valuation", function, _as_given, "a number")
    answers = Answers("the valuation", function)

    def value(coalition: Coalition) -> Any:
        # A sum of floats may differ with the order in which equal sets are iterated.
        if isinstance(worth := ask(coalition), Rational):
            answers.require_same_at(coalition, (int(worth.numerator), int(worth.denominator)))
        return worth

    return value


def _guarded_rule(function: Rule) -> Rule:
    answers = Answers("the rule", function)

    def rule(v: Valuation, S: Coalition, budget: Any) -> Any:
        returned = timed(function, v, S, budget)
        if isinstance(returned, dict | list | tuple) and not v.rounding:
            paid = dict(returned if isinstance(returned, dict) else enumerate(returned))
            if all(isinstance(amount, Rational) for amount in paid.values()):
                amounts = ((i, x.numerator, x.denominator) for i, x in paid.items() if x)
                answers.require_same_at(S, frozenset(amounts))
        return returned

    return rule


def _as_given(value: Any) -> Any:
    """Check a number, and leave a float a float, so that the game knows of rounding."""
    to_exact(value)
    return value
