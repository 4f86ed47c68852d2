"""One run: a world is drawn, and a distinguisher meets it through a counted oracle."""

import hashlib
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple, cast

import numpy as np
from numpy.random import Generator

from _compcheck.deadlines import Deadline
from _compcheck.errors import InputError
from _compcheck.running.failures import describe_failure
from _compcheck.text import plain, quote
from compensation.rules.lookup import AnyRule, as_lottery, find_rule
from lowerbounds.queries.bound import best_query
from lowerbounds.queries.distinguishers import PublicParameters, no_regret, searches
from lowerbounds.queries.distinguishers.catalogue import (
    DEMAND,
    EASY_PAIR,
    NO_REGRET,
    TOLD_RULE,
    Entrant,
)
from lowerbounds.queries.distinguishers.recovery import recover
from lowerbounds.queries.distinguishers.searches import Distinguisher, Seeker
from oracles.coalitions import Coalition
from oracles.counting import BudgetSpent, CountingOracle
from oracles.hard_pair import HardPair, PairValuation, hard_pair

MAX_RUN_QUERIES = 10**6
MAX_TRIALS = 10**4

# Each query reveals with chance 0.27, so all of them miss less than once in 10^13 runs.
EASY_N, EASY_DELTA, EASY_QUERIES = 10**4, "0.05", 100

_MOST_REFUSALS = 1000

_GUESSERS: dict[str, Distinguisher] = {
    "random": searches.random_sets,
    "sizes": searches.size_ladder,
    DEMAND: searches.one_demand_query,
    EASY_PAIR: searches.random_sets,
}
_SEEKERS: dict[str, Seeker] = {
    "greedy": searches.greedy,
    "local-search": searches.local_search,
    "recover": recover,
}


class Trial(NamedTuple):
    """All that decides a run, so that it comes out the same wherever and whenever it is made."""

    pair: HardPair
    queries: int
    entrant: Entrant
    seed: int
    number: int
    planted: bool


class Guess(NamedTuple):
    """A distinguisher's guess, with whatever else was measured of it."""

    says_planted: bool
    overspent: bool = False
    recovered: Fraction | None = None
    rounds: int | None = None
    value: Fraction | None = None
    regret: no_regret.Regret | None = None


class Run(NamedTuple):
    """A finished trial."""

    planted: bool
    queries: int
    demand_queries: int
    answer: Guess


class _IgnoresBudget(BaseException):
    """Gets past the `except Exception` of a loop that would otherwise ask for ever."""


def derive_seed(*parts: object) -> int:
    """Return a seed that shows nothing of its parts, nor of any other seed derived from them."""
    return int.from_bytes(hashlib.sha256(" ".join(map(str, parts)).encode()).digest()[:16])


def plan_trials(
    pair: HardPair, queries: int, entrant: Entrant, seed: int, trials: int
) -> list[Trial]:
    """Return the runs in both worlds, shuffled so that their order says nothing of the world."""
    if entrant.name == EASY_PAIR:
        pair, queries = hard_pair(EASY_N, EASY_DELTA), EASY_QUERIES
    planned = [
        Trial(pair, queries, entrant, seed, number, planted)
        for number in range(trials)
        for planted in (False, True)
    ]
    return sorted(planned, key=lambda trial: _seed_for("order", trial))


def run_trial(trial: Trial, deadline: Deadline) -> Run:
    """Make one run, with real queries against a real hidden set."""
    name, size = trial.entrant.name, best_query(trial.pair)[0]
    pair = PublicParameters(**vars(trial.pair), best_size=size, queries=trial.queries)
    # Both worlds draw a T: the rule that is told one must not learn the world by being told.
    planted = trial.pair.planted(_seed_for("hidden set", trial))
    v = planted if trial.planted else trial.pair.base()
    rng = np.random.default_rng(_seed_for("distinguisher", trial))

    def before_query() -> None:
        deadline.check()
        if oracle.refusals >= _MOST_REFUSALS:
            raise _IgnoresBudget

    oracle = CountingOracle(
        v,
        budget=None if name == TOLD_RULE else trial.queries,
        demand_budget=int(name == DEMAND),
        before_query=before_query,
    )
    try:
        if name == TOLD_RULE:
            answer = _told(oracle, pair, planted.hidden)
        elif name == NO_REGRET:
            answer = _learn(trial.entrant, oracle, pair, rng, v, deadline.check)
        elif name in _SEEKERS:
            found = _SEEKERS[name](oracle, pair, rng).tolist()
            share = Fraction(len(v.hidden.intersection(found)), pair.hidden_size)
            answer = Guess(bool(found), recovered=share if trial.planted else None)
        elif name in _GUESSERS:
            answer = Guess(_GUESSERS[name](oracle, pair, rng))
        else:
            answer = _ask_users_own(cast(Distinguisher, trial.entrant.load()), oracle, pair, rng)
    except _IgnoresBudget:
        raise InputError(
            f"{plain(name)}: it goes on asking after its budget is spent; stop when "
            "oracle.remaining is 0, or let BudgetSpent pass"
        ) from None
    except InputError as error:
        # A plain InputError survives the way back from a worker; not all of its kinds do.
        raise InputError(f"{plain(name)}: {error}") from error
    return Run(trial.planted, oracle.queries, oracle.demand_queries, answer)


def _seed_for(purpose: str, trial: Trial) -> int:
    pair = trial.pair
    return derive_seed(purpose, trial.seed, pair.n, pair.delta, trial.number, trial.planted)


def _ask_users_own(
    function: Distinguisher, oracle: CountingOracle, pair: PublicParameters, rng: Generator
) -> Guess:
    try:
        guess: object = function(oracle, pair, rng)
    except BudgetSpent:
        guess = False
    except (Exception, SystemExit) as error:
        raise InputError(f"it fails with {describe_failure(error)}") from error
    if not isinstance(guess, bool | np.bool_):
        raise InputError(f"it returned {quote(guess)}, not True for planted or False for base")
    return Guess(bool(guess), overspent=oracle.refusals > 0)


def _learn(
    entrant: Entrant,
    oracle: CountingOracle,
    pair: PublicParameters,
    rng: Generator,
    v: PairValuation,
    check_time: Callable[[], None],
) -> Guess:
    rule = no_regret.draw_branch(as_lottery(find_rule(cast(AnyRule, entrant.load())), pair.n), rng)
    rounds = no_regret.play_rounds(oracle, pair, rng, rule)
    if not rounds:
        return Guess(False, rounds=0)
    value = sum((played.value for played in rounds), Fraction(0)) / len(rounds)
    auditor = CountingOracle(v, demand_budget=0, before_query=check_time)
    regret = no_regret.measure_regret(auditor, pair, v.hidden, rule, rounds)
    return Guess(
        no_regret.looks_planted(pair, value), rounds=len(rounds), value=value, regret=regret
    )


def _told(oracle: CountingOracle, pair: PublicParameters, told: Coalition) -> Guess:
    value, regret, rounds = no_regret.play_told(oracle, pair, told)
    says_planted = no_regret.looks_planted(pair, value)
    return Guess(says_planted, rounds=rounds, value=value, regret=no_regret.Regret(regret, True))
