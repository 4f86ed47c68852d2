"""The search for bad coarse correlated equilibria: over valuations, together with a small support.

A distribution is a CCE exactly when each agent's cost is at least its mean offer while it is out,
and at most its mean pay while it is in. Lower costs only raise the optimum, so we take the mean
offers as the costs. That leaves a smooth problem in the valuation's weights and the probabilities:
make a chosen `target` set as valuable as can be, while it stays affordable and no cost passes λ or
the mean pay. Mutation picks the terms, the support and the target, and SLSQP polishes the numbers.

All of that is in floats, and only steers. A find is rounded to a game of whole values and plain
costs, and what counts is the worst CCE that the exact linear program gives for that game.
"""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache
from itertools import compress
from typing import Any, NamedTuple

from _compcheck.errors import LimitError
from _compcheck.numbers import Ratio, simplest_between
from compensation.cce import Play, worst_cce
from compensation.game import Game
from compensation.game_file import Instance
from generators.randomised.valuations import random_simple_terms
from generators.recipes import Recipe
from lowerbounds.attack.candidates import Candidate
from lowerbounds.attack.checked_rule import CallFailed
from lowerbounds.attack.findings import Role, Trial
from lowerbounds.attack.results import SEARCH
from lowerbounds.attack.rounds.base import CostOutcome, Costs, SearchRound, answers_in
from oracles.coalitions import Coalition

MAX_CCE_SEARCH_AGENTS = 9

_WORK_A_TRIAL = 150
# A polish goes on after so many steps only while its ratio is above this share of the record.
_PROMISING, _MOST_STEPS = {5: 0.9, 8: 0.98, 12: 1.001}, 40
# Weights are whole multiples of 1/_FINE. The target's costs stay _CLEARANCE above the mean offers,
# to allow for rounding. Others get no such room: the offers to two rivals may have to add up to 1.
_FINE, _CLEARANCE = 10**12, 1e-5
_LARGEST_WEIGHTS = (8, 30, 150, 1000, 10**4, 10**7)
# The share of a ratio that plainer numbers may cost.
_LOSS = 5e-4
_LARGEST_SHARE = 100.0


_Shares = dict[int, float]
# The payments at a coalition, by that coalition and the terms that its members have a part in.
_Known = dict[tuple[object, ...], _Shares]


class _Hopeless(Exception):
    """A polish is not going to beat the record."""


class Mixture(NamedTuple):
    """Weighted terms, a distribution for one branch of the rule, and a set to hold it against."""

    recipe: Recipe
    weights: tuple[float, ...]
    support: tuple[Coalition, ...]
    chances: tuple[float, ...]
    target: Coalition
    branch: int

    def rounded(self, largest: int, denominator: int = 1) -> Recipe:
        """Return the valuation, with whole weights of which 1 becomes `largest`."""
        weighted = zip(self.recipe.terms, self.weights, strict=True)
        terms = (term._replace(scale=round(weight * largest)) for term, weight in weighted)
        return Recipe(self.recipe.n, tuple(term for term in terms if term.scale > 0), denominator)


class _Estimate(NamedTuple):
    """The share of the target's value that is reached, and how much room each constraint has."""

    share: float
    room: list[float]
    offers: list[float]
    pays: list[float]


class PricedRecipe(NamedTuple):
    """A game with a budget of 1, whose worst CCE is the linear program's to find."""

    recipe: Recipe
    costs: Costs

    def simplifications(self) -> Iterator["PricedRecipe"]:
        """Yield the games with an agent less, then plainer costs, then a simpler valuation."""
        n, costs = self.recipe.n, self.costs
        for gone in range(n) if n > 1 else ():
            others = self.recipe.with_agents([agent for agent in range(n) if agent != gone])
            yield PricedRecipe(others, costs[:gone] + costs[gone + 1 :])
        for longest in (4, 12, 100):
            if (plainer := tuple(cost.limit_denominator(longest) for cost in costs)) != costs:
                yield self._replace(costs=plainer)
        simpler = self.recipe.simplifications()
        yield from (self._replace(recipe=recipe) for recipe in simpler if recipe.n == n)


class CceRound(SearchRound):
    """Polishes fresh and mutated mixtures, and solves the game of each that beats all before it."""

    name, title = "cce", "for CCEs"
    shrinking_attempts = 40
    _work, _is_local = 0, True

    def explore(self, trials: int, first: Sequence[Mixture] = ()) -> Iterator[None]:
        best, waiting = self.findings.best[Trial.CCE], list(first)
        # Where a pure equilibrium is bad or missing, a CCE may be worse still.
        for find in list(self.findings.kept.values()):
            if find.agents <= self._most_agents():
                self.solve_game(find.certificate.instance)
        self.allow_time_for(3 * trials)
        while self._work < trials * _WORK_A_TRIAL and self._can_improve():
            self.deadline.step("search for CCEs", self._work // _WORK_A_TRIAL, trials)
            if waiting:
                mixture = waiting.pop()
            elif len(best) > 2 and self.rng.random() < 0.3:
                mixture = self._mutated(best.pick(self.rng, rivals=3))
            else:
                mixture = self._fresh()
            with suppress(CallFailed, LimitError):
                self._try(*self._polished(mixture))
            yield

    def solve_game(self, game: Instance, origin: PricedRecipe | None = None) -> Ratio:
        """Offer the worst CCE of a small game at its own costs. Return its ratio, or else 0."""
        v, costs = game.valuation, game.costs
        if costs is None or game.priced().max_cost > self.settings.max_cost:
            return 0
        self._work += 2 << v.n
        instance = Instance(v, budget=game.budget)
        if not (tables := self.rule.tables(instance, SEARCH, origin and Candidate(origin.recipe))):
            return 0
        games = [Game(table.values, costs, table.as_rule, budget=game.budget) for table in tables]
        found: Ratio = 0
        # With floats, only a CCE with room to spare counts. One as printed is a close call.
        for margin in sorted({Fraction(0), 2 * max(table.margin for table in tables)}):
            worst = [worst_cce(one, margin, self.deadline) for one in games]
            # Shrinking prefers even chances on a few coalitions, where those are a CCE too.
            evened = [[*map(_evened, worst)]] if origin and self.settings.max_ratio else []
            for plays in filter(all, [worst, *evened]):
                outcome = CostOutcome(costs, distributions=tuple(plays))
                if certificate := self.certify(instance, outcome, answers_in(tables)):
                    found = max(found, certificate.ratio or 0)
                    # A pure equilibrium that says as much is the simpler witness.
                    if origin is not None or self.findings.is_news(certificate.ratio, v.n):
                        self.findings.offer(certificate, origin)
        return found

    def owns(self, origin: object) -> bool:
        return isinstance(origin, PricedRecipe)

    def shows(self, role: Role, candidate: PricedRecipe) -> bool:
        return self.findings.suits(role, self._solve(candidate))

    def _solve(self, game: PricedRecipe) -> Ratio:
        return self.solve_game(Instance(game.recipe.valuation(), game.costs), game)

    def _most_agents(self) -> int:
        return min([self.settings.within_limit(MAX_CCE_SEARCH_AGENTS), *self.limits.reach.values()])

    def _can_improve(self) -> bool:
        is_finite = self.findings.searched_within(self._most_agents()) < math.inf
        return self._most_agents() > 1 and is_finite and self.has_time()

    def _record(self, agents: int) -> float:
        """Return the ratio to beat. One branch of a lottery can only be held against another."""
        record = self.findings.searched_within(agents)
        if self.settings.lottery:
            ranked = self.findings.best[Trial.CCE].ranked()
            record = next((score for score, other in ranked if other.recipe.n <= agents), 0)
        return float(min(record, _FINE))

    def _fresh(self) -> Mixture:
        """Mostly, let a few agents take turns, and keep out as many as the budget could pay."""
        rng, most = self.rng, self._most_agents()
        playing = min(rng.choice((2, 2, 2, 2, 3, 3, 4)), most)
        paid = math.ceil(1 / self.settings.max_cost) + rng.choice((0, 0, 0, 1))
        n = min(playing + paid, most)
        players, target = range(n - playing, n), frozenset(range(n - playing))
        support = [frozenset({agent}) for agent in players]
        if (draw := rng.random()) < 0.2:
            support = [
                frozenset(rng.sample(players, rng.randint(1, playing - 1))) for _ in range(3)
            ]
        elif draw < 0.35 or not target:
            n = rng.randint(2, min(most, 5))
            players, target = range(n), self._any_set(n) | {0}
            support = [self._any_set(n) for _ in range(rng.randint(2, 3))]
        terms = random_simple_terms(self.settings.valuation_class, n, players, rng)
        weights = tuple(rng.uniform(0.1, 1) for _ in terms)
        mixture = Mixture(
            Recipe(n, terms), weights, tuple(support), (), target, rng.randrange(1000)
        )
        return self._with_fresh_chances(mixture)

    def _mutated(self, mixture: Mixture) -> Mixture:
        """Drop the terms of no weight, add some, and shake the numbers out of their optimum."""
        rng, n = self.rng, mixture.recipe.n
        weighted = zip(mixture.recipe.terms, mixture.weights, strict=True)
        kept = {term: weight * rng.uniform(0.5, 1.5) for term, weight in weighted if weight > 1e-4}
        sharing = rng.sample(range(n), rng.randint(1, 2))
        terms = random_simple_terms(self.settings.valuation_class, n, sharing, rng)
        for term in terms[-3:]:
            kept.setdefault(term, rng.random())
        support, target, moved = list(mixture.support), mixture.target, {rng.randrange(n)}
        if (draw := rng.random()) < 0.15:
            target ^= moved
        elif draw < 0.3:
            support[rng.randrange(len(support))] ^= moved
        recipe, weights = Recipe(n, tuple(kept)), tuple(kept.values())
        return self._with_fresh_chances(
            Mixture(recipe, weights, tuple(support), (), target, mixture.branch)
        )

    def _any_set(self, n: int) -> Coalition:
        return frozenset(self.rng.sample(range(n), self.rng.randint(0, n)))

    def _with_fresh_chances(self, mixture: Mixture) -> Mixture:
        support = tuple(dict.fromkeys(mixture.support))
        chances = tuple(self.rng.uniform(0.3, 1) for _ in support)
        return mixture._replace(support=support, chances=chances)

    def _polished(self, mixture: Mixture) -> tuple[Mixture, _Estimate]:
        from scipy.optimize import minimize

        count, record = len(mixture.weights), self._record(mixture.recipe.n)
        path = [(*mixture.weights, *mixture.chances)]
        known: _Known = {}

        def at(point: Sequence[float]) -> Mixture:
            return mixture._replace(weights=tuple(point[:count]), chances=tuple(point[count:]))

        @cache
        def estimate(*point: float) -> _Estimate:
            if not all(map(math.isfinite, point)):
                raise _Hopeless
            return self._estimate(at(point), known if self._is_local else {})

        def after_step(x: Any) -> None:
            share = estimate(*x.tolist()).share
            path.append(tuple(x.tolist()))
            if share * record * _PROMISING.get(len(path), 0) > 1:
                raise _Hopeless

        # A step in one weight leaves most coalitions' own values as they were, and most rules look
        # at nothing else. One that is seen to do so is asked about everything from then on.
        nudged = (path[0][0] + 0.1, *path[0][1:])
        estimate(*path[0])
        self._is_local = self._is_local and estimate(*nudged) == self._estimate(at(nudged), {})
        with suppress(_Hopeless), warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            best = minimize(
                lambda x: estimate(*x.tolist()).share,
                path[0],
                method="SLSQP",
                # No coalition may drop out of the support: pure equilibria have their own searches.
                bounds=[(0, 2)] * count + [(0.05, 1)] * len(mixture.support),
                constraints={"type": "ineq", "fun": lambda x: estimate(*x.tolist()).room},
                callback=after_step,
                options={"maxiter": _MOST_STEPS, "ftol": 1e-7, "eps": 1e-6},
            )
            after_step(best.x)
        return at(path[-1]), estimate(*path[-1])

    def _payments(
        self, mixture: Mixture, recipe: Recipe, known: _Known
    ) -> dict[Coalition, _Shares]:
        """Return the payments at the support and at each step into it, asking for the unknown."""
        needed = dict.fromkeys(S | {agent} for S in mixture.support for agent in range(recipe.n))
        terms = [
            (frozenset(compress(range(recipe.n), term.weights)), term) for term in recipe.terms
        ]
        keys = {S: (S, *(term for agents, term in terms if agents & S)) for S in needed}
        asked = [S for S in needed if keys[S] not in known]
        self._work += len(asked) + len(needed) // 4 + 2
        if asked:
            instance = Instance(recipe.table())
            branch = mixture.branch % len(self.rule.chances(instance))
            answers = self.rule.ask(instance, branch, asked, SEARCH, Candidate(recipe))
            if answers is None:
                raise CallFailed
            self.findings.tried[Trial.CCE, recipe.n] += 1
            for S, answer in zip(asked, answers, strict=True):
                known[keys[S]] = {i: _as_float(paid) for i, paid in answer.payments.items()}
        return {S: known[keys[S]] for S in needed}

    def _estimate(self, mixture: Mixture, known: _Known) -> _Estimate:
        recipe = mixture.rounded(_FINE, _FINE)
        n, payments = recipe.n, self._payments(mixture, recipe, known)
        plays = list(zip(mixture.support, mixture.chances, strict=True))

        def mean_payment(agent: int, inside: bool, otherwise: float) -> float:
            side = [(S | {agent}, chance) for S, chance in plays if (agent in S) == inside]
            paid = sum(chance * payments[S].get(agent, 0) for S, chance in side)
            return paid / sum(chance for _, chance in side) if side else otherwise

        offers = [max(mean_payment(agent, False, 0), 0) for agent in range(n)]
        pays = [mean_payment(agent, True, _LARGEST_SHARE) for agent in range(n)]
        largest = _as_float(self.settings.max_cost)
        room = [largest - _CLEARANCE * (i in mixture.target) - offers[i] for i in range(n)]
        room += [pay - offer for pay, offer in zip(pays, offers, strict=True)]
        room += [1 - sum(offers[agent] + _CLEARANCE for agent in mixture.target)]
        value = sum(chance * recipe.scaled_value(S) for S, chance in plays) / sum(mixture.chances)
        best = recipe.scaled_value(mixture.target)
        share = min(value / best, _LARGEST_SHARE) if best else _LARGEST_SHARE
        return _Estimate(share, room, offers, pays)

    def _try(self, mixture: Mixture, estimate: _Estimate) -> None:
        """Solve the mixture's game, with ever finer weights, if it promises a record."""
        n = mixture.recipe.n
        if min(estimate.room) < -_CLEARANCE / 2 or estimate.share >= 1:
            return
        hoped = 1 / estimate.share if estimate.share else math.inf
        known = self._record(n)
        self.findings.best[Trial.CCE].offer(hoped, mixture, niche=(n, len(mixture.support)))
        allowed = self.settings.max_ratio or 0

        def is_enough(ratio: Ratio) -> bool:
            misses_the_bound = ratio <= allowed < hoped * (1 - 10 * _CLEARANCE)
            return ratio >= hoped * (1 - _LOSS) and not misses_the_bound

        if is_enough(known):
            return
        costs, top = self._plain_costs(mixture.target, estimate), max(mixture.weights)
        recipes = [mixture.rounded(round(largest / top)) for largest in _LARGEST_WEIGHTS]
        # Last come the very units of the polish, for a rule that depends on them.
        for recipe in (*recipes, mixture.rounded(_FINE, _FINE)):
            if is_enough(self._solve(PricedRecipe(recipe, costs))):
                return

    def _plain_costs(self, target: Coalition, estimate: _Estimate) -> Costs:
        """Return the simplest costs just above the mean offers that leave the target affordable."""
        costs = []
        for offer, pay in zip(estimate.offers, estimate.pays, strict=True):
            low, high = offer + _CLEARANCE / 4, offer + 1.5 * _CLEARANCE
            if pay < high:
                low, high = max(offer - _CLEARANCE, 0), offer + _CLEARANCE
            is_free = offer == 0 and (pay < high or not self.findings.floats)
            cost = Fraction(0) if is_free else simplest_between(Fraction(low), Fraction(high))
            costs.append(min(cost, self.settings.max_cost))
        total = max(sum(costs[agent] for agent in target), 1)
        return tuple(cost / total if i in target else cost for i, cost in enumerate(costs))


def _evened(plays: tuple[Play, ...]) -> tuple[Play, ...]:
    """Return the uniform distribution on the likeliest coalitions."""
    top = max((play.probability for play in plays), default=0)
    likely = [play.coalition for play in plays if 2 * play.probability > top]
    return tuple(Play(coalition, Fraction(1, len(likely))) for coalition in likely)


def _as_float(amount: Fraction | int) -> float:
    """Return a share of the budget as a float, however wild the rule's payment."""
    try:
        return min(max(amount.numerator / amount.denominator, -_LARGEST_SHARE), _LARGEST_SHARE)
    except OverflowError:
        return _LARGEST_SHARE
