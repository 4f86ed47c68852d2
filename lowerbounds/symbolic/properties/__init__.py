"""Decides the ratio and the existence of an equilibrium from the traces of one size."""
