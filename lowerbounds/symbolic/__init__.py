"""Proves a plain Python rule for every game up to some number of agents, by symbolic execution."""
