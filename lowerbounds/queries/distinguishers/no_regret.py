"""The distinguisher from the proof of Theorem 6.1, and its control.

Agents learn under a payment rule that sees the valuation only through the counted oracle. If the
rule's equilibria were good, the average value would be high under v_T; it cannot be under v_0.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from _compcheck.running import timed
from _compcheck.text import show_set
from compensation import rules
from compensation.game import Game
from compensation.learning import Bandit, as_floats, no_regret_play
from compensation.lottery import Branch, Lottery
from compensation.rules import Payments
from compensation.rules.contract import breaches
from compensation.rules.guarded import timed_rule
from compensation.rules.lookup import as_lottery
from compensation.rules.payments import ask_rule
from lowerbounds.queries.distinguishers.interface import Guess, PublicParameters, Regret, RunContext
from oracles.agent_arrays import random_agents
from oracles.coalitions import Coalition
from oracles.counting import BudgetSpent, CountingOracle
from oracles.pairs.planted import PlantedPair
from oracles.valuation import FunctionValuation, Valuation

MAX_ROUNDS = 1000

_ROUNDS_AIMED_AT = 10
_LEAST_CONTROL_ROUNDS = 20
_MOST_AUDITED_PAYMENTS = 2000
# These look at values alone, so they pay two outsiders alike if both or neither are in T.
_ANONYMOUS = (rules.marginal, rules.shapley, rules.equal_split, rules.pro_rata, rules.positive_part)


class PlayedRound(NamedTuple):
    """Who opted in, what they were paid, and what they were worth."""

    coalition: Coalition
    payments: Payments
    value: Fraction


class _BrokenContract(Exception):
    """Play under a rule that breaks its contract says nothing of Theorem 6.1, so it stops."""


def learn(run: RunContext) -> Guess:
    """Let the agents learn under the rule `run.code`, and guess from the value that they reach."""
    rule = timed_rule(draw_branch(timed(as_lottery, run.code.loaded, run.pair.n), run.rng))
    auditor = CountingOracle(run.valuation, before_query=run.deadline.check)
    try:
        if not (rounds := play_rounds(run.oracle, run.pair, run.rng, rule)):
            return Guess(False, rounds=0)
        regret = measure_regret(auditor, run.pair.definition, run.valuation.hidden, rule, rounds)
    except _BrokenContract as broken:
        return Guess(False, breach=f"under {'v_T' if run.valuation.hidden else 'v_0'}, {broken}")
    value = sum((played.value for played in rounds), Fraction(0)) / len(rounds)
    return Guess(looks_planted(run.optima, value), rounds=len(rounds), value=value, regret=regret)


def learn_when_told(run: RunContext) -> Guess:
    """Play regret matching under a rule that is told T, or a decoy, and pays nobody else.

    The others then never regret staying out, and need no simulating.
    """
    members, (base, planted) = sorted(run.decoy.hidden), run.optima
    seen = FunctionValuation(len(members), lambda places: run.oracle([members[k] for k in places]))
    game = Game(seen, [1] * len(members), rules.equal_split, budget=len(members))
    # Nobody plays in the first round, so a narrow gap takes many to make up for it.
    rounds = max(math.ceil(2 * planted / (planted - base)), _LEAST_CONTROL_ROUNDS)
    play = no_regret_play(game, learner="regret-matching", rounds=rounds)
    says_planted, regret = looks_planted(run.optima, play.value), Regret(play.regret, True)
    return Guess(says_planted, rounds=rounds, value=play.value, regret=regret)


def looks_planted(optima: tuple[Fraction, Fraction], average_value: Fraction) -> bool:
    """Return whether the value passes the geometric mean of the two optima."""
    return average_value > 0 and average_value**2 > math.prod(optima)


def draw_branch(lottery: Lottery, rng: Generator) -> Branch:
    """Return the rule that is announced before play."""
    chances = [float(chance) for chance, _ in lottery.branches]
    return lottery.branches[rng.choice(len(chances), p=chances)][1]


def _pay(rule: Branch, v: Valuation, coalition: Coalition, budget: Fraction) -> Payments:
    answer = ask_rule(rule, v, coalition, budget)
    # What a rule makes of a refused query is no answer of its own.
    if not getattr(v, "refusals", 0):
        for breach in breaches(answer, coalition, budget):
            raise _BrokenContract(f"at S = {show_set(coalition)} {breach.text}")
    return answer.payments


def play_rounds(
    oracle: CountingOracle, pair: PublicParameters, rng: Generator, rule: Branch
) -> list[PlayedRound]:
    """Let all n agents play as bandit learners for as many whole rounds as the budget pays for.

    At first they opt in rarely enough for both budgets: at most |T| of them, and few enough for
    about ten rounds at a query each. Those who have never opted in share learner 0.
    """
    crowd = min(pair.hidden_size, max(pair.queries // _ROUNDS_AIMED_AT, 1))
    learners, budget = Bandit(1, prior=crowd / pair.n), Fraction(pair.hidden_size)
    learner_of: dict[int, int] = {}
    veterans: list[int] = []
    rounds: list[PlayedRound] = []
    with suppress(BudgetSpent):
        while len(rounds) < MAX_ROUNDS:
            chances = learners.chances()
            drawn = random_agents(pair.n, int(rng.binomial(pair.n, chances[0])), rng).tolist()
            newcomers = [agent for agent in drawn if agent not in learner_of]
            returning = np.flatnonzero(rng.random(len(veterans)) < chances[1:])
            present = [veterans[k] for k in returning] + newcomers
            coalition = frozenset(present)
            payments = _pay(rule, oracle, coalition, budget)
            if oracle.refusals:
                break
            rounds.append(PlayedRound(coalition, payments, oracle(coalition)))

            learner_of |= {agent: k for k, agent in enumerate(newcomers, len(veterans) + 1)}
            veterans += newcomers
            learners.add_agents(len(newcomers))
            joined, gains = np.zeros(len(veterans) + 1, np.bool_), np.zeros(len(veterans) + 1)
            places = [learner_of[agent] for agent in present]
            joined[places] = True
            gains[places] = as_floats(payments.get(i, Fraction(0)) - 1 for i in present)
            learners.learn(joined, gains)
    return rounds


def measure_regret(
    v: Valuation, pair: PlantedPair, hidden: Coalition, rule: Branch, rounds: list[PlayedRound]
) -> Regret:
    """Measure the regret after the answer is given, with queries that are not the distinguisher's.

    The regret for opting in needs the payment of each outsider in each round. Where that is too
    many, and the rule may tell them apart, one outsider in T and one not in T are looked at.
    """
    earned: defaultdict[int, Fraction] = defaultdict(Fraction)
    for played in rounds:
        for agent in played.coalition:
            earned[agent] += played.payments.get(agent, 0) - 1

    def gain(agent: int, coalition: Coalition) -> Fraction:
        paid = _pay(rule, v, coalition | {agent}, Fraction(pair.hidden_size))
        return paid.get(agent, Fraction(0)) - 1

    def one_of_each_kind(besides: Iterable[int]) -> list[int]:
        taken = set(besides)
        kinds = (sorted(hidden), (agent for agent in range(pair.n) if agent not in hidden))
        firsts = (next((agent for agent in kind if agent not in taken), None) for kind in kinds)
        return [agent for agent in firsts if agent is not None]

    if rule in _ANONYMOUS:
        exact, always_in = True, [Fraction(0), Fraction(0)]
        missed = dict.fromkeys([*earned, *one_of_each_kind(earned)], Fraction(0))
        for coalition, _, _ in rounds:
            offers = [Fraction(0), Fraction(0)]
            for agent in one_of_each_kind(coalition):
                offers[agent in hidden] = gain(agent, coalition)
                always_in[agent in hidden] += offers[agent in hidden]
            for agent in coalition:
                missed[agent] -= offers[agent in hidden]
        for_in = [amount + always_in[agent in hidden] for agent, amount in missed.items()]
    else:
        exact = pair.n * len(rounds) <= _MOST_AUDITED_PAYMENTS
        for_in = [
            sum((gain(agent, S) for S, _, _ in rounds if agent not in S), Fraction(0))
            for agent in (range(pair.n) if exact else one_of_each_kind(earned))
        ]
    for_out = [-amount for amount in earned.values()]
    return Regret(max([Fraction(0), *for_in, *for_out]) / len(rounds), exact)
