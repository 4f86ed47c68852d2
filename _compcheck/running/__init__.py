"""The one runner. `UserCode` calls a user's function, a `Worker` holds it in another process, and
`run_tasks` maps tasks over workers.

This contains accidents: hangs, exits, output and changed state. It is no defence against malice.
"""

from _compcheck.running.pool import run_tasks as run_tasks
from _compcheck.running.pool import to_workers as to_workers
from _compcheck.running.serving import is_users_fault as is_users_fault
from _compcheck.running.serving import mark as mark
from _compcheck.running.serving import timed as timed
from _compcheck.running.user_code import ChangedAnswer as ChangedAnswer
from _compcheck.running.user_code import UserCode as UserCode
from _compcheck.running.user_code import UserCodeError as UserCodeError
from _compcheck.running.worker import Worker as Worker
from _compcheck.running.worker import WorkerLost as WorkerLost
