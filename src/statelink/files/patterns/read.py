"""From a file, a folder, a glob or data in memory to patterns."""

from __future__ import annotations

import glob
import re
from collections import Counter
from dataclasses import replace
from itertools import islice
from pathlib import Path

from statelink.errors import InputError
from statelink.files.patterns.circle import to_patterns
from statelink.files.patterns.formats import FORMATS, format_of, read_file
from statelink.files.patterns.frequencies import keep_frequency
from statelink.files.patterns.options import PatternOptions
from statelink.files.patterns.samples import Reading, Samples, listing, matching, option
from statelink.files.records import Patterns
from statelink.files.tables.meaning import Meaning
from statelink.files.tables.table import check_cells

MAX_FILES = 20_000

_NOT_A_PATTERN = re.compile(r"[.~]|(readme|licen[cs]e|notes)\b", re.IGNORECASE)
_BESIDE = re.compile(r"(?i)\.(png|jpe?g|svg|pdf|md|html?|ya?ml|json|py|m|ipynb|nec|db|ini)$")


def read_patterns(
    source: str, options: PatternOptions, base: Path, meaning: Meaning | None = None
) -> Patterns:
    """Read the patterns of a file, or of a folder's or a glob's files in natural order."""
    label = str(base / source)
    files, is_many = _find_files(source, base)
    reading = Reading(options, one_per_file=len(files) > 1, meaning=meaning)
    excluded = {
        i
        for names in ([file.name for file in files], [file.stem for file in files])
        for i in (matching(names, options.exclude) if options.exclude and is_many else ())
    }
    by_file = bool(excluded)
    if is_many and (base / source).is_dir():
        _note_unknown_files(base / source, files, reading)
        excluded |= _other_formats(files, excluded, reading)
    parts: list[Samples] = []
    values = 0
    for position, (file, stem) in enumerate(zip(files, _stems(files), strict=True)):
        for part in () if position in excluded else read_file(file, reading):
            parts.append(_named(part, stem, f"{stem}:" if reading.one_per_file else ""))
            values += part.gain_dbi.size
            check_cells(label, values)
    return _finish(parts, None if by_file else options.exclude, label, reading)


def patterns_in_memory(data: object, options: PatternOptions, source: str) -> Patterns:
    """Read the patterns of a DataFrame, a Series, an array or a dictionary of arrays."""
    from statelink.files.patterns.memory import read_memory  # it imports pandas

    reading = Reading(options)
    parts = [_named(part, "pattern", "") for part in read_memory(data, source, reading)]
    return _finish(parts, options.exclude, source, reading)


def _named(part: Samples, stem: str, prefix: str) -> Samples:
    return replace(part, names=tuple(prefix + name if name else stem for name in part.names))


def _finish(parts: list[Samples], exclude: str | None, source: str, reading: Reading) -> Patterns:
    if exclude:
        parts = _without_states(parts, exclude, source, reading)
    parts = keep_frequency(parts, source, reading)
    _check_names([name for part in parts for name in part.names], source, reading)
    patterns = to_patterns(parts, source, reading)
    reading.issue_warnings()
    return patterns


def _note_unknown_files(folder: Path, files: list[Path], reading: Reading) -> None:
    stems = {file.stem for file in files}
    for file in sorted(folder.iterdir()):
        known = file.stem in stems or _NOT_A_PATTERN.match(file.name) or _BESIDE.match(file.suffix)
        if not known:
            reading.note("other", f"{file}: is left out; to read it, name it in a glob")


def _other_formats(files: list[Path], excluded: set[int], reading: Reading) -> set[int]:
    """The files that repeat another's name in a format further down the table."""
    ranked = sorted(
        (FORMATS.index(kind), position)
        for position, file in enumerate(files)
        if position not in excluded and (kind := format_of(file))
    )
    first: dict[str, tuple[int, Path]] = {}
    repeats = set()
    for rank, position in ranked:
        file = files[position]
        best, kept = first.setdefault(file.stem, (rank, file))
        if rank > best:
            repeats.add(position)
            reading.note("twin", f"{file}: is left out, as {kept.name} has the same name")
    return repeats


def _find_files(source: str, base: Path) -> tuple[list[Path], bool]:
    path = base / source
    try:
        is_folder, exists = path.is_dir(), path.exists()
        if is_folder:
            known = [(file, kind) for file in path.iterdir() if (kind := format_of(file))]
            # Where there is nothing else, a format that is not read gets to say so.
            found = iter([f for f, kind in known if not kind.instead] or [f for f, _ in known])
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


def _without_states(
    parts: list[Samples], exclude: str, source: str, reading: Reading
) -> list[Samples]:
    dropped = [set(matching(part.names, exclude)) for part in parts]
    if not any(dropped):
        reading.note("exclude", f"{source}: exclude: no file or state matches {exclude!r}")
    kept = (
        part.only([i for i in range(len(part.names)) if i not in drop])
        for part, drop in zip(parts, dropped, strict=True)
    )
    return [part for part in kept if part.names]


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
