"""`attack` as an assertion."""

from _compcheck.files import FilePath
from _compcheck.numbers import Number
from _compcheck.verdicts import Verdict
from compcheck.reports.attack import failure_text
from compensation.rules.lookup import AnyRule
from compensation.rules.sandbox import DEFAULT_CALL_TIMEOUT
from lowerbounds.attack import Attack, attack
from oracles.classes import ValuationClass


def assert_survives(
    rule: str | AnyRule,
    *,
    valuation_class: str = ValuationClass.SUBMODULAR,
    max_cost: Number = "1/2",
    max_ratio: Number | None = None,
    require_equilibrium: bool = False,
    ties: str | None = None,
    trials: Number | None = None,
    actions: Number | None = None,
    out: FilePath | None = None,
    seed: int = 0,
    call_timeout: float = DEFAULT_CALL_TIMEOUT,
    timeout: float | None = None,
) -> Attack:
    """Attack the rule, and fail with the counterexample. The options are those of `attack`.

    An inconclusive attack fails too, since a test that passes must have checked something.

    >>> assert_survives("marginal", max_ratio=3, require_equilibrium=True, trials=10).worst_ratio
    Fraction(3, 1)
    """
    __tracebackhide__ = True
    result = attack(
        rule,
        valuation_class=valuation_class,
        max_cost=max_cost,
        max_ratio=max_ratio,
        require_equilibrium=require_equilibrium,
        ties=ties,
        trials=trials,
        actions=actions,
        out=out,
        seed=seed,
        call_timeout=call_timeout,
        timeout=timeout,
    )
    if result.verdict is not Verdict.HOLDS:
        raise AssertionError(failure_text(result))
    return result
