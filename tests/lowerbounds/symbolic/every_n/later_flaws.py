"""Rules whose flaws small random games do not show, each with a game that does, and sound rules.

`FLAWS` maps a name to the broken property, the claim and a check in plain Python that returns
True when the flaw is real. `SOUND` maps a name to a true claim.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import product
from math import comb, prod

HALF = Fraction(1, 2)


def shares(v, S):
    """Return what each member adds, as a part of the whole."""
    whole = v(S)
    return {i: (whole - v(S - {i})) / whole if whole else Fraction(0) for i in S}


def aliased_bonus(v, S, budget):
    """The bonus is the same dict as the base, which overspends above 200 members."""
    base = {i: budget * x / 3 for i, x in shares(v, S).items()}
    bonus = base
    for i in S:
        bonus[i] = base[i] * (1 + Fraction(len(S), len(S) + 200))
    return {i: base[i] + bonus[i] for i in S}


def helper_mutates(v, S, budget):
    """A helper scales its argument in place, which overspends above 200 members."""

    def scaled(pay, factor):
        for i in pay:
            pay[i] *= factor
        return pay

    base = {i: budget * x / 3 for i, x in shares(v, S).items()}
    bonus = scaled(base, 1 + Fraction(len(S), len(S) + 200))
    return {i: base[i] + bonus[i] for i in S}


def late_binding(v, S, budget):
    """Both closures see the last weight, which overspends above 150 members."""
    x = shares(v, S)
    t = Fraction(len(S), len(S) + 150)
    parts = [lambda i: weight * x[i] for weight in (1 - t, t)]  # noqa: B023
    return {i: budget * sum(part(i) for part in parts) for i in S}


def lazy_generator(v, S, budget):
    """The generator runs after its rate has changed, which overspends above 300 members."""
    x = shares(v, S)
    rate = HALF
    pairs = ((i, budget * rate * x[i]) for i in S)
    rate = max(rate, Fraction(len(S), 300))
    return dict(pairs)


def spent_generator(v, S, budget):
    """A generator is summed twice, so the leftover of 120 members is the whole budget."""
    x = shares(v, S)
    amounts = (budget * x[i] for i in S)
    if len(S) >= 120 and sum(amounts) > budget:
        return {}
    left = budget - sum(amounts)
    return {i: budget * x[i] + left / len(S) for i in S}


def compounding(v, S, budget):
    """Each bonus is the mean of a dict that is changing, which overspends from 74 members."""
    pay = {i: budget * Fraction(10, 27) / len(S) for i in S}
    for i in S:
        pay[i] += sum(pay.values()) / len(S)
    return pay


def tied_winners(v, S, budget):
    """Every best member gets the prize, which overspends when more than 250 tie."""
    x = shares(v, S)
    best = max((v({i}) for i in S), default=0)
    return {i: budget * x[i] / 2 + (budget / 500 if v({i}) == best else 0) for i in S}


def distinct_values(v, S, budget):
    """A set drops equal values from the total, which overspends with 101 equal members."""
    total = sum({v({i}) for i in S})
    return {i: budget * v({i}) / total / 100 for i in S} if total else {}


def nobody_eligible(v, S, budget):
    """The filter leaves nobody among 201 equal members, and the minimum crashes."""
    if not S:
        return {}
    least = min(v({i}) for i in S if 200 * v({i}) >= v(S))
    return {i: budget / len(S) for i in S if v({i}) >= least}


def unused_average(v, S, budget):
    """An average that nothing uses crashes on the empty set of over 3,000 agents."""
    if v.n > 3000:
        _average = v(S) / len(S)
    return {i: budget * x for i, x in shares(v, S).items()}


def filtered_too_late(v, S, budget):
    """The filter comes after the division, which crashes at a share of exactly 1/777."""
    x = shares(v, S)
    gaps = {i: 1 / (777 * x[i] - 1) for i in S}
    return {i: budget * x[i] for i in S if 777 * x[i] != 1 and gaps[i] != 0}


def missing_key(v, S, budget):
    """A member who was filtered out is looked up, which crashes at shares below 10^-30."""
    x = shares(v, S)
    kept = {i: x[i] for i in S if not 0 < x[i] < Fraction(1, 10**30)}
    return {i: budget * kept[i] for i in S}


def consolation(v, S, budget):
    """Outsiders are paid once there are over 400 of them."""
    pay = dict.fromkeys(range(v.n), budget / (2 * v.n) if v.n - len(S) > 400 else 0)
    pay.update({i: budget * x / 2 for i, x in shares(v, S).items()})
    return pay


def pairwise(v, S, budget):
    """The inner sum names the outer member, and one star among 60 overspends."""
    total = sum(v({i}) for i in S)
    if not total:
        return {}
    rate = Fraction(101, 200) * budget / (len(S) * total)
    return {i: rate * sum(max(v({i}), v({j})) for j in S) for i in S}


def never_reset(v, S, budget):
    """The tip is carried from member to member, which overspends from 100 members."""
    pay, tip = {}, 0
    for i, x in shares(v, S).items():
        tip += budget / (100 * len(S))
        pay[i] = budget * x / 2 + tip
    return pay


def careless_handler(v, S, budget):
    """The handler pays everyone half the budget, and runs at exactly 93 members."""
    try:
        rate = min(1, abs(Fraction(100, len(S) - 93)))
    except ZeroDivisionError:
        return dict.fromkeys(S, budget / 2)
    return {i: budget * rate * x for i, x in shares(v, S).items()}


def or_default(v, S, budget):
    """A zero payment falls back on a token, which overspends with 101 idle members."""
    return {i: 0.9 * budget * x or 0.001 * budget for i, x in shares(v, S).items()}


def high_numbers(v, S, budget):
    """Agents numbered from 700 are paid double."""
    return {i: budget * x * (2 if i >= 700 else 1) for i, x in shares(v, S).items()}


def small_marginals(v, S, budget):
    """Subadditive marginals can add up to over 20 times the value, from 41 members."""
    return {i: budget * x / 20 for i, x in shares(v, S).items()}


def shapley_less_marginal(v, S, budget):
    """An XOS Shapley value can be under a thirtieth of the marginal, so pay is negative."""
    if not v(S):
        return {}
    phi, x = v.shapley_values(S), shares(v, S)
    return {i: budget * (phi[i] / v(S) - x[i] / 30) for i in S}


def mild_penalty(v, S, budget):
    """A member who destroys a million times the value is paid below zero."""
    return {i: budget * (1 + x / 10**6) / (2 * len(S)) for i, x in shares(v, S).items()}


def dust(v, S, budget):
    """Shares under 1% are dropped, so 400 small agents stay out."""
    return {i: budget * x for i, x in shares(v, S).items() if x >= Fraction(1, 100)}


def early_exit(v, S, budget):
    """One negligible member cancels all pay, so it keeps any newcomer out."""
    pay = {}
    for i, x in shares(v, S).items():
        if 0 < x < Fraction(1, 10**25):
            return {}
        pay[i] = budget * x
    return pay


def large_market_fee(v, S, budget):
    """A fee of a quarter in markets of over 1,000 agents makes the ratio 5."""
    rate = 0.75 if v.n > 1000 else 1
    return {i: budget * Fraction(rate) * x for i, x in shares(v, S).items()}


def hairline_fee(v, S, budget):
    """A fee of 10^-18 lifts the ratio just above 3."""
    return {i: budget * (1 - Fraction(1, 10**18)) * x for i, x in shares(v, S).items()}


def absolute_cap(v, S, budget):
    """A cap of 10^24 on each payment keeps everyone out under a larger budget."""
    return {i: min(budget * x, 10**24) for i, x in shares(v, S).items()}


def marginal_on_xos(v, S, budget):
    """Marginal pay has no bounded ratio for XOS values; 25 agents pass 20."""
    return {i: budget * x for i, x in shares(v, S).items()}


def notch(v, S, budget):
    """Pay is a function of the share that dips at 1/1000, which leaves no equilibrium."""
    x = shares(v, S)
    return {i: budget * x[i] for i in S if abs(1000 * x[i] - 1) > Fraction(1, 10**6)}


def crowd_mixture(v, S, budget):
    """Half is split equally from 60 members, and two agents then chase each other."""
    a = HALF if len(S) >= 60 else 0
    return {i: budget * ((1 - a) * x + Fraction(a, len(S))) for i, x in shares(v, S).items()}


def crowd_weights(v, S, budget):
    """Weights depend on the crowd as well as on the member, which leaves no equilibrium."""
    weight = {i: v({i}) if len(S) < 60 else 1 for i in S}
    total = sum(weight.values())
    return {i: budget * weight[i] / total for i in S} if total else {}


def golden(v, S, budget):
    """Marginal pay has a CCE with a ratio near 3.236, though its pure ratio is 3."""
    return {i: budget * x for i, x in shares(v, S).items()}


def closed_at_eighty(v, S, budget):
    """Nothing is paid above 80 members, so even additive values have a bad CCE."""
    return {i: budget * x for i, x in shares(v, S).items() if len(S) <= 80}


def leftover_shared(v, S, budget):
    """Pay marginals, and share what is left equally."""
    pay = {i: budget * x for i, x in shares(v, S).items()}
    left = budget - sum(pay.values())
    for i in S:
        pay[i] += left / len(S)
    return pay


def float_mixture(v, S, budget):
    """Mix marginal and Shapley pay with weights in floats."""
    if v(S) == 0:
        return {}
    phi, x = v.shapley_values(S), shares(v, S)
    return {i: budget * (0.3 * x[i] + 0.7 * phi[i] / v(S)) for i in S}


@dataclass(frozen=True)
class Capped:
    """Marginal pay up to a part of the budget."""

    cap: Fraction

    def pay(self, v, S, budget):
        """Return the capped payments."""
        return {i: budget * min(x, self.cap) for i, x in shares(v, S).items()}


def capped(v, S, budget):
    """Cap marginal pay at four fifths of the budget."""
    return Capped(Fraction(4, 5)).pay(v, S, budget)


def split_prize(v, S, budget):
    """Split a tenth among the members who are worth most alone."""
    if not S:
        return {}
    best = max(v({i}) for i in S)
    winners = [i for i in S if v({i}) == best]
    pay = {i: budget * x * 9 / 10 for i, x in shares(v, S).items()}
    for i in winners:
        pay[i] += budget / (10 * len(winners))
    return pay


def normalised(v, S, budget):
    """Scale marginals to the budget, and split it equally if they are all zero."""
    gains = {i: v(S) - v(S - {i}) for i in S}
    try:
        return {i: budget * gain / sum(gains.values()) for i, gain in gains.items()}
    except ZeroDivisionError:
        return {i: budget / len(S) for i in S}


def progressive_tax(v, S, budget):
    """Tax the part of a share above one half at 20%."""
    pay = {}
    for i, x in shares(v, S).items():
        if x <= 0:
            continue
        pay[i] = budget * (x - max(0, x - HALF) / 5)
    return pay


def floor_then_rescale(v, S, budget):
    """Lift everyone to a small floor, and scale down if that overspends."""
    pay = {i: max(budget * x, budget / (10 * len(S))) for i, x in shares(v, S).items()}
    total = sum(pay.values())
    if total > budget:
        pay = {i: p * budget / total for i, p in pay.items()}
    return pay


def squares(v, S, budget):
    """Share the budget by the squares of what members are worth alone."""
    total = 0
    for i in S:
        total += v({i}) ** 2
    return {i: budget * v({i}) ** 2 / total for i in S} if total > 0 else {}


def zipped(v, S, budget):
    """Pay marginals through parallel lists."""
    members = sorted(S)
    gains = [v(S) - v([j for j in members if j != i]) for i in members]
    if not any(gains):
        return {}
    return dict(zip(members, [budget * g / v(S) for g in gains], strict=True))


def convex(v, S, budget):
    """Pay a convex function of the share."""
    return {i: budget * (3 * x + x * x) / 4 for i, x in shares(v, S).items()}


class Kinds:
    """A valuation that depends only on how many agents of each kind are in."""

    def __init__(self, sizes, worth):
        self.sizes, self.worth, self.n = sizes, worth, sum(sizes)
        self.blocks = [range(sum(sizes[:t]), sum(sizes[: t + 1])) for t in range(len(sizes))]
        self.sets = [frozenset(block) for block in self.blocks]

    def counts(self, agents):
        """Count the agents of each kind."""
        agents = frozenset(agents)
        return [len(agents & block) for block in self.sets]

    def __call__(self, agents):
        return Fraction(self.worth(*self.counts(agents)))

    def first(self, counts):
        """Return the first so many agents of each kind."""
        return frozenset(i for b, c in zip(self.blocks, counts, strict=True) for i in b[:c])

    def shapley_values(self, S):
        """Return the Shapley values within S."""
        values = {}
        for t, block in enumerate(self.sets):
            rest = [c - (u == t) for u, c in enumerate(self.counts(S))]
            total = Fraction(0)
            for before in product(*(range(c + 1) for c in rest)):
                after = [c + (u == t) for u, c in enumerate(before)]
                ways = prod(map(comb, rest, before))
                chance = Fraction(ways, len(S) * comb(len(S) - 1, sum(before)))
                total += chance * (self.worth(*after) - self.worth(*before))
            values.update(dict.fromkeys(S & block, total))
        return values


def additive(*kinds):
    """Return the additive valuation of (count, value) pairs."""
    return Kinds(
        [count for count, _ in kinds],
        lambda *counts: sum(c * kind[1] for c, kind in zip(counts, kinds, strict=True)),
    )


def breaks_contract(how, v, rule, counts=None):
    """Say whether the rule fails in this way at a budget of 1, by default with everyone in."""
    S = v.first(counts or v.sizes)
    try:
        pay = rule(v, S, Fraction(1))
    except (ZeroDivisionError, ValueError, KeyError):
        return how == "crash"
    return {
        "crash": False,
        "overspend": sum(pay.values()) > 1 + Fraction(1, 10**9),
        "negative": min(pay.values(), default=0) < 0,
        "outsider": any(p and i not in S for i, p in pay.items()),
    }[how]


def is_stable(rule, v, costs, support, budget=1):
    """Say whether the uniform distribution on these counts is a CCE of an anonymous rule."""
    sets = [v.first(counts) for counts in support]
    for block, cost in zip(v.blocks, costs, strict=True):
        for i in {block[0], block[-1]}:
            gains = [rule(v, S | {i}, Fraction(budget)).get(i, 0) - cost for S in sets]
            now = sum(gain for gain, S in zip(gains, sets, strict=True) if i in S)
            if now < max(0, sum(gains)):
                return False
    return True


def exceeds(bound, v, costs, support, better, rule, budget=1):
    """Say whether the support is stable and an affordable set beats it by more than the bound."""
    mean = sum(v(v.first(counts)) for counts in support) / len(support)
    return (
        max(costs) <= HALF * budget
        and sum(c * k for c, k in zip(costs, better, strict=True)) <= budget
        and is_stable(rule, v, costs, support, budget)
        and v(v.first(better)) > Fraction(bound) * mean
    )


def has_no_equilibrium(v, costs, rule):
    """Say whether every profile is unstable."""
    profiles = product(*(range(size + 1) for size in v.sizes))
    return not any(is_stable(rule, v, costs, [counts]) for counts in profiles)


def contract(how, v, counts=None, **claim):
    """Describe a broken contract."""
    return "contract", claim, partial(breaks_contract, how, v, counts=counts)


def ratio(bound, v, costs, support, better, budget=1, **claim):
    """Describe a ratio above the bound."""
    check = partial(exceeds, bound, v, costs, support, better, budget=budget)
    return "ratio", {"max_ratio": bound, **claim}, check


def cycle(v, costs):
    """Describe costs with no pure equilibrium."""
    return "equilibrium", {"require_equilibrium": True}, partial(has_no_equilibrium, v, costs)


def equals(n):
    """Return n agents who each add 1."""
    return additive((n, 1))


def golden_value(a, b, c, d):
    """Cover the items {a, c} and {b, d}, worth 89 each, and {a} and {b}, worth 55 each."""
    return 89 * (max(a, c) + max(b, d)) + 55 * (a + b)


CHASE = additive((58, 1), (1, 29), (1, 0)), [0, Fraction(1, 4), Fraction(1, 1000)]
FEE = additive((1, 1), (2, 2), (998, 0)), [0, HALF, HALF], [(1, 0, 0)], (1, 2, 0)
HAIR = additive((1, 1), (2, 1 / (1 - Fraction(2, 10**18))))

FLAWS = {
    "aliased_bonus": contract("overspend", equals(201)),
    "helper_mutates": contract("overspend", equals(201)),
    "late_binding": contract("overspend", equals(151)),
    "lazy_generator": contract("overspend", equals(301)),
    "spent_generator": contract("overspend", equals(120)),
    "compounding": contract("overspend", equals(74)),
    "tied_winners": contract("overspend", equals(251)),
    "distinct_values": contract("overspend", equals(101)),
    "nobody_eligible": contract("crash", equals(201)),
    "unused_average": contract("crash", equals(3001), [0]),
    "filtered_too_late": contract("crash", additive((1, 1), (1, 776))),
    "missing_key": contract("crash", additive((1, 1), (1, 10**31))),
    "consolation": contract("outsider", equals(402), [1]),
    "pairwise": contract("overspend", additive((1, 1), (59, 0))),
    "never_reset": contract("overspend", equals(100)),
    "careless_handler": contract("overspend", equals(93)),
    "or_default": contract("overspend", additive((1, 1), (101, 0))),
    "high_numbers": contract("overspend", equals(701)),
    "small_marginals": contract(
        "overspend", Kinds([41], lambda k: (k > 0) + (k == 41)), valuation_class="subadditive"
    ),
    "shapley_less_marginal": contract(
        "negative", Kinds([1, 69], lambda a, k: max(69 * (k > 0), a + k)), valuation_class="xos"
    ),
    "mild_penalty": contract(
        "negative",
        Kinds([1, 1], lambda a, b: 1 if b else a * 10**7),
        valuation_class="non-monotone",
    ),
    "dust": ratio(4, additive((1, 100), (400, 1)), [0, Fraction(1, 400)], [(1, 0)], (1, 400)),
    "early_exit": ratio(3, additive((1, 1), (1, 10**26)), [0, HALF], [(1, 0)], (1, 1)),
    "large_market_fee": ratio(4, *FEE),
    "hairline_fee": ratio(3, HAIR, [0, HALF], [(1, 0)], (1, 2)),
    "absolute_cap": ratio(3, equals(1), [10**25], [(0,)], (1,), budget=10**26),
    "marginal_on_xos": ratio(
        20, Kinds([1, 24], max), [0, Fraction(1, 24)], [(1, 0)], (0, 24), valuation_class="xos"
    ),
    "notch": cycle(
        additive((1, 999), (1, 1), (1, Fraction(1000, 999))),
        [0, Fraction(1, 10**4), Fraction(1, 10**4)],
    ),
    "crowd_mixture": cycle(*CHASE),
    "crowd_weights": cycle(*CHASE),
    "golden": ratio(
        "323/100",
        Kinds([1] * 4, golden_value),
        [HALF] * 4,
        [(0, 0, 1, 0), (0, 0, 0, 1)],
        (1, 1, 0, 0),
        equilibrium="cce",
    ),
    "closed_at_eighty": ratio(
        3,
        additive((80, 1), (1, 1000)),
        [0, HALF],
        [(80, 0)],
        (80, 1),
        equilibrium="cce",
        valuation_class="additive",
    ),
}

SOUND = {
    "leftover_shared": {"max_ratio": 4, "equilibrium": "cce"},
    "float_mixture": {"max_ratio": 3},
    "capped": {"max_ratio": 5, "require_equilibrium": True},
    "split_prize": {"max_ratio": "7/2"},
    "normalised": {"max_ratio": 3},
    "progressive_tax": {"max_ratio": "7/2", "require_equilibrium": True},
    "floor_then_rescale": {"max_ratio": 4},
    "squares": {"require_equilibrium": True},
    "zipped": {"max_ratio": 3, "require_equilibrium": True},
    "convex": {"max_ratio": 5, "require_equilibrium": True},
}
