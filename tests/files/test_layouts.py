"""Nodes and powers in the layouts that surveys, testbeds and map editors write."""

import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import statelink
from statelink import InputError, InputWarning, load_scenario
from statelink.files.links import read_links
from statelink.files.nodes import read_nodes
from statelink.files.powers import read_powers
from statelink.graph.build import build_graph

LAYOUTS = Path(__file__).parent / "layouts"


def load_nodes(nodes):
    sessions = [{"source": "*", "destination": "*"}]
    return load_scenario({"nodes": nodes, "sessions": sessions, "antenna": {"patterns": "omni"}})


@pytest.mark.parametrize(
    ("name", "first", "nodes", "links"),
    [("g-motes", "11", 6, 14), ("g-radios", "02-00-00-00-00-01", 6, 14), ("j-roofs", "r1", 5, 10)],
)
def test_ordinary_node_files(name, first, nodes, links):
    graph = build_graph(load_scenario(LAYOUTS / f"{name}.yaml"))
    assert (graph.node_ids[0], graph.nodes, len(graph.link_tx)) == (first, nodes, links)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("a-town", "a-town.json: x and y look like degrees"),
        ("e-survey", r"line 9: node 'p8' is far from the others \(5,288.0 km\)"),
        ("e-roofs", "line 6: node 'r5' is far from the others.*lat and lon exchanged"),
    ],
)
def test_slips_in_positions(name, message):
    with pytest.warns(InputWarning, match=message) as caught:
        load_scenario(LAYOUTS / f"{name}.yaml")
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("spots", "message"),
    [
        ([(11.57, 48.13), (11.58, 48.14)], "within one metre.*name them lon and lat"),
        ([(-122.41, 37.77), (-122.27, 37.80), (-122.08, 37.39), (-118.24, 34.05)], "degrees"),
        ([(52.5201, 13.4049), (48.1351, 11.5819), (53.5511, 9.9937)], "degrees"),
        ([(0, 0), (9, 0), (0, 9), (9, 9), (5, 5), (9e3, 0), (0, 8e4)], "'5' is far.* 1 more.*'6'"),
    ],
)
def test_slips_in_lists_and_arrays(spots, message):
    for nodes in (spots, np.array(spots)):
        with pytest.warns(InputWarning, match=message):
            load_nodes(nodes)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("side", [5, 60, 5000])
def test_real_metres_get_no_warning(seed, side):
    spots = np.random.default_rng(seed).random((12, 2)) * side
    towns = np.vstack([spots, spots + 1e6])
    assert (len(load_nodes(spots).nodes), len(load_nodes(towns).nodes)) == (12, 24)


@pytest.mark.parametrize(
    "header", ["Mote ID,X Location (m),Y Location (m)", "MAC address,loc_x,loc_y", "id,X pos,Y pos"]
)
def test_headings(write, header):
    assert read_nodes(write("n.csv", f"{header}\na,1,2"))[0].values == {"id": "a", "x": 1, "y": 2}


def test_a_name_is_preferred_to_an_address(write):
    assert read_nodes(write("n.csv", "mac,name,x,y\n02-01,a,1,2"))[0].values["id"] == "a"


KML = """<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://earth.google.com/kml/2.1"><Folder><name>all</name><Folder>
<Placemark id="p1"><name><![CDATA[Café & bar]]></name><LookAt><longitude>1</longitude></LookAt>
<ExtendedData><Data name="bearing"><value>90</value></Data></ExtendedData>
<Point><coordinates>
  8.125, 47.125, 12.125
</coordinates></Point></Placemark></Folder>
<Placemark><name>007</name><ExtendedData><SchemaData><SimpleData name="tx_power">3</SimpleData>
</SchemaData></ExtendedData><MultiGeometry><Point><coordinates>8.126,47.125,5</coordinates></Point>
<Polygon/></MultiGeometry></Placemark>
</Folder></kml>"""


def test_kml_and_kmz(write, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.KMZ", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("files/icon.png", b"\0")
        archive.writestr("doc.kml", KML)
    for path in (write("a.kml", KML), tmp_path / "a.KMZ"):
        assert [row.values for row in read_nodes(path)] == [
            {"id": "Café & bar", "lat": 47.125, "lon": 8.125, "z": 12.125, "bearing_deg": 90},
            {"id": "007", "lat": 47.125, "lon": 8.126, "z": 5, "tx_power_dbm": 3},
        ]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.kmz", KML, "not a readable KMZ archive"),
        ("a.kml", "<kml><NetworkLink/></kml>", "holds no points"),
        ("a.kml", KML.replace("8.126,47.125,5", "8.126"), "feature 2: coordinates"),
        ("a.shp", "", "a shapefile is not read; export it as"),
    ],
)
def test_maps_that_cannot_be_read(write, name, text, message):
    with pytest.raises(InputError, match=message):
        read_nodes(write(name, text))


def test_a_plain_table_of_powers_gives_each_node_one_state():
    assert statelink.solve(LAYOUTS / "i-plain.yaml").value == pytest.approx(7.5492, abs=1e-4)


def test_a_trace_is_averaged_in_db():
    with pytest.warns(InputWarning, match="averaged in dB over datetime, channel") as caught:
        assert statelink.solve(LAYOUTS / "i-trace.yaml").value == pytest.approx(4.7268, abs=1e-4)
    assert len(caught) == 1


def test_a_trace_with_lost_packets_gives_powers_and_delivery(write):
    rows = "1,a,b,-50,1\n2,a,b,,0\n3,a,b,-60,0.5\n1,b,a,,0"
    path = write("t.k7", f'{{"node_count": 2}}\ndatetime,src,dst,mean_rssi,pdr\n{rows}')
    with pytest.warns(InputWarning, match="line 4: repeats the link of line 3"):
        powers, links = read_powers(path), read_links(path)
    assert powers.power_dbm.tolist() == [-55, -np.inf]
    assert [row.values["delivery_probability"] for row in links] == [0.5, 0]


def test_a_control_character_in_a_table_of_powers():
    with pytest.raises(InputError, match=r"break\.csv: line 2: tx: .* control character"):
        load_scenario(LAYOUTS / "powers-line-break.yaml")


def test_reading_stops_at_the_first_row_past_the_limit(write):
    rows = "".join(f"{k},{k},3\n" for k in range(100_001))
    with pytest.raises(InputError, match="line 100002: too many rows; the limit is 100,000"):
        load_nodes(write("n.csv", f'id,x,y\n{rows}"a broken row that is never reached'))


def test_every_kind_of_table_keeps_to_the_limit(write):
    frame = pd.DataFrame({"id": range(300), "x": 1, "y": 2})
    book = write("n.xlsx", {"nodes": [list(frame), *frame.to_numpy().tolist()]})
    text = write("n.csv", frame.to_csv(index=False))
    for source in (frame, book, text, write("n.json", frame.to_json(orient="records"))):
        assert len(read_nodes(source, 300)) == 300
        for limit in (5, 299):
            with pytest.raises(InputError, match=f"too many rows; the limit is {limit}"):
                read_nodes(source, limit)
