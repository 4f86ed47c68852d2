"""Finds the certificate files in a folder."""

import os
from pathlib import Path
from typing import NoReturn

from _compcheck.errors import InputError
from _compcheck.files import display_name

_SUFFIXES = (".json", ".json.gz")


def json_files(folder: str) -> list[str]:
    """Return the JSON files in a folder and below it, sorted, without the hidden ones."""
    found = []
    for place, folders, files in os.walk(folder, onerror=_refuse):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += [
            str(Path(place, name))
            for name in files
            if name.lower().endswith(_SUFFIXES) and not name.startswith(".")
        ]
    return sorted(found)


def _refuse(error: OSError) -> NoReturn:
    raise InputError(f"{display_name(error.filename)}: cannot be read: {error.strerror}")
