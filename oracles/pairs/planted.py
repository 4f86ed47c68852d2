"""A pair of valuations, v_0(S) = f(|S|) and v_T(S) = g(|S|, |S ∩ T|), with T hidden."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from _compcheck.arrays import IntegerArray
from _compcheck.converters import to_seed
from _compcheck.errors import InputError, require_at_most
from _compcheck.numbers import Number, to_count, to_fraction
from _compcheck.ownership import is_ours
from _compcheck.text import quote
from oracles.agent_arrays import NOBODY, among, count_common, random_agents, to_agent_array
from oracles.coalitions import Coalition
from oracles.demand import (
    AnyPrices,
    DemandOptions,
    Floats,
    GroupPrices,
    demanded_set,
    nearest_floats,
    to_prices,
)
from oracles.pairs.classes import ClassCheck
from oracles.pairs.grid import Grid, Values
from oracles.pairs.hypergeometric import Chance
from oracles.valuation import Valuation, closed_form

MAX_ORACLE_AGENTS = 10**8
MAX_HIDDEN_AGENTS = 20_000
MAX_OPTIONS = 3 * 10**7

_SIZES_AT_ONCE = 256


class ClosedForm(NamedTuple):
    """What a built-in pair knows without a look at its grid. Reports give its `constants`."""

    best_size: int
    chance: Chance
    base_optimum: Fraction
    planted_optimum: Fraction
    base_envelope: Fraction
    classes: ClassCheck
    constants: dict[str, Any]


class PlantedPair:
    """Two valuations of n agents that differ by a hidden set T, drawn uniformly.

    The base valuation v_0 sees only the size of a set. The planted one, v_T, also sees its overlap
    with T. `distinguish` and `sweep` say how many queries it takes to tell them apart. The XOS
    pair of section 6.1 of *Compensation Design*, `hard_pair`, is one such pair.

    Parameters
    ----------
    n : int
        The number of agents, up to 10^8.
    hidden : int
        The size of T, up to 20,000.
    base : callable
        ``base(size)`` is v_0 of any set of that size.
    planted : callable
        ``planted(size, overlap)`` is v_T of any set of that size with so many members of T. Both
        functions get Python integers, and return whole numbers, Fractions or floats.
    gap : number or callable, optional
        Your own measure of how far apart the two are, or a function of the pair that returns it.
        By default the gap is OPT(v_T)/OPT(v_0) over sets of at most `hidden` agents.

    Examples
    --------
    >>> pair = PlantedPair(
    ...     n=1000,
    ...     hidden=100,
    ...     base=lambda size: min(size, 100),
    ...     planted=lambda size, overlap: min(30 + size - overlap, size, 100),
    ... )
    >>> v = pair.planted(seed=1)
    >>> v(v.hidden), pair.base()(v.hidden)
    (Fraction(30, 1), Fraction(100, 1))
    """

    n: int
    hidden_size: int
    _gap: "Fraction | Callable[[PlantedPair], Number] | None" = None

    def __init__(
        self,
        n: Number,
        hidden: Number,
        base: Callable[[int], Number],
        planted: Callable[[int, int], Number],
        *,
        gap: Number | Callable[["PlantedPair"], Number] | None = None,
    ) -> None:
        self.n, self.hidden_size = to_sizes(n, hidden)
        _require_function(base, "`base`", "size")
        _require_function(planted, "`planted`", "size", "overlap")
        self._grid = Grid(self.n, self.hidden_size, base, planted)
        if callable(gap):
            _require_function(gap, "`gap`", "pair")
        self._gap = gap if gap is None or callable(gap) else to_fraction(gap, "the gap")

    @property
    def grid(self) -> Grid:
        """The two functions, for calling on many sizes and overlaps at once.

        A subclass's own `base_value` or `planted_value` stands in place of the function given.
        """
        if is_ours(self):
            return self._grid
        base, planted = self.base_value, self.planted_value
        return Grid(
            self.n,
            self.hidden_size,
            self._grid.functions[0] if base == PlantedPair.base_value.__get__(self) else base,
            self._grid.functions[1]
            if planted == PlantedPair.planted_value.__get__(self)
            else planted,
        )

    def base_value(self, size: int) -> Fraction:
        """Return v_0 of any set of this size."""
        return Fraction(self._grid.base(self._size(size)))

    def planted_value(self, size: int, overlap: int) -> Fraction:
        """Return v_T of any set of this size that holds `overlap` members of T."""
        return Fraction(self._grid.planted(*self._size_and_overlap(size, overlap)))

    def counted_value(self, inside: int, outside: int) -> Fraction:
        """Return v_T of any set with so many agents inside T and so many outside it."""
        return to_fraction(self.planted_value(inside + outside, inside))

    def own_gap(self) -> Fraction | None:
        """Return the gap by the measure that the pair was given, or None without one."""
        return to_fraction(self._gap(self), "the gap") if callable(self._gap) else self._gap

    def base(self) -> "PairValuation":
        """Return v_0."""
        return PairValuation(self)

    def planted(self, seed: int = 0) -> "PairValuation":
        """Return v_T, with T drawn uniformly from the seed."""
        require_at_most(self.n, MAX_ORACLE_AGENTS, "an oracle for a pair")
        rng = np.random.default_rng(to_seed(seed, signed=False))
        return PairValuation(self, random_agents(self.n, self.hidden_size, rng))

    def closed_form(self) -> ClosedForm | None:
        """Return what is known of the pair by its form. Only a pair that `is_ours` is asked."""
        return None

    def no_worse_size(self, size: int) -> int:
        """Return a size at which a random query is known to reveal T at least as often."""
        return size

    def demand_options(self, offered: GroupPrices, planted: bool) -> Sequence[DemandOptions]:
        """Return counts inside and outside T that include those of every smallest best set."""
        return (planted_options if planted else base_options)(self.grid)

    def _size(self, size: int) -> int:
        if type(size) is not int or size < 0:
            size = to_count(size, "the size of a set")
        if size > self.n:
            raise InputError(f"a set holds from 0 to {self.n:,} agents, not {size:,}")
        return size

    def _size_and_overlap(self, size: int, overlap: int) -> tuple[int, int]:
        size, k = self._size(size), self.hidden_size
        overlap = overlap if type(overlap) is int else to_count(overlap, "the overlap")
        if not (0 <= overlap <= k and 0 <= size - overlap <= self.n - k):
            raise InputError(f"no set of size {size:,} has the overlap {overlap:,} with T")
        return size, overlap

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.n} agents, {self.hidden_size} of them hidden>"


class PairValuation(Valuation):
    """v_T for the given hidden set, or v_0 without one. A query takes time in its own size.

    >>> pair = PlantedPair(4, 2, lambda size: size, lambda size, overlap: size + overlap)
    >>> v = PairValuation(pair, hidden={0, 1})
    >>> v([0, 1, 2]), v(np.array([0, 0, 0]))
    (Fraction(5, 1), Fraction(2, 1))
    """

    def __init__(self, pair: PlantedPair, hidden: Iterable[int] | None = None) -> None:
        require_at_most(pair.n, MAX_ORACLE_AGENTS, "an oracle for a pair")
        self.n, self.pair = pair.n, pair
        self._hidden = NOBODY if hidden is None else to_agent_array(hidden, pair.n).copy()
        if hidden is not None and self._hidden.size != pair.hidden_size:
            raise InputError(
                f"the hidden set holds {pair.hidden_size:,} agents, not {self._hidden.size:,}"
            )

    @property
    def hidden(self) -> Coalition:
        """T, which is empty for v_0."""
        return frozenset(self._hidden.tolist())

    @closed_form
    def __call__(self, agents: Iterable[int]) -> Fraction:
        return self.value(agents)

    def value(self, coalition: Iterable[int]) -> Fraction:
        listed = to_agent_array(coalition, self.n)
        return self._value_at(listed.size, count_common(listed, self._hidden))

    @closed_form
    def marginals(self, coalition: Coalition) -> dict[int, Fraction]:
        listed = to_agent_array(coalition, self.n)
        is_hidden = among(listed, self._hidden).tolist()
        size, overlap = listed.size, sum(is_hidden)
        whole = self._value_at(size, overlap)
        gains = {lost: whole - self._value_at(size - 1, overlap - lost) for lost in set(is_hidden)}
        return {agent: gains[lost] for agent, lost in zip(listed.tolist(), is_hidden, strict=True)}

    def demand(self, prices: AnyPrices) -> Coalition:
        """Return a set that maximises value less price, given one price for all or one each.

        A tie never shows T: v_T gives the answer of v_0 whenever that is among its best. Other
        ties go to the fewest agents, and then to the cheapest and lowest-numbered.
        """
        if not is_ours(self):
            return demanded_set(self.table(), to_prices(prices, self.n))
        everyone, kind = GroupPrices(to_prices(prices, self.n)), type(self.pair)
        demand_options = partial(
            (kind if is_ours(self.pair) else PlantedPair).demand_options, self.pair
        )
        options = demand_options(everyone, planted=False)
        _, size = everyone.best(options, lambda _, size: to_fraction(self.pair.base_value(size)))
        if not self._hidden.size:
            return everyone.cheapest(0, size)
        offered = GroupPrices(everyone.prices, self._hidden)
        options = demand_options(offered, planted=True)
        usual = offered.among_cheapest(size)
        return offered.cheapest(*offered.best(options, self.pair.counted_value, usual))

    def _value_at(self, size: int, overlap: int) -> Fraction:
        if self._hidden.size:
            return self.pair.counted_value(overlap, size - overlap)
        return to_fraction(self.pair.base_value(size))


def to_sizes(n: Number, hidden: Number) -> tuple[int, int]:
    """Return the number of agents and the size of the hidden set, within their limits."""
    agents, k = to_count(n, "n", least=1), to_count(hidden, "the size of the hidden set", least=1)
    require_at_most(agents, MAX_ORACLE_AGENTS, "a pair")
    if k > agents:
        raise InputError(f"the hidden set cannot hold {k:,} agents, as there are only {agents:,}")
    require_at_most(k, MAX_HIDDEN_AGENTS, "a pair's hidden set")
    return agents, k


def _require_function(function: Any, what: str, *parameters: str) -> None:
    wanted = f"{what} must be a function of ({', '.join(parameters)})"
    if not callable(function):
        raise InputError(f"{wanted}, not {quote(function)}")
    try:
        inspect.signature(function).bind(*parameters)
    except TypeError:
        raise InputError(wanted) from None
    except ValueError:
        pass  # A function written in C need not show its parameters.


# A run asks about one pair, and a sweep should not keep the tables of all the others.
@lru_cache(maxsize=1)
def base_options(grid: Grid) -> list[DemandOptions]:
    """Return the sizes that are worth more than the one before, under v_0."""
    starts = range(0, grid.n + 1, _SIZES_AT_ONCE)
    spans = (range(max(start - 1, 0), min(start + _SIZES_AT_ONCE, grid.n + 1)) for start in starts)
    found = _rising((sizes.start, grid.base_values(sizes)) for sizes in spans)
    return [DemandOptions(*map(np.concatenate, zip(*found, strict=True)))]


@lru_cache(maxsize=1)
def planted_options(grid: Grid) -> list[DemandOptions]:
    """Return the counts that are worth more than those with one outsider fewer, under v_T."""
    return _rising((block.first, block.planted) for block in grid.blocks(shared_rows=1))


def _rising(blocks: Iterable[tuple[int, Values]]) -> list[DemandOptions]:
    """No price is negative, so in a smallest best set each agent outside T adds to the value.

    Most pairs level off, and then few counts are left.
    """
    found: list[DemandOptions] = []
    count = 0
    for first, (scaled, denominator, _) in blocks:
        is_kept = np.vstack([np.full(scaled.shape[1], not found), scaled[1:] > scaled[:-1]])
        rows, inside = np.nonzero(is_kept)
        if rows.size:
            found.append(
                DemandOptions(inside, rows + first, _rounded(scaled[is_kept], denominator))
            )
        count += rows.size
        require_at_most(count, MAX_OPTIONS, "a demand query", "counts to choose from")
    return found


def _rounded(scaled: IntegerArray, denominator: int) -> Floats:
    try:
        return np.array([top / denominator for top in scaled.tolist()], dtype=np.float64)
    except OverflowError:
        return nearest_floats([Fraction(top, denominator) for top in scaled.tolist()])
