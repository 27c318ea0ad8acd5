"""Bounds from a core, and plans from backlogs, against optima that are found without them."""

import numpy as np
import pytest
from networks import CASES, RATE_TABLE, built_data, random_data
from oracle import FullProblem

from statelink import load_scenario, solve, verify
from statelink.clock import Clock
from statelink.slots.interface import InterferenceModel
from statelink.slots.models import model_of
from statelink.slots.sinr.model import SinrModel
from statelink.solver.column_generation import Journal
from statelink.solver.master.network import Network
from statelink.solver.objectives.goal import goal_of
from statelink.solver.options import Options
from statelink.solver.pricing import backlogs, core, large
from statelink.solver.solve import exact_method, solve_scenario

OBJECTIVES = ("max-min", "sum", "proportional")


def gateway(seed, nodes, outward=False, **keys):
    radio = {"interference": "sinr", "noise_dbm": -75, "rate_table": RATE_TABLE}
    data = random_data(seed, nodes, 17 * nodes**0.5, {"states": 2}, 1, radio=radio, **keys)
    middle = min(data["nodes"], key=lambda n: np.hypot(*(n[k] - 8 * nodes**0.5 for k in "xy")))
    ends = ("*", middle["id"])[:: -1 if outward else 1]
    return load_scenario(data | {"sessions": [{"source": ends[0], "destination": ends[1]}]})


@pytest.fixture
def cores(monkeypatch):
    """Every network gets cores, and each one's proved bound is listed."""
    bounds, tighten = [], core.Core.tighten
    for model in (InterferenceModel, SinrModel):
        monkeypatch.setattr(model, "provable_sites", 0)
    monkeypatch.setattr(core, "FEW_ENDS", 0.6)
    monkeypatch.setattr(
        core.Core, "tighten", lambda self, at: (tighten(self, at), bounds.append(at.bound))
    )
    return bounds


@pytest.mark.filterwarnings("ignore::statelink.InputWarning")
@pytest.mark.parametrize("seed", range(6))
def test_cores_bound_the_optimum_and_the_solve_still_ends_there(seed, cores):
    fair = seed % 3 > 0
    scenario = gateway(seed, 7, seed % 2, objective="max-min" if fair else "proportional")
    result, problem = solve(scenario), FullProblem(scenario)
    assert result.status == "optimal" and verify(scenario, result).proved
    best = min(problem.max_min_rates()) if fair else problem.best_log_sum()
    assert result.value == pytest.approx(best, abs=2e-5)
    assert cores and cores[0] >= best - 2e-5


@pytest.mark.filterwarnings("ignore::statelink.InputWarning")
def test_cores_take_in_sites_wires_and_bands(request):
    scenarios = [load_scenario(built_data(seed, 8, 2)) for seed in range(8)]
    plain = [solve(scenario).value for scenario in scenarios]
    bounds = request.getfixturevalue("cores")
    for scenario, value in zip(scenarios, plain, strict=True):
        assert (result := solve(scenario)).value == pytest.approx(value, abs=2e-5)
        assert verify(scenario, result).proved
    assert bounds


@pytest.mark.filterwarnings("ignore::statelink.InputWarning")
@pytest.mark.parametrize("outward", [False, True])
def test_a_gateway_of_sixty_nodes_is_bounded_by_few_prices(outward):
    scenario = gateway(1, 60, outward, objective="max-min")
    result = solve_scenario(scenario, Options(gap=0.25, steps=400_000_000))
    assert result.gap <= 0.25 and verify(scenario, result).proved
    assert len(result.prices) < len(model_of(scenario).graph.link_tx) / 4


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_head_start_gives_a_fair_plan_and_a_bound_with_no_master(objective, monkeypatch):
    scenario = load_scenario(random_data(3, 45, 130, {"states": 2}, 2, objective=objective))
    monkeypatch.setattr(backlogs, "STRETCHES", 2)
    monkeypatch.setattr(backlogs, "PHASES", 20)
    monkeypatch.setattr(large, "HEAD_CORES", 2)
    monkeypatch.setattr(large, "LONG_WAY", 0)
    slots = model_of(scenario)
    method = exact_method(slots, Network.of(scenario, slots.graph), Journal(Clock()))
    stage = method.stage(goal_of(objective, scenario.sessions), 0.0)
    simple = stage.value
    large.head_start(slots, stage)
    assert stage.value == simple and stage.bound == np.inf  # the network is not huge
    monkeypatch.setattr(large, "HUGE", 0)
    large.head_start(slots, stage)
    assert simple < stage.value <= stage.bound < np.inf and stage.master is None
    plan, network = stage.plan, stage.network
    owner, members, capacity = network.supply(plan.columns)
    supply = np.bincount(
        network.links.link[members], plan.shares[owner] * capacity, len(network.tx)
    )
    assert (plan.flows.sum(axis=0) <= supply * (1 + 1e-9)).all()
    assert plan.shares.sum() == pytest.approx(1) and not any(map(slots.conflict, plan.columns))


def test_a_solve_that_ends_after_its_head_start_is_proved(monkeypatch):
    scenario = load_scenario(CASES / "large-250-nodes.yaml")
    plain = solve_scenario(scenario, Options(rounds=1))
    monkeypatch.setattr(backlogs, "STRETCHES", 1)
    monkeypatch.setattr(backlogs, "PHASES", 60)
    monkeypatch.setattr(large, "HUGE", 0)
    monkeypatch.setattr(large, "LONG_WAY", 0)
    result = solve_scenario(scenario, Options(rounds=1))
    assert verify(scenario, result).proved and result.value > 1.5 * plain.value


def test_a_head_start_keeps_its_best_stretch(monkeypatch):
    scenario = load_scenario(random_data(3, 45, 130, {"states": 2}, 2, objective="max-min"))
    monkeypatch.setattr(backlogs, "PHASES", 8)
    slots, goal = model_of(scenario), goal_of("max-min", scenario.sessions)
    problem = slots, Network.of(scenario, slots.graph), goal, Clock()
    values = [goal.value(plan.rates) for plan in backlogs._plans(*problem)]
    assert goal.value(backlogs.plan_by_backlogs(*problem).rates) == max(values) > values[-1]
    assert max(values) > values[0]


@pytest.mark.filterwarnings("ignore::statelink.InputWarning")
def test_a_core_with_a_gap_to_spare_makes_crowded_slots_light(monkeypatch):
    """Its prices are no longer the best, but the bound is as true as ever."""
    scenario, seen, checked = gateway(1, 40, objective="max-min"), [], core.Core._checked

    def compared(self, stage, crowding):
        plain, easier = self._relax(stage, 0.0), checked(self, stage, crowding)
        crowded = max(stage.plan.columns, key=len)
        seen.append(
            [stage.network.weigh(r.prices, [crowded])[0] / r.known for r in (plain, easier)]
        )
        return easier

    monkeypatch.setattr(core, "LEAST_GUESSING", 1)
    monkeypatch.setattr(core.Core, "_checked", compared)
    result = solve_scenario(scenario, Options(gap=0.15, steps=200_000_000))
    plain, easier = np.mean(seen, axis=0)
    assert easier < 0.99 * plain and verify(scenario, result).proved


@pytest.mark.filterwarnings("ignore::statelink.InputWarning")
def test_a_core_whose_proofs_grow_no_longer_is_proved_as_closely_as_it_allows(monkeypatch):
    scenario = gateway(1, 40, objective="max-min")
    slots = model_of(scenario)
    network = Network.of(scenario, slots.graph)
    stage = exact_method(slots, network, Journal(Clock())).stage(
        goal_of("max-min", scenario.sessions), 0.0
    )
    stage.bound, own = 2 * stage.value, core.Core(slots, network)
    monkeypatch.setattr(own, "_relax", lambda *_: core._Relaxed(None, None, 1.0, None, 0.01))
    own._last = 4 * core.CHEAP
    for own._before, aim in ((core.CHEAP, 0.4), (3 * core.CHEAP, 0.01 / (1 - core.ROOM))):
        assert own._grown_for_a_stride(stage)[1] == pytest.approx(aim)
