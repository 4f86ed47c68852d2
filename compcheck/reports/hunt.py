"""The report of `compcheck hunt`, and its LaTeX fragment."""

import re
import shlex
from collections.abc import Iterator, Sequence
from itertools import pairwise

from _compcheck.results import latex, report
from _compcheck.text import counted, plain, sentence
from _compcheck.verdicts import Verdict
from compcheck.reports import tex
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
from reductions.builds.watched_rules import ContractWitness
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
    head = headline(result) + "\n" + fields(_coverage(result))
    if witness is not None:
        found = f"The counterexample is {witness.instance}. {explanation(witness, result, terms)}"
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
    """Return the claim with its counterexample, or with what was covered and the growth."""
    terms, witness = result.terms or _NOT_LOADED, result.witness
    ends = f"from {terms.problem} to {result.target or 'a game'}"
    setting = f"the reduction {tex.name(result.using)} {tex.text(ends)}, in exact arithmetic"
    in_class = f", with every valuation {result.required_class}," if result.required_class else ""
    rung = "by a counterexample" if witness else "searched"
    claim = tex.caption(
        statement(result).replace(",", "") + in_class, setting, result.verdict, rung
    )
    if witness is not None:
        told = sentence(f"on {witness.instance}, {failure(witness, result)}")
        told += f" {explanation(witness, result, terms)}"
        told += f" It passes on {result.extent}." if result.extent and not witness.drawn else ""
        return _paragraph(claim, f"The reduction fails. {told}", result)
    if result.verdict is Verdict.INCONCLUSIVE:
        return _paragraph(claim, sentence(str(result.reason)), result)
    tried = [result.extent] if result.extent else []
    tried += [counted(result.drawn, f"random {terms.instance}")] if result.drawn else []
    told = sentence(f"it was decided on {'; and on '.join(tried)}")
    if result.near_misses:
        told += (
            f" A further {counted(result.near_misses, terms.instance)} with up to "
            f"{terms.sized(result.near_miss_size or 0)} were each built around one "
            f"{terms.solution} on the verge of being a local optimum, and checked there."
        )
    told = " ".join([told, *map(sentence, _confirmed(result))])
    tables = (
        tex.table(
            list(map(tex.text, header)),
            [[f"${cell}$" for cell in row] for row in rows],
            "r" * len(header),
            f"The largest {_target_terms(result).instance} built, by the {header[0]}. {claim}",
        )
        for header, rows in _growth_tables(result, terms)
    )
    return blocks(_paragraph(claim, told, result), *tables)


def headline(result: Hunt) -> str:
    """Return the verdict in one line, with the bad news of a broken contract."""
    words = f"no counterexample among {counted(result.instances, 'instance')}"
    if result.witness is not None:
        size = (result.terms or _NOT_LOADED).sized(result.witness.size)
        words = f"with {size}, {failure(result.witness, result)}"
    elif result.verdict is Verdict.INCONCLUSIVE:
        words = "the hunt found no counterexample, but is not complete"
    return verdict_line(result, words)


def _coverage(result: Hunt) -> Iterator[tuple[str, str]]:
    ends = f", from {result.problem}" * bool(result.problem) + f" to {result.target}" * bool(
        result.target
    )
    yield "reduction", result.using + ends
    in_class = f"; the valuation is {result.required_class}" if result.required_class else ""
    yield "claim", f"{result.claim}: {statement(result)}{in_class}"
    if result.extent:
        copies = f" ({result.relabelled:,} more)" if result.relabelled and result.holds else ""
        yield "exhaustive", f"passed on {result.extent}{copies}"
    shrunk = "; the failure was shrunk" if result.witness else ""
    if result.drawn:
        drawn = f"{result.drawn:,} drawn by Hypothesis, seed {result.seed}"
        yield "sampled", drawn + shrunk * (not result.near_misses)
    if result.near_misses or result.near_miss_limit:
        size = (result.terms or _NOT_LOADED).sized(result.near_miss_size or 0)
        limit = f"; {result.near_miss_limit}" if result.near_miss_limit else ""
        yield "near miss", f"{result.near_misses:,} more, with up to {size}{limit}{shrunk}"
    if broken := _breach(result):
        yield "contract", f"broken: {broken}"


def _breach(result: Hunt) -> str | None:
    found = result.contract_witness
    if found is None or not isinstance(found.witness, ContractWitness):
        return None
    return f"on {found.instance}, {breach(found.witness)}"


def _paragraph(claim: str, told: str, result: Hunt) -> str:
    if broken := _breach(result):
        told += f" The rule breaks its contract: {broken}."
    # A file's name cannot be hyphenated.
    return "\n".join([r"\begin{sloppypar}", claim, _typeset(told), r"\end{sloppypar}"])


def _target_terms(result: Hunt) -> Terms:
    return result.target_terms or _NOT_LOADED


def _replay(result: Hunt, witness: FailingInstance) -> str:
    if witness.file is None:
        return ""
    if result.problem_option is None:
        return paragraph(f"It is saved as {witness.file}.")
    words = ["compcheck", "reduce", witness.file, "--using", result.using]
    words += ["--problem", result.problem_option] * (result.problem_option != "maxcut")
    words += ["--target", result.target_option] if result.target_option else []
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
    if result.target is None:
        yield "valuation", "; ".join(parts) or "its class is unknown"
    if result.contract:
        yield "contract", "kept wherever the rule was asked"
    if result.max_cost is not None:
        yield (
            "largest cost",
            f"{number(result.max_cost)} of the budget, on {result.max_cost_instance}",
        )
    move, instance = None, ""
    if result.tight_witness and isinstance(result.tight_witness.witness, MoveWitness):
        move, instance = result.tight_witness.witness, result.tight_witness.instance
    yield responses(result, move, terms, instance)
    if trend := _trend([(row.size, row.agents) for row in result.growth]):
        yield (
            ("target size" if result.target else _target_terms(result).elements),
            f"{trend}, with n {terms.elements}",
        )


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
        move = "improving move of the target" if result.target else "better response"
        matched = ", and each improving move is matched" * bool(result.long_paths)
        yield f"each {move} maps to an improving move or to none{matched}"


def _growth_tables(result: Hunt, terms: Terms) -> Iterator[tuple[list[str], list[list[str]]]]:
    built = _target_terms(result)
    header = [built.elements, "bits of the game"]
    if result.target is not None:
        has_bits = any(row.bits for row in result.growth)
        header = [f"{built.elements} of the target", *["bits of the target"] * has_bits]
    for first, rows in (
        (terms.elements, result.growth),
        ("bits of the weights", result.weight_growth),
    ):
        if rows:
            cells = [[str(value) for value in vars(row).values()] for row in rows]
            yield [first, *header], [row[: len(header) + 1] for row in cells]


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


# A set of numbers, v of one, or an edge. `tex.prose` sets the rest.
_SET_OR_EDGE = re.compile(r"(?<!\w)(v\()?\{([\d, ]*)\}(?(1)\))|(?<!\w)(\d+)–(\d+)")


def _typeset(words: str) -> str:
    parts, end = [], 0
    for found in _SET_OR_EDGE.finditer(words):
        members = f"\\{{{found[2]}\\}}" if found[2] else r"\emptyset"
        formula = (
            f"${found[3]}$--${found[4]}$"
            if found[3]
            else f"$v({members})$"
            if found[1]
            else f"${members}$"
        )
        parts += [tex.prose(words[end : found.start()]), formula.replace(", ", r",\allowbreak ")]
        end = found.end()
    return "".join([*parts, tex.prose(words[end:])])
