"""Follows a rule's source for one unnamed member, and refuses whatever is not on a list."""
