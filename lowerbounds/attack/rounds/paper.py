"""The second round: the paper's adversaries for the rule's kind and the chosen class."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import Any

from _compcheck.deadlines import Deadline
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
from lowerbounds.attack.checked_rule import CheckedRule
from lowerbounds.attack.cost_search import CostOutcome, CostSearch
from lowerbounds.attack.findings import BestFindings, Slot, answers_in, draft, is_valid
from lowerbounds.attack.results import AdversaryRun
from lowerbounds.attack.settings import AttackSettings
from oracles.classes import ValuationClass

# Takes the rule, or for Theorem 7.4 the lottery.
_Adversary = Callable[[Any], Defeat | Exemption]

# The proofs for a large market need λ < 1, so this stands in for any λ from 1 up.
_NEARLY_THE_BUDGET = Fraction(9, 10)
_SHADE = Fraction(1, 1000)
_NUDGE = Fraction(1, 10**6)
# The most agents for a fixed instance, one that asks the rule about many sets, and a full table.
_MOST_FIXED, _MOST_ADAPTIVE, _MOST_TABULATED, _MOST_NON_MONOTONE = 1002, 201, 11, 15
_MOST_BRANCHES = 4
_NAMED_RULES = {PAYS_AS + name: name for name in BUILT_IN}


class PaperRound:
    """The worst instances within λ go to `best_findings`.

    `runs` says how each adversary fared, and `outgrown` that one needed too many agents to be run.
    """

    def __init__(
        self,
        checked: CheckedRule,
        settings: AttackSettings,
        best_findings: BestFindings,
        deadline: Deadline,
    ) -> None:
        self._checked, self._settings, self._best_findings = checked, settings, best_findings
        self._deadline, self._cost_search = deadline, CostSearch(settings, deadline)
        self.runs: list[AdversaryRun] = []
        self.outgrown = False

    def run(self) -> None:
        """Play each adversary. Against a lottery, it aims at one branch after the other."""
        settings = self._settings
        planned = list(self._action_plan() if settings.combinatorial else self._binary_plan())
        for done, (result, size, limit, adversary) in enumerate(planned):
            self._deadline.step("adversaries", done, len(planned))
            if settings.within_limit(size) < size:
                self.runs.append(AdversaryRun(result, None, False, f"not run: needs {size} agents"))
                continue
            try:
                require_at_most(size, limit, "at this λ the adversary")
                tried = [self._judge(adversary(target)) for target in self._targets(size)]
                run = max(tried, key=lambda run: (run.counts, run.ratio or 0))
            except LimitError as error:
                run = AdversaryRun(result, None, False, f"not run: {error}")
                self.outgrown = True
            except RuleFailure as failure:
                self._checked.note_failure(failure, result)
                run = AdversaryRun(result, None, False, "stopped by a crash of the rule")
            self.runs.append(run)

    def _binary_plan(self) -> Iterator[tuple[str, int, int, _Adversary]]:
        """Yield each result, its number of agents, the most that we allow it, and its adversary."""
        settings, largest = self._settings, self._settings.max_cost
        share = largest if largest < 1 else _NEARLY_THE_BUDGET
        k, goal = 1 // share, math.floor(settings.max_ratio or 0) + 1
        # A lottery is judged on full tables.
        most = _MOST_TABULATED if settings.lottery else _MOST_ADAPTIVE
        most_fixed = _MOST_TABULATED if settings.lottery else _MOST_FIXED
        limit = settings.within_limit(most)
        indifferent = settings.ties is Ties.PLAIN and not self._checked.sandbox.saw_floats
        tight = partial(
            adversaries.proposition_5_1, max_cost=share, shade=0 if indifferent else _SHADE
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
        m, largest = self._settings.actions, self._settings.max_cost
        if not self._settings.lottery:
            yield "Theorem 7.1", m, m, lambda only: adversaries.theorem_7_1(only.branches[0][1], m)
        result = "Theorem 7.4" if largest >= 1 else "Corollary 7.1"
        needed = max(m, math.ceil(1 / largest))
        yield result, needed, m, partial(adversaries.theorem_7_4, m=m, max_cost=largest)

    def _targets(self, size: int) -> list[object]:
        sandbox = self._checked.sandbox
        chances = sandbox.outline(size).probabilities
        if self._settings.combinatorial:
            return [Lottery((chance, sandbox.stand_in(k)) for k, chance in enumerate(chances))]
        return [sandbox.stand_in(k) for k in range(min(len(chances), _MOST_BRANCHES))]

    def _judge(self, outcome: Defeat | Exemption) -> AdversaryRun:
        result, instance = outcome.result, outcome.instance
        if isinstance(outcome, Defeat):
            case, equilibria = outcome.case, outcome.equilibria
        else:
            if outcome.coalition is not None:
                for branch in self._checked.branches(instance):
                    self._checked.ask(instance, branch, [outcome.coalition], result)
            case, equilibria = _why_exempt(outcome), ()
            if outcome.hypothesis != EQUILIBRIUM_AT_UNIFORM_COSTS:
                return AdversaryRun(result, None, False, case)
        drafts = self._drafts(result, instance, CostOutcome(instance.priced().costs, equilibria))
        certificate = next((made for made in drafts if is_valid(made, self._deadline)), None)
        if certificate is None:
            return AdversaryRun(result, None, False, f"{case}; lost to ties, rounding or a crash")
        if certificate.ratio is None and isinstance(outcome, Defeat):
            case = f"no equilibrium; {case}"
        if (needed := certificate.instance.priced().max_cost) > self._settings.max_cost:
            return AdversaryRun(
                result, certificate.ratio, False, f"{case}; needs λ = {to_text(needed)}"
            )
        slot = Slot.PAPER_NO_EQUILIBRIUM if certificate.ratio is None else Slot.PAPER_RATIO
        self._best_findings.offer(slot, certificate)
        return AdversaryRun(result, certificate.ratio, True, case)

    def _drafts(self, result: str, instance: Instance, play: CostOutcome) -> Iterator[Certificate]:
        """Yield certificates for the instance. With floats, slightly moved costs are tried too."""
        checked, sandbox = self._checked, self._checked.sandbox
        factors = (1, 1 - _NUDGE, 1 + _NUDGE) if sandbox.saw_floats else (1,)
        vectors = [tuple(cost * factor for cost in play.costs) for factor in factors]
        if self._settings.solves_exactly and play.equilibria:
            # These instances may be too large for a table.
            asked = instance.consulted(play.equilibria[0])
            if answers := checked.ask(instance, 0, asked, result):
                for costs in vectors:
                    moved = play._replace(costs=costs)
                    yield draft(checked, result, instance, moved, lambda *_: answers)
        elif tables := checked.tables(instance, result):
            chances = sandbox.outline(instance.valuation.n).probabilities
            for costs in vectors:
                played = self._cost_search.play(tables, chances, costs)
                yield draft(checked, result, instance, played, answers_in(tables))


def _why_exempt(exemption: Exemption) -> str:
    if made_for := _NAMED_RULES.get(exemption.hypothesis):
        return f"made for {made_for}, and misses this rule"
    return f'the hypothesis "{exemption.hypothesis}" fails: {exemption.evidence}'
