"""Each way of pricing against networkx's maximum-weight clique, on graphs with explicit edges."""

import functools
import itertools

import networkx as nx
import numpy as np
import pytest
from networks import CASES, PATTERNS, SMALL, random_data, small_data
from oracle import conflict_graph
from scipy.optimize import linprog

from statelink.clock import Clock
from statelink.graph.build import build_graph
from statelink.lp import cbc, highs
from statelink.scenario.load import load_scenario
from statelink.slots import race
from statelink.slots.protocol import heaviest
from statelink.slots.protocol.complete import complete
from statelink.slots.protocol.dominance import undominated
from statelink.slots.protocol.local_search import LocalSearch
from statelink.slots.protocol.milp import pairwise_program, receiver_program
from statelink.slots.protocol.model import ProtocolModel
from statelink.slots.protocol.receiver_search import ReceiverSearch
from statelink.slots.protocol.split import components, orders
from statelink.slots.protocol.view import view_of, weighted
from statelink.solver.options import Options
from statelink.solver.solve import solve_scenario
from statelink.verification import verify

# The last two have more than 64 nodes, senders and receivers, so masks take several words.
NETWORKS = [
    *SMALL,
    (14, 60, {"patterns": PATTERNS, "states": 6}),
    (10, 90, {"patterns": PATTERNS, "states": 4, "receive": "same"}),
    (80, 80, {"patterns": "omni"}),
    (70, 130, {"patterns": PATTERNS, "states": 2, "receive": "same"}),
]
SEEDS = range(2 * len(NETWORKS))


@functools.cache
def priced(seed, size=240):
    """(graph, explicit graph on vertex numbers, weights, weighted view, heaviest set's weight)."""
    scenario = load_scenario(random_data(seed, *NETWORKS[seed % len(NETWORKS)]))
    graph, rng = build_graph(scenario), np.random.default_rng(seed)
    weight = rng.integers(1, 1000, graph.vertices)
    if seed % 2:  # a few transmitters are everyone's best, which the matching must sort out
        weight += 3000 * (graph.tx % 4 == 0)
    weight[rng.permutation(graph.vertices)[size:]] = 0
    keys = list(zip(graph.tx, graph.rx, graph.tx_state, graph.rx_state, strict=True))
    number = {keys[v]: int(v) for v in np.flatnonzero(weight)}
    explicit = nx.relabel_nodes(conflict_graph(scenario, number), number)
    compatible = nx.complement(explicit)
    nx.set_node_attributes(compatible, dict(enumerate(weight.tolist())), "weight")
    view = weighted(view_of(graph), weight.astype(float))
    return graph, explicit, weight, view, nx.max_weight_clique(compatible)[1]


def independent(explicit, members):
    return explicit.subgraph(members.tolist()).number_of_edges() == 0


@pytest.mark.parametrize("seed", SEEDS)
def test_receiver_search_in_any_order_with_pauses(seed):
    _, explicit, weight, view, best = priced(seed)
    shuffled = np.random.default_rng(seed).permutation(np.unique(view.rx))
    for order in [*(order for order in orders(view) if order is not None), shuffled]:
        search = ReceiverSearch(view, order)
        while not search.done:
            assert search.best <= best <= search.bound
            search.advance(500)
        assert search.bound == best == weight[search.sets()[0]].sum()
        assert all(independent(explicit, members) for members in search.sets())


def test_the_large_networks_need_masks_of_several_words():
    for seed in (len(NETWORKS) - 2, len(NETWORKS) - 1):
        view = priced(seed)[3]
        assert min(len(view.sender_node), len(view.receiver_node)) > 64


@pytest.mark.parametrize("backend", [highs, cbc])
@pytest.mark.parametrize("seed", range(len(NETWORKS)))
def test_milp(seed, backend):
    _, explicit, weight, view, best = priced(seed, 80)
    found = heaviest.milp_heaviest(view, Clock(), backend)
    assert found.finished
    assert found.bound == pytest.approx(best, rel=1e-7)
    assert weight[found.sets[0]].sum() == best
    assert independent(explicit, found.sets[0])


@pytest.mark.parametrize("seed", SEEDS)
def test_dominance_and_components_lose_nothing(seed):
    _, explicit, weight, view, best = priced(seed)
    found = heaviest.search_heaviest(view, Clock())
    assert found.bound == best == weight[found.sets[0]].sum()
    assert all(independent(explicit, members) for members in found.sets)
    for a, b in itertools.combinations(components(view), 2):
        assert not any(nx.edge_boundary(explicit, a.vertex.tolist(), b.vertex.tolist()))


@pytest.mark.parametrize("seed", range(len(NETWORKS) - 2))
def test_searches_among_heavy_state_links_find_their_heaviest_set(seed):
    _, explicit, weight, view, best = priced(seed)
    rounds = heaviest.guess_heaviest(view, Clock(), 1e8)
    sets = [members for found in rounds for members in found]
    assert all(independent(explicit, members) for members in sets)
    kept = undominated(view, Clock())
    heavy = kept.weight >= np.quantile(kept.weight, 1 - heaviest.HEAVY_PARTS[-1])
    compatible = nx.complement(explicit.subgraph(kept.vertex[heavy].tolist()))
    nx.set_node_attributes(compatible, dict(enumerate(weight.tolist())), "weight")
    found = max(weight[members].sum() for members in sets)
    assert found == nx.max_weight_clique(compatible)[1] <= best


def test_dominance_drops_states():
    view = view_of(priced(len(SMALL))[0])
    assert len(undominated(view, Clock()).vertex) < 0.8 * len(view.vertex)


def test_a_long_search_hands_over_to_the_milp(monkeypatch):
    _, _, _, view, best = priced(len(NETWORKS) - 2, 80)
    handed, milp = [], heaviest._milp
    monkeypatch.setattr(race, "SLICE", 200)
    monkeypatch.setattr(race, "LAST_RESORT_AFTER", 400)
    monkeypatch.setattr(heaviest, "STEPS_PER_BRANCH", 1)
    monkeypatch.setattr(heaviest, "_milp", lambda *args: handed.append(1) or milp(*args))
    assert heaviest.search_heaviest(view, Clock()).bound == pytest.approx(best)
    assert handed


@pytest.mark.parametrize("seed", SEEDS)
def test_local_search_and_completion_keep_sets_independent(seed):
    graph, explicit, weight, view, best = priced(seed)
    search = LocalSearch(view, np.random.default_rng(seed))
    start = search.improve(view.vertex[:1], 0)
    found = search.improve(start, 300)
    assert independent(explicit, found)
    assert max(weight[start].sum(), 0.8 * best) <= weight[found].sum() <= best
    part = graph.subgraph(view.vertex)
    core, parent = (np.searchsorted(view.vertex, members) for members in (found[:1], start))
    filled = complete(view, part.link, part.link_start, core, parent, np.unique(part.link))
    assert found[0] in view.vertex[filled]
    assert independent(explicit, view.vertex[filled])
    assert nx.is_dominating_set(explicit, view.vertex[filled].tolist())


@pytest.mark.parametrize("seed", range(len(SMALL) + 2))
def test_relaxations(seed):
    _, explicit, weight, view, best = priced(seed)
    order = view.vertex.tolist()
    edges = nx.incidence_matrix(explicit, order).T
    printed = -linprog(-weight[order], edges, np.ones(edges.shape[0]), bounds=(0, 1)).fun
    pairwise, tighter = (
        program.cost @ highs.linear(program).solve(Clock()).x
        for program in (pairwise_program(view), receiver_program(view)[0])
    )
    assert pairwise == pytest.approx(printed)
    assert best - 1e-6 <= tighter <= printed + 1e-6


@pytest.mark.parametrize("seed", range(3))
def test_algorithms_agree_beyond_64_nodes(seed):
    antenna = {"patterns": PATTERNS, "states": 3}
    scenario = load_scenario(random_data(seed, 70, 190, antenna))
    exact = solve_scenario(scenario)
    plain = solve_scenario(scenario, Options(algorithm="ocgopt", solver="highs"))
    assert exact.status == plain.status == "optimal"
    assert exact.value == pytest.approx(plain.value, rel=1e-6)
    assert verify(scenario, exact).failures == ()


def test_a_full_neighbour_cache_is_emptied_safely(monkeypatch):
    view = view_of(build_graph(load_scenario(small_data(0))))
    roomy = LocalSearch(view, np.random.default_rng(1)).improve(view.vertex[:1], 200)
    monkeypatch.setattr("statelink.slots.protocol.local_search.CACHED_NEIGHBOURS", 0)
    cramped = LocalSearch(view, np.random.default_rng(1)).improve(view.vertex[:1], 200)
    assert cramped.tolist() == roomy.tolist()


def test_the_last_winning_order_goes_first_and_gets_a_head_start():
    view = priced(len(NETWORKS) - 2, 80)[3]
    favourite = np.unique(view.rx)[::-1].tolist()
    first, second, *_ = orders(view, favourite)
    assert first.tolist() == favourite != next(orders(view)).tolist() and second is None


def test_the_search_that_is_nearest_its_goal_gets_most_turns(monkeypatch):
    graph = build_graph(load_scenario(CASES / "large-90-nodes.yaml"))
    view = weighted(view_of(graph), np.random.default_rng(0).random(graph.vertices))
    searches = [ReceiverSearch(view, order) for order in orders(view) if order is not None]
    monkeypatch.setattr(race, "SLICE", 2000)
    assert not race.race(iter(searches), Clock(), 300 * 2000, np.inf).finished
    leader, *_, last = sorted(searches, key=lambda search: search.bound)
    assert leader.turns > last.turns + 10 > 11


def test_a_wide_network_is_guessed_at_by_joining_parts_of_known_sets():
    graph = build_graph(load_scenario(CASES / "large-250-nodes.yaml"))
    model, rng = ProtocolModel(graph), np.random.default_rng(0)
    clock, empty = Clock(), np.empty(0, np.int64)
    prices, *others = rng.random((3, len(graph.link_tx)))
    known = [model.priced(other, rng).improve(clock, empty, 0) for other in others]
    [[guess, *_]] = model.priced(prices, rng).guess(clock, 4e7, known)
    weight = prices[graph.link] * graph.capacity
    assert weight[guess].sum() > max(weight[slot].sum() for slot in known)
    assert model.conflict(guess) is None and np.isin(guess, np.concatenate(known)).all()
