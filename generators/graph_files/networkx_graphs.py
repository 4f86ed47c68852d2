"""An older import path."""

from generators.graph_objects import from_networkx as from_networkx
