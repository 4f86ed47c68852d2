"""All that is worked out about a pair before any budget of queries is named."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeVar

from _compcheck.deadlines import UNLIMITED, Deadline
from _compcheck.errors import InputError
from _compcheck.numbers import Ratio, ratio, to_fraction
from _compcheck.ownership import is_ours
from _compcheck.records import Record
from _compcheck.running import UserCode
from lowerbounds.queries.design import DesignBound, base_envelope, most_queries_per_call
from lowerbounds.queries.scan import BestQuery, scan_all, scan_some
from oracles.hard_pair import HardPair
from oracles.pairs.classes import (
    COVER_CLASSES,
    MONOTONE,
    NORMALISED,
    PROPERTIES,
    ClassCheck,
    PairViolation,
)
from oracles.pairs.covers import check_covers
from oracles.pairs.grid import MAX_CELLS, Grid
from oracles.pairs.planted import ClosedForm, PlantedPair, to_sizes

# A first look, at about this share of the grid, is what a time limit leaves of a large pair.
_FIRST_LOOK_SHARE, _MOST_FIRST_LOOK_CELLS, _LARGE_CELLS = 30, 3 * 10**6, 10**5
_MOST_OPTIMUM_CELLS = 10**7

AnySurvey = TypeVar("AnySurvey", bound="Survey")


class Survey(Record):
    """A pair's size, gap, classes and p*. None stands for what is not known.

    `delta`, `h` and `beta` belong to the XOS pair alone. The optima are over sets of at most
    `hidden_size` agents, and `gap` is their ratio unless `gap_is_own`. `violations` has a witness
    against each property that is False, and `close_calls` one that rounding may explain.

    `reveal_probability` is p*, rounded up, and is known only if all n + 1 sizes were examined. A
    query of `best_size` reveals T with a chance of `reveal_at_least` or more.

    `design` is the bound on payment rules. It rests on `base_envelope`, the most that v_0 averages
    at a mean size of at most `hidden_size`, and needs a `base_minimum` that is not negative.
    """

    n: int
    hidden_size: int
    delta: Fraction | None = None
    h: int | None = None
    beta: Fraction | None = None
    base_optimum: Fraction | None = None
    planted_optimum: Fraction | None = None
    gap: Ratio | None = None
    gap_is_own: bool = False
    normalised: bool | None = None
    monotone: bool | None = None
    submodular: bool | None = None
    violations: tuple[PairViolation, ...] = ()
    close_calls: tuple[PairViolation, ...] = ()
    sizes_examined: int = 0
    best_size: int | None = None
    reveal_probability: Decimal | None = None
    reveal_at_least: Fraction | Decimal = Fraction(0)
    xos: bool | None = None
    subadditive: bool | None = None
    base_minimum: Fraction | None = None
    base_envelope: Fraction | None = None
    design: DesignBound | None = None

    @property
    def cells(self) -> int:
        """The combinations of a size and an overlap that a set can have."""
        return (self.hidden_size + 1) * (self.n - self.hidden_size + 1)

    @property
    def is_past_limit(self) -> bool:
        """Whether the pair has no known bound, and too many sizes and overlaps to find one."""
        return self.reveal_probability is None and self.cells > MAX_CELLS

    @property
    def why_no_design(self) -> str | None:
        """Why the pair gives no bound on payment rules, if it gives none."""
        return reason if isinstance(reason := _design(self), str) else None


def surveys(pair: PlantedPair, deadline: Deadline) -> Iterator[Survey]:
    """Yield ever fuller surveys. Each is true, so the last before a time limit can be used."""
    form = pair.closed_form() if is_ours(pair) else None
    found = _scanned(pair, deadline) if form is None else [_of_closed_form(pair, form)]
    return map(with_consequences, found)


@lru_cache(maxsize=1024)
def known_survey(pair: HardPair) -> Survey:
    """Return the survey of a hard XOS pair, in a time that hardly depends on n."""
    *_, survey = surveys(pair, UNLIMITED)
    return survey


def with_consequences(survey: AnySurvey) -> AnySurvey:
    """Add what follows from the rest of a survey, which is all that an older file has of these.

    XOS and subadditive functions are normalised and monotone, and submodular ones with those two
    properties are in both classes. Such a v_0 is concave, and so its own envelope.
    """
    changes: dict[str, Any] = {}
    if broken := [found for found in survey.violations if found.name in (NORMALISED, MONOTONE)]:
        names = [name for name in COVER_CLASSES if getattr(survey, name) is None]
        witnesses = (replace(broken[0], name=name) for name in names)
        changes = dict.fromkeys(names, False) | {"violations": (*survey.violations, *witnesses)}
    elif survey.normalised and survey.monotone and survey.submodular:
        changes = dict.fromkeys(COVER_CLASSES, True)
        changes |= {"base_minimum": Fraction(0), "base_envelope": survey.base_optimum}
    design = _design(survey := replace(survey, **changes))
    return replace(survey, design=None if isinstance(design, str) else design)


def _design(pair: Survey) -> DesignBound | str:
    """Return the bound on payment rules, or why there is none."""
    chance, optimum, envelope = pair.reveal_probability, pair.planted_optimum, pair.base_envelope
    if chance is None or optimum is None or pair.base_optimum is None:
        return "p* is unknown"
    if optimum <= pair.base_optimum or not chance:
        return "the optimum under v_T is not above that under v_0"
    if (queries := most_queries_per_call(pair.n, chance)) is None:
        return "p* is too large for the queries that it takes to check a CCE"
    if envelope is None or pair.base_minimum is None:
        return "the envelope of v_0 is unknown"
    if pair.base_minimum < 0:
        return "v_0 has negative values, of which a ratio says nothing"
    if optimum <= envelope:
        return "by mixing sizes, a CCE under v_0 may be worth the optimum under v_T"
    return DesignBound(queries, ratio(optimum, envelope))


def _of_closed_form(pair: PlantedPair, form: ClosedForm) -> Survey:
    own_gap = pair.own_gap()
    return Survey(
        pair.n,
        pair.hidden_size,
        **form.constants,
        base_optimum=form.base_optimum,
        planted_optimum=form.planted_optimum,
        gap=own_gap or _ratio_of_optima(form.base_optimum, form.planted_optimum),
        gap_is_own=own_gap is not None,
        base_minimum=Fraction(0),
        base_envelope=form.base_envelope,
        **_findings(BestQuery(form.best_size, form.chance, pair.n + 1), form.classes),
    )


def _scanned(pair: PlantedPair, deadline: Deadline) -> Iterator[Survey]:
    grid, measure = pair.grid, UserCode(pair.own_gap, "`gap`", passes=(InputError,))()
    own_gap = None if measure is None else to_fraction(measure, "the gap")
    found = Survey(*to_sizes(grid.n, grid.k), gap=own_gap, gap_is_own=own_gap is not None)
    yield found
    check, best, is_complete = ClassCheck(grid), None, grid.cells <= MAX_CELLS
    check.look_at_empty_set()
    if grid.cells > _LARGE_CELLS:
        cells = min(grid.cells // _FIRST_LOOK_SHARE, _MOST_FIRST_LOOK_CELLS)
        best = scan_some(grid, cells, deadline)
        yield (found := replace(found, **_findings(best, check, False)))
    if is_complete or grid.k**2 <= 2 * _MOST_OPTIMUM_CELLS:
        base, planted = _optima(grid, deadline)
        gap = _ratio_of_optima(base, planted) if own_gap is None else own_gap
        yield (found := replace(found, base_optimum=base, planted_optimum=planted, gap=gap))
    if is_complete or best is None:
        best = scan_all(grid, check, deadline)
        yield (found := replace(found, **_findings(best, check)))
        least, envelope = base_envelope(grid, deadline)
        yield (found := replace(found, base_minimum=least, base_envelope=envelope))
    if with_consequences(found).xos is None:
        check_covers(grid, check, deadline)
        yield replace(found, **_findings(best, check, is_complete))


def _findings(best: BestQuery, check: ClassCheck, is_complete: bool = True) -> dict[str, Any]:
    undecided = (name for name in PROPERTIES if name not in check.violations)
    return {
        **check.verdicts(is_complete),
        "violations": tuple(check.violations[key] for key in PROPERTIES if key in check.violations),
        "close_calls": tuple(check.close[name] for name in undecided if name in check.close),
        "sizes_examined": best.examined,
        "best_size": best.size,
        "reveal_probability": best.chance.high if is_complete else None,
        "reveal_at_least": best.chance.low,
    }


def _optima(grid: Grid, deadline: Deadline) -> tuple[Fraction, Fraction]:
    best = []
    for size in range(grid.k + 1):
        deadline.step("optima", size, grid.k + 1)
        values = grid.of_size(size)[0]
        best.append(values.at(values.scaled.argmax()))
    return Fraction(max(map(grid.base, range(grid.k + 1)))), max(best)


def _ratio_of_optima(base: Fraction, planted: Fraction) -> Ratio | None:
    """A ratio says nothing where the base optimum is negative, or is 0 and the larger."""
    return ratio(planted, base) if base > 0 or base == 0 <= planted else None
