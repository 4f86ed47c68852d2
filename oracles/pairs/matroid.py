"""The pair of matroid rank functions due to Svitkina and Fleischer.

    v_0(S) = min(|S|, k)    and    v_T(S) = min(b + |S − T|, |S|, k),    with |T| = k.

Both are monotone and submodular. They have one optimum, and differ on T by the factor k/b.
"""

from fractions import Fraction

from _compcheck.errors import InputError
from _compcheck.numbers import Number, to_count
from oracles.demand import DemandOptions, GroupPrices
from oracles.pairs.classes import ClassCheck
from oracles.pairs.hypergeometric import upper_tail
from oracles.pairs.planted import MAX_HIDDEN_AGENTS, ClosedForm, PlantedPair, to_sizes


class MatroidPair(PlantedPair):
    """The pair that `matroid_pair` makes. An independent set holds at most `b` members of T.

    Examples
    --------
    >>> MatroidPair(100, 20, 8).planted_value(size=20, overlap=20)
    Fraction(8, 1)
    """

    def __init__(self, n: Number, k: Number, b: Number) -> None:
        hidden, rank = to_count(k, "k", least=2), to_count(b, "b", least=1)
        if rank >= hidden:
            raise InputError(
                f"b must be below k = {hidden:,}, or the two are one function: {rank:,}"
            )
        self.b = rank
        super().__init__(
            n,
            hidden,
            lambda size: min(size, hidden),
            lambda size, overlap: min(rank + size - overlap, size, hidden),
            gap=Fraction(hidden, rank),
        )

    def closed_form(self) -> ClosedForm:
        """Up to size k a query reveals by more than b members of T, and past it by few outsiders.

        The first grows likelier with the size and the second less likely, so the best size is k.
        Rank functions are in every class, and v_0 is concave and so its own envelope.
        """
        n, k = self.n, self.hidden_size
        base, planted = Fraction(k), Fraction(min(k, self.b + n - k))
        chance = upper_tail(n, k, k, self.b + 1)
        return ClosedForm(k, chance, base, planted, base, ClassCheck(self.grid), constants={})

    def demand_options(self, offered: GroupPrices, planted: bool) -> list[DemandOptions]:
        """Return the greedy choice: the cheapest independent set among the prices below 1."""
        cheap = offered.prices.count_below(1)
        inside = min(offered.among_cheapest(min(cheap, self.hidden_size))[0], self.b)
        outside = min(offered.among_cheapest(cheap)[1], self.hidden_size - inside)
        return [DemandOptions.of([(inside, outside)], lambda inside, outside: inside + outside)]


def matroid_pair(n: Number = 1000, k: Number | None = None, b: Number | None = None) -> MatroidPair:
    """Return the pair ``matroid-rank``: min(|S|, k) against min(b + |S − T|, |S|, k).

    Parameters
    ----------
    n : int
        The number of agents, up to 10^8.
    k : int, optional
        The size of T, from 2 up to 20,000. By default it is n^(2/3), rounded.
    b : int, optional
        The rank of T, from 1 to k − 1. By default it is three times k²/n, the overlap that k
        random agents have with T on average.

    Returns
    -------
    PlantedPair
        Its gap is k/b, the factor by which the two differ on T.

    Examples
    --------
    >>> pair = matroid_pair(1000)
    >>> pair.hidden_size, pair.b, pair.own_gap()
    (100, 30, Fraction(10, 3))
    """
    agents, _ = to_sizes(n, 1)
    usual = min(max(round(agents ** (2 / 3)), 2), MAX_HIDDEN_AGENTS)
    _, hidden = to_sizes(agents, usual if k is None else to_count(k, "k", least=2))
    usual = min(max(3 * hidden**2 // agents, 1), hidden - 1)
    return MatroidPair(agents, hidden, usual if b is None else b)
