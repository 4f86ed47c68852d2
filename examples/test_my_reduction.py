"""A reduction under test in your own suite. Run it with `pytest examples/test_my_reduction.py`."""

from pathlib import Path

import pytest

from compcheck.testing import assert_sound

HERE = Path(__file__).parent


def test_the_coverage_reduction_is_sound():
    build = f"{HERE}/coverage_reduction.py:build"
    assert_sound(build, valuation_class="submodular", size=4, trials=60)


def test_the_first_try_is_not():
    with pytest.raises(AssertionError, match="an equilibrium maps to no local optimum"):
        assert_sound(f"{HERE}/coverage_reduction.py:first_try", size=3, trials=60)
