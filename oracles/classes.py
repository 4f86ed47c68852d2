"""The classes of valuations. Each check returns a violation, or None where there is none.

Additive, symmetric, coverage and quadratic valuations are judged from their structure where it
decides, at any size. The rest are judged on their full table.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import chain, combinations
from typing import TypeGuard, TypeVar

import numpy as np

from _compcheck.arrays import IntegerArray, split_by_agent
from _compcheck.choice import Choice
from _compcheck.errors import require_at_most
from _compcheck.numbers import Exact, simplest, to_text
from _compcheck.ownership import is_ours
from _compcheck.solvers.simplex import Column, maximise
from _compcheck.text import show_set
from oracles.coalitions import Coalition, all_coalitions, members
from oracles.quadratic import Quadratic
from oracles.structured import XOS, Additive, Coverage, Symmetric
from oracles.valuation import MAX_TABLE_AGENTS, Valuation, require_valuation

MAX_SUBADDITIVE_AGENTS = 14
MAX_XOS_AGENTS = 10
MAX_STRUCTURED_AGENTS = 1000

_NON_NEGATIVE = "non-negative"

_Side = tuple[tuple[Fraction, Coalition], ...]
_Found = TypeVar("_Found")


@dataclass(frozen=True, repr=False)
class Violation:
    """Weighted sums of values, `low` < `high`, where the class needs `low` to be no smaller.

    It is `doubtful` if the values came as floats, and their rounding could explain it.
    """

    name: str
    low: _Side
    high: _Side
    low_total: Fraction
    high_total: Fraction
    doubtful: bool = False

    def __repr__(self) -> str:
        if self.doubtful:
            return (
                f"{self.name} to within rounding error, which is inconclusive: its values are "
                "floats, and Fractions would settle it"
            )
        low, high = _show(self.low, self.low_total), _show(self.high, self.high_total)
        fault = "negative" if self.name == _NON_NEGATIVE else f"not {self.name}"
        return f"{fault}: {low} < {high}"


class ValuationClass(Choice):
    """Every class is normalised and non-negative. The first four are monotone, and nested.

    `NON_MONOTONE` holds the submodular functions, whether they are monotone or not.
    """

    ADDITIVE = "additive"
    SUBMODULAR = "submodular"
    XOS = "xos"
    SUBADDITIVE = "subadditive"
    NON_MONOTONE = "non-monotone"

    def includes(self, other: "ValuationClass") -> bool:
        """Return whether every valuation of the `other` class is in this one."""
        if self is ValuationClass.NON_MONOTONE:
            return other is self or ValuationClass.SUBMODULAR.includes(other)
        order = list(ValuationClass)
        return order.index(other) <= order.index(self)


def class_violation(v: Valuation, valuation_class: str) -> str | None:
    """Return why a valuation is not in a class, or None where it is.

    Parameters
    ----------
    v : Valuation
    valuation_class : {"additive", "submodular", "xos", "subadditive", "non-monotone"}
        All are normalised and non-negative. The last is submodular, and the others are monotone.

    Returns
    -------
    str or None
        An inequality that fails. Where the values are floats and only their rounding fails it, the
        text says that the check is inconclusive.

    Examples
    --------
    >>> from oracles.valuation import Table
    >>> class_violation(Table([0, 1, 1, 3]), "submodular")
    'not submodular: v({0}) + v({1}) = 2 < v({0, 1}) + v({}) = 3'
    """
    require_valuation(v)
    monotone, submodular = monotonicity_violation, submodularity_violation
    checks = {
        ValuationClass.ADDITIVE: (monotone, _additivity_violation),
        ValuationClass.SUBMODULAR: (monotone, submodular),
        ValuationClass.XOS: (monotone, xos_violation),
        ValuationClass.SUBADDITIVE: (monotone, subadditivity_violation),
        ValuationClass.NON_MONOTONE: (submodular, _negative_value),
    }[ValuationClass(valuation_class)]
    found = _clearest(check(v) for check in (normalisation_violation, *checks))
    return None if found is None else str(found)


def normalisation_violation(v: Valuation) -> Violation | None:
    """Check that v(∅) = 0."""
    return _compare(v, "normalised", [()], []) or _compare(v, "normalised", [], [()])


def monotonicity_violation(v: Valuation) -> Violation | None:
    """Check that no agent lowers the value of a set by joining it.

    >>> from oracles.valuation import Table
    >>> monotonicity_violation(Table([0, 2, 1, 1]))
    not monotone: v({0, 1}) = 1 < v({0}) = 2
    """
    if (found := _widest(_harmful_entry, v)) is None:
        return None
    base, agent = found
    return _confirmed(v, "monotone", [base | {agent}], [base])


def submodularity_violation(v: Valuation) -> Violation | None:
    """Check that no agent adds more to a set after another agent has joined it."""
    if (found := _widest(_complementary_pair, v)) is None:
        return None
    base, i, j = found
    return _confirmed(v, "submodular", [base | {i}, base | {j}], [base | {i, j}, base])


def subadditivity_violation(v: Valuation) -> Violation | None:
    """Check that v(S ∪ T) ≤ v(S) + v(T). Without structure this takes 4^n steps."""
    if _is_xos_by_structure(v):
        return None
    most = MAX_STRUCTURED_AGENTS if _rises_with_size(v) else MAX_SUBADDITIVE_AGENTS
    require_at_most(v.n, most, "the check for subadditivity")
    if (found := _widest(_superadditive_sets, v)) is None:
        return None
    return _confirmed(v, "subadditive", list(found), [found[0] | found[1]])


def xos_violation(v: Valuation) -> Violation | None:
    """Check that v is a maximum of non-negative additive clauses.

    That is so when v is normalised and monotone and no fractional cover of a set is worth less
    than the set. Without structure this takes one exact linear program for each set.
    """
    if _is_xos_by_structure(v):
        return None
    most = MAX_STRUCTURED_AGENTS if is_ours(v, Symmetric) else MAX_XOS_AGENTS
    require_at_most(v.n, most, "the check for XOS")
    if violation := normalisation_violation(v) or monotonicity_violation(v):
        return violation
    if is_ours(v, Symmetric):
        return _clearest(_cover_by_one_fewer(v, size) for size in range(2, v.n + 1))
    table = v.table()
    covers = (_cheaper_cover(table, coalition) for coalition in all_coalitions(v.n))
    return _clearest(covers)


def _is_one_of(v: Valuation, *kinds: type[Valuation]) -> bool:
    return any(is_ours(v, kind) for kind in kinds)


def _margin(v: Valuation) -> Fraction:
    """Return the difference between values that the rounding of floats may explain."""
    if is_ours(v, Symmetric):
        return v.rounding * max(map(abs, v.values))
    if not v.rounding or v.n > MAX_TABLE_AGENTS:
        return Fraction(0)
    table = v.table()
    return v.rounding * Fraction(max(map(abs, table.scaled)), table.denominator)


def _widest(find: Callable[[Valuation, Fraction], _Found | None], v: Valuation) -> _Found | None:
    """Return a failure that rounding cannot explain, or else any."""
    found = find(v, Fraction(0))
    return find(v, _margin(v)) or found if found and v.rounding else found


def _clearest(violations: Iterable[Violation | None]) -> Violation | None:
    """Return the first violation that is beyond doubt, or else the first."""
    first = None
    for violation in filter(None, violations):
        if not violation.doubtful:
            return violation
        first = first or violation
    return first


class _Screen:
    """A table as whole numbers, on which an inequality is tried for all sets at once.

    Fractions without a common denominator are rounded down, and `slack` allows for that. So each
    failure shows, but one that shows is a suspect until `first` has tried it exactly.
    """

    def __init__(self, v: Valuation, margin: Fraction) -> None:
        table = v.table()
        self.masks = np.arange(1 << v.n)
        self._exact, self._margin = table.scaled, simplest(margin * table.denominator)
        if table.is_whole:
            self.values, self.slack = table.array(headroom=4), int(self._margin)
        else:
            ratios = [value.as_integer_ratio() for value in table.scaled]
            # No value is above 2^(bits + 1) in size, so sums of four scaled ones fit in int64.
            bits = max(top.bit_length() - bottom.bit_length() for top, bottom in ratios if top)
            up, down = (Fraction(2) ** (59 - bits)).as_integer_ratio()
            self.values = np.array(
                [top * up // (bottom * down) for top, bottom in ratios], np.int64
            )
            self.slack = margin * up // down - 2

    def first(
        self, suspects: IntegerArray, excess: Callable[[list[Exact], int], Exact]
    ) -> int | None:
        """Return the first of these masks at which `excess(values, mask)` is above the margin."""
        return next((S for S in map(int, suspects) if excess(self._exact, S) > self._margin), None)


def _superadditive_sets(v: Valuation, margin: Fraction) -> tuple[Coalition, Coalition] | None:
    if _rises_with_size(v):
        f, splits = v.values, ((a, k) for k in range(v.n + 1) for a in range(k // 2 + 1))
        gaining = ((a, k) for a, k in splits if f[a] + f[k - a] + margin < f[k])
        return next(((frozenset(range(a)), frozenset(range(a, k))) for a, k in gaining), None)
    screen = _Screen(v, margin)
    for first in range(1 << v.n):
        seconds = screen.masks[first:]
        apart = screen.values[first:] + (screen.values[first] + screen.slack)
        suspects = seconds[apart < screen.values[seconds | first]]
        if (second := screen.first(suspects, partial(_gain_by_union, first))) is not None:
            return members(first), members(second)
    return None


def _harmful_entry(v: Valuation, margin: Fraction) -> tuple[Coalition, int] | None:
    if _is_one_of(v, Coverage, XOS):
        return None
    if is_ours(v, Additive):
        return next(((frozenset(), i) for i, value in enumerate(v.values) if value < 0), None)
    if is_ours(v, Symmetric):
        drops = (k for k in range(v.n) if v.values[k + 1] + margin < v.values[k])
        return next(((frozenset(range(k)), k) for k in drops), None)
    if is_ours(v, Quadratic):
        for agent, row in enumerate(v.interactions):
            # The agent's least marginal: its own term and every negative pair term.
            if v.least_singles[agent] < v.linear[agent]:
                return frozenset(other for other, term in row.items() if term < 0), agent
        return None
    screen = _Screen(v, margin)
    for agent in range(v.n):
        without, including = split_by_agent(screen.values, agent)
        suspects = split_by_agent(screen.masks, agent)[0][including + screen.slack < without]
        if (base := screen.first(suspects, partial(_loss_by_entry, 1 << agent))) is not None:
            return members(base), agent
    return None


def _complementary_pair(v: Valuation, margin: Fraction) -> tuple[Coalition, int, int] | None:
    if _is_one_of(v, Additive, Coverage) or (is_ours(v, XOS) and not _additivity_violation(v)):
        return None
    if is_ours(v, Symmetric):
        sizes = v.values
        bends = (k for k in range(v.n - 1) if sizes[k + 2] + sizes[k] > 2 * sizes[k + 1] + margin)
        return next(((frozenset(range(k)), k, k + 1) for k in bends), None)
    if is_ours(v, Quadratic):
        pairs = ((i, j) for i, row in enumerate(v.interactions) for j in row if row[j] > 0)
        return next(((frozenset(), i, j) for i, j in pairs), None)
    screen = _Screen(v, margin)
    for j in range(v.n):
        without, including = split_by_agent(screen.values, j)
        marginals, bases = (including - without).ravel(), split_by_agent(screen.masks, j)[0].ravel()
        for i in range(j):
            before, after = split_by_agent(marginals, i)
            allowed = before + screen.slack if screen.slack else before
            suspects = split_by_agent(bases, i)[0][after > allowed]
            if (base := screen.first(suspects, partial(_synergy, 1 << i, 1 << j))) is not None:
                return members(base), i, j
    return None


def _gain_by_union(first: int, v: list[Exact], second: int) -> Exact:
    return v[first | second] - v[first] - v[second]


def _loss_by_entry(agent: int, v: list[Exact], base: int) -> Exact:
    return v[base] - v[base | agent]


def _synergy(i: int, j: int, v: list[Exact], base: int) -> Exact:
    return v[base | i | j] + v[base] - v[base | i] - v[base | j]


def _is_xos_by_structure(v: Valuation) -> bool:
    if _is_one_of(v, Additive, Symmetric, Quadratic):
        checks = (normalisation_violation, monotonicity_violation, submodularity_violation)
        return not any(check(v) for check in checks)
    return _is_one_of(v, Coverage, XOS)


def _rises_with_size(v: Valuation) -> TypeGuard[Symmetric]:
    return is_ours(v, Symmetric) and monotonicity_violation(v) is None


def _cover_by_one_fewer(v: Symmetric, size: int) -> Violation | None:
    """A monotone symmetric v is XOS exactly when the value for each agent never rises with size."""
    if v.values[size] * (size - 1) <= v.values[size - 1] * size:
        return None
    whole = frozenset(range(size))
    cover = tuple((Fraction(1, size - 1), whole - {agent}) for agent in reversed(range(size)))
    return _violation(v, "XOS", cover, _side([whole]))


def _cheaper_cover(v: Valuation, whole: Coalition) -> Violation | None:
    """Maximise t·v(S) − Σ α_T·v(T) over t ≤ 1 and weights α that cover each member t times."""
    parts = [frozenset(part) for size in range(1, len(whole)) for part in combinations(whole, size)]
    if not parts:
        return None
    columns = [
        Column(-v.value(part), [-(agent in part) for agent in whole] + [0]) for part in parts
    ]
    columns.append(Column(v.value(whole), [1] * (len(whole) + 1)))
    solution = maximise(columns, [0] * len(whole) + [1])
    if solution.value <= 0:
        return None
    cover = tuple((level, parts[k]) for k, level in solution.levels.items() if k < len(parts))
    return _violation(v, "XOS", cover, _side([whole]))


def _compare(
    v: Valuation, name: str, low: list[Iterable[int]], high: list[Iterable[int]]
) -> Violation | None:
    return _violation(v, name, _side(low), _side(high))


def _violation(v: Valuation, name: str, low: _Side, high: _Side) -> Violation | None:
    below, above = _total(v, low), _total(v, high)
    if below >= above:
        return None
    return Violation(name, low, high, below, above, doubtful=above - below <= _margin(v))


def _confirmed(
    v: Valuation, name: str, low: list[Iterable[int]], high: list[Iterable[int]]
) -> Violation:
    violation = _compare(v, name, low, high)
    if violation is None:
        raise AssertionError(f"the valuation's own values do not confirm that it is not {name}")
    return violation


def _side(sets: list[Iterable[int]]) -> _Side:
    return tuple((Fraction(1), frozenset(agents)) for agents in sets)


def _total(v: Valuation, side: _Side) -> Fraction:
    return sum((weight * v.value(coalition) for weight, coalition in side), Fraction(0))


def _show(side: _Side, total: Exact) -> str:
    terms = [f"{'' if weight == 1 else f'{weight}·'}v({show_set(s)})" for weight, s in side]
    return f"{' + '.join(terms)} = {to_text(total)}" if terms else to_text(total)


def _additivity_violation(v: Valuation) -> Violation | None:
    if is_ours(v, Additive):
        return None
    suspects, sums = _sets_that_show_additivity(v), Additive(v({agent}) for agent in range(v.n))
    unequal = (S for S in suspects if v.value(S) != sums.value(S))
    margin, first = _margin(v), next(unequal, None)
    if first is None:
        return None
    clear = (S for S in chain([first], unequal) if abs(v.value(S) - sums.value(S)) > margin)
    whole = next(clear, first)
    parts: list[Iterable[int]] = [[agent] for agent in sorted(whole)]
    return _compare(v, "additive", [whole], parts) or _compare(v, "additive", parts, [whole])


def _sets_that_show_additivity(v: Valuation) -> Iterable[Coalition]:
    """A subadditive v is additive as soon as its agents' own values add up to that of them all."""
    if _is_one_of(v, Symmetric, Coverage, XOS):
        require_at_most(v.n, MAX_STRUCTURED_AGENTS, "the check for additivity")
        return (frozenset(range(size)) for size in range(v.n + 1))
    table = v.table()
    sums = Additive(v({agent}) for agent in range(v.n)).table()
    return (members(mask) for mask in range(1 << v.n) if table.at(mask) != sums.at(mask))


def _negative_value(v: Valuation) -> Violation | None:
    if monotonicity_violation(v) is None:
        return None
    if is_ours(v, Symmetric):
        return _compare(v, _NON_NEGATIVE, [range(v.values.index(min(v.values)))], [])
    values = v.table().scaled
    return _compare(v, _NON_NEGATIVE, [members(values.index(min(values)))], [])
