"""A step of the search that moves many numbers at once, by a linear program.

The conjecture runs on symbols for either the values or the costs, down the path that a given
scenario takes. With the other kind fixed, the path's conditions are mostly linear. The program
looks for a point of that path where a bound fails, or where the last comparison goes the other way.
Its answer is only a proposal, so a condition that is not linear is simply left out.
"""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache
from random import Random
from typing import NoReturn

from _compcheck.running import timed
from _compcheck.solvers.simplex import Column, maximise
from compcheck.claims.checking.cases import Bound
from compcheck.claims.checking.conjecture import Conjecture, Scenario
from compcheck.claims.checking.parts import Parts
from lowerbounds.symbolic.algebra.branching import Unsupported, current_run
from lowerbounds.symbolic.algebra.domain import SymbolicValuation
from lowerbounds.symbolic.algebra.numbers import (
    BUDGET,
    compare,
    symbols_in_fractions,
    value_at,
    variable,
)
from lowerbounds.symbolic.algebra.polynomials import Assignment, Condition, Monomial, polynomial_at
from oracles.classes import ValuationClass
from oracles.structured import Additive

_MOST_AGENTS_OF_A_TABLE, _MOST_AGENTS, _MOST_ROWS = 4, 12, 150

# A linear form that must not be negative, and 1 if it must be positive.
_Row = tuple[frozenset[tuple[Monomial, int]], int]
_UNIT: _Row = (frozenset({((), 1)}), 1)


class _Recording:
    """Goes the way of one point, and keeps the conditions that it met."""

    def __init__(self, point: Assignment) -> None:
        self._point, self.taken = point, list[Condition]()

    def decide(self, condition: Condition) -> bool:
        holds = condition.holds_at(self._point)
        self.taken.append(condition if holds else condition.negated())
        return holds

    def stop(self, reason: BaseException) -> NoReturn:
        raise reason


def linear_step(stated: Conjecture, scenario: Scenario, rng: Random) -> Scenario | None:
    """Return a scenario that is likely to be worse for the conjecture, if one is found."""
    n, limits = scenario.valuation.n, stated.unknowns(scenario.valuation.n)
    kind = stated.valuation_class if n <= _MOST_AGENTS_OF_A_TABLE else ValuationClass.ADDITIVE
    has_form = n <= _MOST_AGENTS_OF_A_TABLE or isinstance(scenario.valuation, Additive)
    if n > _MOST_AGENTS:
        return None
    # Numbers may be in the units of the values. Beside the costs they are seldom linear.
    mode = rng.choice(["costs", *["values"] * 2 * has_form, *["numbers"] * bool(limits)])
    frees_values, frees_numbers = (
        mode == "values",
        rng.random() < {"costs": 0.2, "values": 0.6}.get(mode, 1),
    )
    point = {BUDGET: scenario.budget, **(scenario.numbers if frees_numbers else {})}
    numbers = {name: variable(name) if name in point else x for name, x in scenario.numbers.items()}
    free = replace(scenario, budget=variable(BUDGET), numbers=numbers)
    given: list[Condition] = []
    if frees_values:
        v, given = _class_of(n, kind)
        free, point = replace(free, valuation=v), point | v.point_of(scenario.valuation)
    elif mode == "costs":
        shares = {f"cost_{i}": share for i, share in enumerate(scenario.shares)}
        free, point = replace(free, shares=tuple(map(variable, shares))), point | shares
        limits |= dict.fromkeys(shares, (Fraction(0), stated.max_cost))
    for name in limits.keys() & point.keys():
        ends = zip((">=", "<="), limits[name], strict=True)
        given = [*given, *(compare(variable(name), sign, x) for sign, x in ends if x is not None)]
    path, goals = _path_and_goals(stated, free, point, rng)
    rows = [row for condition in (*given, *path) for row in _rows(condition, point)]
    for goal in goals:
        if found := _point_within([*rows, *_rows(goal, point)], [*point][1:]):
            at = {**point, **found}
            values = {name: value_at(x, at) for name, x in numbers.items()}
            moved = replace(
                scenario, shares=tuple(value_at(x, at) for x in free.shares), numbers=values
            )
            if not frees_values:
                return moved
            is_additive = kind is ValuationClass.ADDITIVE
            return replace(
                moved,
                valuation=Additive([at[x] for x in v.unknowns]) if is_additive else v.at_point(at),
            )
    return None


@cache
def _class_of(n: int, kind: ValuationClass) -> tuple[SymbolicValuation, list[Condition]]:
    return (v := SymbolicValuation(n, kind)), list(v.conditions())


def _path_and_goals(
    stated: Conjecture, free: Scenario, point: Assignment, rng: Random
) -> tuple[list[Condition], list[Condition]]:
    """Return the conditions to keep, and those to reach beside them, the boldest first."""
    token = current_run.set(run := _Recording(point))
    try:
        with suppress(Exception, Unsupported), symbols_in_fractions():
            claims = timed(Parts(stated).claims, stated.game(free), free)
            if claims and isinstance(bound := rng.choice(claims)[1], Bound):
                small, large = bound.small, bound.large
                halfway = (value_at(small, point) / (value_at(large, point) or 1) + 1) / 2
                steps = (1, halfway.limit_denominator(1000))
                return run.taken, [compare(small, ">", step * large) for step in steps]
            return run.taken[:-1], [run.taken[-1].negated()]
        return [], []
    finally:
        current_run.reset(token)


def _rows(condition: Condition, point: Assignment) -> list[_Row]:
    """Return rows that imply the condition. The longest factor adapts; the rest keep their sign."""
    signs = {}
    for factor, _ in sorted(condition.factors, key=lambda x: (len(x[0]), sorted(x[0]))):
        signs[factor] = ((value := polynomial_at(factor, point)) > 0) - (value < 0)
    if signs and (0 in signs.values() or not condition.holds_at(point)):
        factor = max(reversed(signs), key=lambda x: signs[x] == 0)
        others = math.prod(signs[x] ** power for x, power in condition.factors if x != factor)
        signs[factor] = max(condition.signs, key=abs) * others
    return [
        (frozenset((monomial, c * side) for monomial, c in factor), int(0 not in condition.signs))
        for factor, sign in signs.items()
        for side in ([sign] if sign else [1, -1])
        if all(len(monomial) <= 1 and BUDGET not in monomial for monomial, _ in factor)
    ]


def _point_within(rows: list[_Row], names: list[str]) -> dict[str, Fraction] | None:
    """Return a point without negative numbers that meets the rows, if there is one.

    The unknowns are in proportion to one more, which stands for 1. Then the strict rows may be
    asked to reach 1, and the least such point is the prices of the dual program, which is smaller.
    """
    forms = [(dict(form), is_strict) for form, is_strict in dict.fromkeys([_UNIT, *rows])]
    keys = [(), *((name,) for name in names)]
    columns = [Column(gain, [*(form.get(key, 0) for key in keys), gain]) for form, gain in forms]
    if len(columns) > _MOST_ROWS:
        return None
    # The last row only keeps the dual bounded where there is no such point.
    unit, *prices, shortfall = maximise(columns, [1] * len(keys) + [10**15]).prices
    return None if shortfall else {name: x / unit for name, x in zip(names, prices, strict=True)}
