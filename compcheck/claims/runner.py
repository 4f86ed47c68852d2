"""Selects entries of the catalogue, runs their checks, and turns the cases into verdicts."""

import hashlib
import inspect
import math
import re
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from _compcheck.converters import to_flag, to_path, to_seconds, to_seed
from _compcheck.deadlines import Deadline, OutOfTime, Progress
from _compcheck.errors import InputError, LimitError
from _compcheck.files import FilePath
from _compcheck.numbers import Number, to_fraction, to_text
from _compcheck.records import Record
from _compcheck.results import Result
from _compcheck.running import UserCode, WorkerLost, run_tasks
from _compcheck.running.loading import names_code
from _compcheck.running.shipping import ShippedCode
from _compcheck.text import counted, nearest_hint, plain, quote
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
from compcheck.claims.checking.cases import Case, NotSettled, severity
from compcheck.claims.checking.conjecture import Conjecture, to_agents, to_conjecture
from compcheck.claims.checking.entry import Basis, CatalogueEntry
from compcheck.claims.checking.parts import ROLE
from compcheck.claims.checking.sampler import Sampler
from compcheck.claims.checking.search import ConjectureSearch
from compensation.game_file import write_game
from compensation.lottery import branch_name

MAX_EFFORT, MAX_PROVED_AGENTS = 10_000, 8

# What a user's conjecture gets: games to try, seconds of work at most, and agents in a proof.
_TRIALS, _SECONDS, _AGENTS = 4000, 6.5, 3

_SECTIONS = (section_3, section_4, section_5_pure, section_5_cce, section_6, section_7, appendices)
CATALOGUE = {
    entry.result: entry
    for section in _SECTIONS
    for entry in vars(section).values()
    if isinstance(entry, CatalogueEntry)
}


class ClaimResult(Record):
    """The verdict on one result.

    `instances` counts those that met the hypotheses. `example` is the witness of a refutation, and
    otherwise the instance that came closest to the bound, where there is a bound. With
    `prove`, `proved_agents` is the most agents for which the result is proved for all games.
    `file` is where a counterexample was saved.

    Examples
    --------
    >>> check_claims("Lemma 6.3").claims[0].evidence
    'construction, exact on 12 instances'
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
    file: str | None = None


class ClaimsReport(Result):
    """The verdicts on the chosen results, and on all of them together.

    Examples
    --------
    >>> check_claims("Lemma 6.3").holds
    True
    """

    verdict: Verdict
    claims: tuple[ClaimResult, ...]
    effort: Fraction = Fraction(1)
    seed: int = 0
    prove: bool = False
    agents: int | None = None


def check_claims(
    *results: str | Callable[..., object],
    effort: Number = 1,
    seed: int = 0,
    timeout: float | None = None,
    progress: Progress | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    prove: bool = False,
    agents: int | None = None,
    out: FilePath | None = None,
    call_timeout: float = 10,
) -> ClaimsReport:
    """Check the numbered results of *Compensation Design*, or conjectures of your own.

    A result's instances depend on its name, `effort` and `seed`, and not on what else is checked.

    Parameters
    ----------
    *results : str or conjecture
        Names such as ``"Theorem 4.4"``, numbers or sections; by default all 64. Or a function
        under `conjecture`, or its name as ``"file.py:function"``.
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
    agents : int, optional
        The most agents in a proof, by default 3 for your own. Without `prove`, in a search.
    out : path, optional
        The folder in which each counterexample is saved as a game file.
    call_timeout : float
        Seconds after which one call of your conjecture has hung.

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
    seed, prove, agents = to_seed(seed), to_flag(prove, "prove"), to_agents(agents)
    if prove and (agents or 0) > MAX_PROVED_AGENTS:
        raise LimitError(f"a proof is for at most {MAX_PROVED_AGENTS} agents, not {agents}")
    folder, call_timeout = (
        None if out is None else Path(to_path(out)),
        to_seconds(call_timeout, "the call timeout"),
    )
    own = [_users_code(x, scheduler) for x in results if callable(x) or names_code(x)]
    papers = [x for x in results if not (callable(x) or names_code(x))]
    chosen: list[str | UserCode] = [*(select(papers) if papers or not own else ()), *own]
    found = [_unfinished(task) for task in chosen]

    def run(stage: str, job: Callable[..., ClaimResult], places: Iterable[int]) -> None:
        tasks = [(k, chosen[k], found[k]) for k in places]
        tasks.sort(key=lambda task: -CATALOGUE[task[1]].weight if task[1] in CATALOGUE else 0)
        for k, _, before in tasks:
            found[k] = replace(before, verdict=Verdict.INCONCLUSIVE, finished=False)
        place: dict[str, Any] = {"workers": workers, "scheduler": scheduler, "isolated": bool(own)}
        limit = call_timeout if own else None
        finishing = run_tasks(job, tasks, deadline, call_timeout=limit, if_lost=_lost, **place)
        with closing(finishing):
            for done, (task, result) in enumerate(finishing, 1):
                found[task[0]] = _saved(result, folder)
                if progress is not None:
                    progress(stage, done, len(tasks))

    def to_prove(k: int) -> bool:
        is_provable = chosen[k] not in CATALOGUE or CATALOGUE[str(chosen[k])].proved
        return prove and found[k].verdict is Verdict.HOLDS and bool(is_provable)

    try:
        searched = partial(_search, seed=seed, effort=scale, agents=None if prove else agents)
        run("results", searched, range(len(chosen)))
        run("proofs", partial(_prove, agents=agents), filter(to_prove, range(len(chosen))))
    except OutOfTime as stop:
        # What has been searched keeps its evidence, but the proof that was asked for is missing.
        left = [k for k, result in enumerate(found) if not result.finished]
        for k in left or filter(to_prove, range(len(chosen))):
            found[k] = _stopped(found[k], str(stop))
    verdict = overall(result.verdict for result in found)
    return ClaimsReport(verdict, tuple(found), scale, seed, prove, agents)


# A place in the report, what to check, and the result so far.
_Task = tuple[int, str | UserCode, ClaimResult]


def _users_code(given: Any, scheduler: str | None) -> UserCode:
    is_shipped = isinstance(given, str) and scheduler is not None  # Workers may lack our files.
    return UserCode(ShippedCode.of(given) if is_shipped else given, ROLE)


def _entry_of(task: str | UserCode, name: str) -> CatalogueEntry:
    """Return the paper's result, or a user's conjecture with all the paper's tight games."""
    if isinstance(task, str):
        return CATALOGUE[task]
    stated = to_conjecture(task.loaded)
    function = getattr(stated.function, "func", stated.function)
    words = (inspect.getdoc(function) or f"what {name} returns").partition("\n\n")[0].split()
    known = list(dict.fromkeys(game for entry in CATALOGUE.values() for game in entry.tight))
    said = (name, plain(" ".join(words)), stated.setting())
    return CatalogueEntry(*said, stated, tight=known, trials=_TRIALS, proved=_AGENTS)


def _search(
    task: _Task, deadline: Deadline, *, seed: int, effort: Fraction, agents: int | None
) -> ClaimResult:
    deadline.check()
    _, what, so_far = task
    entry, code = _entry_of(what, so_far.result), what if isinstance(what, UserCode) else None
    if agents and isinstance(entry.check, Conjecture):
        entry = replace(entry, check=replace(entry.check, agents=agents))
    return run_claim(entry, Sampler(f"{'' if code else what} {seed}", effort, deadline), code)


def _prove(task: _Task, deadline: Deadline, *, agents: int | None) -> ClaimResult:
    from compcheck.claims.checking.proving import prove_conjecture

    _, what, found = task
    entry = _entry_of(what, found.result)
    assert isinstance(entry.check, Conjecture)
    unit = {entry.unit: (Fraction(1), Fraction(1))} if entry.unit else {}
    stated = replace(entry.check, numbers={**entry.check.numbers, **unit})
    proved = prove_conjecture(stated, agents or entry.proved, deadline, entry.symmetric)
    found = replace(found, proved_agents=proved.agents or None, finished=proved.finished)
    if proved.witness is not None:
        evidence = "the solver finds a counterexample"
        return replace(found, verdict=Verdict.REFUTED, evidence=evidence, example=proved.witness)
    reach = counted(proved.agents, "action" if entry.check.combinatorial else "agent")
    reach = f"proved up to {reach}" if proved.agents else "not proved"
    why = f" ({proved.obstacle})" if proved.obstacle else ""
    verdict = Verdict.INCONCLUSIVE if proved.obstacle else Verdict.HOLDS
    return replace(found, verdict=verdict, evidence=f"{reach}{why}; {found.evidence}")


def _unfinished(task: Any) -> ClaimResult:
    if entry := CATALOGUE.get(task):
        name, said = entry.result, (entry.statement, entry.hypotheses)
    else:
        given = getattr(task.given, "text", None) or getattr(task.given, "func", task.given)
        name = given if isinstance(given, str) else branch_name(inspect.unwrap(given))
        name, said = plain(name), ("", "")
    return ClaimResult(name, Verdict.INCONCLUSIVE, "", None, *said, 0, None, False)


def _stopped(found: ClaimResult, reason: str) -> ClaimResult:
    evidence = f"not proved ({reason}); {found.evidence}" if found.evidence else reason
    return replace(found, verdict=Verdict.INCONCLUSIVE, evidence=evidence, finished=False)


def _lost(task: _Task, lost: WorkerLost) -> ClaimResult:
    """A user's conjecture may be at fault. The loss of any other worker is nobody's."""
    if isinstance(task[1], UserCode) and not lost.killed:
        raise InputError(f"{ROLE} gave no answer: {lost.cause}")
    return _stopped(task[2], f"its worker process was lost: {lost.cause}")


def _saved(found: ClaimResult, folder: Path | None) -> ClaimResult:
    game = found.example.instance if found.example and not found.example.holds else None
    if folder is None or game is None:
        return found
    # Named by its content, it never replaces another.
    digest = hashlib.sha256(str(game.to_json()).encode()).hexdigest()[:8]
    name = "-".join(re.findall(r"[\w.]+", found.result.rpartition(":")[2], re.ASCII))[:48]
    try:
        write_game(game, path := folder / f"{name or 'conjecture'}-{digest}.json")
    except InputError as error:
        return replace(found, note=f"the game was not saved: {error}")
    return replace(found, file=str(path))


def select(requests: Iterable[object]) -> list[str]:
    """Return the results that the requests name, in the paper's order; all where there is none."""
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
    return [result for result in CATALOGUE if result in wanted or not wanted]


def shortest_request(names: Iterable[str]) -> list[str]:
    """Return arguments that select just these results: whole sections and numbers where they do."""
    wanted, request = list(names), []
    for name in wanted:
        number = name.split()[-1]
        choices = (number.partition(".")[0], number) if name in CATALOGUE else ()
        request.append(next((x for x in choices if _matching(x) <= set(wanted)), name))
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
            'Give a name such as "Theorem 4.4", a section (3 to 7, B or C), or file.py:function'
        )
    return found


def run_claim(
    entry: CatalogueEntry, draw: Sampler, code: UserCode | None = None, **variant: object
) -> ClaimResult:
    """Run one check up to its first failure. `variant` overrides the paper's own constants."""
    check, search = entry.check, None
    if isinstance(check, Conjecture):
        search = ConjectureSearch(
            to_conjecture(partial(check, **variant)) if variant else check, draw
        )
        cases = search.cases(entry.tight, entry.trials, _SECONDS if code else math.inf)
    else:
        cases = check(draw, **variant)
    worst, count, obstacle, finished = None, 0, None, True
    notes: list[str | None] = [None, None]
    try:
        for case in filter(None, chain(entry.also(draw, **variant) if entry.also else (), cases)):
            count += 1
            # Tight instances come first, and degenerate ones next: so keep the first that is
            # closest to a bound, and the last where there is no bound.
            if worst is None or worst.closeness is None or severity(case) > severity(worst):
                worst = case
            if not case.holds:
                break
            draw.deadline.check()
        notes = [note() if note else None for note in (entry.caveat, entry.sharpening)]
    except OutOfTime as stop:
        obstacle, finished = f"{stop} after {counted(count, 'instance')}", False
    except NotSettled as error:
        obstacle = str(error)
    if code and search and finished:
        code.require_repeatable(lambda copy: search.answers_of(to_conjecture(copy.loaded)))
    if worst is not None and not worst.holds:
        verdict, evidence = Verdict.REFUTED, f"fails on instance {count:,}"
    elif worst is None or obstacle:
        verdict, evidence = Verdict.INCONCLUSIVE, obstacle or "no instance met the hypotheses"
    else:
        basis = Basis.SEARCHED if search else entry.basis
        verdict, evidence = Verdict.HOLDS, _evidence(basis, count, worst.closeness)
    said = (entry.statement, entry.hypotheses)
    found = ClaimResult(entry.result, verdict, evidence, notes[0], *said, count, worst, finished)
    return replace(found, sharpening=notes[1], narrower=entry.narrower)


def _evidence(basis: Basis, count: int, closeness: Fraction | None) -> str:
    text = basis.value.format(counted(count, "instance"))
    if closeness in (None, 0, 1):
        return text + "; bound attained" * (closeness == 1)
    closest = "the closest that the search came" if basis is Basis.SEARCHED else "the closest"
    return f"{text}; {closest} is {(closeness or 0) * 1000 // 1 / 10:g}% of the bound"
