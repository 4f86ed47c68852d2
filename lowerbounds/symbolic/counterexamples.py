"""Turns the solver's models into refutations. None counts until the real rule has shown it."""

import dataclasses
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction

from _compcheck.deadlines import Deadline
from _compcheck.errors import LimitError
from compensation.certification import Certificate
from compensation.game_file import Instance
from compensation.rules.contract import RATIOS, Kind
from compensation.rules.lookup import AnyRule
from generators.agent_types import AgentType, Form, TypedRecipe
from lowerbounds.attack.campaign import Campaign, campaign_against
from lowerbounds.attack.candidates import Candidate
from lowerbounds.attack.results import SOLVER
from lowerbounds.attack.rounds.given_games import GivenGame
from lowerbounds.attack.settings import MAX_ATTACK_AGENTS, AttackOptions
from lowerbounds.symbolic.steps import ModelGuess, ProofRequest, PropertyName
from oracles.classes import ValuationClass, class_violation
from oracles.structured import Additive
from oracles.valuation import Table

# The largest games that are built from a model. To show a ratio takes a call for each outsider.
MAX_GUESSED_AGENTS = {PropertyName.CONTRACT: 20_000, PropertyName.RATIO: 2_000}

_SEARCH_TRIALS = 300
_PROPERTY_OF = dict.fromkeys(RATIOS, PropertyName.RATIO) | {
    Kind.NO_EQUILIBRIUM: PropertyName.EQUILIBRIUM
}
_NOTHING = Fraction(0)


class Refuter:
    """Asks the real rule, through an attack's own rounds. `found` has what refutes each claim."""

    def __init__(
        self, rule: str | AnyRule, request: ProofRequest, call_timeout: float, deadline: Deadline
    ) -> None:
        self._rule, self._request, self._deadline = rule, request, deadline
        self._options = AttackOptions(
            valuation_class=request.valuation_class,
            max_cost=request.max_cost,
            max_ratio=request.max_ratio,
            require_equilibrium=request.require_equilibrium,
            equilibrium="cce" if request.cce else "pure",
            ties=request.ties,
            exact=request.exact,
            trials=_SEARCH_TRIALS,
            call_timeout=call_timeout,
        )
        self._searched = 0
        self.found: dict[PropertyName, Certificate] = {}

    def search(self, agents: int | None) -> None:
        """Run a short attack with at most this many agents, or with its usual number."""
        if (agents or MAX_ATTACK_AGENTS) > self._searched:
            self._searched = agents or MAX_ATTACK_AGENTS
            self._attack(Campaign.run, dataclasses.replace(self._options, agents=agents), None)

    def replay(self, claim: PropertyName, game: Instance) -> str:
        """Solve the game with the plain code. Return the obstacle, in case that refutes nothing."""
        try:
            if class_violation(game.valuation, self._request.valuation_class):
                return "the solver's counterexample is subadditive but not XOS"
        except LimitError as error:
            return str(error)

        def plainest_that_fails(campaign: Campaign) -> None:
            for plainer in _plainest_first(game):
                campaign.try_games([GivenGame(plainer)])
                self._adopt(campaign, SOLVER)
                if claim in self.found:
                    return

        self._attack(plainest_that_fails, self._options, SOLVER)
        if PropertyName.CONTRACT in self.found:
            return "the rule breaks its contract"
        return "the solver's counterexample did not replay on the real rule"

    def try_guesses(self, guesses: Sequence[ModelGuess]) -> None:
        """Try games of the sizes and the numbers that a failed proof for every n suggests."""
        games = (game for guess in guesses for game in _games_like(guess, self._request))
        candidates = list(dict.fromkeys(games))

        def until_too_large(campaign: Campaign) -> None:
            with suppress(LimitError):  # A rule may decline a large game.
                campaign.try_coalitions(candidates)

        if candidates:
            self._attack(until_too_large, self._options, SOLVER)

    def _attack(
        self, play: Callable[[Campaign], None], options: AttackOptions, source: str | None
    ) -> None:
        with campaign_against(self._rule, options, self._deadline) as campaign:
            play(campaign)
            self._adopt(campaign, source)

    def _adopt(self, campaign: Campaign, source: str | None) -> None:
        for finding in sorted(campaign.result(None).findings, key=lambda finding: finding.agents):
            if finding.fails:
                named = dataclasses.replace(finding.evidence, adversary=source or finding.adversary)
                self.found.setdefault(_PROPERTY_OF.get(finding.kind, PropertyName.CONTRACT), named)


def _plainest_first(game: Instance) -> Iterator[Instance]:
    """Yield the game in whole numbers and with the budget 1, in case units play no part."""
    table = game.valuation.table()
    whole = Table.from_integers([x // (math.gcd(*table.scaled) or 1) for x in table.scaled], 1)
    one = Fraction(1)
    for values, budget in [(whole, one), (table, one), (whole, game.budget), (table, game.budget)]:
        own = Additive([values({agent}) for agent in range(values.n)])
        is_additive = class_violation(values, ValuationClass.ADDITIVE) is None
        yield Instance(own if is_additive else values, budget=budget)


def _games_like(guess: ModelGuess, request: ProofRequest) -> Iterator[Candidate[TypedRecipe]]:
    """Yield coverage games with one member beside clones: of the model's size, and a bit larger."""
    columns = 1 if request.valuation_class is ValuationClass.ADDITIVE else 2
    for k in dict.fromkeys([guess.members, guess.members + 1, 2 * guess.members]):
        idle = AgentType(max(guess.agents - guess.members, k == 0), False, (_NOTHING, _NOTHING))
        for member, other in _shapes(guess, max(k, 1)):
            inside = AgentType(max(k - 1, 0), True, other)
            ways = [(inside, AgentType(min(k, 1), True, member), idle)]
            if guess.claim is PropertyName.RATIO:
                ways = [(inside, one, idle) for one in _underpaid(member, k, guess.value, request)]
            for types in ways:
                kept = (one._replace(values=one.values[:columns]) for one in types if one.clones)
                recipe = TypedRecipe(Form.COVERAGE, tuple(kept))
                if recipe.n <= MAX_GUESSED_AGENTS[guess.claim]:
                    yield Candidate(recipe, guess.budget)


def _underpaid(
    values: tuple[Fraction, ...], k: int, whole: Fraction, request: ProofRequest
) -> Iterator[AgentType]:
    """Yield clones of the member that stay out: as many as B affords, or as break the ratio."""
    ratio, affordable = request.max_ratio or 1, math.ceil(1 / min(request.max_cost, Fraction(1)))
    yield AgentType(affordable, False, values)
    yield AgentType(affordable, False, values).scaled(Fraction(math.ceil(ratio) * k))
    if values[0]:
        yield AgentType(math.ceil(ratio * whole / values[0]), False, values)


def _shapes(guess: ModelGuess, k: int) -> Iterator[list[tuple[Fraction, ...]]]:
    """Yield what the member and each other one have of their own, and of an item that all share."""
    value, marginal, others = guess.value, guess.marginal, max(k - 1, 1)
    shared, rest = value - guess.marginals, (guess.marginals - marginal) / others
    for shape in [
        [(value / k, _NOTHING), (value / k, _NOTHING)],
        [(marginal, min(guess.alone - marginal, shared)), (rest, shared)],
        [(marginal, _NOTHING), ((value - marginal) / others, _NOTHING)],
        [(value, _NOTHING), (_NOTHING, _NOTHING)],
        [(_NOTHING, value), (_NOTHING, value)],
    ]:
        yield [tuple(max(number, _NOTHING) for number in numbers) for numbers in shape]
