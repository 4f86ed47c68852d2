"""Makes a symbol of each sum or extreme over the members, and derives facts about it.

A sum is linear, so shared factors come out, and what is left is a monomial in the member's own
numbers, summed over the members who meet some conditions. The derived facts all have one form:
where the solver shows a term never to be negative for those members, its sum is at least one term.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations
from math import prod
from typing import Literal, NamedTuple

from lowerbounds.symbolic.algebra.numbers import (
    Real,
    Symbolic,
    compare,
    parts,
    quotient,
    renamed,
    variable,
)
from lowerbounds.symbolic.algebra.polynomials import Condition, Monomial, Polynomial, times
from lowerbounds.symbolic.every_n.cases import Census, GameCase, MemberPiece, refuse
from lowerbounds.symbolic.every_n.facts import (
    ANY,
    LETTERS,
    Conditions,
    Fact,
    N,
    names_in,
    own,
    retagging,
    tags_in,
)

Operation = Literal["sum", "max", "min"]

_NAMES_THE_OUTER = "sums, counts or ranks the members in a way that depends on the one being paid"


class Aggregate(NamedTuple):
    """What a symbol stands for: the sum or an extreme of the pieces' values, over their members."""

    operation: Operation
    pieces: tuple[MemberPiece, ...]


class Symbols(dict[str, Aggregate]):
    """The symbols of one proof. One aggregate has the same name in every case."""

    def __init__(self) -> None:
        self._names: dict[object, str] = {}
        for letter in LETTERS:
            self.name(Aggregate("sum", (MemberPiece((), own(letter)),)), f"sum_{letter}")

    def name(self, aggregate: Aggregate, name: str | None = None) -> str:
        """Return the aggregate's name, giving it one if it has none."""
        pieces = frozenset((frozenset(where), key_of(value)) for where, value in aggregate.pieces)
        name = name or f"{aggregate.operation}_{len(self) - len(LETTERS) + 1}"
        name = self._names.setdefault((aggregate.operation, pieces), name)
        self.setdefault(name, aggregate)
        return name


class Sums:
    """Sums and extremes in one case, to whose facts it adds. `summed` has the summands so far."""

    def __init__(self, case: GameCase, symbols: Symbols) -> None:
        self._case, self._symbols = case, symbols
        self._tried: set[object] = set()
        self.summed: list[list[MemberPiece]] = []

    def total(self, census: Census) -> Real:
        """Return the sum of a census's numbers over all the agents."""
        total = self._sum(census.pieces, census.tag)
        total += (N - self._case.size) * census.outsider
        if census.singled is not None:
            total += census.singled.actual - census.singled.usual
        shared = [piece for piece in census.pieces if tags_in(piece.conditions) <= {census.tag}]
        if all(tags_in([value]) <= {census.tag} for _, value in shared):
            self.summed.append([_retagged(piece, census.tag) for piece in shared])
        if len(census.pieces) > 1 or any(self._is_new(x, census.tag) for x in census.pieces):
            terms = [[term for term, _ in _terms(value, census.tag)] for _, value in shared]
            everywhere = [term for some in terms for term in some if _is_polynomial(term)]
            for (where, _), mine in zip(shared, terms, strict=True):
                summands = [MemberPiece(where, term) for term in (1, *mine, *everywhere)]
                self._derive([_retagged(summand, census.tag) for summand in summands])
        return total  # type: ignore[no-any-return]

    def extreme(self, operation: Operation, pieces: list[MemberPiece], tag: str) -> Real:
        """Return the largest or least value of the pieces, where some member is in one of them."""
        values = [value for _, value in pieces]
        if len(set(map(key_of, values))) == 1 and tag not in tags_in(values):
            return values[0]  # type: ignore[no-any-return]
        if any(tags_in([*where, value]) - {tag} for where, value in pieces):
            refuse(_NAMES_THE_OUTER)
        pieces = [_retagged(piece, tag) for piece in pieces]
        name = self._symbol(Aggregate(operation, tuple(pieces)))
        extreme = variable(name)
        # The member who attains it has a tag of its own, and so every fact holds of it too.
        attained = [_retagged(piece, ANY, name) for piece in pieces]
        somebody = tuple((*where, compare(value, "==", extreme)) for where, value in attained)
        self._add((), somebody, "some member attains it")
        for where, value in pieces:
            high, low = (extreme, value) if operation == "max" else (value, extreme)
            self._add(where, ((compare(high, ">=", low),),), "it bounds each member's term")
            self._add_summed(where, high, low)
        return extreme

    def _is_new(self, piece: MemberPiece, tag: str) -> bool:
        """Return whether its sum needs a symbol that the listed facts do not speak of."""
        listed = {key_of(1), *(key_of(own(letter, tag)) for letter in LETTERS)}
        return any(key_of(term) not in listed for term, _ in _terms(piece.value, tag))

    def _sum(self, pieces: list[MemberPiece], tag: str) -> Real:
        sums: dict[object, tuple[MemberPiece, Real]] = {}
        for where, value in pieces:
            for term, coefficient in _terms(value, tag):
                # A quotient may be undefined outside its piece.
                ways = _inclusion_exclusion(where) if _is_polynomial(term) else [(1, where)]
                for sign, some in ways:
                    piece, before = sums.get(key := (frozenset(some), key_of(term)), (None, 0))
                    sums[key] = piece or MemberPiece(some, term), before + sign * coefficient
        total: Real = Fraction(0)
        for piece, coefficient in sums.values():
            if not parts(coefficient)[0]:
                continue
            if tags_in([*piece.conditions, piece.value]) - {tag}:
                refuse(_NAMES_THE_OUTER)
            if piece.conditions or isinstance(piece.value, Symbolic):
                name = self._symbol(Aggregate("sum", (_retagged(piece, tag),)))
                total += coefficient * variable(name)
            else:
                total += coefficient * self._case.size
        return total

    def _symbol(self, aggregate: Aggregate) -> str:
        name, queries = self._symbols.name(aggregate), self._case.queries
        queries.degrees.setdefault(name, max(queries.degree(x) for _, x in aggregate.pieces))
        return name

    def _derive(self, summands: list[MemberPiece]) -> None:
        """Try what might bound these terms, which are all summed over the same members."""
        where = summands[0].conditions
        terms = [value for _, value in summands if tags_in([value]) <= {ANY}]
        present = names_in([*where, *terms])
        letters = [own(letter) for letter in LETTERS if f"{letter}@{ANY}" in present]
        curved = [term for term in terms if self._is_new(MemberPiece((), term), ANY)]
        for first, second in self._comparisons(where, letters, curved):
            if not parts(gap := first - second)[0] or (key := (where, key_of(gap))) in self._tried:
                continue
            self._tried.add(key)
            signs = self._signs(gap, where)
            for wrong, high, low in [(-1, first, second), (1, second, first)]:
                if wrong not in signs:
                    self._add_summed(where, high, low)
                    if 0 not in signs:
                        self._add_strict(where, Fraction(1), high, low)
        for term in (term for term in curved if -1 not in self._signs(term, where)):
            for letter in letters:
                vanishes = [*where, compare(letter, ">", 0), compare(term, "<=", 0)]
                if self._case.is_impossible(vanishes, "a term that vanishes alone"):
                    self._add_strict(where, letter, term, 0)
        if where:
            members = self._sum([MemberPiece(where, 1)], ANY)
            whole = (compare(members, "==", 0),), (compare(members, ">=", 1),)
            self._add((), whole, "a count is a whole number")

    def _comparisons(
        self, where: Conditions, letters: list[Symbolic], curved: list[Real]
    ) -> Iterator[tuple[Real, Real]]:
        """Yield pairs of terms that may be in one order for all who meet the conditions."""
        unit = self._case.value if isinstance(self._case.value, Symbolic) else Fraction(1)
        if where:
            yield 1, 0
            pairs = combinations([0, *letters, self._case.value], 2)
            yield from (pair for pair in pairs if tags_in(pair))
        for condition in where:
            factors = (_number(factor) for factor in sorted(dict(condition.factors), key=sorted))
            yield from ((factor, 0) for factor in factors if tags_in([factor]))
        for term in curved:
            degree = self._case.queries.degree(term)
            scale = quotient(prod([unit] * degree), prod([unit] * -degree))
            bounds = (0, scale, *(quotient(scale * letter, unit) for letter in letters))
            yield from ((term, bound) for bound in bounds)

    def _signs(self, number: Real, where: Conditions) -> set[int]:
        positive = compare(number, ">", 0)
        if not positive.factors:
            return {1 if 1 in positive.signs else -1}
        return {sign * min(positive.signs) for sign in self._case.signs(positive, where)}

    def _add_summed(self, where: Conditions, high: Real, low: Real) -> None:
        """Note that `high` is at least `low` for each member who meets the conditions."""
        total, each = self._difference(where, high, low), (*where, compare(high, ">=", low))
        self._add((), ((compare(total, ">=", 0),),), "summed", each)
        self._add(where, ((compare(total, ">=", high - low),),), "summed over the others", each)

    def _add_strict(self, where: Conditions, cause: Real, high: Real, low: Real) -> None:
        """Note that, moreover, it is larger for each of them whose `cause` is positive."""
        given = compare(self._difference(where, cause, 0), ">", 0)
        positive = compare(self._difference(where, high, low), ">", 0)
        each = (*where, compare(high, ">=", low))
        self._add((given,), ((positive,),), "summed, and strict for some member", each)

    def _difference(self, where: Conditions, high: Real, low: Real) -> Real:
        """Sum each side by itself: over a common denominator, the terms would be other ones."""
        return self._sum([MemberPiece(where, high)], ANY) - self._sum(
            [MemberPiece(where, low)], ANY
        )

    def _add(
        self,
        given: Conditions,
        alternatives: tuple[Conditions, ...],
        source: str,
        summed: Conditions = (),
    ) -> None:
        self._case.facts[Fact(given, alternatives, source, summed)] = None


def _terms(value: Real, tag: str) -> Iterator[tuple[Real, Real]]:
    """Yield terms in the member's own numbers, with the coefficients that make them the value."""
    scale, powers = parts(value)
    shared: Real = scale
    below: Real = Fraction(1)
    above: dict[Monomial, int] = {(): 1}
    for factor, power in powers.items():
        raised = Symbolic(Fraction(1), {factor: abs(power)})
        if tag not in tags_in([raised]):
            shared = shared * raised if power > 0 else quotient(shared, raised)
        elif power < 0:
            below *= raised
        else:
            for _ in range(power):
                above = times(above, factor)
    for monomial, coefficient in sorted(above.items()) if scale else ():
        mine = [variable(name) for name in monomial if name.endswith(f"@{tag}")]
        rest = [variable(name) for name in monomial if not name.endswith(f"@{tag}")]
        yield quotient(prod(mine), below), shared * coefficient * prod(rest)


def _inclusion_exclusion(where: Conditions) -> list[tuple[int, Conditions]]:
    """Write each negated condition as everybody less the rest, so that a sum's parts cancel."""
    terms: list[tuple[int, Conditions]] = [(1, ())]
    for condition in where:
        if len(condition.signs) == 1:
            terms = [(sign, (*some, condition)) for sign, some in terms]
        else:
            terms += [(-sign, (*some, condition.negated())) for sign, some in terms]
    return terms


def _retagged(piece: MemberPiece, old: str, new: str = ANY) -> MemberPiece:
    names = retagging(old, new)
    conditions: list[Condition] = [condition.renamed(names) for condition in piece.conditions]
    return MemberPiece(tuple(conditions), renamed(piece.value, names))


def _is_polynomial(number: Real) -> bool:
    return all(power > 0 for power in parts(number)[1].values())


def _number(polynomial: Polynomial) -> Symbolic:
    return Symbolic(Fraction(1), {polynomial: 1})


def key_of(number: Real) -> object:
    """Return what tells numbers apart as they are written, since they cannot be hashed."""
    scale, powers = parts(number)
    return scale, frozenset(powers.items())
