"""Asks a rule in a worker process, and turns what goes wrong into a `RuleFailure`."""

import copy
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import partial
from typing import Any, Self, TypeVar

from _compcheck.deadlines import UNLIMITED, Deadline, OutOfTime
from _compcheck.errors import InputError
from _compcheck.rounding import FLOATS_NOTE
from _compcheck.running import Worker, WorkerLost
from _compcheck.running.loading import names_code
from _compcheck.running.shipping import ShippedCode
from _compcheck.text import show_set
from compensation.action_game import Owners
from compensation.game_file import Instance
from compensation.lottery import Branch
from compensation.rules.lookup import AnyRule, rule_name
from compensation.rules.payments import Answer, RuleError
from compensation.rules.serving import Outline, Question, RuleServer
from oracles.coalitions import Coalition
from oracles.valuation import Valuation

Report = TypeVar("Report")

DEFAULT_CALL_TIMEOUT = 5.0

_MOST_TABULATED = 16
_TABLE_ENTRIES_A_CALL = 128
_BATCH = 512


class RuleFailure(RuleError):
    """A call that gave no payments. It is `fatal` where it ended the process or `hung` it.

    The rule has `refused` where it raised `InputError` or `NotImplementedError`.
    """

    def __init__(
        self,
        instance: Instance,
        branch: int,
        coalition: Coalition,
        cause: str,
        *,
        fatal: bool = False,
        hung: bool = False,
        refused: bool = False,
    ) -> None:
        super().__init__(coalition, cause)
        self.instance, self.branch = instance, branch
        self.fatal, self.hung, self.refused = fatal, hung, refused


class Sandbox:
    """A rule, a lottery or the name of either, held in a worker. Use it in a `with` block.

    `saw_floats` is true once any answer has held a float, and `slowest` is the most CPU seconds
    that a call of the last batch took, and `seconds` those of all calls. A lottery that depends on
    λ is made for `max_cost`. Only our own rules may go without being `isolated`.
    With `exact` the rule is read exactly.
    `worker` runs any function of the `RuleServer` beside the rule.

    >>> from oracles.structured import Additive
    >>> with Sandbox("equal-split") as sandbox:
    ...     sandbox.ask(Instance(Additive([1, 5])), [frozenset({1})])[0].payments
    {1: Fraction(1, 1)}
    """

    def __init__(
        self,
        rule: str | AnyRule | ShippedCode,
        max_cost: Fraction | None = None,
        call_timeout: float = DEFAULT_CALL_TIMEOUT,
        deadline: Deadline = UNLIMITED,
        *,
        isolated: bool = True,
        exact: bool = False,
    ) -> None:
        self.name = rule_name(rule.text if isinstance(rule, ShippedCode) else rule)
        self.exact, self._given = exact, (rule, max_cost, call_timeout)
        self.saw_floats = False
        self.slowest = self.seconds = 0.0
        server, limit = RuleServer(rule, max_cost, exact), call_timeout if isolated else None
        self.worker = Worker(server, deadline, call_timeout=limit, isolated=isolated)
        self._deadline = deadline
        self._outlines: dict[int, Outline] = {}
        self._sent: Instance | None = None
        self._stuck: str | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.worker.close()

    def restart(self) -> None:
        """Let the next question go to a copy of the rule that has never been called."""
        self._outlines, self._sent = {}, None
        self.worker.restart()

    def opener(self) -> Callable[..., "Sandbox"]:
        """Return a function of a `deadline` that opens another sandbox, here or on a cluster."""
        rule, max_cost, call_timeout = self._given
        if isinstance(rule, str) and names_code(rule):
            rule = ShippedCode.of(rule)
        return partial(Sandbox, rule, max_cost, call_timeout, exact=self.exact)

    def beside(self, job: Callable[..., Iterator[Report]], *arguments: object) -> Iterator[Report]:
        """Yield what ``job(sandbox, *arguments)`` yields in the rule's own process.

        Its calls go through no pipe. They are still timed, but a hang or a death ends the job too,
        with `WorkerLost`, and its sandbox cannot restart.
        """
        self._sent = None
        return self.worker.stream(_beside, self.name, job, *arguments)

    def outline(self, size: int) -> Outline:
        """Return what the rule is for `size` agents or actions."""
        if size not in self._outlines:
            try:
                outline = self.worker.call(RuleServer.outline, size)
            except WorkerLost as lost:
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

    def require_repeatable(self, instance: Instance, coalitions: Iterable[Coalition] = ()) -> None:
        """Raise `ChangedAnswer` unless fresh copies of the rule all pay alike on this instance."""
        self.worker.call(RuleServer.require_repeatable, instance, list(coalitions))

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
        """End the worker, and return remarks on how the rule behaved."""
        self.restart()
        stuck = [] if self._stuck is None else [self._stuck]
        return [*stuck, *self.worker.notes(), *[FLOATS_NOTE] * self.saw_floats]

    def _ask_batch(self, instance: Instance, branch: int, batch: list[Coalition]) -> list[Answer]:
        question = Question(
            None if instance is self._sent else _shown(instance, batch), branch, batch
        )
        self._sent = instance
        try:
            reply = self.worker.call(RuleServer.answer, question)
        except WorkerLost as lost:
            self.restart()
            if lost.killed:
                raise
            raise RuleFailure(
                instance, branch, batch[lost.position], lost.cause, fatal=True, hung=lost.hung
            ) from None
        except OutOfTime as stop:
            if stop.where:
                at = show_set(batch[self.worker.position])
                self._stuck, stop.where = f"the rule was stopped at S = {at}{stop.where}", ""
            raise
        self.saw_floats |= any(answer.inexact for answer in reply.answers)
        self.slowest, self.seconds = (
            max(reply.seconds, default=0),
            self.seconds + sum(reply.seconds),
        )
        if reply.failure is not None:
            failed = batch[len(reply.answers)]
            raise RuleFailure(instance, branch, failed, reply.failure, refused=reply.refused)
        return reply.answers


def _beside(
    server: RuleServer, name: str, job: Callable[..., Iterator[Report]], *arguments: Any
) -> Iterator[Report]:
    sandbox = Sandbox(name, isolated=False)
    sandbox.worker = Worker(server, isolated=False)
    yield from job(sandbox, *arguments)


def _shown(instance: Instance, batch: list[Coalition]) -> Instance:
    """Return what the rule gets to see: a copy with no costs, as a table where that saves time."""
    v = instance.valuation
    if v.n <= _MOST_TABULATED and 1 << v.n <= _TABLE_ENTRIES_A_CALL * len(batch):
        v = copy.copy(v.table())
        v.scaled = list(v.scaled)
    else:
        v = copy.copy(v)
    return Instance(v, budget=instance.budget, owners=instance.owners)
