"""Every kind of false result must fail, and for the right reason."""

import copy
import json
import math
from functools import cache

import pytest
from networks import CASES, line

import statelink
from statelink import Result, load_scenario, solve, verify

OMNI_STATE = {"pattern": "omni", "polarization_deg": 0, "channel": 1}
# Two hops that share no node; a sender is 35 m from the other's receiver, so they interfere.
SQUARE = {
    "nodes": [
        {"id": n, "x": x, "y": y}
        for n, x, y in zip("abcd", (0, 20, 0, 20), (0, 0, 29, 29), strict=True)
    ],
    "sessions": [{"source": "a", "destination": "b"}, {"source": "c", "destination": "d"}],
    "antenna": {"patterns": "omni"},
}
# Two islands, so that max-min has two levels: a → c takes two hops and d → e only one.
ISLANDS = line(0, 20, 40, 500, 520, objective="max-min") | {
    "sessions": [{"source": "a", "destination": "c"}, {"source": "d", "destination": "e"}]
}


@cache
def _solved(name):
    scenario = load_scenario(CASES / f"{name}.yaml")
    return scenario, solve(scenario).to_json()


def solved(source):
    """A scenario and its result, as a dictionary to tamper with."""
    if isinstance(source, str):
        scenario, text = _solved(source)
        return scenario, json.loads(text)
    return load_scenario(source), json.loads(solve(source).to_json())


def failures(scenario, data):
    found = verify(scenario, Result.model_validate(data))
    assert not found.ok and not found.unchecked
    return "\n".join(found.failures)


def scale(data, factor, sessions=None):
    """Scale rates and flows together, so that they stay consistent with one another."""
    for k, session in enumerate(data["sessions"]):
        session["rate"] *= factor if sessions is None or k in sessions else 1
    for flow in data["flows"]:
        flow["rate"] *= factor if sessions is None or flow["session"] in sessions else 1
    rates = [session["rate"] for session in data["sessions"]]
    combine = {"sum": sum, "max-min": min, "proportional": lambda r: sum(map(math.log, r))}
    data.update(throughput=sum(rates), value=combine[data["objective"]](rates), gap=None)
    return data


def busiest(data):
    return max(data["sessions"], key=lambda session: session["rate"])


def first_link(data):
    return data["schedule"][0]["links"][0]


EDITS = {
    "but its flows carry": lambda r: busiest(r).update(rate=busiest(r)["rate"] * 1.001),
    "but the schedule gives it": lambda r: scale(r, 1.00001).update(upper_bound=99),
    "shares sum to": lambda r: r["schedule"][0].update(share=r["schedule"][0]["share"] + 1e-5),
    "share is negative": lambda r: r["schedule"].append({"share": -0.5, "links": []}),
    "the capacity of": lambda r: first_link(r).update(capacity=first_link(r)["capacity"] * 1.001),
    "has no transmit state": lambda r: first_link(r)["tx_state"].update(pattern="s99"),
    "has no receive state": lambda r: first_link(r)["rx_state"].update(channel=2),
    "links at once": lambda r: r["schedule"][0]["links"].append(first_link(r)),
    "is not conserved": lambda r: r["flows"].append({**r["flows"][0], "rate": -0.1}),
    "rate is negative": lambda r: r["flows"].append({**r["flows"][0], "rate": -1e-30}),
    "has no session 7": lambda r: r["flows"][0].update(session=7),
    "has no node 'nobody'": lambda r: r["flows"][0].update(tx="nobody"),
    "throughput: is": lambda r: r.update(throughput=r["throughput"] + 0.01),
    "throughput_mbps: is 5": lambda r: r.update(throughput_mbps=5),
    "value: is": lambda r: r.update(value=r["value"] * 0.99),
    ".hops: is": lambda r: busiest(r).update(hops=17),
    "but the session has a route": lambda r: r["sessions"][0].update(reachable=False),
    "gap: is 0.5": lambda r: r.update(gap=0.5),
    "is below the value": lambda r: r.update(upper_bound=r["value"] * 0.999),
    "there is no upper_bound": lambda r: r.update(upper_bound=None, gap=None),
    "status: is optimal, but the gap": lambda r: scale(r, 0.99999),
    "settings names no gap": lambda r: r.update(status="within_gap", settings={}),
    "more than 0.01": lambda r: scale(r, 0.98).update(status="within_gap", settings={"gap": 0.01}),
    "they give no bound": lambda r: r.update(prices=[]),
    "negative price": lambda r: r["prices"][0].update(price=-1),
    "priced twice": lambda r: r["prices"].append(r["prices"][0]),
    "is not a link": lambda r: r["prices"][0].update(rx=r["prices"][0]["tx"]),
    "objective: the result's is max-min": lambda r: r.update(objective="max-min"),
    "sessions: the result has 1": lambda r: r["sessions"].pop(),
    "sessions[0]: the result's is": lambda r: r["sessions"].reverse(),
}


@pytest.mark.parametrize("message", EDITS)
def test_an_edited_result_fails_and_the_fault_is_named(message):
    scenario, data = solved("tiny-patterns")
    EDITS[message](data)
    assert message in failures(scenario, data)


def test_interfering_links_in_one_slot():
    scenario, data = solved(SQUARE | {"objective": "max-min"})
    links = [link for slot in data["schedule"] for link in slot["links"]]
    data["schedule"] = [{"share": 1, "links": links}]
    assert "conflict: c → d interferes with a → b" in failures(scenario, data)


def test_a_link_that_is_too_weak():
    scenario, data = solved(line(0, 20, 40))
    link = {"tx": "a", "rx": "c", "capacity": 9, "tx_state": OMNI_STATE, "rx_state": OMNI_STATE}
    data["schedule"].append({"share": 0, "links": [link]})
    assert "a → c is not a usable link" in failures(scenario, data)


@pytest.mark.parametrize("objective", ["sum", "max-min", "proportional"])
@pytest.mark.parametrize("factor", [0.9, 1 - 3e-6])
def test_a_false_optimum_with_a_bound_to_match(objective, factor):
    """Everything is feasible and consistent, so only the MILP can tell."""
    scenario = load_scenario(CASES / "fair-tiny.yaml")
    scenario = statelink.Scenario(scenario.nodes, scenario.sessions, scenario.radio, objective)
    data = scale(json.loads(solve(scenario).to_json()), factor)
    data["upper_bound"] = data["value"]
    for level in data["levels"]:
        level.update(value=level["value"] * factor, upper_bound=level["value"] * factor)
    assert "upper_bound: the prices do not prove" in failures(scenario, data)


def test_a_false_bound_is_false_whatever_the_status():
    scenario, data = solved("tiny-omni")
    true_bound = data["upper_bound"]
    scale(data, 0.5).update(status="time_limit")
    assert verify(scenario, Result.model_validate(data)).ok
    data["upper_bound"] = 0.9999 * true_bound
    assert "do not prove" in failures(scenario, data)


def test_the_tolerances_of_bound_and_status_do_not_add_up():
    scenario, data = solved("tiny-omni")
    scale(data, 1 - 1.6e-6)["upper_bound"] *= 1 - 0.8e-6
    assert "closely enough for the status optimal" in failures(scenario, data)


def test_a_restricted_optimum_passed_off_as_the_whole_one():
    """Its slots all weigh what its prices say; only a set outside the schedule is heavier."""
    whole = SQUARE | {"antenna": {"patterns": "omni", "channels": 2}}
    _, data = solved(SQUARE)
    assert "do not prove" in failures(load_scenario(whole), data)


@pytest.mark.parametrize("other", ["tiny-omni", "general-receive", "fair-tiny"])
def test_another_scenarios_result(other):
    assert failures(solved(other)[0], solved("tiny-patterns")[1])


def test_a_result_for_nodes_that_have_since_moved():
    assert "the capacity of" in failures(
        load_scenario(line(0, 20.01, 40)), solved(line(0, 20, 40))[1]
    )


@pytest.mark.parametrize(("key", "limit"), [("min_rate", 8), ("max_rate", 1)])
def test_rate_limits(key, limit):
    limited = line(0, 20, 40, sessions=[{"source": "a", "destination": "c", key: limit}])
    assert key in failures(load_scenario(limited), solved(line(0, 20, 40))[1])


def test_max_min_that_wastes_spare_capacity():
    scenario, honest = solved(ISLANDS)
    low, high = honest["levels"]
    wasteful = scale(copy.deepcopy(honest), low["value"] / high["value"], sessions=[1])
    for levels, message in [
        ([low, high], "levels[1].value"),
        ([low], "exactly one level"),
        ([], "exactly one level"),
        ([low | {"sessions": [0, 1]}], "that session 1 cannot rise"),
        ([low, low | {"sessions": [1]}], "do not prove"),
        ([low, high | {"value": low["value"]}], "the gap at levels[1]"),
        ([low, high | {"value": low["value"], "upper_bound": low["value"]}], "do not prove"),
    ]:
        assert message in failures(scenario, wasteful | {"levels": levels})
