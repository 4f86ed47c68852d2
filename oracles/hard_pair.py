"""The two XOS valuations of section 6.1 that value queries can hardly tell apart.

With h = ⌊(1 + δ)·n^(2δ)⌋, β = (1 + δ)·n^(δ − 1/2) and a hidden set T of √n agents,

    v_0(S) = max(min(|S|, h), β·|S|)    and    v_T(S) = max(v_0(S), |S ∩ T|).

Every agent costs 1, and the budget is √n.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from _compcheck.errors import InputError, LimitError, require_at_most
from _compcheck.numbers import Number, to_count, to_fraction, to_text
from _compcheck.solvers.intervals import enclose_power, floor_of_power, round_up
from oracles.agent_arrays import among, count_common, random_agents, to_agent_array
from oracles.coalitions import Coalition
from oracles.demand import GroupPrices, Options
from oracles.prices import Prices
from oracles.valuation import Valuation

MAX_PAIR_AGENTS = 10**18
MAX_ORACLE_AGENTS = 10**8
MIN_DELTA = Fraction(1, 1000)
# From here on h exceeds √n, whatever n is.
NO_GAP_DELTA = Fraction(1, 4)


@dataclass(frozen=True, repr=False)
class HardPair:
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

    def base(self) -> "PairValuation":
        """Return v_0."""
        return PairValuation(self)

    def planted(self, seed: int = 0) -> "PairValuation":
        """Return v_T, with T drawn uniformly from the seed."""
        require_at_most(self.n, MAX_ORACLE_AGENTS, "an oracle for the hard pair")
        rng = np.random.default_rng(to_count(seed, "the seed"))
        return PairValuation(self, random_agents(self.n, self.hidden_size, rng))

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={to_text(value)}" for name, value in vars(self).items())
        return f"{type(self).__name__}({shown})"


def hard_pair(n: Number, delta: Number) -> HardPair:
    """Return the pair for a perfect square n and a δ that leaves a gap between the optima.

    h is exact. β is exact where it is rational, and otherwise rounded up to twelve digits.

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


class PairValuation(Valuation):
    """v_T for the given hidden set, or v_0 without one. A query takes time in its own size.

    >>> v = PairValuation(hard_pair(16, "0.1"), hidden={0, 1, 2, 3})
    >>> v([0, 1, 2]), v(np.array([0, 0, 0]))
    (Fraction(3, 1), Fraction(1, 1))
    """

    def __init__(self, pair: HardPair, hidden: Iterable[int] | None = None) -> None:
        require_at_most(pair.n, MAX_ORACLE_AGENTS, "an oracle for the hard pair")
        self.n, self.pair = pair.n, pair
        self._hidden = to_agent_array(() if hidden is None else hidden, pair.n).copy()
        if hidden is not None and self._hidden.size != pair.hidden_size:
            raise InputError(
                f"the hidden set holds √n = {pair.hidden_size:,} agents, not {self._hidden.size:,}"
            )

    @property
    def hidden(self) -> Coalition:
        """T, which is empty for v_0."""
        return frozenset(self._hidden.tolist())

    def __call__(self, agents: Iterable[int]) -> Fraction:
        listed = to_agent_array(agents, self.n)
        return self._value_at(listed.size, count_common(listed, self._hidden))

    def value(self, coalition: Coalition) -> Fraction:
        return self(coalition)

    def marginals(self, coalition: Coalition) -> dict[int, Fraction]:
        listed = to_agent_array(coalition, self.n)
        is_hidden = among(listed, self._hidden).tolist()
        size, overlap = listed.size, sum(is_hidden)
        whole = self._value_at(size, overlap)
        gains = [whole - self._value_at(size - 1, overlap - lost) for lost in (0, 1)]
        return {agent: gains[lost] for agent, lost in zip(listed.tolist(), is_hidden, strict=True)}

    def demand(self, prices: Prices) -> Coalition:
        """Return a set that maximises value less price: the best answer of the three clauses."""
        offered, cheap = GroupPrices(prices, self._hidden), prices.count_below(1)
        counts = [
            offered.among_cheapest(min(cheap, self.pair.h)),
            offered.among_cheapest(prices.count_below(self.pair.beta)),
            (offered.among_cheapest(cheap)[0], 0),
        ]
        value = lambda a, b: self._value_at(a + b, a)  # noqa: E731
        return offered.cheapest(*offered.best([Options.of(counts, value)], value))

    def _value_at(self, size: int, overlap: int) -> Fraction:
        base = self.pair.base_value(size)
        return Fraction(overlap) if overlap * base.denominator > base.numerator else base


def _square_root(n: int) -> int:
    require_at_most(n, MAX_PAIR_AGENTS, "the hard pair")
    root = math.isqrt(n)
    if root**2 != n:
        nearest, other = sorted((root**2, (root + 1) ** 2), key=lambda square: abs(square - n))
        raise InputError(
            f"n must be a perfect square, and {n} is not: the nearest is {nearest}, then {other}"
        )
    return root
