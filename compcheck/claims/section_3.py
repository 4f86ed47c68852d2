"""Section 3: the payment rules keep to the budget."""

from compcheck.claims.arithmetic import equilibria
from compcheck.claims.checking.entry import Cases, claim
from compcheck.claims.checking.measures import MONOTONE_SUBMODULAR, stated
from compcheck.claims.checking.sampler import Sampler


@claim(
    "Lemma 3.1",
    "The Shapley values within S add up to v(S), and none is below its agent's marginal.",
    MONOTONE_SUBMODULAR,
    arithmetic=equilibria.shapley_covers_marginals,
)
def shapley_covers_marginals(draw: Sampler, kind: str = "submodular") -> Cases:
    return stated(equilibria.shapley_covers_marginals, draw.games(kind, 150, most=5))


@claim(
    "Lemma 3.2",
    "The marginals within S add up to at most v(S).",
    MONOTONE_SUBMODULAR,
    arithmetic=equilibria.marginals_fit_in_the_value,
)
def marginals_fit_in_the_value(draw: Sampler, kind: str = "submodular") -> Cases:
    return stated(equilibria.marginals_fit_in_the_value, draw.games(kind, 200))


@claim(
    "Proposition 3.1",
    "The marginal rule never pays out more than B.",
    MONOTONE_SUBMODULAR,
    arithmetic=equilibria.marginal_is_budget_feasible,
)
def marginal_is_budget_feasible(draw: Sampler, kind: str = "submodular") -> Cases:
    return stated(equilibria.marginal_is_budget_feasible, draw.games(kind, 200))
