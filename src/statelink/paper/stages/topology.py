"""Random scenarios, each from a seed of its own."""

from __future__ import annotations

import os
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from statelink.errors import InputError
from statelink.graph.build import build_graph
from statelink.graph.links import reachable
from statelink.graph.model import ConflictGraph
from statelink.paper.folders import filling, members, read_json, write_json
from statelink.paper.stages.reading import Antennas, SharingLoader
from statelink.random_networks import random_nodes
from statelink.scenario.changes import with_values
from statelink.scenario.model import Scenario
from statelink.scenario.parts import Session

MOST_DRAWS_IN_VAIN = 500


class Draw(NamedTuple):
    name: str
    document: dict[str, Any]  # in the scenario format
    scenario: Scenario
    graph: ConflictGraph


@dataclass(frozen=True)
class Stream:
    """Numbered random scenarios. Number n depends only on `seed`, `name` and n.

    `sessions` is a number of random pairs that have a route, or the pairs themselves.
    """

    seed: int
    name: str
    nodes: int
    side_m: float
    sessions: int | Sequence[Sequence[int]]
    antenna: dict[str, Any]
    radio: dict[str, Any]

    def draws(self, count: int, base: Path | None = None) -> Iterator[Draw]:
        """The scenarios in order, less those whose sessions cannot all have a route.

        Gives up with an error if the caller has not found the `count` it wants in good time.
        """
        antennas: Antennas = {}

        def load(document: dict[str, Any]) -> Scenario:
            return SharingLoader(document, "scenario", base or Path(), antennas).load(Scenario)

        for number in range(1, count + MOST_DRAWS_IN_VAIN + 1):
            rng = np.random.default_rng([self.seed, zlib.crc32(self.name.encode()), number])
            document = {
                "nodes": random_nodes(rng, self.nodes, self.side_m),
                "sessions": [{"source": "1", "destination": "2"}],  # the graph ignores sessions
                "antenna": self.antenna,
                "radio": self.radio,
            }
            graph = build_graph(load(document))
            if pairs := self._pairs(rng, graph):
                sessions = [{"source": str(a), "destination": str(b)} for a, b in pairs]
                document["sessions"] = sessions
                yield Draw(f"{number:03}", document, load(document), graph)
        raise InputError(
            f"config: {self.name}: {count + MOST_DRAWS_IN_VAIN} random networks of {self.nodes} "
            f"nodes in a {self.side_m:g} m square gave fewer than {count} scenarios of the kind "
            "needed; change the network, the antenna or the radio"
        )

    def _pairs(self, rng: np.random.Generator, graph: ConflictGraph) -> Sequence[Sequence[int]]:
        def routed(pair: Sequence[int]) -> bool:
            return reachable(graph, Session(pair[0] - 1, (pair[1] - 1,)))

        if not isinstance(self.sessions, int):
            return self.sessions if all(map(routed, self.sessions)) else ()
        shuffled = np.column_stack(np.divmod(rng.permutation(self.nodes**2), self.nodes))
        linked = np.isin(shuffled[:, 0], graph.link_tx) & np.isin(shuffled[:, 1], graph.link_rx)
        candidates = (shuffled[linked & (shuffled[:, 0] != shuffled[:, 1])] + 1).tolist()
        pairs = list(islice(filter(routed, candidates), self.sessions))
        return pairs if len(pairs) == self.sessions else ()


def stream_for(folder: Path, patterns: Path, stream: Stream) -> Stream:
    """A stream whose scenarios, once saved in `folder`, find the patterns by a relative path."""
    path = os.path.relpath(patterns.resolve(), folder.resolve())
    return replace(stream, antenna=stream.antenna | {"patterns": path})


def generate(patterns: Path, scenarios: Path, stream: Stream, count: int) -> None:
    """Write the stream's first scenarios."""
    with filling(scenarios) as folder:
        for draw in islice(stream_for(folder, patterns, stream).draws(count, folder), count):
            write_json(folder / f"{draw.name}.json", draw.document)


def vary(
    originals: Path, scenarios: Path, variants: dict[str, dict[str, Any]], count: int | None = None
) -> None:
    """Write another batch's first scenarios once per variant, with the variant's keys changed."""
    with filling(scenarios) as folder:
        for path in members(originals)[:count]:
            for label, values in variants.items():
                write_json(
                    folder / f"{path.stem}_{label}.json",
                    with_values(read_json(path), values, str(path)),
                )
