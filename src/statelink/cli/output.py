"""Printing, and checking that a file can be written before the work for it starts."""

from __future__ import annotations

import argparse
import json
import os
import sys
import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from statelink.activity import doing
from statelink.errors import InputError
from statelink.files.atomic import write_text
from statelink.files.export import csv_text
from statelink.files.ledger import refuse_overwriting

FAILED, BAD_INPUT, INTERRUPTED, BROKEN_PIPE = 1, 2, 130, 141


def say(*lines: str) -> None:
    """Print to standard output. Control characters in a user's names never reach the terminal."""
    _print("".join(f"{_printable(line)}\n" for line in lines))


def _print(text: str) -> None:
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except OSError as error:
        # What is still in the buffer would fail again as Python exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            raise
        raise InputError(f"standard output: cannot write: {error.strerror}") from None


def note(message: str) -> None:
    """Print to standard error."""
    lines = "".join(f"{_printable(line)}\n" for line in message.split("\n"))
    print(lines, end="", file=sys.stderr)  # in one piece, as progress comes from another thread


def say_json(document: object) -> None:
    """Print a document, or text that is JSON already."""
    text = (
        document if isinstance(document, str) else json.dumps(document, indent=1, allow_nan=False)
    )
    _print(text)
    _print("\n")


@contextmanager
def saving(
    args: argparse.Namespace, table: Callable[[], Any], flag: str = "output"
) -> Iterator[None]:
    """Write a table to the file that the flag names, and then let the block print its summary.

    A full disk must not cost the run. If the file cannot be written, the table follows the summary.
    """
    failure, text = None, ""
    if path := getattr(args, flag):
        with doing("writing the table"):
            text = csv_text(table())
        try:
            write_text(path, text)
        except InputError as error:
            failure = error
    yield
    if failure:
        note("the table could not be saved, so it is printed")
        say(*[] if args.json else ["", *text.splitlines()])
        raise failure


@doing("writing the table")
def records(table: Any) -> Any:
    """A DataFrame's rows as plain values, with null for what is missing."""
    return json.loads(table.to_json(orient="records", double_precision=15))


def columns(header: Sequence[str], rows: Iterable[Sequence[str]], align: str) -> list[str]:
    """An indented table. `align` has a < or > for each column."""
    cells = [list(header), *map(list, rows)]
    widths = [max(len(row[k]) for row in cells) for k in range(len(header))]
    layout = "  " + "  ".join(f"{{:{side}{w}}}" for side, w in zip(align, widths, strict=True))
    return [layout.format(*row).rstrip() for row in cells]


def given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """The flags among `names` that were set, so that the library's defaults apply to the rest."""
    return {name: value for name in names if (value := getattr(args, name)) is not None}


def outputs_of(args: argparse.Namespace) -> Iterator[tuple[str, Sequence[str]]]:
    """Each path to be written, with the suffixes that its flag allows."""
    for flag in ("output", "limits"):
        paths = getattr(args, flag, None)
        for path in [paths] if isinstance(paths, str) else paths or ():
            yield path, getattr(args, f"{flag}_suffixes")


def check_outputs(args: argparse.Namespace) -> None:
    """Refuse an output that cannot be written, or would replace another or a named input."""
    paths = [path for path, _ in outputs_of(args) if path]
    places = [Path(os.path.realpath(path)) for path in paths]
    for k, path in enumerate(paths):
        if any(places[k].is_relative_to(other) for other in places[:k] + places[k + 1 :]):
            raise InputError(f"{path}: is named for two outputs; give each a file of its own")
    protect(args, [getattr(args, key, None) for key in ("scenario", "result", "patterns")])
    for path, suffixes in outputs_of(args):
        _check_writable(path, suffixes)


def protect(args: argparse.Namespace, inputs: Collection[object]) -> None:
    for path, _ in outputs_of(args):
        refuse_overwriting(path, inputs)


def _check_writable(path: str, suffixes: Sequence[str]) -> None:
    target = Path(path)
    if suffixes and target.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name should end in {' or '.join(suffixes)}")
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: cannot write: it is not an ordinary file")
        folder = next(parent for parent in target.absolute().parents if parent.exists())
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from None


def _printable(line: str) -> str:
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in line)
