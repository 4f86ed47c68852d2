import pytest

from _compcheck.errors import InputError
from compcheck.families import family_graph
from generators.graph_families import random_graph, regular_graph, torus_graph


def test_the_seed_decides_the_graph():
    first, again, other = (
        list(random_graph(9, weights=(-5, 5), seed=s).edges()) for s in (1, 1, 2)
    )
    assert first == again != other
    assert all(-5 <= weight <= 5 for _, _, weight in first)


@pytest.mark.parametrize(("density", "edges"), [(0, 0), ("1e-30", 0), (1, 15)])
def test_extreme_densities(density, edges):
    assert random_graph(6, density).edge_count == edges


@pytest.mark.parametrize(
    ("graph", "degree"),
    [(regular_graph(10, 3), 3), (regular_graph(40, 37), 37), (torus_graph(3, 5), 4)],
)
def test_degrees(graph, degree):
    assert {len(row) for row in graph.neighbours} == {degree}


@pytest.mark.parametrize(
    ("family", "options", "cause"),
    [
        ("torsu", {}, "Did you mean 'torus'"),
        ("torus", {"rows": "3"}, "needs --columns"),
        ("torus", {"rows": "2", "columns": "3"}, "from 3 up"),
        ("exponential", {"levels": "2", "weights": "1..2"}, "takes no --weights"),
        ("regular", {"vertices": "5", "degree": "3"}, "product even"),
        ("random", {"vertices": "1e12"}, "at most"),
        ("random", {"vertices": "4", "density": "2"}, "between 0 and 1"),
        ("random", {"vertices": "4", "weights": "9..1"}, "smaller first"),
        ("random", {"vertices": "4", "weights": "9"}, "a range such as"),
    ],
)
def test_bad_options_get_the_cause(family, options, cause):
    with pytest.raises(InputError, match=cause):
        family_graph(family, options)
