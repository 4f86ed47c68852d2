"""Attacks a rule: first its contract, then the paper's adversaries, then a seeded search."""

from lowerbounds.attack.campaign import attack as attack
from lowerbounds.attack.results import Attack as Attack
from lowerbounds.attack.results import Finding as Finding
