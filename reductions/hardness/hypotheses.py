"""What a hardness proof needs of the game itself: class, contract, costs and numbers."""

import dataclasses
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from itertools import chain, groupby
from typing import Any

from _compcheck.deadlines import Deadline, OutOfTime
from _compcheck.errors import LimitError
from _compcheck.numbers import Exact
from _compcheck.ownership import is_ours
from _compcheck.records import Record
from _compcheck.verdicts import Verdict
from compensation.game import BaseGame
from compensation.rules import marginal, shapley
from compensation.rules.lookup import rule_name
from compensation.rules.payments import RuleError
from oracles.classes import (
    ValuationClass,
    Violation,
    class_violation,
    monotonicity_violation,
    submodularity_violation,
)
from oracles.coalitions import Coalition, all_coalitions
from oracles.quadratic import Quadratic
from oracles.structured import XOS, Additive, Coverage, Symmetric
from oracles.valuation import Table, Valuation
from reductions.builds.construction import Construction
from reductions.builds.games import GameSearch
from reductions.checkers.witnesses import CheckOutcome, Witness, WitnessKind
from reductions.problems.landscape import Landscape

# Past this, a Python function is not tabulated for the sake of a remark.
_MOST_TABULATED_AGENTS = 16
_MOST_AGENTS_ASKED_EVERYWHERE = 12
_KINDS = (Additive, Symmetric, Coverage, Quadratic, XOS, Table)


class ClassWitness(Record):
    """The sets in `low` are worth less in all than those in `high`, which the class forbids."""

    low: tuple[tuple[str, ...], ...]
    high: tuple[tuple[str, ...], ...]
    low_value: Fraction
    high_value: Fraction


def sizes(construction: Construction) -> dict[str, Any]:
    """Return the report's fields that can be read off the target."""
    target, game = construction.target, construction.game
    if game is None:
        bits = target.bits if isinstance(target, Landscape) else None
        return {
            "target": target.terms.problem,
            "target_terms": target.terms,
            "agents": target.size,
            "bits": bits,
        }
    costliest = game.costs.index(max(_runs(game.costs))) if game.n else None
    return {
        "target_terms": target.terms,
        "agents": game.n,
        "rule": rule_name(game.rule),
        "valuation": valuation_kind(game.valuation),
        "max_cost": Fraction(0) if costliest is None else game.costs[costliest] / game.budget,
        "costliest": None if costliest is None else construction.agent_name(costliest),
        "bits": _game_bits(game),
    }


def class_facts(construction: Construction, tabulated: bool) -> dict[str, Any]:
    """Return the report's fields on the valuation's class, as far as they can be decided."""
    if construction.game is None:
        return {}
    v = construction.game.valuation
    facts: dict[str, Any] = {"empty_value": v.value(frozenset())}
    if valuation_kind(v) == "function" and v.n > _MOST_TABULATED_AGENTS and not tabulated:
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
        facts[f"{name}_witness"] = violation and _by_name(construction, violation)
    return facts


def contract_facts(
    construction: Construction, is_regular: bool, ask_everywhere: bool, deadline: Deadline
) -> dict[str, Any]:
    """Return whether the rule has kept its contract wherever it was asked, and else a witness.

    `is_regular` says that the valuation is normalised, monotone and submodular. `marginal` and
    `shapley` then keep it unasked. A small game is asked everywhere, if `ask_everywhere`.
    """
    if not isinstance(target := construction.target, GameSearch):
        return {}
    game, watch = target.game, target.watch
    if game.rule in (marginal, shapley) and is_regular:
        return {"contract": True}
    is_small, is_kept = game.n <= _MOST_AGENTS_ASKED_EVERYWHERE, bool(watch.answers)
    if ask_everywhere and (is_small or game.rule is marginal):
        # The claims do not need the rule where no checker has asked it.
        with suppress(OutOfTime, RuleError, LimitError):
            for coalition in (
                all_coalitions(game.n) if is_small else _irregular_sets(game.valuation)
            ):
                deadline.check()
                if watch.breach is None and coalition not in watch.answers:
                    watch.judge(game, coalition, game.payments(coalition))
            is_kept |= is_small
    return {
        "contract": False if watch.breach else is_kept or None,
        "contract_witness": watch.breach,
    }


def with_class(outcome: CheckOutcome, v: Valuation, required: ValuationClass) -> CheckOutcome:
    """Return the outcome, refuted if the valuation is outside the class, and open if unknown."""
    doubt = None
    try:
        violation = class_violation(v, required)
    except LimitError as error:
        violation, doubt = None, str(error)
    if violation is not None and v.rounding and not is_clearly_outside(v, required):
        doubt = "its values are floats, and Fractions would settle it"
    if doubt is not None:
        evidence = f"{outcome.evidence}, but the valuation's class is unknown: {doubt}"
        return dataclasses.replace(outcome, verdict=Verdict.INCONCLUSIVE, evidence=evidence)
    if violation is None:
        return outcome
    witness = Witness(kind=WitnessKind.CLASS, violation=violation)
    return dataclasses.replace(outcome, verdict=Verdict.REFUTED, witness=witness)


def is_clearly_outside(v: Valuation, required: ValuationClass) -> bool:
    """Return whether the values fail the class's two local tests by more than any rounding."""
    checks = [monotonicity_violation] * (required is not ValuationClass.NON_MONOTONE)
    checks += [submodularity_violation] * ValuationClass.NON_MONOTONE.includes(required)
    return any((found := check(v)) is not None and not found.doubtful for check in checks)


def valuation_kind(v: Valuation) -> str:
    """Return the form that the valuation was given in, such as ``coverage``."""
    return next((kind.__name__.lower() for kind in _KINDS if is_ours(v, kind)), "function")


def _irregular_sets(v: Valuation) -> list[Coalition]:
    """Return where `marginal` is likeliest to pay too much, or less than nothing."""
    if valuation_kind(v) == "function":
        return []
    found = filter(None, (monotonicity_violation(v), submodularity_violation(v)))
    return [agents for violation in found for _, agents in (*violation.low, *violation.high)]


def _game_bits(game: BaseGame) -> int:
    """Return the length of the longest numerator or denominator that the game is written with."""
    v = game.valuation
    numbers: Iterable[Exact]
    if is_ours(v, Quadratic):
        terms = chain(v.linear, chain.from_iterable(map(dict.values, v.interactions)))
        numbers = (max(map(abs, terms), default=0), v.denominator)
    elif is_ours(v, Additive) or is_ours(v, Symmetric):
        numbers = v.values
    elif is_ours(v, Coverage):
        numbers = (weight for _, weight in v.items)
    elif is_ours(v, XOS):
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


def _by_name(construction: Construction, violation: Violation) -> ClassWitness:
    def names(agents: Coalition) -> tuple[str, ...]:
        return tuple(map(construction.agent_name, sorted(agents)))

    return ClassWitness(
        low=tuple(names(agents) for _, agents in violation.low),
        high=tuple(names(agents) for _, agents in violation.high),
        low_value=violation.low_total,
        high_value=violation.high_total,
    )
