"""Limits hold at size, and an answer that was cut short says only what is known.

Time is made to pass by work or by charging the clock, so no test here depends on the machine.
"""

import json
from pathlib import Path

import families
import numpy as np
import pandas as pd
import pytest
from networks import built_data, line
from oracle import FullProblem

import statelink
from statelink import InputError, Result, load_scenario, solve, verify
from statelink.cli.main import main
from statelink.clock import Clock, charge
from statelink.paper.figures import study as study_figure
from statelink.paper.tables import study as study_table
from statelink.result.traffic import airtimes
from statelink.scenario import loader
from statelink.slots.models import model_of
from statelink.solver.master.network import Network
from statelink.solver.objectives.goal import goal_of
from statelink.solver.pricing import backlogs
from statelink.verification import topology

FAULTS = Path(__file__).parents[1] / "faults" / "limits"

pytestmark = [
    pytest.mark.filterwarnings("ignore::statelink.InputWarning"),
    pytest.mark.filterwarnings("error::RuntimeWarning"),
]


@pytest.fixture
def family(tmp_path):
    return lambda kind, count: load_scenario(families.write(tmp_path / kind, kind, count))


def test_backlogs_do_not_run_away_in_a_mesh_with_many_gateways(family, monkeypatch):
    monkeypatch.setattr(backlogs, "STRETCHES", 1)
    scenario = family("mesh", 3000)
    model = model_of(scenario)
    whole = Network.of(scenario, model.graph, model.supply)
    sessions = [s for s, routed in zip(scenario.sessions, whole.routed(), strict=True) if routed]
    network, goal = Network(model.graph, sessions, whole.wiring), goal_of("max-min", sessions)
    plan = backlogs.plan_by_backlogs(model, network, goal, Clock())
    assert sum(map(len, plan.columns)) < 2 * backlogs.MOST_LINKS
    assert goal.value(plan.rates) > 0.05  # the bound is 0.125


def test_a_result_with_too_many_flows_is_refused_before_the_solve(family, monkeypatch):
    monkeypatch.setattr("statelink.solver.solve.maximise", None)
    with pytest.raises(InputError, match=r"2,418,900 flows .* the limit is 2,000,000"):
        solve(family("chain", 2200))


def test_a_limit_that_is_too_short_for_writing_the_result_is_refused(family, monkeypatch):
    monkeypatch.setattr("statelink.solver.solve.maximise", None)
    with pytest.raises(InputError, match="time_limit: 1 s ran out before a result with 1,124,250"):
        solve(family("chain", 1500), time_limit=1)


@pytest.mark.parametrize("by_command", [False, True])
def test_reading_counts_toward_the_limit(by_command, monkeypatch, tmp_path, capsys):
    def solved(seconds):
        monkeypatch.setattr(loader, "warn_of_doubts", lambda *_, **__: charge(seconds))
        if not by_command:
            return solve(path, time_limit=100).model_dump()
        assert main(["solve", str(path), "--time-limit", "100", "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    (path := tmp_path / "s.json").write_text(json.dumps(line(0, 20, 40, 60, 80, 100, 120)))
    assert solved(50)["status"] == "optimal"
    late = solved(100)
    assert (late["status"], late["settings"]["time_limit"]) == ("time_limit", 100)
    assert solve(load_scenario(path), time_limit=100).status == "optimal"


def test_reading_that_takes_far_longer_than_the_limit_is_given_up(monkeypatch):
    monkeypatch.setattr(loader, "warn_of_slips", lambda *_: charge(200))
    with pytest.raises(InputError, match="time_limit: 100 s ran out before it was read"):
        solve(line(0, 20), time_limit=100)


@pytest.mark.parametrize("kind", ["provider", "plans"])
def test_with_no_time_for_an_lp_some_medium_is_full_and_no_idle_radio_is_named(kind, family):
    scenario = family(kind, 900)
    result, best = solve(scenario, time_limit=1e-9), solve(scenario)
    assert result.stats.iterations == 0 and verify(scenario, result).ok
    assert result.throughput > best.throughput / 10
    shares = pd.Series([s.share for s in result.schedule]).groupby(
        [s.medium for s in result.schedule]
    )
    wires = result.flows_table().dropna().groupby(["wire", "tx"]).rate.sum() / 25
    assert max(shares.sum().max(), wires.max()) == pytest.approx(1, abs=1e-4)
    named = statelink.limits(scenario, result)
    assert (named.busy >= 0.9).all() and not named.proved.any()
    assert statelink.limits(scenario, best).proved.all()


def test_a_wide_gap_names_no_idle_link(family, tmp_path, capsys):
    scenario = family("wide", 300)
    result = solve(scenario, time_limit=1e-9)
    assert max(airtimes(result)[1].values()) < 0.9
    assert main(["solve", scenario.name, "--time-limit", "1e-9"]) == 0
    assert "No bottleneck is named" in capsys.readouterr().out


def test_a_presolved_lp_is_not_thrown_away_after_some_pivots(family, monkeypatch):
    scenario, runs = family("provider", 900), []
    monkeypatch.setattr("statelink.lp.highs.PIVOTS_PER_LOOK", 50)
    monkeypatch.setattr("statelink.lp.highs.WATCHED_ROWS", 0)
    run = statelink.lp.highs.highspy.Highs.run
    monkeypatch.setattr(
        "highspy.Highs.run", lambda h: runs.append((run(h), h.getModelStatus().name))
    )
    assert solve(scenario, gap=0.5).value > 0 and runs[0][1] == "kOptimal"


def test_distinct_plans_do_not_each_cost_a_level(family):
    scenario = family("plans", 600)
    slower = scenario.replace({"capacities.scale.rate_mbps": 0.25})
    result = solve(slower)
    capped = [
        got.rate > 0.9999 * s.max_rate
        for s, got in zip(slower.sessions, result.sessions, strict=True)
    ]
    limited = sum(not capped[level.sessions[0]] for level in result.levels)
    assert result.status == "optimal" and verify(slower, result).proved
    assert sum(capped) > 150 and limited > 3 and len(result.levels) <= 2 * limited + 2
    assert result.stats.iterations < 100


@pytest.mark.parametrize("seed", range(40))
def test_max_min_with_many_plans_agrees_with_enumeration(seed):
    rng, data = np.random.default_rng(seed), built_data(seed, 4, 6) | {"objective": "max-min"}
    plain = [{key: s[key] for key in ("source", "destination")} for s in data["sessions"]]
    free = solve(data | {"sessions": plain}).sessions
    data["sessions"] = [
        session | {"max_rate": got.rate * rng.uniform(0.1, 1.5), "weight": rng.choice([1, 1, 2.5])}
        if rng.random() < 0.8
        else session
        for session, got in zip(plain, free, strict=True)
    ]
    scenario = load_scenario(data)
    result = solve(scenario)
    assert result.status == "optimal" and verify(scenario, result).proved
    rates = [session.rate for session in result.sessions]
    assert rates == pytest.approx(FullProblem(scenario).max_min_rates(), rel=1e-4)
    rough = solve(scenario, gap=0.05)
    assert rough.status != "stalled" and verify(scenario, rough).proved


def test_a_plan_cannot_be_held_above_a_session_that_gets_less():
    """Both sessions share one wire, so the fair rates are 5 and 5, and not 8 and 2."""
    sessions = [{"source": "a", "destination": "b", "max_rate": cap} for cap in (1, 8, 100)]
    keys = {"nodes": [{"id": "a"}, {"id": "b"}], "capacities": [], "wires": [["a", "b", 11]]}
    scenario = load_scenario(keys | {"sessions": sessions, "objective": "max-min"})
    data = json.loads(solve(scenario).to_json())
    for k, rate in enumerate([1, 8, 2]):
        data["sessions"][k]["rate"] = data["flows"][k]["rate"] = rate
    first, second = data["levels"]
    first["sessions"], second["sessions"] = [0, 1], [2]
    second["value"] = second["upper_bound"] = 2
    found = verify(scenario, Result.model_validate(data))
    assert "session 1 gets more than this level gives" in found.failures[0]


def test_a_simulation_with_too_many_links_and_destinations_is_refused(family, monkeypatch):
    monkeypatch.setattr("statelink.simulation.run.solve_scenario", None)
    with pytest.raises(InputError, match=r"\(links × destinations\); the limit is 100,000,000"):
        statelink.simulate(family("dense", 1900))


def test_a_simulation_ends_at_its_time_limit_with_fewer_slots():
    def make(network):
        return lambda weights: charge(1) or [int(weights.argmax())]

    scenario = load_scenario(line(0, 20, 40))
    cut = statelink.simulate(scenario, make, time_limit=1000.5)
    assert cut.cut_short and 995 <= cut.slots <= 1001 and 0.5 < cut.share <= 1
    whole, free = (
        statelink.simulate(scenario, make, slots=900, time_limit=t) for t in (2000, None)
    )
    assert not whole.cut_short and (whole.slots, whole.sessions) == (900, free.sessions)


def test_the_verifier_does_not_compute_powers_pair_by_pair(family, monkeypatch):
    scenario = family("sinr", 120)
    result = solve(scenario, gap=0.9)
    monkeypatch.setattr(topology, "KEPT_POWERS", 0)
    monkeypatch.setattr(topology, "received_dbm", None)
    assert verify(scenario, result).proved


def test_a_check_of_the_schedule_that_takes_far_too_long_is_given_up(monkeypatch):
    scenario = load_scenario(line(0, 20))
    result = solve(scenario)
    monkeypatch.setattr("statelink.verification.check.check_names", lambda *_: charge(200) or [])
    with pytest.raises(InputError, match="100 s ran out before the schedule was checked"):
        verify(scenario, result, time_limit=100)


def test_a_result_without_a_gap_is_measured_against_its_bound():
    run = statelink.simulate(
        FAULTS / "gapnull.json", result=FAULTS / "gapnull-result.json", slots=99
    )
    assert run.sessions[0].limit == pytest.approx(1.0)


def test_a_false_position_fails():
    failures = verify(FAULTS / "moved.json", FAULTS / "moved-result.json").failures
    assert [failure.partition(":")[0] for failure in failures] == [
        f"nodes[1].{key}" for key in ("x", "lat", "lon")
    ]


def test_a_later_levels_limit_says_what_it_rests_on(tmp_path, capsys):
    scenario, result = str(FAULTS / "limits.yaml"), str(tmp_path / "r.json")
    assert main(["solve", scenario, "-o", result, "--limits", str(tmp_path / "a.csv")]) == 0
    assert main(["limits", scenario, result, "-o", str(tmp_path / "b.csv")]) == 0
    assert capsys.readouterr().out.count("holds while the worse-served sessions above it") == 2
    assert (tmp_path / "a.csv").read_text() == (tmp_path / "b.csv").read_text()


def test_a_study_marks_the_points_at_which_sessions_have_no_route(tmp_path, monkeypatch):
    scenario = load_scenario(line(0, 10, 30, objective="max-min") | {"sessions": [["*", "a"]]})
    results = [tmp_path / f"{power}.json" for power in (-8, 0)]
    for path in results:
        solve(scenario.replace({"radio.tx_power_dbm": float(path.stem)})).save(path)
    csv, md, tex, pdf, png = (
        tmp_path / f"s.{suffix}" for suffix in ("csv", "md", "tex", "pdf", "png")
    )
    study_table.write(results, csv, md, tex, "radio.tx_power_dbm", [-8, 0])
    assert pd.read_csv(csv).cut_off.tolist() == [1, 0] and "no route" in md.read_text()
    marked = []
    monkeypatch.setattr(
        "matplotlib.axes.Axes.annotate", lambda _, text, at, *a, **k: marked.append((text, at[0]))
    )
    study_figure.draw(csv, pdf, png)
    assert set(marked) == {("1", -8)}


def test_a_site_with_no_position_leaves_the_others_their_map():
    folder = FAULTS.parent / "tables"
    figure = statelink.plot(folder / "q-routers.yaml", folder / "q-routers-result.json")
    assert figure.axes[0].get_xlabel() == "x (m)"
    assert "Position unknown: uplink" in [text.get_text() for text in figure.axes[0].texts]


def test_a_packet_check_that_runs_out_of_time_gives_no_figures(monkeypatch, tmp_path, capsys):
    (path := tmp_path / "s.json").write_text(json.dumps(line(0, 20, 40)))
    solve(path).save(tmp_path / "r.json")
    monkeypatch.setattr("statelink.analysis.queues._run_frame", lambda *_: charge(1))
    assert main(["frame", str(path), str(tmp_path / "r.json"), "--time-limit", "99", "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["simulation"][0]["delivered"] is None and "no time to push" in err


def test_a_frame_that_is_too_large_to_list_is_refused(monkeypatch):
    scenario = load_scenario(line(0, 20, 40))
    frame = statelink.build_frame(scenario, solve(scenario))
    monkeypatch.setattr("statelink.analysis.frame.MAX_FRAME_ROWS", 199)
    with pytest.raises(InputError, match="200 rows in the frame"):
        frame.table()


def test_the_edges_of_a_huge_graph_are_estimated_and_not_listed(
    family, tmp_path, capsys, monkeypatch
):
    def edges():
        assert main(["graph", scenario.name, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    scenario = family("dense", 60)
    counted = edges()
    monkeypatch.setattr("statelink.graph.edges.MOST_COMPARED", 1000)
    monkeypatch.setattr("statelink.graph.export.MAX_EXPORTED_EDGES", 1000)
    assert "edges_estimated" not in counted and edges()["edges_estimated"]
    assert edges()["edges"] == pytest.approx(counted["edges"], rel=0.1)
    with pytest.raises(InputError, match="edges or so to list; the limit is 1,000"):
        statelink.export_graph(scenario, tmp_path / "g.dimacs")


def test_pruning_looks_at_the_clock(monkeypatch):
    monkeypatch.setattr("statelink.solver.cph._disjoint_path_links", lambda *_: charge(60) or set())
    with pytest.raises(InputError, match="100 s ran out before the graph was pruned"):
        solve(line(0, 20, 40) | {"sessions": [["*", "*"]]}, algorithm="cph", time_limit=100)
    late = solve(line(0, 20, 40) | {"sessions": [["*", "*"]]}, algorithm="redopt", time_limit=100)
    assert late.status == "time_limit" and 0 < late.value <= late.upper_bound
