"""Each row of `outages` against a solve of the network without that part."""

import json
import math
from dataclasses import replace

import pandas as pd
import pytest
from networks import CASES, built_data, line

import statelink
from statelink import InputError, load_scenario, outages, solve
from statelink.analysis.intact import Intact
from statelink.cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::statelink.InputWarning")


def without(scenario, kind, name):
    ids, sites = [node.id for node in scenario.nodes], [node.site_name for node in scenario.nodes]
    ends = set(name.partition(" (")[0].replace("→", "↔").split(" ↔ "))
    allowed = {
        (i, j)
        for i in range(len(ids))
        for j in range(len(ids))
        if not (kind == "site" and name in (sites[i], sites[j]))
        and not (kind == "link" and ends == {ids[i], ids[j]})
    }
    wires = tuple(
        wire
        for k, wire in enumerate(scenario.wires)
        if not (kind == "site" and name in (sites[wire.tx], sites[wire.rx]))
        and not (
            kind == "wire"
            and ends == {sites[wire.tx], sites[wire.rx]}
            and ("(" not in name or f"[{k}]" in name)
        )
    )
    return replace(scenario, allowed=frozenset(allowed), wires=wires)


@pytest.mark.parametrize("seed", range(9))
def test_each_value_is_that_of_a_new_solve(seed):
    data = built_data(seed, 5, 4)
    data["sessions"] = [s | {"min_rate_mbps": None} for s in data["sessions"]]
    scenario = load_scenario(data)
    found = outages(scenario)
    assert found.table.proved.all() and not found.cut_short
    assert found.table.cut_off.is_monotonic_decreasing
    carrying = {name for flow in found.result.flows for name in (flow.tx, flow.rx)}
    assert (found.table.kind == "site").sum() == len(set(map(scenario.site_named, carrying)))
    for row in found.table.itertuples():
        result = solve(without(scenario, row.kind, row.name))
        assert row.cut_off == sum(not session.reachable for session in result.sessions)
        assert row.value == pytest.approx(result.value, rel=3e-6, abs=1e-5), row


def ring(**limits):
    """A fast way and a slow way from a to c, and d behind c."""
    rates = {"ab": 100, "bc": 100, "ac": 10, "cd": 500}
    return {
        "nodes": [
            {"id": name, "x": 900 * k, "y": 0, "antenna": "none"} for k, name in enumerate("abcd")
        ],
        "wires": [{"tx": tx, "rx": rx, "rate_mbps": rate} for (tx, rx), rate in rates.items()],
        "sessions": [{"source": "a", "destination": end, **limits} for end in "cd"],
        "radio": {"bandwidth_mhz": 20},
        "objective": "max-min",
    }


def test_an_outage_that_cuts_off_nobody_can_cost_most_of_the_rate():
    table = outages(ring()).table.set_index("name")
    assert table.loc["a ↔ b", ["cut_off", "rate_mbps", "lost"]].tolist() == pytest.approx(
        [0, 5, 10 / 11]
    )
    assert table.loc["c ↔ d", ["cut_off", "rate_mbps", "lost"]].tolist() == pytest.approx(
        [1, 110, 0]
    )
    assert "min_rates_met" not in table


def test_minimum_rates_that_cannot_be_met_are_set_aside():
    table = outages(ring(min_rate_mbps=20)).table.set_index("name")
    assert table.min_rates_met["a ↔ c"] and not table.min_rates_met["a ↔ b"]
    assert table.rate_mbps["a ↔ b"] == pytest.approx(5)


def test_most_outages_of_a_provider_need_no_solve(monkeypatch):
    solves, solved = [], Intact.solved
    monkeypatch.setattr(Intact, "solved", lambda *args: solves.append(1) or solved(*args))
    table = outages(CASES / "sites" / "provider-300.yaml").table
    assert table.proved.all() and len(table) > 600 > 10 * len(solves) > 0


@pytest.mark.parametrize("step", ["at_a_glance", "solved"])
def test_an_interrupted_ranking_says_which_values_are_proved(step, monkeypatch, tmp_path, capsys):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Intact, step, interrupt)
    path = tmp_path / "outages.csv"
    assert main(["outages", str(CASES / "sites" / "wires.yaml"), "-o", str(path)]) == 130
    table = pd.read_csv(path)
    assert not table.proved.all() and table.cut_off.notna().all() == (step == "solved")
    assert "interrupted, so the values that are not proved" in capsys.readouterr().err


def test_a_time_limit_that_is_far_too_short():
    found = outages(CASES / "sites" / "downlink.yaml", time_limit=1e-9)
    assert found.cut_short and not found.table.proved.any() and math.isnan(found.table.value[0])


def test_nothing_to_lose():
    with pytest.raises(InputError, match="no session has a route"):
        outages(line(0, 900))


def test_the_equipment_that_limits_each_group():
    data = ring()
    data["sessions"].append({"source": "d", "destination": "c"})
    table = statelink.limits(data, solve(data))
    assert table.busy.tolist() == pytest.approx([1] * len(table)) and table.kind.eq("wire").all()
    assert table.iloc[-1][["name", "load_mbps", "sites"]].tolist() == ["d → c", 500, "d"]
    path = CASES / "sites" / "provider-300.yaml"
    table = statelink.limits(path, result := solve(path))
    assert table.sessions.sum() == len(result.sessions) and table.busy.min() > 0.999
    assert table.name[0] == "h16-sector2" and table.load[0] == pytest.approx(9 * result.value)


def test_the_summary_marks_missed_minimums_and_a_fair_rate_that_is_only_a_cap(tmp_path, capsys):
    data = ring()
    data["sessions"][0]["max_rate_mbps"], data["sessions"][1]["min_rate_mbps"] = 5, 20
    (path := tmp_path / "ring.json").write_text(json.dumps(data))
    assert main(["outages", str(path)]) == 0
    printed = capsys.readouterr().out
    assert "That is a max_rate. The least of the other sessions is 105.00 Mbit/s" in printed
    assert "wire a ↔ b *" in printed.partition("a min_rate is missed")[2]


@pytest.mark.parametrize("seed", range(8))
def test_the_total_loss_is_that_of_a_new_solve_with_each_rate_as_its_cap(seed):
    data = built_data(seed, 5, 4) | {"objective": "max-min"}
    data["sessions"] = [s | {"min_rate_mbps": None} for s in data["sessions"]]
    scenario = load_scenario(data)
    found = outages(scenario)
    before = [session.rate for session in found.result.sessions]
    capped = tuple(
        replace(s, weight=1.0, max_rate=r) for s, r in zip(scenario.sessions, before, strict=True)
    )
    for row in found.table.itertuples():
        left = replace(without(scenario, row.kind, row.name), sessions=capped, objective="sum")
        after = solve(left)
        had = sum(r for r, s in zip(before, after.sessions, strict=True) if s.reachable)
        assert row.total_lost == pytest.approx(1 - after.value / had if had else 1, abs=1e-5), row


@pytest.mark.parametrize("small", [{"max_rate_mbps": 2}, {}], ids=["plan", "weak link"])
def test_one_small_customer_hides_no_loss(small):
    data = ring()
    data["nodes"].append({"id": "e", "x": 0, "y": 900, "antenna": "none"})
    data["wires"].append({"tx": "a", "rx": "e", "rate_mbps": 100 if small else 2})
    data["sessions"].append({"source": "a", "destination": "e", **small})
    table = outages(data).table
    first = table[table.cut_off == 0].iloc[0]
    assert first["name"] in ("a ↔ b", "b ↔ c", "b") and first.lost == 0
    assert first.total_lost == pytest.approx(100 / 112)


@pytest.mark.parametrize("objective", ["max-min", "sum", "proportional"])
def test_an_outage_that_was_not_solved_never_ranks_above_its_true_loss(objective, monkeypatch):
    scenario = load_scenario(ring() | {"objective": objective})
    true = outages(scenario).table.set_index("name")
    monkeypatch.setattr("statelink.analysis.outages._solve_open", lambda *_: None)
    table = outages(scenario).table.set_index("name")
    unsolved = table[~table.solved]
    assert len(unsolved)
    assert (
        unsolved[unsolved.upper_bound > unsolved.value + 1e-4][["lost", "rate"]]
        .isna()
        .all(axis=None)
    )
    assert (table.total_lost <= true.total_lost[table.index] + 1e-6).all()


def test_a_total_loss_is_not_called_solved_because_the_least_rate_is_proved(monkeypatch):
    data = ring()
    data["nodes"].append({"id": "e", "x": 0, "y": 900, "antenna": "none"})
    data["wires"].append({"tx": "a", "rx": "e", "rate_mbps": 2})
    data["sessions"].append({"source": "a", "destination": "e"})
    monkeypatch.setattr("statelink.analysis.outages._solve_open", lambda *_: None)
    table = outages(data).table
    assert (table.proved & ~table.solved).any()
