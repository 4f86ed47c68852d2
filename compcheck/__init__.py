"""Exact, executable checks for the paper *Compensation Design*.

The public names are those of `compcheck.api`. They load on first use, so that the command line
starts without NumPy.
"""

import importlib
from typing import TYPE_CHECKING

from _compcheck import VERSION
from compcheck.shadowing import require_own_packages

__version__ = VERSION

require_own_packages()

if TYPE_CHECKING:
    from compcheck import adversaries as adversaries
    from compcheck import strategies as strategies
    from compcheck import testing as testing
    from compcheck.api import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        # `from compcheck import cli` asks here first, and must not load the whole library.
        if name in ("adversaries", "strategies", "testing"):
            return importlib.import_module(f"compcheck.{name}")
        if name == "__all__" or not (name.startswith("_") or _is_module(name)):
            api = importlib.import_module("compcheck.api")
            if name == "__all__" or name in api.__all__:
                return getattr(api, name)
        raise AttributeError(f"module 'compcheck' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__getattr__("__all__"))

    def _is_module(name: str) -> bool:
        from importlib.util import find_spec

        return name.isidentifier() and find_spec(f"compcheck.{name}") is not None
