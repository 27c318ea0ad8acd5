"""The conflict graph, its files and CPH's pruning."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from networks import CASES, PATTERNS, line, small_data
from oracle import conflict_graph

from statelink.budget import propagation
from statelink.errors import InputError
from statelink.graph.build import build_graph
from statelink.graph.edges import adjacency, degrees
from statelink.graph.export import export_graph
from statelink.graph.store import load_graph, save_graph
from statelink.result.load import load_result
from statelink.scenario.load import load_scenario
from statelink.solver.cph import prune_cph
from statelink.verification import verify

RELEASED = Path(__file__).parent / "format-1"


def keys(graph):
    return list(map(tuple, np.c_[graph.tx, graph.rx, graph.tx_state, graph.rx_state].tolist()))


def edges(graph):
    names = keys(graph)
    return {frozenset((names[v], names[u])) for v, others in adjacency(graph) for u in others}


def mixed(seed):
    """Two kinds of antenna, several powers and heights."""
    data = small_data(seed)
    data["antennas"] = {"big": {"patterns": PATTERNS, "states": 3, "receive": "same"}}
    for k, node in enumerate(data["nodes"]):
        node.update({"antenna": "big", "tx_power_dbm": -3} if k % 2 else {"z": k})
    return data


@pytest.mark.parametrize("make", [small_data, mixed])
@pytest.mark.parametrize("seed", range(6))
def test_graph_matches_the_literal_model(seed, make):
    scenario = load_scenario(make(seed))
    graph, literal = build_graph(scenario), conflict_graph(scenario)
    assert keys(graph) == sorted(literal)
    assert graph.capacity == pytest.approx([literal.nodes[key]["capacity"] for key in keys(graph)])
    assert edges(graph) == set(map(frozenset, literal.edges))
    assert degrees(graph).tolist() == [literal.degree[key] for key in keys(graph)]


def test_the_kd_tree_misses_no_pair(monkeypatch):
    scenario = load_scenario(CASES / "large-90-nodes.yaml")
    every_pair = build_graph(scenario)
    monkeypatch.setattr(propagation, "ALL_PAIRS_BELOW", 0)
    by_tree = build_graph(scenario)
    assert keys(by_tree) == keys(every_pair)
    assert by_tree.heard_by.tolist() == every_pair.heard_by.tolist()


def test_cph_keeps_disjoint_paths_and_their_best_states():
    scenario = load_scenario(small_data(0, sessions=1))
    graph, session = build_graph(scenario), scenario.sessions[0]
    paths, pruned = (prune_cph(graph, [session], k) for k in (99, 2))
    whole, kept = (nx.DiGraph([key[:2] for key in keys(g)]) for g in (graph, paths))
    ends = session.source, session.destinations[0]
    assert nx.edge_connectivity(kept, *ends) == nx.edge_connectivity(whole, *ends)
    assert kept.out_degree[session.source] == nx.edge_connectivity(whole, *ends)
    literal = conflict_graph(scenario, keys(paths))
    ranked = sorted(literal, key=lambda v: (-literal.nodes[v]["capacity"] / literal.degree[v], v))
    best = [v for link in kept.edges for v in [v for v in ranked if v[:2] == link][:2]]
    assert keys(pruned) == sorted(best)
    assert pruned.vertices < paths.vertices < graph.vertices


def test_saved_graph_reloads_and_repeats_byte_for_byte(tmp_path):
    graph = build_graph(load_scenario(mixed(1)))
    save_graph(graph, tmp_path / "a.npz")
    again = load_graph(tmp_path / "a.npz")
    save_graph(again, tmp_path / "b.npz")
    assert (again.node_ids, edges(again)) == (graph.node_ids, edges(graph))
    assert (tmp_path / "a.npz").read_bytes() == (tmp_path / "b.npz").read_bytes()


def test_damaged_graph_files_are_refused(tmp_path):
    path = tmp_path / "g.npz"
    save_graph(build_graph(load_scenario(line(0, 10))), path)
    with np.load(path) as archive:
        arrays = dict(archive)
    for change, message in [({"rx": arrays["rx"] + 5}, "do not fit"), ({"format": 2}, "newer")]:
        np.savez(path, **{**arrays, **change})
        with pytest.raises(InputError, match=message):
            load_graph(path)
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(InputError, match=r"g\.npz: not a statelink graph"):
        load_graph(path)


def test_files_of_format_1_still_open():
    scenario = load_scenario(RELEASED / "scenario.yaml")
    assert edges(load_graph(RELEASED / "graph.npz")) == edges(build_graph(scenario))
    result = load_result(RELEASED / "result.json")
    assert (result.status, verify(scenario, result).failures) == ("optimal", ())


def test_exports_hold_the_same_weighted_graph(tmp_path):
    data = small_data(0)
    data["nodes"].append({**data["nodes"][0], "id": '<é & "x">', "x": data["nodes"][0]["x"] + 1})
    graph = build_graph(scenario := load_scenario(data))
    expected = {(v + 1, u + 1) for v, others in adjacency(graph) for u in others if v < u}
    weights = np.rint(1000 * graph.capacity).astype(int).tolist()
    for suffix in ("dimacs", "metis", "graphml"):
        export_graph(graph, tmp_path / f"g.{suffix}", scenario)

    dimacs = [row.split() for row in (tmp_path / "g.dimacs").read_text().splitlines()]
    assert ["p", "edge", str(graph.vertices), str(len(expected))] in dimacs
    assert [int(row[2]) for row in dimacs if row[0] == "n"] == weights
    assert {(int(row[1]), int(row[2])) for row in dimacs if row[0] == "e"} == expected

    lines = (tmp_path / "g.metis").read_text().splitlines()
    head, *rows = [list(map(int, row.split())) for row in lines if row[0] != "%"]
    assert (head, [row[0] for row in rows]) == ([graph.vertices, len(expected), 10], weights)
    listed = {(v, u) for v, row in enumerate(rows, start=1) for u in row[1:]}
    assert listed == expected | {(u, v) for v, u in expected}

    graphml = nx.read_graphml(tmp_path / "g.graphml", node_type=int)
    assert set(map(frozenset, graphml.edges)) == set(map(frozenset, expected))
    assert graphml.nodes[graph.vertices]["tx"] == '<é & "x">'
    assert [weight for _, weight in graphml.nodes(data="weight")] == graph.capacity.tolist()
