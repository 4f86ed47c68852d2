"""The report of `compcheck hunt`, and its LaTeX fragment."""

import re
import shlex
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from _compcheck.results import latex, report
from _compcheck.text import counted, plain, sentence
from _compcheck.verdicts import Verdict
from compcheck.reports import tex
from compcheck.reports.layout import blocks, fields, notes, number, paragraph, table
from compcheck.reports.reduce_witnesses import (
    STATEMENTS,
    explanation,
    failure,
    inequality,
    responses,
)
from reductions.checkers.request import ReductionClaim
from reductions.hardness.hypotheses import ClassWitness
from reductions.hardness.tightness import MoveWitness
from reductions.hunting.results import FailingInstance, Hunt, Shortfall
from reductions.problems.landscape import Terms

_NOT_LOADED = Terms("your problem", "instance", "solution", "element", "elements")
_LEAST_SIZES_FOR_A_TREND = 4


@report.register
def hunt_text(result: Hunt) -> str:
    """Report the counterexample or what was covered, and what else a hardness proof needs."""
    terms, witness = result.terms or _NOT_LOADED, result.witness
    head = paragraph(f"{result.verdict}: {_headline(result)}") + "\n" + fields(_coverage(result))
    if witness is not None:
        found = (
            f"The counterexample is {witness.instance}. {explanation(witness, result.claim, terms)}"
        )
        return blocks(head, paragraph(found), _replay(result, witness), notes(result.notes))
    beside = fields(_properties(result, terms)) if result.instances else ""
    return blocks(
        head,
        paragraph(sentence(result.reason)) if result.reason else "",
        beside and f"On the {terms.instance}s tried\n{beside}",
        "\n\n".join(table(header, rows) for header, rows in _growth_tables(result, terms)),
        notes(result.notes),
    )


@latex.register
def hunt_latex(result: Hunt) -> str:
    """Return the counterexample as a paragraph, or what was covered with a table of the growth."""
    terms, witness = result.terms or _NOT_LOADED, result.witness
    name = f"The reduction \\texttt{{{tex.text(result.using)}}} from {tex.text(terms.problem)}"
    if witness is not None:
        fault = failure(witness, result.required_class)
        told = f"{sentence(f'on {witness.instance}, {fault}')} "
        told += explanation(witness, result.claim, terms)
        if result.extent and not witness.drawn:
            told += f" It passes on {result.extent}."
        return f"{name} fails.\n{_typeset(told)}"
    if result.verdict is Verdict.INCONCLUSIVE:
        return f"{name} was neither confirmed nor refuted: {_typeset(str(result.reason))}."
    tried = [result.extent] if result.extent else []
    tried += [counted(result.drawn, f"random {terms.instance}")] if result.drawn else []
    told = f"on {', and on '.join(map(str, tried))}. On each, {STATEMENTS[result.claim]}."
    told += "".join(f" {sentence(fact)}" for fact in _confirmed(result))
    tables = (
        tex.table(list(map(tex.text, header)), rows, "rrr")
        for header, rows in _growth_tables(result, terms)
    )
    text = f"{name} was checked in exact arithmetic\n{_typeset(told)}"
    return "\n".join([text, r"\begin{center}", "\n\\par\\bigskip\n".join(tables), r"\end{center}"])


def _headline(result: Hunt) -> str:
    if result.witness is not None:
        size = (result.terms or _NOT_LOADED).sized(result.witness.size)
        return f"with {size}, {failure(result.witness, result.required_class)}"
    if result.verdict is Verdict.INCONCLUSIVE:
        return "the hunt found no counterexample, but is not complete"
    return f"no counterexample among {counted(result.instances, 'instance')}"


def _coverage(result: Hunt) -> Iterator[tuple[str, str]]:
    yield "reduction", result.using + (f", from {result.problem}" if result.problem else "")
    in_class = f"; the valuation is {result.required_class}" if result.required_class else ""
    yield "claim", f"{result.claim}: {STATEMENTS[result.claim]}{in_class}"
    if result.extent:
        copies = f" ({result.relabelled:,} more)" if result.relabelled and result.holds else ""
        yield "exhaustive", f"passed on {result.extent}{copies}"
    if result.drawn:
        shrunk = "; the failure was shrunk" if result.witness else ""
        yield "sampled", f"{result.drawn:,} drawn by Hypothesis, seed {result.seed}{shrunk}"


def _replay(result: Hunt, witness: FailingInstance) -> str:
    if witness.file is None:
        return ""
    if result.problem_option is None:
        return paragraph(f"It is saved as {witness.file}.")
    words = ["compcheck", "reduce", witness.file, "--using", result.using]
    words += ["--problem", result.problem_option] * (result.problem_option != "maxcut")
    words += ["--claim", result.claim] * (result.claim is not ReductionClaim.SOUND)
    words += ["--class", result.required_class] if result.required_class else []
    return f"To check it again:\n  {plain(shlex.join(words))}"


def _properties(result: Hunt, terms: Terms) -> Iterator[tuple[str, str]]:
    faults = [
        f"not {name} on {shortfall.instance}: {_class_fault(shortfall)}"
        for name, shortfall in (
            ("normalised", result.normalised_witness),
            ("monotone", result.monotone_witness),
            ("submodular", result.submodular_witness),
        )
        if shortfall is not None
    ]
    kept = [name for name in ("monotone", "submodular") if getattr(result, name)]
    parts = [" and ".join(kept)] * bool(kept) + faults
    yield "valuation", "; ".join(parts) or "its class is unknown"
    if result.max_cost is not None:
        yield (
            "largest cost",
            f"{number(result.max_cost)} of the budget, on {result.max_cost_instance}",
        )
    move, instance = None, ""
    if result.tight_witness and isinstance(result.tight_witness.witness, MoveWitness):
        move, instance = result.tight_witness.witness, result.tight_witness.instance
    yield "responses", responses(result.tight, move, terms, instance)
    if trend := _trend([(row.size, row.agents) for row in result.growth]):
        yield "agents", f"{trend}, with n {terms.elements}"


def _class_fault(shortfall: Shortfall) -> str:
    witness = shortfall.witness
    return inequality(witness) if isinstance(witness, ClassWitness) else f"v({{}}) = {witness}"


def _confirmed(result: Hunt) -> Iterator[str]:
    if result.monotone and result.submodular and not result.normalised_witness:
        yield "every valuation is monotone and submodular"
    elif result.required_class:
        yield f"every valuation is {result.required_class}"
    if result.max_cost is not None:
        yield f"no cost exceeds {result.max_cost} of the budget"
    if result.tight:
        yield "each better response maps to an improving move or to none"


def _growth_tables(result: Hunt, terms: Terms) -> Iterator[tuple[list[str], list[list[str]]]]:
    for first, rows in (
        (terms.elements, result.growth),
        ("bits of the weights", result.weight_growth),
    ):
        if rows:
            cells = [[str(value) for value in vars(row).values()] for row in rows]
            yield [first, "agents", "bits of the game"], cells


def _trend(points: Sequence[tuple[int, int]]) -> str | None:
    """Describe the growth, as far as a few consecutive sizes show it."""
    sizes, values = [size for size, _ in points], [value for _, value in points]
    if len(points) < _LEAST_SIZES_FOR_A_TREND or sizes != list(range(sizes[0], sizes[-1] + 1)):
        return None
    differences = [values]
    while len(differences[-1]) > 2 and len(set(differences[-1])) > 1:
        differences.append([after - before for before, after in pairwise(differences[-1])])
    if len(set(differences[-1])) > 1:
        doubles = all(after >= 2 * before > 0 for before, after in pairwise(differences[1]))
        return "the growth doubles at each size, which looks exponential" if doubles else None
    if len(differences) > 2:
        return f"a polynomial in n of degree {len(differences) - 1}"
    slope = values[1] - values[0]
    offset = values[0] - slope * sizes[0]
    rest = f" {'+' if offset > 0 else '−'} {abs(offset)}" if offset else ""
    return f"{'' if slope == 1 else slope}n{rest}" if slope else str(offset)


# The parts of a sentence that are set as mathematics: v of a set, a set of numbers, a quotient.
_MATHEMATICS = re.compile(r"(?<!\w)(v\()?\{([\d, ]*)\}(?(1)\))|(?<![\w/])(-?\d+/\d+)(?![\w/])")


def _typeset(words: str) -> str:
    parts, end = [], 0
    for found in _MATHEMATICS.finditer(words):
        if found[3]:
            formula = tex.number(Fraction(found[3])) if int(found[3].split("/")[1]) else found[3]
        else:
            members = f"\\{{{found[2]}\\}}" if found[2] else r"\emptyset"
            formula = f"v({members})" if found[1] else members
        parts += [tex.text(words[end : found.start()]), f"${formula}$"]
        end = found.end()
    return "".join([*parts, tex.text(words[end:])])
