"""A released import path. The code is in `oracles.classes`."""

from oracles.classes import class_violation as class_violation
