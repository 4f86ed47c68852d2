"""From runs to an advantage with its interval, and with the bound to a verdict on the pair."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from _compcheck.choice import Choice
from _compcheck.errors import InputError, require_at_most
from _compcheck.numbers import Number, Ratio, ratio, to_count, to_fraction, to_text
from _compcheck.records import Record
from _compcheck.solvers.intervals import DIGITS, rounding_down, rounding_up
from _compcheck.verdicts import Verdict
from lowerbounds.queries.binomial import advantage_interval
from lowerbounds.queries.bound import WINNING_ADVANTAGE, QueryBound
from lowerbounds.queries.distinguishers.catalogue import CONTROLS
from lowerbounds.queries.distinguishers.interface import Guess
from lowerbounds.queries.trial import MAX_TRIALS, TrialResult

DEFAULT_CONFIDENCE = "0.99"
PROVED, SAMPLED = "proved", "sampled"

_LEAST_RISK = Fraction(1, 10**12)


class Decision(Choice):
    """Where the interval lies against an advantage of 1/3. A control wins only if it never errs."""

    WINS = "wins"
    FAILS = "fails"
    UNDECIDED = "undecided"


class World(Record):
    """The runs in one world: how many said "planted", and what else was measured, or None.

    `recovered` (a share of T), `rounds` and `value` are means. `regret` is the largest of any
    agent in any run; unless `regret_is_exact`, it is a lower bound.
    """

    said_planted: int
    recovered: Fraction | None
    rounds: Fraction | None
    value: Fraction | None
    regret: Decimal | None
    regret_is_exact: bool | None


class RunCounts(Record):
    """What a distinguisher did in `trials` runs in each world. The query counts are the largest.

    `overspent` counts the runs in which a user's own was refused a query, and `demand_refused`
    those in which anyone was refused a demand query. `breach` is a call in which the rule of
    ``no-regret`` broke its contract.
    """

    name: str
    trials: int
    queries: int
    demand_queries: int
    overspent: int
    base: World
    planted: World
    demand_refused: int = 0
    breach: str | None = None


class Score(RunCounts):
    """A tally, judged. The advantage is P(says planted | v_T) − P(says planted | v_0).

    Where agents played, the two ratios are each world's optimum over the value that they reached.
    """

    _: KW_ONLY
    control: bool
    advantage: Fraction
    interval: tuple[Decimal, Decimal]
    outcome: Decision
    contradicts_bound: bool
    base_ratio: Ratio | None = None
    planted_ratio: Ratio | None = None

    @property
    def uses_demand(self) -> bool:
        """Whether it asked demand queries, of which the bound says nothing. Controls aside."""
        return self.demand_queries > 0 and not self.control


def to_trials(value: Number, least: int) -> int:
    """Return `value` as a number of runs in each world."""
    trials = to_count(value, "the number of trials", least)
    require_at_most(trials, MAX_TRIALS, "an experiment", "trials")
    return trials


def to_confidence(value: Number) -> Fraction:
    """Return `value` as a confidence level."""
    confidence = to_fraction(value, "the confidence")
    if not Fraction(1, 2) <= confidence <= 1 - _LEAST_RISK:
        raise InputError(
            f"the confidence is from 1/2 to 1 − 1e-12, such as 0.99, not {to_text(confidence)}"
        )
    return confidence


def risk_of_each(confidence: Fraction, names: Iterable[str]) -> Fraction:
    """Share the risk of a wrong interval equally among all that can decide a verdict."""
    return (1 - confidence) / max(sum(name not in CONTROLS for name in names), 1)


def tally(name: str, runs: Sequence[TrialResult]) -> RunCounts:
    """Add up the runs, in whatever order they came."""
    breaches = sorted(run.answer.breach for run in runs if run.answer.breach)
    # A breach under v_0 can be repeated without knowing T.
    breaches.sort(key=lambda text: ("v_T" in text, len(text)))
    return RunCounts(
        name=name,
        trials=len(runs) // 2,
        queries=max(run.queries for run in runs),
        demand_queries=max(run.demand_queries for run in runs),
        overspent=sum(run.answer.overspent for run in runs),
        base=_world([run.answer for run in runs if not run.planted]),
        planted=_world([run.answer for run in runs if run.planted]),
        demand_refused=sum(run.demand_refused for run in runs),
        breach=next(iter(breaches), None),
    )


def score(counted: RunCounts, bound: QueryBound, risk: Fraction) -> Score:
    """Judge a tally. Being reliably wrong tells the worlds apart as well as being right."""
    hits, false_alarms = counted.planted.said_planted, counted.base.said_planted
    advantage = Fraction(hits - false_alarms, counted.trials)
    low, high = advantage_interval(hits, false_alarms, counted.trials, risk)
    least, most = max(low, -high), max(high, -low)
    control = counted.name in CONTROLS
    limit = None if control or counted.demand_queries else bound.advantage_bound
    if control:
        outcome = Decision.WINS if advantage == 1 else Decision.FAILS
    elif least >= WINNING_ADVANTAGE:
        outcome = Decision.WINS
    else:
        outcome = Decision.FAILS if most < WINNING_ADVANTAGE else Decision.UNDECIDED
    return Score(
        **vars(counted),
        control=control,
        advantage=advantage,
        interval=(low, high),
        outcome=outcome,
        contradicts_bound=limit is not None and least > limit,
        base_ratio=_ratio_reached(counted.base, bound.base_optimum),
        planted_ratio=_ratio_reached(counted.planted, bound.planted_optimum),
    )


def warn_of_few_trials(names: Iterable[str], trials: int, risk: Fraction) -> None:
    """Say before the runs if not even a perfect score, or none at all, would decide against 1/3."""
    if all(name in CONTROLS for name in names):
        return
    needed = trials
    while advantage_interval(needed, 0, needed, risk)[0] < WINNING_ADVANTAGE:
        needed += 1
    if needed > trials:
        logging.getLogger("compcheck").warning(
            "warning: too few trials for any interval to decide: "
            f"that takes {needed}, not {trials}, at this confidence and with this many intervals"
        )


def show_count(count: int | Decimal) -> str:
    """Write a number of queries in full, or a huge one rounded down to seven digits.

    >>> show_count(1024203), show_count(2**100), show_count(10**30)
    ('1,024,203', '1.26765e+30', '1e+30')
    """
    return f"{int(count):,}" if count < 10**DIGITS else f"{rounding_down(7).normalize(count):e}"


def _world(answers: list[Guess]) -> World:
    regrets = [answer.regret for answer in answers if answer.regret is not None]
    exact = all(regret.exact for regret in regrets) if regrets else None
    largest = max((regret.amount for regret in regrets), default=None)
    rounding = rounding_up() if exact else rounding_down()
    return World(
        said_planted=sum(answer.says_planted for answer in answers),
        recovered=_mean(answer.recovered for answer in answers),
        rounds=_mean(answer.rounds for answer in answers),
        value=_mean(answer.value for answer in answers),
        regret=None if largest is None else rounding.divide(*largest.as_integer_ratio()),
        regret_is_exact=exact,
    )


def _ratio_reached(world: World, optimum: Fraction | None) -> Ratio | None:
    return None if optimum is None or world.value is None else ratio(optimum, world.value)


def _mean(numbers: Iterable[Fraction | int | None]) -> Fraction | None:
    known = [number for number in numbers if number is not None]
    return Fraction(sum(known), len(known)) if known else None


class PairJudgement(NamedTuple):
    """A verdict, its grounds, the rung that it stands on, and the distinguisher that refutes."""

    verdict: Verdict
    reason: str
    basis: str | None = None
    witness: str | None = None


def judge(bound: QueryBound, scores: Sequence[Score], demand_queries: int = 0) -> PairJudgement:
    """Judge the budget of value queries, together with that of demand queries if there is one.

    Under a rule that breaks its contract the runs are not those asked for, so nothing holds.
    """
    found = _judge_all_queries(bound, scores, demand_queries)
    if (breach := broken_contract(scores)) is None:
        return found
    if found.verdict is Verdict.REFUTED:
        return found._replace(reason=f"{found.reason}. Also, {breach}")
    return PairJudgement(Verdict.INCONCLUSIVE, f"{breach}. Apart from that, {found.reason}")


def broken_contract(scores: Iterable[Score]) -> str | None:
    """Return how the payment rule broke its contract, if it did."""
    found = (f"the rule of {s.name} breaks its contract: {s.breach}" for s in scores if s.breach)
    return next(found, None)


def _judge_all_queries(
    bound: QueryBound, scores: Sequence[Score], demand_queries: int
) -> PairJudgement:
    alone = judge_value_queries(bound, scores)
    if not demand_queries or alone.verdict is Verdict.REFUTED or untrusted(scores):
        return alone
    budget = show_queries(demand_queries, "demand")
    if best := _winner(score for score in scores if score.uses_demand):
        reason = f"in the sampled runs, {best.name} tells the pair apart within {budget}"
        reason += f" and {show_queries(best.queries, 'value')}" * bool(best.queries)
        return PairJudgement(Verdict.REFUTED, reason, SAMPLED, best.name)
    return PairJudgement(
        Verdict.INCONCLUSIVE,
        f"no distinguisher was shown to win with {budget}, and no bound covers those. Without "
        f"them: {alone.reason}",
    )


def judge_value_queries(bound: QueryBound, scores: Sequence[Score]) -> PairJudgement:
    """Judge the value queries alone, leaving out the runs that asked demand queries."""
    budget, own = show_queries(bound.queries, "value"), [s for s in scores if not s.uses_demand]
    best = _winner(own)
    if any(score.contradicts_bound for score in own):
        return PairJudgement(Verdict.INCONCLUSIVE, str(untrusted(own)))
    if bound.is_easy:
        reason = f"by the exact bound, random sets reach advantage 1/3 with {budget}"
        reason += f", and {best.name} tells the pair apart in the sampled runs" if best else ""
        return PairJudgement(Verdict.REFUTED, reason, PROVED, best.name if best else "random")
    if best:
        reason = f"in the sampled runs, {best.name} tells the pair apart within {budget}"
        return PairJudgement(Verdict.REFUTED, reason, SAMPLED, best.name)
    if fault := untrusted(own):
        return PairJudgement(Verdict.INCONCLUSIVE, fault)
    if bound.is_hard:
        reason = f"by the exact bound, no algorithm reaches advantage 1/3 with {budget}"
        return PairJudgement(Verdict.HOLDS, reason, PROVED)
    reason = (
        f"the bound allows advantage 1/3 with {budget}, but no distinguisher was shown to reach it"
        if bound.advantage_bound is not None
        else f"the bound is unknown, as only {bound.sizes_examined:,} of {bound.n + 1:,} sizes of "
        f"query were looked at, and nothing was shown to reach advantage 1/3 with {budget}"
    )
    undecided = any(score.outcome is Decision.UNDECIDED for score in own)
    return PairJudgement(
        Verdict.INCONCLUSIVE, reason + "; more trials would narrow the intervals" * undecided
    )


def _winner(scores: Iterable[Score]) -> Score | None:
    winners = (s for s in scores if not s.control and s.outcome is Decision.WINS)
    return max(winners, key=lambda s: abs(s.advantage), default=None)


def untrusted(scores: Sequence[Score]) -> str | None:
    """Return why the runs cannot be trusted, if they cannot."""
    if beats := next((score for score in scores if score.contradicts_bound), None):
        return f"the sampled advantage of {beats.name} contradicts the proven bound"
    if errs := next((s for s in scores if s.control and s.outcome is not Decision.WINS), None):
        return f"the control {errs.name} must win, and does not"
    return None


def show_queries(count: int, kind: str) -> str:
    """Write a number of value queries or of demand queries."""
    return f"{show_count(count)} {kind} quer{'y' if count == 1 else 'ies'}"
