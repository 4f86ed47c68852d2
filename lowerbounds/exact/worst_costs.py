"""The exact price of anarchy of a rule on one valuation, over all costs up to λ·B.

S is an equilibrium when no member's cost is above its payment, and no outsider's cost is below
what it would be paid on joining. Lower costs only raise the optimum, so the worst costs for S are
the least that do this: 0 inside, and each outsider's offer. Where a tie would bring an outsider
in, its cost lies just above the offer. There are finitely many sets to afford, so the worst ratio
is attained even then.

Under a rule in floats, a close call is a cost within rounding of a payment. A witness keeps clear
of those, so its ratio is a lower bound. Letting each go against the rule gives an upper bound.
"""

import math
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from _compcheck.deadlines import UNLIMITED, Deadline
from _compcheck.errors import InputError
from _compcheck.numbers import (
    Exact,
    Number,
    Ratio,
    ratio,
    scale_to_integers,
    simplest_between,
    to_fraction,
    to_text,
)
from _compcheck.text import argument
from compensation.game import Ties
from compensation.optimum import best_affordable
from lowerbounds.exact.payment_table import PaymentTable
from oracles.coalitions import Coalition, members

_NOTHING = Fraction(0)
_FILTER_BITS = 50
_STEPS_BETWEEN_CHECKS = 256
# Moving each payment by the rounding margin moves a ratio that is continuous in them by less.
_RELATIVE_DRIFT = Fraction(1, 10**6)


class Pricing(NamedTuple):
    """Costs, an equilibrium under them, and its ratio."""

    ratio: Ratio
    costs: tuple[Fraction, ...]
    equilibrium: Coalition


class LeastCost(NamedTuple):
    """The least cost of an agent, or where `strict`, the number that its cost must pass."""

    amount: Fraction
    strict: bool = False


FREE = LeastCost(_NOTHING)


def worst_costs(
    table: PaymentTable,
    max_cost: Fraction,
    ties: Ties,
    deadline: Deadline = UNLIMITED,
    *,
    close_calls: bool = False,
) -> Pricing | None:
    """Return the worst equilibrium over all allowed costs, or None where no costs give any.

    With `close_calls` it may be an equilibrium only up to rounding, and is then no witness.
    """
    ceiling, scaled, values = max_cost * table.budget, table.values.scaled, table.values.array()
    greatest = max(scaled)
    worst: tuple[Ratio, int, list[LeastCost], int] | None = None
    for done, mask in enumerate(sorted(range(1 << table.n), key=scaled.__getitem__)):
        if done % _STEPS_BETWEEN_CHECKS == 0 < done:
            deadline.step("worst costs", done, 1 << table.n)
        if worst is not None and ratio(greatest, scaled[mask]) <= worst[0]:
            break
        if (least_costs := _least_costs(table, mask, ceiling, ties, close_calls)) is None:
            continue
        budget, costs = in_integers(table.budget, least_costs)
        if worst is not None and (shift := budget.bit_length() - _FILTER_BITS) > 0:
            # Rounding the costs down can only overstate the optimum.
            hope = best_affordable(values, [cost >> shift for cost in costs], budget >> shift)
            if ratio(scaled[hope], scaled[mask]) <= worst[0]:
                continue
        best = best_affordable(values, costs, budget)
        found = ratio(scaled[best], scaled[mask])
        if worst is None or found > worst[0]:
            worst = found, mask, least_costs, best
    if worst is None:
        return None
    found, mask, least_costs, best = worst
    return Pricing(
        found, costs_above(least_costs, members(best), table.budget, ceiling), members(mask)
    )


def to_max_ratio(value: Number | None) -> Fraction | None:
    """Return `value` as the largest price of anarchy allowed. None is no limit."""
    allowed = None if value is None else to_fraction(value, "the largest ratio")
    if allowed is not None and allowed < 1:
        raise InputError(
            "a ratio is the optimum over the equilibrium's value, so the largest one allowed "
            f"must be at least 1, not {to_text(allowed)}"
        )
    return allowed


def close_call_ratio(
    table: PaymentTable, max_cost: Fraction, ties: Ties, deadline: Deadline = UNLIMITED
) -> Ratio | None:
    """Return the worst ratio if each close call went against the rule, or None without floats."""
    worst = worst_costs(table, max_cost, ties, deadline, close_calls=True) if table.margin else None
    return None if worst is None else worst.ratio


def beyond_rounding(found: Ratio, bound: Ratio) -> bool:
    """Return whether a ratio by close calls passes a bound by more than rounding alone explains.

    A rule that attains its bound exactly, as `marginal` does, may pass it by that little.
    """
    return found > bound * (1 + _RELATIVE_DRIFT)


def close_call_note(found: Ratio, exact_would_help: bool = True) -> str:
    """Say why there is no verdict, and what would give one."""
    size = "infinite" if found == math.inf else f"about {Decimal(math.floor(found * 1000)) / 1000}"
    remedy = f"; {argument('exact', True)} reads the rule's arithmetic exactly" * exact_would_help
    return f"rounding decides a close call that would make the ratio {size}{remedy}"


def least_cost(
    paid: Fraction,
    inside: bool,
    contribution: Exact,
    margin: Fraction,
    ceiling: Fraction,
    close_calls: bool = False,
) -> LeastCost | None:
    """Return the least cost at which an agent stays where it is, or None where none is allowed.

    It is `paid` that when in. On a tie it takes the side that the sign of `contribution` gives.
    It stays however the payment was rounded, or with `close_calls` if rounding could make it stay.
    """
    if close_calls and paid:
        paid, margin = paid + margin if inside else paid - margin, _NOTHING
    if inside:
        return FREE if (paid > margin if paid else contribution >= 0) else None
    # A payment of exactly 0 is taken at its word, even from a rule that returns floats.
    amount = paid + margin if margin and paid else paid
    strict = contribution > 0 or bool(margin and paid)
    if amount >= ceiling if strict else amount > ceiling:
        return None
    return FREE if amount.numerator < 0 else LeastCost(amount, strict)


def _least_costs(
    table: PaymentTable, mask: int, ceiling: Fraction, ties: Ties, close_calls: bool
) -> list[LeastCost] | None:
    """Return the least costs that make `mask` an equilibrium, or None where none are allowed."""
    least_costs, for_principal = [], ties is Ties.PRINCIPAL
    for agent in range(table.n):
        paid = table.pays(agent, mask | 1 << agent)
        contribution = table.contribution(agent, mask) if for_principal else 0
        inside = bool(mask >> agent & 1)
        least = least_cost(paid, inside, contribution, table.margin, ceiling, close_calls)
        if least is None:
            return None
        least_costs.append(least)
    return least_costs


def in_integers(budget: Fraction, least_costs: list[LeastCost]) -> tuple[int, list[int]]:
    """Scale so finely that one unit on each strict bound, all together, is less than any gap."""
    (total, *amounts), _ = scale_to_integers([budget, *(least.amount for least in least_costs)])
    fine = len(least_costs) + 1
    costs = [
        amount * fine + least.strict for amount, least in zip(amounts, least_costs, strict=True)
    ]
    return total * fine, costs


def costs_above(
    least_costs: list[LeastCost], best: Coalition, budget: Fraction, ceiling: Fraction
) -> tuple[Fraction, ...]:
    """Return readable costs on or above the least ones, under which `best` is still affordable."""
    slack = budget - sum(least_costs[agent].amount for agent in best)
    room = slack / max(sum(least_costs[agent].strict for agent in best), 1)
    return tuple(
        simplest_between(amount, min(amount + room, ceiling) if agent in best else ceiling)
        if strict
        else amount
        for agent, (amount, strict) in enumerate(least_costs)
    )
