"""Interference that adds up, and power back-offs, against a list of every slot."""

import json
import os

import numpy as np
import pytest
from networks import CASES, RATE_TABLE, SMALL, line, random_data
from oracle import FullProblem, conflict_graph, slots

from statelink import InputError, Result, load_scenario, random_scenario, solve, verify
from statelink.clock import Clock
from statelink.slots.models import model_of
from statelink.slots.race import Search
from statelink.slots.sinr.model import SinrSlots
from statelink.solver.options import Options
from statelink.solver.solve import solve_scenario
from statelink.verification import sinr_receivers
from statelink.verification.candidates import priced_state_links
from statelink.verification.sinr_group import SinrGroup
from statelink.verification.topology import Topology

EXPECTED = json.loads((CASES / "sinr" / "expected.json").read_text())


def tiny(seed, model="sinr", nodes=6, **keys):
    radio = {"interference": model, "power_backoffs_db": [0, 7] if seed % 3 == 0 else [0]}
    radio |= {"noise_dbm": -75, "rate_table": RATE_TABLE} if seed % 4 < 2 else {}
    radio |= {"delivery_probability": 0.8} if seed % 5 == 0 else {}
    radio |= {"margin_db": 4.5} if seed % 7 < 3 else {}
    antenna = SMALL[seed // 2 % len(SMALL)][2]
    return load_scenario(random_data(seed, nodes, 20 * nodes**0.5, antenna, 3, radio=radio, **keys))


def proved(scenario, **options):
    result = solve_scenario(scenario, Options(**options))
    assert verify(scenario, result).proved
    return result


@pytest.mark.parametrize("name", EXPECTED)
def test_reference_cases(name):
    gap = 0.4 if name == "sinr-wifi-backoffs" else 0.0
    result = proved(load_scenario(CASES / "sinr" / f"{name}.yaml"), gap=gap)
    assert result.status == ("within_gap" if gap else "optimal")
    assert result.value <= EXPECTED[name]["upper"] + 1e-6
    assert result.upper_bound >= EXPECTED[name]["lower"] - 1e-6


@pytest.mark.parametrize("model", ["sinr", "protocol"])
@pytest.mark.parametrize("seed", range(18))
def test_every_objective_agrees_with_enumeration(seed, model):
    objective = ("sum", "max-min", "proportional")[seed // 6]
    scenario = tiny(seed, model, objective=objective)
    problem, result = FullProblem(scenario), proved(scenario)
    assert result.status == "optimal"
    if objective == "max-min":
        rates = [session.rate for session in result.sessions]
        assert rates == pytest.approx(problem.max_min_rates(), rel=1e-5)
    else:
        best = problem.best_sum() if objective == "sum" else problem.best_log_sum()
        assert result.value == pytest.approx(best, abs=2e-5)


@pytest.mark.parametrize("seed", range(int(os.environ.get("STATELINK_CAMPAIGN", 24))))
def test_each_search_of_solver_and_verifier_finds_the_heaviest_slot(seed):
    scenario = tiny(seed, nodes=8 if seed // 2 % len(SMALL) < 2 else 7)
    model = model_of(scenario)
    graph, rng = model.graph, np.random.default_rng(seed)
    links = list(zip(graph.link_tx.tolist(), graph.link_rx.tolist(), strict=True))
    prices = rng.uniform(0.5, 1, len(links)) * (rng.permutation(len(links)) < 14) * 9
    prices /= graph.capacity[graph.link_start[:-1]]  # so that no single link stands out
    by_link = {link: price for link, price in zip(links, prices, strict=True) if price}
    explicit = conflict_graph(scenario)
    explicit.remove_nodes_from([x for x in explicit if x[:2] not in by_link])
    best = max(
        sum(by_link[x[:2]] * rate for x, rate in slot.items()) for slot in slots(scenario, explicit)
    )
    for slack in (0.0, 0.3):
        for search in SinrSlots(model.powers, 0, prices, rng)._searches(0.6 * best, slack):
            while not search.done:
                assert search.bound >= best * (1 - 1e-12)
                search.advance(1)
            assert search.best * (1 - 1e-12) <= best <= search.bound * (1 + 1e-12)
            assert search.bound <= best * (1 + slack + 1e-12)
    assert model.priced(prices, rng).search(
        Clock(), 1e9, np.zeros(0, int), 0.0
    ).bound == pytest.approx(best)
    network = Topology(scenario)
    group = SinrGroup(network, priced_state_links(network, by_link))
    for search in group.searches(best * (1 + 1e-12), 0.1):
        assert [*search][-1][1] <= best * (1 + 2e-12)
    for search in group.searches(best * (1 - 1e-12), 0.1):
        assert next((found for found, _ in search if found > best * (1 - 1e-12)), None)


@pytest.mark.parametrize("interference", ["sinr", "protocol"])
def test_only_a_search_with_a_limit_gives_up_at_a_heavier_slot(interference, monkeypatch):
    monkeypatch.setattr("statelink.slots.race.SLICE", 1)
    radio = {"interference": interference}
    model = model_of(random_scenario(1, nodes=14, side_m=50, antenna={"states": 4}, radio=radio))
    priced = model.priced(np.ones(len(model.graph.link_tx)), np.random.default_rng(0))
    light = model.graph.capacity.argmin()[None]
    assert not priced.search(Clock(), 1e18, light, 0.0).finished
    assert priced.search(Clock(), np.inf, light, 0.0).finished


@pytest.mark.parametrize("draw", [37, 356, 939])
def test_a_branch_that_settles_by_dropping_offers_leaves_no_gap(draw):
    radio = {"interference": "sinr", "power_backoffs_db": [0, 10]}
    model = model_of(random_scenario(1, nodes=12, side_m=45, antenna={"states": 20}, radio=radio))
    graph, rng = model.graph, np.random.default_rng(draw)
    fastest = np.maximum.reduceat(graph.capacity, graph.link_start[:-1])
    prices = (rng.permutation(len(fastest)) < 12) / fastest
    search = next(SinrSlots(model.powers, 0, prices, rng)._searches(0.0, 0.0))
    while not search.done:
        search.advance(10**7)
    assert search.best <= search.bound <= search.best * (1 + 1e-11)


@pytest.mark.parametrize("seed", range(int(os.environ.get("STATELINK_CAMPAIGN", 16))))
def test_searches_of_different_designs_agree_on_15_to_20_nodes(seed):
    """Those by senders use neither the lines nor the intervals of those by receivers."""
    scenario, rng = tiny(seed, nodes=15 + seed % 6), np.random.default_rng(seed)
    model, network = model_of(scenario), Topology(scenario)
    graph = model.graph
    links = list(zip(graph.link_tx.tolist(), graph.link_rx.tolist(), strict=True))
    prices = rng.uniform(0.5, 1, len(links)) * (rng.permutation(len(links)) < 30)
    prices /= np.maximum.reduceat(graph.capacity, graph.link_start[:-1])
    priced = SinrSlots(model.powers, 0, prices, rng)
    by_intervals, by_senders, _ = priced._searches(0.0, 0.0)
    for search in (by_intervals, by_senders):
        while not search.done:
            search.advance(10**7)
    best = by_senders.best
    assert by_intervals.best == pytest.approx(best, rel=1e-11) == by_intervals.bound
    annealed = model.supply([priced.improve(Clock(), np.zeros(0, int), 300)])
    assert 0.93 * best < prices[graph.link[annealed.vertex]] @ annealed.capacity < best * (1 + 1e-9)
    by_link = {link: price for link, price in zip(links, prices, strict=True) if price}
    group = SinrGroup(network, priced_state_links(network, by_link))
    assert [*next(group.searches(best * (1 + 1e-12), 0))][-1][1] <= best * (1 + 2e-12)
    assert any(found > best * (1 - 1e-12) for found, _ in next(group.searches(best * 0.999, 0)))


def test_the_verifiers_line_is_flat_up_to_the_end_of_a_rate_step():
    radio = {"interference": "sinr", "rate_table": RATE_TABLE}
    network = Topology(load_scenario(line(0, 10, radio=radio)))
    links = SinrGroup(network, priced_state_links(network, {(0, 1): 1.0})).links
    band = sinr_receivers._band_of(links)
    end = band.signal[0] * band.bears[0]
    assert sinr_receivers._slope_of(band, 0, end / 1.2, end) == 0
    assert sinr_receivers._slope_of(band, 0, end / 1.2, end * 1.01) > 0


def test_the_winner_of_a_loose_race_leads_but_cannot_stall_the_close_one(monkeypatch):
    class Scripted(Search):
        bound, best, sets = 1.0, 0.0, list

        def __init__(self, needed):
            self.needed = needed

        def advance(self, work):
            self.done = self.turns + 1 == self.needed

    first, second = Scripted(10**5), Scripted(50)
    races = {True: lambda: [Scripted(30), Scripted(10**5)], False: lambda: [first, second]}
    monkeypatch.setattr(SinrSlots, "_searches", lambda _, known, slack: races[slack > 0]())
    model = model_of(tiny(0))
    priced = model.priced(np.ones(len(model.graph.link_tx)), np.random.default_rng(0))
    assert priced.search(Clock(), 1e18, np.array([0]), 0.0).finished
    assert second.done and 5 * second.turns < first.turns < 20 * second.turns


def test_a_long_proof_is_preceded_by_long_runs_of_annealing():
    model, rng = model_of(tiny(0, nodes=15)), np.random.default_rng(0)
    priced = model.priced(rng.random(len(model.graph.link_tx)), rng)
    starts = [np.array([k]) for k in range(5)]
    assert not list(priced.guess(Clock(), 3e6, starts))
    guesses = [slot for [slot] in priced.guess(Clock(), 1e9, starts)]
    assert len(guesses) == 5 and all(len(slot) > 1 for slot in guesses)


def test_a_stopped_solve_has_a_schedule_and_a_valid_bound():
    scenario = load_scenario(CASES / "sinr" / "sinr-20-rate-table.yaml")
    for limit in ({"rounds": 1}, {"steps": 12_000_000}, {"time_limit": 1e-9}):
        result = proved(scenario, **limit)
        assert result.status in ("work_limit", "time_limit")
        assert (
            0 < result.value <= EXPECTED["sinr-20-rate-table"]["upper"] + 1e-7 < result.upper_bound
        )


def test_a_capacity_that_ignores_the_slots_other_senders_is_refused():
    pairs = [{"source": "a", "destination": "b"}, {"source": "c", "destination": "d"}]
    data = line(0, 10, 300, 310, sessions=pairs)
    optimistic = solve(data)
    found = verify(data | {"radio": {"interference": "sinr"}}, optimistic)
    assert "the capacity of a → b is" in found.failures[0]


def test_measured_powers_and_allowed_links(tmp_path):
    rows = "a,b,-40\nc,d,-40\na,d,-70\nc,b,-90\nb,d,-41\n"
    (tmp_path / "powers.csv").write_text("tx,rx,power_dbm\n" + rows)
    pairs = [{"source": "a", "destination": "b"}, {"source": "c", "destination": "d"}]
    data = {"powers": tmp_path / "powers.csv", "sessions": pairs, "radio": {"interference": "sinr"}}
    both = sum(np.log2(1 + 1e-4 / (10**-9.5 + heard)) for heard in (1e-7, 1e-9))
    allowed = [{"tx": "a", "rx": "b"}, {"tx": "c", "rx": "d"}]
    assert proved(load_scenario(data | {"allowed_links": allowed})).value == pytest.approx(both)


def test_only_a_back_off_that_is_used_is_written():
    scenario = load_scenario(CASES / "sinr" / "sinr-protocol-backoffs.yaml")
    data = json.loads(solve(scenario).to_json())
    states = [link["tx_state"] for slot in data["schedule"] for link in slot["links"]]
    assert {state.get("backoff_db") for state in states} - {6, 12} == {None}
    for state in states:
        state.pop("backoff_db", None)
    assert not verify(scenario, Result.model_validate(data))


@pytest.mark.parametrize("algorithm", ["redopt", "cph", "ocgopt", "epsilon", "strongest"])
def test_the_papers_algorithms_refuse_it(algorithm):
    with pytest.raises(InputError, match=r"radio\.interference: sinr: not supported"):
        solve(line(0, 10, radio={"interference": "sinr"}), algorithm=algorithm)
