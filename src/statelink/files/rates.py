"""Tables of rates: of radio links, of wires, and by a radio's SNR."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from statelink.errors import InputError, warn
from statelink.files.formats import Kind, read_columns
from statelink.files.links import ALLOWED, ENDS, WAYS, Spots, both_ways, ends_of, one_way
from statelink.files.maps import link_table
from statelink.files.records import Row
from statelink.files.tables.fields import MBPS, PER_HZ, Columns, Field

_WORDS = "rate capacity speed linkrate linkspeed datarate bitrate throughput"
_RATES = {
    "rate": Field("rate", PER_HZ),  # "capacity" or "speed" with no unit is seldom in bit/s/Hz
    "rate_mbps": Field(
        " ".join([_WORDS, *(f"{w}mbps" for w in ["", *_WORDS.split()])]), MBPS, large=True
    ),
}
_NAMED = {key: replace(field, required=True) for key, field in ENDS.items()}
UNLIKELY_RATE = 40  # bit/s/Hz, which is more than one radio link carries
_EXPECTED, _UNNAMED = "tx, rx and rate_mbps", ("tx", "rx", "rate")
CAPACITIES = Kind("capacities", _NAMED | _RATES | WAYS, _EXPECTED, _UNNAMED, link_table)
WIRES = Kind("wires", {**ALLOWED.fields, **_RATES}, _EXPECTED, _UNNAMED, link_table)
_SNR = Field("snr sinr minsnr minsinr threshold snrthreshold sinrthreshold", {"db": 1.0}, True)
RATE_TABLE = Kind(
    "rate_table", {"snr_db": _SNR} | _RATES, "snr_db and rate_mbps", ("snr_db", "rate")
)
MOST_STEPS = 1000


def read_rate_table(source: Any) -> list[Row]:
    """A row is one step: a rate, and the least SNR that earns it."""
    columns = read_columns(source, RATE_TABLE, MOST_STEPS)
    return columns.rows({"snr_db": columns.numbers("snr_db").tolist()} | _values(columns))


def read_capacities(source: Any, limit: int) -> list[Row]:
    """A row is one direction of a link unless it says otherwise. An undirected edge is both."""
    columns = read_columns(source, CAPACITIES, limit)
    rows = columns.rows({key: columns.text(key) for key in ENDS} | _values(columns))
    return both_ways(rows, one_way(columns, usually=True))


def read_wires(source: Any, limit: int, spots: Spots, ids: Collection[str] = ()) -> list[Row]:
    """Wires name their ends as allowed links do, or are lines on a map."""
    columns = read_columns(source, WIRES, limit)
    ends = ends_of(columns, spots, ids)
    return columns.rows(ends | _values(columns) | {"directed": one_way(columns)})


def _values(columns: Columns) -> dict[str, Sequence[object]]:
    table, keys = columns.table, [key for key in ("rate_mbps", "rate") if key in columns.index]
    if not keys:
        hint = "otherwise a rate's heading must give its unit, unless it is rate, in bit/s/Hz"
        raise InputError(f"{columns.missing('rate_mbps')}; {hint}")
    rates = np.array([columns.numbers(key) for key in keys])
    if len(blank := np.flatnonzero(np.isnan(rates).all(axis=0))):
        raise InputError(
            f"{table.place(int(blank[0]), columns.index[keys[0]])}: the cell has no rate; "
            "give one under fill, or leave the row out with where"
        )
    guessed = "rate" in columns.origin and "rate" not in columns.meaning.columns
    if guessed and not columns.unit("rate") and (rates[-1] > UNLIKELY_RATE).any():
        row = int(np.nanargmax(rates[-1]))
        warn(
            f"{table.place(row, columns.index['rate'])}: {rates[-1, row]:g} is read "
            "as bit/s/Hz; rename the column rate_mbps, or else rate (bit/s/Hz)"
        )
    return dict(zip(keys, rates.tolist(), strict=True))
