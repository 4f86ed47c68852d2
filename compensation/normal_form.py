"""A small game in normal form, for other solvers. Strategy 0 is out and strategy 1 is in."""

import string
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any
from urllib.parse import quote

import numpy as np
from numpy.typing import NDArray

from _compcheck.converters import to_flag, to_names, to_path
from _compcheck.deadlines import UNLIMITED, Deadline, accepts_watch
from _compcheck.errors import InputError, require_at_most
from _compcheck.files import FilePath, replacing, require_suffix, write_text
from _compcheck.numbers import to_text
from _compcheck.ownership import is_ours
from compensation.game import Game, require_game
from oracles.coalitions import all_coalitions

MAX_EXPORT_AGENTS = 18

_KEPT_IN_NAMES = "".join(mark for mark in string.punctuation if mark not in '%\\"')


@accepts_watch
def payoff_arrays(
    game: Game, *, exact: bool = True, deadline: Deadline = UNLIMITED
) -> NDArray[Any]:
    """Return the game in normal form. Strategy 0 is out and strategy 1 is in.

    Parameters
    ----------
    game : Game
        Of at most 18 agents.
    exact : bool
        Fractions, or else the nearest floats, which can hide a preference.
    deadline : Deadline, optional
        `OutOfTime` is raised once it passes.

    Returns
    -------
    numpy.ndarray
        `[i][s_0, ..., s_{n−1}]` is agent i's utility.

    Examples
    --------
    >>> from oracles.structured import Additive
    >>> payoff_arrays(Game(Additive([1, 3]), [0, "1/2"]))[1][1, 1]
    Fraction(1, 4)
    """
    require_game(game)
    dtype = object if to_flag(exact, "`exact`") else float
    rows = list(_utilities(game, deadline))
    try:
        by_mask = np.array(rows, dtype=dtype)
    except OverflowError:
        raise InputError("a utility is too large for a float; export the game exactly") from None
    # A mask's lowest bit is its last axis, so reversing the axes puts the agents in order.
    return by_mask.reshape([2] * game.n + [game.n]).T.copy()


def to_nfg(
    game: Game, names: Iterable[str] | None = None, *, deadline: Deadline = UNLIMITED
) -> str:
    """Return the game as a Gambit ``.nfg`` file with exact payoffs.

    Gambit takes only plain, distinct labels, so other characters in `names` are percent-encoded,
    and names that are empty or repeated get the agent's number.
    """
    require_game(game)
    if not game.n:
        raise InputError("an .nfg file needs an agent or more")
    names = game.valuation.names if names is None else to_names(names, game.n)
    labels = [f"agent {agent}" for agent in range(game.n)] if names is None else _labels(names)
    players = " ".join(f'"{label}"' for label in labels)
    # OpenSpiel reads neither named strategies nor a comment line.
    strategies = " ".join(["2"] * game.n)
    payoffs = "\n".join(" ".join(map(to_text, row)) for row in _utilities(game, deadline))
    return f'NFG 1 R "compensation game" {{ {players} }}\n{{ {strategies} }}\n\n{payoffs}\n'


@accepts_watch
def export_game(
    game: Game,
    path: FilePath,
    names: Iterable[str] | None = None,
    *,
    deadline: Deadline = UNLIMITED,
) -> None:
    """Write the game in normal form, for Gambit, OpenSpiel or NumPy.

    Parameters
    ----------
    game : Game
        Of at most 18 agents.
    path : path
        A ``.nfg`` file is exact. A ``.npy`` file holds `payoff_arrays` as floats.
    names : list of str, optional
        The players' names in a ``.nfg`` file.
    deadline : Deadline, optional
        `OutOfTime` is raised once it passes.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from oracles.structured import Additive
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     export_game(Game(Additive([1]), "1/4"), path := pathlib.Path(folder, "game.npy"))
    ...     np.load(path).tolist()
    [[0.0, 0.75]]
    """
    if require_suffix(path := to_path(path), "the name", ["nfg", "npy"]) == "nfg":
        write_text(path, to_nfg(game, names, deadline=deadline))
        return
    payoffs = payoff_arrays(game, exact=False, deadline=deadline)
    with replacing(path) as stream:
        np.save(stream, payoffs, allow_pickle=False)


def _utilities(game: Game, deadline: Deadline) -> Iterator[list[Fraction]]:
    require_at_most(game.n, MAX_EXPORT_AGENTS, "exporting a game in normal form")
    table = game.valuation.table()
    for mask, coalition in enumerate(all_coalitions(game.n)):
        deadline.step("payoffs", mask, 1 << game.n)
        if not is_ours(game):
            yield [game.utility(agent, coalition) for agent in range(game.n)]
            continue
        payments, row = game.payments_under(table, coalition), [Fraction(0)] * game.n
        for agent in coalition:
            row[agent] = payments.get(agent, 0) - game.costs[agent]
        yield row


def _labels(names: Iterable[str]) -> list[str]:
    labels = [_encoded(str(name)) for name in names]
    if not all(labels) or len(set(labels)) < len(labels):
        return [f"{agent}:{label}" for agent, label in enumerate(labels)]
    return labels


def _encoded(name: str) -> str:
    spaces_are_single = name == " ".join(name.split())
    safe = _KEPT_IN_NAMES + " " * spaces_are_single
    return quote(name, safe=safe, errors="backslashreplace")
