"""`hunt` as an assertion."""

import warnings

from _compcheck.signatures import takes_options
from compcheck.reports.hunt import headline, hunt_text
from reductions.builds.user_reduction import Build
from reductions.hunting import Hunt, hunt
from reductions.hunting.campaign import HuntOptions


@takes_options(HuntOptions)
def assert_sound(build: Build, options: HuntOptions) -> Hunt:
    """Hunt for a counterexample to a reduction, and fail with it.

    An inconclusive hunt fails too, since a test that passes must have checked what it says. A rule
    that breaks its contract gives a warning.

    Parameters
    ----------
    build : callable or str
        Your reduction.
    **options
        Those of `hunt`.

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
    result = hunt(build, **vars(options))
    if not result.holds:
        raise AssertionError(hunt_text(result))
    if result.contract is False:
        warnings.warn(f"{result.using}: {headline(result)}", stacklevel=3)
    return result
