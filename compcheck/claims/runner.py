"""Selects entries of the catalogue, runs their checks, and turns the cases into verdicts."""

from collections.abc import Iterable
from contextlib import closing
from fractions import Fraction
from functools import partial

from _compcheck.converters import to_seed
from _compcheck.deadlines import UNLIMITED, Deadline, OutOfTime, Progress
from _compcheck.errors import InputError, LimitError
from _compcheck.numbers import Number, to_fraction, to_text
from _compcheck.records import Record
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
from compcheck.claims.entry import Case, Claim, UnconfirmedCaveatError, severity
from compcheck.claims.sampler import Sampler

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
    otherwise the instance that came closest to the bound, where there is a bound.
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


class ClaimsReport(Record):
    """The verdicts on the chosen results, and on all of them together."""

    verdict: Verdict
    claims: tuple[ClaimResult, ...]
    effort: Fraction = Fraction(1)
    seed: int = 0


def check_claims(
    *results: str,
    effort: Number = 1,
    seed: int = 0,
    timeout: float | None = None,
    progress: Progress | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
) -> ClaimsReport:
    """Check results given by name (``"Theorem 4.4"``), number or section; by default all 64.

    A result's instances depend on its name, `effort` and `seed`, and not on what else is checked.

    >>> check_claims("Example 6.1").verdict
    'holds'
    """
    deadline, scale = Deadline(timeout, progress), to_fraction(effort, "the effort")
    if scale <= 0:
        raise InputError(f"the effort must be positive, not {to_text(scale)}")
    if scale > MAX_EFFORT:
        raise LimitError(f"the effort is at most {MAX_EFFORT:,}, not {to_text(scale)}")
    chosen, found = select(results), {}
    slowest_first = [entry.result for entry in sorted(chosen, key=lambda entry: -entry.weight)]
    seed = to_seed(seed)
    job = partial(_run_named, seed=seed, effort=scale)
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
    return ClaimsReport(overall(result.verdict for result in listed), listed, scale, seed)


def _run_named(name: str, deadline: Deadline, *, seed: int, effort: Fraction) -> ClaimResult:
    deadline.check()
    return run_claim(CATALOGUE[name], Sampler(f"{name} {seed}", effort), deadline)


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
    try:
        deadline.check()
        for case in filter(None, entry.check(sampler, **variant)):
            count += 1
            # Tight instances come first, and degenerate ones next: so keep the first that is
            # closest to a bound, and the last where there is no bound.
            if worst is None or worst.closeness is None or severity(case) > severity(worst):
                worst = case
            if not case.holds:
                break
            deadline.check()
        note = entry.caveat() if entry.caveat else None
    except OutOfTime as stop:
        obstacle, finished = f"{stop} after {counted(count, 'instance')}", False
    except UnconfirmedCaveatError as error:
        obstacle = f"the witness of this note fails: {error}"
    if worst is not None and not worst.holds:
        verdict, evidence = Verdict.REFUTED, f"fails on instance {count:,}"
    elif worst is None or obstacle:
        verdict, evidence = Verdict.INCONCLUSIVE, obstacle or "no instance met the hypotheses"
    else:
        verdict, evidence = Verdict.HOLDS, _evidence(entry, count, worst.closeness)
    said = (entry.statement, entry.hypotheses)
    return ClaimResult(entry.result, verdict, evidence, note, *said, count, worst, finished)


def _evidence(entry: Claim, count: int, closeness: Fraction | None) -> str:
    text = entry.basis.value.format(counted(count, "instance"))
    if closeness is None:
        return text
    tenths = closeness * 1000 // 1
    return f"{text}; " + ("bound attained" if closeness == 1 else f"{tenths / 10:g}% of the bound")
