"""Local-search problems, which know nothing of any game."""
