"""The parent's side: asks the rule in the child, and turns what goes wrong into a `RuleFailure`."""

import time
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, Self

from _compcheck.deadlines import UNLIMITED, Deadline, OutOfTime
from _compcheck.errors import InputError
from _compcheck.running.process import Child, Lost
from _compcheck.text import quote, show_set
from compensation.action_game import Owners
from compensation.game_file import Instance
from compensation.lottery import Branch
from compensation.rules.lookup import AnyRule, rule_name
from compensation.rules.payments import Answer, RuleError
from compensation.rules.serving import Outline, Question, Reply, Worker
from oracles.coalitions import Coalition
from oracles.valuation import Valuation

DEFAULT_CALL_TIMEOUT = 5.0

_LEAST_LOADING_SECONDS = 20.0
_STUCK_SECONDS = 1.0
_MOST_TABULATED = 16
_BATCH = 512


class RuleFailure(RuleError):
    """A call that gave no payments. It is `fatal` where it ended the process or `hung` it."""

    def __init__(
        self,
        instance: Instance,
        branch: int,
        coalition: Coalition,
        cause: str,
        *,
        fatal: bool = False,
        hung: bool = False,
    ) -> None:
        super().__init__(coalition, cause)
        self.instance, self.branch, self.fatal, self.hung = instance, branch, fatal, hung


class Sandbox:
    """A rule, a lottery or the name of either, held in a child process. Use it in a `with` block.

    `saw_floats` is true once any answer has held a float, and `slowest` is the most CPU seconds
    that a call of the last batch took. A lottery that depends on λ is made for `max_cost`.

    >>> from oracles.structured import Additive
    >>> with Sandbox("equal-split") as sandbox:
    ...     sandbox.ask(Instance(Additive([1, 5])), [frozenset({1})])[0].payments
    {1: Fraction(1, 1)}
    """

    def __init__(
        self,
        rule: str | AnyRule,
        max_cost: Fraction | None = None,
        call_timeout: float = DEFAULT_CALL_TIMEOUT,
        deadline: Deadline = UNLIMITED,
    ) -> None:
        if not call_timeout > 0:
            raise InputError(f"the call timeout must be a positive number, not {call_timeout}")
        self.name = rule_name(rule)
        self.saw_floats = False
        self.slowest = 0.0
        self._rule, self._max_cost = rule, max_cost
        self._call_timeout, self._deadline = call_timeout, deadline
        self._child: Child | None = None
        self._outlines: dict[int, Outline] = {}
        self._sent: Instance | None = None
        self._output = b""
        self._stuck: str | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.restart()

    def restart(self) -> None:
        """End the child. The next question goes to a rule that has never been called."""
        child, self._child, self._outlines, self._sent = self._child, None, {}, None
        if child is not None:
            child.close()

    def outline(self, size: int) -> Outline:
        """Return what the rule is for `size` agents or actions."""
        if size not in self._outlines:
            patience = max(self._call_timeout, _LEAST_LOADING_SECONDS * (self._child is None))
            try:
                outline = self._request(size, patience)
            except Lost as lost:
                self.restart()
                raise InputError(f"{self.name} cannot be loaded: {lost.cause}") from None
            self._outlines[size] = outline
        return self._outlines[size]

    def ask(
        self, instance: Instance, coalitions: Iterable[Coalition], branch: int = 0
    ) -> list[Answer]:
        """Return one branch's answer at each coalition, or raise the first `RuleFailure`."""
        self.outline(instance.valuation.n)
        listed = list(coalitions)
        answers: list[Answer] = []
        for start in range(0, len(listed), _BATCH):
            if len(listed) > _BATCH:
                self._deadline.step("asking the rule", start, len(listed))
            answers += self._ask_batch(instance, branch, listed[start : start + _BATCH])
        return answers

    def stand_in(self, branch: int = 0) -> Branch:
        """Return a function that passes each call on to one branch, for code that takes a rule.

        A lottery may have fewer branches at some sizes; the number then wraps around.
        """
        last: Instance | None = None

        def rule(
            v: Valuation, S: Coalition, budget: Fraction, owners: Owners | None = None
        ) -> object:
            nonlocal last
            if last is None or (last.valuation, last.budget, last.owners) != (v, budget, owners):
                last = Instance(v, budget=budget, owners=owners)
            (answer,) = self.ask(last, [S], branch % len(self.outline(v.n).probabilities))
            if answer.inexact:
                return {agent: float(paid) for agent, paid in answer.payments.items()}
            return answer.payments

        return rule

    def notes(self) -> list[str]:
        """Return remarks on how the rule behaved."""
        notes = [] if self._stuck is None else [self._stuck]
        if printed := self._output.decode(errors="replace").strip():
            notes.append(
                f"the rule's output was dropped; it began {quote(printed.splitlines()[0])}"
            )
        if self.saw_floats:
            notes.append(
                "the rule returns floats, so only what survives a rounding margin of 1e-9·B counts"
            )
        return notes

    def _ask_batch(self, instance: Instance, branch: int, batch: list[Coalition]) -> list[Answer]:
        question = Question(None if instance is self._sent else _shown(instance), branch, batch)
        self._sent, started = instance, time.monotonic()
        try:
            reply: Reply = self._request(question, self._call_timeout)
        except Lost as lost:
            self.restart()
            coalition = batch[lost.position]
            raise RuleFailure(
                instance, branch, coalition, lost.cause, fatal=True, hung=lost.hung
            ) from None
        except OutOfTime:
            if self._child is not None and time.monotonic() - started > _STUCK_SECONDS:
                where = show_set(batch[self._child.position()]) + self._child.whereabouts()
                self._stuck = f"time ran out while the rule was at S = {where}"
            raise
        self.saw_floats |= any(answer.inexact for answer in reply.answers)
        self.slowest = reply.slowest
        if reply.failure is not None:
            raise RuleFailure(instance, branch, batch[len(reply.answers)], reply.failure)
        return reply.answers

    def _request(self, message: int | Question, patience: float) -> Any:
        if self._child is None:
            self._child = Child(Worker(self._rule, self._max_cost))
        try:
            reply = self._child.request(message, patience, self._deadline)
        finally:
            self._output = self._output or self._child.output
        if isinstance(reply, InputError):
            raise reply
        return reply


def _shown(instance: Instance) -> Instance:
    """Return what the rule gets to see: no costs, and a table where that is small, for speed."""
    v = instance.valuation
    shown = v.table() if v.n <= _MOST_TABULATED else v
    return Instance(shown, budget=instance.budget, owners=instance.owners)
