"""`prove`: decides claims about a rule for every game, of any size or up to some size."""

from contextlib import suppress
from fractions import Fraction
from typing import TYPE_CHECKING

from _compcheck.converters import to_flag, to_seconds
from _compcheck.deadlines import Deadline, OutOfTime, Progress
from _compcheck.errors import InputError, LimitError
from _compcheck.files import FilePath, require_writable
from _compcheck.numbers import Number, to_count
from _compcheck.records import Record
from _compcheck.results import Result
from _compcheck.text import argument, counted
from _compcheck.verdicts import Verdict, overall
from compensation.game import Ties
from compensation.rules.lookup import AnyRule, rule_name
from compensation.rules.sandbox import DEFAULT_CALL_TIMEOUT
from lowerbounds.attack.results import Finding, saved, what_fails
from lowerbounds.attack.settings import AttackOptions, Equilibrium, read_settings
from lowerbounds.symbolic.steps import Argument, ProofRequest, PropertyName
from oracles.classes import ValuationClass

if TYPE_CHECKING:
    from lowerbounds.symbolic.ladder import Ladder

MAX_PROOF_AGENTS = 12


class Property(Record):
    """One claim, proved by `method` for `every_n`, or for all games with up to `agents` agents.

    Unless it holds, `reason` says what happened beyond that. `agents` may be 0.
    """

    name: PropertyName
    verdict: Verdict
    agents: int
    method: str | None
    reason: str | None
    every_n: bool = False


class Proof(Result):
    """What `prove` found. `holds` means that every property is proved up to `agents` agents.

    Where every n was asked for, `agents` is None. `argument` is the proof for every n, if there is
    one, and `proved_ratio` the least ratio that follows from it, by the paper's `theorem`.

    Examples
    --------
    >>> import compcheck as cc
    >>> proof = cc.prove("pro-rata", agents=2, max_ratio=3)
    >>> [(one.name, one.agents, one.every_n) for one in proof.properties]
    [('contract', 2, True), ('ratio', 2, False)]
    """

    verdict: Verdict
    reason: str
    rule: str
    agents: int | None
    valuation_class: ValuationClass
    max_cost: Fraction
    max_ratio: Fraction | None
    ties: Ties
    properties: tuple[Property, ...]
    findings: tuple[Finding, ...]
    notes: tuple[str, ...]
    equilibrium: Equilibrium = Equilibrium.PURE
    exact_reading: bool = False
    proved_ratio: Fraction | None = None
    theorem: str | None = None
    argument: Argument | None = None


def prove(
    rule: str | AnyRule,
    *,
    agents: Number = 3,
    valuation_class: str = ValuationClass.SUBMODULAR,
    max_cost: Number = "1/2",
    max_ratio: Number | None = None,
    require_equilibrium: bool = False,
    equilibrium: str = Equilibrium.PURE,
    ties: str | None = None,
    exact: bool = False,
    out: FilePath | None = None,
    smt: FilePath | None = None,
    call_timeout: float = DEFAULT_CALL_TIMEOUT,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> Proof:
    """Decide claims about a rule for every valuation, budget and cost vector.

    For every number of agents, the rule's source is read as a formula for one unnamed member. For
    a few agents, the function itself is run on symbols. Code that neither can follow makes the
    result inconclusive, with its line.

    Parameters
    ----------
    rule : function or str
        A deterministic rule ``(v, S, budget)``, a built-in name, or ``"file.py:name(a=1/10)"``.
    agents : int or "all"
        The most agents, up to 12. Every n is tried as well, and with "all" nothing less holds.
    valuation_class : {"additive", "submodular", "xos", "subadditive", "non-monotone"}
        XOS is proved through a wider class, and is otherwise often inconclusive.
    max_cost : number
        λ, the largest cost as a share of the budget.
    max_ratio : number, optional
        Also decide that no equilibrium has a worse ratio. The contract is always decided.
    require_equilibrium : bool
        Also decide that all costs leave a pure equilibrium.
    equilibrium : {"pure", "cce"}
        Which equilibria the ratio is about. For "cce", `max_ratio` is the paper's bound by default.
    ties : {"plain", "principal"}, optional
        What indifferent agents do; "plain" by default.
    exact : bool
        Read the rule's floats as fractions. This turns itself on where they would stop the proof.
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
    >>> prove("shapley", agents="all", max_cost="3/10").proved_ratio
    Fraction(151, 63)

    References
    ----------
    *Compensation Design*, Theorems 4.1, 5.6, 5.7 and B.1, and Corollary 5.1. A property's `method`
    names any that it trusts.
    """
    from lowerbounds.symbolic.ladder import Ladder  # It loads the solver.

    deadline, most = Deadline(timeout, progress), _most_agents(agents)
    call_timeout = to_seconds(call_timeout, "the call timeout")
    options = AttackOptions(
        valuation_class=valuation_class,
        max_cost=max_cost,
        max_ratio=max_ratio,
        require_equilibrium=require_equilibrium,
        equilibrium=equilibrium,
        ties=ties,
    )
    request = _request(options, to_flag(exact, "exact"))
    if out is not None:
        require_writable(out, folder=True)

    ladder = Ladder(rule, request, most, call_timeout, deadline)
    ladder.climb(smt)
    # Without its source, a rule has no exact reading, and the first answer stands.
    with suppress(InputError, OutOfTime):
        if ladder.calls_for_exact_reading():
            second = Ladder(rule, request._replace(exact=True), most, call_timeout, deadline)
            second.climb(smt)
            ladder = second
    return _proof(rule_name(rule), ladder, out)


def _most_agents(agents: Number) -> int | None:
    if isinstance(agents, str) and agents.strip().lower() == "all":
        return None
    most = to_count(agents, 'the number of agents, unless it is "all",', least=1)
    if most > MAX_PROOF_AGENTS:
        raise LimitError(
            f"a proof takes at most {MAX_PROOF_AGENTS} agents, or {argument('agents', 'all')}"
        )
    return most


def _request(options: AttackOptions, exact: bool) -> ProofRequest:
    asked = read_settings(options)
    request = ProofRequest(
        asked.valuation_class,
        asked.max_cost,
        asked.max_ratio,
        asked.require_equilibrium,
        asked.ties,
        asked.equilibrium is Equilibrium.CCE,
        exact,
    )
    if not request.cce or request.max_ratio is not None:
        return request
    if (bound := request.bound(Fraction(1))) is None:
        raise InputError(
            "the paper bounds coarse correlated equilibria only for monotone submodular values "
            f"and λ < 1; give {argument('max_ratio')} to look for a worse one"
        )
    return request._replace(max_ratio=bound[0])


def _proof(name: str, ladder: "Ladder", out: FilePath | None) -> Proof:
    request, found, most, notes = ladder.request, ladder.every_n.argument, ladder.most, ladder.notes
    properties = tuple(_property(claim, ladder) for claim in ladder.claims)
    refutations = (Finding.of(one, True, None) for one in ladder.refuter.found.values())
    findings, unsaved = saved(refutations, out)
    verdict, reason = (
        overall(one.verdict for one in properties),
        "proved for every number of agents",
    )
    if findings:
        reason = what_fails((finding.kind for finding in findings), request.max_ratio)
    elif verdict is not Verdict.HOLDS:
        reason = next(one.reason for one in properties if one.reason)
    elif most is not None:
        reason = f"proved for all games with up to {counted(most, 'agent')}"
        reason += ", and indeed with any number" * all(one.every_n for one in properties)
    if most is not None and verdict is Verdict.HOLDS:
        notes = [*notes, *_next_step(ladder)]
    ratio, theorem = (found and request.bound(found.covering)) or (None, None)
    return Proof(
        verdict,
        reason,
        name,
        most,
        request.valuation_class,
        request.max_cost,
        request.max_ratio,
        request.ties,
        properties,
        findings,
        (*notes, *unsaved),
        equilibrium=Equilibrium.CCE if request.cce else Equilibrium.PURE,
        exact_reading=request.exact,
        proved_ratio=ratio,
        theorem=theorem,
        argument=found,
    )


def _property(claim: PropertyName, ladder: "Ladder") -> Property:
    most = ladder.most
    methods, for_every_n = ladder.by_size[claim], ladder.for_every_n.get(claim)
    agents, method = len(methods), _summary(methods)
    if (refutation := ladder.refuter.found.get(claim)) is not None:
        size = refutation.instance.valuation.n
        if size <= agents or for_every_n:
            raise AssertionError(f"the {claim} was both proved and refuted")
        return Property(
            claim, Verdict.REFUTED, agents, method, f"fails with {counted(size, 'agent')}"
        )
    if agents == most:
        return Property(claim, Verdict.HOLDS, agents, method, None, for_every_n is not None)
    if for_every_n is not None:
        return Property(claim, Verdict.HOLDS, most or agents, for_every_n, None, every_n=True)
    reason = (
        ladder.obstacles[claim]
        if most
        else f"not proved for every n, since {ladder.not_for_every_n[claim]}"
    )
    return Property(claim, Verdict.INCONCLUSIVE, agents, method, reason)


def _next_step(ladder: "Ladder") -> list[str]:
    """Say why a claim holds only for a few agents so far, and how to go on."""
    claim = next((claim for claim in ladder.claims if claim not in ladder.for_every_n), None)
    if claim is None:
        return []
    obstacle, every_n = ladder.not_for_every_n[claim], argument("agents", "all")
    step = (
        "reads it so" if ladder.every_n.needs_exact else "looks for a larger game that refutes it"
    )
    return [f"the {claim} is not proved for every n, since {obstacle}. Next, {every_n} {step}"]


def _summary(methods: list[str]) -> str | None:
    """Name each method, with the sizes that it took unless it took them all."""
    sizes: dict[str, list[int]] = {}
    for n, method in enumerate(methods, start=1):
        sizes.setdefault(method, []).append(n)
    if len(sizes) < 2:
        return next(iter(sizes), None)
    return "; ".join(f"{method} (n = {', '.join(map(str, ns))})" for method, ns in sizes.items())
