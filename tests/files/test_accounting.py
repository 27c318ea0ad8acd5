"""Readers say what they pass over or reinterpret. `faults/files` has a file of each kind."""

import gzip
import json
import re
import shutil
import warnings
import zipfile
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from statelink import InputError, InputWarning, load_scenario
from statelink.cli.main import main
from statelink.files.links import read_allowed, read_links
from statelink.files.nodes import read_nodes
from statelink.files.powers import read_powers
from statelink.files.sessions import read_sessions
from statelink.files.text import read_text
from statelink.scenario.load import load_patterns

FAULTS = Path(__file__).parents[1] / "faults" / "files"
CASES = [
    case | {"folder": folder}
    for folder in (FAULTS, FAULTS.with_name("tables"))
    for case in json.loads((folder / "cases.json").read_text())
]
SPOTS = {"a": (46.0, 7.0), "b": (46.0, 7.01)}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_each_known_fault(case, monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(shutil.copytree(case["folder"], tmp_path / "faults"))
    code, (out, err) = main(case["args"]), capsys.readouterr()
    assert code == np.ravel(case["exit"])[0]
    assert re.search(case.get("stderr_has", ""), err, re.IGNORECASE)
    assert re.search(case.get("stdout_has", ""), out)
    for key, (value, within) in case.get("json", {}).items():
        steps = (int(step) if step.isdigit() else step for step in key.split("."))
        found = reduce(lambda part, step: part[step], steps, json.loads(out))
        assert found == pytest.approx(value, abs=within)


def warned(read, *args):
    with warnings.catch_warnings(record=True, action="always") as caught:
        return read(*args), [str(warning.message) for warning in caught]


def point(name, lon, inside=""):
    coordinates = f"<coordinates>{lon},46,9</coordinates>"
    return f"<Placemark><name>{name}</name><Point>{inside}{coordinates}</Point></Placemark>"


def link_to(target):
    return f"<NetworkLink><Link><href>{target}</href></Link></NetworkLink>"


def test_one_warning_accounts_for_a_whole_map(write):
    shapes = "<Placemark><name>park</name><Polygon/></Placemark>" * 2 + link_to("live.kml")
    rows, [message] = warned(read_nodes, write("m.kml", f"<kml>{point('a', 7)}{shapes}</kml>"))
    assert len(rows) == 1 and "'live.kml', a NetworkLink" in message
    assert "feature 2 ('park') (and 1 more), a polygon" in message


def test_a_kmz_follows_its_own_links_once(tmp_path):
    files = {
        "doc.kml": point("a", 7) + link_to("files/more%20sites.kml"),
        "files/draft.kml": point("x", 9),
        "files/more sites.kml": point("b", 8) + link_to("../doc.kml") + link_to("gone.kml"),
    }
    with zipfile.ZipFile(tmp_path / "m.kmz", "w") as archive:
        for name, text in files.items():
            archive.writestr(name, f"<kml>{text}</kml>")
    rows, [message] = warned(read_nodes, tmp_path / "m.kmz")
    assert [row.values["id"] for row in rows] == ["a", "b"]
    assert "gone.kml" in message and "draft.kml" in message


@pytest.mark.parametrize(
    ("names", "ids"), [(("", "", "c"), ["1", "2", "3"]), (("a", "b", ""), ["a", "b", "feature 1"])]
)
def test_a_recovered_point_leaves_the_others_their_ids(names, ids, write):
    spots = [{"type": "Point", "coordinates": [lon, 46]} for lon in (7, 8, 9)]
    spots[2] = {"type": "GeometryCollection", "geometries": [spots[2]]}
    features = [
        {"properties": {"hostname": names[k]} if names[k] else {}, "geometry": spots[k]}
        for k in (2, 0, 1)
    ]
    rows, _ = warned(read_nodes, write("m.geojson", json.dumps({"features": features})))
    assert [(row.values["id"], row.values["lon"]) for row in rows] == [
        *zip(ids, (7, 8, 9), strict=True)
    ]


def test_a_clamped_point_has_no_height(write):
    clamp = "<altitudeMode>clampToGround</altitudeMode>"
    text = f"<kml>{point('a', 7, clamp)}{point('b', 8, clamp)}</kml>"
    rows, [message] = warned(read_nodes, write("m.kml", text))
    assert "clampToGround" in message and not any("z" in row.values for row in rows)


def test_ids_and_names_that_agree_or_never_meet_need_no_warning(write):
    assert len(read_nodes(write("n.csv", "id,name,label,x,y\n1,1,a,0,0\n2,2,b,9,0"))) == 2
    with pytest.warns(InputWarning, match="'2'.* is also the id of line 3"):
        read_nodes(write("n.csv", "id,label,x,y\n1,2,0,0\n2,3,9,0"))


def test_equal_numbers_in_other_units_still_conflict(write):
    with pytest.raises(InputError, match="could each be z"):
        read_nodes(write("n.csv", "id,x,y,z,height (ft)\na,0,0,8,8.0"))


def line_feature(write, properties):
    geometry = {"type": "LineString", "coordinates": [[7, 46], [7.005, 46.01], [7.01, 46]]}
    feature = {"type": "Feature", "properties": properties, "geometry": geometry}
    return write("l.geojson", json.dumps({"features": [feature]}))


def test_a_lines_own_type_can_mark_a_cable(write):
    nodes = [{"id": name, "lat": lat, "lon": lon} for name, (lat, lon) in SPOTS.items()]
    links = line_feature(write, {"type": "Fibre"})
    with pytest.warns(InputWarning, match="'Fibre' marks a tunnel, a cable"):
        load_scenario({"nodes": nodes, "allowed_links": links, "sessions": [["a", "b"]]})


@pytest.mark.parametrize("keys", [{"from_site": "North", "to_site": "South"}, {"source": "survey"}])
def test_a_line_whose_properties_name_no_nodes_joins_its_ends(keys, write):
    path = line_feature(write, keys | {"type": "wlan"})
    assert read_allowed(path, 9, SPOTS)[0].values == {"tx": "a", "rx": "b", "directed": False}


@pytest.mark.parametrize(
    "header", ["from_site,to_site", "tx_site_name,rx_site_name", "Tx Site ID,Rx Site ID"]
)
def test_ends_by_site(header, write):
    path = write("t.csv", f"{header},pdr\na,b,1")
    assert read_allowed(path, 9, {})[0].values["rx"] == read_links(path)[0].values["rx"] == "b"
    assert read_sessions(path)[0].values == {"source": "a", "destination": "b"}


def test_a_k7_row_with_no_channel_stands_for_all(write):
    rows = "t,1,2,,0.8\nt,2,1,11,0.6\nu,2,1,11,1\nt,,1,11,0"
    text = '{"channels": [11, 12]}\ndatetime,src,dst,channel,pdr\n' + rows
    found, messages = warned(read_links, write("t.k7", text))
    assert [row.values["delivery_probability"] for row in found] == pytest.approx([0.8, 0.4])
    assert len(messages) == 3


def test_gzip_keeps_the_format_and_the_limit_and_other_archives_are_named(tmp_path):
    (path := tmp_path / "m.KML.gz").write_bytes(
        gzip.compress(f"<kml>{point('a', 7)}</kml>".encode())
    )
    assert read_nodes(path)[0].values["id"] == "a"
    path.write_bytes(packed := gzip.compress(b" " * 2**21))
    with pytest.raises(InputError, match="unpacks to more than the limit of 1 MiB"):
        read_text(path, 2**20)
    for data, message in ((packed[:40], "not a readable gzip"), (b"PK\3\4\0", "is an archive")):
        path.write_bytes(data)
        with pytest.raises(InputError, match=message):
            read_nodes(path)


def test_one_frequency_of_a_feko_sweep():
    patterns = load_patterns({"patterns": "m-vane.ffe", "frequency_mhz": 2500}, FAULTS)
    assert patterns.names == ("2500MHz",) and patterns.gain_dbi.max() == 6.5


@pytest.mark.parametrize(("row", "peak"), [("{},-{}.0", 17), ("{},0;-{},0", 17.1)])
def test_a_comma_in_mdgain_is_read_as_the_rows_use_it(row, peak, write):
    rows = "\n".join(row.format(angle, abs(angle) // 10) for angle in range(-180, 180, 30))
    path = write(
        "a.adf", f"GUNITS:,DBI/DBR\nMDGAIN:,17,1\nPATCUT:,H\nPOLARI:,V/V\n{rows}\nENDFIL:,EOF"
    )
    assert load_patterns({"patterns": str(path)}).gain_dbi.max() == pytest.approx(peak)


def test_structs_and_stray_files_are_named(write, tmp_path):
    arrays = {"azimuth_deg": np.arange(0, 360, 90), "gain_dbi": [3, 0, -9, 0], "extra": {"a": 1}}
    savemat(write("beams/one.mat", ""), arrays)
    for name in ("two.pat", "photo.png", "README"):
        write(f"beams/{name}", "")
    _, messages = warned(load_patterns, {"patterns": "beams"}, tmp_path)
    assert len(messages) == 2 and "two.pat: is left out;" in messages[0] and "extra" in messages[1]
    assert "more" not in messages[0]


def test_a_link_that_is_named_but_not_drawn_and_a_part_that_is_drawn_but_not_named(write):
    parts = [[[7, 46], [7.01, 46]], [[7.01, 46], [7.02, 46]]]
    features = [
        {"properties": {"source": "a", "target": "b"}, "geometry": geometry}
        for geometry in (None, {"type": "MultiLineString", "coordinates": parts})
    ]
    path = write("l.geojson", json.dumps({"features": features}))
    rows, [message] = warned(read_allowed, path, 9, SPOTS | {"c": (46.0, 7.02)})
    assert len(rows) == 3 and "corner at 'c'" in message


def test_a_traces_zero_is_no_power(write):
    path = write("t.csv", "src,dst,channel,mean_rssi,pdr\na,b,11,-80,1\na,b,12,0,0")
    powers, messages = warned(read_powers, path)
    assert powers.power_dbm.tolist() == [-80] and "line 3: mean_rssi: 0 dBm" in messages[0]


def test_each_feko_configuration_is_a_state(write):
    text = (FAULTS / "m-vane.ffe").read_text().replace("2.50000000E+09", "2.4E+09")
    head, *blocks = text.split("#Request")
    text = head + "".join(f"#Configuration Name: C{k}\n#Request{b}" for k, b in enumerate(blocks))
    assert load_patterns({"patterns": str(write("c.ffe", text))}).names == ("C0", "C1")


def test_the_command_line_gives_a_warning_once(capsys, write):
    park = "<Placemark><Polygon/></Placemark></Document>"
    write("m.kml", (FAULTS / "f-spur.kml").read_text().replace("</Document>", park))
    path = write("s.yaml", (FAULTS / "f-spur.yaml").read_text().replace("f-spur.kml", "m.kml"))
    assert main(["graph", str(path)]) == 0 and capsys.readouterr().err.count("a polygon") == 1
