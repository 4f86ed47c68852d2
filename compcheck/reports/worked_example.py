"""Writes a certificate as a worked example in LaTeX, exactly wherever a reader can follow that."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Context
from fractions import Fraction
from typing import cast

from _compcheck.numbers import Exact, Ratio
from _compcheck.ownership import is_ours
from _compcheck.text import counted
from compcheck.reports import layout
from compcheck.reports.tex import agent_set, name, number, prose, table
from compensation.action_game import ActionGame
from compensation.cce import Play
from compensation.certification import Call, Certificate
from compensation.game import ActionDeviation, BaseGame, Ties
from compensation.rules import Payments
from compensation.rules.contract import BEHAVIOURS, Kind
from oracles.coalitions import Coalition, all_coalitions
from oracles.quadratic import Quadratic
from oracles.structured import XOS, Additive, Coverage, Symmetric
from oracles.valuation import Valuation

# Beyond these sizes a part is no longer short, and the reader is sent to the file for it.
_MOST_ROWS, _MOST_COLUMNS, _MOST_TERMS = 32, 6, 64
_LONGEST_DENOMINATOR, _DIGITS = 10**12, 10
_ROUNDED = r"{\approx}"
_IN_THE_FILE = "listed in the certificate"

_Columns = dict[str, Sequence[Fraction | int | None]]


def worked_example(certificate: Certificate, *, replayed: bool = False) -> str:
    """Write a certificate whose recheck has passed. Its calls were `replayed`, or merely listed."""
    instance = certificate.instance
    size = counted(instance.valuation.n, instance.element)
    if instance.combinatorial:
        size += f" of {counted(instance.agents, 'agent')}"
    definition, columns = _valuation(instance.valuation)
    if instance.owners is not None:
        columns["owner"] = instance.owners
    if certificate.is_about_equilibria:
        columns["$c_i$"] = instance.priced().costs
    parts = [
        f"Consider the rule {name(certificate.rule)} with {prose(size)}, numbered from 0, "
        f"and the budget $B = {number(instance.budget)}$. {definition}",
        _setting(certificate),
    ]
    if certificate.kind is Kind.RATIO:
        parts += _ratio(certificate, columns)
    elif certificate.kind is Kind.CCE_RATIO:
        parts += _cce_ratio(certificate, columns)
    else:
        parts.append(_element_table(certificate, columns))
        no_equilibrium = certificate.kind is Kind.NO_EQUILIBRIUM
        parts += _no_equilibrium(certificate) if no_equilibrium else _calls(certificate, replayed)
    if any(_ROUNDED in part for part in parts):
        parts.append(r"The exact form of each number after $\approx$ follows from the certificate.")
    if certificate.floats:
        parts.append("The rule returns floats, and the claim survives an error of $10^{-9} B$.")
    if certificate.exact_reading:
        parts.append(r"The rule's arithmetic is read exactly, so that $0.5$ is $\frac{1}{2}$.")
    return "\n".join(filter(None, parts))


def mean_payment(
    game: BaseGame, plays: Sequence[Play], agent: int, inside: bool
) -> Fraction | None:
    """Return the mean of p_i(S + i) given that i is `inside` S or not, or None if it never is."""
    side = [play for play in plays if (agent in play.coalition) == inside]
    paid = (p.probability * game.payments(p.coalition | {agent}).get(agent, 0) for p in side)
    return sum(paid, Fraction(0)) / sum(p.probability for p in side) if side else None


def _readable(certificate: Certificate, value: Exact | Ratio) -> str:
    """Round a long fraction that comes from floats or from a linear program."""
    may_be_long = certificate.floats or certificate.kind is Kind.CCE_RATIO
    if not may_be_long or isinstance(value, float) or value.denominator <= _LONGEST_DENOMINATOR:
        return number(value)
    digits = Context(_DIGITS)
    return _ROUNDED + number(digits.divide(value.numerator, value.denominator).normalize(digits))


def _setting(certificate: Certificate) -> str:
    stated = certificate.valuation_class.replace("xos", "XOS")
    kind = "submodular, and need not be monotone" if stated == "non-monotone" else stated
    ceiling = rf", and no cost is above $\lambda B$ for $\lambda = {number(certificate.max_cost)}$"
    return f"This valuation is {kind}{ceiling * certificate.is_about_equilibria}."


def _valuation(v: Valuation) -> tuple[str, _Columns]:
    """Return the sentence that defines v, and the numbers that it needs for each agent."""
    if is_ours(v, Additive):
        return r"The value is $v(S) = \sum_{i \in S} v_i$.", {"$v_i$": v.values}
    if is_ours(v, XOS) and len(v.clauses) <= _MOST_COLUMNS:
        clauses: _Columns = {f"$a_{{{k},i}}$": row for k, row in enumerate(v.clauses, start=1)}
        return r"The value is $v(S) = \max_k \sum_{i \in S} a_{k,i}$.", clauses
    if is_ours(v, Symmetric):
        sizes = _terms(f"${number(value)}$" for value in v.values)
        return f"The value $v(S)$ depends on $|S|$ alone, and from size 0 up is {sizes}.", {}
    if is_ours(v, Coverage):
        items = _terms(f"$({agent_set(agents)}, {number(weight)})$" for agents, weight in v.items)
        return (
            "The value $v(S)$ is the sum of $w$ over the items $(A, w)$ in which $A$ meets $S$. "
            f"The items are {items}."
        ), {}
    if is_ours(v, Quadratic):
        pairs = _terms(f"$w_{{{i},{j}}} = {number(term)}$" for (i, j), term in v.pairs.items())
        return (
            r"The value is $v(S) = \sum_{i \in S} v_i + \sum_{i < j \in S} w_{i,j}$. "
            f"The pair terms other than 0 are {pairs}."
        ), {"$v_i$": v.values}
    if 1 << v.n > _MOST_TERMS:
        return f"The values $v(S)$ are {_IN_THE_FILE}.", {}
    sets = sorted(all_coalitions(v.n), key=len)
    return f"The values are {_terms(f'${_value(v, S)}$' for S in sets)}.", {}


def _ratio(certificate: Certificate, columns: _Columns) -> Iterator[str]:
    instance, equilibria = certificate.instance, certificate.equilibria
    v, is_lottery = instance.valuation, len(equilibria) > 1
    shows_offers = not instance.combinatorial and len(equilibria) <= _MOST_COLUMNS
    names = [f"E_{{{k + 1}}}" if is_lottery else "E" for k in range(len(equilibria))]
    for k, chosen in enumerate(equilibria if shows_offers else ()):
        game, pay = certificate.game(k), f"p^{{{k + 1}}}_i" if is_lottery else "p_i"
        offers = [game.payments(chosen | {i}).get(i, Fraction(0)) for i in range(v.n)]
        columns[rf"${pay}({names[k]} \cup \{{i\}})$"] = offers
    if is_lottery:
        yield "The rule is a lottery, and its branches have these equilibria:"
        rows = [
            [f"${k + 1}$", f"${number(chance)}$", f"${agent_set(S)}$", f"${number(v.value(S))}$"]
            for k, (chance, S) in enumerate(zip(certificate.probabilities, equilibria, strict=True))
        ]
        yield _table(["branch $k$", "probability", "$E_k$", "$v(E_k)$"], rows)
    else:
        yield f"Let $E = {agent_set(equilibria[0])}$."
    also = " and the payments $p_i$" if shows_offers else ""
    yield f"The costs $c_i${also} are as follows."
    yield _element_table(certificate, columns)
    yield _why_stable(certificate)
    yield from _against_the_optimum(certificate)


def _cce_ratio(certificate: Certificate, columns: _Columns) -> Iterator[str]:
    v, is_lottery = certificate.instance.valuation, len(certificate.distributions) > 1
    if len(columns) > 1:
        yield "These are each agent's numbers, with its cost $c_i$."
        yield _element_table(certificate, columns)
    for branch, plays in enumerate(certificate.distributions):
        game = certificate.game(branch)
        yield _in_branch(certificate, branch)
        yield r"Draw $S$ from this distribution $\mu$, with these payments $p_i(S \cup \{i\})$."
        rows = []
        for play in plays:
            S = play.coalition
            offers = (game.payments(S | {i}).get(i, Fraction(0)) for i in range(v.n))
            cells = (agent_set(S), _readable(certificate, play.probability), number(v.value(S)))
            paid = _terms(f"${_readable(certificate, offer)}$" for offer in offers)
            rows.append([*(f"${cell}$" for cell in cells), paid])
        yield _table(["$S$", r"$\mu(S)$", "$v(S)$", r"payments, from $i = 0$ up"], rows, "cccl")
        yield "Each agent has this mean offer while out, cost $c_i$, and mean pay while in."
        offers_out, pay_in = (
            [mean_payment(game, plays, agent, inside) for agent in range(v.n)]
            for inside in (False, True)
        )
        yield _element_table(certificate, {"offer": offers_out, "$c_i$": game.costs, "pay": pay_in})
    yield (
        "No cost is below the offer or above the pay, so nobody gains by always opting in or by "
        f"always opting out, and {'each ' * is_lottery}$\\mu$ is a coarse correlated equilibrium."
    )
    yield from _against_the_optimum(certificate)


def _why_stable(certificate: Certificate) -> str:
    (chosen, *others), reason = certificate.equilibria, "No agent gains by other actions"
    if not certificate.instance.combinatorial:
        reason = "No member is paid less than its cost, and no outsider would be paid more"
    elif not others:
        reason = f"At $E$ the rule pays {_payments(certificate.game().payments(chosen))}. {reason}"
    if certificate.ties is Ties.PRINCIPAL:
        reason += "; nor can an indifferent agent raise the value"
    return f"{reason}. So {'each $E_k$' if others else '$E$'} is an equilibrium."


def _against_the_optimum(certificate: Certificate) -> Iterator[str]:
    best, value, ratio = certificate.optimum, certificate.value, certificate.ratio
    if best is None or value is None or ratio is None:
        raise AssertionError("a ratio that passed its recheck has an optimum and a value")
    cost = certificate.instance.priced().cost(best.coalition)
    worth = "It is worth" if len(certificate.equilibria) == 1 else "The expected value is"
    yield (
        rf"{worth} ${_readable(certificate, value)}$, while ${agent_set(best.coalition)}$ costs "
        rf"${number(cost)} \le B$ and is worth ${number(best.value)}$"
        + (", which is optimal." if certificate.optimum_is_exact else ".")
    )
    bound = "" if certificate.optimum_is_exact else "at least "
    shown = _readable(certificate, ratio)
    decimal = "" if _ROUNDED in shown else "".join(layout.number(ratio).partition("≈")[1:])
    yield f"The ratio is {bound}${shown}${f' {prose(decimal)}' if decimal else ''}."


def _no_equilibrium(certificate: Certificate) -> Iterator[str]:
    branch = certificate.calls[0].branch
    game = certificate.game(branch)
    yield _in_branch(certificate, branch)
    if certificate.ties is Ties.PRINCIPAL:
        yield "An indifferent agent switches if that raises the value."
    yield "There is no pure equilibrium, since some agent $i$ switches at every set $S$."
    if 1 << game.n > _MOST_ROWS:
        yield f"The payments at all $2^{{{game.n}}}$ sets are {_IN_THE_FILE}."
        return
    header = ["$S$", "$i$", "switches to", "utility before", "utility after"]
    yield _table(header, [_switch(game, S, certificate.ties) for S in all_coalitions(game.n)])


def _switch(game: BaseGame, chosen: Coalition, ties: Ties) -> list[str]:
    if (move := game.deviation(chosen, ties)) is None:
        raise AssertionError("the recheck has found a deviation from every set")
    if isinstance(move, ActionDeviation):
        after = chosen - cast(ActionGame, game).blocks[move.agent] | move.actions
    else:
        after = chosen ^ {move.agent}
    utilities = (number(game.utility(move.agent, S)) for S in (chosen, after))
    return [f"${cell}$" for cell in (agent_set(chosen), move.agent, agent_set(after), *utilities)]


def _calls(certificate: Certificate, replayed: bool) -> Iterator[str]:
    first = certificate.calls[0]
    yield _in_branch(certificate, first.branch)
    outcomes = ", and when asked again it ".join(map(_outcome, certificate.calls))
    is_hearsay = certificate.kind in BEHAVIOURS and not replayed
    opening = "The certificate reports that at" if is_hearsay else "At"
    yield f"{opening} $S = {agent_set(first.coalition)}$ the rule {outcomes}."
    if certificate.earlier:
        yield f"This may depend on the earlier games that are {_IN_THE_FILE}."
    if certificate.kind is Kind.OVER_BUDGET:
        yield f"That is ${number(sum((first.payments or {}).values()))} > B$ in all."
    elif certificate.kind is Kind.NEGATIVE_PAYMENT:
        yield "So a payment is negative."
    elif certificate.kind is Kind.PAYS_OUTSIDER:
        yield "So it pays an agent who is not in $S$."


def _outcome(call: Call) -> str:
    if call.payments is None:
        return f"fails: {name(str(call.failure))}"
    return f"pays {_payments(call.payments)}"


def _payments(payments: Payments) -> str:
    alike: dict[Fraction, set[int]] = {}
    for agent, paid in sorted(payments.items()):
        alike.setdefault(paid, set()).add(agent)
    amounts = [
        rf"${number(paid)}$ to each of ${agent_set(frozenset(agents))}$"
        if len(agents) > 1
        else f"${number(paid)}$ to agent ${min(agents)}$"
        for paid, agents in alike.items()
        if paid
    ]
    if len(amounts) > _MOST_TERMS:
        return f"the amounts {_IN_THE_FILE}"
    return ", ".join(amounts) or "nothing"


def _in_branch(certificate: Certificate, branch: int) -> str:
    if len(certificate.probabilities) == 1:
        return ""
    chance = number(certificate.probabilities[branch])
    return f"The rule is a lottery; take its branch ${branch + 1}$, of probability ${chance}$."


def _element_table(certificate: Certificate, columns: _Columns) -> str:
    """Give agents with the same numbers one row."""
    alike: dict[tuple[Fraction | int | None, ...], set[int]] = {}
    for position, numbers in enumerate(zip(*columns.values(), strict=True)):
        alike.setdefault(numbers, set()).add(position)
    rows = [
        [f"${agent_set(frozenset(group)) if len(group) > 1 else min(group)}$"]
        + ["--" if value is None else f"${_readable(certificate, value)}$" for value in numbers]
        for numbers, group in alike.items()
    ]
    return _table([f"{certificate.instance.element} $i$", *columns], rows) if rows else ""


def _table(header: list[str], rows: list[list[str]], columns: str | None = None) -> str:
    cut = f"\n{len(rows) - _MOST_ROWS:,} more rows are {_IN_THE_FILE}." * (len(rows) > _MOST_ROWS)
    return table(header, rows[:_MOST_ROWS], columns or "c" * len(header)) + cut


def _terms(terms: Iterable[str]) -> str:
    listed = list(terms)
    return _IN_THE_FILE if len(listed) > _MOST_TERMS else ", ".join(listed) or "none"


def _value(v: Valuation, coalition: Coalition) -> str:
    return f"v({agent_set(coalition)}) = {number(v.value(coalition))}"
