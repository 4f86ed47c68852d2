"""A pair's two functions, called on many sizes and overlaps at once, and read exactly."""

import gc
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache
from numbers import Rational
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from _compcheck.arrays import IntegerArray, integer_type
from _compcheck.errors import InputError, require_at_most
from _compcheck.numbers import Exact, simplest, to_exact, to_text
from _compcheck.rounding import DOUBLE
from _compcheck.running import UserCode, timed
from _compcheck.running.serving import each_timed

MAX_CELLS = 2 * 10**8
# Rounding may explain a difference of one part in this many.
ROUNDING = int(1 / DOUBLE)

Mask = NDArray[np.bool_]

_BLOCK_CELLS, _FEWEST_ROWS, _MOST_ROWS = 50_000, 8, 256
_LONGEST_DENOMINATOR_BITS = 2048


class Values(NamedTuple):
    """The numbers `scaled`/`denominator`, and which of them came as floats, if any did."""

    scaled: IntegerArray
    denominator: int
    inexact: Mask | None

    def at(self, place: Any) -> Fraction:
        """Return one of the numbers."""
        return Fraction(self.scaled.item(place), self.denominator)

    def part(self, places: slice, width: int) -> "Values":
        """Return some of the numbers, in rows of this width."""
        inexact = None if self.inexact is None else self.inexact[places].reshape(-1, width)
        return Values(self.scaled[places].reshape(-1, width), self.denominator, inexact)


class Block(NamedTuple):
    """Some rows of the grid. `planted[i, a]` is for a agents in T and `first` + i outside it.

    `base[i, 0]` is for `first` + i agents. The two have one denominator.
    """

    first: int
    base: Values
    planted: Values


@dataclass(frozen=True)
class Grid:
    """The functions of a pair with n agents, k of them hidden."""

    n: int
    k: int
    _base: Callable[[int], object] = field(hash=False)
    _planted: Callable[[int, int], object] = field(hash=False)

    @property
    def cells(self) -> int:
        """The combinations of a size and an overlap that a set can have."""
        return (self.k + 1) * (self.n - self.k + 1)

    @property
    def functions(self) -> tuple[Callable[[int], object], Callable[[int, int], object]]:
        """The base function and the planted one."""
        return self._base, self._planted

    def overlaps(self, size: int) -> range:
        """Return the overlaps with T that a set of this size can have."""
        return range(max(size - (self.n - self.k), 0), min(size, self.k) + 1)

    def base(self, size: int) -> Exact:
        """Return the base value."""
        return _exact(_call(self._base, size), (size,))

    def planted(self, size: int, overlap: int) -> Exact:
        """Return the planted value. Refuse a float that only rounding may tell from the base."""
        usual, given = _call(self._base, size), _call(self._planted, size, overlap)
        base, value = _exact(usual, (size,)), _exact(given, (size, overlap))
        if value != base and any(map(_is_inexact, map(type, (usual, given)))):
            self._require_apart(size, overlap, value, base)
        return value

    def _require_apart(self, size: int, overlap: int, value: Exact, base: Exact) -> None:
        if abs(Fraction(value - base)) * ROUNDING <= max(value, -value, base, -base, self.unit):
            raise InputError(
                f"at size {size} and overlap {overlap}, `planted` gives {float(value)!r} and "
                f"`base` gives {float(base)!r}, so rounding decides whether they differ; return "
                "whole numbers or Fractions, or compute both values in the same way"
            )

    @cached_property
    def unit(self) -> Exact:
        """A value of ordinary size, by which to judge the rounding of those near zero."""
        values = (self.base(size) for size in (1, self.k, self.n))
        return min((max(value, -value) for value in values if value), default=1)

    def base_values(self, sizes: Sequence[int]) -> Values:
        """Return the base values of these sizes, as a column."""
        return self._read(sizes, [], []).part(slice(None), 1)

    def planted_values(self, outside: Sequence[int], inside: Sequence[int]) -> Values:
        """Return the planted values, with a row for each count outside T."""
        sizes = np.add.outer(outside, inside).ravel().tolist()
        return self._read([], sizes, list(inside) * len(outside)).part(slice(None), len(inside))

    def of_size(self, size: int) -> tuple[Values, Mask]:
        """Return the planted value at each of the size's `overlaps`, and where it differs."""
        overlaps = self.overlaps(size)
        values = self._read([size], [size] * len(overlaps), overlaps)
        base, planted = values.part(slice(1), 1), values.part(slice(1, None), len(overlaps))
        differs = self._differs(planted, base.scaled, lambda _, j: (size, overlaps[j]))
        return planted, differs[0]

    def blocks(self, shared_rows: int = 0) -> Iterator[Block]:
        """Yield the whole grid. Each block starts with the last `shared_rows` of the one before."""
        require_at_most(self.cells, MAX_CELLS, "looking at all of a pair", "sizes and overlaps")
        width, rows = self.k + 1, self.n - self.k + 1
        step = min(max(_BLOCK_CELLS // width, _FEWEST_ROWS), _MOST_ROWS)
        for start in range(0, rows, step):
            outside = range(max(start - shared_rows, 0), min(start + step, rows))
            sizes = range(outside.start, outside.stop + self.k)
            each = np.add.outer(outside, np.arange(width)).ravel().tolist()
            with _collector_paused():
                values = self._read(sizes, each, list(range(width)) * len(outside))
            base, planted = slice(len(sizes)), slice(len(sizes), None)
            yield Block(outside.start, values.part(base, 1), values.part(planted, width))

    def differences(self, block: Block) -> Mask:
        """Return where in the block the planted value is not the base value."""
        base = np.lib.stride_tricks.sliding_window_view(block.base.scaled[:, 0], self.k + 1)
        return self._differs(block.planted, base, lambda i, a: (block.first + i + a, a))

    def _differs(
        self, planted: Values, base: IntegerArray, point: Callable[[int, int], tuple[int, int]]
    ) -> Mask:
        differs: Mask = planted.scaled != base
        if planted.inexact is not None:
            first, second = planted.scaled[differs], np.broadcast_to(base, differs.shape)[differs]
            largest = np.maximum(abs(first), abs(second))
            largest = np.maximum(largest, np.array(math.ceil(self.unit * planted.denominator), "O"))
            for place in np.argwhere(differs)[abs(first - second) * ROUNDING <= largest].tolist():
                self.planted(*point(*place))  # Refuses it, if either value there is a float.
        return differs

    def _read(self, bases: Sequence[int], sizes: Sequence[int], overlaps: Sequence[int]) -> Values:
        given = [*_call_all(self._base, bases), *_call_all(self._planted, sizes, overlaps)]
        kinds, inexact = set(map(type, given)), None
        if not kinds <= {int, Fraction}:
            if floats := set(filter(_is_inexact, kinds)):
                inexact = np.array([type(value) in floats for value in given])
            points = itertools.chain(zip(bases), zip(sizes, overlaps, strict=True))
            given = list(map(_exact, given, points))
        scaled, denominator = (given, 1) if kinds == {int} else _over_one_denominator(given)
        if denominator is None or inexact is not None:
            return Values(np.array(scaled, dtype=object), denominator or 1, inexact)
        # A second difference adds up four values.
        dtype = integer_type(4 * max(max(scaled), -min(scaled)))
        return Values(np.array(scaled, dtype=dtype), denominator, None)


def show_point(size: int, overlap: int | None = None) -> str:
    """Write a call of one of the two functions.

    >>> show_point(3), show_point(3, 1)
    ('base(size=3)', 'planted(size=3, overlap=1)')
    """
    size_is = f"size={to_text(size)}"
    return f"base({size_is})" if overlap is None else f"planted({size_is}, overlap={overlap})"


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A block's Fractions are soon freed, and to search them for cycles takes a third longer."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _call(function: Callable[..., object], *point: int) -> object:
    try:
        return timed(function, *point)
    except BaseException as error:
        UserCode(function, show_point(*point)).blame(error)


def _call_all(function: Callable[..., object], *columns: Sequence[int]) -> list[Any]:
    values: list[object] = []
    if not columns[0]:
        return values
    try:
        timed(values.extend, map(function, each_timed(columns[0]), *columns[1:]))
    except BaseException as error:
        place = min(len(values), len(columns[0]) - 1)  # Ctrl-C may come after the last call.
        UserCode(function, show_point(*(column[place] for column in columns))).blame(error)
    if len(values) < len(columns[0]):
        # `map` takes the function's StopIteration for the end of the points.
        values += [_call(function, *point) for point in zip(*columns, strict=True)][len(values) :]
    return values


def _is_inexact(kind: type) -> bool:
    return kind is not int and not issubclass(kind, Rational | str)


def _exact(value: object, point: tuple[int, ...]) -> Exact:
    if type(value) is int or type(value) is Fraction:
        return value
    if isinstance(value, float) and math.isfinite(value):
        return _as_printed(float(value))
    if isinstance(value, np.float16 | np.float32):
        raise InputError(
            f"{show_point(*point)} is a {value.dtype}, which is too coarse to judge; "
            "work in Fractions or float64"
        )
    return int(value) if isinstance(value, np.integer) else to_exact(value, show_point(*point))


@lru_cache(maxsize=2**16)
def _as_printed(number: float) -> Exact:
    return simplest(Fraction(*Decimal(repr(number)).as_integer_ratio()))


def _over_one_denominator(values: list[Exact]) -> tuple[list[Any], int | None]:
    """Return numerators and their denominator, or the values and None where that is too long."""
    ratios, common = [value.as_integer_ratio() for value in values], 1
    bottoms = {bottom for _, bottom in ratios}
    for bottom in bottoms:
        if (common := math.lcm(common, bottom)).bit_length() > _LONGEST_DENOMINATOR_BITS:
            return values, None
    factors = {bottom: common // bottom for bottom in bottoms}
    return [top * factors[bottom] for top, bottom in ratios], common
