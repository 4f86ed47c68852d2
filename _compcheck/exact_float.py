"""Floats that do not round, and arithmetic on them: what a rule computes with when read exactly.

Wherever Python would make a float out of rational numbers, this makes an `ExactFloat`, so code that
tests for a float or formats one goes on working. Any other float, such as `math.sqrt(2)`, has been
rounded already. It stays as it is, and so does whatever is computed from it.
"""

import functools
import math
import numbers
import operator
import statistics
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, Self

from _compcheck.numbers import Symbol

# A loop that floats end by running out of digits must still end.
_MOST_BITS = 50_000
# Under one rounded float in a thousand is as short as this, or as simple a fraction.
_MOST_DIGITS, _LARGEST_DENOMINATOR = 12, 100_000


def _delegated(operation: Any) -> Callable[..., Any]:
    return lambda self, *others: operation(self.fraction, *others)


def _both_ways(name: str) -> tuple[Any, Any]:
    def forward(self: Any, other: Any) -> Any:
        if _is_rational(other):
            return operate(name, self, other)
        return getattr(float, f"__{name}__")(self, other)

    def reflected(self: Any, other: Any) -> Any:
        if _is_rational(other):
            return operate(name, other, self)
        return getattr(float, f"__r{name}__")(self, other)

    return forward, reflected


@numbers.Rational.register
class ExactFloat(float):
    """A float that remembers the `fraction` for which it stands.

    >>> tenth = ExactFloat("0.1")
    >>> isinstance(tenth, float), 3 * tenth == Fraction(3, 10), f"{tenth:.2f}"
    (True, True, '0.10')
    """

    __slots__ = ("fraction",)
    fraction: Fraction

    def __new__(cls, number: Any) -> Self:
        fraction = Fraction(number)
        try:
            self = super().__new__(cls, fraction)
        except OverflowError:
            self = super().__new__(cls, math.inf if fraction > 0 else -math.inf)
        self.fraction = fraction
        return self

    numerator = property(lambda self: self.fraction.numerator)
    denominator = property(lambda self: self.fraction.denominator)

    __add__, __radd__ = _both_ways("add")
    __sub__, __rsub__ = _both_ways("sub")
    __mul__, __rmul__ = _both_ways("mul")
    __truediv__, __rtruediv__ = _both_ways("truediv")
    __floordiv__, __rfloordiv__ = _both_ways("floordiv")
    __mod__, __rmod__ = _both_ways("mod")
    __pow__, __rpow__ = _both_ways("pow")
    __lt__, __le__, __eq__ = map(_delegated, (operator.lt, operator.le, operator.eq))
    __gt__, __ge__, __ne__ = map(_delegated, (operator.gt, operator.ge, operator.ne))
    __floor__, __ceil__, __trunc__ = map(_delegated, (math.floor, math.ceil, math.trunc))
    __bool__, __int__, __hash__ = map(_delegated, (bool, int, hash))
    as_integer_ratio = _delegated(Fraction.as_integer_ratio)

    def __neg__(self) -> "ExactFloat":
        return ExactFloat(-self.fraction)

    def __pos__(self) -> "ExactFloat":
        return self

    def __abs__(self) -> "ExactFloat":
        return ExactFloat(abs(self.fraction))

    def __round__(self, digits: Any = None) -> Any:
        return round(self.fraction) if digits is None else ExactFloat(round(self.fraction, digits))

    def is_integer(self) -> bool:
        return self.fraction.denominator == 1

    def __reduce__(self) -> tuple[Any, ...]:
        return ExactFloat, (self.fraction,)


def as_written(number: float) -> float:
    """Return a float whose source is not known as the short decimal or fraction that it must be.

    >>> as_written(1 / 3).fraction, type(as_written(math.sqrt(2)))
    (Fraction(1, 3), <class 'float'>)
    """
    if not math.isfinite(number):
        return number
    if float(f"{number:.{_MOST_DIGITS}g}") == number:
        return ExactFloat(repr(number))
    nearest = Fraction(number).limit_denominator(_LARGEST_DENOMINATOR)
    return ExactFloat(nearest) if float(nearest) == number and abs(number) < 100 else number


def operate(name: str, left: Any, right: Any) -> Any:
    """Apply `operator.<name>`, such as "add" or "iadd", without rounding rational numbers.

    >>> operate("truediv", 1, 3).fraction, operate("add", [1], [2])
    (Fraction(1, 3), [1, 2])
    """
    operation, floats = getattr(operator, name), ExactFloat in (type(left), type(right))
    may_round = floats or (isinstance(left, int) and name.endswith(("truediv", "pow")))
    if not may_round or not (_is_rational(left) and _is_rational(right)):
        return operation(left, right)
    if name.endswith("pow") and right.denominator != 1:
        return operation(float(left), float(right))
    if not floats and (isinstance(right, Fraction) or (name.endswith("pow") and right >= 0)):
        return operation(left, right)
    if name.endswith("pow") and abs(right) > _MOST_BITS and abs(left) not in (0, 1):
        return operation(float(left), float(right))
    result = operation(_fraction(left), _fraction(right))
    return ExactFloat(result) if result.denominator.bit_length() <= _MOST_BITS else float(result)


def _is_rational(thing: object) -> bool:
    return isinstance(thing, int | ExactFloat) or Fraction in type(thing).__mro__


def _is_exact(thing: object) -> bool:
    return isinstance(thing, Symbol) or _is_rational(thing)


def _fraction(number: Any) -> Fraction:
    return number.fraction if type(number) is ExactFloat else Fraction(number)


def to_float(number: Any) -> Any:
    """Return ``float(number)``, unrounded."""
    if isinstance(number, Symbol):
        return number
    if _is_rational(number):
        return ExactFloat(number)
    return literal(float(number)) if isinstance(number, str) else float(number)


def literal(number: float) -> float:
    """Return a float that the source spells out as the decimal that it prints as."""
    return ExactFloat(repr(number)) if math.isfinite(number) else number


def _sum(terms: Iterable[Any], /, start: Any = 0) -> Any:
    return functools.reduce(functools.partial(operate, "add"), terms, start)


def _product(factors: Iterable[Any], /, *, start: Any = 1) -> Any:
    return functools.reduce(functools.partial(operate, "mul"), factors, start)


def _mean(data: Iterable[Any]) -> Any:
    listed = list(data)
    return operate("truediv", _sum(listed), len(listed)) if listed else statistics.mean(listed)


def _power(base: Any, exp: Any, mod: Any = None) -> Any:
    return operate("pow", base, exp) if mod is None else pow(base, exp, mod)


def _is_close(a: Any, b: Any, *, rel_tol: Any = ExactFloat("1e-9"), abs_tol: Any = 0) -> bool:  # noqa: B008
    if not all(map(_is_exact, (a, b, rel_tol, abs_tol))):
        return math.isclose(a, b, rel_tol=rel_tol, abs_tol=abs_tol)
    gap = abs(operate("sub", a, b))
    return gap <= abs_tol or any(gap <= operate("mul", rel_tol, abs(x)) for x in (a, b))


def _type(thing: Any, *rest: Any) -> Any:
    return float if type(thing) is ExactFloat else type(thing, *rest)


_UNROUNDED: dict[int, Callable[..., Any]] = {
    id(float): lambda number=0: to_float(number),
    id(type): _type,
    id(sum): _sum,
    id(pow): _power,
    id(math.fsum): lambda terms: to_float(_sum(terms)),
    id(math.prod): _product,
    id(math.fabs): lambda number: to_float(abs(number)),
    id(math.pow): lambda base, exponent: _power(to_float(base), exponent),
    id(math.isclose): _is_close,
    id(math.isfinite): lambda number: _is_exact(number) or math.isfinite(number),
    id(math.isinf): lambda number: not _is_exact(number) and math.isinf(number),
    id(math.isnan): lambda number: not _is_exact(number) and math.isnan(number),
    id(statistics.mean): _mean,
    id(statistics.fmean): lambda data, weights=None: (
        to_float(_mean(data)) if weights is None else statistics.fmean(data, weights)
    ),
    **{
        id(getattr(operator, name)): functools.partial(operate, name)
        for name in ("add", "sub", "mul", "truediv", "pow")
    },
}


def unrounded(function: Any) -> Any:
    """Return what to call in place of a function that would round, or else the function."""
    return _UNROUNDED.get(id(function), function)
