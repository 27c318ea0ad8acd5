import json
import re
from collections import Counter
from dataclasses import replace
from itertools import combinations_with_replacement, permutations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from networks import line

from statelink import InputError, InputWarning, build_frame, load_scenario, solve
from statelink.analysis.rounding import largest_remainder
from statelink.analysis.switching import Run, count_switches, ordered, waits_us
from statelink.result.model import AntennaState, ScheduledLink, Slot
from statelink.solver.given_slots import solve_slots

VILLAGE = Path(__file__).parents[2] / "examples/tutorial/village.yaml"


def link(tx, rx, pattern):
    states = {"tx_state": AntennaState(pattern=pattern), "rx_state": AntennaState(pattern="omni")}
    return ScheduledLink(tx=tx, rx=rx, capacity=1, **states)


@pytest.fixture(scope="module", params=["sum", "max-min", "proportional"])
def case(request):
    scenario = replace(load_scenario(VILLAGE), objective=request.param)
    return scenario, solve(scenario)


def test_only_links_whose_ends_change_state_wait():
    steady = link("x", "y", "s1")
    runs = [Run(2, (link("a", "b", "s1"), steady)), Run(1, (link("a", "c", "s2"), steady))]
    assert waits_us(runs, 100, 30) == [[30, 0], [30, 0]]
    assert waits_us(runs, 100, 150) == [[150, 0], [100, 0]]
    assert count_switches(runs) == 2


def test_a_receiver_waits_too_and_idle_slots_hide_the_delay():
    runs = [Run(1, (link("a", "b", "s1"),)), Run(1, (link("b", "c", "s1"),))]
    assert waits_us(runs, 100, 30) == [[30], [30]]
    assert waits_us([*runs, Run(1, ())], 100, 130) == [[30], [100], []]


def test_ordering_finds_the_fewest_switches_here():
    runs = [Run(1, (link("a", "b", f"s{k % 2}"), link("c", "d", f"s{k % 3}"))) for k in range(6)]
    fewest = min(count_switches([runs[0], *rest]) for rest in permutations(runs[1:]))
    assert count_switches(ordered(runs)) == fewest < count_switches(runs)


def test_largest_remainder():
    assert largest_remainder([Slot(share=s, links=()) for s in (0.3, 0.12, 0.08)], 7) == [4, 2, 1]


def test_a_relay_by_hand():
    """Two equal hops in three slots: the hop with one slot limits the rate."""
    data = line(0, 20, 40)
    result = solve(data)
    assert build_frame(data, result, slots=3).loss == pytest.approx(1 / 3)
    assert build_frame(data, result, slots=2, switch_us=900).loss == pytest.approx(0, abs=1e-9)
    with pytest.warns(InputWarning, match="too short"):
        assert build_frame(data, result, slots=1).loss == 1


@pytest.mark.slow
def test_rounding_matches_the_best_of_all_counts(case):
    scenario, result = case
    values = []
    for chosen in combinations_with_replacement(result.schedule, 4):
        slots = [Slot(share=n / 4, links=slot.links) for slot, n in Counter(chosen).items()]
        plan = solve_slots(scenario, slots, keep_shares=True)
        if scenario.objective == "sum" or all(session.reachable for session in plan.sessions):
            values.append(plan.value)
    best = max(values)
    kept = (
        np.exp((best - result.value) / 2)
        if scenario.objective == "proportional"
        else best / result.value
    )
    assert 1 - build_frame(scenario, result, slots=4).loss == pytest.approx(kept, rel=0.01)


def test_loss_falls_with_slots_and_rises_with_delay(case):
    short, long, slow = (
        build_frame(*case, slots=slots, switch_us=delay).loss
        for slots, delay in ((7, 0), (2000, 0), (2000, 80_000))
    )
    assert long < 0.005 and short > long and slow > long + 0.01


@pytest.mark.parametrize("switch_us", [0, 300, 2500])
def test_the_exported_table_can_be_run_and_carries_the_flows(case, switch_us):
    frame = build_frame(*case, slots=30, switch_us=switch_us)
    table = frame.table()
    assert not table.duplicated(["node", "slot"]).any() and table.slot.between(0, 29).all()
    sends, receives = (table[table.action == action] for action in ("send", "receive"))
    assert len(sends.merge(receives, left_on=["peer", "slot"], right_on=["node", "slot"])) == len(
        sends
    )
    for _, rows in table.groupby("node"):
        state, ready, free = None, 0, 0
        for lap in (0, 30):
            for row in rows.itertuples():
                if state not in (None, row.pattern):
                    ready = free + switch_us
                state, start = row.pattern, (lap + row.slot) * 1000
                assert start + row.wait_us >= min(ready, start + 1000) - 1e-6
                free = start + 1000
    offered = (
        (sends.capacity * (1 - sends.wait_us / 1000) / 30).groupby([sends.node, sends.peer]).sum()
    )
    load = pd.DataFrame(map(dict, frame.flows)).groupby(["tx", "rx"]).rate.sum()
    assert set(load.index) == set(offered.index)
    assert all(rate <= offered[hop] * (1 + 1e-6) for hop, rate in load.items())


def test_packets_approach_the_stated_rates(case):
    frame = build_frame(*case, slots=30, switch_us=300)
    stated = [session.rate for session in frame.sessions]
    assert frame.simulate(300).delivered.tolist() == pytest.approx(stated, rel=2e-3, abs=1e-3)
    assert frame.simulate(300).delay_us.max() < 1.1 * frame.simulate(100).delay_us.max()


def test_the_simulation_exposes_a_frame_that_promises_too_much(case):
    frame = build_frame(*case, slots=30)
    slower = replace(frame, switch_us=2000)
    assert slower.simulate(100).delivered.sum() < 0.95 * frame.throughput


def test_csv_and_json_say_the_same(case, tmp_path):
    frame = build_frame(*case, slots=12, switch_us=10)
    frame.save(tmp_path / "f.csv")
    frame.save(tmp_path / "f.json")
    nodes = json.loads((tmp_path / "f.json").read_text())["nodes"]
    rows = pd.DataFrame([{"node": node, **row} for node in nodes for row in nodes[node]])
    rows = rows.astype({"rate_step": float})  # Shannon's formula has no steps
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "f.csv"), rows)
    with pytest.raises(InputError, match="unknown frame format"):
        frame.save(tmp_path / "f.txt")


@pytest.mark.parametrize("bad", [{"slots": 0}, {"slots": 10**9}, {"slot_us": 0}, {"switch_us": -1}])
def test_impossible_timing_is_refused(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        build_frame(line(0, 20), solve(line(0, 20)), **bad)


def test_changing_only_the_back_off_is_no_switch():
    loud = link("a", "b", "s1")
    quiet = loud.model_copy(update={"tx_state": AntennaState(pattern="s1", backoff_db=6)})
    runs = [Run(1, (loud,)), Run(1, (quiet,))]
    assert count_switches(runs) == 0 and waits_us(runs, 100, 30) == [[0], [0]]


def test_the_table_has_a_back_off_only_where_one_is_used():
    data = line(0, 10, 42, 32, radio={"power_backoffs_db": [0, 12]})
    assert "backoff_db" not in build_frame(line(0, 20), solve(line(0, 20))).table()
    data["sessions"] = [{"source": "a", "destination": "b"}, {"source": "c", "destination": "d"}]
    table = build_frame(data, solve(data)).table()
    assert set(zip(table.action, table.backoff_db, strict=True)) == {("send", 12), ("receive", 0)}


def test_kept_shares_are_divided_by_lexicographic_max_min():
    """The gateway's three links give it 1, 2 and 3, though it is on only one at a time."""
    sessions = [{"source": node, "destination": "a"} for node in "bcd"]
    scenario = load_scenario(line(0, 5, 10, 15, sessions=sessions, objective="max-min"))
    slots = [Slot(share=k / 6, links=[link(i, "a", "s")]) for k, i in enumerate("bcd", start=1)]
    rates = [session.rate for session in solve_slots(scenario, slots, keep_shares=True).sessions]
    assert rates == pytest.approx([1 / 6, 2 / 6, 3 / 6])


@pytest.fixture(scope="module")
def grid():
    nodes = [{"id": k, "x": 20 * (k % 6), "y": 20 * (k // 6)} for k in range(36)]
    sessions = [{"source": k, "destination": 0} for k in range(1, 36)]
    scenario = load_scenario(line(0, 1, nodes=nodes, sessions=sessions, objective="max-min"))
    return scenario, solve(scenario)


@pytest.mark.parametrize("switch_us", [0, 1500])
def test_a_short_frame_warns_once_and_its_advice_holds(grid, switch_us, monkeypatch):
    monkeypatch.setattr("statelink.analysis.rounding_milp.MOST_SETS", 0)  # as in a large network
    with pytest.warns(InputWarning, match="fall short|too short") as caught:
        frame = build_frame(*grid, slots=6, switch_us=switch_us)
    (short,) = (text for warning in caught if "--true-sinr" not in (text := str(warning.message)))
    assert frame.advice in short
    fewest, ample = (int(n.replace(",", "")) for n in re.findall(r"([\d,]+) slots", frame.advice))
    assert all(s.rate > 0 for s in build_frame(*grid, slots=fewest, switch_us=switch_us).sessions)
    assert build_frame(*grid, slots=ample, switch_us=switch_us).loss <= 0.1


def test_every_one_of_many_sessions_gets_its_packets(grid):
    queues = build_frame(*grid, slots=500).simulate()
    assert queues.delivered.tolist() == pytest.approx(queues.rate.tolist(), rel=0.01)


def test_the_delay_of_one_hop_by_hand():
    """A packet waits for the next slot, half a frame on average, and arrives when that ends."""
    frame = build_frame(line(0, 20), solve(line(0, 20)), slots=1)
    assert frame.simulate().delay_us[0] == pytest.approx(1500, rel=0.01)
