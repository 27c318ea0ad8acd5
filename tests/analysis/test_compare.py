import warnings
from itertools import count, product
from pathlib import Path

import numpy as np
import pytest
from networks import CASES, PATTERNS, line, random_data

from statelink import InputWarning, Result, build_frame, compare, load_scenario, solve, verify
from statelink.analysis.beams import Beams
from statelink.slots.models import model_of
from statelink.solver.solve import solve_restricted

EXAMPLES = Path(__file__).parents[2] / "examples"


def patterns_by_node(result):
    used = {}
    for link in (link for slot in result.schedule for link in slot.links):
        for node, state in ((link.tx, link.tx_state), (link.rx, link.rx_state)):
            used.setdefault(node, set()).update({state.pattern} - {"omni"})
    return used


@pytest.mark.parametrize("name", ["tiny-patterns", "general-receive", "general-mixed"])
def test_baselines_keep_to_their_rules(name):
    scenario = load_scenario(CASES / f"{name}.yaml")
    found = compare(scenario)
    table = found.table.set_index("antenna")
    assert list(table.index) == ["omni", "fixed", "strongest", "reconfigurable"]
    assert all(len(used) <= 1 for used in patterns_by_node(found.results["fixed"]).values())
    assert not any(patterns_by_node(found.results["omni"]).values())
    for way in ("fixed", "strongest"):
        result = found.results[way]
        assert verify(scenario, result).proved
        assert table.fraction[way] == pytest.approx(
            result.value / found.results["reconfigurable"].value
        )
    assert table.status.fixed == ("optimal" if table.fraction.fixed > 1 - 1e-6 else "heuristic")
    assert table.gap.fixed == pytest.approx(1 - table.fraction.fixed, abs=2e-6)
    assert table.status.strongest == "optimal" and table.gap.strongest <= 1e-6


def test_strongest_is_the_papers_baseline():
    path = CASES / "tiny-patterns.yaml"
    assert compare(path).results["strongest"].value == pytest.approx(
        solve(path, algorithm="strongest").value
    )


@pytest.mark.parametrize("seed", range(3))
def test_fixed_beams_come_close_to_the_best_of_all_choices(seed):
    scenario = load_scenario(random_data(seed, 6, 50, {"patterns": PATTERNS, "states": 2}))
    beams = Beams(scenario, model_of(scenario))
    settings = (np.r_[choice, np.zeros(6, int)] for choice in product(range(2), repeat=6))
    best = max(solve_restricted(scenario, beams.fixed(s)).value for s in settings)
    assert 0.95 * best <= compare(scenario).results["fixed"].value <= best * (1 + 1e-6)


def test_a_baseline_that_cuts_a_session_off_scores_zero_under_max_min():
    data = line(
        0, 10, 42, objective="max-min", antenna={"patterns": str(EXAMPLES / "tutorial/antenna.csv")}
    )
    data["sessions"].append({"source": "a", "destination": "b"})
    omni = compare(data).table.iloc[0]
    assert (omni.fraction, omni.unreachable) == (0, 1) and omni.throughput > 0
    data["sessions"][0]["min_rate"] = 1
    found = compare(data)
    assert found.table.status[0] == "demands_unmet" and "omni" not in found.results


def test_measured_powers_have_no_omni_row():
    with pytest.warns(InputWarning, match="left out"):
        table = compare(EXAMPLES / "testbed/testbed.yaml").table
    assert table.antenna.tolist() == ["fixed", "strongest", "reconfigurable"]


@pytest.mark.parametrize("objective", ["sum", "max-min", "proportional"])
def test_no_restricted_row_beats_the_full_one_however_early_it_stops(objective):
    path = CASES / "paper-20-states.yaml"
    for limits in ({"gap": 0.6}, {"time_limit": 0.02}):
        table = compare(path, objective=objective, **limits).table.set_index("antenna")
        assert table.fraction[["fixed", "strongest"]].max() <= 1 + 1e-9
        assert table.gap.between(0, 1).all()
        assert table.gap.reconfigurable <= limits.get("gap", 1)


def test_without_a_time_limit_the_clock_plays_no_part(monkeypatch):
    monkeypatch.setattr("statelink.analysis.fixed_beams.MOST_WORK", 10_000)
    path, ticks = CASES / "paper-20-states.yaml", count(step=1000.0)
    usual = compare(path).table
    monkeypatch.setattr("statelink.clock.cpu_seconds", lambda: next(ticks))
    assert compare(path).table.equals(usual)


def test_back_offs_stay_free_when_patterns_are_tied():
    antenna = {"patterns": PATTERNS, "states": 3, "receive": "same"}
    data = random_data(1, 7, 50, antenna, radio={"power_backoffs_db": [0, 3]})
    scenario = load_scenario(data)
    beams, states = Beams(scenario, model_of(scenario)), scenario.nodes[0].antenna
    fixed = beams.fixed(np.ones(14, int)).graph
    name = states.tx_patterns.names[1]
    assert {states.tx_states[u][::3] for u in fixed.tx_state} == {(name, 0), (name, 3)}
    assert {states.rx_states[v].pattern for v in fixed.rx_state} == {name}
    assert len(beams.strongest().graph.link_tx) == len(beams.graph.link_tx)


def test_an_antenna_with_one_pattern_has_three_equal_rows():
    scenario = load_scenario(CASES / "large-90-nodes.yaml").replace({"antenna.states": 1})
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        table = compare(scenario, gap=0.5).table
    assert table.throughput[1:].nunique() == 1 and table.gap[1:].max() <= 0.5


@pytest.mark.filterwarnings("ignore::statelink.InputWarning")
def test_the_least_rate_leaves_out_a_session_that_no_antenna_reaches():
    sessions = [{"source": "a", "destination": end} for end in "bc"]
    data = line(0, 10, 900, sessions=sessions, objective="max-min")
    assert compare(data).table.least_rate.tolist() == pytest.approx([solve(data).value] * 4)


@pytest.mark.parametrize("objective", ["sum", "max-min", "proportional"])
@pytest.mark.filterwarnings("ignore::statelink.InputWarning")
def test_fixed_beams_that_cut_a_session_off_still_verify(objective):
    beams = {
        "azimuth_deg": [0, 90, 180, 270],
        "east": [5, -40, -40, -40],
        "west": [-40, -40, 5, -40],
    }
    sessions = [{"source": "b", "destination": end} for end in "ac"]
    data = line(0, 20, 40, antenna={"patterns": beams}, sessions=sessions, objective=objective)
    found = compare(data)
    assert found.table.set_index("antenna").unreachable.fixed == 1
    fixed = Result.model_validate_json(found.results["fixed"].to_json())
    assert verify(data, fixed).proved and min(session.rate for session in fixed.sessions) == 0
    assert build_frame(data, fixed, slots=4).loss == pytest.approx(0, abs=1e-9)
