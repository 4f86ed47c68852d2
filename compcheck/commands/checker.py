"""`compcheck checker`."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from _compcheck.deadlines import Progress


def command() -> None:
    """Print a script that checks certificates without compcheck.

    It is one file of under 400 lines, which needs only Python's standard library and shares no
    code with compcheck. A referee can read it, and run it on any certificate but a crash or a
    change of answer.

    \b
    Example:
      compcheck checker > check_certificate.py
      python check_certificate.py examples/certificate.json
    """
    from importlib.resources import files

    from _compcheck.verdicts import Verdict
    from compcheck.console.terminal import Outcome, run

    def job(progress: "Progress | None") -> Outcome:
        script = files("compensation") / "certification" / "check_certificate.py"
        return Outcome(Verdict.HOLDS, None, script.read_text("ascii").removesuffix("\n"))

    run(job, as_json=False)
