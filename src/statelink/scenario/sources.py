"""The tables that a scenario was read from, and what was understood of each."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from statelink.files.tables.fields import Columns
from statelink.scenario.doubts import unused


@dataclass(frozen=True)
class TableUse:
    """One table, as one `key` of the scenario read it.

    `left_out` counts the other rows by their cause. `columns` gives the column behind each key, and
    `notes` says how a key's values were converted, scaled or filled.
    """

    key: str
    file: str
    rows_kept: int
    left_out: dict[str, int]
    columns: dict[str, str]
    notes: dict[str, str]
    unused: tuple[str, ...]


def use_of(key: str, columns: Columns, dropped: Mapping[str, str]) -> TableUse:
    """`dropped` has the cause for each place whose row was read, but then left out."""
    table, header = columns.table, columns.whole.header
    places = map(table.place, range(len(table.rows))) if dropped else iter(())
    later = Counter(dropped[place] for place in places if place in dropped)
    notes = {name: ", ".join(_notes(columns, name)) for name in columns.index}
    return TableUse(
        key,
        table.source,
        len(table.rows) - later.total(),
        dict(columns.left_out + later),
        {k: header[i] for k, i in columns.origin.items() if header[i] not in table.derived},
        {name: note for name, note in notes.items() if note},
        tuple(header[i] for i in sorted({*unused(columns), *columns.ignored}) if header[i]),
    )


def _notes(columns: Columns, key: str) -> list[str]:
    meaning, units = columns.meaning, columns.fields[key].units or {}
    unit = columns.unit(key)
    notes = [f"converted from {unit}"] if unit in units and unit != next(iter(units)) else []
    if unit == "%":
        notes = ["converted from %"]
    if key in meaning.scale:
        notes.append(f"times {meaning.scale[key]:g}")
    if key in meaning.fill:
        notes.append(f"{meaning.fill[key]} where the file has none")
    return notes
