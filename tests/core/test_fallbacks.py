"""Each optional path does something, and no failure is swallowed on the way to it."""

from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import highspy
import numpy as np
import pytest
from networks import CASES, line

from statelink import InputError, InputWarning, SolverError, build_frame, solve, verify
from statelink.analysis import replan
from statelink.checked_highs import Status, configure
from statelink.clock import Clock
from statelink.lp import cbc, highs
from statelink.lp.program import Program, entries
from statelink.solver.master.restricted import Master

ROOT = Path(__file__).parents[2]
ROUNDING = ROOT / "tests/faults/solve/frame-rounding.yaml"
KNAPSACK = Program(
    *(np.array([3.0, 4, 5]), np.zeros(3), np.ones(3), np.array([6.5]), np.zeros(1, bool)),
    entries((0, range(3), [2.0, 3, 4])),
)


def ends_with(monkeypatch, *statuses):
    """HiGHS reports these, with None for the truth, and then the truth."""
    left, real = list(statuses), highspy.Highs.getModelStatus
    monkeypatch.setattr(
        highspy.Highs, "getModelStatus", lambda self: (left and left.pop(0)) or real(self)
    )


@pytest.mark.parametrize(
    ("path", "most"), [(ROUNDING, 0.107), (ROOT / "examples/tutorial/village.yaml", 0.073)]
)
def test_the_integer_program_beats_the_other_roundings(path, most, monkeypatch):
    result = solve(path)
    assert build_frame(path, result, slots=10).loss <= most
    monkeypatch.setattr("statelink.analysis.rounding_milp.MOST_SETS", 0)
    assert build_frame(path, result, slots=10).loss > 0.18


def test_an_error_in_a_callback_is_raised(monkeypatch):
    result = solve(ROUNDING)

    def broken(model, _, *rest):
        return highs.run_milp(model, SimpleNamespace(elapsed=0.0, remaining=9.0), *rest)

    monkeypatch.setattr("statelink.analysis.rounding_milp.run_milp", broken)
    with pytest.raises(AttributeError, match="expired"):
        build_frame(ROUNDING, result, slots=10)


def test_an_unknown_option_and_a_refused_model_are_errors():
    with pytest.raises(SolverError, match="no_such_option"):
        configure(highs.load(KNAPSACK), no_such_option=1)
    with pytest.raises(SolverError, match="could not add columns"):
        highs.HighsLp(KNAPSACK).add_columns(np.ones(1), entries((7, 0, 1.0)))


def test_an_unexpected_ending_is_an_error(monkeypatch):
    ends_with(monkeypatch, Status.kSolveError, Status.kMemoryLimit)
    with pytest.raises(SolverError, match="Solve error"):
        highs.solve_milp(KNAPSACK, np.arange(3), Clock())
    with pytest.raises(SolverError, match="Memory limit"):
        solve(line(0, 20))


def test_an_lp_that_rounding_spoils_is_tried_again(monkeypatch, recwarn):
    ends_with(monkeypatch, *[Status.kUnknown] * len(highs.RETRIES))
    assert solve(CASES / "tiny-omni.yaml").status == "optimal" and not recwarn


def test_a_master_that_fails_for_good_says_so_and_leaves_a_true_result(monkeypatch):
    ends_with(monkeypatch, *[Status.kInfeasible] * (len(highs.RETRIES) + 1))
    with pytest.warns(RuntimeWarning, match="Infeasible; the solve stops"):
        result = solve(CASES / "tiny-omni.yaml")
    assert result.status == "stalled" and verify(CASES / "tiny-omni.yaml", result).proved


def test_so_does_the_search_for_the_fewest_hops(monkeypatch):
    ends_with(monkeypatch, None, *[Status.kUnknown] * (len(highs.RETRIES) + 1))
    with pytest.warns(RuntimeWarning, match="more hops"):
        assert solve(line(0, 20)).status == "optimal"


def test_only_unmet_demands_make_a_frame_set_the_minimum_rates_aside(monkeypatch):
    data = line(0, 20, 40, sessions=[{"source": "a", "destination": "c", "min_rate": 7}])
    result = solve(data)
    with pytest.warns(InputWarning, match="of its min_rate"):
        assert build_frame(data, result, slots=3).throughput > 4

    def too_large(scenario, *_):
        raise InputError("too large" if scenario.sessions[0].min_rate else "tried again")

    monkeypatch.setattr(replan, "solve_slots", too_large)
    with pytest.raises(InputError, match="too large"):
        build_frame(data, result, slots=3)


def test_a_rate_too_small_for_the_lp_brings_back_the_first_routes(monkeypatch):
    """A fair objective cannot state a rate of 0, and the status must then claim no optimum."""
    real = Master._plan

    def starved(self, x):
        plan = real(self, x)
        return replace(plan, flows=plan.flows * (self.goal.objective == "sum"))

    monkeypatch.setattr(Master, "_plan", starved)
    monkeypatch.setattr("statelink.solver.output.routes._fewest_hops", lambda *_: None)
    result = solve(path := CASES / "tiny-patterns.yaml", objective="proportional")
    assert result.status == "stalled" and min(session.rate for session in result.sessions) > 0
    assert verify(path, result, objective="proportional").proved


def test_cbc_is_stopped_at_the_time_limit(tmp_path, monkeypatch):
    (tmp_path / "cbc").write_text("#!/bin/sh\nwhile :; do :; done\n")
    (tmp_path / "cbc").chmod(0o755)
    monkeypatch.setattr(cbc, "find_cbc", lambda: str(tmp_path / "cbc"))
    assert cbc.solve_milp(KNAPSACK, np.arange(3), Clock(0.2)) == (None, np.inf, False)


def test_idle_columns_are_retired(monkeypatch):
    kept = solve(path := CASES / "paper-6-sessions.yaml")
    monkeypatch.setattr("statelink.solver.master.restricted.SPARE_COLUMNS", 0)
    fewer = solve(path)
    assert fewer.value == pytest.approx(kept.value) and fewer.stats.columns < kept.stats.columns / 2
