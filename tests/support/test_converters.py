import math
import random
from datetime import timedelta
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from _compcheck.converters import to_flag, to_matrix, to_path, to_seconds, to_seed, to_vector
from _compcheck.errors import InputError
from _compcheck.numbers import to_exact
from oracles.coalitions import to_coalition

TENTH = Fraction(1, 10)


@pytest.mark.parametrize(
    "vector",
    [
        (3, "1/10"),
        {1: 0.1, 0: 3},
        {"1": 0.1, "0": 3},
        {np.int64(1): np.array(0.1), 0: np.uint8(3)},
        np.array([3, 0.1], dtype=np.float32),
        np.array([[3], [0.1]]),
        sparse.csr_matrix([[3, 0.1]]),
        pd.Series([0.1, 3], index=[1, 0], dtype="float32"),
        pd.Series([3, 0.1], index=["ann", "bob"]),
        pd.DataFrame({"value": [0.1, 3]}, index=[1, 0]),
    ],
)
def test_a_vector_is_read_however_it_is_held(vector):
    assert to_vector(vector, "values", to_exact) == [3, TENTH]


@pytest.mark.parametrize(
    ("vector", "message"),
    [
        (0.25, "must be a list"),
        ("12", "must be a list"),
        ({3, 2}, "no order"),
        ({1: 3, 2: 2}, "0 is missing"),
        ({"ann": 3}, "0 is missing"),
        (pd.Series([3, 2], index=[0, 0]), "1 is missing"),
        ([1, math.nan], r"values\[1\]"),
        (pd.Series([1, None], dtype="Int64"), r"values\[1\]"),
        (np.ma.array([1, 2], mask=[False, True]), r"values\[1\]"),
        ([np.timedelta64(1, "s")], r"values\[0\]"),
        (np.array([True]), r"values\[0\]"),
        (np.eye(2), "one dimension"),
    ],
)
def test_anything_else_is_no_vector(vector, message):
    with pytest.raises(InputError, match=message):
        to_vector(vector, "values", to_exact)


@pytest.mark.parametrize("hold", [list, np.array, sparse.coo_array, pd.DataFrame])
def test_a_matrix_is_read_by_rows(hold):
    assert to_matrix(hold([[1, 2], [0, 4]]), "clauses", to_exact)[0] == [[1, 2], [0, 4]]


@pytest.mark.parametrize(
    "agents",
    [
        [2, 0, 2],
        np.array([0, 2]),
        [True, False, True],
        np.array([True, False, True]),
        {2: True, 1: False, 0: True},
        pd.Series([False, True, True], index=[1, 0, 2]),
        pd.Series([0, 2]),
    ],
)
def test_a_set_is_read_however_it_is_held(agents):
    assert to_coalition(agents, 3) == {0, 2}


@pytest.mark.parametrize(
    "agents",
    [1, None, "02", [1, 0, 1], np.array([1, 0, 1]), [True, False], [True, 2], {0: 1, 1: 0}, [[0]]],
)
def test_an_ambiguous_set_is_refused(agents):
    with pytest.raises(InputError):
        to_coalition(agents, 3)


def test_numbers_of_agents_keep_their_meaning():
    assert to_coalition([0, 1], 2) == to_coalition([1, 0, 1], 3, repeats=True) == {0, 1}
    assert to_coalition({}, 2) == set()


@pytest.mark.parametrize(
    "source",
    [
        np.int64,
        random.Random,
        np.random.default_rng,
        np.random.RandomState,
        np.random.SeedSequence,
        np.random.PCG64,
    ],
)
def test_equal_sources_give_equal_seeds(source):
    assert to_seed(source(3)) == to_seed(source(3)) != to_seed(source(4))
    assert type(to_seed(source(3))) is int


def test_flags_seconds_and_paths():
    assert to_flag(np.True_, "exact") is True
    assert to_seconds(np.timedelta64(2, "m")) == to_seconds(timedelta(minutes=2)) == 120
    assert to_seconds(np.inf) == to_seconds(None) == to_seconds(10**400) == math.inf
    assert to_path(Path("a")) == "a"


@pytest.mark.parametrize("convert", [to_flag, to_seconds, to_path, to_seed])
@pytest.mark.parametrize("value", ["", -0.5, math.nan, [1], np.arange(2), object()])
def test_a_wrong_type_is_an_input_error(convert, value):
    with pytest.raises(InputError, match="the argument"):
        convert(value, "the argument")
