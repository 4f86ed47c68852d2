"""The first round: degenerate and random instances, from small to large, in all units."""

from collections.abc import Iterator
from fractions import Fraction
from random import Random
from typing import Any, NamedTuple

from _compcheck.deadlines import Deadline
from _compcheck.errors import InputError
from _compcheck.numbers import to_text
from _compcheck.rounding import rounding_margin
from _compcheck.text import counted
from compensation.certification import Call
from compensation.certification.recheck import calls_agree
from compensation.certification.replay import SMALL_GAME
from compensation.game_file import Instance
from compensation.rules.sandbox import RuleFailure
from compensation.rules.serving import RuleServer
from generators.agent_types import FORMS, AgentType, Form, TypedRecipe
from generators.randomised.types import RandomTypes
from generators.randomised.valuations import random_recipe
from generators.recipes import Recipe, Shape, Term
from lowerbounds.attack.candidates import Candidate, Scales, magnitude
from lowerbounds.attack.checked_rule import CheckedRule
from lowerbounds.attack.results import CONTRACT
from lowerbounds.attack.settings import MAX_ATTACK_AGENTS, AttackSettings
from oracles.classes import ValuationClass
from oracles.coalitions import Coalition

_MOST_TABULATED, _MOST_TRIED_IN_FULL, _MOST_BY_DEFAULT = 12, 17, 64
_MOST_BRANCHES, _ASKED_AGAIN = 4, 8
# A rule that takes this long for a call may be exponential, and is given no larger instance.
_SLOW_SECONDS = 0.05
_BUDGETS = (Fraction(1), Fraction(1, 3), Fraction(100), Fraction(7, 2))
_DENOMINATORS = (1, 10, 1, 1000)


class _Probe(NamedTuple):
    instance: Instance
    calls: list[Call]


class ContractRound:
    """`instances` and `most_agents` say how far the round has come, and `notes` why no further.

    It learns what the other rounds may ask of the rule: the `scales`, whether it is `slow` on a few
    agents, and the `reach` for each form of valuation on which it cannot take any number.
    """

    def __init__(self, checked: CheckedRule, settings: AttackSettings, deadline: Deadline) -> None:
        self._checked, self._settings, self._deadline = checked, settings, deadline
        self._probes: list[_Probe] = []
        self._rng = Random(f"contract {settings.seed}")
        self.slow = self.single_agent = False
        self.instances = self.most_agents = 0
        self.scales = Scales(())
        self.reach: dict[Form, int] = {}
        self.notes: list[str] = []

    def run(self) -> None:
        """Ask each question, again in the opposite order, and last of a fresh copy of the rule."""
        settings, sandbox = self._settings, self._checked.sandbox
        self.scales = Scales(sandbox.worker.call(RuleServer.numbers, settings.actions))
        self.single_agent = settings.combinatorial and self._refuses_two_agents()
        if self.single_agent:
            self.notes.append("the rule refuses several agents, so it was tried with one only")
        for n in range(1, settings.within_limit(_MOST_TABULATED) + 1):
            if self.slow and n >= SMALL_GAME:
                self.reach = dict.fromkeys(Form, n - 1)
                self.notes.append(
                    f"the rule is slow, so it was given at most {counted(n - 1, 'agent')}"
                )
                break
            self._deadline.step("contract", n - 1, _MOST_TABULATED)
            for candidate in self._candidates(n, self._rng):
                self.slow |= self._probe(candidate, candidate.coalitions())
        sandbox.restart()
        # Still from small to large, but now each size meets its instances the other way round.
        self._probes.reverse()
        for probe in sorted(self._probes, key=lambda probe: probe.instance.valuation.n):
            self._ask_again(probe)
        self._try_units()
        for form in () if self.reach else FORMS[settings.valuation_class]:
            self._try_sizes(form)

    def look_for_drift(self) -> None:
        """Ask the small questions once more, of a rule that has answered many others since."""
        for probe in self._probes:
            if probe.instance.valuation.n < SMALL_GAME - 2:
                self._ask_again(probe)

    def owners_count(self, n: int, rng: Random) -> int | None:
        """Draw how many agents share n actions. A binary rule has no owners."""
        if not self._settings.combinatorial:
            return None
        return 1 if self.single_agent else rng.choice((1, min(2, n), n))

    def _refuses_two_agents(self) -> bool:
        pair = Candidate(Recipe(2, (Term(Shape.LINEAR, (1, 1)),)), agents=2)
        try:
            self._checked.sandbox.ask(pair.instance(), pair.coalitions())
        except RuleFailure as failure:
            return failure.refused
        return False

    def _candidates(self, n: int, rng: Random) -> Iterator[Candidate[Recipe]]:
        chosen = self._settings.valuation_class
        terms = [Term(Shape.LINEAR, (1,) * n)]
        if n < SMALL_GAME:
            terms += [Term(Shape.LINEAR, (0,) * n), Term(Shape.LINEAR, tuple(range(n)), 10**6)]
            if chosen is not ValuationClass.ADDITIVE:
                terms.append(Term(Shape.COVER, (1,) * n))
        for term in terms:
            yield Candidate(Recipe(n, (term,)), agents=self.owners_count(n, rng))
        for k in range(len(_BUDGETS) if n < SMALL_GAME else 1):
            recipe = random_recipe(chosen, n, rng)._replace(denominator=_DENOMINATORS[k])
            yield Candidate(recipe, _BUDGETS[(k + n) % len(_BUDGETS)], self.owners_count(n, rng))

    def _try_units(self) -> None:
        """Put each unit in the place of the budget, of the values, and of a share of them."""
        one = Fraction(1)
        for done, unit in enumerate(units := self.scales.units()):
            self._deadline.step("contract in other units", done, len(units))
            share = min(unit, 1 / unit)
            for values, budget in [
                ((unit,), one),
                ((one, 2 * one, 4 * one), unit),
                ((unit, unit, unit), one),
                ((unit / 3, 2 * unit / 3, unit / 2), unit),
                ((unit, one, one), 1 / unit),
                ((share, 1 - share), one),
            ]:
                listed = values[: self._settings.within_limit(len(values))]
                types = tuple(AgentType(1, True, (value,)) for value in listed)
                owners = self.owners_count(len(types), self._rng)
                candidate = Candidate(TypedRecipe(Form.COVERAGE, types), budget, owners)
                if self._probe(candidate, candidate.coalitions(), again=False) and not self.slow:
                    self.scales.largest = magnitude(unit)
                    self.notes.append(
                        f"the rule is slow at {to_text(unit)}, so it got no larger units"
                    )
                    return

    def _try_sizes(self, form: Form) -> None:
        """Go up one agent at a time, so that a rule that takes exponential time is noticed."""
        settings, rng = self._settings, self._rng
        most = settings.within_limit(MAX_ATTACK_AGENTS)
        named = self.scales.counts(most)
        usual = settings.agents or max(_MOST_BY_DEFAULT, settings.search_agents)
        dense = range(SMALL_GAME + 1, min(usual, _MOST_BY_DEFAULT) + 1)
        sparse = [usual, *range(2 * _MOST_BY_DEFAULT, max([usual, *named]), _MOST_BY_DEFAULT)]
        drawing, reached = RandomTypes(settings.valuation_class, named or [1], rng), SMALL_GAME
        for n in sorted({*dense, *(n for n in (*sparse, *named) if n > SMALL_GAME)}):
            self._deadline.step("contract with many agents", n, max([usual, *named]))
            equal = TypedRecipe(form, (AgentType(n, True, (Fraction(1),)),))
            drawn, (budget, unit) = drawing.draw(form, n), self.scales.draw_units(rng)
            chosen = [range(n), drawn.coalition(), rng.sample(range(n), rng.randint(1, n)), [n - 1]]
            sizes = range(n + 1) if n == dense.stop - 1 and form is Form.COVERAGE else [n]
            questions = [
                (drawn.scaled(unit), budget, chosen),
                (equal, Fraction(1), list(map(range, sizes))),
            ]
            if n <= _MOST_TRIED_IN_FULL or n % 8 == 0 or n in named or n >= usual:
                questions.append((drawn, Fraction(1), chosen[:2]))
            elif form is Form.COVERAGE:
                questions = [(drawn, Fraction(1), chosen[1:]), (equal, Fraction(1), chosen[:1])]
            else:
                continue
            if why := self._why_too_large(questions):
                self.reach[form] = reached
                kind = form.name.lower()
                self.notes.append(
                    f"on {kind} valuations the rule got at most {counted(reached, 'agent')}: {why}"
                )
                return
            reached = n

    def _why_too_large(self, questions: list[tuple[TypedRecipe, Fraction, Any]]) -> str | None:
        for recipe, budget, sets in questions:
            candidate = Candidate(recipe, budget, self.owners_count(recipe.n, self._rng))
            coalitions = list(dict.fromkeys(map(frozenset, sets)))
            try:
                if self._probe(candidate, coalitions, again=False):
                    return "it is slow"
            except InputError as error:
                return str(error)
        return None

    def _probe(
        self, candidate: Candidate[Any], coalitions: list[Coalition], *, again: bool = True
    ) -> bool:
        """Hold the rule to its contract at these coalitions, and return whether it was slow."""
        instance, sandbox, is_slow = candidate.instance(), self._checked.sandbox, False
        branches = list(self._checked.branches(instance))
        if not again and len(branches) > _MOST_BRANCHES:
            branches = sorted(self._rng.sample(branches, _MOST_BRANCHES))
        for branch in branches:
            answers = self._checked.ask(instance, branch, coalitions, CONTRACT, candidate)
            if answers is None:
                break
            calls = [Call(branch, S, a.payments) for S, a in zip(coalitions, answers, strict=True)]
            # An odd stride takes in coalitions of all kinds, the last and largest among them.
            repeated = calls[:: -(len(calls) // _ASKED_AGAIN | 1)][::-1]
            probe, first_time = _Probe(instance, repeated), sandbox.slowest
            self._probes += [probe] * again
            if again or first_time > _SLOW_SECONDS or self.instances % 4 == 0:
                self._ask_again(probe._replace(instance=candidate.instance()))
                # One slow call may be the machine's doing; two in a row are the rule's.
                is_slow |= min(first_time, sandbox.slowest) > _SLOW_SECONDS
        if again and candidate.recipe.n < SMALL_GAME:
            self._checked.history.append(instance)
        self.instances += 1
        self.most_agents = max(self.most_agents, candidate.recipe.n)
        return is_slow

    def _ask_again(self, probe: _Probe) -> None:
        instance, calls = probe.instance, probe.calls[::-1]
        coalitions = [call.coalition for call in calls]
        answers = self._checked.ask(instance, calls[0].branch, coalitions, CONTRACT)
        margin = rounding_margin(self._checked.sandbox.saw_floats, instance.budget)
        for first, answer in zip(calls, answers or (), strict=False):
            second = Call(first.branch, first.coalition, answer.payments)
            if not calls_agree(first, second, margin):
                self._checked.note_change(instance, first, second, CONTRACT)
