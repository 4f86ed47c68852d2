"""What every value function offers, with the slow and obvious way to compute each part.

A structured valuation overrides the parts for which it has a `closed_form`.
"""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import cached_property, wraps
from itertools import accumulate
from typing import Any, Self, TypeVar, cast

import numpy as np

from _compcheck.arrays import IntegerArray, integer_type
from _compcheck.converters import require_callable, to_vector
from _compcheck.errors import InputError, require_at_most
from _compcheck.numbers import Exact, Number, scale_to_integers, to_count, to_exact, to_fraction
from _compcheck.ownership import is_ours
from _compcheck.quick_fraction import QuickFraction
from _compcheck.rounding import EXACT, rounding_among, rounding_of
from _compcheck.text import counted, quote, show_set
from oracles.coalition_tables import tabulate
from oracles.coalitions import MAX_TABLE_AGENTS as MAX_TABLE_AGENTS
from oracles.coalitions import Coalition, all_coalitions, mask_of, members, to_coalition

MAX_SHAPLEY_AGENTS = 20

_SPARE_BITS = 2**25

# One number for each position: a list, an array, a Series, or a mapping from positions.
Vector = Iterable[Number] | Mapping[int, Number]
_Method = TypeVar("_Method", bound=Callable[..., object])


def closed_form(method: _Method) -> _Method:
    """Mark a method that reads a valuation's structure in place of its `value`.

    A user's subclass may have other values, so there the method of `Valuation` stands in.
    """
    plain = getattr(Valuation, method.__name__)

    @wraps(method)
    def guarded(self: Valuation, *given: object, **named: object) -> object:
        return (method if is_ours(self) else plain)(self, *given, **named)

    return cast(_Method, guarded)


class ShapleyPotential:
    """Shapley values without structure, through the potential of Hart and Mas-Colell.

    With P(∅) = 0 and |S|·P(S) = v(S) − v(∅) + Σ_{i∈S} P(S − i), the Shapley value of i in S is
    P(S) − P(S − i), so one number for each subset serves every member of every coalition. This
    remembers |S|!·P(S), which is whole when the values are, for each mask that it has met.
    """

    def __init__(self, value_of_mask: Callable[[int], Exact], denominator: int = 1) -> None:
        self._value_of_mask = value_of_mask
        self._denominator = denominator
        self._empty_value = value_of_mask(0)
        self._known: dict[int, Exact] = {0: 0}

    def values(self, coalition: Coalition) -> dict[int, Fraction]:
        """Return the Shapley value of each member. The first call reads all 2^|S| subsets."""
        size, mask = len(coalition), mask_of(coalition)
        require_at_most(size, MAX_SHAPLEY_AGENTS, "a Shapley value without a closed form")
        whole, scale = self._at(mask), math.factorial(size) * self._denominator
        return {
            agent: Fraction(whole - size * self._at(mask ^ 1 << agent), scale)
            for agent in coalition
        }

    def _at(self, mask: int) -> Exact:
        if mask not in self._known:
            own = math.factorial(mask.bit_count() - 1) * (
                self._value_of_mask(mask) - self._empty_value
            )
            self._known[mask] = own + sum(self._at(mask ^ 1 << agent) for agent in members(mask))
        return self._known[mask]


class Valuation(ABC):
    """The principal's value for each set of the agents 0 to n − 1.

    Call it on a collection of agents, or on True or False for each agent. A subclass sets `n` and
    defines `value`. A subclass of a built-in valuation is judged by its `value` alone.

    Attributes
    ----------
    n : int
        The number of agents.
    names : tuple of str or None
        The labels of the Series or DataFrame that it was made from.
    rounding : Fraction
        The relative error that values computed in floats may carry. It is 0 for exact ones.

    Examples
    --------
    >>> class AnyTwo(Valuation):
    ...     n = 3
    ...     def value(self, coalition):
    ...         return Fraction(min(len(coalition), 2))
    >>> AnyTwo()({0, 2}), AnyTwo()([False, True, False])
    (Fraction(2, 1), Fraction(1, 1))
    """

    n: int
    names: tuple[str, ...] | None = None
    rounding: Fraction = EXACT

    def __call__(self, agents: Iterable[int]) -> Fraction:
        """Return the value of a set of agents. A repeat counts once."""
        # Users' rules spend most of their time here, on sets that are right as they are.
        if type(agents) is frozenset and agents <= self._first_agents and type(sum(agents)) is int:
            return self.value(agents)
        return self.value(to_coalition(agents, self.n, repeats=True))

    @abstractmethod
    def value(self, coalition: Coalition) -> Fraction:
        """Return the value of a coalition that is known to be valid."""

    def marginals(self, coalition: Coalition) -> dict[int, Fraction]:
        """Return v(S) − v(S − i) for each member i of S."""
        coalition = self._checked(coalition)
        whole = self.value(coalition)
        return {agent: whole - self.value(coalition - {agent}) for agent in coalition}

    def shapley_values(self, coalition: Coalition) -> dict[int, Fraction]:
        """Return each member's Shapley value within the coalition.

        Without a closed form this reads every subset once, and remembers it for later calls.
        """
        return self._shapley_potential.values(self._checked(coalition))

    def table(self) -> "Table":
        """Return the same function with all its 2^n values worked out."""
        require_at_most(self.n, MAX_TABLE_AGENTS, "listing every coalition")
        return self._table

    def _checked(self, agents: Iterable[int]) -> Coalition:
        # Rules pass on the frozenset that they were given, and that must cost nothing.
        if type(agents) is frozenset:
            return agents
        return to_coalition(agents, self.n, repeats=True)

    def _tabulate(self) -> "Table":
        values = list(map(self.value, all_coalitions(self.n)))
        if not is_ours(type(self).__call__):
            for coalition, value in zip(all_coalitions(self.n), values, strict=True):
                if self(coalition) != value:
                    raise InputError(
                        f"calling {self!r} and its `value` disagree at {show_set(coalition)}; "
                        "a subclass defines `value`, not `__call__`"
                    )
        return Table(values)

    @cached_property
    def _first_agents(self) -> Coalition:
        return frozenset(range(min(self.n, 1000)))

    @cached_property
    def _table(self) -> "Table":
        table = self._tabulate()
        table.rounding, table.names = max(table.rounding, self.rounding), self.names
        return table

    @cached_property
    def _shapley_potential(self) -> ShapleyPotential:
        return self._potential()

    def _potential(self) -> ShapleyPotential:
        return ShapleyPotential(self._value_of_mask)

    def _value_of_mask(self, mask: int) -> Exact:
        return self.value(members(mask))

    def __repr__(self) -> str:
        kind = type(self).__name__
        noun = "" if kind.endswith("Valuation") else " valuation"
        return f"<{kind}{noun} of {counted(self.n, 'agent')}>"


class Table(Valuation):
    """A valuation given by all its values.

    Parameters
    ----------
    values : vector, mapping, Series or DataFrame
        A mapping or a Series is keyed by coalitions, such as ``(0, 2)``, ``("A", "B")`` or
        ``"A+B"``, and a DataFrame is laid out like a CSV file of coalitions. These may leave out
        the empty set, and give the agents their `names`.
    order : {"mask", "size"}
        For values without labels: 2^n of them by bit mask, with agent 0 lowest; or those of {0},
        {1}, …, {0, 1}, {0, 2}, …, with or without that of the empty set before them.

    Examples
    --------
    >>> Table([0, 3, 2, 4])({1}), Table([3, 2, 4], order="size")({1})
    (Fraction(2, 1), Fraction(2, 1))
    >>> Table({"north": 3, "south": 2, "north + south": 4}).names
    ('north', 'south')
    """

    # The values are `scaled` over `denominator`. A large table of unrelated fractions has no short
    # common denominator: it is not whole, and `scaled` holds the fractions themselves, over 1.
    is_whole = True

    def __init__(self, values: Vector | Mapping[Any, Number], order: str = "mask") -> None:
        self.names, given = tabulate(values, order)
        exact = to_vector(given, "values", to_exact)
        if _share_a_denominator(exact):
            self._adopt(*scale_to_integers(exact))
        else:
            self._adopt(exact, 1)
            self.is_whole = False
        self.rounding = rounding_among(given)

    @classmethod
    def from_integers(cls, scaled: list[int], denominator: int) -> Self:
        """Return the table whose values are `scaled` over `denominator`."""
        table = cls.__new__(cls)
        table._adopt(scaled, denominator)
        return table

    def _adopt(self, scaled: list[Any], denominator: int) -> None:
        if len(scaled).bit_count() != 1:
            raise InputError(
                f"a table holds one value for each set of agents, so 2^n of them, not {len(scaled)}"
                ". By bit mask they are those of {}, {0}, {1}, {0, 1}, {2}, …; for values in order "
                'of size, {0}, {1}, {2}, {0, 1}, …, use Table(values, order="size")'
            )
        self.n = len(scaled).bit_length() - 1
        require_at_most(self.n, MAX_TABLE_AGENTS, "a table")
        self.scaled = scaled
        self.denominator = denominator
        self._bits = {agent: 1 << agent for agent in range(self.n)}
        self._fractions: dict[int, Fraction] = {}
        self._number: type[Fraction] = Fraction

    def __call__(self, agents: Iterable[int]) -> Fraction:
        if not self._is_ours:
            return super().__call__(agents)
        # Users' rules spend most of their time here, so the set is never built.
        if type(agents) is not set and type(agents) is not frozenset:
            agents = to_coalition(agents, self.n, repeats=True)
        mask, bits = 0, self._bits
        for agent in agents:
            if type(agent) is not int or agent not in bits:
                return self.at(mask_of(to_coalition(agents, self.n)))
            mask |= bits[agent]
        known = self._fractions.get(mask)
        return self.at(mask) if known is None else known

    @cached_property
    def _is_ours(self) -> bool:
        return is_ours(self)

    def at(self, mask: int) -> Fraction:
        """Return the value of the coalition with this bit mask."""
        try:
            return self._fractions[mask]
        except KeyError:
            value = self._fractions[mask] = self._number(self.scaled[mask], self.denominator)
            return value

    def value(self, coalition: Coalition) -> Fraction:
        return self(coalition) if self._is_ours else self.at(mask_of(coalition))

    @closed_form
    def marginals(self, coalition: Coalition) -> dict[int, Fraction]:
        coalition = self._checked(coalition)
        mask, scaled = mask_of(coalition), self.scaled
        return {
            agent: Fraction(scaled[mask] - scaled[mask ^ 1 << agent], self.denominator)
            for agent in coalition
        }

    @closed_form
    def table(self) -> "Table":
        return self

    def for_many_calls(self) -> "Table":
        """Return the same table with values whose arithmetic is quicker, to hand to a rule."""
        table = copy.copy(self)
        table._fractions, table._number = {}, QuickFraction
        return table

    def rounded(self) -> "Table":
        """Return the exact table without the digits that `rounding` puts in doubt."""
        doubt = Fraction(max(map(abs, self.scaled)), self.denominator) * self.rounding
        if not doubt:
            return self
        digits = math.ceil(math.log10(doubt.denominator) - math.log10(doubt.numerator))
        return Table(round(Fraction(value, self.denominator), digits) for value in self.scaled)

    def array(self, headroom: int = 1) -> IntegerArray:
        """Return `scaled` as an array whose entries can be multiplied by `headroom` exactly."""
        if not self.is_whole:
            return np.array(self.scaled, dtype=object)
        largest = max(max(self.scaled), -min(self.scaled), 1)
        return np.array(self.scaled, dtype=integer_type(largest * headroom))

    @closed_form
    def _potential(self) -> ShapleyPotential:
        return ShapleyPotential(self.scaled.__getitem__, self.denominator)


class FunctionValuation(Valuation):
    """A valuation computed by any Python function.

    Parameters
    ----------
    n : int
        The number of agents.
    function : callable
        Takes a frozenset of agents and returns a number. If it returns floats, `solve` and
        `class_violation` leave open whatever rounding could have decided.

    Examples
    --------
    >>> FunctionValuation(3, lambda S: min(len(S), 2))([0, 1, 2])
    Fraction(2, 1)
    """

    def __init__(self, n: int, function: Callable[[Coalition], Number]) -> None:
        self.n = to_count(n, "the number of agents")
        require_callable(function, "`function`", "a function of a set of agents")
        self.function = function

    def value(self, coalition: Coalition) -> Fraction:
        value = self.function(frozenset(coalition))
        if type(value) is not int and type(value) is not Fraction:
            self.rounding = max(self.rounding, rounding_of(value))
            return to_fraction(value, f"the value of {show_set(coalition)}")
        return Fraction(value)


def require_valuation(v: object) -> None:
    """Refuse anything but a valuation, and say how a function or a list becomes one."""
    if not isinstance(v, Valuation):
        raise InputError(
            f"{quote(v)} is not a valuation; wrap a function as FunctionValuation(n, f), "
            "or the agents' own values as Additive(values)"
        )


def _share_a_denominator(values: list[Exact]) -> bool:
    """Tell whether the values, over one denominator, take little more room than they do apart."""
    denominators = [value.denominator for value in values]
    room = _SPARE_BITS + 4 * sum(map(int.bit_length, denominators)) + 256 * len(values)
    common = accumulate(set(denominators), math.lcm)
    return all(multiple.bit_length() * len(values) <= room for multiple in common)
