"""A `Fraction` with shorter paths for + − × ÷, where a plain Python rule spends most of its time.

The standard operators go through a wrapper, four properties and a constructor that accepts text.
These read the two slots directly, and leave every other kind of operand to the standard ones.
"""

from fractions import Fraction
from math import gcd
from typing import Any

_blank = object.__new__


class QuickFraction(Fraction):
    """Equal to a `Fraction` in value, hash and printed form.

    >>> 1 + Fraction(1, 2) * QuickFraction(2, 3)
    Fraction(4, 3)
    """

    __slots__ = ()

    def __add__(self: Any, other: Any) -> Any:
        if type(other) not in FRACTION_TYPES:
            return Fraction.__add__(self, other)
        bottom, per = self._denominator, other._denominator
        if bottom == per:
            return _reduced(self._numerator + other._numerator, bottom)
        return _reduced(self._numerator * per + other._numerator * bottom, bottom * per)

    def __radd__(self: Any, other: Any) -> Any:
        if type(other) is int:  # `sum` starts from 0.
            return _reduced(self._numerator + other * self._denominator, self._denominator)
        return self + other if type(other) is Fraction else Fraction.__radd__(self, other)

    def __sub__(self: Any, other: Any) -> Any:
        if type(other) not in FRACTION_TYPES:
            return Fraction.__sub__(self, other)
        bottom, per = self._denominator, other._denominator
        return _reduced(self._numerator * per - other._numerator * bottom, bottom * per)

    def __mul__(self: Any, other: Any) -> Any:
        if type(other) not in FRACTION_TYPES:
            return Fraction.__mul__(self, other)
        return _reduced(self._numerator * other._numerator, self._denominator * other._denominator)

    def __rmul__(self: Any, other: Any) -> Any:
        if type(other) not in FRACTION_TYPES:
            return Fraction.__rmul__(self, other)
        if other._numerator == other._denominator:  # Most rules multiply by the budget, usually 1.
            return self
        return _reduced(self._numerator * other._numerator, self._denominator * other._denominator)

    def __truediv__(self: Any, other: Any) -> Any:
        if type(other) not in FRACTION_TYPES or other._numerator <= 0:
            return Fraction.__truediv__(self, other)
        return _reduced(self._numerator * other._denominator, self._denominator * other._numerator)

    def __repr__(self) -> str:
        return repr(Fraction(self))


FRACTION_TYPES: frozenset[type] = frozenset({Fraction, QuickFraction})


def _reduced(top: int, bottom: int) -> Any:
    number: Any = _blank(QuickFraction)
    if bottom != 1 and (common := gcd(top, bottom)) != 1:
        top, bottom = top // common, bottom // common
    number._numerator, number._denominator = top, bottom
    return number
