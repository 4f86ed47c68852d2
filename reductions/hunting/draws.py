"""Hypothesis draws instances, and shrinks the first that fails."""

import random
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from _compcheck.running.serving import scratch_folder
from reductions.problems.landscape import Landscape
from reductions.user_calls import call_user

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
    while (smaller := next(filter(remembered, simplest.smaller()), None)) is not None:
        simplest = smaller
    return simplest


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
        return call_user("the strategy", search, is_timed=False)  # type: ignore[no-any-return]
    finally:
        configuration.set_hypothesis_home_dir(None)
