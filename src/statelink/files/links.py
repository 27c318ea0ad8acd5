"""Lists of links: their delivery probabilities and losses, and the pairs that may carry traffic."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from statelink.errors import InputError, more, warn
from statelink.files.formats import Kind, read_columns
from statelink.files.geo import nearest_two
from statelink.files.maps import CORNERS, LINE_ENDS, link_table
from statelink.files.records import Row
from statelink.files.tables.fields import DEGREES, Columns, Field
from statelink.files.tables.numbers import to_number
from statelink.files.tables.repeats import average_repeats, between_nodes, channels_heard, is_trace
from statelink.files.tables.table import MAX_CELLS

SNAP_M = 25.0  # how far from a node the end of a line on a map may lie

Spots = Mapping[str, tuple[float, float]]  # the latitude and longitude of each site that has them

_TX = "tx transmitter txnode txid sender source src from sourceid fromnode"
_RX = "rx receiver rxnode rxid destination dst dest target to targetid tonode"
TX_SITE, RX_SITE = (  # such as from_site and rx_site_name
    " ".join(f"{word}site{tail}" for word in words.split() for tail in ("", "id", "name"))
    for words in ("tx from source src", "rx to target destination dst")
)
TX, RX = Field(f"{_TX} {TX_SITE}", required=True), Field(f"{_RX} {RX_SITE}", required=True)

DELIVERY = Field(
    "deliveryprobability deliveryratio delivery probability prob pdr prr p", {"%": 0.01}
)
LOSS = Field("pathloss pathlossdb lossdb", {"db": 1.0}, vague=("loss", "attenuation"))
LINKS = Kind(
    "links",
    {"tx": TX, "rx": RX, "delivery_probability": DELIVERY, "loss_db": LOSS}
    | {"directed": Field("directed")},
    "tx, rx and delivery_probability",
    ("tx", "rx", "delivery_probability"),
    link_table,
)
ENDS = {
    "tx": Field(f"{_TX} node1 nodea site1 sitea {TX_SITE}"),
    "rx": Field(f"{_RX} node2 nodeb site2 siteb {RX_SITE}"),
}
WAYS = {
    "directed": Field("directed oneway unidirectional"),
    "bidirectional": Field("bidirectional bothways twoway symmetric undirected both"),
    "direction": Field("direction"),
}
ALLOWED = Kind(
    "allowed_links",
    ENDS | WAYS | {end: Field(end.replace(" ", ""), DEGREES) for end in LINE_ENDS},
    "tx and rx",
    ("tx", "rx"),
    link_table,
)
_YES, _NO = ("yes", "y", "true", "1"), ("no", "n", "false", "0")
_WAYS = {  # the words in each column for one way, and for both
    "directed": (_YES, _NO),
    "bidirectional": (_NO, _YES),
    "direction": (
        ("forward", "one-way", "one way", "oneway", "directed", "->"),
        ("both", "two-way", "two way", "bidirectional", "undirected", "<->"),
    ),
}


def read_links(source: Any, limit: int = MAX_CELLS, losses: bool = False) -> list[Row]:
    """Read a table with a transmitter, a receiver and a delivery probability or a loss per row.

    Where every row has a probability, a column of losses counts only if `losses` asks for it.
    """
    columns = between_nodes(read_columns(source, LINKS, limit))
    rated, stated = "delivery_probability" in columns.index, "loss_db" in columns.meaning.keys
    if rated and not (losses or stated or np.isnan(columns.numbers("delivery_probability")).any()):
        columns.index.pop("loss_db", None)
        columns.origin.pop("loss_db", None)
    if not rated and "loss_db" not in columns.index:
        hint = "or give loss_db; to keep traffic to these pairs, give them as allowed_links"
        raise InputError(f"{columns.missing('delivery_probability')}, {hint}")
    rows = columns.rows(columns.values(skip=("directed",)))
    if "directed" in columns.index and not is_trace(columns):
        return both_ways(rows, [cell.lower() not in _NO for cell in columns.text("directed")])
    return _averaged(columns, rows) if is_trace(columns) else rows


def _averaged(columns: Columns, rows: list[Row]) -> list[Row]:
    """A row for each link of a trace, with the means of its measurements."""
    keys, means = list(zip(columns.text("tx"), columns.text("rx"), strict=True)), {}
    if "loss_db" in columns.index:
        losses = columns.numbers("loss_db")
        kept, means["loss_db"] = average_repeats(columns, keys, losses, "losses are averaged in dB")
    if (key := "delivery_probability") in columns.index:
        shares = columns.numbers(key)
        columns.refuse((shares < 0) | (shares > 1), key, "is not from 0 to 1")
        columns.refuse(np.isnan(shares) & (not means), key, "is not from 0 to 1")
        kept, means[key] = average_repeats(
            columns, keys, shares, "delivery probabilities are averaged"
        )
        if heard := channels_heard(columns, keys):
            first = " → ".join(next(link for link in keys if link in heard))
            warn(
                f"{columns.table.source}: {first}{more(heard)} has no row for some of the header's "
                "channels, which count as delivering nothing"
            )
            means[key] *= [heard.get(keys[row], 1.0) for row in kept]
    for key, values in means.items():
        for row, mean in zip(kept, values.tolist(), strict=True):
            rows[row].values.update({key: mean} if mean > -np.inf else {})
    return [rows[row] for row in kept]


def read_allowed(source: Any, limit: int, spots: Spots, ids: Collection[str] = ()) -> list[Row]:
    """Read pairs of sites, or of the nodes `ids`."""
    columns = read_columns(source, ALLOWED, limit)
    return columns.rows({"directed": one_way(columns)} | ends_of(columns, spots, ids))


def ends_of(columns: Columns, spots: Spots, ids: Collection[str]) -> dict[str, Sequence[object]]:
    """Each row's tx and rx. A line on a map that names none joins the sites at its ends."""
    known = {*spots, *(ids if spots else ())}
    tx = _ends(columns, "tx", LINE_ENDS[:2], spots, known)
    rx = _ends(columns, "rx", LINE_ENDS[2:], spots, known)
    _warn_of_corners(columns, list(zip(tx, rx, strict=True)), spots)
    return {"tx": tx, "rx": rx}


def both_ways(rows: list[Row], directed: Sequence[bool]) -> list[Row]:
    """Add the way back of each row that is not directed, unless that has a row of its own."""
    listed = {(row.values["rx"], row.values["tx"]) for row in rows}
    return rows + [
        replace(row, values=row.values | {"tx": row.values["rx"], "rx": row.values["tx"]})
        for row, one in zip(rows, directed, strict=True)
        if not one and (row.values["tx"], row.values["rx"]) not in listed
    ]


def one_way(columns: Columns, usually: bool = False) -> list[bool]:
    """By row, whether it holds in one direction only, as a column of `WAYS` may say."""
    directed = [usually] * len(columns.table.rows)
    for key, (one, both) in _WAYS.items():
        cells = [cell.lower() for cell in columns.text(key)] if key in columns.index else []
        unknown = np.array([cell not in (*one, *both, "") for cell in cells])
        columns.refuse(unknown, key, f"is not {one[0]} or {both[0]}")
        for row, cell in enumerate(cells):
            directed[row] = cell in one if cell else directed[row]
    return directed


def _warn_of_corners(columns: Columns, ends: list[tuple[str, str]], spots: Spots) -> None:
    table, ids = columns.table, list(spots)
    cells = table.column(table.header.index(CORNERS)) if CORNERS in table.header else []
    rows = [row for row, cell in enumerate(cells) for _ in cell.split()[::2]]
    corners = np.array([to_number(word) for cell in cells for word in cell.split()], float)
    if rows and spots and len(corners) == 2 * len(rows) and np.isfinite(corners).all():
        metres, found = nearest_two(np.array(list(spots.values())), corners.reshape(-1, 2))
        near = zip(rows, metres[:, 0], found[:, 0], strict=True)
        if missed := [(r, ids[i]) for r, m, i in near if m <= SNAP_M and ids[i] not in ends[r]]:
            warn(
                f"{table.place(missed[0][0])}: the line has a corner at {missed[0][1]!r}"
                f"{more(missed)}, which it does not join; draw one line for each hop"
            )


def _ends(
    columns: Columns, key: str, end: Sequence[str], spots: Spots, known: set[str]
) -> list[str]:
    table = columns.table
    if not all(name in columns.index for name in end):
        if key not in columns.index:
            raise columns.missing(key)
        return table.filled(columns.index[key])
    names = columns.text(key) if key in columns.index else [""] * len(table.rows)
    words = [columns.headings[columns.index[k]].word for k in ("tx", "rx") if k in columns.index]
    # A guessed column may hold something else, such as the source of the data.
    if key not in columns.meaning.keys and (
        len(words) == 1 or re.search(r"\wsite", " ".join(words))
    ):
        names = [name if name in known else "" for name in names]
    unnamed = [row for row, name in enumerate(names) if not name]
    if not unnamed:
        return names
    if not spots:
        raise InputError(
            f"{table.place(unnamed[0])}: the line has no {key}, and the nodes have no lat and lon "
            "to match its ends with"
        )
    lon, lat = (np.nan_to_num(columns.numbers(name), nan=1e3)[unnamed] for name in end)
    ids = list(spots)
    metres, found = nearest_two(np.array(list(spots.values())), np.column_stack([lat, lon]))
    for row, (near, next_near), (node, rival) in zip(unnamed, metres, found, strict=True):
        if near > SNAP_M:
            raise InputError(
                f"{table.place(row)}: the line ends {near:,.0f} m from the nearest node, "
                f"{ids[node]!r}; end it within {SNAP_M:g} m, or give it a tx and an rx"
            )
        if next_near <= 2 * near + 0.01:
            raise InputError(
                f"{table.place(row)}: the line could end at {ids[node]!r} or at {ids[rival]!r}; "
                "give it a tx and an rx"
            )
        names[row] = ids[node]
    return names
