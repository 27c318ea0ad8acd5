import importlib
import json
import threading
from pathlib import Path

import pytest
from networks import CASES, line

from statelink import activity
from statelink.cli import progress, solving

TINY = CASES / "tiny-patterns.yaml"


@pytest.fixture
def wait_for_a_line(monkeypatch):
    """A function that returns once the timer has printed what is under way."""
    printed, note = threading.Semaphore(0), progress.note
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "LOOK_SECONDS", 0.001)
    monkeypatch.setattr(progress, "note", lambda text: (note(text), printed.release()))

    def wait():
        while printed.acquire(blocking=False):
            pass
        assert printed.acquire(timeout=60) and printed.acquire(timeout=60)

    return wait


@pytest.mark.parametrize(
    ("slow", "command", "shown"),
    [
        ("api.load_scenario", ["graph"], "reading the scenario"),
        ("cli.viewing.count_edges", ["graph"], "counting the edges"),
        ("graph.export.count_edges", ["graph", "-o", "g.metis"], "writing the graph"),
        ("verification.check.Feasibility", ["verify", "r.json"], "verifying"),
        ("plots.figures.draw_network", ["plot", "-o", "n.svg"], "drawing"),
        ("analysis.fixed_beams.solve_restricted", ["compare", "--gap", 0.5], "beams: searching"),
        ("analysis.region.exact_method", ["region"], "tracing the rate region"),
        (
            "analysis.true_sinr.spans",
            ["audit", "r.json"],
            "auditing: adding up the interference (0%)",
        ),
        ("analysis.framing.replan", ["frame", "r.json"], "building the frame"),
    ],
)
def test_a_slow_step_is_named(run, monkeypatch, wait_for_a_line, slow, command, shown):
    run("solve", TINY, "-o", "r.json")
    module, name = f"statelink.{slow}".rsplit(".", 1)
    real = getattr(importlib.import_module(module), name)
    monkeypatch.setattr(f"{module}.{name}", lambda *a, **k: (wait_for_a_line(), real(*a, **k))[1])
    captured = run(command[0], TINY, *command[1:])
    assert shown in captured.err and f"{shown}: {shown}" not in captured.err
    assert shown not in captured.out
    assert activity.under_way == []


def test_a_solve_shows_its_gap(run, monkeypatch, wait_for_a_line):
    real = solving._Progress.__call__
    monkeypatch.setattr(solving._Progress, "__call__", lambda *a: (real(*a), wait_for_a_line()))
    Path("s.json").write_text(json.dumps(line(0, 20)))
    captured = run("solve", "s.json", "--json")
    assert ", gap 0%" in captured.err and json.loads(captured.out)["status"] == "optimal"
