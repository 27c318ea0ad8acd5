"""Finding a table's columns under their usual spellings, and reading them in the right units."""

from __future__ import annotations

import difflib
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from statelink.errors import InputError, warn
from statelink.files.records import Row
from statelink.files.tables.headings import Heading, parse_heading
from statelink.files.tables.numbers import decimal_marks, is_plain, to_number, to_numbers, ungroup
from statelink.files.tables.table import SURE, HeaderTest, Table

# For each unit that a heading may state, the factor to the unit of the scenario format.
METRES = {"m": 1.0, "km": 1000.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
DEGREES = {"deg": 1.0, "rad": 180 / math.pi}
DBM = {"dbm": 1.0, "dbw": 1000.0, "mw": 1.0, "w": 1000.0}  # to milliwatts
MBPS = {"mbps": 1.0, "gbps": 1000.0, "gbit/s": 1000.0, "kbps": 0.001, "kbit/s": 0.001}
PER_HZ = {"bit/s/hz": 1.0}

MISSING = {"", "-", "na", "n/a", "#n/a", "null", "none"}


@dataclass(frozen=True)
class Field:
    """A column. Its first spellings are preferred where a table has several text columns."""

    spellings: str
    units: Mapping[str, float] | None = None  # None for text
    required: bool = False
    large: bool = False  # may reach a thousand, so that 1,234 has two readings
    words: tuple[str, ...] = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "words", tuple(self.spellings.split()))

    def fits(self, heading: Heading) -> bool:
        """A rate is one of two fields, and its unit says which."""
        if self.units is MBPS or self.units is PER_HZ:
            in_mbps = heading.unit in MBPS or heading.word.endswith("mbps")
            return heading.word in self.words and in_mbps == (self.units is MBPS)
        return heading.word in self.words


def header_test(fields: Mapping[str, Field]) -> HeaderTest:
    """The test that takes the row with the most of `fields` for the header."""

    def matches(cells: list[str]) -> int:
        words = {parse_heading(cell).word for cell in cells}
        return sum(not words.isdisjoint(field.words) for field in fields.values())

    def test(cells: list[str], below: list[str]) -> int:
        count = matches(cells)
        return 0 if count < matches(below) > 1 else min(count, SURE)

    return test


class Columns:
    """A table's columns, under the keys of `fields`."""

    def __init__(self, table: Table, fields: Mapping[str, Field]) -> None:
        self.table, self.fields = table, dict(fields)
        self.headings = [parse_heading(name) for name in table.header]
        found = {key: self._find(key) for key in fields}
        self.index = {key: column for key, column in found.items() if column is not None}
        if not table.rows:
            raise InputError(f"{table.source}: the table has no rows")
        self._warn_of_near_misses()

    def _find(self, key: str) -> int | None:
        field, table = self.fields[key], self.table
        found = [i for i, heading in enumerate(self.headings) if field.fits(heading)]
        found.sort(key=lambda i: field.words.index(self.headings[i].word))
        if len(found) > 1:
            found = [i for i in found if any(table.column(i))] or found[:1]
        if not found and field.required:
            raise self.missing(key)
        for other in found[1:]:
            rival = field.units is not None or self.headings[other] == self.headings[found[0]]
            if rival and not self._agree(other, found[0], numbers=field.units is not None):
                raise InputError(
                    f"{table.source}: columns {table.header[found[0]]!r} and "
                    f"{table.header[other]!r} could each be {key}; keep one, or rename the other"
                )
        return found[0] if found else None

    def _agree(self, first: int, second: int, numbers: bool) -> bool:
        """Whether two columns say the same. Among numbers, 8 is 8.0 and an empty cell is 0."""
        numbers &= {self.headings[i].unit for i in (first, second)} <= {"", "m", "deg", "dbm"}
        return all(
            a == b or (numbers and None is not to_number(a or "0") == to_number(b or "0"))
            for a, b in zip(self.table.column(first), self.table.column(second), strict=True)
        )

    def missing(self, key: str) -> InputError:
        """The error for a column that is needed but absent."""
        table = self.table
        line = f": {table.line_word} {table.header_line}" if table.header_line else ""
        return InputError(
            f"{table.source}{line}: no {key} column among {', '.join(table.header):.200}"
        )

    def _warn_of_near_misses(self) -> None:
        found = {self.fields[key].words[0] for key in self.index}
        absent = {
            f.words[0]: k for k, f in reversed(self.fields.items()) if f.words[0] not in found
        }
        known = {word for field in self.fields.values() for word in field.words}
        for name, heading in zip(self.table.header, self.headings, strict=True):
            near = difflib.get_close_matches(heading.word, absent, n=1, cutoff=0.8)
            if near and heading.word not in known:
                warn(
                    f"{self.table.source}: column {name!r} is ignored "
                    f"(did you mean {absent[near[0]]!r}?)"
                )

    def text(self, key: str) -> list[str]:
        """A column's cells as typed."""
        column = self.index[key]
        required = self.fields[key].required
        return self.table.filled(column) if required else self.table.column(column)

    def numbers(self, key: str) -> NDArray[np.float64]:
        """A column's values in the scenario format's unit, with NaN where there is none."""
        field, table, column = self.fields[key], self.table, self.index[key]
        units, unit = field.units or {}, self.headings[column].unit
        if unit and unit not in units:
            raise InputError(
                f"{table.source}: column {table.header[column]!r}: {key} cannot be in {unit!r}"
                + (f"; use {', '.join(units)}" if units else "")
            )
        if units is MBPS and re.search("[kKMG]B(/s|ps)", table.header[column]):
            cause = "B may stand for bytes; give the rates in Mbit/s, and say so"
            raise InputError(f"{table.source}: column {table.header[column]!r}: {cause}")
        cells = self.text(key)
        if not field.required:
            cells = ["" if cell.lower() in MISSING else cell for cell in cells]
        factor = np.full(len(cells), units.get(unit, 1.0))
        if "%" in units:
            factor[[cell.endswith("%") for cell in cells]] = units["%"]
            cells = [cell.removesuffix("%").strip() or cell for cell in cells]
        if field.large:
            cells = [
                cell if is_plain(cell) else ungroup(cell, self._marks, table.place(i, column))
                for i, cell in enumerate(cells)
            ]
        values = to_numbers(cells, lambda i: table.place(i, column), nulls=field.units is DBM)
        if unit == "dbw":
            return values + 10 * math.log10(DBM[unit])
        with np.errstate(divide="ignore", over="ignore"):
            if unit in ("mw", "w"):
                self.refuse(values < 0, key, "is negative")
                return 10 * np.log10(values * factor)
            return values * factor

    @cached_property
    def _marks(self) -> set[str]:
        numeric = (i for key, i in self.index.items() if self.fields[key].units is not None)
        marks = decimal_marks([cell for i in numeric for cell in self.table.column(i)])
        large = (i for key, i in self.index.items() if self.fields[key].large)
        commas = any("," in cell for i in large for cell in self.table.column(i))
        # A point is a decimal point unless a comma or the semicolons say otherwise.
        return marks or (set() if commas or self.table.separator == ";" else {"."})

    def refuse(self, bad: NDArray[np.bool_], key: str, cause: str) -> None:
        """Raise an `InputError` for the first row that is `bad`, quoting its cell."""
        if bad.any():
            row, column = int(bad.argmax()), self.index[key]
            cell = self.table.rows[row][column]
            raise InputError(f"{self.table.place(row, column)}: {cell} {cause}")

    def values(self, skip: Sequence[str] = ()) -> dict[str, Sequence[object]]:
        """Every column that was found, but for those to `skip`."""
        return {
            key: self.text(key) if self.fields[key].units is None else self.numbers(key).tolist()
            for key in self.index
            if key not in skip
        }

    def rows(self, values: Mapping[str, Sequence[object]]) -> list[Row]:
        """Turn columns into rows that leave out their empty cells."""
        return [
            Row(
                self.table.place(row),
                {key: cell for key, cell in zip(values, cells, strict=True) if _is_given(cell)},
            )
            for row, cells in enumerate(zip(*values.values(), strict=True))
        ]


def _is_given(cell: object) -> bool:
    return not math.isnan(cell) if isinstance(cell, float) else cell != ""
