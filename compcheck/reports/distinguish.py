"""The report of `compcheck distinguish`."""

from collections import Counter
from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction

from _compcheck.numbers import to_text
from _compcheck.solvers.intervals import round_up, rounding_down, rounding_up
from _compcheck.text import counted
from compcheck.reports import layout
from lowerbounds.queries.bound import random_advantage
from lowerbounds.queries.distinguishers.catalogue import EASY_PAIR, NO_REGRET
from lowerbounds.queries.experiment import Experiment
from lowerbounds.queries.scoring import Score, World, show_count
from lowerbounds.queries.trial import EASY_DELTA, EASY_N

_LONGEST_NAME = 20


def experiment_text(result: Experiment) -> str:
    """Return the verdict, the bound, and how each distinguisher did."""
    return layout.blocks(
        layout.paragraph(result.reason, f"{result.verdict}: ", "  "),
        _bound(result),
        _scores(result),
        layout.fields(_measures(result)),
        layout.notes([*result.notes, *_suggestion(result)]),
    )


def decimal(number: Fraction) -> str:
    """Write a number exactly: as a decimal where it has a short one, and else as a quotient.

    >>> decimal(Fraction(3, 20)), decimal(Fraction(1, 6))
    ('0.15', '1/6')
    """
    rounded = round_up(number)
    return f"{rounded:g}" if rounded == number else to_text(number)


def at_most(bound: Decimal, digits: int = 7) -> str:
    """Write an upper bound in fewer digits, so that it still is one."""
    return f"{rounding_up(digits).normalize(bound):g}"


def interval(score: Score) -> str:
    """Write a score's interval to two places, rounded outwards."""
    low, high = score.interval
    cent = Decimal("0.01")
    return f"[{rounding_down().quantize(low, cent)}, {rounding_up().quantize(high, cent)}]"


def _bound(result: Experiment) -> str:
    chance, advantage = at_most(result.reveal_probability), at_most(result.advantage_bound)
    if not result.is_hard:
        expected = random_advantage(result.reveal_probability, result.queries)
        advantage += f"; random sets have ≈ {expected:.3f}"
    return layout.fields(
        [
            ("pair", f"n = {result.n:,}, δ = {decimal(result.delta)}"),
            ("v_0", f"h = {result.h:,}, β = {decimal(result.beta)}"),
            ("optimum gap", layout.number(result.gap)),
            ("one query reveals", f"p* ≤ {chance}, at size {result.best_size:,}"),
            (
                f"{show_count(result.queries)} quer{'y' if result.queries == 1 else 'ies'}",
                f"advantage ≤ {advantage}",
            ),
            ("advantage 1/3", f"needs {show_count(result.queries_needed)} or more queries"),
        ]
    )


def _scores(result: Experiment) -> str:
    if not result.distinguishers:
        return ""
    names = short_names(score.name for score in result.distinguishers)
    rows = [
        (
            names[score.name],
            f"{score.demand_queries} demand" if score.demand_queries else f"{score.queries:,}",
            f"{float(score.advantage):.2f}",
            interval(score),
            f"{score.outcome} (control)" if score.control else score.outcome,
        )
        for score in result.distinguishers
    ]
    caption = (
        f"Sampled in {counted(result.trials, 'run')} in each world, with intervals at "
        f"{decimal(100 * result.confidence)}% joint confidence:"
    )
    header = ("distinguisher", "queries", "advantage", "interval", "outcome")
    return f"{layout.paragraph(caption)}\n{layout.table(header, rows)}"


def short_names(names: Iterable[str]) -> dict[str, str]:
    """Map each name to itself, or a long one to its function's name where that is unambiguous.

    >>> short_names(["random", "some/long/path/to/mine.py:guess"])
    {'random': 'random', 'some/long/path/to/mine.py:guess': '…:guess'}
    """
    ends = {name: name.rpartition(":")[2] for name in names}
    uses = Counter(ends.values())
    return {
        name: f"…:{end}" if len(name) > _LONGEST_NAME and end != name and uses[end] == 1 else name
        for name, end in ends.items()
    }


def _measures(result: Experiment) -> Iterator[tuple[str, str]]:
    for score in result.distinguishers:
        if score.planted.recovered:
            yield score.name, f"ends with {float(score.planted.recovered):.0%} of T on average"
        if score.name == EASY_PAIR:
            yield score.name, f"is random at n = {EASY_N:,}, δ = {EASY_DELTA}"
        rule = f"{result.rule}, " if score.name == NO_REGRET else ""
        for label, world in (("v_0", score.base), ("v_T", score.planted)):
            if world.rounds:
                yield f"{score.name}, {label}", rule + _play(world)


def _play(world: World) -> str:
    rounds, value = float(world.rounds or 0), float(world.value or 0)
    regret, exact = world.regret or Decimal(0), world.regret_is_exact
    shown = (
        f"≤ {rounding_up(4).plus(regret):g}" if exact else f"≥ {rounding_down(4).plus(regret):g}"
    )
    return f"{round(rounds, 1):g} rounds: value {value:.5g}, regret {shown}"


def _suggestion(result: Experiment) -> Iterator[str]:
    if hard := result.suggestion:
        yield (
            f"For this gap and budget, the smallest hard pair is --n {hard.n} "
            f"--delta {decimal(hard.delta)}."
        )
