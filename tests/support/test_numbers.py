import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from _compcheck.errors import InputError, LimitError
from _compcheck.numbers import parse_number, ratio, to_count, to_fraction, to_text


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("0.1", Fraction(1, 10)),
        (" -3/6 ", Fraction(-1, 2)),
        ("\N{MINUS SIGN}2", -2),
        ("+1.5E-2", Fraction(3, 200)),
        ("5.", 5),
        (0.1, Fraction(1, 10)),
        (np.float32(0.1), Fraction(1, 10)),
        (Decimal("1.25"), Fraction(5, 4)),
    ],
)
def test_numbers_are_read_exactly(given, expected):
    assert to_fraction(given) == expected


def test_numpy_integers_do_not_wrap():
    assert to_fraction(np.int64(2**62)) * 8 == 2**65


@pytest.mark.parametrize(
    "given",
    ["nan", "inf", "", "1/0", "1,5", "1_0", "٣", "0x10", math.nan, math.inf, True, None, []],
)
def test_what_is_no_number_is_refused(given):
    with pytest.raises(InputError, match="the weight"):
        to_fraction(given, "the weight")


@pytest.mark.parametrize("text", ["1e999999999", "1e-999999999", "9" * 5000])
def test_enormous_numbers_are_refused(text):
    with pytest.raises(LimitError):
        parse_number(text)


def test_counts_are_whole():
    assert to_count("1e6", "n") == 10**6
    with pytest.raises(InputError, match="whole number from 0 up, not 1/2"):
        to_count(0.5, "n")


def test_text_has_no_limit_on_digits():
    assert to_text(Fraction(10**5000, 3)) == "1" + "0" * 5000 + "/3"


def test_ratios_at_zero():
    assert [to_text(ratio(*pair)) for pair in [(3, 2), (1, 0), (0, 0)]] == ["3/2", "inf", "1"]
