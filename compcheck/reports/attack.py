"""The report of `compcheck attack`."""

import math
from collections.abc import Iterator

from _compcheck.text import counted
from compcheck.reports.certificate import explanation, title
from compcheck.reports.layout import blocks, fields, notes, number, paragraph, table
from compensation.game import Ties
from compensation.rules.contract import Kind
from lowerbounds.attack import Attack, Finding
from lowerbounds.attack.results import CONTRACT, SEARCH, AdversaryRun


def attack_text(result: Attack) -> str:
    """Report the verdict, what was tried, and the findings that matter most."""
    explained = _leading(result.findings)
    others = [finding for finding in result.findings if finding not in explained]
    return blocks(
        paragraph(f"{result.verdict}: {result.reason}") + "\n" + fields(_summary(result)),
        *map(finding_text, explained),
        _others(others),
        _adversaries(result.adversaries),
        notes(result.notes),
    )


def failure_text(result: Attack) -> str:
    """Report only why the rule does not pass."""
    failing = [finding for finding in _leading(result.findings) if finding.fails]
    headline = paragraph(f"{result.rule}: {result.verdict}: {result.reason}")
    return blocks(headline, *map(finding_text, failing), notes(result.notes))


def finding_text(finding: Finding) -> str:
    """Explain one finding."""
    source = {CONTRACT: "the contract check", SEARCH: "the search"}.get(finding.adversary)
    status = "FAILS" if finding.fails else "seen"
    headline = f"{status}: {title(finding.evidence)}, from {source or finding.adversary}"
    rows = [] if finding.certificate is None else [("certificate", str(finding.certificate))]
    return paragraph(headline) + "\n" + explanation(finding.evidence, *rows)


def _leading(findings: tuple[Finding, ...]) -> list[Finding]:
    """Return one finding of each kind: the smallest that fails, or else the worst."""

    def rank(finding: Finding) -> tuple[object, ...]:
        badness = 0 if finding.fails else -(finding.ratio or 0)
        return not finding.fails, badness, finding.agents

    first_of_kind: dict[Kind, Finding] = {}
    for finding in sorted(findings, key=rank):
        first_of_kind.setdefault(finding.kind, finding)
    return list(first_of_kind.values())


def _summary(result: Attack) -> Iterator[tuple[str, str]]:
    settings, tried, bounds = result.settings, result.tried, result.bounds
    kinds = [finding.kind for finding in result.findings]
    unit = "action" if settings.combinatorial else "agent"
    sizes = counted(tried.contract_agents, unit), counted(tried.search_agents, unit)
    ties = "plain" if settings.ties is Ties.PLAIN else "principal-favouring"
    yield "rule", result.rule
    if settings.combinatorial:
        yield "actions", "combinatorial, since the rule takes a fourth argument, the owners"
    yield (
        "setting",
        f"{settings.valuation_class} values, λ = {number(settings.max_cost)}, {ties} ties",
    )
    broken = [kind for kind in kinds if kind not in (Kind.RATIO, Kind.NO_EQUILIBRIUM)]
    probed = f"{counted(tried.contract_instances, 'instance')} of up to {sizes[0]}"
    yield "contract", f"broken: {', '.join(broken)}" if broken else f"kept on {probed}"
    if Kind.NO_EQUILIBRIUM in kinds:
        allowed = "" if settings.require_equilibrium else " (fails only with --require-equilibrium)"
        yield "equilibrium", f"can be missing{allowed}"
    else:
        yield "equilibrium", "none found missing" if tried.valuations else "not searched"
    limit = "fails only with --max-ratio"
    if settings.max_ratio is not None:
        limit = f"allowed: {number(settings.max_ratio)}"
    worst = result.worst_ratio
    yield "worst ratio", "not measured" if worst is None else f"{number(worst)} ({limit})"
    lower = "none in this setting"
    if bounds.lower is not None:
        size = f" with {settings.actions} actions" if settings.combinatorial else ""
        amount = "unbounded" if bounds.lower == math.inf else number(bounds.lower)
        lower = f"{amount} for any such rule{size} ({bounds.lower_source})"
    yield "lower bound", lower
    if bounds.marginal is not None:
        yield "marginal", f"guarantees {number(bounds.marginal)} (Theorem 5.1)"
    elif not settings.combinatorial:
        yield "marginal", "guarantees nothing in this setting"
    if tried.valuations:
        costs = "each over all cost vectors"
        if not settings.solves_exactly:
            costs = f"at {counted(tried.cost_vectors, 'sampled cost vector')}"
        searched = f"{counted(tried.valuations, 'valuation')} of up to {sizes[1]}"
        yield "searched", f"{searched}, {costs}"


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
        ratio = "-" if run.ratio is None else number(run.ratio).split(" ")[0]
        uncounted = run.ratio is not None and not run.counts
        return run.result, ratio, f"{run.outcome}{', so not counted' if uncounted else ''}"

    header = ("result", "ratio", "outcome")
    return "the paper's adversaries:\n" + table(header, map(shown, runs)) if runs else ""
