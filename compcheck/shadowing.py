"""Notices a file of the user's that Python would import in place of one of our packages."""

import sys
from importlib.util import find_spec
from pathlib import Path

from _compcheck import OWN_PACKAGES
from compcheck.console.statuses import BAD_INPUT


def require_own_packages() -> None:
    """Fail with one message that names the file and the cure."""
    root = Path(__file__).resolve().parents[1]
    for package in OWN_PACKAGES:
        found = find_spec(package)
        path = root / package / "__init__.py"
        if found is None or found.origin is None or Path(found.origin).resolve() == path.resolve():
            continue
        path = Path(found.origin)
        message = (
            f"{path.parent if path.stem == '__init__' else path} hides compcheck's own package "
            f"{package}; rename it, or start Python from another folder"
        )
        program = Path(sys.argv[0] if sys.argv else "").name
        if program == "compcheck" or (program == "-m" and "compcheck" in sys.orig_argv):
            # An exception here would end the command with the status of a refutation.
            print(f"error: {message}", file=sys.stderr)
            sys.exit(BAD_INPUT)
        raise ImportError(message)
