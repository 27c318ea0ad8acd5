"""Patterns in tables: wide, long and 3-D, which includes CST and HFSS exports."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from statelink.errors import InputError
from statelink.files.patterns.samples import Floats, Reading, Samples, listing, matching, option
from statelink.files.patterns.units import axis_of, is_compass, table_unit, to_dbi, to_degrees
from statelink.files.tables.headings import parse_heading
from statelink.files.tables.numbers import to_number
from statelink.files.tables.read import parse_table
from statelink.files.tables.table import SURE, Table
from statelink.files.tables.workbook import read_workbook

_HEADER = "an angle such as azimuth_deg and a gain per state, above rows of numbers"
_STATE = re.compile(r"(state|pattern|beam|sector|mode|config|configuration|name|antenna)(id|name)?")
_GAIN = re.compile(r"(total|reali[sz]ed)?(gain|directivity|value|db|dbi|dbd)(total|dbi|dbd|db)?")
_TOTAL = re.compile(r"abs\((dir|gain|grlz|reali[sz]ed)|(gain|dir)total")
# Words that mark a column as one of several quantities, rather than one of several states.
_QUANTITY = re.compile(
    r"(?<![a-z])(snr|rssi|phase|std|stdev|stddev|error|mean|median|min|max|low|high|ratio|"
    r"re|im|real|imag|time|timestamp|count|co-?pol|cross|x-?pol)(?![a-z])|"
    r"(gain|dir|abs\(|\be_?)(theta|phi|[lr]hcp)"
)
_HFSS_TRACE = re.compile(r"\b(theta|phi)='(-?\d+(?:\.\d+)?)deg'", re.IGNORECASE)


def read_delimited(text: str, source: str, reading: Reading) -> list[Samples]:
    """Read a CSV, TSV or whitespace table."""
    return _read(parse_table(text, source, _header_test, _HEADER), reading)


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


def _is_number(cell: str) -> bool:
    return to_number(cell.rstrip("°")) is not None


def _is_data(cells: list[str]) -> bool:
    return sum(map(bool, cells)) > 1 and all(_is_number(cell) for cell in cells if cell)


def _states_in_rows(cells: list[str]) -> bool:
    named = _STATE.fullmatch(parse_heading(cells[0]).word)
    return bool(named) and len(cells) > 3 and _is_data(cells[1:])


def _header_test(cells: list[str], below: list[str]) -> int:
    if sum(map(bool, cells)) < 2:
        return 0
    if _is_data(cells) and cells[0]:
        return SURE if len(below) == len(cells) else 0  # there is no header
    angle = next((i for i, cell in enumerate(cells[:20]) if axis_of(cell)), None)
    if angle is not None:
        return SURE if angle < len(below) and _is_number(below[angle]) else 1
    return SURE * (len(below) == len(cells) and (_states_in_rows(cells) or _is_data(below)))


def _read(table: Table, reading: Reading) -> list[Samples]:
    if not table.rows:
        raise InputError(f"{table.source}: the table has no rows")
    if _states_in_rows(table.header):
        return [_read_states_in_rows(table, reading)]
    headed = not (_is_data(table.header) and table.header[0])
    if not headed:
        table = replace(
            table,
            header=["", *map(str, range(1, len(table.header)))],
            rows=[table.header, *table.rows],
            lines=[table.header_line, *table.lines],
        )
    axes = _find_axes(table)
    others = [i for i in range(len(table.header)) if i not in axes.values()]
    others = [i for i in others if not _is_row_label(table, i)]
    labels = _label_columns(table, others, list(axes.values()))
    columns = [i for i in others if i not in labels]
    groups = _group_rows(table, labels, reading)
    wanted = reading.options.column
    if wanted and len(groups) > 1 and not _named(table, columns, wanted):
        groups = {
            name: groups[name]
            for name in np.take(list(groups), reading.choose(list(groups), table.source))
        }
        wanted = None
    columns = _gain_columns(table, columns, wanted, reading, is_long=bool(labels))
    samples = _samples(table, axes, columns, reading, headed)
    if len(groups) == 1 and "" in groups:
        return [_unstack_traces(samples, table.header[axes["azimuth"]])]
    return [
        replace(
            samples,
            names=tuple(f"{state}:{n}" if len(columns) > 1 else str(state) for n in samples.names),
            angle_deg=samples.angle_deg[rows],
            gain_dbi=samples.gain_dbi[:, rows],
            theta_deg=None if samples.theta_deg is None else samples.theta_deg[rows],
        )
        for state, rows in groups.items()
    ]


def _find_axes(table: Table) -> dict[str, int]:
    """The columns of the angle ("azimuth") and, in a 3-D table, of its theta or elevation."""
    axes: dict[str, int] = {}
    for column, name in enumerate(table.header):
        axis = axis_of(name)
        if axis is None:
            continue
        rivals = ("azimuth",) if axis == "azimuth" else ("theta", "elevation")
        for rival in (axes[key] for key in rivals if key in axes):
            raise InputError(
                f"{table.source}: {table.header[rival]!r} and {name!r} could each be the angle; "
                "keep one, or rename the other"
            )
        axes[axis] = column
    if "azimuth" in axes:
        return axes
    first = next(i for i in range(len(table.header)) if table.header[i] or table.rows[0][i])
    return {"azimuth": next(iter(axes.values()), first)}


def _is_row_label(table: Table, column: int) -> bool:
    """Whether a column only pads or numbers the rows, as spreadsheets and pandas write them."""
    name = table.header[column]
    if name and not re.fullmatch(r"#|index|unnamed: \d+", name.lower()):
        return False
    cells = table.column(column)
    counts = ([str(i + start) for i in range(len(cells))] for start in (0, 1))
    if name or not any(cells) or cells in counts:
        return True
    raise InputError(f"{table.source}: column {column + 1} has values but no name")


def _is_frequency(name: str) -> bool:
    return parse_heading(name).word in ("freq", "frequency")


def _label_columns(table: Table, columns: list[int], axes: list[int]) -> list[int]:
    """The columns of a long table that say which state a row belongs to."""
    labels = [i for i in columns if _is_frequency(table.header[i])]
    for column in columns[:20] if len(columns) > len(labels) + 1 else ():
        if _STATE.fullmatch(parse_heading(table.header[column]).word):
            directions = {tuple(row[axis] for axis in axes) for row in table.rows}
            cells = set(table.column(column))
            if (
                len(directions) < len(table.rows)
                or len(cells) == 1
                or not all(map(_is_number, cells))
            ):
                labels.append(column)
    return labels


def _group_rows(table: Table, labels: list[int], reading: Reading) -> dict[str, list[int]]:
    parts: list[list[str]] = []
    for column in labels:
        cells, name = table.filled(column), table.header[column]
        if not _is_frequency(name):
            parts.insert(0, cells)
        elif len(set(cells)) > 1:
            parts.append([cell + parse_heading(name).unit for cell in cells])
            if reading.options.column is None:
                reading.note("frequency", frequency_warning(table.source, parts[-1]))
    groups: dict[str, list[int]] = {}
    for row, cells_of_row in enumerate(zip(*parts, strict=True)):
        groups.setdefault(":".join(cells_of_row), []).append(row)
    return groups or {"": []}


def frequency_warning(source: str, names: list[str]) -> str:
    """The warning for a sweep whose frequencies are read as states."""
    return (
        f"{source}: each frequency ({listing(list(dict.fromkeys(names)))}) is read as a state; "
        f"set {option('column')} to keep one"
    )


def _named(table: Table, columns: list[int], wanted: str) -> list[int]:
    """The columns that `wanted` selects, with or without their units."""
    names = [table.header[i] for i in columns]
    bare = [re.sub(r"\s*\[[^\[]*\]$|\s+\([^(]*\)$", "", name) for name in names]
    squeezed = ["".join(name.split()) for name in bare]
    found = matching(names, wanted) or matching(bare, wanted) or matching(squeezed, wanted)
    return [columns[i] for i in found]


def _gain_columns(
    table: Table, columns: list[int], wanted: str | None, reading: Reading, is_long: bool
) -> list[int]:
    names = [table.header[i] for i in columns]
    if not columns:
        raise InputError(f"{table.source}: there is no gain column beside the angle")
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"{table.source}: {count} columns are named {name!r}")
    if wanted is not None:
        return _named(table, columns, wanted) or reading.choose(names, table.source)
    totals = [i for i in columns if _TOTAL.search(table.header[i].lower())]
    if len(columns) == 1 or len(totals) == 1:
        return totals or columns
    if all(_HFSS_TRACE.search(name) for name in names) and len(totals) == len(columns):
        return columns
    mixed = len(totals) not in (0, len(columns)) or any(
        _QUANTITY.search(name.lower()) for name in names
    )
    if mixed or is_long or reading.one_per_file:
        raise InputError(
            f"{table.source}: which column holds the gain? Set {option('column')} to one of "
            f"{listing(names)}, or to * if each is a state"
        )
    return columns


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
    _note_empty_cells(table, columns, gains, reading)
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
    gains = to_dbi(gains, names if headed else [""] * len(names), table.source, reading, default)
    generic = _GAIN.fullmatch(parse_heading(names[0]).word) or _TOTAL.search(names[0].lower())
    if (len(table.header) == 2 and not headed) or (
        len(names) == 1 and (generic or reading.one_per_file)
    ):
        names = [""]
    theta = 90.0 - angles["elevation"] if "elevation" in angles else angles.get("theta")
    return Samples(
        table.source, tuple(names), angles["azimuth"], gains, theta, is_compass(angle_name)
    )


def _note_empty_cells(table: Table, columns: list[int], gains: Floats, reading: Reading) -> None:
    """Warn of holes. Empty rows at either end are only the edge of what was measured."""
    empty = np.isnan(gains)
    measured = np.flatnonzero(~empty.all(axis=0))
    if len(measured):
        rows, states = np.nonzero(empty[:, measured[0] : measured[-1] + 1].T)
        if len(rows):
            place = table.place(measured[0] + rows[0], columns[states[0]])
            reading.note("empty", f"{place}: is empty, so interpolated ({len(rows)} such cells)")


def _read_states_in_rows(table: Table, reading: Reading) -> Samples:
    columns = [i for i in range(1, len(table.header)) if table.header[i]]
    raw = np.array([to_number(table.header[i].rstrip("°")) for i in columns], dtype=float)
    if not np.isfinite(raw).all():
        raise InputError(f"{table.source}: the header's angles must be finite numbers")
    angles = to_degrees(raw, "angle", table.source, reading, float(np.abs(raw).max()))
    names = table.filled(0)
    chosen = reading.choose(names, table.source)
    gains = table.numbers(columns, nulls=True)
    _note_empty_cells(table, columns, gains.T, reading)
    names = [names[i] for i in chosen]
    gains = to_dbi(gains[chosen], names, table.source, reading, table_unit(gains))
    return Samples(table.source, tuple(names), angles, gains)


def _unstack_traces(samples: Samples, angle_name: str) -> Samples:
    """Join HFSS traces that differ only in Phi='…' or Theta='…' into one 3-D pattern."""
    traces = [match for name in samples.names if (match := _HFSS_TRACE.search(name))]
    stems = {_HFSS_TRACE.sub("", name) for name in samples.names}
    if samples.theta_deg is not None or len(traces) < max(2, len(samples.names)) or len(stems) > 1:
        return samples
    fixed = np.repeat([float(trace[2]) for trace in traces], len(samples.angle_deg))
    swept = np.tile(samples.angle_deg, len(traces))
    theta, phi = (swept, fixed) if axis_of(angle_name) == "theta" else (fixed, swept)
    return Samples(samples.source, ("",), phi, samples.gain_dbi.reshape(1, -1), theta)
