"""Attacks a rule: first its contract, then the paper's adversaries, then two seeded searches."""

from lowerbounds.attack.campaign import attack as attack
from lowerbounds.attack.campaign import compare as compare
from lowerbounds.attack.results import Attack as Attack
from lowerbounds.attack.results import Comparison as Comparison
from lowerbounds.attack.results import Finding as Finding
