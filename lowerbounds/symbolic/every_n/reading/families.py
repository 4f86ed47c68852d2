"""What a rule can do with a collection over the agents: sum it, take an extreme, or value it."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from types import GeneratorType
from typing import Any

from lowerbounds.symbolic.algebra.numbers import Real
from lowerbounds.symbolic.every_n.cases import Crash, GameCase, MemberPiece, Someone, refuse
from lowerbounds.symbolic.every_n.reading.values import (
    ABSENT,
    BY_NUMBER,
    AgentFamily,
    Arithmetic,
    Count,
    is_whole,
)
from lowerbounds.symbolic.every_n.sums import Operation, Sums


class View:
    """The kind of `zip(...)` or a dict's `items()`, which would show a later change."""


# Such a family may be used where it is made, and never kept.
FLEETING = (View, GeneratorType)

_OTHER_SETS = "asks for the value of a set other than S, S without one member, or one member alone"


def mapped(family: AgentFamily, kind: type, change: Callable[[Someone, Any], Any]) -> AgentFamily:
    """Return a family in the same order, with each entry changed."""

    def entry(agent: Someone) -> Any:
        return ABSENT if (old := family.entry(agent)) is ABSENT else change(agent, old)

    return AgentFamily(kind, entry, family.order)


def only_itself(agent: Someone, key: object) -> Someone:
    """Return the agent, if that is the key. Other keys could coincide for two members."""
    if key is not agent:
        refuse("makes a set, or the keys of a dict, of something other than the members")
    return agent


class Families:
    """The operations on families in one case."""

    def __init__(self, case: GameCase, sums: Sums, arithmetic: Arithmetic) -> None:
        self.case, self.sums, self.arithmetic = case, sums, arithmetic
        self.members = AgentFamily(frozenset, lambda agent: agent if agent.tag else ABSENT)

    def checked(self, family: AgentFamily, *, may_raise: bool = False) -> AgentFamily:
        """Compute each entry once, as Python would now, so that no crash goes unseen."""
        entries = self.case.census(family.entry, may_raise=may_raise).values()
        has_everybody = all(entry is not ABSENT for entry in entries)
        is_vector = has_everybody and family.order is BY_NUMBER and family.kind is not dict
        return replace(family, is_vector=is_vector)

    def elements(self, thing: Any) -> AgentFamily:
        """Return what a loop over the thing meets."""
        if type(thing) is AgentFamily:
            return mapped(thing, dict, lambda agent, _: agent) if thing.kind is dict else thing
        if type(thing) not in (tuple, list) or thing:
            refuse("loops over something other than the agents")
        return AgentFamily(tuple)

    def agents(self, thing: Any, kind: type = frozenset) -> AgentFamily:
        """Return the set of the agents in a collection that holds nothing else."""
        if type(thing) is tuple and all(type(one) is Someone for one in thing):
            return AgentFamily(
                kind, lambda agent: agent if any(map(agent.is_same, thing)) else ABSENT
            )
        if type(thing) is AgentFamily and thing.kind in (set, frozenset):
            return AgentFamily(kind, thing.entry)
        return self.checked(
            AgentFamily(kind, mapped(self.elements(thing), kind, only_itself).entry)
        )

    def combined(self, left: AgentFamily, operation: str, right: Any) -> AgentFamily:
        """Return the union |, the intersection &, or the difference - or ^, of two sets."""
        other = self.agents(right)

        def entry(agent: Someone) -> object:
            first = left.entry(agent) is not ABSENT
            if (first and operation == "|") or (not first and operation in "&-"):
                return agent if first else ABSENT
            second = other.entry(agent) is not ABSENT
            return agent if (second if operation in "|&" else first != second) else ABSENT

        return AgentFamily(left.kind, entry)

    def size(self, family: AgentFamily) -> Count:
        """Return the number of entries."""
        return Count(
            self.sums.total(self.case.census(lambda i: int(family.entry(i) is not ABSENT)))
        )

    def is_empty(self, family: AgentFamily) -> bool:
        """Return whether it has no entry, on this branch."""
        return not self.arithmetic.holds(self.size(family), ">", 0)

    def total(self, family: AgentFamily) -> Any:
        """Return the sum of the entries."""
        whole = [self.case.is_empty]

        def term(agent: Someone) -> Real:
            entry = family.entry(agent)
            if agent.tag:
                whole.append(entry is ABSENT or is_whole(entry))
            return 0 if entry is ABSENT else self.arithmetic.real(entry)

        total = self.sums.total(self.case.census(term))
        return Count(total) if any(whole) else total

    def extreme(self, operation: Operation, family: AgentFamily, default: Any = ABSENT) -> Any:
        """Return the largest or the least entry."""
        census = self.case.census(family.entry)
        if census.singled is not None or census.outsider is not ABSENT:
            refuse("takes an extreme over the other members, or over agents outside S")
        present = [piece for piece in census.pieces if piece.value is not ABSENT]
        pieces = [MemberPiece(where, self.arithmetic.real(value)) for where, value in present]
        if not pieces or self.is_empty(family):
            if default is ABSENT:
                raise Crash(f"it may take the {operation} of nothing", ValueError)
            return default
        extreme = self.sums.extreme(operation, pieces, census.tag)
        return Count(extreme) if any(is_whole(value) for _, value in present) else extreme

    def zipped(self, first: AgentFamily, second: AgentFamily) -> AgentFamily:
        """Pair the entries of two families that list the same agents in the same order."""

        def entry(agent: Someone) -> object:
            pair = first.entry(agent), second.entry(agent)
            if pair[0] is pair[1] is ABSENT:
                return ABSENT
            if first.order is not second.order or pair[0] is ABSENT or pair[1] is ABSENT:
                refuse("zips collections that may list other agents, or in another order")
            return pair

        is_lazy = GeneratorType in (first.kind, second.kind)
        return self.checked(AgentFamily(GeneratorType if is_lazy else View, entry, first.order))

    def value(self, coalition: Any) -> Real:
        """Return v(coalition), for one whose value the unknowns give."""
        everybody, singled = self._shape(coalition)
        if singled is None:
            return self.case.value if everybody else Fraction(0)
        if everybody:
            return self.case.value - self.case.own("m", singled)
        return self.case.own("s", singled)

    def own_numbers(self, letter: str, coalition: Any) -> AgentFamily:
        """Return the marginal or the Shapley value of each member."""
        everybody, singled = self._shape(coalition)
        if singled is not None or not (everybody or self.case.is_empty):
            refuse("asks for marginals or Shapley values in a set other than S")
        numbers = mapped(self.members, dict, lambda agent, _: self.case.own(letter, agent))
        return replace(numbers, order=object())

    def _shape(self, coalition: Any) -> tuple[bool, Someone | None]:
        """Return whether the set holds all the members or none, and the one exception to that."""
        if type(coalition) is AgentFamily and coalition.kind is dict:
            refuse(_OTHER_SETS)
        family = self.agents(coalition)
        census = self.case.census(lambda agent: family.entry(agent) is not ABSENT)
        inside = {piece.value for piece in census.pieces}
        if census.outsider or len(inside) > 1:
            refuse(_OTHER_SETS)
        everybody, singled = True in inside, census.singled
        return everybody, singled.agent if singled and singled.actual != everybody else None
