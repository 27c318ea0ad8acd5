"""What a user states about a table, so that it need not be guessed."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from textwrap import shorten
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator

from statelink.errors import InputError, suggest, warn
from statelink.files.tables.headings import parse_heading
from statelink.files.tables.memory import cell_text
from statelink.files.tables.numbers import to_number
from statelink.files.tables.table import Table
from statelink.files.validation import StrictModel, as_list, as_name, as_path, validate

Name = Annotated[str, BeforeValidator(as_name)]


class Choice(NamedTuple):
    values: tuple[str, ...]
    kept: bool  # false if these are the values to leave out


def _as_choice(value: object) -> Choice:
    negated = isinstance(value, Mapping) and list(value) == ["not"]
    values = as_list(value["not"] if isinstance(value, Mapping) and negated else value)
    if not values or any(isinstance(each, Mapping | list | set) for each in values):
        raise ValueError(f"expected a value, a list of them, or {{not: ...}}; found {value!r:.60}")
    return Choice(tuple(map(cell_text, values)), not negated)


class Meaning(StrictModel):
    """A table's source, with the rows that count and the columns that hold the keys."""

    file: Annotated[Any, BeforeValidator(as_path)]
    where: dict[Name, Annotated[Choice, BeforeValidator(_as_choice)]] = {}  # noqa: RUF012
    columns: dict[Name, Name] = {}  # noqa: RUF012
    scale: dict[Name, float] = {}  # noqa: RUF012
    fill: dict[Name, Annotated[Any, BeforeValidator(cell_text)]] = {}  # noqa: RUF012
    ignore: Annotated[tuple[Name, ...], BeforeValidator(as_list)] = ()
    place: str = ""  # where this was stated, for messages

    @property
    def keys(self) -> set[str]:
        """The keys that are given a column or a value."""
        return {*self.columns, *self.fill}

    @property
    def headings(self) -> list[str]:
        """The columns that the table must have."""
        return [*self.where, *self.columns.values()]

    def under(self, base: Path) -> Meaning:
        """The same, with a relative path taken from the folder `base`."""
        return (
            self.model_copy(update={"file": base / self.file})
            if isinstance(self.file, str)
            else self
        )

    def column(self, table: Table, name: str, part: str) -> int:
        """The column with this heading, or else with one that differs only in case and spacing."""
        same = [i for i, heading in enumerate(table.header) if heading == name]
        alike = [i for i, h in enumerate(table.header) if parse_heading(h) == parse_heading(name)]
        if len(found := same or alike) != 1:
            cause = f"has {len(found) or 'no'} column{'s' * bool(found)} called {name!r}"
            raise InputError(
                f"{self.place}: {part}: {table.source} {cause}; "
                f"its columns are {shorten(', '.join(table.header), 400, placeholder=' ...')}"
            )
        return found[0]

    def chosen(self, table: Table) -> list[bool]:
        """By row, whether `where` keeps it."""
        kept = [True] * len(table.rows)
        for name, (values, wanted) in self.where.items():
            cells = table.column(self.column(table, name, "where"))
            seen, listed = {c: _compared(c) for c in cells}, set(map(_compared, values))
            kept = [k and (seen[c] in listed) == wanted for k, c in zip(kept, cells, strict=True)]
            if not any(kept):
                raise InputError(
                    f"{self.place}: where: leaves no row of {table.source}, "
                    f"whose {name!r} is {', '.join(map(repr, seen)):.200}"
                )
            others = [cell for cell in seen if seen[cell] not in listed][:1000]
            for value in (v for v in values if _compared(v) not in seen.values()):
                if (hint := suggest(value, others, cutoff=0.75)) or len(others) == len(seen):
                    warn(f"{self.place}: where: no row has {value!r} as its {name!r}{hint}")
        return kept


def meaning_of(source: Any, place: str) -> Meaning:
    """A mapping with `file` is checked. Any other source is one about which nothing is stated."""
    if not isinstance(source, dict):
        return source if isinstance(source, Meaning) else Meaning(file=source, place=place)
    return validate(Meaning, {**source, "place": place}, place)


def names_file(value: object) -> bool:
    return isinstance(value, dict) and isinstance(value.get("file"), str | os.PathLike)


def _compared(cell: str) -> str:
    """Case does not count, and 5.0 is 5. But 007 is a name, and stays apart from 7."""
    number = to_number(cell) if "." in cell or "," in cell else None
    return cell.casefold() if number is None else cell_text(number)
