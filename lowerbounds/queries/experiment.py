"""The exact bound beside real distinguishers in both worlds: `compcheck distinguish`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, suppress
from fractions import Fraction

from _compcheck.deadlines import Deadline, OutOfTime, Progress
from _compcheck.errors import InputError, LimitError
from _compcheck.numbers import Number, to_count
from _compcheck.running import run_tasks, to_workers
from _compcheck.verdicts import Verdict
from compensation.rules.lookup import AnyRule, rule_name
from lowerbounds.queries.bound import QueryBound, bound_for
from lowerbounds.queries.distinguishers.catalogue import (
    CONTROLS,
    NO_REGRET,
    VALUE_QUERY,
    Entrant,
    Nomination,
    choose_entrants,
    split_names,
)
from lowerbounds.queries.hard_parameters import smallest_hard_pair
from lowerbounds.queries.scoring import (
    DEFAULT_CONFIDENCE,
    Score,
    Tally,
    judge,
    risk_of_each,
    score,
    tally,
    to_confidence,
    to_trials,
    winner,
)
from lowerbounds.queries.trial import MAX_RUN_QUERIES, Run, plan_trials, run_trial
from oracles.hard_pair import MAX_ORACLE_AGENTS, HardPair, hard_pair

DEFAULT_QUERIES, DEFAULT_TRIALS = 300, 25


class Experiment(QueryBound):
    """The bound, the distinguishers that finished, and the verdict on "the pair is hard".

    All value-query intervals hold together with probability `confidence`. `witness` names the
    winner of a refutation. Where the pair is not hard, `suggestion` is one with its gap that is.
    """

    verdict: Verdict
    reason: str
    witness: str | None
    trials: int
    confidence: Fraction
    seed: int
    rule: str
    distinguishers: tuple[Score, ...]
    suggestion: QueryBound | None
    notes: tuple[str, ...]


def distinguish(
    n: Number | None = None,
    delta: Number | None = None,
    *,
    gap: Number | None = None,
    queries: Number = DEFAULT_QUERIES,
    trials: Number | None = None,
    only: Nomination | Iterable[Nomination] | None = None,
    add: Nomination | Iterable[Nomination] = (),
    rule: str | AnyRule = "marginal",
    confidence: Number = DEFAULT_CONFIDENCE,
    seed: int = 0,
    workers: int | None = 1,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> Experiment:
    """Bound the advantage of `queries` value queries on the pair (n, δ), and try to reach it.

    Given `gap` in place of n and δ, it takes the smallest hard pair with that gap. Each
    distinguisher runs `trials` times in each world: by default 25, or none with `gap`. `only`
    picks among the built-in names, ``file.py:function`` and functions; `add` joins them to the
    rest. `rule` is the payment rule of ``no-regret``. More than one worker (None: one a core)
    starts processes, so a script needs its ``if __name__ == "__main__"``.

    >>> result = distinguish("1e4", "0.05", queries=40, only="random")
    >>> result.verdict, result.distinguishers[0].advantage
    ('refuted', Fraction(1, 1))
    """
    deadline, budget = Deadline(timeout, progress), to_count(queries, "the query budget")
    runs = to_trials((DEFAULT_TRIALS if gap is None else 0) if trials is None else trials, least=0)
    level, seed = to_confidence(confidence), to_count(seed, "the seed")
    processes = to_workers(workers)
    pair = _chosen_pair(n, delta, gap, budget, deadline)
    names = [*VALUE_QUERY, *CONTROLS] if only is None else split_names(only)
    entrants, allowed, notes = _within_limits(
        choose_entrants([*names, *split_names(add)], rule), pair, budget, runs
    )
    bound, risk = bound_for(pair, budget), risk_of_each(level, (e.name for e in entrants))

    finished: dict[str, Score] = {}
    with suppress(OutOfTime):
        for counted in _tallies(pair, allowed, entrants, seed, runs, processes, deadline):
            finished[counted.name] = score(counted, bound, risk)
    scores = tuple(finished[entrant.name] for entrant in entrants if entrant.name in finished)
    verdict, reason = judge(bound, scores)
    if unfinished := [entrant.name for entrant in entrants if entrant.name not in finished]:
        notes.append(f"Not finished within the time limit: {', '.join(unfinished)}.")
        if verdict is not Verdict.REFUTED:
            verdict, reason = (
                Verdict.INCONCLUSIVE,
                "the time limit passed before all runs were made",
            )

    suggestion = None
    if not bound.is_hard:
        notes.append(
            "Lemma 6.1 is asymptotic: a pair that is easy at this n and δ is no counterexample."
        )
        with suppress(LimitError, OutOfTime):
            suggestion = smallest_hard_pair(pair.gap, budget, deadline=deadline)
    best = winner(scores)
    return Experiment(
        **vars(bound),
        verdict=verdict,
        reason=reason,
        witness=best.name if best else None,
        trials=runs,
        confidence=level,
        seed=seed,
        rule=rule_name(rule),
        distinguishers=scores,
        suggestion=suggestion,
        notes=(*notes, *_remarks(scores)),
    )


def _chosen_pair(
    n: Number | None, delta: Number | None, gap: Number | None, queries: int, deadline: Deadline
) -> HardPair:
    if gap is None and n is not None and delta is not None:
        return hard_pair(n, delta)
    if gap is None or n is not None or delta is not None:
        raise InputError(
            "give both n and delta, or else a gap alone to find the smallest hard pair"
        )
    found = smallest_hard_pair(gap, queries, deadline=deadline)
    return hard_pair(found.n, found.delta)


def _within_limits(
    entrants: list[Entrant], pair: HardPair, queries: int, trials: int
) -> tuple[list[Entrant], int, list[str]]:
    """Return the entrants that can be run, their budget, and a note on what is cut short."""
    if not trials:
        return [], queries, []
    if pair.n > MAX_ORACLE_AGENTS:
        note = f"Nothing was run: an oracle takes at most {MAX_ORACLE_AGENTS:,} agents."
        return [], queries, [note]
    if queries > MAX_RUN_QUERIES:
        note = (
            f"A run takes at most {MAX_RUN_QUERIES:,} queries, so the runs were made with "
            f"{DEFAULT_QUERIES}; only the bound speaks for the whole budget."
        )
        return entrants, DEFAULT_QUERIES, [note]
    return entrants, queries, []


def _tallies(
    pair: HardPair,
    queries: int,
    entrants: list[Entrant],
    seed: int,
    trials: int,
    workers: int,
    deadline: Deadline,
) -> Iterator[Tally]:
    """Yield a tally only once all its runs are in: those that end early are not typical."""
    planned = [t for entrant in entrants for t in plan_trials(pair, queries, entrant, seed, trials)]
    if not all(entrant.can_travel for entrant in entrants):
        workers = 1
    runs: defaultdict[str, list[Run]] = defaultdict(list)
    with closing(run_tasks(run_trial, planned, deadline, workers=workers)) as results:
        for done, (trial, run) in enumerate(results):
            deadline.step("runs", done, len(planned))
            name = trial.entrant.name
            runs[name].append(run)
            if len(runs[name]) == 2 * trials:
                yield tally(name, runs.pop(name))


def _remarks(scores: Sequence[Score]) -> Iterator[str]:
    for entry in scores:
        if entry.contradicts_bound:
            yield (
                f"{entry.name} beats a proven bound. Either its interval missed, which another "
                "seed will show, or it learns the world other than by value queries."
            )
        if entry.control and entry.advantage != 1:
            yield f"The control {entry.name} erred, so the other runs are not to be trusted."
        if entry.overspent:
            yield (
                f"{entry.name} was refused a query past its budget in {entry.overspent} of "
                f'{2 * entry.trials} runs. Where BudgetSpent ended it, its answer counts as "base".'
            )
        if entry.name == NO_REGRET and not entry.planted.rounds:
            yield f"The budget does not pay for one round of {NO_REGRET} play under this rule."
