"""Algorithms that try to tell the two valuations of a pair apart."""
