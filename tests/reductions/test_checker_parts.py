"""Each part of the three checkers against its definition, on games that no reduction would make."""

import itertools
from fractions import Fraction
from random import Random
from unittest.mock import Mock

import networkx as nx
import pytest
from dratify import check_proof, parse_dimacs

import compcheck as cc
from _compcheck.deadlines import UNLIMITED, Deadline
from _compcheck.errors import LimitError
from _compcheck.solvers.sat import Formula, SatSolver
from oracles.coalitions import all_coalitions, mask_of
from reductions.check import papers_verdict
from reductions.checkers import exhaustive
from reductions.checkers.encoding import thresholds
from reductions.checkers.encoding.circuits import Circuit, GameEncoding
from reductions.checkers.encoding.queries import QueryLog, equivalence_lemmas
from reductions.checkers.encoding.thresholds import WeightedSum
from reductions.checkers.paper import bounds, sat, ties, witnesses
from reductions.checkers.witnesses import CheckOutcome, Witness, WitnessKind


@pytest.fixture(autouse=True)
def _small_games_take_the_paths_of_large_ones(monkeypatch):
    monkeypatch.setattr(thresholds, "_NODES_BETWEEN_CHECKS", 1)
    monkeypatch.setattr(exhaustive, "_BLOCK_CUTS", 4)


def weighted_graph(rng, n, weights=(-2, -1, 1, 2, 3)):
    graph = nx.empty_graph(n)
    pairs = (pair for pair in itertools.combinations(range(n), 2) if rng.random() < 0.7)
    graph.add_weighted_edges_from((i, j, rng.choice(weights)) for i, j in pairs)
    return graph


def any_quadratic(rng, n):
    pairs = {pair: rng.randint(-4, 3) for pair in itertools.combinations(range(n), 2)}
    return cc.Quadratic([rng.randint(-3, 6) for _ in range(n)], pairs)


def altered_reduction(rng):
    gamma = rng.choice([None, None, "1/2", "1/10", "1/40"])
    reduction = cc.reduce_graph(weighted_graph(rng, rng.randint(1, 4)), gamma=gamma)
    v, costs = reduction.game.valuation, list(reduction.game.costs)
    values, pairs, change = list(v.values), v.pairs, rng.choice([1, -1, -7, Fraction(1, 3), -999])
    part, pair = rng.randrange(4), tuple(sorted(rng.sample(range(v.n), 2)))
    if part == 0:
        values[rng.choice(pair)] += change
    elif part == 1:
        pairs[pair] = pairs.get(pair, 0) + change
    elif part == 2:
        costs[rng.choice(pair)] = rng.choice([0, Fraction(1, 3), Fraction(9, 10), 1, 2])
    budget = rng.choice([1, Fraction(5, 3)])
    scaled = [cost * budget for cost in costs]
    return reduction.with_game(cc.Game(cc.Quadratic(values, pairs), scaled, budget=budget))


def flip_gains(rows, side):
    return [
        sum(weight if (i in side) == (j in side) else -weight for j, weight in row.items())
        for i, row in enumerate(rows)
    ]


def optima_of(rows):
    """Each local optimum, and whether a vertex inside it is tied."""
    gains = {side: flip_gains(rows, side) for side in all_coalitions(len(rows))}
    return {X: any(g[i] == 0 for i in X) for X, g in gains.items() if max(g, default=0) <= 0}


def truth_table(formula, inputs, output):
    """The output's value at each set of true inputs, which must decide it."""
    table = []
    with SatSolver(formula) as solver:
        for true in all_coalitions(len(inputs)):
            given = [x if k in true else -x for k, x in enumerate(inputs)]
            can_be = [solver.solve([*given, sign * output]) is not None for sign in (1, -1)]
            assert can_be[0] != can_be[1]
            table.append(can_be[0])
    return table


@pytest.mark.parametrize("most_nodes", [0, 2, 1000], ids=["adder", "both", "diagram"])
def test_a_threshold_is_true_exactly_where_the_sum_reaches_it(most_nodes, monkeypatch):
    monkeypatch.setattr(thresholds, "MAX_DIAGRAM_NODES", most_nodes)
    for weights in [(5, -3, 2, 1), (-7, 6, 6, -1), (1, 3, 3), (10**400, -(10**400), 1)]:
        formula = Formula()
        inputs = [formula.new_variable() for _ in weights]
        total = WeightedSum.of(formula, list(zip(weights, inputs, strict=True)), UNLIMITED)
        sums = [sum(weights[k] for k in true) for true in all_coalitions(len(weights))]
        limits = sorted({x + step for x in sums for step in (0, 1)})
        Random(0).shuffle(limits)
        outputs = {limit: total.at_least(limit) for limit in limits}
        with SatSolver(formula) as solver:
            for true, reached in zip(all_coalitions(len(weights)), sums, strict=True):
                model = solver.solve([x if k in true else -x for k, x in enumerate(inputs)])
                assert all((x in model) == (reached >= limit) for limit, x in outputs.items())


def test_a_diagram_shares_its_nodes_and_gives_way_to_an_adder(monkeypatch):
    def size(weights):
        formula = Formula()
        terms = [(weight, formula.new_variable()) for weight in weights]
        WeightedSum.of(formula, terms, UNLIMITED).at_least(sum(weights) // 2)
        return formula.variables - len(weights)

    assert size([100 + k % 3 for k in range(21)]) <= 11 * 11
    rng = Random(0)
    weights = [rng.randrange(2**20) for _ in range(24)]
    as_diagram = size(weights)
    monkeypatch.setattr(thresholds, "MAX_DIAGRAM_NODES", 50)
    assert size(weights) < as_diagram / 2


@pytest.mark.parametrize("seed", range(3))
def test_the_circuit_says_who_is_content(seed):
    rng = Random(seed)
    for _ in range(12):
        costs = [rng.choice([0, 0, 1, 1, 2, 3, 4, 6]) for _ in range(4)]
        game, circuit = cc.Game(any_quadratic(rng, 4), costs, budget=4), Circuit(UNLIMITED)
        agent, inputs = rng.randrange(4), [circuit.is_in(i) for i in range(4)]
        content = GameEncoding(game).content(circuit, agent)
        movers = ([move.agent for move in game.deviations(S)] for S in all_coalitions(4))
        assert truth_table(circuit.formula, inputs, content) == [agent not in m for m in movers]


def test_congruent_gates_are_equated_through_several_layers():
    formula = Formula()
    a, b, c = (formula.new_variable() for _ in range(3))
    first, second = (formula.choose(b, -formula.choose(a, b, c), c) for _ in range(2))
    formula.choose(a, c, b)
    lemmas = list(equivalence_lemmas(formula))
    assert lemmas[4:] == [
        [-second, first, b],
        [-second, first],
        [second, -first, b],
        [second, -first],
    ]


@pytest.mark.parametrize("block", [1, 8, 2**16])
def test_the_local_optima_are_listed_with_their_ties(block, monkeypatch):
    monkeypatch.setattr(exhaustive, "_BLOCK_CUTS", block)
    rng = Random(block)
    for n, unit in itertools.product(range(7), [1, 2**30 + 1, 2**61 + 1]):
        rows = cc.reduce_graph(weighted_graph(rng, n, (-unit, 1, unit, 2 * unit))).rows
        blocks = exhaustive.local_optimum_masks(rows)
        found = [pair for masks, tied in blocks for pair in zip(masks, tied, strict=True)]
        assert found == [(mask_of(side), tied) for side, tied in optima_of(rows).items()]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("checker", ["exhaustive", "sat", "sat alone", "bounds"])
def test_a_checker_s_whole_answer_on_altered_games(checker, seed, monkeypatch):
    rng = Random(seed)
    for _ in range(15):
        reduction = altered_reduction(rng)
        game, anchor, optima = reduction.game, {reduction.anchor}, optima_of(reduction.rows)
        equilibria = set(game.equilibria())
        wrong = equilibria ^ {side | anchor for side, tied in optima.items() if not tied}
        if checker == "bounds":
            verdict = bounds.check_bounds(reduction).verdict
            assert verdict == ("holds" if bounds_prove(reduction) else "inconclusive")
            assert verdict == "inconclusive" or not wrong
            continue
        if checker == "sat alone":
            monkeypatch.setattr(sat, "_search_near", lambda *_: None)
        found = papers_verdict(reduction, checker.split()[0])
        assert (found.verdict, type(found.evidence)) == ("refuted" if wrong else "holds", str)
        assert not wrong or found.witness.coalition in wrong
        if checker == "exhaustive":
            assert (found.equilibria, found.local_optima) == (len(equilibria), len(optima))
            assert found.coincide == (equilibria == {side | anchor for side in optima})
            assert wrong or (found.witness is not None) == any(optima.values())
            assert found.evidence == f"all {2**game.n} coalitions and all {2 ** (game.n - 1)} cuts"


def test_a_mismatch_names_the_agent_that_moves_or_should():
    rng, seen = Random(1), set()
    for _ in range(40):
        reduction = altered_reduction(rng)
        game, anchor, optima = reduction.game, reduction.anchor, optima_of(reduction.rows)
        for S in all_coalitions(game.n):
            side, movers = S - {anchor}, [move.agent for move in game.deviations(S)]
            is_expected = anchor in S and side in optima and not optima[side]
            found = witnesses.mismatch_at(reduction, S)
            assert (found is None) == (is_expected != bool(movers))
            if found is None:
                continue
            gains, agent = flip_gains(reduction.rows, side), found.agent
            unsettled = [i for i, gain in enumerate(gains) if gain + (i in side) > 0]
            assert agent in (movers or (unsettled if anchor in S else [anchor]))
            assert found == Witness(
                kind="missing-equilibrium" if movers else "extra-equilibrium",
                coalition=S,
                cut=tuple(map(str, sorted(side))),
                agent=agent,
                vertex=reduction.name(agent),
                inside=agent in S,
                flip_gain=[*gains, None][agent],
                payment=game.payments(S | {agent}).get(agent, 0),
                cost=game.costs[agent],
            )
            seen.add((found.kind, agent == anchor))
    assert len(seen) == 4


def test_a_tie_is_shown_from_the_side_that_holds_the_tied_vertex():
    graph = nx.Graph((i, i + 1, {"weight": Fraction(1, 2)}) for i in range(3))
    reduction = cc.reduce_graph(graph)
    found = {side: witnesses.tie_at(reduction, side) for side in all_coalitions(4)}
    assert {side for side in found if found[side]} == {frozenset({1, 2}), frozenset({0, 3})}
    for tie in filter(None, found.values()):
        assert (tie.kind, tie.coalition, tie.agent, tie.flip_gain) == ("tie", {1, 2, 4}, 1, 0)
    stuck = reduction.with_game(cc.Game(reduction.game.valuation, [2, 2, 2, 2, 0]))
    assert witnesses.mismatch_at(stuck, frozenset({4})).flip_gain == Fraction(1, 2)


def value_range(v):
    """Each term of the one-signed form at its least, and at its greatest, with the anchor in."""
    form = v.one_signed()
    *others, own = form.single
    terms = [*others, *form.split.values(), *form.together.values()]
    return -(-(own + sum(min(x, 0) for x in terms)) // 2), (
        own + sum(max(x, 0) for x in terms)
    ) // 2


def excesses(v, vertex, row):
    """The vertex's scaled marginal less what it adds to the cut, at each set with the anchor."""
    for side in all_coalitions(v.n - 1):
        S, to_cut = side - {vertex} | {v.n - 1}, sum(-w if j in side else w for j, w in row.items())
        yield (v(S | {vertex}) - v(S) - to_cut) * v.denominator


def bounds_prove(reduction):
    game, anchor = reduction.game, reduction.anchor
    v, shares = game.valuation, [cost / game.budget for cost in game.costs]
    least, most = value_range(v)
    adds = min(v(side | {anchor}) - v(side) for side in all_coalitions(anchor)) * v.denominator
    return (least > 0 and adds > shares[anchor] * most) and all(
        share < 1
        and (1 - share) * (min(excesses(v, i, row)) + v.denominator) > share * most
        and (1 - share) * max(excesses(v, i, row)) < share * least
        for i, (row, share) in enumerate(zip(reduction.rows, shares, strict=False))
    )


def test_the_bounds_enclose_the_values_and_the_marginals():
    rng = Random(0)
    for _ in range(40):
        v, rows = any_quadratic(rng, 4), cc.reduce_graph(weighted_graph(rng, 3)).rows
        unit = rng.choice([1, 3**40])
        v = cc.Quadratic([unit * x for x in v.values], {k: unit * x for k, x in v.pairs.items()})
        least, most = bounds._value_range(v, 3)
        assert (least, most) == value_range(v)
        assert all(least <= v(side | {3}) <= most for side in all_coalitions(3))
        for vertex, row in enumerate(rows):
            seen = list(excesses(v, vertex, row))
            assert bounds._excess_over_cut(v, vertex, row, 3) == (min(seen), max(seen))


@pytest.mark.parametrize(("pair", "unit"), [(0, 1), (-1, 1), (0, Fraction(1, 8))])
def test_the_bounds_prove_nothing_where_an_inequality_is_tight(pair, unit):
    reduction, costs = cc.reduce_graph(nx.empty_graph(1)), [0, 1, 2, 3, 4, 5]
    verdicts = set()
    for own, anchor, *both in itertools.product(range(-2, 1), range(5), costs, costs[:5]):
        v = cc.Quadratic([unit * (own - pair), unit * anchor], {(0, 1): pair})
        other = reduction.with_game(cc.Game(v, both, budget=4))
        verdicts.add(verdict := bounds.check_bounds(other).verdict)
        assert (verdict == "holds") == bounds_prove(other)
    assert len(verdicts) == 2


def test_the_bounds_report_their_progress(monkeypatch):
    monkeypatch.setattr(bounds, "_VERTICES_BETWEEN_CHECKS", 3)
    steps = []
    deadline = Deadline(progress=lambda stage, done, total: steps.append(done))
    bounds.check_bounds(cc.reduce_graph(nx.path_graph(7)), deadline)
    assert steps == [0, 3, 6]


@pytest.mark.parametrize("check", [bounds.check_bounds, sat.check_sat])
def test_another_rule_or_valuation_is_left_open(check):
    reduction = cc.reduce_graph(nx.path_graph(2))
    v, costs = reduction.game.valuation, reduction.game.costs
    for game in (cc.Game(v, costs, cc.shapley), cc.Game(v.table(), costs)):
        found = check(reduction.with_game(game))
        assert (found.verdict, "quadratic" in found.evidence) == ("inconclusive", True)
        with pytest.raises(cc.InputError, match="quadratic"):
            GameEncoding(game)


def test_a_checker_says_why():
    path = cc.reduce_graph(nx.path_graph(3))
    v = path.game.valuation
    assert "proof by interval bounds" in bounds.check_bounds(path).evidence
    assert "by 4 SAT queries" in sat.check_sat(path).evidence
    assert "anchor" in bounds.check_bounds(path.with_game(cc.Game(v, [0, 0, 0, 1]))).evidence
    dear = path.with_game(cc.Game(v, [path.gamma, 1, path.gamma, 0]))
    assert bounds.check_bounds(dear).evidence.endswith("at vertex 1")
    assert "local search" in sat.check_sat(dear).evidence


def test_the_exhaustive_checker_s_limit(monkeypatch):
    monkeypatch.setattr(exhaustive, "MAX_EXHAUSTIVE_VERTICES", 3)
    assert cc.check_reduction(nx.path_graph(3), method="exhaustive").verdict == "holds"
    with pytest.raises(LimitError, match="at most 3 vertices, not 4"):
        cc.check_reduction(nx.path_graph(4), method="exhaustive")


def test_proofs_are_written_for_the_queries_without_a_model(tmp_path, monkeypatch):
    monkeypatch.setattr(sat, "_search_near", lambda *_: None)
    path = cc.reduce_graph(nx.path_graph(3))
    dear = path.with_game(cc.Game(path.game.valuation, [path.gamma, 1, path.gamma, 0]))
    assert sat.check_sat(dear, proof_dir=tmp_path).verdict == "refuted"
    assert {file.stem for file in tmp_path.glob("*.drat")} == {"agent-0", "agent-2", "agent-3"}
    for proof in tmp_path.glob("*.drat"):
        assert check_proof(
            parse_dimacs(proof.with_suffix(".cnf").read_text()), proof.read_text()
        ).ok
    disputed = (tmp_path / "agent-1.cnf").read_text()
    assert "disagree on 1?" in disputed
    assert "c variable 1: agent 3 ((anchor)) is in" in disputed
    assert "one side only?" in (tmp_path / "equilibria.cnf").read_text()
    with pytest.raises(cc.InputError, match=f"{tmp_path.name} already holds proof files"):
        cc.check_reduction(path, proof_dir=tmp_path)
    with pytest.raises(cc.InputError, match="not a folder"):
        cc.check_reduction(path, proof_dir=tmp_path / "agent-1.cnf")


def test_a_tie_is_found_or_ruled_out(monkeypatch):
    rng, seen = Random(0), set()
    for restarts in [0, 8] * 30:
        monkeypatch.setattr(ties, "_RESTARTS", restarts)
        reduction = cc.reduce_graph(weighted_graph(rng, rng.randint(2, 5), (-4, 1, 2, 3, 5)))
        optima = optima_of(reduction.rows)
        for use_sat in (True, False):
            coincide, witness = ties.find_tie(reduction, Deadline(), use_sat=use_sat)
            assert coincide == (not any(optima.values())) or (coincide is None and not use_sat)
            assert (
                witness is None
                if coincide in (True, None)
                else optima[witness.coalition - {reduction.anchor}]
            )
            seen.add((use_sat, coincide))
    assert len(seen) == 5


@pytest.mark.parametrize(("use_sat", "by_bounds"), [(False, True), (True, False)])
def test_ties_decide_whether_the_sets_coincide_and_the_moves_improve(
    use_sat, by_bounds, monkeypatch
):
    def implied(reduction, verdict="holds", witness=None, coincide=None):
        given = CheckOutcome(cc.Verdict(verdict), "why", witness, coincide=coincide)
        found = ties.with_ties(reduction, given, UNLIMITED, use_sat=use_sat, by_bounds=by_bounds)
        assert (found.verdict, found.evidence) == (verdict, "why")
        return found.coincide, found.witness and found.witness.kind, found.tight

    monkeypatch.setattr(ties, "_RESTARTS", 0)
    edge, path = (cc.reduce_graph(nx.path_graph(n)) for n in (2, 4))
    assert implied(edge) == (True, None, True)
    assert implied(cc.reduce_graph(nx.path_graph(2), gamma="1/2"))[2] is (by_bounds or None)
    assert implied(edge, coincide=False) == (False, None, None)
    assert implied(edge, "inconclusive") == (None, None, None)
    assert implied(edge, "refuted", coincide=True) == implied(path, coincide=True)
    assert implied(path, coincide=True) == (True, None, None)
    assert implied(path) == ((False, "tie", None) if use_sat else (None, None, None))
    for kind, gain in itertools.product(WitnessKind, (0, 1)):
        coincide = None if (kind, gain) == ("extra-equilibrium", 0) else False
        assert implied(edge, "refuted", Witness(kind, flip_gain=gain)) == (coincide, kind, None)


def test_a_vertex_may_tie_only_if_its_weights_split_evenly():
    for weights in itertools.combinations_with_replacement([-3, 0, 2, 4, 5, 6], 4):
        signs = itertools.product([1, -1], repeat=4)
        splits = any(sum(map(int.__mul__, weights, choice)) == 0 for choice in signs)
        assert ties._may_tie(dict(enumerate(weights))) == splits


def test_the_search_for_a_tie_is_left_out_where_its_formula_is_large(monkeypatch):
    monkeypatch.setattr(ties, "_RESTARTS", 0)
    assert ties._is_small_to_encode([{0: 10**400 + 1, 1: 10**400}])
    # The levels need at most 1, 2, 4, 3, 2 and 1, 2, 4, 2 nodes.
    rows = [dict(enumerate([-8, 6, 0, 4, 2, 2])), dict(enumerate([100, 30, 20, 1])), {}]
    for limit, is_small in [(21, True), (20, False)]:
        monkeypatch.setattr(ties, "MAX_TIE_NODES", limit)
        assert ties._is_small_to_encode(rows) == is_small
    assert ties.find_tie(cc.reduce_graph(nx.cycle_graph(40)), Deadline(), use_sat=True) == (
        None,
        None,
    )
    for error in (MemoryError, cc.OutOfTime):
        monkeypatch.setattr(ties, "has_no_ties", Mock(side_effect=error))
        assert ties.find_tie(None, Deadline(), use_sat=True) == (None, None)


def test_the_circuit_takes_fixed_agents_into_account():
    rng = Random(0)
    for _ in range(20):
        game = cc.Game(any_quadratic(rng, 4), [rng.randint(0, 3) for _ in range(4)], budget=4)
        circuit = Circuit(UNLIMITED, {2: True, 3: False})
        inputs, content = (
            [circuit.is_in(0), circuit.is_in(1)],
            GameEncoding(game).content(circuit, 0),
        )
        movers = ([move.agent for move in game.deviations(S | {2})] for S in all_coalitions(2))
        assert truth_table(circuit.formula, inputs, content) == [0 not in m for m in movers]


def test_a_vertex_s_circuit_does_not_grow_with_the_graph():
    def variables(n):
        reduction = cc.reduce_graph(nx.cycle_graph(n))
        circuit = Circuit(UNLIMITED, {n: True})
        GameEncoding(reduction.game).content(circuit, 0)
        return circuit.formula.variables

    assert variables(40) == variables(10)


def test_fields_shift_each_vertex_s_gain():
    rng = Random(0)
    for unit in (1, 2**62):
        rows = cc.reduce_graph(weighted_graph(rng, 4)).rows
        fields = [unit * rng.choice([-3, -1, 2]) for _ in rows]

        def is_optimum(X, fields=fields, rows=rows):
            gains = enumerate(flip_gains(rows, X))
            return all(gain + (fields[i] if i in X else -fields[i]) <= 0 for i, gain in gains)

        found = exhaustive.local_optimum_masks(rows, UNLIMITED, fields)
        assert [mask for masks, _ in found for mask in masks] == list(
            map(mask_of, filter(is_optimum, all_coalitions(4)))
        )


def test_a_tie_between_long_weights_is_not_lost_to_rounding():
    assert ties._may_tie({0: 3**40, 1: 3**40 - 1, 2: 1})


def test_queries_are_counted(tmp_path):
    log = QueryLog(tmp_path, str)
    for name in "ab":
        log.solve(Circuit(UNLIMITED, {0: False}), name, "is 0 out?")
    assert log.count == 2
    assert "literal -1: agent 0" in (tmp_path / "b.cnf").read_text()
