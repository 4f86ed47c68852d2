"""`hunt`: runs the rounds in a worker, and turns what they report into a verdict."""

import dataclasses
import hashlib
from collections.abc import Iterator
from pathlib import Path

from _compcheck.converters import to_path
from _compcheck.deadlines import Deadline, OutOfTime, Progress
from _compcheck.errors import InputError, require_at_most
from _compcheck.files import FilePath, require_writable, write_text
from _compcheck.numbers import Number, to_count
from _compcheck.running import Worker, WorkerLost
from _compcheck.signatures import takes_options
from _compcheck.text import argument, counted
from _compcheck.verdicts import Verdict
from reductions.builds.user_reduction import Build, UserReduction
from reductions.checkers.request import Method, ReductionClaim, to_request
from reductions.hunting.log import Event, HuntLog
from reductions.hunting.near_misses import MAX_NEAR_MISS_SIZE
from reductions.hunting.results import FailingInstance, Hunt
from reductions.hunting.rounds import run_rounds
from reductions.problems.landscape import SearchProblem
from reductions.runner import on_instances

MAX_HUNT_TRIALS = 100_000

_STARTS = 8


@dataclasses.dataclass(frozen=True, kw_only=True)
class HuntOptions:
    """The keyword arguments of `hunt` and of `assert_sound`."""

    problem: str | SearchProblem = "maxcut"
    target: str | SearchProblem | None = None
    size: Number | None = None
    claim: str = ReductionClaim.SOUND
    valuation_class: str | None = None
    trials: Number = 500
    max_agents: Number = 14
    out: FilePath | None = None
    seed: int = 0
    call_timeout: float = 10
    timeout: float | None = None
    progress: Progress | None = None


@takes_options(HuntOptions)
def hunt(build: Build, options: HuntOptions) -> Hunt:
    """Look for the smallest instance on which a reduction is wrong.

    It goes through the small instances in order of size, then weighted ones that Hypothesis draws,
    and then larger ones, each built around a solution that only just fails to be a local optimum.
    The first that fails is shrunk. Soundness is what Theorem 4.4 proves of the paper's reduction.

    Parameters
    ----------
    build : callable or str
        Your reduction, ``"file.py:function"``, or ``"maxcut"`` for the paper's. It takes an
        instance, and returns a `Game` or an `ActionGame`, or ``(game, decode)``.
    problem : {"maxcut", "max2sat"} or Problem
        What the reduction starts from.
    target : {"maxcut", "max2sat"} or Problem, optional
        What it leads to, if that is no game. It then returns an instance of this problem, whose
        local optima take the place of the equilibria.
    size : int, optional
        The largest instance, at most 200. By default a near miss has up to 30 elements, and any
        other instance 6 vertices, 5 variables, or 4 elements of your problem.
    claim : {"sound", "coincide"}
        An equilibrium exists and each maps to a local optimum; or also, each of those is reached.
    valuation_class : str, optional
        A valuation outside this class is a counterexample too.
    trials : int
        How many instances Hypothesis draws. There are twice as many near misses.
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
    deadline = Deadline(options.timeout, options.progress)
    problem, target = options.problem, options.target
    reduction = UserReduction(build, problem, target)
    request = to_request(options.claim, options.valuation_class, target, options.seed)
    if request.claim is ReductionClaim.PAPER:
        raise InputError("a hunt checks the claim sound or coincide; `reduce` checks paper")
    most, seed = to_count(options.max_agents, argument("max_agents"), least=1), request.seed
    # The starts of a search are the first of those of `reduce`, which so finds the same again.
    request = request._replace(seed=0, starts=_STARTS, max_agents=most, counts=False)
    size = None if options.size is None else to_count(options.size, argument("size"), least=1)
    require_at_most(size or 0, MAX_NEAR_MISS_SIZE, "a hunt", "elements an instance")
    trials = to_count(options.trials, argument("trials"))
    require_at_most(trials, MAX_HUNT_TRIALS, "a hunt", "trials")
    folder = None if options.out is None else Path(to_path(options.out, argument("out")))
    if folder is not None:
        require_writable(folder, folder=True)

    log = HuntLog()
    with Worker(reduction, deadline, call_timeout=options.call_timeout) as worker:
        reason = _follow(worker.stream(run_rounds, request, size, trials, seed, deadline), log)
        notes = [*log.notes, *worker.notes()]
    witness = log.witness
    if witness is not None and folder is not None:
        witness = _saved(witness, folder, log.suffix, notes)
    reason = None if witness else reason or _shortfall(log)
    is_named = (
        isinstance(build, str) and isinstance(problem, str) and isinstance(target, str | None)
    )
    return Hunt(
        verdict=Verdict.REFUTED if witness else Verdict.INCONCLUSIVE if reason else Verdict.HOLDS,
        claim=request.claim,
        using=reduction.name,
        required_class=request.valuation_class,
        witness=witness,
        reason=reason,
        seed=seed,
        notes=tuple(notes),
        problem_option=str(problem) if is_named else None,
        target_option=target if isinstance(target, str) else None,
        **log.fields(),
    )


def _follow(events: Iterator[Event | str], log: HuntLog) -> str | None:
    """Log the events, and return why the hunt was cut short, if that matters to its verdict."""
    try:
        for event in on_instances(events):
            log.add(event)
    except (OutOfTime, InputError) as stop:
        if log.witness is not None:
            log.notes.append(f"the counterexample may not be the simplest: {stop}")
        elif isinstance(stop, OutOfTime):
            return str(stop)
        elif isinstance(stop, WorkerLost) and (stop.hung or stop.killed) and log.growing:
            log.add(log.growing.capped(stop.cause))
        else:
            raise
    return None


def _shortfall(log: HuntLog) -> str | None:
    fields, first = log.fields(), log.first_undecided
    if first is None:
        return None if fields["instances"] else "the problem gave no instance of these sizes"
    count, report = counted(fields["undecided"], "instance"), first.report
    text = f"{count} could not be decided, the first being {first.instance}: {report.evidence}"
    if report.method == Method.EXHAUSTIVE or report.target_terms is None:
        return text
    which = (
        f"Its {report.target_terms.instance} has {report.target_terms.sized(report.agents or 0)}"
    )
    return f"{text}. {which}. Lower {argument('size')}, or raise {argument('max_agents')}"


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
