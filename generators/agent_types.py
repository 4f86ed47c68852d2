"""Valuations of many agents, described by a few types of agent. Each form keeps its class.

The agents are numbered type by type, so the order of the types matters to a rule that looks at
identities. Each type is also in or out of one coalition, the candidate equilibrium.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from enum import Enum, auto
from fractions import Fraction
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from _compcheck.numbers import scale_to_integers
from _compcheck.ownership import is_ours
from oracles.classes import ValuationClass
from oracles.coalitions import Coalition, members
from oracles.structured import XOS, Additive, Coverage, Symmetric
from oracles.valuation import Valuation

_MOST_AGENTS_OF_A_TABLE = 10
_NOTHING = Fraction(0)


class Form(Enum):
    """What a valuation makes of the types' values, which stand in columns."""

    # Column 0 is each agent's own value. Of each further column, the largest value present counts:
    # so clones share it, and types overlap in it.
    COVERAGE = auto()
    # Each column is a clause.
    XOS = auto()
    # The rest are symmetric, with the agents' own values as the steps from one size to the next:
    # in falling order; as they come, lowered to be subadditive; or falling, less their mean.
    CONCAVE = auto()
    SUBADDITIVE = auto()
    HILL = auto()


FORMS = {
    ValuationClass.ADDITIVE: (Form.COVERAGE,),
    ValuationClass.SUBMODULAR: (Form.COVERAGE, Form.CONCAVE),
    ValuationClass.XOS: (Form.COVERAGE, Form.CONCAVE, Form.XOS),
    ValuationClass.SUBADDITIVE: (Form.COVERAGE, Form.CONCAVE, Form.XOS, Form.SUBADDITIVE),
    ValuationClass.NON_MONOTONE: (Form.COVERAGE, Form.CONCAVE, Form.HILL),
}


class AgentType(NamedTuple):
    """`clones` agents with the same values, none of them negative."""

    clones: int
    inside: bool
    values: tuple[Fraction, ...]

    def scaled(self, factor: Fraction) -> "AgentType":
        """Return the type with all its values multiplied."""
        return self._replace(values=tuple(value * factor for value in self.values))


class TypedRecipe(NamedTuple):
    """A valuation and a coalition.

    >>> clones = AgentType(3, True, (Fraction(0), Fraction(1)))
    >>> recipe = TypedRecipe(Form.COVERAGE, (clones, AgentType(2, False, (Fraction(3), 0))))
    >>> recipe.valuation()(recipe.coalition()), recipe.valuation()(range(5))
    (Fraction(1, 1), Fraction(7, 1))
    """

    form: Form
    types: tuple[AgentType, ...]

    @property
    def n(self) -> int:
        """The number of agents."""
        return sum(kind.clones for kind in self.types)

    @property
    def columns(self) -> int:
        """The number of values that each type has."""
        return len(self.types[0].values)

    def blocks(self) -> list[range]:
        """Return the agents of each type."""
        ends = list(accumulate((kind.clones for kind in self.types), initial=0))
        return list(map(range, ends, ends[1:]))

    def coalition(self) -> Coalition:
        """Return the agents whose type is in."""
        blocks = zip(self.types, self.blocks(), strict=True)
        return frozenset(agent for kind, block in blocks if kind.inside for agent in block)

    def valuation(self) -> Valuation:
        """Return the valuation, in a kind that a game file holds at any size."""
        own = self._column(0)
        if self.form is Form.XOS:
            return XOS([self._column(column) for column in range(self.columns)])
        if self.form is not Form.COVERAGE:
            return Symmetric(_by_size(self.form, own))
        if not (shared := list(self._shared_items())):
            return Additive(own)
        private = [(frozenset({agent}), value) for agent, value in enumerate(own) if value]
        return Coverage(self.n, shared + private)

    def with_type(self, position: int, *replacements: AgentType) -> "TypedRecipe":
        """Return the recipe with one type replaced by any number of others."""
        kept = [kind for kind in replacements if kind.clones > 0]
        return self._replace(types=(*self.types[:position], *kept, *self.types[position + 1 :]))

    def with_values(
        self, change: Callable[[tuple[Fraction, ...]], Sequence[Fraction]]
    ) -> "TypedRecipe":
        """Return the recipe with this change to the values of every type."""
        types = (kind._replace(values=tuple(change(kind.values))) for kind in self.types)
        return self._replace(types=tuple(types))

    def scaled(self, factor: Fraction) -> "TypedRecipe":
        """Return the recipe in another unit of value."""
        return self._replace(types=tuple(kind.scaled(factor) for kind in self.types))

    def without_column(self, gone: int) -> "TypedRecipe":
        """Return the recipe with one clause or one shared value less."""
        return self.with_values(lambda values: values[:gone] + values[gone + 1 :])

    def split_by(self, label: Callable[[int], Hashable]) -> "TypedRecipe":
        """Return the same valuation, with a type for each run of clones that have one label."""
        types = (
            kind._replace(clones=len(list(run)))
            for kind, block in zip(self.types, self.blocks(), strict=True)
            for _, run in groupby(block, label)
        )
        return self._replace(types=tuple(types))

    def with_coalition(self, coalition: Coalition) -> "TypedRecipe":
        """Return the same valuation, with exactly these agents in."""
        split = self.split_by(coalition.__contains__)
        blocks = zip(split.types, split.blocks(), strict=True)
        types = (kind._replace(inside=block[0] in coalition) for kind, block in blocks)
        return self._replace(types=tuple(types))

    def merged(self) -> "TypedRecipe":
        """Return the same valuation and coalition, with neighbours that are alike as one type."""
        runs = groupby(self.types, lambda kind: (kind.inside, kind.values))
        types = (AgentType(sum(kind.clones for kind in run), *alike) for alike, run in runs)
        return self._replace(types=tuple(types))

    def simplifications(self) -> Iterator["TypedRecipe"]:
        """Yield recipes with fewer agents, fewer columns or plainer numbers, in that order."""
        for position, kind in enumerate(self.types):
            for clones in dict.fromkeys([0, 1, kind.clones // 2, kind.clones * 7 // 8]):
                if clones < kind.clones and self.n - kind.clones + clones > 0:
                    yield self.with_type(position, kind._replace(clones=clones))
            if kind.clones > 1:
                yield self.with_type(position, kind._replace(clones=kind.clones - 1))
        if self.columns > 1:
            yield from map(self.without_column, range(self.form is Form.COVERAGE, self.columns))
        numbers = sorted({value for kind in self.types for value in kind.values if value})
        if numbers and numbers[0] != 1:
            yield self.scaled(1 / numbers[0])
        for position, kind in enumerate(self.types):
            for column, value in enumerate(kind.values):
                for plainer in _plainer(value):
                    values = (*kind.values[:column], plainer, *kind.values[column + 1 :])
                    yield self.with_type(position, kind._replace(values=values))

    def _column(self, column: int) -> list[Fraction]:
        return [value for kind in self.types for value in [kind.values[column]] * kind.clones]

    def _shared_items(self) -> Iterator[tuple[Coalition, Fraction]]:
        """The largest value present is a sum of steps, each covered by those who reach it."""
        blocks = self.blocks()
        for column in range(1, self.columns):
            heights = [kind.values[column] for kind in self.types]
            levels = sorted({_NOTHING, *heights})
            for below, level in pairwise(levels):
                reaching = (b for b, height in zip(blocks, heights, strict=True) if height >= level)
                yield frozenset(agent for block in reaching for agent in block), level - below


def typed_recipe_of(v: Valuation, coalition: Coalition = frozenset()) -> TypedRecipe | None:
    """Describe the valuation by types, or return None where it has none of the forms.

    >>> typed_recipe_of(Additive([2, 1, 1, 1]), frozenset({0})).blocks()
    [range(0, 1), range(1, 4)]
    """
    if v.n == 0:
        return None
    form, columns = Form.COVERAGE, None
    if is_ours(v, Additive):
        columns = [list(v.values)]
    elif is_ours(v, XOS):
        form, columns = Form.XOS, [list(clause) for clause in v.clauses]
    elif is_ours(v, Symmetric):
        steps = [after - before for before, after in pairwise(v.values)]
        form = Form.CONCAVE if steps == sorted(steps, reverse=True) else Form.SUBADDITIVE
        columns = [steps] if _by_size(form, steps) == list(v.values) else None
    elif (items := v.items if is_ours(v, Coverage) else _items_of(v)) is not None:
        own = [sum((w for agents, w in items if agents == {i}), _NOTHING) for i in range(v.n)]
        shared = [[w * (i in agents) for i in range(v.n)] for agents, w in items if len(agents) > 1]
        columns = [own, *shared]
    if columns is None or min(map(min, columns)) < 0:
        return None
    rows = enumerate(zip(*columns, strict=True))
    return TypedRecipe(form, tuple(AgentType(1, i in coalition, row) for i, row in rows)).merged()


def _items_of(v: Valuation) -> list[tuple[Coalition, Fraction]] | None:
    """Return the one way to write a small valuation as coverage. Weights may come out negative."""
    if v.n > _MOST_AGENTS_OF_A_TABLE or v.value(frozenset()):
        return None
    table, full = v.table(), (1 << v.n) - 1
    # The items that lie within a set are what the other agents miss.
    weights = [table.at(full) - table.at(full ^ mask) for mask in range(full + 1)]
    for bit in (1 << agent for agent in range(v.n)):
        for mask in (mask for mask in range(full + 1) if mask & bit):
            weights[mask] -= weights[mask ^ bit]
    return [(members(mask), weight) for mask, weight in enumerate(weights) if weight]


def _by_size(form: Form, steps: list[Fraction]) -> list[Fraction]:
    whole, unit = scale_to_integers(steps)
    if form is not Form.SUBADDITIVE:
        whole.sort(reverse=True)
    if form is Form.HILL:
        total = sum(whole)
        whole, unit = [step * len(whole) - total for step in whole], unit * len(whole)
    values = list(accumulate(whole, initial=0))
    if form is Form.SUBADDITIVE:
        for size in range(2, len(values)):
            splits = (values[part] + values[size - part] for part in range(1, size // 2 + 1))
            values[size] = min(values[size], *splits)
    return [Fraction(value, unit) for value in values]


def _plainer(value: Fraction) -> Iterator[Fraction]:
    def length(number: Fraction) -> int:
        return number.numerator + number.denominator

    rounded = [Fraction(round(value * d), d) for d in (1, 2, 10, 100)]
    power_of_ten = Fraction(10 ** (len(str(value.numerator // value.denominator)) - 1))
    options = {_NOTHING, Fraction(1), power_of_ten, Fraction(value // 1000), Fraction(value // 2)}
    plainer = (option for option in {*options, *rounded} if length(option) < length(value))
    return iter(sorted(plainer, key=lambda option: (length(option), option)))
