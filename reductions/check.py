"""The whole job on one instance: reduce it, check a claim about the game, and report."""

import dataclasses
from itertools import islice
from typing import Any

from _compcheck.converters import to_seconds
from _compcheck.deadlines import UNLIMITED, Deadline, OutOfTime, Progress
from _compcheck.errors import InputError
from _compcheck.files import FilePath
from _compcheck.numbers import to_count
from _compcheck.text import argument
from _compcheck.verdicts import Verdict
from generators.graph_files.cuts import to_side
from reductions.builds.construction import Construction
from reductions.builds.games import CoalitionSearch
from reductions.builds.user_reduction import BUILT_IN, Build, UserReduction
from reductions.checkers.encoding.queries import holding_proofs
from reductions.checkers.request import CheckRequest, Method, ReductionClaim, to_request
from reductions.cut_judgement import judge_side
from reductions.listing import iter_equilibria, iter_local_optima
from reductions.pipeline import Examination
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
    target: str | SearchProblem | None = None,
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
        an `ActionGame`, or ``(game, decode)``. By default the paper's is checked.
    problem : {"maxcut", "max2sat"} or Problem
        What the reduction starts from.
    target : {"maxcut", "max2sat"} or Problem, optional
        What it leads to, if that is no game. It then returns an instance of this problem, whose
        local optima take the place of the equilibria.
    claim : {"sound", "coincide", "paper"}, optional
        ``sound``, the default with `using`: an equilibrium exists, and each maps to a local
        optimum. ``coincide``: each local optimum is reached too. ``paper``, the default otherwise:
        the equilibria are the local optima with no tied vertex inside.
    valuation_class : str, optional
        Refute a game whose valuation is not in this class.
    method : {"auto", "exhaustive", "bounds", "sat", "search"}
        The checker. ``search`` can only refute.
    cut : optional
        A cut to judge under the paper's reduction: the labels of one side; both sides; or an entry
        for each vertex, in order or by label, where True or 1 is inside and False, 0 or −1 outside.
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
    request = to_request(
        default_claim(claim, using), valuation_class, target, seed, method, proof_dir
    )
    wanted = to_count(list_first, "the number to list")
    call_seconds = to_seconds(call_timeout, argument("call_timeout"))
    if is_papers(using, problem, target):
        paired = reduction if isinstance(reduction, Reduction) else reduce_graph(reduction)
        side = None if cut is None else to_side(cut, paired.graph, paired.source.n)
        return check_papers(paired, request, deadline, side, wanted)
    refuse_with_using({"cut": cut is not None, "list_first": wanted})
    if isinstance(reduction, Reduction):
        raise InputError(f"with {argument('using')}, give the instance and not a Reduction")
    own, known = UserReduction(using or BUILT_IN, problem, target), built_in_problem(problem)
    with ReductionRunner(own, deadline, call_seconds) as run:
        return run.check(reduction if known is None else known.landscape(reduction), request)


def default_claim(claim: str | None, using: Build | None) -> str:
    """Return the claim that the user has named, or else the one that goes with the reduction."""
    default = ReductionClaim.PAPER if using is None else ReductionClaim.SOUND
    return default if claim is None else claim


def is_papers(using: Build | None, problem: str | SearchProblem, target: object) -> bool:
    """Return whether the paper's reduction is meant. It leads from MaxCut to a game only."""
    is_meant = using is None or (isinstance(using, str) and using == BUILT_IN)
    if is_meant and (target is not None or not isinstance(built_in_problem(problem), MaxCut)):
        which = "from this problem" if target is None else "to this target"
        raise InputError(
            f"the paper's reduction is from MaxCut to a game; name one {which} with "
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
    with holding_proofs(request.proof_dir):
        *_, report = _examination(reduction, request).steps(deadline)
    facts: dict[str, Any] = {"gamma": reduction.gamma, "slope": reduction.slope}
    try:
        facts["cut"] = None if side is None else judge_side(reduction, side, deadline)
        facts["listing"] = _list(reduction, wanted, deadline) if wanted else None
    except OutOfTime:
        note = f"The check itself gave {report.verdict}; the time ran out on the cut or the list."
        facts["notes"] = (*report.notes, note)
        facts["verdict"] = Verdict.INCONCLUSIVE if report.holds else report.verdict
    return dataclasses.replace(report, is_papers=not reduction.is_altered, **facts)


def papers_verdict(reduction: Reduction, method: str = Method.EXHAUSTIVE) -> ReductionReport:
    """Return the report on the claim `paper` without its remarks, which cost more than it does."""
    return _examination(reduction, CheckRequest(ReductionClaim.PAPER, Method(method))).decide(
        UNLIMITED
    )


def _examination(reduction: Reduction, request: CheckRequest) -> Examination:
    landscape = CutLandscape(reduction.graph, reduction.scale, reduction.source)
    target = CoalitionSearch(reduction.game)
    papers = dataclasses.replace(reduction, game=target.fast_game)
    return Examination(Construction(landscape, target, papers=papers), request)


def _list(reduction: Reduction, count: int, deadline: Deadline) -> ListedCuts:
    optima = list(islice(iter_local_optima(reduction, deadline=deadline), count))
    equilibria = list(islice(iter_equilibria(reduction, deadline=deadline), count))
    return ListedCuts(
        local_optima=tuple(map(reduction.names, optima)),
        equilibria=tuple(map(reduction.names, equilibria)),
        complete=max(len(optima), len(equilibria)) < count,
    )
