import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import get_args

import pytest
from networks import CASES, EXPECTED, line

from statelink import load_result, verify
from statelink.cli import parser, solving
from statelink.files.patterns.options import PatternOptions
from statelink.scenario.parts import Objective
from statelink.solver.options import Algorithm

TINY = CASES / "tiny-patterns.yaml"


def imported(*args):
    command = [sys.executable, "-X", "importtime", "-m", "statelink", *map(str, args)]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    return {row.rpartition("|")[2].strip() for row in lines}


def test_help_and_solve_import_only_what_they_need():
    for flag in ("--help", "--version"):
        assert not imported(flag) & {"numpy", "pydantic", "yaml"}
    loaded = imported("solve", TINY)
    assert "numpy" in loaded
    assert not loaded & {"pandas", "matplotlib", "networkx", "pulp", "scipy.sparse", "snakemake"}


def test_the_parser_offers_what_the_library_has():
    assert (get_args(Algorithm), get_args(Objective)) == (parser.ALGORITHMS, parser.OBJECTIVES)
    assert PatternOptions.model_fields.keys() <= vars(parser.parse(["patterns", "x"])).keys()


def test_init_writes_a_scenario_that_runs_and_never_overwrites(run):
    run("init", "my net")
    summary = run("solve", "my net/scenario.yaml")
    for part in ("Status: optimal", "a → h", "route", "slot", "bottleneck"):
        assert part in summary.out
    assert summary.err == ""
    Path("my net/scenario.yaml").write_text("mine")
    assert "already exists" in run("init", "my net", code=2).err
    assert Path("my net/scenario.yaml").read_text() == "mine"


def test_solve_and_verify(run):
    printed = json.loads(run("solve", TINY, "--json", "-o", "out/r.json").out)
    assert printed == json.loads(Path("out/r.json").read_text())
    assert printed["value"] == pytest.approx(EXPECTED["tiny-patterns"]["lower"])
    assert run("verify", TINY, "out/r.json").out.startswith("Verified")
    assert "Partly verified" in run("verify", TINY, "out/r.json", "--time-limit", 1e-9).out
    Path("bad.json").write_text(json.dumps(printed | {"throughput": 99}))
    assert "throughput: is 99" in run("verify", TINY, "bad.json", code=1).out
    assert json.loads(run("verify", TINY, "bad.json", "--json", code=1).out)["ok"] is False


def test_flags_reach_the_solver(run):
    flags = "--algorithm", "redopt", "--solver", "highs", "--formulation", "paper", "--k", 2
    settings = json.loads(run("solve", TINY, *flags, "--gap", 0.1, "--json").out)["settings"]
    assert settings == {
        "solver": "highs",
        "formulation": "paper",
        "k": 2,
        "gap": 0.1,
        "time_limit": None,
    }
    assert "--k has no effect" in run("solve", TINY, "--k", 3).err


def test_an_overridden_objective(run):
    assert "Fair rate" in run("solve", TINY, "--objective", "max-min", "-o", "r.json").out
    assert "objective" in run("verify", TINY, "r.json", code=1).out
    run("verify", TINY, "r.json", "--objective", "max-min")
    rates = json.loads(run("frame", TINY, "r.json", "--json").out)["sessions"]
    assert min(session["rate"] for session in rates) > 0.9 * load_result("r.json").value


def test_warnings_go_to_standard_error_as_plain_lines(run):
    Path("s.json").write_text(json.dumps(line(0, 900)))
    captured = run("solve", "s.json", "--json")
    assert json.loads(captured.out)["throughput"] == 0
    assert captured.err.startswith("warning: s.json") and captured.err.count("\n") == 1


def test_control_characters_in_names_do_not_reach_the_terminal(run):
    result = json.loads(run("solve", TINY, "--json").out)
    result["sessions"][0]["source"] = "a\x1b[2J"
    Path("r.json").write_text(json.dumps(result))
    assert "a\\x1b[2J →" in run("verify", TINY, "r.json", code=1).out


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["solve", "missing.yaml"], "missing.yaml"),
        (["solve", "s.json", "-o", "."], "not an ordinary file"),
        (["solve", "s.json", "-o", "s.json/r.json"], "cannot write"),
        (["solve", "s.json", "-o", "s.json"], "is an input"),
        (["solve", "s.json", "--gap", "5"], "below 1"),
        (["solve", "s.json", "--time-limit", "nan"], "--time-limit"),
        (["verify", "s.json", "s.json"], "not a statelink result"),
        (["plot", "s.json", "-o", "n.docx"], ".png"),
        (["region", "s.json"], "needs two"),
        (["graph", "s.json", "-o", "g.txt"], "unknown graph format"),
        (["patterns", "nowhere.csv"], "nowhere.csv"),
    ],
)
def test_bad_input_exits_2_before_any_solve(run, monkeypatch, args, message):
    monkeypatch.delattr("statelink.api.solve")
    Path("s.json").write_text(json.dumps(line(0, 20)))
    captured = run(*args, code=2)
    assert message in captured.err and captured.out == ""
    assert json.loads(Path("s.json").read_text()) == line(0, 20)


def test_ctrl_c_saves_the_best_result_without_overwriting(run, monkeypatch):
    monkeypatch.setattr(
        solving._Progress, "__call__", lambda *_: os.kill(os.getpid(), signal.SIGINT)
    )
    path = CASES / "paper-20-states.yaml"
    Path("paper-20-states-interrupted.json").write_text("earlier")
    assert "interrupted-2.json" in run("solve", path, code=130).err
    result = load_result("paper-20-states-interrupted-2.json")
    assert result.status == "interrupted" and result.value > 0 and verify(path, result).ok


def test_strict_fails_a_check_that_was_cut_short(run):
    run("solve", TINY, "-o", "r.json")
    run("verify", TINY, "r.json", "--strict")
    cut = "verify", TINY, "r.json", "--time-limit", 1e-9
    assert "Partly verified" in run(*cut, "--strict", code=1).out
    found = json.loads(run(*cut, "--json").out)
    assert found["ok"] and not found["proved"] and found["unchecked"]


def test_a_frame_names_its_limit_on_slots(run):
    run("solve", TINY, "-o", "r.json")
    assert "10000" in run("frame", TINY, "r.json", "--slots", 10_001, code=2).err
    assert "10,000 slots" in run("frame", TINY, "r.json", "--slots", 10_000).out


def test_graph(run):
    sizes = json.loads(run("graph", TINY, "--json", "-o", "g.metis").out)
    assert all(sizes[key] == EXPECTED["tiny-patterns"][key] for key in ("vertices", "edges"))
    assert Path("g.metis").stat().st_size > 0


def test_patterns_takes_reader_options(run):
    rows = "".join(f"{angle},{5 - abs(angle - 90) / 10}\n" for angle in range(0, 360, 10))
    Path("p.csv").write_text("azimuth_deg,main\n" + rows)
    flags = "--rotation", "cw", "--offset-db", 2
    (state,) = json.loads(run("patterns", "p.csv", *flags, "--json").out)["states"]
    assert state == {
        "name": "main",
        "peak_dbi": 7,
        "peak_azimuth_deg": 270,
        "beamwidth_deg": 60,
        "front_to_back_db": 18,
    }
    assert "States: 4" in run("patterns", "p.csv", "--steer", 4).out


def test_planning_commands_print_json(run):
    run("solve", TINY, "-o", "r.json")
    assert len(json.loads(run("compare", TINY, "--json").out)["antennas"]) == 4
    assert json.loads(run("region", TINY, "--json").out)["proved"] is True
    assert json.loads(run("audit", TINY, "r.json", "--json").out)["status"] == "achievable"
    frame = json.loads(run("frame", TINY, "r.json", "--slots", 9, "--json").out)
    assert frame["slots"] == 9 and len(frame["simulation"]) == 2
