"""Builds an instance around a solution at which one flip gains exactly 1, or 0, or −1.

Random weights rarely leave so small a gain, and that is where reductions break. So the solution
comes first. One element gets terms that pull at it and terms that hold it, which nearly cancel,
and every other element is held in place. Each choice below favours its extremes.
"""

import random
from collections.abc import Callable, Sequence

from reductions.problems.quadratic import QuadraticLandscape, QuadraticProblem, Term
from reductions.problems.weights import MAX_WEIGHT

DEFAULT_NEAR_MISS_SIZE = 30
MAX_NEAR_MISS_SIZE = 200
LEAST_NEAR_MISS_SIZE = 3

_LIGHT_SCALES = (1, 1, 1, 1, 2, 3, 10)
_SCALES = (*_LIGHT_SCALES, 100, 10**4, 2**31, 2**53, MAX_WEIGHT)
_TERMS_AN_ELEMENT = (0, 0, 0, 1, 2, 15)


def near_miss_sizes(largest: int) -> list[int]:
    """Return every small size, and then steps so short that an exponential build is seen coming.

    >>> near_miss_sizes(30)
    [3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14, 16, 18, 21, 24, 28, 30]
    """
    sizes, size = [], LEAST_NEAR_MISS_SIZE
    while size < largest:
        sizes.append(size)
        size += max(size // 6, 1)
    return sizes + [largest] * (largest >= LEAST_NEAR_MISS_SIZE)


def draw_near_miss(
    problem: QuadraticProblem, size: int, gain: int, rng: random.Random, is_light: bool = False
) -> QuadraticLandscape:
    """Return an instance at whose `near_miss` one flip has this gain, and every other loses."""
    chosen, *others = rng.sample(range(size), size)
    # Two are kept back, so that the chosen element has company on either side.
    share = rng.choice((0, 1, 0.5, rng.random()))
    solution = frozenset(
        [chosen] * rng.getrandbits(1)
        + [others[0]]
        + [j for j in others[2:] if rng.random() < share]
    )
    scale, spread = (
        rng.choice(_LIGHT_SCALES if is_light else _SCALES),
        rng.choice((0, 0, 1, 2, None)),
    )

    def weight() -> int:
        return rng.randint(1, scale) if spread is None else scale + rng.randint(0, spread)

    def options(element: int, holds: bool) -> list[tuple[int, ...]]:
        return problem.terms_at(element, (j for j in others if j != element), solution, holds)

    pulling = _some(options(chosen, holds=False), 1, rng)
    holding = _some(options(chosen, holds=True), max(-gain, 0), rng)
    terms = _weighted(pulling, holding, gain, weight)
    # The rest of the instance is absent, sparse or dense, and may pull at the other elements.
    per_element, chance_to_hold = rng.choice(_TERMS_AN_ELEMENT), rng.choice((0.5, 1))
    for element in others if per_element else ():
        possible = options(element, rng.random() < chance_to_hold)
        terms += ((x, weight()) for x in rng.sample(possible, min(per_element, len(possible))))
    # Holding one element pulls at no other, so one pass pins them all.
    loose, margin = problem.landscape_type.of_terms(size, terms), rng.choice((1, 1, scale))
    for element in others:
        if (excess := loose.flip_gain(solution, element)) >= 0:
            terms.append((rng.choice(options(element, True)), excess + margin))
    return problem.landscape_type.of_terms(size, terms).around(solution)


def _some(
    terms: Sequence[tuple[int, ...]], least: int, rng: random.Random
) -> list[tuple[int, ...]]:
    count = rng.choice((1, len(terms), rng.randint(least, len(terms))))
    return rng.sample(terms, count)


def _weighted(
    pulling: list[tuple[int, ...]],
    holding: list[tuple[int, ...]],
    gain: int,
    weight: Callable[[], int],
) -> list[Term]:
    """Draw the weights of the larger group, and let the other share what leaves this gain."""
    many, few, sign = (
        (holding, pulling, 1) if len(holding) >= len(pulling) else (pulling, holding, -1)
    )
    weights = [weight() for _ in many]
    if not few:
        return [(many[0], gain)] * (gain > 0)
    total = sum(weights) + sign * gain
    few = few[: max(total, 1)]
    each, rest = divmod(total, len(few))
    shares = [each + (place < rest) for place in range(len(few))]
    return [*zip(many, weights, strict=True), *zip(few, shares, strict=True)]
