"""Tables of measured powers, as testbeds and ray tracers write them."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from statelink.errors import InputError, warn
from statelink.files.links import RX, TX
from statelink.files.records import MeasuredPowers
from statelink.files.tables.fields import DBM, Columns, Field

MAX_DBM = 100.0

_STATES = ("state", "pattern", "beam", "sector")


def _states(*ends: str) -> str:
    return " ".join(end + word + tail for end in ends for word in _STATES for tail in ("", "id"))


_FIELDS = {
    "tx": TX,
    "tx_state": Field(_states("tx", "transmit", "transmitter", ""), required=True),
    "rx": RX,
    "rx_state": Field(_states("rx", "receive", "receiver")),
    "power_dbm": Field(
        "power dbm powerdbm rxpower rxpowerdbm receivedpower received rssi rss rsrp prx signal",
        DBM,
        required=True,
    ),
}


def read_powers(path: str | Path) -> MeasuredPowers:
    """Read one received power per transmitter, transmit state, receiver and receive state."""
    columns = Columns.read(Path(path), _FIELDS, "tx, tx_state, rx and power_dbm", "powers")
    table = columns.table
    tx, tx_state, rx = columns.text("tx"), columns.text("tx_state"), columns.text("rx")
    rx_state = ["omni"] * len(tx)
    if "rx_state" in columns.index and any(columns.text("rx_state")):
        rx_state = table.filled(columns.index["rx_state"])
    power = columns.numbers("power_dbm")
    columns.refuse(power > MAX_DBM, "power_dbm", f"is above {MAX_DBM:g} dBm")
    columns.refuse(np.array(list(map(str.__eq__, tx, rx))), "rx", "is also the transmitter")
    seen: dict[tuple[str, ...], int] = {}
    for row, key in enumerate(zip(tx, tx_state, rx, rx_state, strict=True)):
        if seen.setdefault(key, row) != row:
            raise InputError(
                f"{table.place(row)}: {key[0]} in state {key[1]} to {key[2]} in state {key[3]} "
                f"is already on {table.line_word} {table.lines[seen[key]]}; "
                "keep one row, such as the mean of the measurements"
            )
    if power.min() > 0:
        warn(f"{table.source}: every power is above 0 dBm; are these losses or SNRs?")
    return MeasuredPowers(tuple(tx), tuple(tx_state), tuple(rx), tuple(rx_state), power)
