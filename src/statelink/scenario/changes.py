"""`Scenario.replace`: write a scenario's values back as a document, change it, and load it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from statelink.errors import InputError, muted, warn
from statelink.files.geo import project
from statelink.files.records import MeasuredPowers, Patterns
from statelink.files.tables.meaning import Meaning
from statelink.files.validation import as_name, validate
from statelink.scenario.antennas import AntennaEntry, make_patterns
from statelink.scenario.contents import Contents, Loaded, Origin
from statelink.scenario.loader import Loader
from statelink.scenario.parts import OMNI, Antenna, Node
from statelink.scenario.radio import Radio, Shadowing
from statelink.scenario.schema import (
    NO_ANTENNA,
    LinkEntry,
    NodeEntry,
    ScenarioFile,
    SessionEntry,
    WireEntry,
)

_BESIDE_PATTERNS = {"receive", "polarizations_deg", "channels"}  # need no pattern file

_KEYS = {
    key
    for model in (
        ScenarioFile,
        NodeEntry,
        SessionEntry,
        LinkEntry,
        WireEntry,
        AntennaEntry,
        Radio,
        Shadowing,
    )
    for key in model.model_fields
}

Document = dict[str, Any]


def changed(scenario: Loaded, changes: Mapping[str, object]) -> Loaded:
    """The scenario with the changes made. Only a table that `changes` names is read again."""
    if not isinstance(changes, Mapping) or not all(isinstance(key, str) for key in changes):
        raise InputError('replace: expected keys and values, such as {"radio.tx_power_dbm": 10}')
    antennas = _Antennas(scenario)
    document = _document(scenario, antennas)
    bare = all(node.x is None and not node.site and not node.band for node in scenario.nodes)
    if changes.keys() & {"powers", "capacities"} and bare and not scenario.wires:
        del document["nodes"]  # they came from the old table
    if any(key.startswith("wires.") for key in changes):
        document.setdefault("wires", [])
    origin, named = scenario.origin or Origin(Path(), {}), [key.split(".") for key in changes]
    for table, part, *_ in (path for path in named if len(path) > 1):
        if part in Meaning.model_fields and table in origin.sources:  # as in wires.fill.rate_mbps
            document[table] = origin.sources[table]
    document = with_values(document, changes, scenario.name)
    new_layout = any(key.partition(".")[0] == "nodes" for key in changes)
    loader, touched = _Reloader(document, scenario.name, antennas), {path[0] for path in named}
    loader.origin.files |= origin.files
    loader.origin.tables += (t for t in origin.tables if not _reaches(named, t.key.split(".")))
    loader.origin.sources |= {key: s for key, s in origin.sources.items() if key not in touched}
    result = loader.load(type(scenario), new_layout=new_layout)
    _warn_of_idle_changes(result, changes)
    return result


def _reaches(changes: list[list[str]], key: list[str]) -> bool:
    """Whether some change is to this key, to a part of it, or to a section that holds it."""
    return any(path[: len(key)] == key[: len(path)] for path in changes)


def with_values(document: Any, changes: Mapping[str, object], name: str) -> Document:
    """A copy of a document with each dotted key set. Missing sections are made."""
    for key, value in changes.items():
        document = _with_value(document, key.split("."), value, f"{name}: {key}")
    return dict(document)


def _with_value(place: Any, path: list[str], value: object, source: str) -> Any:
    """A copy of `place` with one value set, which shares all that it leaves alone."""
    if not path:
        return value
    step, *rest = path
    if place is None or isinstance(place, Mapping | BaseModel):
        section = _section(place)
        section[step] = _with_value(section.get(step), rest, value, source)
        if section[step] is None and step in _KEYS.union(_section(place)):
            del section[step]  # a misspelt key stays, to be refused
        return section
    if not isinstance(place, list | tuple):
        raise InputError(f"{source}: {step!r} cannot be set inside {place!r:.60}")
    if not step.isdecimal() or int(step) >= len(place) + (not rest and value is not None):
        raise InputError(
            f"{source}: expected a place in the list, from 0 to {len(place) - 1}, not {step!r}"
        )
    items = [*place, None]  # a whole entry may be set just past the end
    items[int(step)] = _with_value(items[int(step)], rest, value, source)
    return [item for item in items if item is not None]


def _section(value: Any) -> Document:
    if isinstance(value, BaseModel):
        return {key: getattr(value, key) for key in value.model_fields_set}
    return dict(value or {})


def _document(scenario: Contents, antennas: _Antennas) -> Document:
    ids, on_earth = [node.id for node in scenario.nodes], _on_earth(scenario.nodes)
    document: Document = {
        **(scenario.origin.switches if scenario.origin else {}),
        "nodes": [_node(scenario, node, on_earth, antennas) for node in scenario.nodes],
        **_lists(scenario, ids),
        "bands": scenario.bands,
        "radio": _section(scenario.radio),
        "objective": scenario.objective,
        "antenna": antennas.settings[None],
        "antennas": {name: keys for name, keys in antennas.settings.items() if name is not None},
    }
    if scenario.allowed is not None:
        document["allowed_links"] = [
            {"tx": ids[tx], "rx": ids[rx], "directed": True} for tx, rx in sorted(scenario.allowed)
        ]
    if scenario.measured_dbm is not None:
        document["powers"] = _powers(scenario, scenario.measured_dbm)
    return document


def _on_earth(nodes: tuple[Node, ...]) -> bool:
    """Whether the nodes still stand where their latitudes and longitudes put them."""
    spots = np.array([(n.lat, n.lon, n.x, n.y) for n in nodes if n.x is not None], dtype=float)
    if not len(spots) or np.isnan(spots).any():
        return False
    return np.allclose(project(spots[:, 0], spots[:, 1]), spots[:, 2:].T, rtol=0, atol=1e-3)


def _node(scenario: Contents, node: Node, on_earth: bool, antennas: _Antennas) -> Document:
    row: Document = {"id": node.id, "z": node.z, "orientation_deg": node.orientation_deg or None}
    row |= {"lat": node.lat, "lon": node.lon} if on_earth else {"x": node.x, "y": node.y}
    row |= {"site": node.site, "band": node.band}
    if not node.has_radio:
        row["antenna"] = NO_ANTENNA
    elif scenario.has_geometry:
        row["antenna"] = antennas.name_of[node.id]
        row["tx_power_dbm"] = node.tx_power_dbm if scenario.has_own_power(node) else None
    return row


def _lists(scenario: Contents, ids: list[str]) -> Document:
    """Each list as it was written, unless its values or the nodes were changed by hand since."""

    def ends(tx: int, rx: int) -> Document:
        return {"tx": ids[tx], "rx": ids[rx]}

    delivery, losses, known = scenario.delivery, scenario.loss_db, scenario.capacities or {}
    sessions = (
        {
            "source": [ids[site] for site in session.sources],
            "destination": [ids[site] for site in session.destinations],
            "weight": session.weight,
            "min_rate": session.min_rate,
            "max_rate": None if math.isinf(session.max_rate) else session.max_rate,
        }
        for session in scenario.sessions
    )
    links = (
        ends(*link) | {"delivery_probability": delivery.get(link), "loss_db": losses.get(link)}
        for link in delivery | losses
    )
    wires = (ends(w.tx, w.rx) | {"rate": w.rate, "directed": w.directed} for w in scenario.wires)
    lists: dict[str, tuple[Iterable[Document], object]] = {
        "sessions": (sessions, scenario.sessions),
        "links": (links, (delivery, losses)),
    }
    if scenario.wires:
        lists["wires"] = wires, scenario.wires
    if scenario.capacities is not None:
        lists["capacities"] = (ends(*link) | {"rate": rate} for link, rate in known.items()), known
    origin, sites = scenario.origin, [node.site_name for node in scenario.nodes]
    same = origin and list(origin.antenna_of) == ids and origin.sites == sites
    written = origin.written if origin and same else {}
    return {
        key: written[key][0] if key in written and written[key][1] == value else list(rows)
        for key, (rows, value) in lists.items()
    }


def _powers(scenario: Contents, measured: Mapping[tuple[int, int], np.ndarray]) -> MeasuredPowers:
    rows = []
    for (i, j), dbm in measured.items():
        tx, rx = scenario.nodes[i], scenario.nodes[j]
        sent, heard = tx.antenna.tx_patterns.names, rx.antenna.rx_patterns.names
        listed = np.isfinite(dbm)
        listed[0] = listed[:, 0] = True  # so that every state is named, and in its order
        rows += [(tx.id, sent[u], rx.id, heard[v], dbm[u, v]) for u, v in np.argwhere(listed)]
    senders, sent_in, receivers, heard_in, power = zip(*rows, strict=True)
    return MeasuredPowers(senders, sent_in, receivers, heard_in, np.array(power))


class _Unchanged(str):
    """A path as it was loaded. The same path, given as a change, has its file read again."""


class _Antennas:
    """A scenario's antennas by name, with the settings that made each."""

    def __init__(self, scenario: Contents) -> None:
        origin = scenario.origin or Origin(Path(), {})
        named = origin.sections.get("antennas", {})
        self.base = origin.base
        self.settings: dict[str | None, Document] = {None: _section(origin.sections.get("antenna"))}
        self.settings |= {as_name(name): _section(keys) for name, keys in named.items()}
        for keys in self.settings.values():
            if isinstance(keys.get("patterns"), str):
                keys["patterns"] = _Unchanged(keys["patterns"])
        self.made, self.by_hand = dict(origin.antennas), set(origin.by_hand)
        self.name_of: dict[str, str | None] = {}
        if scenario.measured_dbm is not None:
            self.settings[None] = {"channels": scenario.nodes[0].antenna.channels}
        if not scenario.has_geometry:
            return
        strangers: dict[Antenna, list[str]] = {}
        for node in (node for node in scenario.nodes if node.has_radio):
            name = origin.antenna_of.get(node.id)
            if name in self.made and _parts(self.made[name]) == _parts(node.antenna):
                self.name_of[node.id] = name
            else:
                strangers.setdefault(node.antenna, []).append(node.id)
        for antenna, ids in strangers.items():
            name = f"antenna of {ids[0]}" if None in self.name_of.values() else None
            self.name_of |= dict.fromkeys(ids, name)
            self.made[name] = antenna
            self.by_hand.add(name)
            self.settings[name] = {
                "polarizations_deg": antenna.polarizations_deg,
                "channels": antenna.channels,
            } | (
                {"receive": "same"}
                if OMNI is not antenna.rx_patterns is antenna.tx_patterns
                else {}
            )


def _parts(antenna: Antenna) -> tuple[object, ...]:
    return antenna.tx_patterns, antenna.rx_patterns, antenna.polarizations_deg, antenna.channels


class _Reloader(Loader):
    """A loader that keeps the patterns that it has, unless their settings have changed."""

    def __init__(self, document: Document, name: str, old: _Antennas) -> None:
        super().__init__(document, name, old.base)
        self.old = old
        self.settings = {as_name(k): v for k, v in document.get("antennas", {}).items()}
        self.default = document.get("antenna")

    def make_antenna(self, name: str | None, entry: AntennaEntry, place: str) -> Antenna:
        if name not in self.old.made:
            return super().make_antenna(name, entry, place)
        antenna, before = self.old.made[name], self.old.settings[name]
        after = _section(self.default if name is None else self.settings[name])
        keys = {key for key in before | after if before.get(key) is not after.get(key)}
        known, count = antenna.tx_patterns, entry.states
        if "states" in keys and count and count <= len(known.names) and not entry.steer:
            fewer = Patterns(known.names[:count], known.azimuth_deg, known.gain_dbi[:count])
            antenna, keys = replace(antenna, tx_patterns=fewer), keys - {"states"}
        if keys <= _BESIDE_PATTERNS:
            if "receive" in keys or entry.receive == "same":
                receive = antenna.tx_patterns if entry.receive == "same" else OMNI
                antenna = replace(antenna, rx_patterns=receive)
            self.origin.by_hand |= self.old.by_hand & {name}
            return replace(
                antenna, polarizations_deg=entry.polarizations_deg, channels=entry.channels
            )
        if "patterns" not in keys:
            if name in self.old.by_hand:
                raise InputError(
                    f"{place}.{min(keys - _BESIDE_PATTERNS)}: the antenna was built by hand, "
                    "so give its patterns too"
                )
            self._refuse_changed_file(before, known, place)
        return super().make_antenna(name, entry, place)

    def _refuse_changed_file(self, settings: Document, known: Patterns, place: str) -> None:
        with muted():
            found = make_patterns(validate(AntennaEntry, settings, place), self.base, place)
        if not all(map(np.array_equal, vars(found).values(), vars(known).values())):
            raise InputError(
                f"{place}.patterns: the file has changed since the scenario was loaded; "
                "load the scenario again"
            )


def _warn_of_idle_changes(scenario: Contents, changes: Mapping[str, object]) -> None:
    used = scenario.origin.antennas if scenario.origin else {}
    for key in changes:
        section, _, rest = key.partition(".")
        if key == "radio.tx_power_dbm" and all(map(scenario.has_own_power, scenario.nodes)):
            warn(f"{scenario.name}: {key}: has no effect, since every node has its own")
        elif used and (
            (section == "antenna" and None not in used)
            or (section == "antennas" and "." in rest and rest.partition(".")[0] not in used)
        ):
            warn(f"{scenario.name}: {key}: has no effect, since no node has that antenna")
