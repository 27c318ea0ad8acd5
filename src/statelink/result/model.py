"""The result format. Rates and capacities are bit/s/Hz unless their name says otherwise."""

from __future__ import annotations

import operator
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

from pydantic import Field, PrivateAttr, model_validator

from statelink.files.atomic import write_text
from statelink.files.validation import StrictModel
from statelink.scenario.parts import Node, Objective

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

OPTIMAL_GAP = 1e-6
INDENTED_RECORDS = 50_000  # flows and scheduled links
STATE_KEYS = ("pattern", "polarization_deg", "channel")  # those that every state has

Status = Literal[
    "optimal", "within_gap", "time_limit", "work_limit", "stalled", "interrupted", "heuristic"
]


def _optional(default: Any = None) -> Any:
    """A key that is written only where it is not at its default."""
    return Field(default=default, exclude_if=partial(operator.eq, default))


class Hop(NamedTuple):
    """One direction of a radio link between two nodes, or of a wire between two sites."""

    tx: str
    rx: str
    wire: int | None = None  # its place in the scenario's wires


class SessionRate(StrictModel):
    source: str | tuple[str, ...]  # several if any of them may supply it
    destination: str | tuple[str, ...]  # several for gateways
    rate: float
    rate_mbps: float | None = None
    hops: float | None = None  # mean over the session's traffic; None at rate 0
    reachable: bool = True  # an unreachable session is left out of the objective

    @property
    def sources(self) -> tuple[str, ...]:
        return (self.source,) if isinstance(self.source, str) else self.source

    @property
    def destinations(self) -> tuple[str, ...]:
        """The destination or the gateways, always as a tuple."""
        return (self.destination,) if isinstance(self.destination, str) else self.destination


class Flow(StrictModel):
    session: int
    tx: str
    rx: str
    rate: float
    wire: int | None = _optional()

    @property
    def hop(self) -> Hop:
        return Hop(self.tx, self.rx, self.wire)


class AntennaState(StrictModel):
    pattern: str
    polarization_deg: float = 0.0
    channel: int = 1
    backoff_db: float = _optional(0.0)


class ScheduledLink(StrictModel):
    tx: str
    rx: str
    capacity: float
    tx_state: AntennaState
    rx_state: AntennaState


class Slot(StrictModel):
    """An independent set and its time-share λ. The shares of each `medium` add up to 1 at most."""

    medium: str | None = _optional()
    share: float
    links: tuple[ScheduledLink, ...]


class Price(StrictModel):
    """The price z of a link; links that are not listed cost nothing."""

    tx: str
    rx: str
    price: float
    wire: int | None = _optional()

    @property
    def hop(self) -> Hop:
        return Hop(self.tx, self.rx, self.wire)


class Whereabouts(StrictModel):
    """A node's site and position."""

    id: str
    site: str
    x: float | None = _optional()
    y: float | None = _optional()
    lat: float | None = _optional()
    lon: float | None = _optional()


@dataclass
class _Unsaved:
    """What a result of format 1 knows until it is written. No comparison sees it."""

    nodes: Sequence[Whereabouts] = field(default=(), compare=False)


class Level(StrictModel):
    """One stage of lexicographic max-min.

    With each session of an earlier level held at that level's `value` or more, the least
    weighted rate of all the others is `value`, and `prices` prove that it cannot exceed
    `upper_bound`. `sessions` are those that stop at this level. Those that reach their `max_rate`
    before the next level share one, and are held at their `max_rate`.
    """

    sessions: tuple[int, ...]
    value: float
    upper_bound: float | None
    prices: tuple[Price, ...]


class Step(StrictModel):
    """The best value and the best proved bound after one round of column generation."""

    iteration: int
    cpu_seconds: float
    value: float
    upper_bound: float | None


class Stats(StrictModel):
    cpu_seconds: float
    iterations: int
    columns: int | None = None
    initial_value: float | None = None  # of the first restricted master on the final graph
    vertices: int | None = None  # state-links of the whole network


class Result(StrictModel):
    """What `statelink.solve` returns and `statelink solve -o` writes."""

    format: Literal[1, 2] = 1
    algorithm: str
    objective: Objective
    status: Status
    value: float
    upper_bound: float | None
    gap: float | None = None  # see `relative_gap`
    throughput: float
    throughput_mbps: float | None = None
    sessions: tuple[SessionRate, ...]
    flows: tuple[Flow, ...]
    schedule: tuple[Slot, ...]
    prices: tuple[Price, ...]
    levels: tuple[Level, ...] = ()
    stats: Stats
    history: tuple[Step, ...] = ()
    settings: dict[str, str | int | float | None] = {}  # noqa: RUF012
    nodes: tuple[Whereabouts, ...] = _optional(())
    _unsaved: _Unsaved = PrivateAttr(default_factory=_Unsaved)

    @model_validator(mode="after")
    def _fits_its_format(self) -> Self:
        if self.format == 1 and (
            self.nodes
            or any(slot.medium is not None for slot in self.schedule)
            or any(flow.wire is not None for flow in self.flows)
            or any(price.wire is not None for price in self.prices)
            or any(not isinstance(session.source, str) for session in self.sessions)
        ):
            raise ValueError("format: is 1, which has no nodes, media, wires or lists of sources")
        return self

    def placed(self, nodes: Sequence[Node]) -> Result:
        """A copy that knows where the nodes are. Only format 2 writes that down."""
        where = tuple(
            Whereabouts(id=n.id, site=n.site_name, x=n.x, y=n.y, lat=n.lat, lon=n.lon)
            for n in nodes
        )
        copy = self.model_copy(update={"nodes": where if self.format > 1 else ()})
        copy._unsaved = _Unsaved(where)
        return copy

    def __repr__(self) -> str:
        bound = "no upper bound"
        if self.upper_bound is not None:
            bound = f"upper bound {self.upper_bound:.6g}, gap {self.gap or 0:.2%}"
        rates = [session.rate for session in self.sessions] or [0.0]
        return (
            f"<Result: {self.status}; {self.objective} objective {self.value:.6g}, {bound}\n"
            f" throughput {self.throughput:.6g} bit/s/Hz; sessions: {len(self.sessions):,}, "
            f"at {min(rates):.4g} to {max(rates):.4g} each; slots: {len(self.schedule):,}\n"
            " see .sessions_table(), .flows_table(), .schedule_table() and .to_networkx()>"
        )

    __str__ = __repr__

    def to_networkx(self) -> nx.DiGraph:
        """The links in use. Each has its `rate`, its `airtime` as a share, and its `price`.

        A wire also has its number as `wire`. A node has its `site`, `x`, `y`, `lat` and `lon` where
        they are known, unless the result was read from a file of format 1. In format 2 it also has
        `pos`, a pair that would stop older programs from writing the graph as GraphML.
        """
        import networkx as nx

        graph = nx.DiGraph(objective=self.objective, status=self.status, value=self.value)
        for flow in self.flows:
            if not graph.has_edge(flow.tx, flow.rx):
                graph.add_edge(flow.tx, flow.rx, rate=0.0, airtime=0.0, price=0.0)
            graph[flow.tx][flow.rx]["rate"] += flow.rate
            graph[flow.tx][flow.rx].update({} if flow.wire is None else {"wire": flow.wire})
        for slot in self.schedule:
            for link in slot.links:
                if graph.has_edge(link.tx, link.rx):
                    graph[link.tx][link.rx]["airtime"] += slot.share
        for price in self.prices:
            if graph.has_edge(price.tx, price.rx):
                graph[price.tx][price.rx]["price"] = price.price
        known = self.nodes or self._unsaved.nodes
        where = {node.site: node for node in reversed(known)} | {node.id: node for node in known}
        for name in where.keys() & graph.nodes:
            about = where[name].model_dump(exclude={"id"})
            if self.format > 1 and "x" in about:
                about["pos"] = about["x"], about["y"]
            graph.nodes[name].update(about)
        return graph

    def to_json(self, *, ascii_only: bool = False) -> str:
        """A large result is not indented, which nearly halves its size."""
        records = len(self.flows) + sum(len(slot.links) for slot in self.schedule)
        indent = 1 if records <= INDENTED_RECORDS else None
        return self.model_dump_json(indent=indent, ensure_ascii=ascii_only)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result as JSON, atomically."""
        write_text(path, self.to_json() + "\n")

    def sessions_table(self) -> pd.DataFrame:
        """One row per session."""
        return _table(self.sessions, SessionRate)

    def flows_table(self) -> pd.DataFrame:
        """One row per session and link that carries it."""
        return _table(self.flows, Flow)

    def prices_table(self) -> pd.DataFrame:
        """One row per priced link: the bottlenecks."""
        return _table(self.prices, Price)

    def history_table(self) -> pd.DataFrame:
        """One row per round of column generation."""
        return _table(self.history, Step)

    def schedule_table(self) -> pd.DataFrame:
        """One row per slot and link in it. `slot` is the place in `schedule`, from 0."""
        import pandas as pd

        states = [f"{end}_{key}" for end in ("tx", "rx") for key in STATE_KEYS]
        rows = [
            [
                *(number, slot.share, link.tx, link.rx, link.capacity),
                *(
                    getattr(state, key)
                    for state in (link.tx_state, link.rx_state)
                    for key in STATE_KEYS
                ),
                *(link.tx_state.backoff_db, slot.medium),
            ]
            for number, slot in enumerate(self.schedule)
            for link in slot.links
        ]
        columns = ["slot", "share", "tx", "rx", "capacity", *states, "tx_backoff_db", "medium"]
        table = pd.DataFrame(rows, columns=columns).drop(columns=["medium"] * (self.format == 1))
        return table if table.tx_backoff_db.any() else table.drop(columns="tx_backoff_db")


def _table(rows: tuple[StrictModel, ...], model: type[StrictModel]) -> pd.DataFrame:
    import pandas as pd

    table = pd.DataFrame([row.model_dump() for row in rows], columns=list(model.model_fields))
    if "wire" not in table:
        return table
    return (
        table.astype({"wire": "Int64"}) if table.wire.notna().any() else table.drop(columns="wire")
    )
