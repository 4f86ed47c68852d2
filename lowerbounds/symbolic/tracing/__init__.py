"""Runs a plain function on symbols, down every path, once it is seen to be pure."""
