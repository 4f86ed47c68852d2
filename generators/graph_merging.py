"""The one rule for self-loops and repeated pairs, and the limits on a graph's size."""

from collections.abc import Iterable

from _compcheck.errors import require_at_most
from _compcheck.numbers import Exact, simplest
from _compcheck.text import counted

MAX_VERTICES = 2_000_000
MAX_EDGES = 10_000_000

DIRECTION_NOTE = "Ignored the edges' direction."
UNWEIGHTED_NOTE = "No weights are read, so every edge weighs 1."
_QUBO_NOTE = (
    "Some diagonal entries are not 0, so this may be a QUBO and not a MaxCut instance: its linear "
    "terms would be lost."
)

Rows = list[dict[int, Exact]]


def require_size(vertices: int, edges: int = 0) -> None:
    """Refuse a graph that is past the limits."""
    require_at_most(vertices, MAX_VERTICES, "the graph reader", "vertices")
    require_at_most(edges, MAX_EDGES, "the graph reader", "edges")


def merge(
    n: int, listed: Iterable[tuple[int, int, Exact]], *, weighted: bool = False
) -> tuple[Rows, list[str]]:
    """Return the adjacency rows of the listed edges, and notes on what was dropped or merged.

    Where every pair is listed once each way with equal weight, it is one edge. Other repeats add
    up, and self-loops are dropped. In a `weighted` table they may be a QUBO's linear terms.

    >>> merge(2, [(0, 1, 5), (1, 0, 5)])[0], merge(2, [(0, 1, 5), (0, 1, 5)])[0]
    ([{1: 5}, {0: 5}], [{1: 10}, {0: 10}])
    """
    rows: Rows = [{} for _ in range(n)]
    loops, linear_terms = 0, False
    firsts: list[int] = []
    repeats: list[tuple[int, int, Exact]] = []
    for i, j, weight in listed:
        if i == j:
            loops, linear_terms = loops + 1, linear_terms or weight != 0
        elif j in rows[i]:
            repeats.append((i, j, weight))
        else:
            rows[i][j] = rows[j][i] = weight
            firsts.append(i * n + j)
    notes = loop_notes(loops) + [_QUBO_NOTE] * (weighted and linear_terms)
    if repeats and _mirror(repeats, firsts, rows):
        notes.append("Every pair is listed once each way with equal weight, and is one edge.")
    elif repeats:
        for i, j, weight in repeats:
            rows[i][j] = rows[j][i] = simplest(rows[i][j] + weight)
        notes.append(f"Merged {counted(len(repeats), 'repeated edge')} by adding up the weights.")
    return rows, notes


def loop_notes(loops: int) -> list[str]:
    """Return the note that self-loops were dropped, if any were."""
    return [f"Dropped {counted(loops, 'self-loop')}."] if loops else []


def missing_note(count: int, default: str = "1") -> str:
    """Return the note that some edges have no weight of their own."""
    return f"Gave the weight {default.strip()} to {counted(count, 'edge')} without one."


def _mirror(repeats: list[tuple[int, int, Exact]], firsts: list[int], rows: Rows) -> bool:
    return (
        len(repeats) == len(firsts)
        and all(rows[i][j] == weight for i, j, weight in repeats)
        and {j * len(rows) + i for i, j, _ in repeats}.issuperset(firsts)
    )
