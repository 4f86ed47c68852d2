"""One attempt at a proof for every n, from the rule to what a report says of it."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from fractions import Fraction

from _compcheck.deadlines import Deadline
from _compcheck.running import ChangedAnswer
from compensation.game import Ties
from compensation.rules import Rule
from lowerbounds.symbolic.algebra.branching import Unsupported
from lowerbounds.symbolic.algebra.numbers import BUDGET, Real, compare
from lowerbounds.symbolic.algebra.polynomials import Condition
from lowerbounds.symbolic.every_n import argument
from lowerbounds.symbolic.every_n.cases import Gap, Unproved
from lowerbounds.symbolic.every_n.facts import ANY, K, N
from lowerbounds.symbolic.every_n.formula import NeedsExact, PaymentFormula, Translation
from lowerbounds.symbolic.every_n.notation import Notation
from lowerbounds.symbolic.every_n.queries import FactQueries
from lowerbounds.symbolic.steps import (
    Argument,
    EveryN,
    ModelGuess,
    ProofRequest,
    PropertyName,
    stated,
)
from oracles.classes import ValuationClass

_MOST_GUESSES, _MOST_GUESSED_AGENTS = 4, 2**40
_GUESSED = (BUDGET, "V", f"m@{ANY}", f"s@{ANY}", "sum_m")


def prove_for_every_n(
    rule: Rule,
    request: ProofRequest,
    deadline: Deadline,
    *,
    copies: Iterable[Rule] = (),
    log: Callable[[str], None] | None = None,
) -> EveryN:
    """Return what is proved for games of any size. The rule's `copies` must have its formula.

    >>> from compensation.rules import shapley
    >>> found = prove_for_every_n(shapley, ProofRequest(), Deadline()).argument
    >>> found.payments, found.covering
    ((('B·φ/V', 'V > 0'), ('0', 'otherwise')), Fraction(1, 1))
    """
    queries = FactQueries(deadline, log)
    translation = Translation(request.valuation_class, request.exact, queries, rule)
    try:
        formulas = translation.formulas()
        translation.check(formulas)
        goals = list(argument.contract_goals(formulas))
        if gaps := [goal.gap() for goal in goals if not goal.is_met()]:
            return _without_contract(gaps, queries)
        if any(translation.of(copy).differs_from(formulas) for copy in copies):
            raise ChangedAnswer("two copies of the rule differ; it must not use chance as it loads")
    except NeedsExact:
        return EveryN(obstacle="it computes in floats, and is not read exactly", needs_exact=True)
    except Gap as gap:
        return _without_contract([gap], queries)
    except (Unproved, Unsupported) as stop:
        return EveryN(obstacle=str(stop))

    notation = Notation(translation.symbols)
    payments, totals = tuple(notation.payments(formulas)), tuple(notation.totals(formulas))
    goals += argument.divisor_goals(formulas)
    gamma, potential, guesses = None, None, tuple[ModelGuess, ...]()
    if ValuationClass.SUBMODULAR.includes(request.valuation_class):
        gamma = argument.best_covering(formulas)
        goals += argument.covering_goals(formulas, gamma) if gamma else ()
    if request.max_ratio is not None and gamma != 1:
        guesses = _underpaid(formulas, request.max_cost)
    if request.require_equilibrium:
        potential = _potential(translation, formulas, request.ties, notation)
    facts = tuple(map(notation.fact, argument.facts_needed(goals)))
    definitions = tuple(notation.definitions())
    return EveryN(Argument(payments, totals, definitions, facts, gamma, potential), None, guesses)


def _without_contract(gaps: Sequence[Gap], queries: FactQueries) -> EveryN:
    """None of the paper's theorems applies to a rule that may break its contract."""
    guesses = _guesses(gaps, queries, PropertyName.CONTRACT)
    size = f", perhaps from {guesses[0].agents:,} agents" if guesses[0].agents > 1 else ""
    return EveryN(None, f"{gaps[0]}{size}", guesses)


def _potential(
    translation: Translation, formulas: list[PaymentFormula], ties: Ties, notation: Notation
) -> str | None:
    """Return the valuation on which the potential of Theorem 4.1 serves, in words."""
    # An indifferent agent who leaves for the principal's sake need not be paid less than it costs.
    if ties is Ties.PRINCIPAL and translation.valuation_class is ValuationClass.NON_MONOTONE:
        return None
    with suppress(Unproved, Unsupported):
        weight = argument.potential(translation, formulas)
        if not isinstance(weight, list):
            return weight
        terms = [stated(*piece) for piece in notation.pieces(weight)]
        return f"the additive valuation in which a member is worth {', or '.join(terms)}"
    return None


def _underpaid(formulas: list[PaymentFormula], max_cost: Fraction) -> tuple[ModelGuess, ...]:
    """Guess where a member is paid far too little, and then where it is paid too little at all."""
    shares = min(max_cost, Fraction(1)) / 4, Fraction(1)
    goals = [goal for share in shares for goal in argument.covering_goals(formulas, share)]
    gaps = [goal.gap() for goal in goals if not goal.is_met([*goal.case.facts])]
    return _guesses(gaps, formulas[0].case.queries, PropertyName.RATIO)


def _guesses(
    gaps: Sequence[Gap], queries: FactQueries, about: PropertyName
) -> tuple[ModelGuess, ...]:
    """Return the solver's models with the fewest members. They need not be games."""
    found = []
    for gap in gaps[:_MOST_GUESSES]:
        conditions: list[Condition] = list(gap.conditions)
        sizes = []
        for unknown in (K, N):
            sizes.append(size := _least(unknown, gap, conditions, queries))
            conditions.append(compare(unknown, "==", size))
        model = queries.model(gap.facts, conditions, _GUESSED) or {}
        numbers = (model.get(name, Fraction(1)) for name in _GUESSED)
        found.append(ModelGuess(about, sizes[0], max(*sizes, 1), *numbers))
    return tuple(found)


def _least(size: Real, gap: Gap, conditions: list[Condition], queries: FactQueries) -> int:
    """Return the least whole number that the solver cannot show the size to exceed."""

    def exceeds(limit: int) -> bool:
        query = queries.query(gap.facts, [*conditions, compare(size, "<=", limit)])
        return queries.is_impossible(query, briefly=True)

    low, high = -1, 0
    while high < _MOST_GUESSED_AGENTS and exceeds(high):
        low, high = high, 2 * high + 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if exceeds(middle) else (low, middle)
    return high
