"""Shares, delays and stability, against values that are known by other means."""

import math
from itertools import cycle

import networkx as nx
import numpy as np
import pytest
from networks import line, random_data, varied_data

import statelink
from statelink.simulation import run
from statelink.simulation.schedulers import BUILT_IN, find_scheduler
from statelink.simulation.traffic import RunSettings

pytestmark = pytest.mark.filterwarnings("ignore::statelink.InputWarning")


def one_at_a_time(network):
    return lambda weights: [weights.argmax()]


def fair(seed, nodes=12, **radio):
    data = random_data(seed, nodes, 60, {"states": 4}, 4)
    return statelink.load_scenario(data | {"objective": "max-min", "radio": radio})


@pytest.mark.parametrize("interference", ["protocol", "sinr"])
def test_one_link_at_a_time_gets_what_the_quickest_routes_allow(interference):
    scenario, links = fair(1, interference=interference), nx.DiGraph()

    def make(network):
        for k in np.argsort(network.capacity):
            links.add_edge(network.tx[k], network.rx[k], weight=1 / network.capacity[k])
        return one_at_a_time(network)

    found = statelink.simulate(scenario, make, slots=30_000)
    airtime = sum(
        nx.dijkstra_path_length(links, s.source, *s.destinations) for s in scenario.sessions
    )
    known = 1 / airtime / found.result.value
    assert known < 0.98 and known - 0.01 < found.share <= known
    assert found.interval[0] < known < found.interval[1] < known + 0.02


@pytest.mark.parametrize(
    ("objective", "interference"), [("max-min", "protocol"), ("proportional", "sinr")]
)
def test_the_optimal_schedule_gets_all_of_the_limit_and_half_in_every_other_slot(
    objective, interference
):
    scenario = fair(2, interference=interference)
    result = statelink.solve(scenario, objective=objective)
    shares, owed, frame = np.array([slot.share for slot in result.schedule]), 0, []
    for _ in range(5000):
        owed = owed + shares
        frame.append(owed.argmax())
        owed[frame[-1]] -= 1

    def replaying(idle):
        def make(network):
            slots = [network.find(slot.links) for slot in result.schedule]
            turns = cycle([slot for k in frame for slot in [slots[k], *[[]] * idle]])
            return lambda _: next(turns)

        return statelink.simulate(scenario, make, slots=40_000, result=result).share

    assert 0.98 < replaying(0) <= 1
    assert replaying(1) == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("seed", range(12))
def test_the_rates_of_any_run_can_be_scheduled_however_short_it_is(seed, monkeypatch):
    monkeypatch.setattr(run, "ROOM", 5)  # so that relays hoard more than a short run delivers
    data = varied_data(seed, 7, 3)
    result = statelink.solve(data)
    for slots, name in zip((1, 2, 5, 13, 60), np.roll(BUILT_IN, seed), strict=True):
        found = statelink.simulate(data, str(name), (None, 3)[slots % 2], slots, result=result)
        assert 0 <= found.interval[0] <= found.share <= found.interval[1] <= 1
        floors = [max(session.rate * (1 - 1e-6), 0) for session in found.sessions]
        asked = [s | {"min_rate": r} for s, r in zip(data["sessions"], floors, strict=True)]
        statelink.solve(data | {"sessions": asked, "objective": "sum"}, gap=0.5)  # or it refuses


def test_packets_that_a_relay_hoarded_before_the_count_do_not_count(monkeypatch):
    monkeypatch.setattr(run, "ROOM", 5)

    def hoarding(network):
        first, last = np.argsort(network.tx)
        turns = iter([[first]] * 25 + [[last]] * 75)
        return lambda _: next(turns)

    assert statelink.simulate(line(0, 20, 40), hoarding, load=10, slots=100).share < 1e-9


def test_delay_is_that_of_a_queue_with_poisson_arrivals():
    """Lindley's recursion, for one link that moves 16 packets in a slot."""
    rng, queue, held = np.random.default_rng(1), 0, []
    for arrived in rng.poisson(16 * 0.9, 200_000).tolist():
        held.append(queue := max(queue - 16, 0) + arrived)
    found = statelink.simulate(line(0, 20), load=0.9, slots=40_000)
    assert found.stable and found.share == pytest.approx(0.9, abs=0.005)
    assert found.delay == pytest.approx(np.mean(held) / (16 * 0.9), rel=0.02)
    assert found.delay == found.sessions[0].delay > 1.1


@pytest.mark.parametrize(("load", "stable"), [(0.05, True), (0.47, True), (0.52, False)])
def test_queues_are_stable_up_to_the_schedulers_share(load, stable):
    def half(network):
        turns = cycle([[0], []])
        return lambda _: next(turns)

    found = statelink.simulate(line(0, 20), half, load, slots=20_000)
    assert found.stable is stable and math.isfinite(found.delay) is stable


def test_a_slight_overload_is_not_called_stable_where_the_run_cannot_tell():
    def coin(network):
        return lambda _: [0] if network.rng.random() < 0.5 else []

    scenario = statelink.load_scenario(line(0, 20))
    verdicts = [statelink.simulate(scenario, coin, 0.52, 5000, seed).stable for seed in range(10)]
    assert verdicts.count(None) >= 3 and True not in verdicts
    assert statelink.simulate(scenario, coin, 0.45, 5000).stable
    assert statelink.simulate(scenario, load=0.5, slots=3).stable is None


@pytest.mark.parametrize("key", [{"weight": 50}, {"weight": 1000}, {"max_rate": 0.01}])
@pytest.mark.parametrize("name", ["reaim", "greedy"])
def test_a_very_slow_session_does_not_lock_the_others_out(key, name):
    sessions = [{"source": "a", "destination": "d", **key}, ("d", "a")]
    data = line(0, 20, 40, 60, sessions=sessions, objective="max-min")
    found = statelink.simulate(data, name, slots=20_000)
    assert found.throughput > 0.95 * found.result.throughput and found.share > 0.8


def test_a_slow_session_is_served_beside_a_fast_one_with_its_destination():
    sessions = [("a", "d"), {"source": "b", "destination": "d", "weight": 0.005}]
    data = line(0, 20, 40, 60, sessions=sessions, objective="max-min")
    assert statelink.simulate(data, slots=20_000).share > 0.85


def test_no_load_above_the_limit_is_stable():
    assert statelink.simulate(line(0, 20), load=1.0001, slots=2000).stable is False


def test_a_seed_repeats_and_another_differs():
    scenario = fair(3)
    for name, load in (("csma", None), ("reaim", None), ("reaim", 0.5)):
        a, b, c = (statelink.simulate(scenario, name, load, 500, seed) for seed in (4, 4, 5))
        assert (a.share, a.sessions, a.messages) == (b.share, b.sessions, b.messages)
        assert a.sessions != c.sessions


def test_a_light_session_is_served_in_proportion():
    scenario = fair(4).replace({"sessions.0.weight": 0.02})
    found = statelink.simulate(scenario, slots=20_000)
    assert found.sessions[0].limit == pytest.approx(0.02 * found.sessions[1].limit)
    assert found.share > 0.85


def test_a_small_max_rate_does_not_set_the_limit_for_the_others():
    sessions = [{"source": "a", "destination": "b", "max_rate": 0.5}, ("b", "c")]
    found = statelink.simulate(line(0, 20, 40, sessions=sessions, objective="max-min"), slots=8000)
    best = [session.rate for session in found.result.sessions]
    assert [session.limit for session in found.sessions] == pytest.approx(best)
    assert best[1] > 10 and found.share > 0.97


def test_sessions_with_no_route_or_no_optimal_rate_send_nothing():
    data = line(0, 20, 40, 900, sessions=[("a", "d"), ("a", "c"), ("a", "b")])
    table = statelink.simulate(data, slots=400).sessions_table()
    assert (table.limit > 0).tolist() == table.share.notna().tolist() == [False, False, True]
    with pytest.raises(statelink.InputError, match="no session has a route"):
        statelink.simulate(line(0, 900))


@pytest.mark.parametrize("objective", ["sum", "max-min", "proportional"])
def test_an_open_gap_counts_against_the_scheduler(objective):
    scenario = statelink.load_scenario(random_data(3, 25, 85, {"states": 8}, 4))
    loose = statelink.solve(scenario, objective=objective, gap=0.5)
    found = statelink.simulate(scenario, slots=100, result=loose)
    limit = np.array([session.limit for session in found.sessions])
    value = {"sum": np.sum, "max-min": np.min, "proportional": lambda x: np.log(x).sum()}[objective]
    assert loose.gap > 0.01 and value(limit) == pytest.approx(loose.upper_bound)


def test_the_solve_for_the_limit_has_a_budget(monkeypatch):
    monkeypatch.setattr(run, "LIMIT_STEPS", 3_000_000)
    found = statelink.simulate(fair(1, 16, interference="sinr"), slots=10)
    assert found.result.status == "work_limit"


def test_a_run_that_beats_a_false_bound_is_an_error_and_not_a_share_of_1():
    scenario = statelink.load_scenario(line(0, 20))
    weaker = statelink.solve(scenario.replace({"radio.tx_power_dbm": -2}))
    with pytest.raises(statelink.InputError, match="beat the result's bound"):
        run.simulate(scenario, find_scheduler("greedy"), RunSettings(slots=400), weaker)


def test_a_result_that_is_not_the_scenarios_limit_is_refused():
    scenario = fair(1)
    for other, cause in (
        (
            statelink.solve(scenario, objective="sum", algorithm="cph", solver="highs"),
            "no proved limit",
        ),
        (statelink.solve(scenario.replace({"antenna.states": 1})), "not this scenario's limit"),
        (statelink.solve(fair(2)), "not for this scenario"),
    ):
        with pytest.raises(statelink.InputError, match=cause):
            statelink.simulate(scenario, result=other)
