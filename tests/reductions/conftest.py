from functools import partial

import pytest

from _compcheck.running import Worker, user_code
from reductions import runner
from reductions.hunting import campaign
from reductions.problems.lookup import BUILT_IN


@pytest.fixture
def in_process(monkeypatch):
    """Saves starting a worker and running a file many times, where the test is about neither."""
    monkeypatch.setattr(user_code, "_MOST_COPIES", 1)
    for module in (campaign, runner):
        monkeypatch.setattr(module, "Worker", partial(Worker, isolated=False))


@pytest.fixture
def only_near_misses(in_process, monkeypatch):
    """Leaves the first two rounds of a hunt next to nothing to do."""
    for problem in BUILT_IN.values():
        monkeypatch.setattr(problem, "default_size", 1)
        monkeypatch.setattr(problem, "draws", lambda size: None)
