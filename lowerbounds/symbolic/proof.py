"""`prove`: works upward from one agent, and believes no counterexample until it is replayed."""

import dataclasses
import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import compress
from pathlib import Path

from _compcheck.converters import to_path, to_seconds
from _compcheck.deadlines import Deadline, OutOfTime, Progress
from _compcheck.errors import LimitError, require_at_most
from _compcheck.files import FilePath, require_writable
from _compcheck.numbers import Number, to_count
from _compcheck.records import Record
from _compcheck.results import Result
from _compcheck.running import Worker, WorkerLost
from _compcheck.text import counted
from _compcheck.verdicts import Verdict, overall
from compensation.certification import Certificate
from compensation.game import Ties
from compensation.game_file import Instance
from compensation.rules.contract import Kind
from compensation.rules.lookup import AnyRule, rule_name
from compensation.rules.sandbox import DEFAULT_CALL_TIMEOUT
from lowerbounds.attack import Finding
from lowerbounds.attack.campaign import campaign_against
from lowerbounds.attack.results import SOLVER, what_fails
from lowerbounds.attack.rounds.given_games import GivenGame
from lowerbounds.attack.settings import AttackOptions, read_settings
from lowerbounds.symbolic.steps import PropertyName, Step
from oracles.classes import ValuationClass, class_violation
from oracles.structured import Additive
from oracles.valuation import Table

MAX_PROOF_AGENTS = 12

# From this size the solver may be long in finding what a short search finds at once.
_FEWEST_SEARCHED, _SEARCH_TRIALS = 4, 300
_CLAIM_OF = {Kind.RATIO: PropertyName.RATIO, Kind.NO_EQUILIBRIUM: PropertyName.EQUILIBRIUM}


class Property(Record):
    """One claim, proved by `method` for all games with up to `agents` agents, which may be 0.

    Unless it holds, `reason` says what happened beyond that.
    """

    name: PropertyName
    verdict: Verdict
    agents: int
    method: str | None
    reason: str | None


class Proof(Result):
    """What `prove` found. `holds` means that every property is proved up to `agents` agents.

    Examples
    --------
    >>> import compcheck as cc
    >>> proof = cc.prove("pro-rata", agents=2, max_ratio=3)
    >>> [(one.name, one.agents) for one in proof.properties]
    [('contract', 2), ('ratio', 2)]
    """

    verdict: Verdict
    reason: str
    rule: str
    agents: int
    valuation_class: ValuationClass
    max_cost: Fraction
    max_ratio: Fraction | None
    ties: Ties
    properties: tuple[Property, ...]
    findings: tuple[Finding, ...]
    notes: tuple[str, ...]


def prove(
    rule: str | AnyRule,
    *,
    agents: Number = 3,
    valuation_class: str = ValuationClass.SUBMODULAR,
    max_cost: Number = "1/2",
    max_ratio: Number | None = None,
    require_equilibrium: bool = False,
    ties: str | None = None,
    out: FilePath | None = None,
    smt: FilePath | None = None,
    call_timeout: float = DEFAULT_CALL_TIMEOUT,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> Proof:
    """Decide claims about a rule for every valuation, budget and cost vector up to some size.

    The function itself is run on symbols. Code that leaves real arithmetic, or that may keep state
    or test a type, makes the result inconclusive, with its line.

    Parameters
    ----------
    rule : function or str
        A deterministic rule ``(v, S, budget)``, a built-in name, or ``"file.py:name(a=1/10)"``.
    agents : int
        The most agents, up to 12. A user's rule is proved for at most 8.
    valuation_class : {"additive", "submodular", "xos", "subadditive", "non-monotone"}
        XOS is proved through a wider class, and is otherwise often inconclusive.
    max_cost : number
        λ, the largest cost as a share of the budget.
    max_ratio : number, optional
        Also decide that no pure equilibrium has a worse ratio. The contract is always decided.
    require_equilibrium : bool
        Also decide that all costs leave a pure equilibrium.
    ties : {"plain", "principal"}, optional
        What indifferent agents do; "plain" by default.
    out : path, optional
        A folder for the certificates of counterexamples.
    smt : path, optional
        A folder for the queries that the proof rests on, in SMT-LIB. Each is unsatisfiable.
    call_timeout : float
        Seconds after which one call of the rule has hung.
    timeout : float, optional
        Seconds after which the result says how far each claim is proved.
    progress : callable, optional
        Called as ``progress(stage, done, total)``.

    Returns
    -------
    Proof

    Examples
    --------
    >>> prove("marginal", agents=3, max_ratio=3, require_equilibrium=True).verdict
    'holds'

    References
    ----------
    *Compensation Design*, Theorems 4.1 and B.1. A property's `method` names any that it uses.
    """
    from lowerbounds.symbolic.prover import Prover

    deadline, most = Deadline(timeout, progress), to_count(agents, "the number of agents", least=1)
    require_at_most(most, MAX_PROOF_AGENTS, "a proof")
    options = AttackOptions(
        valuation_class=valuation_class,
        max_cost=max_cost,
        max_ratio=max_ratio,
        require_equilibrium=require_equilibrium,
        ties=ties,
        trials=_SEARCH_TRIALS,
        call_timeout=to_seconds(call_timeout, "the call timeout"),
    )
    asked = read_settings(options)
    for folder in (out, smt):
        if folder is not None:
            require_writable(folder, folder=True)
    queries = None if smt is None else Path(to_path(smt)).resolve()
    prover = Prover(
        rule, asked.valuation_class, asked.max_cost, asked.max_ratio, asked.ties, queries
    )
    with Worker(prover, deadline, call_timeout=call_timeout) as worker:
        attempt = _Attempt(rule, options, worker, deadline)
        attempt.run(most)
        notes = tuple(worker.notes())
    properties = attempt.properties(most)
    findings = tuple(Finding.of(one, True, out) for one in attempt.refutations.values())
    verdict = overall(one.verdict for one in properties)
    reason = f"proved for all games with up to {counted(most, 'agent')}"
    if findings:
        reason = what_fails((finding.kind for finding in findings), asked.max_ratio)
    elif verdict is not Verdict.HOLDS:
        reason = next(one.reason for one in properties if one.reason)
    setting = asked.valuation_class, asked.max_cost, asked.max_ratio, asked.ties
    return Proof(verdict, reason, rule_name(rule), most, *setting, properties, findings, notes)


class _Attempt:
    """How far each claim has come. One that is refuted or has met an obstacle goes no further."""

    def __init__(
        self, rule: str | AnyRule, options: AttackOptions, worker: Worker, deadline: Deadline
    ) -> None:
        self._rule, self._options, self._worker, self._deadline = rule, options, worker, deadline
        wanted = [True, options.max_ratio is not None, options.require_equilibrium]
        self._methods: dict[PropertyName, list[str]] = {
            claim: [] for claim in compress(PropertyName, wanted)
        }
        self._obstacles: dict[PropertyName, str] = {}
        self._searched = 0
        self.refutations: dict[PropertyName, Certificate] = {}

    def run(self, most: int) -> None:
        from lowerbounds.symbolic.prover import Prover

        try:
            self._worker.call(Prover.load)
            for n in range(1, most + 1):
                for claim in self._methods:
                    if self._is_open(claim):
                        self._advance(claim, n, most)
        except OutOfTime as stop:
            unfinished = (claim for claim, done in self._methods.items() if len(done) < most)
            self._obstacles = dict.fromkeys(unfinished, str(stop)) | self._obstacles

    def properties(self, most: int) -> tuple[Property, ...]:
        found = []
        for claim, methods in self._methods.items():
            verdict, reason = Verdict.HOLDS, None
            if (refutation := self.refutations.get(claim)) is not None:
                size = refutation.instance.valuation.n
                if size <= len(methods):
                    raise AssertionError(f"the {claim} was both proved and refuted")
                verdict, reason = Verdict.REFUTED, f"fails with {counted(size, 'agent')}"
            elif len(methods) < most:
                verdict, reason = Verdict.INCONCLUSIVE, self._obstacles[claim]
            found.append(Property(claim, verdict, len(methods), _summary(methods), reason))
        return tuple(found)

    def _is_open(self, claim: PropertyName) -> bool:
        return claim not in self._obstacles and claim not in self.refutations

    def _advance(self, claim: PropertyName, n: int, most: int) -> None:
        if (step := self._step(claim, n, by_shortcut=True)) == Step():
            if n >= _FEWEST_SEARCHED:
                self._search(n)
            if claim in self.refutations:
                return
            step = self._step(claim, n, by_shortcut=False)
        if step.method is not None:
            self._methods[claim].append(step.method)
            return
        if step.game is not None:
            step = Step(obstacle=self._replay(claim, step.game))
        if step.outside:
            for other in filter(self._is_open, self._methods):
                self._obstacles[other] = f"the rule cannot be proved, since {step.obstacle}"
        elif claim not in self.refutations:
            self._obstacles[claim] = f"with {counted(n, 'agent')}, {step.obstacle}"
            self._search(most)

    def _step(self, claim: PropertyName, n: int, *, by_shortcut: bool) -> Step:
        from lowerbounds.symbolic.prover import Prover

        arguments = claim, n, by_shortcut, self._deadline
        try:
            return self._worker.call(Prover.step, *arguments)
        except WorkerLost as lost:
            return Step(obstacle=f"the rule gave no answer: {lost.cause}")

    def _search(self, n: int) -> None:
        if n > self._searched:
            self._searched, options = n, dataclasses.replace(self._options, agents=n)
            with campaign_against(self._rule, options, self._deadline) as campaign:
                campaign.run()
                self._adopt(campaign.result(None).findings)

    def _replay(self, claim: PropertyName, game: Instance) -> str:
        """Solve the game with the plain code. Return the obstacle, in case that refutes nothing."""
        try:
            if class_violation(game.valuation, self._options.valuation_class):
                return "the solver's counterexample is subadditive but not XOS"
        except LimitError as error:
            return str(error)
        with campaign_against(self._rule, self._options, self._deadline) as campaign:
            for plainer in _plainest_first(game):
                campaign.try_games([GivenGame(plainer)])
                self._adopt(campaign.result(None).findings, SOLVER)
                if claim in self.refutations:
                    return ""
        if PropertyName.CONTRACT in self.refutations:
            return "the rule breaks its contract"
        return "the solver's counterexample did not replay on the real rule"

    def _adopt(self, findings: tuple[Finding, ...], source: str | None = None) -> None:
        for finding in sorted(findings, key=lambda finding: finding.agents):
            if finding.fails:
                evidence = dataclasses.replace(
                    finding.evidence, adversary=source or finding.adversary
                )
                self.refutations.setdefault(
                    _CLAIM_OF.get(finding.kind, PropertyName.CONTRACT), evidence
                )


def _plainest_first(game: Instance) -> Iterator[Instance]:
    """Yield the game in whole numbers and with the budget 1, in case units play no part."""
    table = game.valuation.table()
    whole = Table.from_integers([x // (math.gcd(*table.scaled) or 1) for x in table.scaled], 1)
    one = Fraction(1)
    for values, budget in [(whole, one), (table, one), (whole, game.budget), (table, game.budget)]:
        own = Additive([values({agent}) for agent in range(values.n)])
        is_additive = class_violation(values, ValuationClass.ADDITIVE) is None
        yield Instance(own if is_additive else values, budget=budget)


def _summary(methods: list[str]) -> str | None:
    """Name each method, with the sizes that it took unless it took them all."""
    sizes: dict[str, list[int]] = {}
    for n, method in enumerate(methods, start=1):
        sizes.setdefault(method, []).append(n)
    if len(sizes) < 2:
        return next(iter(sizes), None)
    return "; ".join(f"{method} (n = {', '.join(map(str, ns))})" for method, ns in sizes.items())
