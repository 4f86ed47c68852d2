"""Section 6: XOS valuations hide their optimum, and non-monotone ones spoil every rule."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations, product
from random import Random

from _compcheck.solvers.simplex import Column, maximise
from compcheck.claims.checking.cases import Bound, Cases, at_most, equal, fact, on
from compcheck.claims.checking.conjecture import conjecture
from compcheck.claims.checking.entry import (
    CONTRACT,
    Basis,
    claim,
    witnessed,
)
from compcheck.claims.checking.sampler import Sampler, attains, forced, in_class
from compcheck.claims.section_5_cce import earnings, mean
from compensation.cce import Distribution, cce_bounds
from compensation.game import Game, PricedInstance
from compensation.learning import no_regret_play
from compensation.optimum import optimum
from compensation.rules import (
    Rule,
    marginal,
    positive_part,
)
from generators.paper_instances import (
    crowding_valuation,
    equal_marginals_valuation,
)
from generators.randomised.rules import (
    random_even_handed_rule,
)
from lowerbounds import adversaries
from lowerbounds.queries.bound import query_bound
from lowerbounds.queries.design import queries_to_check
from oracles.classes import monotonicity_violation
from oracles.counting import CountingOracle
from oracles.hard_pair import HardPair, hard_pair
from oracles.pairs.planted import PairValuation
from oracles.valuation import Valuation

_ABOVE_E = Fraction(2719, 1000)
_PAIR = "n is a perfect square; unit costs and B = √n"


def _pairs(roots: tuple[int, ...]) -> Iterator[HardPair]:
    return (hard_pair(root**2, delta) for root, delta in product(roots, ("0.05", "0.1", "0.15")))


def _greatest_mean(pair: HardPair, size: int) -> Fraction:
    """Return the most that v_0 averages over sets of at most this mean size."""
    sizes = [Column(pair.base_value(k), [1, k]) for k in range(pair.n + 1)]
    return maximise(sizes, [1, size]).value


def _the_linear_clause_can_pass_h() -> str:
    pair = hard_pair(100, "0.05")
    return witnessed(
        pair.h == 1 and pair.base_optimum > Fraction(132, 100),
        "OPT(v_0) ≤ h needs a large n, as the proof says. At n = 100 and δ = 0.05, h is 1 and "
        "OPT(v_0) is above 1.32.",
    )


@claim(
    "Claim 6.1",
    "The optima of the pair differ by a factor Ω(n^(1/2 − 2δ)). Finite form: OPT(v_T) ≥ √n, "
    "and OPT(v_0) ≤ (1 + δ)·n^(2δ).",
    _PAIR,
    Basis.FINITE_FORM,
    caveat=_the_linear_clause_can_pass_h,
)
def the_optima_differ(draw: Sampler, slack: Fraction = Fraction(1)) -> Cases:
    for pair in _pairs((2, 3, 4, 10, 30, 100, 150)):
        base, planted = pair.base(), pair.planted(draw.rng.getrandbits(32))
        if pair.n > 9:
            # It depends on the size alone, so the first B agents are as good as any.
            low = max(base(range(size)) for size in range(pair.hidden_size + 1))
        else:
            low = optimum(PricedInstance(base, [1] * pair.n, pair.hidden_size)).value
        high, (top, bottom) = planted(planted.hidden), (2 * pair.delta).as_integer_ratio()
        # Whole powers keep n^(2δ) exact.
        is_small = (low / slack / (1 + pair.delta)) ** bottom <= pair.n**top
        yield on(
            None, fact(is_small and high**2 >= pair.n, n=pair.n, δ=pair.delta, low=low, high=high)
        )


def _greatest_chance(pair: HardPair) -> Fraction:
    """Count, at every size, the hidden sets on which the two oracles differ."""
    n, k = pair.n, pair.hidden_size

    def telling(size: int) -> int:
        usual = pair.base_value(size)
        overlaps = (t for t in pair.grid.overlaps(size) if pair.planted_value(size, t) != usual)
        return sum(math.comb(size, t) * math.comb(n - size, k - t) for t in overlaps)

    return Fraction(max(map(telling, range(n + 1))), math.comb(n, k))


def _small_pairs_are_easy() -> str:
    bound = query_bound(10**4, "0.1")
    chance = Fraction(bound.reveal_at_least)
    return witnessed(
        chance > Fraction(133, 10**4) and (1 - chance) ** 300 < Fraction(2, 100),
        "The bound is asymptotic. At n = 10^4 and δ = 0.1 one query of 253 agents reveals T with "
        "chance 0.0133, so 300 random ones win with advantage above 0.98.",
    )


@claim(
    "Lemma 6.1",
    "One query tells v_T from v_0 with chance exp(−n^Ω(δ)). Finite form: at every size of query "
    "the chance is at most (e/(β√n))^(h + 1).",
    "β√n = (1 + δ)·n^δ is above e",
    Basis.FINITE_FORM,
    caveat=_small_pairs_are_easy,
)
def one_query_reveals_little(draw: Sampler) -> Cases:
    for pair in (hard_pair(400, "0.2"), hard_pair(900, "0.15")):
        counted, ours = _greatest_chance(pair), pair.best_query()[1]
        bound = (_ABOVE_E / (pair.beta * pair.hidden_size)) ** (pair.h + 1)
        yield on(None, at_most(counted, bound), fact(ours.low <= counted <= ours.high), n=pair.n)
    for pair in _pairs((30, 100, 300, 1000, 3000, 10**4, 10**5)):
        if (base := _ABOVE_E / (pair.beta * pair.hidden_size)) < 1:
            size, chance = pair.best_query()
            bound = base ** (pair.h + 1)
            yield on(None, at_most(Fraction(chance.high), bound, n=pair.n, δ=pair.delta, size=size))


def _transcript(v: Valuation, seed: int, size: int, queries: int) -> list[Fraction]:
    """Return the answers to an algorithm whose every query depends on all the answers so far."""
    answers: list[Fraction] = []
    for _ in range(queries):
        answers.append(v(Random(hash((seed, *answers))).sample(range(v.n), size)))
    return answers


@claim(
    "Corollary 6.1",
    "Polynomially many adaptive queries cannot tell the pair apart. Finite form: q queries get "
    "other answers than v_0's for a share at most q·p* of all hidden sets.",
    "q·p* < 1, at an n small enough to try every hidden set",
    Basis.FINITE_FORM,
    weight=3,
)
def many_queries_reveal_little(draw: Sampler, slack: Fraction = Fraction(1)) -> Cases:
    for seed in draw.seeds(20):
        pair = hard_pair(draw.rng.choice((9, 9, 9, 16)), "0.2")
        (size, chance), queries = pair.best_query(), draw.rng.randint(1, 6)
        if (bound := slack * queries * Fraction(chance.high)) < 1:
            usual = _transcript(pair.base(), seed, size, queries)
            worlds = [PairValuation(pair, T) for T in combinations(range(pair.n), pair.hidden_size)]
            told = sum(_transcript(v, seed, size, queries) != usual for v in worlds)
            yield on(None, at_most(Fraction(told, len(worlds)), bound, n=pair.n, queries=queries))


@claim(
    "Lemma 6.2",
    "At an η-CCE the expected total cost is at most B + n·η. At unit costs, so is the size.",
    CONTRACT,
    trials=100,
    proved=3,
)
@conjecture(rule="any", valuation_class="additive", agents=4)
def few_agents_are_in(game: Game, mu: Distribution) -> Bound:
    """The rule is any, so the values play no part. η is at least what staying out would gain."""
    eta = -min(0, *(earnings(game, mu, i) for i in range(game.n)))
    return at_most(mean(mu, game.cost), game.budget + game.n * eta, η=eta)


@claim(
    "Corollary 6.2",
    "On v_0 every near-CCE is worth O(n^(2δ)). Finite form: it is worth at most h + β·(B + 1).",
    f"{_PAIR}; {CONTRACT}; η ≤ 1/n",
    Basis.FINITE_FORM,
    weight=4,
)
def the_base_is_worth_little(draw: Sampler) -> Cases:
    for pair in _pairs((4, 10, 30)):
        # By Lemma 6.2 the mean size is at most B + 1, whatever the rule. This is the most it earns.
        most, bound = _greatest_mean(pair, size := pair.hidden_size + 1), pair.h + pair.beta * size
        yield on(None, at_most(most, bound), n=pair.n, δ=pair.delta)
    for rule in draw.rules(2):
        # At n = 4 the bound is above the value of all agents, and past 9 the program is too large.
        pair = draw.rng.choice(list(_pairs((3,))))
        game = Game(pair.base().table(), 1, rule, budget=pair.hidden_size)
        play = no_regret_play(
            game, learner="regret-matching", rounds=300, seed=draw.rng.getrandbits(32)
        )
        most = max(cce_bounds(game).best, play.value * (play.regret * pair.n <= 1))
        bound = pair.h + pair.beta * (pair.hidden_size + 1)
        yield on(None, at_most(most, bound), n=pair.n, δ=pair.delta)


def _a_demand_query_finds_the_set() -> str:
    pair = hard_pair(10**4, "0.2")
    planted = pair.planted()
    return witnessed(
        CountingOracle(planted).demand((1 + pair.beta) / 2) == planted.hidden,
        "This is about value queries only. At n = 10^4 and δ = 0.2, one demand query at a uniform "
        "price between β and 1 returns T.",
    )


def _exact_cces_are_bad_too() -> str:
    design = query_bound(10**8, "0.1").design
    return witnessed(
        design is not None and design.queries_per_call == 359_405 and design.ratio > 200,
        "The bound holds for exact CCEs, with no simulation of play. At n = 10^8 and δ = 0.1, a "
        "rule that asks up to 359,405 values in a call has a CCE of ratio above 200.",
    )


@claim(
    "Theorem 6.1",
    "No rule with polynomially many queries has a CCE ratio of O(n^(1/2 − ε)) on XOS valuations. "
    "Finite form: if (2n + 1)(nq + 1)·p* < 1, a rule that asks q values in a call has a CCE of "
    "v_0 on some v_T too, where its ratio is above n^(1/2 − 2δ)/(2 + 2δ).",
    f"{_PAIR}; {CONTRACT}, and deterministic",
    Basis.FINITE_FORM,
    caveat=_a_demand_query_finds_the_set,
    sharpening=_exact_cces_are_bad_too,
    narrower="the numbers of the argument are checked, and no rule is run",
    weight=3,
)
def few_queries_miss_the_hidden_set(draw: Sampler, scale: Fraction = Fraction(1)) -> Cases:
    for root, delta in [(50, "0.2"), (80, "0.18"), (100, "0.16"), (100, "0.2")]:
        pair, design = hard_pair(root**2, delta), query_bound(root**2, delta).design
        if design is not None:
            planted, q = pair.planted(draw.rng.getrandbits(32)), int(design.queries_per_call)
            told = queries_to_check(pair.n, q) * Fraction(pair.best_query()[1].high)
            # By Lemma 6.2 the mean size of a CCE is at most B.
            poor = at_most(
                scale * design.ratio * _greatest_mean(pair, root), planted(planted.hidden)
            )
            top, bottom = (Fraction(1, 2) - 2 * pair.delta).as_integer_ratio()
            grows = (design.ratio * (2 + 2 * pair.delta)) ** bottom > pair.n**top
            yield on(None, fact(told < 1 and grows), poor, n=pair.n, δ=pair.delta, q=q)


@claim(
    "Example 6.1",
    "On a submodular valuation that is not monotone, marginal can charge an agent.",
    "two agents, worth 1 each and 1/2 together",
    Basis.CONSTRUCTION,
)
def marginal_can_be_negative(draw: Sampler) -> Cases:
    v = crowding_valuation()
    payment = marginal(v, frozenset({0, 1}), Fraction(1))[0]
    yield on(v, fact(payment < 0, payment=payment), in_class(v, "non-monotone"))


@claim(
    "Proposition 6.1",
    "Without monotonicity positive-part has an equilibrium of any small value η, where OPT is 1.",
    "0 < λ < 1 and 0 < η < 1",
    Basis.CONSTRUCTION,
)
def positive_part_is_unbounded(draw: Sampler, rule: Rule = positive_part) -> Cases:
    for limit, eta in product(
        draw.shares(20), (Fraction(1, 2), Fraction(1, 100), Fraction(1, 10**30))
    ):
        outcome = adversaries.proposition_6_1(rule, limit, eta=eta)
        shape = in_class(outcome.instance.valuation, "non-monotone")
        yield on(outcome.instance, attains(outcome, 1 / eta, limit), shape)


@claim(
    "Lemma 6.3",
    "The function of m small agents and one large one is submodular and not monotone, with values "
    "from 0 to 1.",
    "m ≥ 2",
    Basis.CONSTRUCTION,
)
def the_spoiling_function_is_submodular(draw: Sampler) -> Cases:
    for m in range(2, 14):
        v = equal_marginals_valuation(m)
        table = v.table()
        spoils = fact(monotonicity_violation(table) is not None, m=m)
        within = fact(max(table.scaled) <= table.denominator)
        yield on(v, spoils, within, in_class(table, "non-monotone"))


@claim(
    "Theorem 6.2",
    "A rule that pays equal marginals equally has a strict equilibrium of ratio n − 1, at positive "
    "costs.",
    f"{CONTRACT}, and meets A1 and A2; n − 1 ≥ max(2, ⌈1/λ⌉)",
    narrower="λ is from 1/40 up",
)
def equal_treatment_is_unbounded(draw: Sampler, excess: int = 0) -> Cases:
    for rule in map(random_even_handed_rule, draw.seeds(20)):
        # The adversary enumerates the optimum. With many agents, Lemma 6.3 says that it is 1.
        m = math.ceil(1 / (limit := Fraction(2, draw.rng.randint(15, 80))))
        v, low = equal_marginals_valuation(m), frozenset(range(m))
        if share := Fraction(rule(v, low, Fraction(1)).get(0, 0)):
            game = Game(v, [share / 2] * m + [limit], rule)
            is_strict = fact(game.is_strict_equilibrium(low) and game.max_cost <= limit)
            yield on(game, is_strict, at_most(m + excess, v({m}) / v(low)))
    for rule in draw.rules(80, random_even_handed_rule):
        limit = draw.share(least=Fraction(1, 7))
        m = math.ceil(1 / limit) + draw.rng.randint(0, 3)
        outcome = adversaries.theorem_6_2(rule, limit, m=m)
        if case := forced(outcome, Fraction(m + excess), limit):
            game = outcome.instance.game(rule)
            yield on(game, case, fact(min(game.costs) > 0 and game.is_strict_equilibrium(range(m))))


@claim(
    "Proposition 6.2",
    "One harmful agent without a cost gives every rule an equilibrium of value 0, where OPT is 1.",
    CONTRACT,
)
def a_free_spoiler_beats_every_rule(draw: Sampler, ties: str = "plain") -> Cases:
    for rule in draw.rules(200):
        limit = draw.share()
        outcome = adversaries.proposition_6_2(rule, limit)
        if isinstance(outcome, adversaries.Defeat):
            game, chosen = outcome.instance.game(rule), outcome.equilibria[0]
            found = (game.is_equilibrium(chosen, ties), game.valuation(chosen), optimum(game).value)
            yield on(game, equal(found, (True, 0, 1), case=outcome.case, equilibrium=chosen))
