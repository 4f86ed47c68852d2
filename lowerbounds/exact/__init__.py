"""Searches over all cost vectors at once, which works because payments do not depend on costs."""
