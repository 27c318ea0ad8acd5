"""Sites, wires, bands, losses and known capacities: known optima, and a list of all slots."""

import itertools
import json
import os
import warnings

import networkx as nx
import numpy as np
import pytest
from networks import CASES, built_data, line
from oracle import FullProblem

import statelink
from statelink import InputError, InputWarning, load_result, load_scenario, solve, verify
from statelink.solver.options import Options
from statelink.solver.solve import solve_scenario

EXPECTED = json.loads((CASES / "sites" / "expected.json").read_text())
SEEDS = range(int(os.environ.get("STATELINK_CAMPAIGN", 24)))


@pytest.mark.parametrize("name", EXPECTED)
def test_known_optima(name, tmp_path):
    scenario = load_scenario(CASES / "sites" / f"{name}.yaml")
    result = solve(scenario)
    assert result.status == "optimal" and result.value == pytest.approx(EXPECTED[name], rel=1e-6)
    result.save(tmp_path / "result.json")
    saved = load_result(tmp_path / "result.json")
    assert saved == result and saved.format == 2 and verify(scenario, saved).proved
    entries = sum(len(part.prices) for part in result.levels) + len(result.schedule)
    assert entries < 3 * len(scenario.nodes)


@pytest.mark.filterwarnings("ignore::statelink.InputWarning")
@pytest.mark.parametrize("seed", SEEDS)
def test_media_apart_do_as_well_as_all_slots_of_one_timeline(seed):
    scenario = load_scenario(built_data(seed, 4 + seed % 2))
    problem, result = FullProblem(scenario), solve(scenario)
    assert result.status == "optimal" and verify(scenario, result).proved
    if scenario.objective == "max-min":
        rates = [session.rate for session in result.sessions]
        assert rates == pytest.approx(problem.max_min_rates(), rel=1e-5)
    else:
        best = problem.best_sum() if scenario.objective == "sum" else problem.best_log_sum()
        assert result.value == pytest.approx(best, abs=3e-5)
    restarted = solve_scenario(scenario, Options(time_limit=1e-9), start=result)
    assert restarted.value == pytest.approx(result.value, abs=1e-7) and verify(scenario, restarted)


def known(pairs, sessions, **keys):
    capacities = [{"tx": tx, "rx": rx, "rate": 1} for tx, rx in pairs]
    sessions = [{"source": tx, "destination": rx} for tx, rx in sessions]
    return {"capacities": capacities, "sessions": sessions, "objective": "max-min", **keys}


@pytest.mark.parametrize(("size", "rate"), [(3, 1 / 3), (4, 1 / 2), (5, 2 / 5), (31, 15 / 31)])
def test_an_odd_ring_gets_less_than_each_radios_airtime_allows(size, rate):
    ring = [(k, (k + 1) % size) for k in range(size)]
    data = known(ring, ring)
    result = solve(data)
    assert result.value == pytest.approx(rate) and verify(data, result).proved


def test_known_links_conflict_only_at_a_node_under_either_model():
    pairs = list(itertools.permutations("abcd", 2))
    for model in ("protocol", "sinr"):
        assert solve(
            known(pairs, ["ab", "cd"], radio={"interference": model})
        ).value == pytest.approx(1)


def test_a_network_of_wires_alone():
    nodes = [{"id": name, "x": k, "y": 0, "antenna": "none"} for k, name in enumerate("abc")]
    wires = [["a", "b", 3], ["b", "c", 2], {"tx": "c", "rx": "a", "rate": 5, "directed": True}]
    data = {"nodes": nodes, "wires": wires, "sessions": [["a", "c"], ["c", "a"]]}
    for objective in ("sum", "max-min", "proportional"):
        result = solve(data, objective=objective)
        assert [s.rate for s in result.sessions] == pytest.approx([2, 7]) and not result.schedule
        assert verify(data, result, objective=objective).proved
    assert statelink.plot(data, result).axes and statelink.audit(data, result).loss < 1e-6
    with pytest.raises(InputError, match="no session can use a radio link"):
        statelink.simulate(data)


def test_a_wire_beside_a_radio_link_and_beside_another_wire_adds_to_them():
    alone = solve(line(0, 20)).value
    with pytest.warns(InputWarning, match="wires.1.: a second wire between 'b' and 'a', so"):
        scenario = load_scenario(line(0, 20, wires=[["a", "b", 3], ["b", "a", 4]]))
    result = solve(scenario)
    assert result.value == pytest.approx(alone + 7) and verify(scenario, result).proved
    assert result.flows_table().wire.tolist()[1:] == [0, 1]


def test_a_wider_band_scales_its_rates_unless_they_are_in_mbps():
    def rate(table):
        data = line(0, 20, bands={"wide": {"bandwidth_mhz": 80}})
        data["nodes"] = [node | {"band": "wide"} for node in data["nodes"]]
        return solve(data | {"radio": {"bandwidth_mhz": 20, **table}}).throughput_mbps

    assert rate({}) == pytest.approx(80 * solve(line(0, 20)).value)
    assert rate({"rate_table": [{"snr_db": 0, "rate": 2}]}) == pytest.approx(160)
    assert rate({"rate_table": [{"snr_db": 0, "rate_mbps": 54}]}) == pytest.approx(54)


def test_a_loss_counts_at_any_distance_in_a_network_that_is_searched_by_range():
    data = line(0, 9e5, links=[{"tx": "b", "rx": "a", "loss_db": 45}])
    data["nodes"] += [{"id": k, "x": 500 * k, "y": 900} for k in range(400)]
    data["radio"] = {"shadowing": {"sigma_db": 8}}
    assert solve(data).value == pytest.approx(np.log2(1 + 1e5))


def test_a_scenario_with_no_new_key_keeps_format_1():
    data = line(0, 20, 40, radio={"bandwidth_mhz": 20})
    data["sessions"][0]["max_rate_mbps"] = 30
    result = solve(data)
    assert result.format == 1 and result.throughput_mbps == pytest.approx(30)
    assert not any(f'"{key}"' in result.to_json() for key in ("medium", "wire", "nodes"))
    assert "medium" not in result.schedule_table() and "wire" not in result.prices_table()
    graph = nx.parse_graphml("".join(nx.generate_graphml(result.to_networkx())))
    assert dict(graph.nodes(data="x")) == {"a": 0, "b": 20, "c": 40}


def test_a_link_with_room_to_spare_is_on_only_as_long_as_it_must_be():
    nodes = [{"id": name, "site": name[0]} for name in ("a", "b1", "b2", "c")]
    data = {
        "nodes": nodes,
        "capacities": [["a", "b1", 8], ["b2", "c", 2]],
        "sessions": [["a", "c"]],
    }
    for objective in ("sum", "max-min", "proportional"):
        graph = solve(data, objective=objective).to_networkx()
        assert graph.edges["a", "b1"]["airtime"] == pytest.approx(1 / 4)


def test_the_graph_of_a_saved_result_has_sites_and_positions(tmp_path):
    solve(CASES / "sites" / "wires.yaml").save(tmp_path / "result.json")
    graph = load_result(tmp_path / "result.json").to_networkx()
    assert graph.nodes["s0a"]["site"] == "s0" and graph.edges["pop", "s0"]["wire"] == 0
    assert graph.nodes["s0a"]["pos"] == graph.nodes["s0"]["pos"] == (1.9, 10.3)


def test_the_papers_algorithms_refuse_the_new_keys():
    with pytest.raises(InputError, match="wires: not supported by the algorithm 'redopt'"):
        solve(line(0, 20, wires=[["a", "b", 1]]), algorithm="redopt")


def test_why_a_site_has_no_route():
    far = line(0, 20, 90, wires=[["a", "b", 1]])
    apart = line(0, 20, bands={"other": {}})
    apart["nodes"][1]["band"] = "other"
    for data, cause in (
        (far, "lacks 18.9 dB on the hop b → c"),
        (apart, "no chain of wires and of nodes that hear one another"),
        (known(["ab"], ["ba"]), "a capacity holds in one direction only"),
    ):
        with warnings.catch_warnings(record=True, action="always") as caught:
            assert solve(data).value == 0
        assert cause in str(caught[0].message)


def forged(result, change):
    data = json.loads(result.to_json())
    change(data)
    return statelink.Result.model_validate(data)


@pytest.mark.parametrize(
    ("data", "failure"),
    [
        (known(["ab", "ac"], ["ab", "ac"]), "node 'a' is in two media"),
        (line(0, 15, 30, 45, sessions=[["a", "b"], ["c", "d"]]), "are not independent"),
        (
            line(0, 3, 8, 11, sessions=[["a", "b"], ["c", "d"]], radio={"interference": "sinr"}),
            "are not independent",
        ),
    ],
)
def test_slots_that_disturb_each_other_cannot_be_called_two_media(data, failure):
    def split(result):
        result["format"], result["schedule"][0]["medium"] = 2, "own"

    data = data | {"objective": "max-min"}
    assert failure in verify(data, forged(solve(data), split)).failures[0]


def test_a_wire_carries_no_more_than_its_rate_and_only_its_own_way():
    data = line(0, 900, wires=[{"tx": "a", "rx": "b", "rate": 2, "directed": True}])
    result = solve(data)
    slower = data | {"wires": [data["wires"][0] | {"rate": 1}]}
    assert "but wires[0] gives it a capacity of 1" in verify(slower, result).failures[0]
    with pytest.raises(InputError, match="the result is not for this scenario"):
        statelink.limits(slower, result)
    faster = data | {"wires": [data["wires"][0] | {"rate": 3}]}
    assert "the prices do not prove" in verify(faster, result).failures[0]
    turned = forged(result, lambda result: result["flows"][0].update(tx="b", rx="a"))
    assert "has no wires[0] from 'b' to 'a'" in verify(data, turned).failures[0]
    with pytest.raises(ValueError, match="format: is 1"):
        forged(result, lambda result: result.update(format=1))
