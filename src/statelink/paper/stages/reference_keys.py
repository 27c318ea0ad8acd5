"""The key under which the reference keeps a network's values."""

from __future__ import annotations

from statelink.files.records import Patterns
from statelink.paper.fingerprint import digest
from statelink.scenario.model import Scenario
from statelink.scenario.parts import Antenna


def reference_key(scenario: Scenario) -> str:
    """Equal for equal networks, whatever the batch or the file that they are in.

    Every field is named here, so that a new one elsewhere changes no key.
    """
    antennas = list(dict.fromkeys(node.antenna for node in scenario.nodes))
    nodes = [
        (n.x, n.y, n.z, n.orientation_deg, n.tx_power_dbm, antennas.index(n.antenna))
        for n in scenario.nodes
    ]
    sessions = [
        (s.source, s.destinations, s.weight, s.min_rate, s.max_rate) for s in scenario.sessions
    ]
    radio = sorted(scenario.radio.model_dump(exclude_defaults=True).items())
    return digest([*map(_states, antennas)], nodes, sessions, radio, scenario.objective)


def _states(antenna: Antenna) -> list[object]:
    ends = map(_gains, (antenna.tx_patterns, antenna.rx_patterns))
    return [*ends, antenna.polarizations_deg, antenna.channels]


def _gains(patterns: Patterns) -> list[object]:
    return [patterns.azimuth_deg, patterns.gain_dbi]
