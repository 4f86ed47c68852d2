"""The report of `compcheck compare`."""

import math
import re
from collections import Counter, defaultdict

from _compcheck.results import latex, report
from _compcheck.text import counted, plain
from compcheck.reports import tex
from compcheck.reports.attack import bad_news, leading
from compcheck.reports.certificate import title
from compcheck.reports.layout import blocks, notes, paragraph, short, table
from compensation.rules.contract import Kind
from lowerbounds.attack import Attack, Comparison

_AT_LEAST = r"\ge "
_HEADER = ("rule", "verdict", "contract", "equilibria", "worst ratio", "growth")


@report.register
def comparison_text(result: Comparison) -> str:
    """Report one row for each rule, and where its leading findings are."""
    names = _short_names(result)
    rows = (
        _row(one, names[one.rule], "-" if one.worst_ratio is None else short(one.worst_ratio))
        for one in result.rules
    )
    found = [
        paragraph(f"{one.rule}: {title(finding.evidence)}: {finding.certificate}", "  ", "    ")
        for one in result.rules
        for finding in leading(one.findings)
        if finding.certificate is not None
    ]
    remarks = [f"{one.rule}: {note}" for one in result.rules for note in one.notes]
    return blocks(
        _headline(result) + "\n" + paragraph(_setting(result), "  "),
        table(_HEADER, rows),
        "\n".join(["certificates:", *found]) if found else "",
        notes(["a search is not a proof, and each ratio is a lower bound", *remarks]),
    )


@latex.register
def comparison_latex(result: Comparison) -> str:
    """Write the table, with the ratios marked as lower bounds."""
    names = _short_names(result)

    def cells(one: Attack) -> list[str]:
        row, worst = list(map(tex.text, _row(one, names[one.rule], "--"))), one.worst_ratio
        if worst is not None:
            row[-2] = f"${'' if worst == math.inf else _AT_LEAST}{tex.number(worst)}$"
        return row

    return f"% {_setting(result)}\n" + tex.table(_HEADER, map(cells, result.rules))


def _short_names(result: Comparison) -> dict[str, str]:
    """Map each rule's name to that name without its file, where no other rule has the same."""
    ends = {one.rule: re.sub(r"^[^(]*\.py:(?=.)", "", one.rule) for one in result.rules}
    uses = Counter(ends.values())
    return {name: end if uses[end] == 1 else name for name, end in ends.items()}


def _headline(result: Comparison) -> str:
    names = _short_names(result)
    if not result.holds:
        by_reason = defaultdict(list)
        for one in result.rules:
            if one.verdict is result.verdict:
                by_reason[one.reason].append(names[one.rule])
        told = (f"{', '.join(rules)}: {reason}" for reason, rules in by_reason.items())
        return plain(f"{result.verdict}: {'; '.join(told)}")
    news = [
        f"for {names[one.rule]} {' and '.join(bad)}"
        for one in result.rules
        if (bad := list(bad_news(one)))
    ]
    settings = result.rules[0].settings
    what = "the contracts" if settings.max_ratio is None else "the contracts and the ratios"
    return plain(f"holds for {what}, " + (f"but {'; '.join(news)}" if news else "in a search"))


def _setting(result: Comparison) -> str:
    settings, reach = result.rules[0].settings, max(one.tried.search_agents for one in result.rules)
    limit = (
        "" if settings.max_ratio is None else f", ratios allowed up to {short(settings.max_ratio)}"
    )
    ties = " or ".join(dict.fromkeys(one.settings.ties for one in result.rules))
    return (
        f"{settings.valuation_class} values, costs up to {short(settings.max_cost)} of the budget, "
        f"{ties} ties, up to {counted(reach, 'agent')}{limit}"
    )


def _row(one: Attack, name: str, ratio: str) -> tuple[str, ...]:
    kinds = [finding.kind for finding in one.findings]
    broken = [kind for kind in kinds if kind not in (Kind.RATIO, Kind.NO_EQUILIBRIUM)]
    contract = ", ".join(broken) or ("kept" if one.tried.contract_instances else "-")
    equilibria = "found" if one.tried.valuations else "-"
    worst_from = next((p.agents for p in one.growth if p.ratio == one.worst_ratio), None)
    growth = f"rising at {one.tried.search_agents}" if one.rising else f"worst from {worst_from}"
    return (
        name,
        one.verdict,
        contract,
        "can be missing" if Kind.NO_EQUILIBRIUM in kinds else equilibria,
        ratio,
        growth if worst_from else "-",
    )
