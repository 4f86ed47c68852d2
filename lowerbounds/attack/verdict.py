"""The verdict of an attack, and the paper's bounds for its kind of rule, its class and its λ."""

import math
from collections.abc import Sequence
from fractions import Fraction

from _compcheck.numbers import Ratio, to_text
from _compcheck.verdicts import Verdict
from compensation.game import Ties
from compensation.guarantees import kappa
from compensation.guarantees.constants import cce_upper_bound
from lowerbounds.adversaries import harmonic_bound
from lowerbounds.attack.findings import Findings, Trial
from lowerbounds.attack.results import NOT_RUN, AdversaryRun, Bounds, Finding, what_fails
from lowerbounds.attack.settings import AttackSettings
from lowerbounds.exact.worst_costs import close_call_note
from oracles.classes import ValuationClass


def verdict_on(
    shown: Sequence[Finding], findings: Findings, runs: Sequence[AdversaryRun]
) -> tuple[Verdict, str]:
    """Return the verdict and its reason. A bound holds only if it was put to a fair test."""
    settings, reach = findings.settings, findings.reach()
    allowed, bounds = settings.max_ratio, paper_bounds(settings)
    if failing := [finding.kind for finding in shown if finding.fails]:
        return Verdict.REFUTED, what_fails(failing, allowed)
    if findings.stopped is not None:
        return Verdict.INCONCLUSIVE, findings.stopped
    if findings.close_call:
        return Verdict.INCONCLUSIVE, close_call_note(
            findings.close_call, not settings.exact_reading
        )
    if allowed is not None and bounds.lower is not None and allowed < bounds.lower:
        reason = f"no ratio above {to_text(allowed)} was found, but {bounds.lower_source}"
        return Verdict.INCONCLUSIVE, f"{reason} says that no such rule stays within it"
    if allowed is not None and not (settings.agents is not None and reach):
        is_outgrown = any(run.outcome.startswith(NOT_RUN) for run in runs) and not settings.agents
        if reach * settings.max_cost < 1 and (reach or is_outgrown):
            return Verdict.INCONCLUSIVE, "at this λ, a bad ratio needs more agents than were tried"
        if not any(run.counts for run in runs) and not findings.count(Trial.TYPES):
            return Verdict.INCONCLUSIVE, "no adversary could be played, so ratios went untested"
    return Verdict.HOLDS, "no failure in the instances tried, which is not a proof"


def paper_bounds(settings: AttackSettings) -> Bounds:
    """Return the bounds. Those for combinatorial rules are for the attack's number of actions."""
    largest = settings.max_cost
    covered = ValuationClass.SUBMODULAR.includes(settings.valuation_class)
    applies = covered and largest < 1 and not settings.combinatorial
    if not applies:
        return Bounds(largest, *_lower(settings), None)
    for_cces = cce_upper_bound(largest, settings.valuation_class is ValuationClass.ADDITIVE)
    return Bounds(largest, *_lower(settings), 1 + kappa(largest), *for_cces)


def _lower(settings: AttackSettings) -> tuple[Ratio | None, str | None]:
    largest, m, plain = settings.max_cost, settings.actions, settings.ties is Ties.PLAIN
    if settings.combinatorial:
        if not settings.lottery and largest > 1 - Fraction(1, m):
            return Fraction(m), "Theorem 7.1"
        if largest * m < 1:
            return None, None
        return harmonic_bound(m, largest), "Theorem 7.4" if largest >= 1 else "Corollary 7.1"
    if plain and settings.valuation_class is ValuationClass.NON_MONOTONE:
        return math.inf, "Proposition 6.2"
    if plain and largest >= 1:
        return math.inf, "Proposition 5.3"
    if settings.lottery:
        return None, None
    if largest > 1:
        return math.inf, "Theorem 5.3"
    return (Fraction(2), "Theorem 5.2") if plain else (None, None)
