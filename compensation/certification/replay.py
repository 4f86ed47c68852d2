"""Asks a live rule what a certificate says it was asked."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from _compcheck.rounding import rounding_margin
from compensation.certification.certificate import Call, Certificate
from compensation.certification.recheck import calls_agree
from compensation.game_file import Instance
from compensation.rules.contract import Kind
from compensation.rules.sandbox import RuleFailure, Sandbox
from oracles.coalitions import Coalition, all_coalitions

REPEATS = 200

# Up to this size a replay asks about every coalition, and no sound rule needs long for a call.
SMALL_GAME = 7


def live_calls(
    sandbox: Sandbox, instance: Instance, branch: int, coalitions: Iterable[Coalition]
) -> list[Call]:
    """Return one branch's answers at these coalitions, or raise the first `RuleFailure`."""
    listed = list(coalitions)
    answers = sandbox.ask(instance, listed, branch)
    return [Call(branch, S, answer.payments) for S, answer in zip(listed, answers, strict=True)]


def first_difference(sandbox: Sandbox, certificate: Certificate) -> tuple[Call, Call] | None:
    """Return the first listed call that a fresh copy of the rule answers otherwise, and its own."""
    sandbox.restart()
    for branch in sorted({call.branch for call in certificate.calls}):
        listed = [call for call in certificate.calls if call.branch == branch]
        try:
            live = live_calls(sandbox, certificate.instance, branch, (c.coalition for c in listed))
        except RuleFailure as failure:
            if failure.hung:
                raise
            recorded = next(call for call in listed if call.coalition == failure.coalition)
            return recorded, failed_call(failure)
        # Payments that were listed from floats differ from their exact reading by rounding.
        floats = sandbox.saw_floats or (sandbox.exact and certificate.floats)
        margin = rounding_margin(floats, certificate.instance.budget)
        for recorded, answered in zip(listed, live, strict=True):
            if not calls_agree(recorded, answered, margin):
                return recorded, answered
    return None


def reproduce(sandbox: Sandbox, certificate: Certificate) -> tuple[Call, ...] | None:
    """Return live calls that show the certificate's crash or change of answer, if any do.

    The input goes to a fresh copy of the rule, then many times more after the rest of its instance,
    and last to another fresh copy after the `earlier` instances. A call that hangs ends the replay,
    and is returned alone: what it shows is for the caller to judge.
    """
    first: Call | None = None
    for call in _replayed(sandbox, certificate):
        first = first or call
        if certificate.kind is Kind.CRASH or call.hung:
            if call.failure is not None:
                return (call,)
        elif not calls_agree(
            first, call, rounding_margin(sandbox.saw_floats, certificate.instance.budget)
        ):
            return first, call
    return None


def failed_call(failure: RuleFailure) -> Call:
    """Return the failure as a certificate lists it."""
    return Call(failure.branch, failure.coalition, None, failure.cause, failure.hung)


def _replayed(sandbox: Sandbox, certificate: Certificate) -> Iterator[Call]:
    instance, listed = certificate.instance, certificate.calls[0]

    def ask(times: int) -> list[Call]:
        try:
            return live_calls(sandbox, instance, listed.branch, [listed.coalition] * times)
        except RuleFailure as failure:
            return [failed_call(failure)]

    def warm_up(other: Instance) -> None:
        n = other.valuation.n
        if n <= SMALL_GAME and listed.branch < len(sandbox.outline(n).probabilities):
            with suppress(RuleFailure):
                sandbox.ask(other, all_coalitions(n), listed.branch)

    sandbox.restart()
    yield from ask(1)
    warm_up(instance)
    yield from ask(REPEATS)
    sandbox.restart()
    for other in certificate.earlier:
        warm_up(other)
    yield from ask(1)
