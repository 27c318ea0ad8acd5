"""Ordinary 802.11 in ns-3, with ordinary routes, at the load that suits it best."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean

import networkx as nx
import numpy as np
import pandas as pd
from pydantic import Field

from statelink.activity import doing
from statelink.analysis.replan import fraction_at
from statelink.arrays import Floats
from statelink.budget.capacity import step_rates
from statelink.budget.power import received_dbm
from statelink.clock import Clock
from statelink.errors import InputError, OutOfTime, warn
from statelink.graph.build import build_graph
from statelink.graph.links import top_per_link
from statelink.ns3.network import SimulatorInput, listed, require_representable
from statelink.ns3.program import find_ns3, run
from statelink.ns3.rates import WIDTH_MHZ, PacketSize, modes
from statelink.result.model import Flow, Hop, Result
from statelink.result.states import states_per_pattern
from statelink.scenario.model import Scenario
from statelink.slots.interface import blocks_in_time

STANDARD_SENSE_DBM = -82.0
WARM_UP_US = 0.5e6
FEWEST_PACKETS = 20  # of a session in a run; one packet is then 5% of its rate
CONTENTION_US = 150  # the mean wait before a packet, and its acknowledgement
TRIES = 7  # of a packet that gets no acknowledgement, as on a link that works in one direction
# Loads are powers of STEP, from 1 down to under 1%. A first pass takes every eighth, with one seed.
STEP, LOWEST, COARSE, FINER = 2 ** (1 / 16), -112, 8, (8, 4, 2, 1)


class WifiSettings(PacketSize):
    carrier_sense_dbm: float | None = Field(ge=-150, le=-30)
    seconds: float | None = Field(ge=0.01, le=10_000)
    seeds: int = Field(ge=1, le=100)


@dataclass(frozen=True, eq=False)
class WifiRun:
    """What ordinary 802.11 delivered when its sources sent `load` times the result's rates.

    `share` is its part of the result's objective, as the mean over the seeds, and `spread` has the
    lowest and the highest seed's. `runs` has the share at each load and seed that was tried.
    `cut_short` says that the time limit ended the search for the best load, or that Ctrl-C did.
    """

    share: float
    spread: tuple[float, float]
    load: float
    carrier_sense_dbm: float
    sessions: pd.DataFrame
    runs: pd.DataFrame
    cut_short: bool
    interrupted: bool
    ns3_version: str

    def __repr__(self) -> str:
        return (
            f"<WifiRun: {self.share:.1%} of the result, with carrier sense at "
            f"{self.carrier_sense_dbm:g} dBm; see .sessions and .runs>"
        )


@doing("searching for Wi-Fi's best load")
def best_load(scenario: Scenario, result: Result, asked: WifiSettings, clock: Clock) -> WifiRun:
    """Try lower and lower loads until none can beat the best share, and then look around the best.

    A load cannot deliver a larger share than it offers, which ends the descent.
    """
    require_representable(scenario)
    flows = list(_quickest_routes(scenario, result, asked.packet_bytes, clock))
    network = SimulatorInput(scenario, result.sessions, flows, asked.packet_bytes)
    aims, given_us = _aims(network), 1e6 * (asked.seconds or 0)
    network.check_packets(WARM_UP_US + given_us)
    _warn_of_other_rates(network)
    detection = (scenario.radio_of(node).detection_dbm for node in network.radios)
    sense = asked.carrier_sense_dbm
    sense = min(STANDARD_SENSE_DBM, *detection) if sense is None else sense
    delivered: dict[int, list[Floats]] = {}  # by the load's exponent, each seed's rates

    def shares(exponent: int) -> list[float]:
        rates = np.divide(delivered[exponent], network.unit_mhz).tolist()
        return [fraction_at(scenario, result, row) for row in rates]

    def measure(exponent: int, seeds: int) -> None:
        measured_us = given_us or network.enough_us(STEP**exponent)
        for seed in range(len(delivered.get(exponent, ())), seeds):
            numbers = network.numbers(
                seed, WARM_UP_US, measured_us, load=STEP**exponent, detection_dbm=sense
            )
            output = run("wifi", [*numbers, *aims], scenario.name, clock)
            mbps = network.delivered_mbps(output, measured_us)
            delivered.setdefault(exponent, []).append(mbps)

    def best() -> tuple[float, int]:
        """The best mean share and its exponent, of the loads that have had the most seeds."""
        return max((len(delivered[k]), fmean(shares(k)), k) for k in delivered)[1:]

    stop: BaseException | None = None
    try:
        for exponent in range(0, LOWEST - 1, -COARSE):
            if not delivered or STEP**exponent > best()[0]:
                measure(exponent, 1)
        measure(best()[1], asked.seeds)
        for apart in FINER:
            for exponent in (best()[1] + apart, best()[1] - apart):
                if best()[0] < STEP**exponent <= 1:
                    measure(exponent, asked.seeds)
    except (OutOfTime, KeyboardInterrupt) as error:
        if not delivered:
            raise
        stop = error

    share, exponent = best()
    slowest = STEP**exponent * network.session_mbps[network.session_mbps > 0].min()
    measured_us = given_us or network.enough_us(STEP**exponent)
    if (packets := slowest * measured_us / (8 * asked.packet_bytes)) < FEWEST_PACKETS:
        warn(
            f"{scenario.name}: the slowest session sends only {packets:.0f} packets in a run, "
            "so the share is rough; raise --seconds"
        )
    runs = [(round(STEP**k, 6), *row) for k in sorted(delivered) for row in enumerate(shares(k))]
    return WifiRun(
        share=share,
        spread=(min(shares(exponent)), max(shares(exponent))),
        load=round(STEP**exponent, 6),
        carrier_sense_dbm=sense,
        sessions=network.sessions_table("limit_mbps", np.mean(delivered[exponent], axis=0)),
        runs=pd.DataFrame(runs, columns=["load", "seed", "share"]),
        cut_short=stop is not None,
        interrupted=isinstance(stop, KeyboardInterrupt),
        ns3_version=find_ns3().version,
    )


def _quickest_routes(
    scenario: Scenario, result: Result, packet_bytes: int, clock: Clock
) -> Iterator[Flow]:
    """Each session's rate on the one route that takes the least airtime, as in 802.11s.

    The result's own routes would be unfair, as their detours pay only under its schedule.
    """
    graph, nodes = build_graph(scenario, blocks_in_time(scenario, clock)), scenario.nodes
    bits = 8 * packet_bytes / (scenario.radio.bandwidth_mhz or WIDTH_MHZ)
    ends = zip(graph.link_tx.tolist(), graph.link_rx.tolist(), strict=True)
    best = dict(zip(ends, graph.capacity[top_per_link(graph, graph.capacity, 1)], strict=True))
    hops = [
        (bits / wire.rate, i, j, Hop(nodes[i].site_name, nodes[j].site_name, number))
        for number, wire in enumerate(scenario.wires)
        for i, j in wire.directions
    ]
    for (i, j), capacity in best.items():
        us = (1 if (j, i) in best else TRIES) * (CONTENTION_US + bits / capacity)
        hops.append((us, i, j, Hop(nodes[i].id, nodes[j].id)))
    sites = nx.empty_graph(scenario.sites.values(), nx.DiGraph)
    for us, i, j, hop in sorted(hops, key=lambda row: -row[0]):  # the quickest replaces the others
        sites.add_edge(scenario.site[i], scenario.site[j], weight=us, hop=hop)
    for k, (session, got) in enumerate(zip(scenario.sessions, result.sessions, strict=True)):
        clock.require_time(scenario.name, "the routes were found")
        if got.rate:
            times, paths = nx.multi_source_dijkstra(sites, set(session.sources))
            nearest = min(session.destinations, key=lambda end: times.get(end, np.inf))
            for edge in pairwise(paths.get(nearest, ())):
                yield Flow(session=k, rate=got.rate, **sites.edges[edge]["hop"]._asdict())


def _warn_of_other_rates(network: SimulatorInput) -> None:
    most = 8 * network.packet_bytes / modes(network.packet_bytes)[-1].airtime_us / WIDTH_MHZ
    radios = map(network.scenario.radio_of, network.radios)
    if any(max(step_rates(radio), default=np.inf) > 1.01 * most for radio in radios):
        warn(
            f"{network.scenario.name}: the result has rates that 802.11a cannot reach with these "
            "packets, which makes Wi-Fi look worse; use a table from `statelink ns3 rates`"
        )


def _aims(network: SimulatorInput) -> list[float]:
    """The fields of each `Aim`. A radio sends to each neighbour with its strongest pattern."""
    scenario, aims = network.scenario, []
    links = ((scenario.index[x.tx], scenario.index[x.rx]) for x in network.links if x.wire is None)
    for node, peer in dict.fromkeys(pair for tx, rx in links for pair in ((tx, rx), (rx, tx))):
        antenna = scenario.nodes[node].antenna
        if len(antenna.rx_patterns.names) > 1:
            raise InputError(
                f"{scenario.name}: ns-3 cannot run ordinary Wi-Fi here: node "
                f"{scenario.nodes[node].id!r} has several receive patterns, and without a schedule "
                "it cannot know which way to listen"
            )
        strongest = int(received_dbm(scenario, node, peer).max(axis=1).argmax())
        sends = network.pattern(antenna.tx_patterns, strongest // states_per_pattern(antenna)[0])
        listens = network.pattern(antenna.rx_patterns, 0)
        aims.append((network.radios[node], network.radios[peer], sends, listens))
    return listed(aims)
