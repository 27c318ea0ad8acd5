"""Each verdict must follow the data, so each claim is given data for every verdict."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from statelink.errors import InputError, SolverError
from statelink.paper.intervals import estimate, lead_over_part, ratio_of_means
from statelink.paper.report import growth_claim, reference, round_claims, sample_claims, size_claim
from statelink.paper.report.reference import changed_verdicts, compare
from statelink.paper.report.verdict import Verdict

YES, PARTLY, NO, UNTESTED, OPEN = Verdict


def around(mean, spread, count):
    """Values with exactly this mean."""
    return mean * (1 + spread * np.linspace(-1, 1, count))


def sweep(column, by_point, point="states", networks=6, spread=0.002):
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {"scenario": n, point: x, column: value}
        for x, mean in by_point.items()
        for n, value in enumerate(rng.permutation(around(mean, spread, networks)))
    )


def sample(cph=0.9, others=0.99, strongest=0.8, spread=0.002, networks=6, antenna="ours"):
    """As many networks with every session active, and then without."""
    return pd.DataFrame(
        {
            "antenna": antenna, "scenario": range(2 * networks), "states": 40, "optimum": 1.0,
            "status": "optimal", "all_active": np.repeat([True, False], networks),
            "cph": np.r_[around(cph, spread, networks), around(others, spread, networks)],
            "strongest": np.tile(around(strongest, spread, networks), 2),
        }
    )  # fmt: skip


def runs(algorithm, **columns):
    """Six networks, from 5 toward an optimum of 10. Times are noise, and may decide nothing."""
    usual = {
        "draw": range(6), "algorithm": algorithm, "status": "optimal", "initial_value": 5.0,
        "value": 10.0, "optimum": 10.0, "rounds": 100, "cph_rounds": 0, "idle_rounds": 0,
        "vertices": 1000, "pruned_vertices": 100,
        "cpu_seconds": np.random.default_rng(len(algorithm)).uniform(1, 99, 6),
    }  # fmt: skip
    return pd.DataFrame(usual | columns)


def sizes(throughput, hops, spread):
    def by_side(column, values):
        points = {200 * n: y for n, y in enumerate(values, 1)}
        return sweep(column, points, "side_m", spread=spread)

    data = by_side("throughput", throughput).merge(by_side("hops", hops))
    return data.assign(panel="b", status="optimal", gap=0.0, upper_bound=data.throughput)


def test_the_interval_is_students():
    values = [1.0, 2.0, 4.0, 8.0]
    expected = stats.ttest_1samp(values, 0).confidence_interval(0.95)
    assert estimate(values)[1:] == pytest.approx(expected)
    assert estimate([3.0]).text(".1f") == "3.0 (no interval)"


def test_the_interval_of_a_lead_over_a_part_covers_the_truth():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(400):
        inside = rng.random(200) < 0.8
        lead = lead_over_part(rng.normal(np.where(inside, 0.0, 1.0)), inside)
        covered += lead.low < 0.2 < lead.high
    assert 0.92 < covered / 400 < 0.98


@pytest.mark.parametrize(
    ("pruned", "spread", "verdict"),
    [(120, 0.002, YES), (250, 0.002, NO), (162, 0.1, OPEN)],
)
def test_graph_growth(pruned, spread, verdict):
    whole = sweep("vertices", {20: 1000, 70: 3500}).assign(graph="whole")
    small = sweep("vertices", {20: 100, 70: pruned}, spread=spread).assign(graph="pruned")
    assert growth_claim.graph_growth(pd.concat([whole, small])).ours.verdict == verdict


@pytest.mark.parametrize(
    ("data", "verdict"),
    [
        (sample(cph=0.96, networks=30), YES),
        (sample(cph=0.99, others=0.96, networks=30), PARTLY),
        (sample(cph=0.9, networks=30), PARTLY),
        (sample(cph=0.9, others=0.8, networks=30), NO),
        (sample(cph=0.945, others=0.8, spread=0.05, networks=30), OPEN),
        (sample(networks=4), UNTESTED),
        (sample().assign(status="time_limit"), UNTESTED),
    ],
)
def test_cph_quality(data, verdict):
    assert sample_claims.cph_quality(data).ours.verdict == verdict


def test_the_configs_antenna_gives_the_verdict_whatever_its_name():
    both = pd.concat([sample(0.9, networks=30, antenna="z"), sample(0.96, networks=30)])
    claim = sample_claims.cph_quality(both)
    assert (claim.ours.verdict, claim.second.verdict) == (PARTLY, YES)
    assert sample_claims.cph_quality(sample()).second is None


@pytest.mark.parametrize(
    ("optima", "spread", "verdict"),
    [
        ({20: 10, 40: 12, 70: 12.5}, 0.002, YES),
        ({20: 10, 40: 12, 70: 12.5}, 0.4, OPEN),
        ({20: 10, 40: 10.5, 70: 14}, 0.002, NO),
        ({20: 10, 70: 12}, 0.002, UNTESTED),
    ],
)
def test_diminishing_returns(optima, spread, verdict):
    data = sweep("optimum", optima, spread=spread).assign(antenna="ours", status="optimal")
    assert sample_claims.diminishing_returns(data).ours.verdict == verdict


@pytest.mark.parametrize(
    ("data", "verdict"),
    [
        (sample(cph=0.99), YES),
        (sample(cph=0.88), PARTLY),
        (sample(cph=0.95), PARTLY),  # the second reading is open
        (sample(strongest=0.7), PARTLY),
        (sample(cph=0.99, strongest=0.95), NO),
        (sample(cph=0.99, strongest=0.5), NO),
        (sample(strongest=0.86, spread=0.05), OPEN),
        (sample(networks=4), UNTESTED),
    ],
)
def test_state_selection(data, verdict):
    assert sample_claims.state_selection(data).ours.verdict == verdict


@pytest.mark.parametrize(
    ("throughput", "hops", "spread", "verdict"),
    [
        ([20, 18, 16, 14, 12], [2, 4, 6, 8, 10], 0.002, YES),
        ([20, 18, 16, 14, 12], [2, 4, 6, 8, 10], 0.5, OPEN),
        ([20, 19.5, 13, 12.5, 12], [2, 4, 6, 8, 10], 0.002, PARTLY),  # a cliff
        ([20, 15, 10, 5, 1], [2, 4, 6, 8, 10], 0.002, PARTLY),
        ([12, 14, 16, 18, 20], [10, 8, 6, 4, 2], 0.002, NO),
        ([20, 16, 12], [2, 6, 10], 0.002, UNTESTED),
    ],
)
def test_network_size(throughput, hops, spread, verdict):
    data = sizes(throughput, hops, spread)
    for status, gap, expected in (
        ("optimal", 0.0, verdict),
        ("time_limit", 0.001, verdict),
        ("time_limit", 0.2, UNTESTED),
    ):
        claim = size_claim.network_size(data.assign(status=status, gap=gap))
        assert claim.ours.verdict == expected and claim.larger is None


def test_a_gap_counts_against_a_fall_and_against_its_refutation():
    def verdict(throughput, above):
        data = sizes(throughput, [2, 4, 6, 8, 10], 0.0005)
        larger = data.assign(upper_bound=data.throughput * above)
        return size_claim.network_size(data, larger).larger.verdict

    falling = [20, 19.9, 19.8, 19.7, 19.6]
    assert [verdict(falling, 1), verdict(falling, 1.03)] == [YES, OPEN]
    assert [verdict(falling[::-1], 1), verdict(falling[::-1], 1.03)] == [PARTLY, OPEN]


def test_one_sure_cliff_settles_a_fall_whose_other_conditions_are_open():
    data = sizes([20, 12, 12, 12, 12], [2, 4, 6, 8, 10], 0.05)
    assert size_claim.network_size(data).ours.verdict == PARTLY


def test_chance_seldom_refutes_a_throughput_that_is_on_every_threshold():
    rng, data = np.random.default_rng(0), sizes([9] * 5, [2, 4, 6, 8, 10], 0.002)
    drawn = (rng.normal(9, 1, len(data)) for _ in range(60))
    claims = (size_claim.network_size(data.assign(throughput=y, upper_bound=y)) for y in drawn)
    assert sum(claim.ours.verdict != OPEN for claim in claims) <= 3


@pytest.mark.parametrize(
    ("columns", "verdict"),
    [
        ({"value": 5.0, "idle_rounds": 99}, YES),
        ({"idle_rounds": 80}, PARTLY),
        ({"idle_rounds": 9}, NO),
        ({"idle_rounds": [10, 90] * 3}, OPEN),
        ({"initial_value": [10, 10, 5, 5, 5, 5]}, UNTESTED),
        ({"status": "time_limit"}, UNTESTED),
    ],
)
def test_ocgopt_stalls(columns, verdict):
    assert round_claims.ocgopt_stalls(runs("ocgopt", **columns)).ours.verdict == verdict


@pytest.mark.parametrize(("value", "verdict"), [(5.2, YES), (9.7, NO), ([5, 10] * 3, OPEN)])
def test_the_papers_epsilon_method_is_judged_and_not_ours(value, verdict):
    data = pd.concat([runs("fixing", value=value), runs("epsilon")])
    assert round_claims.epsilon_gains_little(data).ours.verdict == verdict


@pytest.mark.parametrize(
    ("redopt", "verdict"),
    [
        ({"rounds": 110, "cph_rounds": 100}, YES),
        ({"rounds": 210, "cph_rounds": 200}, PARTLY),  # CPH's work eats the saving
        ({"rounds": [50, 60, 70, 60, 50, 70]}, PARTLY),
        ({"rounds": [40, 300, 50, 250, 90, 100]}, OPEN),
        ({"rounds": 200}, NO),
        ({"rounds": 50, "status": ["optimal"] * 5 + ["time_limit"]}, UNTESTED),
    ],
)
def test_cph_start_helps(redopt, verdict):
    data = pd.concat([runs("redopt", **redopt), runs("ocgopt")])
    assert round_claims.cph_start_helps(data).ours.verdict == verdict


def test_a_changed_verdict_is_noticed():
    published = pd.DataFrame({"claim": [1, 2], "verdict": ["reproduced", "partly"]})
    assert changed_verdicts(published, published) == {}
    assert changed_verdicts(published.assign(verdict="reproduced"), published) == {2: "partly"}
    published["larger_verdict"] = [None, "partly"]
    assert changed_verdicts(published.assign(larger_verdict=None), published) == {}
    assert changed_verdicts(published.assign(larger_verdict="reproduced"), published) == {
        2: "partly on the larger sample"
    }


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


def test_a_mismatch_fails_and_is_named(tmp_path, monkeypatch):
    header = "scenario,digest,quantity,value\n"
    table, known, checked = (tmp_path / name for name in ("values.csv", "known.csv", "ok.txt"))
    table.write_text(f"{header}case/001,1e5,optimum,10\n")
    monkeypatch.setattr(reference, "REFERENCE", known)
    for line, error, message in (
        ("x,1e5,optimum,11", SolverError, "case/001, optimum: 10, not 11"),
        ("x,1e5,optimum,", InputError, r"known\.csv: line 2: a cell is empty"),
        ("x,1e5,optimum,ten", InputError, r"known\.csv: not a table"),
    ):
        known.write_text(f"{header}{line}\n")
        with pytest.raises(error, match=message):
            reference.check_reference(table, tmp_path / "report.html", checked)
        assert not checked.exists()
    known.write_text(table.read_text())
    reference.check_reference(table, tmp_path / "report.html", checked)
    assert checked.read_text().startswith("All 1 values")


def test_the_interval_of_a_ratio_of_means_covers_it_19_times_in_20():
    rng = np.random.default_rng(0)
    below = rng.uniform(1, 5, (1000, 30))
    found = [ratio_of_means(row * rng.normal(0.8, 0.2, 30), row) for row in below]
    assert 0.92 < np.mean([ratio.low < 0.8 < ratio.high for ratio in found]) < 0.97
