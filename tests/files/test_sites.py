"""Sites, bands, wires, capacities and losses: from tables, by mistake, and changed in Python."""

import warnings
from dataclasses import replace

import networkx as nx
import pandas as pd
import pytest
from networks import built_data, line

from statelink import InputError, InputWarning, load_scenario, plot, solve
from statelink.scenario import limits, lists, loader

NODES = "id,site,band,x,y\na1,A,,0,0\na2,A,high,,\nb1,B,,20,0\nb2,B,high,20,0\n"
LINKS = "tx,rx,pdr,Path loss (dB)\na,b,0.5,40\n"


def values(scenario):
    nodes = [
        (n.id, n.site, n.band, n.has_radio, n.tx_power_dbm, n.antenna.backoffs_db)
        for n in scenario.nodes
    ]
    lists = scenario.sessions, scenario.wires, scenario.capacities, scenario.loss_db
    return nodes, scenario.delivery, scenario.radios, *lists


@pytest.mark.parametrize("seed", range(6))
def test_lists_frames_files_and_copies_give_one_scenario(seed, tmp_path):
    warnings.filterwarnings("ignore", ".*a second wire")
    data = built_data(seed, 6)
    scenario = load_scenario(data)
    keys = data.keys() & {"nodes", "sessions", "wires", "capacities", "links"}
    frames = {key: pd.DataFrame(data[key]) for key in keys}
    assert values(load_scenario(data | frames | {"sites": True})) == values(scenario)
    for end in ("source", "destination"):
        frames["sessions"][end] = frames["sessions"][end].str.join(" | ")
    for key, frame in frames.items():
        frame.to_csv(tmp_path / f"{key}.csv", index=False)
    files = {key: f"{key}.csv" for key in keys}
    assert values(load_scenario(data | files | {"sites": True}, tmp_path)) == values(scenario)
    by_hand = replace(scenario, origin=None)
    assert values(scenario.replace({})) == values(by_hand.replace({})) == values(scenario)


def test_site_and_band_columns_count_only_if_the_scenario_asks(write):
    text = NODES.replace("high,,", "high,0,5")
    data = {"nodes": write("nodes.csv", text), "sessions": [["a1", "b1"]]}
    with pytest.warns(InputWarning, match="column 'band' is ignored"):
        assert not load_scenario(data).built_keys
    assert list(load_scenario(data | {"sites": True, "bands": {"high": {}}}).sites) == ["A", "B"]
    with pytest.warns(InputWarning, match="column 'site' is ignored; add sites: true"):
        assert load_scenario(data | {"bands": {"high": None}}).band.tolist() == [0, 1, 0, 1]
    assert len(load_scenario(data | {"bands": {"high": {}}, "sites": False}).sites) == 4
    data = {"nodes": write("named.csv", "site,x,y\nA,0,0\nB,9,0"), "sessions": [["A", "B"]]}
    assert [node.id for node in load_scenario(data).nodes] == ["A", "B"]


def test_a_radio_with_no_position_stands_at_its_site(write):
    data = {"nodes": write("nodes.csv", NODES), "sites": True, "sessions": [["a2", "B"]]}
    scenario = load_scenario(data | {"bands": {"high": {}}})
    assert (scenario.nodes[1].x, scenario.label(scenario.sessions[0])) == (0, "A → B")


def test_a_column_of_losses_beside_delivery_probabilities_counts_only_if_asked(write):
    data = line(0, 20, links=write("links.csv", LINKS))
    with pytest.warns(InputWarning, match="add losses: true"):
        assert not load_scenario(data).loss_db
    assert load_scenario(data | {"losses": True}).loss_db == {(0, 1): 40, (1, 0): 40}
    packets = write("packets.csv", "tx,rx,pdr,loss\na,b,0.9,0.1")
    assert not load_scenario(line(0, 20, links=packets, losses=True)).loss_db


def test_names_that_were_always_allowed_keep_their_meaning():
    data = line(0, 20, antennas={"none": {"patterns": "omni"}})
    data["nodes"][0] |= {"id": "a|b", "antenna": "none"}
    data["sessions"][0]["source"] = "a|b"
    assert solve(data).value > 0 and not load_scenario(data).built_keys


def test_a_graphs_edges_are_links_both_ways_and_units_are_converted(write):
    base = {"sessions": [["a", "b"]], "radio": {"bandwidth_mhz": 10}}
    graph = nx.Graph([("a", "b", {"rate_mbps": 30})])
    assert load_scenario(base | {"capacities": graph}).capacities == {(0, 1): 3, (1, 0): 3}
    table = write("rates.csv", "From;To;Capacity (Gbit/s)\na;b;1,5")
    assert load_scenario(base | {"capacities": table}).capacities == {(0, 1): 150}
    with pytest.raises(InputError, match=r"no rate_mbps column .* must give its unit"):
        load_scenario(base | {"capacities": write("bare.csv", "tx,rx,capacity\na,b,300")})


def two_roofs(**keys):
    nodes = [
        {"id": f"{site}{k}", "site": site.upper(), "x": x, "y": 0, "band": band}
        for site, x in (("a", 0), ("b", 20))
        for k, band in ((1, None), (2, "high"))
    ]
    return {"nodes": nodes, "bands": {"high": {}}, "sessions": [["A", "B"]], **keys}


def test_an_allowed_pair_of_sites_allows_all_their_radios():
    both, one = (solve(two_roofs(allowed_links=[pair])).value for pair in (["A", "B"], ["a1", "B"]))
    assert both == pytest.approx(2 * one) == pytest.approx(solve(two_roofs()).value)


def test_replace_keeps_units_and_reaches_bands():
    data = two_roofs(wires=[{"tx": "A", "rx": "B", "rate_mbps": 40}], radio={"bandwidth_mhz": 20})
    scenario = load_scenario(data)
    assert scenario.replace({"radio.bandwidth_mhz": 40}).wires[0].rate == 1
    assert scenario.replace({"wires.0.rate_mbps": 60}).wires[0].rate == 3
    louder = scenario.replace({"bands.high.tx_power_dbm": 9}).replace({"radio.tx_power_dbm": 4})
    assert [node.tx_power_dbm for node in louder.nodes] == [4, 9, 4, 9]
    assert louder.replace({"bands.high.tx_power_dbm": 7}).nodes[1].tx_power_dbm == 7


NODE = {"id": "c", "x": 5, "y": 5}
EXTRA = two_roofs()["nodes"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"sessions": [["A", "BB"]]}, r"sessions\[0\]: unknown site 'BB' \(did you mean 'B'"),
        ({"sessions": [["a1", "a2"]]}, "the session goes from site 'A' to itself"),
        ({"sessions": [[["A", "*"], "B"]]}, '"." cannot be one of several sources'),
        ({"sessions": [[["A", "B"], "*"]]}, "every site is a source"),
        ({"sessions": [[[], "B"]]}, "source: the list is empty"),
        (
            {"sessions": [{"source": "A", "destination": "B", "max_rate_mbps": 5}]},
            "needs radio.bandwidth_mhz",
        ),
        (
            {"sessions": [{"source": "A", "destination": "B", "max_rate_mbps": 5, "max_rate": 1}]},
            "not both",
        ),
        ({"wires": [["A", "C", 1]]}, r"wires\[0\]: unknown site 'C'"),
        ({"wires": [["a1", "a2", 1]]}, r"wires\[0\]: the wire goes from site 'A' to itself"),
        ({"wires": [["A", "B"]]}, "give either rate"),
        ({"wires": [["A", "B", -1]]}, "rate: should be greater than or equal to 0"),
        ({"wires": [{"tx": "A", "rx": "B", "rate_mbps": 1}]}, r"wires\[0\]: rate_mbps: .* needs"),
        ({"bands": {"hihg": {}}}, r"nodes\[1\]: band 'high' is not in bands \(did you mean"),
        ({"bands": {"high": {"noise": 1}}}, "bands.high: noise: unknown key .*noise_dbm"),
        ({"bands": {"high": {"interference": "sinr"}}}, "all bands have one model"),
        ({"bands": {"high": {"bandwidth_mhz": 80}}}, "bands.high.bandwidth_mhz: needs"),
        ({"nodes": [*EXTRA, NODE | {"site": "a1"}]}, r"nodes\[4\]: site 'a1' is named like a node"),
        ({"links": [{"tx": "A", "rx": "b1", "loss_db": 9}]}, "'A' is a site with 2 nodes"),
        ({"links": [{"tx": "a1", "rx": "b1", "loss_db": -90}]}, "loss_db: -90 is negative"),
        ({"capacities": [["a1", "b2", 1]]}, "are in different bands"),
        ({"capacities": [["a1", "b1", 1]] * 2}, r"capacities\[1\]: .* listed twice"),
        (
            {"capacities": [["a1", "b1", 1]], "antenna": {"states": 2}},
            "no effect beside capacities",
        ),
        (
            {"capacities": [["a1", "b1", 1]], "links": [{"tx": "a1", "rx": "b1", "loss_db": 9}]},
            "loss_db: has no effect",
        ),
        (
            {"capacities": [["a1", "c", 1]], "nodes": [*EXTRA, NODE | {"antenna": "none"}]},
            "'c' has antenna: none",
        ),
        ({"nodes": pd.DataFrame([NODE, NODE]), "sites": True}, "no site column"),
    ],
)
def test_mistakes(keys, message):
    with pytest.raises(InputError, match=message):
        load_scenario(two_roofs(**keys))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"capacities": [["a1", "a2", 1]]}, "left out, as a site's nodes pass traffic on freely"),
        (
            {"capacities": [["a1", "b1", 1]], "radio": {"noise_dbm": -80}},
            "noise_dbm: has no effect",
        ),
        (
            {"links": [{"tx": "a1", "rx": "b2", "loss_db": 9}]},
            "no effect, since .* different bands",
        ),
    ],
)
def test_keys_with_no_effect(keys, message):
    with pytest.warns(InputWarning, match=message):
        load_scenario(two_roofs(**keys))


@pytest.mark.parametrize(
    ("module", "limit", "keys"),
    [
        (loader, "MAX_WIRES", {"wires": [["A", "B", 1]] * 2}),
        (loader, "MAX_LINKS", {"capacities": [["a1", "b1", 1]] * 2}),
        (loader, "MAX_BANDS", {"bands": {"high": {}, "low": {}}}),
        (lists, "MAX_SOURCES", {"sessions": [["A", "B"]] * 2}),
    ],
)
def test_limits(module, limit, keys, monkeypatch):
    assert getattr(limits, limit) > 2
    monkeypatch.setattr(module, limit, 1)
    with pytest.raises(InputError, match=r": 2 .*; the limit is 1$"):
        load_scenario(two_roofs(**keys))


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("wires", "tx,rx,rate_mbps,type\nA,B,9,Radio", "marks a radio link or a link that is out"),
        ("capacities", "tx,rx,rate_mbps,status\na1,b1,9,down", "yet it counts as a radio link"),
        ("capacities", "tx,rx,Rate\na1,b1,300", "line 2: Rate: 300 is read as bit/s/Hz"),
        ("sessions", "from,to,CIR (Mbit/s)\nA,B,5", "is ignored; a limit on the rate is called"),
        ("nodes", "id,channel,x,y\nA,high,0,0\nB,high,9,0", "no node has a band"),
    ],
)
def test_tables_that_may_be_misread(key, text, message, write):
    with pytest.warns(InputWarning, match=message):
        load_scenario(two_roofs(radio={"bandwidth_mhz": 20}, **{key: write("table.csv", text)}))


@pytest.mark.parametrize(
    ("keys", "text", "message"),
    [
        (["wires"], "tx,rx,Speed (MB/s)\nA,B,125", "B may stand for bytes"),
        (["wires"], "tx,rx,rate_mbps\nA,B,", "line 2: rate_mbps: the cell has no rate"),
        (["wires", "capacities"], "tx,rx,rate\na1,b1,1", "each link would count twice"),
        (["nodes"], "Radio,Site,x,y\na1,A,0,0\na2,A,0,0", "line 3: .* add sites: true"),
    ],
)
def test_tables_that_cannot_be_read(keys, text, message, write):
    with pytest.raises(InputError, match=message):
        load_scenario(two_roofs(**dict.fromkeys(keys, write("table.csv", text))))


def test_a_band_column_beside_sites_is_not_dropped_in_silence(write):
    with pytest.warns(InputWarning, match="column 'band' is ignored; list its bands"):
        load_scenario({"nodes": write("n.csv", NODES), "sites": True, "sessions": [["A", "B"]]})


def test_a_known_link_may_say_that_it_holds_both_ways(write):
    table = write("rates.csv", "tx,rx,rate,bidirectional\na,b,2,yes\nb,c,3,")
    scenario = load_scenario({"capacities": table, "sessions": [["a", "c"]]})
    assert scenario.capacities == {(0, 1): 2, (1, 0): 2, (1, 2): 3}


def test_a_wire_is_added_to_a_site_with_no_radio_and_no_position():
    data = line(0, 20)
    data["nodes"].append({"id": "exchange", "antenna": "none"})
    data["sessions"][0]["source"] = "exchange"
    wired = load_scenario(data).replace({"wires.0": ["exchange", "a", 2]})
    wired = wired.replace({"wires.1": {"tx": "exchange", "rx": "b", "rate": 3}})
    assert solve(wired).value == pytest.approx(5)
    with pytest.warns(InputWarning, match="'exchange' has no position, so no map is drawn"):
        plot(wired)
