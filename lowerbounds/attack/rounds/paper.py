"""The second round: the paper's adversaries for the rule's kind and the chosen class."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import Any

from _compcheck.errors import LimitError, require_at_most
from _compcheck.numbers import to_text
from compensation.certification import Certificate
from compensation.game import Ties
from compensation.game_file import Instance
from compensation.lottery import Lottery
from compensation.rules.lookup import BUILT_IN
from compensation.rules.sandbox import RuleFailure
from lowerbounds import adversaries
from lowerbounds.adversaries import Defeat, Exemption
from lowerbounds.adversaries.large_market import EQUILIBRIUM_AT_UNIFORM_COSTS
from lowerbounds.adversaries.outcome import PAYS_AS
from lowerbounds.attack.results import NOT_RUN, AdversaryRun
from lowerbounds.attack.rounds.base import CostOutcome, Round, answers_in
from lowerbounds.attack.rounds.cost_search import CostSearch
from oracles.classes import ValuationClass

# Takes the rule, or for Theorem 7.4 the lottery.
_Adversary = Callable[[Any], Defeat | Exemption]

# The proofs for a large market need λ < 1, so this stands in for any λ from 1 up.
_NEARLY_THE_BUDGET = Fraction(9, 10)
_BELOW_A_TIE = Fraction(1, 1000)
_NUDGE = Fraction(1, 10**6)
# The most agents for a fixed instance, one that asks the rule about many sets, and a full table.
_MOST_FIXED, _MOST_ADAPTIVE, _MOST_TABULATED, _MOST_NON_MONOTONE = 1002, 201, 11, 15
_MOST_BRANCHES = 4
_NAMED_RULES = {PAYS_AS + name: name for name in BUILT_IN}


class PaperRound(Round):
    """Plays the adversaries, and offers the instances that are within λ."""

    def run(self) -> Iterator[AdversaryRun]:
        """Yield how each fares. Against a lottery, it aims at one branch after the other."""
        settings = self.settings
        planned = list(self._action_plan() if settings.combinatorial else self._binary_plan())
        for done, (result, size, limit, adversary) in enumerate(planned):
            self.deadline.step("adversaries", done, len(planned))
            if settings.within_limit(size) < size:
                yield AdversaryRun(result, None, False, f"{NOT_RUN}: needs {size} agents")
                continue
            try:
                require_at_most(size, limit, "at this λ the adversary")
                tried = [self._judge(adversary(target)) for target in self._targets(size)]
                run = max(tried, key=lambda run: (run.counts, run.ratio or 0))
            except LimitError as error:
                run = AdversaryRun(result, None, False, f"{NOT_RUN}: {error}")
            except RuleFailure as failure:
                self.rule.note_failure(failure, result)
                run = AdversaryRun(result, None, False, "stopped by a crash of the rule")
            yield run

    def _binary_plan(self) -> Iterator[tuple[str, int, int, _Adversary]]:
        """Yield each result, its number of agents, the most that we allow it, and its adversary."""
        settings, largest = self.settings, self.settings.max_cost
        share = largest if largest < 1 else _NEARLY_THE_BUDGET
        k, goal = 1 // share, math.floor(settings.max_ratio or 0) + 1
        # A lottery is judged on full tables.
        most = _MOST_TABULATED if settings.lottery else _MOST_ADAPTIVE
        most_fixed = _MOST_TABULATED if settings.lottery else _MOST_FIXED
        limit = settings.within_limit(most)
        indifferent = settings.ties is Ties.PLAIN and not self.rule.sandbox.saw_floats
        tight = partial(
            adversaries.proposition_5_1, max_cost=share, shade=0 if indifferent else _BELOW_A_TIE
        )
        if settings.valuation_class.includes(ValuationClass.SUBMODULAR):
            t = min(3 * share, Fraction(1))
            yield "Theorem 4.2", 4, most, partial(adversaries.theorem_4_2, t=t)
        yield "Proposition 5.1", math.ceil(1 / share) + 1, most_fixed, tight
        yield "Proposition 5.2", 2 * k, most, partial(adversaries.proposition_5_2, max_cost=share)
        yield "Theorem 5.2", 2 * k + 1, most, partial(adversaries.theorem_5_2, max_cost=share)
        if largest >= 1:
            yield "Proposition 5.3", 1, most, adversaries.proposition_5_3
        # Only costs above the budget let every case count, so only then is it sized to the goal.
        n = min(max(goal, 3) ** 2 + 1, max(limit, 5)) if largest > 1 and not settings.lottery else 5
        prohibitive = largest if 1 < largest < 2 else 2
        beyond = partial(adversaries.theorem_5_3, n=n, prohibitive_cost=prohibitive)
        yield "Theorem 5.3", n, most, beyond
        far = max(goal, 100)
        diluted = partial(adversaries.proposition_b_1, max_cost=share, high_value=far)
        yield "Proposition B.1", k + 2, most_fixed, diluted
        if settings.valuation_class is ValuationClass.NON_MONOTONE:
            spoiled = partial(adversaries.proposition_6_1, max_cost=share, eta=Fraction(1, far))
            yield "Proposition 6.1", 2, most, spoiled
            m = max(math.ceil(1 / share), min(goal, _MOST_TABULATED - 1, limit - 1), 4)
            crowded = partial(adversaries.theorem_6_2, max_cost=share, m=m)
            yield "Theorem 6.2", m + 1, min(most, _MOST_NON_MONOTONE), crowded
            yield "Proposition 6.2", 2, most, partial(adversaries.proposition_6_2, max_cost=share)

    def _action_plan(self) -> Iterator[tuple[str, int, int, _Adversary]]:
        m, largest = self.settings.actions, self.settings.max_cost
        if not self.settings.lottery:
            yield "Theorem 7.1", m, m, lambda only: adversaries.theorem_7_1(only.branches[0][1], m)
        result = "Theorem 7.4" if largest >= 1 else "Corollary 7.1"
        needed = max(m, math.ceil(1 / largest))
        yield result, needed, m, partial(adversaries.theorem_7_4, m=m, max_cost=largest)

    def _targets(self, size: int) -> list[object]:
        sandbox = self.rule.sandbox
        chances = sandbox.outline(size).probabilities
        if self.settings.combinatorial:
            return [Lottery((chance, sandbox.stand_in(k)) for k, chance in enumerate(chances))]
        return [sandbox.stand_in(k) for k in range(min(len(chances), _MOST_BRANCHES))]

    def _judge(self, outcome: Defeat | Exemption) -> AdversaryRun:
        result, instance = outcome.result, outcome.instance
        if isinstance(outcome, Defeat):
            case, equilibria = outcome.case, outcome.equilibria
        else:
            if outcome.coalition is not None:
                for branch in self.rule.branches(instance):
                    self.rule.ask(instance, branch, [outcome.coalition], result)
            case, equilibria = _why_exempt(outcome), ()
            if outcome.hypothesis != EQUILIBRIUM_AT_UNIFORM_COSTS:
                return AdversaryRun(result, None, False, case)
        claimed = CostOutcome(instance.priced().costs, equilibria)
        certificate = next(filter(None, self._certificates(result, instance, claimed)), None)
        if certificate is None:
            return AdversaryRun(result, None, False, f"{case}; lost to ties, rounding or a crash")
        if certificate.ratio is None and isinstance(outcome, Defeat):
            case = f"no equilibrium; {case}"
        if (needed := certificate.instance.priced().max_cost) > self.settings.max_cost:
            return AdversaryRun(
                result, certificate.ratio, False, f"{case}; needs λ = {to_text(needed)}"
            )
        self.findings.offer(certificate)
        return AdversaryRun(result, certificate.ratio, True, case)

    def _certificates(
        self, result: str, instance: Instance, claimed: CostOutcome
    ) -> Iterator[Certificate | None]:
        """Try to certify the instance. With floats, slightly moved costs are tried too."""
        factors = (1, 1 - _NUDGE, 1 + _NUDGE) if self.rule.sandbox.saw_floats else (1,)
        vectors = [tuple(cost * factor for cost in claimed.costs) for factor in factors]
        if self.settings.solves_exactly and claimed.equilibria:
            # These instances may be too large for a table.
            asked = instance.consulted(claimed.equilibria[0])
            if answers := self.rule.ask(instance, 0, asked, result):
                for costs in vectors:
                    moved = claimed._replace(costs=costs)
                    yield self.certify(instance, moved, lambda *_: answers, result)
        elif tables := self.rule.tables(instance, result):
            for costs in vectors:
                outcome = CostSearch(self.rule, self.deadline).outcome(tables, costs)
                yield self.certify(instance, outcome, answers_in(tables), result)


def _why_exempt(exemption: Exemption) -> str:
    if made_for := _NAMED_RULES.get(exemption.hypothesis):
        return f"made for {made_for}, and misses this rule"
    return f'the hypothesis "{exemption.hypothesis}" fails: {exemption.evidence}'
