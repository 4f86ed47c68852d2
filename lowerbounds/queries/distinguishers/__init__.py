"""Algorithms that try to tell the two valuations of a pair apart."""

from lowerbounds.queries.distinguishers.interface import PublicParameters as PublicParameters
