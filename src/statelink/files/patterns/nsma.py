"""The makers' format of NSMA WG16.99.050 and TIA/EIA-804-B, usually named .adf."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

import numpy as np

from statelink.errors import InputError
from statelink.files.patterns.frequencies import at_frequencies
from statelink.files.patterns.lines import Line, filled_lines, number_rows, split_cells
from statelink.files.patterns.samples import Floats, Reading, Samples, listing, matching, option
from statelink.files.patterns.units import field_to_db, to_dbi
from statelink.files.tables.numbers import to_number

SYMMETRIC_DB = 1.0

_KEY = re.compile(r"([A-Z][A-Z\d]{4,6})\s*:[\s,]*(.*)")


@dataclass
class _Cut:
    line: int
    keys: dict[str, Line]  # its own, and the latest of each key above it
    rows: list[Line] = field(default_factory=list)

    def __getitem__(self, key: str) -> str:
        return self.keys.get(key, (0, ""))[1]


def read_nsma(text: str, source: str, reading: Reading) -> list[Samples]:
    """Read the co-polar horizontal cut of each frequency."""
    cuts, ended = _split_cuts(text, source)
    level = [cut for cut in cuts if cut["PATCUT"] == "H"]
    level = level or [cut for cut in cuts if cut["PATCUT"] == "AZ"]
    if not level:
        found = listing(list(dict.fromkeys(cut["PATCUT"] for cut in cuts))) or "none"
        raise InputError(f"{source}: has no horizontal cut (PATCUT H or AZ); its cuts: {found}")
    level, by_column = _one_polarization(level, source, reading)
    named = len({cut["POLARI"] for cut in level}) > 1
    parts = []
    for cut in level:
        angle, values = _points(cut, ended, source, reading)
        gain = _to_dbi(values, cut, source, reading)
        _note_sense(angle, gain, source, reading)
        name = cut["POLARI"] if named else ""
        parts.append(Samples(source, (name,), angle, gain[None], clockwise=True))
    mhz = [to_number(cut["PATFRE"].removesuffix("MHZ")) or 0.0 for cut in level]
    return at_frequencies(parts, mhz, reading, by_column=not by_column)


def _split_cuts(text: str, source: str) -> tuple[list[_Cut], bool]:
    """The cuts, and whether the file has its closing line."""
    cuts: list[_Cut] = []
    keys: dict[str, Line] = {}
    for number, line in filled_lines(text, source, "!"):
        match = _KEY.fullmatch(line[:200].upper())
        if match is None:
            if cuts:
                cuts[-1].rows.append((number, line))
        elif match[1] == "ENDFIL":
            return cuts, True
        elif match[1] == "PATCUT":
            cuts.append(_Cut(number, {**keys, "PATCUT": (number, match[2])}))
        elif match[1] in ("POLARI", "NUPOIN") and cuts:
            cuts[-1].keys[match[1]] = number, match[2].replace(" ", "")
        elif match[1] in ("GUNITS", "MDGAIN", "PATFRE", "POLARI"):
            keys[match[1]] = number, match[2]
    return cuts, False


def _one_polarization(cuts: list[_Cut], source: str, reading: Reading) -> tuple[list[_Cut], bool]:
    """The cuts to read, and whether `column` chose them. V/V is co-polar, and V/H is not."""
    names = list(dict.fromkeys(cut["POLARI"] for cut in cuts))
    co_polar = [name for name in names if len(set(name.split("/"))) == 1]
    wanted = reading.options.column
    among = co_polar if wanted == "*" else names
    chosen = {among[i] for i in matching(among, wanted)} if wanted else set()
    if not chosen and len(co_polar) != 1:
        raise InputError(
            f"{source}: has {len(co_polar) or 'no'} co-polar horizontal cuts; "
            f"set {option('column')} to one of {listing(co_polar or names)}"
        )
    kept = chosen or set(co_polar)
    return [cut for cut in cuts if cut["POLARI"] in kept], bool(chosen)


def _points(cut: _Cut, ended: bool, source: str, reading: Reading) -> tuple[Floats, Floats]:
    count = to_number(cut["NUPOIN"])
    if not cut.rows or count not in (None, len(cut.rows)):
        message = f"{source}: line {cut.line}: NUPOIN is {cut['NUPOIN'] or 'missing'}, "
        message += f"but the cut has {len(cut.rows)} rows"
        if not (ended and cut.rows):
            raise InputError(message)
        reading.note("count", message)
    width = 3 if len(split_cells(cut.rows[0][1])) == 3 else 2  # the third number is a phase
    rows = number_rows(cut.rows, width, "an angle and a gain", source)
    return rows[:, 0], rows[:, 1]


def _to_dbi(values: Floats, cut: _Cut, source: str, reading: Reading) -> Floats:
    """GUNITS is the unit of MDGAIN, then that of the rows. DBR and LIN are relative to MDGAIN."""
    peak_unit, _, unit = re.sub(r"[\s,/]+", "/", cut["GUNITS"]).partition("/")
    if peak_unit not in ("DBI", "DBD", "DBR", "") or unit not in ("DBI", "DBD", "DBR", "LIN", ""):
        raise InputError(
            f"{source}: line {cut.keys['GUNITS'][0]}: expected GUNITS such as DBI/DBR, "
            f"not {cut['GUNITS']!r:.40}"
        )
    if not unit:
        unit = "DBR" if values.max() <= 0 else peak_unit.replace("DBR", "") or "DBI"
        reading.note("units", f"{source}: GUNITS gives no unit for the rows; {unit} is assumed")
    if unit in ("DBI", "DBD"):
        return np.asarray(to_dbi(values[None], [unit], source, reading, None)[0])
    relative = field_to_db(values, source, reading) if unit == "LIN" else values
    if relative.max() > 1:
        reading.note(
            "above peak",
            f"{source}: line {cut.rows[relative.argmax()][0]}: is {relative.max():.1f} dB above "
            f"MDGAIN, though {unit} values are relative to the peak; check GUNITS",
        )
    if not cut["MDGAIN"] or peak_unit == "DBR":
        reading.require_offset(source, "MDGAIN gives no absolute gain", "the peak gain in dBi")
        return relative
    # A tolerance may follow the gain. A comma parts them, unless the rows have decimal commas.
    decimal = any("," in cell for _, row in cut.rows for cell in split_cells(row))
    first = re.split(r";|,?\s*±|,?\s+(?=[-+\d])" + "|," * (not decimal), cut["MDGAIN"])[0]
    peak = number_rows([(cut.keys["MDGAIN"][0], first)], 1, "a gain", source)
    return relative + to_dbi(peak, [peak_unit], source, reading, None).item()


def _note_sense(angle: Floats, gain: Floats, source: str, reading: Reading) -> None:
    """Tools disagree on the sense of this format's angles, which matters without symmetry."""
    power = np.maximum(gain, gain.max() - 20)
    mirrored = np.interp(-angle, angle, power, period=360)
    if reading.options.rotation is None and np.abs(mirrored - power).max() > SYMMETRIC_DB:
        reading.note(
            "sense",
            f"{source}: the pattern is not symmetric, and its angles are assumed to run "
            f"clockwise; set {option('rotation')} to cw to confirm it, or to ccw",
        )
