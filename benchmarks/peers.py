"""compcheck and each installed peer on the same instances, with their answers compared.

Install the peers with `pip install '.[peers]'`. Each timing is the best of a few runs after imports
and JIT compilation, except the peers' builds that take seconds, which run once. Name peers as
arguments to run only those.
"""

import sys
import tempfile
from collections.abc import Callable
from fractions import Fraction
from importlib import metadata, util
from operator import itemgetter
from pathlib import Path
from random import Random
from typing import Any

import networkx as nx
import numpy as np
from measure import Scoreboard, best_time

import compcheck
from oracles.coalitions import all_coalitions
from reductions.problems.maxcut import flip_gains

Equilibria = set[frozenset[int]]


def weighted_graph(vertices: int, density: float, top: int, seed: int = 0) -> nx.Graph:
    graph, rng = nx.gnp_random_graph(vertices, density, seed=seed), Random(seed)
    nx.set_edge_attributes(graph, {edge: rng.randint(1, top) for edge in graph.edges}, "weight")
    return graph


def our_equilibria(graph: nx.Graph) -> Equilibria:
    return set(compcheck.pure_equilibria(compcheck.reduce_graph(graph).game))


def our_local_optimum(graph: nx.Graph) -> frozenset[int]:
    reduction = compcheck.reduce_graph(graph)
    return reduction.cut(compcheck.better_response_dynamics(reduction.game, [reduction.anchor]).end)


def is_local_optimum(graph: nx.Graph, side: set[int] | frozenset[int]) -> bool:
    return max(flip_gains(compcheck.reduce_graph(graph).graph, frozenset(side))) <= 0


def users_rule(v: Any, S: frozenset[int], budget: Fraction) -> dict[int, Fraction]:
    total = sum(v({i}) for i in S)
    return {i: budget * v({i}) / total for i in S} if total else {}


def users_game() -> compcheck.Game:
    rng = Random(0)
    items = [(rng.sample(range(14), 3), rng.randint(1, 20)) for _ in range(28)]
    costs = [Fraction(rng.randint(5, 30), 100) for _ in range(14)]
    return compcheck.Game(compcheck.Coverage(14, items), costs, users_rule)


def gambit_equilibria(game: Any) -> Equilibria:
    import pygambit

    entries = [list(player.strategies)[1] for player in game.players]
    return {
        frozenset(agent for agent, entry in enumerate(entries) if profile[entry] == 1)
        for profile in pygambit.nash.enumpure_solve(game).equilibria
    }


def gambit_game(game: compcheck.Game) -> Any:
    import pygambit

    return pygambit.Game.from_arrays(*compcheck.payoff_arrays(game))


def against_pygambit(board: Scoreboard) -> None:
    import pygambit

    print("  settings: Game.from_arrays with exact rationals; nash.enumpure_solve")
    graph = weighted_graph(15, 0.5, 100)
    ours, found = best_time(lambda: our_equilibria(graph), 20)
    build, table = best_time(lambda: gambit_game(compcheck.reduce_graph(graph).game), 1)
    solve, theirs = best_time(lambda: gambit_equilibria(table))
    board.require("pygambit finds the same equilibria of the reduced game", theirs == found)
    compare(board, "16 agents, build and solve", build + solve, ours, 1000)
    compare(board, "16 agents, its solve alone", solve, ours, 10)

    (ours, found), (total, theirs) = best_in_turns(
        lambda: set(compcheck.pure_equilibria(users_game())),
        lambda: gambit_equilibria(gambit_game(users_game())),
        turns=5,
    )
    board.require("pygambit finds the same equilibria under a user's rule", theirs == found)
    compare(board, "a user's rule, 14 agents", total, ours, 30)

    game = compcheck.reduce_graph(weighted_graph(9, 0.5, 10**15)).game
    names = ['say "hi"', "back\\slash\\", "Zoë", "", "two  spaces", "x", "x", "{", "a\nb", "anchor"]
    with tempfile.TemporaryDirectory() as scratch:
        compcheck.export_game(game, path := Path(scratch, "game.nfg"), names)
        loaded = gambit_equilibria(pygambit.read_nfg(str(path)))
    agrees = loaded == set(compcheck.pure_equilibria(game))
    board.require("the .nfg file has the same equilibria in pygambit", agrees)
    print(f"  an exported .nfg, weights to 10^15: {len(loaded)} equilibria, the same: {agrees}")


def against_quantecon(board: Scoreboard) -> None:
    from quantecon.game_theory import NormalFormGame, pure_nash_brute

    def build(graph: nx.Graph) -> Any:
        payoffs = compcheck.payoff_arrays(compcheck.reduce_graph(graph).game, exact=False)
        return NormalFormGame(np.moveaxis(payoffs, 0, -1))

    def solve(game: Any, **tolerance: float) -> Equilibria:
        return {frozenset(np.flatnonzero(p).tolist()) for p in pure_nash_brute(game, **tolerance)}

    print("  settings: float64 payoffs, built outside the timing; pure_nash_brute(tol=0)")
    graph = weighted_graph(15, 0.5, 100)
    ours, found = best_time(lambda: our_equilibria(graph), 20)
    game = build(graph)
    seconds, theirs = best_time(lambda: solve(game, tol=0), 1)
    board.require("quantecon finds the same equilibria at tolerance 0", theirs == found)
    compare(board, "16 agents, its solve alone", seconds, ours, 1000)

    graph = weighted_graph(9, 0.5, 10**6)
    slow, found = compcheck.reduce_graph(graph).game, our_equilibria(graph)
    board.require(
        "the slow path agrees", found == set(filter(slow.is_equilibrium, all_coalitions(10)))
    )
    counts = (len(solve(build(graph))), len(solve(build(graph), tol=0)), len(found))
    print(
        "  weights to 10^6, 10 agents: {} at its default tolerance, {} at 0, {} exactly".format(
            *counts
        )
    )


def against_networkx(board: Scoreboard) -> None:
    print("  settings: one_exchange(weight='weight', seed=0), from the empty cut as compcheck is")
    graph = weighted_graph(200, 0.06, 100)
    ours, side = best_time(lambda: our_local_optimum(graph), 20)
    seconds, (_, (theirs, _)) = best_time(
        lambda: nx.approximation.one_exchange(graph, seed=0, weight="weight"), 1
    )
    board.require("both are local optima", all(is_local_optimum(graph, s) for s in (side, theirs)))
    compare(board, "a local optimum, 200 vertices", seconds, ours, 300)


def against_dwave(board: Scoreboard) -> None:
    import dimod
    from dwave.samplers import SteepestDescentSolver

    def descend(graph: nx.Graph) -> set[int]:
        couplings = {(i, j): weight for i, j, weight in graph.edges(data="weight")}
        model = dimod.BinaryQuadraticModel.from_ising(dict.fromkeys(graph, 0), couplings)
        spins = SteepestDescentSolver().sample(model, num_reads=1, seed=0).first.sample
        return {vertex for vertex, spin in spins.items() if spin > 0}

    print("  settings: from_ising and SteepestDescentSolver, one read from a random start, seed 0")
    graph = weighted_graph(800, 0.06, 100)
    (ours, side), (seconds, theirs) = best_in_turns(
        lambda: our_local_optimum(graph), lambda: descend(graph), turns=60
    )
    board.require("both are local optima", all(is_local_optimum(graph, s) for s in (side, theirs)))
    compare(board, "a local optimum, 800 vertices", seconds, ours, 1)


def best_in_turns(*calls: Callable[[], Any], turns: int) -> list[tuple[float, Any]]:
    """Return `best_time` of each call. They take turns, so that a busy moment slows them all."""
    rounds = [[best_time(call, 1) for call in calls] for _ in range(turns)]
    return [min(runs, key=itemgetter(0)) for runs in zip(*rounds, strict=True)]


def compare(board: Scoreboard, job: str, theirs: float, ours: float, target: float) -> None:
    board.at_least(f"{job}: {theirs:.3g} s / {ours:.3g} s", theirs / ours, target, "x")


PEERS: list[tuple[str, str, Callable[[Scoreboard], None]]] = [
    ("pygambit", "pygambit", against_pygambit),
    ("quantecon", "quantecon", against_quantecon),
    ("networkx", "networkx", against_networkx),
    ("dwave-samplers", "dwave", against_dwave),
]


def main() -> None:
    board = Scoreboard()
    for package, module, contest in PEERS:
        if sys.argv[1:] and package not in sys.argv[1:]:
            continue
        if util.find_spec(module) is None:
            board.skip(package, "it is not installed")
            continue
        print(f"{package} {metadata.version(package)}")
        contest(board)
    board.finish()


if __name__ == "__main__":
    main()
