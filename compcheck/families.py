"""Reads the options of `generate` for each family of graphs."""

import inspect
from collections.abc import Callable, Mapping

from _compcheck.errors import InputError, unknown_name
from _compcheck.text import quote
from generators.graph import Graph
from generators.graph_families import exponential_graph, random_graph, regular_graph, torus_graph

_FAMILIES: dict[str, Callable[..., Graph]] = {
    "random": random_graph,
    "regular": regular_graph,
    "torus": torus_graph,
    "exponential": exponential_graph,
}


def family_graph(family: str, options: Mapping[str, str], seed: int = 0) -> Graph:
    """Return a graph of the named family, with its options spelled as on the command line."""
    if family not in _FAMILIES:
        raise unknown_name("family", family, _FAMILIES)
    parameters = inspect.signature(_FAMILIES[family]).parameters
    for name in options.keys() - parameters.keys():
        raise InputError(f"the family {family} takes no --{name}")
    for name, parameter in parameters.items():
        if parameter.default is parameter.empty and name not in options:
            raise InputError(f"the family {family} needs --{name}")
    arguments: dict[str, object] = {**options, **({"seed": seed} if "seed" in parameters else {})}
    if "weights" in options:
        low, dots, high = options["weights"].partition("..")
        if not dots:
            raise InputError(f"--weights is a range such as 1..100, not {quote(low)}")
        arguments["weights"] = (low, high)
    return _FAMILIES[family](**arguments)
