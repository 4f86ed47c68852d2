"""Section 3: the payment rules keep to the budget."""

from collections.abc import Iterator

from compcheck.claims.checking.cases import Bound, at_most
from compcheck.claims.checking.conjecture import conjecture
from compcheck.claims.checking.entry import MONOTONE_SUBMODULAR, claim
from compensation.game import Game
from oracles.coalitions import Coalition


@claim(
    "Lemma 3.1",
    "The Shapley values within S add up to v(S), and none is below its agent's marginal.",
    MONOTONE_SUBMODULAR,
    proved=5,
)
@conjecture(agents=6)
def shapley_covers_marginals(game: Game, S: Coalition) -> Iterator[Bound | bool]:
    v, values = game.valuation, game.valuation.shapley_values(S)
    yield sum(values.values()) == v(S)
    for agent, adds in v.marginals(S).items():
        yield at_most(adds, values[agent], agent=agent)


@claim("Lemma 3.2", "The marginals within S add up to at most v(S).", MONOTONE_SUBMODULAR, proved=6)
@conjecture
def marginals_fit_in_the_value(game: Game, S: Coalition) -> Bound:
    return at_most(sum(game.valuation.marginals(S).values()), game.valuation(S))


@claim(
    "Proposition 3.1",
    "The marginal rule never pays out more than B.",
    MONOTONE_SUBMODULAR,
    proved=6,
)
@conjecture
def marginal_is_budget_feasible(game: Game, S: Coalition) -> Bound:
    return at_most(sum(game.payments(S).values()), game.budget)
