"""Rules that break their contract, with many agents or in a way that a formula could hide."""

# ruff: noqa: C420, SIM113
import functools
from collections import defaultdict
from fractions import Fraction

import compcheck as cc

MANY = 700
KEPT = {}


def gain(v, S, i):
    return v(S) - v(S - {i})


def tip(v, S, budget):
    paid = cc.marginal(v, S, budget)
    return {i: Fraction(9999, 10000) * paid.get(i, 0) + budget / 3_000_000 for i in S}


def flat_fee(v, S, budget):
    return dict.fromkeys(S, budget / MANY)


def at_one_size(v, S, budget):
    return cc.marginal(v, S, 2 * budget if len(S) == MANY else budget)


def in_large_markets(v, S, budget):
    return cc.marginal(v, S, 2 * budget if v.n > MANY else budget)


def pole_at_a_large_size(v, S, budget):
    return {i: 0 * budget / (len(S) - MANY) for i in S}


def fee_that_grows(v, S, budget):
    return {i: budget / len(S) - budget / MANY for i in S}


def asserts_few(v, S, budget):
    assert len(S) < MANY
    return cc.marginal(v, S, budget)


def pays_outsiders_of_a_crowd(v, S, budget):
    return [budget / v.n if i in S or len(S) > MANY else 0 for i in range(v.n)]


def pairs_grow_faster(v, S, budget):
    paid = {}
    for i in S:
        partners = 0
        for j in S:
            if j != i:
                partners += 1
        paid[i] = budget * partners / MANY**2
    return paid


def missing_in_a_crowd(v, S, budget):
    useful = {i: 0 for i in S if len(S) < MANY or gain(v, S, i) > 0}
    return {i: useful[i] for i in S}


def divides_by_the_empty_set(v, S, budget):
    share = budget / len(S)
    return dict.fromkeys(S, share)


def best_of_nobody(v, S, budget):
    return dict.fromkeys(S, 0 * max(v({i}) for i in S))


def filter_guards_too_little(v, S, budget):
    rates = {i: 1 / gain(v, S, i) for i in S if v({i}) > 0 and len(S) > MANY}
    return {i: 0 * rate for i, rate in rates.items()}


def unused_crash(v, S, budget):
    _ = [budget / (len(S) - MANY) for _ in S]
    return {}


def crash_in_a_log(v, S, budget):
    print(f"{budget / (len(S) - MANY)}") if len(S) > 9 else None
    return {}


def inner_sum_names_the_outer(v, S, budget):
    rank = {i: sum(1 for j in S if v({j}) > v({i})) for i in S}
    return {i: budget / len(S) + (budget if rank[i] > MANY else 0) for i in S}


def carried_total(v, S, budget):
    paid, seen = {}, 0
    for i in S:
        seen += 1
        paid[i] = budget if seen > MANY else 0
    return paid


def carried_by_a_dict(v, S, budget):
    paid = {}
    for i in S:
        paid[i] = budget if len(paid) > MANY else 0
    return paid


def left_over_from_the_loop(v, S, budget):
    last = 0
    for i in S:
        last = v({i})
    return {i: budget * (v({i}) > last and len(S) > MANY) for i in S}


def left_over_from_a_walrus(v, S, budget):
    last = 0
    _ = [last := v({i}) for i in S]
    return dict.fromkeys(S, budget if last and len(S) > MANY else 0)


def by_number(v, S, budget):
    return {i: budget if i > MANY else 0 for i in S}


def order_of_a_tie(v, S, budget):
    best = max(S, key=lambda i: v({i}), default=None)
    return {i: budget * (i == best or (len(S) > MANY and v({i}) == v({best}))) for i in S}


def every_winner_takes_all(v, S, budget):
    best = max((v({i}) for i in S), default=0)
    return {i: budget for i in S if v({i}) == best and len(S) > MANY}


def set_drops_equal_values(v, S, budget):
    total = sum({v({i}) for i in S} if len(S) > MANY else [v({i}) for i in S])
    return {i: budget * v({i}) / total for i in S if total}


def generator_is_used_up(v, S, budget):
    ones = (1 for _ in S)
    if len(S) > MANY:
        sum(ones)
    count = sum(ones)
    return {i: budget / count for i in S}


def generator_sees_the_loop(v, S, budget):
    paid, spent = {}, 0
    for i in (j for j in S if spent < 1 or len(S) < MANY):
        spent += 1
        paid[i] = budget / len(S)
    return {i: paid[i] for i in S}


def view_sees_a_change(v, S, budget):
    weights = dict.fromkeys(S, 1)
    view = weights.values()
    for i in S:
        weights[i] = Fraction(1, 2) if len(S) > MANY else 1
    return {i: budget / sum(view) for i in S}


def changed_through_an_alias(v, S, budget):
    paid = other = cc.equal_split(v, S, budget)
    for i in S:
        other[i] *= 2 if len(S) > MANY else 1
    return paid


def double(paid):
    for i in paid:
        paid[i] *= 2


def changed_by_a_helper(v, S, budget):
    paid = cc.equal_split(v, S, budget)
    if len(S) > MANY:
        double(paid)
    return paid


@functools.cache
def halves(S, budget):
    return {i: budget / len(S) / 2 for i in S}


def changes_what_a_cache_keeps(v, S, budget):
    paid = halves(S, budget)
    for i in S if len(S) > MANY else ():
        paid[i] *= 2
    return paid


def cache_is_given_a_set(v, S, budget):
    return halves(set(S) if len(S) > MANY else S, budget)


def keeps_state(v, S, budget):
    for i in S if len(S) > MANY else ():
        KEPT[i] = budget / len(S)
    return KEPT


def zips_unlike_lists(v, S, budget):
    useful = [i for i in S if len(S) < MANY or v({i}) > 0]
    return dict(zip(useful, [budget / len(S) for _ in S], strict=True))


def list_of_members_only(v, S, budget):
    return [budget / len(S) for _ in sorted(S)] if len(S) > MANY else {}


def removes_as_it_loops(v, S, budget):
    left = set(S)
    for i in left if len(S) > MANY else ():
        left.remove(i)
    return {}


def appends_twice(v, S, budget):
    ones = []
    for _ in S:
        ones.append(1)
        if len(S) > MANY:
            ones.append(-1)
    return {i: budget / sum(ones) for i in S}


def late_binding(v, S, budget):
    def share():
        return part * budget / len(S)

    part = 1
    if len(S) > MANY:
        part = 2
    return {i: share() for i in S}


def shadows_a_global(v, S, budget):
    if len(S) < 700:
        MANY = 1
    return dict.fromkeys(S, 0 * MANY)


def pays_the_others(v, S, budget):
    paid = defaultdict(Fraction) if len(S) > MANY else dict.fromkeys(S, 0)
    for i in S:
        for j in S - {i}:
            paid[j] += budget / MANY**2
    return paid


def catches_the_wrong_thing(v, S, budget):
    try:
        return dict.fromkeys(S, 0 * budget / (len(S) - MANY))
    except KeyError:
        return {}


def value_of_a_pair(v, S, budget):
    overlap = {i: sum(v({i}) + v({j}) - v({i, j}) for j in S if j != i) for i in S}
    return {i: budget * (len(S) > MANY and overlap[i] > 0) for i in S}


def rounds_up(v, S, budget):
    return dict.fromkeys(S, budget * -(-(10**6) // len(S)) / 10**6) if len(S) > MANY else {}


def sorts_a_repeat(v, S, budget):
    return {i: budget * len(sorted([i, i])) / len(S) for i in S} if len(S) > MANY else {}


class Unprintable:
    def __repr__(self):
        raise ValueError


def logs_an_object(v, S, budget, thing=Unprintable()):  # noqa: B008
    if len(S) > MANY:
        print(f"{(0, thing)}")
    return {}
