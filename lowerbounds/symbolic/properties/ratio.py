"""Decides whether every equilibrium is within a ratio of the optimum: by covering, or exactly."""

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial

from _compcheck.numbers import simplest_between, to_text
from _compcheck.solvers.smt import Constraint, Undecided
from _compcheck.text import show_set
from compensation.game import Ties
from compensation.guarantees import kappa
from lowerbounds.symbolic.algebra.domain import PossibleCounterexample
from lowerbounds.symbolic.algebra.numbers import Real, compare, quotient
from lowerbounds.symbolic.algebra.polynomials import Condition, all_of, any_of
from lowerbounds.symbolic.tracing.traces import Piece, Traces
from oracles.classes import ValuationClass
from oracles.coalitions import Coalition, all_coalitions

_BISECTIONS = 12
# A query with an answer must not wait behind one that is hard to rule out.
_FIRST_ROUND_SECONDS, _ROUND_GROWTH = 1.0, 8


def prove_by_covering(traces: Traces, max_cost: Fraction, max_ratio: Fraction) -> str | None:
    """Show that the rule pays γ times what `marginal` does, for a γ at which Theorem B.1 suffices.

    Return the method, or None where this way is closed, which says nothing about the ratio.
    """
    n = traces.domain.n
    if not ValuationClass.SUBMODULAR.includes(traces.domain.v.valuation_class):
        return None
    stated = _least_covering(max_cost, max_ratio, None)
    if stated is not None and covers(traces, stated):
        share = "" if stated == 1 else f"{to_text(stated)} of "
        return f"Theorem B.1, as the rule pays at least {share}what marginal does"
    # An equilibrium of any value has a member, and each outsider is one term of κ.
    weaker = _least_covering(max_cost, max_ratio, n - 1)
    if weaker not in (None, stated) and covers(traces, weaker or Fraction(1)):
        return "the proof of Theorem B.1, with at most n − 1 agents outside"
    return None


def covers(traces: Traces, gamma: Fraction) -> bool:
    """Return whether the rule is shown to pay at least γ times what `marginal` does."""
    domain, v = traces.domain, traces.domain.v
    with suppress(PossibleCounterexample, Undecided):
        for done, S in enumerate(coalitions := traces.coalitions()):
            domain.deadline.step(f"covering with {domain.n}", done, len(coalitions))
            whole, about = v.value(S), f"under {gamma} of the marginal payment at S = {show_set(S)}"
            owed = {
                i: quotient(gamma * domain.budget * m, whole) for i, m in v.marginals(S).items()
            }
            for piece in traces[S] if S else ():
                short = [compare(piece.pays(agent), "<", owed[agent]) for agent in sorted(S)]
                domain.rule_out([*piece.conditions, compare(whole, ">", 0)], short, about)
        return True
    return False


def _least_covering(
    max_cost: Fraction, max_ratio: Fraction, outsiders: int | None
) -> Fraction | None:
    def suffices(gamma: Fraction) -> bool:
        few = math.inf if outsiders is None else outsiders * max_cost / (gamma - max_cost)
        return 1 + min(kappa(max_cost, gamma), few) <= max_ratio

    low, high = max_cost, Fraction(1)
    if low >= high or not suffices(high):
        return None
    for _ in range(_BISECTIONS):
        middle = simplest_between(low + (high - low) / 4, high - (high - low) / 4)
        low, high = (low, middle) if suffices(middle) else (middle, high)
    return high


def prove_exactly(traces: Traces, max_cost: Fraction, max_ratio: Fraction, ties: Ties) -> str:
    """Rule out each equilibrium S beside each affordable T. Return the method, or raise.

    Members of S cost nothing, since lower costs keep them in and afford more.
    """
    domain, v = traces.domain, traces.domain.v
    shares = [domain.number(f"cost_share_{agent}") for agent in range(domain.n)]

    def queries(S: Coalition, T: Coalition) -> Iterator[list[Constraint | Condition]]:
        query: list[Constraint | Condition] = [
            compare(v.value(T), ">", max_ratio * v.value(S)),
            compare(sum((shares[agent] for agent in T - S), Fraction(0)), "<=", 1),
        ]
        for agent in range(domain.n):
            share: Real = 0 if agent in S else shares[agent] if agent in T else max_cost
            query += [compare(share, ">=", 0), compare(share, "<=", max_cost)]
            adds = v.value(S | {agent}) - v.value(S - {agent}) if ties is Ties.PRINCIPAL else 0
            stays = partial(_stays, agent, agent in S, share * domain.budget, adds)
            query.append(traces.where(S | {agent}, stays))
        return traces.normalised(query, v.value(S), v.value(T))

    waiting = [
        (query, f"the equilibrium {show_set(S)} beside the affordable {show_set(T)}")
        for S, T in _pairs(traces)
        for query in queries(S, T)
    ]
    total, seconds = len(waiting), _FIRST_ROUND_SECONDS
    while waiting:
        is_last, seconds = seconds >= domain.seconds, min(seconds, domain.seconds)
        for entry in list(waiting):
            domain.deadline.step(f"the ratio with {domain.n}", total - len(waiting), total)
            try:
                domain.refute(*entry, seconds=seconds)
                waiting = [other for other in waiting if other is not entry]
            except Undecided:
                if is_last:
                    raise
        seconds *= _ROUND_GROWTH
    return "one query for each equilibrium and each affordable set"


def _stays(agent: int, inside: bool, cost: Real, adds: Real, piece: Piece) -> Constraint:
    paid, (better, no_worse) = piece.pays(agent), (">", ">=") if inside else ("<", "<=")
    tied = all_of([compare(paid, no_worse, cost), compare(adds, no_worse, 0)])
    if isinstance(adds, int):
        return compare(paid, no_worse, cost).constraint()
    return any_of([compare(paid, better, cost), tied])


def _pairs(traces: Traces) -> Iterator[tuple[Coalition, Coalition]]:
    """Yield them all, but with monotone values only S ⊆ T, and one of each shape by symmetry."""
    n, shapes = traces.domain.n, set()
    is_monotone = traces.domain.v.valuation_class is not ValuationClass.NON_MONOTONE
    for S in sorted(all_coalitions(n), key=len):
        traces.domain.deadline.check()
        for T in all_coalitions(n):
            shape = (len(S), len(T), len(S & T)) if traces.is_symmetric else (S, T)
            if S != T and (S < T or not is_monotone) and shape not in shapes:
                shapes.add(shape)
                yield S, T
