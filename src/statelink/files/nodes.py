"""Node lists: an id, a position and an antenna's settings per row."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from statelink.errors import InputError, more, warn
from statelink.files.formats import Kind, read_columns
from statelink.files.maps import ID_WORDS, node_table
from statelink.files.records import Row
from statelink.files.tables.fields import DBM, DEGREES, METRES, Columns, Field
from statelink.files.tables.meaning import meaning_of
from statelink.files.tables.memory import cell_text, in_memory, is_frame
from statelink.files.tables.table import MAX_CELLS


def _axis(letter: str, others: str) -> Field:
    words = ("pos", "position", "coord", "coordinate", "loc", "location")
    compounds = " ".join(f"{letter}{word} {word}{letter}" for word in words)
    return Field(f"{letter} {compounds} {others}", METRES, large=True)


_FIELDS = {
    "id": Field(ID_WORDS),
    "x": _axis("x", "easting east"),
    "y": _axis("y", "northing north"),
    "z": _axis("z", "height altitude alt elevation elev antennaheight"),
    "lat": Field("latitude lat", DEGREES),
    "lon": Field("longitude lon lng long", DEGREES),
    "orientation_deg": Field("orientation orientationdeg rotation", DEGREES),
    "bearing_deg": Field("bearing bearingdeg heading compass compassbearing", DEGREES),
    "azimuth": Field("azimuth az direction angle yaw"),
    "tx_power_dbm": Field("txpower txpowerdbm transmitpower power ptx", DBM),
    "antenna": Field("antenna"),
}
SITE = Field("site siteid sitename")
_WITH_SITES = {
    "id": Field(" ".join(w for w in [*ID_WORDS.split(), "radio"] if w not in SITE.words)),
    "site": SITE,
}
GROUPING = "add sites: true to the scenario to group the nodes by it"
BAND = Field("band bandname")
_NAMES = ("name", "nodename", "sitename", "label", "hostname")
NODES = Kind("nodes", _FIELDS, "id, x and y (or lat and lon)", ("x", "y", "z"), node_table)


def read_nodes(
    source: Any, limit: int = MAX_CELLS, sites: bool = False, bands: bool = False
) -> list[Row]:
    """Read nodes. Each has x and y in metres, or lat and lon, or no position.

    The columns of `sites` and `bands` count only if they are asked for or stated.
    """
    meaning = meaning_of(source, "nodes")
    fields = _FIELDS | (_WITH_SITES if sites or "site" in meaning.keys else {})
    fields |= {"band": BAND} if bands or "band" in meaning.keys else {}
    columns = read_columns(meaning, replace(NODES, fields=fields), limit)
    if sites and "site" not in columns.index:
        raise InputError(f"{columns.missing('site')}, since the scenario has sites: true")
    _refuse_azimuth(columns)
    values = columns.values(skip=("azimuth", "x", "y", "lat", "lon"))
    values = {"id": _ids(columns, meaning.file)} | _positions(columns) | values
    rows = columns.rows(values)
    _warn_of_missing_heights(rows)
    return rows


def _ids(columns: Columns, source: Any) -> Sequence[object]:
    table = columns.table
    if "id" in columns.index:
        _warn_of_rival_names(columns, ids := table.filled(columns.index["id"]))
        by_site = columns.headings[columns.index["id"]].word in SITE.words
        if by_site and len(set(ids)) < len(ids):
            first: dict[str, int] = {}
            row = next(k for k, name in enumerate(ids) if first.setdefault(name, k) != k)
            place = table.place(row, columns.index["id"])
            raise InputError(f"{place}: node id {ids[row]!r} is already used; {GROUPING}")
        return ids
    if in_memory(source):
        labels = source.index.tolist() if is_frame(source) else range(len(source))
        return [cell_text(labels[row]) for row in table.lines]
    warn(f"{table.source}: no id or name column, so the nodes are numbered from 1 in order")
    return [str(number + 1) for number in range(len(table.rows))]


def _warn_of_rival_names(columns: Columns, ids: list[str]) -> None:
    """Row numbers from 0 beside names from 1 would turn a session to the wrong nodes."""
    table, row_of = columns.table, {name: row for row, name in enumerate(ids)}
    for column, heading in enumerate(columns.headings):
        rival = heading.word in _NAMES and column not in columns.origin.values()
        rival &= "id" not in columns.meaning.columns
        names = table.column(column) if rival else []
        if rows := [row for row, name in enumerate(names) if row_of.get(name, row) != row]:
            name = names[rows[0]]
            warn(
                f"{table.place(rows[0], column)}: {name!r}{more(rows)} is also the id of "
                f"{table.line_word} {table.lines[row_of[name]]}, and sessions and links go by id; "
                f"to settle which are meant, {columns.remedy('id')}"
            )


def _refuse_azimuth(columns: Columns) -> None:
    """Planning tools measure an azimuth from north, and simulators from +x."""
    settled = "orientation_deg" in columns.index or "bearing_deg" in columns.index
    if "azimuth" in columns.index and not settled and any(columns.text("azimuth")):
        raise InputError(
            f"{columns.table.source}: {columns.table.header[columns.index['azimuth']]!r} can be "
            "measured in two ways; rename it bearing_deg (clockwise from north) or "
            "orientation_deg (counter-clockwise from +x, which is east), or say so under columns"
        )


def _pair(columns: Columns, first: str, second: str) -> np.ndarray | None:
    """Two coordinates that come together, with shape (2, nodes), or None if no node has them."""
    given = [key for key in (first, second) if key in columns.index]
    if len(given) == 1:
        raise InputError(
            f"{columns.table.source}: {first} and {second} come together, but only {given[0]} "
            f"is among {', '.join(columns.table.header):.200}"
        )
    if not given:
        return None
    pair = np.stack([columns.numbers(first), columns.numbers(second)])
    absent = np.isnan(pair)
    columns.refuse(absent[1] & ~absent[0], first, f"has no {second} beside it")
    columns.refuse(absent[0] & ~absent[1], second, f"has no {first} beside it")
    return None if absent.all() else pair


def _positions(columns: Columns) -> dict[str, Sequence[object]]:
    source = columns.table.source
    plane, earth = _pair(columns, "x", "y"), _pair(columns, "lat", "lon")
    if earth is not None:
        lat, lon = earth
        columns.refuse(np.abs(lat) > 90, "lat", "is outside ±90°; are lat and lon swapped?")
        columns.refuse((lon < -180) | (lon > 360), "lon", "is not a longitude")
        placed = ~np.isnan(lat)
        if plane is not None:
            columns.refuse(~placed & ~np.isnan(plane[0]), "x", "is given where others have lat")
            warn(f"{source}: has both lat, lon and x, y; lat and lon are used")
        origin = (lat == 0) & (lon == 0)
        if origin.any() and np.nanmedian(np.hypot(lat, lon)) > 1:
            place = columns.table.place(int(origin.argmax()))
            warn(f"{place}: lat 0, lon 0 is far from the other nodes, so it counts as no position")
            placed &= ~origin
        lat, lon = np.where(placed, earth, np.nan).tolist()
        return {"lat": lat, "lon": lon}
    return {} if plane is None else {"x": plane[0].tolist(), "y": plane[1].tolist()}


def _warn_of_missing_heights(rows: list[Row]) -> None:
    flat = [row for row in rows if row.values.keys() & {"x", "lat"} and "z" not in row.values]
    if flat and any(row.values.get("z") for row in rows):
        place = flat[0].place
        warn(f"{place}: has no height{more(flat)}, so it stands at 0 m while others have one")
