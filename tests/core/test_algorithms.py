"""Every algorithm, solver and formulation against the LP over all maximal independent sets."""

import functools
import itertools
import signal
import tempfile

import numpy as np
import pytest
from networks import CASES, EXPECTED, line, small_data
from oracle import FullProblem

from statelink import clock
from statelink.errors import InputError, InputWarning, SolverError
from statelink.graph.build import build_graph
from statelink.graph.model import strongest_states
from statelink.lp import cbc, highs
from statelink.scenario.load import load_scenario
from statelink.slots.protocol.heaviest import milp_heaviest, search_heaviest
from statelink.slots.protocol.milp import pairwise_program
from statelink.slots.protocol.view import restrict, view_of
from statelink.solver.cph import prune_cph
from statelink.solver.options import Options
from statelink.solver.pricing.paper import _all_halves
from statelink.solver.solve import solve_scenario
from statelink.verification import verify

SETTINGS = list(itertools.product(["cbc", "highs"], ["reduced", "paper"]))


@functools.cache
def network(seed):
    scenario = load_scenario(small_data(seed))
    return scenario, FullProblem(scenario).best_sum()


def solve_and_verify(scenario, **options):
    result = solve_scenario(scenario, Options(**options))
    assert verify(scenario, result).failures == ()
    return result


@pytest.mark.parametrize("seed", range(36))
def test_exact_finds_the_optimum(seed):
    scenario, optimum = network(seed)
    result = solve_and_verify(scenario)
    assert result.status == "optimal"
    assert result.value == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize(("solver", "formulation"), SETTINGS)
@pytest.mark.parametrize("seed", range(6))
class TestPapersAlgorithms:
    @pytest.mark.parametrize("algorithm", ["redopt", "ocgopt"])
    def test_optimal_ones(self, seed, solver, formulation, algorithm):
        scenario, optimum = network(seed)
        result = solve_and_verify(
            scenario, algorithm=algorithm, solver=solver, formulation=formulation, k=1
        )
        assert result.status == "optimal"
        assert result.value == pytest.approx(optimum, rel=1e-6)

    @pytest.mark.parametrize("algorithm", ["cph", "strongest"])
    def test_heuristics_solve_their_own_graph(self, seed, solver, formulation, algorithm):
        scenario, optimum = network(seed)
        graph = build_graph(scenario)
        part = prune_cph(graph, scenario.sessions, 1)
        part = part if algorithm == "cph" else strongest_states(graph)
        kept = zip(part.tx, part.rx, part.tx_state, part.rx_state, strict=True)
        result = solve_and_verify(
            scenario, algorithm=algorithm, solver=solver, formulation=formulation, k=1
        )
        assert result.value == pytest.approx(FullProblem(scenario, set(kept)).best_sum(), rel=1e-6)
        assert result.value <= optimum * (1 + 1e-6)
        assert (result.status, result.upper_bound, result.prices) == ("heuristic", None, ())
        assert all(step.upper_bound is None for step in result.history)

    def test_epsilon_brackets_the_optimum(self, seed, solver, formulation):
        scenario, optimum = network(seed)
        result = solve_and_verify(
            scenario, algorithm="epsilon", solver=solver, formulation=formulation
        )
        assert result.value <= optimum * (1 + 1e-6) <= result.upper_bound * (1 + 2e-6)
        assert result.status in ("optimal", "within_gap")
        assert result.value >= 0.95 * result.upper_bound

    def test_fixing_brackets_it_too_with_no_promise(self, seed, solver, formulation):
        scenario, optimum = network(seed)
        result = solve_and_verify(
            scenario, algorithm="fixing", solver=solver, formulation=formulation
        )
        assert result.value <= optimum * (1 + 1e-6) <= result.upper_bound * (1 + 2e-6)


PRINTED = {"solver": "highs", "formulation": "paper"}


def test_fixing_stalls_where_epsilon_searches_on():
    scenario = load_scenario(CASES / "tiny-patterns.yaml")
    plain, guaranteed = (
        solve_and_verify(scenario, algorithm=name, **PRINTED) for name in ("fixing", "epsilon")
    )
    assert (plain.status, plain.gap > 0.05) == ("stalled", True)
    assert guaranteed.gap <= 0.05


def test_the_papers_rule_goes_on_past_a_closed_gap_to_the_same_optimum():
    further = 0
    for seed in range(6):
        scenario, optimum = network(seed)
        early, late = (
            solve_and_verify(scenario, algorithm="ocgopt", stop=stop, **PRINTED)
            for stop in ("bound", "paper")
        )
        assert (late.status, late.value) == ("optimal", pytest.approx(optimum, rel=1e-6))
        assert late.stats.iterations >= early.stats.iterations
        further += late.stats.iterations > early.stats.iterations
    assert further


def test_every_bound_in_the_history_holds_and_the_gap_only_narrows():
    history = solve_scenario(load_scenario(CASES / "paper-20-states.yaml")).history
    values, bounds = [s.value for s in history], [s.upper_bound for s in history]
    assert len(history) > 5
    assert values[:-1] == sorted(values[:-1])
    assert bounds[:-1] == sorted(bounds[:-1], reverse=True)
    assert min(bounds) >= EXPECTED["paper-20-states"]["upper"] * (1 - 1e-7)


def test_a_run_repeats_exactly():
    scenario = load_scenario(CASES / "large-90-nodes.yaml")
    first, second = solve_scenario(scenario), solve_scenario(scenario)
    assert (first.schedule, first.flows) == (second.schedule, second.flows)


def test_gap_stops_at_the_first_round_that_proves_it():
    result = solve_and_verify(load_scenario(CASES / "paper-20-states.yaml"), gap=0.1)
    gaps = [1 - step.value / step.upper_bound for step in result.history]
    assert result.status == "within_gap"
    assert gaps[-1] <= 0.1 < min(gaps[:-1])


@pytest.mark.parametrize("algorithm", ["exact", "redopt", "ocgopt", "epsilon"])
@pytest.mark.parametrize("looks", [1, 12, 40])
def test_time_limit_leaves_a_schedule_and_a_valid_bound(monkeypatch, algorithm, looks):
    scenario = load_scenario(CASES / "paper-20-states.yaml")
    with monkeypatch.context() as patch:  # a clock that advances with each look at it
        patch.setattr(clock, "cpu_seconds", itertools.count(step=100.0).__next__)
        options = Options(algorithm=algorithm, solver="highs", time_limit=100 * looks)
        result = solve_scenario(scenario, options)
    assert result.status == "time_limit"
    assert 0 < result.value < EXPECTED["paper-20-states"]["upper"] <= result.upper_bound
    assert verify(scenario, result).failures == ()


def test_ctrl_c_returns_the_best_result_so_far():
    def interrupt(step):
        if step.iteration == 3:
            signal.raise_signal(signal.SIGINT)

    scenario, handler = (
        load_scenario(CASES / "large-90-nodes.yaml"),
        signal.getsignal(signal.SIGINT),
    )
    result = solve_scenario(scenario, progress=interrupt)
    assert (result.status, result.stats.iterations) == ("interrupted", 3)
    assert verify(scenario, result).failures == ()
    assert signal.getsignal(signal.SIGINT) is handler


@pytest.mark.parametrize("algorithm", ["exact", "redopt", "cph", "epsilon"])
def test_unreachable_session_gets_rate_zero_and_its_missing_db(algorithm):
    # 40 m lose 64.08 dB, and detection is at -55 dBm.
    with pytest.warns(InputWarning, match=r"a → c is unreachable.*lacks 9\.1 dB on the hop b → c"):
        result = solve_scenario(load_scenario(line(0, 10, 50)), Options(algorithm=algorithm))
    assert (result.value, result.sessions[0].reachable, result.schedule) == (0, False, ())


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"objective": "max-min"}, "objective: max-min"),
        ({"sessions": [{"source": "a", "destination": "b", "weight": 2}]}, "weight"),
        ({"sessions": [{"source": "a", "destination": "b", "max_rate": 2}]}, "max_rate"),
        ({"sessions": [{"source": "a", "destination": ["b", "c"]}]}, "gateways"),
    ],
)
def test_papers_algorithms_refuse_extensions(change, named):
    with pytest.raises(InputError, match=f"{named}: not supported by the algorithm 'cph'"):
        solve_scenario(load_scenario({**line(0, 10, 20), **change}), Options(algorithm="cph"))


def test_broken_cbc_on_path_is_passed_over_and_none_at_all_gives_the_remedy(tmp_path, monkeypatch):
    (tmp_path / "cbc").write_text("#!/bin/sh\nexit 3\n")
    (tmp_path / "cbc").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert cbc.find_cbc.__wrapped__() != str(tmp_path / "cbc")
    monkeypatch.setattr("pulp.PULP_CBC_CMD.pulp_cbc_path", str(tmp_path / "absent"))
    with pytest.raises(SolverError, match=r"CBC cannot be run.*--solver highs"):
        cbc.find_cbc.__wrapped__()


def test_cbc_runs_in_a_scratch_folder_with_spaces_and_keeps_every_digit(tmp_path, monkeypatch):
    (tmp_path / "my scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "my scratch"))
    scenario, optimum = network(1)
    result = solve_and_verify(scenario, algorithm="ocgopt")
    assert result.value == pytest.approx(optimum, rel=1e-10)
    assert not list((tmp_path / "my scratch").iterdir())


def random_views(count, sizes):
    whole = view_of(build_graph(load_scenario(CASES / "paper-20-states.yaml")))
    rng = np.random.default_rng(0)
    for _ in range(count):
        view = restrict(whole, np.sort(rng.choice(len(whole.vertex), rng.integers(*sizes), False)))
        yield view._replace(weight=view.weight * rng.uniform(0.2, 1, len(view.vertex)) ** 4)


def test_clique_rows_exclude_no_independent_set():
    for view in random_views(6, (100, 400)):
        by_milp = milp_heaviest(view, clock.Clock(), cbc)
        assert by_milp.bound == pytest.approx(search_heaviest(view, clock.Clock()).bound)


def test_the_relaxation_is_skipped_only_where_its_optimum_is_all_halves():
    skipped = [view for view in random_views(60, (3, 150)) if _all_halves(view)]
    assert 5 < len(skipped) < 55
    for view in skipped:
        x = highs.linear(pairwise_program(view)).solve(clock.Clock()).x
        assert x[: len(view.vertex)] == pytest.approx(0.5)
