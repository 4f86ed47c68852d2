"""A value oracle that counts the queries put to any valuation, and refuses those past a budget."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from _compcheck.converters import require_callable, to_flag
from _compcheck.errors import InputError, LimitError
from _compcheck.numbers import to_count
from _compcheck.ownership import is_ours
from _compcheck.text import argument, counted, quote
from oracles.agent_arrays import AgentArray, to_agent_array
from oracles.coalitions import Coalition
from oracles.demand import AnyPrices, Prices, demanded_set, to_prices
from oracles.valuation import FunctionValuation, Table, Valuation, closed_form


class BudgetSpent(LimitError):
    """A query, or a whole batch of them, was refused: it would have passed the budget.

    Examples
    --------
    >>> from oracles.structured import Additive
    >>> try:
    ...     CountingOracle(Additive([1]), budget=0)({0})
    ... except BudgetSpent as error:
    ...     print(error)
    this would pass the budget of 0 value queries, of which 0 are spent
    """


class DemandOff(BudgetSpent):
    """A demand query was refused, since the budget allows none at all."""


class Query(NamedTuple):
    """One line of a transcript."""

    agents: Coalition
    value: Fraction


class CountingOracle(Valuation):
    """Stands in for a valuation, and shows nothing of it but the answers to counted queries.

    A batch counts as the queries that it stands for, and is answered whole or not at all:
    `marginals` of k agents as k + 1, `shapley_values` as 2^k, and the first `table` as 2^n.

    Parameters
    ----------
    valuation : Valuation
        What answers the queries.
    budget, demand_budget : int, optional
        The most value queries, and the most demand queries. By default there is no bound.
    transcript : bool
        Whether to keep each value query with its answer.
    before_query : callable, optional
        Called before each query or batch. It may raise to stop the asker.

    Examples
    --------
    >>> from oracles.structured import Additive
    >>> oracle = CountingOracle(Additive([1, 2, 3]), budget=10)
    >>> oracle({0, 1}), oracle.marginals(frozenset({0, 1}))
    (Fraction(3, 1), {0: Fraction(1, 1), 1: Fraction(2, 1)})
    >>> oracle.queries, oracle.distinct_queries, oracle.remaining
    (4, 3, 6)
    """

    def __init__(
        self,
        valuation: Valuation,
        *,
        budget: int | None = None,
        demand_budget: int | None = None,
        transcript: bool = False,
        before_query: Callable[[], None] = lambda: None,
    ) -> None:
        if not isinstance(valuation, Valuation):
            raise InputError(
                f"{quote(valuation)} is not a valuation; wrap a function as FunctionValuation(n, f)"
            )
        self.n = valuation.n
        # Closures, so that no attribute holds the valuation or names its type.
        self._value: Callable[[AgentArray], Fraction] = lambda S: valuation(S)
        self._marginals: Callable[[Coalition], dict[int, Fraction]] = lambda S: valuation.marginals(
            S
        )
        self._demand: Callable[[Prices], Coalition] = lambda p: demanded_set(valuation, p)
        self._values, self._demands = _Meter("value", budget), _Meter("demand", demand_budget)
        self._seen: set[int] = set()
        self._transcript: list[Query] | None = [] if to_flag(transcript, "`transcript`") else None
        require_callable(before_query, "`before_query`")
        self._before_query = before_query

    @property
    def queries(self) -> int:
        """The value queries answered, repeats included."""
        return self._values.used

    @property
    def distinct_queries(self) -> int:
        """The different sets among them, told apart by a 64-bit fingerprint."""
        return len(self._seen)

    @property
    def demand_queries(self) -> int:
        """The demand queries answered."""
        return self._demands.used

    @property
    def remaining(self) -> int | None:
        """The value queries that the budget still allows; None without a budget."""
        return self._values.remaining

    @property
    def remaining_demands(self) -> int | None:
        """The demand queries that their budget still allows; None without one."""
        return self._demands.remaining

    @property
    def refusals(self) -> int:
        """How often `BudgetSpent` was raised."""
        return self._values.refusals + self._demands.refusals

    @property
    def demand_refusals(self) -> int:
        """How many of those refusals were of demand queries."""
        return self._demands.refusals

    @property
    def transcript(self) -> tuple[Query, ...] | None:
        """Each value query with its answer, in order; None unless it was asked for."""
        return None if self._transcript is None else tuple(self._transcript)

    @closed_form
    def __call__(self, agents: Iterable[int]) -> Fraction:
        return self.value(agents)

    def value(self, coalition: Iterable[int]) -> Fraction:
        listed = to_agent_array(coalition, self.n)
        self._admit(self._values, 1)
        value = self._value(listed)
        self._values.used += 1
        self._seen.add(int(_scrambled(listed).sum()))
        if self._transcript is not None:
            self._transcript.append(Query(frozenset(listed.tolist()), value))
        return value

    @closed_form
    def marginals(self, coalition: Coalition) -> dict[int, Fraction]:
        listed = to_agent_array(coalition, self.n)
        self._admit(self._values, listed.size + 1)
        whole, members = self(listed), frozenset(listed.tolist())
        found = self._marginals(members)
        self._values.used += listed.size
        # A closed form's own order could show its structure.
        gains = {agent: found[agent] for agent in listed.tolist()}
        parts = _scrambled(listed)
        self._seen.update((parts.sum() - parts).tolist())
        if self._transcript is not None:
            self._transcript += [Query(members - {i}, whole - gain) for i, gain in gains.items()]
        return gains

    def shapley_values(self, coalition: Coalition) -> dict[int, Fraction]:
        members = to_agent_array(coalition, self.n).tolist()
        self._admit(self._values, 1 << len(members))
        within = FunctionValuation(len(members), lambda places: self(members[k] for k in places))
        shares = within.shapley_values(frozenset(range(len(members))))
        return {agent: shares[place] for place, agent in enumerate(members)}

    def demand(self, prices: AnyPrices) -> Coalition:
        """Return a set that maximises value less price, given one price for all or one each."""
        checked = to_prices(prices, self.n)
        self._admit(self._demands, 1)
        demanded = self._demand(checked) if is_ours(self) else demanded_set(self.table(), checked)
        self._demands.used += 1
        return demanded

    def _tabulate(self) -> Table:
        self._admit(self._values, 1 << self.n)
        return super()._tabulate()

    def _admit(self, meter: "_Meter", count: int) -> None:
        self._before_query()
        meter.require(count)

    # A copy would be a second budget for the same valuation.
    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __repr__(self) -> str:
        asked = counted(self.queries, "value query", "value queries")
        return f"<CountingOracle of {counted(self.n, 'agent')}, {asked} so far>"


def demand_is_off() -> str:
    """Return what to tell someone who asks a demand query without a budget for any."""
    return f"demand queries are off; an experiment allows them with {argument('demand_queries')}"


class _Meter:
    """The count and the budget of one kind of query."""

    def __init__(self, kind: str, budget: int | None) -> None:
        self.kind = kind
        self.budget = None if budget is None else to_count(budget, f"the budget of {kind} queries")
        self.used = self.refusals = 0

    @property
    def remaining(self) -> int | None:
        return None if self.budget is None else self.budget - self.used

    def require(self, count: int) -> None:
        if self.budget is not None and self.used + count > self.budget:
            self.refusals += 1
            if self.kind == "demand" and not self.budget:
                raise DemandOff(demand_is_off())
            raise BudgetSpent(
                f"this would pass the budget of {self.budget:,} {self.kind} queries, "
                f"of which {self.used:,} are spent"
            )


def _scrambled(agents: AgentArray) -> NDArray[np.uint64]:
    """Return a word for each agent, by the SplitMix64 mixer. A set's fingerprint is their sum."""
    words = agents.view(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        words ^= words >> shift
        words *= factor
    words ^= words >> 31
    return words
