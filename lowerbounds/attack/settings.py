"""The options of an attack: as the user gives them, and checked and filled in for one rule."""

import dataclasses
import math
from fractions import Fraction

from _compcheck.choice import Choice
from _compcheck.converters import to_flag, to_seed
from _compcheck.deadlines import Progress
from _compcheck.errors import InputError, require_at_most, require_type
from _compcheck.files import FilePath
from _compcheck.numbers import Number, to_count, to_fraction, to_text
from _compcheck.records import Record
from _compcheck.running import to_workers
from _compcheck.text import argument
from compensation.certification import Certificate
from compensation.game import PricedInstance, Ties
from compensation.game_file import Instance
from compensation.rules.contract import Kind
from compensation.rules.sandbox import DEFAULT_CALL_TIMEOUT
from lowerbounds.exact.worst_costs import to_max_ratio
from oracles.classes import ValuationClass
from oracles.valuation import Valuation

MAX_ATTACK_AGENTS = 200
MAX_ATTACK_ACTIONS = 12

_EXACT_TRIALS, _SAMPLED_TRIALS = 1000, 300
_DEFAULT_AGENTS, _DEFAULT_ACTIONS = 30, 6


class Equilibrium(Choice):
    """The equilibria over which a ratio is taken: the pure ones, or all coarse correlated ones."""

    PURE = "pure"
    CCE = "cce"


@dataclasses.dataclass(frozen=True, kw_only=True)
class AttackOptions:
    """The keyword arguments of `attack`, `compare` and `assert_survives`. See `attack`."""

    valuation_class: str = ValuationClass.SUBMODULAR
    max_cost: Number = "1/2"
    max_ratio: Number | None = None
    require_equilibrium: bool = False
    equilibrium: str = Equilibrium.PURE
    ties: str | None = None
    exact: bool = False
    agents: Number | None = None
    start_from: Valuation | Instance | PricedInstance | Certificate | FilePath | None = None
    trials: Number | None = None
    actions: Number | None = None
    curve: bool = False
    out: FilePath | None = None
    seed: int = 0
    workers: int | None = 1
    scheduler: str | None = None
    call_timeout: float = DEFAULT_CALL_TIMEOUT
    timeout: float | None = None
    progress: Progress | None = None


class AttackSettings(Record):
    """What an attack was asked, and what kind of rule it met. `agents` is the user's limit."""

    valuation_class: ValuationClass
    max_cost: Fraction
    max_ratio: Fraction | None
    require_equilibrium: bool
    ties: Ties
    seed: int
    trials: int
    actions: int
    lottery: bool
    combinatorial: bool
    agents: int | None = None
    equilibrium: Equilibrium = Equilibrium.PURE
    exact_reading: bool = False

    @property
    def over_cces(self) -> bool:
        """Whether a ratio is over all coarse correlated equilibria."""
        return self.equilibrium is Equilibrium.CCE

    @property
    def default_trials(self) -> int:
        """The trials of an attack on this kind of rule, unless others are asked for."""
        return _EXACT_TRIALS if self.solves_exactly else _SAMPLED_TRIALS

    @property
    def solves_exactly(self) -> bool:
        """Whether a valuation is solved over all cost vectors, and not over a sample of them."""
        return not (self.lottery or self.combinatorial)

    @property
    def search_agents(self) -> int:
        """How far the search goes: by default, to twice the agents that can use up the budget."""
        needed = 2 * math.ceil(1 / self.max_cost) + 2
        return self.agents or min(max(_DEFAULT_AGENTS, needed), MAX_ATTACK_AGENTS)

    def within_limit(self, n: int) -> int:
        """Return n, or the user's limit on the number of agents where that is less."""
        return min(n, self.agents or n)

    def fails(self, certificate: Certificate) -> bool:
        """Return whether the finding counts against the rule."""
        if certificate.ratio is not None:
            return self.max_ratio is not None and certificate.ratio > self.max_ratio
        return self.require_equilibrium or certificate.kind is not Kind.NO_EQUILIBRIUM


def read_settings(
    options: AttackOptions, lottery: bool = False, combinatorial: bool = False
) -> AttackSettings:
    """Return the settings for a rule of this kind, or refuse an option."""
    largest = to_fraction(options.max_cost, "λ, the largest cost,")
    if largest <= 0:
        raise InputError(f"λ, the largest cost, must be positive, not {to_text(largest)}")
    agents, actions, trials, ties = options.agents, options.actions, options.trials, options.ties
    if agents is not None:
        agents = to_count(agents, "the number of agents", least=1)
        require_at_most(agents, MAX_ATTACK_AGENTS, "an attack")
    if actions is None:
        needed = max(_DEFAULT_ACTIONS, math.ceil(1 / largest))
        actions = min(needed, MAX_ATTACK_ACTIONS, max(agents or needed, 2))
    m = to_count(actions, "the number of actions", least=2)
    require_at_most(m, MAX_ATTACK_ACTIONS, "an attack", "actions")
    sampled = lottery or combinatorial
    equilibrium = Equilibrium(options.equilibrium)
    if ties is None:
        ties = Ties.PRINCIPAL if sampled and equilibrium is Equilibrium.PURE else Ties.PLAIN
    if equilibrium is Equilibrium.CCE:
        _require_cces_defined(Ties(ties), combinatorial)
    to_flag(options.curve, "curve")
    to_workers(options.workers)
    require_type(options.scheduler, str | None, "the address of a Dask scheduler as `scheduler`")
    if trials is None:
        trials = _SAMPLED_TRIALS if sampled else _EXACT_TRIALS
    return AttackSettings(
        ValuationClass(options.valuation_class),
        largest,
        to_max_ratio(options.max_ratio),
        to_flag(options.require_equilibrium, "require_equilibrium"),
        Ties(ties),
        to_seed(options.seed),
        to_count(trials, "the number of trials"),
        m,
        lottery,
        combinatorial,
        agents,
        equilibrium,
        to_flag(options.exact, "exact"),
    )


def _require_cces_defined(ties: Ties, combinatorial: bool) -> None:
    if combinatorial:
        raise InputError(
            "coarse correlated equilibria are searched for agents who are in or out, and this rule "
            f"is combinatorial, since it takes the owners; leave out {argument('equilibrium')}"
        )
    if ties is not Ties.PLAIN:
        raise InputError(
            "a coarse correlated equilibrium lets an indifferent agent do either, so it has no "
            f"ties to break; leave out {argument('ties')}"
        )
