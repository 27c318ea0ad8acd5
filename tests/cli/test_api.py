import runpy
from pathlib import Path

import nbclient
import nbformat
import numpy as np
import pandas as pd
import pytest
from networks import CASES, EXPECTED, line

import statelink

EXAMPLES = Path(__file__).parents[2] / "examples"
PUBLIC = """InputError InputWarning Result Scenario SolverError audit build_frame builtin_antenna
check compare export_geojson export_graph limits load_result load_scenario ns3_rates ns3_replay
ns3_wifi outages plot random_scenario rate_region simulate solve verify"""


def test_the_public_names_are_exactly_these():
    assert statelink.__all__ == dir(statelink) == PUBLIC.split()
    assert all(getattr(statelink, name).__doc__ for name in statelink.__all__)
    assert not hasattr(statelink, "Options")


def test_paths_dictionaries_and_objects_are_interchangeable(tmp_path):
    path = CASES / "tiny-omni.yaml"
    for source in (path, str(path), statelink.load_scenario(path)):
        assert statelink.solve(source).value == pytest.approx(EXPECTED["tiny-omni"]["lower"])
    statelink.solve(line(0, 20)).save(tmp_path / "r.json")
    assert statelink.verify(line(0, 20), tmp_path / "r.json").ok
    statelink.export_graph(line(0, 20), tmp_path / "g.dimacs")
    assert "p edge 2 1" in (tmp_path / "g.dimacs").read_text()


@pytest.mark.parametrize(
    "bad",
    [
        {"algorithm": "best"},
        {"gap": -1},
        {"gap": 5},
        {"time_limit": 0},
        {"k": 0},
        {"objective": "fair"},
    ],
)
def test_bad_options_are_input_errors(bad):
    with pytest.raises(statelink.InputError, match=next(iter(bad))):
        statelink.solve(line(0, 20), **bad)


def test_the_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(EXAMPLES / "api.py"))
    assert "verified: True" in capsys.readouterr().out
    assert {path.name for path in tmp_path.iterdir()} == {"frame.csv", "network.png"}


@pytest.mark.parametrize("path", sorted(EXAMPLES.rglob("*.yaml")), ids=lambda path: path.stem)
@pytest.mark.filterwarnings("error::statelink.InputWarning")
def test_every_example_scenario_is_solved_and_proved(path):
    result = statelink.solve(path)
    assert result.status == "optimal" and statelink.verify(path, result).ok


@pytest.mark.parametrize(
    ("function", "bad"),
    [
        ("compare", {"gap": 1}),
        ("compare", {"objective": "fair"}),
        ("compare", {"time_limit": float("nan")}),
        ("rate_region", {"time_limit": -1}),
        ("verify", {"result": "r.json", "time_limit": "soon"}),
        ("verify", {"result": {"format": 1}}),
        ("plot", {"path": "n.docx"}),
        ("export_graph", {"path": "g.txt"}),
    ],
)
def test_the_other_functions_refuse_what_their_commands_do(function, bad):
    with pytest.raises(
        statelink.InputError, match=r"(gap|objective|result|time_limit|\.docx|\.txt): "
    ):
        getattr(statelink, function)(line(0, 20), **bad)


def test_an_objective_is_given_to_solve_and_to_verify():
    path = CASES / "tiny-patterns.yaml"
    result = statelink.solve(path, objective="max-min")
    assert result.objective == "max-min" and result.value == min(s.rate for s in result.sessions)
    assert statelink.verify(path, result, objective="max-min").proved
    assert not statelink.verify(path, result)
    cut_short = statelink.verify(path, result, objective="max-min", time_limit=1e-9)
    assert cut_short and not cut_short.proved


def test_to_networkx_has_the_links_in_use():
    result = statelink.solve(
        line(0, 20, 40, 45, sessions=[("a", "c"), ("b", "c")]), objective="max-min"
    )
    graph, rate = result.to_networkx(), result.value
    assert graph.is_directed() and set(graph.edges) == {("a", "b"), ("b", "c")}
    assert (graph["a"]["b"]["rate"], graph["b"]["c"]["rate"]) == pytest.approx((rate, 2 * rate))
    assert graph["b"]["c"]["airtime"] == pytest.approx(2 / 3)


def test_what_is_returned_prints_a_few_lines():
    scenario = statelink.random_scenario(1, sessions=12, antenna={"states": 4})
    result = statelink.solve(scenario, objective="max-min")
    audit, frame = statelink.audit(scenario, result), statelink.build_frame(scenario, result)
    failed = statelink.verify(
        scenario, result.model_copy(update={"flows": ()}), objective="max-min"
    )
    region = statelink.rate_region(EXAMPLES / "tutorial/village.yaml")
    for thing in (scenario, result, audit, frame, failed, region, statelink.compare(line(0, 20))):
        assert str(thing) == repr(thing) and len(repr(thing)) < 500
    assert "optimal" in repr(result) and f"{result.value:.6g}" in repr(result)


NODES = [{"id": k, "x": 20 * k, "y": 0} for k in range(3)]
BASE = {"nodes": NODES, "sessions": [{"source": 0, "destination": 2}], "antenna": {"states": 8}}


@pytest.mark.parametrize(
    "change",
    [
        {"nodes": [{"id": k, "x": 20 * k, "y": 0} for k in np.arange(3)]},
        {"nodes": pd.DataFrame(NODES)},
        {"nodes": np.array([[0, 0], [20, 0], [40, 0]])},
        {"sessions": pd.DataFrame(BASE["sessions"])},
        {"antenna": {"patterns": statelink.builtin_antenna(8)}},
        {"antenna": {"states": np.int64(8), "polarizations_deg": np.array([0, 90])}},
    ],
)
def test_arrays_and_dataframes_give_what_lists_do(change):
    assert statelink.solve(BASE | change).value == pytest.approx(statelink.solve(BASE).value)


def test_powers_in_a_dataframe_and_a_replaced_power():
    powers = pd.DataFrame({"tx": [0, 1], "tx_state": "s", "rx": [1, 2], "power_dbm": -50})
    measured = statelink.solve({"powers": powers, "sessions": BASE["sessions"]})
    assert measured.value == pytest.approx(np.log2(1 + 10**4.5) / 2)
    louder = statelink.load_scenario(BASE).replace({"radio.tx_power_dbm": 10})
    wanted = statelink.solve(BASE | {"radio": {"tx_power_dbm": 10}})
    assert statelink.solve(louder).value == wanted.value > statelink.solve(BASE).value


def run_notebook(name, tmp_path, monkeypatch):
    """Its code cells after a run in a fresh kernel, and those of them that show a picture."""
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(EXAMPLES / name, 4)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    shown = [cell for cell in cells if any("image/png" in o.get("data", ()) for o in cell.outputs)]
    assert not any(output.get("name") == "stderr" for cell in cells for output in cell.outputs)
    return cells, shown


@pytest.mark.slow
def test_the_notebook_on_schedulers_plots_its_own_beside_the_five(tmp_path, monkeypatch):
    _, [shown] = run_notebook("schedulers.ipynb", tmp_path, monkeypatch)
    assert "polite" in shown.source


def test_the_notebook_on_sweeps_shows_its_pictures_without_pyplot(tmp_path, monkeypatch):
    cells, shown = run_notebook("sweep.ipynb", tmp_path, monkeypatch)
    assert len(shown) == 2 and shown[0].source.startswith("statelink.plot(")
    assert not any("pyplot" in cell.source for cell in cells[: cells.index(shown[0])])
