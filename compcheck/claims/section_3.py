"""Section 3: the payment rules keep to the budget."""

from fractions import Fraction

from compcheck.claims.entry import Cases, at_most, claim, equal, on
from compcheck.claims.measures import MONOTONE_SUBMODULAR
from compcheck.claims.sampler import Sampler
from compensation.guarantees.covering import covering_constant
from compensation.rules import marginal, shapley
from oracles.coalitions import all_coalitions


@claim(
    "Lemma 3.1",
    "The Shapley values within S add up to v(S), and none is below its agent's marginal.",
    MONOTONE_SUBMODULAR,
)
def shapley_covers_marginals(draw: Sampler, kind: str = "submodular") -> Cases:
    for v in draw.valuations(kind, 200):
        totals = (equal(sum(v.shapley_values(S).values()), v(S), S=S) for S in all_coalitions(v.n))
        yield on(v, totals, at_most(1, covering_constant(shapley, v)))


@claim("Lemma 3.2", "The marginals within S add up to at most v(S).", MONOTONE_SUBMODULAR)
def marginals_fit_in_the_value(draw: Sampler, kind: str = "submodular") -> Cases:
    for v in draw.valuations(kind, 300):
        yield on(v, (at_most(sum(v.marginals(S).values()), v(S), S=S) for S in all_coalitions(v.n)))


@claim("Proposition 3.1", "The marginal rule never pays out more than B.", MONOTONE_SUBMODULAR)
def marginal_is_budget_feasible(draw: Sampler, kind: str = "submodular") -> Cases:
    for v in draw.valuations(kind, 300):
        budget = Fraction(draw.rng.randint(1, 9), 4)
        spent = {S: sum(marginal(v, S, budget).values()) for S in all_coalitions(v.n)}
        yield on(v, (at_most(total, budget, S=S) for S, total in spent.items()))
