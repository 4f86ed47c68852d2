"""The report of `compcheck attack`."""

import math
from collections.abc import Iterator
from itertools import groupby

from _compcheck.numbers import to_text
from _compcheck.results import latex, report
from _compcheck.text import counted, plain
from compcheck.reports import tex
from compcheck.reports.certificate import explanation, title
from compcheck.reports.layout import blocks, fields, notes, number, paragraph, short, table
from compensation.game import Ties
from compensation.rules.contract import RATIOS, Kind
from lowerbounds.attack import Attack, Finding
from lowerbounds.attack.results import CONTRACT, SEARCH, SOLVER, AdversaryRun
from lowerbounds.attack.settings import AttackSettings

_SOURCES = {CONTRACT: "the contract check", SEARCH: "the search", SOLVER: "the solver"}
_HUGE_RATIO = 100


@report.register
def attack_text(result: Attack) -> str:
    """Report the verdict, what was tried, and the findings that matter most."""
    explained = leading(result.findings)
    others = [finding for finding in result.findings if finding not in explained]
    return blocks(
        headline(result) + "\n" + fields(_summary(result)),
        *map(finding_text, explained),
        _others(others),
        _adversaries(result.adversaries),
        notes([*result.notes, *_towards_a_proof(result)]),
    )


@latex.register
def attack_latex(result: Attack) -> str:
    """Write what the search showed, and its leading findings as worked examples."""
    explained = leading(result.findings)
    examples = [latex(finding.evidence) for finding in explained if finding.fails or result.holds]
    settings, tried = result.settings, result.tried
    claim = claim_latex(settings, tex.name(result.rule))
    setting = tex.prose(setting_text(settings, tried.search_agents or tried.contract_agents))
    sentences = [tex.caption(claim, setting, result.verdict, "searched")]
    if not result.holds:
        sentences.append(tex.prose(f"The search {_outcome(result)}."))
    if news := " and ".join(bad_news(result)):
        sentences.append(tex.prose(f"Apart from that claim, {news}."))
    return blocks(" ".join(sentences), *examples)


def claim_latex(settings: AttackSettings, subject: str) -> str:
    """Return what was asked of the `subject`, as a clause."""
    asked = ["keeps its contract", *["has a pure equilibrium"] * settings.require_equilibrium]
    if settings.max_ratio is not None:
        over = "coarse correlated" if settings.over_cces else "pure"
        asked.append(
            f"has a ratio of at most {tex.inline(settings.max_ratio)} over {over} equilibria"
        )
    return f"{subject} {_listed(asked)}"


def setting_text(settings: AttackSettings, agents: int) -> str:
    """Return the setting in words that need no knowledge of λ."""
    return (
        f"{settings.valuation_class} values, costs up to {short(settings.max_cost)} of the budget, "
        f"{_solution_concept(settings)}, up to {counted(agents, 'agent')}"
    )


def _solution_concept(settings: AttackSettings) -> str:
    if settings.over_cces:
        return "coarse correlated equilibria"
    return "plain ties" if settings.ties is Ties.PLAIN else "principal-favouring ties"


def _outcome(result: Attack) -> str:
    is_refuted = any(finding.fails for finding in result.findings)
    return result.reason if is_refuted else f"gave no verdict: {result.reason}"


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def headline(result: Attack) -> str:
    """Return one line that names what held, and any bad news that was not asked to fail."""
    settings, news = result.settings, " and ".join(bad_news(result))
    if not result.holds:
        return plain(f"{result.verdict}: {result.reason}" + (f"; also, {news}" if news else ""))
    held = ["the contract", *["an equilibrium"] * settings.require_equilibrium]
    if settings.max_ratio is not None:
        kind = "CCE ratio" if settings.over_cces else "ratio"
        held.append(f"a {kind} of at most {to_text(settings.max_ratio)}")
    how = f"but {news}" if news else "in a search; this is not a proof"
    return f"holds for {_listed(held)}{', read exactly' * result.exact_reading}, {how}"


def broken_clauses(result: Attack) -> list[Kind]:
    """Return the ways in which the rule breaks its contract."""
    kinds = (finding.kind for finding in result.findings)
    return [kind for kind in kinds if kind not in (*RATIOS, Kind.NO_EQUILIBRIUM)]


def bad_news(result: Attack) -> Iterator[str]:
    """Yield what a reader must know although it does not decide the verdict."""
    unjudged = [finding for finding in result.findings if not finding.fails]
    if any(finding.ratio == math.inf for finding in unjudged):
        yield "the ratio is infinite"
    elif result.rising:
        last = next(p for p in result.growth if p.agents == result.tried.search_agents)
        yield f"the ratio is still rising ({short(last.ratio)} at {counted(last.agents, 'agent')})"
    elif result.settings.max_ratio is None and (result.worst_ratio or 0) >= _HUGE_RATIO:
        yield f"the ratio reaches {short(result.worst_ratio or 0)}"
    if any(finding.kind is Kind.NO_EQUILIBRIUM for finding in unjudged):
        yield f"some costs leave no {'pure ' * result.settings.over_cces}equilibrium"


def failure_text(result: Attack) -> str:
    """Report only why the rule does not pass."""
    failing = [finding for finding in leading(result.findings) if finding.fails]
    opening = paragraph(f"{result.rule}: {result.verdict}: {result.reason}")
    return blocks(opening, *map(finding_text, failing), notes(result.notes))


def growth_text(result: Attack, points: int = 6) -> str:
    """Return the worst ratio at a few sizes, up to the first at which it is worst."""
    steps = [next(run) for _, run in groupby(result.growth, lambda point: point.ratio)]
    shown = steps[:: -(max(len(steps) - 1, 0) // points + 1)][::-1]
    return ", ".join(f"{short(point.ratio)} at {point.agents}" for point in shown)


def finding_text(finding: Finding) -> str:
    """Explain one finding."""
    source = _SOURCES.get(finding.adversary)
    status = "FAILS" if finding.fails else "seen"
    opening = f"{status}: {title(finding.evidence)}, from {source or finding.adversary}"
    rows = [] if finding.certificate is None else [("certificate", str(finding.certificate))]
    return paragraph(opening) + "\n" + explanation(finding.evidence, *rows)


def leading(findings: tuple[Finding, ...]) -> list[Finding]:
    """Return one finding of each kind: the smallest that fails, or else the worst."""

    def rank(finding: Finding) -> tuple[object, ...]:
        badness = 0 if finding.fails else -(finding.ratio or 0)
        return not finding.fails, badness, finding.agents

    first_of_kind: dict[Kind, Finding] = {}
    for finding in sorted(findings, key=rank):
        first_of_kind.setdefault(Kind.RATIO if finding.kind in RATIOS else finding.kind, finding)
    return list(first_of_kind.values())


def _summary(result: Attack) -> Iterator[tuple[str, str]]:
    settings, tried = result.settings, result.tried
    kinds = [finding.kind for finding in result.findings]
    unit = "action" if settings.combinatorial else "agent"
    sizes = counted(tried.contract_agents, unit), counted(tried.exact_agents, unit)
    yield "rule", result.rule + ", read exactly" * result.exact_reading
    if settings.combinatorial:
        yield "actions", "combinatorial, since the rule takes a fourth argument, the owners"
    setting = f"{settings.valuation_class} values, λ = {number(settings.max_cost)}"
    yield "setting", f"{setting}, {_solution_concept(settings)}"
    broken = broken_clauses(result)
    probed = f"{counted(tried.contract_instances, 'instance')} of up to {sizes[0]}"
    yield "contract", f"broken: {', '.join(broken)}" if broken else f"kept on {probed}"
    if Kind.NO_EQUILIBRIUM in kinds:
        allowed = "" if settings.require_equilibrium else " (fails only with --require-equilibrium)"
        yield "equilibrium", f"{'a pure one ' * result.settings.over_cces}can be missing{allowed}"
    else:
        never = "no pure one found missing" if settings.over_cces else "none found missing"
        yield "equilibrium", never if tried.valuations else "not searched"
    limit = "fails only with --max-ratio"
    if settings.max_ratio is not None:
        limit = f"allowed: {number(settings.max_ratio)}"
    worst = result.worst_ratio
    yield "worst ratio", "not measured" if worst is None else f"{number(worst)} ({limit})"
    if result.growth:
        growth = growth_text(result)
        units = unit if growth.endswith(" at 1") else f"{unit}s"
        yield "growth", f"{growth} {units}" + ", and still rising" * result.rising
    yield from _bounds(result)
    if tried.valuations:
        costs = "each over all cost vectors"
        if not settings.solves_exactly:
            costs = f"at {counted(tried.cost_vectors, 'sampled cost vector')}"
        yield "solved", f"{counted(tried.valuations, 'valuation')} of up to {sizes[1]}, {costs}"
    if tried.typed_valuations:
        searched = counted(tried.typed_valuations, "valuation")
        reach = counted(tried.search_agents, "agent")
        yield "searched", f"{searched} of up to {reach}, by types of agent"
    if tried.cce_valuations:
        searched = counted(tried.cce_valuations, "valuation")
        yield "for CCEs", f"{searched} of up to {counted(tried.cce_agents, 'agent')}"


def _bounds(result: Attack) -> Iterator[tuple[str, str]]:
    settings, bounds = result.settings, result.bounds
    lower = "none in this setting"
    if bounds.lower is not None:
        size = f" with {settings.actions} actions" if settings.combinatorial else ""
        amount = "unbounded" if bounds.lower == math.inf else number(bounds.lower)
        lower = f"{amount} for any such rule{size} ({bounds.lower_source})"
    yield "lower bound", lower
    if bounds.marginal is not None and bounds.cce is not None and result.settings.over_cces:
        pure = f"{number(bounds.marginal)} for pure equilibria (Theorem 5.1)"
        yield (
            "marginal",
            f"guarantees {pure}, and {number(bounds.cce)} for CCEs ({bounds.cce_source})",
        )
    elif bounds.marginal is not None:
        yield "marginal", f"guarantees {number(bounds.marginal)} (Theorem 5.1)"
    elif not settings.combinatorial:
        yield "marginal", "guarantees nothing in this setting"


def _towards_a_proof(result: Attack) -> Iterator[str]:
    if result.holds and result.settings.solves_exactly and not result.floats:
        yield "this is not a proof; `compcheck prove` may give one"


def _others(findings: list[Finding]) -> str:
    if not findings:
        return ""
    rows = (
        (f"{title(f.evidence)}, {f.adversary}", "" if f.certificate is None else str(f.certificate))
        for f in findings
    )
    return "also found:\n" + "\n".join(
        paragraph(f"{what}: {path}" if path else what, "  ", "    ") for what, path in rows
    )


def _adversaries(runs: tuple[AdversaryRun, ...]) -> str:
    def shown(run: AdversaryRun) -> tuple[str, str, str]:
        ratio = "-" if run.ratio is None else short(run.ratio)
        uncounted = run.ratio is not None and not run.counts
        return run.result, ratio, f"{run.outcome}{', so not counted' if uncounted else ''}"

    header = ("result", "ratio", "outcome")
    return "the paper's adversaries:\n" + table(header, map(shown, runs)) if runs else ""
