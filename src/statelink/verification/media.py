"""Can the media's timelines run side by side, however they are aligned?"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import permutations, product
from typing import assert_never

import numpy as np

from statelink.result.model import Result
from statelink.result.states import locate
from statelink.verification.topology import Link, Topology

Media = Mapping[int, str | None]  # by node
States = Mapping[int, set[int]]  # by node, those that it uses at any time


def check_media(topology: Topology, result: Result) -> Iterator[str]:
    """No node is in two media, and no sender of one has any effect on a receiver of another."""
    if len({slot.medium for slot in result.schedule}) < 2:
        return
    nodes, medium = topology.scenario.nodes, dict[int, str | None]()
    sends, listens = defaultdict(set), defaultdict(set)
    for slot in result.schedule:
        for i, j, u, v in (locate(topology.scenario, link) for link in slot.links):
            sends[i].add(u)
            listens[j].add(v)
            for node in (i, j):
                if (first := medium.setdefault(node, slot.medium)) != slot.medium:
                    both = f"{first!r} and {slot.medium!r}"
                    yield f"schedule: node {nodes[node].id!r} is in two media, {both}"
                    return
    for i, j in _disturbances(topology, medium, sends, listens):
        yield (
            f"schedule: the media {medium[i]!r} and {medium[j]!r} are not independent, "
            f"since node {nodes[j].id!r} hears node {nodes[i].id!r}"
        )
        return


def _disturbances(
    topology: Topology, medium: Media, sends: States, listens: States
) -> Iterator[Link]:
    """The senders and receivers of different media of which the first affects the second."""

    def used(i: int, j: int) -> tuple[np.ndarray, ...]:
        return np.ix_(list(sends[i]), list(listens[j]))

    match topology.scenario.slot_rule:
        case "protocol":
            for j in listens:
                for i, heard in topology.hears[j].items():
                    if i in sends and medium[i] != medium[j] and heard[used(i, j)].any():
                        yield i, j
        case "sinr":
            for i, j in _in_one_band(topology, medium):
                if i in sends and j in listens and (topology.dbm(i, j)[used(i, j)] > -np.inf).any():
                    yield i, j
        case "matching":
            return
        case unknown:
            assert_never(unknown)


def _in_one_band(topology: Topology, medium: Media) -> Iterator[Link]:
    """The pairs of nodes that share a band and no medium."""
    bands = defaultdict[str | None, defaultdict[str | None, list[int]]](lambda: defaultdict(list))
    for node, name in medium.items():
        bands[topology.scenario.nodes[node].band][name].append(node)
    for media in bands.values():
        for first, second in permutations(media.values(), 2):
            yield from product(first, second)
