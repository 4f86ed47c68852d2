"""Experiments over a grid of n, δ, query budget and distinguisher: `compcheck sweep`."""

from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

from _compcheck.deadlines import Deadline, OutOfTime, Progress
from _compcheck.errors import InputError
from _compcheck.files import FilePath, require_distinct
from _compcheck.numbers import Number, to_count
from _compcheck.records import Record
from _compcheck.running import run_tasks, to_workers
from _compcheck.running.shipping import ShippedCode
from _compcheck.verdicts import Verdict
from lowerbounds.queries.distinguishers.catalogue import (
    NO_REGRET,
    Entrant,
    choose_entrants,
    split_names,
)
from lowerbounds.queries.scoring import (
    DEFAULT_CONFIDENCE,
    Standing,
    Tally,
    tally,
    to_confidence,
    to_trials,
)
from lowerbounds.queries.sweeps.export import write_csv
from lowerbounds.queries.sweeps.plan import Cell, Numbers, Plan, Row, count_axis, fraction_axis
from lowerbounds.queries.sweeps.storage import open_journal, read_results
from lowerbounds.queries.trial import plan_trials, run_trial
from oracles.hard_pair import HardPair

DEFAULT_BUDGETS = (10, 30, 100, 300)
# The rows share the risk, so they need more runs than one experiment does.
DEFAULT_TRIALS = 50


class Sweep(Record):
    """The rows so far, in the order of the grid, and the verdict on "no row beats the bound".

    Whether a pair is hard or easy is each row's own verdict. `added` rows were run just now.
    """

    verdict: Verdict
    reason: str
    witness: Row | None
    file: Path
    plan: Plan
    added: int
    missing: int
    rows: tuple[Row, ...]

    def write_csv(self, path: FilePath) -> None:
        """Write the rows as CSV."""
        require_distinct({"the results": self.file, "the CSV": path})
        write_csv(self.rows, path)


class _Task(NamedTuple):
    cell: Cell
    pair: HardPair
    entrant: Entrant
    seed: int
    trials: int


def sweep(
    file: FilePath,
    *,
    n: Numbers,
    delta: Numbers,
    queries: Numbers = DEFAULT_BUDGETS,
    only: str | Iterable[str] = "random",
    rule: str = "marginal",
    trials: Number = DEFAULT_TRIALS,
    confidence: Number = DEFAULT_CONFIDENCE,
    seed: int = 0,
    workers: int | None = 1,
    scheduler: str | None = None,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Run the cells that `file` lacks, appending each row to it as it finishes.

    Code is named, as a built-in or ``file.py:function``, so that the file can say what was run.
    `scheduler` is the address of a Dask cluster; without one, `workers` is as in `distinguish`.
    """
    deadline, processes = Deadline(timeout, progress), to_workers(workers)
    entrants = {entrant.name: entrant for entrant in choose_entrants(split_names(only), rule)}
    if not all(entrant.can_travel for entrant in entrants.values()):
        raise InputError("a sweep records the code that it runs, so name it as file.py:function")
    plan = Plan(
        n=count_axis(n, "n"),
        delta=fraction_axis(delta, "δ"),
        queries=count_axis(queries, "the query budget"),
        distinguishers=tuple(sorted(entrants)),
        rule=rule if NO_REGRET in entrants else None,
        trials=to_trials(trials, least=1),
        confidence=to_confidence(confidence),
        seed=to_count(seed, "the seed"),
        code={
            name: e.code.digest() for name, e in entrants.items() if isinstance(e.code, ShippedCode)
        },
    )
    every = [
        _Task(cell, plan.pairs[cell.n, cell.delta], entrants[cell.name], cell_seed, plan.trials)
        for cell, cell_seed in plan.cells.items()
    ]
    with open_journal(file, plan) as journal:
        tasks, kept = [task for task in every if task.cell not in journal.rows], len(journal.rows)
        results = run_tasks(
            _run_cell,
            tasks,
            deadline,
            workers=processes,
            scheduler=scheduler,
            isolated=bool(plan.code),
        )
        with suppress(OutOfTime), closing(results):
            deadline.step("rows", kept, len(every))
            for task, counted in results:
                journal.append(plan.row(task.cell, task.seed, counted))
                deadline.step("rows", len(journal.rows), len(every))
        return _summary(file, plan, journal.rows, len(journal.rows) - kept)


def read_sweep(file: FilePath) -> Sweep:
    """Return the sweep in a results file, finished or not. No code is run, and nothing written."""
    stored = read_results(file)
    return _summary(file, stored.plan, stored.rows, added=0)


def _run_cell(task: _Task, deadline: Deadline) -> Tally:
    runs = []
    for trial in plan_trials(task.pair, task.cell.budget, task.entrant, task.seed, task.trials):
        deadline.check()
        runs.append(run_trial(trial, deadline))
    return tally(task.cell.name, runs)


def _summary(file: FilePath, plan: Plan, found: dict[Cell, Row], added: int) -> Sweep:
    rows = tuple(found[cell] for cell in plan.cells if cell in found)
    missing = len(plan.cells) - len(rows)
    witness = next((row for row in rows if row.contradicts_bound), None)
    verdict, reason = _judge(rows, witness, missing)
    return Sweep(verdict, reason, witness, Path(file), plan, added, missing, rows)


def _judge(rows: Sequence[Row], witness: Row | None, missing: int) -> tuple[Verdict, str]:
    if witness:
        return Verdict.REFUTED, (
            f"{witness.name} does better than the bound allows at n = {witness.n:,}, "
            f"δ = {witness.delta}, with {witness.budget:,} queries"
        )
    if failed := next((r for r in rows if r.control and r.outcome is not Standing.WINS), None):
        return Verdict.INCONCLUSIVE, f"the control {failed.name} must win, and does not"
    if missing:
        return Verdict.INCONCLUSIVE, (
            f"{missing:,} of {missing + len(rows):,} rows are still to be run; "
            "the command that started the sweep resumes it"
        )
    return Verdict.HOLDS, "no row's sampled advantage exceeds its exact bound by more than chance"
