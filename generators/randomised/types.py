"""Seeded random recipes by types of agent, and small changes to them."""

from collections.abc import Sequence
from fractions import Fraction
from random import Random

from generators.agent_types import FORMS, AgentType, Form, TypedRecipe
from oracles.classes import ValuationClass

_MOST_TYPES, _MOST_COLUMNS = 6, 4
_FACTORS = tuple(map(Fraction, ("1/100", "1/10", "1/2", "2/3", "9/10", "11/10", "3/2", "2", "10")))
_NOTHING = Fraction(0)


class RandomTypes:
    """Draws recipes in one class. It favours the numbers of clones in `counts`."""

    def __init__(self, valuation_class: ValuationClass, counts: Sequence[int], rng: Random) -> None:
        self._is_additive = valuation_class is ValuationClass.ADDITIVE
        self._forms, self._counts, self._rng = FORMS[valuation_class], counts, rng

    def form(self) -> Form:
        """Return one of the class's forms. Those with columns have more to try."""
        return self._rng.choices(self._forms, [1 + 2 * self._has_columns(f) for f in self._forms])[
            0
        ]

    def draw(self, form: Form, n: int) -> TypedRecipe:
        """Return a recipe of exactly n agents, of which one type or so is in."""
        rng = self._rng
        columns = rng.randint(1 + (form is Form.XOS), 3) if self._has_columns(form) else 1
        counts: list[int] = []
        for _ in range(rng.choice((0, 1, 1, 1, 2, 2, 2, 3))):
            counts += [min(self._count(n), n - 1 - sum(counts))]
        counts = [count for count in (*counts, n - sum(counts)) if count > 0]
        rng.shuffle(counts)
        first_in = rng.randrange(len(counts)) if rng.random() < 0.95 else None
        types = (
            AgentType(count, k == first_in or rng.random() < 0.1, self._values(columns))
            for k, count in enumerate(counts)
        )
        return TypedRecipe(form, tuple(types))

    def draw_market(self, form: Form, n: int, paid: int) -> TypedRecipe:
        """Return insiders, up to `paid` valuable outsiders, and lesser ones, in some order."""
        rng = self._rng
        columns = rng.randint(1 + (form is Form.XOS), 2) if self._has_columns(form) else 1
        paid = min(paid, n - 1)
        lesser = rng.choice((0, 1, n - paid - self._count(n), n - paid - self._count(n)))
        lesser = max(min(lesser, n - paid - 1), 0)

        def agents(clones: int, inside: bool, column: int, value: int) -> AgentType:
            return AgentType(
                clones, inside, tuple(Fraction(value * (k == column)) for k in range(columns))
            )

        types = [
            agents(n - paid - lesser, True, columns - 1, 1),
            agents(paid, False, 0, 2 * n),
            agents(lesser, False, 0, 1),
        ]
        if rng.random() < 0.5:
            rng.shuffle(types)
        return TypedRecipe(form, tuple(kind for kind in types if kind.clones))

    def mutate(self, recipe: TypedRecipe, most_agents: int) -> TypedRecipe:
        """Return a nearby recipe of the same class, with 1 to `most_agents` agents."""
        changes = [self._recount, self._move_clones, self._revalue, self._add_type, self._reorder]
        (change,) = self._rng.choices([*changes, self._reshape], [5, 3, 5, 3, 1, 2])
        changed = change(recipe, self._rng.randrange(len(recipe.types)))
        changed = changed.merged() if changed.types else recipe
        return self.resized(changed, most_agents) if changed.n > most_agents else changed

    def resized(self, recipe: TypedRecipe, n: int) -> TypedRecipe:
        """Return the recipe with n agents. Large types gain or lose the most."""
        while recipe.n != n:
            weights = [kind.clones**2 for kind in recipe.types]
            (position,) = self._rng.choices(range(len(weights)), weights)
            kind = recipe.types[position]
            clones = kind.clones + n - recipe.n
            recipe = recipe.with_type(position, kind._replace(clones=max(clones, kind.clones > 1)))
        return recipe

    def _has_columns(self, form: Form) -> bool:
        return form in (Form.COVERAGE, Form.XOS) and not self._is_additive

    def _count(self, most: int) -> int:
        favoured = self._rng.choice(self._counts)
        return self._rng.choice((1, 1, 2, favoured, favoured, self._rng.randint(1, most)))

    def _values(self, columns: int) -> tuple[Fraction, ...]:
        rng = self._rng
        values = [rng.choice((0, 0, 0, 0, 1, 1, 2, 10)) for _ in range(columns)]
        if rng.random() < 0.95:
            values[rng.randrange(columns)] = rng.choice((1, 1, 1, 2, 3, 5, 30))
        return tuple(map(Fraction, values))

    def _recount(self, recipe: TypedRecipe, position: int) -> TypedRecipe:
        kind = recipe.types[position]
        options = [kind.clones + step for step in (-1, -1, 1, 1, kind.clones, -kind.clones // 2)]
        clones = self._rng.choice([*options, 0, self._count(recipe.n)])
        return recipe.with_type(position, kind._replace(clones=clones))

    def _move_clones(self, recipe: TypedRecipe, position: int) -> TypedRecipe:
        giver, other = recipe.types[position], self._rng.randrange(len(recipe.types))
        moved = self._rng.choice((1, 1, self._rng.randint(1, giver.clones), giver.clones - 1))
        taker = recipe.types[other]
        recipe = recipe.with_type(other, taker._replace(clones=taker.clones + moved))
        return recipe.with_type(position, giver._replace(clones=giver.clones - moved))

    def _revalue(self, recipe: TypedRecipe, position: int) -> TypedRecipe:
        rng, kind = self._rng, recipe.types[position]
        if rng.random() < 0.3:
            return recipe.with_type(position, kind.scaled(rng.choice(_FACTORS)))
        values, column = list(kind.values), rng.randrange(recipe.columns)
        other, factor = max(rng.choice(recipe.types).values), rng.choice(_FACTORS)
        values[column] = rng.choice((_NOTHING, other, other * factor, values[column] * factor))
        return recipe.with_type(position, kind._replace(values=tuple(values)))

    def _add_type(self, recipe: TypedRecipe, position: int) -> TypedRecipe:
        """Put a new type among the clones of an old one, in their place or in addition."""
        rng, kind = self._rng, recipe.types[position]
        if len(recipe.types) >= _MOST_TYPES:
            return recipe.with_type(position)
        model = rng.choice(recipe.types)
        unit = max(model.values) or Fraction(1)
        fresh = tuple(value * unit for value in self._values(recipe.columns))
        added = AgentType(
            self._count(kind.clones), rng.random() < 0.25, rng.choice((fresh, model.values))
        )
        kept = max(kind.clones - added.clones * rng.randint(0, 1), 1)
        before = rng.choice((0, kept, kept, rng.randint(0, kept)))
        parts = kind._replace(clones=before), added, kind._replace(clones=kept - before)
        return recipe.with_type(position, *parts)

    def _reorder(self, recipe: TypedRecipe, position: int) -> TypedRecipe:
        types = list(recipe.types)
        types.insert(self._rng.randrange(len(types)), types.pop(position))
        return recipe._replace(types=tuple(types))

    def _reshape(self, recipe: TypedRecipe, position: int) -> TypedRecipe:
        """Move a type in or out, drop a column, or give a type's own value a column of its own."""
        kind, draw = recipe.types[position], self._rng.random()
        if draw < 0.3 or not self._has_columns(recipe.form):
            return recipe.with_type(position, kind._replace(inside=not kind.inside))
        if recipe.columns >= _MOST_COLUMNS or (recipe.columns > 1 and draw < 0.55):
            return recipe.without_column(self._rng.randrange(1, recipe.columns))
        wider = recipe.with_values(lambda values: (*values, _NOTHING))
        own = kind.values[0] * self._rng.randint(0, 1)
        shared = max(kind.values) * self._rng.choice((1, kind.clones))
        return wider.with_type(position, kind._replace(values=(own, *kind.values[1:], shared)))
