"""A rule's answers on one instance, worked out in a worker and then usable here."""

from collections.abc import Mapping
from fractions import Fraction

from _compcheck.deadlines import Deadline
from _compcheck.running import Worker
from _compcheck.running.loading import names_code
from compensation.game_file import Instance
from compensation.rules.binary import Payments, Rule
from compensation.rules.lookup import binary_rule, rule_name
from compensation.rules.payments import ask_rule
from oracles.coalitions import Coalition, all_coalitions, mask_of
from oracles.valuation import Valuation


def contained_rule(rule: str, instance: Instance, job: str, deadline: Deadline) -> Rule:
    """Return a plain rule that is safe to call on this instance, for a `job` that takes no other.

    A user's own is asked about every coalition first, so the caller checks the instance's size.
    """
    if not names_code(rule):
        return binary_rule(rule, job)
    with Worker(rule, deadline, echo=True) as worker:
        table = worker.call(_tabulate, instance, job, deadline)

    def tabulated(v: Valuation, S: Coalition, budget: Fraction) -> Mapping[int, Fraction]:
        return table[mask_of(S)]

    tabulated.__name__ = rule_name(rule)
    return tabulated


def _tabulate(rule: str, instance: Instance, job: str, deadline: Deadline) -> list[Payments]:
    found, v, table = binary_rule(rule, job), instance.valuation.table(), []
    for done, coalition in enumerate(all_coalitions(v.n)):
        deadline.step("asking the rule", done, 1 << v.n)
        table.append(ask_rule(found, v, coalition, instance.budget).payments)
    return table
