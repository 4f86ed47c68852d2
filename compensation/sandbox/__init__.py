"""Runs a rule in a child process, so that nothing it does can stop or spoil the caller.

This contains accidents: hangs, exits, output and changed state. It is no defence against malice.
"""

from compensation.sandbox.calls import DEFAULT_CALL_TIMEOUT as DEFAULT_CALL_TIMEOUT
from compensation.sandbox.calls import RuleFailure as RuleFailure
from compensation.sandbox.calls import Sandbox as Sandbox
