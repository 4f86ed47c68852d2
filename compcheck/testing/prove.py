"""`prove` as an assertion."""

import inspect
from typing import Any

from compcheck.reports.prove import proof_text
from compensation.rules.lookup import AnyRule
from lowerbounds.symbolic.proof import Proof, prove


def assert_proved(rule: str | AnyRule, **options: Any) -> Proof:
    """Prove the rule, or fail with the counterexample or with what stood in the way.

    Parameters
    ----------
    rule : function or str
    **options
        Those of `prove`.

    Returns
    -------
    Proof

    Examples
    --------
    >>> assert_proved("marginal", agents="all", equilibrium="cce").proved_ratio
    Fraction(4, 1)
    """
    __tracebackhide__ = True
    if not (result := prove(rule, **options)).holds:
        raise AssertionError(proof_text(result))
    return result


vars(assert_proved)["__signature__"] = inspect.signature(prove)
