"""Tables of measured powers, as testbeds and ray tracers write them."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from statelink.errors import InputError, more, warn
from statelink.files.formats import Kind, read_columns
from statelink.files.links import RX, TX
from statelink.files.records import MeasuredPowers
from statelink.files.tables.fields import DBM, MISSING, Columns, Field
from statelink.files.tables.meaning import meaning_of
from statelink.files.tables.repeats import average_repeats, between_nodes, is_trace
from statelink.files.validation import as_name

MAX_DBM = 100.0

_STATES = ("state", "pattern", "beam", "sector")


def _states(*ends: str) -> str:
    return " ".join(end + word + tail for end in ends for word in _STATES for tail in ("", "id"))


_FIELDS = {
    "tx": TX,
    "tx_state": Field(_states("tx", "transmit", "transmitter", "")),
    "rx": RX,
    "rx_state": Field(_states("rx", "receive", "receiver")),
    "power_dbm": Field(
        "power dbm powerdbm rxpower rxpowerdbm receivedpower received rssi rss rsrp prx signal "
        "meanrssi rssimean avgrssi rssiavg averagerssi medianrssi",
        DBM,
    ),
}
_POWERS = Kind("powers", _FIELDS, "tx, rx and power_dbm", ("tx", "rx", "power_dbm"))
_WITH_STATES: dict[tuple[int, ...], tuple[str, ...]] = {  # an array's columns, by their number
    (4,): ("tx", "tx_state", "rx", "power_dbm"),
    (5,): ("tx", "tx_state", "rx", "rx_state", "power_dbm"),
}


def read_powers(source: Any) -> MeasuredPowers:
    """Read one received power per transmitter, transmit state, receiver and receive state."""
    source = meaning_of(source, "powers")
    unnamed = _WITH_STATES.get(getattr(source.file, "shape", ())[1:], _POWERS.unnamed)
    columns = between_nodes(read_columns(source, replace(_POWERS, unnamed=unnamed)))
    tx, rx = _node_names(columns, "tx"), _node_names(columns, "rx")
    power = _power(columns)
    columns.refuse(np.array(list(map(str.__eq__, tx, rx))), "rx", "is also the transmitter")
    states = _state_names(columns, "tx_state"), _state_names(columns, "rx_state")
    keys = list(zip(tx, states[0], rx, states[1], strict=True))
    if "tx_state" in columns.index and not is_trace(columns):
        _refuse_repeats(columns, keys)
    rows, power = average_repeats(columns, keys, power, "powers are averaged in dB")
    if power.min() > 0:
        warn(f"{columns.table.source}: every power is above 0 dBm; are these losses or SNRs?")
    senders, sent_in, receivers, heard_in = zip(*(keys[row] for row in rows), strict=True)
    return MeasuredPowers(senders, sent_in, receivers, heard_in, power)


def _node_names(columns: Columns, key: str) -> list[str]:
    cells = columns.text(key)
    for name in dict.fromkeys(cells):
        try:
            as_name(name)
        except ValueError as error:
            place = columns.table.place(cells.index(name), columns.index[key])
            raise InputError(f"{place}: {error}") from None
    return cells


def _state_names(columns: Columns, key: str) -> list[str]:
    if key in columns.index and any(columns.text(key)):
        return columns.table.filled(columns.index[key])
    return ["omni"] * len(columns.table.rows)


def _power(columns: Columns) -> np.ndarray:
    """A trace has no power where no packet arrived. In any other table, a gap is a slip."""
    if "power_dbm" not in columns.index:
        raise columns.missing("power_dbm")
    if not is_trace(columns):
        gaps = [
            cell.lower() in MISSING for cell in columns.table.filled(columns.index["power_dbm"])
        ]
        columns.refuse(np.array(gaps), "power_dbm", "is not a number")
    power = columns.numbers("power_dbm")
    columns.refuse(power > MAX_DBM, "power_dbm", f"is above {MAX_DBM:g} dBm")
    if is_trace(columns) and len(zeros := np.flatnonzero(power == 0)) and (power < -30).any():
        place = columns.table.place(zeros[0], columns.index["power_dbm"])
        warn(
            f"{place}: 0 dBm{more(zeros)} is left out, since traces write it where nothing arrived"
        )
        power[zeros] = np.nan
    return np.where(np.isnan(power), -np.inf, power)


def _refuse_repeats(columns: Columns, keys: list[tuple[str, str, str, str]]) -> None:
    table = columns.table
    seen: dict[tuple[str, ...], int] = {}
    for row, key in enumerate(keys):
        if seen.setdefault(key, row) != row:
            raise InputError(
                f"{table.place(row)}: {key[0]} in state {key[1]} to {key[2]} in state {key[3]} "
                f"is already on {table.line_word} {table.lines[seen[key]]}; keep one row, "
                "or add a column called sample to have them averaged"
            )
