"""All that is worked out about a pair before any budget of queries is named."""

import dataclasses
import math
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

from _compcheck.deadlines import UNLIMITED, Deadline
from _compcheck.errors import InputError
from _compcheck.numbers import Ratio, ratio
from _compcheck.records import Record
from _compcheck.running import is_users_fault
from _compcheck.running.failures import describe_failure
from lowerbounds.queries.scan import BestQuery, scan_all, scan_some
from lowerbounds.queries.xos_bound import best_query
from oracles.hard_pair import HardPair
from oracles.pairs.classes import PROPERTIES, SUBMODULAR, ClassCheck, PairViolation
from oracles.pairs.grid import MAX_CELLS, Grid
from oracles.pairs.hypergeometric import upper_tail
from oracles.pairs.matroid import MatroidPair
from oracles.pairs.planted import PlantedPair

# A first look, at about this share of the grid, is what a time limit leaves of a large pair.
_FIRST_LOOK_SHARE, _MOST_FIRST_LOOK_CELLS, _LARGE_CELLS = 30, 3 * 10**6, 10**5
_MOST_OPTIMUM_CELLS = 10**7


class Survey(Record):
    """A pair's size, gap, classes and p*. None stands for what is not known.

    `delta`, `h` and `beta` belong to the XOS pair alone. The optima are over sets of at most
    `hidden_size` agents, and `gap` is their ratio unless `gap_is_own`. `violations` has a witness
    against each property that is False, and `close_calls` one that rounding may explain.

    `reveal_probability` is p*, rounded up, and is known only if all n + 1 sizes were examined. A
    query of `best_size` reveals T with a chance of `reveal_at_least` or more.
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

    @property
    def cells(self) -> int:
        """The combinations of a size and an overlap that a set can have."""
        return (self.hidden_size + 1) * (self.n - self.hidden_size + 1)

    @property
    def is_past_limit(self) -> bool:
        """Whether the pair has no known bound, and too many sizes and overlaps to find one."""
        return self.reveal_probability is None and self.cells > MAX_CELLS


def surveys(pair: PlantedPair, deadline: Deadline) -> Iterator[Survey]:
    """Yield ever fuller surveys. Each is true, so the last before a time limit can be used."""
    if isinstance(pair, HardPair):
        yield xos_survey(pair)
    elif isinstance(pair, MatroidPair):
        yield _matroid_survey(pair)
    else:
        yield from _scanned(pair, deadline)


@lru_cache(maxsize=1024)
def xos_survey(pair: HardPair) -> Survey:
    """Return the survey of a hard XOS pair, in a time that hardly depends on n."""
    grid, kink = pair.grid, math.floor(pair.h / pair.beta)
    check = ClassCheck(grid)
    # v_0 is linear but where it leaves the plateau, so only a tiny pair can be submodular.
    sizes = range(max(kink - 1, 0), min(kink + 2, pair.n) + 1)
    if sizes:
        check.look_at(grid.base_values(sizes), sizes.start, planted=False)
    if SUBMODULAR not in check.violations:
        scan_all(grid, check, UNLIMITED)
    return Survey(
        pair.n,
        pair.hidden_size,
        pair.delta,
        pair.h,
        pair.beta,
        base_optimum=pair.base_optimum,
        planted_optimum=Fraction(pair.hidden_size),
        gap=pair.gap,
        **_findings(BestQuery(*best_query(pair), pair.n + 1), check),
    )


def _matroid_survey(pair: MatroidPair) -> Survey:
    """Up to size k a query reveals by more than b members of T, and past it by few outsiders.

    The first grows likelier with the size and the second less likely, so the best size is k.
    """
    n, k = pair.n, pair.hidden_size
    best = BestQuery(k, upper_tail(n, k, k, pair.b + 1), n + 1)
    return Survey(
        n,
        k,
        base_optimum=Fraction(k),
        planted_optimum=Fraction(min(k, pair.b + n - k)),
        gap=pair.own_gap(),
        gap_is_own=True,
        # Rank functions have all three properties.
        **_findings(best, ClassCheck(pair.grid)),
    )


def _scanned(pair: PlantedPair, deadline: Deadline) -> Iterator[Survey]:
    grid, own_gap = pair.grid, _own_gap(pair)
    found = Survey(pair.n, pair.hidden_size, gap=own_gap, gap_is_own=own_gap is not None)
    yield found
    check = ClassCheck(grid)
    check.look_at_empty_set()
    if grid.cells > _LARGE_CELLS:
        cells = min(grid.cells // _FIRST_LOOK_SHARE, _MOST_FIRST_LOOK_CELLS)
        best = scan_some(grid, cells, deadline)
        yield (found := dataclasses.replace(found, **_findings(best, check, False)))
    if grid.cells <= MAX_CELLS or grid.k**2 <= 2 * _MOST_OPTIMUM_CELLS:
        base, planted = _optima(grid, deadline)
        gap = _ratio_of_optima(planted, base) if own_gap is None else own_gap
        found = dataclasses.replace(found, base_optimum=base, planted_optimum=planted, gap=gap)
        yield found
    if grid.cells <= MAX_CELLS:
        yield dataclasses.replace(found, **_findings(scan_all(grid, check, deadline), check))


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


def _own_gap(pair: PlantedPair) -> Fraction | None:
    try:
        return pair.own_gap()
    except BaseException as error:
        if isinstance(error, InputError) or not is_users_fault(error):
            raise
        raise InputError(f"`gap` fails with {describe_failure(error)}") from error


def _optima(grid: Grid, deadline: Deadline) -> tuple[Fraction, Fraction]:
    best = []
    for size in range(grid.k + 1):
        deadline.step("optima", size, grid.k + 1)
        values = grid.of_size(size)[0]
        best.append(values.at(values.scaled.argmax()))
    return Fraction(max(map(grid.base, range(grid.k + 1)))), max(best)


def _ratio_of_optima(planted: Fraction, base: Fraction) -> Ratio | None:
    """A ratio says nothing where the base optimum is negative, or is 0 and the larger."""
    return ratio(planted, base) if base > 0 or base == 0 <= planted else None
