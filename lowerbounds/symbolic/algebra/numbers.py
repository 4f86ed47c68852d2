"""Numbers that stand for every value at once: quotients of polynomials, kept in factors.

They behave as fractions do under +, −, ×, ÷, whole powers, `abs` and comparisons. A comparison
returns a plain bool, the branch that the current run takes. Anything else is `Unsupported`.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, NoReturn, TypeAlias

from _compcheck.exact_float import ExactFloat
from _compcheck.numbers import Symbol
from _compcheck.solvers.smt import one_thread_at_a_time
from lowerbounds.symbolic.algebra.branching import (
    current_run,
    decide,
    is_only_logged,
    running_frame,
    unsupported,
)
from lowerbounds.symbolic.algebra.polynomials import (
    Assignment,
    Condition,
    Monomial,
    Polynomial,
    monic,
    polynomial_at,
    renamed_terms,
    split,
    times,
)

BUDGET = "B"
MAX_TERMS = 20_000
MAX_POWER = 64

Real: TypeAlias = "Symbolic | Fraction | int"
Factors = Mapping[Polynomial, int]

_EXACT_IF_READ_SO = {"fabs", "fmean", "fsum", "isclose", "isfinite", "isinf", "isnan", "mean"}
_ARITHMETIC = "keep to +, -, *, /, whole powers and comparisons"
_SIMPLER = "use a closed form in place of a loop, or fewer agents"
_POSITIVE = monic(BUDGET)
_SIGNS = {"<": {-1}, "<=": {-1, 0}, "==": {0}, "!=": {-1, 1}, ">=": {0, 1}, ">": {1}}


def _refused(action: str, remedy: str, in_a_log: object = None) -> Callable[..., Any]:
    def refuse(*_: object, **__: object) -> object:
        if in_a_log is not None and is_only_logged():
            return in_a_log
        _refuse(action, remedy)

    return refuse


def _refuse(action: str, remedy: str) -> NoReturn:
    # The exact reading has its own version of some functions, such as `math.isclose`.
    names = () if (frame := running_frame()) is None else frame.f_code.co_names
    if "float" in names and action.endswith("float"):
        remedy += ", or ask for the exact reading, in which `float(x)` is x"
    unsupported(action, remedy, needs_exact=not _EXACT_IF_READ_SO.isdisjoint(names))


def _arithmetic(operation: Callable[[Real, Real], Real]) -> tuple[Any, Any]:
    def forward(self: Real, other: Any) -> Real:
        return operation(self, _operand(other))

    def reflected(self: Real, other: Any) -> Real:
        return operation(_operand(other), self)

    return forward, reflected


def _comparison(relation: str) -> Any:
    def method(self: Real, other: Any) -> Any:
        if type(other) is float:
            # A fraction is compared with a float exactly.
            if not math.isfinite(other):
                return relation == "!=" if math.isnan(other) else _is(-other, relation)
            other = Fraction(other)
        if other is None:
            return NotImplemented
        return decide(compare(self, relation, _operand(other)))

    return method


def _is(number: float, relation: str) -> bool:
    return (1 if number > 0 else -1) in _SIGNS[relation]


def _operand(other: Any) -> Real:
    if type(other) is ExactFloat:
        return other.fraction
    if isinstance(other, float) and not math.isfinite(other):
        unsupported(f"computes with {other}", "only compare with it, and treat that case apart")
    if isinstance(other, float):
        remedy = "build it from decimals and Fractions; of `math`, only integer functions are exact"
        unsupported("computes with a float, which rounds", remedy, needs_exact=True)
    if type(other) not in (Symbolic, Fraction, int, bool):
        unsupported("combines a value with what is no int or Fraction", "convert that first")
    return other  # type: ignore[no-any-return]


def parts(number: Real) -> tuple[Fraction, Factors]:
    """Return the constant and the powers of polynomials, whose product is the number."""
    if isinstance(number, Symbolic):
        return number._scale, number._powers
    return Fraction(number), {}


def _product_of(scale: Fraction, factors: Factors) -> "Symbolic | Fraction":
    kept = {factor: power for factor, power in factors.items() if power}
    if any(abs(power) > MAX_POWER for power in kept.values()):
        unsupported(f"raises a value to a power above {MAX_POWER}", _SIMPLER)
    return Symbolic(scale, kept) if scale and kept else scale


def _multiply(first: Real, second: Real, power: int = 1) -> Real:
    (a, left), (b, right) = parts(first), parts(second)
    factors = dict(left)
    for factor, own in right.items():
        factors[factor] = factors.get(factor, 0) + own * power
    return _product_of(a * (b if power == 1 else b**power), factors)


def _divide(first: Real, second: Real) -> Real:
    if not second:
        raise ZeroDivisionError("division by zero")
    return _multiply(first, second, -1)


def quotient(first: Real, second: Real) -> Real:
    """Return first/second without branching. Use it only where `second` is known not to be 0."""
    return _multiply(first, second, -1)


def _add(first: Real, second: Real, sign: int = 1) -> Real:
    (a, left), (b, right) = parts(first), parts(second)
    if not a or not b:
        return _product_of(a, left) if a else _product_of(sign * b, right)
    shared = {f: min(left.get(f, 0), right.get(f, 0)) for f in (*left, *right)}
    total = _expand(a.numerator * b.denominator, left, shared)
    for monomial, c in _expand(sign * b.numerator * a.denominator, right, shared).items():
        total[monomial] = total.get(monomial, 0) + c
    content, factors = split(total)
    for factor, power in factors.items():
        shared[factor] = shared.get(factor, 0) + power
    return _product_of(Fraction(content, a.denominator * b.denominator), shared)


def _expand(scale: int, factors: Factors, shared: Factors) -> dict[Monomial, int]:
    expanded: dict[Monomial, int] = {(): scale}
    for factor, taken_out in shared.items():
        for _ in range(factors.get(factor, 0) - taken_out):
            if len(expanded) * len(factor) > MAX_TERMS:
                unsupported(f"builds a formula of more than {MAX_TERMS:,} terms", _SIMPLER)
            expanded = times(expanded, factor)
    return expanded


class Symbolic(Symbol):
    """A number that depends on unknowns. Make one with `variable`; a constant is a `Fraction`.

    >>> x, y = variable("x"), variable("y")
    >>> x / 2 + (x + y) * 3 - y * 3 - x * Fraction(7, 2)
    Fraction(0, 1)
    """

    __slots__ = ("_powers", "_scale")

    def __init__(self, scale: Fraction, powers: Factors) -> None:
        self._scale, self._powers = scale, powers

    __add__, __radd__ = _arithmetic(_add)
    __sub__, __rsub__ = _arithmetic(lambda first, second: _add(first, second, -1))
    __mul__, __rmul__ = _arithmetic(_multiply)
    __truediv__, __rtruediv__ = _arithmetic(_divide)
    __lt__, __le__, __eq__ = _comparison("<"), _comparison("<="), _comparison("==")
    __gt__, __ge__, __ne__ = _comparison(">"), _comparison(">="), _comparison("!=")

    def __bool__(self) -> bool:
        return decide(compare(self, "!=", 0))

    def __neg__(self) -> "Symbolic":
        return Symbolic(-self._scale, self._powers)

    def __pos__(self) -> "Symbolic":
        return self

    def __abs__(self) -> "Symbolic":
        return self if self >= 0 else -self

    def __pow__(self, power: Any) -> Real:
        if (
            type(power) not in (int, Fraction, ExactFloat)
            or power.denominator != 1
            or abs(power) > MAX_POWER
        ):
            unsupported(
                f"takes a power that is no whole number up to {MAX_POWER}",
                _ARITHMETIC,
                needs_exact=type(power) is float and power.is_integer(),
            )
        raised = _multiply(1, self, abs(int(power)))
        return _divide(1, raised) if power < 0 else raised

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("__") or current_run.get() is None:
            raise AttributeError(name)
        _refuse(f"reads .{name} of a value", _ARITHMETIC)

    __rpow__ = _refused("has a value in an exponent", _ARITHMETIC)
    __float__ = _refused("turns a value into a float", _ARITHMETIC, 1.0)
    __int__ = __index__ = __round__ = _refused("rounds a value", _ARITHMETIC, 1)
    __trunc__ = __floor__ = __ceil__ = __int__
    __floordiv__ = __rfloordiv__ = __mod__ = _refused("takes // or % of a value", _ARITHMETIC)
    __divmod__ = __rdivmod__ = __rmod__ = __mod__
    __hash__ = _refused(
        "hashes a value, as a set, a cache or the key of a dict does",
        "keep values in a list, and compare them with `==`",
    )
    __str__ = __format__ = _refused(
        "turns a value into text",
        "do so only in the arguments of `print` or of a logger",
        "a value",
    )

    def __repr__(self) -> str:
        return "<a symbolic number>" if current_run.get() is None else str(self)


@contextmanager
def symbols_in_fractions() -> Iterator[None]:
    """Let ``Fraction(x)`` and ``Fraction(x, y)`` take symbols, under whatever name they go by.

    A proof changes this and other settings of the process, so the block also keeps others waiting.
    """

    def new(kind: type, numerator: Any = 0, denominator: Any = None, **options: Any) -> Any:
        if type(numerator) is not Symbolic and type(denominator) is not Symbolic:
            return original(kind, numerator, denominator, **options)
        return _divide(_operand(numerator), 1 if denominator is None else _operand(denominator))

    with one_thread_at_a_time():
        original = vars(Fraction)["__new__"]
        Fraction.__new__ = staticmethod(new)  # type: ignore[assignment]
        try:
            yield
        finally:
            Fraction.__new__ = original  # type: ignore[method-assign]


def variable(name: str) -> Symbolic:
    """Return an unknown. The one named `BUDGET` is taken to be positive."""
    return Symbolic(Fraction(1), {monic(name): 1})


def compare(left: Real, relation: str, right: Real) -> Condition:
    """Return the condition `left` <, <=, ==, !=, >= or > `right`, without branching on it.

    It means nothing at a point where either side divides by zero.
    """
    scale, factors = parts(_add(left, right, -1))
    sign = (scale > 0) - (scale < 0)
    return Condition(
        frozenset(
            (factor, 2 - power % 2)
            for factor, power in factors.items()
            if factor != _POSITIVE and (power > 0 or power % 2)
        ),
        frozenset(own for own in (-1, 0, 1) if own * sign in _SIGNS[relation]),
    )


def value_at(number: Real, point: Assignment) -> Fraction:
    """Return what the number is when the unknowns have these values."""
    scale, factors = parts(number)
    for factor, power in factors.items():
        scale *= polynomial_at(factor, point) ** power
    return scale


def renamed(number: Real, names: Mapping[str, str]) -> Real:
    """Return the number with its unknowns permuted."""
    scale, factors = parts(number)
    result: Real = scale
    for factor, power in factors.items():
        content, own = split(renamed_terms(factor, names))
        result = _multiply(result, Symbolic(Fraction(content), own), power)
    return result
