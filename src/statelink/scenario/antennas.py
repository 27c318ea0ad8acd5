"""From an `antenna:` section to the states it offers."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from statelink.errors import InputError
from statelink.files.patterns import read_patterns
from statelink.files.records import Patterns
from statelink.scenario.limits import MAX_STATE_PAIRS, MAX_STATES, check_size
from statelink.scenario.model import OMNI, Antenna
from statelink.scenario.schema import AntennaEntry

MAX_STEERED_SAMPLES = 50_000_000


def builtin_path() -> Path:
    """The bundled antenna: inside the package when installed, else in the checkout."""
    package = Path(__file__).resolve().parents[1]
    name = Path("resources/patterns/builtin.csv")
    return package / name if (package / name).exists() else package.parents[1] / name


def make_antenna(entry: AntennaEntry, base: Path, place: str) -> Antenna:
    """Read the entry's patterns, and check that its states stay within the limits."""
    patterns = make_patterns(entry, base, place)
    receive = patterns if entry.receive == "same" else OMNI
    antenna = Antenna(patterns, receive, entry.polarizations_deg, entry.channels)
    check_states(antenna, place)
    return antenna


def check_states(antenna: Antenna, place: str) -> None:
    """Refuse an antenna with too many states."""
    per_pattern = len(antenna.polarizations_deg) * antenna.channels
    transmit = len(antenna.tx_patterns.names) * per_pattern
    receive = len(antenna.rx_patterns.names) * per_pattern
    check_size(place, "states (patterns × polarizations × channels)", transmit, MAX_STATES)
    check_size(place, "pairs of transmit and receive states", transmit * receive, MAX_STATE_PAIRS)


def make_patterns(entry: AntennaEntry, base: Path, place: str) -> Patterns:
    """The transmit patterns: the first `states` of the source, then steered."""
    keyword = entry.patterns.lower()
    source = builtin_path().name if keyword == "builtin" else entry.patterns
    folder = builtin_path().parent if keyword == "builtin" else base
    patterns = OMNI if keyword == "omni" else read_patterns(source, entry, folder)
    if entry.steer is not None and len(patterns.names) == 1:
        patterns = _steer(patterns, entry.steer, place)
        return _first(patterns, entry, place)
    patterns = _first(patterns, entry, place)
    if entry.steer is None:
        return patterns
    if len(patterns.names) > 1:
        raise InputError(
            f"{place}.steer: turns one pattern, but {entry.patterns} has "
            f"{len(patterns.names)}; choose one, or set states: 1 for the first"
        )
    return _steer(patterns, entry.steer, place)


def _first(patterns: Patterns, entry: AntennaEntry, place: str) -> Patterns:
    count = entry.states or len(patterns.names)
    if count > len(patterns.names):
        raise InputError(
            f"{place}.states: {count} asked for, but {entry.patterns} has {len(patterns.names)}"
        )
    return Patterns(patterns.names[:count], patterns.azimuth_deg, patterns.gain_dbi[:count])


def _steer(pattern: Patterns, count: int, place: str) -> Patterns:
    """Turn one pattern in equal steps, on a grid that holds every turned sample exactly."""
    turns = np.arange(count) * 360.0 / count
    step = 360.0 / count
    offsets = np.unique(np.round(pattern.azimuth_deg % step, 9) % round(step, 9))
    check_size(f"{place}.steer", "gain samples", len(offsets) * count**2, MAX_STEERED_SAMPLES)
    grid = (turns[:, None] + offsets).ravel()
    gain = pattern.gain_toward(grid)[:, 0]
    return Patterns(
        tuple(f"{pattern.names[0]}@{turn:g}" for turn in turns),
        grid,
        np.stack([np.roll(gain, k * len(offsets)) for k in range(count)]),
    )
