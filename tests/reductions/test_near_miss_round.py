"""The steps of a hunt's last round, each with the steps below it scripted."""

import itertools
from random import Random
from types import SimpleNamespace
from unittest.mock import Mock
from zlib import crc32

import pytest

import compcheck as cc
from _compcheck.deadlines import UNLIMITED
from _compcheck.errors import LimitError
from oracles.classes import ValuationClass
from reductions.builds.games import GameSearch
from reductions.checkers.near_miss import NearMissAnswer
from reductions.checkers.request import CheckRequest, ReductionClaim
from reductions.hunting import near_miss_round, near_misses
from reductions.hunting.log import SHRINKING, Checked, Growing, Origin, Probed
from reductions.hunting.near_miss_round import NearMissRound, Stopwatch
from reductions.hunting.results import Shortfall
from reductions.problems.lookup import BUILT_IN

MAXCUT = BUILT_IN["maxcut"]


def new_round(claim="sound", pace=0, **options):
    request = CheckRequest(ReductionClaim(claim), **options)
    return NearMissRound(Mock(), MAXCUT, request, 5, pace, UNLIMITED)


def scripted(*results):
    """Stands in for `_try_size`, which is a generator that returns or raises."""
    left = iter(results)

    def try_size(*_):
        if isinstance(result := next(left), BaseException):
            raise result
        return result
        yield

    return Mock(side_effect=try_size)


@pytest.fixture
def replace(monkeypatch):
    def by_mock(name, **behaviour):
        monkeypatch.setattr(near_miss_round, name, mock := Mock(**behaviour))
        return mock

    return by_mock


def test_the_stopwatch_counts_work_or_a_tenth_of_the_waiting(replace):
    clock = replace("time")
    clock.process_time.side_effect, clock.monotonic.side_effect = [3, 5, 5], [100, 110, 140]
    watch = Stopwatch()
    assert [watch.seconds(), watch.seconds()] == [2, 4]


def test_a_round_s_allowance_of_agents_and_seconds():
    assert [new_round(max_agents=k)._request.max_agents for k in (None, 5, 20)] == [1, 5, 8]
    assert [new_round()._allowance(*x) for x in [(3, 1), (30, 100), (90, 1)]] == [1.5, 3, 13.5]
    assert new_round(pace=2)._allowance(3, 5) == 40


def test_the_sizes_share_the_trials_until_one_fails():
    hunt = new_round(pace=1)
    hunt._try_size, hunt._shrink = scripted(None, None, "found"), Mock(return_value=["shrunk"])
    hunt._allowance = lambda size, count: size * count
    assert list(hunt.run(6, 5, 3)) == [Growing("4 vertices"), Growing("5 vertices"), "shrunk"]
    assert [x.args for x in hunt._try_size.mock_calls] == [(k, 3, 3 * k) for k in (3, 4, 5)]
    hunt._shrink.assert_called_once_with("found", 5)


def test_a_size_that_the_code_has_coped_with_is_capped_only_by_our_limits():
    def last_event(error, coped):
        hunt = new_round()
        hunt._try_size = scripted(error)
        return list(hunt.run(4, 1, coped))[-1]["near_miss_limit"]

    assert last_event(LimitError("too many"), 3) == "at 3 vertices, too many"
    assert last_event(MemoryError(), 2) == "at 3 vertices, the memory runs out"
    with pytest.raises(MemoryError):
        last_event(MemoryError(), 3)


@pytest.mark.parametrize(("claim", "gains"), [("sound", {1}), ("coincide", {1, 0, -1})])
def test_a_size_is_tried_with_the_gains_that_the_claim_needs(claim, gains, replace):
    draw = replace("draw_near_miss")

    def drawn(*is_light):
        hunt = new_round(claim)
        hunt._report = lambda _: None
        draw.reset_mock()
        events = list(hunt._try_size(4, 20, 99, *is_light))
        assert events == [draw.return_value.describe(), Probed(4, None)] * 20
        calls = [x.args for x in draw.call_args_list]
        assert {(*x[:2], *x[3:]) for x in calls} == {(MAXCUT, 4, hunt._rng, any(is_light))}
        return [x[2] for x in calls]

    assert set(drawn()) == gains
    assert drawn() == drawn(True)
    replace("Stopwatch").return_value.seconds.side_effect = [99] * 19 + [100]
    with pytest.raises(LimitError, match=r"over 99\.0 s for 20 of them; with fewer `trials`"):
        drawn()
    assert draw.call_count == 19


def test_a_size_reports_breaches_close_calls_and_its_first_failure(replace):
    hunt, landscape = new_round(), replace("draw_near_miss").return_value
    instance, construction = landscape.describe(), hunt._reduction.construct.return_value
    construction.target = Mock(GameSearch, watch=Mock(breach="breach"))
    reports = [None, Mock(holds=True), Mock(holds=False), Mock(holds=False)]
    hunt._report, failing = Mock(side_effect=reports), replace("FailingInstance")
    failing.of.side_effect = [None, "failure"]
    events, probed = hunt._try_size(4, 9, 99), [instance, Probed(4, Shortfall(instance, "breach"))]
    expected = [*probed * 3, Checked(Origin.DRAWN, instance, reports[2]), *probed, "failure"]
    assert list(itertools.islice(events, len(expected))) == expected
    with pytest.raises(StopIteration) as end:
        next(events)
    assert end.value.value is landscape
    failing.of.assert_called_with(landscape, reports[3], drawn=True)


@pytest.mark.parametrize(
    ("size", "bits", "results", "tried"),
    [
        (5, 12, [None], [(4, False)]),
        (5, 13, [LimitError("slow"), None], [(5, True), (4, False)]),
        (5, 13, ["lighter", None, None], [(5, True), (5, True), (4, False)]),
        (4, None, [None], [(3, False)]),
        (3, 1, [], []),
    ],
)
def test_after_shrinking_lighter_and_smaller_ones_are_drawn(size, bits, results, tried, replace):
    hunt, simplest = new_round(), SimpleNamespace(size=size, bits=bits)
    shrink, failing = replace("shrink_by_parts", return_value=simplest), replace("FailingInstance")
    seconds = replace("Stopwatch", **{"return_value.seconds.return_value": 3}).return_value.seconds
    hunt._try_size, hunt._report = scripted(*results), Mock()
    shrunk = ["first"] + ["lighter"] * ("lighter" in results)
    assert list(hunt._shrink("first", 7)) == [SHRINKING, failing.of.return_value] * len(shrunk)
    assert [x.args for x in hunt._try_size.mock_calls] == [(k, 7, 2.5, x) for k, x in tried]
    assert [x.args[:2] for x in shrink.call_args_list] == [(x, hunt._fails) for x in shrunk]
    hunt._reduction.construct.assert_called_with(simplest)
    hunt._report.assert_called_with(hunt._reduction.construct.return_value, enumerates=True)
    failing.of.assert_called_with(simplest, hunt._report.return_value, drawn=True)
    seconds.side_effect, is_late = [8, 9], shrink.call_args.args[2]
    assert [is_late(), is_late()] == [False, True]


def test_only_a_refutation_keeps_a_smaller_instance():
    hunt = new_round()
    reports = [Mock(verdict=cc.Verdict(x)) for x in ("refuted", "inconclusive", "holds")]
    hunt._report = Mock(side_effect=[*reports, None, cc.InputError("a fault")])
    assert [hunt._fails("smaller") for _ in range(5)] == [True, False, False, False, False]
    hunt._report.assert_called_with(hunt._reduction.construct.return_value, enumerates=True)


def test_the_checkers_are_asked_unless_the_near_miss_clears_the_instance(replace):
    hunt, construction, decided = new_round(), Mock(), replace("decided_in_a_hunt")
    for *answer, enumerates, small, outside in itertools.product([False, True], repeat=5):
        probe = replace("probe", return_value=NearMissAnswer(*answer))
        replace("is_small", return_value=small)
        hunt._is_outside_class = {construction: outside}.get
        report = hunt._report(construction, *[True] * enumerates)
        is_asked = any(answer) or (enumerates and small) or outside
        assert report is (decided.return_value.report if is_asked else None)
    probe.assert_called_with(construction, construction.landscape.near_miss, "sound", UNLIMITED)


def test_only_a_valuation_with_structure_is_held_to_its_class():
    v = cc.Quadratic([1, 1], {(0, 1): 1})
    for form in (v, v.table(), cc.FunctionValuation(2, v)):
        construction = Mock(game=cc.Game(form, 0))
        hunt = new_round(valuation_class=ValuationClass("submodular"))
        assert hunt._is_outside_class(construction) == (form is v)
        assert not new_round()._is_outside_class(construction)


def test_the_weights_that_pull_exceed_those_that_hold_by_the_gain():
    for pulls, holds, gain, weight in itertools.product(range(1, 4), range(4), (1, 0, -1), (1, 5)):
        if holds or gain >= 0:
            pulling, holding = [(k,) for k in range(pulls)], [(-1 - k,) for k in range(holds)]
            terms = near_misses._weighted(pulling, holding, gain, lambda weight=weight: weight)
            assert sum(w if x in pulling else -w for x, w in terms) == gain
            assert sum(w == 0 for _, w in terms) <= (weight == 1)


@pytest.mark.parametrize(("problem", "checksum"), [("maxcut", 3662799274), ("max2sat", 3398643013)])
def test_a_seed_names_the_same_near_misses_in_every_run(problem, checksum):
    """A paper cites a hunt by its seed, so the draws may only change on purpose."""
    rng, instances = Random(0), []
    for size, gain, light, _ in itertools.product([3, 7], [1, 0, -1], [(), (True,)], range(5)):
        instances.append(near_misses.draw_near_miss(BUILT_IN[problem], size, gain, rng, *light))
    drawn = [(sorted(x.near_miss), [(t, int(w)) for t, w in x.listed_terms()]) for x in instances]
    assert crc32(repr(drawn).encode()) == checksum
