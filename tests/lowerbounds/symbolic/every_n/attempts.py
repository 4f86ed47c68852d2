"""The attempt for every n in this process."""

from contextlib import nullcontext
from unittest.mock import patch

from _compcheck.deadlines import Deadline
from compensation.game import Ties
from compensation.rules.lookup import find_rule
from lowerbounds.symbolic.every_n import argument
from lowerbounds.symbolic.every_n.attempt import prove_for_every_n
from lowerbounds.symbolic.steps import ProofRequest
from oracles.classes import ValuationClass


def attempt(rule, kind="submodular", ties="plain", copies=(), cite=False, **options):
    """Choosing the facts to cite takes much of the time, and is left out unless asked for."""
    request = ProofRequest(ValuationClass(kind), ties=Ties(ties), **options)
    rule = find_rule(rule, exact=request.exact)
    with nullcontext() if cite else patch.object(argument, "facts_needed", lambda goals: []):
        return prove_for_every_n(rule, request, Deadline(), copies=copies)


def rules_of(module):
    """Return what the module defines and can be called as a rule, by name."""
    helpers = {"gain", "value_without", "logged", "mix", "double", "halves", "_"}
    return {
        name: thing
        for name, thing in vars(module).items()
        if callable(thing) and name not in helpers and not isinstance(thing, type)
        if getattr(thing, "func", thing).__module__ == module.__name__
    }
