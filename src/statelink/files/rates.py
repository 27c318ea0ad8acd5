"""Tables of links whose rates are known: radio links, and wires."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from statelink.errors import InputError, warn
from statelink.files.formats import Kind, read_columns
from statelink.files.links import ENDS, NO_RADIO, WAYS, one_way, warn_of_marks
from statelink.files.maps import is_graph, link_table
from statelink.files.records import Row
from statelink.files.tables.fields import MBPS, PER_HZ, Columns, Field

_WORDS = "rate capacity speed linkrate linkspeed datarate bitrate throughput"
_FIELDS = {
    **{key: replace(field, required=True) for key, field in ENDS.items()},
    "rate": Field("rate", PER_HZ),  # "capacity" or "speed" with no unit is seldom in bit/s/Hz
    "rate_mbps": Field(
        " ".join([_WORDS, *(f"{w}mbps" for w in ["", *_WORDS.split()])]), MBPS, large=True
    ),
}
_RADIO = "radio|wireless|wi-?fi|wlan|microwave|ptm?p"
UNLIKELY_RATE = 40  # bit/s/Hz, which is more than one radio link carries
_EXPECTED, _UNNAMED = "tx, rx and rate_mbps", ("tx", "rx", "rate")
CAPACITIES = Kind("capacities", _FIELDS | WAYS, _EXPECTED, _UNNAMED, link_table)
WIRES = Kind("wires", _FIELDS | WAYS, _EXPECTED, _UNNAMED, link_table)


def read_capacities(source: Any, limit: int) -> list[Row]:
    """A row is one direction of a link unless it says otherwise. An undirected edge is both."""
    if is_graph(source):
        source = source.to_directed(as_view=True)
    columns = read_columns(source, CAPACITIES, limit)
    rows = columns.rows(_values(columns))
    warn_of_marks(columns, NO_RADIO, "a tunnel, a cable", "counts as a radio link")
    return rows + [
        replace(row, values=row.values | {"tx": row.values["rx"], "rx": row.values["tx"]})
        for row, directed in zip(rows, one_way(columns, usually=True), strict=True)
        if not directed
    ]


def read_wires(source: Any, limit: int) -> list[Row]:
    columns = read_columns(source, WIRES, limit)
    warn_of_marks(columns, _RADIO, "a radio link", "counts as a wire")
    return columns.rows(_values(columns) | {"directed": one_way(columns)})


def _values(columns: Columns) -> dict[str, Sequence[object]]:
    table, keys = columns.table, [key for key in ("rate_mbps", "rate") if key in columns.index]
    if not keys:
        hint = "a rate's heading must give its unit, unless it is rate, in bit/s/Hz"
        raise InputError(f"{columns.missing('rate_mbps')}; {hint}")
    rates = np.array([columns.numbers(key) for key in keys])
    if len(blank := np.flatnonzero(np.isnan(rates).all(axis=0))):
        raise InputError(
            f"{table.place(int(blank[0]), columns.index[keys[0]])}: the cell has no rate"
        )
    if (
        keys == ["rate"]
        and not columns.headings[columns.index["rate"]].unit
        and rates.max() > UNLIKELY_RATE
    ):
        warn(
            f"{table.place(int(rates.argmax()), columns.index['rate'])}: {rates.max():g} is read "
            "as bit/s/Hz; rename the column rate_mbps, or else rate (bit/s/Hz)"
        )
    return columns.values(skip=tuple(WAYS))
