"""What a function is made of, for the readers of users' code."""

import __future__

import ast
import copy
import linecache
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from importlib import import_module
from types import CodeType
from typing import Any, NamedTuple


def nested_code(code: CodeType) -> Iterator[CodeType]:
    """Yield the code, and then that of each function or comprehension inside it, depth first."""
    yield code
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from nested_code(inner)


def enclosed_values(function: object) -> Iterator[Any]:
    """Yield the values in a function's closure. A cell that is still empty has none."""
    for cell in getattr(function, "__closure__", None) or ():
        with suppress(ValueError):
            yield cell.cell_contents


def is_generated(code: CodeType) -> bool:
    """Return whether `dataclass` or `namedtuple` wrote the code, which then has no source."""
    return code.co_qualname.startswith("__create_fn__") or code.co_names == ("_tuple_new",)


class SourceTree(NamedTuple):
    """The text of a function is in `tree`, and it is at this `place` among its `namesakes`.

    The tree is shared between callers, so copy it before you change it.
    """

    tree: ast.Module
    place: int


def source_of(
    code: CodeType, rewrite: Callable[[ast.Module], ast.Module] | None = None
) -> SourceTree | None:
    """Return the file or the notebook cell, parsed, if it still compiles to this very code.

    Code that was compiled after a `rewrite` is compared in that form.
    """
    file = code.co_filename
    # What Python remembers of a file may be older than the code, or newer.
    for _ in range(2):
        with suppress(SyntaxError, ValueError):
            for tree in _units("".join(linecache.getlines(file))):
                for version in [rewrite(tree)] if rewrite else (tree, *_under_pytest(tree, code)):
                    if code in (found := namesakes(code, version)):
                        return SourceTree(tree, found.index(code))
        linecache.checkcache(file)
    return None


def definition(
    code: CodeType, find: Callable[[CodeType], SourceTree | None] = source_of
) -> ast.FunctionDef | ast.Lambda | None:
    """Return the function's own node in the source that `find` gives."""
    if (source := find(code)) is None:
        return None
    nodes = [
        node
        for node in ast.walk(source.tree)
        if isinstance(node, ast.FunctionDef | ast.Lambda)
        and getattr(node, "name", "<lambda>") == code.co_name
        and [*getattr(node, "decorator_list", ()), node][0].lineno == code.co_firstlineno
    ]
    if code.co_name == "<lambda>":
        # Of the lambdas on one line, it is the innermost whose body holds a step of the code.
        starts = [(line, column) for line, _, column, end in code.co_positions() if end]
        nodes = [node for node in nodes if any(_is_within(start, node.body) for start in starts)]
    return nodes[-1] if nodes else None


def _is_within(place: Any, node: Any) -> bool:
    return bool((node.lineno, node.col_offset) <= place < (node.end_lineno, node.end_col_offset))


def namesakes(code: CodeType, tree: ast.Module) -> list[CodeType]:
    """Compile the tree, and return its functions with this name and line, as lambdas may share."""
    # An earlier cell of a notebook may have set this flag.
    flags = code.co_flags & __future__.annotations.compiler_flag | ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
    wanted, module = (
        (code.co_qualname, code.co_firstlineno),
        _compiled(tree, code.co_filename, flags),
    )
    return [one for one in nested_code(module) if (one.co_qualname, one.co_firstlineno) == wanted]


@lru_cache
def _compiled(tree: ast.Module, file: str, flags: int) -> CodeType:
    # Python has warned of the source's faults once already.
    with warnings.catch_warnings(action="ignore"):
        return compile(tree, file, "exec", flags, dont_inherit=True)  # type: ignore[no-any-return]


@lru_cache
def _units(source: str) -> list[ast.Module]:
    """A file is compiled as a whole, and a cell statement by statement. The code differs."""
    with warnings.catch_warnings(action="ignore"):
        whole = ast.parse(source)
    return [whole, *(ast.Module([statement], []) for statement in whole.body)]


def _under_pytest(tree: ast.Module, code: CodeType) -> Iterator[ast.Module]:
    """In a file of tests, pytest has rewritten each `assert`."""
    if any("@pytest_ar" in part.co_names for part in nested_code(code)):
        rewritten = copy.deepcopy(tree)
        source = "".join(linecache.getlines(code.co_filename)).encode()
        import_module("_pytest.assertion.rewrite").rewrite_asserts(rewritten, source)
        yield rewritten
