"""The ways to decide how local optima and equilibria correspond."""
