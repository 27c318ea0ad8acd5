"""Saying what a table means, and seeing what was understood."""

import io
import json
import warnings

import pandas as pd
import pytest

from statelink import InputError, InputWarning, check, load_scenario, solve
from statelink.cli.main import main

MIXED = """Links of the valley

from,to,type,tq,note
a,b,wifi,0.5,
b,c,WiFi,0.8,mast
c,d,fibre,,
a,d,vpn,0.1,
"""
RADIO = {"where": {"type": "wifi"}, "columns": {"rate_mbps": "tq"}, "scale": {"rate_mbps": 50}}
WIRES = {"where": {"type": ["fibre", "vpn"]}, "fill": {"rate_mbps": 1000}}
LINE = [{"id": name, "x": 20 * k, "y": 0} for k, name in enumerate("abcd")]


def scenario(**keys):
    usual = {"nodes": LINE, "sessions": [["a", "c"]], "radio": {"bandwidth_mhz": 10}}
    return load_scenario(usual | keys)


def mixed(file, **changes):
    return scenario(capacities={"file": file, **RADIO, **changes}, wires={"file": file, **WIRES})


def records(text):
    return pd.read_csv(io.StringIO(text), skiprows=2)


@pytest.mark.parametrize("form", ["csv", "semicolons", "xlsx", "json", "graph", "frame"])
def test_one_mixed_table_in_any_format_gives_radio_links_and_wires(form, write):
    frame = records(MIXED)
    rows = json.loads(frame.to_json(orient="records"))
    file = {
        "csv": lambda: write("l.csv", MIXED),
        "semicolons": lambda: write("l.txt", MIXED.replace(",", ";").replace(".", ","), "utf-16"),
        "xlsx": lambda: write("l.xlsx", {"all": [list(frame), *(list(r.values()) for r in rows)]}),
        "json": lambda: write("l.json", json.dumps(rows)),
        "graph": lambda: write("l.json", json.dumps({"nodes": [], "links": rows})),
        "frame": lambda: frame,
    }[form]()
    loaded = mixed(file)
    assert loaded.capacities == pytest.approx({(0, 1): 2.5, (1, 2): 4.0})
    assert [(w.tx, w.rx, w.rate) for w in loaded.wires] == [(2, 3, 100), (0, 3, 100)]


def test_check_shows_each_reading_and_solves_nothing(write, capsys, monkeypatch):
    monkeypatch.setattr("statelink.solver.solve.solve_scenario", None)
    write("l.csv", MIXED)
    keys = {"capacities": {"file": "l.csv", **RADIO}, "wires": {"file": "l.csv", **WIRES}}
    keys |= {"nodes": [*LINE, {"id": "far", "antenna": "none"}], "radio": {"bandwidth_mhz": 10}}
    path = write("s.json", json.dumps(keys | {"sessions": [["a", "*"]]}))
    with pytest.warns(InputWarning, match="a → far is unreachable"):
        found = check(path)
    radio, wires = found.tables
    assert (radio.key, radio.rows_kept, radio.left_out) == (
        "capacities",
        2,
        {"not chosen by where": 2},
    )
    assert radio.columns == {"tx": "from", "rx": "to", "rate_mbps": "tq"}
    assert (radio.unused, wires.unused) == (("note",), ("tq", "note"))
    counts = found.sites, found.radios, found.links, found.wires, found.media, found.sessions
    assert (counts, found.no_route, len(found.files)) == ((5, 4, 2, 2, 1, 4), (3,), 2)
    assert main(["check", str(path)]) == 0
    assert "rate_mbps: column 'tq', times 50" in capsys.readouterr().out
    assert main(["check", str(path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["tables"][1]["notes"] == {
        "rate_mbps": "1000 where the file has none"
    }


@pytest.mark.parametrize(
    ("text", "stated", "mbps"),
    [
        ("tx,rx,v (Gbit/s)\na,b,2", {"columns": {"rate_mbps": "v (Gbit/s)"}}, 2000),
        (
            "tx,rx,v_kbps\na,b,2000",
            {"columns": {"rate_mbps": "v_kbps"}, "scale": {"rate_mbps": 1e-3}},
            2,
        ),
        ("tx,rx,Speed (Gbit/s)\na,b,2", {"scale": {"rate_mbps": 0.5}}, 1000),
        ("tx,rx,Speed (Gbit/s)\na,b,n/a", {"fill": {"rate_mbps": 7}, "scale": {"rate_mbps": 3}}, 7),
        ("tx,rx,q\na,b,80%", {"columns": {"rate_mbps": "q"}, "scale": {"rate_mbps": 50}}, 40),
        ("tx,rx,rate\na,b,2", {"fill": {"rate_mbps": 7}}, 20),
        ("tx,rx,rate,mine\na,b,2,9", {"columns": {"rate_mbps": "Mine"}}, 9),
        ("tx,rx,rate,rate_mbps\na,b,2,9", {"ignore": "rate"}, 9),
        ("rx,tx,rate_mbps\na,b,9", {"columns": {"tx": "rx", "rx": "tx"}}, 9),
        ("to,rate_mbps\nb,9", {"fill": {"tx": "a"}}, 9),
        (
            "Child,m,Up\nSiteB,1,SiteA\na,9,b",
            {"columns": {"tx": "Child", "rx": "Up", "rate_mbps": "m"}, "where": {"m": 9.0}},
            9,
        ),
        ("tx,rx,rate_mbps,k\na,b,9,007\na,b,5,7", {"where": {"k": "007"}}, 9),
        ("tx,rx,rate_mbps,k\na,b,9,\na,b,5,x", {"where": {"k": None}}, 9),
        ("tx,rx,rate_mbps,k\na,b,9,TRUE\na,b,5,FALSE", {"where": {"k": {"not": False}}}, 9),
    ],
)
def test_what_is_stated_is_not_guessed(text, stated, mbps, write):
    loaded = scenario(capacities={"file": write("t.csv", text), **stated})
    assert loaded.capacities == pytest.approx({(0, 1): mbps / 10})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"colums": {}}, r"scenario: capacities: colums: unknown key \(did you mean 'columns'"),
        ({"columns": {"rate_mpbs": "tq"}}, r"columns.rate_mpbs: unknown key \(did you mean"),
        ({"columns": {"rate_mbps": "lq"}}, "l.csv has no column called 'lq'; its columns are from"),
        ({"where": {"kind": "wifi"}}, "where: .* has no column called 'kind'"),
        ({"where": {"type": "radio"}}, "leaves no row of .* is 'wifi', 'WiFi', 'fibre', 'vpn'"),
        ({"where": {"type": {"above": 1}}}, "where.type: expected a value, a list of them"),
        ({"where": {"type": "fibre"}}, "line 6: tq: the cell has no rate"),
        ({"where": {"type": "vpn"}, "scale": {"rate_mbps": -1}}, "line 7: rate_mbps: should be"),
        ({"scale": {"tx": 2}}, "scale.tx: unknown key"),
        ({"scale": {"rate": 2}}, "scale.rate: no column"),
        ({"scale": {"rate_mbps": "much"}}, "scale.rate_mbps: should be a valid number"),
        ({"fill": {"rate_mbps": "fast"}}, "fill.rate_mbps: 'fast' is not a number"),
        ({"file": None}, "capacities: file: expected one file's path"),
    ],
)
def test_a_mistaken_statement_is_named(changes, message, write):
    with pytest.raises(InputError, match=message):
        scenario(capacities={"file": write("l.csv", MIXED), **RADIO, **changes})


def test_a_misspelt_value_of_where_gets_a_warning(write):
    wires = {"file": write("l.csv", MIXED), **WIRES, "where": {"type": ["fiber", "vpn"]}}
    with pytest.warns(InputWarning, match="no row has 'fiber' .*did you mean 'fibre'"):
        scenario(wires=wires | {"ignore": "tq"})


def test_a_value_of_where_that_chooses_no_row_gets_a_warning(write):
    file = write("l.csv", "tx,rx,rate_mbps,kind\na,c,5,x")
    with pytest.warns(InputWarning, match="no row has 'planned' as its 'kind'"):
        scenario(wires={"file": file, "where": {"kind": {"not": "planned"}}})


def test_a_column_that_is_named_as_a_weight_is_still_a_cap(write):
    file = write("s.csv", "from,to,max_rate_mbps\na,c,30")
    (session,) = scenario(sessions={"file": file, "columns": {"weight": "max_rate_mbps"}}).sessions
    assert (session.weight, session.max_rate) == (30, 3)


def test_a_fill_does_not_silence_the_warning_of_an_unlikely_rate(write):
    file = write("c.csv", "tx,rx,rate\na,b,300\nb,c,")
    with pytest.warns(InputWarning, match="300 is read as bit/s/Hz"):
        scenario(capacities={"file": file, "fill": {"rate_mbps": 7}})


def test_check_counts_a_link_with_no_rate_as_left_out(write):
    file = write("c.csv", "tx,rx,rate_mbps\na,c,5\nb,c,0")
    (table,) = check(scenario(capacities=file)).tables
    assert (table.rows_kept, table.left_out) == (1, {"with a rate of 0": 1})


def test_every_key_that_takes_a_file_takes_a_statement(write):
    nodes = write("n.csv", "who,e,n,roof,on\na,0,0,A,1\nb,2,0,B,1\nc,4,0,B,1\ngone,9,9,G,0")
    pairs = write("p.csv", "u,v,q\na,b,-60\nb,a,-70\na,gone,-80")
    ends = {"file": pairs, "columns": {"tx": "u", "rx": "v"}}
    keys = {
        "nodes": {
            "file": nodes,
            "columns": {"id": "who", "x": "e", "y": "n", "site": "roof"},
            "scale": {"x": 10},
            "where": {"on": 1},
        },
        "sessions": {
            "file": pairs,
            "columns": {"source": "u", "destination": "v"},
            "where": {"q": -60},
            "fill": {"weight": 2},
        },
    }
    links = ends | {"columns": ends["columns"] | {"loss_db": "q"}, "scale": {"loss_db": -1}}
    loaded = scenario(**keys, links=links, allowed_links=ends)
    assert [(n.id, n.x, n.site) for n in loaded.nodes] == [
        ("a", 0, "A"),
        ("b", 20, "B"),
        ("c", 40, "B"),
    ]
    assert loaded.loss_db == {(0, 1): 60, (1, 0): 70} and loaded.allowed == {(0, 1), (1, 0)}
    assert [(s.source, s.destinations, s.weight) for s in loaded.sessions] == [(0, (1,), 2)]
    assert loaded.origin.tables[-1].left_out == {"to a node that where leaves out": 1}
    powers = ends | {"columns": ends["columns"] | {"power_dbm": "q"}}
    measured = scenario(**keys, powers=powers).measured_dbm
    assert {pair: dbm.item() for pair, dbm in measured.items()} == {(0, 1): -60, (1, 0): -70}


def test_patterns_take_a_statement(write):
    rows = [
        f"{b},{p},{a},{g - a // 90}"
        for b, g in [("n", 9), ("s", 5)]
        for p in "HV"
        for a in range(0, 360, 30)
    ]
    file = write("g.csv", "\n".join(["which,pol,turn,level", *rows]))
    columns = {"state": "which", "azimuth_deg": "turn", "gain_dbi": "level"}
    stated = {"file": file, "where": {"pol": "V"}, "columns": columns, "scale": {"gain_dbi": 0.5}}
    patterns = scenario(antenna={"patterns": stated}).nodes[0].antenna.tx_patterns
    assert patterns.names == ("n", "s") and patterns.gain_dbi[:, [0, 3]].tolist() == [
        [4.5, 4],
        [2.5, 2],
    ]


def test_a_list_can_hold_files_and_rows(write):
    file = write("f.csv", "from,to,rate_mbps,Upload Mbps\na,b,500,50\nb,c,200,20")
    down = {"file": file, "fill": {"directed": True}}
    up = down | {"columns": {"tx": "to", "rx": "from", "rate_mbps": "Upload Mbps"}}
    loaded = scenario(wires=[down, up, ["c", "d", 1]], capacities=[], sessions=[["d", "a"]])
    assert solve(loaded.replace({"wires.4.rate": 9})).throughput_mbps == pytest.approx(20)


def test_a_statement_can_be_swept(write):
    loaded = mixed(write("l.csv", MIXED)).replace({"objective": "max-min"})
    faster = loaded.replace({"capacities.scale.rate_mbps": 100})
    assert faster.capacities[0, 1] == 5 and faster.files == loaded.files
    assert {t.key: t.notes["rate_mbps"][:9] for t in check(faster).tables} == {
        "capacities": "times 100",
        "wires": "1000 wher",
    }


@pytest.mark.parametrize(
    ("key", "text", "column"),
    [
        ("nodes", "id,x,y,Channel\na,0,0,1\nc,20,0,6", "Channel"),
        ("nodes", "id,x,y,Gain (dBi)\na,0,0,9\nc,20,0,9", "Gain (dBi)"),
        ("nodes", "id,x,y,Status\na,0,0,up\nc,20,0,planned", "Status"),
        ("sessions", "from,to,CIR\na,c,5", "CIR"),
        ("wires", "tx,rx,rate_mbps,disabled\na,b,5,no\nb,c,5,yes", "disabled"),
        ("allowed_links", "tx,rx,tx_rate\na,c,5", "tx_rate"),
        ("sessions", "from,to,Demand\na,c,5", "Demand"),
        ("wires", "tx,rx,rate_mbps,uplink (Mbit/s)\na,c,5,1", "uplink (Mbit/s)"),
        ("capacities", "tx,rx,rate_mbps,reverse_rate_mbps\na,c,5,1", "reverse_rate_mbps"),
        ("capacities", "tx,rx,rate_mbps,etx\na,b,5,1\nb,c,5,3", "etx"),
        ("capacities", "tx,rx,rate_mbps,Status\na,c,5,not built", "Status"),
        ("capacities", "tx,rx,rate_mbps,active\na,c,5,0", "active"),
        ("capacities", "tx,rx,rate_mbps,Typ,medium\na,c,5,x,Glasfaser", "medium"),
        ("allowed_links", "tx,rx,Capacity\na,c,5", "Capacity"),
        ("allowed_links", "tx,rx,RSSI\na,c,-70", "RSSI"),
    ],
)
def test_an_unused_column_that_could_matter_is_named_until_it_is_ignored(key, text, column, write):
    with pytest.warns(InputWarning) as caught:
        scenario(**{key: write("t.csv", text)})
    assert [column in str(warning.message) for warning in caught] == [True]
    scenario(**{key: {"file": write("t.csv", text), "ignore": [column]}})


@pytest.mark.parametrize(
    ("key", "text"),
    [
        ("nodes", "id,x,y,band,owner\na,0,0,5GHz,Ann\nc,20,0,5GHz,Bo"),
        ("wires", "tx,rx,rate_mbps,Upload Mbps,type,length_m\na,c,5,5,Dark fibre,80"),
        ("capacities", "tx,rx,rate_mbps,type,status,updated\na,c,5,802.11ac PtP,in service,May"),
    ],
)
def test_a_column_that_cannot_matter_gets_no_warning(key, text, write):
    with warnings.catch_warnings(record=True, action="always") as caught:
        scenario(**{key: write("t.csv", text)})
    assert caught == []


def test_an_undirected_graph_keeps_the_ways_back_that_it_lists(write):
    edges = [("a", "b", 1), ("b", "a", 2), ("b", "c", 3)]
    links = [{"source": a, "target": b, "rate": r, "pdr": r / 4} for a, b, r in edges]
    file = write("g.json", json.dumps({"directed": False, "nodes": [], "links": links}))
    loaded = scenario(capacities=file, links=file)
    assert loaded.capacities == {(0, 1): 1, (1, 0): 2, (1, 2): 3, (2, 1): 3}
    assert loaded.delivery == {link: rate / 4 for link, rate in loaded.capacities.items()}
