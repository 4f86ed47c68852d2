"""Rechecks a certificate from its own content, by the slow path: `Game` and plain enumeration."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product
from typing import cast

from _compcheck.deadlines import UNLIMITED, Deadline
from _compcheck.errors import require_at_most
from _compcheck.numbers import ratio, to_text
from _compcheck.rounding import same_payments
from _compcheck.text import show_set
from compensation.cce import Play, cce_epsilon, expected_value
from compensation.certification.certificate import Call, Certificate
from compensation.enumeration.masks import MAX_RULE_AGENTS
from compensation.game import BaseGame, Game, PricedInstance
from compensation.optimum import optimum
from compensation.rules.contract import Breach, Kind, breaches
from compensation.rules.payments import Answer, RuleError
from oracles.classes import class_violation
from oracles.coalitions import Coalition, all_coalitions

_MOST_ENUMERATED = 10


def first_error(certificate: Certificate, deadline: Deadline = UNLIMITED) -> str | None:
    """Return the first thing that the certificate gets wrong, or None where its claim follows.

    The listed calls are taken on trust; only the live rule can confirm them.
    """
    try:
        return next(_errors(certificate, deadline), None)
    except RuleError as error:
        return f"the claim needs the payments at {show_set(error.coalition)}, and lists none"


def contract_error(certificate: Certificate) -> str | None:
    """Return how a listed call breaks the contract, which voids any claim about equilibria."""
    for call in certificate.calls:
        where = f"at S = {show_set(call.coalition)}"
        if call.payments is None:
            return f"a rule that fails has no equilibria to speak of, and this one fails {where}"
        for breach in _breaches(certificate, call):
            return f"the listed payments break the contract: {where} {breach.text}"
    return None


def calls_agree(first: Call, second: Call, margin: Fraction) -> bool:
    """Return whether two calls both failed, or paid the same up to rounding."""
    if first.payments is None or second.payments is None:
        return first.payments is second.payments
    return same_payments(first.payments, second.payments, margin)


def _errors(certificate: Certificate, deadline: Deadline) -> Iterator[str]:
    chances = certificate.probabilities
    if not _are_probabilities(chances):
        yield "the probabilities are not positive numbers that add up to 1"
    if any(call.branch not in range(len(chances)) for call in certificate.calls):
        yield "a call belongs to a branch that the lottery does not have"
    if certificate.is_about_equilibria:
        yield from _game_errors(certificate, deadline)
        yield from filter(None, [contract_error(certificate)])
    else:
        yield from _call_errors(certificate)
    yield from _class_errors(certificate, deadline)


def _are_probabilities(chances: Sequence[Fraction]) -> bool:
    return sum(chances) == 1 and min(chances) > 0


def _class_errors(certificate: Certificate, deadline: Deadline) -> Iterator[str]:
    """A rule answers for its class alone, so the games that it is shown first must be in it too."""
    own, stated = certificate.instance, certificate.valuation_class
    earlier = ((f"earlier[{k}]", other) for k, other in enumerate(certificate.earlier))
    for name, instance in [("the game", own), *earlier]:
        deadline.check()
        if instance.combinatorial != own.combinatorial:
            yield f"of the game and {name}, only one is about combinatorial actions"
        if violation := class_violation(instance.valuation, stated):
            yield f"the valuation of {name} is outside the class {stated} ({violation})"


def _breaches(certificate: Certificate, call: Call) -> Iterator[Breach]:
    instance, answer = certificate.instance, Answer(call.payments or {}, certificate.floats)
    return breaches(answer, call.coalition, instance.budget, instance.combinatorial)


def _call_errors(certificate: Certificate) -> Iterator[str]:
    first, last = certificate.calls[0], certificate.calls[-1]
    expected = 2 if certificate.kind is Kind.NONDETERMINISTIC else 1
    if len(certificate.calls) != expected:
        yield f"it lists {len(certificate.calls)} calls, and this claim is about {expected}"
    if certificate.kind is Kind.NONDETERMINISTIC:
        if (first.branch, first.coalition) != (last.branch, last.coalition):
            yield "the two calls have different inputs"
        if calls_agree(first, last, certificate.margin):
            yield "the two calls have the same answer"
    elif certificate.kind is Kind.CRASH:
        if first.payments is not None:
            yield "the listed call did not fail"
    elif certificate.kind not in (breach.kind for breach in _breaches(certificate, first)):
        yield f"the payments at {show_set(first.coalition)} show no {certificate.kind} breach"


def _game_errors(certificate: Certificate, deadline: Deadline) -> Iterator[str]:
    priced, calls = certificate.instance.priced(), certificate.calls
    if priced.max_cost > certificate.max_cost:
        limit = to_text(certificate.max_cost)
        yield f"a cost is {to_text(priced.max_cost)} of the budget, above the stated λ = {limit}"
    if len({(call.branch, call.coalition) for call in calls}) != len(calls):
        yield "it lists two answers for one coalition"
    if certificate.kind is Kind.RATIO:
        yield from _ratio_errors(certificate, priced, deadline)
        yield from _equilibrium_errors(certificate, deadline)
    elif certificate.kind is Kind.CCE_RATIO:
        yield from _cce_errors(certificate, deadline)
        yield from _ratio_errors(certificate, priced, deadline)
    else:
        yield from _equilibria_found(certificate, deadline)


def _equilibria_found(certificate: Certificate, deadline: Deadline) -> Iterator[str]:
    game = certificate.game(certificate.calls[0].branch)
    require_at_most(game.n, MAX_RULE_AGENTS, "trying every coalition")
    for coalition in all_coalitions(game.n):
        deadline.check()
        if game.is_equilibrium(coalition, certificate.ties):
            yield f"{show_set(coalition)} is an equilibrium"
        if certificate.floats and _best_gain(certificate, game, coalition) <= certificate.margin:
            yield f"only rounding keeps {show_set(coalition)} from being an equilibrium"


def _ratio_errors(
    certificate: Certificate, priced: PricedInstance, deadline: Deadline
) -> Iterator[str]:
    v, claimed = priced.valuation, certificate.optimum
    if claimed is None or len(certificate.plays) != len(certificate.probabilities):
        yield "it needs an optimum, and one equilibrium for each branch"
        return
    branches = zip(certificate.probabilities, certificate.plays, strict=True)
    value = sum(chance * expected_value(priced, plays) for chance, plays in branches)
    if value != certificate.value:
        yield f"the value at equilibrium is {to_text(value)}, and not as stated"
    if priced.cost(claimed.coalition) > priced.budget:
        yield f"{show_set(claimed.coalition)} costs more than the budget"
    if v.value(claimed.coalition) != claimed.value:
        worth = to_text(v.value(claimed.coalition))
        yield f"{show_set(claimed.coalition)} is worth {worth}, not {to_text(claimed.value)}"
    best = _optimal_value(priced, deadline) if certificate.optimum_is_exact else claimed.value
    if best != claimed.value:
        yield f"the optimum is {to_text(best)}, not {to_text(claimed.value)}"
    if ratio(best, value) != certificate.ratio:
        yield f"the ratio is {to_text(ratio(best, value))}, and not as stated"


def _equilibrium_errors(certificate: Certificate, deadline: Deadline) -> Iterator[str]:
    for branch, chosen in enumerate(certificate.equilibria):
        deadline.check()
        game = certificate.game(branch)
        if (move := game.deviation(chosen, certificate.ties)) is not None:
            yield f"{show_set(chosen)} is no equilibrium: agent {move.agent} would switch"
        if certificate.floats and _depends_on_rounding(certificate, game, chosen):
            yield f"rounding could decide whether {show_set(chosen)} is an equilibrium"


def _cce_errors(certificate: Certificate, deadline: Deadline) -> Iterator[str]:
    for branch, plays in enumerate(certificate.distributions):
        where = f" in branch {branch}" if len(certificate.probabilities) > 1 else ""
        if not _are_probabilities([play.probability for play in plays]):
            yield f"the distribution{where} needs positive probabilities that add up to 1"
        if len({play.coalition for play in plays}) != len(plays):
            yield f"the distribution{where} lists a coalition twice"
        game, gains = cast(Game, certificate.game(branch)), {}
        for play in plays:
            game.payments(play.coalition)  # They must be listed even where nobody is in.
        for agent, joins in product(range(game.n), (False, True)):
            deadline.check()
            move = f"agent {agent} gains by always opting {'in' if joins else 'out'}"
            gains[move] = _gain_by_always(game, plays, agent, joins)
        if cce_epsilon(game, plays):
            yield f"the distribution{where} is no CCE: {max(gains, key=gains.__getitem__)}"
        for move, (gain, rounded) in gains.items():
            if certificate.floats and rounded and -gain <= rounded * certificate.margin:
                yield f"rounding could decide whether{where} {move}"


def _gain_by_always(
    game: BaseGame, plays: Sequence[Play], agent: int, joins: bool
) -> tuple[Fraction, Fraction]:
    """Return what the agent gains by keeping to one side, and the chance that rounding is in it.

    As in a pure equilibrium, a payment of 0 to an agent of cost 0 is taken at its word.
    """
    gain = rounded = Fraction(0)
    for play in plays:
        if (agent in play.coalition) != joins:
            utility = game.utility(agent, play.coalition | {agent})
            gain += play.probability * (utility if joins else -utility)
            if utility or game.costs[agent]:
                rounded += play.probability
    return gain, rounded


def _optimal_value(priced: PricedInstance, deadline: Deadline) -> Fraction:
    if priced.n > _MOST_ENUMERATED:
        return optimum(priced, deadline=deadline).value
    affordable = (S for S in all_coalitions(priced.n) if priced.cost(S) <= priced.budget)
    return max(map(priced.valuation.value, affordable))


def _best_gain(certificate: Certificate, game: BaseGame, chosen: Coalition) -> Fraction:
    moves = certificate.instance.alternatives(chosen)
    gains = (game.utility(agent, after) - game.utility(agent, chosen) for agent, after in moves)
    return max(gains)


def _depends_on_rounding(certificate: Certificate, game: BaseGame, chosen: Coalition) -> bool:
    """A near tie is harmless only between choices of equal cost, and equal pay or equal value."""
    for agent, after in certificate.instance.alternatives(chosen):
        loss = game.utility(agent, chosen) - game.utility(agent, after)
        if loss <= certificate.margin:
            same_value = game.valuation.value(after) == game.valuation.value(chosen)
            if game.cost(after) != game.cost(chosen) or (loss and not same_value):
                return True
    return False
