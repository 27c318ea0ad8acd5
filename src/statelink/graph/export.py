"""The weighted conflict graph in the formats of outside solvers."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np

from statelink.errors import InputError
from statelink.files.atomic import atomic_path
from statelink.graph.edges import adjacency, count_edges
from statelink.graph.model import ConflictGraph
from statelink.graph.store import save_graph

WEIGHT_SCALE = 1000  # DIMACS and METIS weights are whole numbers
WEIGHT_NOTE = f"statelink conflict graph; weight = capacity in bit/s/Hz x {WEIGHT_SCALE}"


def export_graph(graph: ConflictGraph, path: str | os.PathLike[str]) -> None:
    """Write the graph in the format that the path's suffix names, one vertex at a time."""
    suffix = Path(path).suffix.lower()
    if suffix == ".npz":
        save_graph(graph, path)
        return
    if suffix not in WRITERS:
        raise InputError(f"{path}: unknown graph format; use .npz, {', '.join(WRITERS)}")
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(WRITERS[suffix](graph))


def _weights(graph: ConflictGraph) -> list[int]:
    return np.maximum(np.rint(graph.capacity * WEIGHT_SCALE), 1).astype(int).tolist()


def _vertices(graph: ConflictGraph) -> Iterator[tuple[int, str, str, int, int]]:
    """(number, tx, rx, transmit state, receive state), all counted from 1."""
    columns = np.c_[graph.tx, graph.rx, graph.tx_state + 1, graph.rx_state + 1].tolist()
    for number, (i, j, u, v) in enumerate(columns, start=1):
        yield number, graph.node_ids[i], graph.node_ids[j], u, v


def _legend(graph: ConflictGraph, comment: str) -> Iterator[str]:
    yield f"{comment} {WEIGHT_NOTE}\n{comment} vertex, tx, rx, transmit state, receive state:\n"
    for number, tx, rx, u, v in _vertices(graph):
        yield f"{comment} {number} {tx!a} {rx!a} {u} {v}\n"


def _edge_lines(graph: ConflictGraph, before: str, after: str) -> Iterator[str]:
    """Each edge once, as `before` (with {} for its first end), its second end and `after`."""
    for vertex, others in adjacency(graph):
        later = (others[others > vertex] + 1).tolist()
        if later:
            start = before.format(vertex + 1)
            yield start + (after + start).join(map(str, later)) + after


def _dimacs(graph: ConflictGraph) -> Iterator[str]:
    yield from _legend(graph, "c")
    yield f"p edge {graph.vertices} {count_edges(graph)}\n"
    yield from (f"n {number} {weight}\n" for number, weight in enumerate(_weights(graph), start=1))
    yield from _edge_lines(graph, "e {} ", "\n")


def _metis(graph: ConflictGraph) -> Iterator[str]:
    yield from _legend(graph, "%")
    yield f"{graph.vertices} {count_edges(graph)} 10\n"
    for weight, (_, others) in zip(_weights(graph), adjacency(graph), strict=True):
        yield " ".join(map(str, [weight, *(others + 1).tolist()])) + "\n"


def _graphml(graph: ConflictGraph) -> Iterator[str]:
    types = {"tx": "string", "rx": "string", "tx_state": "int", "rx_state": "int"}
    types["weight"] = "double"
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    for key, kind in types.items():
        yield f'<key id="{key}" for="node" attr.name="{key}" attr.type="{kind}"/>\n'
    yield '<graph edgedefault="undirected">\n'
    for (number, *values), capacity in zip(_vertices(graph), graph.capacity.tolist(), strict=True):
        data = zip(types, [*values, capacity], strict=True)
        cells = "".join(f'<data key="{key}">{escape(str(value))}</data>' for key, value in data)
        yield f'<node id="{number}">{cells}</node>\n'
    yield from _edge_lines(graph, '<edge source="{}" target="', '"/>\n')
    yield "</graph>\n</graphml>\n"


WRITERS: dict[str, Callable[[ConflictGraph], Iterator[str]]] = {
    ".dimacs": _dimacs,
    ".col": _dimacs,
    ".clq": _dimacs,
    ".metis": _metis,
    ".graph": _metis,
    ".graphml": _graphml,
}
