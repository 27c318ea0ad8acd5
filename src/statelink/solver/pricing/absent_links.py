"""Pricing the links that no column uses yet, which have no row in the master."""

from __future__ import annotations

import numpy as np

from statelink.arrays import Floats
from statelink.graph.links import Column
from statelink.solver.column_generation import Stage
from statelink.solver.master.restricted import IMPROVES, Duals


def open_routes(stage: Stage, duals: Duals) -> tuple[Floats, list[Column]]:
    """Price the links that the master lacks, and offer those that open a cheaper route.

    Such a link costs γ/c, the price at which it would just pay for a slot of its own.
    """
    network, prices = stage.network, duals.prices.copy()
    absent = np.flatnonzero(np.isinf(prices))
    prices[absent] = np.maximum(duals.slot, 0.0)[network.medium[absent]] * network.airtime[absent]
    used = np.zeros(len(prices), bool)
    for commodity in network.commodities:
        distance, first_link = network.to_roots(prices, commodity)
        cheaper = distance[commodity.leaves] * IMPROVES < duals.sessions[commodity.sessions]
        used |= network.load(commodity, first_link, cheaper.astype(float)) > 0
    return prices, list(network.strongest[absent[used[absent]], None])
