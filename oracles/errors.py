"""A released import path. The code is in `_compcheck.errors`."""

from _compcheck.errors import InputError as InputError
