"""Warnings about the parts of a table that were not used, but could change the answer."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from statelink.errors import InputError, more, warn
from statelink.files.links import DELIVERY, LOSS
from statelink.files.nodes import BAND, GROUPING, SITE
from statelink.files.tables.fields import MBPS, MISSING, Columns
from statelink.files.tables.numbers import is_number

Tables = Sequence[tuple[str, Columns]]  # each with the key of the scenario that it was read for

_IN_MBPS = "|".join(map(re.escape, MBPS))
_RATE_WORDS = "[kmg]bps|[kmg]bit|capacity|speed|throughput|(bit|data|rx|tx)rate"
_RATE = rf".*({_RATE_WORDS}).*|.* ({_IN_MBPS})|rate .*"
_BACK = (
    r"(?=.*(up|down)(load|link|stream)|.*(reverse|return|back(ward)?(rate|mbps| ))|[ud]l|up|down)"
)
_QUALITY = r"(source|target)?(tq|n?lq|etx|ccq|packetloss|(link)?quality) .*"


class _Doubt(NamedTuple):
    """A kind of column. Its `pattern` is matched against a heading's word, a space and its unit."""

    tables: str
    pattern: str
    advice: str
    settled_by: str = ""  # keys whose stated column shows that the user has chosen another
    varying: bool = False  # it matters only if the rows differ in it


def _any_of(words: Sequence[str]) -> str:
    return f"({'|'.join(words)}) .*"


_DOUBTS = (
    _Doubt("nodes", _any_of(SITE.words), f"{GROUPING}, or sites: false to keep them apart", "site"),
    _Doubt(
        "nodes",
        _any_of(BAND.words),
        "list its bands under bands, or all nodes share one",
        "band",
        varying=True,
    ),
    _Doubt(
        "nodes",
        _any_of(["channel", "channelnumber", "freq", "frequency"]),
        "to keep its values apart, name it as band under columns, and list them under bands",
        "band",
        varying=True,
    ),
    _Doubt("nodes", r"(antenna)?gain .*|.* dbi", "gains come from the antenna's patterns"),
    _Doubt(
        "sessions",
        rf"{_RATE}|(demand|traffic|plan|tariff|[cmp]ir ).*",
        "a limit on the rate is called min_rate_mbps or max_rate_mbps",
        "min_rate min_rate_mbps max_rate max_rate_mbps",
    ),
    _Doubt(
        "nodes sessions",
        _any_of(["status", "(is)?(active|enabled|online)"]),
        "if some rows are out of use, choose the others with where",
        varying=True,
    ),
    _Doubt(
        "nodes sessions allowed_links capacities wires",
        "(is)?(disabled|inactive|offline|planned) .*",
        "if some rows are out of use, choose the others with where",
        varying=True,
    ),
    _Doubt("sessions", "priority .*", "to let it count, call it weight", "weight", varying=True),
    _Doubt(
        "wires capacities",
        f"{_BACK}({_RATE}|(up|down)load.*)",
        "if it is the rate of the way back, list the file a second time, with tx and rx exchanged",
    ),
    _Doubt("wires capacities", _RATE, "if it is the rate, name it under columns", "rate rate_mbps"),
    _Doubt("allowed_links links", _RATE, "known rates go under capacities"),
    _Doubt(
        "links",
        f"{_any_of(LOSS.words)}|(loss|attenuation) db",
        "add losses: true to the scenario to use it beside the delivery probabilities",
    ),
    _Doubt(
        "allowed_links",
        f"{_any_of(LOSS.words)}|(loss|attenuation) db",
        "to use these losses, give the file as links too",
    ),
    _Doubt(
        "allowed_links capacities",
        f"{_any_of(DELIVERY.words[:-1])}|{_QUALITY}",
        "to let links lose packets, give links the share that each delivers",
        "rate rate_mbps",
        varying=True,
    ),
    _Doubt("allowed_links", r"(rssi|signal|rxpower).*", "measured powers go under powers"),
    _Doubt(
        "links",
        "(bidirectional|bothways|twoway|symmetric|undirected) .*",
        "a delivery probability holds both ways only where a column directed says no",
    ),
)

# A link is doubted unless every word that marks it is known to fit its key.
_MARK = re.compile(
    r"(link|connection)?(type|kind|medium|media|technology|status|state)|"
    r"(is)?(active|enabled|online|built)"
)
_IN_USE = (
    "active|up|online|on|ok|good|live|enabled|built|installed|operational|connected|working|"
    "existing|deployed|in|use|service|yes|y|true|link|backbone|backhaul|access|primary|backup"
)
_BY_RADIO = (
    r"radio|rf|wireless|wi|fi|wifi|wlan|microwave|mm|mmwave|wave|mesh|ptm?p|p|mp|point|to|"
    r"multipoint|sector|[gm]hz|[abgn]|a[cdxy]|lora|zigbee|lte|los|ap|client"
)
_BY_WIRE = (
    "vpn|tun|tunnel|wireguard|fastd|other|cable|wire|wired|eth|ethernet|lan|copper|fiber|fibre|"
    "optic|optical|dark|leased|line|dsl|coax|dtd|g|gbe"
)
_MARKED = {  # the words that fit, what the others may mean, and what the link is taken for
    "allowed_links": (_BY_RADIO, "a tunnel, a cable", "is allowed as a radio link"),
    "capacities": (_BY_RADIO, "a tunnel, a cable", "counts as a radio link"),
    "wires": (_BY_WIRE, "a radio link", "counts as a wire"),
}


def warn_of_doubts(tables: Tables, without_sites: bool) -> None:
    """A column is unused only if no key of the scenario reads it.

    `without_sites` says that a column of sites is no cause for doubt.
    """
    used = defaultdict[str, set[str]](set)
    for _, columns in tables:
        header = columns.whole.header
        used[columns.whole.source] |= {header[i] for i in columns.origin.values()}
    for key, columns in tables:
        _warn_of_false_header(columns)
        for column in unused(columns):
            if columns.whole.header[column] not in used[columns.whole.source]:
                _warn_of_marks(key, columns, column)
                _warn_of_column(key, columns, column, without_sites)


def unused(columns: Columns) -> Iterator[int]:
    """The user's columns that hold no key, and that neither `where` nor `ignore` names."""
    known = {*columns.origin.values(), *columns.choosing, *columns.ignored}
    for column, name in enumerate(columns.whole.header):
        if column not in known and name not in columns.whole.derived:
            yield column


def _warn_of_column(key: str, columns: Columns, column: int, without_sites: bool) -> None:
    table, heading = columns.table, " ".join(columns.headings[column])
    doubts = (d for d in _DOUBTS if key in d.tables.split() and re.fullmatch(d.pattern, heading))
    if (doubt := next(doubts, None)) is None or (without_sites and doubt.settled_by == "site"):
        return
    cells = table.column(column)
    if (
        any(cell.lower() not in MISSING for cell in cells)
        and len(set(cells)) > doubt.varying
        and columns.meaning.columns.keys().isdisjoint(doubt.settled_by.split())
        and (key == "nodes" or cells not in map(table.column, columns.origin.values()))
    ):
        warn(
            f"{table.source}: column {table.header[column]!r} is ignored; {doubt.advice}. "
            "If it should not count, list it under ignore"
        )


def _warn_of_marks(key: str, columns: Columns, column: int) -> None:
    if key not in _MARKED or not _MARK.fullmatch(columns.headings[column].word):
        return
    (words, meaning, use), table = _MARKED[key], columns.table
    fitting, cells = re.compile(f"{words}|{_IN_USE}"), table.column(column)

    def doubted(cell: str) -> bool:
        found = re.findall(r"[^\W\d_]+", cell.lower())
        return not all(map(fitting.fullmatch, found)) if found else cell not in ("", "1", "802.11")

    if marks := [cell for cell in dict.fromkeys(cells) if doubted(cell)]:
        rows = np.flatnonzero(np.isin(cells, marks)).tolist()
        listed = f"{', '.join(map(repr, marks)):.80}"
        warn(
            f"{table.place(rows[0], column)}: {listed} marks {meaning} or a link that is out of "
            f"use, or is not a known word, yet it {use}{more(rows)}; choose the rows with where"
        )


def _warn_of_false_header(columns: Columns) -> None:
    """Names such as SiteA and SiteB are headings too, so a row can be taken for the header."""
    table = columns.whole
    ends = [i for key, i in columns.origin.items() if key in ("tx", "rx", "source", "destination")]
    if not table.header_line or not ends or columns.meaning.columns:
        return
    above = table.title.rstrip().rpartition("\n")[2].split(table.separator.strip() or None)
    as_wide = len(above) == len(table.header) and all(cell.strip() for cell in above)
    names = {row[column] for row in table.rows for column in ends}
    if any(table.header[i] in names for i in ends) or (
        as_wide and any(map(is_number, table.header))
    ):
        other = f"line {table.title.rstrip().count(chr(10)) + 1}" if as_wide else "another line"
        warn(
            f"{table.source}: {table.line_word} {table.header_line}: is read as the header, but "
            f"looks like a row; if the header is {other}, {columns.remedy('tx')}"
        )


def refuse_double_use(tables: Tables, name: str) -> None:
    """A row that is both a wire and a radio link, at one rate, would count twice."""

    def rates(key: str) -> set[tuple[str, int, int | None]]:
        return {
            (
                columns.table.source,
                line,
                columns.origin.get("rate_mbps", columns.origin.get("rate")),
            )
            for table_key, columns in tables
            if table_key == key
            for line in columns.table.lines
        }

    if (wires := rates("wires")) and (both := wires & rates("capacities")):
        raise InputError(
            f"{name}: wires and capacities are the same file, {next(iter(both))[0]}, so each link "
            f"would count twice ({len(both):,} in all); give each key its own rows with where"
        )
