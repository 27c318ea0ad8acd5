"""From a scenario to its conflict graph."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from statelink.activity import doing
from statelink.arrays import Ints
from statelink.budget.capacity import (
    delivery_probability,
    detected,
    interferes,
    spectral_efficiency,
)
from statelink.budget.power import PowerBlock, power_blocks, warn_of_shared_spots
from statelink.graph.model import ConflictGraph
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
    radio, nodes, (tx_stride, rx_stride) = scenario.radio, len(scenario.nodes), strides(scenario)
    warn_of_shared_spots(scenario)
    senders, receivers = nodes * tx_stride, nodes * rx_stride
    keys: list[Ints] = [np.empty(0, np.int64)]
    hearing: list[Ints] = [np.empty(0, np.int64)]
    capacities = [np.empty(0)]
    for tx, rx, dbm in blocks or power_blocks(scenario):
        pair, u, v = np.nonzero(interferes(radio, dbm))
        hearing.append((tx[pair] * tx_stride + u) * receivers + rx[pair] * rx_stride + v)
        pair, u, v = np.nonzero(detected(radio, dbm))
        capacity = spectral_efficiency(radio, dbm[pair, u, v] - radio.noise_dbm)
        capacity *= delivery_probability(scenario, tx, rx)[pair]
        key = ((tx[pair] * nodes + rx[pair]) * tx_stride + u) * rx_stride + v
        keys.append(key[capacity > 0])
        capacities.append(capacity[capacity > 0])
    key = np.concatenate(keys)
    order = np.argsort(key, kind="stable")
    i, j, u, v = np.unravel_index(key[order], (nodes, nodes, tx_stride, rx_stride))
    heard = np.sort(np.concatenate(hearing))
    return ConflictGraph(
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
