"""Each verdict must follow the data, so each claim is given data for every verdict."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from statelink.paper.intervals import estimate
from statelink.paper.report import budget_claims, sweep_claims
from statelink.paper.report.reference import compare
from statelink.paper.report.verdict import Verdict

YES, PARTLY, NO, UNTESTED = Verdict
HALF_DAY = 43_200


def sweep(algorithm, column, by_states, scenarios=6, noise=0.002):
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "algorithm": algorithm,
            "scenario": n,
            "states": states,
            column: value * (1 + noise * rng.normal()),
        }
        for states, value in by_states.items()
        for n in range(scenarios)
    )


def fig8(budget=60, **runs):
    """Each algorithm's (value, status, seconds) by scenario, from 5 toward an optimum of 10."""
    return pd.DataFrame(
        {
            "scenario": n, "formulation": formulation, "algorithm": algorithm, "final": True,
            "value": value, "status": status, "cpu_seconds": seconds, "initial_value": 5.0,
            "optimum": 10.0, "budget_cpu_seconds": budget,
        }
        for algorithm, outcomes in runs.items()
        for n, (value, status, seconds) in enumerate(outcomes)
        for formulation in ("paper", "reduced")
    )  # fmt: skip


def cut(value):
    return value, "time_limit", 60.0


def proved(seconds=1.0):
    return 10.0, "optimal", seconds


def test_the_interval_is_students():
    values = [1.0, 2.0, 4.0, 8.0]
    expected = stats.ttest_1samp(values, 0).confidence_interval(0.95)
    assert estimate(values)[1:] == pytest.approx(expected)
    assert estimate([3.0]).text(".1f") == "3.0 (no interval)"


@pytest.mark.parametrize(("pruned", "verdict"), [(120, YES), (250, PARTLY), (400, NO)])
def test_graph_growth(pruned, verdict):
    table2 = pd.DataFrame({"states": [20, 70], "edges": [1, 9], "pruned_edges": [1, 2]})
    sizes = [
        sweep("redopt", "vertices", {20: 1000, 70: 3500}),
        sweep("cph", "vertices", {20: 100, 70: pruned}),
    ]
    assert sweep_claims.graph_growth(table2, pd.concat(sizes)).verdict == verdict


@pytest.mark.parametrize(
    ("random", "active", "verdict"),
    [(0.99, 0.96, YES), (0.96, 0.99, PARTLY), (0.97, 0.9, PARTLY), (0.9, 0.8, NO)],
)
def test_cph_quality(random, active, verdict):
    data = sweep("cph", "ratio", {40: random}), sweep("cph", "ratio", {20: active, 30: active})
    assert sweep_claims.cph_quality(*data).verdict == verdict


@pytest.mark.parametrize(
    ("optima", "noise", "verdict"),
    [
        ({20: 10, 40: 12, 70: 12.5}, 0.002, YES),
        ({20: 10, 40: 12, 70: 12.5}, 0.2, PARTLY),
        ({20: 10, 40: 10.5, 70: 14}, 0.002, NO),
        ({20: 10, 70: 12}, 0.002, UNTESTED),
    ],
)
def test_diminishing_returns(optima, noise, verdict):
    data = sweep("redopt", "optimum", optima, noise=noise)
    assert sweep_claims.diminishing_returns(data).verdict == verdict


@pytest.mark.parametrize(
    ("ratio", "scenarios", "verdict"),
    [(0.8, 6, YES), (0.9, 6, PARTLY), (0.6, 6, PARTLY), (1, 6, NO), (0.8, 4, UNTESTED)],
)
def test_state_selection(ratio, scenarios, verdict):
    data = sweep("strongest", "ratio", {20: ratio, 30: ratio}, scenarios)
    assert sweep_claims.state_selection(data).verdict == verdict


@pytest.mark.parametrize(
    ("throughput", "hops", "verdict"), [(8, 6, YES), (1, 6, PARTLY), (12, 6, PARTLY), (12, 1, NO)]
)
def test_network_size(throughput, hops, verdict):
    data = sweep("exact", "throughput", {200: 10, 1000: throughput}).rename(
        columns={"states": "side_m"}
    )
    data = data.assign(panel="b", status="optimal", hops=sweep("", "y", {200: 2, 1000: hops}).y)
    assert sweep_claims.network_size(data).verdict == verdict


@pytest.mark.parametrize(
    ("runs", "budget", "verdict"),
    [
        ([cut(5), cut(5)], HALF_DAY, YES),
        ([cut(5), cut(5)], 60, UNTESTED),
        ([cut(5), cut(6)], 60, PARTLY),
        ([proved(), cut(6)], 60, NO),
    ],
)
def test_ocgopt_stalls(runs, budget, verdict):
    assert budget_claims.ocgopt_stalls(fig8(budget, ocgopt=runs)).verdict == verdict


@pytest.mark.parametrize(
    ("ocgopt", "epsilon", "budget", "verdict"),
    [
        ([cut(5), cut(5)], [cut(5), cut(5.2)], HALF_DAY, YES),
        ([cut(5), cut(5)], [cut(5), cut(5.2)], 60, UNTESTED),
        ([proved(), cut(5)], [cut(5), (5, "stalled", 1)], 60, YES),
        ([cut(5), cut(5)], [cut(5), cut(9)], HALF_DAY, PARTLY),
        ([cut(5), cut(5)], [cut(9), cut(9)], HALF_DAY, NO),
    ],
)
def test_epsilon_gains_little(ocgopt, epsilon, budget, verdict):
    data = fig8(budget, ocgopt=ocgopt, epsilon=epsilon)
    assert budget_claims.epsilon_gains_little(data).verdict == verdict


@pytest.mark.parametrize(
    ("redopt", "ocgopt", "verdict"),
    [
        ([proved(1), proved(9)], [proved(2), cut(5)], YES),
        ([proved(3), proved(9)], [proved(2), cut(5)], PARTLY),
        ([proved(3), cut(9)], [proved(2), proved(9)], NO),
        ([cut(9), cut(9)], [cut(5), cut(5)], UNTESTED),
    ],
)
def test_cph_start_helps(redopt, ocgopt, verdict):
    assert budget_claims.cph_start_helps(fig8(redopt=redopt, ocgopt=ocgopt)).verdict == verdict


def test_optima_have_a_tolerance_and_sizes_have_none():
    reference = pd.DataFrame(
        {
            "digest": list("abc"),
            "quantity": ["optimum", "optimum", "graphs edges"],
            "value": [10, 10, 1e7],
        }
    )
    values = reference.assign(scenario=list("ABC"), value=[10.00001, 10.001, 1e7 + 1])
    agreement = compare(pd.concat([values, values[:1].assign(digest="new")]), reference)
    assert (agreement.compared, agreement.unknown) == (3, 1)
    assert list(agreement.mismatches.scenario) == ["B", "C"]
