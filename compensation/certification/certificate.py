"""A claim about a rule, with the instance and the payments that it rests on."""

from collections.abc import Iterator
from fractions import Fraction

from _compcheck.numbers import Ratio
from _compcheck.records import Record
from compensation.action_game import ActionGame
from compensation.game import Game, Ties
from compensation.game_file import Instance
from compensation.optimum import Optimum
from compensation.rules import Payments
from compensation.rules.contract import Kind, rounding_margin
from oracles.classes import ValuationClass
from oracles.coalitions import Coalition, members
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

    @property
    def margin(self) -> Fraction:
        """The amount by which the claim must hold, so that rounding cannot explain it."""
        return rounding_margin(self.floats, self.instance.budget)

    def game(self, branch: int = 0) -> Game | ActionGame:
        """Return the game under one branch's listed payments. An unlisted one is a `RuleError`."""
        listed = {call.coalition: call.payments for call in self.calls if call.branch == branch}

        def rule(v: Valuation, S: Coalition, *_: object) -> Payments:
            if (payments := listed.get(S)) is None:
                raise LookupError
            return payments

        priced, owners = self.instance.priced(), self.instance.owners
        if owners is None:
            return Game(priced.valuation, priced.costs, rule, budget=priced.budget)
        return ActionGame(priced.valuation, priced.costs, owners, rule, budget=priced.budget)


def alternatives(instance: Instance, chosen: Coalition) -> Iterator[tuple[int, Coalition]]:
    """Yield each agent with each coalition that it alone can turn `chosen` into."""
    if instance.owners is None:
        yield from ((agent, chosen ^ {agent}) for agent in range(instance.valuation.n))
        return
    for agent in sorted(set(instance.owners)):
        block = [action for action, owner in enumerate(instance.owners) if owner == agent]
        for switched in range(1, 1 << len(block)):
            yield agent, chosen ^ {block[position] for position in members(switched)}


def consulted(instance: Instance, chosen: Coalition) -> list[Coalition]:
    """Return the coalitions whose payments decide whether `chosen` is an equilibrium."""
    others = (after for _, after in alternatives(instance, chosen))
    # With two choices, one who leaves is paid nothing, whatever the rule says.
    return [chosen, *(after for after in others if instance.owners is not None or after > chosen)]
