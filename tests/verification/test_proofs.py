"""True results pass, and the verifier's own mathematics agrees with brute force."""

import ast
import math
import signal
import subprocess
import sys
import time
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from networks import CASES, PATTERNS, line, random_data, small_data
from oracle import conflict_graph
from scipy.optimize import linprog, minimize

import statelink.verification
from statelink import InputError, InputWarning, load_scenario, solve, verify
from statelink.verification import Verification, heaviest
from statelink.verification.candidates import candidate_groups
from statelink.verification.crowded import search
from statelink.verification.demand import Demand
from statelink.verification.network import Network

PROVED = Verification()
SOLVER_CODE = ("statelink.graph", "statelink.pruning", "statelink.solver")


def test_no_code_is_shared_with_the_solver():
    for path in Path(statelink.verification.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [f"{getattr(node, 'module', '')}.{a.name}".strip(".") for a in node.names]
                assert not any(name.startswith(SOLVER_CODE) for name in names), path
    code = "import sys, statelink.verification; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert [name for name in loaded if name.startswith(SOLVER_CODE)] == []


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


@pytest.mark.parametrize(
    ("nodes", "side", "few"), [(20, 60, 0), (40, 110, 64)], ids=["milp", "search"]
)
def test_a_long_proof_stops_at_its_deadline_and_on_ctrl_c(nodes, side, few, monkeypatch):
    monkeypatch.setattr(heaviest, "FEW_NODES", few)
    network = Network(load_scenario(random_data(1, nodes, side, {"states": 5, "receive": "same"})))
    prices = {(i, j): 1.0 for i, peers in enumerate(network.successors) for j in peers}
    group = candidate_groups(network, prices)[-1]
    found, most = heaviest._solve(network, group, 0.0, time.process_time() + 0.2)
    assert 0 <= found < most < math.inf
    usual = signal.signal(signal.SIGVTALRM, lambda *_: signal.raise_signal(signal.SIGINT))
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.5)
    try:
        with pytest.raises(KeyboardInterrupt):
            heaviest._solve(network, group, 0.0, time.process_time() + 20)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, usual)


def heaviest_by_enumeration(scenario, prices):
    graph = conflict_graph(scenario)
    weight = {x: prices[x[:2]] * graph.nodes[x]["capacity"] for x in graph if x[:2] in prices}
    sets = nx.find_cliques(nx.complement(graph.subgraph(weight)))
    return max(sum(weight[x] for x in members) for members in sets)


@pytest.mark.parametrize("method", [{}, {"MANY_STATE_LINKS": 0}, {"BRANCHES": 0}], ids=str)
@pytest.mark.parametrize("seed", range(18))
def test_the_heaviest_set_is_found(seed, method, monkeypatch):
    for name, value in method.items():
        monkeypatch.setattr(heaviest, name, value)
    data = small_data(seed)
    if seed >= 12:  # a second island, so that there are several groups
        far = [{**node, "id": f"far{node['id']}", "x": node["x"] + 900} for node in data["nodes"]]
        data["nodes"] += far[:4]
    scenario, rng = load_scenario(data), np.random.default_rng(seed)
    network = Network(scenario)
    links = [(i, j) for i, peers in enumerate(network.successors) for j in sorted(peers)]
    prices = {link: rng.uniform(0.5, 1) for link in links if rng.random() < 0.8}
    best = heaviest_by_enumeration(scenario, prices)
    found, most = heaviest.weigh(network, prices, best * (1 + 1e-7), math.inf)
    assert found <= best * (1 + 1e-8) and most < best * (1 + 1e-7)
    found, most = heaviest.weigh(network, prices, best * (1 - 1e-7), math.inf)
    assert found == pytest.approx(best) and found >= best * (1 - 1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_the_milp_and_the_search_agree_where_enumeration_cannot_go(seed, monkeypatch):
    antenna = {"patterns": PATTERNS, "states": 3, "receive": ["omni", "same"][seed % 2]}
    network = Network(
        load_scenario(random_data(seed, 12, 85, antenna | {"channels": 1 + seed // 4}))
    )
    rng = np.random.default_rng(seed)
    eager = rng.uniform(0.3, 1, 12)  # so that receivers compete for the same transmitters
    prices = {(i, j): eager[i] for i, peers in enumerate(network.successors) for j in sorted(peers)}
    monkeypatch.setattr(heaviest, "FEW_NODES", 0)
    group = candidate_groups(network, prices)[-1]
    by_milp = heaviest._solve(network, group, 0.0, math.inf)
    assert search(network, group, 0.0, math.inf) == pytest.approx(by_milp)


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
