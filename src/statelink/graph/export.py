"""The weighted conflict graph in the formats of outside solvers."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np

from statelink.activity import doing
from statelink.arrays import Ints
from statelink.errors import InputError
from statelink.files.atomic import atomic_path
from statelink.graph.edges import adjacency, count_edges, estimate_edges
from statelink.graph.model import ConflictGraph
from statelink.graph.store import save_graph
from statelink.scenario.limits import MAX_EXPORTED_EDGES, check_size
from statelink.scenario.model import Scenario
from statelink.scenario.parts import State

WEIGHT_SCALE = 1000  # DIMACS and METIS weights are whole numbers
WEIGHT_NOTE = f"statelink conflict graph; weight = capacity in bit/s/Hz x {WEIGHT_SCALE}"
STATE_TYPES = {"pattern": "string", "polarization_deg": "double", "channel": "int"}


def check_graph_path(path: str | os.PathLike[str], scenario: Scenario) -> None:
    """Refuse a format that is unknown, or cannot hold this scenario's graph."""
    suffix, radio = Path(path).suffix.lower(), scenario.radio
    if suffix != ".npz" and suffix not in WRITERS:
        raise InputError(f"{path}: unknown graph format; use .npz, {', '.join(WRITERS)}")
    if suffix == ".npz" and scenario.traits.adds_up:
        raise InputError(
            f"{path}: a .npz graph has no place for the powers that radio.interference: "
            f"{radio.interference} needs; use .graphml, .dimacs or .metis for the state-links alone"
        )


@doing("writing the graph")
def export_graph(graph: ConflictGraph, path: str | os.PathLike[str], scenario: Scenario) -> None:
    """Write the scenario's graph in the format that the suffix names, one vertex at a time."""
    check_graph_path(path, scenario)
    if (suffix := Path(path).suffix.lower()) == ".npz":
        save_graph(graph, path)
        return
    edges = int(float(f"{estimate_edges(graph)[0]:.2g}"))
    check_size(scenario.name, "edges or so to list", edges, MAX_EXPORTED_EDGES)
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(WRITERS[suffix](graph, scenario))


def _adjacency(graph: ConflictGraph) -> Iterator[tuple[int, Ints]]:
    with doing("listing the edges") as activity:
        for vertex, others in adjacency(graph):
            activity.done = vertex / graph.vertices
            yield vertex, others


def _states(scenario: Scenario, tx: str, rx: str, u: int, v: int) -> tuple[State, State]:
    sender, receiver = (scenario.nodes[scenario.index[node]].antenna for node in (tx, rx))
    return sender.tx_states[u - 1], receiver.rx_states[v - 1]


def _weights(graph: ConflictGraph) -> list[int]:
    return np.maximum(np.rint(graph.capacity * WEIGHT_SCALE), 1).astype(int).tolist()


def _vertices(graph: ConflictGraph) -> Iterator[tuple[int, str, str, int, int]]:
    """(number, tx, rx, transmit state, receive state), all counted from 1."""
    columns = np.c_[graph.tx, graph.rx, graph.tx_state + 1, graph.rx_state + 1].tolist()
    for number, (i, j, u, v) in enumerate(columns, start=1):
        yield number, graph.node_ids[i], graph.node_ids[j], u, v


def _legend(graph: ConflictGraph, scenario: Scenario, comment: str) -> Iterator[str]:
    yield f"{comment} {WEIGHT_NOTE}\n"
    if note := scenario.traits.graph_note:
        yield f"{comment} {note}\n"
    yield f"{comment} vertex, tx, rx, transmit state, receive state:\n"
    named: dict[str, State] = {}
    for number, tx, rx, u, v in _vertices(graph):
        yield f"{comment} {number} {tx!a} {rx!a} {u} {v}\n"
        ends = f"transmit state {u} of {tx!a}", f"receive state {v} of {rx!a}"
        named.update(zip(ends, _states(scenario, tx, rx, u, v), strict=True))
    yield from (f"{comment} {end} is {state!a}\n" for end, state in named.items())


def _edge_lines(graph: ConflictGraph, before: str, after: str) -> Iterator[str]:
    """Each edge once, as `before` (with {} for its first end), its second end and `after`."""
    for vertex, others in _adjacency(graph):
        later = (others[others > vertex] + 1).tolist()
        if later:
            start = before.format(vertex + 1)
            yield start + (after + start).join(map(str, later)) + after


def _dimacs(graph: ConflictGraph, scenario: Scenario) -> Iterator[str]:
    yield from _legend(graph, scenario, "c")
    yield f"p edge {graph.vertices} {count_edges(graph)}\n"
    yield from (f"n {number} {weight}\n" for number, weight in enumerate(_weights(graph), start=1))
    yield from _edge_lines(graph, "e {} ", "\n")


def _metis(graph: ConflictGraph, scenario: Scenario) -> Iterator[str]:
    yield from _legend(graph, scenario, "%")
    yield f"{graph.vertices} {count_edges(graph)} 10\n"
    for weight, (_, others) in zip(_weights(graph), _adjacency(graph), strict=True):
        yield " ".join(map(str, [weight, *(others + 1).tolist()])) + "\n"


def _graphml(graph: ConflictGraph, scenario: Scenario) -> Iterator[str]:
    types = {"tx": "string", "rx": "string", "tx_state": "int", "rx_state": "int"}
    types["weight"] = "double"
    types |= {f"{end}_{key}": kind for end in ("tx", "rx") for key, kind in STATE_TYPES.items()}
    types["tx_backoff_db"] = "double"
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    for key, kind in types.items():
        yield f'<key id="{key}" for="node" attr.name="{key}" attr.type="{kind}"/>\n'
    if note := scenario.traits.graph_note:
        yield '<key id="note" for="graph" attr.name="note" attr.type="string"/>\n'
    yield '<graph edgedefault="undirected">\n' + (note and f'<data key="note">{note}</data>\n')
    for (number, tx, rx, u, v), capacity in zip(
        _vertices(graph), graph.capacity.tolist(), strict=True
    ):
        sending, receiving = _states(scenario, tx, rx, u, v)
        values = [tx, rx, u, v, capacity, *sending[:3], *receiving[:3], sending.backoff_db]
        data = zip(types, values, strict=True)
        cells = "".join(f'<data key="{key}">{escape(str(value))}</data>' for key, value in data)
        yield f'<node id="{number}">{cells}</node>\n'
    yield from _edge_lines(graph, '<edge source="{}" target="', '"/>\n')
    yield "</graph>\n</graphml>\n"


WRITERS: dict[str, Callable[[ConflictGraph, Scenario], Iterator[str]]] = {
    ".dimacs": _dimacs,
    ".col": _dimacs,
    ".clq": _dimacs,
    ".metis": _metis,
    ".graph": _metis,
    ".graphml": _graphml,
}
