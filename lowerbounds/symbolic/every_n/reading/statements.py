"""The statements on the list, and above all the loop over the members.

A loop is read by running its body for one unnamed member. That says what the real loop does only if
no turn depends on another. So a turn may change a collection at its own member alone, may read
nothing that another turn writes, and may carry a variable on only as a sum or an extreme.
"""

import ast
import sys
from collections.abc import Sequence
from dataclasses import replace
from types import GeneratorType
from typing import Any, NamedTuple

from lowerbounds.symbolic.algebra.branching import line_at
from lowerbounds.symbolic.every_n.cases import Crash, Gap, Someone, Unproved, refuse
from lowerbounds.symbolic.every_n.facts import B
from lowerbounds.symbolic.every_n.reading.expressions import OWNER, Box, Expressions, kept
from lowerbounds.symbolic.every_n.reading.families import mapped
from lowerbounds.symbolic.every_n.reading.functions import Closure, Scope, bound_names
from lowerbounds.symbolic.every_n.reading.library import SEQUENCES
from lowerbounds.symbolic.every_n.reading.values import (
    ABSENT,
    BY_NUMBER,
    CARRIES,
    VALUATION,
    AgentFamily,
    Carried,
    as_entry,
    is_number,
    nothing,
)

_MOST_NESTED_CALLS = 20
# Where the memory has the member whose turn it is, and how deep the calls are nested.
_TURN, _DEPTH = object(), object()
_EDITS = {"append": list, "add": set, "discard": set, "remove": set}


class _Return(Exception):
    pass


class _Continue(Exception):
    pass


class _Turn(NamedTuple):
    """What one member's turn leaves in the carried variables and in its entries, or `returns`."""

    variables: dict[str, Any]
    entries: dict[Box, Any]
    returns: Any


class Reader(Expressions):
    """Runs a rule's source in one case."""

    def payments(self, rule: object) -> AgentFamily:
        """Return what the rule pays, by agent."""
        paid = self.content(self.call(rule, [VALUATION, self.families.members, B], {}, None))
        if type(paid) is not AgentFamily or not paid.is_by_agent:
            refuse("may return something other than a payment for each agent")
        return paid

    def follow(self, closure: Closure, values: dict[str, Any], heir: Scope | None) -> Any:
        body, depth = closure.definition.body, self.memory.get(_DEPTH, 0)
        statements = body if isinstance(body, list) else [ast.copy_location(ast.Return(body), body)]
        scope = Scope(bound_names(*statements).union(values), closure.scope, closure.scope.function)
        if depth == _MOST_NESTED_CALLS:
            refuse(f"nests more than {_MOST_NESTED_CALLS} calls")
        self.memory |= {(scope, name): value for name, value in values.items()}
        self.memory[_DEPTH] = depth + 1
        try:
            self._run(statements, scope)
        except _Return as returned:
            return returned.args[0]
        finally:
            self.memory[_DEPTH] = depth
            for box in self._boxes():
                if self.memory[box, OWNER] is scope:
                    self.memory[box, OWNER] = heir
        return None

    def _run(self, statements: Sequence[ast.stmt], scope: Scope) -> None:
        for node in statements:
            try:
                method = getattr(self, f"_run_{type(node).__name__}", None)
                if method is None:
                    refuse(f"has `{ast.unparse(node).split()[0]}`, which a formula cannot follow")
                method(node, scope)
            except Unproved as stop:
                stop.where = stop.where or line_at(scope.function.__code__.co_filename, node.lineno)
                raise

    def _run_Pass(self, node: ast.Pass, scope: Scope) -> None:
        pass

    def _run_Return(self, node: ast.Return, scope: Scope) -> None:
        raise _Return(node.value and kept(self.evaluate(node.value, scope)))

    def _run_Continue(self, node: ast.Continue, scope: Scope) -> None:
        raise _Continue

    def _run_Raise(self, node: ast.Raise, scope: Scope) -> None:
        raise Crash("it may raise an exception")

    def _run_Assert(self, node: ast.Assert, scope: Scope) -> None:
        if not self.test(node.test, scope):
            raise Crash("an assertion may fail")

    def _run_FunctionDef(self, node: ast.FunctionDef, scope: Scope) -> None:
        if node.decorator_list:
            refuse("decorates a function as it runs")
        self.memory[scope, node.name] = self.closure(node, scope)

    def _run_Import(self, node: ast.Import | ast.ImportFrom, scope: Scope) -> None:
        for alias in node.names:
            is_whole = isinstance(node, ast.Import)
            module = sys.modules.get(alias.name if is_whole else getattr(node, "module", ""))
            if module is None or "." in alias.name or getattr(node, "level", None):
                refuse(f"imports `{alias.name}` as it runs")
            found = module if is_whole else getattr(module, alias.name, ABSENT)
            if found is ABSENT or is_number(found):
                refuse(f"imports `{alias.name}` as it runs")
            self.memory[scope, alias.asname or alias.name] = found

    _run_ImportFrom = _run_Import

    def _run_If(self, node: ast.If, scope: Scope) -> None:
        if (update := _as_extreme(node)) is not None:
            name, operation, term = update
            if type(best := self.memory.get((scope, name))) is Carried:
                combine = self.families.arithmetic.combine
                self.memory[scope, name] = combine(best, operation, self.evaluate(term, scope))
                return
        self._run(node.body if self.test(node.test, scope) else node.orelse, scope)

    def _run_Try(self, node: ast.Try, scope: Scope) -> None:
        match node:
            case ast.Try(
                handlers=[ast.ExceptHandler(ast.expr() as kind, None, body)], finalbody=[]
            ):
                caught = self.evaluate(kind, scope)
            case _:
                refuse("has a `try` other than a plain `except ZeroDivisionError:` or the like")
        try:
            self._run(node.body, scope)
        except Gap as gap:
            gap.where += ", where a formula cannot follow the `try`; test with `if` instead"
            raise
        except Crash as crash:
            if crash.kind is None or crash.kind is not caught:
                # Whatever else might catch it is unknown, so an outer `try` must not.
                crash.kind = None
                raise
            self._run(body, scope)
        else:
            self._run(node.orelse, scope)

    def _run_Assign(self, node: ast.Assign, scope: Scope) -> None:
        value = self.evaluate(node.value, scope)
        for target in node.targets:
            self._assign(target, value, scope)

    def _run_AnnAssign(self, node: ast.AnnAssign, scope: Scope) -> None:
        if node.value is not None:
            self._assign(node.target, self.evaluate(node.value, scope), scope)

    def _run_AugAssign(self, node: ast.AugAssign, scope: Scope) -> None:
        old = self.evaluate(node.target, scope)
        if type(old) is Box or bound_names(node.value):
            refuse("changes a whole collection in place, or assigns within an assignment")
        new = self.operate(old, type(node.op), self.read(node.value, scope))
        self._assign(node.target, new, scope)

    def _run_Expr(self, node: ast.Expr, scope: Scope) -> None:
        match node.value:
            case ast.Call(ast.Attribute(ast.Name() as owner, name), [given], []) if name in _EDITS:
                box, value = self.evaluate(owner, scope), self.evaluate(given, scope)
                agent: Any = self.memory.get(_TURN) if name == "append" else value
                family = self._editable(box, agent, scope)
                is_there = name in ("append", "remove") and family.entry(agent) is not ABSENT
                if family.kind is not _EDITS[name] or (is_there and name == "append"):
                    refuse(f"calls .{name} where a member may get no entry, or a second one")
                if name == "remove" and not is_there:
                    raise Crash("it may remove a missing agent", KeyError)
                self._edit(box, agent, value if name in ("append", "add") else ABSENT)
            case ast.Call(ast.Attribute(ast.Name() as owner, "update"), [given], []):
                self._update(self.evaluate(owner, scope), self.read(given, scope), scope)
            case _:
                self.evaluate(node.value, scope)

    def _update(self, box: Any, given: Any, scope: Scope) -> None:
        old = self._editable(box, Someone(None), scope)
        if old.kind is not dict:
            refuse("calls .update on what is no dict")
        new = self.call(dict, [given], {}, scope)

        def entry(agent: Someone) -> Any:
            return old.entry(agent) if (found := new.entry(agent)) is ABSENT else found

        self.memory[box] = AgentFamily(dict, entry, edits=frozenset({None}))

    def _assign(self, target: ast.expr, value: Any, scope: Scope) -> None:
        if not isinstance(target, ast.Subscript):
            return self.bind(target, value, scope)
        box, agent = self.evaluate(target.value, scope), self.evaluate(target.slice, scope)
        family = self._editable(box, agent, scope)
        if not family.is_by_agent:
            refuse("assigns to an entry by its position")
        return self._edit(box, agent, value)

    def _editable(self, box: Any, agent: Any, scope: Scope) -> AgentFamily:
        if type(box) is not Box or self.memory[box, OWNER] is not scope:
            refuse("changes a collection that is not its own, and so may keep state")
        if type(agent) is not Someone:
            refuse("changes a collection other than at a member, in a loop over the members")
        return self.memory[box]  # type: ignore[no-any-return]

    def _edit(self, box: Box, agent: Someone, value: Any) -> None:
        old, new = self.memory[box], value if value is ABSENT else as_entry(value)

        def entry(other: Someone) -> Any:
            return new if other.is_same(agent) else old.entry(other)

        # A loop over the same collection would fail on a removal, so that is nobody's own edit.
        edits = old.edits | {None if value is ABSENT else agent}
        order = BY_NUMBER if old.is_vector else object()
        self.memory[box] = AgentFamily(old.kind, entry, order, edits, old.is_vector)

    def _boxes(self) -> list[Box]:
        return [key for key in self.memory if type(key) is Box]

    def _run_For(self, node: ast.For, scope: Scope) -> None:
        source = self.read(node.iter, scope)
        if node.orelse or (type(source) is AgentFamily and source.kind is GeneratorType):
            refuse("has a `for` with an `else`, or over a generator")
        if type(source) not in SEQUENCES:
            return self._loop(node, self.families.elements(source), scope)
        for element in source:
            self.families.case.queries.deadline.check()
            self._body(node, element, scope)
        return None

    def _body(self, node: ast.For, element: Any, scope: Scope) -> None:
        self.bind(node.target, element, scope)
        try:
            self._run(node.body, scope)
        except _Continue:
            return

    def _loop(self, node: ast.For, source: AgentFamily, scope: Scope) -> None:
        names = bound_names(node.target, *node.body)
        before = {name: self.memory.get((scope, name), ABSENT) for name in names}
        starts = {
            name: Carried(set()) for name, x in before.items() if is_number(x) or type(x) is Carried
        }
        contents: dict[Box, AgentFamily] = {box: self.memory[box] for box in self._boxes()}
        read_for_others: set[Box] = set()

        def watched(box: Box, agent: Someone) -> AgentFamily:
            def entry(other: Someone) -> Any:
                if other is not agent:
                    read_for_others.add(box)
                return contents[box].entry(other)

            return replace(contents[box], entry=entry, edits=frozenset())

        def turn(agent: Someone, element: Any) -> _Turn:
            self.memory |= {(scope, name): starts.get(name, ABSENT) for name in names}
            self.memory |= {box: watched(box, agent) for box in contents}
            self.memory[_TURN] = agent
            try:
                self._body(node, element, scope)
            except _Return as returned:
                return _Turn(starts, {}, self.content(returned.args[0]))
            edited = [box for box in contents if self.memory[box].edits]
            if any(self.memory[box].edits != {agent} for box in edited):
                refuse("changes more of a collection than the entry of the loop's own member")
            variables = {name: self.memory[scope, name] for name in starts}
            return _Turn(variables, {box: self.memory[box].entry(agent) for box in edited}, ABSENT)

        turns = mapped(source, list, self.frozen(turn))
        seen = [x for x in self.families.case.census(turns.entry).values() if x is not ABSENT]
        edited = [box for box in contents if any(box in one.entries for one in seen)]
        if read_for_others.intersection(edited):
            refuse("reads in a loop what that loop writes for the other members")
        self._return_early(turns, [one.returns for one in seen if one.returns is not ABSENT], scope)
        for name in names:
            ends = [one.variables[name] for one in seen] if name in starts else [ABSENT]
            self.memory[scope, name] = self._carried(
                name, before[name], starts.get(name), ends, turns
            )
        for box in edited:
            self.memory[box] = self._filled(box, contents[box], turns)

    def _return_early(self, turns: AgentFamily, returned: list[Any], scope: Scope) -> None:
        """Leave the function if some member's turn does, as long as each would return the same."""
        if not returned:
            return
        first = returned[0]
        is_empty = all(
            type(x) is AgentFamily and (x.kind, x.entry) == (dict, nothing) for x in returned
        )
        if not is_empty and not (type(first) in (bool, int) and all(x is first for x in returned)):
            refuse("returns from a loop something that depends on which member comes first")
        leaving = mapped(turns, set, lambda i, one: ABSENT if one.returns is ABSENT else i)
        if not self.families.is_empty(leaving):
            raise _Return(self.box(AgentFamily(dict), scope) if is_empty else first)

    def _carried(
        self, name: str, before: Any, start: Carried | None, ends: list[Any], turns: AgentFamily
    ) -> Any:
        """Return a variable's value after the loop, if that does not depend on the order."""
        if start is None or not all(type(x) is Carried and x.uses is start.uses for x in ends):
            if start is not None and start.uses:
                refuse(CARRIES)
            return ABSENT
        if not start.uses:
            return before
        (operation,), families = start.uses, self.families
        terms = mapped(turns, list, lambda _, one: one.variables[name].term)
        if operation == "+":
            return families.arithmetic.combine(before, "+", families.total(terms))
        extreme = families.extreme("max" if operation == "max" else "min", terms, None)
        return (
            before if extreme is None else families.arithmetic.combine(before, operation, extreme)
        )

    def _filled(self, box: Box, before: AgentFamily, turns: AgentFamily) -> AgentFamily:
        def entry(agent: Someone) -> Any:
            one = turns.entry(agent)
            return (
                before.entry(agent) if one is ABSENT or box not in one.entries else one.entries[box]
            )

        order = object()
        if before.kind is not set and before.entry is nothing:
            order = turns.order
        elif before.is_vector:
            order = BY_NUMBER
        return self.families.checked(AgentFamily(before.kind, entry, order, frozenset({None})))


def _as_extreme(node: ast.If) -> tuple[str, str, ast.expr] | None:
    """Read `if x > best: best = x` as the name, "max" and the term; and its mirror images too."""
    match node:
        case ast.If(
            ast.Compare(left, [ast.Gt() | ast.GtE() | ast.Lt() | ast.LtE() as relation], [right]),
            [ast.Assign([ast.Name(name)], term)],
            [],
        ) if not bound_names(term):
            sides, rises = (
                [ast.unparse(left), ast.unparse(right)],
                isinstance(relation, ast.Gt | ast.GtE),
            )
            if sides in ([ast.unparse(term), name], [name, ast.unparse(term)]):
                return name, "max" if rises == (sides[1] == name) else "min", term
    return None
