"""Rules that misbehave, or whose flaw is hard to find."""

import itertools
import os
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction


def marginal(v, S, budget):
    return {i: budget * (v(S) - v(S - {i})) / v(S) for i in S} if v(S) else {}


def top_eight(v, S, budget):
    paid = marginal(v, S, budget)
    return {i: paid[i] for i in sorted(paid, key=lambda i: (-paid[i], i))[:8]}


def padded(v, S, budget):
    return {i: budget * (v(S) - v(S - {i})) / (v(S) + Fraction(1, 10**9)) for i in S}


def overspends_in_a_crowd(v, S, budget):
    return dict.fromkeys(S, budget) if len(S) >= 13 else marginal(v, S, budget)


def overspends_on_large_values(v, S, budget):
    return dict.fromkeys(S, 2 * budget) if v(S) > 10**12 else marginal(v, S, budget)


def mix(v, S, budget, a):
    paid = marginal(v, S, budget)
    return {i: (1 - a) * paid.get(i, 0) + a * budget / len(S) for i in S}


def vector(v, S, budget):
    paid = marginal(v, S, budget)
    return [paid.get(i, 0) for i in range(v.n)]


_pool = ThreadPoolExecutor(1)


def pooled(v, S, budget):
    return _pool.submit(marginal, v, S, budget).result()


def exits(v, S, budget):
    os._exit(0)


def busy_in_c(v, S, budget):
    return dict.fromkeys(S, sum(itertools.repeat(0, 10**13)))


def leaves_a_thread(v, S, budget):
    if threading.active_count() < 3:
        threading.Thread(target=time.sleep, args=(600,)).start()
    return marginal(v, S, budget)


def raises(v, S, budget):
    raise ValueError("no")


_calls = itertools.count()


def flaky(v, S, budget):
    return dict.fromkeys(S, budget / (10 + next(_calls) % 2))


_saw_a_negative_value = []


def sound_within_its_class(v, S, budget):
    _saw_a_negative_value.extend(i for i in range(v.n) if v({i}) < 0)
    if _saw_a_negative_value:
        raise ValueError("saw a negative value")
    return {i: budget / len(S) for i in S}


def jittery(v, S, budget):
    return {i: budget / random.randrange(5, 10**9) for i in S}
