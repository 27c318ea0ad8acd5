"""How far an unreachable session is from having a route."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict

import numpy as np

from statelink.budget.capacity import EDGE_DB, delivery_probability, rate_steps
from statelink.budget.power import power_blocks
from statelink.errors import InputError
from statelink.scenario.model import Scenario
from statelink.scenario.parts import Session

MARGINS_DB = (0.0, 10.0, 20.0, 40.0, 80.0, 160.0)  # searched in turn, so that near misses are cheap


def describe_shortfall(scenario: Scenario, session: Session) -> str:
    """Name the weakest hop of the session's best route, and the dB that it lacks."""
    radio, allowed = scenario.radio, scenario.allowed
    if allowed is not None and not _joined(allowed, session):
        return "allowed_links holds no chain of links from its source to its destination"
    route = "route" if allowed is None else "route over allowed_links"
    needed = max(
        [
            radio.detection_dbm + EDGE_DB,
            *(snr + radio.noise_dbm for snr, _ in rate_steps(radio)[:1]),
        ]
    )
    for margin in MARGINS_DB:
        try:
            hop = _weakest_hop(scenario, session, margin)
        except InputError:  # a wider search would pass the size limit
            return f"it has no {route}, and the network is too large to find the nearest miss"
        if hop is not None:
            power, tx, rx = hop
            over = "more than " if needed - power < 2 * EDGE_DB else ""
            return (
                f"its best {route} lacks {math.ceil(10 * (needed - power)) / 10:.1f} dB on the hop "
                f"{scenario.nodes[tx].id} → {scenario.nodes[rx].id} "
                f"({power:.1f} dBm received, {over}{needed:g} dBm needed)"
            )
    lossy = radio.delivery_probability == 0 or 0 in scenario.delivery.values()
    return (
        "no chain of nodes that hear one another at all joins its ends"
        + ("" if allowed is None else " over allowed_links")
        + (" without a link whose delivery_probability is 0" if lossy else "")
    )


def _joined(links: frozenset[tuple[int, int]], session: Session) -> bool:
    out = defaultdict(list)
    for tx, rx in links:
        out[tx].append(rx)
    seen = frontier = {session.source}
    while frontier := {peer for node in frontier for peer in out[node]} - seen:
        seen |= frontier
    return not seen.isdisjoint(session.destinations)


def _weakest_hop(
    scenario: Scenario, session: Session, margin_db: float
) -> tuple[float, int, int] | None:
    """A widest-path search over the pairs heard within `margin_db` of interference."""
    floor = scenario.radio.audible_dbm - margin_db
    out: list[list[tuple[int, float]]] = [[] for _ in scenario.nodes]
    for tx, rx, dbm in power_blocks(scenario, margin_db):
        best = dbm.max(axis=(1, 2))
        for k in np.flatnonzero((best > floor) & (delivery_probability(scenario, tx, rx) > 0)):
            out[tx[k]].append((int(rx[k]), float(best[k])))
    queue, done = [(-math.inf, -1, -1, session.source)], set()
    while queue:
        weakness, hop_tx, hop_rx, node = heapq.heappop(queue)
        if node in session.destinations:
            return -weakness, hop_tx, hop_rx
        if node not in done:
            done.add(node)
            for peer, power in out[node]:
                hop = max((weakness, hop_tx, hop_rx), (-power, node, peer))
                heapq.heappush(queue, (*hop, peer))
    return None
