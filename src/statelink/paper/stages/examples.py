"""The paper's Figs. 1 and 2 as scenarios. It gives no numbers, so these fit its text."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from statelink.files.records import Patterns
from statelink.paper.folders import filling, write_json
from statelink.paper.stages.patterns import write_patterns

AZIMUTH_DEG = np.arange(0.0, 360.0, 2.0)
FLOOR_DB = 25.0  # below the peak
Beam = NDArray[np.float64]


def write_motivation(scenarios: Path) -> None:
    """Fig. 1, each part with one state and with two. Max-min keeps both flows in the picture."""
    parts: dict[str, tuple[str, float, dict[str, tuple[float, float, float]], list[str]]] = {
        # The node that has a second state, where that state points, (x, y, orientation), flows.
        "diversity": (
            "2",
            -30.0,
            {"1": (0, 0, 20), "2": (0, -100, 0), "3": (100, 0, 0), "4": (100, -100, 0)},
            ["13", "24"],
        ),
        "switching": (
            "3",
            60.0,
            {
                "1": (-86.6, 50, -30),
                "2": (-86.6, -50, 30),
                "3": (0, 0, -30),
                "4": (86.6, 50, 0),
                "5": (86.6, -50, 0),
            },
            ["15", "24"],
        ),
    }
    with filling(scenarios) as folder:
        for part, (chooser, turn_deg, places, flows) in parts.items():
            _write_beams(
                folder / f"{part}.csv", [_beam(toward, 12.0, 67.4) for toward in (0.0, turn_deg)]
            )
            nodes = _nodes(places)
            nodes[list(places).index(chooser)]["antenna"] = "chooser"
            for states in (1, 2):
                document = {
                    "nodes": nodes,
                    "sessions": [{"source": flow[0], "destination": flow[1]} for flow in flows],
                    "antenna": {"patterns": f"{part}.csv", "states": 1},
                    "antennas": {"chooser": {"patterns": f"{part}.csv", "states": states}},
                    "radio": {"tx_power_dbm": -9, "detection_dbm": -87, "interference_dbm": -92},
                    "objective": "max-min",
                }
                write_json(folder / f"{part}_{states}.json", document)


def write_four_nodes(scenarios: Path) -> None:
    """Fig. 2: a diamond, with omnidirectional antennas and with three states."""
    places = {"a": (-17, 0, 0), "b": (0, 14, 0), "c": (0, -14, 0), "d": (17, 0, 0)}
    with filling(scenarios) as folder:
        wide = _beam(0.0, 0.5, 110.0, order=4)
        _write_beams(folder / "states.csv", [_beam(45.0, 3.0, 50.0), wide, _beam(-45.0, 3.0, 50.0)])
        for name, patterns in (("omni", "omni"), ("reconfigurable", "states.csv")):
            document = {
                "nodes": _nodes(dict(places)),
                "sessions": [{"source": "a", "destination": "d"}],
                "antenna": {"patterns": patterns},
                "radio": {"interference_dbm": -60},
            }
            write_json(folder / f"{name}.json", document)


def _nodes(places: dict[str, tuple[float, float, float]]) -> list[dict[str, Any]]:
    return [
        {"id": name, "x": x, "y": y, "orientation_deg": turn}
        for name, (x, y, turn) in places.items()
    ]


def _beam(toward_deg: float, peak_dbi: float, width_deg: float, order: int = 2) -> Beam:
    """One lobe, 3 dB down at half its width to either side. A higher order flattens its top."""
    off_deg = (AZIMUTH_DEG - toward_deg + 180.0) % 360.0 - 180.0
    return (peak_dbi - np.minimum(3.0 * (2.0 * off_deg / width_deg) ** order, FLOOR_DB)).round(2)


def _write_beams(path: Path, beams: list[Beam]) -> None:
    names = tuple(f"s{n}" for n in range(1, len(beams) + 1))
    write_patterns(path, Patterns(names, AZIMUTH_DEG, np.array(beams)))
