"""From a file, a folder or a glob to patterns."""

from __future__ import annotations

import glob
import re
from collections import Counter
from dataclasses import replace
from itertools import islice
from pathlib import Path

from statelink.errors import InputError
from statelink.files.patterns.arrays import read_arrays
from statelink.files.patterns.circle import to_patterns
from statelink.files.patterns.nec import is_nec, read_nec
from statelink.files.patterns.options import PatternOptions
from statelink.files.patterns.planning import is_planet, read_planet, read_radio_mobile
from statelink.files.patterns.samples import Reading, Samples, listing, matching, option
from statelink.files.patterns.tabular import read_delimited, read_spreadsheet
from statelink.files.records import Patterns
from statelink.files.tables.read import WORKBOOKS, read_table_text
from statelink.files.tables.table import check_cells

MAX_FILES = 20_000

_ARRAYS = (".npy", ".npz", ".mat")
_PLANET = (".msi", ".pln", ".planet")
_TEXT = (".csv", ".tsv", ".txt", ".dat", ".tab", ".prn", ".ant", ".out", ".nout")
_NOT_A_PATTERN = re.compile(r"[.~]|(readme|licen[cs]e|notes)\b", re.IGNORECASE)


def read_patterns(source: str, options: PatternOptions, base: Path) -> Patterns:
    """Read the patterns of a file, or of a folder's or a glob's files in natural order."""
    label = str(base / source)
    files, is_many = _find_files(source, base)
    reading = Reading(options, one_per_file=len(files) > 1)
    excluded = {
        i
        for names in ([file.name for file in files], [file.stem for file in files])
        for i in (matching(names, options.exclude) if options.exclude and is_many else ())
    }
    parts: list[Samples] = []
    values = 0
    for position, (file, stem) in enumerate(zip(files, _stems(files), strict=True)):
        for part in () if position in excluded else _read_file(file, reading):
            prefix = f"{stem}:" if reading.one_per_file else ""
            parts.append(replace(part, names=tuple(prefix + n if n else stem for n in part.names)))
            values += part.gain_dbi.size
            check_cells(label, values)
    if options.exclude and not excluded:
        parts = _without_states(parts, options.exclude, label, reading)
    _check_names([name for part in parts for name in part.names], label, reading)
    patterns = to_patterns(parts, label, reading)
    reading.issue_warnings()
    return patterns


def _find_files(source: str, base: Path) -> tuple[list[Path], bool]:
    path = base / source
    try:
        is_folder, exists = path.is_dir(), path.exists()
        if is_folder:
            known = (*_TEXT, *_PLANET, *_ARRAYS, *WORKBOOKS)
            found = (file for file in path.iterdir() if file.suffix.lower() in known)
        elif not exists and re.search(r"[*?\[]", source):
            # Path.glob takes no absolute patterns.
            found = (base / name for name in glob.iglob(source, root_dir=base))  # noqa: PTH207
        else:
            return [path], False
        wanted = (file for file in found if file.is_file() and not _NOT_A_PATTERN.match(file.name))
        files = list(islice(wanted, MAX_FILES + 1))
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror}") from None
    if not files:
        raise InputError(f"{path}: {'holds no pattern files' if is_folder else 'matches no file'}")
    if len(files) > MAX_FILES:
        raise InputError(f"{path}: more than {MAX_FILES:,} files, which is the limit")
    return sorted(files, key=_natural_order), True


def _natural_order(path: Path) -> tuple[list[str | int], str]:
    """Sort s2 before s10."""
    parts = re.split(r"(\d+)", str(path.with_suffix("")).casefold())
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], str(path)


def _stems(files: list[Path]) -> list[str]:
    """The shortest kind of name that tells the files apart."""
    for names in ([f.stem for f in files], [f"{f.parent.name}/{f.stem}" for f in files]):
        if len(set(names)) == len(files):
            return names
    return [file.stem for file in files]


def _read_file(path: Path, reading: Reading) -> list[Samples]:
    suffix, source = path.suffix.lower(), str(path)
    if suffix in _ARRAYS:
        return read_arrays(path, reading)
    if suffix in WORKBOOKS:
        return read_spreadsheet(path, reading)
    text = read_table_text(path)
    if suffix in _PLANET or is_planet(text):
        return read_planet(text, source, reading)
    if suffix == ".ant":
        return read_radio_mobile(text, source, reading)
    if is_nec(text):
        return read_nec(text, source, reading)
    return read_delimited(text, source, reading)


def _without_states(
    parts: list[Samples], exclude: str, source: str, reading: Reading
) -> list[Samples]:
    dropped = [set(matching(part.names, exclude)) for part in parts]
    if not any(dropped):
        reading.note("exclude", f"{source}: exclude: no file or state matches {exclude!r}")
    kept = []
    for part, drop in zip(parts, dropped, strict=True):
        rows = [i for i in range(len(part.names)) if i not in drop]
        if rows:
            names = tuple(part.names[i] for i in rows)
            kept.append(replace(part, names=names, gain_dbi=part.gain_dbi[rows]))
    return kept


def _check_names(names: list[str], source: str, reading: Reading) -> None:
    if not names:
        raise InputError(f"{source}: exclude: leaves no pattern")
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"{source}: {count} patterns are named {name!r}; keep one")
    receive = [name for name in names if re.search(r"(?<![a-z])rx$", name.lower())]
    if 0 < len(receive) < len(names):
        reading.note(
            "receive",
            f"{source}: {listing(receive)} is read as a transmit state like the others; "
            f"set {option('exclude')} to '*rx' if it is a receive pattern",
        )
