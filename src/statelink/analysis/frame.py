"""A TDMA frame of whole slots: a schedule that a radio could run."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import Field

from statelink.activity import doing
from statelink.analysis.replan import fraction_kept, replan, unmet, warn_of_unmet
from statelink.analysis.rounding import Cover, largest_remainder
from statelink.analysis.rounding_milp import CLOSE_ENOUGH, best_counts
from statelink.analysis.switching import Run, count_switches, ordered, side_by_side, waits_us
from statelink.clock import GRACE_SECONDS, Clock
from statelink.errors import InputError, OutOfTime, warn
from statelink.files.atomic import write_text
from statelink.files.export import write_csv
from statelink.files.validation import StrictModel, validate
from statelink.result.model import STATE_KEYS, Flow, Result, SessionRate, Slot
from statelink.result.states import at_capacities, by_medium, placed_links, ranked_slots
from statelink.result.traffic import link_loads
from statelink.scenario.limits import MAX_FRAME_ROWS, check_size
from statelink.scenario.model import Scenario
from statelink.slots.interface import InterferenceModel
from statelink.slots.models import model_of

COLUMNS = ["node", "slot", "action", "peer", *STATE_KEYS, "wait_us", "capacity"]
LENGTHS = (10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000)  # of the frames that are advised
MOST_ROUTINGS = 2
FAIR_LOSS = 0.1  # a frame that loses more comes with advice


class Timing(StrictModel):
    slots: int = Field(ge=1, le=LENGTHS[-1])
    slot_us: float = Field(gt=0, le=1e9)
    switch_us: float = Field(ge=0, le=1e9)


@dataclass(frozen=True, eq=False)
class Frame:
    """A frame and the flows that it carries.

    `loss` is the fraction of the result's objective that whole slots and switching cost.
    If it is large, `advice` says how many slots would do. `cut_short` says that a time limit
    stopped the search for a better frame.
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
    _scenario: Scenario = field(kw_only=True)

    def __repr__(self) -> str:
        return (
            f"<Frame: {self.slots:,} slots of {self.slot_us:g} µs carry {self.throughput:.5g} "
            f"bit/s/Hz, a loss of {self.loss:.1%}; see .table() and .simulate()>"
        )

    @property
    def switches(self) -> int:
        """Changes of antenna state in one frame, over all nodes."""
        return count_switches(self._runs)

    def check_size(self) -> None:
        """Refuse a frame that is too large to list."""
        rows, what = sum(2 * run.slots * len(run.links) for run in self._runs), "rows in the frame"
        check_size(self._scenario.name, f"{what} (active nodes × slots)", rows, MAX_FRAME_ROWS)

    def table(self) -> pd.DataFrame:
        """One row per node and slot in which it sends or receives. Slots count from 0.

        There is a column `backoff_db` only if some transmitter uses one.
        """
        self.check_size()
        ends = pd.DataFrame(self._ends(), columns=[*COLUMNS, "backoff_db", "slots"])
        ends = ends.sort_values(["node", "slot"], ignore_index=True)
        rows = ends.loc[ends.index.repeat(ends.pop("slots").astype(int))]
        later = rows.groupby(level=0).cumcount().to_numpy()
        wait = np.clip(rows.wait_us.to_numpy() - later * self.slot_us, 0.0, self.slot_us)
        rows = rows.assign(slot=rows.slot + later, wait_us=wait).reset_index(drop=True)
        return rows if rows.backoff_db.any() else rows.drop(columns="backoff_db")

    def simulate(self, frames: int = 400, *, time_limit: float | None = None) -> pd.DataFrame:
        """Push packets through queues: each session's stated and delivered rate, and mean delay.

        The last two are NaN if the time limit runs out, since a shorter run would understate them.
        """
        from statelink.analysis.queues import simulate

        clock = Clock(time_limit)
        slots = _net_of_waits(self._runs, self.slots, self.slot_us, self.switch_us)
        frame_us = self.slots * self.slot_us
        return simulate(self._scenario, slots, self.sessions, self.flows, frame_us, frames, clock)

    @doing("writing the frame")
    def to_json(self) -> str:
        nodes = {
            node: rows.drop(columns="node").to_dict("records")
            for node, rows in self.table().groupby("node")
        }
        figures = ("slots", "slot_us", "switch_us", "throughput", "loss", "switches")
        document = {
            "format": 2 if self._scenario.built_keys else 1,
            **{name: getattr(self, name) for name in figures},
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
        """A row for each end of each run's links, with the run's first slot and its whole wait."""
        first, waits = 0, waits_us(self._runs, self.slot_us, self.switch_us)
        for run, run_waits in zip(self._runs, waits, strict=True):
            for link, wait in zip(run.links, run_waits, strict=True):
                for node, action, peer, state in (
                    (link.tx, "send", link.rx, link.tx_state),
                    (link.rx, "receive", link.tx, link.rx_state),
                ):
                    setting = [getattr(state, key) for key in STATE_KEYS]
                    rest = wait, link.capacity, state.backoff_db, run.slots
                    yield node, first, action, peer, *setting, *rest
            first += run.slots


@doing("building the frame")
def build_frame(
    scenario: Scenario,
    result: Result,
    slots: int,
    slot_us: float,
    switch_us: float,
    time_limit: float | None = None,
) -> Frame:
    """Round the result's shares to `slots` slots, order them, and solve the flows again."""
    asked = {"slots": slots, "slot_us": slot_us, "switch_us": switch_us}
    timing, sets = validate(Timing, asked, "frame"), ranked_slots(result)
    if not sets:
        raise InputError(f"{scenario.name}: the result schedules nothing, so there is no frame")

    def merit(found: tuple[list[Run], Result]) -> tuple[int, float, float]:
        kept = round(fraction_kept(scenario, result, found[1]), 9)
        return -len(unmet(scenario, result, found[1])), kept, found[1].throughput

    clock, tried = Clock.of_command(time_limit), list[tuple[list[Run], Result]]()
    model = model_of(scenario, clock) if scenario.traits.adds_up else None
    for counts in filter(None, _roundings(scenario, result, sets, timing, clock)):
        try:
            with doing(f"routing over rounding {len(tried) + 1}"):
                tried.append(_arrange(scenario, model, sets, counts, timing, clock))
        except OutOfTime:
            if not tried:
                raise
        if clock.expired or merit(tried[-1])[:2] >= (0, 1 - CLOSE_ENOUGH):
            break
    cut_short = clock.expired
    runs, plan = max(tried, key=merit)
    loss = max(1 - fraction_kept(scenario, result, plan), 0.0)
    advice = (
        _advice(result, sets, timing, clock.overtime(GRACE_SECONDS)) if loss > FAIR_LOSS else ""
    )
    if plan.throughput == 0:
        warn(f"{scenario.name}: the frame is too short for any whole route. {advice}")
    else:
        warn_of_unmet(scenario, result, plan, "in this frame", advice)
    return Frame(
        **timing.model_dump(),
        sessions=plan.sessions,
        flows=plan.flows,
        throughput=plan.throughput,
        loss=loss,
        _runs=tuple(runs),
        advice=advice,
        cut_short=cut_short,
        _scenario=scenario,
    )


def _roundings(
    scenario: Scenario, result: Result, sets: Sequence[Slot], timing: Timing, clock: Clock
) -> Iterator[list[int] | None]:
    """Slots for each set, in several ways. Only some links wait, so each is tried without too.

    The sets of a medium stand together, and get the whole frame between them.
    """
    delays = sorted({0.0, timing.switch_us / timing.slot_us})
    loads, media = link_loads(result), [[sets[k] for k in medium] for medium in by_medium(sets)]
    plain = [largest_remainder(medium, timing.slots) for medium in media]
    for delay in delays:
        covers = [
            Cover(loads, medium, delay).counts(timing.slots) for medium in clock.during(media)
        ]
        if any(covers) and len(covers) == len(media):
            yield [n for cover, other in zip(covers, plain, strict=True) for n in cover or other]
    yield [n for counts in plain for n in counts]
    for delay in clock.during(delays):
        yield best_counts(scenario, result, sets, timing.slots, delay, clock)


def _advice(result: Result, sets: Sequence[Slot], timing: Timing, clock: Clock) -> str:
    """Lengths at which `Cover` is certain to succeed, even if every link waits; "" if too late."""
    loads, delay = link_loads(result), timing.switch_us / timing.slot_us
    covers = [Cover(loads, [sets[k] for k in medium], delay) for medium in by_medium(sets)]

    def needed(time: float) -> int:
        return max((int(cover.carrying(time).sum()) for cover in clock.during(covers)), default=0)

    fewest, longer = needed(0.0), (n for n in LENGTHS if n > timing.slots)
    ample = next((n for n in longer if needed(n * (1.002 - FAIR_LOSS)) <= n), None)
    if clock.expired:
        return ""
    parts = []
    if timing.slots < fewest < (ample or LENGTHS[-1]):
        parts.append(f"With {fewest:,} slots, every route of the result gets some time.")
    if ample:
        parts.append(f"With {ample:,} slots, the loss is at most {FAIR_LOSS:.0%}.")
    else:
        parts.append(f"Even the limit of {LENGTHS[-1]:,} slots may lose over {FAIR_LOSS:.0%}.")
    return " ".join(parts)


def _arrange(
    scenario: Scenario,
    model: InterferenceModel | None,
    sets: Sequence[Slot],
    counts: Sequence[int],
    timing: Timing,
    clock: Clock,
) -> tuple[list[Run], Result]:
    """Order the runs and route over them, dropping the links that then carry nothing.

    The links that stay can only gain by that, in waits and in SINR, so they are routed over again.
    `model` gives their new capacities, and is None where these cannot change.
    """
    clock.require_time(scenario.name, "any routes were found")
    media = ([Run(counts[k], sets[k].links) for k in m if counts[k]] for m in by_medium(sets))
    runs = side_by_side([ordered(medium) for medium in media])
    for _ in range(MOST_ROUTINGS):
        plan = replan(scenario, _net_of_waits(runs, **timing.model_dump()), True, clock)
        used = link_loads(plan)
        kept = [tuple(link for link in run.links if (link.tx, link.rx) in used) for run in runs]
        if sum(map(len, kept)) == sum(len(run.links) for run in runs):
            break
        if model:
            vertices = [model.graph.find(*placed_links(scenario, links)) for links in kept]
            capacities = iter(model.supply(vertices).capacity.tolist())
            kept = [at_capacities(links, capacities) for links in kept]
        runs = [Run(run.slots, links) for run, links in zip(runs, kept, strict=True)]
        if not model and not timing.switch_us:  # the links that stay gain nothing
            break
    return runs, plan


def _net_of_waits(runs: Sequence[Run], slots: int, slot_us: float, switch_us: float) -> list[Slot]:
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
