"""A network and its routes, as the numbers that `simulator.cc` reads.

ns-3 is given positions, patterns and transmit powers, and never a received power.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise

import networkx as nx
import numpy as np
import pandas as pd

from statelink.analysis.queues import branches_of
from statelink.arrays import Floats
from statelink.budget.propagation import geometry_of, in_one_band, reference_loss_db
from statelink.errors import InputError
from statelink.files.records import Patterns
from statelink.ns3.rates import WIDTH_MHZ
from statelink.result.model import Flow, SessionRate
from statelink.scenario.limits import MAX_NS3_PACKETS, MAX_NS3_RADIOS, check_size
from statelink.scenario.model import Scenario

SESSION_PACKETS = 200  # that the slowest session should send in a run; one is then 0.5% of its rate
HOP_PACKETS = 5000, 20_000  # the fewest and the most in such a run, counted once for each hop


def require_representable(scenario: Scenario) -> None:
    """Refuse what ns-3's 802.11a radios cannot stand for, and say why."""
    if reason := next(_reasons(scenario), None):
        raise InputError(f"{scenario.name}: ns-3 cannot run this network: {reason}")
    radios = int((scenario.band >= 0).sum())
    check_size(scenario.name, "radios for ns-3 to simulate", radios, MAX_NS3_RADIOS)


def _reasons(scenario: Scenario) -> Iterator[str]:
    if not scenario.has_geometry:
        key = "powers" if scenario.capacities is None else "capacities"
        yield f"it works out the powers from positions and patterns, but this scenario has `{key}`"
    nodes = [node for node in scenario.nodes if node.has_radio]
    for band in dict.fromkeys(node.band for node in nodes):
        radio, place = scenario.radios[band], f"bands.{band}" if band else "radio"
        if radio.bandwidth_mhz != WIDTH_MHZ:
            yield f"802.11a is {WIDTH_MHZ} MHz wide, so {place}.bandwidth_mhz must be {WIDTH_MHZ}"
        if {radio.delivery_probability, *scenario.delivery.values()} != {1}:
            yield "it works out the lost packets itself, so remove every delivery_probability"
        antennas = {node.antenna for node in nodes if node.band == band}
        if any(antenna.channels > 1 for antenna in antennas):
            yield "its radios stay on one channel, so use `bands` in place of `channels`"
        if len({angle for antenna in antennas for angle in antenna.polarizations_deg}) > 1:
            yield "its antennas have no polarization, so remove `polarizations_deg`"


def listed(rows: Iterable[Iterable[float]]) -> list[float]:
    """A list as the program reads it: its length, and then each record's fields."""
    records = list(rows)
    return [len(records), *chain.from_iterable(records)]


class SimulatorInput:
    """The radios that carry the flows, and the routes through them.

    Radios, links and patterns are numbered in the order in which they are first needed.
    """

    def __init__(
        self,
        scenario: Scenario,
        sessions: Sequence[SessionRate],
        flows: Sequence[Flow],
        packet_bytes: int,
    ) -> None:
        self.scenario, self.packet_bytes = scenario, packet_bytes
        self.unit_mhz = scenario.radio.bandwidth_mhz or WIDTH_MHZ
        self.session_mbps = self.unit_mhz * np.array([session.rate for session in sessions])
        self.links, self.branches = branches_of(scenario, sessions, flows)
        self.hop_mbps = self.unit_mhz * self.branches.rate.sum()  # counted once for each hop
        self._ends = [(session.source, session.destination) for session in sessions]
        ends = (scenario.index[end] for hop in self.links if hop.wire is None for end in hop[:2])
        self.radios = {node: k for k, node in enumerate(dict.fromkeys(ends))}
        if not self.radios:
            raise InputError(f"{scenario.name}: ns-3 has nothing to run, as no radio sends")
        self._patterns: dict[tuple[Patterns, int], int] = {}

    def pattern(self, patterns: Patterns, place: int) -> int:
        """The number of one of an antenna's patterns. Ask for all before calling `numbers`."""
        return self._patterns.setdefault((patterns, place), len(self._patterns))

    def most_hops(self) -> int:
        """The length of the longest route."""
        first = self.branches.stop_start
        stops = np.repeat(np.arange(len(first) - 1), np.diff(first))
        routes = nx.DiGraph(zip(stops.tolist(), self.branches.next_stop.tolist(), strict=True))
        return int(nx.dag_longest_path_length(nx.condensation(routes)))

    def enough_us(self, load: float = 1.0) -> float:
        """How long to measure, when the sources send `load` times their rates."""
        slowest, (fewest, most) = self.session_mbps[self.session_mbps > 0].min(), HOP_PACKETS
        wanted = np.clip(SESSION_PACKETS / slowest, fewest / self.hop_mbps, most / self.hop_mbps)
        return min(float(wanted * 8 * self.packet_bytes / load), 1e10)  # under three hours

    def check_packets(self, us: float, room: float = 0) -> None:
        """Refuse a run that would take hours. Empty `room` for packets in slots costs time too."""
        packets = self.hop_mbps * us / (8 * self.packet_bytes)
        what = "packets for ns-3 to send (try a shorter run)"
        check_size(self.scenario.name, what, int(max(packets, room)), MAX_NS3_PACKETS)

    def numbers(
        self, seed: int, warm_up_us: float, measured_us: float, *, load: float = 1.0,
        turn_deg: float = 0.0, extra_noise_db: float = 0.0, detection_dbm: float | None = None,
    ) -> list[float]:  # fmt: skip
        """The fields of `Network`. Sources send `load` times their rates."""
        scenario, branches = self.scenario, self.branches
        bands = (
            (radio.path_loss_exponent, reference_loss_db(radio), radio.noise_dbm + extra_noise_db,
             radio.detection_dbm if detection_dbm is None else detection_dbm)
            for radio in scenario.radios.values()
        )  # fmt: skip
        geometry = geometry_of(scenario)
        radios = (
            (*geometry.position[i], geometry.orientation_deg[i] + turn_deg,
             geometry.tx_power_dbm[i], scenario.band[i])
            for i in self.radios
        )  # fmt: skip
        links = (
            (0, 0, self.unit_mhz * scenario.wires[hop.wire].rate)
            if hop.wire is not None
            else (self.radios[scenario.index[hop.tx]], self.radios[scenario.index[hop.rx]], 0)
            for hop in self.links
        )
        routes = zip(*branches[2:], strict=True)  # the fields that are by branch
        sessions = zip(branches.first_stop, load * self.session_mbps, strict=True)
        lists = bands, radios, self._extra_losses(), links, routes, pairwise(branches.stop_start)
        return [
            *(seed + 1, self.packet_bytes, warm_up_us, warm_up_us + measured_us),
            *chain.from_iterable(map(listed, (*lists, sessions))),
            *listed(_samples(*pattern) for pattern in self._patterns),
        ]

    def delivered_mbps(self, output: dict[str, list[list[float]]], measured_us: float) -> Floats:
        return np.ravel(output["session"]) * 8 * self.packet_bytes / measured_us

    def sessions_table(self, heading: str, delivered_mbps: Floats) -> pd.DataFrame:
        table = pd.DataFrame(self._ends, columns=["source", "destination"])
        table = table.assign(**{heading: self.session_mbps}, delivered_mbps=delivered_mbps)
        return table.assign(share=table.delivered_mbps / table[heading])

    def _extra_losses(self) -> Iterable[tuple[int, int, float]]:
        """What shadowing and listed losses add to the law of path loss, between pairs of radios."""
        nodes, geometry = np.array(list(self.radios), np.intp), geometry_of(self.scenario)
        tx, rx = np.nonzero(~np.eye(len(nodes), dtype=bool))
        pairs = nodes[tx], nodes[rx]
        db = geometry.law_dbm(*pairs) - geometry.isotropic_dbm(*pairs)
        differs = (db != 0) & in_one_band(self.scenario, *pairs)
        return zip(tx[differs], rx[differs], db[differs], strict=True)


def _samples(patterns: Patterns, place: int) -> list[float]:
    azimuth, gain = patterns.azimuth_deg.tolist(), patterns.gain_dbi[place].tolist()
    return listed(zip([*azimuth, azimuth[0] + 360], [*gain, gain[0]], strict=True))
