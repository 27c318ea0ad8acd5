"""A level that is on a threshold in decimals counts as on it, however floating point rounds."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from statelink import audit, load_scenario, solve, verify
from statelink.graph.build import build_graph
from statelink.verification.topology import Topology

FAULTS = Path(__file__).parents[1] / "faults" / "solve"

pytestmark = pytest.mark.filterwarnings("ignore::statelink.InputWarning")


@pytest.mark.parametrize("model", ["protocol", "sinr"])
def test_a_signal_on_a_rate_step_earns_it(model):
    scenario = load_scenario(FAULTS / "rate-edge.yaml").replace({"radio.interference": model})
    result = solve(scenario)
    assert result.value == pytest.approx(4) and verify(scenario, result).proved
    assert audit(scenario, result).loss == pytest.approx(0, abs=1e-9)


def test_interference_too_faint_to_measure_costs_no_step():
    result = solve(FAULTS / "faint-stall.yaml")
    assert (result.status, result.value) == ("optimal", pytest.approx(8))
    assert verify(FAULTS / "faint-stall.yaml", result).proved


def measured(dbm, **radio):
    powers = pd.DataFrame({"tx": ["a"], "rx": ["b"], "power_dbm": [dbm]})
    sessions = [{"source": "a", "destination": "b"}]
    scenario = load_scenario({"powers": powers, "sessions": sessions, "radio": radio})
    return build_graph(scenario), Topology(scenario)


@pytest.mark.parametrize("above", [0, 1e-6])
def test_every_threshold_at_many_decimals(above):
    for tenths in np.arange(1, 40, 3).tolist():
        power, backoff = round(-60 - tenths / 10, 1), round(0.7 + tenths / 10, 1)
        level = round(power - backoff, 1)
        limits = {"detection_dbm": level, "interference_dbm": level}
        graph, network = measured(power + above, power_backoffs_db=[backoff], **limits)
        assert graph.vertices == network.state_links == bool(above)
        assert len(graph.heard_by) == len(network.hears[1]) == bool(above)
        table = [{"snr_db": round(power + 95, 1), "rate": 1}]
        limits = {"detection_dbm": -90, "interference_dbm": -90}
        graph, network = measured(power - above, rate_table=table, **limits)
        assert graph.vertices == network.state_links == (not above)
