"""What a check of a reduction on one instance returns."""

from dataclasses import field
from fractions import Fraction

from _compcheck.records import Record
from _compcheck.results import Result
from _compcheck.verdicts import Verdict
from reductions.builds.watched_rules import ContractWitness
from reductions.checkers.request import ReductionClaim
from reductions.checkers.witnesses import Witness
from reductions.cut_judgement import CutJudgement
from reductions.hardness.hypotheses import ClassWitness
from reductions.hardness.tightness import MoveWitness
from reductions.problems.landscape import Terms


class ListedCuts(Record):
    """The first few of each set, as sides of cuts. It is `complete` if both were listed in full."""

    local_optima: tuple[tuple[str, ...], ...]
    equilibria: tuple[tuple[str, ...], ...]
    complete: bool


class ReductionReport(Result):
    """The verdict on a claim about one instance, and what is known beside it.

    None stands for unknown, or for a field that this problem or reduction does not have.
    docs/reduction.md lists every field.

    Attributes
    ----------
    verdict, method, evidence
        The verdict, the checker that gave it, and what it rests on.
    witness
        What refutes the claim or, where it holds, a local optimum that no equilibrium maps to.
    local_optima, equilibria, coincide
        The two counts, and whether the equilibria map onto exactly the local optima.
    monotone, submodular, contract, max_cost, tight, long_paths, agents, bits
        What else a hardness proof rests on. `tight` says that each better response maps to an
        improving move or to none, and `long_paths` that each improving move is matched as well.
    target
        The problem that the reduction leads to, or None for a game. `equilibria` then counts its
        local optima, and `agents` its elements.

    Examples
    --------
    >>> import compcheck as cc
    >>> report = cc.check_reduction(cc.torus_graph(3, 3), claim="sound")
    >>> report.holds, report.agents, report.submodular
    (True, 10, True)
    """

    verdict: Verdict
    method: str
    evidence: str
    vertices: int | None = None
    edges: int | None = None
    total_weight: Fraction | None = None
    agents: int | None = None
    gamma: Fraction | None = None
    slope: Fraction | None = None
    scale: Fraction = Fraction(1)
    monotone: bool | None = None
    submodular: bool | None = None
    coincide: bool | None = None
    local_optima: int | None = None
    equilibria: int | None = None
    witness: Witness | None = None
    monotone_witness: ClassWitness | None = None
    submodular_witness: ClassWitness | None = None
    cut: CutJudgement | None = None
    listing: ListedCuts | None = None
    notes: tuple[str, ...] = ()
    claim: ReductionClaim = ReductionClaim.PAPER
    using: str | None = None
    problem: str | None = None
    size: int | None = None
    instance: str | None = None
    instance_bits: int | None = None
    rule: str | None = None
    valuation: str | None = None
    required_class: str | None = None
    empty_value: Fraction | None = None
    max_cost: Fraction | None = None
    costliest: str | None = None
    bits: int | None = None
    tight: bool | None = None
    tight_witness: MoveWitness | None = None
    long_paths: bool | None = None
    contract: bool | None = None
    contract_witness: ContractWitness | None = None
    target: str | None = None
    target_terms: Terms | None = field(default=None, repr=False)
    terms: Terms | None = field(default=None, repr=False)
    # Whether the game is the one of section 4.3, so that a report may speak of L and γ.
    is_papers: bool = field(default=False, repr=False)
