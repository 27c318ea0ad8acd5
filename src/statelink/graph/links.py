"""Links that carry flow. They need not be radio links, and nothing here knows of interference."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from statelink.arrays import Flags, Floats, Ints
from statelink.scenario.contents import Contents
from statelink.scenario.parts import Session

Column = Ints  # a slot: the vertices that are on together, in increasing order


class Supply(NamedTuple):
    """The capacity that some columns give, with an entry for each vertex of each."""

    owner: Ints  # the column's position
    vertex: Ints
    capacity: Floats


class Wiring(NamedTuple):
    """What joins the nodes besides their links: their sites, and each direction of each wire."""

    site: Ints  # by node
    names: Sequence[str]  # by node, of its site
    tx: Ints
    rx: Ints
    capacity: Floats
    number: Ints  # in the scenario's wires

    def only(self, keep: Flags) -> Wiring:
        wires = self.tx[keep], self.rx[keep], self.capacity[keep], self.number[keep]
        return Wiring(self.site, self.names, *wires)

    def with_free(self, tx: Ints, rx: Ints, most: float) -> Wiring:
        """With more wires, which a traffic of `most` cannot fill. Their number is −1."""
        free = tx, rx, np.full(len(tx), 1 + 2 * most), np.full(len(tx), -1)
        both = zip(self[2:], free, strict=True)
        return Wiring._make((self.site, self.names, *map(np.concatenate, both)))


def wiring_of(scenario: Contents) -> Wiring:
    rows = [(*ends, w.rate, k) for k, w in enumerate(scenario.wires) for ends in w.directions]
    table = np.array(rows, float).reshape(-1, 4).T
    tx, rx, _, number = table.astype(np.int64)
    names = [node.site_name for node in scenario.nodes]
    return Wiring(scenario.site, names, tx, rx, table[2], number)


@dataclass(frozen=True, eq=False)
class Links:
    """The *vertices* of some links, sorted by link. Each is one way in which its link can be on.

    Links in different *media* never disturb each other, so each medium has all the time to itself.
    """

    node_ids: tuple[str, ...]
    tx: Ints
    rx: Ints
    capacity: Floats  # bit/s/Hz; no column gives a vertex more
    # By node, the node that its medium is named after. None if the whole network is one medium.
    medium: Ints | None = field(default=None, kw_only=True)

    @property
    def nodes(self) -> int:
        return len(self.node_ids)

    @property
    def vertices(self) -> int:
        return len(self.tx)

    @cached_property
    def link_start(self) -> Ints:
        """Link e's vertices are link_start[e] to link_start[e + 1] − 1."""
        key = self.tx * self.nodes + self.rx
        return np.append(np.flatnonzero(np.diff(key, prepend=-1)), self.vertices)

    @cached_property
    def link(self) -> Ints:
        """Each vertex's link number."""
        return np.repeat(np.arange(len(self.link_start) - 1), np.diff(self.link_start))

    @cached_property
    def link_tx(self) -> Ints:
        return self.tx[self.link_start[:-1]]

    @cached_property
    def link_rx(self) -> Ints:
        return self.rx[self.link_start[:-1]]

    def full_supply(self, columns: Sequence[Column]) -> Supply:
        """What the columns give if every vertex has its whole capacity."""
        owner = np.repeat(np.arange(len(columns)), [len(column) for column in columns])
        vertex = np.concatenate([np.empty(0, np.int64), *columns])
        return Supply(owner, vertex, self.capacity[vertex])


def top_per_link(links: Links, score: Floats, count: int) -> Ints:
    """The `count` best vertices of each link, in vertex order. Ties go to the earlier one."""
    order = np.lexsort((-score, links.link))
    rank = np.arange(links.vertices) - links.link_start[links.link]
    return np.sort(order[rank < count])


def reachable(links: Links, session: Session) -> bool:
    """Whether any route leads from the session's source to one of its destinations."""
    tx, rx, seen = links.link_tx, links.link_rx, np.arange(links.nodes) == session.source
    while (new := seen[tx] & ~seen[rx]).any():
        seen[rx[new]] = True
    return bool(seen[list(session.destinations)].any())
