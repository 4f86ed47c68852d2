from random import Random

import pytest

from _compcheck.errors import InputError, LimitError
from generators.randomised.valuations import mutate, random_recipe, random_valuation
from oracles.classes import ValuationClass, class_violation
from oracles.valuation import Table


@pytest.mark.parametrize("valuation_class", ValuationClass)
def test_drawn_mutated_and_shrunk_valuations_stay_in_their_class(valuation_class):
    rng = Random(1)
    for n in [1, 2, 3, 4, 4] * 4:
        recipe = random_recipe(valuation_class, n, rng)
        relatives = [recipe, *list(recipe.simplifications())[::7]]
        for _ in range(6):
            relatives.append(recipe := mutate(recipe, valuation_class, 4, rng))
        for relative in relatives:
            assert 1 <= relative.n <= 4
            assert class_violation(relative.valuation().table(), valuation_class) is None


@pytest.mark.parametrize(
    ("wider", "narrower"),
    [
        ("submodular", "additive"),
        ("xos", "submodular"),
        ("subadditive", "xos"),
        ("non-monotone", "submodular"),
    ],
)
def test_each_class_reaches_beyond_the_narrower_one(wider, narrower):
    rng = Random(0)
    assert ValuationClass(wider).includes(ValuationClass(narrower))
    assert not ValuationClass(narrower).includes(ValuationClass(wider))
    assert (
        sum(bool(class_violation(random_valuation(wider, 4, rng), narrower)) for _ in range(30)) > 5
    )


def test_submodular_is_more_than_coverage():
    def shared_by_all(v):
        # In a coverage function this is the weight of the items that all three agents cover.
        return sum((-1) ** (mask.bit_count() + 1) * v.table().at(mask) for mask in range(8))

    rng = Random(0)
    assert any(shared_by_all(random_valuation("submodular", 3, rng)) < 0 for _ in range(50))


@pytest.mark.parametrize("valuation_class", ValuationClass)
def test_the_seed_decides_and_no_agents_is_a_size(valuation_class):
    first, second = (random_valuation(valuation_class, 5, Random(3)) for _ in range(2))
    assert first.table().scaled == second.table().scaled
    assert {random_valuation(valuation_class, 0, Random(seed)).n for seed in range(20)} == {0}


def test_bad_requests_are_refused():
    with pytest.raises(InputError, match="Did you mean 'submodular'"):
        random_valuation("submodlar", 3, Random(0))
    with pytest.raises(LimitError):
        [random_valuation("non-monotone", 40, Random(seed)) for seed in range(5)]


@pytest.mark.parametrize(
    ("values", "valuation_class", "reason"),
    [
        ([1, 1], "additive", "not normalised"),
        ([0, 1, 1, 1], "additive", "not additive"),
        ([0, 2, 1, 1], "xos", "not monotone"),
        ([0, 1, 1, 3], "subadditive", "not subadditive"),
        ([0, 1, 1, -1], "non-monotone", "negative"),
    ],
)
def test_the_class_check_names_what_fails(values, valuation_class, reason):
    assert class_violation(Table(values), valuation_class).startswith(reason)
