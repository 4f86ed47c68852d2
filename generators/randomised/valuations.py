"""Seeded random valuations with small whole values. `generators.recipes` says why each is in its
class."""

from collections.abc import Sequence
from random import Random

from _compcheck.numbers import to_count
from generators.recipes import CLOSED_UNDER_MAXIMUM, SHAPES, Recipe, Shape, Term
from oracles.classes import ValuationClass
from oracles.valuation import Valuation

LARGEST_MUTATED = 1000

_MOST_TERMS = 14
_MOST_GROUPS = 3


def random_valuation(valuation_class: str, n: int, rng: Random) -> Valuation:
    """Return a valuation of n agents: additive, submodular, xos, subadditive or non-monotone.

    Ties, worthless agents and members of the narrower classes all turn up. Only the additive
    class takes more than 16 agents.

    >>> from oracles.classes import class_violation
    >>> class_violation(random_valuation("xos", 4, Random(0)), "xos") is None
    True
    """
    count = to_count(n, "the number of agents")
    return random_recipe(ValuationClass(valuation_class), count, rng).valuation()


def random_recipe(valuation_class: ValuationClass, n: int, rng: Random) -> Recipe:
    """Return the recipe of a random valuation in the class."""
    top = rng.choice((3, 6, 12, 30))
    if valuation_class is ValuationClass.ADDITIVE:
        return Recipe(n, (_random_term(Shape.LINEAR, n, top, rng),))
    shapes = SHAPES[valuation_class]
    own = [shape for shape in shapes if shape not in SHAPES[ValuationClass.SUBMODULAR]]
    if valuation_class in CLOSED_UNDER_MAXIMUM and rng.random() < (0.3 if own else 0.7):
        clauses = [_random_term(Shape.LINEAR, n, top, rng) for _ in range(rng.randint(2, 4))]
        return Recipe(n, tuple(term._replace(group=k) for k, term in enumerate(clauses)))
    if own and rng.random() < 0.8:
        chosen = rng.choices(own, k=rng.randint(1, 3)) + rng.choices(shapes, k=rng.randint(0, 2))
    elif rng.random() < 0.5:
        chosen = [Shape.COVER] * rng.randint(1, 2 * n + 1)
    else:
        chosen = rng.choices(shapes, k=rng.randint(1, 4))
    return Recipe(n, tuple(_random_term(shape, n, top, rng) for shape in chosen))


def mutate(
    recipe: Recipe, valuation_class: ValuationClass, most_agents: int, rng: Random
) -> Recipe:
    """Return a nearby recipe of the same class, with 1 to `most_agents` agents."""
    n, draw = recipe.n, rng.random()
    if draw < 0.15:
        agents = [*range(n), rng.randrange(n)]
        if n >= most_agents or (n > 1 and rng.random() < 0.3):
            del agents[rng.randrange(n)]
        return recipe.with_agents(agents)
    if not recipe.terms or (draw < 0.3 and len(recipe.terms) < _MOST_TERMS):
        group = rng.randrange(_MOST_GROUPS) if valuation_class in CLOSED_UNDER_MAXIMUM else 0
        term = _random_term(rng.choice(SHAPES[valuation_class]), n, 6, rng)
        return recipe._replace(terms=(*recipe.terms, term._replace(group=group)))
    position = rng.randrange(len(recipe.terms))
    term = recipe.terms[position]
    if draw < 0.4:
        return recipe.with_term(position)
    if draw < 0.6:
        return recipe.with_term(position, term._replace(scale=max(_nudged(term.scale, rng), 1)))
    if draw < 0.7 and term.shape not in (Shape.LINEAR, Shape.COVER):
        return recipe.with_term(position, term._replace(level=max(_nudged(term.level, rng), 1)))
    weights, agent = list(term.weights), rng.randrange(n)
    flips = term.shape is Shape.COVER
    weights[agent] = int(not weights[agent]) if flips else _nudged(weights[agent], rng)
    return recipe.with_term(position, term._replace(weights=tuple(weights)))


def random_simple_terms(
    valuation_class: ValuationClass, n: int, sharing: Sequence[int], rng: Random
) -> tuple[Term, ...]:
    """Return terms of about one unit each, for a caller that finds their scales.

    Those `sharing` get an item or two in common with others. Half of the time they have nothing
    else, so that the rest of the agents make them redundant.
    """

    def item(*agents: int) -> Term:
        shape = Shape.LINEAR if valuation_class is ValuationClass.ADDITIVE else Shape.COVER
        return Term(shape, tuple(int(agent in agents) for agent in range(n)))

    if valuation_class is ValuationClass.ADDITIVE:
        return tuple(map(item, range(n)))
    others = [agent for agent in range(n) if agent not in sharing]
    if not others or rng.random() < 0.5:
        others = list(range(n))
    terms = list(map(item, others))
    for agent in sharing:
        for _ in range(rng.choice((1, 1, 2))):
            terms.append(item(agent, *rng.choices(others, k=rng.choice((1, 1, 2)))))
    if rng.random() < (0.1 if valuation_class is ValuationClass.SUBMODULAR else 0.4):
        terms.append(_random_term(rng.choice(SHAPES[valuation_class]), n, 1, rng))
    if valuation_class in CLOSED_UNDER_MAXIMUM and rng.random() < 0.6:
        terms += [item(agent)._replace(group=1) for agent in sharing]
    return tuple(dict.fromkeys(terms))


def _nudged(number: int, rng: Random) -> int:
    options = (0, number - 1, number + 1, number // 2, number * 3 // 2 + 1, 2 * number, 4 * number)
    return min(max(rng.choice(options), 0), LARGEST_MUTATED)


def _random_term(shape: Shape, n: int, top: int, rng: Random) -> Term:
    """Draw a term whose values are of the order of `top`."""
    if shape in (Shape.LINEAR, Shape.CAPPED, Shape.BEST):
        weights = tuple(rng.randint(1, top) if rng.random() < 0.9 else 0 for _ in range(n))
        highest = sum(weights) if shape is Shape.CAPPED else n - 1
        return Term(shape, weights, level=rng.randint(1, max(highest, 1)))
    largest = {Shape.COVER: 1, Shape.RANK: 7}.get(shape, 2)
    density = rng.uniform(0.25, 0.7) if shape is Shape.COVER else 0.8
    weights = tuple(rng.randint(1, largest) if rng.random() < density else 0 for _ in range(n))
    level = rng.randint(1, max(sum(weights) - 1, 1))
    return Term(shape, weights, rng.randint(1, top), 1 if shape is Shape.COVER else level)
