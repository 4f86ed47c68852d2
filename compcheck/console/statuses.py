"""The exit statuses of the command line."""

HOLDS, REFUTED, BAD_INPUT, INCONCLUSIVE = 0, 1, 2, 3
# A fault of our own must never look like a refutation, which is Python's status for a crash.
INTERNAL_ERROR = 70


class VerdictExit(SystemExit):
    """An exit whose status stands for a verdict."""
