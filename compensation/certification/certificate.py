"""A claim about a rule, with the instance and the payments that it rests on."""

from fractions import Fraction

from _compcheck.errors import InputError
from _compcheck.numbers import Ratio
from _compcheck.records import Record
from _compcheck.results import latex
from _compcheck.rounding import rounding_margin
from compensation.cce import Play
from compensation.game import BaseGame, Ties, to_max_cost
from compensation.game_file import Instance
from compensation.optimum import Optimum
from compensation.rules import Payments
from compensation.rules.contract import RATIOS, Kind, show_payments
from oracles.classes import ValuationClass
from oracles.coalitions import Coalition
from oracles.valuation import Valuation


class Call(Record):
    """What one branch of the rule did at a coalition: its payments, or else how it failed.

    The call has `hung` where its failure is that no answer came in time.
    """

    branch: int
    coalition: Coalition
    payments: Payments | None
    failure: str | None = None
    hung: bool = False

    @property
    def outcome(self) -> str:
        """What the call did, in words: ``pays {0: 1/2}``, or ``fails: ...``."""
        if self.payments is None:
            return f"fails: {self.failure}"
        return f"pays {show_payments(self.payments)}"


class Certificate(Record):
    """A finding about a rule, with the game and the payments that it rests on.

    It is the `evidence` of a finding of `attack`, or comes from `read_certificate`. `verify`
    rechecks it, and `solve` and `worst_case` take it as their game. `rule` and `adversary` are
    labels, and are never loaded.

    A deterministic rule is a lottery with the one probability 1. A ratio comes with the expected
    `value` and the optimum, and for each branch with one of the pure `equilibria`, or for the kind
    ``cce-ratio`` with one of the `distributions`. Unless `optimum_is_exact`, the optimum is merely
    an affordable set and the ratio a lower bound. A crash or a change of answer comes with the
    `earlier` instances to ask about first, and says whether that `replays` it. With
    `exact_reading`, the payments are those of the rule's arithmetic read in fractions.

    Examples
    --------
    >>> import compcheck as cc
    >>> certificate = cc.read_certificate("examples/certificate.json")
    >>> certificate.ratio, certificate.equilibria
    (Fraction(301, 1), (frozenset({0, 1, 2}),))
    """

    kind: Kind
    rule: str
    adversary: str
    valuation_class: ValuationClass
    max_cost: Fraction
    ties: Ties
    floats: bool
    probabilities: tuple[Fraction, ...]
    instance: Instance
    calls: tuple[Call, ...]
    equilibria: tuple[Coalition, ...] = ()
    value: Fraction | None = None
    optimum: Optimum | None = None
    ratio: Ratio | None = None
    earlier: tuple[Instance, ...] = ()
    replays: bool = False
    optimum_is_exact: bool = True
    distributions: tuple[tuple[Play, ...], ...] = ()
    exact_reading: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "kind", Kind(self.kind))
        object.__setattr__(self, "valuation_class", ValuationClass(self.valuation_class))
        object.__setattr__(self, "ties", Ties(self.ties))
        object.__setattr__(self, "max_cost", to_max_cost(self.max_cost))
        if not self.calls:
            raise InputError('"calls" is empty, so the certificate rests on nothing')
        if self.kind is Kind.CCE_RATIO and self.instance.combinatorial:
            raise InputError('a CCE is for agents who are in or out, but the game has "owners"')

    @property
    def is_about_equilibria(self) -> bool:
        """Whether the claim is a ratio or a missing equilibrium, for which the game has costs."""
        return self.kind in (*RATIOS, Kind.NO_EQUILIBRIUM)

    @property
    def plays(self) -> tuple[tuple[Play, ...], ...]:
        """What is played in each branch of a ratio. A pure equilibrium is played for certain."""
        if self.kind is Kind.CCE_RATIO:
            return self.distributions
        return tuple((Play(chosen, Fraction(1)),) for chosen in self.equilibria)

    @property
    def margin(self) -> Fraction:
        """The amount by which the claim must hold, so that rounding cannot explain it."""
        return rounding_margin(self.floats, self.instance.budget)

    def game(self, branch: int = 0) -> BaseGame:
        """Return the game under one branch's listed payments. An unlisted one is a `RuleError`."""
        listed = {call.coalition: call.payments for call in self.calls if call.branch == branch}

        def rule(v: Valuation, S: Coalition, *_: object) -> Payments:
            if (payments := listed.get(S)) is None:
                raise LookupError
            return payments

        return self.instance.induced_game(rule)

    def to_latex(self) -> str:
        """Return the claim as a worked example for a paper. A false one raises `InputError`."""
        return latex(self)
