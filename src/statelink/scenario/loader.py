"""Checking a document in the scenario format, and reading the files that it names."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from statelink.activity import doing
from statelink.errors import InputError, suggest, warn
from statelink.files.formats import Kind
from statelink.files.links import ALLOWED, LINKS, read_allowed, read_links
from statelink.files.nodes import NODES, read_nodes
from statelink.files.powers import read_powers
from statelink.files.records import MeasuredPowers, Row
from statelink.files.sessions import SESSIONS, read_sessions
from statelink.files.validation import Model, as_list, validate
from statelink.scenario.antennas import AntennaEntry, make_antenna, with_backoffs
from statelink.scenario.contents import Loaded, Origin
from statelink.scenario.layout import Nodes, positions, warn_of_slips
from statelink.scenario.limits import (
    MAX_LINKS,
    MAX_NODES,
    MAX_SESSIONS,
    check_size,
)
from statelink.scenario.measured import resolve_powers
from statelink.scenario.parts import Antenna, Node
from statelink.scenario.references import References
from statelink.scenario.schema import AllowedEntry, LinkEntry, NodeEntry, ScenarioFile, SessionEntry


class Loader:
    """Checks a document in the scenario format, and resolves it."""

    def __init__(self, data: Any, name: str, base: Path) -> None:
        self.file, self.name, self.base = validate(ScenarioFile, data, name), name, base
        self.origin = Origin(base, data)

    def load(self, kind: type[Loaded], *, new_layout: bool = True) -> Loaded:
        file, origin, measured = self.file, self.origin, None
        if file.powers is None:
            entries, unplaced = self._placed(self._node_entries())
            ids = References(((place, entry.id) for place, entry in entries), unplaced)
            antennas = self._antennas(entries)
        else:
            table, source = self._powers(), self._source("powers")
            names = dict.fromkeys(table.tx + table.rx)
            check_size(source, "nodes", len(names), MAX_NODES)
            implied = [(source, validate(NodeEntry, {"id": name}, source)) for name in names]
            entries = implied if file.nodes is None else self._node_entries()
            ids = References(((place, entry.id) for place, entry in entries), set())
            self._refuse_beside_powers(entries)
            antennas, measured = resolve_powers(table, ids.index, file.antenna.channels, source)
            antennas = [with_backoffs(antenna, file.radio, source) for antenna in antennas]
        metres = positions(entries)
        if new_layout:
            warn_of_slips(entries, metres, self._source("nodes"))
        nodes = tuple(
            self._node(entry, antenna, *spot)
            for (_, entry), antenna, spot in zip(entries, antennas, metres.tolist(), strict=True)
        )
        written = self._entries(SESSIONS, SessionEntry, read_sessions, MAX_SESSIONS)
        origin.entries = [entry for _, entry in written]
        origin.sessions = ids.sessions(written, self.name)
        origin.antenna_of = {entry.id: entry.antenna for _, entry in entries}
        origin.own_power = {entry.id for _, entry in entries if entry.tx_power_dbm is not None}
        return kind(
            nodes,
            origin.sessions,
            file.radio,
            file.objective,
            ids.delivery(self._entries(LINKS, LinkEntry, read_links, MAX_LINKS)),
            measured,
            self.name,
            self._allowed(ids, nodes),
            origin,
        )

    def make_antenna(self, name: str | None, entry: AntennaEntry, place: str) -> Antenna:
        """The antenna of the section `antenna:`, or of the one called `name` in `antennas:`."""
        return make_antenna(entry, self.base, place)

    def _table(self, key: str) -> Any:
        table = getattr(self.file, key)
        return self.base / table if isinstance(table, str) else table

    def _source(self, key: str) -> str:
        table = self._table(key)
        return str(table) if isinstance(table, Path) else f"{self.name}: {key}"

    def _entries(
        self, kind: Kind, model: type[Model], read: Callable[[Any, int], list[Row]], limit: int
    ) -> list[tuple[str, Model]]:
        table = self._table(kind.key)
        with doing(f"reading the {kind.key.replace('_', ' ')}") as activity:
            if isinstance(table, list):
                check_size(self.name, kind.key, len(table), limit)
                rows = [self._row(kind, number, values) for number, values in enumerate(table)]
            else:
                rows = read(table, limit)
            entries = []
            for number, row in enumerate(rows):
                activity.done = number / len(rows)
                entries.append((row.place, validate(model, row.values, row.place)))
        return entries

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

    def _node_entries(self) -> Nodes:
        if self.file.nodes is None:
            raise InputError(f"{self.name}: nodes: this key is required (or give powers)")
        entries = self._entries(NODES, NodeEntry, read_nodes, MAX_NODES)
        if len(entries) < 2:
            raise InputError(f"{self.name}: nodes: a network needs at least two")
        return entries

    def _placed(self, entries: Nodes) -> tuple[Nodes, set[str]]:
        """Leave out, with a warning, the nodes of a table that have no position."""
        placed = [(place, e) for place, e in entries if e.x is not None or e.lat is not None]
        missing = [(place, e.id) for place, e in entries if e.x is None and e.lat is None]
        if missing:
            place, first = missing[0]
            if isinstance(self.file.nodes, list) or len(placed) < 2:
                raise InputError(f"{place}: node {first!r} needs x and y, or lat and lon")
            more = f", and so are {len(missing) - 1} more" if len(missing) > 1 else ""
            warn(f"{place}: node {first!r} has no position and is left out{more}")
        return placed, {name for _, name in missing} - {entry.id for _, entry in placed}

    @doing("reading the powers")
    def _powers(self) -> MeasuredPowers:
        table = self._table("powers")
        return table if isinstance(table, MeasuredPowers) else read_powers(table)

    def _antennas(self, entries: Nodes) -> list[Antenna]:
        made, fitted = self.origin.antennas, dict[Antenna, Antenna]()
        for place, entry in entries:
            name = entry.antenna
            if name in made:
                continue
            if name is not None and name not in self.file.antennas:
                hint = suggest(name, self.file.antennas)
                raise InputError(f"{place}: antenna {name!r} is not in antennas{hint}")
            settings = self.file.antenna if name is None else self.file.antennas[name]
            key = f"{self.name}: antenna" if name is None else f"{self.name}: antennas.{name}"
            made[name] = self.make_antenna(name, settings, key)
            fitted[made[name]] = with_backoffs(made[name], self.file.radio, key)
        return [fitted[made[entry.antenna]] for _, entry in entries]

    def _refuse_beside_powers(self, entries: Nodes) -> None:
        """Measured powers already hold antennas, transmit powers and propagation."""
        propagation = {
            "tx_power_dbm", "path_loss_exponent", "reference_loss_db", "frequency_mhz", "shadowing"
        }  # fmt: skip
        file = self.file
        unused = [f"antenna.{key}" for key in file.antenna.model_fields_set - {"channels"}]
        unused += [f"radio.{key}" for key in file.radio.model_fields_set & propagation]
        unused += ["antennas"] if file.antennas else []
        if unused:
            raise InputError(f"{self.name}: {min(unused)}: has no effect beside powers; remove it")
        for place, entry in entries:
            if entry.antenna is not None or entry.tx_power_dbm is not None:
                warn(f"{place}: a node's antenna and tx_power_dbm have no effect beside powers")
                break

    def _node(self, entry: NodeEntry, antenna: Antenna, x: float, y: float) -> Node:
        orientation = entry.orientation_deg or 0.0
        if entry.bearing_deg is not None:
            orientation = 90.0 - entry.bearing_deg
        power = self.file.radio.tx_power_dbm if entry.tx_power_dbm is None else entry.tx_power_dbm
        east, north = (None, None) if math.isnan(x) else (x, y)
        lon = entry.lon - 360 if entry.lon is not None and entry.lon > 180 else entry.lon
        return Node(
            entry.id, antenna, east, north, entry.z, orientation % 360.0, power, entry.lat, lon
        )

    def _allowed(
        self, ids: References, nodes: tuple[Node, ...]
    ) -> frozenset[tuple[int, int]] | None:
        if self.file.allowed_links is None:
            return None
        spots = {n.id: (n.lat, n.lon) for n in nodes if n.lat is not None and n.lon is not None}
        entries = self._entries(
            ALLOWED, AllowedEntry, partial(read_allowed, spots=spots), MAX_LINKS
        )
        return ids.allowed(entries, self.name)
