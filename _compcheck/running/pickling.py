"""Pickles users' live objects by value, so that a worker runs them as they are now.

A reference would be imported afresh from its file, without the parameters that a script has set
since, and the verdict would be about another rule.
"""

import functools
import io
import linecache
import marshal
import pickle
import sys
import threading
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from _compcheck.ownership import is_users_file

# cloudpickle keeps one list of the modules to pickle by value, for the whole process.
_registry = threading.Lock()
_CACHED_FUNCTION = type(functools.cache(abs))


class Unpicklable(Exception):
    """The object cannot be copied to another process."""


def pack(thing: object) -> bytes:
    """Return the object with all of the user's code that it refers to, or raise `Unpicklable`."""
    stream = io.BytesIO()
    pickler = _Packer(stream)
    with _registry:
        before = cloudpickle.list_registry_pickle_by_value()
        try:
            pickler.dump(thing)
        except Exception as error:
            raise Unpicklable(str(error)) from error
        finally:
            for name in cloudpickle.list_registry_pickle_by_value() - before:
                cloudpickle.unregister_pickle_by_value(sys.modules[name])
    return pickle.dumps((stream.getvalue(), pickler.users_modules, pickler.cells))


def unpack(data: bytes) -> Any:
    """Return the object that `pack` was given, or raise `Unpicklable`."""
    content, users_modules, cells = pickle.loads(data)
    linecache.cache.update(cells)

    class Unpacker(pickle.Unpickler):
        def find_class(self, module: str, name: str) -> Any:
            if module in users_modules:
                raise Unpicklable(f"{module}.{name} can only be pickled by its name")
            return super().find_class(module, name)

    try:
        return Unpacker(io.BytesIO(content)).load()
    except Exception as error:
        raise Unpicklable(str(error)) from error


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self.users_modules = {"__main__"}
        # The text of notebook cells, which no file holds, for reporting the user's line.
        self.cells: dict[str, Any] = {}

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, CodeType):
            name = thing.co_filename
            if name in linecache.cache and not Path(name).exists():
                self.cells[name] = (0, None, linecache.getlines(name), name)
            # cloudpickle would drop the name of the file.
            return marshal.loads, (marshal.dumps(thing),)
        is_module = isinstance(thing, ModuleType)
        home = thing.__name__ if is_module else getattr(thing, "__module__", None)
        if isinstance(home, str) and home not in self.users_modules:
            file = getattr(sys.modules.get(home), "__file__", None)
            if file and is_users_file(file):
                self.users_modules.add(home)
                cloudpickle.register_pickle_by_value(sys.modules[home])
        if type(thing) is _CACHED_FUNCTION and home in self.users_modules:
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        return super().reducer_override(thing)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)
