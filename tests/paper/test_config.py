import json
import re

import pytest
import yaml

from statelink import load_scenario
from statelink.errors import InputError, InputWarning
from statelink.paper.config import Config, Study
from statelink.paper.fingerprint import digest
from statelink.paper.keys import load_varied
from statelink.scenario.changes import with_values

PAIR = {
    "nodes": [{"id": "a", "x": 0, "y": 0}, {"id": "b", "x": 9, "y": 0}],
    "sessions": [{"source": "a", "destination": "b"}],
}


def study(key, *values):
    return {"studies": {"mine": {"scenario": PAIR, "key": key, "values": values}}}


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"scenaros": 3}, "scenaros: unknown key (did you mean 'scenarios'?)"),
        ({"size_sweep": {"side_m": [9]}}, "size_sweep.side_m: unknown key (did you mean 'sides_m'"),
        ({"top_k": 0}, "top_k: should be greater than or equal to 1"),
        ({"solver": "cplex"}, "solver: should be 'cbc' or 'highs'"),
        ({"state_sweep": {"states": []}}, "state_sweep.states: the list is empty"),
        ({"sample": {"states": 4}}, "sample.states: should be a list"),
        ({"state_sweep": {"states": [20, 20]}}, "listed twice"),
        ({"case_study": {"states": [20, 101]}}, "case_study.states: asks for too many states"),
        ({"network": {"nodes": 10}}, "case_study.sessions: expected pairs"),
        ({"session_sweep": {"sessions": [381]}}, "only 380 ordered pairs"),
        ({"size_sweep": {"sides_m": [20]}}, "a side of 20 m holds 0 nodes"),
        ({"comparison": {"single_link": 0, "all_active": 0}}, "leaves no scenario"),
        ({"radio": {"interference_dbm": -40}}, "is above detection_dbm"),
        ({"radio": {"interference": "sinr"}}, "need the protocol model"),
        ({"antenna": {"states": 3}}, "antenna.states: each experiment sets"),
        ({"antenna": "absent.csv"}, "absent.csv"),
        (study("radio.tx_powr_dbm", 1), "did you mean 'tx_power_dbm'"),
        (study("antenna.states", 1, 0), "studies.mine: with antenna.states = 0"),
        (study("nodes.2.x", 1), "a place in the list, from 0 to 1"),
        ({"studies": {"../up": {"scenario": PAIR, "key": "a", "values": [1]}}}, "should match"),
    ],
)
def test_bad_settings_are_refused_by_name(make_plan, overrides, message):
    with pytest.raises(InputError, match=re.escape(message)):
        make_plan(**overrides)


def test_nested_values_from_the_command_line_arrive_as_text(make_plan):
    config = make_plan(state_sweep={"states": ["30", "20"]}).config
    assert config.state_sweep.states == (20, 30)
    assert config.state_sweep.sessions == 2
    plan = make_plan(sample={"second_antenna": "null"}, comparison={"rounds": "null"})
    assert "second-sample" not in plan.batches and plan.config.comparison.rounds is None


def test_the_paper_budget_changes_fig8s_limit_alone(make_plan, root):
    usual = make_plan()
    long = make_plan(**yaml.safe_load((root / "config/paper-budget.yaml").read_text()))
    assert long.batches == usual.batches
    assert long.config.comparison.cpu_seconds == 12 * 3600


def test_state_counts_are_lowered_to_fit_the_users_antenna(make_plan, root, tmp_path):
    rows = (root / "resources/patterns/builtin.csv").read_text().splitlines()
    (tmp_path / "mine.csv").write_text("\n".join(",".join(row.split(",")[:37]) for row in rows))
    with pytest.warns(InputWarning, match="has 36 states"):
        config = make_plan(antenna=str(tmp_path / "mine.csv")).config
    assert config.case_study.states == (20, 30, 36)
    assert (config.session_sweep.states, config.size_sweep.states) == (36, 20)


def test_a_study_depends_on_the_files_that_its_scenario_names(make_plan, tmp_path):
    (tmp_path / "net.yaml").write_text(yaml.safe_dump(PAIR | {"nodes": "nodes.csv"}))
    entry = {"scenario": str(tmp_path / "net.yaml"), "key": "antenna.states", "values": [1]}
    digests = []
    for x in (9, 9, 10):
        (tmp_path / "nodes.csv").write_text(f"id,x,y\na,0,0\nb,{x},0\n")
        digests.append(make_plan(studies={"mine": entry}).study_digests)
    assert digests[0] == digests[1] != digests[2]


def test_setting_a_key_leaves_the_original_alone():
    changed = with_values(PAIR, {"sessions.0.weight": 2, "radio.shadowing.sigma_db": 4}, "pair")
    assert changed["sessions"][0]["weight"] == 2
    assert changed["radio"] == {"shadowing": {"sigma_db": 4}}
    assert "weight" not in PAIR["sessions"][0]


def test_every_key_is_documented(root):
    words = set(
        re.findall(
            r"\w+", " ".join(re.findall("`([^`\n]+)`", (root / "config/README.md").read_text()))
        )
    )
    schema = Config.model_json_schema()["$defs"]
    own = [name for name in schema if name not in ("AntennaEntry", "Radio", "Rate", "Shadowing")]
    keys = {key for name in own for key in schema[name]["properties"]}
    assert keys >= set(Study.model_fields)
    assert keys | set(Config.model_fields) <= words


def test_a_studys_key_means_what_it_means_in_replace(tmp_path):
    (tmp_path / "nodes.csv").write_text("id,x,y\na,0,0\nb,9,0\n")
    (path := tmp_path / "pair.json").write_text(json.dumps(PAIR | {"nodes": "nodes.csv"}))
    for key, value in [("nodes.1.x", 12), ("sessions.0.max_rate", None), ("antenna.channels", 2)]:
        assert digest(load_varied(str(path), key, value)) == digest(
            load_scenario(path).replace({key: value})
        )
    assert load_varied(str(path), "nodes.1.x", 12).nodes[1].x == 12


def test_a_study_may_supply_what_its_scenario_lacks():
    assert load_varied({"nodes": PAIR["nodes"]}, "sessions", PAIR["sessions"]).sessions
