"""MaxCut, its reduction to a game, and the checkers of that reduction."""
