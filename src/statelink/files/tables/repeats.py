"""Traces: tables that measure the same link again and again."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import NDArray

from statelink.errors import more, warn
from statelink.files.tables.fields import Columns

_SAMPLE_WORDS = {
    "time", "timestamp", "date", "datetime", "epoch", "channel", "sample", "seq", "seqno",
    "sequence", "packet", "run", "trial",
}  # fmt: skip


def is_trace(columns: Columns) -> bool:
    """Whether a column tells one measurement of a link from the next."""
    return any(heading.word in _SAMPLE_WORDS for heading in columns.headings)


def between_nodes(columns: Columns) -> Columns:
    """Leave out a trace's rows that name no transmitter or no receiver, which K7 allows."""
    table, ends = columns.table, (columns.index["tx"], columns.index["rx"])
    whole = [all(row[end] for end in ends) for row in table.rows] if is_trace(columns) else []
    if any(whole) and (blank := [row for row, named in enumerate(whole) if not named]):
        place = table.place(blank[0])
        warn(f"{place}: left out{more(blank)}, as it does not name both ends of a link")
        columns.keep(whole, "without both ends")
    return columns


def channels_heard(columns: Columns, keys: Sequence[Hashable]) -> dict[Hashable, float]:
    """By link, the share of a K7 header's channels on which it has a row, if it lacks any."""
    listed = re.search(r'"channels"\s*:\s*\[([^\]]*)\]', columns.table.title)
    words = [heading.word for heading in columns.headings]
    if not listed or "channel" not in words:
        return {}
    channels, heard = set(re.findall(r"\d+", listed[1])), defaultdict(set)
    for key, cell in zip(keys, columns.table.column(words.index("channel")), strict=True):
        heard[key].add(cell.removesuffix(".0"))
    # A row with no channel, or with one that the header lacks, stands for them all.
    return {key: len(some) / len(channels) for key, some in heard.items() if some < channels}


def average_repeats(
    columns: Columns, keys: Sequence[Hashable], values: NDArray[np.float64], what: str
) -> tuple[list[int], NDArray[np.float64]]:
    """Each key's first row, and the mean of its finite values, or -inf if it has none."""
    seen: dict[Hashable, int] = {}
    first = np.array([seen.setdefault(key, row) for row, key in enumerate(keys)])
    rows, repeats = list(seen.values()), np.flatnonzero(first != np.arange(len(keys)))
    if not len(repeats):
        return rows, values
    table, row = columns.table, int(repeats[0])
    differing = [
        table.header[column]
        for column, cell in enumerate(table.rows[row][: len(columns.whole.header)])
        if column not in columns.origin.values() and cell != table.rows[first[row]][column]
    ]
    over = f" over {', '.join(differing):.100}" if differing else ""
    warn(
        f"{table.place(row)}: repeats the link of {table.line_word} {table.lines[first[row]]} "
        f"(repeats in all: {len(repeats):,}), so each link's {what}{over}"
    )
    finite = np.isfinite(values)
    count = np.bincount(first, finite)[rows]
    total = np.bincount(first, np.where(finite, values, 0.0))[rows]
    return rows, np.where(count > 0, total / np.maximum(count, 1), -np.inf)
