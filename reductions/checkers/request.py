"""What a check of a reduction is asked to decide, and how."""

from typing import NamedTuple

from _compcheck.choice import Choice
from _compcheck.converters import to_path, to_seed
from _compcheck.errors import InputError
from _compcheck.files import FilePath
from _compcheck.text import argument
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
    """The question, and what bounds the effort.

    `starts` is for the search by better responses, and `max_agents` limits `auto`'s enumeration.
    Without `counts`, the local optima are listed only where the claim needs them.
    """

    claim: ReductionClaim
    method: Method = Method.AUTO
    valuation_class: ValuationClass | None = None
    proof_dir: FilePath | None = None
    seed: int = 0
    starts: int = 64
    max_agents: int | None = None
    counts: bool = True


def to_request(
    claim: str,
    valuation_class: str | None,
    target: object,
    seed: int,
    method: str = Method.AUTO,
    proof_dir: FilePath | None = None,
) -> CheckRequest:
    """Return a user's choices, each checked, and checked against the others."""
    request = CheckRequest(
        claim=ReductionClaim(claim),
        method=Method(method),
        valuation_class=None if valuation_class is None else ValuationClass(valuation_class),
        proof_dir=None if proof_dir is None else to_path(proof_dir, argument("proof_dir")),
        seed=to_seed(seed),
    )
    if target is not None and valuation_class is not None:
        raise InputError(f"only a game has a valuation class, and {argument('target')} names none")
    if proof_dir is not None:
        if request.method not in (Method.AUTO, Method.SAT):
            raise InputError(f"only the method sat writes proof files, not {request.method}")
        return request._replace(method=Method.SAT)
    if request.method is Method.SEARCH and request.claim is ReductionClaim.PAPER:
        raise InputError(f"the method search checks soundness; add {argument('claim', 'sound')}")
    return request
