"""`verify` accepts whatever `solve` writes, and `solve` ends cleanly on every valid scenario."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
from networks import RATE_TABLE, built_data, random_data, varied_data

from statelink import Result, load_scenario, verify
from statelink.solver.options import Options
from statelink.solver.solve import solve_scenario

FAULTS = Path(__file__).parents[1] / "faults"
SEEDS = range(int(os.environ.get("STATELINK_CAMPAIGN", 60)))

pytestmark = pytest.mark.filterwarnings("ignore::statelink.InputWarning")


def solved(scenario, **options):
    result = solve_scenario(scenario, Options(**options))
    found = verify(scenario, Result.model_validate(json.loads(result.to_json())))
    assert found.proved, found.failures
    return result


@pytest.mark.parametrize(
    ("draw", "seed"),
    [(varied_data, seed) for seed in SEEDS]
    + [(built_data, seed) for seed in SEEDS[: len(SEEDS) // 2]],
)
def test_every_objective_and_option(draw, seed):
    rng = np.random.default_rng(seed)
    sessions = int(rng.choice([1, 2, 3, 5, 12, 36]))
    scenario = load_scenario(draw(seed, int(rng.integers(4, 18)), sessions, decades=3))
    weights = [session.weight for session in scenario.sessions]
    for gap in (0.0, 10 ** rng.uniform(-6, -0.3)):
        result = solved(scenario, gap=gap)
        assert result.gap <= max(gap, 1e-6)
        if result.status == "stalled":  # a later level is beyond floating point
            assert len(result.levels) > 1 and max(weights) > 1e5 * min(weights)
            print("stalled")
            return
        assert result.status in ("optimal", "within_gap" if gap else "")
    if not any(session.min_rate for session in scenario.sessions):
        limit = {"rounds": int(rng.integers(1, 6))} if seed % 3 else {"time_limit": 1e-9}
        assert solved(scenario, **limit).status != "stalled"


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 6])
def test_many_levels_with_a_rate_table(seed):
    radio = {"noise_dbm": -75, "rate_table": RATE_TABLE}
    data = random_data(seed, 30, 105, {"patterns": "omni"}, 36, radio=radio, objective="max-min")
    assert solved(load_scenario(data)).status == "optimal"


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 6])
def test_the_papers_algorithms_and_their_options(seed):
    rng = np.random.default_rng(seed)
    data = varied_data(seed, int(rng.integers(4, 10)), 3)
    data["radio"].pop("interference", None)
    ends = [(s["source"], np.ravel(s["destination"])[0]) for s in data["sessions"]]
    data |= {"objective": "sum", "sessions": [{"source": a, "destination": b} for a, b in ends]}
    for algorithm in ("redopt", "ocgopt", "cph", "epsilon", "strongest"):
        options = {
            "solver": str(rng.choice(["cbc", "highs"])),
            "formulation": str(rng.choice(["reduced", "paper"])),
            "k": int(rng.integers(1, 4)),
        }
        result = solved(load_scenario(data), algorithm=algorithm, **options)
        assert result.status == "optimal" or algorithm not in ("redopt", "ocgopt")


@pytest.mark.parametrize("name", ["weights-far-apart", "max-min-infeasible"])
def test_levels_at_the_edge_of_rounding(name):
    assert solved(load_scenario(FAULTS / f"{name}.yaml")).status == "optimal"


def test_a_limit_that_ends_before_the_first_round_leaves_a_schedule_and_a_bound():
    scenario = load_scenario(FAULTS / "short-limit.yaml")
    result = solve_scenario(scenario, Options(time_limit=1e-9))
    assert verify(scenario, result, time_limit=1).ok  # the whole proof would take a minute
    assert (result.status, result.stats.iterations) == ("time_limit", 0)
    assert 0 < result.value < result.upper_bound


@pytest.mark.parametrize(
    "path", sorted((Path(__file__).parent / "released").glob("*.json")), ids=lambda path: path.stem
)
def test_max_min_results_that_earlier_releases_wrote(path):
    written = json.loads(path.read_text())
    assert verify(written["scenario"], Result.model_validate(written["result"])).proved
