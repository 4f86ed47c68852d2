"""Pure Nash equilibria."""

from compensation.equilibria.pure import pure_equilibria as pure_equilibria
