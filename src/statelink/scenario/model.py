"""The scenario as its users see it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from statelink.scenario.changes import changed
from statelink.scenario.contents import Contents


@dataclass(frozen=True, eq=False)
class Scenario(Contents):
    """A network and the question asked of it. Make one with `statelink.load_scenario`."""

    def __repr__(self) -> str:
        radio = self.radio
        antennas = {node.antenna for node in self.nodes}
        transmit = _span([len(antenna.tx_states) for antenna in antennas])
        receive = _span([len(antenna.rx_states) for antenna in antennas])
        sessions = [f"{self.label(session):.60}" for session in self.sessions[:3]]
        power = f"{_span([node.tx_power_dbm for node in self.nodes])} dBm sent"
        budget = (
            f"radio: {power if self.measured_dbm is None else 'measured powers'}, "
            f"{radio.detection_dbm:g} dBm detected, {radio.interference} interference"
        )
        lines = [
            f"Scenario {self.name!r}, objective {self.objective}",
            f"nodes ({len(self.nodes):,}): states to transmit {transmit}, to receive {receive}",
            f"sessions ({len(self.sessions):,}): "
            + ", ".join(sessions + ["..."] * (len(self.sessions) > 3)),
            budget if self.capacities is None else f"known capacities: {len(self.capacities):,}",
        ]
        if self.built_keys:
            counts = len(self.sites), len(self.bands), len(self.wires)
            lines.append("sites: {:,}; bands: {:,}; wires: {:,}".format(*counts))
        if self.allowed is not None:
            lines.append(f"allowed links: {len(self.allowed):,}, counting each direction")
        return "\n  ".join(lines)

    def replace(self, changes: Mapping[str, object]) -> Scenario:
        """A checked copy with some keys of the scenario format changed.

        Dots lead into a section or a list, as in `{"radio.tx_power_dbm": 10}` and
        `{"sessions.0.weight": 2}`. None removes a key, so that its default applies.
        """
        return changed(self, changes)


def _span(values: list[float]) -> str:
    low, high = min(values, default=0), max(values, default=0)
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"
