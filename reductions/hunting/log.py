"""Adds up what a hunt's worker reports, so that a hunt that is stopped keeps it."""

import dataclasses
from collections import Counter
from fractions import Fraction
from typing import Any

from _compcheck.verdicts import Verdict
from reductions.hunting.results import FailingInstance, Growth, Shortfall, WeightGrowth
from reductions.hunting.rounds import Checked, Covered, Origin, Remark, Started

# Drawn instances are grouped by the length of their weights, up to each of these.
_WEIGHT_BITS = (4, 16, 32, 64)


class HuntLog:
    """The counts and the extremes so far."""

    def __init__(self) -> None:
        self.started: Started | None = None
        self.witness: FailingInstance | None = None
        self.first_undecided: Checked | None = None
        self.notes: list[str] = []
        self._covered: Covered | None = None
        self._counts = Counter[Origin]()
        self._undecided = 0
        self._unknown: set[str] = set()
        self._shortfalls: dict[str, Shortfall] = {}
        self._costliest: tuple[Fraction, str] | None = None
        self._by_size: dict[int, tuple[int, int]] = {}
        self._by_weight: dict[int, tuple[int, int]] = {}

    @property
    def instances(self) -> int:
        """The number of instances checked."""
        return self._counts.total()

    def add(self, event: Started | Checked | Covered | FailingInstance | Remark) -> None:
        """Take in one event."""
        if isinstance(event, Started):
            self.started = event
        elif isinstance(event, Covered):
            self._covered = event
        elif isinstance(event, FailingInstance):
            self.witness = event
        elif isinstance(event, Remark):
            self.notes.append(event.text)
        else:
            self._add_checked(event)

    def fields(self) -> dict[str, Any]:
        """Return the fields of a `Hunt` that these events decide."""
        found: dict[str, Any] = {
            "instances": self.instances,
            "exhaustive": self._counts[Origin.LISTED],
            "relabelled": self._counts[Origin.RELABELLED],
            "drawn": self._counts[Origin.DRAWN],
            "undecided": self._undecided,
            "exhaustive_size": self._covered and self._covered.size,
            "extent": self._covered and self._covered.extent,
            "normalised_witness": self._shortfalls.get("normalised"),
            "max_cost": self._costliest and self._costliest[0],
            "max_cost_instance": self._costliest and self._costliest[1],
            "growth": tuple(Growth(k, *most) for k, most in sorted(self._by_size.items())),
            "weight_growth": tuple(
                WeightGrowth(k, *most) for k, most in sorted(self._by_weight.items())
            ),
        }
        for name in ("monotone", "submodular", "tight"):
            found[f"{name}_witness"] = shortfall = self._shortfalls.get(name)
            is_known = self.instances and name not in self._unknown
            found[name] = False if shortfall else True if is_known else None
        if (shortfall := found["tight_witness"]) and "only ties" in self._unknown:
            partial = dataclasses.replace(shortfall.witness, only_ties=False)
            found["tight_witness"] = Shortfall(shortfall.instance, partial)
        return found

    def _add_checked(self, checked: Checked) -> None:
        origin, instance, report = checked
        self._counts[origin] += 1
        if report.verdict is Verdict.INCONCLUSIVE:
            self._undecided += 1
            self.first_undecided = self.first_undecided or checked
        for name in ("monotone", "submodular", "tight"):
            if (witness := getattr(report, f"{name}_witness")) is not None:
                self._shortfalls.setdefault(name, Shortfall(instance, witness))
            elif getattr(report, name) is None and origin is not Origin.RELABELLED:
                self._unknown.add(name)
        if (move := report.tight_witness) is not None and not move.is_tie:
            self._shortfalls["tight"] = Shortfall(instance, move)
        if origin is not Origin.RELABELLED and not (report.tight or (move and move.only_ties)):
            self._unknown.add("only ties")
        self.notes = self.notes or list(report.notes)
        if report.empty_value:
            self._shortfalls.setdefault("normalised", Shortfall(instance, report.empty_value))
        cost = report.max_cost or Fraction(0)
        if self._costliest is None or cost > self._costliest[0]:
            self._costliest = (cost, instance)
        table, key = self._by_size, report.size or 0
        if origin is Origin.DRAWN and report.instance_bits is not None:
            table, key = self._by_weight, min(k for k in _WEIGHT_BITS if k >= report.instance_bits)
        agents, bits = table.get(key, (0, 0))
        table[key] = (max(agents, report.agents or 0), max(bits, report.bits or 0))
