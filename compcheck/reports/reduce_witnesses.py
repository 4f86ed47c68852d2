"""The sentences on a reduction's witnesses, which `reduce` and `hunt` share."""

from fractions import Fraction

from _compcheck.numbers import to_text
from _compcheck.text import counted, show_set
from compcheck.reports.layout import number, paragraph
from reductions.builds.watched_rules import ContractWitness
from reductions.checkers.request import ReductionClaim
from reductions.checkers.witnesses import Witness, WitnessKind
from reductions.hardness.hypotheses import ClassWitness
from reductions.hardness.tightness import MoveWitness
from reductions.hunting.results import Hunt
from reductions.problems.landscape import MOST_SHOWN_ELEMENTS, Terms
from reductions.results import ReductionReport

_LONGEST_CYCLE_SHOWN = 8

_STATEMENTS = {
    ReductionClaim.SOUND: "an equilibrium exists, and each one maps to a local optimum",
    ReductionClaim.COINCIDE: "the equilibria map onto exactly the local optima",
    ReductionClaim.PAPER: "the equilibria are the local optima with no tied vertex inside",
}
_TARGETS_STATEMENTS = {
    ReductionClaim.SOUND: "each local optimum of the target maps to a local optimum",
    ReductionClaim.COINCIDE: "the target's local optima map onto exactly the local optima",
}

# What a report needs to know of the question is the same in both.
Examined = ReductionReport | Hunt


def statement(result: Examined) -> str:
    """Say what was claimed."""
    return (_STATEMENTS if result.target is None else _TARGETS_STATEMENTS)[result.claim]


def failure(witness: Witness, result: Examined) -> str:
    """Say in a few words what a witness against `sound` or `coincide` shows."""
    one, stable = "an" if result.target is None else "a", _stable(result)
    whose = "the game has" if result.target is None else "there is"
    return {
        WitnessKind.EXTRA_EQUILIBRIUM: f"{one} {stable} maps to no local optimum",
        WitnessKind.INFEASIBLE: f"{one} {stable} maps to an infeasible solution",
        WitnessKind.MISSING_EQUILIBRIUM: f"no {stable} maps to one of the local optima",
        WitnessKind.NO_EQUILIBRIUM: f"{whose} no {stable}",
        WitnessKind.CLASS: f"the valuation is outside the class {result.required_class}",
    }[witness.kind]


def verdict_line(result: Examined, words: str) -> str:
    """Return a report's first line, which keeps a broken contract in view whatever the verdict."""
    line = f"{result.verdict}: {words}"
    if result.contract is False:
        return f"{line}; {'but' if result.holds else 'also,'} the rule breaks its contract"
    return paragraph(line)


def breach(witness: ContractWitness) -> str:
    """Say how the rule breaks its contract."""
    return f"at {show_set(witness.coalition)} {witness.text}"


def explanation(witness: Witness, result: Examined, terms: Terms) -> str:
    """Explain any witness in a few lines."""
    if witness.kind is WitnessKind.CLASS:
        return f"The valuation is {witness.violation}."
    if witness.kind is WitnessKind.NO_EQUILIBRIUM:
        return "The target has no solution." if result.target else _no_equilibrium(witness)
    if result.claim is ReductionClaim.PAPER:
        return _against_the_paper(witness)
    solution = f"the {terms.solution} {witness.solution}, of value {_exact(witness.objective)}"
    if witness.kind is WitnessKind.MISSING_EQUILIBRIUM:
        text = f"No {_stable(result)} maps to {solution}, which is a local optimum."
        if witness.coalition is None:
            return text
        where = f"At {show_set(witness.coalition, MOST_SHOWN_ELEMENTS)}, agent {witness.agent}"
        return f"{text} {where} {_switches(witness)}."
    source = f"The equilibrium {show_set(witness.coalition or (), MOST_SHOWN_ELEMENTS)}"
    if witness.target_solution is not None:
        source = f"The target's local optimum {witness.target_solution}"
    if witness.kind is WitnessKind.INFEASIBLE:
        return f"{source} maps to {witness.solution}, which is not among the solutions."
    move = "One move" if witness.vertex is None else f"Flipping {terms.element} {witness.vertex}"
    text = (
        f"{source} maps to {solution}. {move} gives {witness.neighbour}, of the better value "
        f"{_exact(witness.neighbour_objective)}."
    )
    return text if witness.agent is None else f"{text} Yet agent {witness.agent} {_stays(witness)}."


def inequality(witness: ClassWitness) -> str:
    """Write the values that put a valuation outside a class."""
    low, high = (
        " + ".join(f"v({show_set(s)})" for s in side) for side in (witness.low, witness.high)
    )
    return f"{low} = {number(witness.low_value)} < {high} = {number(witness.high_value)}"


def responses(
    result: Examined, witness: MoveWitness | None, terms: Terms, on: str = ""
) -> tuple[str, str]:
    """Return the line on whether long paths carry over. `on` is the witness's instance."""
    label, maps = "moves" if result.target else "responses", "maps to an improving move or to none"
    if witness is None:
        if not result.tight:
            return label, f"unknown whether each {maps}"
        return label, f"each {maps}" + {
            True: ", and each improving move is matched, so long paths carry over",
            False: ", but not every improving move is matched by them",
            None: "; whether each improving move is matched is unknown",
        }[result.long_paths]
    effect = f"turns the {terms.solution} {witness.before} into {witness.after}"
    if witness.flipped is not None:
        effect = f"flips {terms.element} {witness.flipped}"
    effect += f" for a gain of {number(witness.gain)}" if witness.is_move else " in no single move"
    move = f"the move {witness.move}"
    if witness.move is None:
        side = "joins" if witness.joins else "leaves"
        move = f"agent {witness.agent} {side} {show_set(witness.coalition or ())}, which"
    extent = "some map to ties, and none to worse" if witness.only_ties else "not all improve"
    return label, f"{extent}: {f'on {on}, ' if on else ''}{move} {effect}"


def _stable(result: Examined) -> str:
    return "equilibrium" if result.target is None else "local optimum of the target"


def _no_equilibrium(witness: Witness) -> str:
    if witness.cycle is None:
        return "At every coalition, some agent has a better response."
    shown = [show_set(coalition) for coalition in witness.cycle[:_LONGEST_CYCLE_SHOWN]]
    shown += ["..."] * (len(witness.cycle) > _LONGEST_CYCLE_SHOWN)
    return (
        "At every coalition, some agent has a better response. From the empty one they run into "
        f"a cycle of {counted(len(witness.cycle), 'step')}: {' → '.join([*shown, shown[0]])}."
    )


def _against_the_paper(witness: Witness) -> str:
    side = show_set(witness.cut or ())
    who = "the anchor" if witness.flip_gain is None else f"vertex {witness.vertex}"
    move = f"{who} {_switches(witness)}"
    if witness.kind is WitnessKind.TIE:
        why = ", as its flip is tied" if witness.flip_gain == 0 else ""
        return f"The cut {side} is a local optimum but no equilibrium: {move}{why}."
    if witness.kind is WitnessKind.MISSING_EQUILIBRIUM:
        return f"The cut {side} is a local optimum with no tied vertex inside, yet {move}."
    if witness.flip_gain is None:
        paid = _paid(witness)
        return f"The coalition {side} is an equilibrium without the anchor, who would be {paid}."
    return (
        f"The cut {side} is an equilibrium, although flipping {who} gains "
        f"{number(witness.flip_gain)}. That vertex {_stays(witness)}."
    )


def _switches(witness: Witness) -> str:
    return f"{'leaves, being' if witness.inside else 'joins, to be'} {_paid(witness)}"


def _stays(witness: Witness) -> str:
    return f"stays {'in, being' if witness.inside else 'out: it would be'} {_paid(witness)}"


def _paid(witness: Witness) -> str:
    payment, cost = (number(amount or 0) for amount in (witness.payment, witness.cost))
    # Rounding would hide the difference.
    if payment.split()[-1] == cost.split()[-1] and witness.payment != witness.cost:
        gap = (witness.payment or 0) - (witness.cost or 0)
        return (
            f"paid {number(max(gap, -gap))} {'more' if gap > 0 else 'less'} than its cost of {cost}"
        )
    return f"paid {payment} at a cost of {cost}"


def _exact(value: Fraction | None) -> str:
    return "unknown" if value is None else to_text(value)
