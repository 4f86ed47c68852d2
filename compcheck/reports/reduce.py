"""The report of `compcheck reduce`."""

import dataclasses
from collections import Counter
from collections.abc import Iterator, Sequence

from _compcheck.results import report
from _compcheck.text import counted, show_set
from _compcheck.verdicts import Verdict
from compcheck.reports.layout import blocks, fields, notes, number, paragraph, table
from compcheck.reports.reduce_witnesses import (
    breach,
    explanation,
    failure,
    inequality,
    responses,
    statement,
    verdict_line,
)
from reductions.checkers.request import ReductionClaim
from reductions.checkers.witnesses import WitnessKind
from reductions.cut_judgement import CutJudgement
from reductions.results import ListedCuts, ReductionReport

_ANSWERS = {True: "yes", False: "no", None: "unknown"}
_MOST_ROWS = 15
_MOST_DETAILS = 3


@report.register
def reduction_text(result: ReductionReport) -> str:
    """Report in full on one instance."""
    return reports_text(None, [result])


def reports_text(name: str | None, results: Sequence[ReductionReport]) -> str:
    """Report in full on one instance; on several graphs, in sum and on the first that fail."""
    remarks = notes(dict.fromkeys(note for result in results for note in result.notes))
    if len(results) == 1:
        return blocks(_one_instance(name, results[0]), remarks)
    numbered = list(enumerate(results, start=1))
    failed = [(k, r) for k, r in numbered if r.verdict is Verdict.REFUTED]
    failed += [(k, r) for k, r in numbered if r.verdict is Verdict.INCONCLUSIVE]
    flawed = [(k, r) for k, r in numbered if r.contract is False]
    flawed += [(k, r) for k, r in numbered if r.monotone is False]
    shown = failed[:_MOST_DETAILS] or flawed[:1]
    first = (failed or flawed or numbered)[0][1]
    contract = False if any(result.contract is False for result in results) else None
    shown = numbered if any(result.listing for result in results) else shown
    rest = [k for k, _ in failed[len(shown) :]]
    return blocks(
        _headline(dataclasses.replace(first, contract=contract)),
        paragraph(f"{name} holds {len(results):,} graphs.") + "\n" + fields(_totals(results)),
        _rows(results) if len(results) <= _MOST_ROWS else "",
        *(_one_instance(f"graph {k}", result) for k, result in shown),
        paragraph(f"Also failed or undecided: graphs {show_set(rest)}. --json lists every graph.")
        if rest
        else "",
        remarks,
    )


def _headline(result: ReductionReport) -> str:
    witness, words, is_papers = (
        result.witness,
        statement(result),
        result.claim is ReductionClaim.PAPER,
    )
    if result.verdict is Verdict.INCONCLUSIVE:
        what = "the correspondence" if is_papers else f"the claim {result.claim}"
        words = f"{what} was neither proved nor refuted"
    elif result.verdict is Verdict.REFUTED and witness is not None:
        if is_papers and witness.kind is not WitnessKind.CLASS:
            words = "the equilibria are not the local optima with no tied vertex inside"
        else:
            words = failure(witness, result)
    line = verdict_line(result, words)
    return paragraph(line) if is_papers else line


def _totals(results: Sequence[ReductionReport]) -> Iterator[tuple[str, str]]:
    verdicts = Counter(result.verdict for result in results)
    yield "verdicts", ", ".join(f"{x} on {verdicts[x]:,}" for x in Verdict if verdicts[x])
    for label, field in (
        ("coincide", "coincide"),
        ("monotone", "monotone"),
        ("submodular", "submodular"),
        ("contract kept", "contract"),
        ("responses improve", "tight"),
    ):
        counts = Counter(getattr(result, field) for result in results)
        yield label, ", ".join(f"{_ANSWERS[x]} on {counts[x]:,}" for x in _ANSWERS if counts[x])
    if costs := [result.max_cost for result in results if result.max_cost is not None]:
        yield "largest cost", f"{number(max(costs))} of the budget"


def _rows(results: Sequence[ReductionReport]) -> str:
    header = ["graph", "vertices", "edges", "local optima", "equilibria", "coincide", "verdict"]
    rows = [
        [
            *map(_count, (k, r.vertices, r.edges, r.local_optima, r.equilibria)),
            _ANSWERS[r.coincide],
            f"{r.verdict} ({r.method})",
        ]
        for k, r in enumerate(results, start=1)
    ]
    return table(header, rows)


def _one_instance(name: str | None, result: ReductionReport) -> str:
    witness, terms = result.witness, result.terms
    return blocks(
        _headline(result) + "\n" + fields(_facts(name, result)),
        paragraph(explanation(witness, result, terms)) if witness and terms else "",
        _cut(result.cut) if result.cut else "",
        _listing(result.listing) if result.listing else "",
    )


def _facts(name: str | None, result: ReductionReport) -> Iterator[tuple[str, str]]:
    if result.terms is not None:
        weight = result.total_weight
        given = f"{result.instance}{'' if weight is None else f', total weight {number(weight)}'}"
        yield result.terms.instance, given if name is None else f"{name}: {given}"
    if result.using is not None:
        yield "reduction", result.using
    size = result.target_terms.sized(result.agents or 0) if result.target_terms else None
    if size is not None:
        yield (
            ("target", f"{result.target}, {size}")
            if result.target
            else ("game", _game(result, size))
        )
    yield "method", f"{result.method}: {result.evidence}"
    if result.equilibria is not None:
        counts = [counted(result.equilibria, "equilibrium", "equilibria")]
        counts = [f"{result.equilibria:,} in the target"] if result.target else counts
        if result.local_optima is not None:
            counts.insert(0, counted(result.local_optima, "local optimum", "local optima"))
        yield "counts", ", ".join(counts)
    if result.agents is None or result.terms is None:
        return
    yield "coincide", _ANSWERS[result.coincide]
    if result.target is None:
        yield ("Lemma 4.3" if result.is_papers else "valuation"), _valuation(result)
    if result.contract_witness is not None:
        yield "contract", f"broken: {breach(result.contract_witness)}"
    if result.max_cost is not None and result.costliest is not None:
        yield "costs", f"at most {number(result.max_cost)} of the budget"
    yield responses(result, result.tight_witness, result.terms)
    weights = (
        "" if result.instance_bits is None else f", and {result.instance_bits:,} in the weights"
    )
    if result.bits is not None:
        where = "target" if result.target else "game"
        yield "numbers", f"at most {counted(result.bits, 'bit')} in the {where}{weights}"


def _game(result: ReductionReport, size: str) -> str:
    parts = [size]
    if not result.is_papers:
        parts = [f"{parts[0]} under {result.rule}", f"valuation given as {result.valuation}"]
    parts += [f"L = {result.slope}"] * (result.slope is not None)
    parts += [f"γ = {result.gamma}"] * (result.gamma is not None)
    parts += [f"weights multiplied by {result.scale}"] * (result.scale != 1)
    has_hub = result.vertices is not None and (result.size or 0) > result.vertices
    return ", ".join(parts + ["ties broken by a hub"] * has_hub)


def _valuation(result: ReductionReport) -> str:
    parts = [" and ".join(x for x in ("monotone", "submodular") if getattr(result, x))]
    if result.empty_value:
        parts.append(f"not normalised: v({{}}) = {number(result.empty_value)}")
    for name, cause, witness in (
        ("monotone", ", as L is too small", result.monotone_witness),
        ("submodular", ", as a weight is negative", result.submodular_witness),
    ):
        if witness is not None:
            parts.append(f"not {name}{cause * result.is_papers}: {inequality(witness)}")
    if result.required_class is not None and result.holds:
        parts.append(f"in the class {result.required_class}")
    found = "; ".join(filter(None, parts)) or "its class is unknown"
    return f"the valuation is {found}" if result.is_papers else found


def _cut(cut: CutJudgement) -> str:
    improving = counted(cut.improving_vertices, "flip improves", "flips improve")
    ties = (
        f"{counted(cut.tied_vertices, 'tied vertex', 'tied vertices')}, {cut.tied_inside:,} inside"
    )
    rows = [
        ("weight", number(cut.weight)),
        ("local optimum", f"yes, with {ties}" if cut.local_optimum else f"no: {improving} it"),
        ("equilibrium", "yes" if cut.equilibrium else f"no: vertex {cut.first_mover} switches"),
    ]
    if cut.steps:
        goal = "an equilibrium" if cut.converged else "no equilibrium, stopping at a cut"
        walk = f"{counted(cut.steps, 'step')} to {goal} of weight {number(cut.end_weight)}"
        rows.append(("better responses", f"{walk}: {show_set(cut.end_cut)}"))
    return f"The given cut, with {counted(cut.size, 'vertex', 'vertices')} inside\n{fields(rows)}"


def _listing(listing: ListedCuts) -> str:
    extent = "All" if listing.complete else "Some"
    parts = [
        "\n".join(
            [f"{extent} {title}", *(paragraph(f"{{{', '.join(s)}}}", "  ", "   ") for s in sides)]
        )
        for title, sides in (
            ("local optima", listing.local_optima),
            ("equilibria", listing.equilibria),
        )
    ]
    return blocks(*parts)


def _count(count: int | None) -> str:
    return "unknown" if count is None else f"{count:,}"
