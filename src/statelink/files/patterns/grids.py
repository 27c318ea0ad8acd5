"""Tables that spread one 3-D pattern over their columns: a row per theta, a column per phi."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from statelink.errors import InputError
from statelink.files.patterns.frequencies import mhz_in
from statelink.files.patterns.samples import Floats, Reading, Samples
from statelink.files.patterns.units import axis_of, is_compass, table_unit, to_dbi, to_degrees
from statelink.files.tables.headings import parse_heading
from statelink.files.tables.numbers import to_number
from statelink.files.tables.table import Table

OWN_HEADING = "azimuth_deg"  # beside it, every column is a state, whatever it is called

_TRACE = re.compile(
    r"(?<![a-z])(theta|phi|θ|φ|el|elevation|az|azimuth)[\s_]{0,3}(=?)\s?'?"
    r"(-?\d{1,3}(?:\.\d+)?)(?!\d)\s?(?:deg|°)?'?",
    re.IGNORECASE,
)


def header_angles(table: Table) -> tuple[list[int], Floats]:
    """The headed columns after the first, and their headings as numbers or NaN."""
    columns = [i for i in range(1, len(table.header)) if table.header[i]]
    cells = (re.sub(r"(°|deg)$", "", table.header[i]) for i in columns)
    return columns, np.array([to_number(cell) for cell in cells], dtype=float)


def read_grid(table: Table, reading: Reading) -> Samples | None:
    """The pattern of a table with angles down its side and across its top, or None if it is not."""
    columns, across = header_angles(table)
    if np.isfinite(across).sum() < max(2, len(across) / 2):
        return None
    corner, source = table.header[0], table.source
    names = [word for word in re.findall(r"[^\W\d_]+", corner) if _names_axis(word)]
    if sorted(axis_of(name) == "azimuth" for name in names) != [False, True]:
        names = _guess_axes(table, across, reading)
        if not names:
            return None
    unheaded = set(range(1, len(table.header))) - set(np.compress(np.isfinite(across), columns))
    for column in sorted(unheaded):
        if (heading := table.header[column]) or any(table.column(column)):
            raise InputError(f"{source}: column {column + 1} is headed {heading!r}, not an angle")
    table.filled(0)
    raw = table.numbers([0])[:, 0], across
    widest = max(float(np.abs(values).max()) for values in raw)
    marks = re.findall(r"(?<![a-z])(deg|rad)", corner.lower())
    unit = f" ({marks[0]})" if marks else ""
    angles = [
        to_degrees(values, name + unit, source, reading, widest)
        for name, values in zip(names, raw, strict=True)
    ]
    turn = int(axis_of(names[1]) == "azimuth")
    if (
        _is_circle(angles[1 - turn])
        and not _is_circle(angles[turn])
        and angles[1 - turn].min() >= 0
    ):
        reading.note(
            "whole turn",
            f"{source}: {corner!r} is read as {names[0]} down the rows and {names[1]} across, but "
            f"{names[1 - turn]} goes all the way round; exchange the two names if that is wrong",
        )
    gains = table.numbers(columns, nulls=True)
    reading.note_empty_cells(table, columns, gains.T)
    gains = to_dbi(gains.reshape(1, -1), [corner], source, reading, table_unit(gains))
    mesh = [values.ravel() for values in np.meshgrid(*angles, indexing="ij")]
    theta = _polar(names[1 - turn], mesh[1 - turn])
    return Samples(source, ("",), mesh[turn], gains, theta, is_compass(names[turn]))


def _names_axis(word: str) -> bool:
    return bool(axis_of(word)) and not word.lower().startswith(("deg", "rad", "ang"))


def _guess_axes(table: Table, across: Floats, reading: Reading) -> list[str]:
    """Name the two angles by their ranges, where the corner does not. States may be numbers too."""
    corner = table.header[0]
    axis, word = axis_of(corner), parse_heading(corner).word
    down = np.array([to_number(cell.rstrip("°")) for cell in table.column(0)], dtype=float)
    if len(down) < 3 or not np.isfinite(down).all():
        return []
    polar, is_phi = axis in ("theta", "elevation"), word in ("phi", "φ", "3d")
    half = _is_circle(down) and _polar_name(across) and np.ptp(across) == 180
    if _is_circle(across) and _polar_name(down) and corner != OWN_HEADING:
        names = [str(axis) if polar else _polar_name(down), "phi"]
        if axis == "azimuth" and _names_axis(word):  # the heading decides
            names = [word, "theta" if is_phi else "elevation"]
    elif half and (is_phi or not corner):
        names = ["phi", _polar_name(across)]
    else:
        low, high = np.nanmin(across), np.nanmax(across)
        angles = -360 <= low <= high - 90 <= 270 and low != 1  # states are numbered from 1
        mirrored = len(across) > 4 and low == -high and corner != OWN_HEADING  # about a boresight
        if half or mirrored or (angles and (is_phi or polar or np.isnan(across).any())):
            pair = f"{axis}\\phi" if polar else f"phi\\{_polar_name(across) or 'theta'}"
            reading.note(
                "grid",
                f"{table.source}: the columns {low:g} to {high:g} are read as states; if they are "
                f"angles of one pattern, head each by a number, and the first column {pair}",
            )
        return []
    reading.note(
        "grid",
        f"{table.source}: read as one pattern, with {names[0]} down the rows and {names[1]} "
        f"across; head the first column {names[0]}\\{names[1]} to confirm it, "
        f"or {OWN_HEADING} if each column is a state",
    )
    return names


def _is_circle(angles: Floats) -> bool:
    """Whether angles step evenly round a whole turn, from 0° or from -180°."""
    if len(angles) < 4 or not np.abs(angles).max() <= 360:
        return False
    steps = np.diff(np.sort(angles))
    whole = 359.9 - steps[0] <= steps.sum() <= 360.1 and np.allclose(steps, steps[0], atol=0.1)
    return bool(whole and angles.min() <= 0)


def _polar_name(angles: Floats) -> str:
    """The angle that has this range: theta (0° to 180°), elevation (-90° to 90°) or none."""
    if angles.min() >= 0:
        return "theta" if 30 <= angles.max() <= 180 else ""
    return "elevation" if np.abs(angles).max() <= 90 else ""


def _polar(name: str, angles: Floats) -> Floats:
    return 90.0 - angles if axis_of(name) == "elevation" else angles


def join_traces(samples: Samples, angle_name: str) -> list[Samples]:
    """Join columns that differ only in a second angle, as in Phi='90deg', into 3-D patterns."""
    swept_is_polar = axis_of(angle_name) in ("theta", "elevation")
    groups: dict[str, list[tuple[int, re.Match[str]]]] = {}
    for row, name in enumerate(samples.names):
        trace = _TRACE.search(name)
        if trace is None or (axis_of(trace[1]) == "azimuth") != swept_is_polar:
            return [samples]
        groups.setdefault(name.replace(trace[0], "").strip(" _-"), []).append((row, trace))
    if samples.theta_deg is not None or angle_name == OWN_HEADING:
        return [samples]
    parts = []
    for stem, traces in groups.items():
        angles, (_, first) = [float(trace[3]) for _, trace in traces], traces[0]
        if len(traces) < 2 or (not first[2] and np.ptp(angles) < 30):  # el_1, el_2 are numbered
            return [samples]
        fixed = np.repeat(angles, len(samples.angle_deg))
        swept = np.tile(samples.angle_deg, len(traces))
        parts.append(
            replace(
                samples,
                names=(stem if len(groups) > 1 else "",),
                angle_deg=fixed if swept_is_polar else swept,
                gain_dbi=samples.gain_dbi[[row for row, _ in traces]].reshape(1, -1),
                theta_deg=_polar(angle_name, swept) if swept_is_polar else _polar(first[1], fixed),
                frequency_mhz=samples.frequency_mhz or mhz_in(stem),
            )
        )
    return parts
