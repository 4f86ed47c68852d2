"""Rules to attack. Try `compcheck attack examples/my_rule.py:rule --max-ratio 3`."""

from fractions import Fraction

from compcheck import Lottery


def rule(v, S, budget):
    """Share the budget by what each member is worth alone. Duplicates are paid in full."""
    total = sum(v({i}) for i in S)
    return {i: budget * v({i}) / total for i in S} if total else {}


def careless(v, S, budget):
    """Pay for what each member adds, and forget that a set can be worth nothing."""
    return {i: budget * (v(S) - v(S - {i})) / v(S) for i in S}


def mended(v, S, budget):
    """Pay for what each member adds."""
    return careless(v, S, budget) if v(S) else {}


def mix(v, S, budget, a):
    """Share the part `a` of the budget equally, and pay the rest for what each member adds."""
    paid = mended(v, S, budget)
    return {i: (1 - a) * paid.get(i, 0) + a * budget / len(S) for i in S}


def prize(v, S, budget):
    """Pay everything to the member who is worth most alone."""
    return {max(sorted(S), key=lambda i: v({i})): budget} if S else {}


lottery = Lottery([(Fraction(1, 3), prize), (Fraction(2, 3), mended)])


def per_action(v, S, budget, owners):
    """A combinatorial rule: S holds actions, and each earns its owner an equal slice."""
    return {agent: budget * sum(owners[e] == agent for e in S) / v.n for agent in set(owners)}
