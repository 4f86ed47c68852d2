"""Attacks a rule: first its contract, then the paper's adversaries, then a seeded search."""

from lowerbounds.attack.campaign import attack
from lowerbounds.attack.results import Attack, Finding

__all__ = ["Attack", "Finding", "attack"]
