"""One-line assertions for users' own test suites."""

from compcheck.testing.attack import assert_survives
from compcheck.testing.prove import assert_proved
from compcheck.testing.reduction import assert_sound

__all__ = ["assert_proved", "assert_sound", "assert_survives"]
