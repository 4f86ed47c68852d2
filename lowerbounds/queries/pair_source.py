"""A pair as the user names it, in a form that any process can make the pair from."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from random import Random
from typing import Any

from _compcheck.deadlines import Deadline
from _compcheck.errors import InputError, unknown_name
from _compcheck.files import located
from _compcheck.numbers import to_text
from _compcheck.ownership import is_ours
from _compcheck.running import UserCode
from _compcheck.running.loading import names_code, split_call
from _compcheck.running.shipping import ShippedCode
from _compcheck.text import plain, quote
from compensation.lottery import branch_name
from lowerbounds.queries.survey import Survey, surveys
from oracles.hard_pair import HardPair, hard_pair
from oracles.pairs.matroid import MatroidPair, matroid_pair
from oracles.pairs.planted import PlantedPair

XOS = "xos"
BUILT_IN: dict[str, Callable[..., PlantedPair]] = {XOS: hard_pair, "matroid-rank": matroid_pair}

# A pair, a function that returns one, a built-in name, or ``file.py:name`` for either.
AnyPair = PlantedPair | Callable[..., PlantedPair] | str

_COMPARED = 12
_ORIGINALS = (*vars(PlantedPair).values(), HardPair.grid)


class PairSource:
    """`code` is a pair, or a function that makes one from the `keywords`. Making this runs none."""

    def __init__(self, name: str, code: object, keywords: Mapping[str, Any]) -> None:
        self.name, self.code, self.keywords = name, code, dict(keywords)

    @classmethod
    def of(cls, pair: AnyPair) -> "PairSource":
        """Return the source of whatever a user gives as a pair."""
        if is_ours(pair, HardPair) and pair == hard_pair(pair.n, pair.delta):
            return cls.of(XOS).given({"n": pair.n, "delta": pair.delta})
        if is_ours(pair, MatroidPair):
            return cls.of(matroid_pair).given({"n": pair.n, "k": pair.hidden_size, "b": pair.b})
        if isinstance(pair, PlantedPair) or callable(pair):
            known = (name for name, make in BUILT_IN.items() if make is pair)
            own = type(pair).__name__ if isinstance(pair, PlantedPair) else branch_name(pair)
            return cls(next(known, f"your {own}" if own in BUILT_IN else own), pair, {})
        if not isinstance(pair, str):
            raise InputError(
                f"a pair is a PlantedPair, a function that makes one or a name, not {quote(pair)}"
            )
        name, keywords = split_call(pair)
        if names_code(pair):
            return cls(name, ShippedCode.of(name), keywords or {})
        if name not in BUILT_IN:
            raise unknown_name("pair", name, [*BUILT_IN, "file.py:name"])
        return cls(name, BUILT_IN[name], keywords or {})

    def given(self, keywords: Mapping[str, Any]) -> "PairSource":
        """Return the source with these keywords too, which it must not have yet."""
        for key in keywords.keys() & self.keywords.keys():
            raise InputError(f"the parameter {key} of {plain(self.name)} is given twice")
        return PairSource(self.name, self.code, {**keywords, **self.keywords})

    @property
    def is_users(self) -> bool:
        """Whether it holds users' code, which runs only in a worker."""
        return self.name not in BUILT_IN

    @property
    def label(self) -> str:
        """What reports call the pair."""
        is_bare = self.name == XOS or not self.keywords  # Reports give n and δ by themselves.
        return self.name if is_bare else f"{self.name}({show_parameters(self.keywords)})"

    @cached_property
    def pair(self) -> PlantedPair:
        """The pair itself."""
        return self._made_by(UserCode(self.code, plain(self.label)))

    def surveys(self, deadline: Deadline) -> Iterator[Survey]:
        """Yield ever fuller surveys of the pair."""
        pair = self.pair
        with located(plain(self.label)):
            yield from surveys(pair, deadline)

    def checked_surveys(self, deadline: Deadline) -> Iterator[Survey]:
        """Yield the surveys, and then refuse a pair that does not give the same values again."""
        yield from self.surveys(deadline)
        self.require_repeatable()

    def require_repeatable(self) -> None:
        """Raise `ChangedAnswer` if the pair differs when it is made again, or from a fresh copy."""

        def some_values(code: UserCode) -> object:
            grid, lots = self._made_by(code).grid, Random(0)
            sizes = {0, 1, grid.k, grid.n, *(lots.randint(0, grid.n) for _ in range(_COMPARED))}
            sizes |= {lots.randint(0, min(3 * grid.k, grid.n)) for _ in range(_COMPARED)}
            points = [(size, lots.choice(grid.overlaps(size))) for size in sorted(sizes)]
            points += [
                (size, grid.overlaps(size)[end]) for size in sorted(sizes) for end in (0, -1)
            ]
            with located(plain(self.label)):
                return grid.k, [(x, grid.base(x[0]), grid.planted(*x)) for x in points]

        if self.is_users:
            UserCode(self.code, plain(self.label)).require_repeatable(some_values)

    def _made_by(self, code: UserCode) -> PlantedPair:
        if callable(found := code.loaded):
            found = self._call(code)
        elif self.keywords:
            raise InputError(
                f"{plain(self.name)} is no function, so it takes no {next(iter(self.keywords))}"
            )
        if not isinstance(found, PlantedPair):
            raise InputError(f"{plain(self.label)} gives {quote(found)}, and not a PlantedPair")
        for method in ("counted_value", "base", "planted", "grid"):
            # The bound reads the pair's two functions, and the oracles must answer by the same.
            if inspect.getattr_static(found, method) not in _ORIGINALS:
                raise InputError(
                    f"{plain(self.label)} has its own `{method}`, which the bound would not see; "
                    "give your functions as `base_value` and `planted_value`"
                )
        return found

    def _call(self, code: UserCode) -> object:
        try:
            inspect.signature(code.loaded).bind(**self.keywords)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"{plain(self.label)}: {error}; a pair's parameters are given by name, as in "
                "'pairs.py:make(n=1000, k=20)'"
            ) from None
        return (code if self.is_users else code.loaded)(**self.keywords)


def show_parameters(keywords: Mapping[str, Any]) -> str:
    """Write keyword arguments as the command line takes them.

    >>> show_parameters({"n": 100, "share": Fraction(1, 10), "kind": "flat"})
    "n=100, share=1/10, kind='flat'"
    """
    return ", ".join(f"{key}={show_literal(value)}" for key, value in keywords.items())


def show_literal(value: object) -> str:
    """Write one parameter's value."""
    if isinstance(value, list | tuple):
        parts = ", ".join(map(show_literal, value))
        return f"[{parts}]" if isinstance(value, list) else f"({parts}{',' * (len(value) == 1)})"
    return to_text(value) if isinstance(value, Fraction) else repr(value)
