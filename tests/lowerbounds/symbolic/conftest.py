from functools import partial

import pytest

from lowerbounds.symbolic import ladder


@pytest.fixture
def proofs_in_process(rules_in_process, monkeypatch):
    """Saves starting a process for each proof, where no rule hangs."""
    monkeypatch.setattr(ladder, "Worker", partial(ladder.Worker, isolated=False))
