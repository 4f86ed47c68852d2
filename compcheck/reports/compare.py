"""The report of `compcheck compare`."""

import re
from collections import defaultdict
from decimal import ROUND_DOWN, Context
from fractions import Fraction

from _compcheck.numbers import Ratio
from _compcheck.results import latex, report
from _compcheck.text import plain
from compcheck.reports import tex
from compcheck.reports.attack import bad_news, broken_clauses, claim_latex, leading, setting_text
from compcheck.reports.certificate import title
from compcheck.reports.layout import blocks, notes, paragraph, short, table, unambiguous
from compensation.rules.contract import Kind
from lowerbounds.attack import Attack, Comparison

_LONGEST_EXACT = 7


@report.register
def comparison_text(result: Comparison) -> str:
    """Report one row for each rule, and where its leading findings are."""
    names = _short_names(result)
    rows = (_row(one, names[one.rule]) for one in result.rules)
    found = [
        paragraph(f"{one.rule}: {title(finding.evidence)}: {finding.certificate}", "  ", "    ")
        for one in result.rules
        for finding in leading(one.findings)
        if finding.certificate is not None
    ]
    limit = result.rules[0].settings.max_ratio
    allowed = "" if limit is None else f", ratios allowed up to {short(limit)}"
    remarks = [f"{one.rule}: {note}" for one in result.rules for note in one.notes]
    return blocks(
        _headline(result) + "\n" + paragraph(_setting(result) + allowed, "  "),
        table(_header(result), rows),
        "\n".join(["certificates:", *found]) if found else "",
        notes(
            ["a search is not a proof, and each ratio is a lower bound", *remarks, *result.notes]
        ),
    )


@latex.register
def comparison_latex(result: Comparison) -> str:
    """Write the table, with the ratios marked as lower bounds, and the claim in its caption."""
    names, settings = _short_names(result), result.rules[0].settings

    def cells(one: Attack) -> list[str]:
        name, verdict, contract, equilibria, _, growth = _row(one, names[one.rule])
        ratio = "--" if one.worst_ratio is None else _lower_bound(one.worst_ratio)
        words = [tex.prose(cell) for cell in (contract, equilibria, growth)]
        # Without a bound or an equilibrium to ask for, the verdict would only repeat the contract.
        return [tex.name(name), *[verdict] * asks_more, *words[:2], ratio, words[2]]

    asks_more = settings.max_ratio is not None or settings.require_equilibrium
    header = ["rule", *["claim"] * asks_more, *_header(result)[2:]]
    claim, setting = claim_latex(settings, "each rule"), tex.prose(_setting(result))
    caption = tex.caption(claim, setting, result.verdict, "searched")
    caption += " Each ratio is the worst found, so a lower bound on the price of anarchy; "
    caption += "the last column gives the number of agents."
    return tex.table(header, map(cells, result.rules), caption=caption)


def _header(result: Comparison) -> tuple[str, ...]:
    equilibria = "pure equilibria" if result.rules[0].settings.over_cces else "equilibria"
    return "rule", "verdict", "contract", equilibria, "worst ratio", "growth"


def _lower_bound(ratio: Ratio) -> str:
    """Set a ratio as a lower bound: exact where it is short, and otherwise rounded down."""
    if not isinstance(ratio, Fraction):
        return f"${tex.number(ratio)}$"
    if len(str(ratio)) <= _LONGEST_EXACT:
        return rf"$\ge {tex.number(ratio)}$"
    rounded = Context(prec=5, rounding=ROUND_DOWN).divide(ratio.numerator, ratio.denominator)
    return rf"$\ge {tex.number(rounded)}$"


def _short_names(result: Comparison) -> dict[str, str]:
    """Map each rule's name to that name without its file, where no other rule has the same."""
    names = (one.rule for one in result.rules)
    return unambiguous({name: re.sub(r"^[^(]*\.py:(?=.)", "", name) for name in names})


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
    reach = max(one.tried.search_agents for one in result.rules)
    setting = setting_text(result.rules[0].settings, reach)
    if len({one.settings.ties for one in result.rules}) > 1:
        setting = re.sub(
            r"[\w-]+ ties", "plain or principal-favouring ties by the kind of rule", setting
        )
    return setting + ", read exactly" * result.exact_reading


def _row(one: Attack, name: str) -> tuple[str, ...]:
    kinds = [finding.kind for finding in one.findings]
    contract = ", ".join(broken_clauses(one)) or ("kept" if one.tried.contract_instances else "-")
    equilibria = "found" if one.tried.valuations else "-"
    worst_from = next((p.agents for p in one.growth if p.ratio == one.worst_ratio), None)
    growth = f"rising at {one.tried.search_agents}" if one.rising else f"worst from {worst_from}"
    return (
        name,
        one.verdict,
        contract,
        "can be missing" if Kind.NO_EQUILIBRIUM in kinds else equilibria,
        "-" if one.worst_ratio is None else short(one.worst_ratio),
        growth if worst_from else "-",
    )
