"""What a sweep is to run: its grid, and the row that each cell becomes."""

import itertools
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from _compcheck.errors import InputError, require_at_most
from _compcheck.numbers import Number, to_count, to_fraction
from _compcheck.records import Record
from _compcheck.verdicts import Verdict
from lowerbounds.queries.bound import bound_for
from lowerbounds.queries.scoring import Score, Tally, judge, risk_of_each, score
from lowerbounds.queries.trial import MAX_RUN_QUERIES, derive_seed
from oracles.hard_pair import MAX_ORACLE_AGENTS, HardPair, hard_pair

MAX_ROWS = 10**5

Numbers = Number | Iterable[Number]

# Spreadsheets keep fifteen digits of a number.
_SEED_LIMIT = 10**15


class Cell(NamedTuple):
    """One point of the grid."""

    n: int
    delta: Fraction
    budget: int
    name: str


class Row(Score):
    """A distinguisher's score at one cell. `distinguish` repeats its runs from its `seed`."""

    n: int
    delta: Fraction
    budget: int
    seed: int
    h: int
    beta: Fraction
    gap: Fraction
    reveal_probability: Decimal
    advantage_bound: Decimal
    verdict: Verdict

    @property
    def cell(self) -> Cell:
        """Where in the grid the row lies."""
        return Cell(self.n, self.delta, self.budget, self.name)


class Plan(Record):
    """All that decides the rows. `code` holds a fingerprint of each piece of users' code."""

    n: tuple[int, ...]
    delta: tuple[Fraction, ...]
    queries: tuple[int, ...]
    distinguishers: tuple[str, ...]
    rule: str | None
    trials: int
    confidence: Fraction
    seed: int
    code: dict[str, str]

    def __post_init__(self) -> None:
        axes = self.n, self.delta, self.queries, self.distinguishers
        if not all(axes):
            raise InputError("a sweep needs at least one n, δ, query budget and distinguisher")
        size = len(self.n) * len(self.delta) * len(self.queries) * len(self.distinguishers)
        require_at_most(size, MAX_ROWS, "a sweep", "rows")
        require_at_most(max(self.n), MAX_ORACLE_AGENTS, "a sweep")
        require_at_most(max(self.queries), MAX_RUN_QUERIES, "a run", "queries")

    @cached_property
    def pairs(self) -> dict[tuple[int, Fraction], HardPair]:
        """The pair at each n and δ."""
        return {point: hard_pair(*point) for point in itertools.product(self.n, self.delta)}

    @cached_property
    def cells(self) -> dict[Cell, int]:
        """Each cell with its seed, in the order of the grid."""
        grid = itertools.product(self.pairs, self.queries, self.distinguishers)
        cells = (Cell(*point, budget, name) for point, budget, name in grid)
        return {c: derive_seed(self.seed, *c[:3], ascii(c.name)) % _SEED_LIMIT for c in cells}

    @cached_property
    def _risk(self) -> Fraction:
        return risk_of_each(self.confidence, (cell.name for cell in self.cells))

    def row(self, cell: Cell, seed: int, counted: Tally) -> Row:
        """Judge a cell's tally, with an interval that holds together with all the others."""
        bound = bound_for(self.pairs[cell.n, cell.delta], cell.budget)
        judged = score(counted, bound, self._risk)
        return Row(
            **vars(judged),
            n=cell.n,
            delta=cell.delta,
            budget=cell.budget,
            seed=seed,
            h=bound.h,
            beta=bound.beta,
            gap=bound.gap,
            reveal_probability=bound.reveal_probability,
            advantage_bound=bound.advantage_bound,
            verdict=judge(bound, [judged])[0],
        )


def count_axis(values: Numbers, what: str) -> tuple[int, ...]:
    """Return whole numbers in order, once each. They may come as one text with commas."""
    return tuple(sorted({to_count(value, what) for value in _listed(values, what)}))


def fraction_axis(values: Numbers, what: str) -> tuple[Fraction, ...]:
    """Return exact numbers in order, once each. They may come as one text with commas."""
    return tuple(sorted({to_fraction(value, what) for value in _listed(values, what)}))


def _listed(values: Numbers, what: str) -> Iterable[Number]:
    if not isinstance(values, str):
        return values if isinstance(values, Iterable) else [values]
    parts = [part.strip() for part in values.split(",") if part.strip()]
    if any(len(part) == 3 and part.isdigit() and part[0] == "0" for part in parts[1:]):
        raise InputError(f"commas part the values of {what}, so write 10000 or 1e4, not 10,000")
    return parts
