"""The benchmarks are not run here, but what they import and the networks that they draw exist."""

import importlib
from pathlib import Path

import pytest

pytestmark = pytest.mark.filterwarnings("ignore::statelink.InputWarning")


def test_the_benchmarks_draw_their_networks_and_solve_as_the_paper_prints(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    suite, measure = map(importlib.import_module, ("suite", "measure"))
    assert len(suite.RandomNetwork(fig7b_side_m=200).scenario().nodes) == 10
    small = suite.RandomNetwork(nodes=8, states=2)
    exact, printed = (measure.solve(small, name, 60, 0.0, True) for name in ("exact", "printed"))
    assert printed["value"] == pytest.approx(exact["value"]) and printed["verify"] == "passed"


def test_the_benchmarks_greedy_in_numpy_is_the_built_in_one(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    suite, schedulers = map(importlib.import_module, ("suite", "schedulers"))
    network = suite.RandomNetwork(states=4, sessions=3, objective="max-min")
    built_in, own = schedulers.measure(network, ["greedy", schedulers.OWN], 1, 500)
    assert built_in["share"] == own["share"] > 0.3
