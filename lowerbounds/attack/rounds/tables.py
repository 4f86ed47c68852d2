"""The search among few agents, on full tables: random valuations, mutations, then shrinking."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from random import Random
from typing import NamedTuple

from _compcheck.deadlines import Deadline
from _compcheck.numbers import Ratio
from compensation.certification import Certificate
from compensation.certification.recheck import contract_error
from compensation.game_file import Instance
from generators.randomised.valuations import mutate, random_recipe
from generators.recipes import Recipe
from lowerbounds.attack.candidates import Candidate, shrink
from lowerbounds.attack.checked_rule import CheckedRule
from lowerbounds.attack.cost_search import CostOutcome, CostSearch
from lowerbounds.attack.findings import BestFindings, Slot, answers_in, draft, is_valid
from lowerbounds.attack.results import SEARCH
from lowerbounds.attack.rounds.contract import ContractRound
from lowerbounds.attack.settings import AttackSettings
from lowerbounds.exact.payment_table import PaymentTable

# How often each number of agents is drawn. Equilibria go missing far more often among six agents
# than among four, and the larger tables are the dearer ones.
_EXACT_SIZES = {1: 1, 2: 4, 3: 9, 4: 12, 5: 18, 6: 45, 7: 11}
_LOTTERY_SIZES = {1: 1, 2: 4, 3: 8, 4: 8, 5: 6, 6: 3}
_ACTION_SIZES = {1: 1, 2: 4, 3: 8, 4: 6}
_MOST_MUTATED_AGENTS = 6
_STEERED_SHARE = 0.4
_ELITE = 6
_WANDERING_STEPS = 300
# Most rules do not care about the units of money and of value, but a stray constant makes one care.
_ODD_UNITS_EVERY = 4


class _Solved(NamedTuple):
    candidate: Candidate[Recipe]
    instance: Instance
    tables: list[PaymentTable]
    plays: list[CostOutcome]

    @property
    def ratio(self) -> Ratio:
        return max((play.ratio or 0 for play in self.plays), default=0)


class TableRound:
    """`valuations` and `most_agents` say how much was solved before any shrinking."""

    def __init__(
        self,
        checked: CheckedRule,
        settings: AttackSettings,
        best_findings: BestFindings,
        deadline: Deadline,
        contract: ContractRound,
    ) -> None:
        self._checked, self._settings, self._best_findings = checked, settings, best_findings
        self._deadline, self._contract = deadline, contract
        self._rng = Random(f"search {settings.seed}")
        self._sources: dict[Slot, Candidate[Recipe]] = {}
        self._sizes = _EXACT_SIZES if settings.solves_exactly else _LOTTERY_SIZES
        if settings.combinatorial:
            self._sizes = _ACTION_SIZES
        self._sizes = {n: w for n, w in self._sizes.items() if settings.within_limit(n) == n}
        self._drawn = 0
        self.cost_search = CostSearch(settings, deadline)
        self.valuations = self.most_agents = 0

    def explore(
        self, first: Sequence[Candidate[Recipe]] = (), *, find_no_equilibrium: bool = True
    ) -> None:
        """Solve `trials` valuations, these `first`. Keep the worst, and the smallest that fails."""
        elite: list[tuple[Ratio, Candidate[Recipe]]] = []
        for trial in range(self._settings.trials):
            self._deadline.step("search", trial, self._settings.trials)
            if trial < len(first):
                candidate = first[trial]
            elif elite and self._rng.random() < _STEERED_SHARE:
                candidate = self._neighbour(self._rng.choice(elite)[1])
            else:
                candidate = self._fresh()
            n = candidate.recipe.n
            wanted = find_no_equilibrium and self._is_smaller(n, Slot.SEARCH_NO_EQUILIBRIUM)
            if (solved := self._solve(candidate, find_no_equilibrium=wanted)) is None:
                continue
            self.valuations, self.most_agents = self.valuations + 1, max(self.most_agents, n)
            if self._is_smaller(n, Slot.SEARCH_NO_EQUILIBRIUM):
                self._keep(Slot.SEARCH_NO_EQUILIBRIUM, solved)
            if self._is_smaller(n, Slot.SMALLEST_FAILING_RATIO):
                self._keep(Slot.SMALLEST_FAILING_RATIO, solved)
            if solved.ratio > self._best_findings.ratio(Slot.SEARCH_RATIO):
                self._keep(Slot.SEARCH_RATIO, solved)
            if solved.ratio > self._best_findings.searched_within(n):
                self._certify(solved, max(solved.plays, key=lambda play: play.ratio or 0))
            if n <= _MOST_MUTATED_AGENTS:
                elite = sorted([(solved.ratio, candidate), *elite], key=lambda e: -e[0])[:_ELITE]

    def worst_candidates(self) -> list[Candidate[Recipe]]:
        """Return where the findings came from, as a start for a search at another λ."""
        return list(self._sources.values())

    def shrink(self) -> None:
        """Make each finding as small as its claim allows."""
        for done, slot in enumerate(list(self._sources)):
            self._deadline.step("shrinking", done, len(self._sources))
            still_shows = partial(self._still_shows, slot)
            shrink(self._sources[slot], still_shows)
            if slot is Slot.SMALLEST_FAILING_RATIO:
                # A ratio that barely fails has no room to shrink, and the worst one has the most.
                shrink(self._sources[Slot.SEARCH_RATIO], still_shows)
            if slot is not Slot.SEARCH_RATIO:
                self._wander(slot)
                shrink(self._sources[slot], still_shows)

    def _wander(self, slot: Slot) -> None:
        """Move among nearby valuations that fail too, in case one of them is smaller."""
        current = self._sources[slot]
        for _ in range(min(_WANDERING_STEPS, self._settings.trials)):
            n = current.recipe.n
            if n > 1 and self._rng.random() < 0.5:
                kept = sorted(self._rng.sample(range(n), n - 1))
                nearby = current._replace(recipe=current.recipe.with_agents(kept))
            else:
                nearby = self._neighbour(current, most_agents=n)
            if self._still_shows(slot, nearby):
                current = nearby

    def _still_shows(self, slot: Slot, candidate: Candidate[Recipe]) -> bool:
        """Return whether the candidate suits the slot, and keep it there unless it is larger."""
        solved = self._solve(candidate, find_no_equilibrium=slot is Slot.SEARCH_NO_EQUILIBRIUM)
        if solved is None or not any(self._suits(slot, play) for play in solved.plays):
            return False
        is_larger = _size(solved.instance) > _size(self._best_findings.kept[slot].instance)
        return is_larger or self._keep(slot, solved)

    def _fresh(self) -> Candidate[Recipe]:
        (n,) = self._rng.choices(list(self._sizes), list(self._sizes.values()))
        if self._contract.slow:
            n = min(n, _MOST_MUTATED_AGENTS)
        recipe = random_recipe(self._settings.valuation_class, n, self._rng)
        budget, self._drawn = Fraction(1), self._drawn + 1
        if self._drawn % _ODD_UNITS_EVERY == 0:
            budget, unit = self._contract.scales.draw_units(self._rng)
            recipe = recipe.in_units_of(unit)
        return Candidate(recipe, budget, self._contract.owners_count(n, self._rng))

    def _neighbour(
        self, candidate: Candidate[Recipe], most_agents: int = _MOST_MUTATED_AGENTS
    ) -> Candidate[Recipe]:
        recipe, most = candidate.recipe, min(most_agents, max(self._sizes))
        for _ in range(self._rng.randint(1, 2)):
            recipe = mutate(recipe, self._settings.valuation_class, most, self._rng)
        return candidate._replace(recipe=recipe)

    def _is_smaller(self, n: int, slot: Slot) -> bool:
        return slot not in self._sources or n < self._sources[slot].recipe.n

    def _solve(self, candidate: Candidate[Recipe], *, find_no_equilibrium: bool) -> _Solved | None:
        instance = candidate.instance()
        if (tables := self._checked.tables(instance, SEARCH, candidate)) is None:
            return None
        chances = self._checked.sandbox.outline(candidate.recipe.n).probabilities
        plays = list(
            self.cost_search.plays(tables, chances, find_no_equilibrium=find_no_equilibrium)
        )
        return _Solved(candidate, instance, tables, plays)

    def _keep(self, slot: Slot, solved: _Solved) -> bool:
        """Put the worst play that suits the slot into it, and return whether there was one."""
        for play in sorted(solved.plays, key=lambda play: -(play.ratio or 0)):
            if self._suits(slot, play) and (certificate := self._certify(solved, play)):
                self._best_findings.kept[slot], self._sources[slot] = certificate, solved.candidate
                return True
        return False

    def _suits(self, slot: Slot, play: CostOutcome) -> bool:
        if play.ratio is None or slot is Slot.SEARCH_NO_EQUILIBRIUM:
            return play.ratio is None and slot is Slot.SEARCH_NO_EQUILIBRIUM
        if slot is Slot.SEARCH_RATIO:
            return play.ratio >= self._best_findings.ratio(slot)
        return self._settings.max_ratio is not None and play.ratio > self._settings.max_ratio

    def _certify(self, solved: _Solved, play: CostOutcome) -> Certificate | None:
        answers = answers_in(solved.tables)
        certificate = draft(self._checked, SEARCH, solved.instance, play, answers)
        allowed = certificate.instance.priced().max_cost <= self._settings.max_cost
        if allowed and certificate.ratio == play.ratio and is_valid(certificate, self._deadline):
            self._best_findings.note(certificate)
            return certificate
        if not certificate.floats and contract_error(certificate) is None:
            raise AssertionError("the slow path does not confirm what the search found")
        return None


def _size(instance: Instance) -> tuple[int, int]:
    return instance.valuation.n, max(instance.valuation.table().scaled)
