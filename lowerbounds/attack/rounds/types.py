"""The search among many agents: over types of agent, together with the equilibrium.

Payments do not depend on costs, so the worst costs for a coalition S are 0 inside it and each
outsider's offer outside. Clones get the same offer, so one call for each type prices a game of any
size. The ratio then grows with the outsiders' values, until their offers reach λ or together fill
the budget: "tuning" solves for that point, and mutation need only find the shape of the game.

The archive holds the worst candidate of each form and size. Its scores are mere estimates, except
that one which beats all finds of its size is rechecked on every agent first, and gets that ratio.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import permutations

from _compcheck.deadlines import Deadline
from _compcheck.errors import LimitError
from _compcheck.numbers import Ratio
from compensation.certification.replay import SMALL_GAME
from compensation.game import Ties
from generators.agent_types import Form, TypedRecipe
from generators.randomised.types import RandomTypes
from lowerbounds.attack.candidates import Candidate, Typed
from lowerbounds.attack.checked_rule import CallFailed, CheckedRule
from lowerbounds.attack.findings import Findings, Role, Trial
from lowerbounds.attack.rounds.base import SearchRound
from lowerbounds.attack.rounds.typed_costs import TypedCosts, largest_within
from lowerbounds.attack.settings import MAX_ATTACK_AGENTS

_WORK_A_TRIAL = 300
_USUAL_AGENTS = 30
_MOST_TYPES, _MOST_BITS = 8, 128
# Where a tie or rounding would bring an outsider in, its offer stays this far below the limit.
_BELOW_A_TIE = 1 - Fraction(1, 10**5)


def worst_by_size(findings: Findings) -> list[Typed]:
    """Return the candidates that were worse than all smaller ones, the smallest first."""
    found: list[tuple[Ratio, Typed]] = []
    for ratio, candidate in sorted(
        findings.best[Trial.TYPES].ranked(), key=lambda e: e[1].recipe.n
    ):
        if not found or ratio > found[-1][0]:
            found.append((ratio, candidate))
    return [candidate for _, candidate in found]


class TypedRound(SearchRound):
    """Mutates the worst candidates, and then clones them up and cuts them down to every size."""

    name, title = "types", "by types"

    def __init__(self, rule: CheckedRule, deadline: Deadline, number: int = 0) -> None:
        super().__init__(rule, deadline, number)
        self._costs, self._best = TypedCosts(rule, deadline), self.findings.best[Trial.TYPES]
        self._limit = self.settings.search_agents

    def explore(self, trials: int, first: Sequence[Typed] = ()) -> Iterator[None]:
        trials = round(trials * math.sqrt(max(self._limit / _USUAL_AGENTS, 1)))
        if not trials or self.settings.combinatorial:
            return
        self._limit = max(
            [self._limit, *(c.recipe.n for c in first if c.recipe.n <= MAX_ATTACK_AGENTS)]
        )
        drawing, work = self._drawing(), trials * _WORK_A_TRIAL
        self.allow_time_for(trials)
        self.adapt(first)
        started = self._costs.work
        for share in (Fraction(1, 2), Fraction(1)):
            while (done := self._costs.work - started) < share * work and self._can_improve():
                self.deadline.step("search by types", done // _WORK_A_TRIAL, trials)
                self._costs.work += 1
                self._try(self._next(drawing), tune=self.rng.random() < 0.6)
                yield
            self.allow_time_for(trials // 4)
            self._polish(self._costs.work + work // 8)
            yield from self._fill_sizes(trials)
        # A limit that was not reached only for want of agents should not pass.
        while self._is_worth_more_agents():
            self._limit = min(2 * self._limit, MAX_ATTACK_AGENTS)
            self.allow_time_for(trials // 4)
            yield from self._fill_sizes(trials, least=self._limit // 2)

    def adapt(self, candidates: Sequence[Typed]) -> None:
        """Try candidates from elsewhere as they are, and with outsiders tuned to this rule."""
        for candidate in () if self.settings.combinatorial else candidates:
            self._try(candidate, tune=False)
            self._try(candidate, tune=True)

    def owns(self, origin: object) -> bool:
        return isinstance(origin, Candidate) and isinstance(origin.recipe, TypedRecipe)

    def shows(self, role: Role | None, candidate: Typed) -> bool:
        """Without a role, any ratio of exactly this valuation and coalition will do."""

        def suits(ratio: Ratio | None) -> bool:
            return role is None or self.findings.suits(role, ratio)

        with suppress(CallFailed, LimitError):
            if (estimate := self._costs.estimate(candidate)) and suits(estimate.ratio):
                certificate, _ = self._costs.certify_fully(candidate, estimate)
                if certificate is not None and suits(certificate.ratio):
                    self.findings.offer(certificate, candidate)
                    return True
        return False

    def _drawing(self) -> RandomTypes:
        full = math.floor(1 / self.settings.max_cost)
        counts = [max(full, 1), max(full, 1), full + 1, *self.limits.counts(self._limit)]
        return RandomTypes(self.settings.valuation_class, counts, self.rng)

    def _most(self, form: Form) -> int:
        return min(self._limit, self.limits.reach.get(form, self._limit))

    def _can_improve(self) -> bool:
        return self.has_time() and self.findings.searched_within(SMALL_GAME) < math.inf

    def _is_worth_more_agents(self) -> bool:
        settings, findings = self.settings, self.findings
        may_grow = settings.agents is None and findings.reach() == self._limit < MAX_ATTACK_AGENTS
        is_open = (
            settings.max_ratio is not None and (findings.worst_ratio() or 0) <= settings.max_ratio
        )
        return may_grow and is_open and findings.is_rising()

    def _next(self, drawing: RandomTypes) -> Typed:
        rng = self.rng
        if len(self._best) < 10 or rng.random() < 0.3:
            form = drawing.form()
            most = self._most(form)
            n = most if rng.random() < 0.3 else max(round(most ** rng.uniform(0.2, 1)), 1)
            recipe = drawing.draw(form, n)
            if rng.random() < 0.5:
                recipe = drawing.draw_market(form, n, max(1 // self.settings.max_cost, 1))
            candidate, odd_units = Candidate(recipe), 0.3
        else:
            candidate, odd_units = self._best.pick(rng, rng.choice((1, 3, 10, 30))), 0.05
            for _ in range(rng.choice((1, 1, 2))):
                recipe = drawing.mutate(candidate.recipe, self._most(candidate.recipe.form))
                candidate = candidate._replace(recipe=recipe)
        if rng.random() >= odd_units:
            return candidate
        (budget, unit), recipe = self.limits.draw_units(rng), candidate.recipe
        present = max(rng.choice(recipe.types).values) or 1
        if rng.random() < 0.3:
            present = recipe.valuation().value(recipe.coalition()) or present
        return Candidate(recipe.scaled(unit / present), budget)

    def _polish(self, until: int) -> None:
        """Try each small change to the worst candidate, and begin again after one that helps."""
        tried: set[Typed] = set()
        while (known := worst_by_size(self.findings)) and known[-1] not in tried:
            tried.add(worst := known[-1])
            for candidate in _neighbours(worst, self._most(worst.recipe.form)):
                self.deadline.check()
                if self._costs.work > until or not self._can_improve():
                    return
                self._try(candidate, tune=True, greedy=True)
                if worst_by_size(self.findings)[-1] not in tried:
                    break

    def _fill_sizes(self, trials: int, least: int = 1) -> Iterator[None]:
        """Carry the worst candidates to the other sizes: upward, and then downward."""
        step = 1 + max(self._limit / _USUAL_AGENTS - 1, 0) / 25 + 20 / trials
        sizes = [self._limit]
        while (smaller := min(sizes[-1] - 1, round(sizes[-1] / step))) >= least:
            sizes.append(smaller)
        for n, upward in [*((n, True) for n in reversed(sizes)), *((n, False) for n in sizes[1:])]:
            self.deadline.step("cloning", n, self._limit)
            yield
            known = worst_by_size(self.findings)
            nearest = [c for c in known if c.recipe.n < n][-1:]
            if not upward:
                nearest = [c for c in known if c.recipe.n > n][:1]
            for candidate in (c for near in nearest for c in _resizings(near, n)):
                if n <= self._most(candidate.recipe.form) and self._can_improve():
                    self._try(candidate, tune=True, greedy=True)

    def _try(self, candidate: Typed, *, tune: bool, greedy: bool = False) -> None:
        self._costs.redraw(self.rng)
        form, n = candidate.recipe.form, candidate.recipe.n
        if n > self.limits.reach.get(form, MAX_ATTACK_AGENTS):
            return
        try:
            estimate = None if tune else self._costs.estimate(candidate)
            if estimate is None:
                candidate = self._tuned(candidate, greedy)
                estimate = self._costs.estimate(candidate) if self._is_plain(candidate) else None
            self.findings.tried[Trial.TYPES, n] += 1
            if estimate is None or (ratio := estimate.ratio) is None:
                return
            if self.findings.is_news(ratio, n):
                certificate, split = self._costs.certify_fully(candidate, estimate)
                ratio = (certificate and certificate.ratio) or Fraction(0)
                if certificate is not None:
                    self.findings.offer(certificate, candidate)
                # Clones that the rule tells apart become types of their own.
                if len(candidate.recipe.types) < len(split.recipe.types) <= _MOST_TYPES:
                    self._try(split, tune=True)
        except (CallFailed, LimitError):
            return
        if ratio >= 1:
            self._best.offer(ratio, candidate, niche=(form, n))

    def _tuned(self, candidate: Typed, greedy: bool) -> Typed:
        """Share the budget among the types that are out, each as valuable as its share allows."""
        rng, types, largest = self.rng, candidate.recipe.types, self.settings.max_cost
        outside = [k for k, kind in enumerate(types) if not kind.inside and any(kind.values)]
        outside.sort(key=lambda k: -max(types[k].values))
        if not greedy and rng.random() < 0.3:
            rng.shuffle(outside)
        avoids_ties = self.settings.ties is Ties.PRINCIPAL or self.findings.floats
        unit = candidate.recipe.valuation().value(candidate.recipe.coalition()) or Fraction(1)
        left = Fraction(1)
        for position in outside[:_MOST_TYPES]:
            kind = types[position]
            share = min(largest, left / kind.clones)
            if not greedy and rng.random() < 0.15:
                share = rng.choice((min(largest, Fraction(1)), Fraction(0)))
            resized = partial(_with_worth, candidate, position, unit)

            def offer(
                worth: Fraction, at: int = position, made: partial[Typed] = resized
            ) -> Fraction:
                return self._costs.offer(made(worth), at)

            limit = share * _BELOW_A_TIE if avoids_ties else share
            if (worth := largest_within(offer, max(kind.values) / unit, limit)) is not None:
                candidate, left = resized(worth), max(left - share * kind.clones, Fraction(0))
        return candidate

    def _is_plain(self, candidate: Typed) -> bool:
        numbers = [value for kind in candidate.recipe.types for value in kind.values if value]
        longest = max((max(x.numerator, x.denominator) for x in numbers), default=1)
        return longest.bit_length() <= _MOST_BITS and all(map(self.limits.allows, numbers))


def _with_worth(candidate: Typed, position: int, unit: Fraction, worth: Fraction) -> Typed:
    """Return the candidate in which the largest value of one type is that many units."""
    kind = candidate.recipe.types[position]
    scaled = kind.scaled(worth * unit / max(kind.values))
    return candidate._replace(recipe=candidate.recipe.with_type(position, scaled))


def _resizings(candidate: Typed, n: int) -> Iterator[Typed]:
    """Yield the ways to reach n agents by cloning or cutting one of the largest types."""
    recipe = candidate.recipe
    largest = sorted(enumerate(recipe.types), key=lambda entry: -entry[1].clones)[:3]
    for position, kind in largest:
        if (clones := kind.clones + n - recipe.n) >= 0:
            resized = recipe.with_type(position, kind._replace(clones=clones))
            yield candidate._replace(recipe=resized)


def _neighbours(candidate: Typed, most_agents: int) -> Iterator[Typed]:
    """Yield it with more agents, with clones moved from type to type, and with a value of 0."""
    recipe = candidate.recipe
    if recipe.n < most_agents:
        yield from _resizings(candidate, most_agents)
    for step in (4, 1):
        for (k, giver), (j, taker) in permutations(enumerate(recipe.types), 2):
            moved = min(step, giver.clones)
            changed = recipe.with_type(j, taker._replace(clones=taker.clones + moved))
            changed = changed.with_type(k, giver._replace(clones=giver.clones - moved))
            yield candidate._replace(recipe=changed)
    for k, kind in enumerate(recipe.types):
        for column in (column for column, value in enumerate(kind.values) if value):
            values = (*kind.values[:column], Fraction(0), *kind.values[column + 1 :])
            yield candidate._replace(recipe=recipe.with_type(k, kind._replace(values=values)))
