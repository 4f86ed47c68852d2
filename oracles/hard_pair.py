"""The two XOS valuations of section 6.1 that value queries can hardly tell apart.

With h = ⌊(1 + δ)·n^(2δ)⌋, β = (1 + δ)·n^(δ − 1/2) and a hidden set T of √n agents,

    v_0(S) = max(min(|S|, h), β·|S|)    and    v_T(S) = max(v_0(S), |S ∩ T|).

Every agent costs 1, and the budget is √n.
"""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from _compcheck.errors import InputError, LimitError, require_at_most
from _compcheck.numbers import Number, to_count, to_fraction, to_text
from _compcheck.solvers.intervals import (
    enclose,
    enclose_power,
    exp_rounded_up,
    floor_of_power,
    intervals,
    round_up,
)
from oracles.demand import DemandOptions, GroupPrices
from oracles.pairs.classes import SUBMODULAR, ClassCheck
from oracles.pairs.grid import Grid
from oracles.pairs.hypergeometric import Chance, upper_tail
from oracles.pairs.planted import ClosedForm, PlantedPair

MAX_PAIR_AGENTS = 10**18
MIN_DELTA = Fraction(1, 1000)
# From here on h exceeds √n, whatever n is.
NO_GAP_DELTA = Fraction(1, 4)


@dataclass(frozen=True, repr=False)
class HardPair(PlantedPair):
    """All that is public about the pair; `hard_pair` makes one. `hidden_size` is |T| = √n.

    Examples
    --------
    >>> hard_pair(100, "0.1").planted_value(size=10, overlap=7)
    Fraction(7, 1)
    """

    n: int
    delta: Fraction
    h: int
    beta: Fraction
    hidden_size: int

    def __post_init__(self) -> None:
        for name in ("n", "h", "hidden_size"):
            object.__setattr__(self, name, to_count(getattr(self, name), name))
        for name in ("delta", "beta"):
            object.__setattr__(self, name, to_fraction(getattr(self, name), name))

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
        size, (top, bottom) = self._size(size), self.beta.as_integer_ratio()
        capped, spread = min(size, self.h), top * size
        return Fraction(spread, bottom) if spread > capped * bottom else Fraction(capped)

    def largest_size_below(self, value: int) -> int:
        """Return the largest size at which v_0 is still below `value`, a number above h."""
        return min(math.ceil(value / self.beta) - 1, self.n)

    def no_worse_size(self, size: int) -> int:
        """Return the last size with the same ⌊v_0⌋, and at least the last on the plateau."""
        return self.largest_size_below(max(math.floor(self.base_value(size)), self.h) + 1)

    def planted_value(self, size: int, overlap: int) -> Fraction:
        """Return v_T of any set of this size that holds `overlap` members of T."""
        size, overlap = self._size_and_overlap(size, overlap)
        base = self.base_value(size)
        return Fraction(overlap) if overlap > base else base

    @property
    def grid(self) -> Grid:
        return Grid(self.n, self.hidden_size, self.base_value, self.planted_value)

    def reveal_probability(self, size: int) -> Chance:
        """Return the chance over T that a given set of this size holds more members than v_0."""
        return upper_tail(self.n, self.hidden_size, size, math.floor(self.base_value(size)) + 1)

    def best_query(self) -> tuple[int, Chance]:
        """Return the size of query most likely to reveal T, and p*: Lemma 6.1 at a finite size.

        While ⌊v_0⌋ stays put a larger query is better, so only the last size before each step
        counts. The steps are tried in order until a bound on all later ones falls below the best.
        """
        best_size, best = 0, Chance.of(Fraction(0))
        for overlap in range(self.h + 1, self.hidden_size + 1):
            if best.high and self._bound_from(overlap) <= best.high:
                break
            size = self.largest_size_below(overlap)
            if (chance := self.reveal_probability(size)).high > best.high:
                best_size, best = size, chance
        return best_size, best

    def _bound_from(self, overlap: int) -> Decimal:
        """Bound the chance of every query that needs this overlap with T, or more, to reveal it.

        Such a query holds less than a share a/(β√n) of all agents, where a = overlap/√n.
        Hoeffding's bound exp(−√n·KL(a ‖ a/(β√n))) holds without replacement too, and falls with a.
        """
        log, share = intervals().log, Fraction(overlap, self.hidden_size)
        excess = self.beta * self.hidden_size
        exponent = overlap * log(enclose(excess))
        if share < 1:
            exponent += (self.hidden_size - overlap) * log(
                enclose((1 - share) / (1 - share / excess))
            )
        return exp_rounded_up(-exponent)

    def closed_form(self) -> ClosedForm | None:
        """Return it in a time that hardly depends on n, unless a constant has been replaced."""
        n, k, h = self.n, self.hidden_size, self.h
        if (
            not 0 < self.delta < NO_GAP_DELTA
            or self != pair_of_root(k, self.delta)
            or self.gap <= 1
        ):
            return None
        # The envelope runs straight from where v_0 first reaches h to its value on all agents.
        envelope = h + (self.base_value(n) - h) * Fraction(k - h, n - h)
        optima = self.base_optimum, Fraction(k)
        constants = {"delta": self.delta, "h": h, "beta": self.beta}
        return ClosedForm(*self.best_query(), *optima, envelope, self._classes(), constants)

    def _classes(self) -> ClassCheck:
        check, kink = ClassCheck(self.grid), math.floor(self.h / self.beta)
        check.saw_all_covers = True  # Both functions are maxima of additive clauses.
        # v_0 is linear but where it leaves the plateau, so only a tiny pair can be submodular.
        if sizes := range(max(kink - 1, 0), min(kink + 2, self.n) + 1):
            check.look_at(self.grid.base_values(sizes), sizes.start, planted=False)
        if SUBMODULAR not in check.violations:
            for block in self.grid.blocks(shared_rows=2):
                check.look_at_block(block)
        return check

    def demand_options(self, offered: GroupPrices, planted: bool) -> list[DemandOptions]:
        """Return what each of the three kinds of clause would buy."""
        cheap, cheaper = offered.prices.count_below(1), offered.prices.count_below(self.beta)
        counts = [
            offered.among_cheapest(min(cheap, self.h)),
            offered.among_cheapest(cheaper),
            (offered.among_cheapest(cheap)[0], 0),
        ]
        value = self.counted_value if planted else lambda _, size: self.base_value(size)
        return [DemandOptions.of(counts, value)]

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
