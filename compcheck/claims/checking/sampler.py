"""The instances that checks run on: tight and degenerate ones, seeded ones, and steered ones."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from random import Random

from _compcheck.deadlines import UNLIMITED, Deadline
from _compcheck.numbers import Number
from compcheck.claims.checking.search import Climber, worst_equilibria
from compensation import rules
from compensation.game import Game, Ties
from compensation.rules import Rule
from generators.graph import Graph
from generators.graph_families import random_graph
from generators.paper_instances import shapley_game, stability_game, tight_game
from generators.randomised.games import random_game
from generators.randomised.rules import random_rule
from generators.randomised.valuations import random_valuation
from lowerbounds.attack.settings import AttackOptions
from oracles.classes import class_violation
from oracles.coalitions import Coalition
from oracles.structured import Additive, Symmetric
from oracles.valuation import Table, Valuation

BELOW_BUDGET = Fraction(99, 100)
ABOVE_BUDGET = Fraction(3, 2)

_SHARES = tuple(map(Fraction, ("1/2", "1/3", "3/10", "1/4", "2/5", "2/3", "9/10", "1/7")))
_DEGENERATE: tuple[Valuation, ...] = (
    Additive([0]),
    Additive([1]),
    Additive([0, 0, 0]),
    Additive([1, 1, 1]),
    Additive([2, 1, 0]),
    Table([0, 1, 1, 1]),
    Table([0, 1, 0, 0]),
    Symmetric([0, 1, 1, 2]),
)

# Makes a rule from a seed.
RuleMaker = Callable[[int], Rule]


class Sampler:
    """One result's source of instances. `effort` multiplies every number of samples.

    The runner tells it the `closeness` of each case, and `games` then steers toward the bound,
    which makes it `steered`. Without `tight`, the paper's own tight instances are left out.
    """

    def __init__(
        self, seed: str, effort: Fraction, deadline: Deadline = UNLIMITED, *, tight: bool = True
    ) -> None:
        self.rng, self.effort, self.tight, self._deadline = Random(seed), effort, tight, deadline
        self.closeness: Fraction | None = None
        self.steered = False

    def times(self, count: int) -> range:
        """Return a range of `count` times the effort."""
        return range(math.ceil(count * self.effort))

    def seeds(self, count: int) -> Iterator[int]:
        """Yield seeds, for random rules."""
        return (self.rng.getrandbits(32) for _ in self.times(count))

    def share(self, least: Fraction = Fraction(1, 12)) -> Fraction:
        """Return a number from `least` up to but not including 1."""
        denominator = self.rng.randint(2, 24)
        return max(Fraction(self.rng.randrange(1, denominator), denominator), least)

    def shares(self, count: int, least: Fraction = Fraction(1, 12)) -> list[Fraction]:
        """Return distinct values for λ and the like: some with 1/λ whole, some without."""
        drawn = (self.share(least) for _ in self.times(count))
        return list(dict.fromkeys([*(share for share in _SHARES if share >= least), *drawn]))

    def rules(self, count: int, make: RuleMaker = random_rule) -> Iterator[Rule]:
        """Yield the built-in rules, and then random ones."""
        yield from rules.PLAIN_RULES
        yield from map(make, self.seeds(count))

    def valuations(self, kind: str, count: int, most: int = 5) -> Iterator[Valuation]:
        """Yield valuations, each confirmed to be in the class."""
        yield from (v for v in _DEGENERATE if class_violation(v, kind) is None)
        for _ in self.times(count):
            v = random_valuation(kind, self.rng.randint(2, most), self.rng)
            if class_violation(v, kind) is None:
                yield v

    def games(
        self,
        kind: str,
        count: int,
        rule: Callable[[], Rule] = lambda: rules.marginal,
        max_cost: Fraction = BELOW_BUDGET,
        most: int = 6,
    ) -> Iterator[Game]:
        """Yield games in the class, with costs up to `max_cost`·B. `rule` is called for each."""
        for paper in _tight_games() if self.tight else ():
            if paper.max_cost <= max_cost and class_violation(paper.valuation, kind) is None:
                yield Game(paper.valuation, paper.costs, rule())
        for v in self.valuations(kind, count // 3, min(most, 5)):
            limit = max_cost * self.rng.choice((1, 1, Fraction(1, 2), Fraction(1, 4)))
            yield random_game(v, rule(), limit, self.rng)
        climber = Climber(kind, most, max_cost, self.rng)
        for _ in self.times(count - count // 3):
            self.closeness = None
            yield climber.propose(rule())
            if self.closeness is not None:
                climber.score(self.closeness)
                self.steered = True

    def worst_equilibria(
        self, rule: Rule, kind: str, max_cost: Number, ties: Ties = Ties.PLAIN
    ) -> Iterator[tuple[Game, Coalition, Fraction]]:
        """Yield `attack`'s games of up to 1/λ + 3 agents, with an equilibrium and OPT or less."""
        largest, trials, seed = Fraction(max_cost), len(self.times(60)), self.rng.getrandbits(32)
        agents, self.steered = math.ceil(1 / largest) + 3, True
        options = AttackOptions(
            valuation_class=kind,
            max_cost=largest,
            ties=ties,
            agents=agents,
            trials=trials,
            seed=seed,
        )
        for found in worst_equilibria(rule, options, self._deadline):
            if found.optimum is not None:
                yield found.instance.game(rule), found.equilibria[0], found.optimum.value

    def any_rule(self) -> Rule:
        """Return a built-in or a random rule: any is non-negative and budget-feasible."""
        return self.rng.choice([*rules.PLAIN_RULES, *[random_rule(self.rng.getrandbits(32))] * 6])

    def graphs(self, count: int) -> Iterator[Graph]:
        """Yield graphs with non-negative weights, edgeless ones and tied ones among them."""
        for _ in self.times(count):
            top, density = (
                self.rng.choice((1, 1, 3, 100, 10**18)),
                self.rng.choice((0, 0.3, 0.6, 1)),
            )
            vertices, seed = self.rng.randint(1, 7), self.rng.getrandbits(32)
            yield random_graph(vertices, density, weights=(int(top == 1), top), seed=seed)


def _tight_games() -> Iterator[Game]:
    yield from map(tight_game, ("1/2", "1/3", "3/10", "9/10", "1/6"))
    yield from map(stability_game, ("3/5", "51/100"))
    yield shapley_game()
    yield Game(Additive([1]), [1])
    yield Game(Additive([2, 1]), ["1/2", 0])
    yield Game(Additive([1, 1, 1]), [0, 0, 0])
    yield Game(Additive([3, 1, 9]), [1, "1/10", "3/2"])
    # Tight for the lottery of Theorem 5.4: a free agent only just keeps two others out.
    yield Game(Additive([100, 99, 99]), [0, "1/2", "1/2"])
