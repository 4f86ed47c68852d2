"""`hunt` as an assertion."""

from _compcheck.files import FilePath
from _compcheck.numbers import Number
from compcheck.reports.hunt import hunt_text
from reductions.builds.user_reduction import Build
from reductions.checkers.request import ReductionClaim
from reductions.hunting import Hunt, hunt
from reductions.problems.landscape import SearchProblem


def assert_sound(
    build: Build,
    *,
    problem: str | SearchProblem = "maxcut",
    size: Number | None = None,
    claim: str = ReductionClaim.SOUND,
    valuation_class: str | None = None,
    trials: Number = 500,
    max_agents: Number = 14,
    out: FilePath | None = None,
    seed: int = 0,
    call_timeout: float = 10,
    timeout: float | None = None,
) -> Hunt:
    """Hunt for a counterexample to a reduction, and fail with it.

    An inconclusive hunt fails too, since a test that passes must have checked what it says.

    Parameters
    ----------
    build : callable or str
        Your reduction. It and the other options are those of `compcheck.hunt`.

    Returns
    -------
    Hunt
        The hunt that found nothing.

    Examples
    --------
    >>> assert_sound("maxcut", size=3, trials=0).exhaustive
    7
    """
    __tracebackhide__ = True
    result = hunt(
        build,
        problem=problem,
        size=size,
        claim=claim,
        valuation_class=valuation_class,
        trials=trials,
        max_agents=max_agents,
        out=out,
        seed=seed,
        call_timeout=call_timeout,
        timeout=timeout,
    )
    if not result.holds:
        raise AssertionError(hunt_text(result))
    return result
