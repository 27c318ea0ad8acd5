"""Sessions that share an end share one flow in the master, which must lose nothing."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from networks import CASES, PATTERNS, line, random_data

from statelink import InputError, InputWarning, load_scenario, solve, verify
from statelink.clock import Clock
from statelink.scenario.commodities import commodities
from statelink.scenario.parts import Session
from statelink.slots.models import model_of
from statelink.solver.column_generation import Journal
from statelink.solver.master.network import Network
from statelink.solver.objectives.stages import maximise
from statelink.solver.served import served_part
from statelink.solver.solve import exact_method

TRAFFIC = [
    [{"source": "*", "destination": "1"}],
    [{"source": "1", "destination": "*"}],
    [{"source": "*", "destination": ["1", "2"], "max_rate": 3}],
    [{"source": "*", "destination": "1", "weight": 3}, {"source": "1", "destination": "*"}],
]


@pytest.mark.filterwarnings("ignore::statelink.InputWarning")
@pytest.mark.parametrize("objective", ["sum", "max-min", "proportional"])
@pytest.mark.parametrize("seed", range(8))
def test_merged_and_per_session_masters_agree(seed, objective):
    data = random_data(seed, 13, 62, {"patterns": PATTERNS, "states": 3}, objective=objective)
    scenario = load_scenario(data | {"sessions": TRAFFIC[seed % 4]})
    model, merged = model_of(scenario), solve(scenario)
    served, network = served_part(scenario, Network.of(scenario, model.graph))
    model = model.reduced(network.useful_vertices(), np.empty(0, np.int64), Clock())
    method, sessions = exact_method(model, network, Journal(Clock())), network.sessions
    apart = Network(
        model.graph, sessions, network.wiring, groups=commodities(sessions, merge=False)
    )
    assert len(method.network.commodities) <= 2 < len(apart.commodities)
    outcome = maximise(replace(method, network=apart), objective, 0.0, "test")
    assert merged.status == "optimal" and verify(scenario, merged).proved
    assert merged.value == pytest.approx(outcome.stages[0].value, rel=2e-6, abs=1e-4)
    if objective != "sum":
        rates = np.array([session.rate for session in merged.sessions])[served]
        assert rates == pytest.approx(
            outcome.plan.rates, rel=1e-4 if objective == "max-min" else 5e-3
        )


def test_each_session_joins_the_larger_group():
    ends = [(1, (0,)), (2, (0,)), (3, (0,)), (1, (2,)), (1, (4,)), (1, (0, 4)), (2, (4, 0))]
    groups = commodities([Session(*pair) for pair in ends])
    found = [(group.sessions.tolist(), group.roots.tolist(), group.outward) for group in groups]
    assert found == [([0, 1, 2], [0], False), ([3, 4], [1], True), ([5, 6], [0, 4], False)]


@pytest.mark.parametrize(
    ("name", "least"), [("grid-9", 1 / 99.5), ("town-50-downlink", 0.23461579)]
)
def test_reference_cases(name, least):
    result = solve(path := CASES / "gateway" / f"{name}.yaml")
    assert result.status == "optimal" and verify(path, result).proved
    assert result.value == pytest.approx(least, rel=1e-6)


def test_unreachable_sessions_get_one_warning_with_a_count():
    data = line(0, 10, *range(500, 5500, 500), sessions=[{"source": "*", "destination": "a"}])
    with pytest.warns(InputWarning, match="The same goes for 9 more: d → a") as caught:
        solve(data)
    assert sum("unreachable" in str(warning.message) for warning in caught) == 1


def test_a_limit_far_too_short_for_the_graph_is_kept(monkeypatch):
    scenario = load_scenario(CASES / "gateway" / "grid-9.yaml")
    monkeypatch.setattr("statelink.budget.power.BLOCK", 10)
    monkeypatch.setattr("statelink.clock.cpu_seconds", itertools.count().__next__)
    with pytest.raises(InputError, match="ran out before the conflict graph was built"):
        solve(scenario, time_limit=2)
