"""What each column of a pattern table holds: an angle, a state's name, a gain or a remark."""

from __future__ import annotations

import re
from collections import Counter

from statelink.errors import InputError
from statelink.files.patterns.frequencies import cell_mhz, frequency_unit
from statelink.files.patterns.samples import Reading, listing, matching, option
from statelink.files.patterns.units import axis_of
from statelink.files.tables.headings import parse_heading
from statelink.files.tables.numbers import is_number
from statelink.files.tables.table import Table

STATE = re.compile(r"(state|pattern|beam|sector|mode|config|configuration|name|antenna)(id|name)?")
GAIN = re.compile(r"(total|reali[sz]ed)?(gain|directivity|value|db|dbi|dbd)(total|dbi|dbd|db)?")
TOTAL = re.compile(r"abs\((dir|gain|grlz|reali[sz]ed)|(gain|dir|directivity)\(?total")
# Words that mark a column as one of several quantities, rather than one of several states.
_QUANTITY = re.compile(
    r"(?<![a-z])(snr|rssi|phase|std|stdev|stddev|error|mean|median|min|max|low|high|ratio|"
    r"re|im|real|imag|time|timestamp|count|co-?pol|cross|x-?pol)(?![a-z])|"
    r"(gain|dir|abs\(|\be_?)(theta|phi|[lr]hcp)"
)
HFSS_TRACE = re.compile(r"\b(theta|phi)='(-?\d+(?:\.\d+)?)deg'", re.IGNORECASE)


def find_axes(table: Table) -> dict[str, int]:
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


def is_row_label(table: Table, column: int) -> bool:
    """Whether a column only pads or numbers the rows, as spreadsheets and pandas write them."""
    name = table.header[column]
    if name and not re.fullmatch(r"#|index|unnamed: \d+", name.lower()):
        return False
    cells = table.column(column)
    counts = ([str(i + start) for i in range(len(cells))] for start in (0, 1))
    if name or not any(cells) or cells in counts:
        return True
    raise InputError(f"{table.source}: column {column + 1} has values but no name")


def is_remark(table: Table, column: int, reading: Reading) -> bool:
    """Whether a column holds words and no number."""
    cells = (row[column] for row in table.rows)
    if any(re.match(r"\W*\d|-inf", cell, re.IGNORECASE) for cell in cells):
        return False
    if not any(table.column(column)):
        return parse_heading(table.header[column]).word.startswith(("note", "comment", "remark"))
    reading.note("remark", f"{table.source}: column {table.header[column]!r} is text, so ignored")
    return True


def label_columns(table: Table, columns: list[int], axes: list[int]) -> list[int]:
    """The columns of a long table that say which state a row belongs to."""
    labels = [i for i in columns if frequency_unit(table.header[i]) is not None]
    for column in columns[:20] if len(columns) > len(labels) + 1 else ():
        if STATE.fullmatch(parse_heading(table.header[column]).word):
            directions = {tuple(row[axis] for axis in axes) for row in table.rows}
            cells = set(table.column(column))
            if (
                len(directions) < len(table.rows)
                or len(cells) == 1
                or not all(map(is_number, cells))
            ):
                labels.append(column)
    return labels


def group_rows(table: Table, labels: list[int], reading: Reading) -> dict[str, list[int]]:
    """The rows of each state of a long table, or all of them under "" for a wide one."""
    parts: list[list[str]] = []
    for column in labels:
        cells, name = table.filled(column), table.header[column]
        if frequency_unit(name) is None:
            parts.insert(0, cells)
        elif len(set(cells)) > 1:
            parts.append(_frequency_labels(table, column, reading))
    groups: dict[str, list[int]] = {}
    for row, cells_of_row in enumerate(zip(*parts, strict=True)):
        groups.setdefault(":".join(cells_of_row), []).append(row)
    lone = [name for name, rows in groups.items() if len(rows) == 1]
    if 0 < len(lone) < len(groups):
        place = table.place(groups[lone[0]][0])
        reading.note("lone", f"{place}: is the only row of {lone[0]!r}; check its spelling")
    return groups or {"": list(range(len(table.rows)))}


def _frequency_labels(table: Table, column: int, reading: Reading) -> list[str]:
    """A name for each row's frequency, the same for 2.4 and 2.40."""
    cells, name = table.column(column), table.header[column]
    mhz = {cell: cell_mhz(cell, frequency_unit(name) or "") for cell in dict.fromkeys(cells)}
    words = [cell for cell in mhz if not mhz[cell]]
    if len(words) == len(mhz):
        reading.note("band", f"{table.source}: each {name!r} ({listing(words)}) is read as a state")
    elif words:
        place = table.place(cells.index(words[0]), column)
        raise InputError(f"{place}: {words[0][:40]!r} is not a frequency")
    first = {value: cell for cell, value in reversed(mhz.items())}
    unit = parse_heading(name).unit
    return [(cell if words else first[mhz[cell]]) + unit for cell in cells]


def named_columns(table: Table, columns: list[int], wanted: str) -> list[int]:
    """The columns that `wanted` selects, with or without their units."""
    names = [table.header[i] for i in columns]
    bare = [re.sub(r"\s*\[[^\[]*\]$|\s+\([^(]*\)$", "", name) for name in names]
    squeezed = ["".join(name.split()) for name in bare]
    found = matching(names, wanted) or matching(bare, wanted) or matching(squeezed, wanted)
    return [columns[i] for i in found]


def gain_columns(
    table: Table, columns: list[int], wanted: str | None, reading: Reading, is_long: bool
) -> list[int]:
    """The columns to read as states. Asks where they look like different quantities."""
    names = [table.header[i] for i in columns]
    if not columns:
        raise InputError(f"{table.source}: there is no gain column beside the angle")
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"{table.source}: {count} columns are named {name!r}")
    if wanted is not None:
        return named_columns(table, columns, wanted) or reading.choose(names, table.source)
    totals = [i for i in columns if TOTAL.search(table.header[i].lower())]
    if len(columns) == 1 or len(totals) == 1:
        return totals or columns
    if all(HFSS_TRACE.search(name) for name in names) and len(totals) == len(columns):
        return columns
    mixed = len(totals) not in (0, len(columns)) or any(
        _QUANTITY.search(name.lower()) for name in names
    )
    mixed |= 0 < sum(bool(GAIN.fullmatch(parse_heading(n).word)) for n in names) < len(names)
    if mixed or is_long or reading.one_per_file:
        swept = any(frequency_unit(name) is not None for name in table.header)
        sweep = f"; {option('frequency_mhz')} chooses the frequency" if swept else ""
        raise InputError(
            f"{table.source}: which column holds the gain? Set {option('column')} to one of "
            f"{listing(names)}, or to * if each is a state{sweep}"
        )
    return columns
