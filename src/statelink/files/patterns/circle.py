"""From a file's samples to patterns on one circle of angles, with checks of their sense."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from statelink.errors import InputError
from statelink.files.patterns.cuts import take_cut
from statelink.files.patterns.samples import Reading, Samples, option
from statelink.files.patterns.units import NULL_DBI
from statelink.files.records import Patterns
from statelink.files.tables.table import check_cells

IMPOSSIBLE_DBI = 200.0
PLAUSIBLE_PEAK_DBI = (-20.0, 45.0)
NORMALISED_DB = 0.15  # if one component peaks at 0 dB, the total is a little above it
PLAUSIBLE_MEAN_DBI = 20.0  # around the circle; a 45 dBi pencil beam averages about 19


def to_patterns(parts: list[Samples], source: str, reading: Reading) -> Patterns:
    """Cut, turn and offset the samples, and put them on the union of their angles."""
    pieces = [piece for part in parts for piece in _measured(part)]
    circles = [_to_circle(piece, reading) for piece in pieces]
    names = tuple(name for circle in circles for name in circle.names)
    grid = np.unique(np.concatenate([circle.azimuth_deg for circle in circles]))
    check_cells(source, len(grid) * len(names))
    gains = [
        circle.gain_dbi if len(circle.azimuth_deg) == len(grid) else circle.gain_toward(grid).T
        for circle in circles
    ]
    patterns = Patterns(names, grid, np.ascontiguousarray(np.concatenate(gains)))
    _check_gains(patterns, max(piece.gain_dbi.max() for piece in pieces), source, reading)
    return patterns


def _measured(samples: Samples) -> Iterator[Samples]:
    """Drop unmeasured directions, state by state if the states differ in them."""
    known = ~np.isnan(samples.gain_dbi)
    shared = (known == known[0]).all()
    for states in [samples] if shared else (samples.only([i]) for i in range(len(known))):
        part = states.at(~np.isnan(states.gain_dbi[0]))
        if not part.angle_deg.size:
            raise InputError(f"{part.source}: the state {part.names[0]} has no values")
        yield replace(part, gain_dbi=np.maximum(part.gain_dbi, NULL_DBI))


def _to_circle(samples: Samples, reading: Reading) -> Patterns:
    samples, options = take_cut(samples, reading), reading.options
    if samples.gain_dbi.max() > IMPOSSIBLE_DBI:
        raise InputError(
            f"{samples.source}: a gain of {samples.gain_dbi.max():g} dB is impossible; "
            f"check {option('gain_unit')} and {option('column')}"
        )
    clockwise = samples.clockwise if options.rotation is None else options.rotation == "cw"
    angle = np.round((-samples.angle_deg if clockwise else samples.angle_deg) % 360.0, 9) % 360.0
    order = np.argsort(angle, kind="stable")
    grid, starts, counts = np.unique(angle[order], return_index=True, return_counts=True)
    gain = samples.gain_dbi[:, order]
    if len(grid) < len(angle):  # both ends of a closed sweep
        gain = np.add.reduceat(gain, starts, axis=1) / counts
    circle = Patterns(samples.names, grid, gain + (options.offset_db or 0.0))
    _check_arcs(circle, samples.source, reading)
    return circle


def _check_arcs(circle: Patterns, source: str, reading: Reading) -> None:
    """Warn of a gap that is wider than a quarter turn, or far wider than the usual step."""
    grid = circle.azimuth_deg
    gaps = np.diff(grid, append=grid[0] + 360.0)
    at = int(gaps.argmax())
    if gaps[at] > min(90.0, max(10.0, 2.5 * np.sort(gaps)[(len(gaps) - 1) // 2])) + 1e-6:
        reading.note(
            "arc",
            f"{source}: {gaps[at]:.0f}° are unmeasured, from azimuth {grid[at]:.0f}° to "
            f"{grid[(at + 1) % len(grid)]:.0f}°; the gain there is interpolated between the two",
        )


def _check_gains(patterns: Patterns, top_db: float, source: str, reading: Reading) -> None:
    """`top_db` is the highest value that was read, which may lie outside the cut."""
    gain, grid = patterns.gain_dbi, patterns.azimuth_deg
    peak = gain.max(axis=1)
    best = int(peak.argmax())
    gaps = np.diff(grid, append=grid[0] + 360.0)
    mean = 10 * np.log10(10 ** (gain[best] / 10) @ (gaps + np.roll(gaps, 1)) / 720.0)
    remedy = f"check {option('gain_unit')} and {option('offset_db')}"
    if not PLAUSIBLE_PEAK_DBI[0] <= peak[best] <= PLAUSIBLE_PEAK_DBI[1]:
        cause = f"the highest gain, {peak[best]:.1f} dBi in {patterns.names[best]}, is implausible"
    elif mean > PLAUSIBLE_MEAN_DBI:
        cause = f"{patterns.names[best]} averages {mean:.1f} dBi all round, which is implausible"
    elif abs(top_db) < NORMALISED_DB and gain.min() < -3 and reading.options.offset_db is None:
        cause = f"the peak is {round(top_db, 2) + 0:g} dB, as in a normalised pattern"
        remedy = f"set {option('offset_db')} to the peak gain in dBi"
    else:
        return
    reading.note("gain", f"{source}: {cause}; {remedy}")
