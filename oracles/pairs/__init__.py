"""Pairs of valuations that differ by a hidden set: the shape of most value-query lower bounds."""
