"""The two XOS valuations of section 6.1 that value queries can hardly tell apart.

With h = ⌊(1 + δ)·n^(2δ)⌋, β = (1 + δ)·n^(δ − 1/2) and a hidden set T of √n agents,

    v_0(S) = max(min(|S|, h), β·|S|)    and    v_T(S) = max(v_0(S), |S ∩ T|).

Every agent costs 1, and the budget is √n.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

from _compcheck.errors import InputError, LimitError, require_at_most
from _compcheck.numbers import Number, to_count, to_fraction, to_text
from _compcheck.solvers.intervals import enclose_power, floor_of_power, round_up
from oracles.demand import DemandOptions, GroupPrices
from oracles.pairs.grid import Grid
from oracles.pairs.planted import PlantedPair

MAX_PAIR_AGENTS = 10**18
MIN_DELTA = Fraction(1, 1000)
# From here on h exceeds √n, whatever n is.
NO_GAP_DELTA = Fraction(1, 4)


@dataclass(frozen=True, repr=False)
class HardPair(PlantedPair):
    """All that is public about the pair; `hard_pair` makes one. `hidden_size` is |T| = √n."""

    n: int
    delta: Fraction
    h: int
    beta: Fraction
    hidden_size: int

    @property
    def base_optimum(self) -> Fraction:
        """OPT(v_0), the base value of as many agents as the budget pays for."""
        return self.base_value(self.hidden_size)

    @property
    def gap(self) -> Fraction:
        """OPT(v_T)/OPT(v_0), where OPT(v_T) = √n (Claim 6.1)."""
        return self.hidden_size / self.base_optimum

    def base_value(self, size: int) -> Fraction:
        """Return v_0 of any set of this size."""
        capped, (top, bottom) = min(int(size), self.h), self.beta.as_integer_ratio()
        spread = top * int(size)
        return Fraction(spread, bottom) if spread > capped * bottom else Fraction(capped)

    def largest_size_below(self, value: int) -> int:
        """Return the largest size at which v_0 is still below `value`, a number above h."""
        return min(math.ceil(value / self.beta) - 1, self.n)

    def planted_value(self, size: int, overlap: int) -> Fraction:
        """Return v_T of any set of this size that holds `overlap` members of T."""
        base = self.base_value(size)
        return Fraction(int(overlap)) if int(overlap) * base.denominator > base.numerator else base

    @property
    def grid(self) -> Grid:
        return Grid(self.n, self.hidden_size, self.base_value, self.planted_value)

    def own_gap(self) -> None:
        return None

    def demand_options(self, offered: GroupPrices, planted: bool) -> list[DemandOptions]:
        """Return what each of the three kinds of clause would buy."""
        cheap, cheaper = offered.prices.count_below(1), offered.prices.count_below(self.beta)
        counts = [
            offered.among_cheapest(min(cheap, self.h)),
            offered.among_cheapest(cheaper),
            (offered.among_cheapest(cheap)[0], 0),
        ]
        return [DemandOptions.of(counts, self.counted_value)]

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={to_text(value)}" for name, value in vars(self).items())
        return f"{type(self).__name__}({shown})"


def hard_pair(n: Number, delta: Number) -> HardPair:
    """Return the hard XOS pair of section 6.1 of *Compensation Design*.

    h is exact. β is exact where it is rational, and otherwise rounded up to twelve digits.

    Parameters
    ----------
    n : int
        The number of agents: a perfect square, up to 10^18.
    delta : number
        δ, from 1/1000 up to where it leaves no gap between the optima, which is below 1/4.

    Returns
    -------
    HardPair
        A `PlantedPair` that also has `delta`, `h`, `beta` and `gap` (Claim 6.1).

    Examples
    --------
    >>> pair = hard_pair("1e4", "1/10")
    >>> pair.h, pair.beta, pair.gap
    (6, Fraction(276307507467, 10000000000000), Fraction(50, 3))
    """
    root, exponent = _square_root(to_count(n, "n", least=4)), to_fraction(delta, "δ")
    if exponent <= 0:
        raise InputError(f"δ must be positive, not {to_text(exponent)}")
    if exponent < MIN_DELTA:
        raise LimitError(f"δ must be at least {MIN_DELTA}, not {to_text(exponent)}")
    if exponent < NO_GAP_DELTA and (pair := pair_of_root(root, exponent)).gap > 1:
        return pair
    raise InputError(
        f"δ = {to_text(exponent)} leaves no gap at n = {root**2:,}: any {root:,} agents are worth "
        f"as much as the hidden set. Take δ = {round_up(largest_delta(root))} or less"
    )


def pair_of_root(root: int, delta: Fraction) -> HardPair:
    """Return the pair for n = root², whether or not it has a gap."""
    low, high = ((1 + delta) * end for end in enclose_power(root, 2 * delta - 1))
    beta = high if low == high else Fraction(round_up(high))
    return HardPair(root**2, delta, floor_of_power(1 + delta, root, 4 * delta), beta, root)


def largest_delta(root: int) -> Fraction:
    """Return the largest δ, in thousandths, that leaves a gap at n = root²."""
    steps = range(int(NO_GAP_DELTA / MIN_DELTA), 0, -1)
    return next(k * MIN_DELTA for k in steps if pair_of_root(root, k * MIN_DELTA).gap > 1)


def _square_root(n: int) -> int:
    require_at_most(n, MAX_PAIR_AGENTS, "the hard pair")
    root = math.isqrt(n)
    if root**2 != n:
        nearest, other = sorted((root**2, (root + 1) ** 2), key=lambda square: abs(square - n))
        raise InputError(
            f"n must be a perfect square, and {n} is not: the nearest is {nearest}, then {other}"
        )
    return root
