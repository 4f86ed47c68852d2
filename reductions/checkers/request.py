"""What a check of a reduction is asked to decide, and how."""

from typing import NamedTuple

from _compcheck.choice import Choice
from _compcheck.files import FilePath
from oracles.classes import ValuationClass


class ReductionClaim(Choice):
    """What the equilibria have to do with the local optima."""

    SOUND = "sound"
    COINCIDE = "coincide"
    PAPER = "paper"


class Method(Choice):
    """How the claim is checked."""

    AUTO = "auto"
    EXHAUSTIVE = "exhaustive"
    SAT = "sat"
    BOUNDS = "bounds"
    SEARCH = "search"


class CheckRequest(NamedTuple):
    """`starts` is for the search by better responses. `max_agents` limits `auto`'s enumeration."""

    claim: ReductionClaim
    method: Method = Method.AUTO
    valuation_class: ValuationClass | None = None
    proof_dir: FilePath | None = None
    seed: int = 0
    starts: int = 64
    max_agents: int | None = None
