"""Changing a scenario, printing one, and drawing one at random."""

import dataclasses
import pickle
import shutil

import pandas as pd
import pytest

import statelink
from statelink import InputError, InputWarning, load_scenario
from statelink.paper.fingerprint import digest
from statelink.random_networks import random_scenario
from statelink.scenario.model import Scenario
from statelink.scenario.parts import OMNI, Antenna, Node, Session
from statelink.scenario.radio import Radio

pytestmark = pytest.mark.filterwarnings("error::statelink.InputWarning")

BEAMS = "azimuth_deg,e,w,n\n0,8,-9,0\n90,0,0,8\n180,-9,8,0\n270,0,0,-9\n"
NODES = "id,lat,lon,z,bearing,tx_power,antenna\na,48,11,1,10,,\nb,48,11.0002,2,,3,\n"
DATA = {
    "nodes": "nodes.csv",
    "sessions": [{"source": "*", "destination": "a", "weight": 2, "max_rate": 9}],
    "antenna": {"patterns": "beams.csv", "states": 2, "receive": "same"},
    "antennas": {"plain": {"patterns": "omni"}, "spare": {"patterns": "omni", "channels": 3}},
    "links": [{"tx": "b", "rx": "a", "delivery_probability": 0.5}],
    "allowed_links": [{"tx": "b", "rx": "a", "directed": True}, {"tx": "b", "rx": "c"}],
    "radio": {"tx_power_dbm": 3, "shadowing": {"sigma_db": 1}, "power_backoffs_db": [0, 3]},
    "objective": "max-min",
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (folder := tmp_path / "data").mkdir()
    (folder / "beams.csv").write_text(BEAMS)
    (folder / "nodes.csv").write_text(NODES + "c,48,11.0004,3,,,plain")
    monkeypatch.chdir(folder)
    return folder


def content(scenario):
    measured = sorted((scenario.measured_dbm or {}).items())
    allowed = sorted(scenario.allowed or ())
    return digest(dataclasses.replace(scenario, measured_dbm=None, allowed=None), measured, allowed)


def section(name, **keys):
    return {name: DATA[name] | keys}


@pytest.mark.parametrize(
    ("changes", "written"),
    [
        ({}, {}),
        ({"radio.tx_power_dbm": 10}, section("radio", tx_power_dbm=10)),
        ({"radio.shadowing.seed": 4}, section("radio", shadowing={"sigma_db": 1, "seed": 4})),
        ({"radio": None, "objective": "sum"}, {"radio": {}, "objective": "sum"}),
        ({"antenna.states": 1}, section("antenna", states=1)),
        ({"antenna.states": None}, section("antenna", states=3)),
        ({"antenna.receive": None}, section("antenna", receive="omni")),
        ({"antenna.offset_db": 2}, section("antenna", offset_db=2)),
        ({"antenna.states": 1, "antenna.steer": 4}, section("antenna", states=1, steer=4)),
        ({"antenna": {"patterns": "omni"}}, {"antenna": {"patterns": "omni"}}),
        ({"antennas.plain.channels": 3}, section("antennas", plain=DATA["antennas"]["spare"])),
        ({"nodes.2.antenna": "spare"}, section("antennas", plain=DATA["antennas"]["spare"])),
        ({"sessions.0.weight": 1, "sessions.0.max_rate": None}, {"sessions": [("*", "a")]}),
        ({"allowed_links": None, "links.0": None}, {"allowed_links": None, "links": []}),
    ],
)
def test_a_change_gives_what_writing_it_in_the_file_gives(folder, monkeypatch, changes, written):
    scenario, expected = load_scenario(DATA), load_scenario(DATA | written)
    before = content(scenario)
    monkeypatch.chdir(folder.parent)
    assert content(scenario.replace(changes)) == content(expected)
    assert content(scenario.replace({}).replace(changes).replace({})) == content(expected)
    assert content(scenario) == before


def test_the_files_are_not_needed_again(folder, monkeypatch):
    scenario = pickle.loads(pickle.dumps(load_scenario(DATA)))  # as a process pool does
    expected = load_scenario(DATA | section("antenna", channels=2, states=1))
    monkeypatch.chdir(folder.parent)
    shutil.rmtree(folder)
    changes = {"antenna.channels": 2, "antenna.states": 1}
    assert content(scenario.replace(changes)) == content(expected)


def test_a_changed_pattern_file_is_read_only_on_request(folder):
    scenario = load_scenario(DATA)
    (folder / "beams.csv").write_text(BEAMS.replace("8", "7").replace("170", "180"))
    with pytest.raises(InputError, match="the file has changed since"):
        scenario.replace({"antenna.states": 3})
    again = scenario.replace({"antenna.patterns": "beams.csv"})
    assert again.nodes[0].antenna.tx_patterns.gain_dbi.max() == 7


def test_a_star_covers_new_nodes_and_links_are_not_dropped(folder):
    scenario = load_scenario(DATA)
    nodes = pd.DataFrame({"id": list("dcba"), "x": [0, 9, 18, 27], "y": 0})
    larger = scenario.replace({"nodes": nodes})
    assert (len(larger.sessions), larger.delivery) == (3, {(2, 3): 0.5})
    with pytest.raises(InputError, match="unknown node 'c'"):
        scenario.replace({"nodes.2": None})


def test_what_dataclasses_replace_did_is_kept(folder):
    scenario = load_scenario(DATA)
    a, b, c = scenario.nodes
    a = dataclasses.replace(a, x=-30.0, tx_power_dbm=7.0, antenna=Antenna(OMNI, channels=2))
    edited = dataclasses.replace(
        scenario, objective="sum", nodes=(a, b, c), sessions=scenario.sessions[1:]
    )
    copy = edited.replace({"radio.tx_power_dbm": 10})
    assert (copy.objective, copy.sessions, copy.nodes[0].x) == ("sum", edited.sessions, -30)
    assert [node.tx_power_dbm for node in copy.nodes] == [7, 3, 10]
    assert [n.antenna.tx_states for n in copy.nodes] == [n.antenna.tx_states for n in edited.nodes]


def test_a_new_radio_reaches_the_nodes_without_a_power_of_their_own(folder):
    louder = dataclasses.replace(load_scenario(DATA), radio=Radio(tx_power_dbm=10))
    assert [node.tx_power_dbm for node in louder.nodes] == [10, 3, 10]


def test_a_scenario_built_by_hand():
    antenna = Antenna(OMNI)
    nodes = Node("a", antenna, 0, 0), Node("b", antenna, 10, 0, tx_power_dbm=5)
    scenario = Scenario(nodes, (Session(0, (1,)),), Radio())
    copy = scenario.replace({"radio.tx_power_dbm": 10, "antenna.channels": 2})
    states = [(node.tx_power_dbm, len(node.antenna.tx_states)) for node in copy.nodes]
    assert states == [(10, 2), (5, 2)]
    with pytest.raises(InputError, match="built by hand, so give its patterns too"):
        copy.replace({"antenna.steer": 4})


def test_measured_powers_are_kept():
    rows = [("a", "u", "b", "v", -50), ("a", "t", "c", "w", -40), ("b", "u", "c", "x", -45)]
    powers = pd.DataFrame(rows, columns=["tx", "tx_state", "rx", "rx_state", "power_dbm"])
    data = {"powers": powers, "sessions": [("*", "c")], "antenna": {"channels": 2}}
    scenario, expected = load_scenario(data), load_scenario(data | {"radio": {"noise_dbm": -90}})
    assert content(scenario.replace({"radio.noise_dbm": -90})) == content(expected)
    assert len(scenario.replace({"powers": powers.replace("b", "d")}).sessions) == 2
    with pytest.raises(InputError, match="has no effect beside powers"):
        scenario.replace({"radio.tx_power_dbm": 1})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"radio.tx_power": 1}, "unknown key.*tx_power_dbm"),
        ({"radio.tx_power": None}, "unknown key.*tx_power_dbm"),
        ({"radio.detection_dbm": -99}, "is above detection_dbm"),
        ({"nodes.3.z": 1}, "from 0 to 2"),
        ({"objective.kind": 1}, "cannot be set inside"),
        ({"antenna.channels": 65_536 // 3}, r"power_backoffs_db\); the limit is 65,536"),
        (["radio"], "expected keys and values"),
    ],
)
def test_bad_changes(folder, changes, message):
    with pytest.raises(InputError, match=message):
        load_scenario(DATA).replace(changes)


@pytest.mark.parametrize(
    "changes",
    [
        {"antennas.spare.channels": 2},
        {"nodes.0.tx_power_dbm": 1, "nodes.2.tx_power_dbm": 1, "radio.tx_power_dbm": 9},
    ],
)
def test_a_change_without_effect_is_pointed_out(folder, changes):
    with pytest.warns(InputWarning, match="has no effect"):
        load_scenario(DATA).replace(changes)


def test_a_scenario_prints_in_a_few_lines(folder):
    assert repr(load_scenario(DATA)).splitlines() == [
        "Scenario 'scenario', objective max-min",
        "  nodes (3): states to transmit 2 to 4, to receive 1 to 2",
        "  sessions (2): b → a, c → a",
        "  radio: 3 dBm sent, -55 dBm detected, protocol interference",
        "  allowed links: 3, counting each direction",
    ]


@pytest.mark.parametrize("seed", range(4))
def test_random_scenarios_repeat_and_have_routes(seed):
    keys = {"nodes": 8, "side_m": 90, "sessions": 3, "antenna": {"states": 2}}
    scenario = random_scenario(seed, **keys)
    assert content(scenario) == content(random_scenario(seed, **keys))
    assert content(scenario) != content(random_scenario(seed + 1, **keys))
    assert len(set(scenario.sessions)) == 3
    assert all(session.reachable for session in statelink.solve(scenario).sessions)


def test_random_scenarios_take_sessions_and_refuse_the_impossible():
    assert len(random_scenario(1, sessions=[("*", 1)]).sessions) == 19
    with pytest.raises(InputError, match="had 2 pairs with a route"):
        random_scenario(1, nodes=3, side_m=500, antenna={"patterns": "omni"})
    with pytest.raises(InputError, match="random_scenario: nodes"):
        random_scenario(1, nodes=1)
