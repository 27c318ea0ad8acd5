"""Pricing the links that no column uses yet, which have no row in the master."""

from __future__ import annotations

import numpy as np

from statelink.graph.model import Floats
from statelink.solver.loop import Stage
from statelink.solver.master import IMPROVES, Column, Duals


def open_routes(stage: Stage, duals: Duals) -> tuple[Floats, list[Column]]:
    """Price the links that the master lacks, and offer those that open a cheaper route.

    Such a link costs γ/c, the price at which it would just pay for a slot of its own.
    """
    network, absent = stage.network, np.isinf(duals.prices)
    prices = np.where(absent, max(duals.slot, 0.0) * network.airtime, duals.prices)
    columns: list[Column] = []
    for session, needed in zip(network.sessions, duals.sessions, strict=True):
        route = network.route(prices, session)
        if prices[route].sum() * IMPROVES < needed:
            columns += list(network.strongest[route[absent[route]], None])
    return prices, columns
