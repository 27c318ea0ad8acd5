"""Every interference model, through its interface alone, against a list of all slots."""

import functools
from typing import get_args

import networkx as nx
import numpy as np
import pytest
from networks import SMALL, random_data
from oracle import FullProblem, conflict_graph, slots

from statelink import InputError, load_scenario, solve, verify
from statelink.clock import Clock
from statelink.scenario.radio import Interference
from statelink.slots.models import model_of


@functools.cache
def case(name, seed):
    """A model on some of the state-links, their conflicts, and each slot's capacities."""
    radio = {"interference": name, "delivery_probability": 0.9}
    scenario = load_scenario(random_data(seed, 8, 70, SMALL[seed][2], radio=radio))
    whole, rng = model_of(scenario), np.random.default_rng(seed)
    model = whole.on(whole.graph.subgraph(np.sort(rng.permutation(whole.graph.vertices)[:24])))
    graph = model.graph
    keys = zip(graph.tx, graph.rx, graph.tx_state, graph.rx_state, strict=True)
    number = {key: vertex for vertex, key in enumerate(keys)}
    explicit = conflict_graph(scenario, number)
    listed = [{number[x]: rate for x, rate in slot.items()} for slot in slots(scenario, explicit)]
    return model, nx.relabel_nodes(explicit, number), listed


pytestmark = [
    pytest.mark.parametrize("name", get_args(Interference)),
    pytest.mark.parametrize("seed", range(len(SMALL))),
]


def test_a_slot_is_legal_unless_two_of_its_state_links_conflict(name, seed):
    (model, explicit, listed), rng = case(name, seed), np.random.default_rng(seed)
    assert all(model.conflict(np.array(sorted(slot))) is None for slot in listed[:200])
    for size in [0, 1, *[2, 3] * 50]:
        slot = np.sort(rng.permutation(model.graph.vertices)[:size])
        pair, edges = model.conflict(slot), explicit.subgraph(slot.tolist()).edges
        assert pair in edges if edges else pair is None


def test_capacities(name, seed):
    model, _, listed = case(name, seed)
    owner, vertex, capacity = model.supply([np.array(sorted(slot)) for slot in listed])
    assert capacity == pytest.approx([listed[k][v] for k, v in zip(owner, vertex, strict=True)])


def test_heavy_slots_are_legal_and_the_heaviest_survives_the_reduction(name, seed):
    (model, _, listed), rng = case(name, seed), np.random.default_rng(seed)
    everything, link = np.arange(model.graph.vertices), model.graph.link
    prices = rng.uniform(0.5, 1, link[-1] + 1)
    best = max(sum(prices[link[v]] * rate for v, rate in slot.items()) for slot in listed)
    model = model.reduced(everything, everything[:0], Clock())

    def weight(slot):
        assert model.conflict(slot) is None
        return prices[model.graph.link[slot]] @ model.supply([slot]).capacity

    priced = model.priced(prices, rng)
    heaviest = priced.search(Clock(), np.inf, everything[:0], 0.0)
    assert heaviest.finished and heaviest.bound == pytest.approx(best)
    assert weight(heaviest.sets[0]) == pytest.approx(best)
    heavy = priced.improve(Clock(), everything[:0], 50)
    assert 0.8 * best <= weight(heavy) <= best * (1 + 1e-9)
    filled = model.complete(heavy[:1], heavy, np.arange(len(prices)), prices, 0.0)
    assert heavy[0] in filled and weight(filled) >= weight(heavy[:1])


def test_an_algorithm_refuses_the_model_or_proves_the_optimum(name, seed):
    scenario = load_scenario(random_data(seed, 5, 45, SMALL[seed][2], radio={"interference": name}))
    best, results = FullProblem(scenario).best_sum(), [solve(scenario)]
    try:
        results.append(solve(scenario, algorithm="redopt", solver="highs"))
    except InputError as error:
        assert name != "protocol" and f"radio.interference: {name}: not supported" in str(error)
    for result in results:
        assert result.value == pytest.approx(best) and verify(scenario, result).proved
