"""A scenario's values, with every file read and every reference resolved."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from statelink.arrays import Floats
from statelink.scenario.parts import Antenna, Node, Objective, Session
from statelink.scenario.radio import Radio
from statelink.scenario.schema import SessionEntry


class Origin:
    """What a scenario's values do not show of how it was written, for `Scenario.replace`."""

    def __init__(self, base: Path, data: Mapping[str, Any]) -> None:
        self.base = base.absolute()
        self.sections = copy.deepcopy({k: data[k] for k in ("antenna", "antennas") if k in data})
        self.antennas: dict[str | None, Antenna] = {}  # by name; None is `antenna:`
        self.antenna_of: dict[str, str | None] = {}  # by node id, in the nodes' order
        self.own_power: set[str] = set()
        self.by_hand: set[str | None] = set()  # antennas that no settings describe
        self.entries: list[SessionEntry] = []  # with each "*" still in place
        self.sessions: tuple[Session, ...] = ()  # what they stand for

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

    def __post_init__(self) -> None:
        backoffs, antennas = self.radio.power_backoffs_db, {node.antenna for node in self.nodes}
        if any(antenna.backoffs_db != backoffs for antenna in antennas):
            fitted = {antenna: replace(antenna, backoffs_db=backoffs) for antenna in antennas}
            nodes = tuple(replace(node, antenna=fitted[node.antenna]) for node in self.nodes)
            object.__setattr__(self, "nodes", nodes)
        power = self.radio.tx_power_dbm
        if self.fitted_dbm not in (None, power):
            nodes = tuple(
                node if self.has_own_power(node) else replace(node, tx_power_dbm=power)
                for node in self.nodes
            )
            object.__setattr__(self, "nodes", nodes)
        object.__setattr__(self, "fitted_dbm", power)

    def has_own_power(self, node: Node) -> bool:
        """Whether a node keeps its transmit power when the radio's changes."""
        stated = self.origin is not None and node.id in self.origin.own_power
        return stated or node.tx_power_dbm != self.fitted_dbm

    @cached_property
    def index(self) -> dict[str, int]:
        """Node id to node index."""
        return {node.id: i for i, node in enumerate(self.nodes)}

    def label(self, session: Session) -> str:
        """A session in words, such as "a → d" or "a → g1 | g2"."""
        destinations = " | ".join(self.nodes[i].id for i in session.destinations)
        return f"{self.nodes[session.source].id} → {destinations}"


Loaded = TypeVar("Loaded", bound=Contents)
