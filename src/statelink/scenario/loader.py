"""Checking a document in the scenario format, and reading the files that it names."""

from __future__ import annotations

import copy
import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache, partial
from itertools import compress
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from statelink.activity import doing
from statelink.arrays import Floats
from statelink.clock import require_reading_time
from statelink.errors import InputError, suggest, warn
from statelink.files.formats import Kind
from statelink.files.ledger import ledger
from statelink.files.links import ALLOWED, LINKS, Spots, read_allowed, read_links
from statelink.files.nodes import NODES, read_nodes
from statelink.files.powers import read_powers
from statelink.files.rates import CAPACITIES, WIRES, read_capacities, read_wires
from statelink.files.records import MeasuredPowers, Row
from statelink.files.sessions import SESSIONS, read_sessions
from statelink.files.tables.fields import Columns
from statelink.files.tables.meaning import Meaning, meaning_of
from statelink.files.validation import Model, as_list, validate
from statelink.scenario.antennas import AntennaEntry, make_antenna, with_backoffs
from statelink.scenario.contents import Loaded, Origin, radios_of
from statelink.scenario.doubts import refuse_double_use, warn_of_doubts
from statelink.scenario.idle_keys import check_beside
from statelink.scenario.layout import (
    Nodes,
    at_their_sites,
    positions,
    warn_of_slips,
    warn_of_split_sites,
)
from statelink.scenario.limits import (
    MAX_BANDS,
    MAX_LINKS,
    MAX_NODES,
    MAX_SESSIONS,
    MAX_WIRES,
    check_size,
)
from statelink.scenario.lists import Dropped, Joining, Resolver, without_ends
from statelink.scenario.measured import resolve_powers
from statelink.scenario.parts import OMNI, Antenna, Node
from statelink.scenario.radio import with_rates_read
from statelink.scenario.references import References
from statelink.scenario.schema import (
    NO_ANTENNA,
    AllowedEntry,
    CapacityEntry,
    LinkEntry,
    NodeEntry,
    ScenarioFile,
    SessionEntry,
    WireEntry,
)
from statelink.scenario.sources import use_of

Value = TypeVar("Value")
Reader = Callable[[Meaning, int], list[Row]]
Measured = dict[tuple[int, int], Floats]

ROWS_PER_LOOK = 1000  # at the clock
PLAIN = Antenna(OMNI)  # of a node whose antenna plays no part


class Loader:
    """Checks a document in the scenario format, and resolves it."""

    def __init__(self, data: Any, name: str, base: Path) -> None:
        with ledger() as self._read:
            data = _with_rates_read(data, base, name)
        self.file, self.name, self.base = validate(ScenarioFile, data, name), name, base
        self.origin = Origin(base, data)
        check_size(name, "bands", len(self.file.bands), MAX_BANDS)
        self.radios = radios_of(self.file.radio, self.file.bands, name)
        self._dropped: Dropped = defaultdict(dict)
        self._excluded: set[str] = set()  # the nodes and sites that a `where` left out

    def load(self, kind: type[Loaded], *, new_layout: bool = True) -> Loaded:
        with ledger(self._read):
            loaded = self._load(kind, new_layout)
        file, tables = self.file, self._tables()
        built = file.bands or file.wires is not None or file.capacities is not None
        warn_of_doubts(tables, without_sites="sites" in file.model_fields_set or not built)
        self.origin.tables += (use_of(key, table, self._dropped[key]) for key, table in tables)
        self.origin.files.update(entry for entry in self._read if isinstance(entry, Path))
        return loaded

    def _tables(self) -> list[tuple[str, Columns]]:
        """The tables that have been read, each after its key."""
        return [
            (entry.meaning.place.removeprefix(f"{self.name}: ").partition("[")[0], entry)
            for entry in self._read
            if isinstance(entry, Columns)
        ]

    def _load(self, kind: type[Loaded], new_layout: bool) -> Loaded:
        file, origin = self.file, self.origin
        known = self._entries(CAPACITIES, CapacityEntry, read_capacities, MAX_LINKS)
        entries, ids, antennas, measured = self._equipment(known)
        metres = positions(entries)
        if new_layout:
            warn_of_slips(entries, metres, self._source("nodes"))
            warn_of_split_sites(entries, metres)
        nodes = tuple(
            self._node(entry, antenna, *spot)
            for (_, entry), antenna, spot in zip(entries, antennas, metres.tolist(), strict=True)
        )
        origin.antenna_of = {entry.id: entry.antenna for _, entry in entries}
        origin.sites = [node.site_name for node in nodes]
        origin.own_power = {entry.id for _, entry in entries if entry.tx_power_dbm is not None}
        if file.nodes is None:
            ids.advice = "; a site with no radio link must be listed under nodes"
        resolve = Resolver(ids, nodes, file.radio.bandwidth_mhz, self.name, self._dropped)
        sessions = self._entries(SESSIONS, SessionEntry, read_sessions, MAX_SESSIONS)
        spots = _spots(nodes)
        read = partial(read_wires, spots=spots, ids=ids.index)
        wires = self._joining(WIRES, WireEntry, read, MAX_WIRES)
        refuse_double_use(self._tables(), self.name)
        read = partial(read_allowed, spots=spots, ids=ids.index)
        allowed = self._joining(ALLOWED, AllowedEntry, read, MAX_LINKS)
        delivery, loss_db = self._kept("links", resolve.links, self._links())
        capacities = self._kept("capacities", resolve.capacities, self._chosen("capacities", known))
        return kind(
            nodes,
            self._kept("sessions", resolve.sessions, sessions),
            file.radio,
            file.objective,
            delivery,
            measured,
            self.name,
            None if file.allowed_links is None else resolve.allowed(allowed),
            origin,
            bands=copy.deepcopy(file.bands),
            wires=self._kept("wires", resolve.wires, wires),
            loss_db=loss_db,
            capacities=None if file.capacities is None else capacities,
        )

    def make_antenna(self, name: str | None, entry: AntennaEntry, place: str) -> Antenna:
        """The antenna of the section `antenna:`, or of the one called `name` in `antennas:`."""
        return make_antenna(entry, self.base, place)

    def _meaning(self, source: Any, key: str) -> Meaning:
        """A table's source, with its path taken from the scenario's folder."""
        return meaning_of(source, f"{self.name}: {key}").under(self.base)

    def _source(self, key: str) -> str:
        table = self._meaning(getattr(self.file, key), key).file
        return str(table) if isinstance(table, Path) else f"{self.name}: {key}"

    def _entries(
        self, kind: Kind, model: type[Model], read: Reader, limit: int
    ) -> list[tuple[str, Model]]:
        """A key's rows. Any item of a list may be a file, which stands for its own rows."""
        if (table := getattr(self.file, kind.key)) is None and kind is not SESSIONS:
            return []
        with doing(f"reading the {kind.key.replace('_', ' ')}") as activity:
            if isinstance(table, list):
                check_size(self.name, kind.key, len(table), limit)
                rows = list[Row]()
                for number, item in enumerate(table):
                    if isinstance(item, dict) and "file" in item:
                        rows += read(self._meaning(item, f"{kind.key}[{number}]"), limit)
                        check_size(self.name, kind.key, len(rows), limit)
                    else:
                        rows.append(self._row(kind, number, item))
            else:
                rows = read(self._meaning(table, kind.key), limit)
            entries = []
            for number, row in enumerate(rows):
                if not number % ROWS_PER_LOOK:
                    activity.done = number / len(rows)
                    require_reading_time(self.name)
                entries.append((row.place, validate(model, row.values, row.place)))
        return entries

    def _joining(
        self, kind: Kind, model: type[Joining], read: Reader, limit: int
    ) -> list[tuple[str, Joining]]:
        return self._chosen(kind.key, self._entries(kind, model, read, limit))

    def _chosen(self, key: str, entries: list[tuple[str, Joining]]) -> list[tuple[str, Joining]]:
        """A node that `where` leaves out takes its links and wires with it."""
        cause = "to a node that where leaves out"
        return without_ends(entries, self._excluded, self._dropped[key], cause)

    def _kept(
        self, key: str, resolve: Callable[[Any], Value], entries: list[tuple[str, Model]]
    ) -> Value:
        """Resolve a list, and remember how it was written."""
        value = resolve(entries)
        fixed = value if key in ("sessions", "wires") else copy.deepcopy(value)
        self.origin.written[key] = [entry for _, entry in entries], fixed
        return value

    def _row(self, kind: Kind, number: int, values: Any) -> Row:
        """A row of a list, which may leave out its keys as the row of an array does."""
        place = f"{self.name}: {kind.key}[{number}]"
        if isinstance(values, list | tuple | np.ndarray):
            cells: Any = as_list(values)
            if len(cells) > len(kind.unnamed):
                raise InputError(
                    f"{place}: {len(cells)} values; expected {', '.join(kind.unnamed)}"
                )
            values = dict(zip(kind.unnamed, cells, strict=False))
            values |= {"id": number} if kind is NODES else {}
        return Row(place, values)

    def _equipment(
        self, known: list[tuple[str, CapacityEntry]]
    ) -> tuple[Nodes, References, list[Antenna], Measured | None]:
        """The nodes with their antennas, and the measured powers if there are any."""
        file = self.file
        if file.capacities is not None:
            entries = self._beside("capacities", (end for _, e in known for end in (e.tx, e.rx)))
            return entries, References(entries, set(), self._excluded), [PLAIN] * len(entries), None
        if file.powers is None:
            entries, unplaced = self._placed(self._node_entries())
            ids = References(entries, unplaced, self._excluded)
            return entries, ids, self._antennas(entries), None
        table, source = self._powers(), self._source("powers")
        entries = self._beside("powers", table.tx + table.rx)
        ids, table = References(entries, set(), self._excluded), table.without(self._excluded)
        antennas, measured = resolve_powers(table, ids.index, file.antenna.channels, source)
        fitted = [
            with_backoffs(antenna, self.radios[entry.band].power_backoffs_db, source)
            for antenna, (_, entry) in zip(antennas, entries, strict=True)
        ]
        return entries, ids, fitted, measured

    def _node_entries(self) -> Nodes:
        file = self.file
        if file.nodes is None:
            raise InputError(
                f"{self.name}: nodes: this key is required (or give powers or capacities)"
            )
        read = partial(read_nodes, sites=file.sites, bands=bool(file.bands))
        entries = self._entries(NODES, NodeEntry, read, MAX_NODES)
        for _, table in (found for found in self._tables() if found[0] == "nodes"):
            for key in {"id", "site"} & table.origin.keys() if table.left_out else ():
                self._excluded.update(table.whole.column(table.origin[key]))
        self._excluded -= {name for _, entry in entries for name in (entry.id, entry.site)}
        if len(entries) < 2:
            raise InputError(f"{self.name}: nodes: a network needs at least two")
        for place, entry in entries:
            if entry.band is not None and entry.band not in file.bands:
                hint = suggest(entry.band, file.bands)
                raise InputError(f"{place}: band {entry.band!r} is not in bands{hint}")
        if file.bands and not any(entry.band for _, entry in entries):
            warn(f"{self.name}: bands: has no effect, since no node has a band")
        return at_their_sites(entries)

    def _placed(self, entries: Nodes) -> tuple[Nodes, set[str]]:
        """Leave out, with a warning, the nodes of a table that have a radio and no position."""
        lacks = [(e.x, e.lat) == (None, None) and self._has_radio(e) for _, e in entries]
        placed = [row for row, lacking in zip(entries, lacks, strict=True) if not lacking]
        missing = [(place, e.id) for place, e in compress(entries, lacks)]
        if missing:
            place, first = missing[0]
            if place.startswith(f"{self.name}: nodes[") or len(placed) < 2:
                raise InputError(f"{place}: node {first!r} needs x and y, or lat and lon")
            more = f", and so are {len(missing) - 1} more" if len(missing) > 1 else ""
            warn(f"{place}: node {first!r} has no position and is left out{more}")
            self._dropped["nodes"].update((place, "with no position") for place, _ in missing)
        every, kept = (
            {n for _, e in some for n in (e.id, e.site) if n} for some in (entries, placed)
        )
        return placed, every - kept

    @doing("reading the powers")
    def _powers(self) -> MeasuredPowers:
        if isinstance(table := self.file.powers, MeasuredPowers):
            return table
        return read_powers(self._meaning(table, "powers"))

    def _has_radio(self, entry: NodeEntry) -> bool:
        return (entry.antenna or "").lower() != NO_ANTENNA or entry.antenna in self.file.antennas

    def _antennas(self, entries: Nodes) -> list[Antenna]:
        made, fitted = self.origin.antennas, cache(with_backoffs)
        keys: dict[Antenna, str] = {}
        for place, entry in entries:
            if (name := entry.antenna) in made or not self._has_radio(entry):
                continue
            if name is not None and name not in self.file.antennas:
                hint = suggest(name, self.file.antennas)
                raise InputError(f"{place}: antenna {name!r} is not in antennas{hint}")
            settings = self.file.antenna if name is None else self.file.antennas[name]
            key = f"{self.name}: antenna" if name is None else f"{self.name}: antennas.{name}"
            made[name] = self.make_antenna(name, settings, key)
            keys.setdefault(made[name], key)
        return [
            PLAIN
            if (antenna := made.get(entry.antenna)) is None
            else fitted(antenna, self.radios[entry.band].power_backoffs_db, keys[antenna])
            for _, entry in entries
        ]

    def _beside(self, key: str, named: Iterable[str]) -> Nodes:
        """The nodes beside a table that replaces the propagation model, and names some of them."""
        source, names = self._source(key), dict.fromkeys(named)
        check_size(source, "nodes", len(names), MAX_NODES)
        check_beside(self.file, key, self.name)
        if self.file.nodes is None:
            return [(source, validate(NodeEntry, {"id": name}, source)) for name in names]
        entries, idle = self._node_entries(), []
        for k, (place, entry) in enumerate(entries):
            radio = self._has_radio(entry) or (key == "powers" and entry.id in names)
            if (radio and entry.antenna is not None) or entry.tx_power_dbm is not None:
                idle.append(place)
                entries[k] = place, entry.model_copy(update={"antenna": None} if radio else {})
        if idle:
            warn(f"{idle[0]}: a node's antenna and tx_power_dbm have no effect beside {key}")
        return entries

    def _links(self) -> list[tuple[str, LinkEntry]]:
        file = self.file
        entries = self._joining(
            LINKS, LinkEntry, partial(read_links, losses=file.losses), MAX_LINKS
        )
        for key in ("powers", "capacities"):
            lossy = (place for place, entry in entries if entry.loss_db is not None)
            if getattr(file, key) is not None and (place := next(lossy, None)):
                raise InputError(f"{place}: loss_db: has no effect beside {key}; remove it")
        return entries

    def _node(self, entry: NodeEntry, antenna: Antenna, x: float, y: float) -> Node:
        orientation = entry.orientation_deg or 0.0
        if entry.bearing_deg is not None:
            orientation = 90.0 - entry.bearing_deg
        usual = self.radios[entry.band].tx_power_dbm
        power = usual if entry.tx_power_dbm is None else entry.tx_power_dbm
        east, north = (None, None) if math.isnan(x) else (x, y)
        lon = entry.lon - 360 if entry.lon is not None and entry.lon > 180 else entry.lon
        place = east, north, entry.z, orientation % 360.0
        kind = entry.site, entry.band, self._has_radio(entry)
        return Node(entry.id, antenna, *place, power, entry.lat, lon, *kind)


def _with_rates_read(data: Any, base: Path, name: str) -> Any:
    """The document with its rate tables read. Whatever is malformed is left for the schema."""
    if isinstance(data, dict) and "radio" in data:
        data = data | {"radio": with_rates_read(data["radio"], base, f"{name}: radio")}
    if isinstance(data, dict) and isinstance(bands := data.get("bands"), dict):
        read = {b: with_rates_read(keys, base, f"{name}: bands.{b}") for b, keys in bands.items()}
        data = data | {"bands": read}
    return data


def _spots(nodes: tuple[Node, ...]) -> Spots:
    """Where a line on a map can end, unless it names a node."""
    return {n.site_name: (n.lat, n.lon) for n in nodes if n.lat is not None and n.lon is not None}
