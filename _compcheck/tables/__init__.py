"""What the readers of graphs, cuts, formulas and tables of coalitions share."""
