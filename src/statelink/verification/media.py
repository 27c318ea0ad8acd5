"""Can the media's timelines run side by side, however they are aligned?"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import assert_never

import numpy as np

from statelink.arrays import Ints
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
            (tx, u), (rx, v) = (
                np.array([(i, s) for i in states for s in states[i]], np.intp).reshape(-1, 2).T
                for states in (sends, listens)
            )
            band = topology.scenario.band
            for shared in _shared_bands(band, medium):
                a, b = np.flatnonzero(band[tx] == shared), np.flatnonzero(band[rx] == shared)
                if len(a) and len(b):
                    dbm = topology.dbm_between(tx[a], u[a], rx[b], v[b], topology.require_time)
                    pairs = ((tx[a[k]], rx[b[m]]) for k, m in np.argwhere(dbm > -np.inf))
                    yield from ((i, j) for i, j in pairs if medium[i] != medium[j])
        case "matching":
            return
        case unknown:
            assert_never(unknown)


def _shared_bands(band: Ints, medium: Media) -> list[int]:
    """The bands that have nodes in more than one medium."""
    media = Counter(number for number, _ in {(int(band[i]), name) for i, name in medium.items()})
    return [number for number, count in media.items() if count > 1]
