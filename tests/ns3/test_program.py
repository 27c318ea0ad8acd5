"""Finding ns-3, compiling for it, and refusing what it cannot run. Most of this needs no ns-3."""

import contextlib
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest
from networks import CASES, WIFI, line

from statelink import InputError, SolverError, ns3_rates, ns3_replay, ns3_wifi, solve
from statelink.ns3 import program

ROOT = Path(__file__).parents[2]
OMNI = {"patterns": "omni"}
# A stand-in for a compiler. It counts its calls, and writes a program that knows one mode.
COMPILER = """#!/bin/sh
echo >> "$0.calls"
for output; do :; done
printf '#!/bin/sh\\necho mode 54 250 20; echo cpu 0\\n' > "$output"
chmod +x "$output"
"""


def install(prefix, library):
    for name in ("include/ns3/core-module.h", library):
        (prefix / name).parent.mkdir(parents=True, exist_ok=True)
        (prefix / name).touch()


@pytest.fixture
def compilations(tmp_path, monkeypatch):
    """A function that asks for rates as a new process would, and counts the compilations."""
    install(tmp_path, "lib/libns3.44-wifi.so")
    (compiler := tmp_path / "compiler").write_text(COMPILER)
    compiler.chmod(0o755)
    monkeypatch.setenv("STATELINK_NS3", str(tmp_path))
    monkeypatch.setenv("CXX", str(compiler))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))

    def ask():
        program._program.cache_clear()
        assert ns3_rates().rate_mbps.tolist() == [48]
        return len((tmp_path / "compiler.calls").read_text())

    return ask


def test_without_ns3_the_message_says_how_to_get_it(run, tmp_path, monkeypatch):
    monkeypatch.setenv("STATELINK_NS3", str(tmp_path))
    error = run("ns3", "rates", code=2).err
    assert "ns-3 was not found in" in error and "apt install libns3-dev" in error


@pytest.mark.parametrize(
    ("library", "version", "standard"),
    [
        ("lib64/libns3.44-wifi.so", "3.44", "c++20"),
        ("lib/x86_64-linux-gnu/libns3.37-wifi-default.so", "3.37", "c++17"),
        ("lib/libns3-dev-wifi-optimized.so", "3-dev", "c++20"),
    ],
)
def test_the_layouts_of_an_installation(library, version, standard, tmp_path, monkeypatch):
    install(tmp_path, library)
    monkeypatch.setenv("STATELINK_NS3", str(tmp_path))
    found = program.find_ns3()
    assert found.version == version and f"-std={standard}" in found.command()
    assert str(tmp_path / library.replace("-wifi", "-spectrum")) in found.command()


def test_it_compiles_once_and_again_for_a_damaged_program_or_a_new_ns3(compilations, tmp_path):
    assert compilations() == compilations() == 1
    (kept,) = (tmp_path / "cache/statelink").iterdir()
    kept.write_text("")
    assert compilations() == compilations() == 2
    (tmp_path / "lib/libns3.44-wifi.so").write_text("upgraded")
    assert compilations() == 3


def test_a_cache_that_cannot_be_written_only_warns(compilations, tmp_path):
    (tmp_path / "cache").write_text("a file")
    with pytest.warns(RuntimeWarning, match="compiled again next time"):
        assert compilations() == 1


@pytest.mark.parametrize(
    ("script", "message"),
    [
        (None, "compiler cannot be run"),
        ("#!/bin/sh\necho 'x.cc:1: error: no' >&2; exit 1", "does not compile for ns-3.44.*x.cc:1"),
        (COMPILER.replace("echo cpu 0", "echo broken >&2; exit 1"), "ns-3.44 failed: broken"),
    ],
)
def test_a_failure_is_reported(compilations, tmp_path, script, message):
    compiler = tmp_path / "compiler"
    compiler.write_text(script) if script else compiler.unlink()
    with pytest.raises(SolverError, match=message):
        compilations()


@pytest.mark.parametrize("function", [ns3_replay, ns3_wifi])
@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"radio": {}}, "radio.bandwidth_mhz must be 20"),
        ({"radio": WIFI | {"delivery_probability": 0.9}}, "delivery_probability"),
        ({"links": [{"tx": "a", "rx": "b", "delivery_probability": 0.5}]}, "delivery_probability"),
        ({"antenna": OMNI | {"channels": 2}}, "one channel"),
        ({"antenna": OMNI | {"polarizations_deg": [0, 90]}}, "no polarization"),
        (
            {"capacities": [{"tx": "a", "rx": "b", "rate": 1}], "radio": {}, "antenna": {}},
            "has `capacities`",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::statelink.InputWarning")
def test_what_ns3_cannot_represent_is_refused(function, keys, reason):
    data = line(0, 10, radio=WIFI) | keys
    with pytest.raises(InputError, match=f"ns-3 cannot run this network: .*{reason}"):
        function(data, solve(data))


@pytest.mark.parametrize("bad", [{"packet_bytes": 3}, {"frames": 0}, {"slots": 0}, {"seed": -1}])
def test_impossible_settings_are_refused(bad):
    with pytest.raises(InputError, match=f"ns3 replay: {next(iter(bad))}"):
        ns3_replay(CASES / "tiny-omni.yaml", "unread.json", **bad)


@pytest.mark.ns3
def test_the_source_builds_without_warnings(tmp_path, monkeypatch):
    monkeypatch.setenv("CXXFLAGS", "-Wall -Wextra -Wpedantic -Wshadow -Werror")
    command = [*program.find_ns3().command(), "-o", tmp_path / "simulator"]
    built = subprocess.run(command, capture_output=True, text=True)
    assert (built.returncode, built.stderr) == (0, "")


@pytest.mark.ns3
def test_the_simulator_does_not_outlive_a_killed_statelink():
    data = line(0, 10, radio=WIFI | {"rate_table": ns3_rates().to_dict("records")})
    code = f"import statelink as s; s.ns3_replay(d := {data}, s.solve(d), frames=20_000)"
    with subprocess.Popen([sys.executable, "-c", code]) as parent:
        busy = []
        while not busy and parent.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                children = psutil.Process(parent.pid).children()
                busy = [child for child in children if child.cpu_times().user > 0.3]
        parent.terminate()
    for child in psutil.wait_procs(busy, timeout=2)[1]:
        status = child.status()
        child.kill()
        assert status == psutil.STATUS_ZOMBIE
    assert busy


@pytest.mark.ns3
def test_the_workflow_target(tmp_path):
    command = [sys.executable, "-m", "snakemake", "ns3", "--cores", "2", "--directory", tmp_path]
    command += ["--snakefile", ROOT / "Snakefile", "--configfile", ROOT / "config/smoke.yaml"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    table = pd.read_csv(tmp_path / "results/figures/ns3.csv")
    assert len(table) == 2 * 2 * 4 and (tmp_path / "results/figures/ns3.png").stat().st_size
    assert table[table.access.isin(["sinr", "true-sinr"])].share_of_promise.min() > 0.98
    assert table[table.access == "wifi"].share_of_limit.between(0.05, 0.95).all()
    assert "Nothing to be done" in subprocess.run(command, capture_output=True, text=True).stderr
    without = os.environ | {"STATELINK_NS3": str(tmp_path)}
    failed = subprocess.run(command, capture_output=True, text=True, env=without)
    assert failed.returncode and "apt install libns3-dev" in failed.stderr
