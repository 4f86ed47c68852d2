"""Better responses: the whole graph of a small game, and one cycle or path of a larger one."""

import cmath
import math
import textwrap
from collections.abc import Iterable, Sequence
from itertools import combinations, pairwise
from typing import TYPE_CHECKING, Any

from _compcheck.converters import to_names
from _compcheck.errors import require_at_most
from _compcheck.files import FilePath
from _compcheck.text import counted
from compcheck.plots.figure import (
    BLUE,
    GREEN,
    GREY,
    VERMILION,
    figure_of,
    literal,
    panel,
    require_plottable,
)
from compensation.dynamics.convergence import (
    Moves,
    better_response_graph,
    path_to_equilibrium,
    short_cycle,
)
from compensation.game import Game, Ties, require_game
from compensation.rules.lookup import rule_name
from oracles.coalitions import Coalition, to_coalition

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_DRAWN_AGENTS = 12

_MOST_DRAWN_WHOLE = 4
_KEY_WIDTH = 60
_LEFT_SIDE, _RIGHT_SIDE = (0, 0.5), (1, 0.5)
# In inches: the distance from one coalition on the ring to the next, and to its neighbours.
_STEP, _REACH = 1.5, 0.95


def require_drawable(agents: int, path: FilePath | None) -> None:
    """Refuse a picture that could not be read or saved, before any work is done for it."""
    require_plottable(path)
    require_at_most(agents, MAX_DRAWN_AGENTS, "the picture of better responses")


def plot_better_responses(
    game: Game,
    path: FilePath | None = None,
    *,
    ties: str = Ties.PLAIN,
    names: Sequence[str] | None = None,
    start: Iterable[int] = (),
    ax: "Axes | None" = None,
) -> "Figure":
    """Draw a game's better responses as arrows, with its equilibria and a short cycle marked.

    Up to 4 agents, every coalition is drawn. A larger game shows the cycle, or without one the
    shortest way from `start` to an equilibrium, and each neighbour by the agent who differs.

    Parameters
    ----------
    game : Game
        Of at most 12 agents.
    path : path, optional
        A .png, .svg or .pdf file to save to.
    ties : {"plain", "principal"}
    names : list of str, optional
        Agents appear by number, and their names make a key.
    start : set of agents
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import compcheck as cc
    >>> figure = cc.plot_better_responses(cc.Game(cc.Additive([2, 1]), "1/2"))
    >>> figure.axes[0].get_title()
    'Better responses under marginal'
    """
    require_game(game)
    require_drawable(game.n, path)
    known = game.valuation.names if names is None else to_names(names, game.n)
    origin, moves = to_coalition(start, game.n, "`start`"), better_response_graph(game, Ties(ties))
    cycle, whole = short_cycle(moves), game.n <= _MOST_DRAWN_WHOLE
    route = [*cycle, *cycle[:1]] if cycle or whole else path_to_equilibrium(moves, origin)
    if whole:
        size = max(1.4 * (game.n + 1), 4.5), 0.42 * math.comb(game.n, game.n // 2) + 1.4
    else:
        size = (side := 2 * (_radius(route) + _REACH) + 0.8), side + 0.6
    with panel(path, ax, *size) as axes:
        if whole:
            _draw_by_size(axes, game.n, moves, route)
        else:
            _draw_ring(axes, game.n, moves, route, VERMILION if cycle else BLUE)
        axes.set_title(f"Better responses under {literal(rule_name(game.rule))}")
        axes.set_axis_off()
        _draw_key(axes, moves, route, bool(cycle), known or ())
    return figure_of(axes)


def _draw_by_size(axes: "Axes", n: int, moves: Moves, cycle: list[Coalition]) -> None:
    tallest, boxes = math.comb(n, n // 2), {}
    for size in range(n + 1):
        column = list(map(frozenset, combinations(range(n), size)))
        for row, S in enumerate(column):
            height = ((len(column) - 1) / 2 - row) * tallest / (len(column) + 0.5)
            boxes[S] = _draw_box(axes, _label(S), complex(size, height), not moves[S])
    marked = set(pairwise(cycle))
    every = ((S, after) for S in moves for after in moves[S])
    for S, after in sorted(every, key=marked.__contains__):
        # Joining the facing sides of two labels keeps the arrow clear of any third.
        tail, head = (_RIGHT_SIDE, _LEFT_SIDE) if len(S) < len(after) else (_LEFT_SIDE, _RIGHT_SIDE)
        frames = {
            "xycoords": boxes[after].get_bbox_patch(),
            "textcoords": boxes[S].get_bbox_patch(),
        }
        style = _arrow(VERMILION if (S, after) in marked else GREY)
        axes.annotate("", head, tail, arrowprops=style, annotation_clip=False, zorder=4, **frames)
    axes.set(xlim=(-0.4, n + 0.6), ylim=(-tallest / 2, tallest / 2))


def _radius(route: list[Coalition]) -> float:
    return max(_STEP * len(route) / math.tau, 1.2)


def _draw_ring(axes: "Axes", n: int, moves: Moves, route: list[Coalition], colour: str) -> None:
    """Put a cycle or a path clockwise on a ring, and fan each one's neighbours outwards."""
    ring, radius = list(dict.fromkeys(route)), _radius(route)
    turn, boxes = math.tau / max(len(route) - 1 if len(ring) < len(route) else len(ring) + 1, 4), {}
    for position, S in enumerate(ring):
        angle = math.pi / 2 - position * turn
        centre = cmath.rect(radius, angle)
        boxes[S] = _draw_box(axes, _label(S), centre, not moves[S])
        others = [(i, S ^ {i}) for i in range(n) if S ^ {i} not in ring]
        others = [(i, T) for i, T in others if T in moves[S] or S in moves[T]]
        gap = min(0.45, (0.9 + turn) / max(len(others), 1))
        for k, (agent, T) in enumerate(others):
            reach = _REACH * (1 - 0.25 * (k % 2) * (gap < 0.3))
            place = centre + cmath.rect(reach, angle - gap * (k - (len(others) - 1) / 2))
            box = _draw_box(axes, f"{'−' if agent in S else '+'}{agent}", place, not moves[T], 6)
            _join(axes, *((boxes[S], box) if T in moves[S] else (box, boxes[S])), GREY)
    for S, after in pairwise(route):
        _join(axes, boxes[S], boxes[after], colour)
    axes.margins(0.12)
    axes.set_aspect("equal", adjustable="datalim")
    axes.autoscale_view()


def _draw_key(
    axes: "Axes", moves: Moves, route: list[Coalition], cycles: bool, names: Sequence[str]
) -> None:
    axes.plot([], [], color=GREY, linewidth=0.7, label="better response")
    if steps := len(route[1:]):
        label = f"a cycle of {steps}" if cycles else f"a path of {counted(steps, 'step')}"
        axes.plot([], [], color=VERMILION if cycles else BLUE, linewidth=1.8, label=label)
    stable = sum(not after for after in moves.values())
    label = f"equilibria ({stable:,} in all)" if stable else "no pure equilibrium"
    axes.plot([], [], "s" if stable else " ", color=GREEN, markersize=8, label=label)
    key = (f"{agent}:\u00a0“{literal(name)}”" for agent, name in enumerate(names))
    title = textwrap.fill(",  ".join(key), _KEY_WIDTH, break_long_words=False)
    if len(moves) > 1 << _MOST_DRAWN_WHOLE:
        title = f"+i, −i: the same coalition with or without agent i\n{title}".strip()
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, title=title or None)


def _label(coalition: Coalition) -> str:
    listed = "{" + ", ".join(map(str, sorted(coalition))) + "}"
    return textwrap.fill(listed, 14) if coalition else "∅"


def _draw_box(axes: "Axes", label: str, place: complex, stable: bool, size: float = 7.5) -> Any:
    box = {"boxstyle": "round", "fc": GREEN if stable else "white", "ec": GREY, "lw": 0.6}
    colour, point = "white" if stable else "black", (place.real, place.imag)
    axes.update_datalim([point])
    return axes.text(*point, label, ha="center", va="center", size=size, color=colour, bbox=box)


def _arrow(colour: str) -> dict[str, Any]:
    width = 0.6 if colour == GREY else 1.8
    return {"arrowstyle": "-|>", "color": colour, "linewidth": width, "shrinkA": 2, "shrinkB": 2}


def _join(axes: "Axes", origin: Any, target: Any, colour: str) -> None:
    style = _arrow(colour) | {"patchA": origin.get_bbox_patch(), "patchB": target.get_bbox_patch()}
    axes.annotate("", target.get_position(), origin.get_position(), arrowprops=style, zorder=4)
