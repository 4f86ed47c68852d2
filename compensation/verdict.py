"""A released import path. The code is in `_compcheck.verdicts`."""

from _compcheck.verdicts import Verdict as Verdict
