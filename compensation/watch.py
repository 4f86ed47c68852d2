"""A released import path. The code is in `_compcheck.deadlines`."""

from _compcheck.deadlines import OutOfTime as OutOfTime
from _compcheck.deadlines import Watch as Watch
