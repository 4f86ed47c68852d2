"""`attack` as an assertion."""

import math
import warnings

from _compcheck.signatures import takes_options
from compcheck.reports.attack import failure_text, headline
from compensation.rules.lookup import AnyRule
from lowerbounds.attack import Attack, attack
from lowerbounds.attack.settings import AttackOptions


@takes_options(AttackOptions)
def assert_survives(rule: str | AnyRule, options: AttackOptions) -> Attack:
    """Attack the rule, and fail with the counterexample.

    An inconclusive attack fails too, since a test that passes must have checked something. A ratio
    that is infinite or still rising, but within what was asked, gives a warning.

    Parameters
    ----------
    rule : function, Lottery or str
    **options
        Those of `attack`.

    Returns
    -------
    Attack

    Examples
    --------
    >>> assert_survives("marginal", max_ratio=3, require_equilibrium=True, trials=10).worst_ratio
    Fraction(3, 1)
    """
    __tracebackhide__ = True
    result = attack(rule, **vars(options))
    if not result.holds:
        raise AssertionError(failure_text(result))
    if result.rising or result.worst_ratio == math.inf:
        advice = "; give max_ratio to judge it" * (options.max_ratio is None)
        warnings.warn(f"{result.rule}: {headline(result)}{advice}", stacklevel=3)
    return result
