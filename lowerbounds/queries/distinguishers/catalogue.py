"""The names of the distinguishers and controls, and reading a user's choice among them."""

import inspect
from collections.abc import Iterable
from typing import NamedTuple

from _compcheck.errors import InputError, unknown_name
from _compcheck.running.shipping import ShippedCode
from _compcheck.running.user_code import names_code
from _compcheck.text import plain, quote
from compensation.lottery import branch_name
from compensation.rules.lookup import AnyRule, as_lottery, find_rule, is_combinatorial, rule_name
from lowerbounds.queries.distinguishers.searches import Distinguisher

NO_REGRET = "no-regret"
VALUE_QUERY = ("random", "sizes", "greedy", "local-search", "recover", NO_REGRET)
DEMAND, EASY_PAIR, TOLD_RULE = CONTROLS = ("demand", "easy-pair", "told-rule")

Nomination = str | Distinguisher

_SMALLEST_PAIR = 4


class Entrant(NamedTuple):
    """A distinguisher by name. `code` is a user's own, or the payment rule of ``no-regret``."""

    name: str
    code: object = None

    @property
    def can_travel(self) -> bool:
        """Whether another process can run it; a live function stays in this one."""
        return self.code is None or isinstance(self.code, str | ShippedCode)

    def load(self) -> object:
        """Return the code, ready to use in this process."""
        return self.code.load() if isinstance(self.code, ShippedCode) else self.code


def split_names(names: Nomination | Iterable[Nomination]) -> list[Nomination]:
    """Return a list of names, which may come as one text with commas."""
    if isinstance(names, str):
        return [name.strip() for name in names.split(",") if name.strip()]
    return [names] if callable(names) else list(names)


def choose_entrants(choices: Iterable[Nomination], rule: str | AnyRule) -> list[Entrant]:
    """Return an entrant for each built-in name, ``file.py:function`` or function, once each."""
    checked_rule = _binary_rule(rule)
    entrants: list[Entrant] = []
    for choice in dict.fromkeys(choices):
        if choice in (*VALUE_QUERY, *CONTROLS):
            entrants.append(Entrant(str(choice), checked_rule if choice == NO_REGRET else None))
        else:
            entrants.append(_users_own(choice, {entrant.name for entrant in entrants}))
    if not entrants:
        raise InputError("name at least one distinguisher, such as random")
    return entrants


def _users_own(choice: Nomination, taken: set[str]) -> Entrant:
    if not isinstance(choice, str):
        name = f"{branch_name(choice)}()"
        entrant = Entrant(f"{name} #{len(taken) + 1}" if name in taken else name, choice)
    elif names_code(choice):
        entrant = Entrant(choice, ShippedCode.of(choice))
    else:
        raise unknown_name("distinguisher", choice, [*VALUE_QUERY, *CONTROLS, "file.py:function"])
    function = entrant.load()
    if not callable(function):
        raise InputError(f"a distinguisher is a function, not {quote(function)}")
    try:
        inspect.signature(function).bind("oracle", "pair", "rng")
    except (TypeError, ValueError):
        raise InputError(f"{plain(entrant.name)} must take (oracle, pair, rng)") from None
    return entrant


def _binary_rule(rule: str | AnyRule) -> object:
    parcel = ShippedCode.of(rule) if isinstance(rule, str) and names_code(rule) else None
    found = find_rule(parcel.load() if parcel else rule)  # type: ignore[arg-type]
    if is_combinatorial(as_lottery(found, _SMALLEST_PAIR)):
        raise InputError(
            f"{rule_name(rule)} is a rule for combinatorial actions; "
            "Theorem 6.1 needs one that takes (v, S, budget)"
        )
    return parcel or rule
