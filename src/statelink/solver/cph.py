"""Steps 1 to 11 of Algorithm 1 (CPH)."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from statelink.graph.edges import degrees
from statelink.graph.links import top_per_link
from statelink.graph.model import ConflictGraph
from statelink.scenario.parts import Session


def prune_cph(
    graph: ConflictGraph,
    sessions: Sequence[Session],
    k: int,
    look: Callable[[], None] = lambda: None,
) -> ConflictGraph:
    """G''_c: the links of each session's link-disjoint paths, with their best k states.

    `look` is called between the steps, and may raise to end the work.
    """
    # Steps 1 to 4.
    kept = set[tuple[int, int]]()
    for session in sessions:
        look()
        kept |= _disjoint_path_links(graph, session)
    links = zip(graph.link_tx.tolist(), graph.link_rx.tolist(), strict=True)
    paths = graph.subgraph(np.array([link in kept for link in links], dtype=bool)[graph.link])
    # Steps 5 to 7.
    score = paths.capacity / np.maximum(degrees(paths, look), 1)
    # Steps 8 to 11.
    return paths.subgraph(top_per_link(paths, score, k))


def _disjoint_path_links(graph: ConflictGraph, session: Session) -> set[tuple[int, int]]:
    """The links that carry a maximum flow when every link has capacity one.

    Edmonds–Karp on integer nodes inserted in order, so that ties always break the same way.
    """
    import networkx as nx

    network, sink = nx.DiGraph(), graph.nodes
    network.add_nodes_from(range(sink + 1))
    network.add_edges_from(
        zip(graph.link_tx.tolist(), graph.link_rx.tolist(), strict=True), capacity=1
    )
    network.add_edges_from((destination, sink) for destination in session.destinations)
    _, flow = nx.maximum_flow(network, session.source, sink, flow_func=nx.flow.edmonds_karp)
    return {(i, j) for i, out in flow.items() for j, units in out.items() if units and j != sink}
