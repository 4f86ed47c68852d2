"""Proves soundness in linear time, by interval bounds on the game's own coefficients.

First the agents that prefer one side everywhere are fixed there. An agent with cost share c then
wants to be in according to the sign of (1 − c)·Δ − c·v(S − i), where Δ is its marginal. If Δ stays
close to a multiple of what its entry gains in the instance, that sign follows the gain.
"""

from collections.abc import Mapping
from fractions import Fraction

from _compcheck.deadlines import Deadline
from _compcheck.verdicts import Verdict
from oracles.quadratic import Quadratic
from reductions.builds.construction import Construction
from reductions.checkers.encoding.thresholds import extremes
from reductions.checkers.quadratic_case import QuadraticCase, quadratic_case
from reductions.checkers.request import CheckRequest, ReductionClaim
from reductions.checkers.witnesses import CheckOutcome, unreached_by_climbing
from reductions.problems.quadratic import LinearForm

_MOST_ROUNDS = 8


def check_bounds(
    construction: Construction, request: CheckRequest, deadline: Deadline
) -> CheckOutcome:
    """Return holds where the bounds prove the claim. Their failure proves nothing."""
    case = quadratic_case(construction, deadline)
    if isinstance(case, str):
        return CheckOutcome(Verdict.INCONCLUSIVE, f"bounds need {case}")
    if not case.projection.is_one_to_one:
        each = case.landscape.terms.element
        return CheckOutcome(Verdict.INCONCLUSIVE, f"bounds need an agent for each {each}")
    if not case.has_potential_maximum:
        return CheckOutcome(Verdict.INCONCLUSIVE, "the bounds do not show an equilibrium to exist")
    bounds, may_tie = _after_dominance(case, deadline), False
    for element, agent in enumerate(case.projection.agents):
        deadline.step("bounds", element, case.landscape.size)
        gain = _entry_gain(case, element)
        if agent is None or not bounds.follows(agent, gain):
            where = f"{case.landscape.terms.element} {case.landscape.name(element)}"
            return CheckOutcome(Verdict.INCONCLUSIVE, f"the bounds are too weak at {where}")
        may_tie = may_tie or gain.may_vanish()
    coincide, witness = None, None
    if len(bounds.fixed) == len(case.unseen_agents):
        if may_tie:
            witness = unreached_by_climbing(construction, case.projection, bounds.fixed, deadline)
        coincide = None if may_tie and witness is None else not may_tie
    verdict, evidence = Verdict.HOLDS, "a proof by interval bounds on the game's coefficients"
    if request.claim is ReductionClaim.COINCIDE and witness is not None:
        verdict, evidence = Verdict.REFUTED, "local search, and bounds that fix the other agents"
    elif request.claim is ReductionClaim.COINCIDE and not coincide:
        verdict, evidence = Verdict.INCONCLUSIVE, "the bounds prove only that it is sound"
    return CheckOutcome(
        verdict, evidence, witness, coincide=coincide, tight=None if may_tie else True
    )


class _Intervals:
    """Bounds on scaled values and marginals, over the coalitions that agree with `fixed`."""

    def __init__(self, case: QuadraticCase, fixed: Mapping[int, bool]) -> None:
        self.fixed, self._game, v = fixed, case.game, case.v
        inside = frozenset(agent for agent in fixed if fixed[agent])
        self._v = rest = Quadratic.from_integers(
            [0 if i in fixed else v.linear[i] + v.interaction(i, inside) for i in range(v.n)],
            [
                {} if i in fixed else {j: term for j, term in row.items() if j not in fixed}
                for i, row in enumerate(v.interactions)
            ],
            v.denominator,
        )
        form, base = rest.one_signed(), v.value(inside) * v.denominator
        low, high = extremes([*form.single, *form.split.values(), *form.together.values()])
        self._least, self._most = base + Fraction(low, 2), base + Fraction(high, 2)

    def best_side(self, agent: int) -> bool | None:
        """Return whether the agent is better off in than out, if that is so everywhere."""
        low, high = (
            self._v.linear[agent] + x for x in extremes(self._v.interactions[agent].values())
        )
        if self._prefers_in(agent, Fraction(low)):
            return True
        return False if self._prefers_out(agent, Fraction(high)) else None

    def follows(self, agent: int, gain: LinearForm) -> bool:
        """Return whether the agent prefers in wherever `gain` is positive, and out if negative."""
        terms = self._v.interactions[agent]
        # With p/q for the multiple, q·Δ = p·gain + a remainder between low and high.
        largest = max(gain.terms, key=lambda other: abs(gain.terms[other]), default=None)
        ratio = 0 if largest is None else Fraction(terms.get(largest, 0), gain.terms[largest])
        p, q = max(ratio, 0).as_integer_ratio()
        offset = q * self._v.linear[agent] - p * gain.constant
        low, high = extremes(
            q * terms.get(other, 0) - p * gain.terms.get(other, 0)
            for other in terms.keys() | gain.terms.keys()
        )
        rise, fall = gain.least_positive(), gain.negated().least_positive()
        return (rise is None or self._prefers_in(agent, Fraction(offset + low + p * rise, q))) and (
            fall is None or self._prefers_out(agent, Fraction(offset + high - p * fall, q))
        )

    def _prefers_in(self, agent: int, least_marginal: Fraction) -> bool:
        share = self._game.costs[agent] / self._game.budget
        most_without = self._most - Fraction(max(self._v.least_singles[agent], 0), 2)
        is_paid = self._least > 0 or self._least + least_marginal > 0
        return is_paid and share < 1 and (1 - share) * least_marginal > share * most_without

    def _prefers_out(self, agent: int, most_marginal: Fraction) -> bool:
        share = self._game.costs[agent] / self._game.budget
        # Where v is not positive nobody is paid, which leaves an agent without a cost indifferent.
        can_lose = share > 0 or self._least > 0
        return can_lose and share < 1 and (1 - share) * most_marginal < share * self._least


def _after_dominance(case: QuadraticCase, deadline: Deadline) -> _Intervals:
    bounds, unseen = _Intervals(case, {}), case.unseen_agents
    for _ in range(_MOST_ROUNDS):
        deadline.check()
        sides = ((agent, bounds.best_side(agent)) for agent in unseen if agent not in bounds.fixed)
        if not (more := {agent: side for agent, side in sides if side is not None}):
            break
        bounds = _Intervals(case, {**bounds.fixed, **more})
    return bounds


def _entry_gain(case: QuadraticCase, element: int) -> LinearForm:
    """Return what the objective gains when the element's agent joins, as a form in the agents."""
    agents, negated = case.projection
    constant, terms = case.landscape.entry_gain(element)
    by_agent = {}
    for other, term in terms.items():
        constant += term * (other in negated)
        if term and (agent := agents[other]) is not None:
            by_agent[agent] = -term if other in negated else term
    gain = LinearForm(constant, by_agent)
    return gain.negated() if element in negated else gain
