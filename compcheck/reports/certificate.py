"""Explains a certificate in a few lines: who is in, who would be paid what, and the optimum."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import groupby

from _compcheck.errors import InputError
from _compcheck.numbers import to_text
from _compcheck.ownership import is_ours
from _compcheck.results import latex
from _compcheck.text import counted, show_set
from compcheck.reports.layout import fields, number, short
from compcheck.reports.worked_example import mean_payment, worked_example
from compensation.cce import Play, expected_value
from compensation.certification import Certificate
from compensation.certification.recheck import first_error
from compensation.dynamics import better_response_dynamics
from compensation.game import BaseGame, Game
from compensation.rules import Payments
from compensation.rules.contract import RATIOS, Kind, breaches, show_payments
from compensation.rules.payments import Answer
from oracles.coalitions import Coalition, members
from oracles.quadratic import Quadratic
from oracles.structured import XOS, Additive, Coverage, Symmetric
from oracles.valuation import Valuation

_MOST_LISTED = 16
_MOST_STEPS = 10
_MOST_TABULATED = 4

_Rows = Iterator[tuple[str, str]]


def explanation(certificate: Certificate, *last_rows: tuple[str, str]) -> str:
    """Lay out the instance and the claim of a certificate whose recheck has passed."""
    instance = certificate.instance
    rows = [("valuation", show_valuation(instance.valuation))]
    if instance.owners:
        rows.append(("owners", ", ".join(map(str, instance.owners))))
    if instance.costs is None or not certificate.is_about_equilibria:
        rows += [("budget", number(instance.budget)), *_calls(certificate)]
    else:
        rows.append(("costs", f"{show_numbers(instance.costs)}; budget {number(instance.budget)}"))
        rows += _ratio(certificate) if certificate.kind in RATIOS else _cycle(certificate)
    if certificate.exact_reading:
        rows.append(("arithmetic", "the rule's is read exactly, so that 0.5 is 1/2"))
    return fields([*rows, *last_rows])


@latex.register
def certificate_latex(certificate: Certificate) -> str:
    """Write the worked example, but only of a claim that follows from its payments."""
    if (wrong := first_error(certificate)) is not None:
        raise InputError(f"the certificate is false, so it makes no example: {wrong}")
    return worked_example(certificate)


def title(certificate: Certificate) -> str:
    """Name the finding and its size."""
    instance = certificate.instance
    size = counted(instance.valuation.n, instance.element)
    if certificate.ratio is None:
        return f"{certificate.kind} with {size}"
    bound = "" if certificate.optimum_is_exact else "at least "
    name = "CCE ratio" if certificate.kind is Kind.CCE_RATIO else "ratio"
    return f"{name} {bound}{number(certificate.ratio)} with {size}"


def show_numbers(values: Iterable[Fraction]) -> str:
    """List numbers, with a long run of equal ones written once."""
    parts = []
    for value, run in groupby(values):
        count = len(list(run))
        parts += [f"{short(value)} ({count:,} times)"] if count > 4 else [short(value)] * count
    return _listed(parts)


def show_valuation(v: Valuation) -> str:
    """Describe a valuation by its structure, or else by its values."""
    if is_ours(v, Additive):
        return f"additive: {show_numbers(v.values)}"
    if is_ours(v, XOS):
        return "the best clause of " + _listed([f"({show_numbers(row)})" for row in v.clauses])
    if is_ours(v, Coverage):
        items = [f"{_tight(agents)}:{short(weight)}" for agents, weight in v.items]
        return f"coverage, items {_listed(items)}"
    if is_ours(v, Symmetric):
        return f"by size, from 0 up: {show_numbers(v.values)}"
    if is_ours(v, Quadratic) and v.n > _MOST_TABULATED:
        pairs = [f"{_tight(frozenset(pair))}:{short(term)}" for pair, term in v.pairs.items()]
        return f"quadratic: {show_numbers(v.values)}; pairs {_listed(pairs) or 'none'}"
    table = v.table()
    masks = sorted(range(1, 1 << v.n), key=int.bit_count)
    return _listed([f"v{_tight(members(mask))}={short(table.at(mask))}" for mask in masks])


def _calls(certificate: Certificate) -> _Rows:
    first, instance = certificate.calls[0], certificate.instance
    if len(certificate.probabilities) > 1:
        yield "branch", _branch(certificate, first.branch)
    yield "S", show_set(first.coalition)
    for label, call in zip(("the rule", "and then"), certificate.calls, strict=False):
        yield label, call.outcome
    answer = Answer(first.payments or {}, certificate.floats)
    for kind, text in breaches(answer, first.coalition, instance.budget, instance.combinatorial):
        if kind is certificate.kind:
            yield "the breach", text
            break
    if certificate.earlier:
        yield "history", f"the replay includes {counted(len(certificate.earlier), 'earlier game')}"


def _ratio(certificate: Certificate) -> _Rows:
    is_lottery = len(certificate.plays) > 1
    for branch, plays in enumerate(certificate.plays):
        name, played = "equilibrium", show_set(plays[0].coalition)
        if certificate.kind is Kind.CCE_RATIO:
            chances = [f"{show_set(p.coalition)} with chance {short(p.probability)}" for p in plays]
            name, played = "CCE", _listed(chances)
        played += f", worth {number(expected_value(certificate.instance.priced(), plays))}"
        if is_lottery:
            yield f"branch {_branch(certificate, branch)}", f"{name} {played}"
        else:
            yield name, played
            yield from _payments(certificate.game(), plays)
    if is_lottery and certificate.value is not None:
        yield "expected value", number(certificate.value)
    if (best := certificate.optimum) is not None:
        worth = f"{show_set(best.coalition)}, worth {number(best.value)}"
        if certificate.optimum_is_exact:
            yield "optimum", worth
        else:
            yield "affordable", f"{worth}; the optimum is at least that"


def _payments(game: BaseGame, plays: Sequence[Play]) -> _Rows:
    if game.combinatorial:
        yield "the rule", f"pays {show_payments(game.payments(plays[0].coalition))}"
        return
    for label, inside, verb in (("in", True, "is paid"), ("out", False, "would get")):
        means = {agent: mean_payment(game, plays, agent, inside) for agent in range(game.n)}
        if paid := {agent: mean for agent, mean in means.items() if mean is not None}:
            yield label + ", on average" * (len(plays) > 1), _offers(game, paid, verb)


def _offers(game: BaseGame, payments: Payments, verb: str) -> str:
    groups: dict[tuple[Fraction, Fraction], list[int]] = {}
    for agent, paid in payments.items():
        groups.setdefault((paid, game.costs[agent]), []).append(agent)
    offers = [
        f"{f'each of {show_set(alike)}' if len(alike) > 1 else f'agent {alike[0]}'} "
        f"{verb} {short(paid)} and costs {short(cost)}"
        for (paid, cost), alike in groups.items()
    ]
    return _listed(offers, "; ")


def _cycle(certificate: Certificate) -> _Rows:
    branch = certificate.calls[0].branch
    if len(certificate.probabilities) > 1:
        yield "branch", _branch(certificate, branch)
    game = certificate.game(branch)
    yield "equilibria", f"none: somebody switches at each of the {1 << game.n:,} sets"
    if not isinstance(game, Game):
        return
    cycle = better_response_dynamics(game, ties=certificate.ties).cycle or ()
    for step, coalition in enumerate(cycle[:_MOST_STEPS]):
        move = next(game.deviations(coalition, certificate.ties))
        action = f"agent {move.agent} {'joins' if move.joins else 'leaves'}"
        reason = f"pay {short(move.payment)}, cost {short(move.cost)}"
        yield "" if step else "a cycle", f"at {show_set(coalition)} {action}: {reason}"
    if len(cycle) > _MOST_STEPS:
        yield "", f"... {len(cycle)} steps in all"


def _branch(certificate: Certificate, branch: int) -> str:
    return f"{branch} (p = {to_text(certificate.probabilities[branch])})"


def _tight(agents: Coalition) -> str:
    return show_set(agents).replace(", ", ",")


def _listed(parts: list[str], separator: str = ", ") -> str:
    rest = [f"... {len(parts):,} in all"] if len(parts) > _MOST_LISTED else []
    return separator.join(parts[:_MOST_LISTED] + rest)
