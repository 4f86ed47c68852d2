"""Every public function, argument by argument: a value is read as meant, or raises `InputError`.

A new public function is tried at once. If it needs an argument of a new name, add it to `SOUND`.
"""

import enum
import inspect
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import compcheck as cc
from _compcheck.records import Record
from compensation.rules.actions import best_action_prize
from generators import graph_files

EXAMPLES = Path(__file__).parents[2] / "examples"
SWEEP = Path(__file__).parents[1] / "lowerbounds" / "queries" / "data" / "sweep-format-1.jsonl"
# Jobs get no time to work, so they must refuse a bad argument before they start.
NO_TIME = 1e-9

V = cc.Additive([1, 2, 4, 8])
GAME = cc.Game(V, ["1/5", "1/7", "1/3", "1/2"])
GRAPH = cc.Graph.from_edges(range(4), [(0, 1, 1), (1, 2, 2), (2, 3, 4), (3, 0, 8)])
ON_THE_XOS_PAIR = ("hard_pair", "query_bound", "sweep", "distinguish")

# A sound value for each required argument, by "function.argument" or else by its name alone.
SOUND = {
    **dict.fromkeys(["v", "valuation"], V),
    **dict.fromkeys(["game", "market"], GAME),
    **dict.fromkeys(["graph", "source"], GRAPH),
    "reduction": cc.reduce_graph(GRAPH),
    "build": lambda graph: cc.reduce_graph(graph).game,
    "objective": lambda instance, chosen: len(chosen),
    "TwoCNF.clauses": [((1, -2), 3)],
    "hidden": 2,
    "rules": [cc.marginal, cc.shapley],
    "agents": 2,
    "base": lambda size: min(size, 1),
    "planted": lambda size, overlap: min(1 + overlap, size),
    "read_formula.path": "formula.cnf",
    **dict.fromkeys(["n", "m", "vertices", "rows", "columns"], 4),
    **dict.fromkeys(["levels", "queries", "budget", "small", "large"], 1),
    "values": [0, 5, 6, 7],
    "costs": [1, 0, 0, 2],
    "owners": [1, 0, 0, 1],
    "clauses": [[1, 2]],
    "Coverage.items": [({0}, 1)],
    "function": len,
    "rule": cc.marginal,
    "branches": [(1, cc.marginal)],
    "S": frozenset({0, 2}),
    "distribution": {(0,): 1},
    "valuation_class": "submodular",
    "max_cost": "1/2",
    "high_value": 9,
    "labels": [0],
    "neighbours": [{}],
    "certificate": EXAMPLES / "certificate.json",
    "format": "rudy",
    "path": "out.nfg",
    "file": "sweep.jsonl",
    "gap": 2,
    **{f"HardPair.{name}": x for name, x in vars(cc.hard_pair(4, "0.1")).items()},
    "MatroidPair.k": 2,
    "MatroidPair.b": 1,
    **{f"{name}.n": 10_000 for name in ON_THE_XOS_PAIR},
    **{f"{name}.delta": "1/10" for name in ON_THE_XOS_PAIR},
    **{f"{name}.rule": best_action_prize for name in ("ActionGame", "theorem_7_1", "theorem_7_4")},
    "proposition_b_1.rule": cc.equal_split,
    "from_networkx.graph": nx.path_graph(3),
    "read_cut.path": "cut.txt",
    "read_game.path": EXAMPLES / "shapley_cycle.json",
    "read_certificate.path": EXAMPLES / "certificate.json",
    "read_graph.path": EXAMPLES / "house.txt",
    "read_graphs.path": EXAMPLES / "house.txt",
    "read_sweep.file": SWEEP,
}


@cache
def small_attack():
    return cc.attack("marginal", curve=True, trials=0, agents=4)


# The same for values that take time to make.
MADE = {
    "plot_experiment.result": lambda: cc.distinguish(10_000, "1/10", queries=5, trials=2),
    "plot_path_lengths.result": lambda: cc.exponential_path(1),
    "plot_ratio_curve.result": small_attack,
    "plot_growth.result": small_attack,
    "plot_sweep.result": lambda: cc.read_sweep(SWEEP),
}

NONSENSE = object()
ODD_VALUES = [NONSENSE, [NONSENSE], {"a": NONSENSE}, float("nan"), np.ones((2, 2, 2)), -1.5]
# Anything that prints can be a name.
ANY_TEXT = {"name"}
VECTORS, SETS = {"values", "costs", "owners"}, {"S", "start", "cut"}


def takes_input(member):
    if not inspect.isclass(member):
        return callable(member)
    is_result = issubclass(member, Record) and member is not cc.Instance
    return not (
        is_result or inspect.isabstract(member) or issubclass(member, BaseException | enum.Enum)
    )


PUBLIC = {
    name: getattr(module, name)
    for module in (cc, cc.strategies, cc.adversaries, graph_files)
    for name in module.__all__
    if takes_input(getattr(module, name))
}


def parameters(name):
    listed = inspect.signature(PUBLIC[name]).parameters.values()
    return {p.name: p for p in listed if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}


@cache
def sound_arguments(name):
    arguments = {"timeout": NO_TIME} if "timeout" in parameters(name) else {}
    for key, parameter in parameters(name).items():
        if (exact := f"{name}.{key}") in MADE:
            arguments[key] = MADE[exact]()
        elif key == "path" and name.startswith("plot_"):
            arguments[key] = "out.svg" if parameter.default is parameter.empty else None
        elif exact in SOUND or parameter.default is parameter.empty:
            arguments[key] = SOUND[exact if exact in SOUND else key]
    return arguments


def call(name, /, **changes):
    result = PUBLIC[name](**sound_arguments(name) | changes)
    return list(result) if isinstance(result, Iterator) else result


def meaning(result):
    """Return something that is equal for results that are."""
    if isinstance(result, cc.Valuation):
        return result.table().scaled
    if isinstance(result, cc.Game | cc.ActionGame):
        return cc.Instance.of(result).to_json()
    return result.to_json() if isinstance(result, Record) else repr(result)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("cut.txt").write_text("0 2\n")
    Path("formula.cnf").write_text("p cnf 2 1\n1 -2 0\n")


@pytest.mark.parametrize("name", PUBLIC)
def test_an_odd_argument_raises_nothing_but_input_error(name):
    call(name)
    faults = {}
    for key in parameters(name):
        for value in ODD_VALUES:
            try:
                call(name, **{key: value})
            except cc.InputError:
                continue
            except Exception as error:
                faults.setdefault(key, f"{value!r:.20} raises {error!r:.90}")
            else:
                if value is NONSENSE and key not in ANY_TEXT:
                    faults.setdefault(key, "takes any object")
    assert not faults, "\n".join(f"{name}({key}=) {fault}" for key, fault in faults.items())


def arguments_among(keys):
    return [(name, key) for name in PUBLIC for key in parameters(name) if key in keys]


@pytest.mark.parametrize(("name", "key"), arguments_among(VECTORS))
def test_a_mapping_is_read_by_its_keys(name, key):
    listed = SOUND[key]
    expected = meaning(call(name, **{key: listed}))
    for form in (
        dict(reversed(list(enumerate(listed)))),
        pd.Series(listed)[::-1],
        np.array(listed),
    ):
        assert meaning(call(name, **{key: form})) == expected


@pytest.mark.parametrize(
    ("name", "key"), [pair for pair in arguments_among(SETS) if not pair[0].startswith("plot_")]
)
def test_a_mask_is_its_set_or_refused(name, key):
    in_time = {"timeout": None} if "timeout" in parameters(name) else {}
    expected, marks = meaning(call(name, **{key: {0, 2}}, **in_time)), [True, False, True, False]
    for form in (marks, np.array(marks), np.array(marks, int), dict(enumerate(marks))):
        try:
            found = call(name, **{key: form}, **in_time)
        except cc.InputError:
            continue
        assert meaning(found) == expected


@pytest.mark.parametrize("name", PUBLIC)
def test_numpys_integers_are_integers(name):
    given = {key: p.default for key, p in parameters(name).items()} | sound_arguments(name)
    if integers := {key: np.int64(value) for key, value in given.items() if type(value) is int}:
        result = call(name, **integers)
        assert "np.int64" not in repr(result.to_json() if isinstance(result, Record) else result)
