"""All the pure Nash equilibria of a game."""

from _compcheck.deadlines import UNLIMITED, Deadline, accepts_watch
from compensation.game import Game, Ties, require_game
from oracles.coalitions import Coalition


@accepts_watch
def pure_equilibria(
    game: Game, ties: str = Ties.PLAIN, *, deadline: Deadline = UNLIMITED
) -> list[Coalition]:
    """Return every pure Nash equilibrium, in the order of their bit masks.

    Floats from the rule or the valuation are read as they print. `game.saw_close_call` then says
    whether rounding could have decided a choice; `solve` reports that as inconclusive.

    Parameters
    ----------
    game : Game
        Of at most 20 agents; under `marginal` 22, or 31 if the valuation is quadratic.
    ties : {"plain", "principal"}
        An indifferent agent stays as it is, or takes the side of greater value.
    deadline : Deadline, optional
        `OutOfTime` is raised once it passes.

    Returns
    -------
    list of frozenset

    Examples
    --------
    >>> from oracles.structured import Additive
    >>> pure_equilibria(Game(Additive([1, 1]), ["2/3", "2/3"]))
    [frozenset({0}), frozenset({1})]
    """
    require_game(game)
    return game.equilibria(ties, deadline=deadline)
