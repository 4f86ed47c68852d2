"""The names of the graph formats. The modules here read them."""

from _compcheck.errors import unknown_name

DESCRIPTIONS = {
    "rudy": "Gset/rudy",
    "dimacs": "DIMACS",
    "mtx": "Matrix Market",
    "edges": "an edge list",
    "csv": "CSV",
    "gml": "GML",
    "graphml": "GraphML",
    "g6": "graph6",
    "metis": "METIS",
    "matrix": "an adjacency matrix",
}
FORMATS = tuple(DESCRIPTIONS)

_ALIASES = {
    "rudy": ("gset", "mqlib", "mc", "biqmac"),
    "dimacs": ("col", "clq"),
    "mtx": ("matrixmarket", "mm"),
    "edges": ("edgelist", "edge", "el", "snap"),
    "csv": ("tsv",),
    "g6": ("graph6", "sparse6", "s6"),
    "metis": ("chaco",),
    "matrix": ("adjacency", "adjacencymatrix"),
}
_NAMES = {alias: name for name in FORMATS for alias in (name, *_ALIASES.get(name, ()))}


def format_named(name: str, choices: tuple[str, ...] = FORMATS) -> str:
    """Return the format among `choices` that goes by this name.

    >>> format_named("Matrix-Market")
    'mtx'
    """
    found = _NAMES.get("".join(filter(str.isalnum, str(name).lower())))
    if found is None or found not in choices:
        raise unknown_name("graph format", str(name), choices)
    return found
