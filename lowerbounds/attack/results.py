"""What an attack hands back."""

import dataclasses
from fractions import Fraction
from pathlib import Path

from _compcheck.numbers import Ratio
from _compcheck.records import Record
from _compcheck.verdicts import Verdict
from compensation.certification import Certificate
from compensation.rules.contract import Kind
from lowerbounds.attack.settings import Settings

# What a finding names as its adversary when no result of the paper made it.
CONTRACT, SEARCH = "contract", "search"


class Finding(Record):
    """One way in which the rule breaks. `certificate` is the file that holds `evidence`."""

    kind: Kind
    adversary: str
    ratio: Ratio | None
    agents: int
    fails: bool
    certificate: Path | None
    evidence: Certificate = dataclasses.field(repr=False)


class AdversaryRun(Record):
    """How one of the paper's adversaries fared. `outcome` is its case, or what stopped it."""

    result: str
    ratio: Ratio | None
    counts: bool
    outcome: str


class Bounds(Record):
    """What the paper says at one λ: the ratio that no rule of this kind beats, and `marginal`'s."""

    max_cost: Fraction
    lower: Ratio | None
    lower_source: str | None
    marginal: Fraction | None


class Effort(Record):
    """How much was tried. `cost_vectors` counts sampled ones, and is 0 where all were covered."""

    contract_instances: int
    contract_agents: int
    valuations: int
    search_agents: int
    cost_vectors: int


class CurvePoint(Record):
    """The worst ratio found with costs up to `bounds.max_cost`."""

    ratio: Ratio | None
    bounds: Bounds


class Attack(Record):
    """`refuted` means that a finding `fails`. `holds` means that none did, which is no proof."""

    verdict: Verdict
    reason: str
    rule: str
    settings: Settings
    findings: tuple[Finding, ...]
    worst_ratio: Ratio | None
    bounds: Bounds
    adversaries: tuple[AdversaryRun, ...]
    tried: Effort
    floats: bool
    curve: tuple[CurvePoint, ...]
    notes: tuple[str, ...]
