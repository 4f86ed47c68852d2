"""Game files: a budget, costs and a valuation, as JSON or as a table of coalitions.

docs/file-formats.md has the formats.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import field, replace
from fractions import Fraction
from os import PathLike
from typing import Any, Self

from _compcheck.converters import aligned, to_names, to_path
from _compcheck.documents import dumps, expect_format, expect_list, expect_object
from _compcheck.errors import InputError, require_at_most, require_type, unknown_name
from _compcheck.files import FilePath, display_name, located, parse_json, suffix_of, write_text
from _compcheck.numbers import Exact, Number, to_count, to_exact
from _compcheck.ownership import is_ours
from _compcheck.records import Record, json_value
from _compcheck.tables.source import read_text
from _compcheck.text import argument, quote
from compensation.action_game import ActionGame, Owners, to_owners
from compensation.game import BaseGame, Costs, Game, PricedInstance, to_budget, to_costs
from compensation.rules import Rule, marginal
from oracles.coalition_tables import read_table
from oracles.coalitions import Coalition, members
from oracles.quadratic import Pair, Quadratic
from oracles.structured import XOS, Additive, Coverage, Symmetric
from oracles.valuation import Table, Valuation, require_valuation

GAME_FORMAT = 1
MAX_AGENTS = 10_000_000

# A table may open with a bracket too, as in "{1, 2},4".
_JSON_OPENING = re.compile(r"\s*+(?:\Z|(?![{\[][^{}\[\]:\n]*[}\]][,;|\t ]+\S)[{\[])")
_NAMED_COST = re.compile(r"([^=]+)=\s*([^\s,;=]+)\s*[,;]?")


class Instance(Record):
    """What a game file holds. It names no rule, so one file serves for all of them.

    Parameters
    ----------
    valuation : Valuation
    costs : vector or number, optional
    budget : number
    owners : vector, optional
        Each action's agent. With it, the valuation and the costs are over actions.
    names : list of str, optional
        They only label reports. By default those of the valuation, if it has any.
    notes : tuple of str, optional
        What was passed over or assumed in reading a table of coalitions. Reports repeat them.

    Examples
    --------
    >>> Instance(Additive([2, 1]), ["1/2", "1/2"], names=["north", "south"]).game(marginal)
    <Game of 2 agents under marginal, budget 1>
    """

    valuation: Valuation
    costs: tuple[Fraction, ...] | None = None
    budget: Fraction = Fraction(1)
    owners: Owners | None = None
    names: tuple[str, ...] | None = None
    notes: tuple[str, ...] = field(default=(), repr=False, compare=False)

    def __post_init__(self) -> None:
        require_valuation(self.valuation)
        require_type(self.notes, tuple, "a tuple of texts as `notes`")
        n = self.valuation.n
        object.__setattr__(self, "budget", to_budget(self.budget))
        names = self.valuation.names if self.names is None else to_names(self.names, n)
        object.__setattr__(self, "names", names)
        labels = self.valuation.names or names
        if self.costs is not None:
            object.__setattr__(self, "costs", to_costs(self.costs, n, labels))
        if self.owners is not None:
            owners = aligned(self.owners, labels, "owners")
            object.__setattr__(self, "owners", to_owners(owners, n))

    @classmethod
    def of(cls, priced: PricedInstance) -> Self:
        """Return the instance that a game is played on."""
        return cls(priced.valuation, priced.costs, priced.budget, getattr(priced, "owners", None))

    @property
    def combinatorial(self) -> bool:
        """Whether agents choose sets of actions, and do not merely opt in or out."""
        return self.owners is not None

    @property
    def agents(self) -> int:
        """The number of agents, which with `owners` is not that of the valuation's elements."""
        return self.valuation.n if self.owners is None else len(set(self.owners))

    @property
    def element(self) -> str:
        """What the valuation and the costs are over: ``agent`` or ``action``."""
        return "action" if self.combinatorial else "agent"

    def alternatives(self, chosen: Coalition) -> Iterator[tuple[int, Coalition]]:
        """Yield each agent with each set that it alone can turn `chosen` into."""
        blocks: list[list[int]] = [[] for _ in range(self.agents)]
        for element, owner in enumerate(self.owners or range(self.valuation.n)):
            blocks[owner].append(element)
        for agent, block in enumerate(blocks):
            for switched in range(1, 1 << len(block)):
                yield agent, chosen ^ {block[position] for position in members(switched)}

    def consulted(self, chosen: Coalition) -> list[Coalition]:
        """Return the sets whose payments decide whether `chosen` is an equilibrium."""
        others = (after for _, after in self.alternatives(chosen))
        # With two choices, one who leaves is paid nothing, whatever the rule says.
        return [chosen, *(after for after in others if self.combinatorial or after > chosen)]

    def notes_without_costs(self) -> list[str]:
        """Return the notes for a report that is about all costs, and so not about these."""
        unused = [] if self.costs is None else ["the game's own costs play no part"]
        return [*self.notes, *unused]

    def priced(self) -> PricedInstance:
        """Return the valuation, costs and budget, or refuse an instance that has no costs."""
        if self.costs is None:
            raise InputError(
                f'the game needs "costs", one for each agent: give {argument("costs")}'
            )
        return PricedInstance(self.valuation, self.costs, self.budget)

    market = priced

    def game(self, rule: Rule = marginal) -> Game:
        """Return the game that `rule` induces on this instance."""
        if self.owners is not None:
            raise InputError('the game has "owners", so it needs a combinatorial rule')
        return Game(self.valuation, self.priced().costs, rule, budget=self.budget)

    def induced_game(self, rule: Callable[..., Any]) -> BaseGame:
        """Return the `Game` under `rule`, or with `owners` the `ActionGame`."""
        if self.owners is None:
            return self.game(rule)
        costs = self.priced().costs
        return ActionGame(self.valuation, costs, self.owners, rule, budget=self.budget)

    def to_json(self) -> dict[str, Any]:
        """Return the content of the game file."""
        parts = {
            "budget": self.budget,
            "costs": self.costs,
            "owners": self.owners,
            "names": self.names,
            "valuation": _valuation_fields(self.valuation),
        }
        given = {key: json_value(part) for key, part in parts.items() if part is not None}
        return {"format": GAME_FORMAT, **given}

    @classmethod
    def from_json(cls, data: Any) -> Self:
        """Return the instance in the content of a game file."""
        expect_format(data, "a game file", GAME_FORMAT)
        lists = ("costs", "owners", "names")
        fields = expect_object(
            data, "a game file", ["format", "budget", "valuation"], [*lists, "comment"]
        )
        given: dict[str, Any] = {
            key: expect_list(fields[key], f'"{key}"')
            for key in lists
            if fields.get(key) is not None
        }
        return cls(_read_valuation(fields["valuation"]), budget=fields["budget"], **given)


def read_game(
    path: FilePath,
    *,
    costs: Costs | None = None,
    budget: Number | None = None,
    encoding: str | None = None,
) -> Instance:
    """Read a game file, a CSV table of coalitions, or the game in a certificate.

    Parameters
    ----------
    path : path
        ``-`` is standard input.
    costs : vector, number or str, optional
        In place of the file's: one for all, a list, or a mapping from the agents' names. As text,
        ``"1/4"``, ``"1/4, 1/2"`` or ``"north=1/4, south=1/2"``.
    budget : number, optional
        In place of the file's. That of a table of coalitions is 1.
    encoding : str, optional
        The file's encoding, if it is not Unicode.

    Returns
    -------
    Instance
        Its `game(rule)` is the `Game` under a rule.

    Examples
    --------
    >>> read_game("examples/three_creators.csv", costs="1/4").game()
    <Game of 3 agents under marginal, budget 1>
    """
    with located(display_name(path := to_path(path))):
        found = read_document(path, encoding)
        if isinstance(found, dict) and {"kind", "game"} <= found.keys():
            with located('the certificate\'s "game"'):
                found = Instance.from_json(found["game"])
        instance = found if isinstance(found, Instance) else Instance.from_json(found)
    if budget is not None:
        instance = replace(instance, budget=to_budget(budget))
    if costs is not None:
        with located(argument("costs")):
            given: Any = _parse_costs(costs) if isinstance(costs, str) else costs
            instance = replace(instance, costs=given)
    return instance


def read_document(path: FilePath, encoding: str | None = None) -> Any:
    """Return the `Instance` of a table of coalitions, or else the JSON value in the file."""
    is_json = suffix_of(path) == ".json"
    notes: list[str] = []
    # A spreadsheet saves a table in a code page, on which only the names depend.
    text = read_text(path, encoding, notes=None if is_json else notes)
    if is_json or _JSON_OPENING.match(text):
        return parse_json(text)
    names, values = read_table(text, notes)
    valuation = Table(values)
    valuation.names = names
    return Instance(valuation, notes=tuple(notes))


def _parse_costs(text: str) -> object:
    """Read one cost for all, a list, or entries NAME=COST, whose names may hold anything but =."""
    if "=" not in text:
        listed = re.split(r"\s*[,;]\s*|(?<![/\s])\s+(?![/\s])", text.strip("[] "))
        return listed if len(listed) > 1 else listed[0]
    if _NAMED_COST.sub("", text).strip():
        raise InputError(f"expected entries such as north=1/4,south=1/2, not {quote(text)}")
    entries = [(name.strip(), cost) for name, cost in _NAMED_COST.findall(text)]
    if len(dict(entries)) < len(entries):
        raise InputError(f"an agent has two costs in {quote(text)}")
    return dict(entries)


def to_instance(game: Instance | PricedInstance | Valuation | FilePath) -> Instance:
    """Return the instance of a game, of a bare valuation, or of the game file at a path."""
    if isinstance(game, Instance):
        return game
    if isinstance(game, PricedInstance):
        return Instance.of(game)
    if isinstance(game, Valuation):
        return Instance(game)
    if isinstance(game, str | PathLike):
        return read_game(game)
    # A certificate is defined in terms of this module, so it is known here by its field.
    if isinstance(inner := getattr(game, "instance", None), Instance):
        return inner
    raise InputError(
        f"a game is a Game, an Instance, a valuation or a file's path, not {quote(game)}"
    )


def write_game(game: Instance | PricedInstance, path: FilePath) -> None:
    """Write a game file, whole or not at all. A Python function is written as its table.

    Parameters
    ----------
    game : Game, ActionGame or Instance
        Its rule is not written.
    path : path
        ``-`` is standard output.

    Examples
    --------
    >>> import os
    >>> write_game(Game(Additive([2, 1]), "1/2"), os.devnull)
    """
    write_text(to_path(path), dumps(to_instance(game).to_json()) + "\n")


def _valuation_fields(v: Valuation) -> dict[str, Any]:
    if is_ours(v, Additive):
        return {"kind": "additive", "values": v.values}
    if is_ours(v, Symmetric):
        return {"kind": "symmetric", "values": v.values}
    if is_ours(v, Coverage):
        items = [{"agents": agents, "weight": weight} for agents, weight in v.items]
        return {"kind": "coverage", "agents": v.n, "items": items}
    if is_ours(v, Quadratic):
        pairs = [{"agents": pair, "weight": weight} for pair, weight in v.pairs.items()]
        return {"kind": "quadratic", "values": v.values, "pairs": pairs}
    if is_ours(v, XOS):
        return {"kind": "xos", "clauses": v.clauses}
    table = v.table()
    return {"kind": "table", "values": [table.at(mask) for mask in range(1 << v.n)]}


def _read_valuation(data: Any) -> Valuation:
    kind = data.get("kind") if isinstance(data, dict) else None
    if not isinstance(kind, str):
        raise InputError(f'"valuation" must be an object with a "kind": {", ".join(_READERS)}')
    if kind not in _READERS:
        raise unknown_name("kind of valuation", kind, _READERS)
    return _READERS[kind](data)


def _read_values(data: Any) -> list[Any]:
    return expect_list(
        expect_object(data, "the valuation", ["kind", "values"])["values"], '"values"'
    )


def _read_coverage(data: Any) -> Coverage:
    fields = expect_object(data, "the valuation", ["kind", "agents", "items"])
    agents = to_count(fields["agents"], 'the number of "agents"')
    require_at_most(agents, MAX_AGENTS, "a game file")
    items = _read_terms(fields["items"], "items")
    return Coverage(agents, [(set(owners), weight) for owners, weight in items])


def _read_quadratic(data: Any) -> Quadratic:
    fields = expect_object(data, "the valuation", ["kind", "values"], ["pairs", "cuts"])
    pairs, cuts = (_read_pairs(fields.get(key, []), key) for key in ("pairs", "cuts"))
    return Quadratic(expect_list(fields["values"], '"values"'), pairs, cuts)


def _read_xos(data: Any) -> XOS:
    clauses = expect_object(data, "the valuation", ["kind", "clauses"])["clauses"]
    return XOS(expect_list(clause, "a clause") for clause in expect_list(clauses, '"clauses"'))


def _read_terms(data: Any, key: str) -> list[tuple[list[int], Exact]]:
    terms = []
    for position, entry in enumerate(expect_list(data, f'"{key}"')):
        with located(f"{key}[{position}]"):
            fields = expect_object(entry, "the entry", ["agents", "weight"])
            agents = [to_count(a, "an agent") for a in expect_list(fields["agents"], '"agents"')]
            terms.append((agents, to_exact(fields["weight"], "the weight")))
    return terms


def _read_pairs(data: Any, key: str) -> dict[Pair, Exact]:
    pairs: dict[Pair, Exact] = {}
    for agents, weight in _read_terms(data, key):
        if len(agents) != 2:
            raise InputError(f'each entry of "{key}" names two agents, not {quote(agents)}')
        pairs[agents[0], agents[1]] = pairs.get((agents[0], agents[1]), 0) + weight
    return pairs


_READERS: dict[str, Callable[[Any], Valuation]] = {
    "table": lambda data: Table(_read_values(data)),
    "additive": lambda data: Additive(_read_values(data)),
    "symmetric": lambda data: Symmetric(_read_values(data)),
    "coverage": _read_coverage,
    "quadratic": _read_quadratic,
    "xos": _read_xos,
}
