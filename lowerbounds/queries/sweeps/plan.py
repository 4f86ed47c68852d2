"""What a sweep is to run: its grid, and the row that each cell becomes."""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, field, fields
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from _compcheck.converters import is_boolean, to_list
from _compcheck.errors import InputError, require_at_most
from _compcheck.numbers import Number, Ratio, simplest, to_count, to_exact, to_fraction
from _compcheck.records import Record, json_value
from _compcheck.text import quote
from _compcheck.verdicts import Verdict
from lowerbounds.queries.bound import QueryBound, bound_for
from lowerbounds.queries.design import DesignBound
from lowerbounds.queries.pair_source import XOS
from lowerbounds.queries.scoring import RunCounts, Score, judge, risk_of_each, score
from lowerbounds.queries.survey import Survey, known_survey
from lowerbounds.queries.trial import MAX_RUN_QUERIES, derive_seed
from oracles.hard_pair import HardPair, hard_pair
from oracles.pairs.planted import MAX_ORACLE_AGENTS

MAX_ROWS = 10**5

Numbers = Number | Iterable[Number]
# One pair of the grid: each of its parameters with its value.
PairParameters = tuple[tuple[str, Any], ...]

# Spreadsheets keep fifteen digits of a number.
_SEED_LIMIT = 10**15


class Cell(NamedTuple):
    """One pair, budget and distinguisher of the grid."""

    point: PairParameters
    budget: int
    name: str

    @property
    def n(self) -> Any:
        """The parameter n, if the pair has one."""
        return dict(self.point).get("n")

    @property
    def delta(self) -> Any:
        """The parameter δ, if the pair has one."""
        return dict(self.point).get("delta")


class SweptPair(Survey):
    """The survey of the pair with these `parameters`."""

    _: KW_ONLY
    parameters: dict[str, Any]


class Row(Score):
    """A distinguisher's score at one cell. `distinguish` repeats its runs from its `seed`.

    `release` names the compcheck and the NumPy that made them, where the file says.
    """

    _: KW_ONLY
    n: int
    delta: Fraction | None
    budget: int
    seed: int
    h: int | None
    beta: Fraction | None
    gap: Ratio | None
    reveal_probability: Decimal | None
    advantage_bound: Decimal | None
    verdict: Verdict
    basis: str | None
    parameters: dict[str, Any] = field(hash=False)
    hidden_size: int
    normalised: bool | None
    monotone: bool | None
    submodular: bool | None
    advantage_reached: Decimal
    release: str | None = field(compare=False)
    xos: bool | None = None
    subadditive: bool | None = None
    design: DesignBound | None = None

    @property
    def cell(self) -> Cell:
        """Where in the grid the row lies."""
        return Cell(tuple(self.parameters.items()), self.budget, self.name)


# A row's own `queries` are those that a run asked.
_OF_THE_PAIR = {x.name for x in fields(Row)} & {x.name for x in fields(QueryBound)} - {"queries"}


class Plan(Record):
    """All that decides the rows. `code` holds a fingerprint of each piece of users' code.

    `n` and `delta` are the axes of the XOS pair, and `parameters` those of any other.
    """

    n: tuple[int, ...]
    delta: tuple[Fraction, ...]
    queries: tuple[int, ...]
    distinguishers: tuple[str, ...]
    rule: str | None
    trials: int
    confidence: Fraction
    seed: int
    code: dict[str, str]
    pair: str = XOS
    parameters: dict[str, tuple[Any, ...]] = field(default_factory=dict)
    demand_queries: int = 0
    exact_reading: bool = False

    def __post_init__(self) -> None:
        every = {**self.axes, "query budget": self.queries, "distinguisher": self.distinguishers}
        for name in (name for name, values in every.items() if not values):
            raise InputError(f"a sweep needs at least one {name}")
        require_at_most(math.prod(map(len, every.values())), MAX_ROWS, "a sweep", "rows")
        require_at_most(max(self.n, default=0), MAX_ORACLE_AGENTS, "a sweep")
        require_at_most(max(self.queries), MAX_RUN_QUERIES, "a run", "queries")

    @property
    def axes(self) -> dict[str, tuple[Any, ...]]:
        """The values of each of the pair's parameters."""
        return {"n": self.n, "delta": self.delta} if self.pair == XOS else self.parameters

    @cached_property
    def points(self) -> list[PairParameters]:
        """The pairs, in the order of the grid."""
        grid = itertools.product(*self.axes.values())
        return [tuple(zip(self.axes, values, strict=True)) for values in grid]

    @cached_property
    def pairs(self) -> dict[tuple[int, Fraction], HardPair]:
        """The XOS pair at each n and δ."""
        return {point: hard_pair(*point) for point in itertools.product(self.n, self.delta)}

    @cached_property
    def cells(self) -> dict[Cell, int]:
        """Each cell with its seed, in the order of the grid."""
        grid = itertools.product(self.points, self.queries, self.distinguishers)
        return {cell: self._seed(cell) for cell in itertools.starmap(Cell, grid)}

    @cached_property
    def risk(self) -> Fraction:
        """The chance that one row's interval is wrong."""
        return risk_of_each(self.confidence, (cell.name for cell in self.cells))

    def known_pairs(self) -> dict[PairParameters, SweptPair]:
        """Return the surveys that need no users' code, and so are never stored: the XOS pair's."""
        return {
            (("n", n), ("delta", delta)): SweptPair(
                **vars(known_survey(pair)), parameters={"n": n, "delta": delta}
            )
            for (n, delta), pair in self.pairs.items()
        }

    def row(
        self,
        cell: Cell,
        seed: int,
        counted: RunCounts,
        survey: Survey | None = None,
        release: str | None = None,
    ) -> Row:
        """Judge a cell's tally, with an interval that holds together with all the others."""
        bound = bound_for(survey or known_survey(self.pairs[cell.n, cell.delta]), cell.budget)
        judged = score(counted, bound, self.risk)
        judgement = judge(bound, [judged], self.demand_queries * judged.uses_demand)
        return Row(
            **vars(judged),
            **{name: getattr(bound, name) for name in _OF_THE_PAIR},
            budget=cell.budget,
            seed=seed,
            verdict=judgement.verdict,
            basis=judgement.basis,
            parameters=dict(cell.point),
            release=release,
        )

    def _seed(self, cell: Cell) -> int:
        place = (cell.n, cell.delta) if self.pair == XOS else (ascii(json_value(cell.point)),)
        return derive_seed(self.seed, *place, cell.budget, ascii(cell.name)) % _SEED_LIMIT


def count_axis(values: Numbers, what: str) -> tuple[int, ...]:
    """Return whole numbers in order, once each. They may come as one text with commas."""
    return tuple(sorted({to_count(value, what) for value in _listed(values, what)}))


def fraction_axis(values: Numbers, what: str) -> tuple[Fraction, ...]:
    """Return exact numbers in order, once each. They may come as one text with commas."""
    return tuple(sorted({to_fraction(value, what) for value in _listed(values, what)}))


def parameter_axes(parameters: object) -> dict[str, tuple[Any, ...]]:
    """Return the values of each of a pair's parameters. A collection is several, all else is one.

    >>> parameter_axes({"n": [400, 100], "kind": "flat", "share": 0.1})
    {'n': (100, 400), 'kind': ('flat',), 'share': (Fraction(1, 10),)}
    """
    if not isinstance(parameters, Mapping) or not all(isinstance(key, str) for key in parameters):
        raise InputError(f"the parameters must map names to values, not {quote(parameters)}")
    axes = {}
    for name, given in in_order(parameters):
        value = _literal(given, f"the parameter {name}")
        values = set(value) if isinstance(value, tuple) else {value}
        axes[name] = tuple(sorted(values, key=None if is_numeric(values) else repr))
    return axes


def in_order(parameters: Mapping[str, Any]) -> list[tuple[str, Any]]:
    """Return the parameters with n first and the rest by name, however they were written."""
    return sorted(parameters.items(), key=lambda item: (item[0] != "n", item[0]))


def is_numeric(values: Iterable[object]) -> bool:
    """Return whether the values of a parameter are all numbers."""
    return all(type(value) in (int, Fraction) for value in values)


def _literal(value: Any, what: str) -> Any:
    if value is None or isinstance(value, str):
        return value and str(value)
    if is_boolean(value):
        return bool(value)
    if isinstance(value, Iterable) and getattr(value, "shape", None) != ():
        return tuple(_literal(item, what) for item in to_list(value, what))
    return simplest(to_exact(value, what))


def _listed(values: Numbers, what: str) -> Iterable[Any]:
    if not isinstance(values, str):
        is_several = isinstance(values, Iterable) and getattr(values, "shape", None) != ()
        return to_list(values, what) if is_several else [values]
    parts = [part.strip() for part in values.split(",") if part.strip()]
    if any(len(part) == 3 and part.isdigit() and part[0] == "0" for part in parts[1:]):
        raise InputError(f"commas separate the values of {what}, so write 10000 or 1e4, not 10,000")
    return parts
