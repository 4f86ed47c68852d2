"""Seeded random valuations, types of agent, costs and rules."""
