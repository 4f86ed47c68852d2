"""The shape of stored JSON documents: their objects, lists and format versions."""

import json
from collections.abc import Collection
from typing import Any

from _compcheck.errors import InputError, unknown_name
from _compcheck.records import json_value
from _compcheck.text import quote

_LINE_WIDTH = 80


def expect_object(
    data: Any, what: str, required: Collection[str], optional: Collection[str] = ()
) -> dict[str, Any]:
    """Return `data` as an object with the `required` keys. A misspelt key is never ignored."""
    if not isinstance(data, dict):
        raise InputError(f"{what} must be a JSON object, not {quote(json_value(data))}")
    for key in data:
        if key not in required and key not in optional:
            raise unknown_name(f"key in {what}:", key, [*required, *optional])
    for key in required:
        if key not in data:
            raise InputError(f'{what} needs the key "{key}"')
    return data


def expect_list(data: Any, what: str) -> list[Any]:
    """Return `data` as a list."""
    if not isinstance(data, list):
        raise InputError(f"{what} must be a JSON list, not {quote(json_value(data))}")
    return data


def expect_format(data: Any, what: str, newest: int) -> int:
    """Return the document's format version, which must be one that this release knows."""
    if not isinstance(data, dict):
        raise InputError(f"{what} must be a JSON object, not {quote(json_value(data))}")
    if "format" not in data:
        raise InputError(f'{what} needs its format version: add "format": {newest}')
    version = data["format"]
    if isinstance(version, str) and version.strip() in map(str, range(1, newest + 1)):
        return int(version)
    if type(version) is not int or version < 1:
        raise InputError(f'"format" must be a version such as 1, not {quote(json_value(version))}')
    if version > newest:
        raise InputError(
            f"format {version} is newer than this compcheck, which reads up to {newest}; upgrade it"
        )
    return version


def dumps(data: Any, indent: str = "") -> str:
    """Return indented JSON that keeps short parts, and each list of numbers, on one line."""
    line = json.dumps(data, ensure_ascii=False)
    children = list(data.values()) if isinstance(data, dict) else data
    nested = isinstance(children, list) and any(isinstance(x, dict | list) for x in children)
    if not nested or len(indent) + len(line) <= _LINE_WIDTH:
        return line
    inner = indent + "  "
    if isinstance(data, dict):
        parts = [f"{inner}{json.dumps(key)}: {dumps(item, inner)}" for key, item in data.items()]
    else:
        parts = [inner + dumps(item, inner) for item in data]
    return f"{line[0]}\n" + ",\n".join(parts) + f"\n{indent}{line[-1]}"
