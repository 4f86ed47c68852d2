"""The search among few agents, on full tables: random valuations, mutations, then shrinking."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from _compcheck.deadlines import Deadline
from compensation.game_file import Instance
from generators.randomised.valuations import mutate, random_recipe
from generators.recipes import Recipe
from lowerbounds.attack.candidates import Candidate
from lowerbounds.attack.checked_rule import CheckedRule
from lowerbounds.attack.findings import Role, Trial
from lowerbounds.attack.results import SEARCH
from lowerbounds.attack.rounds.base import CostOutcome, SearchRound, answers_in
from lowerbounds.attack.rounds.cost_search import CostSearch
from lowerbounds.exact.payment_table import PaymentTable

# How often each number of agents is drawn. Equilibria go missing far more often among six agents
# than among four, and the larger tables are the dearer ones.
_EXACT_SIZES = {1: 1, 2: 4, 3: 9, 4: 12, 5: 18, 6: 45, 7: 11}
_LOTTERY_SIZES = {1: 1, 2: 4, 3: 8, 4: 8, 5: 6, 6: 3}
_ACTION_SIZES = {1: 1, 2: 4, 3: 8, 4: 6}
_MOST_MUTATED_AGENTS, _MOST_AGENTS_FOR_SAT = 6, 8
_STEERED_SHARE = 0.4
_WANDERING_STEPS = 300
# Most rules do not care about the units of money and of value, but a stray constant makes one care.
_ODD_UNITS_EVERY = 4


class TableRound(SearchRound):
    """Solves each valuation over all costs, or for a lottery or actions over a sample of them."""

    name = "search"

    def __init__(self, rule: CheckedRule, deadline: Deadline, number: int = 0) -> None:
        super().__init__(rule, deadline, number)
        sizes = _EXACT_SIZES if self.settings.solves_exactly else _LOTTERY_SIZES
        if self.settings.combinatorial:
            sizes = _ACTION_SIZES
        self._sizes = {n: w for n, w in sizes.items() if self.settings.within_limit(n) == n}
        self._costs, self._drawn = CostSearch(rule, deadline), 0

    def explore(self, trials: int, first: Sequence[Candidate[Recipe]] = ()) -> Iterator[None]:
        findings, best = self.findings, self.findings.best[Trial.TABLE]
        for trial in range(trials):
            self.deadline.step("search", trial, trials)
            yield
            if trial < len(first):
                candidate = first[trial]
            elif best and self.rng.random() < _STEERED_SHARE:
                candidate = self._neighbour(best.pick(self.rng))
            else:
                candidate = self._fresh()
            n = candidate.recipe.n
            tables, outcomes = self._solve(candidate, findings.is_news(None, n))
            for outcome in outcomes:
                if findings.is_news(outcome.ratio, n):
                    self._keep(tables, outcome, candidate)
            if tables:
                findings.tried[Trial.TABLE, n] += 1
            if tables and n <= _MOST_MUTATED_AGENTS:
                best.offer(max((outcome.ratio or 0 for outcome in outcomes), default=0), candidate)

    def solve_game(self, game: Instance) -> None:
        """Offer the worst costs for a small game, and what comes of its own where λ allows them."""
        n = game.valuation.n
        owners = (game.owners or tuple(range(n))) if self.settings.combinatorial else None
        instance = Instance(game.valuation, budget=game.budget, owners=owners)
        if tables := self.rule.tables(instance, SEARCH):
            asks_sat = n <= _MOST_AGENTS_FOR_SAT
            outcomes = list(self._costs.outcomes(tables, find_no_equilibrium=asks_sat))
            if game.costs is not None and game.priced().max_cost <= self.settings.max_cost:
                outcomes.append(self._costs.outcome(tables, game.costs))
            for outcome in outcomes:
                self._keep(tables, outcome)

    def owns(self, origin: object) -> bool:
        return isinstance(origin, Candidate) and isinstance(origin.recipe, Recipe)

    def shows(self, role: Role, candidate: Candidate[Recipe]) -> bool:
        tables, outcomes = self._solve(candidate, role is Role.SEARCH_NO_EQUILIBRIUM)
        suited = (outcome for outcome in outcomes if self.findings.suits(role, outcome.ratio))
        return any(self._keep(tables, outcome, candidate) for outcome in suited)

    def wander(self, steps: int) -> None:
        """Move among nearby valuations that fail too, in case one of them is smaller."""
        for role in (Role.SEARCH_NO_EQUILIBRIUM, Role.SMALLEST_FAILING_RATIO):
            current: Any = self.findings.kept[role].origin if role in self.findings.kept else None
            for _ in range(min(_WANDERING_STEPS, steps) if self.owns(current) else 0):
                n = current.recipe.n
                if n > 1 and self.rng.random() < 0.5:
                    agents = sorted(self.rng.sample(range(n), n - 1))
                    nearby = current._replace(recipe=current.recipe.with_agents(agents))
                else:
                    nearby = self._neighbour(current, most_agents=n)
                if self.shows(role, nearby):
                    current = nearby

    def _fresh(self) -> Candidate[Recipe]:
        (n,) = self.rng.choices(list(self._sizes), list(self._sizes.values()))
        if self.limits.slow:
            n = min(n, _MOST_MUTATED_AGENTS)
        recipe = random_recipe(self.settings.valuation_class, n, self.rng)
        budget, self._drawn = Fraction(1), self._drawn + 1
        if self._drawn % _ODD_UNITS_EVERY == 0:
            budget, unit = self.limits.draw_units(self.rng)
            recipe = recipe.in_units_of(unit)
        return Candidate(recipe, budget, self.limits.draw_agents(n, self.rng))

    def _neighbour(
        self, candidate: Candidate[Recipe], most_agents: int = _MOST_MUTATED_AGENTS
    ) -> Candidate[Recipe]:
        recipe, most = candidate.recipe, min(most_agents, max(self._sizes))
        for _ in range(self.rng.randint(1, 2)):
            recipe = mutate(recipe, self.settings.valuation_class, most, self.rng)
        return candidate._replace(recipe=recipe)

    def _solve(
        self, candidate: Candidate[Recipe], find_no_equilibrium: bool
    ) -> tuple[list[PaymentTable], list[CostOutcome]]:
        """Return the tables and their outcomes, the worst first. A crash leaves neither."""
        if (tables := self.rule.tables(candidate.instance(), SEARCH, candidate)) is None:
            return [], []
        outcomes = self._costs.outcomes(tables, find_no_equilibrium=find_no_equilibrium)
        return tables, sorted(outcomes, key=lambda outcome: -(outcome.ratio or 0))

    def _keep(self, tables: list[PaymentTable], outcome: CostOutcome, origin: Any = None) -> bool:
        certificate = self.certify(tables[0].instance, outcome, answers_in(tables))
        is_allowed = max(outcome.costs) <= self.settings.max_cost * tables[0].budget
        if certificate is not None and certificate.ratio == outcome.ratio and is_allowed:
            self.findings.offer(certificate, origin)
            return True
        if not self.findings.floats and not self.findings.breaches:
            raise AssertionError("the slow path does not confirm what the search found")
        return False
