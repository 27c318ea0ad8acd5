"""Patterns in tables: wide, long and 3-D, which includes CST and HFSS exports."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from statelink.errors import InputError
from statelink.files.ledger import record
from statelink.files.patterns.columns import (
    GAIN,
    STATE,
    TOTAL,
    find_axes,
    gain_columns,
    group_rows,
    is_remark,
    is_row_label,
    label_columns,
    named_columns,
)
from statelink.files.patterns.frequencies import at_frequencies, cell_mhz, frequency_unit
from statelink.files.patterns.grids import header_angles, join_traces, read_grid
from statelink.files.patterns.samples import Reading, Samples, listing, matching, option
from statelink.files.patterns.units import axis_of, is_compass, table_unit, to_dbi, to_degrees
from statelink.files.tables.fields import DEGREES, Columns, Field, header_test
from statelink.files.tables.headings import parse_heading
from statelink.files.tables.meaning import Meaning
from statelink.files.tables.memory import cell_text
from statelink.files.tables.numbers import is_number
from statelink.files.tables.read import parse_table, read_table
from statelink.files.tables.table import SURE, Table
from statelink.files.tables.workbook import read_workbook

_HEADER = "an angle such as azimuth_deg and a gain per state, above rows of numbers"
_KEYS = {  # that a user can state
    **{f"{axis}_deg": Field(axis, DEGREES) for axis in ("azimuth", "elevation")},
    "gain_dbi": Field("gain", {"dbi": 1.0, "db": 1.0}),
    "state": Field("state"),
}


def is_headed_table(text: str) -> bool:
    """Whether text starts with an angle's heading and another, above a row of numbers."""
    header, below, *_ = (re.split(r"[\s,;]+", s.strip()) for s in f"{text[:5000]}\n".split("\n", 2))
    return bool(axis_of(header[0])) and len(header) > 1 and _is_data(below)


def read_delimited(text: str, source: str, reading: Reading) -> list[Samples]:
    """Read a CSV, TSV or whitespace table."""
    return _read(parse_table(text, source, _header_test, _HEADER), reading)


def read_stated(path: Path, meaning: Meaning, reading: Reading) -> list[Samples]:
    """Read a table as the user describes it. Without `gain_dbi`, each other column is a state."""
    test = header_test(_KEYS, meaning) if meaning.headings else _header_test
    expected, sheet = ", ".join(meaning.headings) or _HEADER, reading.options.sheet or "patterns"
    whole = read_table(path, test, expected, sheet)
    stated = {*meaning.keys, *meaning.scale}
    named = {key: field for key, field in _KEYS.items() if key in stated}
    record(columns := Columns(whole, named if stated <= named.keys() else _KEYS, meaning))
    table, cells = columns.table, {k: map(cell_text, v) for k, v in columns.values().items()}
    rest = set(range(len(whole.header))) - columns.choosing - columns.ignored
    rest -= set(columns.origin.values())
    if "gain_dbi" in cells:
        rest = {i for i in rest if axis_of(whole.header[i]) or STATE.fullmatch(whole.header[i])}
    columns.origin |= {whole.header[i]: i for i in rest}
    header = [*cells, *(whole.header[i] for i in sorted(rest))]
    rows = zip(*cells.values(), *map(table.column, sorted(rest)), strict=True)
    return read_headed(replace(table, header=header, rows=list(map(list, rows))), reading)


def read_feko(text: str, source: str, reading: Reading) -> list[Samples]:
    """Read a FEKO far field, which is a table for each configuration, request and frequency."""
    blocks, end = list[tuple[dict[str, str], str]](), 0
    for rows in re.finditer(r'(?m)^#.*"Theta".*\n[^#]*', text):
        said = dict(re.findall(r"(?m)^#(\w+)[ \w]*: *(.*\S)", text[end : rows.start()]))
        above, end = "\n" * text.count("\n", 0, rows.start()), rows.end()  # to keep line numbers
        blocks.append((said, above + rows[0]))
    keys = [k for k in ("Configuration", "Request") if len({b.get(k) for b, _ in blocks}) > 1]
    parts, mhz = list[Samples](), list[float]()
    for said, table in blocks or [({}, text)]:
        for part in read_delimited(table, source, reading):
            names = (":".join([*(said.get(k, "") for k in keys), n]).strip(":") for n in part.names)
            parts.append(replace(part, names=tuple(names)))
            mhz.append(cell_mhz(said.get("Frequency", ""), "hz"))
    return at_frequencies(parts, mhz, reading, by_column=False)


def read_spreadsheet(path: Path, reading: Reading) -> list[Samples]:
    """Read the only sheet that holds patterns, or those that `sheet` selects."""
    tables, wanted = read_workbook(path, _header_test), reading.options.sheet
    names = list(tables)
    if not names:
        raise InputError(f"{path}: no sheet has a header with {_HEADER}")
    chosen = [names[i] for i in matching(names, wanted or "*")]
    if not chosen or (wanted is None and len(chosen) > 1):
        raise InputError(
            f"{path}: set {option('sheet')} to one of {listing(names)}, or to * for all of them"
        )
    if len(chosen) == 1:
        return _read(tables[chosen[0]], reading)
    return [
        replace(part, names=tuple(f"{sheet}:{name}".removesuffix(":") for name in part.names))
        for sheet in chosen
        for part in _read(tables[sheet], reading)
    ]


def _is_data(cells: list[str]) -> bool:
    return sum(map(bool, cells)) > 1 and all(is_number(cell) for cell in cells if cell)


def _states_in_rows(cells: list[str]) -> bool:
    named = STATE.fullmatch(parse_heading(cells[0]).word) or frequency_unit(cells[0]) is not None
    return bool(named) and len(cells) > 3 and _is_data(cells[1:])


def _header_test(cells: list[str], below: list[str]) -> int:
    if sum(map(bool, cells)) < 2:
        return 0
    if _is_data(cells) and cells[0]:
        return SURE if len(below) == len(cells) else 0  # there is no header
    angle = next((i for i, cell in enumerate(cells[:20]) if axis_of(cell)), None)
    if angle is not None:
        return SURE if angle < len(below) and is_number(below[angle]) else 1
    return SURE * (len(below) == len(cells) and (_states_in_rows(cells) or _is_data(below)))


def _read(table: Table, reading: Reading) -> list[Samples]:
    """Read a file's table, whose first row of numbers is data unless it is a grid's angles."""
    return read_headed(table, reading, headed=not (_is_data(table.header) and table.header[0]))


def read_headed(table: Table, reading: Reading, headed: bool = True) -> list[Samples]:
    """Read a table in any layout. Unless it is `headed`, its header is its first row."""
    if not table.rows:
        raise InputError(f"{table.source}: the table has no rows")
    if _states_in_rows(table.header):
        return _read_states_in_rows(table, reading)
    if grid := read_grid(table, reading):
        return [grid]
    if not headed:
        table = replace(
            table,
            header=["", *map(str, range(1, len(table.header)))],
            rows=[table.header, *table.rows],
            lines=[table.header_line, *table.lines],
        )
    axes = find_axes(table)
    others = [i for i in range(len(table.header)) if i not in axes.values()]
    others = [i for i in others if not is_row_label(table, i)]
    labels = label_columns(table, others, list(axes.values()))
    columns = [i for i in others if i not in labels and not is_remark(table, i, reading)]
    groups = group_rows(table, labels, reading)
    wanted = reading.options.column
    if wanted and len(groups) > 1 and not named_columns(table, columns, wanted):
        groups = {
            name: groups[name]
            for name in np.take(list(groups), reading.choose(list(groups), table.source))
        }
        wanted = None
    columns = gain_columns(table, columns, wanted, reading, is_long=bool(labels))
    samples = _samples(table, axes, columns, reading, headed)
    parts = []
    for state, rows in groups.items():
        group = _tuned(samples.at(rows), table, labels, rows[0])
        for part in join_traces(group, table.header[axes["azimuth"]]):
            own = part.names if len(columns) > 1 or not state else ("",)
            names = tuple(":".join(filter(None, (str(state), name))) for name in own)
            parts.append(replace(part, names=names))
    return parts


def _tuned(samples: Samples, table: Table, labels: list[int], row: int) -> Samples:
    """The samples with the frequency of one row, if a column among `labels` gives it."""
    for column in labels:
        name, cell = table.header[column], table.rows[row][column]
        if (unit := frequency_unit(name)) is not None:
            mhz = cell_mhz(cell, unit)
            return replace(samples, frequency_mhz=mhz, frequency_from=f"column {name!r}")
    return samples


def _samples(
    table: Table, axes: dict[str, int], columns: list[int], reading: Reading, headed: bool
) -> Samples:
    for column in axes.values():
        table.filled(column)
    raw = table.numbers(list(axes.values())).T
    widest = float(np.abs(raw).max())
    angles = {
        axis: to_degrees(values, table.header[column], table.source, reading, widest)
        for (axis, column), values in zip(axes.items(), raw, strict=True)
    }
    gains = table.numbers(columns, nulls=True).T
    reading.note_empty_cells(table, columns, gains)
    names = [table.header[i] for i in columns]
    angle_name = table.header[axes["azimuth"]]
    default = table_unit(gains) if headed else None
    if default is None and parse_heading(angle_name) == ("azimuth", "deg"):
        default = "dbi"  # the project's own layout
        unmarked = reading.options.gain_unit is None and "db" not in names[0].lower()
        if unmarked and (gains > 0).any() and (gains < 1).any():
            reading.note(
                "linear",
                f"{table.source}: read as dBi, though no gain is negative; "
                f"set {option('gain_unit')} to confirm it, or to linear",
            )
    if len(names) == 1 and re.search(r"db.*s(21|12)\b|\bs(21|12)[\W_].*db", names[0].lower() + " "):
        reading.require_offset(
            table.source, f"{names[0]} is not a gain", "the dB that turn it into dBi"
        )
    gains = to_dbi(gains, names if headed else [""] * len(names), table.source, reading, default)
    generic = GAIN.fullmatch(parse_heading(names[0]).word) or TOTAL.search(names[0].lower())
    if (len(table.header) == 2 and not headed) or (
        len(names) == 1 and (generic or reading.one_per_file)
    ):
        names = [""]
    theta = 90.0 - angles["elevation"] if "elevation" in angles else angles.get("theta")
    return Samples(
        table.source, tuple(names), angles["azimuth"], gains, theta, is_compass(angle_name)
    )


def _read_states_in_rows(table: Table, reading: Reading) -> list[Samples]:
    columns, raw = header_angles(table)
    if not np.isfinite(raw).all():
        raise InputError(f"{table.source}: the header's angles must be finite numbers")
    angles = to_degrees(raw, "angle", table.source, reading, float(np.abs(raw).max()))
    names = table.filled(0)
    chosen = reading.choose(names, table.source)
    gains = table.numbers(columns, nulls=True)
    reading.note_empty_cells(table, columns, gains.T)
    names = [names[i] for i in chosen]
    gains = to_dbi(gains[chosen], names, table.source, reading, table_unit(gains))
    samples = Samples(table.source, tuple(names), angles, gains)
    if frequency_unit(table.header[0]) is None:
        return [samples]
    return [_tuned(samples.only([i]), table, [0], row) for i, row in enumerate(chosen)]
