"""Calls a rule, whoever wrote it, and reads its answer as exact payments."""

import numbers
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from _compcheck.converters import keyed_entries, vector_entries
from _compcheck.errors import InputError, LimitError
from _compcheck.numbers import Symbol, to_fraction
from _compcheck.quick_fraction import FRACTION_TYPES
from _compcheck.running import is_users_fault
from _compcheck.running.failures import describe_failure
from _compcheck.text import counted, quote, show_set
from compensation.rules.binary import Payments
from oracles.coalitions import Coalition, to_agent
from oracles.valuation import Valuation


class RuleError(InputError):
    """A rule raised, exited, or returned something other than payments."""

    def __init__(self, coalition: Coalition, cause: str) -> None:
        super().__init__(f"the rule fails at S = {show_set(coalition)}: {cause}")
        self.coalition = coalition
        self.cause = cause


class _NarrowFloat(LimitError):
    """The payments are too coarse to judge, which is no fault to hold against the rule."""


class Answer(NamedTuple):
    """A rule's payments at one coalition, and whether any of them came as a float."""

    payments: Payments
    inexact: bool


def ask_rule(
    rule: Callable[..., object],
    v: Valuation,
    coalition: Coalition,
    budget: Fraction,
    owners: tuple[int, ...] | None = None,
) -> Answer:
    """Return what `rule` pays. A combinatorial rule is also told `owners`."""
    try:
        returned = rule(v, coalition, budget, *([] if owners is None else [owners]))
    except LimitError:
        raise
    except BaseException as error:
        if not is_users_fault(error):
            raise
        raise RuleError(coalition, describe_failure(error)) from error
    try:
        return _read_answer(returned, v.n if owners is None else max(owners, default=-1) + 1)
    except _NarrowFloat:
        raise
    except InputError as error:
        raise RuleError(coalition, str(error)) from None


def by_agent(returned: object, agents: int) -> Iterable[tuple[Any, Any]]:
    """Return each agent with its payment, from a mapping, a Series, or a vector over all agents."""
    if (keyed := keyed_entries(returned)) is not None:
        return keyed
    if not isinstance(returned, list | tuple) and not getattr(returned, "shape", None):
        raise InputError(f"it returned {quote(returned)}, not a mapping from agents to payments")
    amounts = vector_entries(returned, "the array that it returned")
    if len(amounts) != agents:
        raise InputError(
            f"it returned {counted(len(amounts), 'payment')} for {counted(agents, 'agent')}; "
            "return one for every agent, in or out, or a mapping from agents to payments"
        )
    return enumerate(amounts)


def _read_answer(returned: object, agents: int) -> Answer:
    payments, inexact = {}, False
    for agent, given in returned.items() if type(returned) is dict else by_agent(returned, agents):
        if type(given) in FRACTION_TYPES and type(agent) is int and 0 <= agent < agents:
            payments[agent] = given
            continue
        amount = given[()] if isinstance(given, np.ndarray) and given.ndim == 0 else given
        if isinstance(amount, np.float16 | np.float32):
            raise _NarrowFloat(
                f"the rule returns {amount.dtype}, which is too coarse to judge; "
                "work in Fractions or float64"
            )
        if isinstance(amount, str):
            raise InputError(f"it paid agent {quote(agent)} the text {quote(amount)}")
        what = f"the payment to agent {quote(agent)}"
        payments[to_agent(agent, agents)] = to_fraction(amount, what)
        inexact = inexact or not isinstance(amount, numbers.Rational | Symbol)
    return Answer(payments, inexact)
