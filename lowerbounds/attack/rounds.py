"""Runs the rounds against one rule, and gives the verdict."""

import dataclasses
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from fractions import Fraction
from itertools import islice
from typing import TypeVar

from _compcheck.converters import to_flag
from _compcheck.deadlines import Deadline, OutOfTime
from _compcheck.files import FilePath, display_name, require_writable
from _compcheck.numbers import Ratio, to_text
from _compcheck.verdicts import Verdict
from compensation.certification import Certificate
from compensation.certification.storage import to_document
from compensation.rules.contract import BEHAVIOURS
from compensation.rules.lookup import AnyRule
from compensation.rules.sandbox import RuleFailure, Sandbox
from lowerbounds.attack.bounds import paper_bounds
from lowerbounds.attack.checked_rule import CheckedRule, Halt
from lowerbounds.attack.contract_round import ContractRound
from lowerbounds.attack.findings import BestFindings, Slot
from lowerbounds.attack.given_games import MAX_SOLVED_AGENTS, GivenGame, read_start, solve_on_tables
from lowerbounds.attack.paper_round import PaperRound
from lowerbounds.attack.results import Attack, CurvePoint, Effort, Finding, what_fails
from lowerbounds.attack.search_round import SearchRound
from lowerbounds.attack.settings import Options, Settings, read_settings
from lowerbounds.attack.typed_costs import Typed
from lowerbounds.attack.typed_round import TypedRound

Key = TypeVar("Key")

_CURVE = tuple(Fraction(tenths, 10) for tenths in range(1, 10))
_CURVE_TRIALS_DIVISOR = 12
# Where so few agents can all be paid, the search by types runs however few trials are asked for.
_FEW_AGENTS, _LEAST_TYPED_TRIALS = 7, 60
_MOST_SHARED = 12


@contextmanager
def campaign_against(
    rule: str | AnyRule, options: Options, deadline: Deadline, *, isolated: bool = True
) -> Iterator["Campaign"]:
    """Check the options and load the rule. After Ctrl-C, the findings so far are still saved."""
    settings, out = read_settings(options), options.out
    if out is not None:
        require_writable(out, folder=True)
    with Sandbox(rule, settings.max_cost, options.call_timeout, deadline, isolated=isolated) as box:
        # If time is up already, the first round says so.
        with suppress(OutOfTime):
            _, combinatorial, lottery = box.outline(settings.actions)
            settings = read_settings(options, lottery, combinatorial)
        campaign = Campaign(box, settings, deadline, read_start(options, settings))
        try:
            yield campaign
        except KeyboardInterrupt as stop:
            if out is not None and campaign.result(out).findings:
                stop.add_note(f"the findings so far are in {display_name(out)}")
            raise


class Campaign:
    """The state of one attack, which gives a result wherever the attack stops."""

    def __init__(
        self, sandbox: Sandbox, settings: Settings, deadline: Deadline, start: GivenGame | None
    ) -> None:
        self._sandbox, self._settings, self._deadline = sandbox, settings, deadline
        self._checked, self._best_findings = CheckedRule(sandbox, settings), BestFindings(settings)
        self._contract, self._start = ContractRound(self._checked, settings, deadline), start
        self._paper, self._search, self._typed = self._rounds(settings, self._best_findings)
        self._curve: dict[Fraction, Ratio | None] = {}
        self._stopped: str | None = None

    def run(self, curve: bool = False, seconds: float = math.inf) -> None:
        """Check the contract, play the paper's adversaries, search and shrink, in `seconds`."""
        self._deadline.tighten(seconds)
        traced = _CURVE if to_flag(curve, "curve") else ()

        def rounds() -> None:
            self._contract.run()
            self._paper.run()
            self._explore()
            self._contract.look_for_drift()
            self._search.shrink()
            self._typed.shrink()
            for max_cost in traced:
                self._trace(max_cost)

        self._guarded(rounds)

    def search_by_types(self) -> list[Certificate]:
        """Run that round alone and return its findings, for a rule of our own."""
        self._typed.explore(self._settings.trials)
        return self._certificates()

    def worst_candidates(self) -> list[Typed]:
        """Return what another rule's search may start from: the worst at a spread of sizes."""
        found = self._typed.worst_candidates()
        return found[:: -(len(found) // _MOST_SHARED + 1)]

    def worst_games(self) -> list[GivenGame]:
        """Return the games of the findings about equilibria."""
        kept = self._best_findings.kept.values()
        return [GivenGame(certificate.instance, certificate.equilibria) for certificate in kept]

    def adapt(self, candidates: Sequence[Typed]) -> None:
        """Try another rule's worst candidates, also tuned to this rule."""

        def tried() -> None:
            self._typed.adapt(() if self._settings.combinatorial else candidates)
            self._typed.shrink()

        self._guarded(tried)

    def try_games(self, games: Sequence[GivenGame]) -> None:
        """Try games as they are: all coalitions of the small ones, and some of the others."""
        self._guarded(lambda: self._try_games(games))

    def result(self, out: FilePath | None) -> Attack:
        """Confirm the findings with a fresh copy of the rule, and save them in `out`."""
        try:
            self._confirm(self._checked.found)
            self._confirm(self._best_findings.kept)
        except OutOfTime as stop:
            self._stopped = self._stopped or str(stop)
        settings, contract, search, typed = (
            self._settings,
            self._contract,
            self._search,
            self._typed,
        )
        findings = tuple(Finding.of(one, settings.fails(one), out) for one in self._certificates())
        tried = Effort(
            contract_instances=contract.instances,
            contract_agents=contract.most_agents,
            valuations=search.valuations,
            search_agents=self._reach(),
            cost_vectors=search.cost_search.sampled,
            exact_agents=search.most_agents,
            typed_valuations=typed.valuations,
        )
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
            notes=tuple(self._notes()),
            growth=self._best_findings.growth(self._reach()),
            rising=typed.is_rising(self._reach()),
        )

    def _guarded(self, work: Callable[[], None]) -> None:
        if self._stopped is None:
            try:
                work()
            except (Halt, OutOfTime) as stop:
                self._stopped = str(stop)

    def _rounds(
        self, settings: Settings, best_findings: BestFindings
    ) -> tuple[PaperRound, SearchRound, TypedRound]:
        shared = (self._checked, settings, best_findings, self._deadline)
        contract = self._contract
        return PaperRound(*shared), SearchRound(*shared, contract), TypedRound(*shared, contract)

    def _explore(self) -> None:
        settings, starts = self._settings, [] if self._start is None else [self._start]
        self._try_games(starts)
        self._search.explore()
        first = [candidate for start in starts for candidate in start.candidates(settings)]
        first += [c for game in self.worst_games() for c in islice(game.candidates(settings), 1)]
        least = _LEAST_TYPED_TRIALS * (_FEW_AGENTS * settings.max_cost < 1 or bool(starts))
        self._typed.explore(max(settings.trials, least), first)

    def _try_games(self, games: Sequence[GivenGame]) -> None:
        most = min([MAX_SOLVED_AGENTS, *self._contract.reach.values()])
        for done, game in enumerate(games):
            self._deadline.step("given games", done, len(games))
            if game.instance.valuation.n <= most:
                shared = (self._checked, self._settings, self._best_findings, self._deadline)
                solve_on_tables(game, *shared)
            else:
                for candidate in game.candidates(self._settings):
                    self._typed.try_unchanged(candidate)

    def _reach(self) -> int:
        return max(self._search.most_agents, self._typed.most_agents)

    def _notes(self) -> Iterator[str]:
        yield from (*self._sandbox.notes(), *self._contract.notes)
        if self._typed.cut_short:
            yield "the rule is slow, so the search by types was cut short"
        if self._stopped is None and 0 < self._reach() * self._settings.max_cost < 1:
            yield "at this λ the valuations tried say little: everybody is affordable"
        if self._stopped is not None:
            yield f"the attack stopped early: {self._stopped}"

    def _trace(self, max_cost: Fraction) -> None:
        """Attack briefly at another λ. What that finds within our own λ counts here too."""
        trials = self._settings.trials // _CURVE_TRIALS_DIVISOR
        settings = dataclasses.replace(
            self._settings, max_cost=max_cost, trials=trials, max_ratio=None
        )
        paper, search, typed = self._rounds(settings, best_findings := BestFindings(settings))
        paper.run()
        search.explore(self._search.worst_candidates(), find_no_equilibrium=False)
        typed.explore(trials, self.worst_candidates()[:2])
        self._curve[max_cost] = best_findings.worst_ratio()
        for certificate in best_findings.kept.values():
            if certificate.instance.priced().max_cost <= self._settings.max_cost:
                self._best_findings.offer_large(certificate)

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

    def _verdict(self, findings: tuple[Finding, ...]) -> tuple[Verdict, str]:
        settings, bounds = self._settings, paper_bounds(self._settings)
        allowed, has_own_limit = settings.max_ratio, settings.agents is not None and self._reach()
        if failing := [finding.kind for finding in findings if finding.fails]:
            return Verdict.REFUTED, what_fails(failing, allowed)
        if self._stopped is not None:
            return Verdict.INCONCLUSIVE, self._stopped
        if allowed is not None and bounds.lower is not None and allowed < bounds.lower:
            reason = f"no ratio above {to_text(allowed)} was found, but {bounds.lower_source}"
            return Verdict.INCONCLUSIVE, f"{reason} says that no such rule stays within it"
        if allowed is not None and not has_own_limit:
            if self._reach() * settings.max_cost < 1 and (self._reach() or self._paper.outgrown):
                return (
                    Verdict.INCONCLUSIVE,
                    "at this λ, a bad ratio needs more agents than were tried",
                )
            if not any(run.counts for run in self._paper.runs) and not self._typed.valuations:
                return Verdict.INCONCLUSIVE, "no adversary could be played, so ratios went untested"
        return Verdict.HOLDS, "no failure in the instances tried, which is not a proof"
