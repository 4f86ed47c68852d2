"""How far a rule that returns floats is believed. No finding may rest on less than the margin."""

from fractions import Fraction

from compensation.rules.binary import Payments

_NOTHING = Fraction(0)
_SHARE_OF_BUDGET = Fraction(1, 10**9)

FLOATS_NOTE = "the rule returns floats, so only what survives a rounding margin of 1e-9·B counts"


def rounding_margin(floats: bool, budget: Fraction) -> Fraction:
    """Return the amount that rounding may explain, which is 0 for a rule that is exact."""
    return _SHARE_OF_BUDGET * budget if floats else _NOTHING


def same_payments(first: Payments, second: Payments, margin: Fraction) -> bool:
    """Return whether no agent's two payments differ by more than `margin`."""
    return first == second or all(
        abs(first.get(agent, _NOTHING) - second.get(agent, _NOTHING)) <= margin
        for agent in first.keys() | second.keys()
    )
