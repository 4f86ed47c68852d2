"""One run: a world is drawn, and a distinguisher meets it through a counted oracle."""

import hashlib
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np

from _compcheck.deadlines import Deadline, OutOfTime
from _compcheck.errors import InputError, require_at_most
from _compcheck.numbers import Number, to_count
from _compcheck.running import WorkerLost
from _compcheck.running.serving import restart_call_timeout
from _compcheck.text import plain
from lowerbounds.queries.distinguishers.catalogue import Distinguisher, Setting
from lowerbounds.queries.distinguishers.interface import Guess, PublicParameters, RunContext
from oracles.counting import CountingOracle, demand_is_off

MAX_RUN_QUERIES = 10**6
MAX_TRIALS = 10**4

_MOST_REFUSALS = 1000


class PlannedRun(NamedTuple):
    """All that decides a run, so that it comes out the same wherever and whenever it is made."""

    setting: Setting
    distinguisher: Distinguisher
    seed: int
    number: int
    planted: bool


class TrialResult(NamedTuple):
    """A finished trial."""

    planted: bool
    queries: int
    demand_queries: int
    demand_refused: bool
    answer: Guess


class Interruption:
    """Catches, in a `with` block, what ends a job early through no fault of its input.

    That is the time limit, or a worker that is killed from outside. What is finished still counts.
    """

    def __init__(self) -> None:
        self.error: OutOfTime | WorkerLost | None = None

    @property
    def reason(self) -> str | None:
        """What happened, if anything did."""
        if isinstance(self.error, WorkerLost):
            return "a worker process was killed"
        return None if self.error is None else str(self.error)

    def lose(self, _: object, lost: WorkerLost) -> None:
        """Stand in for the result of a task whose worker is lost, so that the others go on."""
        with self:
            raise lost

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> bool:
        if isinstance(error, OutOfTime) or (isinstance(error, WorkerLost) and error.killed):
            self.error = error
        return error is self.error


class _IgnoresBudget(BaseException):
    """Gets past the `except Exception` of a loop that would otherwise ask for ever."""


def to_demand_budget(value: Number) -> int:
    """Return `value` as the number of demand queries in a run."""
    budget = to_count(value, "the number of demand queries")
    require_at_most(budget, MAX_RUN_QUERIES, "a run", "demand queries")
    return budget


def derive_seed(*parts: object) -> int:
    """Return a seed that shows nothing of its parts, nor of any other seed derived from them."""
    return int.from_bytes(hashlib.sha256(" ".join(map(str, parts)).encode()).digest()[:16])


def plan_trials(setting: Setting, entry: Distinguisher, seed: int, trials: int) -> list[PlannedRun]:
    """Return the runs in both worlds, shuffled so that their order says nothing of the world."""
    own = entry.adjust(setting) if entry.adjust else setting
    planned = [
        PlannedRun(own, entry, seed, number, planted)
        for number in range(trials)
        for planted in (False, True)
    ]
    return sorted(planned, key=lambda trial: _seed_for("order", trial))


def run_trial(trial: PlannedRun, deadline: Deadline) -> TrialResult:
    """Make one run, with real queries against a real hidden set."""
    (source, survey, queries, demand_queries), entry = trial.setting, trial.distinguisher
    decoy = source.pair.planted(_seed_for("hidden set", trial))
    v = decoy if trial.planted else source.pair.base()

    def before_query() -> None:
        deadline.check()
        restart_call_timeout()  # A run may be long, but its queries are bounded.
        if oracle.refusals >= _MOST_REFUSALS:
            raise _IgnoresBudget

    oracle = CountingOracle(
        v, budget=queries, demand_budget=demand_queries, before_query=before_query
    )
    run = RunContext(
        oracle,
        PublicParameters(source.pair, survey.best_size or 0, queries or 0, demand_queries),
        np.random.default_rng(_seed_for("distinguisher", trial)),
        v,
        decoy,
        (survey.base_optimum or Fraction(0), survey.planted_optimum or Fraction(0)),
        entry.code,
        deadline,
    )
    try:
        answer = entry.play(run)
    except _IgnoresBudget:
        cause = "it goes on asking after its budget is spent; stop when oracle.remaining is 0"
        if oracle.demand_refusals:
            cause = "it goes on asking demand queries; stop when oracle.remaining_demands is 0"
        cause += ", or let BudgetSpent pass"
        if oracle.demand_refusals and not demand_queries:
            cause = f"it goes on asking, but {demand_is_off()}"
        raise InputError(f"{plain(entry.name)}: {cause}") from None
    except InputError as error:
        raise InputError(f"{plain(entry.name)}: {error}") from error
    refused = oracle.demand_refusals > 0
    return TrialResult(trial.planted, oracle.queries, oracle.demand_queries, refused, answer)


def _seed_for(purpose: str, trial: PlannedRun) -> int:
    pair = trial.setting.survey
    shape = pair.n, pair.delta or pair.hidden_size
    return derive_seed(purpose, trial.seed, *shape, trial.number, trial.planted)
