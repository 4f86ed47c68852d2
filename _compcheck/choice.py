"""The base of every fixed set of names, such as verdicts and pivots."""

import re
from enum import EnumType, StrEnum
from functools import wraps
from typing import Any

from _compcheck.errors import unknown_name


class _ByText(EnumType):
    @wraps(EnumType.__call__)
    def __call__(cls, value: object, *more: Any, **options: Any) -> Any:
        # Enum would compare an array with each member, which NumPy answers with its own error.
        return super().__call__(str(value), *more, **options)


class Choice(StrEnum, metaclass=_ByText):
    """A member equals its name and prints as it. An unknown name is refused with a suggestion."""

    @classmethod
    def _missing_(cls, value: object) -> None:
        words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cls.__name__).lower()
        raise unknown_name(words, str(value), cls)

    def __repr__(self) -> str:
        return repr(self.value)
