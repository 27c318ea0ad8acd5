"""ns-3's 802.11a modes as a rate table, and the mode that sends each step of a scenario's table."""

from __future__ import annotations

import math
from functools import cache
from typing import NamedTuple

import pandas as pd
from pydantic import Field

from statelink.budget.capacity import step_rates
from statelink.clock import Clock
from statelink.errors import InputError, warn
from statelink.files.validation import StrictModel
from statelink.ns3.program import Ns3, find_ns3, run
from statelink.scenario.radio import Radio

WIDTH_MHZ = 20


class PacketSize(StrictModel):
    packet_bytes: int = Field(ge=16, le=2296)  # the most that 802.11a carries for a user


class Packing(PacketSize):
    slot_us: float = Field(gt=0, le=1e9)


class Mode(NamedTuple):
    """One of 802.11a's eight ways to send."""

    nominal_mbps: int
    airtime_us: float  # of a packet, with its preamble, its header and the gap after it
    snr_db: float  # at which one packet in 1,000 is lost

    def net_mbps(self, packing: Packing) -> float:
        """What the whole packets that fit in a slot carry."""
        return packing.slot_us // self.airtime_us * 8 * packing.packet_bytes / packing.slot_us


@cache
def _modes(_: Ns3, packet_bytes: int) -> list[Mode]:
    rows = run("rates", [packet_bytes], "ns3 rates", Clock())["mode"]
    return [Mode(int(mbps), airtime_us, snr_db) for mbps, airtime_us, snr_db in rows]


def modes(packet_bytes: int) -> list[Mode]:
    """The slowest is first."""
    return _modes(find_ns3(), packet_bytes)


def rate_table(packing: Packing) -> pd.DataFrame:
    """A row for each mode that fits more packets in a slot than the slower ones do."""
    lowest_snr: dict[float, float] = {}
    for mode in modes(packing.packet_bytes):
        lowest_snr.setdefault(math.floor(1e4 * mode.net_mbps(packing)) / 1e4, mode.snr_db)
    rows = [(snr_db, mbps) for mbps, snr_db in lowest_snr.items() if mbps]
    if not rows:
        raise InputError(
            f"ns3 rates: slot_us: no packet of {packing.packet_bytes} bytes fits in "
            f"{packing.slot_us:g} µs; the quickest takes {mode.airtime_us:g} µs"
        )
    return pd.DataFrame(rows, columns=["snr_db", "rate_mbps"])


def modes_of_steps(radio: Radio, packing: Packing, source: str) -> list[Mode]:
    """For each step of the radio's rate table, the slowest mode that carries it in a slot.

    If the table has 802.11a's nominal rates, such as 54 Mbit/s, those modes are used.
    """
    remedy = (
        f"`statelink ns3 rates --slot-us {packing.slot_us:g} --packet-bytes {packing.packet_bytes} "
        "-o FILE.csv` writes a table that matches this slot and packet"
    )
    if radio.rate_table is None:
        raise InputError(
            f"{source}: radio.rate_table: is needed, as no radio sends at Shannon's rate; {remedy}"
        )
    known, wanted = modes(packing.packet_bytes), [WIDTH_MHZ * rate for rate in step_rates(radio)]

    def closest(mbps: float) -> Mode | None:
        return next((mode for mode in known if mode.net_mbps(packing) > mbps * (1 - 1e-9)), None)

    nominal = {mode.nominal_mbps: mode for mode in known}
    net = rate_table(packing).rate_mbps.tolist()
    rounded = {round(mbps, 6) for mbps in wanted}
    is_nominal = rounded <= nominal.keys() and not rounded <= set(net)
    chosen = []
    for step, mbps in zip(radio.rate_table, wanted, strict=True):
        if (mode := nominal[round(mbps)] if is_nominal else closest(mbps)) is None:
            raise InputError(
                f"{source}: radio.rate_table: 802.11a carries {net[-1]:g} Mbit/s at most, "
                f"and the step at {step.snr_db:g} dB has {mbps:g}; {remedy}"
            )
        chosen.append(mode)
    for step, mbps, mode in zip(radio.rate_table, wanted, chosen, strict=True):
        if mbps > mode.net_mbps(packing) * 1.000001 or step.snr_db + radio.margin_db < mode.snr_db:
            warn(
                f"{source}: radio.rate_table: promises {mbps:g} Mbit/s at {step.snr_db:g} dB, but "
                f"ns-3's {mode.nominal_mbps} Mbit/s mode carries {mode.net_mbps(packing):.4g} and "
                f"needs {mode.snr_db:g} dB, so expect losses; {remedy}"
            )
            break
    return chosen
