"""The report of `compcheck prove`, and its proposition for a paper."""

import re
from collections.abc import Iterable, Iterator
from fractions import Fraction

from _compcheck.results import latex, report
from _compcheck.text import counted
from _compcheck.verdicts import Verdict
from compcheck.reports import tex
from compcheck.reports.attack import finding_text
from compcheck.reports.layout import blocks, fields, notes, number, paragraph
from compensation.game import Ties
from lowerbounds.attack.settings import Equilibrium
from lowerbounds.symbolic.proof import Proof, Property
from lowerbounds.symbolic.steps import Argument, PropertyName, stated

_Cases = tuple[tuple[str, str], ...]

_LETTERS = {
    "V": "V = v(S)",
    "k": "k = |S|",
    "m": "m = V − v(S − i)",
    "s": "s = v({i})",
    "φ": "φ is the Shapley value of i in S",
    "n": "n counts all the agents",
    "Σ": "Σ sums over the members",
}
_KAPPA = (
    r"$1 + q \lambda / (\gamma - \lambda) + r / (\gamma - r)$ "
    r"for $q = \lfloor 1 / \lambda \rfloor$ and $r = 1 - q \lambda$"
)
_BOUNDS = {
    "Theorem B.1": _KAPPA,
    "Corollary 5.1": r"$2 + 1 / (1 - \lambda)$",
    "Theorem 5.6": r"$2 / (1 - 2 \lambda)$",
    "Theorem 5.7": _KAPPA,
}
_CLASSES = {
    "submodular": "monotone submodular",
    "non-monotone": "non-negative submodular",
    "xos": "XOS",
}
_IN_MATHEMATICS = {
    "·": r"\,", "−": "-", "≤": r"\le ", "≥": r"\ge ", "≠": r"\ne ", "φ": r"\phi ", "Σ": r"\Sigma ",
    "{": r"\{", "}": r"\}", "γ": r"\gamma ",
}  # fmt: skip
_WORDS = re.compile(r"(,? ?(?<![\w^])(?:[a-zA-Z]{2,}|a)(?![\w(])[ ,]*)+")
# A document need not have loaded amsthm, or have declared propositions.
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
    reason = result.reason
    if result.exact_reading:
        # An obstacle may end in the user's line, or in a remedy.
        is_obstacle = result.verdict is Verdict.INCONCLUSIVE
        reason = f"read exactly, {reason}" if is_obstacle else f"{reason}, read exactly"
    return blocks(
        paragraph(f"{result.verdict}: {reason}") + "\n" + fields(_rows(result)),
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
    def by_cases(cases: _Cases) -> str:
        return ";  ".join(stated(*case) for case in cases)

    rows = [("pays", by_cases(argument.payments)), ("in all", by_cases(argument.totals))]
    rows.append(("where", "; ".join(_definitions(argument))))
    if argument.facts:
        rows.append(("facts", "; ".join(f"{fact} ({source})" for fact, source in argument.facts)))
    so = "no payment is negative, and they add up to at most B"
    if argument.covering is not None:
        so += f". Each is at least γ·B·m/V for γ = {argument.covering}"
    rows.append(("so", so))
    if (ratio := result.proved_ratio) is not None:
        rows.append(("trusts", f"{result.theorem}, which gives the ratio {number(ratio)}"))
    if argument.potential is not None:
        rises = f"a member's pay rises with its share under marginal on {argument.potential}"
        rows.append(("trusts", f"Theorem 4.1 for an equilibrium, as {rises}"))
    return "The argument for every n, about a member i of any coalition S:\n" + fields(rows)


def _definitions(argument: Argument) -> list[str]:
    """Explain the letters and the symbols that the argument uses."""
    pairs = (*argument.payments, *argument.totals, *argument.facts)
    texts = ["V", "m" * bool(argument.covering), argument.potential or "", *argument.definitions]
    used = _WORDS.sub(" ", " ".join([*texts, *(text for pair in pairs for text in pair)]))
    return [*(_LETTERS[letter] for letter in _LETTERS if letter in used), *argument.definitions]


def _is_cce(result: Proof) -> bool:
    return result.equilibrium is Equilibrium.CCE


@latex.register
def proof_latex(result: Proof) -> str:
    """Write a proposition for every n, one for few agents, and each counterexample worked out."""
    for_few = [one for one in result.properties if one.agents and not one.every_n]
    proved = [_for_every_n(result, result.argument)] if result.argument else []
    proved += [_for_few_agents(result, for_few)] if for_few else []
    size = "every $n$" if result.agents is None else f"$n \\le {result.agents}$ agents"
    undecided = [
        f"% {tex.text(one.reason or '')}\n{{\\sloppy It is undecided whether, for {size}, "
        f"{_setting(result)} {_claim(result, one.name)}.\\par}}"
        for one in result.properties
        if one.verdict is Verdict.INCONCLUSIVE
    ]
    examples = (latex(one.evidence) for one in result.findings)
    return blocks(_ENVIRONMENTS * bool(proved), *proved, *undecided, *examples)


def _for_every_n(result: Proof, argument: Argument) -> str:
    claims = [_claim(result, PropertyName.CONTRACT)]
    definitions = _listed(map(_sentence, _definitions(argument)))
    steps = [
        f"Fix a coalition $S$ and a member $i$. Here {definitions}.",
        f"The rule pays {_displayed('p_i(S)', argument.payments)}",
        "Summing over the members gives " + _displayed(r"\sum_{i \in S} p_i(S)", argument.totals),
    ]
    if argument.facts:
        facts = (f"{_sentence(fact)} ({_sentence(source)})" for fact, source in argument.facts)
        steps.append(f"We use that {_listed(facts)}.")
    steps.append("It follows that no payment is negative, and that they add up to at most $B$.")
    if result.proved_ratio is not None and argument.covering is not None:
        claims.append(_claim(result, PropertyName.RATIO, result.proved_ratio))
        steps.append(
            r"Moreover $p_i(S) \ge \gamma B m / V$ wherever $V > 0$, so the rule is "
            rf"$\gamma$-marginal-covering, with $\gamma = {tex.number(argument.covering)}$."
        )
        if result.theorem == "Theorem 5.7":
            steps.append(r"As $\Sigma m = V$, it pays exactly $B m / V$ there.")
        steps.append(f"So {result.theorem} bounds the ratio by {_BOUNDS[result.theorem or '']}.")
    if argument.potential is not None:
        claims.append(_claim(result, PropertyName.EQUILIBRIUM))
        steps.append(
            "Where the rule pays an agent more in one coalition than in another, so does the "
            f"marginal contribution rule on {_sentence(argument.potential)}. A cycle of better "
            "responses would thus be one of that rule too, at suitable costs below $B$. This "
            "contradicts Theorem 4.1, whose proof needs only monotone values."
        )
    return _proposition(result, "every number of agents", claims, steps)


def _for_few_agents(result: Proof, properties: list[Property]) -> str:
    most = max(one.agents for one in properties)
    claims = [
        _claim(result, one.name) + f" if $n \\le {one.agents}$" * (one.agents < most)
        for one in properties
    ]
    steps = [
        "By machine: each path through the rule gives its payments as quotients of polynomials,",
        "and the solver z3 decides the resulting statements of real arithmetic.",
        *(f"For the {one.name}, we use {tex.prose(one.method or '')}." for one in properties),
    ]
    return _proposition(result, f"$n \\le {most}$ agents", claims, steps)


def _proposition(result: Proof, size: str, claims: list[str], steps: list[str]) -> str:
    proof = re.sub(r"\b(Theorem|Lemma|Corollary) ", r"\1~", "\n".join(steps))
    cited = "\nThe results cited are those of \\emph{Compensation Design}." * ("~" in proof)
    return (
        f"\\begin{{proposition}}\\sloppy\nFor {size}, {_setting(result)} {_listed(claims)}.\n"
        f"\\end{{proposition}}\n\\begin{{proof}}\n{proof}{cited}\n\\end{{proof}}"
    )


def _setting(result: Proof) -> str:
    """Return the quantifiers of a claim, and its subject."""
    values = _CLASSES.get(result.valuation_class, result.valuation_class)
    ties = ", under ties that favour the principal" * (result.ties is not Ties.PLAIN)
    rule = tex.name(re.sub(r"^.*?\.py:", "", result.rule))
    return (
        f"every {values} valuation, every budget $B$ and all costs up to $\\lambda B$ with "
        f"$\\lambda = {tex.number(result.max_cost)}${ties}, the rule {rule}"
        + ", read exactly,"
        * result.exact_reading
    )


def _claim(result: Proof, name: PropertyName, ratio: Fraction | None = None) -> str:
    if name is PropertyName.CONTRACT:
        return "pays members only, nothing negative and at most $B$ in all"
    if name is PropertyName.EQUILIBRIUM:
        return "has a pure Nash equilibrium"
    kind = "coarse correlated" if _is_cce(result) else "pure Nash"
    bound = tex.number(ratio or result.max_ratio or 1)
    return f"has a price of anarchy of at most ${bound}$ over its {kind} equilibria"


def _listed(items: Iterable[str]) -> str:
    *others, last = items
    return f"{'; '.join(others)}; and {last}" if others else last


def _displayed(name: str, cases: _Cases) -> str:
    if not cases[0][1]:
        return f"${name} = {_quotient(cases[0][0])}$."
    rows = (
        rf"{_quotient(x)} & \mbox{{{_sentence(stated('', where).lstrip())}}}" for x, where in cases
    )
    body = " \\\\[2ex]\n".join(rows)
    return f"\\[ {name} = \\left\\{{ \\begin{{array}}{{ll}}\n{body}\n\\end{{array}} \\right. \\]"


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
