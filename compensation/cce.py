"""Coarse correlated equilibria: the worst, the best, and how far a distribution is from one."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from _compcheck.converters import keyed_entries, to_list, to_pairs
from _compcheck.deadlines import UNLIMITED, Deadline, accepts_watch
from _compcheck.errors import InputError, require_at_most
from _compcheck.numbers import Exact, Number, to_non_negative, to_text
from _compcheck.records import Record
from _compcheck.solvers.simplex import Column, maximise
from compensation.game import Game, PricedInstance, require_game
from oracles.coalitions import Coalition, all_coalitions, members, to_coalition

Distribution = dict[Coalition, Fraction]

MAX_CCE_AGENTS = 15


class Play(Record):
    """One coalition in the support of a distribution."""

    coalition: Coalition
    probability: Fraction


class CceBounds(Record):
    """The least and the greatest expected value of a CCE, each with a CCE that attains it.

    Examples
    --------
    >>> import compcheck as cc
    >>> cc.cce_bounds(cc.Game(cc.Additive([1]), "1/2")).worst
    Fraction(1, 1)
    """

    worst: Fraction
    best: Fraction
    worst_distribution: tuple[Play, ...]
    best_distribution: tuple[Play, ...]


@accepts_watch
def cce_bounds(game: Game, *, deadline: Deadline = UNLIMITED) -> CceBounds:
    """Return the worst and the best coarse correlated equilibrium, exactly.

    Each takes one linear program, whose optimality is checked through its dual. Each distribution
    is checked by `cce_epsilon`.

    Parameters
    ----------
    game : Game
        Of at most 15 agents.
    deadline : Deadline, optional
        `OutOfTime` is raised once it passes.

    Returns
    -------
    CceBounds
        The expected values `worst` and `best`, and a distribution for each.

    Examples
    --------
    >>> from oracles.structured import Additive
    >>> bounds = cce_bounds(Game(Additive([1, 1]), ["3/5", "3/5"]))
    >>> bounds.worst, bounds.best
    (Fraction(8, 9), Fraction(5, 3))
    """
    require_game(game)
    regrets, values = _regret_columns(game, deadline), game.valuation.table().scaled
    worst = _maximising_cce(game, regrets, [-value for value in values], deadline)
    best = _maximising_cce(game, regrets, values, deadline)
    return CceBounds(expected_value(game, worst), expected_value(game, best), worst, best)


def worst_cce(
    game: Game, margin: Fraction = Fraction(0), deadline: Deadline = UNLIMITED
) -> tuple[Play, ...]:
    """Return a CCE of least expected value, which stays one if payments move by `margin`.

    Only with a margin can there be none, and the result is then empty.
    """
    regrets = _regret_columns(game, deadline, margin)
    return _maximising_cce(game, regrets, [-x for x in game.valuation.table().scaled], deadline)


def cce_epsilon(game: Game, distribution: Mapping[Coalition, Number] | Iterable[Play]) -> Fraction:
    """Return the least ε ≥ 0 for which a distribution is an ε-coarse correlated equilibrium.

    Parameters
    ----------
    game : Game
    distribution : mapping from coalitions to probabilities
        Or a list of such pairs, or a distribution from `cce_bounds` or `no_regret_play`.

    Returns
    -------
    Fraction
        The most that any agent gains by always opting in or by always opting out.

    Examples
    --------
    >>> from oracles.structured import Additive
    >>> cce_epsilon(Game(Additive([1, 1]), "3/5"), {(0,): "1/2", (0, 1): "1/2"})
    Fraction(1, 20)
    """
    require_game(game)
    chances = to_distribution(distribution, game.n)
    regrets = [Fraction(0)]
    for agent in range(game.n):
        earned = sum(p * game.utility(agent, S) for S, p in chances.items())
        always_in = sum(p * game.utility(agent, S | {agent}) for S, p in chances.items())
        regrets.append(Fraction(max(always_in, 0) - earned))
    return max(regrets)


def expected_value(
    game: PricedInstance, distribution: Mapping[Coalition, Number] | Iterable[Play]
) -> Fraction:
    """Return the principal's expected value."""
    chances = to_distribution(distribution, game.n).items()
    return sum((p * game.valuation.value(S) for S, p in chances), Fraction(0))


def to_distribution(given: object, n: int) -> Distribution:
    """Return probabilities of coalitions, checked to be non-negative and to add up to exactly 1."""
    if keyed_entries(given) is None:
        listed = to_list(given, "the distribution", "a mapping from coalitions to probabilities")
        given = [(p.coalition, p.probability) if isinstance(p, Play) else p for p in listed]
    chances: Distribution = {}
    for agents, value in to_pairs(given, "distribution", "(coalition, probability)"):
        coalition, probability = to_coalition(agents, n), to_non_negative(value, "a probability")
        chances[coalition] = chances.get(coalition, 0) + probability
    if (total := sum(chances.values())) != 1:
        raise InputError(f"the probabilities must add up to exactly 1, not {to_text(total)}")
    return chances


def _maximising_cce(
    game: Game, regrets: list[list[Exact]], scores: Sequence[Exact], deadline: Deadline
) -> tuple[Play, ...]:
    largest = Fraction(max(max(scores), -min(scores)) or 1)
    # Probabilities are only bounded by 1 in all. The gain of 2 makes every unit worth using.
    columns = [Column(2 + x / largest, [*row, 1]) for x, row in zip(scores, regrets, strict=True)]
    levels = maximise(columns, [0] * (2 * game.n) + [1], deadline.check).levels
    plays = tuple(Play(members(mask), level) for mask, level in levels.items())
    if sum(levels.values()) < 1:
        return ()
    if cce_epsilon(game, plays) != 0:
        raise AssertionError("the game does not confirm the linear program's equilibrium")
    return plays


def _regret_columns(game: Game, deadline: Deadline, margin: Exact = 0) -> list[list[Exact]]:
    """For each coalition, what each agent gains there by being out, then by being in."""
    require_at_most(game.n, MAX_CCE_AGENTS, "finding coarse correlated equilibria")
    table = game.valuation.table()
    columns: list[list[Exact]] = [[0] * (2 * game.n) for _ in range(1 << game.n)]
    for mask, coalition in enumerate(all_coalitions(game.n)):
        deadline.step("payments", mask, 1 << game.n)
        payments = game.offers(table, coalition)
        for agent in coalition:
            utility = (payments.get(agent, 0) - game.costs[agent]) / game.budget
            # A payment of 0 to an agent of cost 0 is taken at its word.
            doubt = margin / game.budget if margin and (utility or game.costs[agent]) else 0
            columns[mask][agent] = doubt - utility
            columns[mask ^ 1 << agent][game.n + agent] = doubt + utility
    return columns
