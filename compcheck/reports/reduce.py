"""The report of `compcheck reduce`."""

from collections.abc import Sequence

from _compcheck.text import counted, show_set
from _compcheck.verdicts import Verdict, overall
from compcheck.reports.layout import blocks, fields, notes, number, paragraph, table
from reductions.check import Listing, ReductionReport
from reductions.cut_judgement import CutJudgement
from reductions.hypotheses import ClassWitness
from reductions.witness import Witness, WitnessKind

_HEADLINES = {
    Verdict.HOLDS: "the equilibria are the local optima with no tied vertex inside",
    Verdict.REFUTED: "the equilibria are not the local optima with no tied vertex inside",
    Verdict.INCONCLUSIVE: "the correspondence was neither proved nor refuted",
}
_ANSWERS = {True: "yes", False: "no", None: "unknown"}


def reports_text(name: str, reports: Sequence[ReductionReport]) -> str:
    """Report in full on one graph; on several, with a row each and in full on those that fail."""
    if len(reports) == 1:
        return _one_graph(name, reports[0])
    verdict = overall(report.verdict for report in reports)
    header = ["graph", "vertices", "edges", "local optima", "equilibria", "coincide", "verdict"]
    rows = [
        [
            *map(_count, (k, r.vertices, r.edges, r.local_optima, r.equilibria)),
            _ANSWERS[r.coincide],
            f"{r.verdict} ({r.method})",
        ]
        for k, r in enumerate(reports, start=1)
    ]
    details = [
        _one_graph(f"graph {k}", report)
        for k, report in enumerate(reports, start=1)
        if report.verdict is not Verdict.HOLDS or report.listing or not report.monotone
    ]
    return blocks(
        paragraph(f"{verdict}: {_HEADLINES[verdict]}"),
        paragraph(f"{name} holds {len(reports)} graphs."),
        table(header, rows),
        *details,
        notes(dict.fromkeys(note for report in reports for note in report.notes)),
    )


def _one_graph(name: str, report: ReductionReport) -> str:
    size = f"{counted(report.vertices, 'vertex', 'vertices')}, {counted(report.edges, 'edge')}"
    game = f"{counted(report.agents, 'agent')}, L = {report.slope}, γ = {report.gamma}"
    if report.scale != 1:
        game += f", weights multiplied by {report.scale}"
    if report.agents > report.vertices + 1:
        game += ", ties broken by a hub"
    rows = [
        ("graph", f"{name}: {size}, total weight {number(report.total_weight)}"),
        ("game", game),
        ("method", f"{report.method}: {report.evidence}"),
    ]
    if report.local_optima is not None:
        counts = f"{report.local_optima:,} local optima, {report.equilibria:,} equilibria"
        rows.append(("counts", counts))
    rows += [("coincide", _ANSWERS[report.coincide]), ("Lemma 4.3", _lemma(report))]
    return blocks(
        paragraph(f"{report.verdict}: {_HEADLINES[report.verdict]}") + "\n" + fields(rows),
        paragraph(_witness(report.witness)) if report.witness else "",
        _cut(report.cut) if report.cut else "",
        _listing(report.listing) if report.listing else "",
        notes(report.notes),
    )


def _lemma(report: ReductionReport) -> str:
    faults = []
    if report.monotone_witness:
        faults.append(f"not monotone, as L is too small: {_inequality(report.monotone_witness)}")
    if report.submodular_witness:
        shown = _inequality(report.submodular_witness)
        faults.append(f"not submodular, as a weight is negative: {shown}")
    return f"the valuation is {'; and '.join(faults) or 'monotone and submodular'}"


def _inequality(witness: ClassWitness) -> str:
    low, high = (
        " + ".join(f"v({show_set(s)})" for s in side) for side in (witness.low, witness.high)
    )
    return f"{low} = {number(witness.low_value)} < {high} = {number(witness.high_value)}"


def _witness(witness: Witness) -> str:
    side = show_set(witness.cut)
    who = "the anchor" if witness.flip_gain is None else f"vertex {witness.vertex}"
    terms = f"paid {number(witness.payment)} at a cost of {number(witness.cost)}"
    move = f"{who} leaves, being {terms}" if witness.inside else f"{who} joins, to be {terms}"
    if witness.kind is WitnessKind.TIE:
        why = ", as its flip is tied" if witness.flip_gain == 0 else ""
        return f"The cut {side} is a local optimum but no equilibrium: {move}{why}."
    if witness.kind is WitnessKind.MISSING_EQUILIBRIUM:
        return f"The cut {side} is a local optimum with no tied vertex inside, yet {move}."
    if witness.flip_gain is None:
        return f"The coalition {side} is an equilibrium without the anchor, who would be {terms}."
    stays = f"stays in, being {terms}" if witness.inside else f"stays out: it would be {terms}"
    return (
        f"The cut {side} is an equilibrium, although flipping {who} gains "
        f"{number(witness.flip_gain)}. That vertex {stays}."
    )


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


def _listing(listing: Listing) -> str:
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
