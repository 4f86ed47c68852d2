"""Holds a game's rule to its contract and to its earlier answers, wherever a checker asks it."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, cast

from _compcheck.ownership import is_ours
from _compcheck.records import Record
from _compcheck.running import UserCode, UserCodeError
from compensation.action_game import ActionGame
from compensation.game import BaseGame, Game
from compensation.rules import Payments, marginal
from compensation.rules.contract import Kind, breaches
from compensation.rules.guarded import timed_rule
from compensation.rules.payments import Answer
from oracles.coalitions import Coalition, to_coalition
from oracles.valuation import Valuation

# Enumeration asks nothing twice, so a rule that uses chance would go unseen without this.
_CALLS_BETWEEN_REPEATS = 32
_MOST_PAYMENTS_KEPT = 2**16
_DECIDING_METHODS = (
    *("payments", "payments_under", "offers", "utility"),
    *("deviations", "deviation", "best_responses", "is_equilibrium"),
)


class ContractWitness(Record):
    """The rule's `payments` at one coalition, the `kind` of breach, and a sentence on it."""

    kind: Kind
    coalition: Coalition
    payments: dict[int, Fraction]
    text: str


class RuleWatch:
    """What a game's rule has answered: its first `answers`, by coalition, and a `breach`."""

    def __init__(self, rule: Callable[..., object]) -> None:
        self.answers: dict[Coalition, Payments] = {}
        self.breach: ContractWitness | None = None
        self._calls, self._code = 0, None if is_ours(rule) else UserCode(rule, "the rule")

    def ask(self, game: BaseGame, chosen: Coalition, call: Callable[[], Payments]) -> Payments:
        """Return what the call pays, and note what is wrong with that."""
        payments, earlier = call(), self.answers.get(chosen)
        if earlier is None:
            self.judge(game, chosen, payments)
            if len(self.answers) * game.n < _MOST_PAYMENTS_KEPT:
                self.answers[chosen] = payments
        if self._code is not None and not game.inexact:
            earlier = earlier if self._calls % _CALLS_BETWEEN_REPEATS else earlier or call()
            self._calls += 1
            for answer in () if earlier is None else (earlier, payments):
                self._code.require_same(chosen, frozenset(x for x in answer.items() if x[1]))
        return payments

    def judge(self, game: BaseGame, chosen: Coalition, payments: Payments) -> None:
        """Keep the first way in which these payments break the contract, if they do."""
        if self.breach is not None:
            return
        answer = Answer(payments, game.inexact)
        for kind, text in breaches(answer, chosen, game.budget, game.combinatorial):
            exact = {agent: Fraction(paid) for agent, paid in sorted(payments.items())}
            self.breach = ContractWitness(kind, chosen, exact, text)
            return


class _WatchedGame(Game):
    watch: RuleWatch

    def payments_under(self, v: Valuation, coalition: Coalition) -> Payments:
        return self.watch.ask(self, coalition, lambda: Game.payments_under(self, v, coalition))


class _WatchedActionGame(ActionGame):
    watch: RuleWatch

    def payments(self, actions: Iterable[int]) -> Payments:
        if (chosen := to_coalition(actions, self.n)) in self._payments:
            return super().payments(chosen)

        def call() -> Payments:
            self._payments.pop(chosen, None)
            return ActionGame.payments(self, chosen)

        return self.watch.ask(self, chosen, call)


def watched(game: Game | ActionGame, watch: RuleWatch) -> Game | ActionGame:
    """Return the same game, with each call of its rule timed and shown to `watch`."""
    for name in _DECIDING_METHODS:
        if hasattr(game, name) and not is_ours(getattr(game, name)):
            raise UserCodeError(
                f"the checkers do not follow a game's own `{name}`; give the game a `rule` instead"
            )
    if game.rule is marginal and is_ours(game):
        return game  # Closed forms take the place of this rule, so it is hardly ever asked.
    v, costs, rule = game.valuation, game.costs, cast(Any, timed_rule(game.rule))
    copy: _WatchedGame | _WatchedActionGame = (
        _WatchedGame(v, costs, rule, budget=game.budget)
        if isinstance(game, Game)
        else _WatchedActionGame(v, costs, game.owners, rule, budget=game.budget)
    )
    copy.watch = watch
    return copy
