"""A record of the files and tables that a piece of work reads."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from statelink.errors import InputError

_open: ContextVar[tuple[list[Any], ...]] = ContextVar("ledgers", default=())


@contextmanager
def ledger(earlier: list[Any] | None = None) -> Iterator[list[Any]]:
    """Collect the `Path` of each file that this block reads, and the `Columns` of each table.

    They are added to the list `earlier`, if one is given.
    """
    entries = [] if earlier is None else earlier
    token = _open.set((*_open.get(), entries))
    try:
        yield entries
    finally:
        _open.reset(token)


def record(entry: object) -> None:
    for entries in _open.get():
        entries.append(entry)


def refuse_overwriting(output: str | os.PathLike[str], inputs: Iterable[object]) -> None:
    """Raise an `InputError` if the output is one of these files, under whatever name."""
    for source in inputs:
        with suppress(OSError):  # one of the two does not exist
            if isinstance(source, str | os.PathLike) and Path(output).samefile(source):
                raise InputError(f"{output}: is an input of this command; choose another name")
