"""General solvers, each behind an exact interface."""
