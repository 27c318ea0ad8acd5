"""A scenario's values, with every file read and every reference resolved."""

from __future__ import annotations

import copy
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from statelink.arrays import Floats, Ints
from statelink.files.tables.meaning import names_file
from statelink.scenario.parts import Antenna, Node, Objective, Session, Wire
from statelink.scenario.radio import Radio, SlotRule, Traits, in_band, traits_of
from statelink.scenario.sources import TableUse

TABLES = ("nodes", "sessions", "links", "allowed_links", "capacities", "wires", "powers")


class Origin:
    """What a scenario's values do not show of how it was written, for `Scenario.replace`."""

    def __init__(self, base: Path, data: Mapping[str, Any]) -> None:
        self.base = base.absolute()
        self.sections = copy.deepcopy({k: data[k] for k in ("antenna", "antennas") if k in data})
        self.switches = {key: data[key] for key in ("sites", "losses") if key in data}
        self.antennas: dict[str | None, Antenna] = {}  # by name; None is `antenna:`
        self.antenna_of: dict[str, str | None] = {}  # by node id, in the nodes' order
        self.own_power: set[str] = set()
        self.by_hand: set[str | None] = set()  # antennas that no settings describe
        # By key, a list's entries, with each "*" and each unit in place, and what they stand for.
        self.written: dict[str, tuple[list[Any], object]] = {}
        self.sites: list[str] = []  # by node
        self.files: set[Path] = set()  # all that were read, which no output may replace
        self.tables: list[TableUse] = []
        self.sources = {  # the keys that name a file, as they were written
            key: copy.deepcopy(value) if names_file(value) else {"file": value}
            for key, value in data.items()
            if key in TABLES and (isinstance(value, str | Path) or names_file(value))
        }

    def __repr__(self) -> str:
        return "<Origin>"  # digests of a scenario must not depend on its folder


@dataclass(frozen=True, eq=False)
class Contents:
    """What the loader makes. A `Scenario` is this, with the means to be changed and loaded anew."""

    nodes: tuple[Node, ...]
    sessions: tuple[Session, ...]
    radio: Radio
    objective: Objective = "sum"
    # Delivery probability of the (tx, rx) links that differ from the radio's.
    delivery: dict[tuple[int, int], float] = field(default_factory=dict)
    # In place of geometry: (tx, rx) -> dBm by (transmit pattern, receive pattern), -inf unheard.
    measured_dbm: dict[tuple[int, int], Floats] | None = None
    name: str = "scenario"  # the file, for messages
    # The only (tx, rx) pairs that may carry traffic, or None for all. Others still interfere.
    allowed: frozenset[tuple[int, int]] | None = None
    origin: Origin | None = None  # how it was written, if it was loaded
    # The radio's power when the nodes were last fitted to it. `dataclasses.replace` carries it
    # over, which shows a new radio which of the nodes took their power from the old one.
    fitted_dbm: float | None = None
    bands: dict[str, dict[str, Any]] = field(default_factory=dict)  # the radio's keys that differ
    wires: tuple[Wire, ...] = ()
    loss_db: dict[tuple[int, int], float] = field(default_factory=dict)  # in place of the law
    # In place of the whole link budget: (tx, rx) -> bit/s/Hz.
    capacities: dict[tuple[int, int], float] | None = None

    def __post_init__(self) -> None:
        backoffs = {band: radio.power_backoffs_db for band, radio in self.radios.items()}
        kinds = {(node.antenna, backoffs[node.band]) for node in self.nodes}
        if any(antenna.backoffs_db != steps for antenna, steps in kinds):
            fitted = {kind: replace(kind[0], backoffs_db=kind[1]) for kind in kinds}
            nodes = tuple(
                replace(node, antenna=fitted[node.antenna, backoffs[node.band]])
                for node in self.nodes
            )
            object.__setattr__(self, "nodes", nodes)
        if self.fitted_dbm not in (None, self.radio.tx_power_dbm):
            nodes = tuple(
                node
                if self.has_own_power(node)
                else replace(node, tx_power_dbm=self.radios[node.band].tx_power_dbm)
                for node in self.nodes
            )
            object.__setattr__(self, "nodes", nodes)
        object.__setattr__(self, "fitted_dbm", self.radio.tx_power_dbm)

    def has_own_power(self, node: Node) -> bool:
        """Whether a node keeps its transmit power when its radio's changes."""
        stated = self.origin is not None and node.id in self.origin.own_power
        of_band = "tx_power_dbm" in self.bands.get(node.band or "", ())
        usual = self.radios[node.band].tx_power_dbm if of_band else self.fitted_dbm
        return stated or node.tx_power_dbm != usual

    @cached_property
    def index(self) -> dict[str, int]:
        """Node id to node index."""
        return {node.id: i for i, node in enumerate(self.nodes)}

    @cached_property
    def sites(self) -> dict[str, int]:
        """Each site's name, with the index of its first node, which stands for it."""
        first: dict[str, int] = {}
        for i, node in enumerate(self.nodes):
            first.setdefault(node.site_name, i)
        return first

    @cached_property
    def site(self) -> Ints:
        """By node, its site."""
        return np.array([self.sites[node.site_name] for node in self.nodes], np.int64)

    @cached_property
    def radios(self) -> dict[str | None, Radio]:
        """The radio of each band, after that of the nodes with none."""
        return radios_of(self.radio, self.bands, self.name)

    @cached_property
    def band(self) -> Ints:
        """By node, the place of its band in `radios`, or −1 if it has no radio."""
        place = {band: k for k, band in enumerate(self.radios)}
        return np.array([place[n.band] if n.has_radio else -1 for n in self.nodes], np.int64)

    @property
    def files(self) -> set[Path]:
        """The files that this scenario was read from."""
        return self.origin.files if self.origin else set()

    def radio_of(self, node: int) -> Radio:
        return self.radios[self.nodes[node].band]

    @property
    def has_geometry(self) -> bool:
        """Whether positions and patterns give the powers, and no table takes their place."""
        return self.measured_dbm is None and self.capacities is None

    @property
    def slot_rule(self) -> SlotRule:
        return self.radio.interference if self.capacities is None else "matching"

    @property
    def traits(self) -> Traits:
        return traits_of(self.slot_rule)

    @cached_property
    def built_keys(self) -> tuple[str, ...]:
        """The keys in use that describe a network as built.

        With any, its media are scheduled apart, and its results have format 2.
        """
        used = {
            "site": any(node.site for node in self.nodes),
            "antenna: none": not all(node.has_radio for node in self.nodes),
            "bands": self.bands,
            "wires": self.wires,
            "capacities": self.capacities is not None,
            "loss_db": self.loss_db,
            "source: several": any(session.other_sources for session in self.sessions),
        }
        return tuple(key for key, value in used.items() if value)

    def site_named(self, name: str) -> int:
        """The site with this name, or that of the node with this id."""
        return self.sites[name] if name in self.sites else int(self.site[self.index[name]])

    def names(self, sites: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.nodes[i].site_name for i in sites)

    @cached_property
    def _wires_between(self) -> Counter[frozenset[int]]:
        return Counter(frozenset((wire.tx, wire.rx)) for wire in self.wires)

    def wire_mark(self, number: int) -> str:
        """What tells a wire from others between the same sites, if there are any."""
        wire = self.wires[number]
        return f" (wires[{number}])" * (self._wires_between[frozenset((wire.tx, wire.rx))] > 1)

    def label(self, session: Session) -> str:
        """A session in words, such as "a → d" or "a → g1 | g2"."""
        ends = session.sources, session.destinations
        return " → ".join(" | ".join(self.names(end)) for end in ends)


def radios_of(
    radio: Radio, bands: Mapping[str, Mapping[str, Any]], source: str
) -> dict[str | None, Radio]:
    radios: dict[str | None, Radio] = {None: radio}
    for band, keys in bands.items():
        radios[band] = in_band(radio, keys, f"{source}: bands.{band}")
    return radios


Loaded = TypeVar("Loaded", bound=Contents)
