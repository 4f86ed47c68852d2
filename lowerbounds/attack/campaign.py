"""Runs the three rounds against one rule, and gives the verdict."""

import dataclasses
from contextlib import suppress
from fractions import Fraction
from typing import TypeVar

from _compcheck.deadlines import Deadline, OutOfTime, Progress
from _compcheck.files import FilePath, display_name, require_writable
from _compcheck.numbers import Number, Ratio, to_text
from _compcheck.verdicts import Verdict
from compensation.certification import Certificate, save_certificate
from compensation.certification.storage import to_document
from compensation.rules.contract import BEHAVIOURS, Kind
from compensation.rules.lookup import AnyRule
from compensation.rules.sandbox import DEFAULT_CALL_TIMEOUT, RuleFailure, Sandbox
from lowerbounds.attack.bounds import paper_bounds
from lowerbounds.attack.checked_rule import CheckedRule, Halt
from lowerbounds.attack.contract_round import ContractRound
from lowerbounds.attack.findings import BestFindings, Slot
from lowerbounds.attack.large_markets import play_large_markets
from lowerbounds.attack.paper_round import PaperRound
from lowerbounds.attack.results import Attack, CurvePoint, Effort, Finding
from lowerbounds.attack.search_round import SearchRound
from lowerbounds.attack.settings import Settings, read_settings
from oracles.classes import ValuationClass

Key = TypeVar("Key")

_CURVE = tuple(Fraction(tenths, 10) for tenths in range(1, 10))
_CURVE_TRIALS_DIVISOR = 8


def attack(
    rule: str | AnyRule,
    *,
    valuation_class: str = ValuationClass.SUBMODULAR,
    max_cost: Number = "1/2",
    max_ratio: Number | None = None,
    require_equilibrium: bool = False,
    ties: str | None = None,
    trials: Number | None = None,
    actions: Number | None = None,
    curve: bool = False,
    out: FilePath | None = None,
    seed: int = 0,
    call_timeout: float = DEFAULT_CALL_TIMEOUT,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> Attack:
    """Look for the ways in which a rule, a lottery or a combinatorial rule breaks.

    A broken contract always refutes the rule, a ratio only above `max_ratio`, and a missing
    equilibrium only with `require_equilibrium`. `trials` is the number of valuations to search,
    and `actions` is the m of Theorems 7.1 and 7.4. `curve` repeats a shorter search at other λ.
    Certificates are written only where `out` names a folder, and then after Ctrl-C as well.

    >>> result = attack("equal-split", max_ratio=3, trials=20)
    >>> result.verdict, result.worst_ratio
    ('refuted', inf)
    """
    deadline = Deadline(timeout, progress)
    options = (valuation_class, max_cost, max_ratio, require_equilibrium, ties, seed)
    settings = read_settings(*options, trials, actions)
    if out is not None:
        require_writable(out, folder=True)
    with Sandbox(rule, settings.max_cost, call_timeout, deadline) as sandbox:
        # If time is up already, the first round says so.
        with suppress(OutOfTime):
            _, combinatorial, lottery = sandbox.outline(settings.actions)
            settings = read_settings(*options, trials, actions, lottery, combinatorial)
        campaign = _Campaign(sandbox, settings, deadline)
        try:
            campaign.run(curve)
        except KeyboardInterrupt as stop:
            if out is not None and campaign.result(out).findings:
                stop.add_note(f"the findings so far are in {display_name(out)}")
            raise
    return campaign.result(out)


class _Campaign:
    """The state of one attack, which gives a result wherever the attack stops."""

    def __init__(self, sandbox: Sandbox, settings: Settings, deadline: Deadline) -> None:
        self._sandbox, self._settings, self._deadline = sandbox, settings, deadline
        self._checked, self._best_findings = CheckedRule(sandbox, settings), BestFindings()
        self._contract = ContractRound(self._checked, settings, deadline)
        self._paper, self._search = self._rounds(settings, self._best_findings)
        self._curve: dict[Fraction, Ratio | None] = {}
        self._stopped: str | None = None

    def run(self, curve: bool) -> None:
        try:
            try:
                self._contract.run()
                self._paper.run()
                play_large_markets(
                    self._checked, self._settings, self._best_findings, self._deadline
                )
                self._search.explore()
                self._contract.look_for_drift()
                self._search.shrink()
                for max_cost in _CURVE if curve else ():
                    self._trace(max_cost)
            except Halt as halt:
                self._stopped = str(halt)
            self._confirm(self._checked.found)
            self._confirm(self._best_findings.kept)
        except OutOfTime:
            self._stopped = "the time limit passed"

    def result(self, out: FilePath | None) -> Attack:
        settings, contract, search = self._settings, self._contract, self._search
        findings = tuple(self._finding(certificate, out) for certificate in self._certificates())
        tried = Effort(
            contract_instances=contract.instances,
            contract_agents=contract.most_agents,
            valuations=search.valuations,
            search_agents=search.most_agents,
            cost_vectors=search.cost_search.sampled,
        )
        notes = self._sandbox.notes()
        if contract.single_agent:
            notes.append("the rule refuses several agents, so it was tried with one only")
        if 0 < search.most_agents * settings.max_cost < 1:
            notes.append("at this λ random valuations say little: everybody is affordable")
        if self._stopped is not None:
            notes.append(f"the attack stopped early: {self._stopped}")
        return Attack(
            *self._verdict(findings),
            rule=self._sandbox.name,
            settings=settings,
            findings=findings,
            worst_ratio=self._best_findings.worst_ratio(),
            bounds=paper_bounds(settings),
            adversaries=tuple(self._paper.runs),
            tried=tried,
            floats=self._sandbox.saw_floats,
            curve=self._curve_points(),
            notes=tuple(notes),
        )

    def _rounds(
        self, settings: Settings, best_findings: BestFindings
    ) -> tuple[PaperRound, SearchRound]:
        shared = (self._checked, settings, best_findings, self._deadline)
        return PaperRound(*shared), SearchRound(*shared, self._contract)

    def _trace(self, max_cost: Fraction) -> None:
        """Attack briefly at another λ. What that finds within our own λ counts here too."""
        trials, best_findings = self._settings.trials // _CURVE_TRIALS_DIVISOR, BestFindings()
        settings = dataclasses.replace(self._settings, max_cost=max_cost, trials=trials)
        paper, search = self._rounds(settings, best_findings)
        paper.run()
        play_large_markets(self._checked, settings, best_findings, self._deadline)
        search.explore(self._search.worst_candidates(), find_no_equilibrium=False)
        self._curve[max_cost] = best_findings.worst_ratio()
        ours = self._settings.max_cost
        for slot, certificate in best_findings.kept.items():
            allowed = certificate.instance.priced().max_cost <= ours
            if allowed and slot is not Slot.SMALLEST_FAILING_RATIO:
                self._best_findings.offer(slot, certificate)

    def _curve_points(self) -> tuple[CurvePoint, ...]:
        if not self._curve:
            return ()
        found = {**self._curve, self._settings.max_cost: self._best_findings.worst_ratio()}
        # Costs that are allowed at one λ are allowed at every larger one.
        return tuple(
            CurvePoint(
                max(ratio or 0 for at, ratio in found.items() if at <= max_cost) or None,
                paper_bounds(dataclasses.replace(self._settings, max_cost=max_cost)),
            )
            for max_cost in sorted(found)
        )

    def _confirm(self, kept: dict[Key, Certificate]) -> None:
        """Drop each finding whose payments a fresh copy of the rule does not repeat."""
        for key, certificate in list(kept.items()):
            try:
                if certificate.kind not in BEHAVIOURS:
                    self._checked.confirm(certificate)
            except (Halt, RuleFailure) as stop:
                self._stopped = self._stopped or str(stop)
                del kept[key]

    def _certificates(self) -> list[Certificate]:
        kept = self._best_findings.kept
        listed = [*self._checked.found.values(), *(kept[slot] for slot in Slot if slot in kept)]
        return list({str(to_document(certificate)): certificate for certificate in listed}.values())

    def _finding(self, certificate: Certificate, out: FilePath | None) -> Finding:
        return Finding(
            certificate.kind,
            certificate.adversary,
            certificate.ratio,
            agents=certificate.instance.valuation.n,
            fails=self._settings.fails(certificate),
            certificate=None if out is None else save_certificate(certificate, out),
            evidence=certificate,
        )

    def _verdict(self, findings: tuple[Finding, ...]) -> tuple[Verdict, str]:
        allowed, bounds = self._settings.max_ratio, paper_bounds(self._settings)
        if failing := dict.fromkeys(finding.kind for finding in findings if finding.fails):
            phrases = {
                Kind.RATIO: f"a ratio above {to_text(allowed or 0)}",
                Kind.NO_EQUILIBRIUM: "costs with no equilibrium",
            }
            found = (phrases.get(kind, f"a broken contract ({kind})") for kind in failing)
            return Verdict.REFUTED, "found " + ", and ".join(found)
        if self._stopped is not None:
            return Verdict.INCONCLUSIVE, self._stopped
        if allowed is not None and bounds.lower is not None and allowed < bounds.lower:
            reason = f"no ratio above {to_text(allowed)} was found, but {bounds.lower_source}"
            return Verdict.INCONCLUSIVE, f"{reason} says that no such rule stays within it"
        if allowed is not None and not any(run.counts for run in self._paper.runs):
            return Verdict.INCONCLUSIVE, "no adversary could be played, so ratios went untested"
        affords_all = self._search.most_agents * self._settings.max_cost < 1
        if allowed is not None and affords_all and self._paper.outgrown:
            return Verdict.INCONCLUSIVE, "at this λ, a bad ratio needs more agents than were tried"
        return Verdict.HOLDS, "no failure in the instances tried, which is not a proof"
