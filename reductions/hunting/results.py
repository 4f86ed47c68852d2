"""What a hunt returns."""

from dataclasses import field
from fractions import Fraction
from typing import Self

from _compcheck.records import Record
from _compcheck.results import Result
from _compcheck.verdicts import Verdict
from reductions.checkers.request import ReductionClaim
from reductions.checkers.witnesses import Witness
from reductions.problems.landscape import Landscape, Terms
from reductions.results import ReductionReport


class FailingInstance(Witness):
    """A `Witness`, with the instance that it is about.

    `instance` describes that in words, and `text` is its file, which is saved as `file`. It was
    `drawn`, by Hypothesis or as a near miss, and shrunk; or else met among the small instances.
    """

    size: int = 0
    instance: str = ""
    text: str | None = None
    file: str | None = None
    drawn: bool = False

    @classmethod
    def of(cls, landscape: Landscape, report: ReductionReport, drawn: bool) -> Self | None:
        """Return the instance with its witness, if the report refutes the reduction on it."""
        if report.verdict is not Verdict.REFUTED or report.witness is None:
            return None
        return cls(
            **vars(report.witness),
            size=landscape.size,
            instance=landscape.describe(),
            text=landscape.file_text(),
            drawn=drawn,
        )


class Shortfall(Record):
    """The first instance on which the game lacks a property, and the witness there."""

    instance: str
    witness: Record | Fraction


class Growth(Record):
    """The most agents, and the longest number in bits, over the small instances of one size."""

    size: int
    agents: int
    bits: int


class WeightGrowth(Record):
    """The most agents, and the longest number, over the drawn instances with weights this long."""

    weight_bits: int
    agents: int
    bits: int


class Hunt(Result):
    """The verdict of a hunt, and what else it saw. docs/hunt.md lists every field.

    Attributes
    ----------
    verdict
        ``holds`` says that no instance tried is a counterexample, which proves nothing of others.
    witness
        The smallest counterexample found.
    instances, exhaustive, relabelled, drawn
        How many instances were checked, in all and of each sort.
    exhaustive_size, extent
        Up to which size all the listed instances passed, and which those are.
    near_misses, near_miss_size, near_miss_limit
        How many further instances were asked about one solution each, up to which size, and what
        kept that from being larger.
    monotone, submodular, contract, tight, long_paths, max_cost, growth, weight_growth
        What else a hardness proof rests on, over the instances tried.

    Examples
    --------
    >>> import compcheck as cc
    >>> found = cc.hunt("maxcut(gamma=1/4)")
    >>> found.verdict, found.witness.size, found.exhaustive_size
    ('refuted', 3, 2)
    """

    verdict: Verdict
    claim: ReductionClaim
    using: str
    problem: str | None
    required_class: str | None
    instances: int
    exhaustive: int
    relabelled: int
    drawn: int
    undecided: int
    exhaustive_size: int | None
    extent: str | None
    witness: FailingInstance | None
    monotone: bool | None
    monotone_witness: Shortfall | None
    submodular: bool | None
    submodular_witness: Shortfall | None
    normalised_witness: Shortfall | None
    tight: bool | None
    tight_witness: Shortfall | None
    max_cost: Fraction | None
    max_cost_instance: str | None
    growth: tuple[Growth, ...]
    weight_growth: tuple[WeightGrowth, ...]
    reason: str | None
    seed: int
    notes: tuple[str, ...]
    target: str | None
    near_misses: int
    near_miss_size: int | None
    near_miss_limit: str | None
    contract: bool | None
    contract_witness: Shortfall | None
    long_paths: bool | None
    terms: Terms | None = field(repr=False)
    target_terms: Terms | None = field(repr=False)
    # How a command line names the problem and the target, where it can.
    problem_option: str | None = field(repr=False)
    target_option: str | None = field(repr=False)
