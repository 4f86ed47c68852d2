"""The words for each job's result: its report in plain text, and its LaTeX fragment."""

import importlib
import pkgutil


def register_all() -> None:
    """Let every `Result` show as its report. A command loads only the report that it prints."""
    for found in pkgutil.iter_modules(__path__):
        importlib.import_module(f"{__name__}.{found.name}")
