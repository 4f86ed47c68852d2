"""Loads the Python object that a user names, as in ``rules.py:mix(a=1/10)``."""

import ast
import functools
import hashlib
import importlib
import importlib.util
import inspect
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from _compcheck import OWN_PACKAGES
from _compcheck.errors import InputError, unknown_name
from _compcheck.files import display_name, located, read_bytes
from _compcheck.ownership import is_users_file
from _compcheck.running.exact_reading import ExactLoader, importing_exactly
from _compcheck.running.failures import describe_failure
from _compcheck.running.literals import LiteralReader, NoLiteral
from _compcheck.running.serving import loading
from _compcheck.text import plain, quote

_CALL = re.compile(r"((?:[^'\"]*:)?[\w-]+) *\((.*)\)", re.DOTALL)


class Spec(NamedTuple):
    """The object `name` in the file or module `source`, and the keyword arguments to give it."""

    source: str
    name: str
    is_file: bool
    keywords: dict[str, Any] | None

    def folder(self) -> Path:
        """Return where the user's own modules lie."""
        return Path(self.source).resolve().parent if self.is_file else Path.cwd()

    def files(self) -> dict[Path, bytes]:
        """Return the source file, and those in its folder that it imports, without running any."""
        folder, files = self.folder(), {}
        waiting = [Path(self.source).resolve()] if self.is_file else _files_of(self.source, folder)
        while waiting:
            if (path := waiting.pop()) not in files:
                with located(display_name(path)):
                    files[path] = read_bytes(path)
                for module in _imports(files[path]):
                    waiting += _files_of(module, folder)
        return files

    def find(self, exact: bool = False) -> object:
        """Run the module, and return the object without its keyword arguments."""
        self.files()  # Refuses what we would shadow, before that looks like a fault of the code.
        if str(self.folder()) not in sys.path:
            sys.path.append(str(self.folder()))
        # Cached bytecode misses an edit of the same length within the same second.
        source, was_off, sys.dont_write_bytecode = self.source, sys.dont_write_bytecode, True
        try:
            with loading():
                module = (
                    _run_file(source, exact) if self.is_file else importlib.import_module(source)
                )
        except (Exception, SystemExit) as error:
            cause = describe_failure(error)
            raise InputError(f"{plain(source)} cannot be loaded: {cause}") from error
        finally:
            sys.dont_write_bytecode = was_off
        if not hasattr(module, self.name):
            public = [key for key, found in vars(module).items() if _is_offered(key, found)]
            raise unknown_name(f"name in {plain(source)}:", self.name, public)
        return getattr(module, self.name)


def load_object(text: str, exact: bool = False) -> object:
    """Return the object named by ``file.py:name`` or ``module:name``, running that module.

    With `exact`, the user's files run without rounding, so a constant such as ``1 - 0.7`` is exact.
    """
    spec = read_spec(text)
    if not exact:
        return with_keywords(spec.find(), spec.keywords, spec.name)
    with afresh(text), importing_exactly():
        return with_keywords(spec.find(exact), spec.keywords, spec.name)


@contextmanager
def afresh(text: str) -> Iterator[None]:
    """Forget the user's modules behind this name for a while, so that loading runs them again."""
    files = read_spec(text).files()
    names = {path.name for path in files}
    known = {
        name: module
        for name, module in sys.modules.copy().items()
        if (file := getattr(module, "__dict__", {}).get("__file__"))
        and file.rpartition(os.sep)[2] in names
        and Path(file).resolve() in files
    }
    for name in known:
        del sys.modules[name]
    try:
        yield
    finally:
        sys.modules.update(known)


def names_code(text: object) -> bool:
    """Return whether `text` is meant as a user's code, and not as a built-in name."""
    if not isinstance(text, str):
        return False
    call = _CALL.fullmatch(text)
    return ":" in (call[1] if call else text) or text.endswith(".py")


def read_spec(text: str) -> Spec:
    """Return what ``file.py:name`` or ``module:name`` stands for. Nothing is run."""
    target, keywords = split_call(text)
    source, _, name = target.rpartition(":")
    if not source or not name:
        raise InputError(f"name the code as file.py:function or module:function, not {quote(text)}")
    is_file = source.endswith(".py") or "/" in source
    if is_file and not Path(source).is_file():
        raise InputError(f"there is no file {plain(source)}")
    return Spec(source, name, is_file, keywords)


def split_call(text: str) -> tuple[str, dict[str, Any] | None]:
    """Return the name and its literal keyword arguments, which are read exactly and never run.

    >>> split_call("rules.py:mix(a=0.1, order=[2, -1/3], mode='top')")
    ('rules.py:mix', {'a': Fraction(1, 10), 'order': [2, Fraction(-1, 3)], 'mode': 'top'})
    """
    if (call := _CALL.fullmatch(text.strip())) is None:
        return text, None
    source = f"f({call[2]})"
    try:
        node = ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        node = None
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and not node.args:
        keywords = {
            given.arg: _parameter(given.value, source) for given in node.keywords if given.arg
        }
        if len(keywords) == len(node.keywords):
            return call[1], keywords
    raise InputError(f"give each parameter once and by name, as in mix(a=1/10), not {quote(text)}")


def with_keywords(function: Any, keywords: dict[str, Any] | None, name: str) -> object:
    """Return the function with these arguments fixed, or its result if it needs no others."""
    if keywords is None:
        return function
    try:
        signature = inspect.signature(function)
        given = signature.bind_partial(**keywords).arguments
    except (TypeError, ValueError) as error:
        raise InputError(f"{plain(name)} does not take these parameters: {error}") from None
    for parameter in signature.parameters.values():
        needed = parameter.default is parameter.empty and parameter.kind != parameter.VAR_KEYWORD
        if needed and parameter.name not in given:
            bound = functools.partial(function, **keywords)
            shown = ", ".join(f"{key}={value}" for key, value in keywords.items())
            vars(bound)["__name__"] = f"{name}({shown})"
            return bound
    try:
        with loading():
            return function(**keywords)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"{plain(name)} fails with {describe_failure(error)}") from error


def _is_offered(name: str, found: object) -> bool:
    """Return whether a user may have meant this name, which imports such as Fraction are not."""
    is_tool = inspect.ismodule(found) or inspect.isclass(found) or inspect.isbuiltin(found)
    return not (is_tool or name.startswith("_"))


def _parameter(node: ast.expr, source: str) -> Any:
    try:
        return LiteralReader(source, "a parameter").value(node)
    except NoLiteral as fault:
        raise InputError(
            "a parameter is a number such as 1/10, a text in quotes, True, False, None or a list "
            f"of those, not {quote(fault.text)}"
        ) from None


def _run_file(file: str, exact: bool) -> ModuleType:
    path = Path(file).resolve()
    # The file's own name could shadow a library, or another user's file in another folder.
    name = f"_compcheck_user_{hashlib.sha256(bytes(path)).hexdigest()[:12]}"
    module = ModuleType(name)
    module.__file__ = str(path)
    sys.modules[name] = module
    if exact:
        ExactLoader(name, str(path)).exec_module(module)
    else:
        exec(compile(path.read_bytes(), str(path), "exec", dont_inherit=True), vars(module))
    return module


def _files_of(module: str, folder: Path) -> list[Path]:
    """Return the user's files behind an import. Refuse one that would get another module."""
    top = module.partition(".")[0]
    if not top.isidentifier():
        return []
    heads = [
        path for path in (folder / f"{top}.py", folder / top / "__init__.py") if path.is_file()
    ]
    taken_by = _installed(top)
    if taken_by is not None and not heads and top not in OWN_PACKAGES:
        return []
    files = [
        path for path in (folder / f"{top}.py", *(folder / top).rglob("*.py")) if path.is_file()
    ]
    if taken_by is None or not files:
        return files
    if Path(taken_by).resolve() in files:
        return []
    owner = "compcheck" if top in OWN_PACKAGES else "Python or an installed library"
    raise InputError(
        f"{display_name((heads or files)[0])} cannot be imported, since {owner} has a module "
        f"named {top} too; rename yours"
    )


def _installed(name: str) -> str | None:
    """Return where the module of this name comes from, unless that is a file of the user's."""
    try:
        found = importlib.util.find_spec(name)
    except (ImportError, ValueError):
        return None
    if found is None or found.origin is None:
        return None
    return None if found.has_location and is_users_file(found.origin) else found.origin


def _imports(source: bytes) -> Iterator[str]:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return  # Loading reports it, if the file is ever run.
    for node in ast.walk(tree):
        match node:
            case ast.Import(names=names):
                yield from (alias.name for alias in names)
            case ast.ImportFrom(module=str(module), level=0):
                yield module
            case ast.Call(func=function, args=[ast.Constant(value=str(module)), *_]):
                if ast.unparse(function).endswith(("import_module", "__import__")):
                    yield module
