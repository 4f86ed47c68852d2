"""One-line assertions for users' own test suites."""

from compcheck.testing.attack import assert_survives

__all__ = ["assert_survives"]
