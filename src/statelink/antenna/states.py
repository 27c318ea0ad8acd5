"""The 100 states of each bundled antenna, as they are kept in resources/patterns."""

from __future__ import annotations

import hashlib
from pathlib import Path

import numpy as np
import pandas as pd

from statelink.antenna.dipoles import SWITCHES, Modes, simulate
from statelink.antenna.patch import beam_patterns, beam_settings
from statelink.files.atomic import write_text
from statelink.files.records import Patterns

STATES = 100
MAX_REFLECTION_DB = -10.0


def select_states(modes: Modes) -> pd.DataFrame:
    """Section V-A's recipe: well matched, in the middle half by peak gain, in hash order.

    Ordering by the SHA-256 of the mode's number is a shuffle that no one chose, so the first n
    states are an unbiased sample for every n.
    """
    # Rounded so that modes which are rotations of one another tie on every platform.
    table = pd.DataFrame(
        {
            "reflection_db": modes.reflection_db.round(2),
            "peak_dbi": modes.patterns.gain_dbi.max(axis=1).round(2),
        }
    )
    matched = table[table.reflection_db <= MAX_REFLECTION_DB]
    moderate = matched[matched.peak_dbi.between(*matched.peak_dbi.quantile([0.25, 0.75]))]
    order = sorted(moderate.index, key=lambda mode: hashlib.sha256(str(mode).encode()).digest())
    states = moderate.loc[order[:STATES]].rename_axis("mode").reset_index()
    states.insert(0, "state", [f"s{i}" for i in range(1, len(states) + 1)])
    states["switches_on"] = [
        " ".join(str(n + 1) for n in range(SWITCHES) if mode >> n & 1) for mode in states["mode"]
    ]
    return states


def write_antenna(patterns_path: Path, states_path: Path) -> None:
    """Write the states' gains, and the switch setting behind each."""
    modes = simulate()
    states = select_states(modes)
    gain_dbi = modes.patterns.gain_dbi[states["mode"]]
    patterns = Patterns(tuple(states.state), modes.patterns.azimuth_deg, gain_dbi)
    _write(patterns, patterns_path, states, states_path)


def write_patch(patch_path: Path, beams_path: Path) -> None:
    """Write the second antenna's gains, and the beam behind each state."""
    settings = beam_settings(STATES)
    _write(beam_patterns(settings), patch_path, settings, beams_path)


def _write(
    patterns: Patterns, patterns_path: Path, states: pd.DataFrame, states_path: Path
) -> None:
    gains = pd.DataFrame(
        patterns.gain_dbi.T.round(2) + 0.0,  # no negative zero
        index=pd.Index(patterns.azimuth_deg.astype(np.int64), name="azimuth_deg"),
        columns=patterns.names,
    )
    write_text(patterns_path, gains.to_csv(float_format="%.2f", lineterminator="\n"))
    write_text(states_path, states.to_csv(index=False, float_format="%.2f", lineterminator="\n"))
