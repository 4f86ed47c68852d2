"""The first round: degenerate and random instances, from small to large, each asked three times."""

from collections.abc import Iterator
from fractions import Fraction
from random import Random
from typing import NamedTuple

from _compcheck.deadlines import Deadline
from compensation.certification import Call
from compensation.certification.recheck import calls_agree
from compensation.game_file import Instance
from compensation.rules.rounding import rounding_margin
from compensation.rules.sandbox import RuleFailure
from generators.random_valuations import random_recipe
from generators.recipes import Recipe, Shape, Term
from lowerbounds.attack.candidates import Candidate
from lowerbounds.attack.checked_rule import SMALL, CheckedRule, probed_coalitions
from lowerbounds.attack.results import CONTRACT
from lowerbounds.attack.settings import Settings
from oracles.classes import ValuationClass

_MOST_AGENTS = 12
# A rule that takes this long for a call may be exponential, and is given no larger instance.
_SLOW_SECONDS = 0.05
_BUDGETS = (Fraction(1), Fraction(1, 3), Fraction(100), Fraction(7, 2))
_DENOMINATORS = (1, 10, 1, 1000)


class _Probe(NamedTuple):
    instance: Instance
    calls: list[Call]


class ContractRound:
    """`instances` and `most_agents` say how far the round has come, and `slow` why it stopped."""

    def __init__(self, checked: CheckedRule, settings: Settings, deadline: Deadline) -> None:
        self._checked, self._settings, self._deadline = checked, settings, deadline
        self._probes: list[_Probe] = []
        self.slow = False
        self.instances = self.most_agents = 0
        self.single_agent = False

    def run(self) -> None:
        """Ask each question, again in the opposite order, and last of a fresh copy of the rule."""
        rng, sandbox = Random(f"contract {self._settings.seed}"), self._checked.sandbox
        self.single_agent = self._settings.combinatorial and self._refuses_two_agents()
        for n in range(1, _MOST_AGENTS + 1):
            if self.slow and n >= SMALL:
                break
            self._deadline.step("contract", n - 1, _MOST_AGENTS)
            for candidate in self._candidates(n, rng):
                self._probe(candidate)
                self.instances, self.most_agents = self.instances + 1, n
        sandbox.restart()
        # Still from small to large, but now each size meets its instances the other way round.
        self._probes.reverse()
        for probe in sorted(self._probes, key=lambda probe: probe.instance.valuation.n):
            self._ask_again(probe)

    def look_for_drift(self) -> None:
        """Ask the small questions once more, of a rule that has answered many others since."""
        for probe in self._probes:
            if probe.instance.valuation.n < SMALL - 2:
                self._ask_again(probe)

    def owners_count(self, n: int, rng: Random) -> int | None:
        """Draw how many agents share n actions. A binary rule has no owners."""
        if not self._settings.combinatorial:
            return None
        return 1 if self.single_agent else rng.choice((1, min(2, n), n))

    def _refuses_two_agents(self) -> bool:
        pair = Candidate(Recipe(2, (Term(Shape.LINEAR, (1, 1)),)), agents=2).instance()
        try:
            self._checked.sandbox.ask(pair, probed_coalitions(2))
        except RuleFailure as failure:
            return failure.refused
        return False

    def _candidates(self, n: int, rng: Random) -> Iterator[Candidate]:
        chosen = self._settings.valuation_class
        terms = [Term(Shape.LINEAR, (1,) * n)]
        if n < SMALL:
            terms += [Term(Shape.LINEAR, (0,) * n), Term(Shape.LINEAR, tuple(range(n)), 10**6)]
            if chosen is not ValuationClass.ADDITIVE:
                terms.append(Term(Shape.COVER, (1,) * n))
        for term in terms:
            yield Candidate(Recipe(n, (term,)), agents=self.owners_count(n, rng))
        for k in range(len(_BUDGETS) if n < SMALL else 1):
            recipe = random_recipe(chosen, n, rng)._replace(denominator=_DENOMINATORS[k])
            yield Candidate(recipe, _BUDGETS[(k + n) % len(_BUDGETS)], self.owners_count(n, rng))

    def _probe(self, candidate: Candidate) -> None:
        instance, coalitions = candidate.instance(), probed_coalitions(candidate.recipe.n)
        for branch in self._checked.branches(instance):
            answers = self._checked.ask(instance, branch, coalitions, CONTRACT, candidate)
            if answers is None:
                return
            calls = [Call(branch, S, a.payments) for S, a in zip(coalitions, answers, strict=True)]
            self._probes.append(_Probe(instance, calls))
            first_time = self._checked.sandbox.slowest
            self._ask_again(self._probes[-1])
            # One slow call may be the machine's doing; two in a row are the rule's.
            self.slow |= min(first_time, self._checked.sandbox.slowest) > _SLOW_SECONDS
        if candidate.recipe.n < SMALL:
            self._checked.history.append(instance)

    def _ask_again(self, probe: _Probe) -> None:
        instance, calls = probe.instance, probe.calls[::-1]
        coalitions = [call.coalition for call in calls]
        answers = self._checked.ask(instance, calls[0].branch, coalitions, CONTRACT)
        margin = rounding_margin(self._checked.sandbox.saw_floats, instance.budget)
        for first, answer in zip(calls, answers or (), strict=False):
            second = Call(first.branch, first.coalition, answer.payments)
            if not calls_agree(first, second, margin):
                self._checked.note_change(instance, first, second, CONTRACT)
