"""ns-3's 802.11a modes as a rate table, and the mode that sends each step of a scenario's table."""

from __future__ import annotations

import math
from typing import NamedTuple

import pandas as pd
from pydantic import Field

from statelink.budget.capacity import step_rates
from statelink.clock import Clock
from statelink.errors import InputError, more, warn
from statelink.files.validation import StrictModel
from statelink.ns3.program import run
from statelink.scenario.radio import Radio

WIDTH_MHZ = 20
ROUNDING = 0.01  # a rate this close to a mode's is taken for that mode's, written with few digits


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


def modes(packet_bytes: int) -> list[Mode]:
    """The slowest is first."""
    rows = run("rates", [packet_bytes], "ns3 rates", Clock())["mode"]
    return [Mode(int(mbps), airtime_us, snr_db) for mbps, airtime_us, snr_db in rows]


def _fitting(packing: Packing, source: str) -> dict[Mode, float]:
    """The modes of which a packet fits in a slot, and the Mbit/s that each carries."""
    known = modes(packing.packet_bytes)
    if known[-1].airtime_us > packing.slot_us:
        raise InputError(
            f"{source}: slot_us: no packet of {packing.packet_bytes} bytes fits in "
            f"{packing.slot_us:g} µs; the quickest takes {known[-1].airtime_us:g} µs"
        )
    return {mode: mbps for mode in known if (mbps := mode.net_mbps(packing))}


def rate_table(packing: Packing) -> pd.DataFrame:
    """A row for each mode that fits more packets in a slot than the slower ones do."""
    fitting = _fitting(packing, "ns3 rates").items()
    rows = [(mode.snr_db, math.floor(1e4 * mbps) / 1e4) for mode, mbps in fitting]
    table = pd.DataFrame(rows, columns=["snr_db", "rate_mbps"])
    return table.drop_duplicates("rate_mbps", ignore_index=True)


def modes_of_steps(radio: Radio, packing: Packing, source: str) -> list[Mode]:
    """The mode that sends each step of the radio's rate table.

    That is the mode with the step's rate, nominal or in whole packets. Failing that, it is the
    slowest mode that carries the rate, or a slower one if the step's SINR is too low for it.
    """
    net, wanted = _fitting(packing, source), [WIDTH_MHZ * rate for rate in step_rates(radio)]
    remedy = (
        "give the --slot-us and --packet-bytes that the table was made for, or make one with "
        f"`statelink ns3 rates --slot-us {packing.slot_us:g} --packet-bytes {packing.packet_bytes}`"
    )
    if radio.rate_table is None or max(wanted) > (1 + ROUNDING) * max(net).nominal_mbps:
        rate = f"{max(wanted):g} Mbit/s" if wanted else "Shannon's rate"
        raise InputError(
            f"{source}: radio.rate_table: 802.11a cannot send at {rate}; "
            "give the file that `statelink ns3 rates -o FILE.csv` writes"
        )
    nominal = {mode.nominal_mbps: mode for mode in net}
    rounded, chosen, doubts = {round(mbps, 6) for mbps in wanted}, [], []
    is_nominal = rounded <= nominal.keys() and not rounded <= set(net.values())
    for step, mbps in zip(radio.rate_table, wanted, strict=True):
        sinr_db = step.snr_db + radio.margin_db
        mode = min((m for m in net if net[m] > (1 - ROUNDING) * mbps), default=max(net))
        if is_nominal:
            mode = nominal[round(mbps)]
        elif net[mode] > (1 + ROUNDING) * mbps and mode.snr_db > sinr_db:
            mode = max((m for m in net if m.snr_db <= sinr_db), default=min(net))
        chosen.append(mode)
        if mbps > (1 + ROUNDING) * net[mode] or sinr_db < mode.snr_db:
            doubts.append(
                f"promises {mbps:g} Mbit/s at {step.snr_db:g} dB, but ns-3's nearest mode carries "
                f"{net[mode]:.4g} Mbit/s in this slot and needs {mode.snr_db:g} dB"
            )
    if doubts:
        warn(f"{source}: radio.rate_table: {doubts[0]}{more(doubts)}, so less may arrive; {remedy}")
    return chosen
