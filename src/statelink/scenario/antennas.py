"""From an `antenna:` section to the states it offers."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, model_validator

from statelink.errors import InputError
from statelink.files.patterns import patterns_in_memory, read_patterns
from statelink.files.patterns.options import PatternOptions
from statelink.files.records import Patterns
from statelink.files.tables.meaning import meaning_of, names_file
from statelink.files.validation import as_keyword, as_list, as_path, validate
from statelink.scenario.limits import MAX_STATE_PAIRS, MAX_STATES, check_size
from statelink.scenario.parts import OMNI, Antenna

if TYPE_CHECKING:
    import pandas as pd

BUNDLED = ("builtin", "builtin-patch")
MAX_STEERED_SAMPLES = 200_000_000  # steered states × the angles of their common grid


def _as_patterns(value: object) -> object:
    value = as_path(value)
    is_array = hasattr(value, "__array__") and not np.isscalar(value)
    if not (is_array or isinstance(value, str | Mapping | list | tuple)):
        raise ValueError(f"expected a path, a DataFrame or arrays, not {value!r:.60}")
    return value


class AntennaEntry(PatternOptions):
    patterns: Annotated[Any, BeforeValidator(_as_patterns)] = "builtin"
    states: int | None = Field(default=None, ge=1)
    steer: int | None = Field(default=None, ge=1, le=MAX_STATES)
    receive: Annotated[Literal["omni", "same"], BeforeValidator(as_keyword)] = "omni"
    polarizations_deg: Annotated[tuple[float, ...], BeforeValidator(as_list)] = (0.0,)
    channels: int = Field(default=1, ge=1, le=MAX_STATES)

    @model_validator(mode="after")
    def _distinct_polarizations(self) -> Self:
        if not self.polarizations_deg:
            raise ValueError("polarizations_deg is an empty list")
        if len({angle % 180 for angle in self.polarizations_deg}) < len(self.polarizations_deg):
            raise ValueError("polarizations_deg lists one direction twice (angles repeat at 180°)")
        return self


def builtin_path(antenna: str = "builtin") -> Path:
    """A bundled antenna: inside the package when installed, else in the checkout."""
    package = Path(__file__).resolve().parents[1]
    name = Path(f"resources/patterns/{antenna}.csv")
    return package / name if (package / name).exists() else package.parents[1] / name


def builtin_antenna(states: int | None = None) -> pd.DataFrame:
    """The bundled antenna's gains in dBi, or those of its first `states`.

    There is a column per state, and the index is `azimuth_deg`. The table, or any changed copy
    of it, can be a scenario's `antenna.patterns`.
    """
    import pandas as pd

    entry = validate(AntennaEntry, {"states": states}, "builtin_antenna")
    patterns = make_patterns(entry, Path(), "builtin_antenna")
    azimuths = pd.Index(patterns.azimuth_deg, name="azimuth_deg")
    return pd.DataFrame(patterns.gain_dbi.T, azimuths, list(patterns.names))


def make_antenna(entry: AntennaEntry, base: Path, place: str) -> Antenna:
    """The antenna with the entry's patterns, which has yet to be given the radio's back-offs."""
    patterns = make_patterns(entry, base, place)
    receive = patterns if entry.receive == "same" else OMNI
    return Antenna(patterns, receive, entry.polarizations_deg, entry.channels)


def with_backoffs(antenna: Antenna, backoffs: tuple[float, ...], place: str) -> Antenna:
    """The antenna at each of these powers. It is refused if that gives too many states."""
    per_pattern = len(antenna.polarizations_deg) * antenna.channels
    transmit = len(antenna.tx_patterns.names) * per_pattern * len(backoffs)
    receive = len(antenna.rx_patterns.names) * per_pattern
    factors = "patterns × polarizations × channels" + " × power_backoffs_db" * (len(backoffs) > 1)
    check_size(place, f"states ({factors})", transmit, MAX_STATES)
    check_size(place, "pairs of transmit and receive states", transmit * receive, MAX_STATE_PAIRS)
    return replace(antenna, backoffs_db=backoffs)


def make_patterns(entry: AntennaEntry, base: Path, place: str) -> Patterns:
    """The transmit patterns: the first `states` of the source, then steered."""
    patterns = _read(entry, base, place)
    if entry.steer is not None and len(patterns.names) == 1:
        patterns = _steer(patterns, entry.steer, place)
        return _first(patterns, entry, place)
    patterns = _first(patterns, entry, place)
    if entry.steer is None:
        return patterns
    if len(patterns.names) > 1:
        raise InputError(
            f"{place}.steer: turns one pattern, but {_label(entry)} has "
            f"{len(patterns.names)}; choose one, or set states: 1 for the first"
        )
    return _steer(patterns, entry.steer, place)


def _read(entry: AntennaEntry, base: Path, place: str) -> Patterns:
    if names_file(entry.patterns):
        meaning = meaning_of(entry.patterns, f"{place}.patterns")
        stated = meaning.model_fields_set > {"file", "place"}
        return read_patterns(meaning.file, entry, base, meaning if stated else None)
    if not isinstance(entry.patterns, str):
        return patterns_in_memory(entry.patterns, entry, f"{place}.patterns")
    if entry.patterns.lower() in BUNDLED:
        path = builtin_path(entry.patterns.lower())
        return read_patterns(path.name, entry, path.parent)
    return OMNI if entry.patterns.lower() == "omni" else read_patterns(entry.patterns, entry, base)


def _label(entry: AntennaEntry) -> str:
    return entry.patterns if isinstance(entry.patterns, str) else "patterns"


def _first(patterns: Patterns, entry: AntennaEntry, place: str) -> Patterns:
    count = entry.states or len(patterns.names)
    if count > len(patterns.names):
        raise InputError(
            f"{place}.states: {count} asked for, but {_label(entry)} has {len(patterns.names)}"
        )
    return Patterns(patterns.names[:count], patterns.azimuth_deg, patterns.gain_dbi[:count])


def _steer(pattern: Patterns, count: int, place: str) -> Patterns:
    """Turn one pattern in equal steps, on a grid that holds every turned sample exactly."""
    offsets = _offsets(pattern, count)
    if len(offsets) * count**2 > MAX_STEERED_SAMPLES:
        raise InputError(
            f"{place}.steer: {count:,} states on {len(offsets) * count:,} angles are more than "
            f"the limit of {MAX_STEERED_SAMPLES:,} gains; {_what_fits(pattern, count)}"
        )
    turns = np.arange(count) * 360.0 / count
    grid = (turns[:, None] + offsets).ravel()
    gain = pattern.gain_toward(grid)[:, 0]
    # Each state is a window on two turns of the one pattern, so the states share their memory.
    windows = sliding_window_view(np.tile(gain, 2), len(grid))
    names = tuple(f"{pattern.names[0]}@{turn:g}" for turn in turns)
    return Patterns(names, grid, windows[len(grid) : 0 : -len(offsets)])


def _offsets(pattern: Patterns, count: int) -> NDArray[np.float64]:
    """Where the pattern's samples fall within one step of the steering."""
    step = 360.0 / count
    return np.unique(np.round(pattern.azimuth_deg % step, 9) % round(step, 9))


def _what_fits(pattern: Patterns, count: int) -> str:
    """A step that divides the pattern's own step adds no angles, so more such states fit."""
    angles = len(pattern.azimuth_deg)
    always = math.isqrt(MAX_STEERED_SAMPLES // angles)
    aligned = min(count, math.isqrt(MAX_STEERED_SAMPLES)) // angles * angles
    fits = aligned > always and len(_offsets(pattern, aligned)) * aligned**2 <= MAX_STEERED_SAMPLES
    return f"any steer up to {always} fits this pattern" + (f", and so does {aligned}" * fits)
