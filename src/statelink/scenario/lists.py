"""Sessions, links, capacities and wires, from their entries to indices and bit/s/Hz."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import product
from typing import TypeVar

from statelink.errors import InputError, more, warn
from statelink.scenario.limits import MAX_LINKS, MAX_SESSIONS, MAX_SOURCES, check_size
from statelink.scenario.parts import Node, Session, Wire
from statelink.scenario.references import References
from statelink.scenario.schema import (
    EVERY_NODE,
    AllowedEntry,
    CapacityEntry,
    LinkEntry,
    SessionEntry,
    WireEntry,
)

Pair = tuple[int, int]
Sites = tuple[int, ...]
Dropped = defaultdict[str, dict[str, str]]  # by key and by place, why a row was left out
Listed = TypeVar("Listed", LinkEntry, CapacityEntry)
Ended = Sequence[tuple[str, LinkEntry | CapacityEntry | AllowedEntry]]
Joining = TypeVar("Joining", bound=LinkEntry | CapacityEntry | AllowedEntry)


def without_ends(
    entries: list[tuple[str, Joining]], gone: set[str], dropped: dict[str, str], cause: str
) -> list[tuple[str, Joining]]:
    """Leave out the rows with an end that is `gone`, and note their places in `dropped`."""
    lost = {place for place, entry in entries if entry.tx in gone or entry.rx in gone}
    dropped.update(dict.fromkeys(lost, cause))
    return [row for row in entries if row[0] not in lost]


def _ends_named(entries: Ended) -> Iterator[tuple[str, str]]:
    return ((place, end) for place, entry in entries for end in (entry.tx, entry.rx))


class Resolver:
    """Each method takes a list's entries with their places. `name` is the scenario's."""

    def __init__(
        self,
        ids: References,
        nodes: Sequence[Node],
        bandwidth_mhz: float | None,
        name: str,
        dropped: Dropped,
    ) -> None:
        self.ids, self.nodes, self.bandwidth_mhz, self.name = ids, nodes, bandwidth_mhz, name
        self.dropped = dropped

    def sessions(self, entries: list[tuple[str, SessionEntry]]) -> tuple[Session, ...]:
        """One session per entry, or per site that a "*" stands for."""
        if not entries:
            raise InputError(f"{self.name}: sessions: there must be at least one")
        sessions, sources = list[Session](), 0
        named = ((at, n) for at, e in entries for n in (*self._sources(e), *e.destination))
        self.ids.require(((at, n) for at, n in named if n != EVERY_NODE), self.ids.noun)
        for place, entry in entries:
            least, most = self._limits(entry, place)
            count, each, ends = self._ends(entry, place)
            check_size(place, "sessions so far", len(sessions) + count, MAX_SESSIONS)
            sources += count * each
            check_size(place, "sources of all sessions so far", sources, MAX_SOURCES)
            sessions += (
                Session(start[0], end, entry.weight, least, most, start[1:]) for start, end in ends
            )
        return tuple(sessions)

    def links(
        self, entries: list[tuple[str, LinkEntry]]
    ) -> tuple[dict[Pair, float], dict[Pair, float]]:
        """Delivery probabilities, and losses. A loss holds both ways, unless each has one."""
        delivery, losses, idle = dict[Pair, float](), dict[Pair, float](), []
        for place, entry, link in self._listed_once(entries):
            if entry.delivery_probability is not None:
                delivery[link] = entry.delivery_probability
            if entry.loss_db is not None:
                losses[link] = entry.loss_db
                if cause := self._deaf(link):
                    idle.append(f"{place}: loss_db has no effect, since {cause}")
        if idle:
            warn(idle[0] + more(idle))
        losses = {(rx, tx): loss for (tx, rx), loss in losses.items()} | losses
        self._warn_of_namesakes([(at, e) for at, e in entries if e.loss_db is not None], losses)
        return delivery, losses

    def capacities(self, entries: list[tuple[str, CapacityEntry]]) -> dict[Pair, float]:
        capacities, inner = {}, []
        for place, entry, (tx, rx) in self._listed_once(entries):
            if self.ids.site[tx] == self.ids.site[rx]:
                inner.append(place)
                self.dropped["capacities"][place] = "within one site"
            elif cause := self._deaf((tx, rx)):
                raise InputError(f"{place}: there can be no radio link here, since {cause}")
            capacities[tx, rx] = self._rate(entry, "rate", place) or 0.0
            if not capacities[tx, rx]:
                self.dropped["capacities"][place] = "with a rate of 0"
        if inner:
            warn(f"{inner[0]}: left out{more(inner)}, as a site's nodes pass traffic on freely")
        return capacities

    def wires(self, entries: list[tuple[str, WireEntry]]) -> tuple[Wire, ...]:
        wires, laid, repeats = [], set[Pair](), []
        self.ids.require(_ends_named(entries), "site")
        for place, entry in entries:
            tx, rx = (self.ids.find_site(end, place, "site") for end in (entry.tx, entry.rx))
            if tx == rx:
                site = self.nodes[tx].site_name
                raise InputError(f"{place}: the wire goes from site {site!r} to itself")
            wires.append(Wire(tx, rx, self._rate(entry, "rate", place) or 0.0, entry.directed))
            if not wires[-1].rate:
                self.dropped["wires"][place] = "at rate 0"
            if laid.intersection(wires[-1].directions):
                repeats.append(f"{place}: a second wire between {entry.tx!r} and {entry.rx!r}")
            laid.update(wires[-1].directions)
        if repeats:
            warn(
                f"{repeats[0]}{more(repeats)}, so their rates add up; "
                "one wire already runs both ways, unless it is directed"
            )
        return tuple(wires)

    def allowed(self, entries: list[tuple[str, AllowedEntry]]) -> frozenset[Pair]:
        """The ordered pairs that may carry traffic. A node that was left out takes its links."""
        links, loops = set[Pair](), []
        dropped = self.dropped["allowed_links"]
        entries = without_ends(entries, self.ids.unplaced, dropped, "to a node with no position")
        self.ids.require(_ends_named(entries))
        for place, entry in entries:
            tx, rx = self.ids.nodes(entry.tx, place), self.ids.nodes(entry.rx, place)
            if tx == rx:
                loops.append(f"{place}: the link from node {entry.tx!r} to itself is left out")
                dropped[place] = "from a node to itself"
                continue
            count = len(links) + len(tx) * len(rx)
            check_size(place, "pairs of nodes so far", count, 2 * MAX_LINKS)
            links.update(product(tx, rx), () if entry.directed else product(rx, tx))
        if not links:
            raise InputError(
                f"{self.name}: allowed_links: joins no two nodes; leave it out to allow all"
            )
        if loops:
            warn(loops[0] + (f", like {len(loops) - 1} more" if len(loops) > 1 else ""))
        in_use = {node for link in links for node in link}
        self._warn_of_namesakes(entries, (), in_use)
        return frozenset(links)

    def _warn_of_namesakes(
        self, entries: Ended, listed: Container[Pair], in_use: Container[int] = ()
    ) -> None:
        """A row that names both a site and one of its radios holds for that radio alone.

        The site's other radios are no cause for doubt if they are `listed` too, or are `in_use`.
        """
        missed = [
            f"{place}: {name!r} is a site and one of its radios; the row holds for that radio "
            f"alone, and not for {self.nodes[other].id!r}"
            for place, entry in entries
            for name, peer in ((entry.tx, entry.rx), (entry.rx, entry.tx))
            for other in self.ids.beside(name)
            for link in [(other, self.ids.nodes(peer, place)[0])]
            if other not in in_use and link not in listed and not self._deaf(link)
            if self.ids.site[link[0]] != self.ids.site[link[1]]
        ]
        if missed:
            warn(f"{missed[0]}{more(missed)}; give that one a row too, or rename the site")

    def _rate(self, entry: SessionEntry | CapacityEntry, key: str, place: str) -> float | None:
        """An entry's rate in bit/s/Hz, whichever unit it was given in."""
        mbps: float | None = getattr(entry, f"{key}_mbps")
        if mbps is None:
            rate: float | None = getattr(entry, key)
            return rate
        if self.bandwidth_mhz is None:
            raise InputError(f"{place}: {key}_mbps: a rate in Mbit/s needs radio.bandwidth_mhz")
        return mbps / self.bandwidth_mhz

    def _limits(self, entry: SessionEntry, place: str) -> tuple[float, float]:
        least = self._rate(entry, "min_rate", place) or 0.0
        most = self._rate(entry, "max_rate", place) or math.inf
        if least > most:
            low, high = (
                f"{key} ({getattr(entry, key):g})"
                for plain in ("min_rate", "max_rate")
                for key in [plain if getattr(entry, plain) else f"{plain}_mbps"]
            )
            raise InputError(f"{place}: {low} is above {high}")
        return least, most

    def _ends(
        self, entry: SessionEntry, place: str
    ) -> tuple[int, int, Iterable[tuple[Sites, Sites]]]:
        """An entry's number of sessions and of sources, and their ends, not yet written out."""
        names, every = self._sources(entry), self.ids.sites.values()
        sources = self._sites(names, place, 'source: "*" cannot be one of several sources')
        sinks = self._sites(
            entry.destination, place, 'destination: "*" cannot be one of several gateways'
        )
        if sources and sinks:
            if both := set(sources).intersection(sinks):
                site = f"{self.ids.noun} {self.nodes[min(both)].site_name!r}"
                raise InputError(f"{place}: the session goes from {site} to itself")
            return 1, len(sources), [(sources, sinks)]
        if not (named := sources or sinks):
            pairs = (((i,), (j,)) for i in every for j in every if i != j)
            return len(every) * (len(every) - 1), 1, pairs
        if not (others := [(site,) for site in sorted(set(every).difference(named))]):
            role = f"{self.ids.noun} is a {'source' if sources else 'destination'}"
            raise InputError(f'{place}: every {role}, so "*" stands for none')
        ends = product([sources], others) if sources else product(others, [sinks])
        return len(others), len(sources) or 1, ends

    def _sources(self, entry: SessionEntry) -> tuple[str, ...]:
        names: tuple[str, ...] = entry.source
        if len(names) == 1 and not self.ids.knows(names[0]):  # a table's cell, as in "a|b"
            return tuple(name.strip() for name in names[0].split("|"))
        return names

    def _sites(self, names: tuple[str, ...], place: str, misplaced_star: str) -> Sites:
        """Empty for a "*"."""
        if EVERY_NODE not in names or self.ids.knows(EVERY_NODE):
            return tuple(dict.fromkeys(self.ids.find_site(name, place) for name in names))
        if len(set(names)) > 1 or len(self.ids.sites) == 1:
            cause = misplaced_star if len(set(names)) > 1 else 'with one site, "*" stands for none'
            raise InputError(f"{place}: {cause}")
        return ()

    def _listed_once(self, entries: list[tuple[str, Listed]]) -> Iterator[tuple[str, Listed, Pair]]:
        seen = dict[Pair, str]()
        self.ids.require(_ends_named(entries))
        for place, entry in entries:
            link = self.ids.node(entry.tx, place), self.ids.node(entry.rx, place)
            if link[0] == link[1]:
                raise InputError(f"{place}: the link goes from node {entry.tx!r} to itself")
            if link in seen:
                remedy = (
                    "keep one row, or add a column called sample to have them averaged"
                    if isinstance(entry, LinkEntry)
                    else "if these links run side by side, give each its own radios at both sites"
                )
                twice = f"is listed twice (first in {seen[link]})"
                raise InputError(f"{place}: link {entry.tx} → {entry.rx} {twice}; {remedy}")
            seen[link] = place
            yield place, entry, link

    def _deaf(self, link: Pair) -> str:
        """Why two nodes cannot hear each other at any power, if they cannot."""
        tx, rx = (self.nodes[i] for i in link)
        if not (tx.has_radio and rx.has_radio):
            return f"node {(rx if tx.has_radio else tx).id!r} has antenna: none"
        return "" if tx.band == rx.band else f"{tx.id!r} and {rx.id!r} are in different bands"
