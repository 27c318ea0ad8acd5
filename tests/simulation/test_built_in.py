"""Each built-in scheduler does what its name says."""

import networkx as nx
import numpy as np
import pytest
from networks import RATE_TABLE, built_data, random_data, small_data
from oracle import conflict_graph, slots
from plain_reaim import Air

import statelink
from statelink.graph.links import wiring_of
from statelink.paper.experiments import SCHEDULERS
from statelink.simulation import baselines
from statelink.simulation.queues import layout_of
from statelink.simulation.schedulers import BUILT_IN, find_scheduler
from statelink.simulation.traffic import traffic_of

SINR = {"interference": "sinr"}


def fair(data, **radio):
    return statelink.load_scenario(data | {"objective": "max-min", "radio": radio})


def watched(scenario, name, look, **settings):
    """Run a built-in scheduler, and show `look` each slot's weights and choice."""

    def make(network):
        choose = find_scheduler(name).make(network)

        def watching(weights):
            look(network, weights, slot := choose(weights))
            return slot

        return watching

    return statelink.simulate(scenario, make, **settings)


@pytest.mark.parametrize(
    ("nodes", "side", "antenna", "radio", "load"),
    [
        (14, 55, {"states": 12}, {}, None),
        (70, 190, {"states": 4}, {}, None),
        (14, 65, {"states": 3, "receive": "same", "channels": 2}, {}, 0.8),
        (16, 60, {"states": 6}, {"noise_dbm": -75, "rate_table": RATE_TABLE[:4]}, 0.9),
    ],
)
def test_nodes_that_see_only_messages_pick_reaims_slots(nodes, side, antenna, radio, load):
    scenario = fair(random_data(5, nodes, side, antenna, 5), **radio)
    result, air, sizes = statelink.solve(scenario, gap=0.2), [], []
    traffic = traffic_of(scenario, result)

    def look(network, _, slot):
        if not air:
            graph = network.model.graph
            air.append(Air(graph, layout_of(graph, wiring_of(network.scenario), traffic)))
        assert air[0].slot(network.queues) == slot.tolist()
        assert air[0].messages == network.messages
        sizes.append(len(slot))

    watched(scenario, "reaim", look, slots=150, load=load, result=result)
    assert max(sizes) >= 3
    if nodes > 50:
        assert nx.diameter(nx.Graph(dict(enumerate(air[0].neighbours)))) > 4


@pytest.mark.parametrize(("seed", "radio"), [(0, {}), (2, {}), (3, {}), (2, SINR)])
def test_max_weight_picks_the_heaviest_of_all_slots(seed, radio):
    scenario = fair(small_data(seed, 3), **radio)
    every = list(slots(scenario, conflict_graph(scenario)))
    rates = np.zeros((len(every), len(scenario.nodes), len(scenario.nodes)))
    for row, slot in zip(rates, every, strict=True):
        for (i, j, _, _), rate in slot.items():
            row[i, j] = rate

    def look(network, weights, slot):
        pressure = np.zeros_like(rates[0])
        pressure[network.tx, network.rx] = weights / network.capacity
        weight = pressure[network.tx[slot], network.rx[slot]] @ network.rates(slot)
        assert weight == pytest.approx(np.tensordot(rates, pressure).max())

    assert watched(scenario, "max-weight", look, slots=80, load=0.9).note == ""


def test_max_weight_sets_one_search_up_for_many_slots():
    searches = []
    scenario = fair(random_data(1, 14, 55, {"states": 6}, 4))
    watched(scenario, "max-weight", lambda at, *_: searches.append(at.model._search), slots=64)
    assert None not in searches and len(set(searches)) == 4


def test_max_weight_says_so_where_its_search_is_too_long(monkeypatch):
    monkeypatch.setattr(baselines, "SEARCH_STEPS", 1)
    scenario = fair(random_data(1, 14, 55, {"states": 6}, 4))
    run, stand_in = (statelink.simulate(scenario, s, slots=500) for s in ("max-weight", "reaim"))
    assert "too long in 500 of 500 slots" in run.note
    assert run.share == pytest.approx(stand_in.share, abs=0.02)


def test_the_workflow_runs_them_all():
    assert SCHEDULERS == BUILT_IN


def test_greedy_takes_the_heaviest_state_link_that_fits():
    def look(network, weights, slot):
        for k in slot:
            assert weights[k] == weights.max() > 0
            weights[network.conflicts(k)] = weights[k] = 0
        assert not weights.any()

    watched(fair(random_data(2, 25, 90, {"states": 6}, 5)), "greedy", look, slots=100)


def test_greedy_under_sinr_stops_where_no_state_link_adds_weight():
    def look(network, weights, slot):
        def weigh(links):
            return (weights / network.capacity)[links] @ network.rates(links)

        taken = np.r_[network.tx[slot], network.rx[slot]]
        for k in np.flatnonzero(~np.isin(network.tx, taken) & ~np.isin(network.rx, taken)):
            assert weigh([*slot, k]) <= 1.01 * weigh(slot)
        assert weigh(slot) >= 0.999 * weights.max()

    watched(fair(small_data(0, 4), **SINR), "greedy", look, slots=60)


def test_local_has_only_four_rounds_and_csma_fills_the_slot_in_a_random_order():
    networks = []
    xs = np.cumsum(np.full(30, 20.0))
    data = {"nodes": np.c_[xs, 0 * xs], "sessions": [(0, 29)], "antenna": {"patterns": "omni"}}
    statelink.simulate(data, lambda network: networks.append(network) or (lambda _: []), slots=1)
    [network] = networks
    falling = np.where(network.rx > network.tx, 100.0 - network.tx, 0.0)
    greedy, local, csma = (find_scheduler(s).make(network) for s in ("greedy", "local", "csma"))
    assert len(greedy(falling)) > 4
    assert local(falling).tolist() == greedy(falling)[:4].tolist()
    drawn = {tuple(sorted(csma(falling))) for _ in range(20)}
    assert len(drawn) > 10
    for slot in drawn:
        ruled_out = np.concatenate([slot, *map(network.conflicts, slot)])
        assert not np.delete(falling, ruled_out).any()


@pytest.mark.parametrize(("radio", "states"), [({}, 20), (SINR, 4)])
def test_reaim_comes_close_to_the_limit_and_the_baselines_do_fairly(radio, states):
    scenario = fair(random_data(7, 12 if radio else 20, 60, {"states": states}, 6), **radio)
    result = statelink.solve(scenario)
    runs = {s: statelink.simulate(scenario, s, slots=12_000, result=result) for s in BUILT_IN[1:]}
    reaim, greedy, local, csma = (run.share for run in runs.values())
    assert reaim > 0.92 and min(greedy, local) > csma > 0.3 and local > 0.85 * greedy
    assert greedy > 0.9 if radio else reaim > greedy + 0.05
    assert ("not local" in runs["reaim"].note) == bool(radio)
    assert "idealisation" in runs["csma"].note
    assert runs["greedy"].messages is None and runs["reaim"].messages > runs["csma"].messages > 1


@pytest.mark.filterwarnings("ignore::statelink.InputWarning")
@pytest.mark.parametrize("seed", range(6))
def test_networks_as_built(seed):
    """Every slot is checked, and a share above the limit is an error."""
    data = built_data(seed, 6) | {"objective": "max-min"}
    result = statelink.solve(data)
    assert statelink.simulate(data, slots=20_000, result=result).share > 0.9
    for name in ("greedy", "local", "csma", "max-weight"):
        assert statelink.simulate(data, name, slots=200, result=result).throughput > 0


def test_a_bottleneck_that_few_of_many_sessions_meet_is_found_within_the_run():
    rates = [("g", "near", 20), ("g", "far", 4)]
    rates += [(f"g{k}", f"home{k}", 20) for k in range(60)]
    names = {name for link in rates for name in link[:2]}
    nodes = [{"id": name, "site": "g" if name[0] == "g" else None} for name in sorted(names)]
    data = {"nodes": nodes, "capacities": rates, "sessions": [["g", "*"]], "objective": "max-min"}
    assert statelink.simulate(data, slots=10_000).share > 0.95
