"""Lemma 5.2 made too strong, and its repair. Try `compcheck claims conjectures.py:too_strong`."""
# ruff: noqa: RET503

import compcheck as cc


def best_single(game):
    affordable = [i for i in range(game.n) if game.costs[i] <= game.budget]
    return max((game.valuation({i}) for i in affordable), default=0)


@cc.conjecture(rule=cc.marginal, valuation_class="submodular")
def too_strong(game, S, T):
    """An equilibrium misses at most one agent and half its own value."""
    if game.is_equilibrium(S, "principal") and game.cost(T) <= game.budget:
        return cc.at_most(game.valuation(T), best_single(game) + 3 * game.valuation(S) / 2)


@cc.conjecture(rule=cc.marginal, valuation_class="submodular")
def repaired(game, S, T):
    """An equilibrium misses at most one agent and its own value."""
    if game.is_equilibrium(S, "principal") and game.cost(T) <= game.budget:
        return cc.at_most(game.valuation(T), best_single(game) + 2 * game.valuation(S))
