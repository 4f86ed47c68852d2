"""What a worker and its caller share: messages on two pipes, and a few numbers in memory."""

import mmap
import pickle
from array import array
from enum import Enum, IntEnum, auto
from pathlib import Path
from typing import IO, Any

MARKS_FILE, STACK_FILE = "marks", "stack"

_LENGTH_BYTES = 8


class Message(Enum):
    """What a worker sends. A request is answered by `DONE` or `ERROR`, after any of the others."""

    READY = auto()
    PROGRESS = auto()
    ITEM = auto()
    DONE = auto()
    ERROR = auto()


class Mark(IntEnum):
    """The numbers that the caller can still read when the worker is stuck or dead."""

    CALLS = 0
    POSITION = 1
    RETIRED = 2
    EXIT_STATUS = 3


# The position while our own code runs, whose time is never held against the user's.
IN_OUR_CODE = -1
# The position while the user's file is run, whose imports may take longer than a call.
LOADING = -2


def first_marks() -> "array[int]":
    """Return the numbers as they are before any call."""
    return array("q", [IN_OUR_CODE if place is Mark.POSITION else 0 for place in Mark])


def create_marks(folder: Path) -> None:
    """Write the file out in full, so that a full disk fails here and not inside a user's call."""
    (folder / MARKS_FILE).write_bytes(first_marks().tobytes())
    (folder / STACK_FILE).touch()


def open_marks(folder: Path) -> memoryview:
    """Return the shared numbers, indexed by `Mark`."""
    with (folder / MARKS_FILE).open("r+b") as file:
        return memoryview(mmap.mmap(file.fileno(), 0)).cast("q")


def encode(message: object) -> bytes:
    """Return the message as it goes down a pipe."""
    data = pickle.dumps(message)
    return len(data).to_bytes(_LENGTH_BYTES) + data


def receive(stream: IO[bytes]) -> bytes:
    """Return the next message, still pickled, or raise `EOFError` once the other side has gone."""
    length = int.from_bytes(stream.read(_LENGTH_BYTES))
    if not length or len(data := stream.read(length)) < length:
        raise EOFError
    return data


def decode(data: bytes) -> Any:
    """Return the message that `receive` read."""
    return pickle.loads(data)
