"""A table of text cells under a header."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from statelink.clock import require_reading_time
from statelink.errors import InputError, warn
from statelink.files.tables.headings import UNITS
from statelink.files.tables.numbers import to_numbers

MAX_CELLS = 20_000_000
MAX_TITLE_ROWS = 200
SURE = 2

Line = tuple[int, list[str]]  # a line's number in the file, and its cells
# How much a row looks like the header, given the row below: 0 for not at all, up to SURE.
HeaderTest = Callable[[list[str], list[str]], int]

_TOTAL = re.compile(r"(grand )?totals?:?", re.IGNORECASE)
_RULE = re.compile(r"[-=_:+| ]*")


@dataclass(frozen=True)
class Table:
    source: str
    header: list[str]
    header_line: int
    rows: list[list[str]]  # as long as the header, with trimmed cells
    lines: list[int]
    separator: str = ""  # "" if the cells did not come from delimited text
    line_word: str = "line"
    title: str = ""  # what stands above the header of delimited text
    derived: tuple[str, ...] = ()  # columns that the reader made, which the user has not seen

    def place(self, row: int, column: int | None = None) -> str:
        """Where a row or a cell is, for messages."""
        place = f"{self.source}: {self.line_word} {self.lines[row]}"
        return place if column is None else f"{place}: {self.header[column] or column + 1}"

    def column(self, column: int) -> list[str]:
        """The cells of one column."""
        return [row[column] for row in self.rows]

    def filled(self, column: int) -> list[str]:
        """The cells of a column that must have no gaps."""
        cells = self.column(column)
        if "" in cells:
            raise InputError(f"{self.place(cells.index(''), column)}: the cell is empty")
        return cells

    def numbers(self, columns: Sequence[int], *, nulls: bool = False) -> NDArray[np.float64]:
        """Values of shape (rows, columns), as `to_numbers` reads them."""
        cells = [row[column] for row in self.rows for column in columns]
        width = len(columns)
        values = to_numbers(
            cells, lambda i: self.place(i // width, columns[i % width]), nulls=nulls
        )
        return values.reshape(len(self.rows), width)


def check_cells(source: str, count: int) -> None:
    """Refuse a table or an array past the size limit."""
    if count > MAX_CELLS:
        raise InputError(f"{source}: at least {count:,} values; the limit is {MAX_CELLS:,}")


def check_rows(source: str, count: int, limit: int) -> None:
    """Refuse more nodes, sessions or links than a scenario may have."""
    if count > limit:
        raise InputError(f"{source}: too many rows; the limit is {limit:,}")


def is_filler(cells: list[str]) -> bool:
    """Whether a row is empty or a ruled line."""
    return not any(cells) or (
        bool(_RULE.fullmatch(cells[0])) and bool(_RULE.fullmatch("".join(cells)))
    )


def is_units(cells: list[str]) -> bool:
    """Whether a row holds only units, as a header's second line does."""
    return any(cells) and all(c.strip("()[]. -").lower() in UNITS or c in "-" for c in cells)


def build_table(
    source: str,
    header: Line,
    body: Iterable[Line],
    separator: str = "",
    line_word: str = "line",
    limit: int = MAX_CELLS,
) -> Table:
    """Drop empty rows, repeats of the header and a closing total, and square the rest off."""
    header_line, names = header
    width = len(names)
    rows: list[list[str]] = []
    lines: list[int] = []
    for line, cells in body:
        if is_filler(cells) or cells == header[1]:
            continue
        if not rows and len(cells) == width and is_units(cells):
            units = (cell.strip("()[]. -") for cell in cells)
            names = [f"{n} [{unit}]" if unit else n for n, unit in zip(names, units, strict=True)]
            continue
        # In a whitespace table, a short row does not show which of its cells are missing.
        if any(cells[width:]) or (len(cells) < width and separator == " " and len(cells) > 1):
            hint = {
                ",": "; quote a value with a comma in it, or separate cells with ;",
                " ": "; fill every cell, and quote a name with a space in it",
            }.get(separator, "")
            raise InputError(
                f"{source}: {line_word} {line}: {len(cells)} cells, "
                f"but the header has {width}{hint}"
            )
        rows.append(cells if len(cells) == width else (cells + [""] * width)[:width])
        lines.append(line)
        if not len(rows) % 50_000:
            require_reading_time(source)
        if len(rows) > limit and not _TOTAL.fullmatch(cells[0]):
            check_rows(f"{source}: {line_word} {line}", len(rows), limit)
    if len(rows) > 1 and _TOTAL.fullmatch(rows[-1][0]):
        warn(
            f"{source}: {line_word} {lines.pop()}: {rows.pop()[0]!r} is skipped as a row of totals"
        )
    return Table(source, names, header_line, rows, lines, separator, line_word)
