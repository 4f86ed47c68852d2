"""The model: payment rules, games, equilibria, dynamics, the optimum and certificates."""
