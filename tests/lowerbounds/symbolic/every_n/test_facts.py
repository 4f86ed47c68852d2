"""Each listed fact is proved on few agents, from the definition of its class."""

from math import prod

import pytest

from lowerbounds.symbolic.algebra.domain import Domain
from lowerbounds.symbolic.algebra.numbers import compare
from lowerbounds.symbolic.algebra.polynomials import all_of, any_of
from lowerbounds.symbolic.every_n.facts import listed_facts
from lowerbounds.symbolic.every_n.notation import Notation
from lowerbounds.symbolic.every_n.sums import Symbols
from oracles.classes import ValuationClass
from oracles.coalitions import all_coalitions

RELATIONS = {(-1,): "<", (-1, 0): "<=", (0,): "==", (-1, 1): "!=", (0, 1): ">=", (1,): ">"}


def domain_of(kind, k):
    if kind is not ValuationClass.XOS:
        return Domain(k, kind)
    # The prover's own stand-in for XOS assumes one of the facts, so take a clause of S instead.
    domain = Domain(k, ValuationClass.SUBADDITIVE)
    clause = [domain.number(f"a_{i}") for i in range(k)]
    domain.assume(
        compare(sum(clause[i] for i in T), "==" if len(T) == k else "<=", domain.v.value(T))
        for T in all_coalitions(k)
    )
    return domain


def false_among(facts, kind, k):
    """Return those that fail for some member of a coalition of k. Every class is symmetric."""
    domain, S = domain_of(kind, k), frozenset(range(k))
    v = domain.v
    own = {"m": v.marginals(S), "s": {i: v.value({i}) for i in S}, "phi": v.shapley_values(S)}
    values = {"V": v.value(S), "k": k, "n": k + k % 2}
    for letter, numbers in own.items():
        values |= {f"{letter}@1": numbers[0], f"sum_{letter}": sum(numbers.values())}

    def real(condition):
        ((factor, _),) = condition.factors
        number = sum(c * prod(values[name] for name in term) for term, c in factor)
        return compare(number, RELATIONS[tuple(sorted(condition.signs))], 0)

    def denial(fact):
        unmet = (any_of(real(x).negated() for x in one) for one in fact.alternatives)
        return all_of([*map(real, fact.given), *unmet])

    return {fact for fact in facts if domain.search([denial(fact)], linear=True, simple=False)}


@pytest.mark.parametrize("kind", ValuationClass)
def test_each_fact_holds_in_its_class(kind):
    for k in (1, 2, 3, 4):
        assert not false_among(list(listed_facts(kind)), kind, k)


@pytest.mark.parametrize(
    ("narrow", "wide"),
    [
        ("additive", "submodular"),
        ("submodular", "xos"),
        ("xos", "subadditive"),
        ("submodular", "non-monotone"),
    ],
)
def test_what_a_wider_class_lacks_is_false_there(narrow, wide):
    narrow, wide = ValuationClass(narrow), ValuationClass(wide)
    lacking = {fact.alternatives: fact for fact in listed_facts(narrow)}
    for fact in listed_facts(wide):
        lacking.pop(fact.alternatives, None)
    assert false_among(lacking.values(), wide, 3)


def test_no_fact_is_weaker_than_it_should_be():
    facts = dict(map(Notation(Symbols()).fact, listed_facts(ValuationClass.SUBMODULAR)))
    assert all(facts.values())
    assert facts.keys() >= {
        *("m ≥ 0", "m ≤ φ", "φ ≤ s", "s ≤ V", "m ≤ s", "m ≤ V", "Σm ≤ V", "Σφ = V", "V ≤ Σs"),
        *("Σs ≤ k·V", "Σm ≤ k·V", "Σm ≤ Σs", "Σm ≤ Σφ", "Σφ ≤ Σs", "V + s ≤ m + Σs"),
    }
