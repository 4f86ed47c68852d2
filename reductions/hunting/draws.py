"""Hypothesis draws instances, and shrinks the first that fails."""

import random
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from typing import TYPE_CHECKING

from _compcheck.running import UserCode
from _compcheck.running.serving import scratch_folder
from reductions.problems.landscape import Landscape

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

_MOST_SHRINKS = 500

Fails = Callable[[Landscape], bool]


def draw(strategy: "SearchStrategy[Landscape]", count: int, seed: int) -> list[Landscape]:
    """Return up to `count` instances. They are checked afterwards, where a hang can be traced."""
    drawn: list[Landscape] = []

    def collect(landscape: Landscape) -> bool:
        drawn.append(landscape)
        return False

    _find(strategy, collect, count, seed)
    return drawn


def shrink(
    strategy: "SearchStrategy[Landscape]", count: int, seed: int, first: Landscape, fails: Fails
) -> Landscape:
    """Repeat the draws of `draw` as far as the `first` failure, and return a simpler one."""
    known, target = dict[str, bool](), first.describe()

    def remembered(landscape: Landscape) -> bool:
        key = landscape.describe()
        if key not in known and (known or key == target) and len(known) < _MOST_SHRINKS:
            known[key] = fails(landscape)
        return known.get(key, False)

    simplest = _find(strategy, remembered, count, seed) or first
    # Hypothesis cannot leave its strategy, which has one size and builds weights on a common base.
    known = {simplest.describe(): True}
    return shrink_by_parts(simplest, remembered, lambda: len(known) >= _MOST_SHRINKS)


def shrink_by_parts(landscape: Landscape, fails: Fails, is_late: Callable[[], bool]) -> Landscape:
    """Drop elements and terms, and lower weights, while the instance still fails."""
    place, is_final = 0, True
    while not is_late():
        # What could not go before this place is tried again only once the rest has been.
        for smaller in islice(landscape.smaller(), place, None):
            if fails(smaller):
                landscape, is_final = smaller, False
                break
            if is_late():
                break
            place += 1
        else:
            if is_final:
                break
            place, is_final = 0, True
    return landscape


def _find(
    strategy: "SearchStrategy[Landscape]", fails: Fails, count: int, seed: int
) -> Landscape | None:
    from hypothesis import HealthCheck, Phase, Verbosity, configuration, errors, find, settings

    chosen = settings(
        max_examples=count,
        phases=(Phase.generate, Phase.shrink),
        database=None,
        deadline=None,
        derandomize=False,
        verbosity=Verbosity.quiet,
        suppress_health_check=list(HealthCheck),
    )

    def search() -> Landscape | None:
        with suppress(errors.NoSuchExample, errors.Unsatisfiable), warnings.catch_warnings():
            warnings.simplefilter("ignore", errors.HypothesisWarning)
            return find(strategy, fails, settings=chosen, random=random.Random(seed))
        return None

    # Hypothesis would leave a folder of its own in the user's.
    configuration.set_hypothesis_home_dir(scratch_folder())
    try:
        with _without_local_constants():
            return search()
    except BaseException as error:
        UserCode(search, "the strategy").blame(error)
    finally:
        configuration.set_hypothesis_home_dir(None)


@contextmanager
def _without_local_constants() -> Iterator[None]:
    """Hypothesis mixes in the numbers that it reads in every module outside site-packages.

    One seed would then draw otherwise from a checkout than from an install. It has no switch for
    that, so its source of them is replaced, in the versions that have one.
    """
    from hypothesis.internal.conjecture import providers

    inside = vars(providers)
    saved: dict[str, object] = {
        x: inside[x] for x in ("_get_local_constants", "CONSTANTS_CACHE") if x in inside
    }
    if len(saved) == 2:
        inside.update(_get_local_constants=inside["Constants"], CONSTANTS_CACHE={})
    try:
        yield
    finally:
        inside.update(saved)
