"""Experiments over a grid of pairs, query budgets and distinguishers: `compcheck sweep`."""

import math
from collections.abc import Mapping, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from _compcheck.converters import to_flag, to_path, to_seed
from _compcheck.deadlines import Deadline, Progress
from _compcheck.errors import InputError, require_at_most
from _compcheck.files import FilePath, located, require_distinct
from _compcheck.numbers import Number
from _compcheck.results import Result
from _compcheck.running import Worker, run_tasks, to_workers
from _compcheck.text import argument, counted, plain
from _compcheck.verdicts import Verdict
from compensation.rules.lookup import AnyRule, rule_name
from lowerbounds.queries.bound import to_call_timeout
from lowerbounds.queries.distinguishers.catalogue import (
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
from lowerbounds.queries.pair_source import XOS, AnyPair, PairSource, show_parameters
from lowerbounds.queries.scoring import (
    DEFAULT_CONFIDENCE,
    RunCounts,
    broken_contract,
    tally,
    to_confidence,
    to_trials,
    untrusted,
    warn_of_few_trials,
)
from lowerbounds.queries.survey import Survey
from lowerbounds.queries.sweeps.export import write_csv
from lowerbounds.queries.sweeps.fingerprints import fingerprint
from lowerbounds.queries.sweeps.plan import (
    Cell,
    Numbers,
    PairParameters,
    Plan,
    Row,
    SweptPair,
    count_axis,
    fraction_axis,
    parameter_axes,
)
from lowerbounds.queries.sweeps.storage import Journal, open_journal, read_journal, releases
from lowerbounds.queries.trial import Interruption, plan_trials, run_trial, to_demand_budget
from oracles.pairs.planted import MAX_ORACLE_AGENTS

DEFAULT_BUDGETS = (10, 30, 100, 300)
# The rows share the risk, so they need more runs than one experiment does.
DEFAULT_TRIALS = 50

_MOST_COMPARED_PAIRS = 4


class Sweep(Result):
    """The rows so far, in the order of the grid, and the verdict on "no row beats the bound".

    Whether a pair is hard or easy is each row's own verdict. `added` rows were run just now, and
    `pairs` holds each pair that has been surveyed. `witness` is a row beyond its bound, if any is.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     result = sweep(f"{folder}/runs.jsonl", pair="matroid-rank", n=[100, 400], queries=2)
    >>> [(pair.hidden_size, pair.submodular) for pair in result.pairs]
    [(22, True), (54, True)]
    """

    verdict: Verdict
    reason: str
    witness: Row | None
    file: Path
    plan: Plan
    added: int
    missing: int
    rows: tuple[Row, ...]
    pairs: tuple[SweptPair, ...]
    exact_reading: bool = False

    def write_csv(self, path: FilePath) -> None:
        """Write the rows as CSV."""
        path = to_path(path)
        require_distinct({"the results": self.file, "the CSV": path})
        write_csv(self.plan, self.rows, path)


class _CellTask(NamedTuple):
    setting: Setting
    distinguisher: Distinguisher
    cell: Cell
    seed: int
    trials: int


def sweep(
    file: FilePath,
    *,
    n: Numbers | None = None,
    delta: Numbers | None = None,
    pair: AnyPair | None = None,
    parameters: Mapping[str, Any] | None = None,
    queries: Numbers = DEFAULT_BUDGETS,
    demand_queries: Number = 0,
    only: Choices | None = None,
    rule: str | AnyRule = "marginal",
    exact: bool = False,
    trials: Number = DEFAULT_TRIALS,
    confidence: Number = DEFAULT_CONFIDENCE,
    seed: int = 0,
    workers: int | None = 1,
    scheduler: str | None = None,
    timeout: float | None = None,
    call_timeout: float | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Run `distinguish` over a grid, appending each row to a file. The same call resumes it.

    Parameters
    ----------
    file : path
        The results, in JSON Lines. A file with another grid or other code is refused.
    n, delta : number or list
        The axes of the XOS pair, or with `pair`, its parameters of these names.
    pair : callable, PlantedPair or str, optional
        A function that returns a pair, ``"matroid-rank"`` or ``"file.py:name"``. In a name, a list
        is an axis: ``"matroid-rank(n=400, k=60, b=[15, 20])"``.
    parameters : mapping, optional
        For each further parameter of the pair, a value or a list of values.
    queries : int or list
        The budgets of value queries.
    only : str, callable or a list of those, optional
        The distinguishers: by default ``random``, and with demand queries those that ask them.
    demand_queries, rule, exact, trials, confidence, seed
        As for `distinguish`. The intervals of all rows hold together.
    workers, scheduler, timeout, call_timeout, progress
        As for `distinguish`. They may differ when the sweep is resumed.

    Returns
    -------
    Sweep
        Each row's verdict says whether its pair is hard (holds) or easy (refuted).

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     result = sweep(f"{folder}/runs.jsonl", n=2500, delta=[0.05, 0.15], queries=5)
    >>> [row.verdict for row in result.rows]
    ['refuted', 'holds']
    """
    deadline, processes, file = Deadline(timeout, progress), to_workers(workers), to_path(file)
    demands, limit = to_demand_budget(demand_queries), to_call_timeout(call_timeout)
    exact, stop = to_flag(exact, argument("exact")), Interruption()
    usual = ["random", *(DEMAND_QUERY if demands else ())]
    chosen = choose(usual if only is None else split_names(only), rule, exact, demands)
    source, axes = _grid(pair, n, delta, parameters)
    users = {entry.name: entry.code.given for entry in chosen if entry.code and entry.is_users}
    users |= {source.name: source.code} if source.is_users else {}
    plan = Plan(
        **axes,
        queries=count_axis(queries, "the query budget"),
        distinguishers=tuple(sorted(entry.name for entry in chosen)),
        rule=rule_name(rule) if any(entry.name == NO_REGRET for entry in chosen) else None,
        trials=to_trials(trials, least=1),
        confidence=to_confidence(confidence),
        seed=to_seed(seed, signed=False),
        code={name: fingerprint(code) for name, code in users.items()},
        pair=source.name,
        demand_queries=demands,
        exact_reading=exact,
    )
    sources = {point: source.given(dict(point)) for point in plan.points}
    guards: dict[str, Any] = {"isolated": bool(users), "call_timeout": limit}
    spread = partial(run_tasks, workers=processes, scheduler=scheduler, if_lost=stop.lose, **guards)
    with open_journal(file, plan) as journal:
        kept = len(journal.rows)
        if kept < len(plan.cells) or any(map(journal.needs_survey, plan.points)):
            with stop:
                with Worker((sources, chosen), deadline, echo=True, **guards) as worker:
                    worker.call(_check)
                _survey_pairs(journal, sources, spread, deadline)
                tasks = _tasks(journal, sources, chosen)
                warn_of_few_trials(plan.distinguishers if tasks else (), plan.trials, plan.risk)
                _run_rows(journal, tasks, spread, deadline)
        return _summary(file, journal, len(journal.rows) - kept, stop.reason)


def read_sweep(file: FilePath) -> Sweep:
    """Return the sweep in a results file, finished or not. No code is run, and nothing written.

    Parameters
    ----------
    file : path
        What `sweep` wrote, in this release or an earlier one.

    Returns
    -------
    Sweep

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     made = sweep(f"{folder}/runs.jsonl", n=100, delta=0.1, queries=1)
    ...     read_sweep(made.file).rows == made.rows
    True
    """
    return _summary(file := to_path(file), read_journal(file), added=0, stop=None)


def _grid(
    pair: AnyPair | None, n: Numbers | None, delta: Numbers | None, parameters: object
) -> tuple[PairSource, dict[str, Any]]:
    """Return the pair without any parameters, and the fields of a `Plan` that list their values."""
    source = PairSource.of(XOS if pair is None else pair)
    named = {"n": n, "delta": delta}.items()
    source = source.given({key: fraction_axis(x, key) for key, x in named if x is not None})
    source = source.given(parameter_axes({} if parameters is None else parameters))
    bare, axes = PairSource(source.name, source.code, {}), parameter_axes(source.keywords)
    if source.name != XOS:
        return bare, {"n": (), "delta": (), "parameters": axes}
    if axes.keys() != {"n", "delta"}:
        raise InputError(
            f"a sweep needs both {argument('n')} and {argument('delta')}, which are the XOS pair's "
            f"only parameters, or another {argument('pair')}"
        )
    return bare, {"n": count_axis(axes["n"], "n"), "delta": fraction_axis(axes["delta"], "δ")}


def _check(code: tuple[dict[PairParameters, PairSource], list[Distinguisher]]) -> None:
    """Refuse bad code and bad parameters before the long work."""
    sources, chosen = code
    check_code(chosen)
    for source in sources.values():
        require_at_most(source.pair.n, MAX_ORACLE_AGENTS, "a sweep")
    for source in list(sources.values())[:: math.ceil(len(sources) / _MOST_COMPARED_PAIRS)]:
        source.require_repeatable()


def _survey_pairs(
    journal: Journal, sources: dict[PairParameters, PairSource], spread: Any, deadline: Deadline
) -> None:
    waiting = [(point, source) for point, source in sources.items() if journal.needs_survey(point)]
    with closing(spread(_survey, waiting, deadline)) as results:
        for (point, _), survey in results:
            if survey is not None:
                journal.add_pair(point, SweptPair(**vars(survey), parameters=dict(point)))
            deadline.step("pairs", len(journal.pairs), len(sources))


def _survey(task: tuple[PairParameters, PairSource], deadline: Deadline) -> Survey:
    deadline.check()
    *_, survey = task[1].surveys(deadline)
    return survey


def _tasks(
    journal: Journal, sources: dict[PairParameters, PairSource], chosen: list[Distinguisher]
) -> list[_CellTask]:
    plan = journal.plan
    for point, survey in journal.pairs.items():
        with located(plain(sources[point].label)):
            require_runnable(chosen, survey, plan.demand_queries)
    by_name = {entry.name: entry for entry in chosen}
    return [
        _CellTask(
            Setting(sources[c.point], journal.pairs[c.point], c.budget, plan.demand_queries),
            by_name[c.name],
            c,
            seed,
            plan.trials,
        )
        for c, seed in plan.cells.items()
        if c not in journal.rows and c.point in journal.pairs
    ]


def _run_rows(journal: Journal, tasks: list[_CellTask], spread: Any, deadline: Deadline) -> None:
    plan = journal.plan
    deadline.step("rows", len(journal.rows), len(plan.cells))
    with closing(spread(_run_cell, tasks, deadline)) as results:
        for task, finished in results:
            if finished is not None:
                found, made_by = finished
                journal.add_row(plan.row(task.cell, task.seed, found, task.setting.survey, made_by))
            deadline.step("rows", len(journal.rows), len(plan.cells))


def _run_cell(task: _CellTask, deadline: Deadline) -> tuple[RunCounts, str]:
    runs = []
    for trial in plan_trials(task.setting, task.distinguisher, task.seed, task.trials):
        deadline.check()
        runs.append(run_trial(trial, deadline))
    return tally(task.cell.name, runs), releases()


def _summary(file: FilePath, journal: Journal, added: int, stop: str | None) -> Sweep:
    plan, pairs, found = journal.plan, journal.pairs, journal.rows
    rows = tuple(found[cell] for cell in plan.cells if cell in found)
    missing = len(plan.cells) - len(rows)
    witness = next((row for row in rows if row.contradicts_bound), None)
    doubt = _doubt(rows, witness, missing, stop)
    apart = sum(row.uses_demand for row in rows)
    holds = "no row's sampled advantage exceeds its exact bound by more than chance"
    holds += f"; that leaves out {counted(apart, 'row')} with demand queries" * bool(apart)
    verdict, reason = (Verdict.INCONCLUSIVE, doubt) if doubt else (Verdict.HOLDS, holds)
    surveyed = tuple(pairs[point] for point in plan.points if point in pairs)
    exact = plan.exact_reading
    return Sweep(verdict, reason, witness, Path(file), plan, added, missing, rows, surveyed, exact)


def _doubt(rows: Sequence[Row], witness: Row | None, missing: int, stop: str | None) -> str | None:
    """Return why the sweep is inconclusive, if it is."""
    if witness:
        where = show_parameters({**witness.parameters, "queries": witness.budget})
        return f"{untrusted([witness])} at {where}"
    if fault := untrusted(rows) or broken_contract(rows):
        return fault
    if missing:
        left = f"{missing:,} of {missing + len(rows):,} rows are still to be run"
        cause = "" if stop is None else f"{stop}: "
        return f"{cause}{left}; the command that started the sweep resumes it"
    if unknown := sum(row.advantage_bound is None for row in rows):
        return f"the bound is unknown for {counted(unknown, 'row')}"
    if all(row.uses_demand for row in rows):
        return "every row asked demand queries, which no bound covers"
    return None
