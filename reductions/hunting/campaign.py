"""`hunt`: runs the rounds in a worker, and turns what they report into a verdict."""

import dataclasses
import hashlib
from pathlib import Path

from _compcheck.converters import to_path, to_seconds
from _compcheck.deadlines import Deadline, OutOfTime, Progress
from _compcheck.errors import InputError, require_at_most
from _compcheck.files import FilePath, require_writable, write_text
from _compcheck.numbers import Number, to_count
from _compcheck.running import Worker
from _compcheck.text import argument, counted
from _compcheck.verdicts import Verdict
from reductions.builds.user_reduction import Build, UserReduction
from reductions.check import to_settings
from reductions.checkers.request import Method, ReductionClaim
from reductions.hunting.log import HuntLog
from reductions.hunting.results import FailingInstance, Hunt
from reductions.hunting.rounds import run_rounds
from reductions.problems.landscape import SearchProblem
from reductions.runner import on_instances

MAX_HUNT_SIZE = 20
MAX_HUNT_TRIALS = 100_000

_STARTS = 8


def hunt(
    build: Build,
    *,
    problem: str | SearchProblem = "maxcut",
    size: Number | None = None,
    claim: str = ReductionClaim.SOUND,
    valuation_class: str | None = None,
    trials: Number = 500,
    max_agents: Number = 14,
    out: FilePath | None = None,
    seed: int = 0,
    call_timeout: float = 10,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> Hunt:
    """Look for the smallest instance on which a reduction is wrong.

    It goes through the small instances in order of size. Then Hypothesis draws weighted ones, and
    shrinks the first that fails. Soundness is what Theorem 4.4 proves of the paper's reduction.

    Parameters
    ----------
    build : callable or str
        Your reduction, ``"file.py:function"``, or ``"maxcut"`` for the paper's. It takes an
        instance, and returns a `Game` or ``(game, decode)``.
    problem : {"maxcut", "max2sat"} or Problem
        What the reduction starts from.
    size : int, optional
        The largest instance: by default 6 vertices, 5 variables, or 4 elements of your problem.
    claim : {"sound", "coincide"}
        An equilibrium exists and each maps to a local optimum; or also, each of those is reached.
    valuation_class : str, optional
        A valuation outside this class is a counterexample too.
    trials : int
        How many instances Hypothesis draws.
    max_agents : int
        The largest game to enumerate, or 8 more where it is quadratic under `marginal`.
    out : str or Path, optional
        The folder to save a counterexample in.
    seed : int
        Seeds the draws.
    call_timeout, timeout : float, optional
        Seconds for one call of your code, and for the whole hunt.
    progress : callable, optional
        Called as ``progress(stage, done, total)``.

    Returns
    -------
    Hunt
        It is inconclusive if the time ran out, or if some instance could not be decided.

    Raises
    ------
    InputError
        Also where your code raises, hangs or returns the wrong thing, which refutes nothing.

    Examples
    --------
    >>> from reductions.reduction import reduce_graph
    >>> hunt(lambda graph: reduce_graph(graph, gamma="1/4").game).witness.instance
    'the graph with 3 vertices and the edges 0–1, 0–2'
    """
    deadline = Deadline(None if timeout is None else to_seconds(timeout), progress)
    reduction = UserReduction(build, problem)
    request = to_settings(build, claim, valuation_class, Method.AUTO, None, seed)._replace(
        starts=_STARTS, max_agents=to_count(max_agents, argument("max_agents"), least=1)
    )
    if request.claim is ReductionClaim.PAPER:
        raise InputError("a hunt checks the claim sound or coincide; `reduce` checks paper")
    largest = None if size is None else to_count(size, argument("size"), least=1)
    require_at_most(largest or 0, MAX_HUNT_SIZE, "a hunt", "elements an instance")
    draws = to_count(trials, argument("trials"))
    require_at_most(draws, MAX_HUNT_TRIALS, "a hunt", "trials")
    folder = None if out is None else Path(to_path(out, argument("out")))
    if folder is not None:
        require_writable(folder, folder=True)

    log, reason, notes = HuntLog(), None, []
    with Worker(reduction, deadline, call_timeout=call_timeout) as worker:
        events = worker.stream(run_rounds, request, largest, draws, deadline)
        try:
            for event in on_instances(events):
                log.add(event)
        except (OutOfTime, InputError) as stop:
            if log.witness is not None:
                notes.append(f"the counterexample may not be the simplest: {stop}")
            elif isinstance(stop, InputError):
                raise
            else:
                reason = str(stop)
        notes += [*log.notes, *worker.notes()]
    witness, started = log.witness, log.started
    if witness is not None and started is not None and folder is not None:
        witness = _saved(witness, folder, started.suffix, notes)
    reason = None if witness else reason or _shortfall(log)
    return Hunt(
        verdict=Verdict.REFUTED if witness else Verdict.INCONCLUSIVE if reason else Verdict.HOLDS,
        claim=request.claim,
        using=reduction.name,
        problem=None if started is None else started.terms.problem,
        required_class=request.valuation_class,
        witness=witness,
        reason=reason,
        seed=request.seed,
        notes=tuple(notes),
        terms=None if started is None else started.terms,
        problem_option=problem if isinstance(problem, str) and isinstance(build, str) else None,
        **log.fields(),
    )


def _shortfall(log: HuntLog) -> str | None:
    if (first := log.first_undecided) is None:
        return None if log.instances else "the problem gave no instance of these sizes"
    count = counted(log.fields()["undecided"], "instance")
    text = (
        f"{count} could not be decided, the first being {first.instance}: {first.report.evidence}"
    )
    if first.report.method == Method.EXHAUSTIVE:
        return text
    cure = f"Lower {argument('size')}, or raise {argument('max_agents')}"
    return f"{text}. Its game has {first.report.agents} agents. {cure}"


def _saved(
    witness: FailingInstance, folder: Path, suffix: str, notes: list[str]
) -> FailingInstance:
    if witness.text is None:
        notes.append("the instance was not saved; give the problem `read` and `write` for that")
        return witness
    # Named by its content, it never replaces another.
    digest = hashlib.sha256(witness.text.encode()).hexdigest()[:8]
    path = folder / f"size-{witness.size}-{digest}.{suffix}"
    try:
        write_text(path, witness.text)
    except InputError as error:
        notes.append(f"the instance was not saved: {error}")
        return witness
    return dataclasses.replace(witness, file=str(path))
