"""What every rule must do: pay nothing negative, nothing to outsiders, and no more than B."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from _compcheck.choice import Choice
from _compcheck.numbers import to_text
from _compcheck.rounding import rounding_margin
from _compcheck.text import show_set
from compensation.rules.binary import Payments
from compensation.rules.payments import Answer
from oracles.coalitions import Coalition


class Kind(Choice):
    """The ways in which a rule can break. All but the last three break its contract."""

    OVER_BUDGET = "over-budget"
    NEGATIVE_PAYMENT = "negative-payment"
    PAYS_OUTSIDER = "pays-outsider"
    CRASH = "crash"
    NONDETERMINISTIC = "nondeterministic"
    NO_EQUILIBRIUM = "no-equilibrium"
    RATIO = "ratio"
    CCE_RATIO = "cce-ratio"


# These cannot be seen in payments: only running the rule shows them.
BEHAVIOURS = (Kind.CRASH, Kind.NONDETERMINISTIC)
RATIOS = (Kind.RATIO, Kind.CCE_RATIO)


class Breach(NamedTuple):
    """One way in which one answer breaks the contract, and a sentence on it."""

    kind: Kind
    text: str


def breaches(
    answer: Answer, coalition: Coalition, budget: Fraction, combinatorial: bool = False
) -> Iterator[Breach]:
    """Yield what is wrong with a rule's answer, beyond rounding.

    A combinatorial rule has no outsiders: it may pay an agent who chooses no action.

    >>> answer = Answer({0: Fraction(3, 2)}, inexact=False)
    >>> [breach.text for breach in breaches(answer, frozenset({0}), Fraction(1))]
    ['it pays 3/2 in all, and the budget is 1']
    """
    if _plainly_kept(answer.payments, coalition, budget):
        return
    payments, margin = answer.payments, rounding_margin(answer.inexact, budget)
    total = sum(payments.values(), Fraction(0))
    if total > budget and total - budget > margin:
        text = f"it pays {to_text(total)} in all, and the budget is {to_text(budget)}"
        yield Breach(Kind.OVER_BUDGET, text)
    for agent, paid in payments.items():
        if paid.numerator < 0 and -paid > margin:
            yield Breach(Kind.NEGATIVE_PAYMENT, f"it pays agent {agent} {to_text(paid)}")
        if not combinatorial and agent not in coalition and abs(paid) > margin:
            text = f"it pays {to_text(paid)} to agent {agent}, who is not in"
            yield Breach(Kind.PAYS_OUTSIDER, text)


def _plainly_kept(payments: Payments, coalition: Coalition, budget: Fraction) -> bool:
    """Every answer of a search comes through here, so the sum is taken in integers."""
    left, unit = budget.as_integer_ratio()
    for paid in payments.values():
        amount, denominator = paid.as_integer_ratio()
        if amount < 0:
            return False
        if unit % denominator:
            left, unit = left * denominator, unit * denominator
        left -= amount * (unit // denominator)
    return left >= 0 and coalition.issuperset(payments)


def show_payments(payments: Payments) -> str:
    """Write payments for a person to read, as ``{0: 1/2, 2: 1/4}``."""
    return show_set(f"{agent}: {to_text(payments[agent])}" for agent in sorted(payments))
