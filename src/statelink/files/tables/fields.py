"""Finding a table's columns under their usual spellings, and reading them in the right units."""

from __future__ import annotations

import difflib
import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from statelink.errors import InputError, suggest, warn
from statelink.files.records import Row
from statelink.files.tables.headings import Heading, parse_heading
from statelink.files.tables.meaning import Meaning
from statelink.files.tables.numbers import decimal_marks, is_plain, to_number, to_numbers, ungroup
from statelink.files.tables.table import SURE, HeaderTest, Table

# For each unit that a heading may state, the factor to the unit of the scenario format.
METRES = {"m": 1.0, "km": 1000.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
DEGREES = {"deg": 1.0, "rad": 180 / math.pi}
DBM = {"dbm": 1.0, "dbw": 1000.0, "mw": 1.0, "w": 1000.0}  # to milliwatts
MBPS = {"mbps": 1.0, "gbps": 1000.0, "gbit/s": 1000.0, "kbps": 0.001, "kbit/s": 0.001}
PER_HZ = {"bit/s/hz": 1.0}

MISSING = {"", "-", "na", "n/a", "#n/a", "null", "none"}
# Keys that say one thing in different ways. Once one way is stated, no other is looked for.
_WAYS = (
    *({key: 0, f"{key}_mbps": 1} for key in ("rate", "min_rate", "max_rate")),
    {"x": 0, "y": 0, "lat": 1, "lon": 1},
    {"orientation_deg": 0, "bearing_deg": 1, "azimuth": 2},
    {"directed": 0, "bidirectional": 1, "direction": 2},
)


class _Filled(str):
    """A cell that `fill` gave. It is in its key's own unit, and is not scaled."""


@dataclass(frozen=True)
class Field:
    """A column. Its first spellings are preferred where a table has several text columns."""

    spellings: str
    units: Mapping[str, float] | None = None  # None for text
    required: bool = False
    large: bool = False  # may reach a thousand, so that 1,234 has two readings
    vague: tuple[str, ...] = ()  # spellings that need a unit; of several columns, the first counts
    words: tuple[str, ...] = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "words", tuple(self.spellings.split()))

    def fits(self, heading: Heading) -> bool:
        """A rate is one of two fields, and its unit says which."""
        if self.units is MBPS or self.units is PER_HZ:
            in_mbps = heading.unit in MBPS or heading.word.endswith("mbps")
            return heading.word in self.words and in_mbps == (self.units is MBPS)
        return heading.word in (self.words + self.vague * (heading.unit in (self.units or ())))


def header_test(fields: Mapping[str, Field], meaning: Meaning) -> HeaderTest:
    """The test that takes the row with the most of the stated and usual headings for the header."""
    wanted = [field.words for key, field in fields.items() if key not in meaning.columns]
    wanted += ((parse_heading(name).word,) for name in meaning.headings)

    def matches(cells: list[str]) -> int:
        words = {parse_heading(cell).word for cell in cells}
        return sum(not words.isdisjoint(spellings) for spellings in wanted)

    def test(cells: list[str], below: list[str]) -> int:
        count = matches(cells)
        return 0 if count < matches(below) > 1 else min(count, SURE)

    return test


def _other_ways(key: str) -> set[str]:
    return {other for ways in _WAYS if key in ways for other in ways if ways[other] != ways[key]}


class Columns:
    """A table's columns, under the keys of `fields`. What the `meaning` leaves open is guessed.

    `whole` is the table as it was read, and `table` has the rows that count.
    """

    def __init__(self, table: Table, fields: Mapping[str, Field], meaning: Meaning) -> None:
        self.whole, self.table, self.fields, self.meaning = table, table, dict(fields), meaning
        self.headings = [parse_heading(name) for name in table.header]
        self.left_out = Counter[str]()  # rows, by cause
        if not table.rows:
            raise InputError(f"{table.source}: the table has no rows")
        self._check_keys()
        self.keep(meaning.chosen(table), "not chosen by where")
        stated = {k: meaning.column(table, n, f"columns.{k}") for k, n in meaning.columns.items()}
        self.choosing = {meaning.column(table, name, "where") for name in meaning.where}
        self.ignored = {meaning.column(table, name, "ignore") for name in meaning.ignore}
        settled = set(stated).union(*map(_other_ways, stated))
        # A column of numbers may hold two keys, as a plan is both a weight and a max_rate.
        taken = {i for key, i in stated.items() if fields[key].units is None} | self.ignored
        self._free = [i for i in range(len(table.header)) if i not in taken]
        found = {key: stated.get(key) if key in settled else self._find(key) for key in fields}
        self.index = {key: column for key, column in found.items() if column is not None}
        self.origin = dict(self.index)  # the file's own columns, whereas `index` has filled copies
        for key, value in meaning.fill.items():
            self._fill(key, value)
        for key in meaning.scale.keys() - self.index.keys():
            raise InputError(
                f"{meaning.place}: scale.{key}: no column of {table.source} holds it; "
                f"it has the keys {', '.join(self.index)}"
            )
        self._warn_of_near_misses()

    def _check_keys(self) -> None:
        meaning, fields = self.meaning, self.fields
        numeric = [key for key in fields if fields[key].units is not None]
        for part, known in (("columns", fields), ("fill", fields), ("scale", numeric)):
            for key in (key for key in getattr(meaning, part) if key not in known):
                hint = suggest(key, known) or f"; the keys are {', '.join(known) or 'all text'}"
                raise InputError(f"{meaning.place}: {part}.{key}: unknown key{hint}")
        for key, value in meaning.fill.items():
            if key in numeric and (to_number(value) is None or value.lower() == "nan"):
                raise InputError(f"{meaning.place}: fill.{key}: {value!r:.40} is not a number")

    def keep(self, kept: Sequence[bool], cause: str) -> None:
        """Leave out the other rows."""
        if not all(kept):
            rows = list(compress(self.table.rows, kept))
            lines = list(compress(self.table.lines, kept))
            self.left_out[cause] += len(kept) - len(rows)
            self.table = replace(self.table, rows=rows, lines=lines)

    def _fill(self, key: str, value: str) -> None:
        """Add a column that has the value in every row where the file gives none in any way."""
        table, own, numeric = self.table, self.origin.get(key), self.fields[key].units is not None
        ways = [self.origin[way] for way in {key, *_other_ways(key)} if way in self.origin]
        blank, rows = MISSING if numeric else {""}, []
        for row in table.rows:
            gap = all(row[column].lower() in blank for column in ways)
            rows.append([*row, _Filled(value) if gap else "" if own is None else row[own]])
        self.index[key], name = len(table.header), key if own is None else table.header[own]
        self.table = replace(table, header=[*table.header, name], rows=rows)
        self.headings.append(Heading("", "" if own is None else self.headings[own].unit))

    def _find(self, key: str) -> int | None:
        field, table = self.fields[key], self.table
        found = [i for i in self._free if field.fits(self.headings[i])]
        if field.vague:
            return found[0] if found else None
        found.sort(key=lambda i: field.words.index(self.headings[i].word))
        if len(found) > 1:
            found = [i for i in found if any(table.column(i))] or found[:1]
        if not found and field.required and key not in self.meaning.fill:
            raise self.missing(key)
        for other in found[1:]:
            rival = field.units is not None or self.headings[other] == self.headings[found[0]]
            if rival and not self._agree(other, found[0], numbers=field.units is not None):
                raise InputError(
                    f"{table.source}: columns {table.header[found[0]]!r} and "
                    f"{table.header[other]!r} could each be {key}; keep one, or {self.remedy(key)}"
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
        own = ", ".join(name for name in self.whole.header if name not in table.derived)
        return InputError(
            f"{table.source}{line}: no {key} column among {own:.200}; {self.remedy(key)}"
        )

    def remedy(self, key: str) -> str:
        return f"name the column, as in {{file: FILE, columns: {{{key}: HEADING}}}}"

    def _warn_of_near_misses(self) -> None:
        found = {self.fields[key].words[0] for key in self.index}
        absent = {
            f.words[0]: k for k, f in reversed(self.fields.items()) if f.words[0] not in found
        }
        known = {word for field in self.fields.values() for word in field.words}
        for column in sorted(set(self._free) - self.choosing - set(self.origin.values())):
            word = self.headings[column].word
            if word not in known and (near := difflib.get_close_matches(word, absent, 1, 0.8)):
                warn(
                    f"{self.table.source}: column {self.table.header[column]!r} is ignored "
                    f"(did you mean {absent[near[0]]!r}?)"
                )

    def text(self, key: str) -> list[str]:
        """A column's cells as typed."""
        column = self.index[key]
        required = self.fields[key].required
        return self.table.filled(column) if required else self.table.column(column)

    def unit(self, key: str) -> str:
        """The unit that a key is converted from. Beside a stated column, `scale` replaces it."""
        unit, units = self.headings[self.index[key]].unit, self.fields[key].units or {}
        stated = key in self.meaning.columns
        return "" if stated and (key in self.meaning.scale or unit not in units) else unit

    def numbers(self, key: str) -> NDArray[np.float64]:
        """A column's values in the scenario format's unit, with NaN where there is none."""
        values = self._converted(key) * self.meaning.scale.get(key, 1.0)
        if key in self.meaning.fill:
            filled = [isinstance(cell, _Filled) for cell in self.text(key)]
            values[filled] = to_number(self.meaning.fill[key])
        return values

    def _converted(self, key: str) -> NDArray[np.float64]:
        field, table, column = self.fields[key], self.table, self.index[key]
        units, unit = field.units or {}, self.unit(key)
        if unit and unit not in units:
            raise InputError(
                f"{table.source}: column {table.header[column]!r}: {key} cannot be in {unit!r}"
                + (f"; use {', '.join(units)}" if units else "")
            )
        if unit and units is MBPS and re.search("[kKMG]B(/s|ps)", table.header[column]):
            cause = "B may stand for bytes; give the rates in Mbit/s, and say so"
            raise InputError(f"{table.source}: column {table.header[column]!r}: {cause}")
        cells = self.text(key)
        if not field.required:
            cells = ["" if c.lower() in MISSING or isinstance(c, _Filled) else c for c in cells]
        factor = np.full(len(cells), units.get(unit, 1.0))
        if "%" in units or key in self.meaning.scale:
            factor[[cell.endswith("%") for cell in cells]] = 0.01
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
        numeric = (i for key, i in self.origin.items() if self.fields[key].units is not None)
        marks = decimal_marks([cell for i in numeric for cell in self.whole.column(i)])
        large = (i for key, i in self.origin.items() if self.fields[key].large)
        commas = any("," in cell for i in large for cell in self.table.column(i))
        # A point is a decimal point unless a comma or the semicolons say otherwise.
        return marks or (set() if commas or self.table.separator == ";" else {"."})

    def refuse(self, bad: NDArray[np.bool_], key: str, cause: str) -> None:
        """Raise an `InputError` for the first row that is `bad`, quoting its cell."""
        if bad.any():
            row, column = int(bad.argmax()), self.index[key]
            cell, place = self.table.rows[row][column], self.table.place(row, column)
            place = f"{self.meaning.place}: fill.{key}" if isinstance(cell, _Filled) else place
            raise InputError(f"{place}: {cell} {cause}")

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
