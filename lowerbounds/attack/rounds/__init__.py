"""The rounds of an attack: the contract, the adversaries of the paper, and the searches."""
