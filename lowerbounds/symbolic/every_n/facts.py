"""The unknowns of a coalition S of any size, and the one list of what is assumed about them.

V is v(S), k is |S| and n is the number of agents. One member i has the marginal m = V − v(S − i),
the own value s = v({i}) and the Shapley value φ. Those three carry the member's tag, as in `m@1`.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from lowerbounds.symbolic.algebra.numbers import BUDGET, Real, Symbolic, compare, parts, variable
from lowerbounds.symbolic.algebra.polynomials import Condition
from oracles.classes import ValuationClass

LETTERS = ("m", "s", "phi")
# The tag of the member that a fact, a payment or a summand speaks of.
ANY = "1"

B, V, K, N = map(variable, (BUDGET, "V", "k", "n"))
IS_EMPTY, IS_VALUABLE = compare(K, "==", 0), compare(V, ">", 0)

Conditions = tuple[Condition, ...]


class Fact(NamedTuple):
    """For every member: where all that is `given` holds, so does all of one of the alternatives.

    A derived fact is the sum of the last condition of `summed`, over those who meet the others.
    """

    given: Conditions
    alternatives: tuple[Conditions, ...]
    source: str
    summed: Conditions = ()

    def conditions(self) -> Conditions:
        """Return all that occur in it."""
        return sum(self.alternatives, self.given)


def own(letter: str, tag: str = ANY) -> Symbolic:
    """Return one of a member's own numbers."""
    return variable(f"{letter}@{tag}")


def retagging(old: str, new: str) -> dict[str, str]:
    """Return the names that turn one member's numbers into another's."""
    return {f"{letter}@{old}": f"{letter}@{new}" for letter in LETTERS}


def names_in(things: Iterable["Condition | Real"]) -> set[str]:
    """Return the unknowns that occur in conditions and numbers."""
    factors = (dict(x.factors) if isinstance(x, Condition) else parts(x)[1] for x in things)
    return {name for some in factors for factor in some for term, _ in factor for name in term}


def tags_in(things: Iterable["Condition | Real"]) -> set[str]:
    """Return the members whose own numbers occur."""
    return {name.partition("@")[2] for name in names_in(things)} - {""}


def listed_facts(valuation_class: ValuationClass) -> Iterator[Fact]:
    """Yield what holds of each member of each coalition, in every valuation of the class.

    >>> [len([*listed_facts(ValuationClass(name))]) for name in ("submodular", "subadditive")]
    [32, 28]
    """
    (m, s, phi), (sum_m, sum_s, sum_phi) = map(own, LETTERS), map(_sum_of, LETTERS)
    is_monotone = valuation_class is not ValuationClass.NON_MONOTONE
    is_submodular = ValuationClass.NON_MONOTONE.includes(valuation_class)
    is_additive = valuation_class is ValuationClass.ADDITIVE

    # A proof cites as few facts as it can, and prefers the earlier ones.
    yield _always(compare(K, ">=", 1), "S has a member")
    yield _always(compare(sum_phi, "==", V), "Lemma 3.1")
    yield _always(compare(V, "<=", sum_s), "subadditivity")
    if is_additive:
        yield _always(compare(sum_m, "==", V), "additivity")
    elif is_submodular:
        yield _always(compare(sum_m, "<=", V), "Lemma 3.2")
    elif valuation_class is ValuationClass.XOS:
        yield _always(compare(sum_m, "<=", V), "no marginal exceeds its term in the clause of S")
    # Each of these is never negative, so that its sum over the members is at least one term.
    terms = [
        (is_monotone, m, sum_m, "monotonicity"),
        (True, s, sum_s, "no value is negative"),
        (is_monotone, phi, sum_phi, "monotonicity"),
        (True, V - m, K * V - sum_m, "no value is negative"),
        (is_monotone, V - s, K * V - sum_s, "monotonicity"),
        (True, s - m, sum_s - sum_m, "subadditivity"),
        (is_submodular, phi - m, sum_phi - sum_m, "submodularity, as in Lemma 3.1"),
        (True, s - phi, sum_s - sum_phi, "subadditivity"),
    ]
    terms = [entry for entry in terms if entry[0]]
    yield from (_always(compare(term, ">=", 0), why) for _, term, _, why in terms)
    yield from (_always(compare(total, ">=", 0), f"{why}, summed") for _, _, total, why in terms)
    for _, term, total, why in terms:
        yield _always(compare(total, ">=", term), f"{why}, summed over the others")
    yield _always(compare(V - m, "<=", sum_s - s), "subadditivity among the others")
    alone = tuple(compare(x, "==", V) for x in (m, s, sum_m, sum_s))
    yield Fact((compare(K, "==", 1),), (alone,), "a sole member is the coalition")
    sizes = compare(K, "==", 1), compare(K, "==", 2), compare(K, ">=", 3)
    yield Fact((), tuple((size,) for size in sizes), "k is a whole number")
    yield Fact((), ((compare(N, "==", K),), (compare(N, ">=", K + 1),)), "n is a whole number")


def _sum_of(letter: str) -> Symbolic:
    return variable(f"sum_{letter}")


def _always(condition: Condition, source: str) -> Fact:
    return Fact((), ((condition,),), source)
