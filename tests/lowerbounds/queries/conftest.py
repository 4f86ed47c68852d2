import pytest

from _compcheck.running import Worker


@pytest.fixture
def in_process(monkeypatch):
    """Saves starting processes, where users' code neither hangs, ends one, nor is loaded anew."""
    start = Worker.__init__
    monkeypatch.setattr(Worker, "__init__", lambda *a, **k: start(*a, **k | {"isolated": False}))
