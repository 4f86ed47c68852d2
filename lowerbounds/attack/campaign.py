"""The jobs: `attack` on one rule, and `compare` on several."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from fractions import Fraction
from functools import wraps
from typing import Concatenate, ParamSpec

from _compcheck.converters import to_list, to_seed
from _compcheck.deadlines import Deadline, OutOfTime
from _compcheck.errors import InputError, require_at_most
from _compcheck.files import FilePath, display_name, require_writable
from _compcheck.numbers import Ratio
from _compcheck.running import WorkerLost
from _compcheck.running.user_code import ChangedAnswer
from _compcheck.signatures import takes_options
from _compcheck.text import plain
from _compcheck.verdicts import overall
from compensation.certification import Certificate
from compensation.certification.recheck import first_error
from compensation.rules import Rule
from compensation.rules.contract import BEHAVIOURS
from compensation.rules.lookup import AnyRule, rule_name
from compensation.rules.sandbox import RuleFailure, Sandbox
from lowerbounds.attack.candidates import Limits, Typed
from lowerbounds.attack.checked_rule import CheckedRule, Halt
from lowerbounds.attack.findings import Findings, Trial
from lowerbounds.attack.results import (
    CONTRACT,
    SEARCH,
    AdversaryRun,
    Attack,
    Comparison,
    CurvePoint,
    Effort,
    Finding,
    saved,
)
from lowerbounds.attack.rounds.cce import MAX_CCE_SEARCH_AGENTS, CceRound
from lowerbounds.attack.rounds.contract import ContractRound
from lowerbounds.attack.rounds.given_games import MAX_SOLVED_AGENTS, GivenGame, read_start
from lowerbounds.attack.rounds.paper import PaperRound
from lowerbounds.attack.rounds.tables import TableRound
from lowerbounds.attack.rounds.types import TypedRound, worst_by_size
from lowerbounds.attack.searches import SearchTask, curve_task, main_tasks, run_searches
from lowerbounds.attack.settings import AttackOptions, AttackSettings, read_settings
from lowerbounds.attack.verdict import paper_bounds, verdict_on

Given = ParamSpec("Given")

MAX_COMPARED_RULES = 12

_CURVE = tuple(Fraction(tenths, 10) for tenths in range(1, 10))
_MOST_SHARED = 12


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
    equilibrium : {"pure", "cce"}
        Take the ratio over pure equilibria, or over all coarse correlated ones.
    ties : {"plain", "principal"}, optional
        What indifferent agents do. Lotteries and combinatorial rules default to "principal".
    exact : bool
        Read the rule's arithmetic exactly, so that ``0.5`` is 1/2.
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
    workers : int or None
        Local processes to search in; None is one for each core. The result does not depend on it.
    scheduler : str, optional
        The address of a Dask cluster to search on instead.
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
        Those of `attack`. The `timeout` is for all the rules together.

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
    options = dataclasses.replace(options, seed=to_seed(options.seed))
    with ExitStack() as stack:
        campaigns = [
            stack.enter_context(campaign_against(rule, options, deadline)) for _, rule in named
        ]
        for campaign in campaigns:
            campaign.open()
        # The quickest go first, so that a slow rule does not use up the time of the others.
        for campaign in sorted(campaigns, key=lambda campaign: campaign.sandbox.seconds):
            campaign.search(options.curve)
        candidates = [campaign.worst_candidates() for campaign in campaigns]
        for own, campaign in zip(candidates, campaigns, strict=True):
            campaign.adapt([one for other in candidates if other is not own for one in other])
        # From here no game changes, so every rule meets every game that any of them is shown with.
        games = [campaign.worst_games() for campaign in campaigns]
        for mine, campaign in zip(games, campaigns, strict=True):
            campaign.try_games([game for other in games if other is not mine for game in other])
        attacks = [
            dataclasses.replace(campaign.result(options.out), rule=name)
            for campaign, (name, _) in zip(campaigns, named, strict=True)
        ]
    verdict = overall(one.verdict for one in attacks)
    return Comparison(verdict, tuple(attacks), attacks[0].exact_reading)


def search_own_rule(rule: Rule, options: AttackOptions, deadline: Deadline) -> list[Certificate]:
    """Search one of our own rules by types, and for CCEs if asked to, in this very process."""
    settings = read_settings(options)
    with Sandbox(rule, settings.max_cost, deadline=deadline, isolated=False) as sandbox:
        checked = CheckedRule(sandbox, Findings(settings), Limits(combinatorial=False))
        list(TypedRound(checked, deadline).explore(settings.trials))
        if settings.over_cces:
            list(CceRound(checked, deadline).explore(settings.trials))
    return checked.findings.certificates()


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


@contextmanager
def campaign_against(
    rule: str | AnyRule, options: AttackOptions, deadline: Deadline
) -> Iterator["Campaign"]:
    """Check the options and load the rule. After Ctrl-C, the findings so far are still saved."""
    settings, out = read_settings(options), options.out
    if out is not None:
        require_writable(out, folder=True)
    with Sandbox(
        rule, settings.max_cost, options.call_timeout, deadline, exact=options.exact
    ) as box:
        # If time is up already, the first round says so.
        with suppress(OutOfTime):
            _, combinatorial, lottery = box.outline(settings.actions)
            settings = read_settings(options, lottery, combinatorial)
        campaign = Campaign(box, options, settings, deadline)
        try:
            yield campaign
        except KeyboardInterrupt as stop:
            if out is not None and campaign.result(out).findings:
                stop.add_note(f"the findings so far are in {display_name(out)}")
            raise


def _until_stopped(
    step: Callable[Concatenate["Campaign", Given], None],
) -> Callable[Concatenate["Campaign", Given], None]:
    """Skip this step of a campaign that has stopped, and let a stop within it end only the step."""

    @wraps(step)
    def guarded(campaign: "Campaign", /, *given: Given.args, **named: Given.kwargs) -> None:
        if campaign._findings.stopped is None:
            with campaign._stopping():
                step(campaign, *given, **named)

    return guarded


class Campaign:
    """The state of one attack, which gives a result wherever the attack stops."""

    def __init__(
        self, sandbox: Sandbox, options: AttackOptions, settings: AttackSettings, deadline: Deadline
    ) -> None:
        self.sandbox, self._options, self._settings = sandbox, options, settings
        self._deadline, self._start = deadline, read_start(options, settings)
        self._findings = Findings(settings)
        self._rule = CheckedRule(sandbox, self._findings, Limits(settings.combinatorial))
        self._runs: list[AdversaryRun] = []
        self._curve: dict[Fraction, Ratio | None] = {}

    def run(self, curve: bool = False) -> None:
        """Run all the rounds."""
        self.open()
        self.search(curve)

    @_until_stopped
    def open(self) -> None:
        """Check the contract, play the paper's adversaries, and solve the user's own game."""
        ContractRound(self._rule, self._deadline).run()
        self._runs += PaperRound(self._rule, self._deadline).run()
        self._rule.look_for_drift()
        self.try_games([] if self._start is None else [self._start])

    @_until_stopped
    def search(self, curve: bool = False) -> None:
        """Run the searches, and with `curve` shorter ones at other λ."""
        settings, traced = self._settings, _CURVE if curve else ()
        first = [] if self._start is None else list(self._start.candidates(settings))
        self._run_tasks(main_tasks(self._rule, first))
        others = [
            dataclasses.replace(settings, max_cost=max_cost, max_ratio=None)
            for max_cost in traced
            if max_cost != settings.max_cost and self._findings.stopped is None
        ]
        if others:
            self._run_tasks([curve_task(self._rule, *numbered) for numbered in enumerate(others)])

    def worst_candidates(self) -> list[Typed]:
        """Return what another rule's search may start from: the worst at a spread of sizes."""
        found = worst_by_size(self._findings)
        return found[:: -(len(found) // _MOST_SHARED + 1)]

    def worst_games(self) -> list[GivenGame]:
        """Return the games of the findings about equilibria."""
        return [GivenGame.of(find.certificate) for find in self._findings.kept.values()]

    @_until_stopped
    def adapt(self, candidates: Sequence[Typed]) -> None:
        """Try another rule's worst candidates, also tuned to this rule."""
        types, before = TypedRound(self._rule, self._deadline), dict(self._findings.kept)
        types.adapt(candidates)
        if self._findings.kept != before:
            list(types.shrink())

    @_until_stopped
    def try_games(self, games: Sequence[GivenGame]) -> None:
        """Try games as they are: all coalitions of the small ones, and some of the others."""
        rule, deadline = self._rule, self._deadline
        for done, game in enumerate(games):
            deadline.step("given games", done, len(games))
            if game.instance.valuation.n <= min([MAX_SOLVED_AGENTS, *rule.limits.reach.values()]):
                TableRound(rule, deadline).solve_game(game.instance)
                if self._settings.over_cces:
                    CceRound(rule, deadline).solve_game(game.instance)
            else:
                for candidate in game.candidates(self._settings):
                    TypedRound(rule, deadline).shows(None, candidate)

    @_until_stopped
    def try_coalitions(self, candidates: Sequence[Typed]) -> None:
        """Hold the rule to its contract at each candidate's coalition, and price that coalition."""
        types = TypedRound(self._rule, self._deadline)
        for candidate in candidates:
            instance, coalitions = candidate.instance(), [candidate.recipe.coalition()]
            for branch in self._rule.branches(instance):
                self._rule.ask(instance, branch, coalitions, CONTRACT, candidate)
            if not self._findings.breaches:
                types.shows(None, candidate)
        list(types.shrink())

    def result(self, out: FilePath | None) -> Attack:
        """Confirm the findings with a fresh copy of the rule, and save them in `out`."""
        settings, findings = self._settings, self._findings
        with self._stopping():
            self._confirm()
        unsaved = (Finding.of(one, settings.fails(one), None) for one in findings.certificates())
        shown, not_saved = saved(unsaved, out)
        tried = Effort(
            contract_instances=findings.count(Trial.CONTRACT),
            contract_agents=findings.most_agents(Trial.CONTRACT),
            valuations=findings.count(Trial.TABLE),
            search_agents=findings.reach(),
            cost_vectors=findings.count(Trial.COST_VECTOR),
            exact_agents=findings.most_agents(Trial.TABLE),
            typed_valuations=findings.count(Trial.TYPES),
            cce_valuations=findings.count(Trial.CCE),
            cce_agents=findings.most_agents(Trial.CCE),
        )
        return Attack(
            *verdict_on(shown, findings, self._runs),
            rule=self.sandbox.name,
            settings=settings,
            findings=shown,
            worst_ratio=findings.worst_ratio(),
            bounds=paper_bounds(settings),
            adversaries=tuple(self._runs),
            tried=tried,
            floats=self.sandbox.saw_floats,
            curve=self._curve_points(),
            notes=(*self._notes(), *not_saved),
            growth=findings.growth(),
            rising=findings.is_rising(),
            exact_reading=settings.exact_reading,
        )

    @contextmanager
    def _stopping(self) -> Iterator[None]:
        """Turn whatever ends the attack early, through no fault of the input, into its reason."""
        try:
            yield
        except (Halt, OutOfTime, WorkerLost, ChangedAnswer) as stop:
            self._findings.stopped = self._findings.stopped or str(stop)

    def _run_tasks(self, tasks: Sequence[SearchTask]) -> None:
        breaches = set(self._findings.breaches)
        run_searches(self.sandbox, tasks, self._options, self._deadline, self._take)
        for kind in BEHAVIOURS:
            # A search beside the rule has no fresh copy to replay a fault on.
            if kind in self._findings.breaches.keys() - breaches:
                self._rule.find_replay(kind)

    def _take(self, found: Findings) -> None:
        self._findings.merge(found)
        self.sandbox.saw_floats |= found.floats
        if found.settings.max_cost != self._settings.max_cost:
            self._curve[found.settings.max_cost] = found.worst_ratio()

    def _confirm(self) -> None:
        """Drop each finding whose payments a fresh copy of the rule does not repeat."""
        findings = self._findings
        for certificate in findings.certificates():
            # What was checked in the rule's own process is checked again out of its reach.
            if certificate.adversary == SEARCH and first_error(certificate, self._deadline):
                raise AssertionError("the slow path does not confirm what the search found")
            try:
                if certificate.kind not in BEHAVIOURS:
                    self._rule.confirm(certificate)
            except (Halt, RuleFailure) as stop:
                findings.stopped = findings.stopped or str(stop)
                findings.drop(certificate)

    def _notes(self) -> Iterable[str]:
        findings, largest = self._findings, self._settings.max_cost
        notes = [*self.sandbox.notes(), *findings.notes]
        if self._options.scheduler is not None and not self.sandbox.worker.is_portable:
            notes.append("the rule cannot be sent to a cluster, so it was searched on this machine")
        if findings.stopped is not None:
            notes.append(f"the attack stopped early: {findings.stopped}")
        elif 0 < findings.reach() * largest < 1:
            notes.append("at this λ the valuations tried say little: everybody is affordable")
        elif findings.count(Trial.CCE) and (MAX_CCE_SEARCH_AGENTS - 2) * largest < 1:
            notes.append(
                "at this λ a mixed CCE that is worse may need more agents than it was given"
            )
        # Each copy of a noisy rule has printed a first line of its own.
        first: dict[str, str] = {}
        for note in notes:
            first.setdefault(note.partition(";")[0], note)
        return first.values()

    def _curve_points(self) -> tuple[CurvePoint, ...]:
        if not self._curve:
            return ()
        found = {**self._curve, self._settings.max_cost: self._findings.worst_ratio()}
        # Costs that are allowed at one λ are allowed at every larger one.
        return tuple(
            CurvePoint(
                max(ratio or 0 for at, ratio in found.items() if at <= max_cost) or None,
                paper_bounds(dataclasses.replace(self._settings, max_cost=max_cost)),
            )
            for max_cost in sorted(found)
        )
