"""Sessions and links, from the ids that they name to node indices."""

from __future__ import annotations

import math
from collections.abc import Iterable

from statelink.errors import InputError, suggest, warn
from statelink.scenario.limits import MAX_SESSIONS, check_size
from statelink.scenario.parts import Session
from statelink.scenario.schema import EVERY_NODE, AllowedEntry, LinkEntry, SessionEntry


class References:
    """The nodes by id. `unplaced` are those that were left out for having no position."""

    def __init__(self, entries: Iterable[tuple[str, str]], unplaced: set[str]) -> None:
        self.index: dict[str, int] = {}
        self.unplaced = unplaced
        places: list[str] = []
        for place, name in entries:
            if name in self.index:
                first = places[self.index[name]]
                raise InputError(f"{place}: node id {name!r} is already used ({first})")
            self.index[name] = len(places)
            places.append(place)

    def find(self, node: str, place: str) -> int:
        """A node's index. An id that has passed through an array of floats ends in .0."""
        found = self.index.get(node, self.index.get(node.removesuffix(".0")))
        if found is None:
            hint = ", which has no position" if node in self.unplaced else suggest(node, self.index)
            raise InputError(f"{place}: unknown node {node!r}{hint}")
        return found

    def sessions(self, entries: list[tuple[str, SessionEntry]], name: str) -> tuple[Session, ...]:
        """One session per entry, or per node that a "*" stands for."""
        if not entries:
            raise InputError(f"{name}: sessions: there must be at least one")
        sessions: list[Session] = []
        for place, entry in entries:
            most = math.inf if entry.max_rate is None else entry.max_rate
            count, ends = self._ends(entry, place)
            check_size(place, "sessions so far", len(sessions) + count, MAX_SESSIONS)
            sessions += (Session(*pair, entry.weight, entry.min_rate, most) for pair in ends)
        return tuple(sessions)

    def _ends(
        self, entry: SessionEntry, place: str
    ) -> tuple[int, Iterable[tuple[int, tuple[int, ...]]]]:
        """How many sessions an entry stands for, and their ends, not yet written out."""
        count = len(self.index)
        star = None if EVERY_NODE in self.index or EVERY_NODE in self.unplaced else EVERY_NODE
        if star in entry.destination:
            if len(set(entry.destination)) > 1:
                raise InputError(f'{place}: destination: "*" cannot be one of several gateways')
            sources = range(count) if entry.source == star else [self.find(entry.source, place)]
            pairs = ((i, (j,)) for i in sources for j in range(count) if i != j)
            return len(sources) * (count - 1), pairs
        gateways = tuple(dict.fromkeys(self.find(node, place) for node in entry.destination))
        if entry.source == star:
            if len(gateways) == count:
                raise InputError(f'{place}: every node is a destination, so "*" stands for none')
            others = sorted(set(range(count)).difference(gateways))
            return len(others), ((i, gateways) for i in others)
        if (source := self.find(entry.source, place)) in gateways:
            raise InputError(f"{place}: the session goes from node {entry.source!r} to itself")
        return 1, [(source, gateways)]

    def delivery(self, entries: list[tuple[str, LinkEntry]]) -> dict[tuple[int, int], float]:
        """The delivery probability of each listed link."""
        delivery: dict[tuple[int, int], float] = {}
        for place, entry in entries:
            link = self.find(entry.tx, place), self.find(entry.rx, place)
            if link[0] == link[1]:
                raise InputError(f"{place}: the link goes from node {entry.tx!r} to itself")
            if link in delivery:
                raise InputError(f"{place}: link {entry.tx} → {entry.rx} is listed twice")
            delivery[link] = entry.delivery_probability
        return delivery

    def allowed(
        self, entries: list[tuple[str, AllowedEntry]], name: str
    ) -> frozenset[tuple[int, int]]:
        """The ordered pairs that may carry traffic. A node that was left out takes its links."""
        links, loops = set(), []
        for place, entry in entries:
            if entry.tx in self.unplaced or entry.rx in self.unplaced:
                continue
            tx, rx = self.find(entry.tx, place), self.find(entry.rx, place)
            if tx == rx:
                loops.append(f"{place}: the link from node {entry.tx!r} to itself is left out")
            else:
                links.update([(tx, rx)] if entry.directed else [(tx, rx), (rx, tx)])
        if not links:
            raise InputError(
                f"{name}: allowed_links: joins no two nodes; leave it out to allow all"
            )
        if loops:
            warn(loops[0] + (f", like {len(loops) - 1} more" if len(loops) > 1 else ""))
        return frozenset(links)
