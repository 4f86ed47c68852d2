"""The report of `compcheck prove`, and its proposition for a paper."""

import re
from collections.abc import Iterator

from _compcheck.results import latex, report
from _compcheck.text import counted
from _compcheck.verdicts import Verdict
from compcheck.reports import tex
from compcheck.reports.attack import finding_text
from compcheck.reports.layout import blocks, fields, notes, number, paragraph
from lowerbounds.attack.settings import Equilibrium
from lowerbounds.symbolic.proof import Proof, Property
from lowerbounds.symbolic.steps import Argument, PropertyName

_LETTERS = {
    "V": "V = v(S)",
    "k": "k = |S|",
    "m": "m = V − v(S − i)",
    "s": "s = v({i})",
    "φ": "φ is the Shapley value of i in S",
}
_IN_MATHEMATICS = {
    "·": r"\,", "−": "-", "≤": r"\le ", "≥": r"\ge ", "≠": r"\ne ", "φ": r"\phi ", "Σ": r"\Sigma ",
    "{": r"\{", "}": r"\}", "γ": r"\gamma ",
}  # fmt: skip
_WORDS = re.compile(r"(,? ?(?<![\w^])(?:[a-zA-Z]{2,}|a)(?![\w(])[ ,]*)+")
# Each block is its own text where the document has no such environment.
_ENVIRONMENTS = r"""\makeatletter
\@ifundefined{proposition}{\newtheorem{proposition}{Proposition}}{}
\@ifundefined{proof}{\newenvironment{proof}{\par\noindent\emph{Proof.}}{\par\medskip}}{}
\makeatother"""


@report.register
def proof_text(result: Proof) -> str:
    """Report how far each property is proved and how, the argument, and any counterexample."""
    remarks = list(result.notes)
    if result.verdict is Verdict.INCONCLUSIVE:
        remarks.append("`compcheck attack` takes any rule, and can still find a counterexample")
    exactly = ", read exactly" * result.exact_reading
    return blocks(
        paragraph(f"{result.verdict}: {result.reason}{exactly}") + "\n" + fields(_rows(result)),
        _argument_text(result, result.argument) if result.argument else "",
        *map(finding_text, result.findings),
        notes(remarks),
    )


def _rows(result: Proof) -> Iterator[tuple[str, str]]:
    yield "rule", result.rule
    costs = f"all budgets, all costs up to λ = {number(result.max_cost)}"
    equilibria = "coarse correlated equilibria" if _is_cce(result) else f"{result.ties} ties"
    yield "setting", f"all {result.valuation_class} values, {costs}, {equilibria}"
    for one in result.properties:
        label = f"ratio ≤ {result.max_ratio}" if one.name is PropertyName.RATIO else str(one.name)
        yield label, _progress(one, result.reason)
    if result.max_ratio is None and result.proved_ratio is not None:
        yield (
            f"ratio ≤ {result.proved_ratio}",
            "proved for every n, and the least that we can prove",
        )


def _progress(one: Property, said: str) -> str:
    proved = f"proved up to {counted(one.agents, 'agent')}" if one.agents else "not proved"
    if one.every_n:
        return "proved for every n"
    if one.reason is not None and one.reason != said:
        proved += f", but {one.reason}" if one.agents else f": {one.reason}"
    return proved + (f". Method: {one.method}" if one.method else "")


def _argument_text(result: Proof, argument: Argument) -> str:
    cases = [f"{paid} if {where}" for paid, where in argument.payments]
    rows = [("pays", ";  ".join([*cases, "else 0" if cases else "0"]))]
    rows += [("where", "; ".join([*_letters(argument), *argument.definitions]))]
    if argument.facts:
        rows.append(("facts", "; ".join(f"{fact} ({source})" for fact, source in argument.facts)))
    so = "no payment is negative, and they add up to at most B"
    if argument.covering is not None:
        so += f". Each is at least γ·B·m/V for γ = {argument.covering}"
    rows.append(("so", so))
    if result.proved_ratio is not None:
        rows.append(
            ("trusts", f"{result.theorem}, which gives the ratio {number(result.proved_ratio)}")
        )
    if argument.potential is not None:
        rises = f"a member's pay rises with its share of the marginal rule on {argument.potential}"
        rows.append(("trusts", f"Theorem 4.1 for an equilibrium, as {rises}"))
    return "The argument for every n, about a member i of any coalition S:\n" + fields(rows)


def _letters(argument: Argument) -> list[str]:
    """Explain those that the argument uses."""
    used = "".join(x for pair in argument.payments for x in pair) + "m" * bool(argument.covering)
    others = (
        *argument.definitions,
        *(fact for fact, _ in argument.facts),
        argument.potential or "",
    )
    used += "".join(_WORDS.sub(" ", f" {text}") for text in others)
    known = [
        meaning for letter, meaning in _LETTERS.items() if letter in _WORDS.sub(" ", used) + "V"
    ]
    return known + ["Σ sums over the members"] * ("Σ" in used)


def _is_cce(result: Proof) -> bool:
    return result.equilibrium is Equilibrium.CCE


@latex.register
def proof_latex(result: Proof) -> str:
    """Write a proposition for each reach that is proved, and each counterexample worked out."""
    for_few = [one for one in result.properties if one.agents and not one.every_n]
    parts = [_for_every_n(result, result.argument)] if result.argument else []
    parts += [_for_few_agents(result, for_few)] if for_few else []
    for one in result.properties:
        if one.verdict is Verdict.INCONCLUSIVE:
            reach = (
                "every $n$" if result.agents is None else f"up to {counted(result.agents, 'agent')}"
            )
            claim = f"the rule {tex.name(result.rule)} {_claim(result, one.name)}"
            parts.append(f"The claim that {claim} is undecided for {reach}, {_setting(result)}.")
    is_stated = result.argument or for_few
    examples = (latex(one.evidence) for one in result.findings)
    return blocks(_ENVIRONMENTS if is_stated else "", *parts, *examples)


def _for_every_n(result: Proof, argument: Argument) -> str:
    claims = [_claim(result, PropertyName.CONTRACT)]
    letters = "; ".join(map(_sentence, [*_letters(argument), *argument.definitions]))
    rows = [
        f"{_quotient(paid)} & \\mbox{{if {_sentence(where)},}} \\\\[2ex]"
        for paid, where in argument.payments
    ]
    steps = [
        f"Fix a coalition $S$ and a member $i$, and write {letters}. The rule pays $i$",
        r"\[ p_i(S) = \left\{ \begin{array}{ll}",
        *rows,
        r"0 & \mbox{otherwise.}" if rows else r"0 & \mbox{always.}",
        r"\end{array} \right. \]",
    ]
    if argument.facts:
        facts = (f"{_sentence(fact)} ({_sentence(source)})" for fact, source in argument.facts)
        steps.append(f"We use that {_listed(list(facts))}.")
    steps.append("It follows that no payment is negative, and that they add up to at most $B$.")
    if result.proved_ratio is not None and argument.covering is not None:
        claims.append(_claim(result, PropertyName.RATIO, tex.number(result.proved_ratio)))
        steps.append(
            r"Moreover $p_i(S) \ge \gamma B m / V$ wherever $V > 0$, so the rule is "
            rf"$\gamma$-marginal-covering, with $\gamma = {tex.number(argument.covering)}$."
        )
        if result.theorem == "Theorem 5.7":
            steps.append("As $\\Sigma m = V$, it pays exactly $B m / V$ there.")
        steps.append(f"The bound follows from {_cited(result.theorem)}.")
    if argument.potential is not None:
        claims.append(_claim(result, PropertyName.EQUILIBRIUM))
        steps.append(
            "Wherever the rule pays an agent more than elsewhere, so does the marginal rule on "
            f"{_sentence(argument.potential)}. A cycle of better responses would thus be one of "
            f"that rule too, at suitable costs below $B$, against {_cited('Theorem 4.1')}, whose "
            "proof needs only monotone values."
        )
    return _proposition(result, "For every number of agents", claims, steps)


def _for_few_agents(result: Proof, properties: list[Property]) -> str:
    sizes = {one.agents for one in properties}
    claims = [
        _claim(result, one.name) + f" if $n \\le {one.agents}$" * (len(sizes) > 1)
        for one in properties
    ]
    steps = [
        "By machine: each path of the rule gives its payments as quotients of polynomials, and"
    ]
    steps.append("the solver z3 decides the resulting statements of real arithmetic.")
    steps += [f"For the {one.name}, we use {tex.prose(one.method or '')}." for one in properties]
    return _proposition(result, f"For $n \\le {max(sizes)}$ agents", claims, steps)


def _proposition(result: Proof, reach: str, claims: list[str], steps: list[str]) -> str:
    exactly = ", with its arithmetic read exactly," * result.exact_reading
    rule = f"the rule {tex.name(result.rule)}{exactly}"
    statement = f"{reach}, {_setting(result)}, {rule} {_listed(claims)}."
    lines = [r"\begin{proposition}", statement, r"\end{proposition}", r"\begin{proof}", *steps]
    return "\n".join([*lines, r"\end{proof}"])


def _setting(result: Proof) -> str:
    values = {
        "submodular": "monotone submodular",
        "non-monotone": "non-negative submodular",
        "xos": "XOS",
    }
    kind = values.get(result.valuation_class, result.valuation_class)
    ties = ", under ties that favour the principal" * (result.ties != "plain")
    costs = f"all costs up to $\\lambda B$ with $\\lambda = {tex.number(result.max_cost)}$"
    return f"every {kind} valuation, every budget $B$ and {costs}{ties}"


def _claim(result: Proof, name: PropertyName, ratio: str | None = None) -> str:
    if name is PropertyName.CONTRACT:
        return "pays members only, nothing negative and at most $B$ in all"
    if name is PropertyName.EQUILIBRIUM:
        return "has a pure Nash equilibrium"
    kind = "coarse correlated" if _is_cce(result) else "pure Nash"
    bound = ratio or tex.number(result.max_ratio or 1)
    return f"has a price of anarchy of at most ${bound}$ over its {kind} equilibria"


def _cited(theorem: str | None) -> str:
    return f"{str(theorem).replace(' ', '~')} of \\emph{{Compensation Design}}"


def _listed(items: list[str]) -> str:
    return items[0] if len(items) == 1 else f"{'; '.join(items[:-1])}; and {items[-1]}"


def _sentence(text: str) -> str:
    """Set the formulas between an argument's words as mathematics."""
    parts, end = [], 0
    for words in _WORDS.finditer(text):
        parts += [_mathematics(text[end : words.start()]), words[0]]
        end = words.end()
    return "".join([*parts, _mathematics(text[end:])])


def _mathematics(formula: str, fence: str = "$") -> str:
    spelt = "".join(_IN_MATHEMATICS.get(char, char) for char in formula)
    spelt = re.sub(r"\^(\d+)", r"^{\1}", re.sub(r"T(\d+)", r"T_{\1}", spelt))
    return f"{fence}{spelt.strip()}{fence}" if formula.strip() else formula


def _quotient(formula: str) -> str:
    above, _, below = formula.partition("/")
    if not below:
        return _mathematics(above, "")
    is_enclosed = re.fullmatch(r"\((?:[^()]|\([^()]*(?:\([^()]*\)[^()]*)*\))*\)", below)
    parts = (_mathematics(part, "") for part in (above, below[1:-1] if is_enclosed else below))
    return "\\displaystyle\\frac{{{}}}{{{}}}".format(*parts)
