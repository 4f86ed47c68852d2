"""Proves the claims about a formula: the contract, the covering constant γ, and a potential."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import product
from typing import NamedTuple

from _compcheck.numbers import simplest_between
from _compcheck.solvers.smt import conjunction
from lowerbounds.symbolic.algebra.numbers import (
    BUDGET,
    Real,
    Symbolic,
    compare,
    parts,
    quotient,
    renamed,
    variable,
)
from lowerbounds.symbolic.algebra.polynomials import Condition
from lowerbounds.symbolic.every_n.cases import GameCase, Gap, MemberPiece, Someone
from lowerbounds.symbolic.every_n.facts import (
    ANY,
    IS_VALUABLE,
    B,
    Fact,
    N,
    V,
    names_in,
    own,
    retagging,
)
from lowerbounds.symbolic.every_n.formula import Payment, PaymentFormula, Translation
from lowerbounds.symbolic.every_n.queries import FactQueries
from lowerbounds.symbolic.every_n.sums import Sums
from oracles.classes import ValuationClass

_LEAST_COVERING, _FINEST_COVERING = Fraction(1, 1000), Fraction(1, 10**9)


class Goal(NamedTuple):
    """To be shown: in this case, nobody meets the conditions, under which the rule `would` fail."""

    case: GameCase
    conditions: tuple[Condition, ...]
    would: str

    def is_met(self, facts: Sequence[Fact] | None = None, *, logged: bool = False) -> bool:
        """Return whether the case's facts, or only these, show it."""
        case, about = self.case, f"a coalition where the rule would {self.would}" * logged
        conditions = [*case.conditions, *self.conditions]
        query = case.queries.query(case.facts if facts is None else facts, conditions)
        return case.queries.is_impossible(query, about, briefly=facts is not None)

    def gap(self) -> Gap:
        """Return the obstacle that an unmet goal is."""
        conditions = [*self.case.conditions, *self.conditions]
        return Gap(f"it may {self.would}", [*self.case.facts], conditions)


def contract_goals(formulas: list[PaymentFormula]) -> Iterator[Goal]:
    """Yield what the contract asks, beyond the absence of a crash, which a formula implies."""
    for case, pieces, outsider, spent, _ in formulas:
        yield Goal(case, (compare(spent, ">", B),), "pay more than the budget")
        paid_outside = compare(N, ">", case.size), compare(outsider, "!=", 0)
        yield Goal(case, paid_outside, "pay an agent who is not in")
        for where, paid in pieces:
            yield Goal(case, (*where, compare(paid, "<", 0)), "pay a negative amount")


def divisor_goals(formulas: list[PaymentFormula]) -> Iterator[Goal]:
    """Yield that no payment divides by zero. That is known, but a reader wants to see why."""
    for formula in formulas:
        for where, paid in formula.pieces:
            zeros = ((*where, compare(divisor, "==", 0)) for divisor in _divisors(paid))
            goals = (Goal(formula.case, zero, "divide by zero") for zero in zeros)
            yield from filter(Goal.is_met, goals)


def covering_goals(formulas: list[PaymentFormula], gamma: Fraction) -> Iterator[Goal]:
    """Yield what it takes to be γ-marginal-covering: at least γ·B·m/V, wherever V > 0."""
    owed, share = quotient(gamma * B * own("m"), V), f"{gamma} of " * (gamma != 1)
    for formula in formulas:
        for where, paid in formula.pieces if IS_VALUABLE in formula.case.conditions else ():
            short = compare(paid, "<", owed)
            yield Goal(formula.case, (*where, short), f"pay less than {share}what marginal does")


def best_covering(formulas: list[PaymentFormula]) -> Fraction | None:
    """Return the largest γ ≤ 1 that the solver proves, or a simple fraction just below that."""

    def covers(gamma: Fraction) -> bool:
        return all(goal.is_met([*goal.case.facts]) for goal in covering_goals(formulas, gamma))

    low, high = _LEAST_COVERING, Fraction(1)
    if all(goal.is_met() for goal in covering_goals(formulas, high)):
        return high
    if not covers(low):
        return None
    # Each step tries a simple fraction, so that a best γ that is simple is soon met exactly.
    while high - low > _FINEST_COVERING:
        middle = simplest_between(low + (high - low) / 8, high - (high - low) / 8)
        if not covers(middle):
            high = middle
        elif covers(middle + _FINEST_COVERING):
            low = middle
        else:
            return middle
    simplest = simplest_between(low - _FINEST_COVERING, high)
    return simplest if covers(simplest) else low


def facts_needed(goals: Sequence[Goal]) -> list[Fact]:
    """Return few facts that meet all the goals, and log each goal's query."""
    needed: list[Fact] = []
    for goal in goals:
        kept = [fact for fact in needed if fact in goal.case.facts]
        others = [fact for fact in goal.case.facts if fact not in needed]
        if not goal.is_met(kept):
            needed += (fewer := _fewest(others, lambda some: goal.is_met([*kept, *some])))  # noqa: B023
            kept += fewer
        if not goal.is_met(kept, logged=True) and not goal.is_met(logged=True):
            raise AssertionError(f"it was not shown that the rule cannot {goal.would}")
    return needed


def _fewest(facts: list[Fact], suffice: Callable[[list[Fact]], bool]) -> list[Fact]:
    """Drop ever shorter runs of facts, the last ones first, while the rest suffice."""
    length = len(facts)
    while length := length // 2 if length < 3 else (length + 1) // 2:
        for start in reversed(range(0, len(facts), length)):
            if suffice(rest := facts[:start] + facts[start + length :]):
                facts = rest
    return facts


def potential(
    translation: Translation, formulas: list[PaymentFormula]
) -> list[MemberPiece] | str | None:
    """Find a valuation under which `marginal` ranks each agent's offers as the rule does.

    On a cycle of better responses, an agent is paid more wherever it joins than wherever it leaves.
    Then `marginal` would cycle too at costs between those offers, which Theorem 4.1 rules out.
    Return "v" for the valuation itself, the weight of a member for an additive one, or else None.
    """
    kind = translation.valuation_class
    alone = own("m" if kind is ValuationClass.ADDITIVE else "s")
    weights = [[MemberPiece((), alone)], [MemberPiece((), 1)]] + [
        pieces
        for formula in formulas
        for pieces in formula.summed
        if names_in(x for where, value in pieces for x in (*where, value)) - {BUDGET}
        == names_in([alone])
    ]
    if kind is not ValuationClass.NON_MONOTONE and _ranks_alike(translation, None):
        return "v"
    return next((weight for weight in weights if _ranks_alike(translation, weight)), None)


def _ranks_alike(translation: Translation, weight: list[MemberPiece] | None) -> bool:
    pay, step = variable("pay"), variable("step")

    def offers(
        case: GameCase, sums: Sums, payment: Payment
    ) -> list[tuple[GameCase, list[Condition]]]:
        gain: Payment = partial(_weight, case, weight or [])
        whole = case.value if weight is None else sums.total(case.census(gain))
        is_positive = case.decide(compare(whole, ">", 0))

        def offer(agent: Someone) -> list[Condition]:
            if agent.tag is None:
                return []
            added = case.own("m", agent) if weight is None else gain(agent)
            share, paid = quotient(added, whole) if is_positive else 0, quotient(payment(agent), B)
            # Where the two are in proportion, saying so keeps the query linear.
            if isinstance(share, Symbolic) and not parts(rate := quotient(paid, share))[1]:
                paid = rate * step
            return [compare(step, "==", share), compare(pay, "==", paid)]

        pieces = case.census(offer).pieces
        return [(case, [*case.conditions, *where, *stated]) for where, stated in pieces]

    queries: FactQueries = translation.queries
    listed = [one for some in translation.in_each_case(offers) for one in some]
    here = [queries.query(case.facts, conditions) for case, conditions in listed]
    there = [queries.in_another_coalition(case.facts, conditions) for case, conditions in listed]
    disorder = compare(pay, ">", variable("other_pay")), compare(step, "<=", variable("other_step"))
    pairs = [
        conjunction([*pair, *(one.constraint() for one in disorder)])
        for pair in product(here, there)
    ]
    about = "an agent who is paid more in one coalition than in another, for no larger a step"
    return all(queries.is_impossible(pair, briefly=True) for pair in pairs) and all(
        queries.is_impossible(pair, about) for pair in pairs
    )


def _divisors(number: Real) -> list[Symbolic]:
    return [Symbolic(Fraction(1), {f: 1}) for f, power in parts(number)[1].items() if power < 0]


def _weight(case: GameCase, weight: list[MemberPiece], agent: Someone) -> Real:
    """Return a function of the agent's own value: the pieces' where that is positive, or else 0."""
    names = retagging(ANY, agent.tag or ANY)
    for where, value in weight if agent.tag else ():
        needed = (*where, *(compare(divisor, "!=", 0) for divisor in _divisors(value)))
        if all(case.decide(condition.renamed(names)) for condition in needed):
            is_negative = case.decide(compare(value, "<", 0).renamed(names))
            return 0 if is_negative else renamed(value, names)
    return 0
