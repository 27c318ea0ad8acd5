"""Which links can carry which session."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from statelink.graph.model import ConflictGraph, Ints
from statelink.scenario.model import Session


def reachable(graph: ConflictGraph, session: Session) -> bool:
    """Whether any route leads from the session's source to one of its destinations."""
    return bool(useful_links(graph.nodes, graph.link_tx, graph.link_rx, session).any())


def useful_links(nodes: int, tx: Ints, rx: Ints, session: Session) -> NDArray[np.bool_]:
    """Links on a walk from the source that ends at the first destination it meets."""
    allowed = (rx != session.source) & ~np.isin(tx, session.destinations)
    ahead = _flood(nodes, tx[allowed], rx[allowed], [session.source])
    behind = _flood(nodes, rx[allowed], tx[allowed], session.destinations)
    return allowed & ahead[tx] & behind[rx]


def _flood(nodes: int, tx: Ints, rx: Ints, start: Iterable[int]) -> NDArray[np.bool_]:
    seen = np.zeros(nodes, bool)
    seen[list(start)] = True
    while (new := seen[tx] & ~seen[rx]).any():
        seen[rx[new]] = True
    return seen
