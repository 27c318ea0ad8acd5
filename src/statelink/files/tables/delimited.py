"""Delimited text. The separator is the one that splits some line into a header."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

from statelink.errors import InputError, more, warn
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

SEPARATORS = "\t;,| "  # the space stands for any run of whitespace

_COMMENT = re.compile(r"\s*(?:[#%]+(?:\s|$)|//|```)")
_COMMENT_SIGN = re.compile(r"\s*(?:[#%]+|//)\s*(?=[\w\"])")
_WORD = re.compile(r'"([^"]*)"|(\S+)')
# In a header, a bracket belongs to the word before it: "Abs(Phi  )[dBi   ]", "x (m)".
_HEADING = re.compile(r'"([^"]*)"|((?:\s{0,20}\([^)]{0,60}\)|\s{0,20}\[[^\]]{0,60}\]|\S)+)')


def parse_delimited(
    text: str, source: str, test: HeaderTest, limit: int = MAX_CELLS
) -> Table | None:
    """The table under the first row that passes `test`, or None if no row does."""
    check_cells(source, text.count("\n") + max(map(text.count, SEPARATORS[:-1])))
    lines = text.split("\n")
    found = _find_header(lines, test)
    if found is None:
        return None
    (number, header), separator = found
    check_cells(source, len(header) * (len(lines) - number))
    body = _body(lines, number, separator, source)
    table = build_table(source, (number, header), body, separator, limit=limit)
    return replace(table, title="\n".join(lines[: number - 1]))


def _find_header(lines: list[str], test: HeaderTest) -> tuple[Line, str] | None:
    filled = (i for i, line in enumerate(lines) if re.search(r"[^\s,;|\"=+:_-]", line))
    top = list(islice(filled, MAX_TITLE_ROWS))
    best, found = 0, None
    for position, index in enumerate(top):
        line = lines[index]
        sign = _COMMENT_SIGN.match(line)
        line = line[sign.end() :] if sign else line
        after = [lines[i] for i in top[position + 1 :] if not _COMMENT.match(lines[i])][:3]
        for separator in SEPARATORS:
            if separator != " " and separator not in line:
                continue
            cells = _split(line, separator, _HEADING)
            rows = (_split(other, separator, _WORD) for other in after)
            below = next((row for row in rows if not is_filler(row) and not is_units(row)), [])
            if separator == " " and below and len(below) != len(cells):
                score = min(test(cells, below), 1)  # a title's words can be headings too
            else:
                score = test(cells, below)
            if score > best or (score == best > 0 and found and len(found[0][1]) < len(cells)):
                best, found = score, ((index + 1, cells), separator)
            if best >= SURE:
                return found
    return found


def _split(line: str, separator: str, word: re.Pattern[str]) -> list[str]:
    if separator == " ":
        return [(quoted or bare).strip() for quoted, bare in word.findall(line)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _body(lines: list[str], start: int, separator: str, source: str) -> Iterator[Line]:
    body = ("" if _COMMENT.match(line) else line for line in islice(lines, start, None))
    skipped = []
    for number, cells in _rows(body, start, separator, source):
        if cells and cells[0].startswith("#") and not lines[number - 1].startswith('"'):
            skipped.append(number)
        else:
            yield number, cells
    if skipped:
        warn(
            f"{source}: line {skipped[0]}: skipped as a comment{more(skipped)}; "
            "quote a name that starts with #"
        )


def _rows(lines: Iterable[str], start: int, separator: str, source: str) -> Iterator[Line]:
    if separator == " ":
        for number, line in enumerate(lines, start + 1):
            yield number, _split(line, " ", _WORD) if '"' in line else line.split()
        return
    # Blanks after a closing quote are the one liberty that the strict reader must allow.
    padding = re.compile(rf'" +(?={re.escape(separator)}|$)')
    reader = csv.reader(
        ((padding.sub('"', line) if '" ' in line else line) + "\n" for line in lines),
        delimiter=separator,
        skipinitialspace=True,
        strict=True,
    )
    number = start + 1
    try:
        for cells in reader:
            yield number, list(map(str.strip, cells))
            number = start + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{source}: line {number}: check the quotes: {error}") from None
