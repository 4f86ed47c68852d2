"""MaxCut to a threshold game, the congestion game in which each player has two strategies.

A player either stays out and bears its threshold, or uses its resources, each of which it shares
with one other player. A resource delays both only if both use it. The pure equilibria are the
local minima of Rosenthal's potential, which makes the game a `Problem`.

compcheck hunt examples/threshold_game.py:build --target examples/threshold_game.py:threshold_game
"""

from fractions import Fraction

import compcheck as cc


def potential(game, users):
    """The thresholds of those who stay out, and the delay of each resource that both ends use."""
    thresholds, delays = game
    out = sum(threshold for i, threshold in enumerate(thresholds) if i not in users)
    return out + sum(delay for pair, delay in delays.items() if users.issuperset(pair))


threshold_game = cc.Problem(
    potential, size=lambda game: len(game[0]), minimise=True, name="a threshold game"
)


def build(graph):
    """A vertex uses its edges while less than half of their weight leads to others that do."""
    thresholds = [Fraction(degree, 2) for _, degree in graph.degree(weight="weight")]
    return thresholds, {(i, j): weight for i, j, weight in graph.edges(data="weight")}


def first_try(graph):
    """Wrong: a threshold that is rounded down hides a gain of 1."""
    thresholds, delays = build(graph)
    return [int(threshold) for threshold in thresholds], delays
