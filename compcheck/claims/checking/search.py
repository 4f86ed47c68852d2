"""Searches for a counterexample to a conjecture.

Every call of the conjecture has a slack: between the two sides of its bound or, where it gives a
truth value or no claim, in the last comparison that it made. The search keeps the scenario of least
slack for each part, hypothesis and size, and climbs from those and from fresh ones in turn.
"""

import math
import sys
import time
from collections import defaultdict
from collections.abc import Generator, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from fractions import Fraction
from itertools import chain, permutations, product
from random import Random
from types import CodeType, FrameType
from typing import Any, NamedTuple
from unittest.mock import patch

from _compcheck.errors import InputError
from _compcheck.rounding import DOUBLE
from _compcheck.running import timed
from _compcheck.text import show_set
from compcheck.claims.checking.cases import Bound, Case, Cases, NotSettled, Real, fact, on
from compcheck.claims.checking.conjecture import (
    ANY_RULE,
    COALITIONS,
    DISTRIBUTION,
    Conjecture,
    RuleFamily,
    Scenario,
)
from compcheck.claims.checking.entry import tight
from compcheck.claims.checking.linear_step import linear_step
from compcheck.claims.checking.moves import Moves
from compcheck.claims.checking.parts import Parts, names_in
from compcheck.claims.checking.sampler import Sampler
from compensation.cce import cce_bounds
from compensation.game import PricedInstance, Ties
from compensation.game_file import Instance
from compensation.optimum import optimum
from compensation.rules import marginal
from compensation.rules.contract import show_payments
from compensation.rules.payments import RuleError, ask_rule
from generators.agent_types import typed_recipe_of
from generators.randomised.games import random_coalition, random_distribution
from lowerbounds.attack.archive import Archive, shrink
from lowerbounds.attack.campaign import search_own_rule
from lowerbounds.attack.settings import AttackOptions
from lowerbounds.exact.no_equilibrium import costs_without_equilibrium
from lowerbounds.exact.payment_table import PaymentTable
from oracles.classes import class_violation
from oracles.coalitions import all_coalitions
from oracles.structured import Additive, Coverage
from oracles.valuation import Table

_SIZES = (1, 2, 2, 2, 3, 3, 3, 3, 3, 4, 4, 4, 5, 5, 6, 7)
# The most agents: whose CCEs are worked out; whose coalitions are listed, as a rule and where it
# takes so many to use up the budget; and in all.
_FOR_CCES, _FOR_TABLES, _FOR_A_SMALL_COST, _FOR_ADDITIVE_VALUES = 5, 10, 15, 32
_FRESH_A_ROUND, _STEPS_WITHOUT_GAIN, _CALLS_A_GAME, _REDRAWS = 8, 10, 16, 16
_LEAST_FOR_AN_ATTACK, _SHRINKING_SECONDS = 40, 2
_COMPARISONS = {vars(Fraction)[f"__{x}__"].__code__ for x in ("lt", "le", "gt", "ge", "eq")}
_DEGENERATE = ([0, 0], [0, 1], [0, 1, 1, 1], [0, 1, 0, 1], [0, 1, 0, 0], [0, 1, 1, 1, 1, 1, 1, 2])


class Lead(NamedTuple):
    """A scenario to climb from. `sides` were compared at `place`, a part or a hypothesis."""

    score: float
    place: Hashable
    sides: tuple[Real, Real]
    scenario: Scenario


class ConjectureSearch:
    """One search of one conjecture."""

    def __init__(self, conjecture: Conjecture, draw: Sampler) -> None:
        self._conjecture, self._draw, self._rng = conjecture, draw, draw.rng
        self._parts, self._moves = Parts(conjecture), Moves(conjecture, draw.rng)
        self._archives: defaultdict[Hashable, Archive[Lead]] = defaultdict(Archive)
        self._failures: list[Scenario] = []
        self._gives_truth_values = False
        self._end = math.inf
        names = " ".join(names_in(self._parts.code, self._parts.function.__globals__))
        self._is_about_cces = DISTRIBUTION in conjecture.variables or "cce" in names
        self._is_about_equilibria = self._is_about_cces or "equilibri" in names
        # A function that is not given its sets goes through all of them by itself.
        self._is_exponential = conjecture.combinatorial or not conjecture.variables
        fitting = min(math.ceil(1 / (conjecture.max_cost or 1)) + 2, _FOR_A_SMALL_COST)
        usual = max(_FOR_TABLES, fitting) if self._is_exponential else _FOR_ADDITIVE_VALUES
        self._most = conjecture.agents or usual

    def cases(self, known: Iterable[Scenario], trials: int, seconds: float) -> Cases:
        """Yield the case of each game that meets the hypotheses. A failure comes shrunk.

        The `known` games come first. A slow conjecture is cut short after `seconds` of work.
        """
        rng, left = self._rng, len(self._draw.times(trials))
        self._end = time.process_time() + seconds * max(float(self._draw.effort), 1)
        degenerate = (PricedInstance(Table(v), c) for v in _DEGENERATE for c in (0, "1/2", 1))
        others = chain(map(tight, degenerate), self._games_of_other_searches(left))
        for scenario in filter(self._allows, chain(known, others)):
            if not self._has_time():
                break
            calls = _CALLS_A_GAME * 2 ** len(self._conjecture.variables)
            yield from self._tried(timed(self._moves.adapted, scenario), calls)
            # A game that is tight at some numbers may fail at others.
            for _ in range(_REDRAWS if scenario.numbers and self._conjecture.numbers else 0):
                yield from self._tried(timed(self._moves.adapted, replace(scenario, numbers={})))
        while left > 0 and self._has_time():
            fresh: list[Lead] = []
            for _ in range(_FRESH_A_ROUND):
                n = rng.choice(_SIZES) if rng.random() < 0.9 else rng.randint(1, self._most)
                if self._is_worth(n := min(n, self._most)):
                    fresh += yield from self._tried(timed(self._moves.draw, n, n > _FOR_TABLES))
            start, left = self._start_among(fresh), left - _FRESH_A_ROUND
            if start is not None and self._is_worth(start.scenario.valuation.n):
                left -= yield from self._climb(start, left)
        if self._failures:
            raise NotSettled("it fails only where the rounding of floats may decide; use Fractions")
        if unmet := self._parts.unmet():
            raise NotSettled(f"no game that was tried meets {unmet}")

    def answers_of(self, copy: Conjecture) -> list[object]:
        """Return what another copy of the conjecture claims of the scenarios that mattered most."""
        kept = (lead for archive in self._archives.values() for _, lead in archive.ranked()[:5])
        asked = [*self._failures[-1:], *(lead.scenario for lead in kept)]
        return [Parts(copy).of_numbers(copy.game(scenario), scenario) for scenario in asked]

    def shrunk(self, scenario: Scenario) -> Case | None:
        """Return the case of a small counterexample like this one, or None if this one is none."""
        failing, end = {scenario: scenario}, time.process_time() + _SHRINKING_SECONDS

        def fails(simpler: Scenario) -> bool:
            if time.process_time() > end or not self._draw.deadline.remaining():
                return False
            failing[simpler], known = simpler, len(self._failures)
            with suppress(InputError):
                # With other agents or other CCEs, the variables have to be found again.
                if set(self._conjecture.variables) - (set(simpler.arguments) - {DISTRIBUTION}):
                    self._examined(simpler, _CALLS_A_GAME)
                    failing[simpler] = [simpler, *self._failures[known:]][-1]
                return self._confirmed(failing[simpler]) is not None
            return False

        if self._confirmed(scenario) is None:
            return None
        smallest = shrink(scenario, lambda x: self._moves.simplifications(failing[x]), fails)
        return self._confirmed(failing[smallest])

    def _has_time(self) -> bool:
        self._draw.deadline.check()
        return time.process_time() < self._end

    def _start_among(self, fresh: list[Lead]) -> Lead | None:
        """Return a good lead: one of these, or one that was kept for any place."""
        if fresh and self._rng.random() < 0.5:
            return max(self._rng.choices(fresh, k=3), key=_score)
        # Once every part has been met, the steps on the way there matter no more.
        is_met = not (self._parts.unmet() or self._gives_truth_values)
        kept = [x for place, x in self._archives.items() if not (is_met and type(place) is int)]
        rivals = self._rng.choice((1, 3, 6))
        return self._rng.choice(kept).pick(self._rng, rivals) if kept else None

    def _is_worth(self, n: int) -> bool:
        """Draw whether to try this size. Where work doubles with each agent, the chance halves."""
        growth = (4 if self._is_about_cces else 2) if self._is_exponential else 1
        return bool(self._rng.random() < growth ** (_FOR_CCES - n))

    def _climb(self, best: Lead, left: int) -> Generator[Case | None, None, int]:
        """Change the scenario for as long as that pays. Return the number of steps."""
        steps = waited = 0
        while waited < _STEPS_WITHOUT_GAIN and steps < left and self._has_time():
            changed = None
            if waited % 3 == 0:
                changed = linear_step(self._conjecture, best.scenario, self._rng)
            if changed is None or not self._allows(changed):
                v = best.scenario.valuation
                most = self._most if isinstance(v, Additive) else min(self._most, _FOR_TABLES)
                most = most if self._is_worth(v.n + 1) else v.n
                changed = timed(self._moves.change, best.scenario, most, best.sides)
            # Where the sides are equal, it is mostly for a plain reason, which no change undoes.
            steps, waited = steps + 1, waited + (3 if best.sides[0] == best.sides[1] else 1)
            for lead in (yield from self._tried(changed)):
                if lead.place == best.place and lead.score >= best.score:
                    best, waited = lead, 0 if lead.score > best.score + 1e-3 else waited
        return steps

    def _tried(
        self, scenario: Scenario, calls: int = _CALLS_A_GAME
    ) -> Generator[Case | None, None, list[Lead]]:
        leads, case = self._examined(scenario, calls)
        for lead in leads:
            niche = min(scenario.valuation.n, 8), lead.sides[0] == lead.sides[1]
            self._archives[lead.place].offer(lead.score, lead, niche)
        yield case if case is None or case.holds else self.shrunk(self._failures[-1])
        return leads

    def _games_of_other_searches(self, trials: int) -> Iterator[Scenario]:
        """Yield the worst games that `attack` finds, and games without a pure equilibrium."""
        stated, rng = self._conjecture, self._rng
        drawn = marginal if isinstance(stated.rule, RuleFamily) else None
        rule: Any = drawn or stated.rule
        limit = min(stated.max_cost or 1, Fraction(99, 100))
        if stated.combinatorial or stated.numbers or stated.rule is ANY_RULE:
            return
        usual = limit if limit < Fraction(9, 10) else Fraction(1, 2)
        is_attacked = self._is_about_equilibria and trials >= _LEAST_FOR_AN_ATTACK
        for largest in (usual, usual / 5) if is_attacked else ():
            is_coarse = self._is_about_cces and largest == usual
            options = AttackOptions(
                valuation_class=stated.valuation_class,
                max_cost=largest,
                ties=Ties.PLAIN if is_coarse else Ties.PRINCIPAL,
                agents=min(self._most, math.ceil(1 / largest) + 3),
                trials=min(trials // 5, 150 if is_coarse else 60),
                seed=rng.getrandbits(32),
                equilibrium="cce" if is_coarse else "pure",
            )
            for found in search_own_rule(rule, options, self._draw.deadline):
                # A valuation that has no recipe is changed as a table.
                v = found.instance.valuation
                if found.ratio is not None and (v.n <= _FOR_TABLES or typed_recipe_of(v)):
                    inside = min(found.equilibria, default=frozenset())
                    yield replace(tight(found.instance.priced()), inside=inside, rule=drawn)
        may_claim_existence = self._gives_truth_values and not stated.variables
        for _ in range(min(trials // 8, 60) if may_claim_existence else 0):
            # Overlapping coverage is where equilibria most often go missing.
            n, weights = min(6, self._most), [rng.randint(1, 20) for _ in range(8)]
            v = Coverage(n, [({*rng.choices(range(n), k=rng.randint(1, 4))}, x) for x in weights])
            with suppress(RuleError):
                answers = [timed(ask_rule, rule, v, S, Fraction(1)) for S in all_coalitions(n)]
                table = PaymentTable(Instance(v.table()), answers)
                if costs := costs_without_equilibrium(table, Fraction(limit), Ties.PLAIN):
                    yield tight(PricedInstance(v, costs))

    def _allows(self, scenario: Scenario) -> bool:
        v, limit = scenario.valuation, self._conjecture.max_cost
        is_within = v.n <= self._most and (limit is None or max(scenario.shares) <= limit)
        return is_within and class_violation(v, self._conjecture.valuation_class) is None

    def _examined(self, scenario: Scenario, calls: int) -> tuple[list[Lead], Case | None]:
        """Return the best lead at each place, and the case that fails or else comes closest."""
        game, leads, closest = self._conjecture.game(scenario), [], []
        is_unmet = self._parts.unmet() is not None
        for arguments in self._arguments(game, scenario, calls):
            asked = replace(scenario, arguments=arguments)
            is_watched = is_unmet or self._gives_truth_values
            steps: dict[int, tuple[int, Any]] = {}
            with _comparisons(self._parts.code, steps) if is_watched else nullcontext():
                claims = self._parts.of_numbers(game, asked)
            gives_truth_value = any(isinstance(claim, bool) for _, claim in claims)
            self._gives_truth_values |= gives_truth_value
            # One step, such as `is_equilibrium`, is the nearer its end the more it compares.
            for step in list(steps)[0 if is_unmet else -1 :] * (is_unmet or gives_truth_value):
                count, sides = steps[step]
                leads.append(Lead((min(count, 30) - _slack(*sides)) / 30 - 1, step, sides, asked))
            for part, claim in claims:
                if not claim:
                    self._failures.append(asked)
                    return [], self._case(game, asked, claim)
                sides = (claim.small, claim.large) if isinstance(claim, Bound) else (0, 0)
                closest.append((-_slack(*sides), asked, claim))
                if isinstance(claim, Bound):
                    leads.append(Lead(closest[-1][0], part, sides, asked))
        best = {(x.place, x.sides[0] == x.sides[1]): x for x in sorted(leads, key=_score)}
        case = self._case(game, *max(closest, key=_score)[1:]) if closest else None
        return list(best.values()), case

    def _arguments(self, game: Any, scenario: Scenario, calls: int) -> Iterator[dict[str, Any]]:
        """Yield every way to set the variables or, where those are too many, the likeliest."""
        names, rng, n, S = self._conjecture.variables, self._rng, game.n, scenario.inside
        sets, everyone = [name for name in names if name in COALITIONS], frozenset(range(n))
        ranges = {name: self._choices(name, game, scenario) for name in names if name not in sets}
        if 2 ** (n * len(sets)) * math.prod(map(len, ranges.values())) <= calls:
            ranges |= {name: tuple(all_coalitions(n)) for name in sets}
            yield from (dict(zip(ranges, x, strict=True)) for x in product(*ranges.values()))
            return
        best = optimum(game).coalition if n <= _FOR_TABLES and len(names) > 1 else everyone
        # One set is likely meant as an equilibrium, and another as its rival.
        roles = [*permutations(sets, min(len(sets), 2))]
        roles += roles[:1] * (calls // 3 if len(sets) > 2 else 0)
        plans = [{k: x for k, x in scenario.arguments.items() if k in sets or x in ranges[k]}]
        plans += [dict(zip(x, (S, T), strict=False)) for x in roles for T in (best, best | S)]
        tried = []
        for plan in [*plans, *[{}] * (calls // 3)]:
            one = frozenset({rng.randrange(n)})
            likely = (S, best, everyone, one, S ^ one, random_coalition(n, rng))
            drawn = {k: rng.choice(ranges.get(k, likely)) for k in names} | plan
            if drawn not in tried:
                tried.append(drawn)
                yield drawn

    def _choices(self, name: str, game: Any, scenario: Scenario) -> Sequence[Any]:
        if name != DISTRIBUTION:
            return list(self._conjecture.choices(name, scenario))
        plays = [{S: Fraction(1)} for S in (scenario.inside, frozenset(range(game.n)))]
        plays.append(random_distribution(game.n, self._rng))
        if game.n <= _FOR_CCES and not game.combinatorial:
            found = timed(cce_bounds, game)
            for cce in (found.worst_distribution, found.best_distribution):
                plays.append({play.coalition: play.probability for play in cce})
        return [*plays, *filter(None, [scenario.arguments.get(name)])]

    def _case(self, game: Any, scenario: Scenario, claim: Bound | bool) -> Case:
        numbers = {**scenario.arguments, **scenario.numbers}
        if scenario.rule is not None and not claim:
            sets = all_coalitions(game.n) if game.n <= _FOR_CCES else [scenario.inside]
            paid = (f"at {show_set(S)}, {show_payments(game.payments(S))}" for S in sets if S)
            numbers["payments"] = "; ".join(paid)
        return on(game, claim if isinstance(claim, Bound) else fact(claim), **numbers)

    def _confirmed(self, scenario: Scenario) -> Case | None:
        """Return the failure, if the game is one that is meant and it owes nothing to rounding."""
        for seed in (*range(8), None):
            game, floats = self._conjecture.game(scenario), list[Fraction]()
            with nullcontext() if seed is None else _floats_disturbed(Random(seed), floats):
                failing = [x for _, x in self._parts.of_numbers(game, scenario) if not x]
            if not (failing and floats):
                break
        is_confirmed = failing and self._allows(scenario)
        return self._case(game, scenario, failing[0]) if is_confirmed else None


def _score(scored: tuple[Any, ...]) -> Any:
    return scored[0]


def _slack(first: Real, second: Real) -> float:
    """Return how far apart two numbers are: below 1 if they have one sign, and else from 1 to 2."""
    with suppress(TypeError, OverflowError):
        gap, size = abs(float(first - second)), abs(float(first)) + abs(float(second))
        if 0 < size < math.inf:
            return gap / size if float(first) * float(second) > 0 else 1 + gap / (1 + gap)
    return 2.0


@contextmanager
def _comparisons(code: CodeType, steps: dict[int, tuple[int, Any]]) -> Iterator[None]:
    """For each step of `code` in turn, keep how often it compares, and the last two numbers."""

    def on_call(called: FrameType, *_: object) -> None:
        frame = called.f_back if called.f_code in _COMPARISONS else None
        while frame is not None and frame.f_code is not code:
            frame = frame.f_back
        if frame is not None:
            count = steps.pop(frame.f_lasti, (0, None))[0] + 1
            steps[frame.f_lasti] = count, tuple(called.f_locals.values())[:2]

    tracer = sys.gettrace()
    sys.settrace(on_call)
    try:
        yield
    finally:
        sys.settrace(tracer)


@contextmanager
def _floats_disturbed(rng: Random, steps: list[Fraction]) -> Iterator[None]:
    """Let each step between floats and fractions err by more than rounding does, and list them."""

    def disturbed(number: Fraction) -> Fraction:
        steps.append(number)
        return number * (1 + rng.choice((-DOUBLE, DOUBLE)) * Fraction(rng.randint(1, 9), 9))

    def to_float(number: Fraction) -> float:
        top, bottom = disturbed(number).as_integer_ratio()
        return top / bottom

    def from_float(number: float) -> Fraction:
        # A float as short as 0.5 is what was meant.
        return exact if (exact := Fraction(number)).denominator <= 1024 else disturbed(exact)

    with patch.multiple(Fraction, __float__=to_float, from_float=staticmethod(from_float)):
        yield
