"""Long steps look at the clock, and calls keep no memory. Work is counted here, never timed."""

import gc
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from networks import CASES, line

from statelink import InputError, audit, build_frame, load_scenario, rate_region, solve, verify
from statelink.analysis import framing, region
from statelink.cli.main import main
from statelink.clock import Clock
from statelink.graph.build import build_graph
from statelink.lp.highs import HighsLp
from statelink.slots.models import model_of
from statelink.slots.protocol import dominance
from statelink.slots.protocol.local_search import LocalSearch
from statelink.slots.protocol.model import ProtocolModel
from statelink.slots.protocol.view import view_of
from statelink.slots.sinr import annealing, model

FAULTS = Path(__file__).parents[1] / "faults" / "solve"


@pytest.fixture
def each_takes_a_second(monkeypatch):
    """Time stands still but for the calls of one function, which are returned."""
    calls = []
    monkeypatch.setattr("statelink.clock.cpu_seconds", lambda: float(len(calls)))

    def slow_down(owner, name):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, **k: (real(*a, **k), calls.append(1))[0])
        return calls

    return slow_down


@pytest.mark.parametrize(
    ("path", "owner"),
    [(FAULTS / "time-limit.yaml", model.SinrSlots), (CASES / "large-90-nodes.yaml", LocalSearch)],
)
def test_no_local_search_starts_after_the_limit(path, owner, each_takes_a_second):
    calls = each_takes_a_second(owner, "improve")
    assert solve(path, time_limit=2).status == "time_limit" and len(calls) == 2


def test_guesses_are_not_filled_up_after_the_limit(each_takes_a_second):
    graph = build_graph(load_scenario(CASES / "paper-20-states.yaml"))
    rng = np.random.default_rng(0)
    priced = ProtocolModel(graph).priced(rng.random(len(graph.link_tx)), rng)
    calls = each_takes_a_second(LocalSearch, "improve")
    assert len(next(priced.guess(Clock(2), 1e6, []))) == len(calls) == 2


def test_annealing_counts_its_steps_and_has_a_longest_run(monkeypatch):
    sinr = model_of(load_scenario(CASES / "sinr" / "sinr-wifi.yaml"))
    slots = sinr.priced(np.ones(len(sinr.graph.link_tx)), np.random.default_rng(0))
    asked = []
    monkeypatch.setattr(annealing, "anneal", lambda *given: asked.append(given[3]) or given[2])
    slots.improve(clock := Clock(), np.empty(0, np.int64), 10**9)
    assert asked == [model.MOST_MOVES] and clock.steps > model.MOST_MOVES


def test_pruning_stops_at_the_limit(each_takes_a_second, monkeypatch):
    view = view_of(build_graph(load_scenario(CASES / "paper-20-states.yaml")))
    at_once = dominance.undominated(view, Clock()).vertex.tolist()
    monkeypatch.setattr(dominance, "STATE_LINKS_PER_LOOK", 50)
    assert dominance.undominated(view, Clock()).vertex.tolist() == at_once
    calls = each_takes_a_second(dominance, "_drop_dominated")
    result = solve(CASES / "paper-20-states.yaml", time_limit=3)
    assert len(calls) == 3 and verify(CASES / "paper-20-states.yaml", result).proved


def test_a_frame_keeps_the_best_rounding_so_far(each_takes_a_second):
    result = solve(path := FAULTS / "frame-rounding.yaml")
    calls = each_takes_a_second(framing, "_arrange")
    hasty = build_frame(path, result, slots=10, time_limit=1)
    assert hasty.cut_short and len(calls) == 1
    whole = build_frame(path, result, slots=10, time_limit=100)
    assert not whole.cut_short and whole.loss < hasty.loss < 1


def test_an_audit_keeps_the_levels_that_it_has(each_takes_a_second):
    sessions = [{"source": "a", "destination": "c"}, {"source": "d", "destination": "e"}]
    data = line(0, 20, 40, 500, 520, objective="max-min", sessions=sessions)
    result = solve(data)
    assert not audit(data, result, time_limit=9).cut_short
    each_takes_a_second(HighsLp, "solve")
    hasty = audit(data, result, time_limit=1)
    assert hasty.cut_short and hasty.loss < 0.05


@pytest.mark.parametrize("command", ["audit", "frame"])
def test_a_limit_that_leaves_no_result_is_an_error(command, tmp_path, capsys):
    solve(path := FAULTS / "frame-rounding.yaml").save(tmp_path / "r.json")
    assert main([command, str(path), str(tmp_path / "r.json"), "--time-limit", "1e-9"]) == 2
    assert "allow more time" in capsys.readouterr().err
    with pytest.raises(InputError, match="time_limit"):
        (audit if command == "audit" else build_frame)(path, tmp_path / "r.json", time_limit=-1)


@pytest.mark.filterwarnings("ignore::statelink.InputWarning")
def test_senders_on_several_channels_do_not_all_count_on_one_receiver(monkeypatch):
    """Without that pruning, this region takes over five times the steps that are allowed here."""
    monkeypatch.setattr(region.Clock, "of_command", lambda limit: Clock(limit, steps=250_000_000))
    assert rate_region(FAULTS / "slow-region.yaml").proved


def test_solving_and_checking_again_keeps_no_memory():
    scenario = load_scenario(FAULTS / "leak.yaml").replace({"antenna.states": 2})
    assert verify(scenario, solve(scenario)).proved
    held = []
    tracemalloc.start()
    try:
        for _ in range(2):
            verify(scenario, solve(scenario))
            gc.collect()
            domain = tracemalloc.DomainFilter(True, np.lib.tracemalloc_domain)
            held.append(len(tracemalloc.take_snapshot().filter_traces([domain]).traces))
    finally:
        tracemalloc.stop()
    assert held[1] <= held[0]
