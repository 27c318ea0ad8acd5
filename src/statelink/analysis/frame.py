"""A TDMA frame of whole slots, and its exports."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from statelink.activity import doing
from statelink.analysis.switching import Run, count_switches, waits_us
from statelink.arrays import Floats
from statelink.budget.capacity import steps_in_use
from statelink.clock import Clock
from statelink.errors import InputError
from statelink.files.atomic import write_text
from statelink.files.export import write_csv
from statelink.result.model import STATE_KEYS, Flow, ScheduledLink, SessionRate, Slot
from statelink.result.states import placed_links
from statelink.scenario.limits import MAX_FRAME_ROWS, check_size
from statelink.scenario.model import Scenario

COLUMNS = [
    *("node", "slot", "action", "peer", *STATE_KEYS, "wait_us", "capacity", "backoff_db"),
    *("sinr_db", "sinr_capacity", "rate_step"),
]


class Burst(NamedTuple):
    """One link's transmissions in consecutive slots."""

    link: ScheduledLink
    first_slot: int
    slots: int
    wait_us: float  # of silence at its start, while the antennas switch
    sinr_db: float  # with every sender of its slots on; NaN if it is not known
    sinr_capacity: float  # the capacity that holds at that SINR
    rate_step: int | None  # the place in the rate table of the step that it sends at


@dataclass(frozen=True, eq=False)
class Frame:
    """A frame and the flows that it carries.

    `loss` is the fraction of the result's objective that whole slots, switching and `true_sinr`
    cost. If whole slots cost much, `advice` says how many would do. `cut_short` says that a time
    limit stopped the search for a better frame. `sinr_throughput` is what the same slots carry if
    every transmission is lowered to a rate that holds, or None if there was no time to find out.
    """

    slots: int
    slot_us: float
    switch_us: float
    sessions: tuple[SessionRate, ...]
    flows: tuple[Flow, ...]
    throughput: float
    loss: float
    _runs: tuple[Run, ...]
    advice: str = ""
    cut_short: bool = False
    true_sinr: bool = False
    sinr_throughput: float | None = None
    _scenario: Scenario = field(kw_only=True)
    _true: Floats | None = field(default=None, kw_only=True)  # `at_true_sinr` of the runs

    def __repr__(self) -> str:
        return (
            f"<Frame: {self.slots:,} slots of {self.slot_us:g} µs carry {self.throughput:.5g} "
            f"bit/s/Hz, a loss of {self.loss:.1%}; see .table() and .simulate()>"
        )

    @property
    def switches(self) -> int:
        """Changes of antenna state in one frame, over all nodes."""
        return count_switches(self._runs)

    @property
    def transmissions(self) -> int:
        """A link counts once for each slot in which it is on."""
        return sum(run.slots * len(run.links) for run in self._runs)

    @property
    def failing(self) -> int | None:
        """The transmissions whose true SINR does not support their rate; None if not known."""
        if self._true is None:
            return None
        sent = [(run.slots, link.capacity) for run in self._runs for link in run.links]
        slots, capacity = np.reshape(sent, (-1, 2)).T
        return int(slots[self._true[:, 2] < capacity * (1 - 1e-6)].sum())

    @property
    def bursts(self) -> list[Burst]:
        """Every transmission, in the order of time."""
        links = [link for run in self._runs for link in run.links]
        tx, rx, _, _ = placed_links(self._scenario, links)
        steps = steps_in_use(self._scenario, tx, rx, np.array([x.capacity for x in links]))
        true = np.full((len(links), 3), np.nan) if self._true is None else self._true
        checked = zip(*true[:, 1:].T.tolist(), steps.tolist(), strict=True)
        found, first, waits = [], 0, waits_us(self._runs, self.slot_us, self.switch_us)
        for run, run_waits in zip(self._runs, waits, strict=True):
            for link, wait, (sinr_db, holds, step) in zip(
                run.links, run_waits, checked, strict=False
            ):
                place = None if step < 0 else step
                found.append(Burst(link, first, run.slots, wait, sinr_db, holds, place))
            first += run.slots
        return found

    def check_size(self) -> None:
        """Refuse a frame that is too large to list."""
        what = "rows in the frame (active nodes × slots)"
        check_size(self._scenario.name, what, 2 * self.transmissions, MAX_FRAME_ROWS)

    def table(self) -> pd.DataFrame:
        """One row per node and slot in which it sends or receives. Slots count from 0.

        There is a column `backoff_db` only if some transmitter uses one.
        """
        self.check_size()
        ends = pd.DataFrame(self._ends(), columns=[*COLUMNS, "slots"]).astype(
            {"rate_step": "Int64"}
        )
        ends = ends.sort_values(["node", "slot"], ignore_index=True)
        rows = ends.loc[ends.index.repeat(ends.pop("slots").astype(int))]
        later = rows.groupby(level=0).cumcount().to_numpy()
        wait = np.clip(rows.wait_us.to_numpy() - later * self.slot_us, 0.0, self.slot_us)
        rows = rows.assign(slot=rows.slot + later, wait_us=wait).reset_index(drop=True)
        return rows if rows.backoff_db.any() else rows.drop(columns="backoff_db")

    def simulate(self, frames: int = 400, *, time_limit: float | None = None) -> pd.DataFrame:
        """Push packets through queues: each session's stated and delivered rate, and mean delay.

        This checks the routes and the airtime, and takes every transmission to succeed.
        The last two are NaN if the time limit runs out, since a shorter run would understate them.
        """
        from statelink.analysis.queues import simulate

        clock = Clock(time_limit)
        slots = net_of_waits(self._runs, self.slots, self.slot_us, self.switch_us)
        frame_us = self.slots * self.slot_us
        return simulate(self._scenario, slots, self.sessions, self.flows, frame_us, frames, clock)

    @doing("writing the frame")
    def to_json(self) -> str:
        table = self.table()
        table = table.astype(object).where(table.notna(), None)  # JSON has no NaN
        nodes = {
            node: rows.drop(columns="node").to_dict("records")
            for node, rows in table.groupby("node")
        }
        figures = ("slots", "slot_us", "switch_us", "throughput", "loss", "switches")
        checks = ("true_sinr", "transmissions", "failing", "sinr_throughput")
        document = {
            "format": 2 if self._scenario.built_keys else 1,
            **{name: getattr(self, name) for name in (*figures, *checks)},
            "sessions": [session.model_dump() for session in self.sessions],
            "flows": [flow.model_dump() for flow in self.flows],
            "nodes": nodes,
        }
        return json.dumps(document, indent=1)

    @doing("writing the frame")
    def save(self, path: str | os.PathLike[str]) -> None:
        """Write CSV or JSON, by the path's suffix."""
        suffix = Path(path).suffix.lower()
        if suffix == ".csv":
            write_csv(path, self.table())
        elif suffix == ".json":
            write_text(path, self.to_json() + "\n")
        else:
            raise InputError(f"{path}: unknown frame format; use .csv or .json")

    def _ends(self) -> Iterator[tuple[object, ...]]:
        """A row for each end of each burst, with its first slot and its whole wait."""
        for link, first, slots, wait, *checked in self.bursts:
            for node, action, peer, state in (
                (link.tx, "send", link.rx, link.tx_state),
                (link.rx, "receive", link.tx, link.rx_state),
            ):
                setting = [getattr(state, key) for key in STATE_KEYS]
                rest = wait, link.capacity, state.backoff_db, *checked, slots
                yield node, first, action, peer, *setting, *rest


def net_of_waits(runs: Sequence[Run], slots: int, slot_us: float, switch_us: float) -> list[Slot]:
    """The runs as slots whose capacities leave out the time spent switching."""
    net = []
    for run, waits in zip(runs, waits_us(runs, slot_us, switch_us), strict=True):
        length = run.slots * slot_us
        links = tuple(
            link.model_copy(update={"capacity": link.capacity * (1 - wait / length)})
            if wait
            else link
            for link, wait in zip(run.links, waits, strict=True)
        )
        net.append(Slot(share=run.slots / slots, links=links))
    return net
