"""Runs a rule in a child process, so that nothing it does can stop or spoil the caller.

This contains accidents: hangs, exits, output and changed state. It is no defence against malice.
"""

from compensation.sandbox.calls import DEFAULT_CALL_TIMEOUT, RuleFailure, Sandbox

__all__ = ["DEFAULT_CALL_TIMEOUT", "RuleFailure", "Sandbox"]
