"""A statement about all games, as a function that runs alike on numbers and on symbols."""

import inspect
import math
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, partial
from itertools import combinations
from random import Random
from typing import Any, NamedTuple, overload

from _compcheck.errors import InputError, require_at_most, require_type
from _compcheck.numbers import Number, to_count, to_fraction, to_text
from _compcheck.records import Record
from _compcheck.text import quote
from compcheck.claims.checking.cases import Real
from compensation import rules
from compensation.action_game import ActionGame, Owners
from compensation.game import Game, to_max_cost
from compensation.lottery import Branch, Lottery
from compensation.rules.lookup import as_lottery, find_rule, is_combinatorial, rule_name
from generators.randomised.rules import random_rule
from oracles.classes import ValuationClass
from oracles.coalitions import Coalition, all_coalitions
from oracles.structured import Additive
from oracles.valuation import Valuation

COALITIONS, AGENTS, ACTIONS, DISTRIBUTION = ("S", "T", "U"), ("i", "j", "k"), ("e", "f"), "mu"
MAX_AGENTS = 200

# The least and the greatest value of a number; None is no limit.
Range = tuple[Fraction, Fraction | None]

_INDEXED = re.compile(r"(\w+)(\[i(, ?j)?\])?")


class RuleFamily(NamedTuple):
    """Stands for a class of rules, of which a search draws one for each game."""

    name: str
    draw: Callable[[Random], Branch]


def _any_rule(rng: Random) -> Branch:
    drawn = random_rule(rng.getrandbits(32))
    return rng.choice([*rules.PLAIN_RULES, *[rules.marginal, drawn, drawn] * 3])


# A proof makes each payment an unknown.
ANY_RULE = RuleFamily("any rule that keeps its contract", _any_rule)


@dataclass(frozen=True, eq=False)
class Scenario:
    """All that a conjecture ranges over. Costs are `shares` of the budget.

    `rule` is one drawn from a family, if any. `inside` is the set that a search would like to be
    an equilibrium.
    """

    valuation: Valuation
    shares: tuple[Real, ...]
    budget: Real = Fraction(1)
    owners: Owners | None = None
    rule: Branch | None = None
    numbers: Mapping[str, Real] = field(default_factory=dict)
    arguments: Mapping[str, Any] = field(default_factory=dict)
    inside: Coalition = frozenset()


_BLANK = Scenario(Additive([]), ())


class Conjecture(Record):
    """A function with the games that it is about. Make one with `conjecture`.

    Calling it calls the function, so one conjecture can be tried on one game.

    Examples
    --------
    >>> conjecture(lambda game, S: game.cost(S) >= 0, max_cost="1/2")
    <conjecture about marginal, with submodular values and costs up to 1/2 of the budget>
    """

    function: Callable[..., Any]
    rule: Branch | RuleFamily
    valuation_class: ValuationClass
    max_cost: Fraction | None
    numbers: Mapping[str, Range]
    agents: int | None

    def __call__(self, *arguments: object, **keywords: object) -> Any:
        return self.function(*arguments, **keywords)

    def __repr__(self) -> str:
        return f"<conjecture about {self.setting()}>"

    @property
    def __wrapped__(self) -> Callable[..., Any]:
        return self.function

    def setting(self) -> str:
        """Return the games that it is about, in words."""
        rule = self.rule.name if isinstance(self.rule, RuleFamily) else rule_name(self.rule)
        limit = "" if self.max_cost is None else to_text(self.max_cost)
        costs = f"costs up to {limit} of the budget" if limit else "any costs"
        return f"{rule}, with {self.valuation_class} values and {costs}"

    @cached_property
    def variables(self) -> tuple[str, ...]:
        """The parameters that range over sets, agents, actions or distributions."""
        known = (*COALITIONS, *AGENTS, *ACTIONS, DISTRIBUTION)
        return tuple(name for name in _unset(self.function)[1:] if name in known)

    @cached_property
    def combinatorial(self) -> bool:
        """Whether its games are `ActionGame`s."""
        rule = self.rule_at(_BLANK)
        return rule is not None and is_combinatorial(Lottery([(1, rule)]))

    def unknowns(self, n: int) -> dict[str, Range]:
        """Return each of the `numbers` of a game of n agents, such as ``R`` or ``x[2]``."""
        return {
            f"{name.partition('[')[0]}{list(index) or ''}": limits
            for name, limits in self.numbers.items()
            for index in _indices(name, n)
        }

    def choices(self, variable: str, scenario: Scenario) -> Sequence[object]:
        """Return every set, agent or action that the variable ranges over."""
        n, owners = scenario.valuation.n, scenario.owners
        if variable in COALITIONS:
            return list(all_coalitions(n))
        return range(len(set(owners)) if owners and variable in AGENTS else n)

    def rule_at(self, scenario: Scenario) -> Any:
        """Return the game's rule. One with a parameter named like a number is given that number."""
        if isinstance(self.rule, RuleFamily):
            return scenario.rule
        given = {name: scenario.numbers.get(name, 1) for name in self._rules_numbers}
        return partial(self.rule, **given) if given else self.rule

    def game(self, scenario: Scenario) -> Any:
        """Return the `Game` or `ActionGame`."""
        v, budget, rule = scenario.valuation, scenario.budget, self.rule_at(scenario)
        costs = [share * budget for share in scenario.shares]
        if scenario.owners is None:
            return Game(v, costs, rule, budget=budget)
        return ActionGame(v, costs, scenario.owners, rule, budget=budget)

    def keywords(self, scenario: Scenario) -> dict[str, Any]:
        """Return what the function is told beside the game."""
        given = {name: scenario.arguments[name] for name in self.variables}
        if DISTRIBUTION in given:
            given[DISTRIBUTION] = Counter(given[DISTRIBUTION])  # A set that it lacks has chance 0.
        for declared in self.numbers:
            name, is_indexed, _ = declared.partition("[")
            if not is_indexed:
                given[name] = scenario.numbers[name]
                continue
            indices = _indices(declared, scenario.valuation.n)
            values = {index: scenario.numbers[f"{name}{list(index)}"] for index in indices}
            by_pair = values | {index[::-1]: value for index, value in values.items()}
            given[name] = by_pair if "j" in declared[len(name) :] else tuple(values.values())
        return {name: value for name, value in given.items() if name in self._parameters}

    @cached_property
    def _parameters(self) -> list[str]:
        return _unset(self.function)

    @cached_property
    def _rules_numbers(self) -> list[str]:
        rule: Any = self.rule
        return [name for name in self.numbers if callable(rule) and name in _unset(rule)[3:]]


@overload
def conjecture(function: Callable[..., Any], **settings: Any) -> Conjecture: ...
@overload
def conjecture(**settings: Any) -> Callable[[Callable[..., Any]], Conjecture]: ...
def conjecture(  # type: ignore[misc]
    function: Callable[..., Any] | None = None,
    *,
    rule: str | Branch | RuleFamily = rules.marginal,
    valuation_class: str = "submodular",
    max_cost: Number | None = None,
    numbers: Mapping[str, tuple[Number, Number | None]] | None = None,
    agents: int | None = None,
) -> Any:
    """Make a function a statement about all games, for `check_claims` to search or to prove.

    The function takes a game first. Of its other parameters, `S`, `T` and `U` range over the
    coalitions, `i`, `j` and `k` over the agents, `e` and `f` over the actions, and `mu` over the
    distributions on coalitions. It returns `at_most(...)`, a truth value, or None for no claim. For
    several parts it yields them, or returns a list or a dict of them.

    Parameters
    ----------
    function : callable, optional
        Left out where this is a decorator with arguments.
    rule : callable or str
        The game's rule, or ``"any"`` for all that keep their contract. With a rule that takes
        `owners`, the game is an `ActionGame`, and the actions are owned in every way.
    valuation_class : {"additive", "submodular", "xos", "subadditive", "non-monotone"}
    max_cost : number, optional
        λ, the largest cost as a share of the budget. By default there is no limit.
    numbers : mapping, optional
        Further parameters, of the function or of the rule, each with its least and its greatest
        value or None. ``"x[i]"`` is a number for each agent, and ``"b[i, j]"`` one for each pair.
    agents : int, optional
        The most agents that a search tries.

    Returns
    -------
    Conjecture

    Examples
    --------
    >>> from compcheck import at_most, check_claims
    >>> @conjecture(max_cost="1/2")
    ... def within_two(game, S, T):
    ...     if game.is_equilibrium(S) and game.cost(T) <= game.budget:
    ...         return at_most(game.valuation(T), 2 * game.valuation(S))
    >>> check_claims(within_two).verdict
    'refuted'
    """
    require_type(numbers, Mapping | None, 'a mapping such as {"R": (0, None)} as `numbers`')
    rule = ANY_RULE if isinstance(rule, str) and rule == "any" else rule
    settings: tuple[Any, ...] = (
        rule if isinstance(rule, RuleFamily) else find_rule(rule),
        ValuationClass(valuation_class),
        None if max_cost is None else to_max_cost(max_cost),
        {name: _to_range(name, limits) for name, limits in (numbers or {}).items()},
        to_agents(agents),
    )

    def decorate(function: Callable[..., Any]) -> Conjecture:
        if not callable(function):
            raise InputError(f"a conjecture is a function, not {quote(function)}")
        made = Conjecture(
            function.function if isinstance(function, Conjecture) else function, *settings
        )
        _require_well_formed(made)
        return made

    return decorate if function is None else decorate(function)


def to_conjecture(given: Any) -> Conjecture:
    """Return a conjecture as it is or with its constants set. A bare function gets the defaults."""
    if isinstance(given, partial) and isinstance(given.func, Conjecture):
        return replace(given.func, function=partial(given.func.function, **given.keywords))
    if isinstance(given, Conjecture):
        return given
    if isinstance(inner := getattr(given, "__wrapped__", None), Conjecture):
        return replace(inner, function=given)
    return conjecture(given)


def to_agents(agents: Number | None) -> int | None:
    """Return a limit on the number of agents, if there is one."""
    if agents is not None:
        require_at_most(
            agents := to_count(agents, "the number of agents", 1), MAX_AGENTS, "a search"
        )
    return agents


def _indices(name: str, n: int) -> list[tuple[int, ...]]:
    return list(combinations(range(n), name.count("[") + name.count(",")))


def _unset(function: Callable[..., Any]) -> list[str]:
    """Return the parameters without a default. The others are the statement's constants."""
    parameters = inspect.signature(function).parameters.values()
    gathering = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)
    return [
        one.name for one in parameters if one.default is one.empty and one.kind not in gathering
    ]


def _to_range(name: str, limits: Any) -> Range:
    if not (
        _INDEXED.fullmatch(str(name)) and isinstance(limits, tuple | list) and len(limits) == 2
    ):
        raise InputError(
            'give each of `numbers` its least and greatest value, as in {"R": (0, None), '
            f'"x[i]": (0, 1)}}, not {quote({name: limits})}'
        )
    low = to_fraction(limits[0], f"the least value of {name}")
    high = None if limits[1] in (None, math.inf) else to_fraction(limits[1], f"the limit of {name}")
    if high is not None and high < low:
        raise InputError(f"the greatest value of {name} is below its least")
    return low, high


def _require_well_formed(made: Conjecture) -> None:
    names, rule = _unset(made.function), made.rule_at(_BLANK)
    declared = [name.partition("[")[0] for name in made.numbers]
    if not names or names[0] in (*COALITIONS, *declared):
        raise InputError("a conjecture takes the game first, as in `def lemma(game, S, T)`")
    for name in names[1:]:
        if (name in made.variables) == (name in declared):
            raise InputError(
                f"the conjecture's parameter `{name}` must be either one of S, T, U (coalitions), "
                "i, j, k (agents), e, f (actions) and mu (a distribution), or be listed as in "
                f'numbers={{"{name}": (0, None)}}, or have a default'
            )
    if rule is not None and as_lottery(rule, 2).branches[0][1] is not rule:
        raise InputError(
            "a conjecture's game has one rule, not a lottery. Reach each branch inside the "
            "function, with game.with_rule(branch)"
        )
