"""How far a valuation that was worked out in floats is believed."""

import sys
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

EXACT = Fraction(0)
ROUNDED_VALUES_NOTE = "the values are floats, read as they print; their rounding may decide a tie"

_DOUBLE, _SINGLE, _HALF = Fraction(1, 10**9), Fraction(1, 10**5), Fraction(1, 10**2)


def rounding_of(value: object) -> Fraction:
    """Return the relative error that a computed value may carry, which is 0 unless it is a float.

    >>> rounding_of(0.1 + 0.2), rounding_of(3)
    (Fraction(1, 1000000000), Fraction(0, 1))
    """
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, np.float16 | np.float32):
        return _HALF if isinstance(value, np.float16) else _SINGLE
    return _DOUBLE if isinstance(value, float | np.floating) else EXACT


def rounding_among(values: Iterable[object]) -> Fraction:
    """Return the relative error of listed values. Floats short enough to be typed have none.

    >>> rounding_among([0.1, 0.3]) < rounding_among([0.1, 0.1 + 0.2])
    True
    """
    for value in values:
        if isinstance(value, float | np.floating):
            digits = sys.float_info.dig if isinstance(value, float) else np.finfo(value).precision
            if type(value)(f"{value:.{digits}g}") != value:
                return rounding_of(value)
    return EXACT
