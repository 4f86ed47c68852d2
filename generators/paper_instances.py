"""The fixed constructions of the paper, with B = 1 and agents numbered from 0.

Where a proof picks its costs by asking the rule, the instance is made in `lowerbounds`.
"""

from fractions import Fraction

from _compcheck.errors import InputError
from _compcheck.numbers import Number, to_count, to_fraction, to_text
from compensation.game import Game
from compensation.rules import equal_split, positive_part, shapley
from oracles.quadratic import Quadratic
from oracles.structured import Additive
from oracles.valuation import Table

# Corollary 4.1. The paper's agents 1 to 4 are 0 to 3 here.
SHAPLEY_CYCLE = tuple(map(frozenset, [{0, 2}, {0, 1, 2}, {1, 2}, {1, 2, 3}, {2, 3}, {0, 2, 3}]))


def shapley_game(t: Number = 1) -> Game:
    """Return the game of Theorem 4.2, with no pure equilibrium. Its λ is t/3, for 0 < t ≤ 1."""
    x = to_fraction(t, "t")
    if not 0 < x <= 1:
        raise InputError(f"t must lie in (0, 1], not {to_text(x)}")
    unit = 1 / (6 * (x + 12))
    alone = [2 * x * (x + 9), x * (24 - 7 * x), 12 * (6 - x - x * x), x * (48 - 7 * x)]
    overlaps = {
        (0, 1): 2 * x * x,
        (1, 2): x * (24 - 19 * x),
        (1, 3): 10 * x * x,
        (2, 3): x * (48 - 17 * x),
    }
    v = Quadratic([unit * a for a in alone], {pair: -unit * b for pair, b in overlaps.items()})
    return Game(v, [x / 4, x / 6, x / 5, x / 3], shapley)


def tight_game(max_cost: Number) -> Game:
    """Return the game of Proposition 5.1, whose equilibrium {0} has the ratio 1 + κ(λ).

    >>> tight_game("2/5").costs
    (Fraction(0, 1), Fraction(2, 5), Fraction(2, 5), Fraction(1, 5))
    """
    largest = to_share(max_cost, "λ")
    full, rest = divmod(1, largest)
    costs = [largest] * full + ([rest] if rest else [])
    return Game(Additive([1, *(cost / (1 - cost) for cost in costs)]), [0, *costs])


def stability_game(theta: Number) -> Game:
    """Return the two agents of Theorem 5.8, of value 1 and cost θ each."""
    return Game(Additive([1, 1]), [to_share(theta, "θ")] * 2)


def crowding_valuation() -> Table:
    """Return Example 6.1: two agents worth 1 each and 1/2 together."""
    return Table([0, 1, 1, "1/2"])


def spoiler_game(max_cost: Number, eta: Number) -> Game:
    """Return the game of Proposition 6.1: agent 1 costs nothing and drags any set's value to η.

    With η = 0 it is the instance of Proposition 6.2.
    """
    return Game(Table([0, 1, eta, eta]), [to_share(max_cost, "λ"), 0], positive_part)


def equal_marginals_valuation(m: int) -> Quadratic:
    """Return the non-monotone function of Lemma 6.3. Agents 0 to m − 1 are L, and agent m is h."""
    low = Fraction(1, to_count(m, "m", least=2) ** 2)
    return Quadratic([low] * m + [1], {(agent, m): -low * (m + 1) for agent in range(m)})


def equal_split_game(max_cost: Number, high_value: Number) -> Game:
    """Return the game of Proposition B.1: ⌊1/λ⌋ + 1 free agents keep the last one out."""
    largest = to_share(max_cost, "λ")
    k = 1 // largest + 1
    return Game(Additive([Fraction(1, k * k)] * k + [high_value]), [0] * k + [largest], equal_split)


def to_share(value: Number, what: str) -> Fraction:
    """Return `value` as a number strictly between 0 and 1."""
    share = to_fraction(value, what)
    if not 0 < share < 1:
        raise InputError(f"{what} must lie strictly between 0 and 1, not {to_text(share)}")
    return share
