"""From a scenario to its conflict graph."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from statelink.activity import doing
from statelink.budget.capacity import (
    delivery_probability,
    detected,
    interferes,
    spectral_efficiency,
)
from statelink.budget.power import power_blocks, warn_of_shared_spots
from statelink.graph.model import ConflictGraph, Ints
from statelink.graph.sinr import SinrGraph
from statelink.scenario.limits import MAX_NODE_STATES, MAX_SINR_POWERS, check_size
from statelink.scenario.model import Scenario


@doing("building the conflict graph")
def build_graph(scenario: Scenario, each_block: Callable[[], None] = lambda: None) -> ConflictGraph:
    """Find every state-link, and every receiver that each sender disturbs (section III-A).

    `each_block` is called between blocks of node pairs, and may raise an error to give up.
    """
    radio, nodes = scenario.radio, len(scenario.nodes)
    tx_stride = max(len(node.antenna.tx_states) for node in scenario.nodes)
    rx_stride = max(len(node.antenna.rx_states) for node in scenario.nodes)
    states = nodes * max(tx_stride, rx_stride)
    check_size(scenario.name, "nodes × states", states, MAX_NODE_STATES)
    warn_of_shared_spots(scenario)
    senders, receivers, sinr = nodes * tx_stride, nodes * rx_stride, radio.interference == "sinr"
    if sinr:
        what = "powers under SINR (nodes × transmit states × nodes × receive states)"
        check_size(scenario.name, what, senders * receivers, MAX_SINR_POWERS)
        above_noise_db = np.full((nodes, tx_stride, nodes, rx_stride), -np.inf)
    keys: list[Ints] = [np.empty(0, np.int64)]
    hearing: list[Ints] = [np.empty(0, np.int64)]
    capacities = [np.empty(0)]
    for block, (tx, rx, dbm) in enumerate(power_blocks(scenario, math.inf if sinr else 0.0)):
        if block:
            each_block()
        if sinr:
            above_noise_db[tx, : dbm.shape[1], rx, : dbm.shape[2]] = dbm - radio.noise_dbm
        else:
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
    graph = ConflictGraph(
        tuple(node.id for node in scenario.nodes),
        tx_stride,
        rx_stride,
        tx=i.copy(),
        rx=j.copy(),
        tx_state=u.copy(),
        rx_state=v.copy(),
        capacity=np.concatenate(capacities)[order],
        heard_start=np.searchsorted(heard, np.arange(senders + 1) * receivers),
        heard_by=(heard % receivers).astype(np.int32),
    )
    if not sinr:
        return graph
    return SinrGraph(
        **vars(graph),
        radio=radio,
        power=10 ** (above_noise_db.reshape(senders, receivers) / 10),
        snr_db=above_noise_db[i, u, j, v],
        delivered=delivery_probability(scenario, i, j),
    )
