"""Selects entries of the catalogue, runs their checks, and turns the cases into verdicts."""

from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from functools import partial

from _compcheck.converters import to_flag, to_seed
from _compcheck.deadlines import UNLIMITED, Deadline, OutOfTime, Progress
from _compcheck.errors import InputError, LimitError, require_type
from _compcheck.numbers import Number, to_fraction, to_text
from _compcheck.records import Record
from _compcheck.results import Result
from _compcheck.running import run_tasks
from _compcheck.text import counted, nearest_hint, quote
from _compcheck.verdicts import Verdict, overall
from compcheck.claims import (
    appendices,
    section_3,
    section_4,
    section_5_cce,
    section_5_pure,
    section_6,
    section_7,
)
from compcheck.claims.checking.entry import Basis, Case, Claim, UnconfirmedCaveatError, severity
from compcheck.claims.checking.sampler import Sampler

MAX_EFFORT = 10_000

_SECTIONS = (section_3, section_4, section_5_pure, section_5_cce, section_6, section_7, appendices)
CATALOGUE = {
    entry.result: entry
    for section in _SECTIONS
    for entry in vars(section).values()
    if isinstance(entry, Claim)
}


class ClaimResult(Record):
    """The verdict on one result.

    `instances` counts those that met the hypotheses. `example` is the witness of a refutation, and
    otherwise the instance that came closest to the bound, where there is a bound. With
    `prove`, `proved_agents` is the most agents for which the result is proved for all games.
    """

    result: str
    verdict: Verdict
    evidence: str
    note: str | None
    statement: str
    hypotheses: str
    instances: int
    example: Case | None
    finished: bool = True
    proved_agents: int | None = None
    sharpening: str | None = None
    narrower: str | None = None


class ClaimsReport(Result):
    """The verdicts on the chosen results, and on all of them together.

    Examples
    --------
    >>> check_claims("Lemma 6.3").claims[0].evidence
    'construction, exact on 12 instances'
    """

    verdict: Verdict
    claims: tuple[ClaimResult, ...]
    effort: Fraction = Fraction(1)
    seed: int = 0
    prove: bool = False


def check_claims(
    *results: str,
    effort: Number = 1,
    seed: int = 0,
    timeout: float | None = None,
    progress: Progress | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    prove: bool = False,
) -> ClaimsReport:
    """Check the numbered results of *Compensation Design*.

    A result's instances depend on its name, `effort` and `seed`, and not on what else is checked.

    Parameters
    ----------
    *results : str
        Names such as ``"Theorem 4.4"``, numbers or sections. By default all 64.
    effort : number
        Multiplies the number of instances, by up to 10,000.
    seed : int
    timeout : float, optional
        Seconds after which the unfinished results are inconclusive.
    progress : callable, optional
        Called as ``progress(stage, done, total)``.
    workers : int or None
        Local processes; None is one for each core.
    scheduler : str, optional
        The address of a Dask cluster, to use instead.
    prove : bool
        Also prove, for all games with few agents, those that are statements of real arithmetic.

    Returns
    -------
    ClaimsReport

    Examples
    --------
    >>> check_claims("Example 6.1").verdict
    'holds'
    """
    deadline, scale = Deadline(timeout, progress), to_fraction(effort, "the effort")
    if scale <= 0:
        raise InputError(f"the effort must be positive, not {to_text(scale)}")
    if scale > MAX_EFFORT:
        raise LimitError(f"the effort is at most {MAX_EFFORT:,}, not {to_text(scale)}")
    chosen, found = select(results), {}
    seed, prove = to_seed(seed), to_flag(prove, "prove")
    require_type(scheduler, str | None, "the address of a Dask scheduler")
    slowest_first = [entry.result for entry in sorted(chosen, key=lambda entry: -entry.weight)]
    job = partial(_run_named, seed=seed, effort=scale, prove=prove)
    finishing = run_tasks(job, slowest_first, deadline, workers=workers, scheduler=scheduler)
    try:
        with closing(finishing):
            for name, result in finishing:
                found[name] = result
                if progress is not None:
                    progress("results", len(found), len(chosen))
    except OutOfTime as stop:
        found = {entry.result: _unfinished(entry, str(stop)) for entry in chosen} | found
    listed = tuple(found[entry.result] for entry in chosen)
    return ClaimsReport(overall(result.verdict for result in listed), listed, scale, seed, prove)


def _run_named(
    name: str, deadline: Deadline, *, seed: int, effort: Fraction, prove: bool
) -> ClaimResult:
    deadline.check()
    entry = CATALOGUE[name]
    found = run_claim(entry, Sampler(f"{name} {seed}", effort, deadline), deadline)
    if not prove or entry.arithmetic is None or found.verdict is not Verdict.HOLDS:
        return found
    from compcheck.claims.checking.proving import prove_statement

    proved = prove_statement(entry.arithmetic, deadline)
    found = replace(found, proved_agents=proved.agents or None, finished=proved.finished)
    if proved.witness is not None:
        evidence = f"the solver finds it false with {counted(proved.agents + 1, 'agent')}"
        return replace(found, verdict=Verdict.REFUTED, evidence=evidence, example=proved.witness)
    reach = f"proved up to {counted(proved.agents, 'agent')}" if proved.agents else "not proved"
    why = f" ({proved.obstacle})" if proved.obstacle else ""
    verdict = found.verdict if proved.finished else Verdict.INCONCLUSIVE
    return replace(found, verdict=verdict, evidence=f"{reach}{why}; {found.evidence}")


def _unfinished(entry: Claim, reason: str) -> ClaimResult:
    said = (entry.statement, entry.hypotheses)
    return ClaimResult(entry.result, Verdict.INCONCLUSIVE, reason, None, *said, 0, None, False)


def select(requests: Iterable[object]) -> list[Claim]:
    """Return the entries that the requests name, in the paper's order; all where there is none."""
    words = [
        word for request in requests for word in str(request).replace(",", " ").split() or [""]
    ]
    wanted: set[str] = set()
    while words:
        name = words.pop(0)
        # A result's name may have come as two arguments.
        if words and len(name) > 1 and name.isalpha():
            name = f"{name} {words.pop(0)}"
        wanted |= _matching(name)
    return [entry for result, entry in CATALOGUE.items() if result in wanted or not wanted]


def shortest_request(names: Iterable[str]) -> list[str]:
    """Return arguments that select just these results: whole sections and numbers where they do."""
    wanted, request = list(names), []
    for name in wanted:
        number = name.split()[1]
        choices = (number.partition(".")[0], number, name)
        request.append(next(choice for choice in choices if _matching(choice) <= set(wanted)))
    return list(dict.fromkeys(request))


def _matching(name: str) -> set[str]:
    key = name.lower().removeprefix("section ").removeprefix("appendix ")
    found = set()
    for result in CATALOGUE:
        number = result.split()[1].lower()
        if key in (result.lower(), number, number.partition(".")[0]):
            found.add(result)
    if not found:
        raise InputError(
            f"the paper has no result or section {quote(name)}.{nearest_hint(name, CATALOGUE)} "
            'Give a name such as "Theorem 4.4", or a section: 3 to 7, B or C'
        )
    return found


def run_claim(
    entry: Claim, sampler: Sampler, deadline: Deadline = UNLIMITED, **variant: object
) -> ClaimResult:
    """Run one check up to its first failure. `variant` overrides the paper's own terms."""
    worst, count, obstacle, note, finished = None, 0, None, None, True
    sharpening = None
    try:
        deadline.check()
        for case in filter(None, entry.check(sampler, **variant)):
            count, sampler.closeness = count + 1, case.closeness
            # Tight instances come first, and degenerate ones next: so keep the first that is
            # closest to a bound, and the last where there is no bound.
            if worst is None or worst.closeness is None or severity(case) > severity(worst):
                worst = case
            if not case.holds:
                break
            deadline.check()
        note = entry.caveat() if entry.caveat else None
        sharpening = entry.sharpening() if entry.sharpening else None
    except OutOfTime as stop:
        obstacle, finished = f"{stop} after {counted(count, 'instance')}", False
    except UnconfirmedCaveatError as error:
        obstacle = f"the witness of this note fails: {error}"
    if worst is not None and not worst.holds:
        verdict, evidence = Verdict.REFUTED, f"fails on instance {count:,}"
    elif worst is None or obstacle:
        verdict, evidence = Verdict.INCONCLUSIVE, obstacle or "no instance met the hypotheses"
    else:
        verdict, evidence = Verdict.HOLDS, _evidence(entry, sampler, count, worst.closeness)
    said = (entry.statement, entry.hypotheses)
    found = ClaimResult(entry.result, verdict, evidence, note, *said, count, worst, finished)
    return replace(found, sharpening=sharpening, narrower=entry.narrower)


def _evidence(entry: Claim, sampler: Sampler, count: int, closeness: Fraction | None) -> str:
    basis = Basis.SEARCHED if entry.basis is Basis.SAMPLED and sampler.steered else entry.basis
    text = basis.value.format(counted(count, "instance"))
    if closeness is None:
        return text
    tenths = closeness * 1000 // 1
    return f"{text}; " + ("bound attained" if closeness == 1 else f"{tenths / 10:g}% of the bound")
