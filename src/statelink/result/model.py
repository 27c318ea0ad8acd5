"""The result format. Rates and capacities are bit/s/Hz unless their name says otherwise."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Literal

from pydantic import SerializerFunctionWrapHandler, model_serializer

from statelink.files.atomic import write_text
from statelink.files.validation import StrictModel
from statelink.scenario.parts import Objective

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

OPTIMAL_GAP = 1e-6
STATE_KEYS = ("pattern", "polarization_deg", "channel")  # those that every state has

Status = Literal[
    "optimal", "within_gap", "time_limit", "work_limit", "stalled", "interrupted", "heuristic"
]


class SessionRate(StrictModel):
    source: str
    destination: str | tuple[str, ...]  # several for gateways
    rate: float
    rate_mbps: float | None = None
    hops: float | None = None  # mean over the session's traffic; None at rate 0
    reachable: bool = True  # an unreachable session is left out of the objective

    @property
    def destinations(self) -> tuple[str, ...]:
        """The destination or the gateways, always as a tuple."""
        return (self.destination,) if isinstance(self.destination, str) else self.destination


class Flow(StrictModel):
    session: int
    tx: str
    rx: str
    rate: float


class AntennaState(StrictModel):
    pattern: str
    polarization_deg: float = 0.0
    channel: int = 1
    backoff_db: float = 0.0  # written only where it is not 0

    @model_serializer(mode="wrap")
    def _without_full_power(self, write: SerializerFunctionWrapHandler) -> dict[str, object]:
        return {key: value for key, value in write(self).items() if key != "backoff_db" or value}


class ScheduledLink(StrictModel):
    tx: str
    rx: str
    capacity: float
    tx_state: AntennaState
    rx_state: AntennaState


class Slot(StrictModel):
    """An independent set and its time-share λ."""

    share: float
    links: tuple[ScheduledLink, ...]


class Price(StrictModel):
    """The price z of a link; links that are not listed cost nothing."""

    tx: str
    rx: str
    price: float


class Level(StrictModel):
    """One stage of lexicographic max-min.

    With each session of an earlier level held at that level's `value` or more, the least
    weighted rate of all the others is `value`, and `prices` prove that it cannot exceed
    `upper_bound`. `sessions` are those that stop at this level.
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

    format: Literal[1] = 1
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
        """The links in use. Each has its `rate`, its `airtime` as a share, and its `price`."""
        import networkx as nx

        graph = nx.DiGraph(objective=self.objective, status=self.status, value=self.value)
        for flow in self.flows:
            if not graph.has_edge(flow.tx, flow.rx):
                graph.add_edge(flow.tx, flow.rx, rate=0.0, airtime=0.0, price=0.0)
            graph[flow.tx][flow.rx]["rate"] += flow.rate
        for slot in self.schedule:
            for link in slot.links:
                if graph.has_edge(link.tx, link.rx):
                    graph[link.tx][link.rx]["airtime"] += slot.share
        for price in self.prices:
            if graph.has_edge(price.tx, price.rx):
                graph[price.tx][price.rx]["price"] = price.price
        return graph

    def to_json(self) -> str:
        return self.model_dump_json(indent=1)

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
                link.tx_state.backoff_db,
            ]
            for number, slot in enumerate(self.schedule)
            for link in slot.links
        ]
        columns = ["slot", "share", "tx", "rx", "capacity", *states, "tx_backoff_db"]
        table = pd.DataFrame(rows, columns=columns)
        return table if table.tx_backoff_db.any() else table.drop(columns="tx_backoff_db")


def _table(rows: tuple[StrictModel, ...], model: type[StrictModel]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame([row.model_dump() for row in rows], columns=list(model.model_fields))
