"""The worker's side of a `Sandbox`: loads the rule, and answers questions about it."""

import operator
import time
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, cast

from _compcheck.errors import InputError
from _compcheck.running import UserCode, mark, timed
from _compcheck.running.failures import defined_at
from _compcheck.running.literals import numbers_in
from _compcheck.running.shipping import ShippedCode
from compensation.game_file import Instance
from compensation.lottery import Lottery
from compensation.rules.guarded import require_repeatable_rule, rule_code
from compensation.rules.lookup import AnyRule, as_lottery, is_combinatorial
from compensation.rules.payments import Answer, RuleError, ask_rule
from oracles.coalitions import Coalition


class Outline(NamedTuple):
    """What a rule is at one size. A deterministic rule has one branch and is no `lottery`."""

    probabilities: tuple[Fraction, ...]
    combinatorial: bool
    lottery: bool


class Question(NamedTuple):
    """Coalitions to ask one branch about. Without an instance, the last one is meant."""

    instance: Instance | None
    branch: int
    coalitions: list[Coalition]


class Answers(NamedTuple):
    """The answers up to the first failure, its cause, and the CPU seconds that each call took.

    The rule has `refused` where it raised `InputError` or `NotImplementedError`.
    """

    answers: list[Answer]
    failure: str | None
    seconds: list[float]
    refused: bool = False


class RuleServer:
    """A rule as its worker holds it. A lottery that depends on λ is made for `max_cost`."""

    def __init__(
        self, rule: str | AnyRule | ShippedCode, max_cost: Fraction | None, exact: bool = False
    ) -> None:
        self._given, self._max_cost, self._exact = rule, max_cost, exact
        self._lotteries: dict[int, Lottery] = {}
        self._instance: Instance

    @cached_property
    def code(self) -> UserCode:
        """The rule, not yet loaded. Files that came with it are put in place."""
        given = self._given
        return rule_code(
            given.name_here() if isinstance(given, ShippedCode) else given, self._exact
        )

    def rule(self) -> AnyRule:
        """Return the rule, which is loaded on first use."""
        return cast(AnyRule, self.code.loaded)

    def lottery(self, size: int) -> Lottery:
        """Return the rule's branches for `size` agents or actions."""
        if size not in self._lotteries:
            self._lotteries[size] = timed(as_lottery, self.rule(), size, self._max_cost)
        return self._lotteries[size]

    def outline(self, size: int) -> Outline:
        """Return what the rule is at this size."""
        lottery = self.lottery(size)
        chances, rules = zip(*lottery.branches, strict=True)
        return Outline(chances, is_combinatorial(lottery), rules[0] is not self.rule())

    def numbers(self, size: int) -> list[Fraction]:
        """Return the positive numbers that occur in the code of the rule and of its branches."""
        return numbers_in([self.rule(), *(rule for _, rule in self.lottery(size).branches)])

    def require_repeatable(self, instance: Instance, coalitions: list[Coalition]) -> None:
        """Compare the answers of fresh copies of the rule."""
        require_repeatable_rule(self.code, instance, self._max_cost, coalitions)

    def answer(self, question: Question) -> Answers:
        """Ask the rule about each coalition in turn, marking its position."""
        if question.instance is not None:
            self._instance, self._size = question.instance, question.instance.valuation.n
        v, budget, owners = self._instance.valuation, self._instance.budget, self._instance.owners
        rule = self.lottery(self._size).branches[question.branch][1]
        answers: list[Answer] = []
        clock = [time.thread_time()]
        try:
            for done, coalition in enumerate(question.coalitions):
                mark(done)
                answers.append(ask_rule(rule, v, coalition, budget, owners))
                clock.append(time.thread_time())
        except RuleError as error:
            refused = isinstance(error.__cause__, InputError | NotImplementedError)
            where = "" if error.__cause__ else defined_at(rule)
            return Answers(answers, error.cause + where, _laps(clock), refused)
        finally:
            mark()
        return Answers(answers, None, _laps(clock))


def _laps(clock: list[float]) -> list[float]:
    return list(map(operator.sub, clock[1:], clock))
