"""The search among many agents: over types of agent, together with the equilibrium.

It keeps the worst candidate of each form and size, and mutates those. Outsiders are then made as
valuable as the budget allows. Last, the worst are cloned up and cut down to every other size.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import permutations
from random import Random

from _compcheck.deadlines import Deadline
from _compcheck.errors import LimitError
from _compcheck.numbers import Ratio
from compensation.certification import Certificate
from compensation.game import Ties
from generators.agent_types import Form
from generators.randomised.types import RandomTypes
from lowerbounds.attack.candidates import Candidate, shrink
from lowerbounds.attack.checked_rule import CheckedRule
from lowerbounds.attack.findings import BestFindings, Slot
from lowerbounds.attack.rounds.contract import ContractRound
from lowerbounds.attack.rounds.typed_costs import CallFailed, Typed, TypedCosts, largest_within
from lowerbounds.attack.settings import MAX_ATTACK_AGENTS, AttackSettings

_WORK_A_TRIAL = 300
# The rule's own processor time. Only a slow rule comes near it.
_SECONDS_A_TRIAL = 0.012
_USUAL_AGENTS = 30
_MOST_TYPES, _MOST_BITS = 8, 128
# Where a tie or rounding would bring an outsider in, its offer stays this far below the limit.
_SHADE = 1 - Fraction(1, 10**5)
_RISING = Fraction(21, 20)


class TypedRound:
    """`valuations` and `most_agents` say how much was tried, and `cut_short` that it was less."""

    def __init__(
        self,
        checked: CheckedRule,
        settings: AttackSettings,
        best_findings: BestFindings,
        deadline: Deadline,
        contract: ContractRound,
    ) -> None:
        self._sandbox, self._settings, self._best_findings = (
            checked.sandbox,
            settings,
            best_findings,
        )
        self._deadline, self._contract = deadline, contract
        self._rng = Random(f"types {settings.seed}")
        self._costs = TypedCosts(checked, settings, deadline)
        self._worst: dict[tuple[Form, int], tuple[Ratio, Typed]] = {}
        self._sources: dict[Slot, Typed] = {}
        self._limit, self._last_second = settings.search_agents, math.inf
        self.valuations = self.most_agents = 0
        self.cut_short = False

    def explore(self, trials: int, first: Sequence[Typed] = ()) -> None:
        """Search with the effort of that many trials, starting from the `first` candidates."""
        trials = round(trials * math.sqrt(max(self._limit / _USUAL_AGENTS, 1)))
        if not trials or self._settings.combinatorial:
            return
        self._limit = max(
            [self._limit, *(c.recipe.n for c in first if c.recipe.n <= MAX_ATTACK_AGENTS)]
        )
        drawing, work = self._drawing(), trials * _WORK_A_TRIAL
        self._last_second = self._sandbox.seconds + 1 + trials * _SECONDS_A_TRIAL
        self.adapt(first)
        started = self._costs.work
        for share in (Fraction(1, 2), Fraction(1)):
            while (done := self._costs.work - started) < share * work and self._can_improve():
                self._deadline.step("search by types", done // _WORK_A_TRIAL, trials)
                self._costs.work += 1
                self._try(self._next(drawing), tune=self._rng.random() < 0.6)
            self._last_second += trials * _SECONDS_A_TRIAL / 4
            self._polish(self._costs.work + work // 8)
            self._fill_sizes(trials)
        # A limit that was not reached only for want of agents should not pass.
        while self._is_worth_more_agents():
            self._limit = min(2 * self._limit, MAX_ATTACK_AGENTS)
            self._last_second += trials * _SECONDS_A_TRIAL / 4
            self._fill_sizes(trials, least=self._limit // 2)

    def adapt(self, candidates: Sequence[Typed]) -> None:
        """Try candidates from elsewhere as they are, and with outsiders tuned to this rule."""
        for candidate in candidates:
            self._try(candidate, tune=False)
            self._try(candidate, tune=True)

    def try_unchanged(self, candidate: Typed) -> None:
        """Ask about every agent of exactly this valuation and coalition."""
        self._certified(candidate)

    def worst_candidates(self) -> list[Typed]:
        """Return those that were worse than all smaller ones, as a start for another search."""
        found: list[tuple[Ratio, Typed]] = []
        for ratio, candidate in sorted(self._worst.values(), key=lambda e: (e[1].recipe.n, -e[0])):
            if not found or ratio > found[-1][0]:
                found.append((ratio, candidate))
        return [candidate for _, candidate in found]

    def is_rising(self, agents: int) -> bool:
        """Return whether the last third of the agents made the ratio clearly worse."""
        worst = self._best_findings.worst_within
        return math.inf > worst(agents) > _RISING * worst(math.ceil(2 * agents / 3)) > 0

    def shrink(self) -> None:
        """Make each finding as small as its claim allows."""
        for slot in list(self._sources):
            shrink(self._sources[slot], partial(self._still_shows, slot))

    def _drawing(self) -> RandomTypes:
        full = math.floor(1 / self._settings.max_cost)
        counts = [max(full, 1), max(full, 1), full + 1, *self._contract.scales.counts(self._limit)]
        return RandomTypes(self._settings.valuation_class, counts, self._rng)

    def _most(self, form: Form) -> int:
        return min(self._limit, self._contract.reach.get(form, self._limit))

    def _can_improve(self) -> bool:
        self.cut_short |= (is_late := self._sandbox.seconds > self._last_second)
        return not is_late and self._best_findings.ratio(Slot.SEARCH_RATIO) < math.inf

    def _is_worth_more_agents(self) -> bool:
        settings, worst = self._settings, self._best_findings.worst_ratio() or 0
        may_grow = settings.agents is None and self._limit < MAX_ATTACK_AGENTS
        is_open = settings.max_ratio is not None and worst <= settings.max_ratio
        return (
            may_grow and is_open and self.most_agents == self._limit and self.is_rising(self._limit)
        )

    def _next(self, drawing: RandomTypes) -> Typed:
        rng, scales = self._rng, self._contract.scales
        if len(self._worst) < 10 or rng.random() < 0.3:
            form = drawing.form()
            most = self._most(form)
            n = most if rng.random() < 0.3 else max(round(most ** rng.uniform(0.2, 1)), 1)
            recipe = drawing.draw(form, n)
            if rng.random() < 0.5:
                recipe = drawing.draw_market(form, n, max(1 // self._settings.max_cost, 1))
            candidate, odd_units = Candidate(recipe), 0.3
        else:
            rivals = rng.choices(list(self._worst.values()), k=rng.choice((1, 3, 10, 30)))
            candidate, odd_units = max(rivals, key=lambda rival: rival[0])[1], 0.05
            for _ in range(rng.choice((1, 1, 2))):
                recipe = drawing.mutate(candidate.recipe, self._most(candidate.recipe.form))
                candidate = candidate._replace(recipe=recipe)
        if rng.random() >= odd_units:
            return candidate
        (budget, unit), recipe = scales.draw_units(rng), candidate.recipe
        present = max(rng.choice(recipe.types).values) or 1
        if rng.random() < 0.3:
            present = recipe.valuation().value(recipe.coalition()) or present
        return Candidate(recipe.scaled(unit / present), budget)

    def _polish(self, until: int) -> None:
        """Try each small change to the worst candidate, and begin again after one that helps."""
        tried: set[Typed] = set()
        while (known := self.worst_candidates()) and known[-1] not in tried:
            tried.add(worst := known[-1])
            for candidate in _neighbours(worst, self._most(worst.recipe.form)):
                self._deadline.check()
                if self._costs.work > until or not self._can_improve():
                    return
                self._try(candidate, tune=True, greedy=True)
                if self.worst_candidates()[-1] not in tried:
                    break

    def _fill_sizes(self, trials: int, least: int = 1) -> None:
        """Carry the worst candidates to the other sizes: upward, and then downward."""
        step = 1 + max(self._limit / _USUAL_AGENTS - 1, 0) / 25 + 20 / trials
        sizes = [self._limit]
        while (smaller := min(sizes[-1] - 1, round(sizes[-1] / step))) >= least:
            sizes.append(smaller)
        for n, upward in [*((n, True) for n in reversed(sizes)), *((n, False) for n in sizes[1:])]:
            self._deadline.step("cloning", n, self._limit)
            known = self.worst_candidates()
            nearest = [c for c in known if c.recipe.n < n][-1:]
            if not upward:
                nearest = [c for c in known if c.recipe.n > n][:1]
            for candidate in (c for near in nearest for c in _resizings(near, n)):
                if n <= self._most(candidate.recipe.form) and self._can_improve():
                    self._try(candidate, tune=True, greedy=True)

    def _try(self, candidate: Typed, *, tune: bool, greedy: bool = False) -> None:
        self._costs.redraw(self._rng)
        form, n = candidate.recipe.form, candidate.recipe.n
        if n > self._contract.reach.get(form, MAX_ATTACK_AGENTS):
            return
        try:
            play = None if tune else self._costs.estimate(candidate)
            if play is None:
                candidate = self._tuned(candidate, greedy)
                play = self._costs.estimate(candidate) if self._is_plain(candidate) else None
            self.valuations, self.most_agents = self.valuations + 1, max(self.most_agents, n)
            if play is None or (ratio := play.ratio) is None:
                return
            if ratio > self._best_findings.searched_within(n):
                certificate, split = self._costs.certify(candidate, play)
                self._keep(certificate, candidate)
                ratio = (certificate and certificate.ratio) or Fraction(0)
                if len(candidate.recipe.types) < len(split.recipe.types) <= _MOST_TYPES:
                    self._try(split, tune=True)
        except (CallFailed, LimitError):
            return
        if ratio >= self._worst.get((form, n), (1, None))[0]:
            self._worst[form, n] = ratio, candidate

    def _tuned(self, candidate: Typed, greedy: bool) -> Typed:
        """Share the budget among the types that are out, each as valuable as its share allows."""
        rng, types, largest = self._rng, candidate.recipe.types, self._settings.max_cost
        outside = [k for k, kind in enumerate(types) if not kind.inside and any(kind.values)]
        outside.sort(key=lambda k: -max(types[k].values))
        if not greedy and rng.random() < 0.3:
            rng.shuffle(outside)
        avoids_ties = self._settings.ties is Ties.PRINCIPAL or self._sandbox.saw_floats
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

            limit = share * _SHADE if avoids_ties else share
            if (worth := largest_within(offer, max(kind.values) / unit, limit)) is not None:
                candidate, left = resized(worth), max(left - share * kind.clones, Fraction(0))
        return candidate

    def _is_plain(self, candidate: Typed) -> bool:
        numbers = [value for kind in candidate.recipe.types for value in kind.values if value]
        longest = max((max(x.numerator, x.denominator) for x in numbers), default=1)
        return longest.bit_length() <= _MOST_BITS and all(
            map(self._contract.scales.allows, numbers)
        )

    def _certified(self, candidate: Typed) -> Certificate | None:
        with suppress(CallFailed, LimitError):
            if (play := self._costs.estimate(candidate)) is not None:
                certificate, _ = self._costs.certify(candidate, play)
                self._keep(certificate, candidate)
                return certificate
        return None

    def _keep(self, certificate: Certificate | None, candidate: Typed) -> None:
        if certificate is not None:
            self._best_findings.offer_large(certificate)
            kept = self._best_findings.kept
            self._sources |= {slot: candidate for slot in kept if kept[slot] is certificate}

    def _still_shows(self, slot: Slot, candidate: Typed) -> bool:
        """Return whether the candidate says as much as the slot's finding, and then keep it."""
        self._deadline.check()
        findings, allowed = self._best_findings, self._settings.max_ratio or 0

        def is_enough(ratio: Ratio | None) -> bool:
            if slot is Slot.LARGE_RATIO:
                return (ratio or 0) >= findings.ratio(slot)
            return (ratio or 0) > allowed

        with suppress(CallFailed, LimitError):
            if (play := self._costs.estimate(candidate)) is None or not is_enough(play.ratio):
                return False
            certificate, _ = self._costs.certify(candidate, play)
            if certificate is not None and is_enough(certificate.ratio):
                self._keep(certificate, candidate)
                findings.kept[slot], self._sources[slot] = certificate, candidate
                return True
        return False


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
