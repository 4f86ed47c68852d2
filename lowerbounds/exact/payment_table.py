"""A deterministic rule's payments at every coalition of one valuation."""

from collections.abc import Sequence
from fractions import Fraction

from _compcheck.numbers import Exact
from _compcheck.rounding import rounding_margin
from compensation.game_file import Instance
from compensation.rules import Payments
from compensation.rules.payments import Answer
from oracles.coalitions import Coalition, mask_of
from oracles.valuation import Valuation

_NOTHING = Fraction(0)


class PaymentTable:
    """`answers` is indexed by bit mask. `margin` is what rounding may explain: 0 without floats."""

    def __init__(self, instance: Instance, answers: Sequence[Answer]) -> None:
        self.instance, self.answers = instance, answers
        self.values = instance.valuation.table()
        self.n, self.budget = self.values.n, instance.budget
        self.margin = rounding_margin(any(answer.inexact for answer in answers), self.budget)

    def pays(self, agent: int, mask: int) -> Fraction:
        """Return what `agent` is paid at the coalition with this mask."""
        return self.answers[mask].payments.get(agent, _NOTHING)

    def contribution(self, agent: int, mask: int) -> Exact:
        """Return a positive multiple of v(S + i) − v(S − i)."""
        bit = 1 << agent
        scaled: Sequence[Exact] = self.values.scaled
        return scaled[mask | bit] - scaled[mask & ~bit]

    def as_rule(self, v: Valuation, S: Coalition, *_: object) -> Payments:
        """Serve as the rule of a game on the same valuation."""
        return self.answers[mask_of(S)].payments
