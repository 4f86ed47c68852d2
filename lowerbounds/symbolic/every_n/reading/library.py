"""The list of the functions and methods that a rule may call without their source being read."""

import inspect
import logging
import math
import operator
from collections.abc import Callable
from dataclasses import replace
from enum import Enum
from fractions import Fraction
from functools import partial, reduce
from types import FunctionType, MethodType
from typing import Any

from _compcheck.exact_float import to_float
from compensation.rules.binary import read_arguments
from lowerbounds.symbolic.every_n.cases import Crash, Someone, refuse
from lowerbounds.symbolic.every_n.facts import N
from lowerbounds.symbolic.every_n.reading.families import (
    FLEETING,
    Families,
    View,
    mapped,
    only_itself,
)
from lowerbounds.symbolic.every_n.reading.values import (
    ABSENT,
    BY_NUMBER,
    CARRIES,
    VALUATION,
    AgentFamily,
    Carried,
    Count,
    as_entry,
    is_number,
    is_whole,
)
from lowerbounds.symbolic.every_n.sums import Operation

# What the rule gets as `v.n`.
EVERYBODY = Count(N)
SEQUENCES = (tuple, list, range)

_LOGGING = ("debug", "info", "warning", "error")
_SET_METHODS = {"union": "|", "intersection": "&", "difference": "-", "symmetric_difference": "^"}
_ON_WHOLE_NUMBERS = (math.factorial, math.comb, operator.floordiv, operator.mod)
_MOST_LISTED = 64


class ListedFunction:
    """A function of the list, as it acts on the values of a reading."""

    def __init__(self, name: str, action: Callable[..., Any]) -> None:
        self._name, self._action = name, action

    def __call__(self, arguments: list[Any], keywords: dict[str, Any]) -> Any:
        try:
            inspect.signature(self._action).bind(*arguments, **keywords)
        except TypeError:
            given = "".join(f" with `{keyword}=`" for keyword in list(keywords)[:1])
            refuse(f"calls `{self._name}`{given or ' in a way'} that a formula cannot follow")
        return self._action(*arguments, **keywords)


class Library:
    """The listed functions in one case. A family that they return is a new collection."""

    def __init__(self, families: Families) -> None:
        self._families, self._arithmetic = families, families.arithmetic
        functions: dict[Any, Callable[..., Any]] = {
            abs: lambda x, /: self._arithmetic.combine(x, "max", self.negated(x)),
            all: lambda items, /: not self._any(items, False),
            any: lambda items, /: self._any(items, True),
            bool: lambda thing, /: self.truth(thing),
            dict: self._dict,
            float: self._float,
            frozenset: lambda items=(), /: families.agents(items),
            isinstance: self._isinstance,
            len: self._len,
            list: lambda items=(), /: replace(families.elements(items), kind=list),
            max: partial(self._extreme, "max"),
            min: partial(self._extreme, "min"),
            pow: lambda base, exponent, /: self._arithmetic.combine(base, "**", exponent),
            print: _log,
            range: self._range,
            set: lambda items=(), /: families.agents(items, set),
            sorted: self._sorted,
            sum: self._sum,
            tuple: lambda items=(), /: replace(families.elements(items), kind=tuple),
            zip: self._zip,
            Fraction: self._fraction,
            read_arguments: self._read_arguments,
            **{function: partial(_on_whole_numbers, function) for function in _ON_WHOLE_NUMBERS},
            **{getattr(logging, name): _log_message for name in _LOGGING},
        }
        self._functions = {
            id(f): ListedFunction(f.__name__, action) for f, action in functions.items()
        }
        self._functions[id(VALUATION)] = ListedFunction("v", lambda agents: families.value(agents))

    def function(self, thing: object) -> ListedFunction | None:
        """Return the listed function for one of Python's, if it is on the list."""
        return thing if type(thing) is ListedFunction else self._functions.get(id(thing))

    def method(self, owner: Any, name: str) -> ListedFunction | None:
        """Return a method that changes nothing, if it is on the list."""
        families = self._families
        methods: dict[str, Callable[..., Any]] = {}
        if owner is VALUATION:
            methods["value"] = lambda coalition: families.value(_a_set(coalition))
            methods["marginals"] = lambda coalition: families.own_numbers("m", coalition)
            methods["shapley_values"] = lambda coalition: families.own_numbers("phi", coalition)
        elif owner is dict:
            methods["fromkeys"] = self._from_keys
        elif type(owner) in (logging.Logger, logging.RootLogger):
            methods = dict.fromkeys(_LOGGING, _log_message)
        elif type(owner) is dict:
            methods["get"] = lambda key, default=None, /: self.item(owner, key, default)
        elif type(owner) is AgentFamily and owner.kind is dict:
            methods["get"] = lambda key, default=None, /: self.item(owner, key, default)
            methods["keys"] = lambda: mapped(owner, View, lambda agent, _: agent)
            methods["values"] = lambda: replace(owner, kind=View)
            methods["items"] = lambda: mapped(owner, View, lambda agent, entry: (agent, entry))
            methods["copy"] = lambda: replace(owner)
        elif type(owner) is AgentFamily and owner.kind in (set, frozenset):
            methods["copy"] = lambda: AgentFamily(owner.kind, owner.entry)
            if name in _SET_METHODS:
                methods[name] = lambda other, /: families.combined(owner, _SET_METHODS[name], other)
        return ListedFunction(name, methods[name]) if name in methods else None

    def truth(self, thing: Any) -> bool:
        """Return what `if` makes of it, on this branch."""
        if is_number(thing):
            return self._arithmetic.holds(thing, "!=", 0)
        if type(thing) is AgentFamily and thing.kind not in FLEETING:
            return not self._families.is_empty(thing)
        if type(thing) in (*SEQUENCES, dict, str, type(None), FunctionType, MethodType):
            return bool(thing)
        return self._arithmetic.holds(thing, "!=", 0)  # This refuses it, with the cause.

    def negated(self, number: Any) -> Any:
        """Return −number."""
        if type(number) is float and math.isinf(number):
            return -number
        return self._arithmetic.combine(0, "-", number)

    def related(self, left: Any, relation: str, right: Any) -> bool:
        """Return the truth of a comparison, `is` or `in`, on this branch."""
        if relation == "!=":
            return not self.related(left, "==", right)
        if Carried in (type(left), type(right)):
            refuse(CARRIES)
        if relation == "in":
            if type(right) is AgentFamily and type(left) is Someone:
                return self._families.agents(right).entry(left) is not ABSENT
            if type(right) not in SEQUENCES:
                refuse("looks for something other than an agent with `in`")
            return any(self.related(left, "==", one) for one in right)
        if relation == "==" and type(left) is type(right) is Someone:
            return left.is_same(right)
        if relation == "==" and type(left) is type(right) is str:
            return left == right
        is_singleton = left is None or right is None or all(map(_is_plain_enum, (left, right)))
        if relation == "is" and not is_singleton and not type(left) is type(right) is bool:
            refuse("compares objects with `is`")
        if relation == "is" or (relation == "==" and is_singleton and _is_plain(left, right)):
            return left is right
        return self._arithmetic.holds(left, relation, right)

    def item(self, owner: Any, key: Any, default: Any = ABSENT) -> Any:
        """Return `owner[key]`."""
        if type(owner) is AgentFamily and type(key) is Someone and owner.is_by_agent:
            found = owner.entry(key)
        elif type(owner) is dict:
            found = owner.get(_constant(key), ABSENT)
        elif type(owner) in SEQUENCES and type(key) is int and -len(owner) <= key < len(owner):
            found = owner[key]
        else:
            refuse("picks an entry by its position, or by something other than an agent")
        if type(default) is AgentFamily:
            refuse("gives a collection as a default")
        if found is ABSENT and default is ABSENT:
            raise Crash("it may look up a missing key", KeyError)
        return default if found is ABSENT else found

    def _any(self, items: Any, wanted: bool) -> bool:
        def hit(agent: Someone, entry: Any) -> object:
            return agent if self.truth(entry) is wanted else ABSENT

        return not self._families.is_empty(mapped(self._families.elements(items), set, hit))

    def _sum(self, items: Any, /, start: Any = 0) -> Any:
        if type(items) not in SEQUENCES:
            items = [self._families.total(self._families.elements(items))]
        return reduce(lambda total, term: self._arithmetic.combine(total, "+", term), items, start)

    def _extreme(
        self, operation: Operation, first: Any, /, *rest: Any, default: Any = ABSENT
    ) -> Any:
        if default is not ABSENT and (rest or type(default) is AgentFamily):
            refuse(f"gives `{operation}` a default that a formula cannot follow")
        items = (first, *rest) if rest else first
        if type(items) in SEQUENCES and items:
            return reduce(lambda best, one: self._arithmetic.combine(best, operation, one), items)
        return self._families.extreme(operation, self._families.elements(items), default)

    def _len(self, items: Any, /) -> Any:
        if type(items) is AgentFamily and items.kind not in FLEETING:
            return self._families.size(items)
        if type(items) not in SEQUENCES:
            refuse("takes the length of what may have none")
        return len(items)

    def _range(self, *limits: Any) -> Any:
        if len(limits) == 1 and limits[0] is EVERYBODY:
            return AgentFamily(range, lambda agent: agent, BY_NUMBER)
        listed = _on_whole_numbers(range, *limits)
        if listed[_MOST_LISTED:]:
            refuse(f"counts through more than {_MOST_LISTED} numbers")
        return listed

    def _sorted(self, items: Any, /) -> AgentFamily:
        members = self._families.agents(self._families.elements(items))
        return AgentFamily(list, members.entry, BY_NUMBER)

    def _zip(self, first: Any, second: Any, /, *, strict: bool = False) -> AgentFamily:
        self.truth(strict)
        return self._families.zipped(*map(self._families.elements, (first, second)))

    def _dict(self, items: Any = (), /) -> AgentFamily:
        def value(agent: Someone, pair: Any) -> Any:
            only_itself(agent, pair[0] if type(pair) is tuple and len(pair) == 2 else None)
            return pair[1]

        if type(items) is AgentFamily and items.kind is dict:
            return replace(items)
        return self._families.checked(mapped(self._families.elements(items), dict, value))

    def _from_keys(self, keys: Any, value: Any = None, /) -> AgentFamily:
        return mapped(self._families.agents(keys), dict, partial(_always, as_entry(value)))

    def _fraction(self, numerator: Any = 0, denominator: Any = None) -> Any:
        if type(numerator) is str and denominator is None:
            return _natively(Fraction, numerator)
        exact = self._arithmetic.combine(Fraction(1), "*", numerator)
        return exact if denominator is None else self._arithmetic.combine(exact, "/", denominator)

    def _float(self, number: Any, /) -> Any:
        if type(number) is str:
            return _natively(to_float, number)
        self._arithmetic.rounds = True
        return self._fraction(number)

    def _isinstance(self, thing: Any, wanted: Any, /) -> bool:
        kinds: list[type] = []
        if type(thing) is AgentFamily and thing.kind not in FLEETING:
            kinds = [thing.kind]
        elif type(thing) in (int, bool, str, type(None)) or isinstance(thing, float):
            kinds = [type(thing)]
        elif is_number(thing):
            kinds = [Fraction, *[int] * is_whole(thing), *[float] * self._arithmetic.exact]
        answers = {_natively(issubclass, kind, wanted) for kind in kinds}
        if len(answers) != 1:
            refuse("tests a type that may differ from call to call")
        return answers.pop()  # type: ignore[no-any-return]

    def _read_arguments(self, v: Any, S: Any, budget: Any) -> tuple[AgentFamily, Any]:
        if v is not VALUATION or type(budget) is bool:
            refuse("gives a built-in rule something other than the valuation and a budget")
        return self._families.agents(_a_set(S, list, tuple)), self._fraction(budget)


def _log(*things: Any) -> None:
    """Printing changes nothing, unless an object has code of its own for that."""
    for thing in things:
        if type(thing) is tuple:
            _log(*thing)
        elif not _is_plain(thing) and type(thing) not in (AgentFamily, Carried, Someone, object):
            refuse("turns an object of its own into text")


def _log_message(message: Any, /, *things: Any) -> None:
    _log(message, *things)


def _always(value: Any, *_: object) -> Any:
    return value


def _a_set(thing: Any, *others: type) -> Any:
    if type(thing) is not AgentFamily or thing.kind not in (set, frozenset, *others):
        refuse("gives the valuation what is no set")
    return thing


def _constant(key: Any) -> Any:
    if type(key) not in (str, int) and not _is_plain_enum(key):
        refuse("looks up a table of its own by an agent or by a value")
    return key


def _is_plain_enum(thing: object) -> bool:
    return isinstance(thing, Enum) and type(thing).__eq__ is object.__eq__


def _is_plain(*things: object) -> bool:
    """Return whether none of them has an idea of its own of what it equals."""
    return all(x is None or is_number(x) or type(x) is str or _is_plain_enum(x) for x in things)


def _on_whole_numbers(function: Callable[..., Any], /, *numbers: Any) -> Any:
    if not all(type(number) is int for number in numbers):
        refuse(f"applies `{function.__name__}` to a number that varies")
    return _natively(function, *numbers)


def _natively(function: Callable[..., Any], *constants: Any) -> Any:
    try:
        return function(*constants)
    except (ArithmeticError, TypeError, ValueError):
        refuse(f"calls `{function.__name__}` in a way that fails")
