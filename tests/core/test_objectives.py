"""Weights, rate limits, gateways, fairness and the rate region, against the full LP."""

import numpy as np
import pytest
from networks import line, small_data
from oracle import FullProblem

from statelink.analysis.region import rate_region
from statelink.errors import InputError, InputWarning
from statelink.scenario.load import load_scenario
from statelink.solver.given_slots import solve_slots
from statelink.solver.solve import solve_scenario
from statelink.verification import verify

TEN_METRES = np.log2(1 + 10**5.5)  # -40 dBm over noise of -95 dBm


def varied(seed, objective):
    """Three sessions; from seed 6 on with weights, rate limits and gateways."""
    data, rng = small_data(seed, sessions=3), np.random.default_rng(seed)
    if seed >= 6:
        for session in data["sessions"]:
            session["weight"] = rng.choice([0.5, 1, 3])
        first, second, third = data["sessions"]
        first["min_rate"], second["max_rate"] = rng.uniform(0.2, 1.5), rng.uniform(0.5, 6)
        others = [node["id"] for node in data["nodes"] if node["id"] != third["source"]]
        third["destination"] = [third["destination"], str(rng.choice(others))]
    return load_scenario({**data, "objective": objective})


def solved(scenario):
    result = solve_scenario(scenario)
    assert result.status == "optimal"
    assert verify(scenario, result).failures == ()
    return result


def rates(result):
    return [session.rate for session in result.sessions]


@pytest.mark.parametrize("seed", range(6, 24))
def test_weighted_sum(seed):
    scenario = varied(seed, "sum")
    assert solved(scenario).value == pytest.approx(FullProblem(scenario).best_sum(), rel=1e-6)


@pytest.mark.parametrize("seed", range(24))
def test_max_min_is_lexicographic(seed):
    scenario = varied(seed, "max-min")
    problem, result = FullProblem(scenario), solved(scenario)
    expected = problem.max_min_rates()
    assert rates(result) == pytest.approx(expected, rel=1e-5)
    assert result.value == pytest.approx(min(expected / problem.weight), rel=1e-6)


@pytest.mark.parametrize("seed", range(18))
def test_proportional(seed):
    scenario = varied(seed, "proportional")
    assert solved(scenario).value == pytest.approx(FullProblem(scenario).best_log_sum(), abs=2e-5)


@pytest.mark.parametrize("objective", ["sum", "max-min", "proportional"])
@pytest.mark.parametrize("seed", range(8))
def test_weights_a_million_apart_still_verify(seed, objective):
    data, rng = small_data(seed, sessions=4), np.random.default_rng(seed)
    for session in data["sessions"]:
        session["weight"] = 10 ** rng.uniform(-3, 3)
    solved(load_scenario({**data, "objective": objective}))


def test_max_min_gives_spare_capacity_to_a_session_far_away():
    pairs = [{"source": s, "destination": d} for s, d in ("ab", "ba", "cd")]
    result = solved(load_scenario(line(0, 10, 500, 510, sessions=pairs, objective="max-min")))
    assert rates(result) == pytest.approx([TEN_METRES / 2, TEN_METRES / 2, TEN_METRES])
    assert [level.sessions for level in result.levels] == [(0, 1), (2,)]


@pytest.mark.parametrize("objective", ["max-min", "proportional"])
def test_unreachable_session_leaves_the_others_their_rate(objective):
    pairs = [{"source": "a", "destination": end} for end in "bc"]
    with pytest.warns(InputWarning, match=f"left out of {objective}"):
        result = solved(load_scenario(line(0, 10, 500, sessions=pairs, objective=objective)))
    assert rates(result) == pytest.approx([TEN_METRES, 0])


def test_demands_that_cannot_be_met_say_what_fraction_can():
    pairs = [{"source": s, "destination": d, "min_rate": 20} for s, d in ("ab", "ba")]
    with pytest.raises(InputError, match=r"at most 45\.67% of every min_rate"):  # 18.27 of 40
        solve_scenario(load_scenario(line(0, 10, sessions=pairs)))


def test_demands_that_use_all_the_time_are_met():
    pairs = [{"source": s, "destination": d, "min_rate": TEN_METRES / 2} for s, d in ("ab", "ba")]
    assert rates(solved(load_scenario(line(0, 10, sessions=pairs)))) == pytest.approx(
        [TEN_METRES / 2] * 2
    )


@pytest.mark.filterwarnings("ignore:HiGHS ended")  # it may give up on the logarithm of 0
def test_proportional_needs_something_left_for_everyone():
    pairs = [{"source": "a", "destination": "b", "min_rate": TEN_METRES}]
    pairs.append({"source": "b", "destination": "a"})
    with pytest.raises(InputError, match="a rate above 0 for every other session"):
        solve_scenario(load_scenario(line(0, 10, sessions=pairs, objective="proportional")))


@pytest.mark.parametrize("seed", range(12))
def test_rate_region_has_the_full_problems_support_function(seed):
    scenario = load_scenario(small_data(seed))
    region, problem = rate_region(scenario), FullProblem(scenario)
    corners = np.array(region.corners)
    assert region.proved
    for angle in np.linspace(0, np.pi / 2, 7):
        weight = np.array([np.cos(angle), np.sin(angle)])
        assert (corners @ weight).max() == pytest.approx(problem.maximise(weight)[1], rel=2e-6)
    for *weight, bound in region.facets:
        assert bound == pytest.approx(problem.maximise(weight)[1], rel=2e-6)


def test_given_slots_get_new_shares_unless_they_are_kept():
    scenario = load_scenario(line(0, 20, 40))
    best = solved(scenario)
    skewed = [
        slot.model_copy(update={"share": share})
        for slot, share in zip(best.schedule, (0.2, 0.8), strict=True)
    ]
    assert solve_slots(scenario, skewed, keep_shares=True).value == pytest.approx(0.4 * best.value)
    freed = solve_slots(scenario, skewed, keep_shares=False)
    assert [slot.share for slot in freed.schedule] == pytest.approx([0.5, 0.5])
    assert (freed.status, freed.value) == ("heuristic", pytest.approx(best.value))
