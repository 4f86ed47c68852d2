"""What a proof asks of its worker, and gets back. Neither needs the solver to be loaded."""

from fractions import Fraction
from typing import NamedTuple

from _compcheck.choice import Choice
from _compcheck.numbers import to_text
from _compcheck.records import Record
from compensation.game import Ties
from compensation.game_file import Instance
from compensation.guarantees.constants import cce_upper_bound, kappa
from oracles.classes import ValuationClass

OTHERWISE = "otherwise"


class PropertyName(Choice):
    """What can be proved of a rule."""

    CONTRACT = "contract"
    RATIO = "ratio"
    EQUILIBRIUM = "equilibrium"


class Step(NamedTuple):
    """What came of one claim at one size. With nothing set, a shortcut did not apply.

    `game` looks like a counterexample. A claim that is `outside` the theory goes no further,
    unless it only `needs_exact`, the exact reading.
    """

    method: str | None = None
    game: Instance | None = None
    obstacle: str | None = None
    outside: bool = False
    needs_exact: bool = False


class ProofRequest(NamedTuple):
    """The setting of a proof. With `cce`, the ratio is that of coarse correlated equilibria."""

    valuation_class: ValuationClass = ValuationClass.SUBMODULAR
    max_cost: Fraction = Fraction(1, 2)
    max_ratio: Fraction | None = None
    require_equilibrium: bool = False
    ties: Ties = Ties.PLAIN
    cce: bool = False
    exact: bool = False

    def bound(self, gamma: Fraction | None) -> tuple[Fraction, str] | None:
        """Return the paper's bound on a γ-marginal-covering rule that keeps its contract, if any.

        A rule for ties only removes equilibria, so Theorem B.1 holds under both. Theorem 5.7 is
        about `marginal`. But additive marginals add up to v(S), so with γ = 1 the rule pays exactly
        that wherever v(S) > 0, and an agent of any value faces the very same game.

        >>> ProofRequest().bound(Fraction(9, 10)), ProofRequest(cce=True).bound(Fraction(1))
        ((Fraction(7, 2), 'Theorem B.1'), (Fraction(4, 1), 'Corollary 5.1'))
        """
        is_covered = ValuationClass.SUBMODULAR.includes(self.valuation_class)
        if not is_covered or gamma is None or gamma <= self.max_cost or (self.cce and gamma < 1):
            return None
        if not self.cce:
            return 1 + kappa(self.max_cost, gamma), "Theorem B.1"
        is_additive = self.valuation_class is ValuationClass.ADDITIVE
        ratio, source = cce_upper_bound(self.max_cost, is_additive)
        # Theorem 5.5 is stated for `marginal`, and its corollary for the others.
        return ratio, source.replace("Theorem 5.5", "Corollary 5.1")

    def by_covering(self, gamma: Fraction | None) -> Step:
        """Return what comes of the claim on the ratio, for a rule that is shown to cover by γ."""
        if self.bound(Fraction(1)) is None:
            return Step(obstacle="the paper's bounds need monotone submodular values and λ < 1")
        if (bound := self.bound(gamma)) is None:
            share = "at least" if self.cce else "more than λ times"
            return Step(obstacle=f"it was not shown to pay {share} what marginal does")
        if self.max_ratio is not None and bound[0] > self.max_ratio:
            return Step(obstacle=f"at the γ shown, {bound[1]} gives only {to_text(bound[0])}")
        return Step(f"{bound[1]}, with γ = {to_text(gamma or 0)}")


class Argument(Record):
    """A proof for every n, as a referee checks it. It shows that the rule keeps its contract.

    Attributes
    ----------
    payments : tuple of (str, str)
        What a member is paid, and under which condition. The last condition may be "otherwise".
    totals : tuple of (str, str)
        Likewise, what all the members are paid together.
    definitions : tuple of str
        The sums and extremes that have a name of their own, such as T1.
    facts : tuple of (str, str)
        The facts from which the contract and γ follow, each with its source.
    covering : Fraction or None
        γ: each member is paid at least this share of what `marginal` pays.
    potential : str or None
        The valuation whose potential in Theorem 4.1 shows that an equilibrium exists.
    """

    payments: tuple[tuple[str, str], ...]
    totals: tuple[tuple[str, str], ...]
    definitions: tuple[str, ...]
    facts: tuple[tuple[str, str], ...]
    covering: Fraction | None
    potential: str | None


def stated(value: str, condition: str) -> str:
    """Return one case of a formula as a phrase."""
    return f"{value} {'if ' * (condition not in ('', OTHERWISE))}{condition}".rstrip()


class ModelGuess(NamedTuple):
    """The solver's model of where a claim fails: a coalition, and the numbers of one member."""

    claim: PropertyName
    members: int
    agents: int
    budget: Fraction = Fraction(1)
    value: Fraction = Fraction(1)
    marginal: Fraction = Fraction(1)
    alone: Fraction = Fraction(1)
    marginals: Fraction = Fraction(1)


class EveryN(NamedTuple):
    """What came of the attempt for every n: an argument, or else the obstacle to one."""

    argument: Argument | None = None
    obstacle: str | None = None
    guesses: tuple[ModelGuess, ...] = ()
    needs_exact: bool = False
