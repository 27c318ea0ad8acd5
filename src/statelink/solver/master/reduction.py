"""The part of a conflict graph that an optimum may need."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from statelink.graph.model import ConflictGraph, Ints
from statelink.pruning.dominance import undominated
from statelink.pruning.view import View, restrict, view_of
from statelink.scenario.model import Session
from statelink.solver.clock import Clock
from statelink.solver.master.network import Network


def useful_vertices(graph: ConflictGraph, sessions: Sequence[Session]) -> Ints:
    """The state-links that can carry some session."""
    network, useful = Network(graph, sessions), np.zeros(len(graph.link_tx), bool)
    for commodity in network.commodities:
        useful |= network.useful(commodity)
    return np.flatnonzero(useful[graph.link])


def reduced(
    graph: ConflictGraph,
    sessions: Sequence[Session],
    clock: Clock,
    keep: ConflictGraph | None = None,
) -> tuple[ConflictGraph, View]:
    """The useful state-links that are not dominated in conflicts, and those of `keep`."""
    whole = view_of(graph)
    view = undominated(restrict(whole, useful_vertices(graph, sessions)), lambda: clock.expired)
    if keep is not None:
        view = restrict(whole, np.union1d(view.vertex, graph.locate(keep)))
    return graph.subgraph(view.vertex), view._replace(vertex=np.arange(len(view.vertex)))
