"""Tables of links whose rates are known: radio links, and wires."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from statelink.errors import InputError
from statelink.files.formats import Kind, read_columns
from statelink.files.links import ENDS, WAYS, one_way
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
_EXPECTED, _UNNAMED = "tx, rx and rate_mbps", ("tx", "rx", "rate")
CAPACITIES = Kind("capacities", _FIELDS, _EXPECTED, _UNNAMED, link_table)
WIRES = Kind("wires", _FIELDS | WAYS, _EXPECTED, _UNNAMED, link_table)


def read_capacities(source: Any, limit: int) -> list[Row]:
    """Each row is one direction of a link. An edge of an undirected graph is both."""
    if is_graph(source):
        source = source.to_directed(as_view=True)
    columns = read_columns(source, CAPACITIES, limit)
    return columns.rows(_values(columns))


def read_wires(source: Any, limit: int) -> list[Row]:
    columns = read_columns(source, WIRES, limit)
    return columns.rows(_values(columns) | {"directed": one_way(columns)})


def _values(columns: Columns) -> dict[str, Sequence[object]]:
    if not columns.index.keys() & {"rate", "rate_mbps"}:
        hint = "a rate's heading must give its unit, unless it is rate, in bit/s/Hz"
        raise InputError(f"{columns.missing('rate_mbps')}; {hint}")
    return columns.values(skip=tuple(WAYS))
