"""What an adversary returns, and the black box through which it asks the rule."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import wraps
from typing import NoReturn, ParamSpec

from _compcheck.numbers import Ratio, ratio, to_text
from _compcheck.records import Record
from _compcheck.rounding import rounding_margin
from _compcheck.text import show_set
from compensation.action_game import Owners
from compensation.game import Game
from compensation.game_file import Instance
from compensation.lottery import Branch
from compensation.optimum import Optimum, optimum
from compensation.rules import Payments
from compensation.rules.contract import Kind, breaches
from compensation.rules.payments import RuleError, ask_rule
from oracles.coalitions import Coalition
from oracles.valuation import Valuation

Arguments = ParamSpec("Arguments")

# Begins the hypothesis of a result that is about one named rule.
PAYS_AS = "pays as "

_BUDGET = Fraction(1)
_HYPOTHESES = {
    Kind.OVER_BUDGET: "budget-feasible",
    Kind.NEGATIVE_PAYMENT: "non-negative",
    Kind.PAYS_OUTSIDER: "pays members only",
}


class Defeat(Record):
    """An instance on which the rule does as badly as `result` says, by the proof's `case`.

    `equilibria` has one entry for each branch of a lottery, and `value` is their expected value.
    Where the game has no equilibrium, it is empty, `value` and `ratio` are None, and `cycle` is a
    cycle of better responses.

    Examples
    --------
    >>> import compcheck as cc
    >>> cc.adversaries.proposition_5_3(cc.marginal).equilibrium
    frozenset()
    """

    result: str
    case: str
    instance: Instance
    equilibria: tuple[Coalition, ...]
    value: Fraction | None
    optimum: Optimum
    ratio: Ratio | None
    cycle: tuple[Coalition, ...] | None = None

    @property
    def equilibrium(self) -> Coalition | None:
        """The equilibrium of a deterministic rule."""
        return self.equilibria[0] if len(self.equilibria) == 1 else None


class Exemption(Record):
    """The rule does not meet `hypothesis`. The evidence is on `instance`, at `coalition`.

    Examples
    --------
    >>> import compcheck as cc
    >>> cc.adversaries.proposition_5_2(cc.singleton_prize, "1/2").hypothesis
    'anonymous'
    """

    result: str
    hypothesis: str
    evidence: str
    instance: Instance
    coalition: Coalition | None
    payments: Payments | None


class _Exempt(BaseException):
    """It must get past the game code, which takes any `Exception` for a fault of the rule."""

    def __init__(self, exemption: Exemption) -> None:
        self.exemption = exemption


def adversary(proof: Callable[Arguments, Defeat]) -> Callable[Arguments, Defeat | Exemption]:
    """Let a proof be written as if its hypotheses held; `BlackBox.exempt` ends it early."""

    @wraps(proof)
    def attempt(*arguments: Arguments.args, **options: Arguments.kwargs) -> Defeat | Exemption:
        try:
            return proof(*arguments, **options)
        except _Exempt as stop:
            return stop.exemption
        except RuleError as error:
            # Each layer between the proof and the rule has wrapped the failure once more.
            while isinstance(error.__cause__, RuleError):
                error = error.__cause__
            raise error from error.__cause__

    return attempt


class BlackBox:
    """A rule on one valuation. Each answer is held to the contract, which all proofs assume.

    `margin` is what rounding may explain: 0 until the rule has returned a float.
    """

    def __init__(
        self, result: str, rule: Branch, v: Valuation, owners: Owners | None = None
    ) -> None:
        self._result, self._rule = result, rule
        self._instance = Instance(v, owners=owners)
        self._answers: dict[Coalition, Payments] = {}
        self.margin = Fraction(0)

    def payments(self, agents: Iterable[int]) -> Payments:
        """Return what the rule pays when these are in."""
        coalition, v, owners = frozenset(agents), self._instance.valuation, self._instance.owners
        if coalition not in self._answers:
            answer = ask_rule(self._rule, v, coalition, _BUDGET, owners)
            self._answers[coalition] = answer.payments
            self.margin = max(self.margin, rounding_margin(answer.inexact, _BUDGET))
            for breach in breaches(answer, coalition, _BUDGET, self._instance.combinatorial):
                self.exempt(_HYPOTHESES[breach.kind], breach.text, coalition)
        return self._answers[coalition]

    def as_rule(self, v: Valuation, S: Coalition, *_: object) -> Payments:
        """Serve as the rule of a game on the same valuation."""
        return self.payments(S)

    def pays(self, agent: int, agents: Iterable[int]) -> Fraction:
        """Return p_i(S)."""
        return self.payments(agents).get(agent, Fraction(0))

    def common_payment(self, agents: Iterable[int], hypothesis: str, alike: str) -> Fraction:
        """Return the one payment that `hypothesis` demands for members who are all `alike`."""
        coalition = frozenset(agents)
        paid = sorted((self.pays(agent, coalition), agent) for agent in coalition)
        (least, poorest), (most, richest) = paid[0], paid[-1]
        if most - least > self.margin:
            amounts = f"are paid {to_text(least)} and {to_text(most)}"
            text = f"agents {poorest} and {richest} {alike}, and {amounts}"
            self.exempt(hypothesis, text, coalition)
        return least

    def exempt(
        self,
        hypothesis: str,
        evidence: str,
        coalition: Coalition | None = None,
        costs: Iterable[Fraction] | None = None,
    ) -> NoReturn:
        """End the proof, because the rule does not meet `hypothesis`."""
        v, owners = self._instance.valuation, self._instance.owners
        instance = Instance(v, None if costs is None else tuple(costs), owners=owners)
        where = "" if coalition is None else f"at S = {show_set(coalition)}, "
        payments = None if coalition is None else self._answers.get(coalition)
        raise _Exempt(
            Exemption(self._result, hypothesis, where + evidence, instance, coalition, payments)
        )

    def conclude(
        self, case: str, costs: Iterable[Fraction], equilibrium: Iterable[int], strict: bool = False
    ) -> Defeat:
        """Return the proof's conclusion, once the game code has confirmed it."""
        game, chosen = Game(self._instance.valuation, costs, self.as_rule), frozenset(equilibrium)
        if not (game.is_strict_equilibrium(chosen) if strict else game.is_equilibrium(chosen)):
            if not self.margin:
                raise AssertionError(f"the game does not confirm {self._result} ({case})")
            self.exempt("exact payments", "rounding decides who stays", chosen, game.costs)
        return _defeat(self._result, case, game, chosen)


def try_instance(result: str, made_for: str, game: Game, agents: Iterable[int]) -> Defeat:
    """Play an instance that was made for one named rule. It also defeats rules that pay alike."""
    chosen = frozenset(agents)
    if (move := game.deviation(chosen)) is None:
        return _defeat(result, "the paper's instance", game, chosen)
    evidence = (
        f"at S = {show_set(chosen)}, agent {move.agent} {'joins' if move.joins else 'leaves'}: "
        f"its payment is {to_text(move.payment)} and its cost {to_text(move.cost)}"
    )
    hypothesis, where = PAYS_AS + made_for, chosen | {move.agent}
    raise _Exempt(
        Exemption(result, hypothesis, evidence, Instance.of(game), where, game.payments(where))
    )


def _defeat(result: str, case: str, game: Game, equilibrium: Coalition) -> Defeat:
    best, value = optimum(game), game.valuation.value(equilibrium)
    return Defeat(
        result, case, Instance.of(game), (equilibrium,), value, best, ratio(best.value, value)
    )
