"""An entry of the catalogue: one result of the paper, with all that is known about it.

Its check is a `Conjecture` where the result is about all games. Otherwise it is a generator, which
yields a `Case` for each instance that meets the hypotheses. Keyword arguments hold the paper's
constants, so that a test can hand the same check a false variant.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any

from _compcheck.numbers import Number, to_fraction
from compcheck.claims.checking.cases import Cases, NotSettled
from compcheck.claims.checking.conjecture import Conjecture, Scenario
from compensation.game import PricedInstance

MONOTONE_SUBMODULAR = "v is normalised, monotone and submodular"
CONTRACT = "the rule is non-negative and budget-feasible"

Check = Conjecture | Callable[..., Cases]


class Basis(Enum):
    """What a verdict rests on. The value says so, around the number of instances."""

    CONSTRUCTION = "construction, exact on {}"
    SAMPLED = "sampled, {}"
    SEARCHED = "searched, {}"
    FINITE_FORM = "finite form, {}"


@dataclass(frozen=True)
class CatalogueEntry:
    """One result. `caveat` and `sharpening` run their own witness, and return the note.

    `narrower` says what of the result the check leaves out. A conjecture's search starts from the
    `tight` games and tries `trials` more, after any cases of `also`; its proof goes up to `proved`
    agents. If renumbering the agents changes nothing, it is `symmetric`, and a proof takes one of
    each shape of its sets. If the values may be measured in one of its numbers, that is the `unit`,
    which a proof sets to 1. `weight` is roughly how long the check takes. The heaviest start first.
    """

    result: str
    statement: str
    hypotheses: str
    check: Check
    basis: Basis = Basis.SAMPLED
    caveat: Callable[[], str] | None = None
    sharpening: Callable[[], str] | None = None
    narrower: str | None = None
    tight: Sequence[Scenario] = ()
    trials: int = 200
    also: Callable[..., Cases] | None = None
    proved: int = 0
    symmetric: bool = False
    unit: str | None = None
    weight: int = 1


def claim(
    result: str, statement: str, hypotheses: str, basis: Basis = Basis.SAMPLED, **more: Any
) -> Callable[[Check], CatalogueEntry]:
    """Make the decorated check an entry of the catalogue. `more` are its further fields."""
    return lambda check: CatalogueEntry(result, statement, hypotheses, check, basis, **more)


def tight(game: PricedInstance, numbers: Mapping[str, Number] | None = None) -> Scenario:
    """Return a game on which a bound is met or nearly so, with agent 0 as the equilibrium."""
    shares = tuple(cost / game.budget for cost in game.costs)
    exact = {name: to_fraction(value) for name, value in (numbers or {}).items()}
    owners = getattr(game, "owners", None)
    return Scenario(game.valuation, shares, game.budget, owners, None, exact, {}, frozenset({0}))


def witnessed(is_true: bool, note: str) -> str:
    """Return a note, provided that its witness has been seen to work."""
    if not is_true:
        raise NotSettled(f"the witness of this note fails: {note}")
    return note
