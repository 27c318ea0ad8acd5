"""How far an unreachable session is from having a route."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from statelink.budget.capacity import EDGE_DB, link_factor, rate_steps
from statelink.budget.power import power_blocks
from statelink.errors import InputError
from statelink.scenario.model import Scenario
from statelink.scenario.parts import Session
from statelink.scenario.radio import Radio

MARGINS_DB = (0.0, 10.0, 20.0, 40.0, 80.0, 160.0)  # searched in turn, so that near misses are cheap


class _Miss(NamedTuple):
    lack_db: float
    tx: int
    rx: int
    dbm: float


FREE = _Miss(-math.inf, -1, -1, 0.0)  # a wire, or a link that is taken to exist


def describe_shortfall(scenario: Scenario, session: Session) -> str:
    """Name the weakest hop of the session's best route, and the dB that it lacks."""
    allowed, site = scenario.allowed, scenario.site.tolist()
    if allowed is not None:
        assumed = [(site[tx], site[rx], FREE) for tx, rx in allowed]
        if _weakest_hop(scenario, session, assumed) is None:
            return "allowed_links holds no chain of links from its source to its destination"
    route = "route" if allowed is None else "route over allowed_links"
    if scenario.capacities is not None:
        return f"it has no {route} in capacities and wires; a capacity holds in one direction only"
    for margin in MARGINS_DB:
        try:
            hop = _weakest_hop(scenario, session, _heard(scenario, margin))
        except InputError:  # a wider search would pass the size limit
            return f"it has no {route}, and the network is too large to find the nearest miss"
        if hop is not None:
            over = "more than " if hop.lack_db < 2 * EDGE_DB else ""
            needed = _needed_dbm(scenario.radio_of(hop.tx))
            return (
                f"its best {route} lacks {math.ceil(10 * hop.lack_db) / 10:.1f} dB on the hop "
                f"{scenario.nodes[hop.tx].id} → {scenario.nodes[hop.rx].id} "
                f"({hop.dbm:.1f} dBm received, {over}{needed:g} dBm needed)"
            )
    shares = [
        *(r.delivery_probability for r in scenario.radios.values()),
        *scenario.delivery.values(),
    ]
    return (
        f"no chain of {'wires and of ' * bool(scenario.built_keys)}"
        "nodes that hear one another at all joins its ends"
        + ("" if allowed is None else " over allowed_links")
        + (" without a link whose delivery_probability is 0" if 0 in shares else "")
    )


def _needed_dbm(radio: Radio) -> float:
    lowest_step = [snr + radio.noise_dbm for snr, _ in rate_steps(radio)[:1]]
    return max([radio.detection_dbm + EDGE_DB, *lowest_step])


def _heard(scenario: Scenario, margin_db: float) -> Iterator[tuple[int, int, _Miss]]:
    """The hops between sites that are heard within `margin_db` of interference."""
    site = scenario.site.tolist()
    for tx, rx, dbm in power_blocks(scenario, margin_db):
        radio, best = scenario.radio_of(tx[0]), dbm.max(axis=(1, 2))
        heard = (best > radio.audible_dbm - margin_db) & (link_factor(scenario, tx, rx) > 0)
        needed = _needed_dbm(radio)
        for i, j, power in zip(*(row[heard].tolist() for row in (tx, rx, best)), strict=True):
            yield site[i], site[j], _Miss(needed - power, i, j, power)


def _weakest_hop(
    scenario: Scenario, session: Session, hops: Iterable[tuple[int, int, _Miss]]
) -> _Miss | None:
    """A widest-path search over the wires and these hops."""
    out = defaultdict(list)
    wired = ((*ends, FREE) for wire in scenario.wires for ends in wire.directions)
    for site, peer, hop in chain(wired, hops):
        out[site].append((peer, hop))
    queue, done = sorted((FREE, site) for site in session.sources), set()
    while queue:
        weakest, site = heapq.heappop(queue)
        if site in session.destinations:
            return weakest
        if site not in done:
            done.add(site)
            for peer, hop in out[site]:
                heapq.heappush(queue, (max(weakest, hop), peer))
    return None
