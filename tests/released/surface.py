"""Lists what compcheck offers to programs, one promise a line.

At a release, save the output beside this file: python tests/released/surface.py > COMMIT.txt
"""

import dataclasses
import enum
import importlib
import inspect
import json
import shutil
import tempfile
import typing
from contextlib import chdir
from pathlib import Path

from typer.main import get_command
from typer.testing import CliRunner

from compcheck.cli import build_app

PUBLIC_MODULES = [
    "compcheck",
    "compcheck.testing",
    "generators.graph_files",
    "generators.strategies",
    "lowerbounds.adversaries",
]

# Between them these reach every optional part of the JSON output.
RUNS = [
    "attack equal-split --max-ratio 3 --trials 8 --plot curve.png",
    "claims 5.1",
    "distinguish --n 1e4 --delta 0.05 --queries 40 --trials 2 --workers 1",
    "export examples/shapley_cycle.json --out game.nfg",
    "generate exponential --levels 0 --out graph.txt --save-cut cut.txt",
    "path --levels 1",
    "reduce graph.txt --cut cut.txt --list 2",
    "reduce examples/house.txt --gamma 1/4",
    "reduce examples/house.txt --proof proofs",
    "solve examples/shapley_cycle.json --cce",
    "sweep runs.jsonl --n 1e4 --delta 0.1 --queries 5 --trials 2 --workers 1",
    "verify examples/certificate.json",
    "worst-case shapley examples/shapley_cycle.json",
]

# The keys below these are data, such as agents' numbers.
_FREE_KEYS = ("numbers", "payments", "instance")


def library():
    for module in map(importlib.import_module, PUBLIC_MODULES):
        for name in module.__all__:
            thing, label = getattr(module, name), f"{module.__name__}.{name}"
            yield f"import {label}"
            if getattr(thing, "__name__", None) == name:
                yield f"import {thing.__module__}.{name}"
            if inspect.isclass(thing):
                yield from _members(label, thing)
            if callable(thing):
                yield from _arguments(label, thing)
            if inspect.isfunction(thing):
                yield from _fields(f"{label}()", inspect.signature(thing).return_annotation, ())


def flags():
    for name, command in get_command(build_app()).commands.items():
        for parameter in command.params:
            yield from (f"flag {name} {flag}" for flag in parameter.opts if flag.startswith("-"))


def json_keys():
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        shutil.copytree(Path(__file__).parents[2] / "examples", "examples")
        for run in RUNS:
            done = CliRunner().invoke(build_app(), [*run.split(), "--json"], catch_exceptions=False)
            yield from _keys(f"json {run.split()[0]} ", json.loads(done.stdout))


def _arguments(label, function):
    if isinstance(function, enum.EnumType):
        # From Python 3.12 an enum's own signature hides these.
        function = enum.EnumType.__call__.__get__(function)
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return
    for place, parameter in enumerate(parameters):
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"argument {label} {parameter.name} at {place}"
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
            yield f"argument {label} {parameter.name}"
        if parameter.default is not parameter.empty:
            yield f"argument {label} {parameter.name} optional"


def _members(label, kind):
    inherited = {name for base in (str, tuple, BaseException) for name in dir(base)}
    fields = [field.name for field in dataclasses.fields(kind)] if _is_record(kind) else []
    for name in {*fields, *dir(kind)} - (inherited - set(vars(kind))):
        if not name.startswith("_"):
            yield f"member {label}.{name}"
            if inspect.isfunction(getattr(kind, name, None)):
                yield from _arguments(f"{label}.{name}", getattr(kind, name))


def _fields(label, hint, outer):
    """Follow a result's type down through the results that it holds."""
    for part in typing.get_args(hint):
        yield from _fields(label, part, outer)
    if _is_record(hint) and hint not in outer:
        yield from _members(label, hint)
        for name, inner in typing.get_type_hints(hint).items():
            yield from _fields(f"{label}.{name}", inner, (*outer, hint))


def _is_record(hint):
    return inspect.isclass(hint) and dataclasses.is_dataclass(hint)


def _keys(path, data):
    if isinstance(data, list):
        for item in data:
            yield from _keys(path, item)
    elif isinstance(data, dict):
        for key, item in data.items():
            yield path + key
            if key not in _FREE_KEYS:
                yield from _keys(f"{path}{key}.", item)


if __name__ == "__main__":
    print(*sorted({*library(), *flags(), *json_keys()}), sep="\n")
