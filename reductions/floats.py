"""Signs of rounding that comparing two nearby numbers does not show."""

from fractions import Fraction

from oracles.rounding import rounding_of
from oracles.valuation import MAX_TABLE_AGENTS, Valuation

DOUBLE = rounding_of(1.0)

_LAST_DIGITS = Fraction(1, 10**14)


def residue(largest: Fraction | int, rounding: Fraction) -> Fraction:
    """Return how much may be left where floats of this size cancel, as in 0.1 + 0.2 − 0.3."""
    return largest * (_LAST_DIGITS if rounding == DOUBLE else rounding)


def has_residue(v: Valuation) -> bool:
    """Return whether some value may be a rounded 0. Payments in proportion to it mean nothing."""
    if not v.rounding or v.n > MAX_TABLE_AGENTS:
        return False
    sizes = set(map(abs, v.table().scaled)) - {0}
    return bool(sizes) and min(sizes) <= residue(max(sizes), v.rounding)
