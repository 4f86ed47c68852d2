"""The exact reading of users' code: `0.5` is 1/2, and `a / b` of whole numbers is a fraction.

The code is compiled again from its source, with each operation handed to `exact_float`. The result
is a copy of all that the code can reach, so the user's own objects never change.
"""

import ast
import collections
import copy
import dis
import functools
import io
import pickle
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import (
    BuiltinMethodType,
    CellType,
    CodeType,
    FunctionType,
    MethodType,
    ModuleType,
    SimpleNamespace,
)
from typing import Any, TypeVar

from _compcheck import OWN_PACKAGES, exact_float
from _compcheck.errors import InputError
from _compcheck.ownership import is_users_file
from _compcheck.running.functions import SourceTree, is_generated, namesakes, nested_code, source_of
from _compcheck.running.pickling import Packer
from _compcheck.text import plain

Code = TypeVar("Code")

# The global through which code that is read exactly reaches `HELPERS`.
HELPERS_NAME = "__exact__"

_OPERATORS = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.Div: "truediv",
    ast.FloorDiv: "floordiv",
    ast.Mod: "mod",
    ast.Pow: "pow",
}
_TAKE_A_FUNCTION = ("defaultdict", "map", "reduce", "starmap")
# A library's other objects, such as loggers, locks and arrays, are shared with the original.
_COPIED = (
    *(dict, list, tuple, set, frozenset, collections.deque, SimpleNamespace),
    *(type, ModuleType, FunctionType, CodeType, CellType, MethodType, BuiltinMethodType),
    *(staticmethod, classmethod, property, functools.partial, functools.cached_property),
    type(functools.cache(abs)),
)


def read_exactly(code: Code) -> Code:
    """Return a copy of a function, or of any object, whose arithmetic does not round.

    A float that the code holds, as in a default, is read by `as_written`. Raises `InputError` where
    a function has no source, or one that has changed since.
    """
    stream = io.BytesIO()
    copier = _Copier(stream)
    try:
        copier.dump_by_value(code)
        stream.seek(0)
        return _Assembler(stream, copier.shared).load()  # type: ignore[no-any-return]
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"your code cannot be read exactly: {plain(str(error))}") from error


class ExactLoader(SourceFileLoader):
    """Runs a file under the exact reading. It neither reads nor writes cached bytecode."""

    def exec_module(self, module: ModuleType) -> None:
        tree = _rewritten(ast.parse(self.get_data(self.path), self.path))
        vars(module)[HELPERS_NAME] = HELPERS
        exec(compile(tree, self.path, "exec", dont_inherit=True), vars(module))


@contextmanager
def importing_exactly() -> Iterator[None]:
    """Import the user's files with the `ExactLoader`. No later import gets such a module."""

    def find_spec(name: str, path: Any = None, _: object = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path)
        file = getattr(spec, "origin", None) or ""
        if spec is None or not file.endswith(".py") or not is_users_file(file):
            return None
        spec.loader = ExactLoader(name, file)
        names.append(name)
        return spec

    names: list[str] = []
    finder = SimpleNamespace(find_spec=find_spec)
    sys.meta_path.insert(sys.meta_path.index(PathFinder), finder)
    try:
        yield
    finally:
        sys.meta_path.remove(finder)
        for name in names:
            sys.modules.pop(name, None)


def source_as_written(code: CodeType) -> SourceTree | None:
    """Return `source_of` the code, whether or not it is read exactly."""
    return source_of(code) or source_of(code, _rewritten)


_imported: dict[int, tuple[object, object]] = {}


def _read_import(thing: object) -> object:
    """A function that imports as it runs gets the user's modules as they are."""
    if id(thing) not in _imported:
        _imported[id(thing)] = thing, read_exactly(thing)
    return _imported[id(thing)][1]


HELPERS = SimpleNamespace(
    operate=exact_float.operate,
    literal=functools.lru_cache(exact_float.literal),
    unrounded=exact_float.unrounded,
    imported=_read_import,
)


class _Copier(Packer):
    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self.shared: list[object] = []

    def persistent_id(self, thing: object) -> int | None:
        if type(thing) is float:
            thing = exact_float.as_written(thing)
        elif thing is not HELPERS and (isinstance(thing, _COPIED) or _is_copied(type(thing))):
            return None
        self.shared.append(thing)
        return len(self.shared) - 1

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, CodeType):
            return super().reducer_override(_exact_code(thing))
        if isinstance(thing, functools.cached_property):
            return type(thing), (thing.func,), {"attrname": thing.attrname}
        recipe = super().reducer_override(thing)
        if recipe is NotImplemented or not isinstance(thing, FunctionType | type):
            return recipe
        make, arguments, *rest = recipe
        if isinstance(thing, FunctionType):
            arguments[1][HELPERS_NAME] = HELPERS  # These are the copy's globals.
        elif len(arguments) > 1:
            # By this key cloudpickle would find the user's own class again, and overwrite it.
            arguments = (*arguments[:-2], None, arguments[-1])
        return make, arguments, *rest


class _Assembler(pickle.Unpickler):
    def __init__(self, stream: io.BytesIO, shared: list[object]) -> None:
        super().__init__(stream)
        self._shared = shared

    def persistent_load(self, place: int) -> object:
        return self._shared[place]


def _is_copied(kind: type) -> bool:
    """Return whether the class is the user's, or one of ours that may hold rules."""
    package = kind.__module__.partition(".")[0]
    if package in sys.stdlib_module_names or kind is exact_float.ExactFloat:
        return False
    file = getattr(sys.modules.get(kind.__module__), "__file__", None)
    return package in OWN_PACKAGES or file is None or is_users_file(file)


def _exact_code(code: CodeType) -> CodeType:
    parts = list(nested_code(code))
    is_done = any(HELPERS_NAME in part.co_names for part in parts)
    if is_done or is_generated(code) or not is_users_file(code.co_filename):
        return code
    if (source := source_of(code)) is not None:
        return namesakes(code, _rewritten(source.tree))[source.place]
    steps = [step for part in parts for step in dis.get_instructions(part)]
    if any(step.opname == "BINARY_OP" or type(step.argval) is float for step in steps):
        raise InputError(
            f"{plain(code.co_name)} cannot be read exactly, since its source is missing or has "
            "changed; define it again, in a file or in a notebook cell"
        )
    return code


@functools.lru_cache
def _rewritten(tree: ast.Module) -> ast.Module:
    new: ast.Module = _Rewriter().visit(copy.deepcopy(tree))
    return ast.fix_missing_locations(new)


def _helper(name: str, place: ast.AST, *arguments: ast.expr) -> ast.expr:
    function = ast.Attribute(ast.Name(HELPERS_NAME, ast.Load()), name, ast.Load())
    return ast.copy_location(ast.Call(function, list(arguments), []), place)


class _Rewriter(ast.NodeTransformer):
    """Keeps each line's number, and the order in which everything is evaluated."""

    def __init__(self) -> None:
        self._is_in_function = False

    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        return _helper("literal", node, node) if type(node.value) is float else node

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        if (name := _OPERATORS.get(type(node.op))) is None:
            return node
        return _helper("operate", node, ast.Constant(name), node.left, node.right)

    def visit_AugAssign(self, node: ast.AugAssign) -> list[ast.stmt]:
        self.generic_visit(node)
        if (name := _OPERATORS.get(type(node.op))) is None:
            return [node]
        # In `paid[next(order)] += x`, the parts of the target are evaluated only once.
        steps: list[ast.stmt] = []
        for field in ("value", "slice"):
            if (part := getattr(node.target, field, None)) is not None:
                steps.append(ast.Assign([ast.Name(f"__{field}__", ast.Store())], part))
                setattr(node.target, field, ast.Name(f"__{field}__", ast.Load()))
        old = copy.copy(node.target)
        old.ctx = ast.Load()
        new = _helper("operate", node, ast.Constant(f"i{name}"), old, node.value)
        return [ast.copy_location(step, node) for step in (*steps, ast.Assign([node.target], new))]

    def visit_Call(self, node: ast.Call) -> ast.expr:
        self.generic_visit(node)
        name = getattr(node.func, "id", None) or getattr(node.func, "attr", None)
        if name in _TAKE_A_FUNCTION and node.args and not isinstance(node.args[0], ast.Starred):
            node.args[0] = _helper("unrounded", node.args[0], node.args[0])
        node.func = _helper("unrounded", node.func, node.func)
        return node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        was_in_function, self._is_in_function = self._is_in_function, True
        self.generic_visit(node)
        self._is_in_function = was_in_function
        return node

    def visit_Import(self, node: ast.Import | ast.ImportFrom) -> list[ast.stmt]:
        steps: list[ast.stmt] = [node]
        for alias in node.names if self._is_in_function else ():
            name = alias.asname or alias.name.partition(".")[0]
            read = _helper("imported", node, ast.Name(name, ast.Load()))
            steps.append(ast.copy_location(ast.Assign([ast.Name(name, ast.Store())], read), node))
        return steps

    visit_ImportFrom = visit_Import

    def visit_MatchValue(self, node: ast.MatchValue) -> ast.AST:
        return node  # A pattern takes no call.
