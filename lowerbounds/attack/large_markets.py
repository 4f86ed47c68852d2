"""Large instances for a small λ, at which the search's few agents are all affordable.

Insiders who cost nothing are in. Outside are m = ⌈1/λ⌉ agents, each worth 1 and costing B/m, so the
optimum is everybody. Bisection finds how little the insiders can be worth and still keep them out.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from fractions import Fraction

from _compcheck.deadlines import Deadline
from compensation.game_file import Instance
from compensation.rules.rounding import rounding_margin
from lowerbounds.attack.checked_rule import CheckedRule
from lowerbounds.attack.cost_search import CostOutcome
from lowerbounds.attack.findings import BestFindings, Slot, draft, is_valid
from lowerbounds.attack.results import SEARCH
from lowerbounds.attack.settings import Settings
from oracles.classes import ValuationClass
from oracles.structured import Additive, Coverage
from oracles.valuation import Valuation

# Makes the valuation of m insiders with this worth in all, followed by m outsiders.
_Crowd = Callable[[int, Fraction], Valuation]

# Up to 7 outsiders the search sees the same instances, or nearly.
_OUTSIDERS = range(8, 101)
_WORTH_STEP = Fraction(1, 10)


def play_large_markets(
    checked: CheckedRule, settings: Settings, best_findings: BestFindings, deadline: Deadline
) -> None:
    """Offer the best_findings the worst crowd of each kind, for a deterministic binary rule."""
    m = math.ceil(1 / settings.max_cost)
    if m not in _OUTSIDERS or not settings.solves_exactly:
        return
    crowds = [_equal_parts]
    if settings.valuation_class.includes(ValuationClass.SUBMODULAR):
        crowds.append(_duplicates)
    for done, crowd in enumerate(crowds):
        deadline.step("crowds", done, len(crowds))
        _play(crowd, m, checked, best_findings, deadline)


def _play(
    crowd: _Crowd, m: int, checked: CheckedRule, best_findings: BestFindings, deadline: Deadline
) -> None:
    insiders, cost = frozenset(range(m)), Fraction(1, m)

    def keeps_out(steps: int) -> bool:
        instance = Instance(crowd(m, steps * _WORTH_STEP))
        answers = checked.ask(instance, 0, [insiders | {m}], SEARCH) or ()
        return any(
            answer.payments.get(m, 0) + rounding_margin(answer.inexact, instance.budget) < cost
            for answer in answers
        )

    # Past a worth of m the ratio is under 2, which the paper's adversaries force anyway.
    worths = range(1, int(m / _WORTH_STEP) + 1)
    if (least := bisect_left(worths, True, key=keeps_out)) == len(worths):
        return
    instance = Instance(crowd(m, worths[least] * _WORTH_STEP))
    if answers := checked.ask(instance, 0, instance.consulted(insiders), SEARCH):
        play = CostOutcome((Fraction(0),) * m + (cost,) * m, (insiders,))
        certificate = draft(checked, SEARCH, instance, play, lambda *_: answers)
        if is_valid(certificate, deadline):
            best_findings.offer(Slot.CROWD_RATIO, certificate)


def _equal_parts(m: int, worth: Fraction) -> Valuation:
    return Additive([worth / m] * m + [Fraction(1)] * m)


def _duplicates(m: int, worth: Fraction) -> Valuation:
    return Coverage(2 * m, [(range(m), worth), *(([agent], 1) for agent in range(m, 2 * m))])
