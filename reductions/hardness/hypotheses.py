"""What a hardness proof needs of the game itself: its valuation's class, costs and numbers."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from itertools import chain, groupby
from typing import Any

from _compcheck.errors import LimitError
from _compcheck.numbers import Exact
from _compcheck.records import Record
from compensation.game import Game
from oracles.classes import (
    ValuationClass,
    Violation,
    monotonicity_violation,
    submodularity_violation,
)
from oracles.coalitions import Coalition
from oracles.quadratic import Quadratic
from oracles.structured import XOS, Additive, Coverage, Symmetric
from oracles.valuation import FunctionValuation, Table, Valuation
from reductions.builds.construction import Construction

# Past this, a Python function is not tabulated for the sake of a remark.
_MOST_TABULATED_AGENTS = 16
_KINDS = (Additive, Symmetric, Coverage, Quadratic, XOS, Table)


class ClassWitness(Record):
    """The sets in `low` are worth less in all than those in `high`, which the class forbids."""

    low: tuple[tuple[str, ...], ...]
    high: tuple[tuple[str, ...], ...]
    low_value: Fraction
    high_value: Fraction


def class_facts(construction: Construction, tabulated: bool) -> dict[str, Any]:
    """Return the report's fields on the valuation's class, as far as they can be decided."""
    v = construction.game.valuation
    facts: dict[str, Any] = {"empty_value": v.value(frozenset())}
    if isinstance(v, FunctionValuation) and v.n > _MOST_TABULATED_AGENTS and not tabulated:
        return facts
    checks = {"monotone": monotonicity_violation, "submodular": submodularity_violation}
    for name, check in checks.items():
        try:
            violation = check(v)
        except LimitError:
            continue
        if violation is not None and violation.doubtful:
            continue
        facts[name] = violation is None
        facts[f"{name}_witness"] = violation and _by_name(construction.agent_names, violation)
    return facts


def is_clearly_outside(v: Valuation, required: ValuationClass) -> bool:
    """Return whether values that came as floats miss the class by more than their rounding."""
    checks = [monotonicity_violation] * (required is not ValuationClass.NON_MONOTONE)
    checks += [submodularity_violation] * ValuationClass.NON_MONOTONE.includes(required)
    return any((found := check(v)) is not None and not found.doubtful for check in checks)


def valuation_kind(v: Valuation) -> str:
    """Return the form that the valuation was given in, such as ``coverage``."""
    return next((kind.__name__.lower() for kind in _KINDS if isinstance(v, kind)), "function")


def costliest_agent(game: Game) -> int | None:
    """Return the first agent with the largest cost."""
    return game.costs.index(max(_runs(game.costs))) if game.n else None


def game_bits(game: Game) -> int:
    """Return the length of the longest numerator or denominator that the game is written with."""
    v = game.valuation
    numbers: Iterable[Exact]
    if isinstance(v, Quadratic):
        terms = chain(v.linear, chain.from_iterable(map(dict.values, v.interactions)))
        numbers = (max(map(abs, terms), default=0), v.denominator)
    elif isinstance(v, Additive | Symmetric):
        numbers = v.values
    elif isinstance(v, Coverage):
        numbers = (weight for _, weight in v.items)
    elif isinstance(v, XOS):
        numbers = chain.from_iterable(v.clauses)
    else:
        numbers = [v.value(frozenset(range(size))) for size in {0, min(v.n, 1), v.n // 2, v.n}]
    return max(
        max(number.numerator.bit_length(), number.denominator.bit_length())
        for number in chain(numbers, _runs(game.costs), [game.budget])
    )


def _runs(costs: Iterable[Fraction]) -> Iterable[Fraction]:
    """Most costs are one and the same, and comparing fractions is slow."""
    return (cost for cost, _ in groupby(costs))


def _by_name(names: Callable[[Coalition], tuple[str, ...]], violation: Violation) -> ClassWitness:
    return ClassWitness(
        low=tuple(names(agents) for _, agents in violation.low),
        high=tuple(names(agents) for _, agents in violation.high),
        low_value=violation.low_total,
        high_value=violation.high_total,
    )
