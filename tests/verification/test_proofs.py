"""True results pass, and the verifier's own mathematics agrees with brute force."""

import itertools
import math
import os
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from networks import CASES, PATTERNS, line, random_data, small_data
from oracle import conflict_graph
from scipy.optimize import linprog, minimize

import statelink.verification
from statelink import InputError, InputWarning, load_scenario, solve, verify
from statelink.checked_highs import configure
from statelink.clock import Clock
from statelink.graph.build import build_graph
from statelink.lp import highs
from statelink.slots.protocol.heaviest import milp_heaviest
from statelink.slots.protocol.view import view_of, weighted
from statelink.verification import Verification, candidates, heaviest, milp, protocol_search
from statelink.verification.candidates import independent_groups, priced_state_links
from statelink.verification.demand import Demand
from statelink.verification.topology import Topology

PROVED = Verification()


@pytest.mark.parametrize("name", ["paper-20-states", "general-mixed", "large-90-nodes"])
def test_reference_cases(name):
    assert verify(CASES / f"{name}.yaml", solve(CASES / f"{name}.yaml")) == PROVED


@pytest.mark.parametrize("algorithm", ["redopt", "ocgopt", "cph", "epsilon", "strongest"])
def test_the_papers_algorithms(algorithm):
    scenario = load_scenario(CASES / "tiny-patterns.yaml")
    assert verify(scenario, solve(scenario, algorithm=algorithm)) == PROVED


@pytest.mark.parametrize("objective", ["sum", "max-min", "proportional"])
@pytest.mark.parametrize("seed", range(8))
def test_weights_limits_gateways_and_gaps(objective, seed):
    data, rng = small_data(seed, sessions=3) | {"objective": objective}, np.random.default_rng(seed)
    first, second, third = data["sessions"]
    first.update(weight=rng.uniform(0.2, 5), max_rate=rng.uniform(1, 8))
    second.update(min_rate=rng.uniform(0, 1.5))
    third["destination"] = sorted({third["destination"], first["source"]} - {third["source"]})
    assert verify(data, solve(data, gap=0.05 * (seed % 2))) == PROVED


@pytest.mark.parametrize("objective", ["sum", "max-min", "proportional"])
@pytest.mark.parametrize("others", [[], [{"source": "a", "destination": "b"}]])
def test_unreachable_sessions(objective, others):
    data = line(0, 20, 400, objective=objective)
    data["sessions"] += others
    with pytest.warns(InputWarning):
        assert verify(data, solve(data)) == PROVED


def test_a_time_limit_leaves_the_bound_unchecked_and_says_so():
    scenario = load_scenario(CASES / "tiny-omni.yaml")
    result = solve(scenario)
    found = verify(scenario, result, time_limit=1e-9)
    assert found.ok and "upper_bound: time ran out" in found.unchecked[0]
    assert not verify(scenario, result.model_copy(update={"value": 9.0}), time_limit=1e-9).ok
    with pytest.raises(InputError, match="time_limit"):
        verify(scenario, result, time_limit=0)


def test_a_long_proof_stops_at_its_deadline(monkeypatch):
    network = Topology(load_scenario(random_data(1, 40, 110, {"states": 5, "receive": "same"})))
    prices = {(i, j): 1.0 for i, peers in enumerate(network.successors) for j in peers}
    links, looks = len(prices), itertools.count()
    monkeypatch.setattr("statelink.clock.cpu_seconds", looks.__next__)
    for deadline in (1, 3, links // 2):
        start = next(looks)
        found, most = heaviest.weigh(network, prices, 260.0, Clock(deadline))
        assert found < 260 <= most < math.inf
        assert next(looks) - start < deadline + 2 * links


def heaviest_by_enumeration(scenario, prices):
    graph = conflict_graph(scenario)
    weight = {x: prices[x[:2]] * graph.nodes[x]["capacity"] for x in graph if x[:2] in prices}
    sets = nx.find_cliques(nx.complement(graph.subgraph(weight)))
    return max(sum(weight[x] for x in members) for members in sets)


@pytest.mark.parametrize("seed", range(int(os.environ.get("STATELINK_CAMPAIGN", 36))))
def test_the_heaviest_set_is_found(seed, monkeypatch):
    if seed % 3:  # thin out the candidates, as for a larger network
        monkeypatch.setattr(candidates, "FEW_RECEIVERS", 0)
    data = small_data(seed)
    if seed >= 12:  # a second island, so that there are several groups
        far = [{**node, "id": f"far{node['id']}", "x": node["x"] + 900} for node in data["nodes"]]
        data["nodes"] += far[:4]
    scenario, rng = load_scenario(data), np.random.default_rng(seed)
    network = Topology(scenario)
    links = [(i, j) for i, peers in enumerate(network.successors) for j in sorted(peers)]
    prices = {link: rng.uniform(0.5, 1) for link in links if rng.random() < 0.8}
    best = heaviest_by_enumeration(scenario, prices)
    found, most = heaviest.weigh(network, prices, best * (1 + 1e-12), Clock(), best * rng.random())
    assert found <= best * (1 + 1e-13) and most < best * (1 + 1e-12)
    found, most = heaviest.weigh(network, prices, best * (1 - 1e-12), Clock(), best * 0.9)
    assert found == pytest.approx(best) and found >= best * (1 - 1e-12)


@pytest.mark.parametrize("seed", range(6))
def test_every_order_agrees_with_the_solvers_milp_where_enumeration_cannot_go(seed):
    antenna = {"patterns": PATTERNS, "states": 3, "receive": ["omni", "same"][seed % 2]}
    network = Topology(
        load_scenario(random_data(seed, 12, 85, antenna | {"channels": 1 + seed // 4}))
    )
    rng = np.random.default_rng(seed)
    eager = rng.uniform(0.3, 1, 12)  # so that receivers compete for the same transmitters
    prices = {(i, j): eager[i] for i, peers in enumerate(network.successors) for j in sorted(peers)}
    graph = build_graph(network.scenario)
    by_milp = milp_heaviest(
        weighted(view_of(graph), eager[graph.tx] * graph.capacity), Clock(), highs
    )
    priced, total = priced_state_links(network, prices), 0.0
    priced = priced._replace(weight=np.ceil(priced.weight * 1e9))
    for part in independent_groups(network, priced, Clock()):
        group = protocol_search.Group(network, part)
        (optimum,) = {bound for search in group.searches(0, 0) if search for bound in [*search][-1]}
        assert milp.bound_by_milp(network, part, optimum * 1.001, Clock(), 10**6) == optimum * 1.001
        assert milp.bound_by_milp(network, part, optimum * 0.999, Clock(), 10**6) >= optimum
        total += optimum / 1e9
    assert total == pytest.approx(by_milp.bound)


@pytest.mark.parametrize(("nodes", "thinned"), [(20, False), (30, True)])
def test_only_a_larger_networks_candidates_are_thinned_out(nodes, thinned):
    network = Topology(load_scenario(random_data(0, nodes, 60, {"states": 8})))
    prices = {(i, j): 1.0 for i, peers in enumerate(network.successors) for j in peers}
    priced = priced_state_links(network, prices)
    kept = sum(len(group.tx) for group in independent_groups(network, priced, Clock()))
    assert (kept < len(priced.tx)) == thinned


def test_twenty_patterns_at_both_ends():
    scenario = load_scenario(random_data(3, 12, 60, {"states": 20, "receive": "same"}))
    assert verify(scenario, solve(scenario, gap=0.01)) == PROVED


@pytest.mark.parametrize("seed", range(10))
def test_the_cost_of_a_target_against_general_solvers(seed):
    rng = np.random.default_rng(seed)
    weight, distance, floor = rng.uniform(0.2, 2, (3, 4)) * [[1], [1], [0.3]]
    ceiling = floor + rng.uniform(0.5, 4, 4)
    distance[0] *= seed % 2
    limits, middle = np.c_[floor, ceiling], (floor + ceiling) / 2

    def demand(objective):
        return Demand(objective, weight, floor, ceiling, distance)

    target = weight @ middle
    least = linprog(distance, [-weight], [-target], bounds=limits).fun
    assert demand("sum").cost(target) == pytest.approx(least)
    assert demand("sum").reach(least) >= target * (1 - 1e-9)
    assert demand("sum").cost(1.001 * weight @ ceiling) == math.inf
    target = weight @ np.log(middle)
    enough = {"type": "ineq", "fun": lambda rates: weight @ np.log(rates) - target}
    least = minimize(distance.dot, middle, bounds=limits, constraints=enough, tol=1e-10).fun
    assert demand("proportional").cost(target) == pytest.approx(least, rel=1e-6)


def test_the_manual_lists_all_that_the_verifier_shares():
    manual = (Path(__file__).parents[2] / "docs/method.md").read_text()
    table = manual.partition("### What the verifier shares")[2].partition("\n## ")[0]
    source = "".join(
        p.read_text() for p in Path(statelink.verification.__file__).parent.glob("*.py")
    )
    shared = set(re.findall(r"from statelink\.(\w+)", source)) - {"verification"}
    assert shared == set(re.findall(r"`(\w+)(?:/|\.py)`", table))


def test_a_search_that_never_ends_hands_over_to_the_milp(monkeypatch):
    scenario = load_scenario(CASES / "paper-20-states.yaml")
    result, stuck = solve(scenario), itertools.repeat((0.0, math.inf), 100)
    monkeypatch.setattr(protocol_search.Group, "searches", lambda *_: iter([stuck, stuck]))
    monkeypatch.setattr(heaviest, "independent_groups", lambda network, priced, clock: [priced])
    monkeypatch.setattr(heaviest, "TURNS_BEFORE_MILP", 3)
    monkeypatch.setattr(heaviest, "TURNS_PER_BRANCH", 1)
    monkeypatch.setattr(
        milp, "configure", lambda model, **keys: configure(model, **keys | {"mip_max_nodes": 10**6})
    )
    assert (found := verify(scenario, result)) == PROVED
    assert "bound from HiGHS" in found.notes[0] and "HiGHS" in repr(found)
