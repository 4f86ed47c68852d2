"""Starts the command line, for the `compcheck` command and for `python -m compcheck`."""

import io
import sys

from compcheck.signals import leave_on_ctrl_c


def main() -> None:
    """Set up the process, and run the command line."""
    leave_on_ctrl_c()
    from compcheck.cli import build_app

    # Exact numbers can pass Python's default of 4,300 digits; our readers have their own limit.
    sys.set_int_max_str_digits(0)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    build_app()(prog_name="compcheck")


if __name__ == "__main__":
    main()
