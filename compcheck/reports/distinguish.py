"""The report of `compcheck distinguish`."""

from collections.abc import Callable, Iterable, Iterator
from decimal import Context, Decimal
from fractions import Fraction

from _compcheck.numbers import Ratio, to_text
from _compcheck.results import latex, report
from _compcheck.solvers.intervals import round_up, rounding_down, rounding_up
from _compcheck.text import counted, sentence
from compcheck.reports import layout, tex
from lowerbounds.queries.bound import QueryBound
from lowerbounds.queries.design import DesignBound
from lowerbounds.queries.distinguishers.catalogue import EASY_DELTA, EASY_N, EASY_PAIR, NO_REGRET
from lowerbounds.queries.experiment import Experiment
from lowerbounds.queries.pair_source import XOS
from lowerbounds.queries.scoring import Score, World, broken_contract, show_count, show_queries
from lowerbounds.queries.survey import Survey
from oracles.pairs.classes import PROPERTIES, PairViolation

_LONGEST_NAME = 20
_SCORE_HEADER = ("distinguisher", "queries", "advantage", "interval", "outcome")


@report.register
def experiment_text(result: Experiment) -> str:
    """Return the verdict, the bound, and how each distinguisher did."""
    return layout.blocks(
        layout.paragraph(result.reason, f"{result.verdict}: ", "  "),
        layout.fields(
            [*_pair(result), *_measures_of_pair(result), *_classes(result), *_bound(result)]
        ),
        layout.paragraph(_payment_rules(result)),
        *_scores(result),
        layout.fields(_measures(result)),
        layout.notes([*result.notes, *_suggestion(result)]),
    )


@latex.register
def experiment_latex(result: Experiment) -> str:
    """Return the pair and its bound under the verdict, the bound on rules, and the runs."""
    asked = show_queries(result.queries, "value")
    asked += f" and {show_queries(result.demand_queries, 'demand')}" * bool(result.demand_queries)
    claim = f"no algorithm tells $v_T$ from $v_0$ with advantage $1/3$ by {tex.prose(asked)}"
    setting = pair_latex(result.pair) + tex.prose(
        f", with n = {result.n:,} agents, of which {result.hidden_size:,} are hidden"
        + (f", and δ = {decimal(result.delta)}" if result.delta else "")
    )
    caption = tex.caption(claim, setting, result.verdict, result.basis or "no proof, and no win")
    if result.violations:
        caption += r" Here $v_0(S) = f(|S|)$ and $v_T(S) = g(|S|, |S \cap T|)$."
    facts = [
        *(map(_latex, row) for row in _measures_of_pair(result)),
        *((_latex(label), text) for label, text in _classes(result, _violation_latex)),
        *(map(_latex, row) for row in _bound(result)),
    ]
    rules = rf"\noindent Take {setting}. {_latex(_payment_rules(result))}"
    if result.design:
        claim = design_sentence(*design_figures(result.design), f"{result.hidden_size:,}")
        rules = rf"\noindent\textbf{{Proposition.}} Take {setting}. Then, {_latex(claim)}."
    parts = [
        f"% {result.verdict}: {tex.text(result.reason)}",
        tex.table(("quantity", "value"), map(list, facts), "ll", caption),
        "",
        rules,
    ]
    return "\n".join([*parts, "", _scores_latex(result)] if result.distinguishers else parts)


def pair_latex(name: str) -> str:
    """Return what a caption calls a pair."""
    return "the XOS pair" if name == XOS else f"the pair {tex.name(name)}"


def _latex(words: str) -> str:
    return tex.prose(words).replace("$p${*}", "$p^*$")


def _violation_latex(violation: PairViolation) -> str:
    def call(size: int, overlap: int | None = None) -> str:
        return f"f({size})" if overlap is None else f"g({size}, {overlap})"

    return f"${violation.written(call, tex.number, '')}$"


def _scores_latex(result: Experiment) -> str:
    rows = [(tex.name(name), *map(tex.prose, rest)) for name, *rest in _score_rows(result).values()]
    caption = tex.prose(
        f"Whether each distinguisher reaches advantage 1/3 on that pair. {_sampled(result)}, which "
        "is no proof. The queries are the most that one run asked."
    )
    if broken := broken_contract(result.distinguishers):
        caption += " " + tex.prose(sentence(broken))
    return tex.table(_SCORE_HEADER, rows, "lrrcl", caption)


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


def _pair(result: Experiment) -> Iterator[tuple[str, str]]:
    if result.delta is not None:
        yield "pair", f"n = {result.n:,}, δ = {decimal(result.delta)}"
    else:
        yield "pair", result.pair
        yield "agents", f"{result.n:,}, with a hidden set of {result.hidden_size:,}"


def _measures_of_pair(result: Experiment) -> Iterator[tuple[str, str]]:
    if result.beta is not None:
        yield "v_0", f"h = {result.h:,}, β = {decimal(result.beta)}"
    elif result.base_optimum is not None and result.planted_optimum is not None:
        base, planted = map(layout.number, (result.base_optimum, result.planted_optimum))
        agents = counted(result.hidden_size, "agent")
        yield "optima", f"{base} under v_0 and {planted} under v_T, with up to {agents}"
    gap = "unknown" if result.gap is None else layout.number(result.gap)
    yield (
        ("gap", f"{gap}, by the pair's own measure") if result.gap_is_own else ("optimum gap", gap)
    )


def class_name(name: str) -> str:
    """Write the name of a property as prose has it."""
    return name.replace("xos", "XOS")


def design_figures(design: DesignBound) -> tuple[str, str]:
    """Write the queries in a call and the ratio, both rounded down."""
    ratio = design.rounded_ratio(5)
    return show_count(design.queries_per_call), f"{ratio:g}" if ratio.is_finite() else "inf"


def design_sentence(queries: str, ratio: str, budget: str) -> str:
    """Return what a bound on payment rules says."""
    return (
        f"with unit costs and the budget {budget}, every deterministic rule that keeps its "
        f"contract and asks at most {queries} values in a call has a coarse correlated "
        f"equilibrium with a ratio of at least {ratio} on some planted valuation"
    )


def _payment_rules(pair: Survey) -> str:
    if pair.design is None:
        return f"No bound on payment rules follows: {pair.why_no_design}."
    return f"Proved: {design_sentence(*design_figures(pair.design), f'{pair.hidden_size:,}')}."


def _classes(pair: Survey, show: Callable[[PairViolation], str] = str) -> Iterator[tuple[str, str]]:
    for label, value in (("both are", True), ("undecided", None)):
        if names := [class_name(name) for name in PROPERTIES if getattr(pair, name) is value]:
            yield label, ", ".join(names)
    shown: dict[str, str] = {}
    # A witness may serve for several properties, and is shown at the one that it is about.
    for violation in sorted(pair.violations, key=lambda found: found.name == "xos"):
        first = shown.setdefault(text := show(violation), violation.name)
        yield (
            f"not {class_name(violation.name)}",
            text if first == violation.name else f"since not {first}",
        )


def _bound(bound: QueryBound) -> Iterator[tuple[str, str]]:
    budget = f"{show_count(bound.queries)} quer{'y' if bound.queries == 1 else 'ies'}"
    reached = f"random sets have ≥ {_at_least(bound.advantage_reached, 3)}"
    chance, advantage = bound.reveal_probability, bound.advantage_bound
    if chance is None or advantage is None or bound.queries_needed is None:
        seen = f"p* is unknown: {bound.sizes_examined:,} of {bound.n + 1:,} sizes were looked at"
        yield "one query reveals", seen
        if bound.reveal_at_least:
            least = _at_least(bound.reveal_at_least, 7)
            yield "best size seen", f"{bound.best_size:,}, which reveals with chance ≥ {least}"
            yield budget, reached
    elif not chance:
        yield "one query reveals", "p* = 0: the two functions are equal on every set"
    else:
        yield "one query reveals", f"p* ≤ {at_most(chance)}, at size {bound.best_size:,}"
        yield budget, f"advantage ≤ {at_most(advantage)}" + f"; {reached}" * (not bound.is_hard)
        yield "advantage 1/3", f"needs {show_count(bound.queries_needed)} or more queries"


def _at_least(bound: Fraction | Decimal, digits: int) -> str:
    down = rounding_down(digits)
    exact = bound if isinstance(bound, Decimal) else down.divide(*bound.as_integer_ratio())
    return f"{down.normalize(exact):g}"


def _scores(result: Experiment) -> Iterator[str]:
    sampled = f"{_sampled(result)}:"
    captions = sampled, f"With demand queries, which the bound does not cover. {sampled}"
    for uses_demand, caption in enumerate(captions):
        if rows := [row for s, row in _score_rows(result).items() if s.uses_demand == uses_demand]:
            yield f"{layout.paragraph(caption)}\n{layout.table(_SCORE_HEADER, rows)}"


def _score_rows(result: Experiment) -> dict[Score, tuple[str, ...]]:
    names = short_names(score.name for score in result.distinguishers)
    return {
        score: (
            names[score.name],
            _spent(score),
            f"{float(score.advantage):.2f}",
            interval(score),
            f"{score.outcome}{' (control)' * score.control}",
        )
        for score in result.distinguishers
    }


def _sampled(result: Experiment) -> str:
    return (
        f"Sampled in {counted(result.trials, 'run')} in each world, with intervals at "
        f"{decimal(100 * result.confidence)}% joint confidence"
    )


def _spent(score: Score) -> str:
    if not score.demand_queries:
        return f"{score.queries:,}"
    return f"{score.queries:,} + " * bool(score.queries) + f"{score.demand_queries:,} demand"


def short_names(names: Iterable[str]) -> dict[str, str]:
    """Map each name to itself, or a long one to its function's name where that is unambiguous.

    >>> short_names(["random", "some/long/path/to/mine.py:guess"])
    {'random': 'random', 'some/long/path/to/mine.py:guess': '…:guess'}
    """
    ends = layout.unambiguous({name: name.rpartition(":")[2] for name in names})
    return {
        name: f"…:{end}" if len(name) > _LONGEST_NAME and end != name else name
        for name, end in ends.items()
    }


def _measures(result: Experiment) -> Iterator[tuple[str, str]]:
    rule_read = result.rule + " read exactly" * result.exact_reading
    for score in result.distinguishers:
        if score.planted.recovered:
            yield score.name, f"ends with {float(score.planted.recovered):.0%} of T on average"
        if score.name == EASY_PAIR:
            yield score.name, f"is random at n = {EASY_N:,}, δ = {EASY_DELTA}"
        rule = f"{rule_read}, " if score.name == NO_REGRET else ""
        worlds = ("v_0", score.base, score.base_ratio), ("v_T", score.planted, score.planted_ratio)
        for label, world, ratio in worlds:
            if world.rounds:
                yield (
                    f"{score.name}, {label}",
                    rule + _play(world, ratio),
                )


def _play(world: World, ratio: Ratio | None) -> str:
    rounds, value = float(world.rounds or 0), _rounded(world.value or Fraction(0))
    regret, exact = world.regret or Decimal(0), world.regret_is_exact
    shown = (
        f"≤ {rounding_up(4).plus(regret):g}" if exact else f"≥ {rounding_down(4).plus(regret):g}"
    )
    reached = "" if ratio is None else f", ratio {_rounded(ratio)}"
    return f"{round(rounds, 1):g} rounds: value {value}{reached}, regret {shown}"


def _rounded(number: Ratio) -> str:
    if isinstance(number, float):
        return str(number)
    return f"{Context(prec=5).divide(*number.as_integer_ratio()):g}"


def _suggestion(result: Experiment) -> Iterator[str]:
    if (hard := result.suggestion) and hard.delta:
        yield (
            f"For this gap and budget, the smallest hard pair is --n {hard.n} "
            f"--delta {decimal(hard.delta)}."
        )
