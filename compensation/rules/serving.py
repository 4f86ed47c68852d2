"""The child's side: loads the rule and answers requests. Only here does a user's code run."""

import inspect
import mmap
import time
import traceback
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from _compcheck.errors import InputError, LimitError
from _compcheck.running.user_code import describe_failure, user_line
from compensation.game_file import Instance
from compensation.lottery import Branch, Lottery
from compensation.rules.lookup import AnyRule, as_lottery, find_rule, is_combinatorial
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


class Reply(NamedTuple):
    """The answers up to the first failure, its cause, and the most CPU seconds that a call took."""

    answers: list[Answer]
    failure: str | None
    slowest: float


class Worker:
    """Answers a size with an `Outline`, a `Question` with a `Reply`, or either with an error."""

    def __init__(self, rule: str | AnyRule, max_cost: Fraction | None) -> None:
        self._rule = cache(lambda: find_rule(rule))
        self._max_cost = max_cost
        self._lotteries: dict[int, Lottery] = {}
        self._instance: Instance

    def __call__(self, request: int | Question, position: mmap.mmap) -> object:
        try:
            if isinstance(request, Question):
                return self._answer(request, position)
            return self._outline(request)
        except InputError as error:
            # A user's own subclass might not survive the way to the parent.
            return (LimitError if isinstance(error, LimitError) else InputError)(str(error))

    def _outline(self, size: int) -> Outline:
        lottery = self._lotteries[size] = as_lottery(self._rule(), size, self._max_cost)
        chances, rules = zip(*lottery.branches, strict=True)
        return Outline(chances, is_combinatorial(lottery), rules[0] is not self._rule())

    def _answer(self, question: Question, position: mmap.mmap) -> Reply:
        if question.instance is not None:
            self._instance, self._size = question.instance, question.instance.valuation.n
        v, budget, owners = self._instance.valuation, self._instance.budget, self._instance.owners
        rule = self._lotteries[self._size].branches[question.branch][1]
        answers, slowest = [], 0.0
        for done, coalition in enumerate(question.coalitions):
            position[:] = done.to_bytes(len(position))
            started = time.thread_time()
            try:
                answers.append(ask_rule(rule, v, coalition, budget, owners))
            except LimitError:
                raise
            except RuleError as error:
                where = "" if error.__cause__ else _definition(rule)
                return Reply(answers, error.cause + where, slowest)
            except BaseException as error:
                return Reply(answers, describe_failure(error), slowest)
            slowest = max(slowest, time.thread_time() - started)
        return Reply(answers, None, slowest)


def _definition(rule: Branch) -> str:
    """Return where the rule begins, for a bad answer, which has no line of its own."""
    code = getattr(inspect.unwrap(rule), "__code__", None)
    if code is None:
        return ""
    return user_line([traceback.FrameSummary(code.co_filename, code.co_firstlineno, code.co_name)])
