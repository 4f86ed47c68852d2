"""The whole job: reduce a graph, check how local optima and equilibria correspond, and report."""

from collections.abc import Hashable, Iterable
from fractions import Fraction
from itertools import islice

from _compcheck.choice import Choice
from _compcheck.deadlines import Deadline, OutOfTime, Progress
from _compcheck.errors import InputError
from _compcheck.files import FilePath
from _compcheck.numbers import to_count
from _compcheck.records import Record
from _compcheck.verdicts import Verdict
from generators.graph_sources import GraphSource
from reductions.checkers.bounds import check_bounds
from reductions.checkers.exhaustive import MAX_EXHAUSTIVE_VERTICES, check_exhaustive
from reductions.checkers.sat import check_sat
from reductions.checkers.ties import find_tie
from reductions.cut_judgement import CutJudgement, judge_cut
from reductions.hypotheses import ClassWitness, monotonicity_witness, submodularity_witness
from reductions.listing import iter_equilibria, iter_local_optima
from reductions.reduction import Reduction, reduce_graph
from reductions.witness import CheckOutcome, Witness, WitnessKind

# Up to here, counting both sets is quick enough to be the first choice.
_COUNTED_BY_DEFAULT = 26


class Method(Choice):
    """How the correspondence is checked."""

    AUTO = "auto"
    EXHAUSTIVE = "exhaustive"
    SAT = "sat"
    BOUNDS = "bounds"


class Listing(Record):
    """The first few of each set, as sides of cuts. It is `complete` if both were listed in full."""

    local_optima: tuple[tuple[str, ...], ...]
    equilibria: tuple[tuple[str, ...], ...]
    complete: bool


class ReductionReport(Record):
    """The verdict on the claim, and what is known beside it. None stands for unknown.

    `vertices`, `edges` and `total_weight` are the source's. `witness` refutes the claim or, where
    the claim holds, is a tied local optimum that shows why the two sets do not coincide.
    """

    verdict: Verdict
    method: str
    evidence: str
    vertices: int
    edges: int
    total_weight: Fraction
    agents: int
    gamma: Fraction
    slope: Fraction
    scale: Fraction
    monotone: bool
    submodular: bool
    coincide: bool | None
    local_optima: int | None
    equilibria: int | None
    witness: Witness | None
    monotone_witness: ClassWitness | None
    submodular_witness: ClassWitness | None
    cut: CutJudgement | None
    listing: Listing | None
    notes: tuple[str, ...]


def check_reduction(
    reduction: "Reduction | GraphSource",
    *,
    method: str = Method.AUTO,
    cut: Iterable[Hashable] | None = None,
    list_first: int = 0,
    proof_dir: FilePath | None = None,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> ReductionReport:
    """Check that the equilibria are the local optima with no tied vertex inside.

    Give a graph for the default reduction, or the result of `reduce_graph`. `cut` names one side of
    a cut to judge, and `list_first` asks SAT for that many of each set. If the time runs out
    before those are done, the verdict is not `holds`.

    >>> import networkx as nx
    >>> report = check_reduction(nx.cycle_graph(5))
    >>> report.verdict, report.local_optima, report.equilibria
    ('holds', 10, 5)
    """
    deadline, wanted = Deadline(timeout, progress), to_count(list_first, "the number to list")
    if not isinstance(reduction, Reduction):
        reduction = reduce_graph(reduction)
    side = None if cut is None else [reduction.graph.labels[reduction.graph.vertex(x)] for x in cut]
    used, finding = _decide(
        reduction, _plan(reduction, Method(method), proof_dir), deadline, proof_dir
    )
    verdict, notes = finding.verdict, [*reduction.source.notes]
    judgement = listing = None
    try:
        judgement = None if side is None else judge_cut(reduction, side, deadline=deadline)
        listing = _list(reduction, wanted, deadline) if wanted else None
    except OutOfTime:
        notes.append(f"The check itself gave {verdict}; the time ran out on the cut or the list.")
        verdict = Verdict.INCONCLUSIVE if verdict is Verdict.HOLDS else verdict
    coincide, witness = _coincidence(reduction, finding, deadline, use_sat=method != Method.BOUNDS)
    not_monotone, not_submodular = monotonicity_witness(reduction), submodularity_witness(reduction)
    return ReductionReport(
        verdict=verdict,
        method=used.value,
        evidence=finding.evidence,
        vertices=reduction.source.n,
        edges=reduction.source.edge_count,
        total_weight=reduction.source.total_weight,
        agents=reduction.game.n,
        gamma=reduction.gamma,
        slope=reduction.slope,
        scale=reduction.scale,
        monotone=not_monotone is None,
        submodular=not_submodular is None,
        coincide=coincide,
        local_optima=finding.local_optima,
        equilibria=finding.equilibria,
        witness=witness,
        monotone_witness=not_monotone,
        submodular_witness=not_submodular,
        cut=judgement,
        listing=listing,
        notes=tuple(notes),
    )


def _plan(reduction: Reduction, method: Method, proof_dir: FilePath | None) -> list[Method]:
    if proof_dir is not None:
        if method not in (Method.AUTO, Method.SAT):
            raise InputError(f"only the method sat writes proof files, not {method}")
        return [Method.SAT]
    if method is not Method.AUTO:
        return [method]
    if reduction.graph.n <= _COUNTED_BY_DEFAULT:
        return [Method.EXHAUSTIVE]
    countable = reduction.graph.n <= MAX_EXHAUSTIVE_VERTICES
    return [Method.BOUNDS, Method.EXHAUSTIVE if countable else Method.SAT]


def _decide(
    reduction: Reduction, plan: list[Method], deadline: Deadline, proof_dir: FilePath | None
) -> tuple[Method, CheckOutcome]:
    for method in plan:
        try:
            if method is Method.SAT:
                finding = check_sat(reduction, deadline, proof_dir)
            else:
                check = check_bounds if method is Method.BOUNDS else check_exhaustive
                finding = check(reduction, deadline)
        except OutOfTime:
            return method, CheckOutcome(Verdict.INCONCLUSIVE, "the time limit passed")
        if finding.verdict is not Verdict.INCONCLUSIVE:
            break
    return method, finding


def _coincidence(
    reduction: Reduction, finding: CheckOutcome, deadline: Deadline, use_sat: bool
) -> tuple[bool | None, Witness | None]:
    witness = finding.witness
    if finding.coincide is not None or finding.verdict is Verdict.INCONCLUSIVE:
        return finding.coincide, witness
    if witness is None:
        return find_tie(reduction, deadline, use_sat=use_sat)
    # An extra equilibrium whose only fault is a tie is still a local optimum.
    only_tied = witness.kind is WitnessKind.EXTRA_EQUILIBRIUM and witness.flip_gain == 0
    return (None if only_tied else False), witness


def _list(reduction: Reduction, count: int, deadline: Deadline) -> Listing:
    optima = list(islice(iter_local_optima(reduction, deadline=deadline), count))
    equilibria = list(islice(iter_equilibria(reduction, deadline=deadline), count))
    return Listing(
        local_optima=tuple(map(reduction.names, optima)),
        equilibria=tuple(map(reduction.names, equilibria)),
        complete=max(len(optima), len(equilibria)) < count,
    )
