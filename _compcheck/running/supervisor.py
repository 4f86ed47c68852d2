"""The process between the caller and users' code.

It runs none of that code, so it is never stuck: it ends whatever the code has started, also when
the caller is killed. Having no threads, it can safely fork, which makes a fresh copy cheap.
"""

import ctypes
import importlib
import json
import os
import shutil
import signal
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

import psutil

from _compcheck import text
from _compcheck.running.channel import Mark, open_marks
from _compcheck.running.serving import serve

_LOOK_SECONDS = 0.2
_PR_SET_CHILD_SUBREAPER = 36
_BOOTSTRAP = (
    "import json, sys; setup = json.loads(sys.argv.pop()); sys.path[:] = setup['path']; "
    f"from {__name__} import main; main(setup)"
)


def command(folder: Path, modules: Iterable[str], *, supervises: bool = True) -> list[str]:
    """Return the command of a fresh interpreter with our settings, which imports `modules`."""
    setup = {
        "path": list(map(str, sys.path)),
        "folder": str(folder),
        "modules": list(modules),
        "supervises": supervises,
        "recursion": sys.getrecursionlimit(),
        "digits": sys.get_int_max_str_digits(),
        "flags": text.SPELL_AS_FLAGS.get(),
    }
    return [sys.executable, "-P", "-c", _BOOTSTRAP, json.dumps(setup)]


def main(setup: dict[str, Any]) -> NoReturn:
    """Start the interpreter that `command` describes."""
    folder = Path(setup["folder"])
    sys.setrecursionlimit(setup["recursion"])
    sys.set_int_max_str_digits(setup["digits"])
    text.SPELL_AS_FLAGS.set(setup["flags"])
    if not setup["supervises"]:
        serve(folder)
    for module in setup["modules"]:
        importlib.import_module(module)
    supervise(folder)


def supervise(folder: Path, code: object = None) -> NoReturn:
    """Keep one server going, a fresh one after each that retires, until one ends otherwise."""
    caller, marks = os.getppid(), open_marks(folder)
    if sys.platform == "linux":
        # Processes that users' code detaches then become our children, and can be found.
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    # This stands if we are killed ourselves.
    marks[Mark.EXIT_STATUS] = -signal.SIGTERM
    while True:
        marks[Mark.RETIRED] = False
        server, status = _start_server(folder, code), None
        while status is None and os.getppid() == caller:
            with suppress(psutil.TimeoutExpired):
                status = server.wait(_LOOK_SECONDS) or 0
        end_descendants(psutil.Process(), reap=True)
        if not marks[Mark.RETIRED]:
            break
    marks[Mark.EXIT_STATUS] = int(status or 0)
    if os.getppid() != caller:
        shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


def end_descendants(process: psutil.Process, *, reap: bool = False) -> None:
    """Kill all that the process has started. With `reap`, go on until none is left."""
    with suppress(psutil.Error):
        while descendants := process.children(recursive=True):
            for descendant in descendants:
                with suppress(psutil.NoSuchProcess):
                    descendant.kill()
            if not reap:
                return
            psutil.wait_procs(descendants, _LOOK_SECONDS)


def _start_server(folder: Path, code: object) -> psutil.Process:
    try:
        pid = os.fork()
    except (AttributeError, NotImplementedError, OSError):
        return psutil.Popen(command(folder, (), supervises=False))
    if pid == 0:
        serve(folder, code)
    return psutil.Process(pid)
