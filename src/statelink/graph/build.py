"""From a scenario to its conflict graph."""

from __future__ import annotations

import numpy as np

from statelink.budget.capacity import delivery_probability, spectral_efficiency
from statelink.budget.power import power_blocks, warn_of_shared_spots
from statelink.graph.model import ConflictGraph, Ints
from statelink.scenario.limits import MAX_NODE_STATES, check_size
from statelink.scenario.model import Scenario


def build_graph(scenario: Scenario) -> ConflictGraph:
    """Find every state-link, and every receiver that each sender disturbs (section III-A)."""
    radio, nodes = scenario.radio, len(scenario.nodes)
    tx_stride = max(len(node.antenna.tx_states) for node in scenario.nodes)
    rx_stride = max(len(node.antenna.rx_states) for node in scenario.nodes)
    states = nodes * max(tx_stride, rx_stride)
    check_size(scenario.name, "nodes × states", states, MAX_NODE_STATES)
    warn_of_shared_spots(scenario)
    receivers = nodes * rx_stride
    keys: list[Ints] = [np.empty(0, np.int64)]
    hearing: list[Ints] = [np.empty(0, np.int64)]
    capacities = [np.empty(0)]
    for tx, rx, dbm in power_blocks(scenario):
        pair, u, v = np.nonzero(dbm > radio.interference_dbm)
        hearing.append((tx[pair] * tx_stride + u) * receivers + rx[pair] * rx_stride + v)
        pair, u, v = np.nonzero(dbm > radio.detection_dbm)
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
        tuple(node.id for node in scenario.nodes),
        tx_stride,
        rx_stride,
        tx=i.copy(),
        rx=j.copy(),
        tx_state=u.copy(),
        rx_state=v.copy(),
        capacity=np.concatenate(capacities)[order],
        heard_start=np.searchsorted(heard, np.arange(nodes * tx_stride + 1) * receivers),
        heard_by=(heard % receivers).astype(np.int32),
    )
