"""The hunt for a reduction's smallest counterexample."""

from reductions.hunting.campaign import hunt as hunt
from reductions.hunting.results import Hunt as Hunt
