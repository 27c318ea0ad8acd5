"""No output replaces an input or another output, and a full disk costs no work."""

import errno
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import statelink
from statelink.cli.main import main

FAULTS = Path(__file__).parents[1] / "faults" / "limits"
BEAM = "azimuth_deg,beam\n" + "".join(f"{a},{2 - a // 90}\n" for a in range(0, 360, 30))
POINTS = [{"type": "Point", "coordinates": [8 + k / 1e4, 47]} for k in range(3)]
PINS = json.dumps({"features": [{"geometry": p, "id": "abc"[k]} for k, p in enumerate(POINTS)]})


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FAULTS / "overwrite", tmp_path / "work"))
    Path("beams").mkdir()
    Path("beams/one.csv").write_text(BEAM)
    Path("pins.geojson").write_text(PINS)
    Path("map.yaml").write_text(
        "nodes: {file: pins.geojson}\nantenna: {patterns: beams}\n"
        "sessions: [{source: a, destination: c}]"
    )
    Path("alias.csv").symlink_to("rates.csv")
    os.link("rates.csv", "twin.csv")
    statelink.solve("s.yaml").save("r.json")


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "command",
    [
        "outages s.yaml -o rates.csv",
        "solve s.yaml -o beams/../rates.csv",
        "solve s.yaml --limits alias.csv",
        "simulate s.yaml -o twin.csv",
        "limits s.yaml r.json -o rates.csv",
        "audit s.yaml r.json -o rates.csv",
        "frame s.yaml r.json -o new.csv -o r.json",
        "compare map.yaml -o beams/one.csv",
        "plot map.yaml -o pins.geojson",
        "solve s.yaml -o s.yaml",
        "solve s.yaml -o x.csv --limits ./x.csv",
        "solve s.yaml -o x --limits x/y.csv",
        "frame s.yaml r.json -o x.csv -o x.csv",
    ],
)
def test_an_output_that_is_an_input_or_another_output_is_refused_first(
    command, capsys, monkeypatch
):
    before = contents()
    monkeypatch.setattr("statelink.clock.Clock.of_command", None)  # with which all work begins
    assert main(command.split()) == 2
    out, err = capsys.readouterr()
    assert "is an input of this command" in err or "is named for two outputs" in err
    assert not out and contents() == before


def test_an_export_from_python_spares_the_files_of_a_changed_scenario():
    scenario = statelink.load_scenario("map.yaml").replace({"radio.tx_power_dbm": 3})
    with pytest.raises(statelink.InputError, match="is an input"):
        statelink.export_geojson(scenario, path="pins.geojson")
    assert Path("pins.geojson").read_text() == PINS


@pytest.mark.parametrize(
    ("command", "printed"),
    [
        ("outages s.yaml -o", "kind,name,cut_off"),
        ("simulate s.yaml --slots 50 -o", "source,destination,limit"),
        ("solve s.yaml --limits", "kind,name,load"),
        ("limits s.yaml r.json -o", "kind,name,load"),
        ("audit s.yaml r.json -o", "slot,share,tx"),
        ("compare s.yaml -o", "antenna,throughput"),
        ("frame s.yaml r.json -o", '"slot_us"'),
    ],
)
def test_a_table_that_cannot_be_saved_is_printed(command, printed, monkeypatch, capsys):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(Path, "write_text", full)
    assert main([*command.split(), "out.csv"]) == 2
    out, err = capsys.readouterr()
    assert printed in out and "out.csv: cannot write: No space left" in err


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("flags", [["--json"], []])
def test_a_full_standard_output_is_one_line_of_error(flags):
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "statelink", "solve", "s.yaml", *flags]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    lines = [line for line in done.stderr.splitlines() if " s  " not in line]  # but for progress
    assert done.returncode == 2
    assert lines == ["error: standard output: cannot write: No space left on device"]


def test_several_sources_are_written_as_in_the_other_tables():
    Path("two.yaml").write_text(
        "capacities: rates.csv\nsessions: [{source: [a, b], destination: c}]"
    )
    assert main(["simulate", "two.yaml", "--slots", "50", "-o", "s.csv"]) == 0
    assert Path("s.csv").read_text().splitlines()[1].startswith("a | b,c,")
