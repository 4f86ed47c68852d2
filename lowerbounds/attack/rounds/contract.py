"""The first round: degenerate and random instances, from small to large, in all units."""

from collections.abc import Iterator
from fractions import Fraction
from random import Random
from typing import Any

from _compcheck.deadlines import Deadline
from _compcheck.errors import InputError
from _compcheck.numbers import to_text
from _compcheck.text import counted
from compensation.certification import Call
from compensation.certification.replay import SMALL_GAME
from compensation.rules.sandbox import RuleFailure
from compensation.rules.serving import RuleServer
from generators.agent_types import FORMS, AgentType, Form, TypedRecipe
from generators.randomised.types import RandomTypes
from generators.randomised.valuations import random_recipe
from generators.recipes import Recipe, Shape, Term
from lowerbounds.attack.candidates import Candidate, magnitude
from lowerbounds.attack.checked_rule import CheckedRule, Probe
from lowerbounds.attack.findings import Trial
from lowerbounds.attack.results import CONTRACT
from lowerbounds.attack.rounds.base import Round
from lowerbounds.attack.settings import MAX_ATTACK_AGENTS
from oracles.classes import ValuationClass
from oracles.coalitions import Coalition

_MOST_TABULATED, _MOST_TRIED_IN_FULL, _MOST_BY_DEFAULT = 12, 17, 64
_MOST_BRANCHES, _ASKED_AGAIN = 4, 8
# A rule that takes this long for a call may be exponential, and is given no larger instance.
_SLOW_SECONDS = 0.05
_BUDGETS = (Fraction(1), Fraction(1, 3), Fraction(100), Fraction(7, 2))
_DENOMINATORS = (1, 10, 1, 1000)


def _pays_something(probe: Probe) -> bool:
    return any(paid for call in probe.calls for paid in (call.payments or {}).values())


class ContractRound(Round):
    """Holds the rule to its contract, and learns the `limits` for the other rounds."""

    def __init__(self, rule: CheckedRule, deadline: Deadline) -> None:
        super().__init__(rule, deadline)
        self._probes: list[Probe] = []
        self._rng = Random(f"contract {self.settings.seed}")

    def run(self) -> None:
        """Ask each question, again in the opposite order, and last of a fresh copy of the rule."""
        settings, sandbox, limits = self.settings, self.rule.sandbox, self.limits
        numbers = sandbox.worker.call(RuleServer.numbers, settings.actions)
        limits.literals = list(dict.fromkeys(x for number in numbers for x in (number, 1 / number)))
        limits.single_agent = settings.combinatorial and self._refuses_two_agents()
        if limits.single_agent:
            self._note("the rule refuses several agents, so it was tried with one only")
        for n in range(1, settings.within_limit(_MOST_TABULATED) + 1):
            if limits.slow and n >= SMALL_GAME:
                limits.reach = dict.fromkeys(Form, n - 1)
                self._note(f"the rule is slow, so it was given at most {counted(n - 1, 'agent')}")
                break
            self.deadline.step("contract", n - 1, _MOST_TABULATED)
            for candidate in self._candidates(n, self._rng):
                limits.slow |= self._probe(candidate, candidate.coalitions())
        sandbox.restart()
        # Still from small to large, but now each size meets its instances the other way round.
        self._probes.reverse()
        for probe in sorted(self._probes, key=lambda probe: probe.instance.valuation.n):
            self.rule.ask_again(probe)
        self._try_units()
        for form in () if limits.reach else FORMS[settings.valuation_class]:
            self._try_sizes(form)
        # A coin that the rule's file tosses as it loads shows only in many fresh copies.
        for probe in sorted(self.rule.history, key=_pays_something)[-1:]:
            sandbox.require_repeatable(probe.instance)

    def _note(self, why_no_further: str) -> None:
        self.findings.notes.append(why_no_further)

    def _refuses_two_agents(self) -> bool:
        pair = Candidate(Recipe(2, (Term(Shape.LINEAR, (1, 1)),)), agents=2)
        try:
            self.rule.sandbox.ask(pair.instance(), pair.coalitions())
        except RuleFailure as failure:
            return failure.refused
        return False

    def _candidates(self, n: int, rng: Random) -> Iterator[Candidate[Recipe]]:
        chosen = self.settings.valuation_class
        terms = [Term(Shape.LINEAR, (1,) * n)]
        if n < SMALL_GAME:
            terms += [Term(Shape.LINEAR, (0,) * n), Term(Shape.LINEAR, tuple(range(n)), 10**6)]
            if chosen is not ValuationClass.ADDITIVE:
                terms.append(Term(Shape.COVER, (1,) * n))
        for term in terms:
            yield Candidate(Recipe(n, (term,)), agents=self.limits.draw_agents(n, rng))
        for k in range(len(_BUDGETS) if n < SMALL_GAME else 1):
            recipe = random_recipe(chosen, n, rng)._replace(denominator=_DENOMINATORS[k])
            yield Candidate(
                recipe, _BUDGETS[(k + n) % len(_BUDGETS)], self.limits.draw_agents(n, rng)
            )

    def _try_units(self) -> None:
        """Put each unit in the place of the budget, of the values, and of a share of them."""
        one = Fraction(1)
        for done, unit in enumerate(units := self.limits.units()):
            self.deadline.step("contract in other units", done, len(units))
            share = min(unit, 1 / unit)
            for values, budget in [
                ((unit,), one),
                ((one, 2 * one, 4 * one), unit),
                ((unit, unit, unit), one),
                ((unit / 3, 2 * unit / 3, unit / 2), unit),
                ((unit, one, one), 1 / unit),
                ((share, 1 - share), one),
            ]:
                listed = values[: self.settings.within_limit(len(values))]
                types = tuple(AgentType(1, True, (value,)) for value in listed)
                owners = self.limits.draw_agents(len(types), self._rng)
                candidate = Candidate(TypedRecipe(Form.COVERAGE, types), budget, owners)
                if (
                    self._probe(candidate, candidate.coalitions(), again=False)
                    and not self.limits.slow
                ):
                    self.limits.largest = magnitude(unit)
                    self._note(f"the rule is slow at {to_text(unit)}, so it got no larger units")
                    return

    def _try_sizes(self, form: Form) -> None:
        """Go up one agent at a time, so that a rule that takes exponential time is noticed."""
        settings, rng = self.settings, self._rng
        most = settings.within_limit(MAX_ATTACK_AGENTS)
        named = self.limits.counts(most)
        usual = settings.agents or max(_MOST_BY_DEFAULT, settings.search_agents)
        dense = range(SMALL_GAME + 1, min(usual, _MOST_BY_DEFAULT) + 1)
        sparse = [usual, *range(2 * _MOST_BY_DEFAULT, max([usual, *named]), _MOST_BY_DEFAULT)]
        drawing, reached = RandomTypes(settings.valuation_class, named or [1], rng), SMALL_GAME
        for n in sorted({*dense, *(n for n in (*sparse, *named) if n > SMALL_GAME)}):
            self.deadline.step("contract with many agents", n, max([usual, *named]))
            equal = TypedRecipe(form, (AgentType(n, True, (Fraction(1),)),))
            drawn, (budget, unit) = drawing.draw(form, n), self.limits.draw_units(rng)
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
                self.limits.reach[form] = reached
                kind = form.name.lower()
                self._note(
                    f"on {kind} valuations the rule got at most {counted(reached, 'agent')}: {why}"
                )
                return
            reached = n

    def _why_too_large(self, questions: list[tuple[TypedRecipe, Fraction, Any]]) -> str | None:
        for recipe, budget, sets in questions:
            candidate = Candidate(recipe, budget, self.limits.draw_agents(recipe.n, self._rng))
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
        instance, sandbox, is_slow = candidate.instance(), self.rule.sandbox, False
        branches = list(self.rule.branches(instance))
        if not again and len(branches) > _MOST_BRANCHES:
            branches = sorted(self._rng.sample(branches, _MOST_BRANCHES))
        for branch in branches:
            answers = self.rule.ask(instance, branch, coalitions, CONTRACT, candidate)
            if answers is None:
                break
            calls = [Call(branch, S, a.payments) for S, a in zip(coalitions, answers, strict=True)]
            # An odd stride takes in coalitions of all kinds, the last and largest among them.
            repeated = calls[:: -(len(calls) // _ASKED_AGAIN | 1)][::-1]
            probe, first_time = Probe(instance, repeated), sandbox.slowest
            self._probes += [probe] * again
            if again or first_time > _SLOW_SECONDS or self.findings.count(Trial.CONTRACT) % 4 == 0:
                self.rule.ask_again(probe._replace(instance=candidate.instance()))
                # One slow call may be the machine's doing; two in a row are the rule's.
                is_slow |= min(first_time, sandbox.slowest) > _SLOW_SECONDS
            if again and candidate.recipe.n < SMALL_GAME:
                self.rule.history.append(probe)
        self.findings.tried[Trial.CONTRACT, candidate.recipe.n] += 1
        return is_slow
