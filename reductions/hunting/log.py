"""What a hunt's worker reports, and the sum of it, so that a hunt that is stopped keeps that."""

import dataclasses
from collections import Counter
from enum import Enum, auto
from fractions import Fraction
from typing import Any, NamedTuple

from _compcheck.verdicts import Verdict
from reductions.hunting.results import FailingInstance, Growth, Shortfall, WeightGrowth
from reductions.problems.landscape import Terms
from reductions.results import ReductionReport

# What a fault is said to be on, while a counterexample is being shrunk.
SHRINKING = "a smaller instance than the counterexample"

# Drawn instances are grouped by the length of their weights, up to each of these.
_WEIGHT_BITS = (4, 16, 32, 64)
# What is true of a hunt if it is true of each instance.
_PROPERTIES = ("monotone", "submodular", "contract", "tight", "long_paths")


class Origin(Enum):
    """Where an instance comes from."""

    LISTED = auto()
    RELABELLED = auto()
    DRAWN = auto()


class Started(NamedTuple):
    """The problem, and the target if it is one, have been loaded."""

    terms: Terms
    suffix: str
    target: str | None


class Checked(NamedTuple):
    """One instance has been checked."""

    origin: Origin
    instance: str
    report: ReductionReport


class Probed(NamedTuple):
    """One near miss has been tried."""

    size: int
    breach: Shortfall | None


class Growing(NamedTuple):
    """The near misses have come to a size, in words, at which the reduction may well give out."""

    size: str

    def capped(self, cause: str) -> dict[str, Any]:
        """Return the event that says that they had to stop here, and why."""
        return {"near_miss_limit": f"at {self.size}, {cause}"}


class Remark(NamedTuple):
    """A note for the report."""

    text: str


# A dict gives fields of the `Hunt` as they are. A later counterexample replaces an earlier one.
Event = Started | Checked | Probed | Growing | FailingInstance | Remark | dict[str, Any]


class HuntLog:
    """The counts and the extremes so far."""

    def __init__(self) -> None:
        self.witness: FailingInstance | None = None
        self.first_undecided: Checked | None = None
        self.growing: Growing | None = None
        self.suffix = ""
        self.notes: list[str] = []
        self.given: dict[str, Any] = dict.fromkeys(
            ("problem", "target", "terms", "target_terms", "exhaustive_size", "extent")
        )
        self.given |= {"near_misses": 0, "near_miss_size": None, "near_miss_limit": None}
        self._counts = Counter[Origin]()
        self._undecided = 0
        self._seen: dict[str, set[bool | None]] = {name: set() for name in _PROPERTIES}
        self._only_ties = True
        self._shortfalls: dict[str, Shortfall] = {}
        self._costliest: tuple[Fraction, str] | None = None
        self._by_size: dict[int, tuple[int, int]] = {}
        self._by_weight: dict[int, tuple[int, int]] = {}

    def add(self, event: Event) -> None:
        """Take in one event."""
        if isinstance(event, dict):
            self.given |= event
        elif isinstance(event, Started):
            self.suffix = event.suffix
            self.given.update(terms=event.terms, problem=event.terms.problem, target=event.target)
        elif isinstance(event, FailingInstance):
            self.witness = event
        elif isinstance(event, Growing):
            self.growing = event
        elif isinstance(event, Remark):
            self.notes.append(event.text)
        elif isinstance(event, Checked):
            self._add_checked(event)
        else:
            self.given["near_misses"] += 1
            self.given["near_miss_size"] = max(self.given["near_miss_size"] or 0, event.size)
            if event.breach is not None:
                self._shortfalls.setdefault("contract", event.breach)

    def fields(self) -> dict[str, Any]:
        """Return the fields of a `Hunt` that these events decide."""
        found: dict[str, Any] = self.given | {
            "instances": self._counts.total(),
            "exhaustive": self._counts[Origin.LISTED],
            "relabelled": self._counts[Origin.RELABELLED],
            "drawn": self._counts[Origin.DRAWN],
            "undecided": self._undecided,
            "max_cost": self._costliest and self._costliest[0],
            "max_cost_instance": self._costliest and self._costliest[1],
            "growth": tuple(Growth(k, *most) for k, most in sorted(self._by_size.items())),
            "weight_growth": tuple(
                WeightGrowth(k, *most) for k, most in sorted(self._by_weight.items())
            ),
        }
        for name, seen in self._seen.items():
            fails = False in seen or name in self._shortfalls
            found[name] = False if fails else True if seen == {True} else None
        for name in ("normalised", "monotone", "submodular", "contract", "tight"):
            found[f"{name}_witness"] = self._shortfalls.get(name)
        if (shortfall := found["tight_witness"]) and not self._only_ties:
            partial = dataclasses.replace(shortfall.witness, only_ties=False)
            found["tight_witness"] = Shortfall(shortfall.instance, partial)
        return found

    def _add_checked(self, checked: Checked) -> None:
        origin, instance, report = checked
        self._counts[origin] += 1
        self.given["target_terms"] = report.target_terms
        if report.verdict is Verdict.INCONCLUSIVE:
            self._undecided += 1
            self.first_undecided = self.first_undecided or checked
        for name, seen in self._seen.items():
            if (witness := getattr(report, f"{name}_witness", None)) is not None:
                self._shortfalls.setdefault(name, Shortfall(instance, witness))
            if origin is not Origin.RELABELLED:
                seen.add(getattr(report, name))
        if (move := report.tight_witness) is not None and not move.is_tie:
            self._shortfalls["tight"] = Shortfall(instance, move)
        if origin is not Origin.RELABELLED and not (report.tight or (move and move.only_ties)):
            self._only_ties = False
        self.notes = self.notes or list(report.notes)
        if report.empty_value:
            self._shortfalls.setdefault("normalised", Shortfall(instance, report.empty_value))
        cost = report.max_cost
        if cost is not None and (self._costliest is None or cost > self._costliest[0]):
            self._costliest = (cost, instance)
        table, key = self._by_size, report.size or 0
        if origin is Origin.DRAWN and (bits := report.instance_bits) is not None:
            table, key = self._by_weight, next((k for k in _WEIGHT_BITS if k >= bits), bits)
        agents, longest = table.get(key, (0, 0))
        table[key] = (max(agents, report.agents or 0), max(longest, report.bits or 0))
