"""The public names. They keep working in every later release, so each is here on purpose."""

from _compcheck.deadlines import Deadline, OutOfTime, Watch
from _compcheck.errors import InputError
from _compcheck.verdicts import Verdict
from compcheck import reports
from compcheck.claims.checking.cases import Bound, Case, at_most
from compcheck.claims.checking.conjecture import Conjecture, conjecture
from compcheck.claims.runner import ClaimResult, ClaimsReport, check_claims
from compcheck.plots.attack import plot_growth, plot_ratio_curve
from compcheck.plots.distinguish import plot_experiment
from compcheck.plots.path import plot_path_lengths
from compcheck.plots.solve import plot_better_responses
from compcheck.plots.sweep import plot_sweep
from compensation.action_game import ActionGame
from compensation.cce import CceBounds, cce_bounds, cce_epsilon
from compensation.certification import (
    Certificate,
    Verification,
    Verifications,
    read_certificate,
    verify,
)
from compensation.dynamics import better_response_dynamics
from compensation.dynamics.better_responses import Trajectory
from compensation.equilibria import pure_equilibria
from compensation.game import Game, Ties
from compensation.game_file import Instance, read_game, write_game
from compensation.guarantees import kappa
from compensation.learning import LearnedPlay, no_regret_play
from compensation.lottery import Lottery
from compensation.normal_form import export_game, payoff_arrays
from compensation.optimum import Optimum, optimum
from compensation.rules import (
    equal_split,
    marginal,
    positive_part,
    pro_rata,
    shapley,
    singleton_prize,
)
from compensation.solution import Solution, solve
from generators.graph import Graph
from generators.graph_families import exponential_graph, random_graph, regular_graph, torus_graph
from generators.graph_files import read_graph, read_graphs
from generators.graph_sources import to_graph
from lowerbounds.attack import Attack, Comparison, attack, compare
from lowerbounds.exact.best_rule import BestRule, best_rule
from lowerbounds.exact.worst_case import WorstCase, worst_case
from lowerbounds.queries.bound import QueryBound, query_bound
from lowerbounds.queries.design import DesignBound
from lowerbounds.queries.experiment import Experiment, distinguish
from lowerbounds.queries.hard_parameters import smallest_hard_pair
from lowerbounds.queries.sweeps import Sweep, read_sweep, sweep
from lowerbounds.symbolic.proof import Proof, prove
from oracles.classes import class_violation
from oracles.counting import BudgetSpent, CountingOracle
from oracles.hard_pair import HardPair, hard_pair
from oracles.pairs.matroid import MatroidPair, matroid_pair
from oracles.pairs.planted import PlantedPair
from oracles.quadratic import Quadratic
from oracles.structured import XOS, Additive, Coverage, Symmetric
from oracles.valuation import FunctionValuation, Table, Valuation
from reductions.check import check_reduction
from reductions.hunting import hunt
from reductions.hunting.results import Hunt
from reductions.listing import iter_equilibria, iter_local_optima
from reductions.path import PathReport, exponential_path
from reductions.problems.custom import Problem
from reductions.problems.two_cnf import TwoCNF, read_formula
from reductions.reduction import Reduction, reduce_graph
from reductions.results import ReductionReport

reports.register()

__all__ = [
    "XOS",
    "ActionGame",
    "Additive",
    "Attack",
    "BestRule",
    "Bound",
    "BudgetSpent",
    "Case",
    "CceBounds",
    "Certificate",
    "ClaimResult",
    "ClaimsReport",
    "Comparison",
    "Conjecture",
    "CountingOracle",
    "Coverage",
    "Deadline",
    "DesignBound",
    "Experiment",
    "FunctionValuation",
    "Game",
    "Graph",
    "HardPair",
    "Hunt",
    "InputError",
    "Instance",
    "LearnedPlay",
    "Lottery",
    "MatroidPair",
    "Optimum",
    "OutOfTime",
    "PathReport",
    "PlantedPair",
    "Problem",
    "Proof",
    "Quadratic",
    "QueryBound",
    "Reduction",
    "ReductionReport",
    "Solution",
    "Sweep",
    "Symmetric",
    "Table",
    "Ties",
    "Trajectory",
    "TwoCNF",
    "Valuation",
    "Verdict",
    "Verification",
    "Verifications",
    "Watch",
    "WorstCase",
    "at_most",
    "attack",
    "best_rule",
    "better_response_dynamics",
    "cce_bounds",
    "cce_epsilon",
    "check_claims",
    "check_reduction",
    "class_violation",
    "compare",
    "conjecture",
    "distinguish",
    "equal_split",
    "exponential_graph",
    "exponential_path",
    "export_game",
    "hard_pair",
    "hunt",
    "iter_equilibria",
    "iter_local_optima",
    "kappa",
    "marginal",
    "matroid_pair",
    "no_regret_play",
    "optimum",
    "payoff_arrays",
    "plot_better_responses",
    "plot_experiment",
    "plot_growth",
    "plot_path_lengths",
    "plot_ratio_curve",
    "plot_sweep",
    "positive_part",
    "pro_rata",
    "prove",
    "pure_equilibria",
    "query_bound",
    "random_graph",
    "read_certificate",
    "read_formula",
    "read_game",
    "read_graph",
    "read_graphs",
    "read_sweep",
    "reduce_graph",
    "regular_graph",
    "shapley",
    "singleton_prize",
    "smallest_hard_pair",
    "solve",
    "sweep",
    "to_graph",
    "torus_graph",
    "verify",
    "worst_case",
    "write_game",
]
