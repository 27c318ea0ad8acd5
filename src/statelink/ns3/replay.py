"""Playing a TDMA frame in ns-3, with real packets and relays."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pydantic import Field

from statelink.analysis.frame import Frame
from statelink.analysis.framing import FrameSettings, build_frame
from statelink.clock import Clock
from statelink.ns3.network import SimulatorInput, listed, require_representable
from statelink.ns3.program import find_ns3, run
from statelink.ns3.rates import Mode, Packing, modes_of_steps
from statelink.result.model import Hop, Result
from statelink.result.states import locate, states_per_pattern
from statelink.scenario.model import Scenario

LOSSES = ("too_weak", "not_detected", "receiver_busy", "bit_errors")  # as in `Fate`
MOST_ROOM = 2e6  # packets that the measured slots could hold; light traffic leaves most unused


class ReplaySettings(FrameSettings, Packing):
    frames: int | None = Field(ge=1, le=1_000_000)
    turn_deg: float = Field(ge=-360, le=360)
    extra_noise_db: float = Field(ge=-100, le=100)
    seed: int = Field(ge=0, lt=2**31)


@dataclass(frozen=True, eq=False)
class Replay:
    """What a frame delivered in ns-3, over the `frames` that were measured.

    `sessions` has each session's promised and delivered rate. `links` counts each radio link's
    packets: those sent, those received, those lost by cause, and the growth of its queue.
    """

    frame: Frame
    frames: int
    sessions: pd.DataFrame
    links: pd.DataFrame
    ns3_version: str

    def __repr__(self) -> str:
        return (
            f"<Replay: {self.delivered_mbps:.4g} of {self.promised_mbps:.4g} Mbit/s arrived in "
            f"ns-{self.ns3_version}; see .sessions and .links>"
        )

    @property
    def promised_mbps(self) -> float:
        return float(self.sessions.promised_mbps.sum())

    @property
    def delivered_mbps(self) -> float:
        return float(self.sessions.delivered_mbps.sum())

    @property
    def share(self) -> float:
        """The part of the promise that arrived."""
        return self.delivered_mbps / self.promised_mbps


def replay(scenario: Scenario, result: Result, asked: ReplaySettings, clock: Clock) -> Replay:
    """Sources send at the frame's rates. Nothing is measured until the relays' queues are full."""
    require_representable(scenario)
    bands = dict.fromkeys(node.band for node in scenario.nodes if node.has_radio)
    modes = {band: modes_of_steps(scenario.radios[band], asked, scenario.name) for band in bands}
    frame = build_frame(scenario, result, asked, clock)
    network = SimulatorInput(scenario, frame.sessions, frame.flows, asked.packet_bytes)
    bursts, room = _bursts(network, frame, modes)
    frame_us, warm_up = frame.slots * frame.slot_us, network.most_hops() + 1
    wanted = network.enough_us() / frame_us
    frames = asked.frames or math.ceil(max(min(wanted, MOST_ROOM / room), 2))
    network.check_packets((warm_up + frames) * frame_us, room=(warm_up + frames) * room)
    numbers = network.numbers(
        asked.seed, warm_up * frame_us, frames * frame_us,
        turn_deg=asked.turn_deg, extra_noise_db=asked.extra_noise_db,
    )  # fmt: skip
    output = run("replay", [*numbers, frame_us, *listed(bursts)], scenario.name, clock)
    delivered = network.delivered_mbps(output, frames * frame_us)
    sessions = network.sessions_table("promised_mbps", delivered)
    counts = zip(network.links, np.array(output["link"], np.int64).tolist(), strict=True)
    rows = [(hop.tx, hop.rx, sum(row[:-1]), *row) for hop, row in counts if hop.wire is None]
    links = pd.DataFrame(rows, columns=["tx", "rx", "sent", "received", *LOSSES, "queued"])
    return Replay(frame, frames, sessions, links, find_ns3().version)


def _bursts(
    network: SimulatorInput, frame: Frame, modes: dict[str | None, list[Mode]]
) -> tuple[list[tuple[float, ...]], float]:
    """The fields of each `Burst`, and the number of packets for which a frame has room."""
    scenario, bursts, room = network.scenario, list[tuple[float, ...]](), 0.0
    for burst in frame.bursts:
        link = network.links.get(Hop(burst.link.tx, burst.link.rx))
        if link is None or burst.rate_step is None:  # it has no traffic, or no rate
            continue
        tx, rx, tx_state, rx_state = locate(scenario, burst.link)
        sender, receiver = scenario.nodes[tx].antenna, scenario.nodes[rx].antenna
        patterns = (
            network.pattern(sender.tx_patterns, tx_state // states_per_pattern(sender)[0]),
            network.pattern(receiver.rx_patterns, rx_state // states_per_pattern(receiver)[1]),
        )
        mode = modes[scenario.nodes[tx].band][burst.rate_step]
        times = burst.first_slot * frame.slot_us, burst.wait_us, burst.slots * frame.slot_us
        bursts.append((link, *times, *patterns, mode.nominal_mbps, burst.link.tx_state.backoff_db))
        room += times[2] / mode.airtime_us
    return bursts, room
