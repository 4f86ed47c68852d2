"""Support for the other packages, with none of the paper's mathematics. Nothing here is public."""

VERSION = "0.3.0"
OWN_PACKAGES = (
    "compcheck",
    "reductions",
    "lowerbounds",
    "generators",
    "compensation",
    "oracles",
    "_compcheck",
)
