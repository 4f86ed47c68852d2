"""The public names. They keep working in every later release, so each is here on purpose."""

from compcheck.claims.runner import check_claims
from compensation.action_game import ActionGame
from compensation.cce import cce_bounds, cce_epsilon
from compensation.dynamics import better_response_dynamics
from compensation.equilibria import pure_equilibria
from compensation.game import Game
from compensation.game_file import Instance, read_game, write_game
from compensation.guarantees import kappa
from compensation.lottery import Lottery
from compensation.normal_form import export_game, payoff_arrays
from compensation.optimum import optimum
from compensation.rules import (
    equal_split,
    marginal,
    positive_part,
    pro_rata,
    shapley,
    singleton_prize,
)
from compensation.solution import solve
from compensation.verdict import Verdict
from generators.graph_files import read_graph, read_graphs
from oracles.errors import InputError
from oracles.quadratic import Quadratic
from oracles.structured import XOS, Additive, Coverage, Symmetric
from oracles.valuation import FunctionValuation, Table, Valuation
from oracles.valuation_class import class_violation
from reductions.check import check_reduction
from reductions.listing import iter_equilibria, iter_local_optima
from reductions.path import exponential_path
from reductions.reduction import reduce_graph

__all__ = [
    "XOS",
    "ActionGame",
    "Additive",
    "Coverage",
    "FunctionValuation",
    "Game",
    "InputError",
    "Instance",
    "Lottery",
    "Quadratic",
    "Symmetric",
    "Table",
    "Valuation",
    "Verdict",
    "better_response_dynamics",
    "cce_bounds",
    "cce_epsilon",
    "check_claims",
    "check_reduction",
    "class_violation",
    "equal_split",
    "exponential_path",
    "export_game",
    "iter_equilibria",
    "iter_local_optima",
    "kappa",
    "marginal",
    "optimum",
    "payoff_arrays",
    "positive_part",
    "pro_rata",
    "pure_equilibria",
    "read_game",
    "read_graph",
    "read_graphs",
    "reduce_graph",
    "shapley",
    "singleton_prize",
    "solve",
    "write_game",
]
