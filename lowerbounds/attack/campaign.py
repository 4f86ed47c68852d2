"""The jobs: `attack` on one rule, and `compare` on several."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from typing import TypeVar

from _compcheck.converters import to_flag, to_list
from _compcheck.deadlines import Deadline, OutOfTime
from _compcheck.errors import InputError, require_at_most
from _compcheck.files import FilePath, display_name, require_writable
from _compcheck.numbers import Ratio, to_text
from _compcheck.signatures import takes_options
from _compcheck.text import plain
from _compcheck.verdicts import Verdict, overall
from compensation.certification import Certificate
from compensation.certification.storage import to_document
from compensation.rules.contract import BEHAVIOURS
from compensation.rules.lookup import AnyRule, rule_name
from compensation.rules.sandbox import RuleFailure, Sandbox
from lowerbounds.attack.checked_rule import CheckedRule, Halt
from lowerbounds.attack.findings import BestFindings, Slot
from lowerbounds.attack.results import Attack, Comparison, CurvePoint, Effort, Finding, what_fails
from lowerbounds.attack.rounds.contract import ContractRound
from lowerbounds.attack.rounds.given_games import (
    MAX_SOLVED_AGENTS,
    GivenGame,
    read_start,
    solve_on_tables,
)
from lowerbounds.attack.rounds.paper import PaperRound
from lowerbounds.attack.rounds.tables import TableRound
from lowerbounds.attack.rounds.typed_costs import Typed
from lowerbounds.attack.rounds.types import TypedRound
from lowerbounds.attack.settings import AttackOptions, AttackSettings, read_settings
from lowerbounds.attack.verdict import paper_bounds

MAX_COMPARED_RULES = 12


@takes_options(AttackOptions)
def attack(rule: str | AnyRule, options: AttackOptions) -> Attack:
    """Look for the ways in which a rule, a lottery or a combinatorial rule breaks.

    A broken contract always refutes the rule, a ratio only above `max_ratio`, and a missing
    equilibrium only with `require_equilibrium`. Finding nothing is no proof; `prove` gives one.

    Parameters
    ----------
    rule : function, Lottery or str
        A function ``(v, S, budget)``, a built-in name, or ``"file.py:name(a=1/10)"``.
    valuation_class : {"additive", "submodular", "xos", "subadditive", "non-monotone"}
    max_cost : number
        λ, the largest cost as a share of the budget.
    max_ratio : number, optional
        The largest price of anarchy that passes.
    require_equilibrium : bool
        Fail where some costs leave no pure equilibrium.
    ties : {"plain", "principal"}, optional
        What indifferent agents do. Lotteries and combinatorial rules default to "principal".
    agents : int, optional
        From 1 to 200; no finding then has more. By default the search reaches 30, or more where λ
        or a rising ratio calls for it, and the contract is tried up to 64.
    start_from : Valuation, Game, Instance, Certificate or path, optional
        A game to solve first, and then to clone and mutate.
    trials : int, optional
        Small valuations to solve, 1000 by default. The search by types scales with it.
    actions : int, optional
        The m of Theorems 7.1 and 7.4, for a combinatorial rule.
    curve : bool
        Repeat a shorter search at other λ, for `plot_ratio_curve`.
    out : path, optional
        A folder for the certificates. They are saved after Ctrl-C as well.
    seed : int
    call_timeout : float
        Seconds after which one call of the rule has hung.
    timeout : float, optional
        Seconds after which the attack returns what it has.
    progress : callable, optional
        Called as ``progress(stage, done, total)``.

    Returns
    -------
    Attack

    Examples
    --------
    >>> result = attack("equal-split", max_ratio=3, trials=20)
    >>> result.verdict, result.worst_ratio
    ('refuted', inf)

    References
    ----------
    *Compensation Design*, the lower bounds of sections 4 to 7 and Proposition B.1.
    """
    with campaign_against(rule, options, Deadline(options.timeout, options.progress)) as campaign:
        campaign.run(options.curve)
        return campaign.result(options.out)


@takes_options(AttackOptions)
def compare(
    rules: Iterable[str | AnyRule] | Mapping[str, str | AnyRule], options: AttackOptions
) -> Comparison:
    """Attack several rules alike, and try each on the worst instances of the others.

    Parameters
    ----------
    rules : list or dict
        Two to twelve rules, as `attack` takes them. A dict gives them names for the report.
    **options
        Those of `attack`. A `timeout` is shared out among the rules.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> found = compare(["marginal", "equal-split"], max_ratio=3, agents=4, trials=20)
    >>> [(one.rule, one.verdict) for one in found.rules]
    [('marginal', 'holds'), ('equal-split', 'refuted')]
    """
    deadline, named = Deadline(options.timeout, options.progress), _named(rules)
    with ExitStack() as stack:
        campaigns = [
            stack.enter_context(campaign_against(rule, options, deadline.within(math.inf)))
            for _, rule in named
        ]
        for done, campaign in enumerate(campaigns):
            campaign.run(options.curve, seconds=deadline.remaining() / (len(named) - done))
        candidates = [campaign.worst_candidates() for campaign in campaigns]
        for own, campaign in zip(candidates, campaigns, strict=True):
            campaign.adapt([one for other in candidates if other is not own for one in other])
        # From here no game changes, so every rule meets every game that any of them is shown with.
        games = [campaign.worst_games() for campaign in campaigns]
        for mine, campaign in zip(games, campaigns, strict=True):
            campaign.try_games([game for other in games if other is not mine for game in other])
        attacks = [campaign.result(options.out) for campaign in campaigns]
    results = (replace(one, rule=name) for one, (name, _) in zip(attacks, named, strict=True))
    return Comparison(overall(one.verdict for one in attacks), tuple(results))


def _named(
    rules: Iterable[str | AnyRule] | Mapping[str, str | AnyRule],
) -> list[tuple[str, str | AnyRule]]:
    if isinstance(rules, Mapping):
        named = [(plain(str(name)), rule) for name, rule in rules.items()]
    else:
        named = [(rule_name(rule), rule) for rule in to_list(rules, "the rules")]
    if len(named) < 2:
        raise InputError("a comparison takes two rules or more; `attack` takes one")
    require_at_most(len(named), MAX_COMPARED_RULES, "a comparison", "rules")
    names = [name for name, _ in named]
    return [
        (f"{name} #{place}" if names.count(name) > 1 else name, rule)
        for place, (name, rule) in enumerate(named, start=1)
    ]


Key = TypeVar("Key")

_CURVE = tuple(Fraction(tenths, 10) for tenths in range(1, 10))
_CURVE_TRIALS_DIVISOR = 12
# Where so few agents can all be paid, the search by types runs however few trials are asked for.
_FEW_AGENTS, _LEAST_TYPED_TRIALS = 7, 60
_MOST_SHARED = 12


@contextmanager
def campaign_against(
    rule: str | AnyRule, options: AttackOptions, deadline: Deadline, *, isolated: bool = True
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
        self,
        sandbox: Sandbox,
        settings: AttackSettings,
        deadline: Deadline,
        start: GivenGame | None,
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
        self, settings: AttackSettings, best_findings: BestFindings
    ) -> tuple[PaperRound, TableRound, TypedRound]:
        shared = (self._checked, settings, best_findings, self._deadline)
        contract = self._contract
        return PaperRound(*shared), TableRound(*shared, contract), TypedRound(*shared, contract)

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
