"""The exact bound beside real distinguishers in both worlds: `compcheck distinguish`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import KW_ONLY
from fractions import Fraction

from _compcheck.converters import to_flag, to_seed
from _compcheck.deadlines import Deadline, OutOfTime, Progress
from _compcheck.errors import InputError, LimitError
from _compcheck.numbers import Number, to_count
from _compcheck.results import Result
from _compcheck.running import Worker, run_tasks, to_workers
from _compcheck.text import argument, sentence
from _compcheck.verdicts import Verdict
from compensation.rules.lookup import AnyRule, rule_name
from lowerbounds.queries.bound import QueryBound, bound_for, choose_pair, to_call_timeout
from lowerbounds.queries.distinguishers.catalogue import (
    BUILT_IN,
    DEMAND_QUERY,
    NO_REGRET,
    Choices,
    Distinguisher,
    Setting,
    check_code,
    choose,
    require_runnable,
    split_names,
)
from lowerbounds.queries.hard_parameters import smallest_hard_pair
from lowerbounds.queries.pair_source import AnyPair, PairSource
from lowerbounds.queries.scoring import (
    DEFAULT_CONFIDENCE,
    PairJudgement,
    RunCounts,
    Score,
    judge,
    judge_value_queries,
    risk_of_each,
    score,
    tally,
    to_confidence,
    to_trials,
    warn_of_few_trials,
)
from lowerbounds.queries.survey import Survey
from lowerbounds.queries.trial import (
    MAX_RUN_QUERIES,
    Interruption,
    PlannedRun,
    TrialResult,
    plan_trials,
    run_trial,
    to_demand_budget,
)
from oracles.counting import demand_is_off
from oracles.pairs.covers import MAX_DECIDED_CELLS
from oracles.pairs.grid import MAX_CELLS
from oracles.pairs.planted import MAX_ORACLE_AGENTS, PlantedPair

DEFAULT_QUERIES, DEFAULT_TRIALS = 300, 25


class Experiment(Result, QueryBound):
    """The bound, the distinguishers that finished, and the verdict on "the pair is hard".

    `verdict` is about all the queries allowed, and `value_verdict` about the value queries alone.
    `basis` is ``"proved"`` or ``"sampled"``, and `witness` names the distinguisher that refutes.
    All intervals but those of the controls hold together with probability `confidence`. Where an
    XOS pair is not hard, `suggestion` is one with its gap that is.

    Examples
    --------
    >>> result = distinguish(pair="matroid-rank", trials=0)
    >>> result.holds, result.basis, result.submodular
    (True, 'proved', True)
    """

    _: KW_ONLY
    verdict: Verdict
    reason: str
    basis: str | None
    witness: str | None
    value_verdict: Verdict
    pair: str
    demand_queries: int
    trials: int
    confidence: Fraction
    seed: int
    rule: str
    distinguishers: tuple[Score, ...]
    suggestion: QueryBound | None
    notes: tuple[str, ...]
    exact_reading: bool = False


def distinguish(
    n: Number | AnyPair | None = None,
    delta: Number | None = None,
    *,
    pair: AnyPair | None = None,
    gap: Number | None = None,
    queries: Number = DEFAULT_QUERIES,
    demand_queries: Number = 0,
    trials: Number | None = None,
    only: Choices | None = None,
    add: Choices = (),
    rule: str | AnyRule = "marginal",
    exact: bool = False,
    confidence: Number = DEFAULT_CONFIDENCE,
    seed: int = 0,
    workers: int | None = 1,
    scheduler: str | None = None,
    timeout: float | None = None,
    call_timeout: float | None = None,
    progress: Progress | None = None,
) -> Experiment:
    """Bound the advantage of value queries on a pair of valuations, and try to reach it.

    On the XOS pair this is the finite form of section 6.1 of *Compensation Design*. Your own code
    runs in another process, on a copy of the objects that it uses.

    Parameters
    ----------
    n, delta : number, optional
        The hard XOS pair, or with `pair`, its parameters of these names. A `PlantedPair`, or a
        function that makes one, may stand in place of both.
    pair : PlantedPair, callable or str, optional
        A pair, a function that returns one, ``"matroid-rank"`` or ``"file.py:name"``. A name may
        carry parameters, as in ``"matroid-rank(n=400, k=60, b=20)"``.
    gap : number, optional
        In place of any pair: take the smallest hard XOS pair with this gap.
    queries, demand_queries : int
        The value queries and the demand queries that each run may ask.
    trials : int, optional
        Runs in each world: by default 25, or none with `gap`. With 0 there is only the bound.
    only, add : str, callable or a list of those
        The distinguishers to run in place of all built-in ones that apply, or beside them: built-in
        names, ``"file.py:function"`` or functions of ``(oracle, pair, rng)``.
    rule : str or callable
        The payment rule of ``no-regret``.
    exact : bool
        Read that rule's arithmetic exactly: 0.5 is 1/2, and ``1 / 3`` a third.
    confidence : number
        The chance that all intervals hold together.
    seed : int
        Decides every run, whatever the workers.
    workers : int or None
        Local processes; None is one a core.
    scheduler : str, optional
        The address of a Dask cluster to make the runs on.
    timeout : float, optional
        Seconds after which to return what is finished.
    call_timeout : float, optional
        Seconds after which your code has hung, if it neither returns nor asks: by default 20.
    progress : callable, optional
        Called as ``progress(stage, done, total)``.

    Returns
    -------
    Experiment
        Holds if the bound keeps the advantage under 1/3, and is refuted if 1/3 is reached.

    Raises
    ------
    OutOfTime
        If the time runs out before there is even a pair to report on.

    Examples
    --------
    >>> result = distinguish("1e4", "0.05", queries=40, only="random")
    >>> result.verdict, result.distinguishers[0].advantage
    ('refuted', Fraction(1, 1))
    """
    deadline, budget = Deadline(timeout, progress), to_count(queries, "the query budget")
    runs = to_trials((DEFAULT_TRIALS if gap is None else 0) if trials is None else trials, least=0)
    level, seed = to_confidence(confidence), to_seed(seed, signed=False)
    demands, processes = to_demand_budget(demand_queries), to_workers(workers)
    exact, limit = to_flag(exact, argument("exact")), to_call_timeout(call_timeout)
    if gap is not None:
        n, delta = _pair_with_gap(gap, budget, deadline, others=(n, delta, pair))
    source = choose_pair(n, delta, pair)
    usual = [name for name in BUILT_IN if only is None and (demands or name not in DEMAND_QUERY)]
    named = [*(() if only is None else split_names(only)), *split_names(add)]
    chosen = choose([*usual, *named], rule, exact, demands)

    stop = Interruption()
    survey = _examine(source, chosen, deadline, limit, stop)
    bound = bound_for(survey, budget)
    notes: list[str] = []
    chosen = [] if stop.reason or not runs else _runnable(chosen, named, survey, demands, notes)
    if chosen and budget > MAX_RUN_QUERIES:
        notes.append(
            f"A run takes at most {MAX_RUN_QUERIES:,} queries, so the runs were made with "
            f"{DEFAULT_QUERIES}; only the bound speaks for the whole budget."
        )
    setting = Setting(
        source, survey, budget if budget <= MAX_RUN_QUERIES else DEFAULT_QUERIES, demands
    )
    risk = risk_of_each(level, (entry.name for entry in chosen))
    warn_of_few_trials((entry.name for entry in chosen), runs, risk)

    finished: dict[str, Score] = {}
    planned = [trial for entry in chosen for trial in plan_trials(setting, entry, seed, runs)]
    isolated = source.is_users or any(entry.is_users for entry in chosen)
    results = run_tasks(
        run_trial,
        planned,
        deadline,
        workers=processes,
        scheduler=scheduler,
        isolated=isolated,
        call_timeout=limit,
        if_lost=stop.lose,
    )
    with stop, closing(results):
        for counted in _tallies(results, runs, len(planned), deadline):
            finished[counted.name] = score(counted, bound, risk)
    if chosen and len(finished) == len(chosen):
        stop = Interruption()
    scores = tuple(finished[entry.name] for entry in chosen if entry.name in finished)
    if unfinished := [entry.name for entry in chosen if entry.name not in finished]:
        notes.append(f"Not finished: {', '.join(unfinished)}.")

    suggestion = None
    if survey.delta is not None and isinstance(survey.gap, Fraction) and not bound.is_hard:
        notes.append(
            "Lemma 6.1 is asymptotic: a pair that is easy at this n and δ is no counterexample."
        )
        with suppress(LimitError, OutOfTime):
            suggestion = smallest_hard_pair(survey.gap, budget, deadline=deadline)
    return Experiment(
        **vars(bound),
        **_unless_stopped(judge(bound, scores, demands), bound, stop.reason)._asdict(),
        value_verdict=_unless_stopped(
            judge_value_queries(bound, scores), bound, stop.reason
        ).verdict,
        pair=source.label,
        demand_queries=demands,
        trials=runs,
        confidence=level,
        seed=seed,
        rule=rule_name(rule),
        distinguishers=scores,
        suggestion=suggestion,
        notes=(*notes, *_remarks(scores, demands), *_remarks_on_pair(survey)),
        exact_reading=exact,
    )


def _pair_with_gap(
    gap: Number, queries: int, deadline: Deadline, others: Sequence[object]
) -> tuple[int, Fraction | None]:
    if any(given is not None for given in others):
        raise InputError(
            f"give a gap alone, to find the smallest hard XOS pair: not with {argument('n')}, "
            f"{argument('delta')} or {argument('pair')}"
        )
    found = smallest_hard_pair(gap, queries, deadline=deadline)
    return found.n, found.delta


def _examine(
    source: PairSource,
    chosen: list[Distinguisher],
    deadline: Deadline,
    call_timeout: float | None,
    stop: Interruption,
) -> Survey:
    """Check users' code, and return the fullest survey that there was time for."""
    found: list[Survey] = []
    if not source.is_users:
        found += source.surveys(deadline)
    elif isinstance(source.code, PlantedPair):
        found.append(Survey(source.code.n, source.code.hidden_size))
    if source.is_users or any(entry.is_users for entry in chosen):
        with (
            stop,
            Worker((source, chosen), deadline, call_timeout=call_timeout, echo=True) as worker,
        ):
            for survey in worker.stream(_surveys, deadline):
                found.append(survey)
    if stop.error and not found:
        raise stop.error
    return found[-1]


def _surveys(code: tuple[PairSource, list[Distinguisher]], deadline: Deadline) -> Iterator[Survey]:
    source, chosen = code
    check_code(chosen)
    if source.is_users:
        yield from source.checked_surveys(deadline)


def _runnable(
    chosen: list[Distinguisher],
    named: Sequence[object],
    survey: Survey,
    demand_queries: int,
    notes: list[str],
) -> list[Distinguisher]:
    """Return those that apply to the pair. One that was asked for by name must."""
    if survey.n > MAX_ORACLE_AGENTS:
        notes.append(f"Nothing was run: an oracle takes at most {MAX_ORACLE_AGENTS:,} agents.")
        return []
    require_runnable((entry for entry in chosen if entry.name in named), survey, demand_queries)
    return [entry for entry in chosen if entry.applies_to(survey)]


def _tallies(
    results: Iterable[tuple[PlannedRun, TrialResult | None]],
    trials: int,
    total: int,
    deadline: Deadline,
) -> Iterator[RunCounts]:
    """Yield a tally only once all its runs are in: those that end early are not typical."""
    runs: defaultdict[str, list[TrialResult]] = defaultdict(list)
    for done, (trial, run) in enumerate(results, 1):
        name = trial.distinguisher.name
        runs[name] += [] if run is None else [run]
        if len(runs[name]) == 2 * trials:
            yield tally(name, runs.pop(name))
        deadline.step("runs", done, total)


def _unless_stopped(judgement: PairJudgement, bound: QueryBound, stop: str | None) -> PairJudgement:
    if stop is None or judgement.verdict is Verdict.REFUTED:
        return judgement
    if bound.advantage_bound is None:
        return PairJudgement(Verdict.INCONCLUSIVE, f"{stop}; {judgement.reason}")
    return PairJudgement(Verdict.INCONCLUSIVE, f"{stop} before all runs were made")


def _remarks(scores: Sequence[Score], demand_queries: int) -> Iterator[str]:
    for entry in scores:
        runs = f"of {2 * entry.trials} runs"
        as_base = 'Where BudgetSpent ended it, its answer counts as "base".'
        if entry.contradicts_bound:
            yield (
                f"{entry.name} beats a proven bound. Either its interval missed, which another "
                "seed will show, or it learns the world other than by value queries."
            )
        if entry.control and entry.advantage != 1:
            yield f"The control {entry.name} erred, so the other runs are not to be trusted."
        was_off = 0 if demand_queries else entry.demand_refused
        if was_off:
            yield (
                f"{entry.name} asked a demand query in {was_off} {runs}, but {demand_is_off()}."
                + f" {as_base}" * bool(entry.overspent)
            )
        if entry.overspent > was_off:
            yield (
                f"{entry.name} was refused a query past its budget in "
                f"{entry.overspent - was_off} {runs}. {as_base}"
            )
        if entry.name == NO_REGRET and not (entry.planted.rounds or was_off or entry.breach):
            yield f"The budget does not pay for one round of {NO_REGRET} play under this rule."


def _remarks_on_pair(survey: Survey) -> Iterator[str]:
    if survey.is_past_limit:
        yield (
            f"The exact bound and the class checks take at most {MAX_CELLS:,} sizes and overlaps, "
            f"and this pair has {survey.cells:,}."
        )
    elif (
        survey.cells > MAX_DECIDED_CELLS
        and survey.base_envelope is not None
        and survey.subadditive is None
    ):
        yield (
            f"XOS and subadditive are decided on up to {MAX_DECIDED_CELLS:,} sizes and overlaps, "
            f"and this pair has {survey.cells:,}, which were only searched."
        )
    if survey.gap == 1 and not survey.gap_is_own:
        yield "The two optima are equal. PlantedPair takes another measure as `gap`."
    for close in survey.close_calls:
        yield sentence(
            f"rounding decides whether the pair is {close.name}: {close}. Return whole numbers or "
            "Fractions to settle it"
        )
