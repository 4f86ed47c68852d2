"""The table of distinguishers and controls, and reading a user's choice among them."""

import inspect
import re
from collections.abc import Callable, Iterable, Sequence
from enum import Enum, auto
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from _compcheck.converters import to_list
from _compcheck.errors import InputError, LimitError, unknown_name
from _compcheck.running import UserCode, timed
from _compcheck.running.loading import names_code
from _compcheck.running.shipping import ShippedCode
from _compcheck.text import plain, quote
from compensation.game_file import Instance
from compensation.lottery import branch_name
from compensation.rules.guarded import require_repeatable_rule
from compensation.rules.lookup import BUILT_IN as BUILT_IN_RULES
from compensation.rules.lookup import AnyRule, as_lottery, find_rule, is_combinatorial, rule_name
from lowerbounds.queries.distinguishers import no_regret, pricing, searches
from lowerbounds.queries.distinguishers.interface import Guess, Guesser, RunContext
from lowerbounds.queries.pair_source import PairSource
from lowerbounds.queries.survey import Survey, known_survey
from oracles.counting import BudgetSpent, demand_is_off
from oracles.hard_pair import hard_pair
from oracles.pairs.grid import MAX_CELLS

NO_REGRET, EASY_PAIR = "no-regret", "easy-pair"
# Each query reveals with chance 0.27, so all of them miss less than once in 10^13 runs.
EASY_N, EASY_DELTA, EASY_QUERIES = 10**4, "0.05", 100
MAX_PRICED_AGENTS = 10**7

# A built-in name, ``file.py:function`` or a function, or several of those.
Choices = str | Guesser | Iterable[str | Guesser]

_SMALL_PAIR = 9
# A comma between the brackets of ``file.py:function(a=1, b=2)`` belongs to that name.
_NAME = re.compile(r"""(?:[^,(]|\((?:'[^']*'|"[^"]*"|\([^()]*\)|[^()'"])*\)|\()+""")


class Setting(NamedTuple):
    """The pair and the budgets of a run. `queries` is None for no bound."""

    source: PairSource
    survey: Survey
    queries: int | None
    demand_queries: int


class Purpose(Enum):
    """What a distinguisher is there for. A control shows that a win can be detected."""

    VALUE_QUERY = auto()
    DEMAND_QUERY = auto()
    CONTROL = auto()


class Need(NamedTuple):
    """What a distinguisher asks of the pair."""

    what: str
    is_met: Callable[[Survey], bool]


_ANY_PAIR = Need("a pair", lambda _: True)


class Distinguisher(NamedTuple):
    """A built-in distinguisher, a control or a user's own.

    `code` is the user's function, or the payment rule of ``no-regret``. A control may `adjust`
    the pair and the budgets that it runs with.
    """

    name: str
    play: Callable[[RunContext], Guess]
    role: Purpose = Purpose.VALUE_QUERY
    need: Need = _ANY_PAIR
    adjust: Callable[[Setting], Setting] | None = None
    code: UserCode | None = None

    @property
    def is_users(self) -> bool:
        """Whether it holds users' code, which runs only in a worker."""
        return self.code is not None and not isinstance(self.code.given, str)

    def applies_to(self, survey: Survey) -> bool:
        """Return whether it can run on this pair."""
        return self.need.is_met(survey)


def _guess(guesser: Guesser, run: RunContext) -> Guess:
    return Guess(guesser(run.oracle, run.pair, run.rng))


def _seek(seeker: searches.Seeker, run: RunContext) -> Guess:
    found, hidden = seeker(run.oracle, run.pair, run.rng), run.valuation.hidden
    members = 0 if found is None else len(hidden.intersection(found.tolist()))
    return Guess(found is not None, recovered=Fraction(members, len(hidden)) if hidden else None)


def _ask_users_own(run: RunContext) -> Guess:
    try:
        guess: object = run.code(run.oracle, run.pair, run.rng)
    except BudgetSpent:
        guess = False
    if not isinstance(guess, bool | np.bool_):
        raise InputError(f"it returned {quote(guess)}, not True for planted or False for base")
    return Guess(bool(guess), overspent=run.oracle.refusals > 0)


def _on_easy_pair(_: Setting) -> Setting:
    pair = hard_pair(EASY_N, EASY_DELTA)
    return Setting(PairSource.of(pair), known_survey(pair), EASY_QUERIES, 0)


def _one_demand(setting: Setting) -> Setting:
    return setting._replace(demand_queries=1)


def _without_budget(setting: Setting) -> Setting:
    return setting._replace(queries=None)


def _has_better_optimum(pair: Survey) -> bool:
    base, planted = pair.base_optimum, pair.planted_optimum
    return base is not None and planted is not None and 0 <= base < planted


_XOS = Need("the XOS pair", lambda pair: pair.delta is not None)
_SOME_AGENTS = Need("a best query that is not empty", lambda pair: bool(pair.best_size))
_OPTIMUM_GAP = Need("a planted optimum above the base optimum", _has_better_optimum)
_FEW_AGENTS = Need(f"at most {MAX_PRICED_AGENTS:,} agents", lambda x: x.n <= MAX_PRICED_AGENTS)

_demand = partial(Distinguisher, role=Purpose.DEMAND_QUERY)
_control = partial(Distinguisher, role=Purpose.CONTROL)
_TABLE = (
    Distinguisher("random", partial(_guess, searches.random_sets)),
    Distinguisher("sizes", partial(_guess, searches.size_ladder)),
    Distinguisher("greedy", partial(_seek, searches.greedy), need=_SOME_AGENTS),
    Distinguisher("local-search", partial(_seek, searches.local_search), need=_SOME_AGENTS),
    Distinguisher("recover", partial(_seek, searches.recover), need=_XOS),
    Distinguisher(NO_REGRET, no_regret.learn, need=_OPTIMUM_GAP),
    _demand("uniform-prices", partial(_guess, pricing.uniform_prices)),
    _demand("random-prices", partial(_guess, pricing.random_prices), need=_FEW_AGENTS),
    _demand("adaptive-prices", partial(_guess, pricing.adaptive_prices), need=_FEW_AGENTS),
    _control("demand", partial(_guess, pricing.one_demand_query), need=_XOS, adjust=_one_demand),
    _control(EASY_PAIR, partial(_guess, searches.random_sets), adjust=_on_easy_pair),
    _control("told-rule", no_regret.learn_when_told, need=_XOS, adjust=_without_budget),
)
BUILT_IN = {entry.name: entry for entry in _TABLE}
VALUE_QUERY, DEMAND_QUERY, CONTROLS = (
    tuple(entry.name for entry in _TABLE if entry.role is role) for role in Purpose
)


def split_names(names: Choices) -> list[str | Guesser]:
    """Return a list of names, which may come as one text with commas.

    >>> split_names("random, mine.py:f(a=1, b=2)")
    ['random', 'mine.py:f(a=1, b=2)']
    """
    if isinstance(names, str):
        return [name.strip() for name in _NAME.findall(names) if name.strip()]
    return (
        [names] if callable(names) else to_list(names, "the distinguishers", "names or functions")
    )


def choose(
    choices: Iterable[str | Guesser], rule: str | AnyRule, exact: bool, demand_queries: int
) -> list[Distinguisher]:
    """Return the distinguisher of each name or function, once each. No users' code is run."""
    chosen: dict[str, Distinguisher] = {}
    rule_code = UserCode(_rule_to_ship(rule), "the rule", partial(_load_rule, exact=exact))
    for choice in choices:
        entry = _named(choice) if isinstance(choice, str) else _function(choice, chosen)
        if entry.role is Purpose.DEMAND_QUERY and not demand_queries:
            raise InputError(f"{entry.name} cannot run: {demand_is_off()}")
        chosen[entry.name] = entry._replace(code=rule_code) if entry.name == NO_REGRET else entry
    if not chosen:
        raise InputError("name at least one distinguisher, such as random")
    return list(chosen.values())


def require_runnable(chosen: Iterable[Distinguisher], survey: Survey, demand_queries: int) -> None:
    """Refuse demand queries, or a distinguisher, that this pair does not allow."""
    if demand_queries and survey.is_past_limit:
        raise LimitError(
            f"a demand query must look at all of a pair, which takes at most {MAX_CELLS:,} sizes "
            f"and overlaps, not {survey.cells:,}"
        )
    for entry in chosen:
        if not entry.applies_to(survey):
            raise InputError(f"{entry.name} needs {entry.need.what}")


def check_code(distinguishers: Sequence[Distinguisher]) -> None:
    """Load users' code, and refuse before the long work what could not be called."""
    for entry in distinguishers:
        if entry.code is None or not entry.is_users:
            continue
        code = entry.code.loaded
        if entry.name == NO_REGRET:
            _require_binary(code)
            small = hard_pair(_SMALL_PAIR, EASY_DELTA)
            require_repeatable_rule(
                entry.code, Instance(small.planted(), budget=Fraction(small.hidden_size))
            )
            continue
        if not callable(code):
            raise InputError(f"a distinguisher is a function, not {quote(code)}")
        try:
            inspect.signature(code).bind("oracle", "pair", "rng")
        except (TypeError, ValueError):
            raise InputError(f"{plain(entry.name)} must take (oracle, pair, rng)") from None


def _named(name: str) -> Distinguisher:
    if name in BUILT_IN:
        return BUILT_IN[name]
    if not names_code(name):
        raise unknown_name("distinguisher", name, [*BUILT_IN, "file.py:function"])
    return _users_own(name, ShippedCode.of(name))


def _function(function: object, chosen: dict[str, Distinguisher]) -> Distinguisher:
    if not callable(function):
        raise InputError(f"a distinguisher is a function, not {quote(function)}")
    if same := next((x for x in chosen.values() if x.code and x.code.given is function), None):
        return same
    name = f"{branch_name(function)}()"
    name += f" #{len(chosen) + 1}" * (name in chosen)
    return _users_own(name, function)


def _users_own(name: str, given: object) -> Distinguisher:
    return Distinguisher(name, _ask_users_own, code=UserCode(given, "it", passes=(BudgetSpent,)))


def _load_rule(given: Any, exact: bool) -> AnyRule:
    if isinstance(given, ShippedCode):
        # By its name, the file's constants are computed exactly too.
        given = given.name_here() if exact else given.load()
    return find_rule(given, exact=exact)


def _rule_to_ship(rule: str | AnyRule) -> object:
    """Return a built-in rule's name, or else the user's code."""
    if isinstance(rule, str) and names_code(rule):
        return ShippedCode.of(rule)
    found = find_rule(rule)
    if not isinstance(rule, str) and not any(found is known for known in BUILT_IN_RULES.values()):
        return found
    _require_binary(rule)
    return rule_name(rule)


def _require_binary(rule: str | AnyRule) -> None:
    if timed(lambda: is_combinatorial(as_lottery(find_rule(rule), _SMALL_PAIR))):
        raise InputError(
            f"{rule_name(rule)} is a rule for combinatorial actions; "
            "Theorem 6.1 needs one that takes (v, S, budget)"
        )
