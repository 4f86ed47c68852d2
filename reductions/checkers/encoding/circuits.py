"""The two sides of the reduction as circuits over "agent i is in", each from its own data."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain

from _compcheck.deadlines import Deadline
from _compcheck.errors import InputError
from _compcheck.ownership import is_ours
from _compcheck.solvers.sat import FALSE, TRUE, Formula
from compensation.enumeration.masks import is_marginal
from compensation.game import Game
from oracles.quadratic import Pair, Quadratic
from reductions.checkers.encoding.thresholds import WeightedLiteral, WeightedSum, extremes
from reductions.problems.quadratic import LinearForm


class Circuit:
    """A formula with a variable for each agent that it comes to mention, but for the `fixed`."""

    def __init__(self, deadline: Deadline, fixed: Mapping[int, bool] | None = None) -> None:
        self.formula, self.deadline = Formula(), deadline
        self.variables = {agent: TRUE if side else FALSE for agent, side in (fixed or {}).items()}
        self.fixed = tuple(self.variables)
        self._gates: dict[tuple[Pair, bool], int] = {}

    def is_in(self, agent: int) -> int:
        """Return the literal that says that the agent is in."""
        if agent not in self.variables:
            self.variables[agent] = self.formula.new_variable()
        return self.variables[agent]

    def pair(self, pair: Pair, both: bool) -> int:
        """Return the literal that says that both agents are in, or else that exactly one is."""
        if (pair, both) not in self._gates:
            first, second = map(self.is_in, pair)
            gate = (
                self.formula.all_of([first, second]) if both else self.formula.differ(first, second)
            )
            self._gates[pair, both] = gate
        return self._gates[pair, both]

    def coalition(self, model: frozenset[int]) -> frozenset[int]:
        """Return who is in under a model. An agent that the formula leaves free is out."""
        return frozenset(agent for agent, literal in self.variables.items() if literal in model)


def no_flip_improves(
    circuit: Circuit,
    element: int,
    gain: LinearForm,
    literal: Callable[[int], int] | None = None,
    *,
    ties_inside: bool = True,
) -> int:
    """Return the literal: the element's flip does not improve, where its entry gains `gain`.

    Without `ties_inside`, an element that is in must lose by leaving. `literal` says that an
    element is in, where that is not the variable of the agent with its number.
    """
    is_in = literal or circuit.is_in
    by_size = sorted(gain.terms, key=lambda other: (-abs(gain.terms[other]), other))
    terms = [(gain.terms[other], is_in(other)) for other in by_size if gain.terms[other]]
    rest = WeightedSum.of(circuit.formula, terms, circuit.deadline)
    entry_improves = rest.at_least(1 - gain.constant)
    may_stay = rest.at_least(-gain.constant) if ties_inside else entry_improves
    return circuit.formula.choose(is_in(element), may_stay, -entry_improves)


def settled(circuit: Circuit, vertex: int, row: dict[int, int], *, ties_inside: bool) -> int:
    """Return `no_flip_improves` for a vertex with these edges."""
    # Entering cuts every edge, but for those to a vertex that is in, which it mends.
    gain = LinearForm(sum(row.values()), {other: -2 * weight for other, weight in row.items()})
    return no_flip_improves(circuit, vertex, gain, ties_inside=ties_inside)


def can_encode(game: Game) -> bool:
    """Return whether the game has the form that `GameEncoding` takes."""
    return is_marginal(game) and is_ours(game.valuation, Quadratic)


class GameEncoding:
    """Encodes whether an agent is content, from the game's valuation, costs and budget alone.

    With the budget's share c = p/q, an agent prefers in exactly where (q − p)·Δ − p·v(S − i) > 0.
    That is linear in the agents and in their pairs, once v is in its one-signed form. The sum has
    a *head*, the agent's partners and the heavy agents, which decides all but the closest cases.
    Its *tail* is the rest of v, largest first, and is drawn only while it can change the sign.
    So the circuit of a sound reduction does not grow with the instance.
    """

    def __init__(self, game: Game) -> None:
        if not is_marginal(game) or not is_ours(game.valuation, Quadratic):
            raise InputError("the SAT encoding needs a quadratic valuation under marginal")
        self._game, self._v = game, game.valuation
        self._form = form = self._v.one_signed()
        terms: list[tuple[int, Sequence[int], bool]] = [
            *((weight, (agent,), True) for agent, weight in enumerate(form.single) if weight),
            *((weight, pair, False) for pair, weight in form.split.items()),
            *((weight, pair, True) for pair, weight in form.together.items()),
        ]
        self._terms = sorted(terms, key=lambda term: -abs(term[0]))
        self._least, self._most = extremes(weight for weight, _, _ in terms)
        # An anchor's term dwarfs the rest, so the largest always leads.
        self._largest = max(range(game.n), key=lambda agent: abs(form.single[agent]), default=0)

    def content(self, circuit: Circuit, agent: int) -> int:
        """Return the literal that says that the agent has no better response."""
        cost, budget = (self._game.costs[agent] / self._game.budget).as_integer_ratio()
        formula = circuit.formula
        # It is paid only where v(S + i) > 0, and then above cost where (B − c)·Δ > c·v(S − i).
        value, offset = self._sum(circuit, agent, per_marginal=1, per_value=1)
        is_paid = value.at_least(1 - offset)
        preference, offset = self._sum(circuit, agent, per_marginal=budget - cost, per_value=-cost)
        joins = formula.all_of([is_paid, preference.at_least(1 - offset)])
        stays = formula.choose(is_paid, preference.at_least(-offset), FALSE if cost else TRUE)
        return formula.choose(circuit.is_in(agent), stays, -joins)

    def _sum(
        self, circuit: Circuit, agent: int, per_marginal: int, per_value: int
    ) -> tuple[WeightedSum, int]:
        """Return twice per_marginal·Δ + per_value·v(S − i), as a sum of literals and a constant."""
        partners, single = self._v.interactions[agent], self._form.single
        leading = [other for other in {self._largest, *circuit.fixed, *partners} if other != agent]
        is_anchor = abs(single[self._largest]) * 2 > self._most - self._least
        first = self._largest if is_anchor else None
        leading.sort(key=lambda other: (other != first, -abs(partners.get(other, 0)), other))
        offset, head = 2 * per_marginal * self._v.linear[agent], []
        for other in leading:
            term = partners.get(other, 0)
            # With the agent out, a "just one is in" term is a term of the partner alone.
            weight = 2 * per_marginal * term + per_value * (single[other] + max(-term, 0))
            if circuit.is_in(other) == TRUE:
                offset += weight
            elif weight and circuit.is_in(other) != FALSE:
                head.append((weight, circuit.is_in(other)))
        covered = {agent, *leading}
        # The tail's extremes are those of all of v, less those of the terms that the head covers.
        own_pairs = (-term if term < 0 else 2 * term for term in partners.values())
        gone_least, gone_most = extremes(chain((single[other] for other in covered), own_pairs))
        ends = (per_value * (self._least - gone_least), per_value * (self._most - gone_most))
        least, most = extremes(weight for weight, _ in head)
        terms = chain(head, self._tail(circuit, agent, covered, per_value))
        total = WeightedSum(
            circuit.formula, terms, least + min(ends), most + max(ends), circuit.deadline
        )
        return total, offset

    def _tail(
        self, circuit: Circuit, agent: int, covered: set[int], factor: int
    ) -> Iterator[WeightedLiteral]:
        for weight, agents, both in self._terms if factor else ():
            if len(agents) == 1 and agents[0] not in covered:
                yield factor * weight, circuit.is_in(agents[0])
            elif len(agents) == 2 and agent not in agents:
                yield factor * weight, circuit.pair((agents[0], agents[1]), both)
