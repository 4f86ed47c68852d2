"""Goes through all coalitions for the equilibria. `Game` builds on this, so it is not imported."""
