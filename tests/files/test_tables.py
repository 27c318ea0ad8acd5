import json
import math
import subprocess
import sys

import pytest
from openpyxl import load_workbook
from pyproj import Geod

from statelink.errors import InputError, InputWarning
from statelink.files.geo import project
from statelink.files.links import read_links
from statelink.files.nodes import read_nodes
from statelink.files.powers import read_powers
from statelink.files.sessions import read_sessions

NODES = [{"id": "007", "x": 1250.5, "y": -2.125}, {"id": "NA", "x": 0.0, "y": 30.0}]


def values(rows):
    return [row.values for row in rows]


@pytest.mark.parametrize(
    "text",
    [
        "id,x,y\n007,1250.5,-2.125\nNA,0,30",
        "Node ID;X (m);Y [m]\n007;1.250,5;−2,125\nNA;0;30",
        'name,easting,northing\n007,"1,250.5",-2.125\n"NA" , 0 ,30,,',
        "id\tx_km\ty\n007\t1,2505\t-2,125\nNA\t0\t30",
        "# id x (m) y (m)\n007  1250.5 -2.125\n# a remark\nNA 0 30",
        "sep=;\nNode list, site A\n\n;;\nY;ID;X;Notes\n\n-2.125;007;1250.5;roof\n30;NA;0",
        "| id | x | y |\n|---|---|---|\n| 007 | 1250.5 | -2.125 |\n| NA | 0 | 30 |",
        "id,x,y\n,cm,m\n007,125050,-2.125\nNA,0,30",
        "id,x,y\n007,1250.5,-2.125\nid,x,y\nNA,0,30",
    ],
)
def test_spellings_of_one_node_table(write, text):
    assert values(read_nodes(write("nodes.txt", text))) == [pytest.approx(node) for node in NODES]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('id,x,y\na,"1,250",3', "line 2: x: '1,250' may have a decimal mark or a thousands"),
        ("id;x;y\na;1.250;3", "write 1.2500 or 1250"),
        ("id,x,y\na,1,5,2,5", "line 2: 5 cells, but the header has 3"),
        ("id x y z\na 1 2", "line 2: 3 cells"),
        ('id,x,y\n"a,1,2\nb,3,4', "line 2: check the quotes"),
        ("id,x,y\na,NaN,2", "line 2: x: 'NaN' is not a finite number"),
        ("id,x,y\na,1,", "has no y beside it"),
        ("id,x\na,1", "x and y come together"),
        ("id,x,y\n,1,2", "line 2: id: the cell is empty"),
        ("id,x (miles),y\na,1,2", "cannot be in 'miles'"),
        ("id,x,y,height,altitude\na,1,2,3,400", "could each be z"),
        ("id,x,y,azimuth\na,1,2,90", "rename it bearing_deg"),
        ("id,lat,lon\na,151.2,-33.9", "swapped"),
        ("a,1,2\nb,3,4", "found no header"),
        ("id,x,y\n", "no rows"),
    ],
)
def test_bad_node_tables(write, text, message):
    with pytest.raises(InputError, match=message):
        read_nodes(write("nodes.csv", text))


@pytest.mark.parametrize(
    ("text", "message", "count"),
    [
        ("id,x,y\na,1,2\nb,3,4\nTotal,4,6", "row of totals", 2),
        ("id,x,y\na,1,2\n#b,3,4", "line 3: skipped as a comment", 1),
        ("x,y\n1,2\n3,4", "numbered from 1", 2),
        ("id,x,y,z\na,1,2,300\nb,3,4,", "line 3: has no height", 2),
        ("id,x,y,orientaton\na,1,2,90", "did you mean 'orientation_deg'", 1),
        ("id,lat,lon\na,48,11\nb,48.1,11\nc,0,0", "line 4: lat 0, lon 0", 3),
    ],
)
def test_doubtful_node_tables(write, text, message, count):
    with pytest.warns(InputWarning, match=message):
        assert len(read_nodes(write("nodes.csv", text))) == count


def test_optional_node_columns_and_a_node_without_position(write):
    text = "id,x,y,Height (ft),Heading,Power (mW),antenna\na,0,0,10,90,100,panel\nb,,,,,,"
    first, second = values(read_nodes(write("nodes.csv", text)))
    expected = {"z": 3.048, "bearing_deg": 90, "tx_power_dbm": 20, "antenna": "panel"}
    assert first == pytest.approx({"id": "a", "x": 0, "y": 0} | expected)
    assert second == {"id": "b"}


def test_one_workbook_holds_nodes_and_sessions(write):
    nodes = [["Site survey"], [], ["id", "x", "y"], [7, 1250.5, -2.125], ["NA", 0, "30"]]
    path = write("a.xlsx", {"Sites": nodes, "Traffic": [["from", "to"], ["007", "NA"]]})
    book = load_workbook(path)
    book["Sites"]["A4"].number_format = "000"
    book.save(path)
    assert values(read_nodes(path)) == NODES
    assert values(read_sessions(path)) == [{"source": "007", "destination": "NA"}]


def test_bad_workbooks(write):
    rows = [["id", "x", "y"], ["a", 1, 2]]
    with pytest.raises(InputError, match="name one of them 'nodes'"):
        read_nodes(write("a.xlsx", {"old": rows, "new": rows}))
    with pytest.raises(InputError, match="cell B3: the formula has no saved value"):
        read_nodes(write("b.xlsx", {"nodes": [*rows, ["b", "=B2+1", 2]]}))
    with pytest.raises(InputError, match="not a readable xlsx"):
        read_nodes(write("c.xlsx", "id,x,y"))


@pytest.mark.parametrize("lon", [(11.0, 11.02), (179.99, -179.99)])
def test_projection_keeps_distance_and_north(lon):
    x, y = project([48.0, 48.01], lon)
    bearing, _, metres = Geod(ellps="WGS84").inv(lon[0], 48.0, lon[1], 48.01)
    assert math.hypot(x[1] - x[0], y[1] - y[0]) == pytest.approx(metres, abs=0.01)
    assert math.degrees(math.atan2(x[1] - x[0], y[1] - y[0])) == pytest.approx(bearing, abs=0.02)


def feature(name, coordinates):
    point = {"type": "Point", "coordinates": coordinates}
    return {"type": "Feature", "properties": {"name": name}, "geometry": coordinates and point}


GEOJSON = {"features": [feature("007", [11, 0]), feature("é", [11.01, 0.02]), feature("c", None)]}
NETJSON = {
    "type": "NetworkGraph",
    "nodes": [
        {"id": "007", "label": "roof", "location": {"lng": 11, "lat": 0}},
        {"id": "é", "properties": {"location": {"lng": "11.01", "lat": "0.02"}}},
        {"id": "c"},
    ],
}
GRAPHML = """<?xml version="1.0" encoding="{}"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="a" for="node" attr.name="Longitude"/><key id="b" for="node" attr.name="Latitude"/>
<graph><node id="007"><data key="a">11</data><data key="b">0</data></node>
<node id="é"><data key="a">11.01</data><data key="b">0.02</data></node><node id="c"/>
<edge source="007" target="c"/></graph></graphml>"""


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("a.csv", "name,longitude,latitude\n007,11,0\né,11.01,0.02\nc,,", "utf-8"),
        ("a.geojson", json.dumps(GEOJSON), "utf-8"),
        ("a.json", json.dumps(NETJSON), "utf-8"),
        ("a.graphml", GRAPHML.format("UTF-16"), "utf-16"),
        ("a.graphml", GRAPHML.format("windows-1252"), "cp1252"),
    ],
    ids=["csv", "geojson", "netjson", "graphml-utf16", "graphml-cp1252"],
)
def test_maps(write, name, text, encoding):
    first, second, third = values(read_nodes(write(name, text, encoding)))
    assert (first["id"], second["id"], third) == ("007", "é", {"id": "c"})
    assert (first["lat"], first["lon"], second["lat"], second["lon"]) == (0, 11, 0.02, 11.01)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.json", json.dumps(GEOJSON | {"crs": {"name": "EPSG:3857"}}), "export as EPSG:4326"),
        ("a.json", '{"nodes": [{"id": "a", "location": [1, 2]}]}', "which number is which"),
        ("a.json", '{"nodes": 3}', "expected GeoJSON"),
        ("a.graphml", '<!DOCTYPE g [<!ENTITY a "b">]><g/>', "entity definitions"),
        ("a.graphml", "<graphml>\n<node></graphml>", "line 2"),
    ],
)
def test_bad_maps(write, name, text, message):
    with pytest.raises(InputError, match=message):
        read_nodes(write(name, text))


def test_sessions_and_links(write):
    text = "Sessions from nodes to gateways\nSrc,Dst,Weight,Max rate\n007,g1| g2,2,\nNA,b,,1.5"
    assert values(read_sessions(write("s.csv", text))) == [
        {"source": "007", "destination": ["g1", "g2"], "weight": 2},
        {"source": "NA", "destination": "b", "max_rate": 1.5},
    ]
    links = read_links(write("l.csv", "from;to;PDR\na;b;0,125\nb;a;50 %"))
    assert [row.values["delivery_probability"] for row in links] == [0.125, 0.5]
    rows = read_sessions(write("t.csv", "source,destination,Max (Gbit/s),max_rate\na,b,2,\nb,a,,3"))
    assert [list(row.items())[-1] for row in values(rows)] == [
        ("max_rate_mbps", 2000),
        ("max_rate", 3),
    ]
    with pytest.raises(InputError, match="max_rate cannot be in 'mhz'"):
        read_sessions(write("u.csv", "source,destination,max_rate_mhz\na,b,10"))


def test_powers(write):
    powers = read_powers(write("p.csv", "TX;Beam;RX;rx_dbm\n007;01;NA;-50,125\nNA;01;007;-inf"))
    assert (powers.tx, powers.tx_state) == (("007", "NA"), ("01", "01"))
    assert (powers.rx, powers.rx_state) == (("NA", "007"), ("omni", "omni"))
    assert powers.power_dbm.tolist() == [-50.125, -math.inf]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,1,b,1,-50\na,1,b,1,-51", "line 3: .* is already on line 2"),
        ("a,1,a,1,-50", "is also the transmitter"),
        ("a,1,b,1,nan", "not a finite number"),
        ("a,1,b,1,500", "above 100 dBm"),
        ("a,1,b,1,-50\na,2,b,,-50", "line 3: rx_state: the cell is empty"),
    ],
)
def test_bad_powers(write, rows, message):
    with pytest.raises(InputError, match=message):
        read_powers(write("p.csv", f"tx,tx_state,rx,rx_state,power_dbm\n{rows}"))


def test_text_files_need_no_heavy_library(write):
    code = (
        "import pathlib, sys\n"
        "from statelink.files import export, nodes, patterns\n"
        "from statelink.files.patterns.options import PatternOptions\n"
        "nodes.read_nodes(sys.argv[1])\n"
        "patterns.read_patterns(sys.argv[2], PatternOptions(), pathlib.Path())\n"
        "print({'pandas', 'scipy', 'openpyxl', 'pyproj', 'networkx'} & set(sys.modules))"
    )
    pattern = write("p.csv", "azimuth_deg,a\n0,1\n90,-1\n180,2\n270,3")
    command = [sys.executable, "-c", code, write("n.csv", "id,x,y\na,1,2"), pattern]
    assert subprocess.check_output(command, text=True).strip() == "set()"
