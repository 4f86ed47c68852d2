"""For `make lint`: no files import each other in a circle, and no two classes share a name."""

import ast
import sys
from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import grimp

from _compcheck import OWN_PACKAGES


def import_circles(packages: tuple[str, ...]) -> Iterator[str]:
    """Yield a circle, if there is one. Imports inside functions and for types count too."""
    graph = grimp.build_graph(*packages, cache_dir=None)
    imports = {
        module: graph.find_modules_directly_imported_by(module) for module in sorted(graph.modules)
    }
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        yield f"a circle of imports: {' -> '.join(reversed(error.args[1]))}"


def shared_names(packages: tuple[str, ...]) -> Iterator[str]:
    """Yield each name that several classes have."""
    homes = defaultdict(list)
    for path in sorted(path for package in packages for path in Path(package).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ClassDef):
                homes[node.name.lstrip("_")].append(f"{path}:{node.lineno}")
    for name, places in homes.items():
        if len(places) > 1:
            yield f"several classes are named {name}: {', '.join(places)}"


if __name__ == "__main__":
    sys.exit("\n".join([*import_circles(OWN_PACKAGES), *shared_names(OWN_PACKAGES)]) or None)
