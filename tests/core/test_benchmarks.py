"""The benchmarks are not run here, but what they import and the networks that they draw exist."""

import importlib
from pathlib import Path

import pandas as pd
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


def test_a_row_is_met_only_if_its_gap_its_time_and_its_proof_are(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    suite, measure, present = map(importlib.import_module, ("suite", "measure", "present"))
    row = measure.solve(network := suite.Mesh(12), "exact", 60, 0.1, True) | {"group": "mesh"}
    assert row["first_level_seconds"] <= row["cpu_seconds"]
    row |= {
        "cpu_seconds": 61,
        "status": "time_limit",
        "first_level_seconds": 1,
        "verify_seconds": 1,
    }

    def met(changes, **keys):
        target = suite.Target("mesh", [network], 60, 0.1, **keys)
        return "| yes |" in present.targets_table([target], pd.DataFrame([row | changes]))

    assert met({}, least_rate=True) and not met({})
    for change in ({"proved_gap": 0.11}, {"verify": "partly"}, {"verify_seconds": 121}):
        assert not met(change, least_rate=True)
    assert not met({}, least_rate=True, value=1.01 * row["value"])
