"""The priced state-links of the SINR model, in the flat form that compiled code works on."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from statelink.arrays import Floats, Ints
from statelink.budget.capacity import rate_steps, spectral_efficiency
from statelink.compiled import compiled
from statelink.scenario.radio import Radio
from statelink.slots.sinr.powers import Powers

SHIFT = 45  # a float's bits above this one number its range of SINRs, about 0.03 dB wide
LEEWAY = 1e-12  # by which rate steps are lowered, so that rounding cannot hide one from a bound


class Rates(NamedTuple):
    """The radio's rate by linear SINR. Shifting an SINR's bits is far quicker than a logarithm."""

    most: Floats  # by range of SINRs (see SHIFT), the highest rate in it
    least: Floats  # and the lowest
    threshold: Floats  # of the rate table's steps; empty for Shannon's formula
    rate: Floats
    after_margin: float  # what Shannon's formula sees of an SINR; the rest allow for the margin
    shift: int = SHIFT


class Offers(NamedTuple):
    """State-links by sender. Senders (node, state) and receivers are renumbered from 0."""

    vertex: Ints
    price: Floats  # of the link, times its `link_factor`
    signal: Floats  # as a multiple of the noise, like `power`
    sender: Ints
    receiver: Ints
    start: Ints  # sender s makes the offers start[s] to start[s + 1] − 1
    sender_node: Ints
    receiver_node: Ints
    power: Floats  # by sender and receiver
    nodes: int


@lru_cache(maxsize=16)
def rates_of(radio: Radio) -> Rates:
    tops = (np.arange(1, 2047 << 52 - SHIFT, dtype=np.int64) << SHIFT).view(np.float64)
    most = spectral_efficiency(radio, 10 * np.log10(tops) + 1e-9)
    most[0] = 0.0  # the range of an SINR of 0
    snr_db, rate = np.array(rate_steps(radio)).reshape(-1, 2).T
    with np.errstate(over="ignore"):
        return Rates(
            most,
            np.r_[0.0, most[:-1]],
            10 ** (snr_db / 10) * (1 - LEEWAY),
            np.maximum.accumulate(rate),
            radio.after_margin,
        )


def offers_of(powers: Powers, vertices: Ints, prices: Floats, place: Ints | None = None) -> Offers:
    """`place` puts the sending nodes in an order, by giving each node its position."""
    graph = powers.graph
    rank = np.arange(graph.nodes) if place is None else place
    vertex = vertices[np.lexsort((graph.sender[vertices], rank[graph.tx[vertices]]))]
    first = np.diff(graph.sender[vertex], prepend=-1) != 0
    senders = graph.sender[vertex[first]]
    receivers, receiver = np.unique(graph.receiver[vertex], return_inverse=True)
    sender_node, receiver_node = senders // graph.tx_stride, receivers // graph.rx_stride
    power = powers.power[senders[:, None], receivers]
    power[sender_node[:, None] == receiver_node] = np.inf  # a node cannot send and receive
    sender, start = np.cumsum(first) - 1, np.append(np.flatnonzero(first), len(vertex))
    price = prices[graph.link[vertex]] * powers.delivered[vertex]
    return Offers(
        *(vertex, price, power[sender, receiver], sender, receiver, start),
        *(sender_node, receiver_node, power, graph.nodes),
    )


def undominated(offers: Offers) -> Ints:
    """The vertices left if a state gives way to one with no less signal and nowhere more power."""
    link = offers.sender_node[offers.sender] * len(offers.receiver_node) + offers.receiver
    order = np.lexsort((-offers.signal, link))
    return np.sort(offers.vertex[order[_pareto(offers, order, link[order])]])


@compiled
def _pareto(offers: Offers, order: Ints, link: Ints) -> NDArray[np.bool_]:
    keep, kept, count = np.zeros(len(order), np.bool_), np.empty(len(order), np.int64), 0
    for k, offer in enumerate(order):
        count = count if k and link[k] == link[k - 1] else 0
        sender, peer = offers.sender[offer], offers.receiver_node[offers.receiver[offer]]
        for rival in kept[:count]:
            for r, node in enumerate(offers.receiver_node):
                if node != peer and offers.power[rival, r] > offers.power[sender, r]:
                    break
            else:
                break
        else:
            keep[k], kept[count] = True, sender
            count += 1
    return keep
