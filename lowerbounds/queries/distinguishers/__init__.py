"""Algorithms that try to tell the two valuations of a pair apart."""

from lowerbounds.queries.distinguishers.searches import PublicParameters as PublicParameters
