"""Runs users' code, and independent tasks, in other processes."""
