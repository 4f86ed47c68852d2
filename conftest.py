import gc
import json
import shutil
import signal
import subprocess
import sys
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

from compcheck.cli import build_app

settings.register_profile(
    "repeatable",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("repeatable")


def pytest_configure():
    # A script's background job starts with SIGINT ignored, and so would the commands that we stop.
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_finish():
    # Otherwise each full collection walks through every imported module again.
    gc.freeze()


class Finished(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli():
    """Runs a command inside this process, which is quick."""

    def run(*arguments, stdin=None):
        words = [str(argument) for argument in arguments]
        result = CliRunner().invoke(build_app(), words, input=stdin, catch_exceptions=False)
        return Finished(result.exit_code, result.stdout, result.stderr)

    return run


@pytest.fixture
def cli_process():
    """Runs a command as a process of its own, for tests of signals and raw output."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "compcheck", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=120, **options)
        return Finished(done.returncode, done.stdout, done.stderr)

    return run


@pytest.fixture
def rules_in_process(monkeypatch):
    """Saves starting a process for each rule, where a test needs no hang and no fresh copy."""
    from compensation.rules import sandbox

    worker = sandbox.Worker
    monkeypatch.setattr(sandbox, "Worker", lambda *a, **k: worker(*a, **k | {"isolated": False}))


@pytest.fixture
def in_process(monkeypatch):
    """Saves starting processes, where users' code neither hangs, ends one, nor is loaded anew."""
    from _compcheck.running import Worker

    start = Worker.__init__
    monkeypatch.setattr(Worker, "__init__", lambda *a, **k: start(*a, **k | {"isolated": False}))


@pytest.fixture
def typeset(tmp_path):
    """Compile a fragment with pdflatex, and return the text of the page."""
    if not (shutil.which("pdflatex") and shutil.which("pdftotext")):
        pytest.skip("needs pdflatex and pdftotext")

    def text_of(fragment):
        opening = "\\documentclass{article}\\usepackage{booktabs}\\begin{document}"
        (tmp_path / "page.tex").write_text(f"{opening}\n{fragment}\n\\end{{document}}\n", "ascii")
        options = {"cwd": tmp_path, "capture_output": True, "text": True, "errors": "replace"}
        run = subprocess.run(["pdflatex", "-halt-on-error", "page.tex"], input="", **options)
        assert run.returncode == 0, run.stdout[-1500:]
        return subprocess.run(["pdftotext", "-layout", "page.pdf", "-"], **options).stdout

    return text_of
