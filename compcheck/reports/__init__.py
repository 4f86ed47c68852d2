"""The words for each job's result: its report in plain text, and its LaTeX fragment."""

import importlib
import pkgutil


def register(only: str | None = None) -> None:
    """Let results show as their reports: all, or `only` those of the command of this name."""
    for found in pkgutil.iter_modules(__path__):
        if only in (None, found.name.replace("_", "-")):
            importlib.import_module(f"{__name__}.{found.name}")
