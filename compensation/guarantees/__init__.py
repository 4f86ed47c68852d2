"""The constants and constructions behind the paper's upper bounds."""

from compensation.guarantees.constants import kappa as kappa
