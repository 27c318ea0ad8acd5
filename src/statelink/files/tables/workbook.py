"""Excel workbooks, with each cell as the text that its author sees."""

from __future__ import annotations

import re
import unicodedata
import warnings
from pathlib import Path
from typing import Any

from statelink.errors import InputError
from statelink.files.tables.numbers import StoredNumber
from statelink.files.tables.table import (
    MAX_CELLS,
    MAX_TITLE_ROWS,
    SURE,
    HeaderTest,
    Line,
    Table,
    build_table,
    check_cells,
    is_filler,
    is_units,
)
from statelink.files.text import MAX_FILE_BYTES, opened_zip


def read_workbook(path: Path, test: HeaderTest, limit: int = MAX_CELLS) -> dict[str, Table]:
    """The table of each visible sheet that has a header which passes `test`.

    A table that is longer than `limit` may come back cut short, but still longer than that.
    """
    tables = {}
    for name, rows in _read_sheets(path, limit).items():
        scores = []
        for position, (_, cells) in enumerate(rows[:MAX_TITLE_ROWS]):
            after = (row for _, row in rows[position + 1 : position + 3] if not is_units(row))
            scores.append(test(cells, next(after, [])))
            if scores[-1] >= SURE:
                break
        if any(scores):
            at = scores.index(max(scores))
            tables[name] = build_table(f"{path}: sheet {name}", rows[at], rows[at + 1 :], "", "row")
    return tables


def _read_sheets(path: Path, limit: int) -> dict[str, list[Line]]:
    from openpyxl import load_workbook

    with (
        opened_zip(path, "xlsx workbook", MAX_FILE_BYTES),
        path.open("rb") as stream,
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which go unread
        book = load_workbook(stream, read_only=True, data_only=True)
        formulas = load_workbook(stream, read_only=True)
        return {
            sheet.title: _read_rows(
                sheet, formulas[sheet.title], f"{path}: sheet {sheet.title}", limit
            )
            for sheet in book.worksheets
            if sheet.sheet_state == "visible"
        }


def _read_rows(sheet: Any, formulas: Any, source: str, limit: int) -> list[Line]:
    sheet.reset_dimensions()  # the stated size is often wrong
    rows: list[Line] = []
    blanks: set[tuple[int, int]] = set()
    distinct: set[int] = set()
    count = width = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells = [_cell_text(cell) for cell in row]
        # A cell that is stored without a value is either only styled or an uncomputed formula.
        blanks.update(
            (number, cell.column)
            for cell in row
            if cell.value is None and hasattr(cell, "column") and cell.data_type == "n"
        )
        count += max(len(cells), 1)
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append((number, cells))
            width = max(width, len(cells))
        check_cells(source, max(count, width * len(rows)))
        if not is_filler(cells):
            distinct.add(hash(tuple(cells)))
        if len(distinct) > limit + MAX_TITLE_ROWS + 2:  # besides titles, units and a total
            blanks.clear()
            break
    if blanks:
        _refuse_uncomputed(formulas, blanks, source)
    return [(number, cells + [""] * (width - len(cells))) for number, cells in rows]


def _refuse_uncomputed(formulas: Any, blanks: set[tuple[int, int]], source: str) -> None:
    formulas.reset_dimensions()
    for row in formulas.iter_rows():
        for cell in row:
            if cell.data_type == "f" and (cell.row, cell.column) in blanks:
                raise InputError(
                    f"{source}: cell {cell.coordinate}: the formula has no saved value; "
                    "open the workbook in a spreadsheet and save it"
                )


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return unicodedata.normalize("NFC", str(value)).replace("\xa0", " ").strip()
    if "%" in cell.number_format:
        return f"{value * 100:.15g}%"
    if float(value).is_integer():
        zeros = cell.number_format if re.fullmatch("0+", cell.number_format) else ""
        return str(int(value)).zfill(len(zeros))  # 7 shown as 007
    return StoredNumber(value)
