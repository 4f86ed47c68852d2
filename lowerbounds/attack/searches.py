"""Splits the searching into independent tasks, and runs them on the cores or a cluster.

Each task has its own seed and a fresh copy of the rule, and the tasks' findings are merged in a
fixed order. So the result depends on the number of trials, and never on where the tasks ran.

A task runs in the rule's own process, since a pipe would cost more than most rules do, and sends
its findings from time to time. If the rule hangs or ends that process, the task is run again from
outside, call by call, which shows the input at fault.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, nullcontext, suppress
from itertools import islice
from typing import Any, NamedTuple

from _compcheck.deadlines import Deadline, OutOfTime
from _compcheck.errors import InputError
from _compcheck.running import WorkerLost, run_tasks, to_workers
from compensation.rules.sandbox import Sandbox
from lowerbounds.attack.candidates import Limits, Typed
from lowerbounds.attack.checked_rule import CheckedRule, Halt, Probe
from lowerbounds.attack.findings import Findings, Trial
from lowerbounds.attack.rounds.cce import CceRound
from lowerbounds.attack.rounds.given_games import GivenGame
from lowerbounds.attack.rounds.paper import PaperRound
from lowerbounds.attack.rounds.tables import TableRound
from lowerbounds.attack.rounds.types import TypedRound, worst_by_size
from lowerbounds.attack.settings import AttackOptions, AttackSettings

_SECONDS_BETWEEN_REPORTS = 0.5
# Where so few agents can all be paid, the search by types runs however few trials are asked for.
_FEW_AGENTS, _LEAST_TYPED_TRIALS = 7, 60
_CURVE_DIVISOR, _CCE_CURVE_DIVISOR = 12, 3


class SearchTask(NamedTuple):
    """The trials of each kind of search, and the candidates that each tries `first`.

    A task `for_curve` is at another λ. It plays the paper's adversaries too, and shrinks nothing.
    """

    number: int
    start: Findings
    limits: Limits
    history: Sequence[Probe]
    trials: dict[Trial, int]
    first: dict[Trial, Sequence[Any]]
    for_curve: bool = False


def main_tasks(rule: CheckedRule, first: Sequence[Typed]) -> list[SearchTask]:
    """Share the attack's trials among tasks, two of which make a default attack."""
    settings, tasks = rule.settings, []
    count = max(math.ceil(2 * settings.trials / settings.default_trials), 1)
    least = _LEAST_TYPED_TRIALS * (_FEW_AGENTS * settings.max_cost < 1 or bool(first))
    for number in range(count):
        share = (settings.trials + number) // count
        trials = {Trial.TABLE: share, Trial.TYPES: max(share, least), Trial.CCE: share}
        start = rule.findings.start_for(settings)
        tasks.append(
            SearchTask(number, start, rule.limits, rule.history, trials, {Trial.TYPES: first})
        )
    return tasks


def curve_task(rule: CheckedRule, number: int, settings: AttackSettings) -> SearchTask:
    """Return a short search at the λ of these settings, from the worst candidates so far."""
    findings, trials = rule.findings, settings.trials // _CURVE_DIVISOR
    first: dict[Trial, Sequence[Any]] = {
        trial: [candidate for _, candidate in findings.best[trial].ranked()[:3]]
        for trial in (Trial.TABLE, Trial.CCE)
    }
    first[Trial.TYPES] = worst_by_size(findings)[-2:]
    shares = {Trial.TABLE: trials, Trial.TYPES: trials}
    shares[Trial.CCE] = settings.trials // _CCE_CURVE_DIVISOR
    return SearchTask(number, findings.start_for(settings), rule.limits, (), shares, first, True)


def run_searches(
    sandbox: Sandbox,
    tasks: Sequence[SearchTask],
    options: AttackOptions,
    deadline: Deadline,
    take: Callable[[Findings], None],
) -> None:
    """Let `take` have each task's findings, in order, and as far as they came whatever stops it."""
    is_shared = options.scheduler is not None or min(to_workers(options.workers), len(tasks)) > 1
    # A rule that cannot be copied to a fresh process is searched where it is, task after task.
    spreads = is_shared and sandbox.worker.is_portable
    job = _Job(sandbox.opener() if spreads else lambda deadline: nullcontext(sandbox))
    workers, scheduler = (options.workers, options.scheduler) if spreads else (1, None)
    results = run_tasks(
        job, tasks, deadline, workers=workers, scheduler=scheduler, threads=True, if_lost=job.lost
    )
    try:
        with closing(results):
            deadline.step("searching", 0, len(tasks))
            for done, (task, findings) in enumerate(results, start=1):
                job.latest[task.number] = findings
                # What other tasks have finished is still to come.
                with suppress(OutOfTime):
                    deadline.step("searching", done, len(tasks))
    except InputError as error:
        if scheduler is None or not job.latest:
            raise
        raise Halt(str(error)) from None
    finally:
        for number in sorted(job.latest):
            take(job.latest[number])


class _Job:
    """Runs a task. On this machine, `latest` keeps what each has reported so far."""

    def __init__(self, open_sandbox: Callable[..., AbstractContextManager[Sandbox]]) -> None:
        self._open_sandbox = open_sandbox
        self.latest: dict[int, Findings] = {}

    def __call__(self, task: SearchTask, deadline: Deadline) -> Findings:
        with self._open_sandbox(deadline=deadline) as sandbox:
            sandbox.restart()
            try:
                findings = self._follow(task, sandbox.beside(_search, task, deadline))
            except WorkerLost as lost:
                if lost.killed:
                    raise
                sandbox.restart()
                findings = self._follow(task, _search(sandbox, task, deadline))
                findings.stopped = (
                    findings.stopped or f"once, and not again when asked afresh, {lost}"
                )
            findings.notes += sandbox.worker.remarks()
        return findings

    def lost(self, task: SearchTask, cause: WorkerLost) -> Findings:
        """Return what is left of a task whose process was ended from outside."""
        findings = self.latest.get(task.number) or task.start.start_for(task.start.settings)
        findings.stopped = str(cause)
        return findings

    def _follow(self, task: SearchTask, reports: Iterator[Findings]) -> Findings:
        for findings in reports:
            self.latest[task.number] = findings
        return findings


def _search(sandbox: Sandbox, task: SearchTask, deadline: Deadline) -> Iterator[Findings]:
    """Yield the task's findings from time to time, and at the end."""
    findings, due = task.start.start_for(task.start.settings), 0.0
    try:
        for _ in _steps(CheckedRule(sandbox, findings, task.limits, task.history), task, deadline):
            if time.monotonic() > due:
                yield findings
                due = time.monotonic() + _SECONDS_BETWEEN_REPORTS
    except Halt as stop:
        findings.stopped = str(stop)
    yield findings


def _steps(rule: CheckedRule, task: SearchTask, deadline: Deadline) -> Iterator[object]:
    settings, shared = rule.settings, (rule, deadline, task.number)
    tables, types, cces = TableRound(*shared), TypedRound(*shared), CceRound(*shared)
    if task.for_curve:
        yield from PaperRound(rule, deadline).run()
    yield from tables.explore(task.trials[Trial.TABLE], task.first.get(Trial.TABLE, ()))
    games = (GivenGame.of(find.certificate) for find in rule.findings.kept.values())
    first = [
        *task.first[Trial.TYPES],
        *(c for g in games for c in islice(g.candidates(settings), 1)),
    ]
    if not task.for_curve:
        yield from tables.shrink()
        tables.wander(task.trials[Trial.TABLE])
        yield from tables.shrink()
    yield from types.explore(task.trials[Trial.TYPES], first)
    if not task.for_curve:
        yield from types.shrink()
    if settings.over_cces:
        yield from cces.explore(task.trials[Trial.CCE], task.first.get(Trial.CCE, ()))
        if not task.for_curve:
            yield from cces.shrink()
    rule.look_for_drift()
