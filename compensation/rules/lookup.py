"""Turns whatever a user gives as a rule, a name included, into a lottery of known kind."""

import inspect
import re
from collections.abc import Callable
from fractions import Fraction
from typing import cast

from _compcheck.errors import InputError, unknown_name
from _compcheck.running.exact_reading import read_exactly
from _compcheck.running.failures import describe_failure
from _compcheck.running.loading import load_object, names_code, split_call, with_keywords
from _compcheck.text import plain, quote
from compensation import rules
from compensation.lottery import Branch, Lottery, branch_name, singleton_marginal_lottery
from compensation.rules import actions
from compensation.rules.payments import RuleError, ask_rule
from oracles.structured import Additive

# A binary rule (v, S, budget), a combinatorial one (v, S, budget, owners), a lottery over either,
# or a function from the number of agents or actions to a lottery.
AnyRule = Branch | Lottery

BUILT_IN: dict[str, AnyRule] = {
    "marginal": rules.marginal,
    "shapley": rules.shapley,
    "equal-split": rules.equal_split,
    "pro-rata": rules.pro_rata,
    "positive-part": rules.positive_part,
    "singleton-prize": rules.singleton_prize,
    "singleton-marginal": singleton_marginal_lottery,
    "best-action-prize": actions.best_action_prize,
    "threshold-prize": actions.threshold_prize_lottery,
    "capped-marginal": actions.capped_marginal_lottery,
    "harmonic": actions.harmonic_lottery,
}

_LOTTERY_MAKER, _BINARY, _COMBINATORIAL = 1, 3, 4
_COSTS = ("c", "cost", "costs")
_OWNERS = re.compile(r"_.*|o|(.*_)?(own|agent|player|block|partition|assign|who).*", re.IGNORECASE)


def find_rule(rule: str | AnyRule, *, exact: bool = False) -> AnyRule:
    """Return the rule for a built-in name, ``file.py:function`` or ``module:function``.

    With `exact`, a user's rule comes as a copy whose arithmetic does not round. Make it in the
    process that calls it.

    >>> find_rule("pro-rata") is rules.pro_rata
    True
    """
    found = _load(rule, exact) if isinstance(rule, str) else rule
    if not isinstance(found, Lottery) and not callable(found):
        raise InputError(f"a rule is a function or a Lottery, not {quote(found)}")
    is_built_in = any(found is known for known in BUILT_IN.values())
    return read_exactly(found) if exact and not is_built_in else found


def rule_name(rule: str | AnyRule) -> str:
    """Return what reports call the rule."""
    if isinstance(rule, str):
        return plain(rule)
    rule = find_rule(rule)
    built_in = next((name for name, known in BUILT_IN.items() if known is rule), None)
    return built_in or plain("lottery" if isinstance(rule, Lottery) else branch_name(rule))


def as_lottery(rule: AnyRule, size: int, max_cost: Fraction | None = None) -> Lottery:
    """Return the rule's lottery for `size` agents or actions; a plain rule is its only branch.

    A function that makes a lottery is told `max_cost` if it has a parameter of that name.
    """
    if isinstance(rule, Lottery):
        return rule
    if _shape(rule) != _LOTTERY_MAKER:
        return Lottery([(1, rule)])
    takes_bound = max_cost is not None and "max_cost" in inspect.signature(rule).parameters
    try:
        made = rule(size, max_cost=max_cost) if takes_bound else rule(size)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"{rule_name(rule)}({size}) fails: {describe_failure(error)}") from error
    if not isinstance(made, Lottery):
        raise _wrong_shape(rule)
    return made


def is_combinatorial(lottery: Lottery) -> bool:
    """Return whether the branches are rules over actions, which also take `owners`."""
    shapes = {_shape(rule) for _, rule in lottery.branches}
    if shapes not in ({_BINARY}, {_COMBINATORIAL}):
        raise InputError(
            "a lottery's branches must all take (v, S, budget), or all (v, S, budget, owners)"
        )
    return shapes == {_COMBINATORIAL}


def binary_rule(rule: str | AnyRule, job: str, *, exact: bool = False) -> rules.Rule:
    """Return a deterministic rule over binary actions, for a `job` that takes no other kind."""
    found = find_rule(rule, exact=exact)
    if isinstance(found, Lottery) or _shape(found) != _BINARY:
        raise InputError(f"{job} needs a plain rule (v, S, budget), which {rule_name(rule)} is not")
    return cast(rules.Rule, found)


def _load(spec: str, exact: bool) -> object:
    if names_code(spec):
        return load_object(spec, exact)
    name, keywords = split_call(spec)
    if name not in BUILT_IN:
        raise unknown_name("rule", name, [*BUILT_IN, "file.py:function"])
    return with_keywords(BUILT_IN[name], keywords, name)


def _shape(rule: Callable[..., object]) -> int:
    """Return how many arguments the function is to be called with."""
    try:
        signature = inspect.signature(rule)
    except (TypeError, ValueError):
        return _BINARY
    _require_settings(rule, signature)
    for count in (_BINARY, _COMBINATORIAL, _LOTTERY_MAKER):
        try:
            signature.bind(*range(count))
        except TypeError:
            continue
        return count
    raise _wrong_shape(rule)


def _require_settings(rule: Branch, signature: inspect.Signature) -> None:
    """Refuse a rule with a parameter of its own that has no value, and show how to give one."""
    unset = [
        (position, name)
        for position, (name, parameter) in enumerate(signature.parameters.items())
        if parameter.default is parameter.empty
        and parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
        and (position >= _BINARY or parameter.kind is parameter.KEYWORD_ONLY)
        and not (position == _BINARY and _is_for_owners(rule, name))
    ]
    if not unset:
        return
    called, (position, first) = rule_name(rule), unset[0]
    if first in _COSTS:
        raise InputError(f"{called} asks for the costs, which no rule is told")
    given = ", ".join(f"{name}=1/10" for _, name in unset)
    exact = given.replace("1/10", "Fraction(1, 10)")
    rename = f" If `{first}` is meant for the actions' owners, call it `owners`."
    raise InputError(
        f"{called} needs a value for `{first}`. Give it as in 'file.py:{called}({given})', or in "
        f"Python as functools.partial({called}, {exact}).{rename * (position == _BINARY)}"
    )


def _is_for_owners(rule: Branch, name: str) -> bool:
    """Judge a fourth parameter by its name, or else by whether the rule works with owners in it."""
    if name in _COSTS or _OWNERS.fullmatch(name):
        return name not in _COSTS
    try:
        ask_rule(rule, Additive([1, 2]), frozenset({0, 1}), Fraction(1), (0, 0))
    except RuleError:
        return False
    return True


def _wrong_shape(rule: Branch) -> InputError:
    return InputError(
        f"{rule_name(rule)} must take (v, S, budget), or (v, S, budget, owners) for combinatorial "
        "actions, or take a size and return a Lottery"
    )
