"""Adversaries for payment rules, the worst-case search, and distinguishers."""
