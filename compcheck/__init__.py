"""Exact, executable checks for the paper *Compensation Design*."""
