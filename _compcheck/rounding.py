"""How far a number that users' code worked out in floats is believed.

No verdict may rest on a difference that rounding could explain.
"""

import sys
from collections.abc import Iterable, Mapping
from fractions import Fraction

import numpy as np

EXACT = Fraction(0)
# The relative error that a computation in each kind of float may gather.
DOUBLE, _SINGLE, _HALF = Fraction(1, 10**9), Fraction(1, 10**5), Fraction(1, 10**2)
_LAST_DIGITS = Fraction(1, 10**14)

FLOATS_NOTE = "the rule returns floats, so only what survives a rounding margin of 1e-9·B counts"
ROUNDED_VALUES_NOTE = "the values are floats, read as they print; their rounding may decide a tie"


def rounding_of(value: object) -> Fraction:
    """Return the relative error that a computed value may carry, which is 0 unless it is a float.

    >>> rounding_of(0.1 + 0.2), rounding_of(3)
    (Fraction(1, 1000000000), Fraction(0, 1))
    """
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, np.float16 | np.float32):
        return _HALF if isinstance(value, np.float16) else _SINGLE
    return DOUBLE if isinstance(value, float | np.floating) else EXACT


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


def rounding_margin(floats: bool, budget: Fraction) -> Fraction:
    """Return the part of a payment that rounding may explain, which is 0 for an exact rule."""
    return DOUBLE * budget if floats else EXACT


def residue(largest: Fraction | int, rounding: Fraction) -> Fraction:
    """Return how much may be left where floats of this size cancel, as in 0.1 + 0.2 − 0.3."""
    return largest * (_LAST_DIGITS if rounding == DOUBLE else rounding)


def same_payments(
    first: Mapping[int, Fraction], second: Mapping[int, Fraction], margin: Fraction
) -> bool:
    """Return whether no agent's two payments differ by more than `margin`."""
    return first == second or all(
        abs(first.get(agent, EXACT) - second.get(agent, EXACT)) <= margin
        for agent in first.keys() | second.keys()
    )
