"""Loading a batch's scenarios. Reading their antenna is most of the work, so it is done once."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from statelink.files.document import read_document
from statelink.paper.folders import members
from statelink.scenario.antennas import AntennaEntry
from statelink.scenario.loader import Loader
from statelink.scenario.model import Scenario
from statelink.scenario.parts import Antenna

Antennas = dict[str, Antenna]  # those read so far, by their settings


class SharingLoader(Loader):
    """Loaders that are given the same `antennas` read each one once. They need the same `base`."""

    def __init__(self, data: Any, name: str, base: Path, antennas: Antennas) -> None:
        super().__init__(data, name, base)
        self._shared = antennas

    def make_antenna(self, name: str | None, entry: AntennaEntry, place: str) -> Antenna:
        if (key := entry.model_dump_json()) not in self._shared:
            self._shared[key] = super().make_antenna(name, entry, place)
        return self._shared[key]


def each_scenario(folder: Path) -> Iterator[tuple[Path, Scenario]]:
    antennas: Antennas = {}
    for path in members(folder):
        yield path, SharingLoader(read_document(path), str(path), folder, antennas).load(Scenario)
