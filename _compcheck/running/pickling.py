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
    pickler = Packer(stream)
    try:
        pickler.dump_by_value(thing)
    except Exception as error:
        raise Unpicklable(str(error)) from error
    return pickle.dumps((stream.getvalue(), pickler.users_modules, pickler.sources))


def unpack(data: bytes) -> Any:
    """Return the object that `pack` was given, or raise `Unpicklable`."""
    content, users_modules, sources = pickle.loads(data)
    linecache.cache.update(sources)

    class Unpacker(pickle.Unpickler):
        def find_class(self, module: str, name: str) -> Any:
            if module in users_modules:
                raise Unpicklable(f"{module}.{name} can only be pickled by its name")
            return super().find_class(module, name)

    try:
        return Unpacker(io.BytesIO(content)).load()
    except Exception as error:
        raise Unpicklable(str(error)) from error


class Packer(cloudpickle.Pickler):  # type: ignore[misc]
    """A pickler for one object, which takes the user's functions, classes and modules along."""

    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self.users_modules = {"__main__"}
        # The text of the user's code, for its lines in reports and for the exact reading.
        self.sources: dict[str, Any] = {}

    def dump_by_value(self, thing: object) -> None:
        """Write the object, and leave cloudpickle's settings as they were."""
        with _registry:
            before = cloudpickle.list_registry_pickle_by_value()
            try:
                self.dump(thing)
            finally:
                for name in cloudpickle.list_registry_pickle_by_value() - before:
                    cloudpickle.unregister_pickle_by_value(sys.modules[name])

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, CodeType):
            name = thing.co_filename
            if name not in self.sources and is_users_file(name):
                linecache.checkcache(name)
                self.sources[name] = (0, None, linecache.getlines(name), name)
            # cloudpickle would drop the name of the file.
            return marshal.loads, (marshal.dumps(thing),)
        is_module = isinstance(thing, ModuleType)
        home = thing.__name__ if is_module else getattr(thing, "__module__", None)
        if isinstance(home, str) and home not in self.users_modules:
            file = getattr(sys.modules.get(home), "__file__", None)
            if file and is_users_file(file):
                self.users_modules.add(home)
                cloudpickle.register_pickle_by_value(sys.modules[home])
        if type(thing) is _CACHED_FUNCTION:
            named = getattr(sys.modules.get(str(home)), getattr(thing, "__name__", ""), None)
            if home in self.users_modules or named is not thing:
                return _cached, (thing.__wrapped__, thing.cache_parameters())
        return super().reducer_override(thing)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)
