"""From a scenario to its conflict graph."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from statelink.activity import doing
from statelink.arrays import Ints, spans
from statelink.budget.capacity import (
    detected,
    interferes,
    known_links,
    link_factor,
    spectral_efficiency,
)
from statelink.budget.power import PowerBlock, power_blocks, warn_of_shared_spots
from statelink.graph.model import ConflictGraph
from statelink.graph.parts import connected
from statelink.scenario.limits import MAX_NODE_STATES, check_size
from statelink.scenario.model import Scenario


def strides(scenario: Scenario) -> tuple[int, int]:
    """The most transmit states that any node has, and the most receive states."""
    tx_stride = max(len(node.antenna.tx_states) for node in scenario.nodes)
    rx_stride = max(len(node.antenna.rx_states) for node in scenario.nodes)
    states = len(scenario.nodes) * max(tx_stride, rx_stride)
    check_size(scenario.name, "nodes × states", states, MAX_NODE_STATES)
    return tx_stride, rx_stride


@doing("building the conflict graph")
def build_graph(scenario: Scenario, blocks: Iterable[PowerBlock] | None = None) -> ConflictGraph:
    """Find every state-link, and every receiver that each sender rules out (section III-A).

    `blocks` stand in for the scenario's `power_blocks`, for a caller who wants to see them go by.
    """
    nodes, (tx_stride, rx_stride) = len(scenario.nodes), strides(scenario)
    warn_of_shared_spots(scenario)
    senders, receivers = nodes * tx_stride, nodes * rx_stride
    tx, rx, capacity = known_links(scenario)
    keys, capacities = [(tx * nodes + rx) * tx_stride * rx_stride], [capacity]
    hearing: list[Ints] = [np.empty(0, np.int64)]
    for tx, rx, dbm in blocks or power_blocks(scenario):
        radio = scenario.radio_of(tx[0])
        pair, u, v = np.nonzero(interferes(radio, dbm))
        hearing.append((tx[pair] * tx_stride + u) * receivers + rx[pair] * rx_stride + v)
        pair, u, v = np.nonzero(detected(radio, dbm))
        capacity = spectral_efficiency(radio, dbm[pair, u, v] - radio.noise_dbm)
        capacity *= link_factor(scenario, tx, rx)[pair]
        key = ((tx[pair] * nodes + rx[pair]) * tx_stride + u) * rx_stride + v
        keys.append(key[capacity > 0])
        capacities.append(capacity[capacity > 0])
    key = np.concatenate(keys)
    order = np.argsort(key, kind="stable")
    i, j, u, v = np.unravel_index(key[order], (nodes, nodes, tx_stride, rx_stride))
    heard = np.sort(np.concatenate(hearing))
    graph = ConflictGraph(
        node_ids=tuple(node.id for node in scenario.nodes),
        tx=i.copy(),
        rx=j.copy(),
        capacity=np.concatenate(capacities)[order],
        tx_stride=tx_stride,
        rx_stride=rx_stride,
        tx_state=u.copy(),
        rx_state=v.copy(),
        heard_start=np.searchsorted(heard, np.arange(senders + 1) * receivers),
        heard_by=(heard % receivers).astype(np.int32),
    )
    return replace(graph, medium=_media(scenario, graph)) if scenario.built_keys else graph


def _media(scenario: Scenario, graph: ConflictGraph) -> Ints:
    """By node, the node with the most links among all that it can affect, however indirectly."""
    if scenario.traits.adds_up:
        part = scenario.band + 1
    else:
        positions, row = spans(graph.heard_start, senders := np.unique(graph.sender))
        heard = graph.heard_by[positions]
        listens = np.isin(heard, graph.receiver)
        tx = np.r_[graph.link_tx, senders[row[listens]] // graph.tx_stride]
        rx = np.r_[graph.link_rx, heard[listens] // graph.rx_stride]
        part = connected(graph.nodes, tx, rx)
    links = np.bincount(np.r_[graph.link_tx, graph.link_rx], minlength=graph.nodes)
    busiest_first = np.argsort(-links, kind="stable")
    parts, first = np.unique(part[busiest_first], return_index=True)
    return busiest_first[first][np.searchsorted(parts, part)]
