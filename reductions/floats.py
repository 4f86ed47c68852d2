"""Signs of rounding that comparing two nearby numbers does not show."""

from _compcheck.rounding import residue
from oracles.valuation import MAX_TABLE_AGENTS, Valuation


def has_residue(v: Valuation) -> bool:
    """Return whether some value may be a rounded 0. Payments in proportion to it mean nothing."""
    if not v.rounding or v.n > MAX_TABLE_AGENTS:
        return False
    sizes = set(map(abs, v.table().scaled)) - {0}
    return bool(sizes) and min(sizes) <= residue(max(sizes), v.rounding)
