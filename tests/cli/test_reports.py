"""What the commands print and export for many sessions, unusual names, back-offs and SINR."""

import json
from pathlib import Path

import networkx as nx
import pytest
from networks import line

from statelink import load_result

TWO_PAIRS = line(0, 10, 42, 32) | {
    "sessions": [{"source": "a", "destination": "b"}, {"source": "c", "destination": "d"}]
}


def solved(run, data):
    Path("s.json").write_text(json.dumps(data))
    return run("solve", "s.json", "-o", "r.json")


def test_many_sessions_fit_a_screen_with_one_warning(run):
    nodes = [{"id": k, "x": 20 * (k % 6), "y": 20 * (k // 6) + 900 * (k > 32)} for k in range(36)]
    sessions = [{"source": k, "destination": [0, 5]} for k in range(36) if k not in (0, 5)]
    captured = solved(run, line(0, 1, nodes=nodes, sessions=sessions, objective="max-min"))
    assert captured.out.startswith(f"Fair rate: {load_result('r.json').value:.4f}")
    assert sum("unreachable" in row for row in captured.err.splitlines()) == 1
    order = [captured.out.index(part) for part in ("worst-served", "gateway", "bottleneck")]
    assert order == sorted(order)
    for text in (captured.out, *(run(c, "s.json", "r.json").out for c in ("audit", "frame"))):
        assert len(text.splitlines()) <= 26 and max(map(len, text.splitlines())) <= 80
        assert "and 26 more" in text and "3 with no route" in text


def test_a_back_off_is_shown_only_where_it_is_used(run):
    assert "dB" not in solved(run, line(0, 10, radio={"power_backoffs_db": [0, 12]})).out
    assert "a[-12 dB] → b" in solved(run, TWO_PAIRS | {"radio": {"power_backoffs_db": [0, 12]}}).out


def test_every_command_takes_sinr(run):
    solved(run, TWO_PAIRS | {"radio": {"interference": "sinr", "power_backoffs_db": [0, 6]}})
    audit = run("audit", "s.json", "r.json").out
    assert "SINR model" in audit and "Loss in the objective: 0.0%" in audit
    assert json.loads(run("frame", "s.json", "r.json", "--json").out)["loss"] < 0.01
    assert json.loads(run("region", "s.json", "--json").out)["proved"]
    rows = json.loads(run("compare", "s.json", "--json").out)["antennas"]
    assert [row["fraction"] for row in rows] == pytest.approx([1] * 4)
    run("plot", "s.json", "r.json", "-o", "n.svg")


def test_a_sinr_graph_says_what_it_holds(run):
    Path("s.json").write_text(json.dumps(line(0, 20, 45, 65, radio={"interference": "sinr"})))
    assert "share a node" in run("graph", "s.json", "-o", "g.dimacs").out
    assert "share a node" in Path("g.dimacs").read_text()
    sizes = json.loads(run("graph", "s.json", "-o", "g.graphml", "--json").out)
    assert (sizes["vertices"], sizes["edges"], sizes["interference"]) == (4, 2, "sinr")
    assert "share a node" in nx.read_graphml("g.graphml").graph["note"]
    assert "sinr" in run("graph", "s.json", "-o", "g.npz", code=2).err
    assert not Path("g.npz").exists()


def test_state_names_reach_the_exports(run):
    table = "tx,tx_state,rx,power_dbm\na,-60deg,東京,-50\n東京,+15deg,c,-50\n"
    Path("p.csv").write_text(table, encoding="utf-8")
    solved(run, {"powers": "p.csv", "sessions": [{"source": "a", "destination": "c"}]})
    run("frame", "s.json", "r.json", "-o", "f.csv", "-o", "f.json")
    assert ",'-60deg," in Path("f.csv").read_text(encoding="utf-8")
    assert json.loads(Path("f.json").read_text())["nodes"]["a"][0]["pattern"] == "-60deg"
    run("graph", "s.json", "-o", "g.graphml")
    vertices = nx.read_graphml("g.graphml").nodes.values()
    assert {(v["tx"], v["tx_pattern"]) for v in vertices} == {("a", "-60deg"), ("東京", "+15deg")}
    run("graph", "s.json", "-o", "g.dimacs")
    assert "'-60deg'" in Path("g.dimacs").read_text()


@pytest.mark.parametrize("east", [8.5, 179.9999])
def test_geojson_keeps_the_given_degrees(run, east):
    lons = [(east + 0.0002 * k + 180) % 360 - 180 for k in range(4)]
    rows = "".join(f"{name},47.1,{lon}\n" for name, lon in zip("abcd", lons, strict=True))
    Path("n.csv").write_text("id,lat,lon\n" + rows)
    sessions = [{"source": name, "destination": "a"} for name in "bcd"]
    solved(run, line(0, 1, nodes="n.csv", sessions=sessions, objective="max-min"))
    run("plot", "s.json", "r.json", "-o", "m.geojson")
    features, result = json.loads(Path("m.geojson").read_text())["features"], load_result("r.json")
    points = {f["properties"]["id"]: f for f in features if f["geometry"]["type"] == "Point"}
    assert points["b"]["geometry"]["coordinates"] == pytest.approx([lons[1], 47.1], abs=1e-12)
    assert [name for name in points if points[name]["properties"]["gateway"]] == ["a"]
    assert points["a"]["properties"]["received"] == pytest.approx(result.throughput)
    links = {(p["tx"], p["rx"]): p for f in features if "tx" in (p := f["properties"])}
    rates = nx.get_edge_attributes(result.to_networkx(), "rate")
    assert {link: links[link]["rate"] for link in links} == pytest.approx(rates)
    assert links["b", "a"]["bottleneck"]
    assert any(f["geometry"]["type"] == "MultiLineString" for f in features) == (east > 179)
    run("plot", "s.json", "-o", "m.geojson")
    assert len(json.loads(Path("m.geojson").read_text())["features"]) == 4


def test_geojson_needs_degrees(run):
    solved(run, line(0, 20))
    assert "latitudes" in run("plot", "s.json", "r.json", "-o", "m.geojson", code=2).err


def test_a_providers_summary_map_and_ranking_name_its_radios_and_wires(run):
    path = Path(__file__).parents[2] / "examples" / "provider" / "provider.yaml"
    summary = " ".join(run("solve", path, "-o", "r.json", "--limits", "l.csv").out.split())
    assert "radio church-north 207.23 100% 23.03 home13 and 8 more" in summary
    assert "wire exchange → mill 1,000.00 100% 29.95" in summary
    assert Path("l.csv").read_text().splitlines()[1].startswith("radio,church-north,")
    run("plot", path, "r.json", "-o", "m.geojson")
    features = [f["properties"] for f in json.loads(Path("m.geojson").read_text())["features"]]
    points = {point["id"]: point for point in features if "id" in point}
    assert len(points) == 50 and points["mill"]["radios"].count(",") == 2
    assert points["home13"]["limited_by"] == "church-north"
    assert points["home13"]["limit_load_mbps"] == pytest.approx(207.23, abs=0.01)
    looks = {
        kind: {f["stroke"] for f in features if f.get("kind") == kind} for kind in ("radio", "wire")
    }
    assert looks["wire"] and looks["wire"].isdisjoint(looks["radio"])
    run("plot", path, "-o", "m.geojson")
    assert len(json.loads(Path("m.geojson").read_text())["features"]) == 52
    rows = {row["name"]: row for row in json.loads(run("outages", path, "--json").out)["outages"]}
    assert rows["exchange ↔ mill"]["rate_mbps"] == pytest.approx(3.66, abs=0.01)
    assert rows["exchange ↔ mill"]["cut_off"] == 0 and rows["church"]["cut_off"] == 23
