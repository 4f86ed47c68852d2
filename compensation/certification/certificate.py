"""A claim about a rule, with the instance and the payments that it rests on."""

from fractions import Fraction

from _compcheck.numbers import Ratio
from _compcheck.records import Record
from compensation.game import BaseGame, Ties
from compensation.game_file import Instance
from compensation.optimum import Optimum
from compensation.rules import Payments
from compensation.rules.contract import Kind
from compensation.rules.rounding import rounding_margin
from oracles.classes import ValuationClass
from oracles.coalitions import Coalition
from oracles.valuation import Valuation


class Call(Record):
    """What one branch of the rule did at a coalition: its payments, or else how it failed."""

    branch: int
    coalition: Coalition
    payments: Payments | None
    failure: str | None = None


class Certificate(Record):
    """One finding. `rule` and `adversary` are labels, and are never loaded.

    A deterministic rule is a lottery with the one probability 1. A ratio comes with an equilibrium
    for each branch, their expected `value` and the optimum. A crash or a change of answer comes
    with the `earlier` instances to ask about first, and says whether that `replays` it.
    Unless `optimum_is_exact`, the optimum is merely an affordable set and the ratio a lower bound.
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
