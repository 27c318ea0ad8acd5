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
from statelink.files.tables.headings import Heading
from statelink.files.tables.numbers import to_number
from statelink.files.tables.repeats import average_repeats, between_nodes, channels_heard, is_trace
from statelink.files.tables.table import MAX_CELLS

SNAP_M = 25.0  # how far from a node the end of a line on a map may lie


_TX = "tx transmitter txnode txid sender source src from sourceid fromnode"
_RX = "rx receiver rxnode rxid destination dst dest target to targetid tonode"
TX_SITE, RX_SITE = (  # such as from_site and rx_site_name
    " ".join(f"{word}site{tail}" for word in words.split() for tail in ("", "id", "name"))
    for words in ("tx from source src", "rx to target destination dst")
)
TX, RX = Field(f"{_TX} {TX_SITE}", required=True), Field(f"{_RX} {RX_SITE}", required=True)

_PROBABILITY = Field(
    "deliveryprobability deliveryratio delivery probability prob pdr prr p",
    {"%": 0.01},
)
LINKS = Kind(
    "links",
    {"tx": TX, "rx": RX, "delivery_probability": _PROBABILITY},
    "tx, rx and delivery_probability",
    ("tx", "rx", "delivery_probability"),
)
_LOSS_WORDS = "pathloss pathlossdb lossdb loss attenuation"  # the last two only in dB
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
_MEDIUM = re.compile(r"(link|connection)?(type|kind|medium|media|technology|status|state)")
_UNUSED = "planned|proposed|inactive|disabled|dead|down|offline|retired|decommissioned|dismantled"
NO_RADIO = "vpn|tunnel|wireguard|fastd|other|cable|wired|eth(ernet)?|lan|copper|fib(er|re)"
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
    table, rated = columns.table, "delivery_probability" in columns.index
    if loss := next((h for h in columns.headings if _is_loss(h)), None):
        if losses or not rated or np.isnan(columns.numbers("delivery_probability")).any():
            field = Field(loss.word, {"db": 1.0})
            columns = Columns(table, columns.fields | {"loss_db": field})
            return columns.rows(columns.values())
        warn(
            f"{table.source}: column {table.header[columns.headings.index(loss)]!r} is ignored "
            "beside the delivery probabilities; add losses: true to the scenario to use it"
        )
    if not rated:
        hint = "to keep traffic to these pairs, give them as allowed_links"
        raise InputError(f"{columns.missing('delivery_probability')}, and no loss_db; {hint}")
    rows = columns.rows(columns.values())
    if not is_trace(columns):
        return rows
    shares = columns.numbers("delivery_probability")
    columns.refuse(~((shares >= 0) & (shares <= 1)), "delivery_probability", "is not from 0 to 1")
    keys = list(zip(columns.text("tx"), columns.text("rx"), strict=True))
    kept, means = average_repeats(columns, keys, shares, "delivery probabilities are averaged")
    if heard := channels_heard(columns, keys):
        first = " → ".join(next(key for key in keys if key in heard))
        warn(
            f"{columns.table.source}: {first}{more(heard)} has no row for some of the header's "
            "channels, which count as delivering nothing"
        )
        means *= [heard.get(keys[row], 1.0) for row in kept]
    return [
        replace(rows[row], values=rows[row].values | {"delivery_probability": mean})
        for row, mean in zip(kept, means.tolist(), strict=True)
    ]


def _is_loss(heading: Heading) -> bool:
    words = _LOSS_WORDS.split()
    return heading.word in (words if heading.unit == "db" else words[:-2])


def read_allowed(
    source: Any, limit: int, spots: Mapping[str, tuple[float, float]], ids: Collection[str] = ()
) -> list[Row]:
    """Read pairs of sites, or of the nodes `ids`. A line that names none joins those at its ends.

    `spots` holds the latitude and longitude of each site that has them.
    """
    columns, known = read_columns(source, ALLOWED, limit), {*spots, *(ids if spots else ())}
    directed = one_way(columns)
    tx = _ends(columns, "tx", LINE_ENDS[:2], spots, known)
    rx = _ends(columns, "rx", LINE_ENDS[2:], spots, known)
    warn_of_marks(columns, NO_RADIO, "a tunnel, a cable", "is allowed as a radio link")
    _warn_of_corners(columns, list(zip(tx, rx, strict=True)), spots)
    return columns.rows({"tx": tx, "rx": rx, "directed": directed})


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


def warn_of_marks(columns: Columns, words: str, meaning: str, use: str) -> None:
    """Warn of rows that a column marks as out of use, or with `words` that have this `meaning`."""
    table, mark = (
        columns.table,
        re.compile(f"(?<![a-z])({words}|{_UNUSED})(?![a-z])", re.IGNORECASE),
    )
    marks = [i for i, heading in enumerate(columns.headings) if _MEDIUM.fullmatch(heading.word)]
    other = {row: i for row, cells in enumerate(table.rows) for i in marks if mark.search(cells[i])}
    if other:
        row, column = next(iter(other.items()))
        warn(
            f"{table.place(row, column)}: {table.rows[row][column]!r:.40}{more(other)} marks "
            f"{meaning} or a link that is out of use, yet it {use}; "
            "remove such links if that is wrong"
        )


def _warn_of_corners(
    columns: Columns, ends: list[tuple[str, str]], spots: Mapping[str, tuple[float, float]]
) -> None:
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
    columns: Columns,
    key: str,
    end: Sequence[str],
    spots: Mapping[str, tuple[float, float]],
    known: set[str],
) -> list[str]:
    table = columns.table
    if not all(name in columns.index for name in end):
        if key not in columns.index:
            raise columns.missing(key)
        return table.filled(columns.index[key])
    names = columns.text(key) if key in columns.index else [""] * len(table.rows)
    words = [columns.headings[columns.index[k]].word for k in ("tx", "rx") if k in columns.index]
    if len(words) == 1 or re.search(r"\wsite", " ".join(words)):  # such as a data source, or a site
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
