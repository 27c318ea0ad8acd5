"""`compare`, `region`, `audit` and `frame` on seeded random scenarios of every kind.

Nothing may end in a solver error, and every schedule must pass the verifier's feasibility check.
"""

import itertools
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from networks import PATTERNS, RATE_TABLE, built_data, random_data

import statelink
from statelink.analysis.compare import _with_omni
from statelink.analysis.replan import fraction_kept
from statelink.result.model import AntennaState, ScheduledLink, Slot
from statelink.result.states import at_capacities, placed_links
from statelink.slots.models import model_of
from statelink.verification.feasibility import Feasibility
from statelink.verification.topology import Topology

OBJECTIVES = ("sum", "max-min", "proportional")
ANTENNAS = [
    {"patterns": "omni"},
    {"patterns": PATTERNS, "states": 3},
    {"patterns": PATTERNS, "states": 2, "receive": "same"},
    {"patterns": PATTERNS, "states": 2, "channels": 2},
]
WEIGHT_DECADES = 3  # on either side of 1, which is all that a scenario allows


def scenario_data(seed):
    rng = np.random.default_rng(seed)
    many, sinr = seed % 4 == 3, seed % 5 == 4
    nodes = int(
        rng.integers(6, 9) if sinr else rng.integers(12, 20) if many else rng.integers(6, 12)
    )
    radio = {"noise_dbm": -75, "rate_table": RATE_TABLE} if rng.random() < 0.5 else {}
    radio |= {"interference": "sinr"} if sinr else {}
    radio |= {"power_backoffs_db": [0, 6]} if rng.random() < 0.3 else {}
    antenna, count = ANTENNAS[rng.integers(len(ANTENNAS))], 36 if many else int(rng.integers(2, 6))
    data = random_data(seed, nodes, 15 * nodes**0.5, antenna, count, radio=radio)
    decades = rng.choice([0, 1, WEIGHT_DECADES])
    limited = rng.random() < 0.4
    for session in data["sessions"]:
        session["weight"] = 10 ** rng.uniform(-decades, decades)
        if limited and (kind := rng.integers(3)) < 2:
            session[("min_rate", "max_rate")[kind]] = rng.uniform(0.01, 1 + 5 * kind) / count
    return data | {"objective": OBJECTIVES[seed % 3]}


def assert_feasible(scenario, result, **parts):
    found = Feasibility(Topology(scenario), result.model_copy(update=parts))
    assert found.failures == []


def in_one_timeline(scenario, result, table):
    """The media side by side, at the capacities that they truly have there."""
    slots = table.groupby("schedule_index").new_share.first()
    spans, start = [], {}
    for place, share in slots.items():
        slot = result.schedule[place]
        spans.append((start.get(slot.medium, 0.0), start.get(slot.medium, 0.0) + share, slot.links))
        start[slot.medium] = spans[-1][1]
    model, merged = model_of(scenario), []
    for low, high in itertools.pairwise(sorted({0.0, *(end for _, end, _ in spans)})):
        links = [link for first, end, on in spans if first <= low < end for link in on]
        vertices = model.graph.find(*placed_links(scenario, links))
        merged.append(
            Slot(share=high - low, links=at_capacities(links, model.supply([vertices]).capacity))
        )
    return merged


def check_audit(scenario, result):
    """The table alone, as a schedule under the SINR model, carries the stated rates."""
    found = statelink.audit(scenario, result)
    slots = [
        Slot(
            share=rows.new_share.iloc[0],
            links=[
                link.model_copy(update={"capacity": capacity})
                for link, capacity in zip(
                    result.schedule[place].links, rows.sinr_capacity, strict=True
                )
            ],
        )
        for place, rows in found.links.groupby("schedule_index")
    ]
    sinr = replace(scenario, radio=scenario.radio.model_copy(update={"interference": "sinr"}))
    parts = {"flows": found.flows, "sessions": found.sessions}
    if scenario.built_keys:
        slots = in_one_timeline(sinr, result, found.links)
    assert_feasible(sinr, result, schedule=slots, **parts)
    if scenario.slot_rule != "protocol":
        assert found.loss < 1e-5
        assert found.links.sinr_capacity.tolist() == pytest.approx(found.links.capacity.tolist())


def check_frame(scenario, result, slots, switch_us):
    """The table alone, slot by slot, is a schedule that carries the stated rates."""
    frame = statelink.build_frame(scenario, result, slots=slots, switch_us=switch_us)
    table = frame.table().to_dict("records")
    state = {
        (row["node"], row["slot"]): AntennaState(
            **{key: row[key] for key in AntennaState.model_fields if key in row}
        )
        for row in table
    }
    links, offered = {}, {}
    for row in (row for row in table if row["action"] == "send"):
        tx, rx, slot, capacity = row["node"], row["peer"], row["slot"], row["capacity"]
        ends = {"tx_state": state[tx, slot], "rx_state": state[rx, slot]}
        links.setdefault(slot, []).append(ScheduledLink(tx=tx, rx=rx, capacity=capacity, **ends))
        offered[tx, rx] = offered.get((tx, rx), 0) + capacity * (1 - row["wait_us"] / 1000) / slots
    schedule = [Slot(share=1 / slots, links=on) for on in links.values()]
    assert_feasible(scenario, result, schedule=schedule, flows=frame.flows, sessions=frame.sessions)
    for flow in (flow for flow in frame.flows if flow.wire is None):
        offered[flow.tx, flow.rx] -= flow.rate
    assert min(offered.values(), default=0) > -1e-7
    return frame


def check_region(data):
    """Its edges agree with a solve for the sum."""
    pair = [{key: s[key] for key in ("source", "destination")} for s in data["sessions"][:2]]
    data = data | {"sessions": pair, "objective": "sum"}
    region = statelink.rate_region(data)
    assert region.proved
    assert max(map(sum, region.corners)) == pytest.approx(statelink.solve(data).value, rel=1e-5)


def check_all(seed, data=None):
    data = data or scenario_data(seed)
    scenario = statelink.load_scenario(data)
    found = statelink.compare(scenario)
    result = found.results["reconfigurable"]
    for name, row in found.results.items():
        assert_feasible(_with_omni(scenario) if name == "omni" else scenario, row)
        assert name == "omni" or fraction_kept(scenario, result, row) <= 1 + 1e-6
    check_audit(scenario, result)
    if result.schedule:
        timing = [(12, 0), (100, 0), (60, 400), (40, 1500)][seed // 4 % 4]
        frame = check_frame(scenario, result, *timing)
    if result.schedule and scenario.built_keys:
        queues = frame.simulate(200)
        assert queues.delivered.tolist() == pytest.approx(queues.rate.tolist(), rel=0.03)
    check_region(data)


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    monkeypatch.setattr("statelink.analysis.fixed_beams.MOST_WORK", 2000)
    with warnings.catch_warnings(action="ignore", category=statelink.InputWarning):
        yield


@pytest.mark.parametrize("seed", range(12))
def test_quick(seed):
    check_all(seed)


@pytest.mark.parametrize(
    "seed", [*range(0, 30, 5), *(pytest.param(s, marks=pytest.mark.slow) for s in range(30, 130))]
)
def test_networks_as_built(seed):
    check_all(seed, built_data(seed, 5 + seed % 4, 4))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12, 312))
def test_long(seed):
    check_all(seed)


def test_the_audits_slots_carry_its_rates_where_a_single_link_would_help():
    scenario = statelink.load_scenario(Path(__file__).with_name("audit-shares.yaml"))
    check_audit(scenario, statelink.solve(scenario))
