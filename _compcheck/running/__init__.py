"""The one runner: a `Worker` holds users' code in another process, and `run_tasks` maps tasks.

This contains accidents: hangs, exits, output and changed state. It is no defence against malice.
"""

from _compcheck.running.pool import run_tasks as run_tasks
from _compcheck.running.pool import to_workers as to_workers
from _compcheck.running.serving import is_users_fault as is_users_fault
from _compcheck.running.serving import mark as mark
from _compcheck.running.worker import Worker as Worker
from _compcheck.running.worker import WorkerLost as WorkerLost
