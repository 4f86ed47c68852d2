"""The better-response graph of a small game."""

import textwrap
from collections.abc import Sequence
from itertools import combinations
from typing import TYPE_CHECKING, Any

from _compcheck.errors import require_at_most
from _compcheck.files import FilePath
from compcheck.plots.figure import GREEN, GREY, VERMILION, drawing, literal, require_plottable
from compensation.dynamics.convergence import better_response_moves
from compensation.game import Game, Ties, require_game
from compensation.rules.lookup import rule_name
from oracles.coalitions import Coalition

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_DRAWN_AGENTS = 6

_KEY_WIDTH = 60
_LEFT_SIDE, _RIGHT_SIDE = (0, 0.5), (1, 0.5)

_Move = tuple[Coalition, Coalition]


def require_drawable(agents: int, path: FilePath) -> None:
    """Refuse a picture that could not be read or saved, before any work is done for it."""
    require_plottable(path)
    require_at_most(agents, MAX_DRAWN_AGENTS, "the picture of better responses")


def plot_better_responses(
    game: Game, path: FilePath, *, ties: str = Ties.PLAIN, names: Sequence[str] | None = None
) -> None:
    """Draw coalitions by size, an arrow for each better response, and a shortest cycle.

    Agents appear by number, and `names` adds a key.
    """
    require_game(game)
    require_drawable(game.n, path)
    moves = better_response_moves(game, ties)
    cycle, movers = _shortest_cycle(moves), {origin for origin, _ in moves}
    columns = [list(combinations(range(game.n), size)) for size in range(game.n + 1)]
    tallest = max(map(len, columns))
    with drawing(path, max(1.4 * len(columns), 4.5), 0.42 * tallest + 1.4) as figure:
        axes, boxes = figure.subplots(), {}
        for size, column in enumerate(columns):
            for row, agents in enumerate(column):
                height = ((len(column) - 1) / 2 - row) * tallest / (len(column) + 0.5)
                stable = frozenset(agents) not in movers
                boxes[frozenset(agents)] = _draw_coalition(axes, agents, (size, height), stable)
        for move in sorted(moves, key=cycle.__contains__):
            _draw_move(axes, boxes[move[0]], boxes[move[1]], move in cycle)
        axes.plot([], [], color=GREY, linewidth=0.7, label="better response")
        if cycle:
            axes.plot([], [], color=VERMILION, linewidth=1.8, label=f"a cycle of {len(cycle)}")
        stable_count = len(boxes) - len(movers)
        marker = "s" if stable_count else ""
        label = f"equilibria ({stable_count})" if stable_count else "no pure equilibrium"
        axes.plot([], [], marker=marker, linestyle="", color=GREEN, markersize=8, label=label)
        axes.set(xlim=(-0.4, game.n + 0.6), ylim=(-tallest / 2, tallest / 2))
        axes.set_title(f"Better responses under {literal(rule_name(game.rule))}")
        axes.set_axis_off()
        key = (f"{agent}:\u00a0“{literal(name)}”" for agent, name in enumerate(names or ()))
        title = textwrap.fill(",  ".join(key), _KEY_WIDTH, break_long_words=False)
        figure.legend(loc="outside lower center", ncols=3, title=title or None)


def _shortest_cycle(moves: list[_Move]) -> set[_Move]:
    import networkx as nx

    graph = nx.DiGraph(moves)
    routes = (
        nx.shortest_path(graph, target, origin)
        for origin, target in moves
        if nx.has_path(graph, target, origin)
    )
    best: list[Coalition] = min(routes, key=len, default=[])
    return set(zip(best, best[1:] + best[:1], strict=True))


def _draw_coalition(
    axes: "Axes", agents: tuple[int, ...], place: tuple[float, float], stable: bool
) -> Any:
    box = {"boxstyle": "round", "fc": GREEN if stable else "white", "ec": GREY, "lw": 0.6}
    label = "{" + ", ".join(map(str, agents)) + "}" if agents else "∅"
    colour = "white" if stable else "black"
    return axes.text(*place, label, ha="center", va="center", size=7.5, color=colour, bbox=box)


def _draw_move(axes: "Axes", origin: Any, target: Any, on_cycle: bool) -> None:
    """Join the facing sides of two labels, so that no arrow crosses a third."""
    arrow = {
        "arrowstyle": "-|>",
        "color": VERMILION if on_cycle else GREY,
        "linewidth": 1.8 if on_cycle else 0.6,
        "shrinkA": 2,
        "shrinkB": 2,
    }
    rightwards = origin.get_position()[0] < target.get_position()[0]
    tail, head = (_RIGHT_SIDE, _LEFT_SIDE) if rightwards else (_LEFT_SIDE, _RIGHT_SIDE)
    boxes = {"xycoords": target.get_bbox_patch(), "textcoords": origin.get_bbox_patch()}
    axes.annotate("", head, tail, arrowprops=arrow, annotation_clip=False, zorder=4, **boxes)
