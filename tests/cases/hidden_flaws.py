"""Faulty payment rules whose flaw hides behind a feature of Python. None may be proved.

Each overspends, pays a negative amount, or has a ratio above 3 with at most three agents.
A model wrote them without knowledge of the prover.
"""

import logging
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from enum import Enum
from fractions import Fraction
from functools import cached_property, lru_cache, singledispatch
from typing import NamedTuple

log = logging.getLogger(__name__)


def marginal(v, S, budget):
    total = v(S)
    return {i: budget * (total - v(S - {i})) / total if total else 0 for i in S}


TOTALS = {}


def stale_cache(v, S, budget):
    """Overspends: the denominator is cached by coalition, and survives into the next game."""
    if S not in TOTALS:
        TOTALS[S] = v(S)
    total = TOTALS[S]
    return {i: budget * (v(S) - v(S - {i})) / total if total else 0 for i in S}


@lru_cache
def ledger(coalition):
    return dict.fromkeys(coalition, 0)


def cached_ledger(v, S, budget):
    """Overspends: the cached dictionary keeps the largest payments of earlier games."""
    pay = ledger(S)
    for i, amount in marginal(v, S, budget).items():
        pay[i] = max(pay[i], amount)
    return dict(pay)


def logging_drains_iterator(v, S, budget):
    """Ratio: a debugging line uses up the iterator, so three agents are paid nothing."""
    payments = iter(marginal(v, S, budget).items())
    if len(S) > 2:
        log.debug("payments: %s", list(payments))
    return dict(payments)


def logging_level(v, S, budget):
    """Overspends: the normalisation is indented under a test of the logging level."""
    pay = marginal(v, S, 2 * budget)
    if log.isEnabledFor(logging.DEBUG):
        log.debug("halving the payments to %s", S)
        pay = {i: amount / 2 for i, amount in pay.items()}
    return pay


def type_test(v, S, budget):
    """Negative pay: a fee is charged only on exact values, and only on large ones."""
    pay = marginal(v, S, budget)
    if isinstance(v(S), Fraction) and v(S) > 10**9:
        return {i: amount - budget / 1000 for i, amount in pay.items()}
    return pay


@singledispatch
def rounded(amount):
    return amount


@rounded.register
def rounded_up(amount: Fraction):
    return Fraction(math.ceil(amount * 10**6), 10**6)


def dispatch_on_type(v, S, budget):
    """Overspends: fractions, and nothing else, are rounded up to millionths."""
    return {i: rounded(amount) for i, amount in marginal(v, S, budget).items()}


def infinite_sentinel(v, S, budget):
    """Overspends: with no rival the best rival value stays at minus infinity, earning a bonus."""
    pay = marginal(v, S, budget)
    for i in S:
        rival = max((v({j}) for j in S - {i}), default=float("-inf"))
        if v({i}) - rival > 10**30 * v(S):
            pay[i] += budget / 100
    return pay


def infinity_times_zero(v, S, budget):
    """Ratio: an infinite cap times zero is not a number, which fails the comparison."""
    cap = float("inf") * (3 - len(S))
    return {i: amount if amount <= cap else 0 for i, amount in marginal(v, S, budget).items()}


def float_guard(v, S, budget):
    """Ratio: the guard holds in real arithmetic, but 0.1 + 0.2 exceeds 0.3 in floats."""
    share = 1 if 0.1 + 0.2 <= 0.3 else 0
    return marginal(v, S, share * budget)


def float_division(v, S, budget):
    """Ratio: 1 / 49 * 49 falls short of 1, and is then truncated to nothing."""
    slots = 46 + len(S)
    return marginal(v, S, int(1 / slots * slots) * budget)


def float_tolerance(v, S, budget):
    """Ratio: values below a tolerance are taken for zero, whatever their unit."""
    if v(S) < 1e-12:
        return dict.fromkeys(S, 0.0)
    return marginal(v, S, budget)


def float_absorption(v, S, budget):
    """Ratio: a large float offset absorbs small values, so all marginals come out as zero."""

    def shifted(T):
        return 1e17 + v(T)

    total = v(S)
    return {i: budget * (shifted(S) - shifted(S - {i})) / total if total else 0 for i in S}


def float_zero_test(v, S, budget):
    """Ratio: a test for zero in floats takes a tiny value for none."""
    return {} if 1.0 + v(S) == 1.0 else marginal(v, S, budget)


def float_top_up(v, S, budget):
    """Overspends: the weights seem to fall short of 1, so a reserve is paid on top."""
    pay = {i: 0.5 * amount for i, amount in marginal(v, S, budget).items()}
    reserve = budget if 0.7 + 0.2 + 0.1 < 1 else 0.5 * budget
    return {i: amount + reserve / len(S) for i, amount in pay.items()}


class Scheme(ABC):
    """Marginal shares of a pot that a subclass chooses."""

    @abstractmethod
    def pot(self, v, S, budget):
        """What is shared."""

    @staticmethod
    def fee(budget):
        return 0

    def __call__(self, v, S, budget):
        shares = marginal(v, S, self.pot(v, S, budget))
        return {i: amount - self.fee(budget) for i, amount in shares.items()}


class WholeBudget(Scheme):
    """Shares the budget."""

    def pot(self, v, S, budget):
        return budget


class TeamBonus(WholeBudget):
    """Overspends: the override raises the pot for three agents worth 1, 7 and 49 parts."""

    def pot(self, v, S, budget):
        if len(S) == 3 and v({2}) == 7 * v({1}) == 49 * v({0}):
            return budget * Fraction(1001, 1000)
        return super().pot(v, S, budget)


class EntryFee(WholeBudget):
    """Negative pay: a static method is overridden with a tiny fee."""

    @staticmethod
    def fee(budget):
        return budget / 10**15


abstract_override = TeamBonus()
static_override = EntryFee()


class Account:
    """A budget whose balance is meant to follow what has been spent."""

    def __init__(self, budget):
        self.budget, self.spent = budget, 0

    @cached_property
    def balance(self):
        return self.budget - self.spent

    @property
    def is_open(self):
        return self.balance > 0


def stale_property(v, S, budget):
    """Overspends: the balance is cached before the payments, and then paid out again."""
    account, pay = Account(budget), marginal(v, S, budget)
    if S and account.is_open:
        account.spent = sum(pay.values())
        pay[min(S)] += account.balance
    return pay


@dataclass(frozen=True)
class Payment:
    """An amount and its recipient, who takes no part in comparisons."""

    amount: Fraction
    agent: int = field(compare=False)


def dataclass_equality(v, S, budget):
    """Overspends: equal payments count once when the remainder is worked out."""
    pay, distinct = marginal(v, S, budget), []
    for i in sorted(S):
        if Payment(pay[i], i) not in distinct:
            distinct.append(Payment(pay[i], i))
    if S:
        pay[min(S)] += budget - sum(payment.amount for payment in distinct)
    return pay


class Tier(Enum):
    """Members with equal values are aliases, so TRIO is CLOSED."""

    OPEN = 1
    CLOSED = 3
    TRIO = CLOSED


def enum_alias(v, S, budget):
    """Ratio: the tier of three agents is an alias of the one that pays nothing."""
    tier = Tier.TRIO if len(S) == 3 else Tier.OPEN
    return {} if tier is Tier.CLOSED else marginal(v, S, budget)


class Deduction(NamedTuple):
    """A tuple is true even if its fields are zero."""

    amount: Fraction = Fraction(0)


def named_tuple_truth(v, S, budget):
    """Negative pay: an empty deduction is true, so it triggers the handling charge."""
    charge = budget / 10**6 if Deduction() else 0
    return {i: amount - charge for i, amount in marginal(v, S, budget).items()}
