"""What an attack hands back."""

import dataclasses
from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path
from typing import Self

from _compcheck.errors import InputError
from _compcheck.files import FilePath
from _compcheck.numbers import Ratio, to_text
from _compcheck.records import Record
from _compcheck.results import Result
from _compcheck.verdicts import Verdict
from compensation.certification import Certificate, save_certificate
from compensation.rules.contract import Kind
from lowerbounds.attack.settings import AttackSettings

# What a finding names as its adversary when no result of the paper made it.
CONTRACT, SEARCH, SOLVER = "contract", "search", "solver"
# How the outcome of an adversary that needs too many agents begins.
NOT_RUN = "not run"


class Finding(Record):
    """One way in which the rule breaks. `certificate` is the file that holds `evidence`."""

    kind: Kind
    adversary: str
    ratio: Ratio | None
    agents: int
    fails: bool
    certificate: Path | None
    evidence: Certificate = dataclasses.field(repr=False)

    @classmethod
    def of(cls, evidence: Certificate, fails: bool, out: FilePath | None) -> Self:
        """Return the finding of a certificate, which is saved where `out` names a folder."""
        path = None if out is None else save_certificate(evidence, out)
        agents = evidence.instance.valuation.n
        return cls(evidence.kind, evidence.adversary, evidence.ratio, agents, fails, path, evidence)


def saved(
    findings: Iterable[Finding], out: FilePath | None
) -> tuple[tuple[Finding, ...], list[str]]:
    """Return the findings with their files in `out`, and a note on any that cannot be written."""
    kept, notes = [], []
    for finding in findings:
        try:
            kept.append(Finding.of(finding.evidence, finding.fails, out))
        except InputError as error:
            kept.append(finding)
            notes.append(f"a certificate was not saved: {error}")
    return tuple(kept), notes[:1]


def what_fails(kinds: Iterable[Kind], max_ratio: Fraction | None) -> str:
    """Return the reason for a refutation."""
    phrases = {
        Kind.RATIO: f"a ratio above {to_text(max_ratio or 0)}",
        Kind.CCE_RATIO: f"a coarse correlated equilibrium of ratio above {to_text(max_ratio or 0)}",
        Kind.NO_EQUILIBRIUM: "costs with no equilibrium",
    }
    found = (phrases.get(kind, f"a broken contract ({kind})") for kind in dict.fromkeys(kinds))
    return "found " + ", and ".join(found)


class AdversaryRun(Record):
    """How one of the paper's adversaries fared. `outcome` is its case, or what stopped it."""

    result: str
    ratio: Ratio | None
    counts: bool
    outcome: str


class Bounds(Record):
    """What the paper says at one λ: the ratio that no rule of this kind beats, and `marginal`'s.

    `marginal` is its bound on pure equilibria, and `cce` the least on coarse correlated ones.
    """

    max_cost: Fraction
    lower: Ratio | None
    lower_source: str | None
    marginal: Fraction | None
    cce: Fraction | None = None
    cce_source: str | None = None


class Effort(Record):
    """How much was tried. `cost_vectors` counts sampled ones, and is 0 where all were covered.

    The `valuations`, of up to `exact_agents` agents, were solved on full tables. Each of the
    `typed_valuations` was tried with one coalition, and each of the `cce_valuations`, of up to
    `cce_agents` agents, with one distribution. `search_agents` is the most in any of them.
    """

    contract_instances: int
    contract_agents: int
    valuations: int
    search_agents: int
    cost_vectors: int
    exact_agents: int = 0
    typed_valuations: int = 0
    cce_valuations: int = 0
    cce_agents: int = 0


class GrowthPoint(Record):
    """The worst ratio found with at most this many agents."""

    agents: int
    ratio: Ratio


class CurvePoint(Record):
    """The worst ratio found with costs up to `bounds.max_cost`."""

    ratio: Ratio | None
    bounds: Bounds


class Attack(Result):
    """What `attack` found. `refuted` means that one of the `findings` fails.

    `holds` means that none did, which is no proof. `growth` has the worst ratio at each size, and
    `rising` says that it was still growing at the largest. `to_latex` gives the leading finding as
    a worked example.

    Examples
    --------
    >>> import compcheck as cc
    >>> result = cc.attack("marginal", agents=4, trials=20)
    >>> result.holds, result.growth[-1]
    (True, GrowthPoint(agents=4, ratio=3))
    """

    verdict: Verdict
    reason: str
    rule: str
    settings: AttackSettings
    findings: tuple[Finding, ...]
    worst_ratio: Ratio | None
    bounds: Bounds
    adversaries: tuple[AdversaryRun, ...]
    tried: Effort
    floats: bool
    curve: tuple[CurvePoint, ...]
    notes: tuple[str, ...]
    growth: tuple[GrowthPoint, ...] = ()
    rising: bool = False
    exact_reading: bool = False


class Comparison(Result):
    """What `compare` found: an `Attack` for each of the `rules`. It is refuted if any of them is.

    Examples
    --------
    >>> import compcheck as cc
    >>> found = cc.compare({"ours": cc.marginal, "theirs": cc.equal_split}, agents=3, trials=9)
    >>> [one.rule for one in found.rules]
    ['ours', 'theirs']
    """

    verdict: Verdict
    rules: tuple[Attack, ...]
    exact_reading: bool = False
    notes: tuple[str, ...] = ()
