import json
from itertools import islice

import numpy as np
import pandas as pd
import pytest

from statelink.errors import InputError, SolverError
from statelink.graph.build import build_graph
from statelink.graph.links import reachable
from statelink.graph.model import strongest_states
from statelink.paper.__main__ import main
from statelink.paper.aggregate import paper
from statelink.paper.folders import filling, members
from statelink.paper.receipts import write_receipt
from statelink.paper.report.reference import read_values
from statelink.paper.report.sources import REFERENCE
from statelink.paper.stages import examples, graphs, restricted, selection, solve
from statelink.paper.stages.patterns import import_patterns
from statelink.paper.stages.reading import each_scenario
from statelink.paper.stages.reference_keys import reference_key
from statelink.paper.stages.topology import Stream
from statelink.paper.stages.verify import disagreements, verify_batch
from statelink.result.load import load_result
from statelink.scenario.antennas import builtin_path
from statelink.scenario.load import load_patterns, load_scenario
from statelink.solver.options import Options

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
    solve.solve(batch / "scenarios", batch / "exact", Options(), batch / "graphs")
    return batch


def test_adding_a_sweep_point_or_a_scenario_changes_no_other(make_plan):
    usual = documents(make_plan().batches["sessions-3"].stream)
    wider = make_plan(session_sweep={"sessions": [1, 3, 9]}).batches["sessions-3"].stream
    assert documents(wider, 4)[:3] == usual
    assert (
        documents(make_plan(seed=2).batches["sessions-3"].stream)[0]["nodes"] != usual[0]["nodes"]
    )
    assert documents(make_plan().batches["sessions-4"].stream)[0]["nodes"] != usual[0]["nodes"]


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
    folders = [tmp_path / name / "scenarios" for name in ("chosen", "further")]
    selection.select_comparison(builtin_path(), *folders, Stream(**SMALL), 1, 1, 2, Options())
    selection.select_active(
        builtin_path(),
        tmp_path / "a/scenarios",
        tmp_path / "a/exact",
        Stream(**SMALL),
        2,
        Options(),
    )
    chosen = [path.stem for path in members(tmp_path / "a/scenarios")]
    single, active = sorted(members(folders[0]), key=lambda path: path.stem[-1])
    others = sorted({"001", "002", "003", "004"} - {single.stem[:3], active.stem[:3]})
    assert [path.stem for path in members(folders[1])] == others[:2]
    rates = {
        draw.name: [s.rate for s in solve.solve_scenario(load_scenario(draw.document)).sessions]
        for draw in islice(Stream(**SMALL).draws(0), int(chosen[-1]))
    }
    assert [name for name in rates if min(rates[name]) > 1e-6][:2] == chosen
    assert active.stem == f"{chosen[0]}_2"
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
    write_receipt(path.parent)  # as if the solver had written it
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
        solve.solve(motivation / "scenarios", motivation / "again", Options())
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


def test_a_command_chains_cph_and_redopt_and_adds_up_their_work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    both = "--scenarios scenarios --graphs graphs"
    for command in (
        f"generate --patterns {builtin_path().name} --seed 1 --name 7 --nodes 7 --side-m 60 "
        '--sessions 2 --antenna {"states":4} --radio {} --count 1 --scenarios scenarios',
        f"build-graphs {both} --edges false",
        f"prune {both} --k 1 --edges false --pruned pruned",
        f"solve {both} --algorithm cph --k 1 --pruned pruned --results cph",
        f"solve {both} --algorithm redopt --start cph --results redopt",
    ):
        (tmp_path / builtin_path().name).write_bytes(builtin_path().read_bytes())
        assert main(command.split()) == 0
    cph, redopt = (load_result(members(tmp_path / run)[0]) for run in ("cph", "redopt"))
    assert redopt.status == "optimal"
    assert redopt.stats.initial_value >= cph.value * (1 - 1e-9)
    assert redopt.stats.iterations == cph.stats.iterations + redopt.history[-1].iteration


def test_a_command_replaces_its_own_folder_and_no_other(motivation, capsys):
    command = ["write-motivation", "--log", str(motivation / "log"), "--scenarios"]
    assert main([*command, str(motivation / "scenarios")]) == 0
    assert main([*command, str(motivation)]) == 1
    assert "left as it is" in capsys.readouterr().err
    assert len(members(motivation / "exact")) == 4


def test_a_folder_that_has_lost_a_result_is_refused(motivation):
    (motivation / "exact/switching_1.json").unlink()
    with pytest.raises(InputError, match=r"switching_1\.json: missing"):
        members(motivation / "exact")


def test_a_solve_that_reached_its_cpu_limit_is_listed_and_chooses_no_scenario(motivation):
    hurried, scenarios = Options(time_limit=1e-9), motivation / "scenarios"
    solve.solve(scenarios, motivation / "cut", hurried)
    verify_batch(scenarios, [motivation / "cut"], [], motivation / "ok.json", 9)
    assert "motivation/switching_2, cut" in (motivation / "ok.json").read_text()
    with pytest.raises(SolverError, match="raise solve_cpu_seconds"):
        selection.select_active(
            builtin_path(), motivation / "a", motivation / "b", Stream(**SMALL), 1, hurried
        )


def test_the_case_study_passes_over_an_end_with_few_links(make_plan):
    draws = list(islice(Stream(**make_plan().batches["case"].stream).draws(1), 12))
    for draw in draws:
        graph = draw.graph
        degrees = [sum(graph.link_tx == n - 1) for n in (4, 15)]
        degrees += [sum(graph.link_rx == n - 1) for n in (18, 2)]
        assert selection.well_connected(draw) == (min(degrees) >= 0.75 * len(graph.link_tx) / 20)
    assert {selection.well_connected(draw) for draw in draws} == {True, False}


def test_the_strongest_state_keeps_its_back_offs():
    [document] = documents(SMALL | {"radio": {"power_backoffs_db": [0, 3]}}, 1)
    graph = build_graph(load_scenario(document))
    free = strongest_states(graph, np.array([graph.tx_state // 2, graph.rx_state]))
    fixed = strongest_states(graph)
    assert fixed.vertices < free.vertices <= 2 * fixed.vertices
    assert (free.tx_state // 2 == (fixed.tx_state // 2)[free.link]).all()


def test_the_sample_keeps_every_draw_until_enough_are_active(tmp_path):
    folders = tmp_path / "scenarios", tmp_path / "exact"
    selection.select_sample(builtin_path(), *folders, Stream(**SMALL), 3, Options())
    active = [selection.all_active(load_result(path)) for path in members(folders[1])]
    assert [int(path.stem) for path in members(folders[0])] == [*range(1, len(active) + 1)]
    assert sum(active) == 3 < len(active) and active[-1]


@pytest.mark.parametrize(
    ("algorithm", "quickly"),
    [("cph", restricted.solve_pruned), ("strongest", restricted.solve_strongest)],
)
def test_the_samples_values_are_those_of_the_papers_algorithms(algorithm, quickly, tmp_path):
    scenarios, stream = tmp_path / "scenarios", Stream(**SMALL | {"nodes": 10})
    selection.select_active(builtin_path(), scenarios, tmp_path / "exact", stream, 3, Options())
    quickly(scenarios, tmp_path / "quick", Options(k=1))
    solve.solve(scenarios, tmp_path / "paper", Options(algorithm=algorithm, k=1))
    best, quick, slow = (
        [load_result(path).value for path in members(tmp_path / run)]
        for run in ("exact", "quick", "paper")
    )
    assert quick == pytest.approx(slow) and sum(quick) < 0.99 * sum(best)


def test_the_reference_knows_the_first_network_by_its_key(make_plan, root):
    [document] = documents(make_plan().batches["sessions-2"].stream, 1)
    key = reference_key(load_scenario(document))
    assert key == "3141970ef2213654"
    assert f"sessions-2/001,{key},optimum," in (root / "resources/reference.csv").read_text()
    document["nodes"][0]["z"] = 1
    assert reference_key(load_scenario(document)) != key


def test_the_examples_keep_the_digests_that_the_reference_knows_them_by(tmp_path):
    examples.write_motivation(tmp_path / "scenarios")
    keys = {reference_key(scenario) for _, scenario in each_scenario(tmp_path / "scenarios")}
    assert len(keys) == 4 and keys <= set(read_values(REFERENCE).digest)
