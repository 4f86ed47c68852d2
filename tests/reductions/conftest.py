from functools import partial

import pytest

from _compcheck.running import Worker
from reductions import runner
from reductions.hunting import campaign


@pytest.fixture
def in_process(monkeypatch):
    """Saves starting a worker, where the test is not about one."""
    for module in (campaign, runner):
        monkeypatch.setattr(module, "Worker", partial(Worker, isolated=False))
