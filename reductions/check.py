"""The whole job on one instance: reduce it, check a claim about the game, and report."""

import dataclasses
from itertools import islice
from typing import Any

from _compcheck.converters import to_path, to_seconds, to_seed
from _compcheck.deadlines import Deadline, OutOfTime, Progress
from _compcheck.errors import InputError
from _compcheck.files import FilePath
from _compcheck.numbers import to_count
from _compcheck.text import argument
from _compcheck.verdicts import Verdict
from generators.graph_files.cuts import to_side
from oracles.classes import ValuationClass
from reductions import pipeline
from reductions.builds.construction import Construction
from reductions.builds.user_reduction import BUILT_IN, Build, UserReduction
from reductions.checkers.request import CheckRequest, Method, ReductionClaim
from reductions.cut_judgement import judge_side
from reductions.listing import iter_equilibria, iter_local_optima
from reductions.paper_claim import decide_paper, with_ties
from reductions.problems.landscape import SearchProblem
from reductions.problems.lookup import built_in_problem
from reductions.problems.maxcut import Side
from reductions.problems.maxcut_problem import CutLandscape, MaxCut
from reductions.reduction import Reduction, reduce_graph
from reductions.results import ListedCuts, ReductionReport
from reductions.runner import ReductionRunner

DEFAULT_CALL_TIMEOUT = 60.0


def check_reduction(
    reduction: Any,
    *,
    using: Build | None = None,
    problem: str | SearchProblem = "maxcut",
    claim: str | None = None,
    valuation_class: str | None = None,
    method: str = Method.AUTO,
    cut: Any = None,
    list_first: int = 0,
    proof_dir: FilePath | None = None,
    seed: int = 0,
    call_timeout: float = DEFAULT_CALL_TIMEOUT,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> ReductionReport:
    """Check a reduction on one instance: yours, or that of Theorem 4.4 from MaxCut.

    Parameters
    ----------
    reduction : instance or Reduction
        A graph or its file, or the result of `reduce_graph`. With `problem`, an instance of that.
    using : callable or str, optional
        Your reduction, or ``"file.py:function"``. It takes an instance, and returns a `Game` or
        ``(game, decode)``. By default the paper's is checked.
    problem : {"maxcut", "max2sat"} or Problem
        What the reduction starts from.
    claim : {"sound", "coincide", "paper"}, optional
        ``sound``, the default with `using`: an equilibrium exists, and each maps to a local
        optimum. ``coincide``: each local optimum is reached too. ``paper``, the default otherwise:
        the equilibria are the local optima with no tied vertex inside.
    valuation_class : str, optional
        Refute a game whose valuation is not in this class.
    method : {"auto", "exhaustive", "bounds", "sat", "search"}
        The checker. ``search`` can only refute.
    cut : optional
        A cut to judge under the paper's reduction: the labels of one side, both sides, or True or
        False for each vertex.
    list_first : int
        List this many local optima and equilibria of the paper's reduction.
    proof_dir : str or Path, optional
        Use ``sat``, and write its queries and DRAT proofs here.
    seed : int
        Seeds the starts of ``search``.
    call_timeout, timeout : float, optional
        Seconds for one call of your code, and for the whole job. If the time runs out before the
        cut or the list is done, the verdict is not ``holds``.
    progress : callable, optional
        Called as ``progress(stage, done, total)``.

    Returns
    -------
    ReductionReport

    Raises
    ------
    InputError
        Also where your code raises, hangs or returns the wrong thing, which refutes nothing.

    Examples
    --------
    >>> import networkx as nx
    >>> report = check_reduction(nx.cycle_graph(5))
    >>> report.verdict, report.local_optima, report.equilibria
    ('holds', 10, 5)
    >>> check_reduction(nx.path_graph(3), using=lambda g: reduce_graph(g, gamma="1/4")).verdict
    'refuted'
    """
    deadline = Deadline(timeout, progress)
    request = to_settings(using, claim, valuation_class, method, proof_dir, seed)
    wanted = to_count(list_first, "the number to list")
    patience = to_seconds(call_timeout, argument("call_timeout"))
    if is_papers(using, problem):
        paired = reduction if isinstance(reduction, Reduction) else reduce_graph(reduction)
        side = None if cut is None else to_side(cut, paired.graph, paired.source.n)
        return check_papers(paired, request, deadline, side, wanted)
    refuse_with_using({"cut": cut is not None, "list_first": wanted})
    if isinstance(reduction, Reduction):
        raise InputError(f"with {argument('using')}, give the instance and not a Reduction")
    own, known = UserReduction(using or BUILT_IN, problem), built_in_problem(problem)
    with ReductionRunner(own, deadline, patience) as run:
        return run.check(reduction if known is None else known.landscape(reduction), request)


def to_settings(
    using: Build | None,
    claim: str | None,
    valuation_class: str | None,
    method: str,
    proof_dir: FilePath | None,
    seed: int,
) -> CheckRequest:
    """Return a user's choices, checked and with their defaults."""
    default = ReductionClaim.PAPER if using is None else ReductionClaim.SOUND
    return CheckRequest(
        claim=default if claim is None else ReductionClaim(claim),
        method=Method(method),
        valuation_class=None if valuation_class is None else ValuationClass(valuation_class),
        proof_dir=None if proof_dir is None else to_path(proof_dir, argument("proof_dir")),
        seed=to_seed(seed),
    )


def is_papers(using: Build | None, problem: str | SearchProblem) -> bool:
    """Return whether the paper's reduction is meant. It starts from MaxCut only."""
    is_meant = using is None or (isinstance(using, str) and using == BUILT_IN)
    if is_meant and not isinstance(built_in_problem(problem), MaxCut):
        raise InputError(
            f"the paper's reduction is from MaxCut; name one from this problem with "
            f"{argument('using')}"
        )
    return is_meant


def refuse_with_using(options: dict[str, object]) -> None:
    """Refuse the first of the paper's own options that is given."""
    for name, given in options.items():
        if given:
            raise InputError(
                f"{argument(name)} belongs to the paper's reduction, and cannot be combined with "
                f"{argument('using')}"
            )


def check_papers(
    reduction: Reduction, request: CheckRequest, deadline: Deadline, side: Side | None, wanted: int
) -> ReductionReport:
    """Check a claim about the paper's reduction, or about another game in its layout."""
    landscape = CutLandscape(reduction.graph, reduction.scale, reduction.source)
    construction = Construction(landscape, reduction.game, agent_name=reduction.name)
    if request.claim is ReductionClaim.PAPER:
        method, outcome = decide_paper(reduction, request, deadline)
    else:
        method, outcome = pipeline.decide(construction, request, deadline)
    judgement = listing = None
    notes = landscape.notes
    try:
        judgement = None if side is None else judge_side(reduction, side, deadline)
        listing = _list(reduction, wanted, deadline) if wanted else None
    except OutOfTime:
        notes += (
            f"The check itself gave {outcome.verdict}; the time ran out on the cut or the list.",
        )
        if outcome.verdict is Verdict.HOLDS:
            outcome = dataclasses.replace(outcome, verdict=Verdict.INCONCLUSIVE)
    if request.claim is ReductionClaim.PAPER:
        outcome = with_ties(reduction, outcome, method, deadline, request.method != Method.BOUNDS)
    report = pipeline.with_game(pipeline.blank_report(request, landscape), construction)
    report = pipeline.with_outcome(report, construction, request, method, outcome)
    report = pipeline.with_class_facts(report, construction)
    return dataclasses.replace(
        pipeline.with_tightness(report, construction, outcome, deadline),
        gamma=reduction.gamma,
        slope=reduction.slope,
        cut=judgement,
        listing=listing,
        notes=notes,
        is_papers=not reduction.is_altered,
    )


def _list(reduction: Reduction, count: int, deadline: Deadline) -> ListedCuts:
    optima = list(islice(iter_local_optima(reduction, deadline=deadline), count))
    equilibria = list(islice(iter_equilibria(reduction, deadline=deadline), count))
    return ListedCuts(
        local_optima=tuple(map(reduction.names, optima)),
        equilibria=tuple(map(reduction.names, equilibria)),
        complete=max(len(optima), len(equilibria)) < count,
    )
