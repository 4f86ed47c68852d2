"""The constants in the paper's guarantees, computed exactly."""

import math
from fractions import Fraction

from _compcheck.errors import InputError
from _compcheck.numbers import Number, to_count, to_fraction, to_text


def kappa(max_cost: Number, covering: Number = 1) -> Fraction:
    """Return κ(λ) of Claim 5.1, or κ_γ(λ) of Theorem B.1.

    The price of anarchy of `marginal` at costs up to λ·B is exactly 1 + κ(λ). At λ = 0 no
    outsider has a cost, and the maximum is 0.

    Parameters
    ----------
    max_cost : number
        λ, which must be below γ.
    covering : number
        γ, at most 1.

    Returns
    -------
    Fraction

    Examples
    --------
    >>> 1 + kappa("3/10")
    Fraction(151, 63)
    """
    largest, gamma = to_fraction(max_cost, "λ"), to_fraction(covering, "γ")
    if not 0 <= largest < gamma <= 1:
        raise InputError(f"κ needs 0 ≤ λ < γ ≤ 1, not λ = {to_text(largest)}, γ = {to_text(gamma)}")
    if largest == 0:
        return Fraction(0)
    full, rest = divmod(1, largest)
    return full * largest / (gamma - largest) + rest / (gamma - rest)


def cce_upper_bound(max_cost: Fraction, additive: bool = False) -> tuple[Fraction, str]:
    """Return the paper's least bound on the CCEs of `marginal` at λ < 1, and its source.

    That for submodular values holds for every 1-marginal-covering rule, and that for additive
    values for `marginal` alone.

    >>> cce_upper_bound(Fraction(1, 2)), cce_upper_bound(Fraction(1, 10))
    ((Fraction(4, 1), 'Theorem 5.5'), (Fraction(5, 2), 'Theorem 5.6'))
    """
    if additive:
        return 1 + kappa(max_cost), "Theorem 5.7"
    bounds = [(2 + 1 / (1 - max_cost), "Theorem 5.5")]
    if 2 * max_cost < 1:
        bounds.append((2 / (1 - 2 * max_cost), "Theorem 5.6"))
    return min(bounds)


def harmonic_number(count: int) -> Fraction:
    """Return 1 + 1/2 + ... + 1/count."""
    return sum((Fraction(1, k) for k in range(1, count + 1)), Fraction(0))


def affordable_blocks(actions: int, max_cost: Number = 1) -> int:
    """Return q of Theorem 7.3: how many affordable blocks suffice to hold all the actions."""
    count, largest = to_count(actions, "the number of actions", 1), to_fraction(max_cost, "λ")
    if not 0 < largest <= 1:
        raise InputError(f"this lottery needs 0 < λ ≤ 1, not λ = {to_text(largest)}")
    return math.ceil(Fraction(count, min(count, math.floor(1 / largest))))


def steps_to_reach(target: Fraction, base: Fraction) -> int:
    """Return ⌈log_base(target)⌉, and 0 for a target up to 1, without a float."""
    steps = 0
    while base**steps < target:
        steps += 1
    return steps
