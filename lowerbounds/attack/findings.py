"""All that an attack has learnt. Each search fills a copy of its own, and the copies are merged."""

import dataclasses
import math
from collections import Counter
from enum import Enum, auto
from fractions import Fraction
from typing import Any, NamedTuple

from _compcheck.numbers import Ratio
from _compcheck.records import json_value
from compensation.certification import Certificate
from compensation.certification.storage import to_document
from compensation.rules.contract import Kind
from lowerbounds.attack.archive import Archive
from lowerbounds.attack.results import SEARCH, GrowthPoint
from lowerbounds.attack.settings import AttackSettings
from lowerbounds.exact.worst_costs import beyond_rounding

_RISING = Fraction(21, 20)
_LAST_DIGITS = Fraction(1, 10**11)
_TABLES_KEPT = 6


class Role(Enum):
    """Why a finding is kept. Shrinking hides how bad a ratio is, so a search keeps two."""

    SEARCH_NO_EQUILIBRIUM = auto()
    PAPER_NO_EQUILIBRIUM = auto()
    SMALLEST_FAILING_RATIO = auto()
    PAPER_RATIO = auto()
    WORST_RATIO = auto()


class Trial(Enum):
    """What an attack counts as it tries them."""

    CONTRACT = auto()
    TABLE = auto()
    COST_VECTOR = auto()
    TYPES = auto()
    CCE = auto()


class Find(NamedTuple):
    """A rechecked certificate, and the candidate that it came from, which can be shrunk."""

    certificate: Certificate
    origin: Any = None

    @property
    def agents(self) -> int:
        """The number of agents."""
        return self.certificate.instance.valuation.n

    @property
    def size(self) -> tuple[int, int]:
        """The number of agents, and then how long the game and any CCE are to write down."""
        written = self.certificate.instance.to_json(), json_value(self.certificate.distributions)
        return self.agents, len(str(written))


class Findings:
    """The first breach of each kind, the best find in each role, and how far the attack has come.

    `best` has the candidates that each search goes on from, and `tried` counts trials by their
    number of agents. `close_call` is a ratio above the bound that rests on rounding.
    """

    def __init__(self, settings: AttackSettings) -> None:
        self.settings = settings
        self.breaches: dict[Kind, Certificate] = {}
        self.kept: dict[Role, Find] = {}
        self.best: dict[Trial, Archive[Any]] = {
            Trial.TABLE: Archive(_TABLES_KEPT),
            Trial.TYPES: Archive(),
            Trial.CCE: Archive(),
        }
        self.tried: Counter[tuple[Trial, int]] = Counter()
        self.close_call: Ratio = Fraction(0)
        self.floats = False
        self.notes: list[str] = []
        self.stopped: str | None = None
        self._by_size: dict[int, Ratio] = {}

    def start_for(self, settings: AttackSettings) -> "Findings":
        """Return what a search begins with: the breaches, and at this very λ the finds too."""
        start = Findings(settings)
        start.breaches, start.floats = dict(self.breaches), self.floats
        if settings.max_cost == self.settings.max_cost:
            start.kept, start._by_size = dict(self.kept), dict(self._by_size)
        return start

    def merge(self, other: "Findings") -> None:
        """Take in what a search found. Of one at another λ, only finds within our own count."""
        self.breaches = self.breaches | other.breaches | self.breaches
        self.floats, self.stopped = self.floats or other.floats, self.stopped or other.stopped
        self.notes += other.notes
        largest = self.settings.max_cost
        for certificate, origin in other.kept.values():
            if certificate.instance.priced().max_cost <= largest:
                self.offer(dataclasses.replace(certificate, max_cost=largest), origin)
        if other.settings.max_cost == largest:
            self.tried += other.tried
            self.close_call = max(self.close_call, other.close_call)
            for trial, archive in other.best.items():
                self.best[trial].merge(archive)
            for n, ratio in other._by_size.items():
                self._by_size[n] = max(ratio, self._by_size.get(n, 0))

    def offer(self, certificate: Certificate, origin: object = None) -> None:
        """Keep a rechecked certificate in each role where it says no less, and is no larger."""
        find, ratio = Find(certificate, origin), certificate.ratio
        roles = [Role.PAPER_NO_EQUILIBRIUM, Role.PAPER_RATIO]
        if certificate.adversary == SEARCH:
            roles = [role for role in Role if role not in roles]
            self._by_size[find.agents] = max(ratio or 0, self._by_size.get(find.agents, 0))
        for role in filter(lambda role: self.suits(role, ratio), roles):
            known = self.kept.get(role)
            is_worse = role in (Role.WORST_RATIO, Role.PAPER_RATIO) and ratio != self.ratio(role)
            # Shrinking must get past a step that leaves the size as it is.
            if (
                not known
                or is_worse
                or (find.size <= known.size if origin else find.agents < known.agents)
            ):
                self.kept[role] = find

    def suits(self, role: Role, ratio: Ratio | None) -> bool:
        """Return whether this ratio, or with None a missing equilibrium, would do in the role."""
        if role in (Role.SEARCH_NO_EQUILIBRIUM, Role.PAPER_NO_EQUILIBRIUM):
            return ratio is None
        if ratio is None:
            return False
        if role is Role.SMALLEST_FAILING_RATIO:
            return self.settings.max_ratio is not None and ratio > self.settings.max_ratio
        return ratio >= self.ratio(role)

    def is_news(self, ratio: Ratio | None, agents: int) -> bool:
        """Return whether no search has found as much with so few agents."""
        if ratio is not None:
            return ratio > self.searched_within(agents)
        known = self.kept.get(Role.SEARCH_NO_EQUILIBRIUM)
        return known is None or agents < known.agents

    def certificates(self) -> list[Certificate]:
        """Return the breaches and then the finds, each once."""
        finds = (self.kept[role].certificate for role in Role if role in self.kept)
        listed = (*self.breaches.values(), *finds)
        return list({str(to_document(certificate)): certificate for certificate in listed}.values())

    def drop(self, certificate: Certificate) -> None:
        """Forget a certificate that the rule does not bear out."""
        gone = to_document(certificate)
        self.breaches = {k: one for k, one in self.breaches.items() if to_document(one) != gone}
        self.kept = {r: one for r, one in self.kept.items() if to_document(one.certificate) != gone}

    def is_close_call(self, ratio: Ratio | None, *, as_printed: bool = False) -> bool:
        """Return whether a ratio that rests on rounding puts the bound in more doubt than before.

        A rule that attains its bound passes it a little if every payment is moved by the margin,
        and far less if the floats are taken `as_printed`.
        """
        allowed = self.settings.max_ratio
        if ratio is None or allowed is None or ratio <= self.close_call:
            return False
        return (
            ratio > allowed * (1 + _LAST_DIGITS) if as_printed else beyond_rounding(ratio, allowed)
        )

    def note_close_call(self, ratio: Ratio | None, *, as_printed: bool = False) -> None:
        """Remember such a ratio."""
        if ratio is not None and self.is_close_call(ratio, as_printed=as_printed):
            self.close_call = ratio

    def ratio(self, role: Role) -> Ratio:
        """Return the ratio of the find in this role, or 0 without one."""
        return (self.kept[role].certificate.ratio if role in self.kept else None) or 0

    def worst_ratio(self) -> Ratio | None:
        """Return the worst ratio in any role."""
        return max(map(self.ratio, Role)) or None

    def searched_within(self, agents: int) -> Ratio:
        """Return the worst ratio that a search found with at most this many agents, or else 0."""
        return max((ratio for n, ratio in self._by_size.items() if n <= agents), default=0)

    def worst_within(self, agents: int) -> Ratio:
        """Return `searched_within`, or the ratio of the paper's adversaries where that is worse."""
        kept = (self.ratio(role) for role, find in self.kept.items() if find.agents <= agents)
        return min(max([self.searched_within(agents), *kept]), self.worst_ratio() or 0)

    def growth(self) -> tuple[GrowthPoint, ...]:
        """Return `worst_within` at each size that was searched, and at those of larger finds."""
        sizes = sorted({*range(1, self.reach() + 1), *(find.agents for find in self.kept.values())})
        return tuple(GrowthPoint(n, ratio) for n in sizes if (ratio := self.worst_within(n)))

    def is_rising(self) -> bool:
        """Return whether the last third of the agents made the ratio clearly worse."""
        before = self.worst_within(math.ceil(2 * self.reach() / 3))
        return math.inf > self.worst_within(self.reach()) > _RISING * before > 0

    def count(self, trial: Trial) -> int:
        """Return how many of these were tried."""
        return sum(times for (kind, _), times in self.tried.items() if kind is trial)

    def most_agents(self, *trials: Trial) -> int:
        """Return the most agents in any of these trials."""
        return max((n for kind, n in self.tried if kind in trials), default=0)

    def reach(self) -> int:
        """Return the most agents that any search has tried."""
        return self.most_agents(Trial.TABLE, Trial.TYPES, Trial.CCE)
