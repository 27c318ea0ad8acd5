import json
from itertools import islice

import pandas as pd
import pytest

from statelink.errors import InputError, SolverError
from statelink.graph.routes import reachable
from statelink.paper.aggregate import paper
from statelink.paper.folders import filling, members
from statelink.paper.stages import examples, graphs, selection, solve
from statelink.paper.stages.patterns import import_patterns
from statelink.paper.stages.topology import Stream
from statelink.paper.stages.verify import disagreements, verify_batch
from statelink.result.load import load_result
from statelink.scenario.antennas import builtin_path
from statelink.scenario.load import load_patterns, load_scenario

SMALL = {
    "seed": 1,
    "name": "small",
    "nodes": 7,
    "side_m": 60,
    "sessions": 2,
    "antenna": {"states": 4},
    "radio": {},
}


def documents(settings, count=3):
    return [draw.document for draw in islice(Stream(**settings).draws(count), count)]


@pytest.fixture
def motivation(tmp_path):
    batch = tmp_path / "motivation"
    examples.write_motivation(batch / "scenarios")
    graphs.build(batch / "scenarios", batch / "graphs", edges=False)
    solve.solve(batch / "scenarios", batch / "graphs", batch / "exact", {})
    return batch


def test_adding_a_sweep_point_or_a_scenario_changes_no_other(make_plan):
    usual = documents(make_plan().stream("sessions-3"))
    wider = make_plan(session_sweep={"sessions": [1, 3, 9]}).stream("sessions-3")
    assert documents(wider, 4)[:3] == usual
    assert documents(make_plan(seed=2).stream("sessions-3"))[0]["nodes"] != usual[0]["nodes"]
    assert documents(make_plan().stream("sessions-4"))[0]["nodes"] != usual[0]["nodes"]


def test_sessions_in_a_sparse_network_have_routes():
    for draw in islice(Stream(**SMALL | {"side_m": 150}).draws(5), 5):
        sessions = load_scenario(draw.document).sessions
        assert len(set(sessions)) == 2
        assert all(reachable(draw.graph, session) for session in sessions)


def test_a_hopeless_search_ends_with_a_message(monkeypatch):
    monkeypatch.setattr("statelink.paper.stages.topology.MOST_DRAWS_IN_VAIN", 3)
    with pytest.raises(InputError, match="gave fewer than 3 scenarios"):
        documents(SMALL | {"side_m": 1e6})


def test_selection_takes_the_first_draws_that_fit(tmp_path):
    folders = [tmp_path / name / "scenarios" for name in ("single", "active")]
    selection.select_comparison(builtin_path(), folders, SMALL, 1, {})
    selection.select_active(
        builtin_path(), tmp_path / "a/scenarios", tmp_path / "a/exact", SMALL, 2, {}
    )
    chosen = [path.stem for path in members(tmp_path / "a/scenarios")]
    [single], [active] = (members(folder) for folder in folders)
    rates = {
        draw.name: [s.rate for s in solve.solve_scenario(load_scenario(draw.document)).sessions]
        for draw in islice(Stream(**SMALL).draws(0), int(chosen[-1]))
    }
    assert [name for name in rates if min(rates[name]) > 1e-6][:2] == chosen
    assert active.stem == chosen[0]
    [slot] = solve.solve_scenario(load_scenario(single)).schedule
    assert len(slot.links) == 1


def test_fig1_shows_what_the_paper_describes(motivation):
    results = {path.stem: load_result(path) for path in members(motivation / "exact")}
    assert [len(slot.links) for slot in results["diversity_1"].schedule] == [1, 1]
    assert max(len(slot.links) for slot in results["diversity_2"].schedule) == 2
    fixed, switched = (
        results[f"switching_{n}"].schedule_table().set_index(["tx", "rx"]).capacity for n in (1, 2)
    )
    assert fixed["3", "4"] / switched["3", "4"] == pytest.approx(0.5, abs=0.02)
    for example in ("diversity", "switching"):
        assert results[f"{example}_2"].throughput > 1.2 * results[f"{example}_1"].throughput


def test_fig2_has_exactly_the_papers_independent_sets(tmp_path):
    examples.write_four_nodes(tmp_path / "scenarios")
    graphs.build(tmp_path / "scenarios", tmp_path / "graphs", edges=False)
    paper.fig2(tmp_path / "graphs", tmp_path / "fig2.csv")
    pairs = pd.read_csv(tmp_path / "fig2.csv")
    free, omni = pairs[~pairs.conflict], pairs[pairs.antenna == "omni"]
    assert sorted(free.state_link + " " + free.other) == [
        "ab1 cd1", "ab1 cd2", "ab2 cd1", "ab2 cd2", "ac2 bd2", "ac2 bd3", "ac3 bd2", "ac3 bd3",
    ]  # fmt: skip
    assert {*omni.state_link, *omni.other} == {"ab", "ac", "bd", "cd"}


def test_a_wrong_result_fails_its_batch(motivation):
    def check():
        verify_batch(
            motivation / "scenarios", [motivation / "exact"], [], motivation / "ok.json", 9
        )

    check()
    assert json.loads((motivation / "ok.json").read_text())["results"] == 4
    path = motivation / "exact/switching_2.json"
    result = json.loads(path.read_text())
    result["sessions"][0]["rate"] *= 1.1
    path.write_text(json.dumps(result))
    with pytest.raises(SolverError, match=r"(?s)verification failed.*switching_2"):
        check()


def test_two_different_optima_disagree(motivation):
    low, high = (load_result(motivation / f"exact/switching_{n}.json") for n in (1, 2))
    assert not list(disagreements({motivation / "exact": high, motivation / "redopt": high}))
    [text] = disagreements({motivation / "exact": high, motivation / "redopt": low})
    assert "exact and redopt disagree" in text


def test_an_interrupted_solve_leaves_no_result(motivation, monkeypatch):
    cut = load_result(motivation / "exact/switching_1.json").model_copy(
        update={"status": "interrupted"}
    )
    monkeypatch.setattr(solve, "solve_scenario", lambda *_, **__: cut)
    with pytest.raises(KeyboardInterrupt):
        solve.solve(motivation / "scenarios", motivation / "graphs", motivation / "again", {})
    assert not (motivation / "again").exists()
    with filling(motivation / "again") as folder:
        assert not list(folder.iterdir())


def test_imported_patterns_keep_their_names_and_gains(tmp_path):
    (tmp_path / "in.csv").write_text("azimuth_deg,007,8.5\n0,1,2\n90,3,4\n180,-5,6\n270,7,-8\n")
    antenna = {"patterns": tmp_path / "in.csv", "rotation": "cw", "offset_db": 1 / 3}
    import_patterns(tmp_path / "out.csv", antenna)
    given, kept = load_patterns(antenna), load_patterns({"patterns": tmp_path / "out.csv"})
    assert kept.names == given.names
    assert kept.gain_dbi == pytest.approx(given.gain_dbi, abs=1e-12)
